"""Carrying a schedule over to a changed timetable."""

from dataclasses import replace
from functools import cache
from random import Random

import pytest

from scheduling.demo.generator import generate_city, made_up_network
from scheduling.engine import Settings, SolveError, assess, solve
from scheduling.engine.editing.anchors import Leeway
from scheduling.engine.editing.matching import match_trips
from scheduling.engine.editing.repair import carry_over, repair
from scheduling.engine.editing.settling import FAR
from tests.scheduling.engine.builders import problem_of, schedule_of, shuttle, trip

TRIPS = [*shuttle((360, 420), (430, 490), block="1"), *shuttle((530, 590), (600, 660), block="2")]
OLD = problem_of(TRIPS)
SCHEDULE = schedule_of(OLD, "1a 1b", "2a 2b")


def renumbered(trips):
    return [replace(run, id=f"new-{run.id}", block_id="") for run in trips]


def shifted(run, minutes):
    return replace(run, start=run.start + int(60 * minutes), end=run.end + int(60 * minutes))


def outline(carried):
    return {block.id: " ".join(block.trip_ids) for block in carried.start.blocks}


def test_trips_are_matched_by_times_before_ids():
    passed_on = [replace(run, id=other.id) for run, other in zip(TRIPS, reversed(TRIPS), strict=True)]
    matched = match_trips(OLD, problem_of(passed_on))
    assert {was: now.id for was, now in matched.items()} == {"1a": "2b", "1b": "2a", "2a": "1b", "2b": "1a"}


def test_a_retimed_trip_is_recognised_but_not_a_distant_one():
    changed = renumbered([shifted(TRIPS[0], 4), shifted(TRIPS[3], 45)])
    assert {was: now.id for was, now in match_trips(OLD, problem_of(changed)).items()} == {"1a": "new-1a"}


def test_new_ids_change_nothing():
    carried = carry_over(OLD, SCHEDULE, problem_of(renumbered(TRIPS)))
    assert carried.kept == {"D1", "D2"} and assess(carried.problem, carried.start).is_legal
    assert outline(carried) == {"1": "new-1a new-1b", "2": "new-2a new-2b"}
    assert "4 were recognised under another id" in carried.notes[0]


def test_a_duty_that_lost_a_trip_or_became_illegal_is_not_kept():
    assert carry_over(OLD, SCHEDULE, problem_of(renumbered(TRIPS[1:]))).kept == {"D2"}
    late = renumbered([*TRIPS[:3], shifted(TRIPS[3], 8)])
    assert carry_over(OLD, SCHEDULE, problem_of(late)).kept == {"D1", "D2"}
    assert carry_over(OLD, SCHEDULE, problem_of(late, limits={"max_spread": 145})).kept == {"D1"}


def test_a_block_is_split_where_its_trips_no_longer_connect():
    new = problem_of(renumbered([TRIPS[0], shifted(TRIPS[1], -9), *TRIPS[2:]]))
    carried = carry_over(OLD, SCHEDULE, new)
    assert outline(carried) == {"1": "new-1a", "1/2": "new-1b", "2": "new-2a new-2b"}
    assert carried.kept == {"D2"}


@pytest.mark.parametrize(("minutes", "blocks"), [(0, 1), (0.5, 1), (-0.5, 2)])
def test_a_tight_link_of_the_old_upload_stays_allowed_unless_it_gets_tighter(minutes, blocks):
    first, second = shuttle((360, 420), (421, 480))
    old, new = problem_of([first, second]), problem_of(renumbered([first, shifted(second, minutes)]))
    carried = carry_over(old, schedule_of(old, "1a 1b"), new)
    assert len(carried.start.blocks) == blocks
    assert assess(carried.problem, carried.start).is_legal == (blocks == 1)


def test_a_new_trip_goes_to_a_free_vehicle_but_not_into_a_kept_duty():
    extra = [trip("late", 670, 700, block=""), trip("between", 423, 427, block="")]
    blocks = outline(carry_over(OLD, SCHEDULE, problem_of([*renumbered(TRIPS), *extra])))
    assert blocks == {"1": "new-1a new-1b", "2": "between new-2a new-2b late"}


@pytest.mark.parametrize(
    ("added", "vehicles"),
    [([], 1), ([(670, 700)], 1), ([(500, 560)], 2), ([(380, 440)], 2), ([(380, 440), (385, 445)], 3)],
)
def test_repaired_blocks_share_a_vehicle_as_long_as_their_added_trips_allow(added, vehicles):
    extra = [trip(f"extra{n}", *times, block="") for n, times in enumerate(added)]
    carried = carry_over(OLD, SCHEDULE, problem_of([*renumbered(TRIPS), *extra]))
    assert OLD.operation.vehicles(SCHEDULE.blocks) == 1
    assert carried.problem.operation.vehicles(carried.start.blocks) == vehicles


def test_built_blocks_keep_their_own_vehicles_under_a_timetable_that_uses_their_names():
    named = zip(("B001", "B002"), SCHEDULE.blocks, strict=True)
    built = replace(SCHEDULE, blocks=tuple(replace(block, id=name) for name, block in named))
    carried = carry_over(
        OLD, built, problem_of([replace(run, block_id=f"B00{run.block_id}") for run in TRIPS])
    )
    assert (
        carried.problem.operation.vehicles(carried.start.blocks) == OLD.operation.vehicles(built.blocks) == 2
    )


def test_the_new_timetables_own_blocks_can_be_used():
    new = problem_of([replace(run, block_id="X") for run in TRIPS])
    carried = carry_over(OLD, SCHEDULE, new, as_uploaded=True)
    assert outline(carried) == {"X": "1a 1b 2a 2b"} and carried.kept == {"D1", "D2"}


def test_an_unrelated_timetable_is_refused():
    with pytest.raises(SolveError, match="no trip in common"):
        carry_over(OLD, SCHEDULE, problem_of([trip("x", 900, 950, "B", "C")]))


@cache
def solved_city():
    city = generate_city(200)
    city = replace(city, network=made_up_network(city, depots=2, fast_sites=2))
    result = solve(city, Settings(blocks="build", method="no_changes", iterations=1))
    assert result.assessment.is_legal
    return city, result.schedule


@pytest.mark.parametrize("withdrawn", [0, 3])
def test_untouched_blocks_keep_their_depots_types_and_charging(withdrawn):
    city, schedule = solved_city()
    gone = {run.id for run in city.trips[:: len(city.trips) // 3][:withdrawn]}
    new = replace(city, trips=tuple(renumbered(run for run in city.trips if run.id not in gone)))
    carried = carry_over(city, schedule, new)
    result = solve(carried.problem, Settings(iterations=1), start=carried.start, locked=carried.kept)
    assert result.assessment.is_legal

    def without_ids(block):
        return block.depot, block.vehicle_type, [event._replace(trip_id="") for event in block.events]

    now = {block.id: block for block in result.schedule.blocks}
    untouched = [block for block in schedule.blocks if gone.isdisjoint(block.trip_ids)]
    assert [without_ids(now[block.id]) for block in untouched] == list(map(without_ids, untouched))
    safe = {trip_id for block in untouched for trip_id in block.trip_ids}
    assert carried.kept >= {d.id for d in schedule.duties if all(task.trip_id in safe for task in d.tasks)}


def test_vehicles_trade_the_rest_of_their_days_before_one_is_added():
    trips = [*shuttle((360, 420), (425, 485), block="1"), *shuttle((355, 415), (435, 495), block="2")]
    old = problem_of(trips)
    carried = carry_over(
        old, schedule_of(old, "1a 1b", "2a 2b"), problem_of([shifted(trips[0], 7), *trips[1:]])
    )
    assert outline(carried) == {"1": "1a 2b", "2": "2a 1b"}
    result = repair(carried, Settings(iterations=2))
    assert result.assessment.is_legal and "1 sign-on(s) moved, by 7 min at most." in result.notes
    assert {duty.id: [task.trip_id for task in duty.tasks] for duty in result.schedule.duties} == {
        "D1": ["1a", "2b"],
        "D2": ["2a", "1b"],
    }


@pytest.mark.parametrize(
    ("locked", "expected"), [((), {"D1": 2, "D2": 2}), (["D2"], {"D1": 1, "D2": 2, "D0003": 1})]
)
def test_a_duty_that_still_works_helps_a_broken_one_unless_it_is_locked(locked, expected):
    trips = [*shuttle((360, 420), (620, 680), block="1"), *shuttle((480, 540), (550, 600), block="2")]
    old = problem_of(trips, limits={"max_spread": 335, "max_gap": 240})
    new = replace(old, trips=(trips[0], shifted(trips[1], 9), *trips[2:]))
    schedule = schedule_of(old, "1a 1b", "2a 2b")
    assert assess(old, schedule).is_legal
    result = repair(carry_over(old, schedule, new), Settings(iterations=2), locked=locked)
    assert result.assessment.is_legal
    assert {duty.id: len(duty.tasks) for duty in result.schedule.duties} == expected


@pytest.mark.parametrize("seed", range(4))
def test_a_retimed_line_is_repaired_legally_with_every_duty_near_its_old_sign_on(seed):
    (city, schedule), chance = solved_city(), Random(seed)
    line, minutes = chance.choice(city.trips).line, chance.choice([-6, 4, 7, 12])
    new = replace(city, trips=tuple(shifted(run, minutes * (run.line == line)) for run in city.trips))
    carried = carry_over(city, schedule, new)
    result = repair(carried, Settings(iterations=2, seed=seed))
    assert result.assessment.is_legal
    starts = {duty.id: duty.measures.start for duty in result.assessment.duties}
    assert max(abs(starts[duty.id] - duty.measures.start) for duty in assess(city, schedule).duties) <= FAR


@pytest.mark.parametrize(("later", "last_trip"), [(3600, "1b"), (300, "2b")])
def test_a_driver_who_could_not_stay_later_swaps_the_end_of_the_day(later, last_trip):
    trips = [*shuttle((360, 420), (460, 520), block="1"), *shuttle((365, 425), (462, 518), block="2")]
    old = problem_of(trips)
    new = replace(old, trips=(trips[0], shifted(trips[1], 9), *trips[2:]))
    carried = carry_over(old, schedule_of(old, "1a 1b", "2a 2b"), new)
    result = repair(carried, Settings(iterations=2), leeway={"D1": Leeway(later=later)})
    assert result.schedule.duties[0].tasks[-1].trip_id == last_trip
