from collections import Counter
from dataclasses import replace

import pytest

from scheduling.demo.generator import demo_city, generate_city
from scheduling.engine import (
    Kind,
    Network,
    Problem,
    Schedule,
    Settings,
    SolveError,
    Stop,
    Trip,
    assess,
    solve,
)
from scheduling.engine.blocks.layers import layers_of
from scheduling.engine.blocks.plan import kept_blocks, plan_blocks
from scheduling.engine.blocks.tables import build_model
from scheduling.engine.compiled.control import Control
from scheduling.engine.settings.blocks import BlockSettings
from scheduling.engine.validation.vehicles.checks import block_violations, block_warnings
from scheduling.engine.validation.vehicles.figures import block_figures, charge_levels
from tests.scheduling.engine.blocks.small_fleets import DEPOT, ELECTRIC, PLUG, chains, city, planned, run


def test_kept_blocks_count_the_most_out_at_once():
    problem = city(
        [run("a", 360, 400, block="1"), run("b", 400, 440, block="2"), run("c", 390, 395, block="3")]
    )
    plan = planned(problem, "keep")
    assert [block.id for block in plan.blocks] == ["1", "3", "2"]
    assert block_figures(problem, plan.blocks)["vehicles"] == 2
    assert "no depot" in plan.notes[0]


def test_built_blocks_count_one_vehicle_each():
    problem = city([run("a", 360, 400), run("b", 401, 440)])
    plan = planned(problem, "keep")
    assert "no blocks" in plan.notes[0]
    assert block_figures(problem, plan.blocks)["vehicles"] == plan.vehicle_bound == 2


def test_trips_without_a_block_get_built_ones_with_new_names():
    problem = city([run("a", 360, 400, block="B001"), run("b", 410, 440), run("c", 450, 480)])
    plan = planned(problem, "keep")
    assert {block.id: block.trip_ids for block in plan.blocks} == {"B001": ["a"], "B002": ["b", "c"]}
    assert "2 trip(s) had no block" in plan.notes[0]


def test_an_uploaded_empty_run_is_cut_off_at_the_next_trip():
    problem = city([run("a", 360, 400, "AB", block="1"), run("b", 404, 440, block="1")])
    (block,) = planned(problem, "keep").blocks
    assert block.events[1][:3] == (Kind.DEADHEAD, 400 * 60, 404 * 60)
    assert not list(block_violations(problem, [block]))
    assert [(w.rule, w.value, w.limit) for w in block_warnings(problem, [block])] == [("tight_link", 4, 10)]


def test_blocks_given_by_the_caller_are_split_where_they_no_longer_work():
    problem = city([run("a", 360, 400), run("b", 401, 440), run("c", 450, 480)])
    blocks = kept_blocks(problem, dict.fromkeys("abc", "X"), split_overlaps=True).blocks
    assert {block.id: block.trip_ids for block in blocks} == {"X": ["a"], "X/2": ["b", "c"]}


@pytest.mark.parametrize("method", ["best", "layers", "greedy"])
@pytest.mark.parametrize(
    ("start", "block", "network", "vehicles"),
    [
        (412, "", {}, 1),
        (411, "", {}, 2),
        (401, "1", {}, 1),
        (412, "1", {"lines": [{"id": "L", "min_layover": 3}]}, 2),
        (410, "", {"stops": [{"id": "B", "min_layover": 0}]}, 1),
        (500, "1", {"line_changes": [{"from_line": "L", "to_line": "M", "kind": "forbidden"}]}, 2),
        (500, "", {"line_changes": [{"from_line": "M", "to_line": "L", "kind": "forbidden"}]}, 1),
    ],
)
def test_when_a_vehicle_may_run_one_trip_after_another(method, start, block, network, vehicles):
    trips = [run("a", 360, 400, "AB", block=block), run("b", start, 540, block=block, line="M")]
    assert len(planned(city(trips, **network), method=method).blocks) == vehicles


def test_a_tight_uploaded_link_leads_to_that_trip_only():
    trips = [
        run("a", 360, 400, block="1"),
        run("b", 400, 450, block="1"),
        run("c", 401, 450),
        run("d", 360, 390),
    ]
    assert chains(planned(city(trips))) == ["ab", "dc"]


@pytest.mark.parametrize("to_line", ["M", "N"])
def test_a_preferred_line_change_is_taken(to_line):
    trips = [run("a", 360, 400), run("M", 410, 440, line="M"), run("N", 410, 440, line="N")]
    problem = city(trips, line_changes=[{"from_line": "L", "to_line": to_line, "kind": "preferred"}])
    assert f"a{to_line}" in chains(planned(problem, shape_for_drivers=False))


def test_layers_end_at_the_earliest_arrival():
    trips = [run("a", 0, 30), run("b", 10, 20), run("c", 20, 50), run("d", 49, 60), run("e", 50, 50)]
    table = build_model(city(trips), BlockSettings()).tables.trips
    assert [(layer.start, layer.stop) for layer in layers_of(table)] == [(0, 2), (2, 4), (4, 5)]


def test_hungarian_assignment_finds_the_pairing_that_greedy_misses():
    trips = [run("a", 0, 30), run("b", 0, 30, "CC"), run("c", 47, 90, "BB"), run("d", 47, 90, "DD")]
    problem = city(trips)
    assert len(planned(problem, method="layers").blocks) == 2
    assert len(planned(problem, method="greedy").blocks) == 3


def test_a_long_gap_is_spent_in_the_depot():
    problem = city([run("a", 360, 400), run("b", 600, 640)], depots=[DEPOT])
    (block,) = planned(problem).blocks
    assert [event.kind for event in block.events] == [Kind.PULL_OUT, Kind.TRIP, Kind.PULL_IN] * 2
    assert block.events[0].start == 355 * 60
    (block,) = planned(problem, midday_return=None).blocks
    assert [event.kind for event in block.events] == [Kind.PULL_OUT, Kind.TRIP, Kind.TRIP, Kind.PULL_IN]


def test_kept_blocks_share_a_depot_place_if_they_are_not_out_together():
    trips = [run("a", 360, 400, block="1"), run("b", 500, 540, block="2"), run("c", 510, 550, block="3")]
    problem = city(trips, depots=[DEPOT | {"capacity": 1}, {"id": "far"}])
    plan = planned(problem, "keep")
    assert Counter(block.depot for block in plan.blocks) == {"north": 2, "far": 1}
    assert not list(block_violations(problem, plan.blocks))


def shuttle(count, block=""):
    """30 kWh each, with ten minutes between them."""
    return [run(str(n), 360 + 60 * n, 410 + 60 * n, block=block, km=30) for n in range(count)]


def test_a_battery_too_small_for_the_day_takes_another_vehicle():
    problem = city(shuttle(4), vehicle_types=[ELECTRIC])
    plan = planned(problem)
    assert (len(plan.blocks), plan.vehicle_bound) == (2, 1)
    assert "night" in plan.notes[-1]


def test_a_fast_charger_saves_that_vehicle():
    fast = {"id": "fast", "place": "A", "power_kw": 300, "setup": 2}
    problem = city(shuttle(4), vehicle_types=[ELECTRIC], depots=[DEPOT], chargers=[PLUG, fast])
    (block,) = planned(problem).blocks
    levels = charge_levels(problem, block)
    assert min(level.kwh for level in levels) == pytest.approx(20)
    assert levels[-1].kwh == pytest.approx(100)
    assert {event.charger for event in block.events if event.kind == Kind.CHARGE} == {"fast", "plug"}


def test_kept_blocks_beyond_any_battery_are_named():
    trips = [*shuttle(4, "long"), run("x", 360, 400, block="short")]
    plan = planned(city(trips, vehicle_types=[ELECTRIC, {"id": "diesel"}]), "keep")
    assert {block.id: block.vehicle_type for block in plan.blocks} == {"long": "diesel", "short": "electric"}
    assert plan.notes[0] == "No electric vehicle can run 1 block(s) with these chargers: long."
    problem = city(trips, vehicle_types=[ELECTRIC])
    assert [(v.rule, v.block_id) for v in block_violations(problem, planned(problem, "keep").blocks)] == [
        ("battery", "long")
    ]


def test_a_kept_block_that_finds_the_charger_taken_runs_on_diesel():
    trips = [replace(trip, id=f"{block}{trip.id}") for block in "XY" for trip in shuttle(3, block)]
    fast = {"id": "fast", "place": "A", "power_kw": 30}
    problem = city(trips, vehicle_types=[ELECTRIC, {"id": "diesel"}], chargers=[fast])
    blocks = planned(problem, "keep").blocks
    assert sorted(block.vehicle_type for block in blocks) == ["diesel", "electric"]
    assert not list(block_violations(problem, blocks))


TWO_AT_ONCE = [run("a", 440, 500, block="1"), run("b", 455, 520, block="2")]


@pytest.mark.parametrize(
    ("blocks", "network", "cause"),
    [
        ("build", {"depots": [DEPOT | {"capacity": 1}]}, "Depot North holds 1; 2 are needed at 07:35."),
        ("keep", {"depots": [DEPOT | {"capacity": 1}]}, "Depot North holds 1; 2 are needed at 07:35."),
        (
            "build",
            {
                "depots": [DEPOT | {"capacity_by_type": {"long": 1}}],
                "vehicle_types": [{"id": "long"}, {"id": "short"}],
                "lines": [{"id": "L", "vehicle_types": ["long"]}],
            },
            "Depot North holds 1 of type long; 2 are needed at 07:35.",
        ),
        ("build", {"depots": [{"id": "lost"}]}, "No travel time is known between depot lost and A."),
        ("keep", {"depots": [{"id": "lost"}]}, "No travel time is known between depot lost and A."),
        (
            "build",
            {"vehicle_types": [{"id": "t", "mode": "tram"}], "lines": [{"id": "L", "vehicle_types": ["t"]}]},
            "allows no vehicle type of that mode",
        ),
        (
            "build",
            {"vehicle_types": [ELECTRIC | {"kwh_per_km": 9}]},
            "uses 90 kWh; the best battery allowed has 80",
        ),
        ("build", {"vehicle_types": [ELECTRIC], "depots": [DEPOT]}, "no depot for one has a charger"),
        (
            "build",
            {"vehicle_types": [ELECTRIC], "depots": [DEPOT], "chargers": [PLUG | {"power_kw": 0.1}]},
            "kWh after the night",
        ),
    ],
)
def test_an_impossible_request_gets_its_cause(blocks, network, cause):
    with pytest.raises(SolveError) as error:
        planned(city(TWO_AT_ONCE, **network), blocks)
    assert cause in str(error.value)


def test_the_stop_button_still_gives_legal_blocks():
    problem = demo_city()
    plan = plan_blocks(problem, Settings(blocks="build"), Control(3600, stop=lambda: True))
    assert not list(block_violations(problem, plan.blocks))
    assert plan.vehicle_bound <= len(plan.blocks)
    assert "cut short" in plan.notes[0]


def test_the_demo_city_runs_on_diesel_or_partly_electric():
    problem = demo_city()
    for electric, uses_energy in (("where_required", False), ("where_possible", True)):
        plan = planned(problem, electric=electric, iterations=1)
        assert not list(block_violations(problem, plan.blocks))
        assert (block_figures(problem, plan.blocks)["energy_kwh"] > 0) == uses_energy


def test_shaping_keeps_the_fleet_and_makes_duties_cheaper():
    problem = generate_city(300, seed=1)
    plain, shaped = planned(problem, shape_for_drivers=False), planned(problem, iterations=20)
    on_shaped = assess(problem, Schedule(shaped.blocks, shaped.duties))
    on_plain = solve(problem, Settings(method="no_changes"), start=Schedule(plain.blocks, ()))
    assert len(shaped.blocks) == len(plain.blocks)
    assert on_shaped.is_legal
    assert on_shaped.cost < 0.95 * on_plain.assessment.cost
    assert shaped == planned(problem, iterations=20)


def test_stops_without_any_known_route_are_never_joined():
    trips = (Trip("a", "L", "bus", 0, 600, "A", "B"), Trip("b", "L", "bus", 50_000, 50_600, "C", "A"))
    assert len(planned(Problem(trips, tuple(map(Stop, "ABC")), network=Network())).blocks) == 2
