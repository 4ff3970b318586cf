"""How long a vehicle may wait for its next driver: judged, solved, edited and repaired."""

from dataclasses import replace

import pytest

from scheduling.engine import (
    BlockSettings,
    Depot,
    Kind,
    Schedule,
    Settings,
    TaskId,
    assess,
    review_duty,
    solve,
    tasks_of,
)
from scheduling.engine.editing import block_edits, edits
from scheduling.engine.editing.draft import Draft
from scheduling.engine.editing.repair import carry_over, repair
from scheduling.engine.inputs.network import TravelTime

from .builders import block_of, driving, duty_of, problem_of, schedule_of, shuttle, trip

BRISK = {"max_unattended": 10}


def rules_broken(report):
    return [violation.rule for violation in report.violations]


@pytest.mark.parametrize("only", ["1a", "1b"])
def test_both_drivers_of_a_long_wait_are_at_fault(only):
    trips = driving(60, 25, 60)
    assert not duty_of(trips, only=[only], changes={"max_unattended": 25}).violations
    (violation,) = duty_of(trips, only=[only], changes={"max_unattended": 24}).violations
    assert (violation.rule, violation.value, violation.limit) == ("max_unattended", 25, 24)


def test_a_wait_past_midnight_is_named_with_its_length():
    (violation,) = duty_of(shuttle((1380, 1435), (1460, 1500)), only=["1b"], changes=BRISK).violations
    assert violation.message == (
        "Duty D begins at A at 24:20, where the vehicle is without a driver for 25 min; the limit is 10 min."
    )


def test_a_vehicle_that_somebody_minds_may_wait():
    trips = driving(60, 25, 60)
    assert not duty_of(trips, changes=BRISK).violations
    assert not duty_of(trips, only=["1a"], changes=BRISK, stops={"A": {"unattended": False}}).violations

    problem, yard = problem_of(trips, changes=BRISK, depots=(Depot(id="yard"),)), "depot:yard"
    visit = (Kind.PULL_IN, 420, 422, "A", yard), (Kind.PULL_OUT, 443, 445, yard, "A")
    for task in tasks_of(problem, [block_of(problem, "1a", *visit, "1b", depot="yard")]).values():
        assert not review_duty(problem, "D", [task]).violations


@pytest.mark.parametrize(("no_relief", "rule"), [("A", "max_unattended"), ("B", "relief_point")])
def test_the_reason_is_that_of_the_stop_where_the_vehicle_waits(no_relief, rule):
    """A and B are the two stops of one terminal."""
    trips = [trip("1a", 360, 420), trip("1b", 445, 500, "B")]
    problem = problem_of(
        trips, stops={no_relief: {"relief": False}}, changes=BRISK | {"relief_on_arrival": True}
    )
    no_way = (TravelTime(origin="A", destination="B", minutes=0),)
    problem = replace(problem, network=problem.network.model_copy(update={"travel_times": no_way}))
    arriving = tasks_of(problem, [block_of(problem, "1a", "1b")])[TaskId("1a")]
    assert arriving.destination == "A"
    assert rules_broken(review_duty(problem, "D", [arriving])) == [rule]


def night(*spans, **rules):
    return problem_of(shuttle(*spans), changes=BRISK, **rules)


def worked(schedule):
    return sorted(" ".join(task.trip_id for task in duty.tasks) for duty in schedule.duties)


@pytest.mark.parametrize("method", ["auto", "ga", "exact", "no_changes"])
def test_every_method_relieves_only_where_the_wait_is_short(method):
    """Ending a duty at the long wait would save paying for it."""
    problem = night((1320, 1380), (1385, 1435), (1460, 1520), limits={"max_spread": 160})
    result = solve(problem, Settings(method=method, iterations=2))
    assert result.assessment.is_legal and worked(result.schedule) == ["1a", "1b 1c"]


def test_the_workbench_does_not_split_a_duty_at_a_long_wait():
    problem = night((1320, 1380), (1385, 1435), (1460, 1520))
    draft = Draft.of(problem, schedule_of(problem, "1a 1b 1c"))
    assert draft.after(edits.split(draft, "D1", TaskId("1b")).changes).assessment.is_legal
    with pytest.raises(edits.EditError, match="no relief point there"):
        edits.split(draft, "D1", TaskId("1c"))
    moved = edits.move(draft, draft.stretch("D1", 2, 2))
    assert rules_broken(draft.after(moved.changes).assessment) == ["max_unattended"] * 2


def test_an_edit_of_blocks_leaves_no_duty_with_a_long_wait():
    trips = [*shuttle((1380, 1435), (1440, 1500)), *shuttle((1380, 1432), (1460, 1520), block="2")]
    problem = problem_of(trips, changes=BRISK)
    draft = Draft.of(problem, schedule_of(problem, "1a", "1b", "2a 2b"))
    tails = block_edits.stretch_of(draft, "1", "1b"), block_edits.stretch_of(draft, "2", "2b")
    edit = block_edits.exchange(draft, BlockSettings(), *tails)
    after = draft.after_blocks(edit.blocks, edit.duties, draft.block_by_id)
    assert after.assessment.is_legal and "1a 2b" in worked(after.schedule)


def test_a_repair_moves_a_relief_at_which_the_wait_has_grown():
    spans = (1320, 1380), (1385, 1435), (1440, 1500)
    old = night(*spans, limits={"max_spread": 160})
    new = night(*spans[:2], (1452, 1512), limits={"max_spread": 160})
    carried = carry_over(old, schedule_of(old, "1a 1b", "1c"), new)
    assert not carried.kept
    result = repair(carried, Settings(iterations=1))
    assert result.assessment.is_legal and worked(result.schedule) == ["1a", "1b 1c"]


def by_the_depot(*spans):
    problem = problem_of(
        shuttle(*spans), changes=BRISK, depots=(Depot(id="yard"),), limits={"max_spread": 200}
    )
    ways = (*problem.network.travel_times, TravelTime(origin="A", destination="depot:yard", minutes=5))
    return replace(problem, network=problem.network.model_copy(update={"travel_times": ways}))


def with_a_visit():
    """The vehicle goes home for 20 minutes, and its drivers change there."""
    problem, yard = by_the_depot((1290, 1350), (1355, 1415), (1445, 1505), (1510, 1570)), "depot:yard"
    block = block_of(
        problem,
        *((Kind.PULL_OUT, 1285, 1290, yard, "A"), "1a", "1b", (Kind.PULL_IN, 1415, 1420, "A", yard)),
        *((Kind.PULL_OUT, 1440, 1445, yard, "A"), "1c", "1d", (Kind.PULL_IN, 1570, 1575, "A", yard)),
        depot="yard",
    )
    km = problem.travel.km("A", yard)
    block = replace(block, events=tuple(e if e.trip_id else e._replace(km=km) for e in block.events))
    schedule = Schedule((block,), schedule_of(problem, "1a 1b", "1c 1d").duties)
    assert assess(problem, schedule).is_legal
    return problem, schedule


def pull_ins(schedule):
    return [
        event.start // 60 for block in schedule.blocks for event in block.events if event.kind == Kind.PULL_IN
    ]


def test_an_edit_elsewhere_in_a_block_keeps_its_visit_to_the_depot():
    draft = Draft.of(*with_a_visit())
    edit = block_edits.split(draft, BlockSettings(), block_edits.stretch_of(draft, "1", "1d"))
    after = draft.after_blocks(edit.blocks, edit.duties, edit.blocks)
    assert pull_ins(after.schedule) == [1415, 1505, 1570] and after.duties["D1"] == draft.duties["D1"]


@pytest.mark.parametrize(
    ("second", "visits"), [([(1357, 1417)], [1417]), ([], [1350]), ([(1378, 1438)], [])], ids=str
)
def test_a_repair_keeps_a_visit_to_the_depot_while_there_is_time_for_it(second, visits):
    """The trip before it is a little later, withdrawn, or so late that the vehicle need not wait."""
    old, schedule = with_a_visit()
    retimed = [trip("1b", *span) for span in second]
    carried = carry_over(old, schedule, replace(old, trips=(old.trips[0], *retimed, *old.trips[2:])))
    assert pull_ins(carried.start) == [*visits, 1570]
    assert assess(carried.problem, carried.start).is_legal
