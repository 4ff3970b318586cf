import pytest
from django.urls import reverse

from operators_site.jobs.models import Job
from scheduling.drivers.models import Driver
from scheduling.rosters.models import Roster
from tests.scheduling.rosters.helpers import QUICK, act, make_baseline, make_draft, url

ASKED = {
    "leave_days": 25,
    "training_days": 0,
    "sickness": 20,
    "sick_spell": 1,
    "volunteers": 30,
    "most_open": 0.5,
    "seed": 0,
}


def api(name, roster):
    return reverse(f"api:roster-{name}", args=[roster.pk])


def test_a_study_runs_as_a_job_and_its_standby_days_make_a_roster(
    planner_client, planner, token_client, run_jobs
):
    draft = make_draft(planner)
    assert "How many drivers must we employ?" in planner_client.get(url("staffing", draft)).text
    assert "No simulation" in planner_client.post(url("with_standby", draft), follow=True).text
    assert (
        "Waiting for a worker"
        in planner_client.post(url("simulate", draft), ASKED | {"spares": 2}, follow=True).text
    )
    assert token_client.post(api("simulate", draft), {}, format="json").status_code == 409
    assert [job.error for job in run_jobs()] == [""]

    study = token_client.get(api("staffing", draft)).json()
    assert (study["status"], study["settings"]["sickness"], study["result"]["recommended"]["employed"]) == (
        "done",
        0.2,
        5,
    )
    assert "from 05:00" in planner_client.get(url("staffing", draft)).text
    act(planner_client, draft, "lock_listed")
    assert "has changed since" in planner_client.get(url("staffing", draft)).text

    clone = Roster.objects.get(pk=token_client.post(api("with-standby", draft)).json()["id"])
    assert [row.model_dump() for row in clone.rules.standby] == study["result"]["standby"]


@pytest.mark.parametrize("settings", [{"sickness": 2}, {"sick": 0.1}, {"spares": 10_000}])
def test_bad_settings_start_nothing(planner, token_client, settings):
    answer = token_client.post(api("simulate", make_baseline(planner)), {"settings": settings}, format="json")
    assert answer.status_code in (400, 409) and not Job.objects.exists()


def test_a_study_can_be_stopped_and_ends_with_its_roster(planner_client, planner, token_client):
    roster = make_baseline(planner)
    assert token_client.get(api("staffing", roster)).status_code == 409
    planner_client.post(url("simulate", roster), ASKED)
    assert "was stopped before" in planner_client.post(url("staffing_stop", roster), follow=True).text
    assert token_client.post(api("simulate", roster), {}, format="json").status_code == 202
    roster.delete()
    assert not Job.objects.filter(status="queued").exists()


def test_the_drivers_contracts_are_offered_as_the_mix(planner_client, planner, operator, token_client):
    roster = make_baseline(planner)
    body = {"same_duties_as": roster.pk, "preset": "north-america", "for_staff": True, "settings": QUICK}
    assert "no drivers" in token_client.post(reverse("api:roster-list"), body, format="json").text
    assert "for_staff" not in planner_client.get(url("clone", roster)).text
    for number, hours in enumerate((40, 40, 40, 12)):
        Driver.objects.create(operator=operator, staff_number=number, name="A", contract_hours=hours)
    assert "You have 3 at about 40 h, 1 at about 12 h." in planner_client.get(url("clone", roster)).text
    planner_client.post(url("clone", roster), {"rules": "preset:north-america", "for_staff": "on"})
    rules = roster.children.get().rules
    assert [each.name for each in rules.contracts] == ["five-day", "four-day", "12 h"]
    assert [(row.contract, row.drivers) for row in rules.staff] == [("12 h", 1)]
