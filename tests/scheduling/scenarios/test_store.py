import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from scheduling import engine
from scheduling.engine import Duty, Rules, Schedule, TaskId
from scheduling.models import Origin, Scenario
from scheduling.plans.models import Conflict
from scheduling.scenarios import approval, jobs, launching, store
from scheduling.scenarios.rows import block_details, profile
from tests.scheduling.engine.builders import kept_blocks, problem_of, schedule_of, shuttle
from tests.scheduling.scenarios.helpers import JOINED, SEPARATE, UNCOVERED, make_scenario
from timetables.models import Stop


def snapshot(scenario):
    scenario = Scenario.objects.get(pk=scenario.pk)
    rows = [
        {key: value for key, value in row.items() if key not in ("id", "scenario_id")}
        for table in (scenario.blocks, scenario.duties)
        for row in table.values()
    ]
    scenario.details.pop("ranking", None)  # after an edit, it is made only when it is asked for
    return scenario.kpis, scenario.violations, scenario.details, rows


def test_a_schedule_comes_back_as_it_was_saved(scenario):
    assert store.load_schedule(scenario) == schedule_of(store.load_problem(scenario), *SEPARATE)


def test_rows_hold_the_validators_figures(timetable, planner):
    duty = make_scenario(timetable, planner, JOINED).duties.get()
    assert (duty.start, duty.end, duty.changes, duty.cost) == (350 * 60, 660 * 60, 1, 480 + 310 + 60)
    assert duty.block_codes == ["A", "B"]


def test_later_edits_to_the_network_do_not_reach_a_scenario(scenario, timetable):
    Stop.objects.update(relief=False)
    assert store.load_problem(scenario).at("M").relief
    assert not launching.problem_for(timetable, Rules()).at("M").relief


@pytest.mark.parametrize(
    ("before", "after"), [(SEPARATE, JOINED), (SEPARATE, UNCOVERED), (UNCOVERED, SEPARATE)]
)
def test_rewriting_some_duties_equals_saving_them_all(timetable, planner, before, after):
    scenario = make_scenario(timetable, planner, before)
    problem, old = store.load_problem(scenario), store.load_duties(scenario)
    new = schedule_of(problem, *after)
    changed = [duty for duty in new.duties if duty not in old]
    removed = {duty.id for duty in old} - {duty.id for duty in new.duties}
    store.save_duties(scenario, problem, engine.assess(problem, new), changed, removed)
    assert snapshot(scenario) == snapshot(make_scenario(timetable, planner, after))


def test_a_write_from_an_older_revision_is_refused(scenario):
    stale, problem = Scenario.objects.get(pk=scenario.pk), store.load_problem(scenario)
    store.save_schedule(scenario, problem, schedule_of(problem, *JOINED))
    with pytest.raises(Conflict, match="Someone else"):
        store.save_schedule(stale, problem, schedule_of(problem, *UNCOVERED))
    assert scenario.duties.count() == 1


def test_an_approved_scenario_never_changes(scenario, admin):
    stale, problem = Scenario.objects.get(pk=scenario.pk), store.load_problem(scenario)
    approval.approve(scenario, admin)
    before = snapshot(scenario)
    for change in (
        lambda: store.save_schedule(stale, problem, schedule_of(problem, *JOINED)),
        lambda: store.next_revision(stale),
        stale.save,
        stale.delete,
    ):
        with pytest.raises(Conflict):
            change()
    assert snapshot(scenario) == before


def test_a_copy_of_an_approved_scenario_is_an_equal_draft(scenario, admin):
    approval.approve(scenario, admin)
    copy = store.copy_scenario(scenario, name="Copy", user=admin, origin=Origin.EDITED)
    assert (copy.state, copy.parent, copy.is_final) == ("draft", scenario, False)
    assert snapshot(copy) == snapshot(scenario)


def test_a_duty_of_unknown_trips_is_kept_with_its_violation(scenario, viewer_client):
    problem, schedule = store.load_problem(scenario), store.load_schedule(scenario)
    ghost = Duty("G", (TaskId("nowhere"),))
    store.save_schedule(scenario, problem, Schedule(schedule.blocks, (*schedule.duties, ghost)))
    assert ghost in store.load_duties(scenario)
    assert "works trip nowhere" in viewer_client.get(scenario.duties.get(code="G").get_absolute_url()).text


def test_a_vehicle_is_in_service_during_a_layover_but_not_while_parked():
    problem = problem_of(shuttle((360, 420), (450, 510), (900, 960)))
    in_service = dict(block_details(problem, kept_blocks(problem), {})["vehicles_out"])
    assert [in_service[60 * minute] for minute in (430, 700, 930)] == [1, 0, 1]


def test_a_profile_counts_a_span_from_its_start_until_before_its_end():
    assert profile([(0, 600), (300, 900)]) == [[-300, 0], [0, 1], [300, 2], [600, 1], [900, 0]]
    assert profile([]) == []


def test_a_deletion_locks_the_job_before_the_scenario_as_a_solve_does(scenario):
    jobs.launch(scenario)
    with CaptureQueriesContext(connection) as queries:
        scenario.delete()
    first, second, *_ = (query["sql"] for query in queries if query["sql"].startswith("SELECT"))
    assert 'FROM "jobs_job"' in first and 'FROM "scheduling_scenario"' in second
