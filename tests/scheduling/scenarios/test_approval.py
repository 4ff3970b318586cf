from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import IntegrityError, connection

from scheduling.models import Scenario
from scheduling.plans.models import Conflict
from scheduling.scenarios import approval, jobs, store
from tests.scheduling.scenarios.helpers import JOINED, UNCOVERED, make_scenario, url
from timetables.revising import revise_trips
from timetables.store import load_timetable


def next_revision_of(timetable, user):
    data = load_timetable(timetable)
    return revise_trips(timetable, data, data.trips, "Nothing.", user)


def states():
    return dict(Scenario.objects.values_list("name", "state"))


def test_the_workflow_is_recorded_step_by_step(scenario, planner_client, admin_client):
    planner_client.post(url("scenario_submit", scenario), {"comment": "Ready"})
    admin_client.post(url("scenario_return", scenario), {"comment": "Too <b>early</b>"})
    planner_client.post(url("scenario_comment", scenario), {"comment": "It is not"})
    planner_client.post(url("scenario_submit", scenario))
    admin_client.post(url("scenario_approve", scenario), {"revision": 1})
    assert list(scenario.trail.values_list("author", "action")) == [
        ("planner", "created"),
        ("planner", "submitted"),
        ("admin", "returned"),
        ("planner", "commented"),
        ("planner", "submitted"),
        ("admin", "approved"),
    ]
    page = planner_client.get(url("scenario_review", scenario)).text
    assert "approved by admin" in page and "Too &lt;b&gt;early" in page


def test_a_planner_cannot_approve(scenario, planner_client):
    assert planner_client.post(url("scenario_approve", scenario)).status_code == 403


@pytest.mark.parametrize("step", [approval.submit, approval.approve])
def test_only_a_finished_legal_scenario_moves_on(step, scenario, timetable, admin):
    with pytest.raises(Conflict, match="1 violation"):
        step(make_scenario(timetable, admin, UNCOVERED), admin)
    jobs.launch(scenario)
    with pytest.raises(Conflict, match="still being solved"):
        step(scenario, admin)


def test_a_schedule_edited_since_the_admin_looked_is_not_approved(scenario, admin_client):
    store.next_revision(scenario)
    response = admin_client.post(url("scenario_approve", scenario), {"revision": 1}, follow=True)
    assert "changed since you opened it" in response.text
    assert states() == {"Plan": "draft"}


def test_a_submitted_schedule_is_held_still(scenario, planner):
    approval.submit(scenario, planner)
    with pytest.raises(Conflict, match="Only a draft"):
        store.next_revision(scenario)


def test_a_new_approval_supersedes_the_old_one_for_good(scenario, timetable, admin, admin_client):
    approval.approve(scenario, admin)
    approval.approve(make_scenario(timetable, admin, JOINED, name="Better"), admin)
    for route in ("approve", "submit", "return", "rename", "delete", "retry"):
        admin_client.post(url(f"scenario_{route}", scenario), {"name": "Other"})
    assert states() == {"Plan": "superseded", "Better": "approved"}


def test_revisions_of_a_timetable_share_one_schedule_in_force(scenario, timetable, admin, token_client):
    approval.approve(scenario, admin)
    revised = next_revision_of(timetable, admin)
    later = make_scenario(revised, admin, name="Later")
    approval.approve(later, admin)
    assert states() == {"Plan": "superseded", "Later": "approved"}
    for revision in (timetable, revised):
        assert token_client.get(f"/api/v1/timetables/{revision.pk}/approved/").json()["id"] == str(later.pk)


def test_a_refused_approval_supersedes_nothing(scenario, timetable, admin):
    approval.approve(scenario, admin)
    stale = make_scenario(timetable, admin, JOINED, name="Edited")
    store.next_revision(Scenario.objects.get(pk=stale.pk))
    with pytest.raises(Conflict):
        approval.approve(stale, admin)
    assert states() == {"Plan": "approved", "Edited": "draft"}


def test_the_database_refuses_two_approved_scenarios(scenario, timetable, admin):
    make_scenario(next_revision_of(timetable, admin), admin, JOINED)
    with pytest.raises(IntegrityError):
        Scenario.objects.update(state="approved")


def test_simultaneous_approvals_leave_one_approved(transactional_db, timetable, admin):
    scenarios = [make_scenario(next_revision_of(timetable, admin), admin, name=str(n)) for n in range(4)]
    together = Barrier(len(scenarios))

    def approve(scenario):
        try:
            together.wait()
            approval.approve(scenario, admin)
        finally:
            connection.close()

    with ThreadPoolExecutor(len(scenarios)) as pool:
        list(pool.map(approve, scenarios))
    assert sorted(states().values()) == ["approved", "superseded", "superseded", "superseded"]
