"""What `solve` promises, held against brute force on small problems with random rules."""

from dataclasses import replace
from functools import cache

import pytest

from scheduling.engine import Duty, Schedule, Settings, SolveError, assess, review_duty, solve
from scheduling.engine.settings import GaSettings

from .brute_force import brute_force
from .builders import kept_blocks, problem_of, shuttle
from .random_problems import random_problem

METHODS = {
    "auto": Settings(method="auto", iterations=4),
    "ga": Settings(method="ga", iterations=4),
    "published": Settings(method="ga", iterations=4, ga=GaSettings(published=True)),
    "no_changes": Settings(method="no_changes", iterations=4),
}
WHOLE_SCHEDULE_RULES = {"uncovered", "quota", "max_drivers"}
SEEDS = range(20)


@cache
def case(seed, trips=9, plain=False):
    problem = random_problem(seed, trips, plain=plain)
    return problem, brute_force(problem)


@cache
def solved(seed, method):
    return solve(case(seed)[0], METHODS[method])


def check_promises(result, optimum):
    """No duty is ever illegal, nothing is worked twice, and the bound is true."""
    assessment = result.assessment
    assert {violation.rule for violation in assessment.violations} <= WHOLE_SCHEDULE_RULES
    named = {trip for violation in assessment.violations for trip in violation.trip_ids}
    assert named == {task.trip_id for task in assessment.uncovered}
    if assessment.is_legal:
        assert assessment.cost >= optimum.cost - 1e-6
        assert (result.lower_bound or 0) <= optimum.cost + 1e-6
    else:
        assert result.notes
        assert result.lower_bound is None


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_result_is_legal_or_says_what_is_missing(seed, method):
    check_promises(solved(seed, method), case(seed)[1])


@pytest.fixture
def without_enumeration(monkeypatch):
    """Problems this small are settled by listing every duty, which would leave column generation untested."""
    monkeypatch.setattr("scheduling.engine.duties.colgen.search.every_duty", lambda instance: None)


@pytest.mark.parametrize("seed", SEEDS)
def test_auto_proves_the_optimum_of_a_small_problem(seed):
    result, optimum = solved(seed, "auto"), case(seed)[1]
    assert result.assessment.is_legal == bool(optimum)
    if optimum:
        assert result.assessment.cost == pytest.approx(optimum.cost, rel=METHODS["auto"].gap)
        assert result.gap <= METHODS["auto"].gap


def test_column_generation_finds_nearly_the_best_legal_schedule_and_a_true_bound(without_enumeration):
    excess = []
    for seed in SEEDS:
        problem, optimum = case(seed)
        result = solve(problem, METHODS["auto"])
        check_promises(result, optimum)
        if optimum:
            assert result.lower_bound is not None, seed
            assert result.assessment.is_legal, seed
            excess.append((result.assessment.cost - optimum.cost) / max(1, optimum.cost))
    assert len(excess) > 10
    assert max(excess) < 0.02


def test_the_genetic_algorithm_comes_near_the_exact_model():
    costs = {"ga": 0, "exact": 0}
    for seed in range(6):
        timetable = random_problem(seed, 16)
        problem = problem_of([replace(run, origin="A", destination="A") for run in timetable.trips])
        exact, ga = solve(problem, Settings(method="exact")), solve(problem, METHODS["ga"])
        assert exact.assessment.is_legal and ga.assessment.is_legal
        assert exact.gap == pytest.approx(0, abs=1e-6)
        assert ga.assessment.cost >= exact.assessment.cost - 1e-6
        costs["ga"] += ga.assessment.cost
        costs["exact"] += exact.assessment.cost
    assert costs["ga"] <= 1.08 * costs["exact"]


@pytest.mark.parametrize("seed", range(6))
def test_exact_through_solve(seed):
    problem, optimum = case(seed, plain=True)
    result = solve(problem, Settings(method="exact"))
    check_promises(result, optimum)
    assert result.assessment.is_legal == bool(optimum)
    assert not optimum or result.assessment.cost == pytest.approx(optimum.cost)


def test_exact_refuses_before_it_searches():
    with pytest.raises(SolveError, match="continuous driving"):
        solve(problem_of(shuttle((0, 60)), continuous_driving={}), Settings(method="exact"))


@pytest.mark.parametrize("seed", range(15))
def test_no_changes_keeps_each_driver_on_one_vehicle(seed):
    result = solved(seed, "no_changes")
    assert not any(gap.leaves_vehicle for duty in result.assessment.duties for gap in duty.gaps)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(2))
def test_a_run_that_ends_by_iterations_repeats(seed, method, without_enumeration):
    problem, settings = random_problem(seed, 40), METHODS[method]
    assert solve(problem, settings).schedule == solve(problem, settings).schedule


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("polls", [0, 3])
def test_the_stop_button_leaves_a_complete_legal_schedule(method, polls):
    problem, asked = problem_of(random_problem(1, 80).trips), []

    def stop():
        asked.append(True)
        return len(asked) > polls

    result = solve(problem, METHODS[method].model_copy(update={"iterations": None}), stop)
    assert result.assessment.is_legal
    assert len(asked) < polls + 100


@pytest.mark.parametrize("method", ["auto", "ga"])
@pytest.mark.parametrize("seed", range(8))
def test_locked_duties_come_back_identical(seed, method):
    problem, _ = case(seed)
    blocks = kept_blocks(problem)
    tasks = assess(problem, Schedule(blocks, ())).tasks.values()
    alone = [task for task in tasks if not review_duty(problem, "", [task]).violations][1:3]
    locked = tuple(Duty(f"kept {n}", (task.id,)) for n, task in enumerate(alone))
    result = solve(
        problem, METHODS[method], start=Schedule(blocks, locked), locked=[duty.id for duty in locked]
    )
    assert set(locked) <= set(result.schedule.duties)
    check_promises(result, brute_force(problem, blocks, locked))


@pytest.mark.parametrize("method", ["auto", "ga"])
@pytest.mark.parametrize("seed", range(6))
def test_starting_from_the_optimum_leaves_a_legal_schedule(seed, method):
    problem, optimum = case(seed)
    result = solve(problem, METHODS[method], start=optimum.schedule if optimum else None)
    assert result.assessment.is_legal == bool(optimum)
    if optimum and method == "auto":
        assert result.assessment.cost == pytest.approx(optimum.cost)


# One driver can work both vehicles, at the price of a change that two drivers would save.
RELAY = [*shuttle((360, 420), (430, 490)), *shuttle((520, 580), block="2")]
DEAR_CHANGES = {"prices": {"change": 600}, "duty_types": [{"name": "brief", "max_spread": 100}]}


@pytest.mark.parametrize("method", ["auto", "ga"])
@pytest.mark.parametrize(
    ("rules", "duties"),
    [
        ({"max_drivers": 1}, 1),
        ({"quotas": [{"duty_type": "brief", "max_count": 0}]}, 1),
        ({"quotas": [{"duty_type": "brief", "max_share": 0.4}]}, 1),
        ({"quotas": [{"duty_type": "brief", "min_count": 3}]}, 3),
    ],
)
def test_hard_limits_across_the_schedule_outrank_cost(method, rules, duties, without_enumeration):
    result = solve(problem_of(RELAY, **DEAR_CHANGES, **rules), METHODS[method])
    assert result.assessment.is_legal
    assert len(result.schedule.duties) == duties


@pytest.mark.parametrize(("price", "duties"), [(100, 2), (200, 1)])
def test_a_priced_quota_is_broken_only_where_that_pays(price, duties, without_enumeration):
    quotas = [{"duty_type": "brief", "max_count": 0, "price": price}]
    assert (
        len(solve(problem_of(RELAY, **DEAR_CHANGES, quotas=quotas), METHODS["auto"]).schedule.duties)
        == duties
    )


@pytest.mark.parametrize("method", METHODS)
def test_a_trip_longer_than_any_duty_is_named(method):
    result = solve(problem_of([*RELAY, *shuttle((300, 1000), block="3")]), METHODS[method])
    assert [task.trip_id for task in result.assessment.uncovered] == ["3a"]
    assert any("3a" in note for note in result.notes)


@pytest.mark.parametrize("method", METHODS)
def test_too_few_drivers_are_named_as_the_cause(method):
    result = solve(problem_of([*RELAY, *shuttle((360, 420), block="3")], max_drivers=1), METHODS[method])
    assert not result.assessment.is_legal
    assert any("driver" in note for note in result.notes)


@pytest.mark.parametrize("method", ["auto", "ga"])
def test_no_price_on_a_quota_outranks_the_cap_on_drivers(method):
    quotas = [{"duty_type": "brief", "min_count": 3, "price": 100_000}]
    result = solve(problem_of(RELAY, **DEAR_CHANGES, quotas=quotas, max_drivers=1), METHODS[method])
    assert result.assessment.is_legal
