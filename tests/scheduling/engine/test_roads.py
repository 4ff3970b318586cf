"""Travel that is worked out pair by pair, as for very many places, is the same as in a matrix."""

from dataclasses import replace

import numpy as np
import pytest

from scheduling.engine import Settings, TravelTime, solve
from scheduling.engine.compiled import roads
from tests.scheduling.engine.blocks.random_fleets import random_fleet


@pytest.mark.parametrize("seed", range(6))
def test_every_pair_is_the_same(seed, monkeypatch):
    problem = random_fleet(seed)
    rows = (
        *problem.network.travel_times,
        TravelTime(origin="lost", destination="S1", minutes=7.5),
        TravelTime(origin="S1", destination="lost", minutes=9, km=2),
        TravelTime(origin="S1", destination="S2", minutes=31),
    )
    network = problem.network.model_copy(update={"travel_times": rows})
    travel, names = replace(problem, network=network).travel, [*problem.places, "lost"]
    every = np.arange(len(names) + 1)
    seconds, km = roads.ways_between(roads.roads_of(travel, names), every[:, None], every)
    assert seconds[:-1, :-1].tolist() == [[travel.seconds(a, b) for b in names] for a in names]

    monkeypatch.setattr(roads, "MOST_TABLED", 0)
    untabled = roads.roads_of(travel, names)
    assert untabled.seconds.size == untabled.km.size == 0
    worked_out = roads.ways_between(untabled, every[:, None], every)
    assert (worked_out[0] == seconds).all()
    assert worked_out[1] == pytest.approx(km)


@pytest.mark.parametrize("blocks", ["keep", "build"])
def test_a_solve_is_the_same(blocks, monkeypatch):
    problem, settings = random_fleet(5), Settings(blocks=blocks, iterations=1)
    tabled = solve(problem, settings).schedule
    monkeypatch.setattr(roads, "MOST_TABLED", 0)
    untabled = solve(problem, settings).schedule
    assert [block.trip_ids for block in untabled.blocks] == [block.trip_ids for block in tabled.blocks]
    assert untabled.duties == tabled.duties
