"""The compiled search against the plain validator, with which it shares no code."""

import random
from collections import Counter

import numpy as np
import pytest

from scheduling.engine.rosters import Cell, RosterSettings, assess_roster, solve_roster
from scheduling.engine.rosters.search.anneal import anneal
from scheduling.engine.rosters.search.convert import layouts_of, roster_of
from scheduling.engine.rosters.search.groups import set_fair_shares
from scheduling.engine.rosters.search.layout import Workload
from scheduling.engine.rosters.search.runs import prices_of
from tests.scheduling.engine.rosters.random_weeks import random_case


def compiled(problem, roster):
    ((pool, duties),) = problem.pools.items()
    workload = Workload(problem, duties, 1)
    layout = layouts_of(problem, {pool: workload}, roster, ())[pool]
    prices = prices_of(problem.rules, RosterSettings().preferences)
    return workload, layout, workload.tables(layout), prices, np.ones(1, np.uint64)


def test_the_penalty_is_zero_exactly_when_the_validator_finds_nothing():
    alone, legal = Counter(), 0
    for seed in range(2500):
        problem, roster = random_case(seed, chance=0.12)
        _, _, tables, prices, state = compiled(problem, roster)
        broken = {violation.rule for violation in assess_roster(problem, roster).violations}
        assert (anneal(tables, prices, state, 0, 0.0, -1)[0] == 0) == (not broken), (seed, broken)
        legal += not broken
        alone.update(broken if len(broken) == 1 else ())
    assert legal > 100
    assert len(alone) == 25, "each rule of a group must be the only one broken in some case"


@pytest.mark.parametrize("price", [0.01, 1e9])
def test_the_running_penalty_and_cost_match_a_recount(price):
    for seed in range(300):
        problem, roster = random_case(seed)
        workload, layout, tables, prices, state = compiled(problem, roster)
        prices["violation"] = price
        set_fair_shares(tables)
        running = anneal(tables, prices, state, 500, 1000.0, -1)
        after = layout.after(tables)
        fresh = workload.tables(after)
        fresh.groups["fair"] = tables.groups["fair"]
        assert running == pytest.approx(anneal(fresh, prices, state, 0, 0.0, -1)), seed
        found = assess_roster(problem, roster_of([(workload, after)], roster))
        assert not found.uncovered
        assert (running[0] == 0) == found.is_legal, seed


def test_a_solve_covers_every_duty_keeps_its_locks_and_never_spoils_a_legal_start():
    legal = 0
    for seed in range(25):
        problem, start = random_case(seed, chance=0.1)
        rng = random.Random(seed)
        cells = [Cell(g.id, n, day) for g in start.groups for n in range(len(g.weeks)) for day in range(7)]
        locked = rng.sample(cells, rng.choice([0, 1, 4]))
        settings = RosterSettings(iterations=200, seed=seed, weeks_per_group=rng.choice([1, 3]))
        result = solve_roster(problem, settings, start=start, locked=locked)
        assert not {v.rule for v in result.assessment.violations} & {"uncovered", "covered_twice"}
        assert [result.roster.at(cell) for cell in locked] == [start.at(cell) for cell in locked]
        if assess_roster(problem, start).is_legal:
            assert result.assessment.is_legal and result.roster.drivers <= start.drivers
        if result.assessment.is_legal:
            legal += 1
            assert result.figures["drivers"] >= result.figures["driver_bound"]
            assert result.figures["paid_hours"] >= result.figures["paid_bound"] - 1e-6
    assert legal > 15
