"""Each rule of the block validator, by spoiling one legal block."""

from dataclasses import replace

import pytest
from pydantic import ValidationError

from scheduling.engine import Block, Event, Kind, Network
from scheduling.engine.validation.vehicles.checks import block_violations, block_warnings
from scheduling.engine.validation.vehicles.figures import block_figures, charge_levels, charger_occupancy
from tests.scheduling.engine.blocks.small_fleets import DEPOT, ELECTRIC, PLUG, city, run

HOME = "depot:north"
FAST = {"id": "fast", "place": "A", "power_kw": 300, "setup": 2}
TRIPS = (run("a", 360, 400, "AB", km=40), run("b", 420, 460, line="M", km=40))
NETWORK = {
    "depots": [DEPOT, {"id": "far"}],
    "vehicle_types": [ELECTRIC, {"id": "diesel"}],
    "chargers": [PLUG, FAST],
}


def event(kind, start, end, origin, destination, **fields):
    return Event(kind, 60 * start, 60 * end, origin, destination, **fields)


BLOCK = Block(
    "X",
    (
        event(Kind.PULL_OUT, 355, 360, HOME, "A", km=2),
        event(Kind.TRIP, 360, 400, "A", "B", trip_id="a", km=40),
        event(Kind.DEADHEAD, 400, 410, "B", "A", km=4),
        event(Kind.CHARGE, 410, 416, "A", "A", charger="fast", kwh=20, connecting=120),
        event(Kind.TRIP, 420, 460, "A", "A", trip_id="b", km=40),
        event(Kind.PULL_IN, 460, 465, "A", HOME, km=2),
        event(Kind.CHARGE, 1400, 1468, HOME, HOME, charger="plug", kwh=68),
    ),
    "north",
    "electric",
)


def changed(position, **fields):
    """Without fields, the event is left out."""
    events = list(BLOCK.events)
    events[position : position + 1] = [events[position]._replace(**fields)] if fields else []
    return replace(BLOCK, events=tuple(events))


def broken(*blocks, trips=TRIPS, **network):
    return {violation.rule for violation in block_violations(city(trips, **NETWORK | network), blocks)}


def test_the_block_is_legal_and_has_these_figures():
    problem = city(TRIPS, **NETWORK)
    assert broken(BLOCK) == set()
    assert block_figures(problem, [BLOCK]) == {
        "blocks": 1,
        "vehicles": 1,
        "empty_km": 8,
        "energy_kwh": 88,
        "peak_kw": 300,
    }
    assert [level.kwh for level in charge_levels(problem, BLOCK)[1::2]] == [98, 58, 54, 74, 34, 32, 100]
    occupancy = charger_occupancy(problem, [BLOCK])
    assert [(load.time // 60, load.points) for load in occupancy["plug"]] == [
        (0, 1),
        (28, 0),
        (1400, 1),
        (1440, 1),
    ]
    assert [(load.time // 60, load.kw) for load in occupancy["fast"] if load.points] == [(410, 0), (412, 300)]


@pytest.mark.parametrize(
    ("block", "rule"),
    [
        (changed(0), "own_depot"),
        (changed(0, start=356 * 60), "empty_run"),
        (changed(1), "block_cover"),
        (changed(1, km=30), "distance"),
        (changed(1, end=399 * 60), "trip_moved"),
        (changed(1, trip_id="z"), "unknown_trip"),
        (changed(2), "block_jump"),
        (changed(2, km=1), "distance"),
        (changed(3), "battery"),
        (changed(3, start=409 * 60), "block_order"),
        (changed(3, kwh=21), "charge"),
        (changed(3, connecting=60), "charge_unattended"),
        (changed(3, charger="plug", kwh=1), "charge"),
        (changed(3, charger="none"), "charge"),
        (changed(5, destination="depot:far", end=480 * 60, km=8), "own_depot"),
        (changed(6, kwh=60), "night_charge"),
        (changed(6, start=1750 * 60, end=1818 * 60), "night_charge"),
        (changed(6, start=1300 * 60, kwh=70), "charge"),
        (replace(BLOCK, depot=""), "depot"),
        (replace(BLOCK, vehicle_type="diesel"), "charge"),
        (replace(BLOCK, vehicle_type=""), "vehicle_type"),
    ],
)
def test_a_spoilt_block_breaks_its_rule(block, rule):
    assert rule in broken(block)


@pytest.mark.parametrize(
    ("network", "rule"),
    [
        ({"lines": [{"id": "L", "min_layover": 11}]}, "own_layover"),
        ({"stops": [{"id": "B", "min_layover": 11}]}, "own_layover"),
        ({"lines": [{"id": "M", "vehicle_types": ["diesel"]}]}, "vehicle_type"),
        ({"line_changes": [{"from_line": "L", "to_line": "M", "kind": "forbidden"}]}, "line_change"),
        ({"depots": [DEPOT | {"capacity": 0}]}, "depot_capacity"),
        ({"depots": [DEPOT | {"capacity_by_type": {"electric": 0}}]}, "depot_capacity"),
        ({"depots": [DEPOT | {"modes": ["tram"]}]}, "depot"),
    ],
)
def test_a_stricter_network_breaks_its_rule(network, rule):
    assert broken(BLOCK, **network) == {rule}


def test_a_kept_block_only_warns_of_a_short_layover():
    trips = [replace(trip, block_id="X") for trip in TRIPS]
    problem = city(trips, **NETWORK, lines=[{"id": "L", "min_layover": 11}])
    assert not list(block_violations(problem, [BLOCK]))
    assert [warning.rule for warning in block_warnings(problem, [BLOCK])] == ["own_layover"]


@pytest.mark.parametrize(
    ("second", "rule"),
    [
        (run("b", 401, 440), "layover"),
        (run("b", 399, 440), "block_overlap"),
        (run("b", 410, 440, mode="tram"), "block_mode"),
    ],
)
def test_links_that_the_upload_does_not_make_are_checked(second, rule):
    trips = (run("a", 360, 400), second)
    block = Block("X", tuple(Event(Kind.TRIP, t.start, t.end, "A", "A", t.id, t.km) for t in trips))
    assert [violation.rule for violation in block_violations(city(trips), [block])] == [rule]


def test_a_charger_is_overbooked_across_midnight():
    early = Block("Y", (event(Kind.CHARGE, 20, 30, HOME, HOME, charger="plug"),))
    assert "charger_points" in broken(BLOCK, early)
    assert "charger_points" not in broken(BLOCK, early, chargers=[PLUG | {"points": 2}, FAST])


@pytest.mark.parametrize(
    ("network", "cause"),
    [
        ({"depots": [DEPOT, DEPOT]}, "depot north is listed 2 times"),
        ({"depots": [DEPOT | {"lat": 50}]}, "both a latitude and a longitude"),
        ({"depots": [DEPOT | {"capacity_by_type": {"x": 1}}]}, "depot north names vehicle type x"),
        ({"lines": [{"id": "L", "vehicle_types": ["x"]}]}, "line L names vehicle type x"),
        ({"chargers": [PLUG]}, "charger plug is at depot:north"),
    ],
)
def test_a_network_must_be_consistent(network, cause):
    with pytest.raises(ValidationError, match=cause):
        Network(**network)
