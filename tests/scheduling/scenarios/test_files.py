import csv
import datetime as dt
import io
import zipfile
from unittest.mock import Mock

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from operators_site.jobs.models import Queue
from scheduling.exports import FORMATS
from scheduling.models import Scenario
from scheduling.scenarios import approval, publishing, store
from scheduling.scenarios.publishing import formats_of
from tests.scheduling.engine.builders import schedule_of
from tests.scheduling.scenarios.helpers import JOINED, UNCOVERED, make_scenario, url


@pytest.fixture
def upload(planner_client, timetable):
    def post(text, **answers):
        data = {"timetable": timetable.pk, "rules": "preset:standard", **answers}
        files = {"file": SimpleUploadedFile("ours.csv", text.encode())} if text else {}
        return planner_client.post(url("duty_import"), data | files)

    return post


def test_every_offered_export_is_served_to_members_only(scenario, viewer_client, outsider_client):
    menu = viewer_client.get(scenario.get_absolute_url()).text
    for form in formats_of(scenario):
        link = url("scenario_export", scenario, form.key)
        assert link in menu
        assert viewer_client.get(link).headers["Content-Type"] == form.content_type
        assert outsider_client.get(link).status_code == 404


def test_a_drafts_duty_card_says_that_it_is_not_approved(scenario, viewer_client):
    card = viewer_client.get(url("scenario_export", scenario, "cards"), {"only": "D2"}).text
    assert "Not approved" in card and "D2" in card and "D1" not in card


def test_an_export_that_cannot_be_made_says_why(scenario, viewer_client):
    response = viewer_client.get(url("scenario_export", scenario, "gtfs"), follow=True)
    assert "GTFS" in str(*response.context["messages"])


def test_imported_duties_are_judged_and_not_refused(upload, run_jobs, planner_client):
    upload("duty_id,trip_id\n1,a1\n1,b1\n2,a2\n")
    run_jobs()
    scenario = Scenario.objects.get()
    assert (scenario.origin, scenario.kpis["duties"], scenario.kpis["uncovered_trips"]) == ("imported", 2, 1)
    assert [duty.id for duty in store.load_duties(scenario)] == ["1", "2"]
    assert "Trip b2" in planner_client.get(scenario.get_absolute_url()).text


def test_a_file_that_only_repeats_the_blocks_is_flagged(upload, run_jobs, planner_client):
    upload("duty_id,trip_id\n1,a1\n1,a2\n2,b1\n2,b2\n")
    run_jobs()
    assert "only repeats" in planner_client.get(Scenario.objects.get().get_absolute_url()).text


def test_unknown_columns_are_asked_about_once(upload):
    text = "Alpha,Beta\n1,a1\n"
    questions = {field.name: field.value() for field in upload(text).context["form"].questions}
    assert not Scenario.objects.exists()
    assert (
        upload(text, **questions | {"column_duty_id": "Alpha", "column_trip_id": "Beta"}).status_code == 302
    )
    assert upload(text).status_code == 302


def test_duties_of_another_timetable_fail_with_the_cause(upload, run_jobs):
    upload("duty_id,trip_id\n1,z9\n")
    (job,) = run_jobs()
    assert job.status == "failed" and "ours.csv" in job.error and "z9" in job.error


def test_no_file_and_no_feed_is_an_error(upload):
    assert "Choose a file" in upload("").text


def test_imported_duties_do_not_wait_behind_solves(upload):
    upload("duty_id,trip_id\n1,a1\n")
    assert Scenario.objects.get().job.queue == Queue.SHORT


def test_the_csv_of_an_illegal_schedule_says_so_and_loses_no_trip(
    timetable, planner, viewer_client, upload, run_jobs
):
    response = viewer_client.get(url("scenario_export", make_scenario(timetable, planner, UNCOVERED), "csv"))
    assert "plan-1-violation-duties.csv" in response["Content-Disposition"]
    rows = csv.DictReader(response.content.decode("utf-8-sig").splitlines())
    trips = [(row["duty_id"], row["block_id"], row["trip_id"]) for row in rows if row["trip_id"]]
    assert trips == [("D1", "A", "a1"), ("D1", "A", "a2"), ("D2", "B", "b1"), ("", "B", "b2")]
    upload(response.text)
    run_jobs()
    again = Scenario.objects.get(origin="imported").kpis
    assert (again["duties"], again["uncovered_trips"]) == (2, 1)


def test_a_file_is_made_once_and_one_judgement_serves_all(scenario, viewer_client, monkeypatch):
    for name in ("assess", "export_response"):
        monkeypatch.setattr(publishing, name, Mock(wraps=getattr(publishing, name)))
    first, second = (viewer_client.get(url("scenario_export", scenario, "xlsx")) for _ in range(2))
    assert (first.content, first["Content-Disposition"]) == (second.content, second["Content-Disposition"])
    assert publishing.export_response.call_count == 1
    cards = url("scenario_export", scenario, "cards")
    queries = ({"only": "D1"}, {}, {"only": "D2"})
    assert [viewer_client.get(cards, query).text.count("<article") for query in queries] == [1, 2, 1]
    assert publishing.assess.call_count == 1


def test_a_kept_file_follows_every_change(scenario, timetable, admin, admin_client):
    def exported():
        data = admin_client.get(url("scenario_export", scenario, "json")).json()
        return data["name"], len(data["duties"]), (data["approval"] or "")[:10]

    assert exported() == ("Plan", 2, "")
    problem = store.load_problem(scenario)
    store.save_schedule(scenario, problem, schedule_of(problem, *JOINED))
    assert exported() == ("Plan", 1, "")
    admin_client.post(url("scenario_rename", scenario), {"name": "Winter"})
    assert exported() == ("Winter", 1, "")
    approval.approve(scenario, admin)
    assert exported() == ("Winter", 1, "Approved b")
    approval.approve(make_scenario(timetable, admin), admin)
    assert exported() == ("Winter", 1, "Superseded")


def test_an_approved_export_does_not_depend_on_the_day_of_the_download(scenario):
    scenario.state, scenario.approved_at = "approved", dt.datetime(2020, 3, 2, 12, tzinfo=dt.UTC)
    package = zipfile.ZipFile(io.BytesIO(publishing.export(scenario, FORMATS["tods"]).content))
    assert b",20200302," in package.read("calendar.txt")
