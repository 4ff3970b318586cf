"""Re-optimising, repairing, and the difference view."""

import pytest

from scheduling.models import Scenario
from scheduling.scenarios import approval, store
from tests.scheduling.periods.helpers import make_period
from tests.scheduling.workbench.helpers import (
    DUTIES,
    STARTS,
    assert_nothing_stale,
    duties_of,
    make_source,
    make_timetable,
    url,
)
from timetables.retiming import Retiming, retime


def test_reoptimising_leaves_locked_duties_identical_and_can_be_undone(desk, draft, run_jobs):
    desk.do("merge", "D3", to="D1")  # illegal, and locked all the same
    desk.do("unassign", "D4")
    desk.do("lock", "D1")
    before, locked_row = duties_of(draft), draft.duties.values().get(code="D1")
    desk.do("reoptimise")
    assert "is being re-optimised" in desk.do("unassign", "D2")
    assert [job.error for job in run_jobs()] == [""]
    assert draft.duties.values().get(code="D1") == locked_row
    assert sorted(duties_of(draft).values()) == ["a1 c1 a2 c2", "b1 b2", "d1 d2"]
    assert_nothing_stale(draft)
    assert "Re-optimised: 1 duty changed" in desk.look()
    desk.do("undo")
    assert duties_of(draft) == before


def test_reoptimising_improves_the_rest_and_keeps_names(desk, draft, run_jobs):
    desk.do("lock_others", query={"line": "2"})
    desk.do("reoptimise")
    run_jobs()
    after = duties_of(draft)
    assert (after.pop("D1"), after.pop("D2")) == ("a1 a2", "b1 b2")
    assert after in ({"D3": "c1 c2 d1 d2"}, {"D4": "c1 c2 d1 d2"})
    desk.look()
    desk.do("reoptimise")
    run_jobs()
    assert "found nothing better" in desk.look()


def test_a_queued_reoptimisation_can_be_stopped(desk, draft, run_jobs):
    desk.do("reoptimise")
    assert "Waiting for a worker" in desk.client.get(url("news", draft), {"busy": 1}).text
    desk.do("stop")
    assert desk.client.get(url("news", draft), {"busy": 1})["HX-Trigger"] == "bench:reload"
    assert run_jobs() == [] and duties_of(draft) == DUTIES
    assert "Locked 4 duties." in desk.do("lock_listed")
    assert "nothing to optimise" in desk.do("reoptimise")


def repaired(client, source, timetable, run_jobs, blocks="carry", **more):
    data = {"timetable": timetable.pk, "blocks": blocks, "seconds": 30, **more}
    waiting = client.post(url("repair", source), data, follow=True)
    assert "Waiting for a worker" in waiting.text
    run_jobs()
    return Scenario.objects.get(parent=source), client.get(waiting.request["PATH_INFO"], follow=True)


def test_a_repair_keeps_what_works_and_shows_what_changed(operator, admin, planner_client, run_jobs):
    source = make_source(operator, admin)
    approval.approve(source, admin)
    starts = {trip: at for trip, at in STARTS.items() if trip != "b2"} | {"e1": 1000}
    scenario, page = repaired(planner_client, source, make_timetable(operator, "New", starts, "x"), run_jobs)
    assert duties_of(scenario) == {
        "D1": "xa1 xa2",
        "D2": "xb1",
        "D3": "xc1 xc2",
        "D4": "xd1 xd2",
        "D0005": "xe1",
    }
    assert scenario.is_legal and not store.locked_duties(scenario)
    assert_nothing_stale(scenario)
    assert [(line.fate, line.after.code) for line in page.context["lines"]] == [
        ("changed", "D2"),
        ("added", "D0005"),
    ]
    assert "3 of 4 duties still worked" in page.text and "10:00–11:00 line 1" in page.text
    source.refresh_from_db()
    assert source.state == "approved" and duties_of(source) == DUTIES


@pytest.mark.parametrize(
    ("apart", "state", "title"), [("", "superseded", ", revision 2"), ("on", "approved", "New")]
)
def test_approving_a_repair_on_a_new_upload_supersedes_the_original(
    apart, state, title, operator, admin, planner_client, run_jobs
):
    source = make_source(operator, admin)
    approval.approve(source, admin)
    later = make_timetable(operator, "New", STARTS | {"a2": 435})
    scenario, _ = repaired(planner_client, source, later, run_jobs, apart=apart)
    approval.approve(store.copy_scenario(scenario, name="Edited", user=admin, origin="edited"), admin)
    source.refresh_from_db()
    later.refresh_from_db()
    assert source.state == state and str(later).endswith(title)
    assert approval.approved_of(later).name == "Edited"


def test_a_retimed_trip_is_shown_as_such_and_its_duty_is_kept(operator, admin, planner_client, run_jobs):
    later = make_timetable(operator, "Later", STARTS | {"a2": 435}, "x")
    _, page = repaired(planner_client, make_source(operator, admin), later, run_jobs, "upload")
    [line] = page.context["lines"]
    assert (line.after.code, line.lost, line.gained, len(line.retimed)) == ("D1", [], [], 1)
    assert "4 of 4 duties still worked" in page.text


def test_a_repair_for_an_unrelated_timetable_fails_with_its_cause(operator, admin, planner_client, run_jobs):
    unrelated = make_timetable(operator, "Night", {"z1": 1400})
    scenario, page = repaired(planner_client, make_source(operator, admin), unrelated, run_jobs, "upload")
    assert not scenario.has_schedule and "no trip in common" in page.text


def test_another_operators_rows_cannot_be_repaired_for_or_compared(
    draft, outsider, other_operator, planner_client
):
    foreign = make_source(other_operator, outsider)
    data = {"timetable": foreign.timetable_id, "blocks": "carry", "seconds": 5}
    assert "timetable" in planner_client.post(url("repair", draft), data).context["form"].errors
    for pair in ((draft, foreign), (foreign, draft)):
        assert planner_client.get(url("difference", *pair)).status_code == 404


def test_the_difference_of_a_draft_from_its_source(desk, draft, viewer_client):
    address = url("difference", draft.parent, draft)
    assert "The duties are the same" in viewer_client.get(address).text
    desk.do("merge", "D2", to="D1")
    merged, removed = viewer_client.get(address).context["lines"]
    assert (merged.fate, [run.trip_id for run in merged.gained], merged.lost) == ("changed", ["b1", "b2"], [])
    assert merged.others == [("Vehicle changes", 0, 1)]
    assert (removed.fate, removed.before.code) == ("removed", "D2")
    assert len(viewer_client.get(address, {"show": "same"}).context["lines"]) == 2
    assert "The blocks are the same" in viewer_client.get(address, {"of": "blocks"}).text


def test_the_repair_form_begins_with_the_changed_timetable(operator, admin, planner_client):
    def offered():
        return planner_client.get(url("repair", source)).context["form"]["timetable"].value()

    source = make_source(operator, admin)
    own, later = (make_period(operator, {name: [0]}) for name in ("Holidays", "Spring"))
    own.kinds.create(operator=operator, name="Weekday", timetable=source.timetable)
    assert offered() == later.kinds.get().timetable_id  # it came with a whole feed
    changed = make_timetable(operator, "Changed")
    make_period(operator, {"Summer": [0]})
    assert offered() == changed.pk
    revised = retime(source.timetable, Retiming("1", 7), admin)
    assert offered() == revised.pk
