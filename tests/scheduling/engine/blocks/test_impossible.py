"""Work that no vehicle or driver could do is never planned, and never called legal."""

from dataclasses import replace

import pytest

from scheduling.engine import (
    Block,
    Event,
    Kind,
    Network,
    Problem,
    Settings,
    SolveError,
    Stop,
    Trip,
    assess,
    solve,
    tasks_of,
)
from scheduling.engine.editing.repair import carry_over
from scheduling.engine.validation.plausibility import doubts
from scheduling.engine.validation.vehicles.checks import block_violations, block_warnings
from scheduling.engine.validation.vehicles.figures import block_figures, charge_levels
from tests.scheduling.engine.blocks.small_fleets import DEPOT, ELECTRIC, PLUG, chains, city, planned, run

STOPS = (Stop("A", "Abbey", 35, -85), Stop("B", "Bridge", 35.03, -85), Stop("C", "Coast", 35.3, -85))
FAST = {"id": "fast", "place": "A", "power_kw": 300, "setup": 2}


def mapped(trips, stops=STOPS, **network):
    """Bridge lies 3.3 km from Abbey, and Coast 33 km."""
    return Problem(tuple(trips), stops, network=Network(**network))


def named(plan):
    return {block.id: "".join(block.trip_ids) for block in plan.blocks}


def rules(problem, blocks):
    return [violation.rule for violation in block_violations(problem, blocks)]


def repaired(old, new, **options):
    schedule = solve(old, Settings(method="no_changes", iterations=1)).schedule
    carried = carry_over(old, schedule, new, **options)
    assert rules(carried.problem, carried.start.blocks) == []
    return carried.start


@pytest.mark.parametrize(
    ("second", "rule", "cause"),
    [
        (run("b", 395, 440, block="1"), "block_overlap", "trip b overlaps a in block 1"),
        (run("b", 402, 440, "CC", block="1"), "out_of_reach", "trip b is out of reach from a in block 1"),
        (run("b", 400, 440, "CC", block="1"), "out_of_reach", "trip b is out of reach from a in block 1"),
    ],
)
def test_an_impossible_uploaded_link_is_split_or_a_violation(second, rule, cause):
    problem = mapped([run("a", 360, 400, block="1"), second])
    plan = planned(problem, "keep")
    assert (named(plan), rules(problem, plan.blocks)) == ({"1": "a", "1/2": "b"}, [])
    assert f"were split, which adds 1/2: {cause}" in plan.notes[0]
    unsplit = planned(problem, "keep", split_overlaps=False)
    assert rules(problem, unsplit.blocks) == [rule]
    assert cause in unsplit.notes[0]
    assert chains(planned(problem, split_overlaps=False)) == ["a", "b"]


@pytest.mark.parametrize("as_uploaded", [False, True])
def test_a_repair_splits_a_block_that_was_given_an_overlapping_trip(as_uploaded):
    trips = [run("a", 360, 400, block="1"), run("c", 410, 450, block="1")]
    start = repaired(mapped(trips), mapped([*trips, run("b", 380, 420, block="1")]), as_uploaded=as_uploaded)
    assert chains(start) == ["ac", "b"]


def linked(blocks="    "):
    """Left alone, the vehicle of c would take b, and that of a would take d."""
    times = {"a": (360, 390, "AB"), "b": (390, 420, "BA"), "c": (350, 380, "AB"), "d": (400, 430, "BA")}
    return [
        run(name, *times[name], block=block.strip(), then={"a": "b", "c": "d"}.get(name, ""))
        for name, block in zip(times, blocks, strict=True)
    ]


@pytest.mark.parametrize("method", ["best", "layers", "greedy"])
def test_linked_trips_are_built_together_whatever_else_forbids_it(method):
    problem = mapped(linked(), lines=[{"id": "L", "min_layover": 5}])
    plan = planned(problem, method=method)
    assert (chains(plan), rules(problem, plan.blocks)) == (["ab", "cd"], [])


@pytest.mark.parametrize("blocks", ["XXYY", "XYYX", "X  Y", "XXXX"])
def test_linked_trips_outrank_the_uploaded_blocks(blocks):
    problem = mapped(linked(blocks))
    plan = planned(problem, "keep", split_overlaps=False)
    assert (chains(plan), rules(problem, plan.blocks)) == (["ab", "cd"], [])
    assert any("were moved to it: b and d" in note for note in plan.notes) == (blocks == "XYYX")


def test_parted_trips_are_a_violation_and_a_repair_joins_them():
    new = mapped(linked("XYYX"))
    old = mapped(replace(trip, continues_as="") for trip in new.trips)
    parted = planned(old, "keep")
    assert chains(parted) == ["ad", "cb"]
    assert rules(new, parted.blocks) == ["linked_trips"] * 2
    assert chains(repaired(old, new)) == ["ab", "cd"]


def test_a_link_that_no_vehicle_could_keep_gives_a_warning():
    problem = mapped([run("a", 360, 400, then="b"), run("b", 390, 430)])
    blocks = planned(problem).blocks
    assert (len(blocks), rules(problem, blocks)) == (2, [])
    assert [warning.rule for warning in block_warnings(problem, blocks)] == ["link_ignored"]


def test_linked_trips_need_a_type_in_common():
    trips = [run("a", 360, 400, then="b"), run("b", 400, 430, line="M")]
    lines = [{"id": "L", "vehicle_types": ["x"]}, {"id": "M", "vehicle_types": ["y"]}]
    with pytest.raises(SolveError, match="Trips a and b must share a vehicle"):
        planned(mapped(trips, vehicle_types=[{"id": "x"}, {"id": "y"}], lines=lines))


def needing_a_charge(block, offset=0, pause=60):
    starts = (360 + offset, 420 + offset + pause)
    return [run(f"{block}{n}", start, start + 60, block=block, km=60) for n, start in enumerate(starts)]


def test_the_driver_who_arrives_waits_for_the_point_and_connects():
    trips = [*needing_a_charge("X"), *needing_a_charge("Y", 3)]
    problem = city(trips, vehicle_types=[ELECTRIC], depots=[DEPOT], chargers=[PLUG, FAST])
    result = solve(problem, Settings(method="no_changes", iterations=1))
    assert result.assessment.is_legal
    events = {duty.tasks[0].block.id: duty.events for duty in result.assessment.duties}
    idle = {
        block: [(e.kind, e.start // 60, e.end // 60, e.charger) for e in own if 420 <= e.start // 60 < 480]
        for block, own in events.items()
    }
    assert idle == {
        "X": [("stand", 420, 422, "fast"), ("break", 422, 480, "")],
        "Y": [("stand", 423, 431, ""), ("stand", 431, 433, "fast"), ("break", 433, 483, "")],
    }
    assert not any(event.charger == "plug" for own in events.values() for event in own)


def test_a_long_queue_is_planned_around():
    trips = [*needing_a_charge("X", pause=110), *needing_a_charge("Y", 3, pause=110)]
    problem = city(trips, vehicle_types=[ELECTRIC, {"id": "diesel"}], chargers=[FAST | {"power_kw": 60}])
    assert sorted(block.vehicle_type for block in planned(problem, "keep").blocks) == ["diesel", "electric"]


def test_a_charge_stored_without_time_to_connect_keeps_its_tasks_and_is_a_violation():
    problem = city(needing_a_charge("X"), vehicle_types=[ELECTRIC], chargers=[FAST])
    (block,) = planned(problem, "keep").blocks
    old = replace(block, events=tuple(event._replace(connecting=0) for event in block.events))
    assert [task.end // 60 for task in tasks_of(problem, [old]).values()] == [420, 540]
    assert rules(problem, [old]) == ["charge_unattended"]


@pytest.mark.parametrize("km", [None, 0])
def test_a_loop_without_a_length_drains_the_battery(km):
    trips = [run(str(n), 360 + 70 * n, 420 + 70 * n, block="1", km=km) for n in range(4)]
    problem = city(trips, vehicle_types=[ELECTRIC])
    plan = planned(problem, "keep")
    (violation,) = block_violations(problem, plan.blocks)
    assert (violation.rule, violation.value, violation.limit, violation.unit) == ("battery", 0, 20, "kWh")
    assert any(note.startswith("Batteries rest on estimates: 4 of 4") for note in plan.notes)


def test_kept_fleets_are_not_pooled_across_depots_or_types():
    trips = [run("a", 360, 400, block="1"), run("b", 500, 540, block="2", line="M")]
    events = [(Event(Kind.TRIP, t.start, t.end, "A", "A", t.id),) for t in trips]
    for other, vehicles in ((("n", "x"), 1), (("s", "x"), 2), (("n", "y"), 2)):
        blocks = [Block("1", events[0], "n", "x"), Block("2", events[1], *other)]
        assert block_figures(city(trips), blocks)["vehicles"] == vehicles

    problem = city(
        trips,
        depots=[DEPOT | {"capacity": 1}, {"id": "far"}],
        vehicle_types=[{"id": "x"}, {"id": "y"}],
        lines=[{"id": "L", "vehicle_types": ["x"]}, {"id": "M", "vehicle_types": ["y"]}],
    )
    assert {block.depot for block in planned(problem, "keep").blocks} == {"north", "far"}


def test_a_night_block_that_is_still_out_next_morning_takes_a_vehicle_of_its_own():
    trips = [run("a", 300, 400, block="1"), run("b", 1400, 1760, block="2")]
    problem = city(trips, depots=[DEPOT | {"capacity": 1}, {"id": "far"}])
    blocks = planned(problem, "keep").blocks
    assert (rules(problem, blocks), block_figures(problem, blocks)["vehicles"]) == ([], 2)


@pytest.mark.parametrize("blocks", ["keep", "build"])
def test_a_depot_with_a_dropped_minus_sign_is_named_first(blocks):
    trips, wrong = [run("a", 360, 400, "AB", block="1")], {"id": "Main", "lat": 35, "lon": 85}
    culprit = "Depot Main is 12,159 km from the nearest terminal. Should its longitude be -85, and not 85?"
    with pytest.raises(SolveError, match=f"^{culprit}"):
        planned(mapped(trips, depots=[wrong]), blocks)
    plan = planned(mapped(trips, depots=[wrong, {"id": "Near", "lat": 35, "lon": -85.01}]), blocks)
    assert plan.notes[0].startswith("Depot Main is")
    assert [block.depot for block in plan.blocks] == ["Near"]


def test_a_stored_pull_out_from_a_misplaced_depot_is_a_violation():
    trips, depot = [run("a", 360, 400, block="1")], {"id": "Main", "lat": 35, "lon": -85.01}
    schedule = solve(mapped(trips, depots=[depot]), Settings(method="no_changes")).schedule
    found = assess(mapped(trips, depots=[depot | {"lon": 85}]), schedule).violations
    assert "far_depot" in {violation.rule for violation in found}


def test_a_misplaced_stop_is_named_and_its_neighbours_are_not():
    stops = (*STOPS[:2], Stop("C", "Coast", -85, 35.01))
    trips = [Trip(way, "L", "bus", 0, 1800, *way) for way in ("AB", "BA", "AC", "CB")]
    (doubt,) = doubts(mapped(trips, stops))
    assert doubt.startswith("Stop Coast is")
    assert doubt.endswith("Are its latitude and longitude swapped?")
    assert doubts(mapped(trips)) == []


@pytest.mark.parametrize(("minutes", "verdict", "used"), [(1, "that fast", 105), (2700, "walking", 2700)])
def test_an_implausible_travel_time_is_named(minutes, verdict, used):
    row = {"origin": "A", "destination": "C", "minutes": minutes}
    problem = mapped([run("a", 360, 420, "AC")], travel_times=[row])
    (doubt,) = doubts(problem)
    assert doubt.startswith(f"The travel time from Abbey to Coast is {minutes} min, for 33.4 km.")
    assert verdict in doubt
    assert problem.travel.seconds("C", "A") == 60 * used


def test_blocks_that_would_fail_on_a_cold_day_are_named_or_planned_for():
    problem = city(needing_a_charge("X"), vehicle_types=[ELECTRIC], depots=[DEPOT], chargers=[PLUG, FAST])
    assert planned(problem, "keep").notes == (
        "On a cold day, with 25% more use, 1 of 1 electric block(s) would fall below their reserve: X. "
        "A setting plans for such a day.",
    )
    plan = planned(problem, "keep", plan_for_cold_day=True)
    assert (plan.notes, rules(problem, plan.blocks)) == ((), [])
    levels = [level.kwh for level in charge_levels(problem, plan.blocks[0])]
    assert (min(levels), levels[-1]) == pytest.approx((38, 100))


def test_a_cold_day_may_take_another_vehicle():
    problem = city([run("a", 360, 400, km=35), run("b", 410, 450, km=35)], vehicle_types=[ELECTRIC])
    assert [len(planned(problem, plan_for_cold_day=cold).blocks) for cold in (False, True)] == [1, 2]
