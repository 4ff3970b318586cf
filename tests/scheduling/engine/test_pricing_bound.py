"""The bound is valid only if exhaustive pricing accounts for every legal duty, whatever the duals."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from scheduling.engine import review_duty
from scheduling.engine.compiled.control import Control
from scheduling.engine.duties.colgen.completion import empty_bounds
from scheduling.engine.duties.colgen.enumeration import every_duty
from scheduling.engine.duties.colgen.loosening import for_dominance
from scheduling.engine.duties.colgen.pricing import Duals, Pricer
from scheduling.engine.duties.colgen.state_space import COARSE, Resolution
from scheduling.engine.duties.instance import Instance
from scheduling.engine.duties.paths import Paths, figures_of

from .brute_force import possible_duties
from .builders import tasks_in
from .random_problems import random_problem

RESOLUTIONS = (
    COARSE,
    Resolution(3, 5, sets=8, marks=12, homes=8),
    Resolution(1, 15, sets=1, marks=4, homes=2),
)


def pricer_at(instance, resolution):
    looser = for_dominance(instance)
    return Pricer(looser, empty_bounds(looser.work, resolution))


def check_pricing(problem, seed, rounds=4, tasks=None):
    tasks, random = tasks or tasks_in(problem), np.random.default_rng(seed)
    number = {task.id: position for position, task in enumerate(tasks)}
    legal = [duty for duty in possible_duties(problem, tasks) if not duty.violations]
    paths = Paths.of([number[task.id] for task in duty.tasks] for duty in legal)
    instance = Instance.of(problem, tasks, np.zeros(0, int))
    weights = instance.quotas.weights[:, figures_of(instance.work, paths)["tally"]]
    costs = np.array([duty.measures.cost for duty in legal])
    scale = 1 + costs.max(initial=0)
    pricers = [pricer_at(instance, resolution) for resolution in RESOLUTIONS]
    for _ in range(rounds):
        duals = Duals(
            scale * random.uniform(0.2, 0.8) * random.uniform(-0.2, 1, len(tasks)),
            scale * random.uniform(0, 0.3, len(weights)),
        )
        for pricer, beam in product(pricers, (2, 512)):
            lower = pricer.feasible_duals(duals, beam, Control(np.inf)).duals
            gains = np.bincount(paths.owners(), lower.tasks[paths.tasks], len(legal))
            assert (costs + duals.quotas @ weights - gains).min(initial=0) >= -1e-5 * scale, beam
        # With one duty barely negative, a bound or a dominance that is a little too bold would miss it.
        for chosen in random.permutation(len(legal))[:4]:
            path, cost, weight = paths.listed()[chosen], costs[chosen], weights[:, chosen]
            raised = lower.tasks.copy()
            raised[path] += (cost + duals.quotas @ weight - raised[path].sum() + 1e-3 * scale) / len(path)
            again = pricer.feasible_duals(duals._replace(tasks=raised), 512, Control(np.inf)).duals
            gains = np.bincount(paths.owners(), again.tasks[paths.tasks], len(legal))
            assert (costs + duals.quotas @ weights - gains).min() >= -1e-5 * scale


@pytest.mark.parametrize("seed", range(40))
def test_no_legal_duty_is_negative_under_the_duals_that_pricing_leaves(seed):
    check_pricing(random_problem(seed, 10), seed)


def check_dense_pricing(seed):
    """More trips than the validator can list duties for, margins for lateness, and duals at their limit."""
    problem, random = random_problem(seed, 20), np.random.default_rng(seed)
    tasks = tasks_in(problem)
    instance = Instance.of(problem, tasks, np.zeros(0, int))
    for field in ("margin", "overrun"):
        instance.work.tasks[field] = 60 * random.choice([0, 2, 6], len(tasks)) * (seed % 2)
    paths = every_duty(instance)
    if paths is None or not paths.size:
        return False
    for path in paths.only(random.random(paths.size) < 20 / paths.size).listed():
        assert not review_duty(problem, "", [tasks[number] for number in path]).violations
    costs, cover = figures_of(instance.work, paths)["cost"], np.zeros((paths.size, len(tasks)))
    cover[paths.owners(), paths.tasks] = 1
    pricer, scale = pricer_at(instance, RESOLUTIONS[seed % 3]), 1 + costs.max()
    tight = linprog(-random.uniform(0.5, 1, len(tasks)), cover, costs, bounds=(-scale, scale)).x
    for raised in tight + 0.01 * scale * np.eye(len(tasks)):
        duals = Duals(raised, np.zeros(len(instance.quotas.limits)))
        lower = pricer.feasible_duals(duals, 512, Control(np.inf)).duals
        assert (costs - cover @ lower.tasks).min() >= -1e-5 * scale
    return True


def test_pricing_misses_no_duty_that_is_barely_negative():
    assert sum(map(check_dense_pricing, range(20))) > 10


@pytest.mark.parametrize("seed", range(60))
def test_looser_rules_keep_every_legal_duty_at_no_more_cost(seed):
    problem = random_problem(seed, 9)
    tasks = tasks_in(problem)
    number = {task.id: position for position, task in enumerate(tasks)}
    legal = [duty for duty in possible_duties(problem, tasks) if not duty.violations]
    paths = Paths.of([number[task.id] for task in duty.tasks] for duty in legal)
    instance = Instance.of(problem, tasks, np.zeros(0, int))
    figures = figures_of(for_dominance(instance).work, paths)
    assert figures["legal"].all()
    assert (figures["cost"] <= np.array([duty.measures.cost for duty in legal]) + 1e-6).all()
