from dataclasses import replace

import pytest

from scheduling.engine import RunningTimes, Settings, solve
from scheduling.engine.duties.paths import Paths, figures_of
from scheduling.engine.duties.tables import work_of
from scheduling.engine.punctuality.pricing import lateness_price, task_risk

from ..brute_force import possible_duties
from ..builders import problem_of, shuttle, tasks_in
from ..random_problems import random_problem
from .delays import overrunning

BALANCED = Settings(punctuality="balanced", iterations=4)


def in_heavy_traffic(seed):
    return replace(random_problem(seed, 9), running=RunningTimes.assumed("heavy"))


def test_a_driver_does_not_change_to_a_bus_that_they_would_make_late():
    problem = problem_of([*shuttle((360, 480)), *shuttle((486, 600), block="2")])
    assert solve(overrunning(problem, t1a=(0,)), BALANCED).kpis["duties"] == 1
    late = overrunning(problem, t1a=(40,))
    assert solve(late, Settings(iterations=4)).kpis["duties"] == 1
    assert solve(late, Settings(punctuality="punctual", iterations=4)).kpis["duties"] == 2


def test_a_break_gets_a_margin_only_after_a_trip_that_overruns():
    problem = problem_of(shuttle((360, 480), (496, 600), (616, 760)))
    assert solve(overrunning(problem), BALANCED).kpis["duties"] == 1
    result = solve(overrunning(problem, t1a=(0, 3)), BALANCED)
    assert (result.kpis["duties"], result.kpis["short_of_breaks_percent"]) == (2, 0)


def test_margins_give_way_to_a_cap_on_drivers():
    problem = problem_of(shuttle((360, 480), (496, 600), (616, 760)), max_drivers=1)
    result = solve(overrunning(problem, t1a=(0, 3)), BALANCED)
    assert result.assessment.is_legal
    assert any("margins" in note for note in result.notes)


def test_margins_give_way_where_no_relief_is_possible():
    problem = problem_of(shuttle((360, 480), (496, 600), (616, 760)), stops={"A": {"relief": False}})
    result = solve(overrunning(problem, t1a=(0, 3)), BALANCED)
    assert result.assessment.is_legal
    assert any(note.startswith("Block(s) 1 cannot be cut") for note in result.notes)


def test_the_price_stands_apart_from_the_crew_cost():
    problem = overrunning(problem_of(shuttle((360, 400), (402, 440))), t1a=(12,))
    cheapest, priced = (solve(problem, Settings(lateness_price=price, iterations=4)) for price in (None, 5))
    assert priced.kpis["cost"] == cheapest.kpis["cost"] == cheapest.lower_bound
    assert (cheapest.lateness_price, cheapest.objective_bound) == (0, None)
    assert (priced.lateness_price, priced.lower_bound) == (50, None)
    assert priced.objective_bound == pytest.approx(priced.kpis["cost"] + 50)


@pytest.mark.parametrize("seed", range(30))
def test_the_search_allows_only_legal_duties_and_pays_the_reported_price(seed):
    problem = in_heavy_traffic(seed)
    tasks = tasks_in(problem)
    risk, number = task_risk(problem, tasks, 30), {task.id: n for n, task in enumerate(tasks)}
    reports = list(possible_duties(problem, tasks))
    paths = Paths.of([number[task.id] for task in report.tasks] for report in reports)
    for report, row in zip(reports, figures_of(work_of(problem, tasks, risk), paths), strict=True):
        if row["legal"]:
            assert not report.violations
            price = lateness_price(problem, risk, tasks, [report.tasks]) - risk.blocks_price
            assert row["cost"] == pytest.approx(report.measures.cost + price, rel=1e-5)


def test_the_bound_holds_for_what_is_minimised(monkeypatch):
    """Listing every duty gives the optimum, which column generation must not claim to beat."""
    listed = {seed: solve(in_heavy_traffic(seed), BALANCED) for seed in range(16)}
    monkeypatch.setattr("scheduling.engine.duties.colgen.search.every_duty", lambda instance: None)
    compared = 0
    for seed, best in listed.items():
        found = solve(in_heavy_traffic(seed), BALANCED)
        if found.objective_bound is not None and found.notes == best.notes:
            assert found.objective_bound <= best.objective * (1 + 1e-6), seed
            compared += 1
    assert compared > 8
