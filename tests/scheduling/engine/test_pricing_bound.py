"""The bound is valid only if exhaustive pricing accounts for every legal duty, whatever the duals."""

import numpy as np
import pytest

from scheduling.engine.control import Control
from scheduling.engine.duties.colgen.loosening import any_break_unpaid, simplified
from scheduling.engine.duties.colgen.pricing import Duals, Pricer
from scheduling.engine.duties.instance import Instance
from scheduling.engine.duties.paths import Paths, figures_of

from .brute_force import possible_duties
from .builders import tasks_in
from .random_problems import random_problem


def check_pricing(problem, seed, rounds=4):
    tasks, random = tasks_in(problem), np.random.default_rng(seed)
    number = {task.id: position for position, task in enumerate(tasks)}
    legal = [duty for duty in possible_duties(problem, tasks) if not duty.violations]
    paths = Paths.of([number[task.id] for task in duty.tasks] for duty in legal)
    instance = Instance.of(problem, tasks, np.zeros(0, int))
    weights = instance.quotas.weights[:, figures_of(instance.work, paths)["duty_type"]]
    costs = np.array([duty.measures.cost for duty in legal])
    scale, pricer = 1 + costs.max(initial=0), Pricer(any_break_unpaid(instance))
    for _ in range(rounds):
        duals = Duals(
            scale * random.uniform(0.2, 0.8) * random.uniform(-0.2, 1, len(tasks)),
            scale * random.uniform(0, 0.3, len(weights)),
        )
        reduced = (
            costs + duals.quotas @ weights - np.bincount(paths.owners(), duals.tasks[paths.tasks], len(legal))
        )
        for beam in (2, 512):
            endings, cut_off = pricer.least_reduced_costs(duals, beam, Control(60))
            for path, cost in zip(paths.listed(), reduced, strict=True):
                assert min(0, endings[path[-1]], *cut_off[path]) <= cost + 1e-5 * scale, (path, beam)


@pytest.mark.parametrize("seed", range(40))
def test_no_legal_duty_is_cheaper_than_pricing_allows_for(seed):
    check_pricing(random_problem(seed, 10), seed)


@pytest.mark.parametrize("seed", range(60))
def test_looser_rules_keep_every_legal_duty_at_no_more_cost(seed):
    problem = random_problem(seed, 9)
    tasks = tasks_in(problem)
    number = {task.id: position for position, task in enumerate(tasks)}
    legal = [duty for duty in possible_duties(problem, tasks) if not duty.violations]
    paths = Paths.of([number[task.id] for task in duty.tasks] for duty in legal)
    instance = Instance.of(problem, tasks, np.zeros(0, int))
    for looser in filter(None, (any_break_unpaid(instance), simplified(instance))):
        figures = figures_of(looser.work, paths)
        assert figures["legal"].all()
        assert (figures["cost"] <= np.array([duty.measures.cost for duty in legal]) + 1e-6).all()
