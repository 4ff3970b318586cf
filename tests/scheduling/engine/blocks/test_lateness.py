from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from scheduling.demo.generator import generate_city
from scheduling.engine import BlockSettings, Depot, Network, RunningTimes, Settings, solve
from scheduling.engine.blocks.flow import minimum_fleet
from scheduling.engine.blocks.lateness import reprice, with_lateness
from scheduling.engine.blocks.links import can_follow, link_km
from scheduling.engine.blocks.tables import NONE, build_model
from scheduling.engine.compiled.control import Control

from ..builders import problem_of, shuttle, trip
from ..punctuality.delays import overrunning

BUILD = Settings(blocks="build", punctuality="punctual", iterations=2)


def test_a_bus_is_added_only_when_it_pays():
    problem = problem_of(shuttle((360, 420), (423, 480)))
    vehicles = [solve(overrunning(problem, t1a=(late,)), BUILD).kpis["vehicles"] for late in (0, 5, 40)]
    assert vehicles == [1, 1, 2]
    assert solve(overrunning(problem, t1a=(40,)), Settings(blocks="build")).kpis["vehicles"] == 1


def test_a_bus_is_not_added_to_a_full_depot():
    problem = problem_of(shuttle((360, 420), (423, 480)))
    stops = tuple(replace(stop, lat=50, lon=20) for stop in problem.stops)
    network = Network(depots=(Depot(id="d", lat=50, lon=20, capacity=1),))
    result = solve(overrunning(replace(problem, stops=stops, network=network), t1a=(40,)), BUILD)
    assert result.assessment.is_legal
    assert result.kpis["vehicles"] == 1


def test_the_slack_goes_after_the_trip_that_overruns():
    times = {"slow": (360, 418), "sure": (361, 420), "soon": (423, 480), "later": (440, 500)}
    problem = overrunning(
        problem_of([trip(name, *at, block="") for name, at in times.items()]), tslow=(0, 15)
    )
    blocks = solve(problem, BUILD).schedule.blocks
    assert sorted(block.trip_ids for block in blocks) == [["slow", "later"], ["sure", "soon"]]


def test_a_trip_is_priced_with_the_lateness_that_its_bus_brings():
    problem = overrunning(problem_of(shuttle((360, 420), (423, 480), (484, 540))), t1a=(10,))
    model = build_model(problem, BUILD.vehicles)
    chained, apart = (reprice(model, BUILD, np.array(before)) for before in ([NONE, 0, 1], [NONE] * 3))
    assert (chained.margin.tolist(), apart.margin.tolist()) == ([600, 420, 180], [600, 0, 0])


def test_a_pair_of_lines_that_the_planners_interline_is_free():
    trips = [
        replace(trip(name, start, start + 30, block=block), line=line)
        for name, start, block, line in (("a", 360, "1", "7"), ("b", 400, "1", "8"), ("c", 440, "2", "9"))
    ]
    tables = build_model(problem_of(trips), BlockSettings()).tables
    assert [link_km(tables, *pair, 0) for pair in ((0, 1), (1, 2))] == [0, BlockSettings().line_change_km]


@pytest.mark.parametrize("seed", range(4))
def test_the_flow_is_as_cheap_as_an_assignment_of_every_pair(seed):
    problem = replace(generate_city(90, seed), running=RunningTimes.assumed("heavy"))
    model = with_lateness(build_model(problem, BUILD.vehicles), BUILD)
    tables, trips = model.tables, range(len(model.trips))
    savings = np.array(
        [
            [max(0, tables.vehicle_km - link_km(tables, a, b, 0)) * can_follow(tables, a, b) for b in trips]
            for a in trips
        ]
    )
    chains, proven = minimum_fleet(model, Control(3600))
    saved = sum(savings[chain[:-1], chain[1:]].sum() for chain in map(np.array, chains))
    assert proven
    assert saved == pytest.approx(savings[linear_sum_assignment(savings, maximize=True)].sum(), abs=0.2)


def test_each_step_towards_punctual_buys_punctuality():
    problem = replace(generate_city(300), running=RunningTimes.assumed("heavy"))
    cheapest, balanced, punctual = (
        solve(problem, BUILD.model_copy(update={"punctuality": choice})).kpis
        for choice in ("cheapest", "balanced", "punctual")
    )
    assert cheapest["knock_on_minutes"] > balanced["knock_on_minutes"] > punctual["knock_on_minutes"]
    assert cheapest["vehicles"] <= balanced["vehicles"] <= punctual["vehicles"]
