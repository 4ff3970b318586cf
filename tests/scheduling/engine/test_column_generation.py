"""Column generation on a city too large for brute force, where diving and neighbourhoods do the work."""

from dataclasses import replace
from functools import cache

import pytest

from scheduling.demo.generator import generate_city
from scheduling.engine import Rules, Settings, solve
from scheduling.engine.duties.colgen import search

SETTINGS = Settings(iterations=300, gap=0.005, time_limit=3600)


@cache
def solved(**rules):
    prices = {"change": rules.pop("change", 60)}
    return solve(replace(generate_city(450), rules=Rules(prices=prices, **rules)), SETTINGS)


def test_the_gap_is_proven_small_and_the_cut_is_beaten():
    result, cut = solved(), solve(generate_city(450), Settings(method="no_changes"))
    assert result.assessment.is_legal
    assert result.gap < 0.01
    assert not any("estimate, not a bound" in note for note in result.notes)
    assert result.kpis["duties"] < cut.kpis["duties"]


def test_cost_only_falls_and_the_bound_only_rises():
    history = [step for step in solved().history if step.cost is not None]
    costs, bounds = [step.cost for step in history], [step.lower_bound or 0 for step in history]
    assert costs == pytest.approx(sorted(costs, reverse=True))
    assert bounds == pytest.approx(sorted(bounds))
    assert costs[0] > costs[-1] >= bounds[-1] > 0


def test_dear_changes_trade_changes_for_duties_until_drivers_run_out():
    cheap, dear = solved(), solved(change=900)
    assert dear.kpis["changes"] < cheap.kpis["changes"]
    assert dear.kpis["duties"] > cheap.kpis["duties"] + 1

    capped = solved(change=900, max_drivers=cheap.kpis["duties"] + 1)
    assert capped.assessment.is_legal
    assert capped.assessment.cost > dear.assessment.cost
    assert capped.lower_bound > dear.lower_bound


@pytest.fixture
def batches(monkeypatch):
    """Neighbourhoods that never gain, and a bound that proves nothing."""
    tried = []
    monkeypatch.setattr(search.NeighbourhoodSearch, "improve", lambda _, best, __: tried.append(1) or best)
    monkeypatch.setattr(search.NeighbourhoodSearch, "deepen", lambda _, best, __: tried.append(2) or best)
    monkeypatch.setattr(search.Prover, "prove", lambda *_: None)
    return tried


def test_the_search_soon_gives_up_when_little_is_left_to_gain(batches):
    solve(generate_city(120), SETTINGS.model_copy(update={"gap": 0.2}))
    assert batches == [1] * search.LEAST_PATIENCE
    batches.clear()
    solve(generate_city(120), SETTINGS.model_copy(update={"gap": 0}))
    assert len(batches) > 2 * search.LEAST_PATIENCE
    assert batches[:6] == [1, 2, 1, 2, 1, 1]


def test_deep_neighbourhoods_close_the_gap_where_dives_find_nothing_and_they_repeat(monkeypatch):
    monkeypatch.setattr(search, "dive", lambda *_, **__: None)
    monkeypatch.setattr(search.NeighbourhoodSearch, "improve", lambda _, best, __: best)
    settings = SETTINGS.model_copy(update={"iterations": 40, "gap": 0.002})
    result, again = (solve(generate_city(160), settings) for _ in range(2))
    assert result.schedule == again.schedule
    monkeypatch.setattr(search.NeighbourhoodSearch, "deepen", lambda _, best, __: best)
    assert result.gap < 0.005 < solve(generate_city(160), settings).gap


def test_the_masters_value_is_given_only_as_an_estimate(batches):
    result = solve(generate_city(120), SETTINGS)
    assert result.lower_bound is None and result.gap is None
    assert any(note.endswith("an estimate, not a bound.") for note in result.notes)
