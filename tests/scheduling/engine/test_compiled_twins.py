"""The compiled search shares no code with the validator, so these tests hold the two together."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from scheduling.engine import Settings, fitness_terms, solve
from scheduling.engine.duties.ga.assignment import assign
from scheduling.engine.duties.paths import Paths, figures_of
from scheduling.engine.duties.quota_table import tally_codes
from scheduling.engine.duties.tables import work_of
from scheduling.engine.settings import Fitness, GaSettings
from scheduling.engine.validation.quotas import Tally

from .brute_force import possible_duties
from .builders import problem_of, tasks_in
from .random_problems import random_problem


def check_compiled_rules(problem, tasks=None):
    tasks = tasks or tasks_in(problem)
    number = {task.id: position for position, task in enumerate(tasks)}
    reports = list(possible_duties(problem, tasks))
    figures = figures_of(work_of(problem, tasks), Paths.of([number[t.id] for t in r.tasks] for r in reports))
    codes = tally_codes(problem.rules)
    for report, row in zip(reports, figures, strict=True):
        assert row["legal"] == (not report.violations), report
        if row["legal"]:
            duty = report.measures
            assert abs(row["cost"] - duty.cost) < 1e-6, report
            assert (row["spread"], row["changes"], row["is_short"]) == (
                duty.spread,
                duty.changes,
                duty.is_short,
            )
            assert row["tally"] == codes[Tally.of(duty)]


@pytest.mark.parametrize("seed", range(60))
def test_the_compiled_rules_judge_every_duty_as_the_validator_does(seed):
    check_compiled_rules(random_problem(seed, 10))


@pytest.mark.parametrize("seed", range(4))
def test_the_assignment_saves_as_much_as_scipy(seed):
    random = np.random.default_rng(seed)
    for _ in range(100):
        savings = random.integers(-5, 6 + 30 * seed, random.integers(1, 12, 2)).astype(float)
        columns = assign(savings)
        rows = np.flatnonzero(columns >= 0)
        assert len(set(columns[rows])) == len(rows)
        gains = np.maximum(savings, 0)
        assert savings[rows, columns[rows]].sum() == gains[linear_sum_assignment(gains, maximize=True)].sum()


@pytest.mark.parametrize("published", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_the_fitness_that_the_search_reports_is_eq_11(seed, published):
    problem = problem_of(random_problem(seed, 40).trips)
    fitness = Fitness(breaks=0.3, short=0.2, deviation=0.15, changes=0.05, expected_length=420)
    result = solve(
        problem, Settings(method="ga", iterations=1, ga=GaSettings(published=published, fitness=fitness))
    )
    reported = [step.fitness for step in result.history if step.fitness is not None]
    terms = fitness_terms(problem, result.assessment, fitness)
    assert reported[-1] == pytest.approx(sum(term.value * term.weight for term in terms))
