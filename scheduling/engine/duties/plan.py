"""Duties for given blocks, by the chosen method."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, groupby
from typing import NamedTuple

import numpy as np

from ..compiled.control import Control
from ..compiled.jit import Array
from ..inputs.operation import listed
from ..problem import Problem
from ..punctuality.pricing import TaskRisk, lateness_price, minute_price, task_risk
from ..results.duty_names import new_names
from ..results.fitness import drivers_available
from ..schedule import Block, Duty, Schedule, TaskId
from ..settings import GaSettings, Settings
from ..validation.duty_report import review_duty
from ..validation.quotas import Tally
from ..validation.rule_notes import refuse_without_signing_places, rule_notes
from ..validation.tasks import Task, tasks_of
from ..validation.validate import combine
from .causes import causes
from .colgen.search import ColumnGeneration
from .cuts import best_cut, block_paths, completed, made_legal
from .exact import refuse_unmodelled, solve_exact
from .ga.genetic import GeneticAlgorithm
from .ga.relief_points import place_relief_points
from .instance import Instance, Solution
from .objective import cost_objective
from .paths import Paths
from .quota_table import tally_codes
from .tables import follows

QUICK_GA = GaSettings(population=4, offspring=2)  # for the first schedule of `auto`, in one generation
QUICK_EFFORT = 100  # its moves of local search per task
LOOSE_BOUND = 0.005  # of the cost: further than this below the search's estimate, the notes give that too


@dataclass(frozen=True)
class DutyPlan:
    duties: tuple[Duty, ...]
    lower_bound: float | None = None  # on the cost plus the price of lateness
    notes: tuple[str, ...] = ()
    lateness_price: float = 0.0
    is_priced: bool = False


def plan_duties(
    problem: Problem,
    blocks: Sequence[Block],
    settings: Settings,
    control: Control,
    start: Sequence[Duty] = (),
    locked: Collection[str] = (),
    *,
    keep_ids: bool = False,
    baseline: Sequence[Duty] = (),
    only: Collection[TaskId] | None = None,
) -> DutyPlan:
    """Only legal duties are planned: work that fits in none is left out, and the notes say why.

    Without a `start`, the search begins from the `baseline`. If that is legal on these blocks, the result is
    legal too and no dearer. The cut without changes is a yardstick, so it may be dearer.
    With `only`, the blocks' other tasks are left to others, though their lateness is still felt.
    """
    refuse_without_signing_places(problem)
    every_task = tasks_of(problem, blocks)
    kept = [duty for duty in start if duty.id in locked]
    named = start if keep_ids else kept
    plan = _plan(problem, every_task, settings, control, start or baseline, kept, named, only)
    known = _legal_cost(problem, every_task, baseline) if baseline and set(kept) <= set(baseline) else None
    if known is None:
        return plan
    lateness, found = 0.0, _legal_cost(problem, every_task, plan.duties)
    if plan.is_priced:
        lateness = price_of_lateness(problem, Schedule(tuple(blocks), tuple(baseline)), settings)
    if found is None:
        note = "The search found no legal duties, so these are the baseline's."
        return DutyPlan(tuple(baseline), None, (note,), lateness, plan.is_priced)
    if found + plan.lateness_price <= known + lateness + 1e-6 or settings.method == "no_changes":
        return plan
    notes = ("The search found no cheaper duties, so these are the baseline's.", *plan.notes)
    # The baseline may lack the margins on breaks that a bound with lateness assumes.
    bound = None if plan.is_priced else plan.lower_bound
    return DutyPlan(tuple(baseline), bound, notes, lateness, plan.is_priced)


def price_of_lateness(problem: Problem, schedule: Schedule, settings: Settings) -> float:
    """As `plan_duties` would give it for these duties."""
    if not (price := _minute_price(problem, settings)):
        return 0.0
    tasks = tasks_of(problem, schedule.blocks)
    duties = ([tasks[task] for task in duty.tasks] for duty in schedule.duties)
    return lateness_price(problem, task_risk(problem, [*tasks.values()], price), [*tasks.values()], duties)


def _minute_price(problem: Problem, settings: Settings) -> float:
    """The cut without changes stands for manual planning, and the exact model has no terms for lateness."""
    return 0.0 if settings.method in ("no_changes", "exact") else minute_price(problem.rules, settings)


def _legal_cost(problem: Problem, tasks: dict[TaskId, Task], duties: Sequence[Duty]) -> float | None:
    """By the validator. None unless they cover these tasks, and break no rule."""
    if not all(duty.tasks and all(task in tasks for task in duty.tasks) for duty in duties):
        return None
    reports = [review_duty(problem, duty.id, (tasks[task] for task in duty.tasks)) for duty in duties]
    assessment = combine(problem, tasks, reports)
    return assessment.cost if assessment.is_legal else None


def _plan(
    problem: Problem,
    every_task: dict[TaskId, Task],
    settings: Settings,
    control: Control,
    start: Sequence[Duty],
    kept: Sequence[Duty],
    named: Sequence[Duty],
    only: Collection[TaskId] | None = None,
) -> DutyPlan:
    """`kept` come back as they are, and a duty that is among `named` keeps its id."""
    all_tasks = list(every_task.values())
    wanted = set(every_task if only is None else only) - {task for duty in kept for task in duty.tasks}
    free = [number for number, task in enumerate(all_tasks) if task.id in wanted]
    tasks = [all_tasks[number] for number in free]
    price = _minute_price(problem, settings)
    risk = task_risk(problem, all_tasks, price) if price else None

    def lateness_of(duties: Iterable[Sequence[Task]]) -> float:
        return lateness_price(problem, risk, all_tasks, duties) if risk else 0.0

    worked = [own for duty in kept if (own := [every_task[t] for t in duty.tasks if t in every_task])]
    if not tasks:
        return DutyPlan(tuple(kept), lateness_price=lateness_of(worked))
    if settings.method == "exact":
        refuse_unmodelled(problem, tasks)

    fixed = [review_duty(problem, "", duty).measures for duty in worked]
    fixed_cost = sum(duty.cost for duty in fixed) + lateness_of(worked)
    codes = tally_codes(problem.rules)
    control = control.beside(fixed_cost, len(fixed))
    job = _Job(problem, tasks, np.array([codes[Tally.of(duty)] for duty in fixed], int), settings)
    instance, best, bound, notes = job.run(
        () if settings.method == "no_changes" else start, risk and risk.only(free), control
    )
    if settings.method == "exact" and minute_price(problem.rules, settings):
        notes.append("The exact method does not price lateness in duties, or give breaks a margin.")

    paths = sorted(best.paths.listed(), key=lambda path: instance.work.tasks["rank"][path[0]])
    planned = [[tasks[number] for number in path] for path in paths]
    ids = [tuple(task.id for task in duty) for duty in planned]
    notes += rule_notes(problem, [*worked, *planned])
    return DutyPlan(
        (*kept, *_named(ids, named)),
        None if bound is None else bound + fixed_cost,
        tuple(notes) if best.is_legal else (*causes(problem, tasks, instance, best, len(kept)), *notes),
        lateness_of([*worked, *planned]),
        risk is not None,
    )


class _Found(NamedTuple):
    best: Solution
    bound: float | None = None
    estimate: float | None = None  # of the least cost


@dataclass(frozen=True)
class _Job:
    """The tasks that no locked duty has."""

    problem: Problem
    tasks: Sequence[Task]
    other_tallies: Array
    settings: Settings

    def run(
        self, start: Sequence[Duty], risk: TaskRisk | None, control: Control
    ) -> tuple[Instance, Solution, float | None, list[str]]:
        """A margin is only a wish: where margins leave no legal schedule, they give way."""
        instance, first = self._prepare(start, risk)
        notes = []
        if risk and not first.is_legal:
            blocks = instance.work.tasks["block"]
            stuck = np.isin(blocks, np.delete(blocks, first.paths.tasks))
            if stuck.any():
                risk = risk.without_margins(stuck)
                instance, first = self._prepare(start, risk)
                names = listed(dict.fromkeys(task.block.id for task in compress(self.tasks, stuck)))
                notes = [f"Block(s) {names} cannot be cut into duties with margins on breaks, so have none."]
        control.report("First schedule", first.legal_cost, None, first.paths.size)
        may_fail = risk is not None and not first.is_legal
        phase = control.within(0.6 * control.remaining) if may_fail else control
        best, bound, estimate = _search(self.problem, self.tasks, instance, first, self.settings, phase)
        if risk and not best.is_legal:
            instance, first = self._prepare(start, risk.without_margins(np.ones(len(self.tasks), bool)))
            first = min(first, instance.solution(best.paths), key=lambda solution: solution.value)
            best, bound, estimate = _search(self.problem, self.tasks, instance, first, self.settings, control)
            notes = ["No legal schedule was found with margins on breaks, so breaks have none."]
        if best.is_legal and estimate and not len(self.other_tallies):
            notes += _estimate_note(best.cost, bound, estimate)
        return instance, best, bound, notes

    def _prepare(self, start: Sequence[Duty], risk: TaskRisk | None) -> tuple[Instance, Solution]:
        instance = Instance.of(self.problem, self.tasks, self.other_tallies, risk)
        return instance, _first_schedule(instance, self.tasks, start)


def _estimate_note(cost: float, bound: float | None, estimate: float) -> Iterator[str]:
    if estimate - (bound or 0) > LOOSE_BOUND * cost:
        yield (
            f"The search estimates that no duties on these blocks are more than about "
            f"{max(0.001, 1 - estimate / cost):.1%} better, but could not prove as much. "
            "That figure is an estimate, not a bound."
        )


def _first_schedule(instance: Instance, tasks: Sequence[Task], start: Sequence[Duty]) -> Solution:
    """What is legal of `start`, with the best cut of the rest; or the best cut of all, if that is better."""
    work, objective = instance.work, cost_objective(instance.rules)
    numbers = {task.id: number for number, task in enumerate(tasks)}
    given = ([numbers.pop(task) for task in duty.tasks if task in numbers] for duty in start)
    paths = Paths.of(sorted(path, key=work.tasks["rank"].item) for path in given if path)
    mended = completed(work, made_legal(work, paths, objective), objective)
    options = [mended, best_cut(work, block_paths(work), objective)] if paths.size else [mended]
    return min(map(instance.solution, options), key=lambda solution: solution.value)


def _search(
    problem: Problem,
    tasks: Sequence[Task],
    instance: Instance,
    first: Solution,
    settings: Settings,
    control: Control,
) -> _Found:
    if settings.method == "no_changes" or control.should_stop():
        return _Found(first)
    if settings.method == "exact":
        return _Found(*_exact(problem, tasks, instance, first, control))
    points = np.flatnonzero(np.roll(follows(instance.work.tasks), -1) & instance.work.tasks["relief_after"])
    if settings.method == "ga":
        if settings.ga.published:
            points = _published_points(problem, tasks, settings.ga, points)
        genetic = GeneticAlgorithm(
            instance, points, first, settings.ga, drivers_available(problem), settings.seed
        )
        return _Found(genetic.run(control, settings.iterations))
    quick = GeneticAlgorithm(instance, points, first, QUICK_GA, None, settings.seed)
    search = ColumnGeneration(
        instance, quick.run(control.within(0.15 * control.remaining), 1, QUICK_EFFORT), settings, control
    )
    search.run()
    return _Found(search.best, search.bound, search.estimate)


def _published_points(problem: Problem, tasks: Sequence[Task], settings: GaSettings, allowed: Array) -> Array:
    placed, numbers = [], range(len(tasks))
    # Locked duties leave holes in a block; each unbroken stretch is treated as a block of its own.
    for _, group in groupby(
        numbers, lambda number: (tasks[number].block.id, tasks[number].position - number)
    ):
        stretch = list(group)
        placed += [
            stretch[i] for i in place_relief_points(problem, [tasks[number] for number in stretch], settings)
        ]
    return allowed[np.isin(allowed, placed)]


def _exact(
    problem: Problem, tasks: Sequence[Task], instance: Instance, first: Solution, control: Control
) -> tuple[Solution, float | None]:
    ranks = instance.work.tasks["rank"]
    order = np.argsort(ranks)
    cap = None if problem.rules.max_drivers is None else max(0, round(instance.quotas.limits[0]))
    start = [ranks[path].tolist() for path in first.paths.listed()]
    duties, bound = solve_exact(problem, [tasks[number] for number in order], control, cap, start)
    return instance.solution(Paths.of(duties).renumbered(order)), bound


def _named(planned: Sequence[tuple[TaskId, ...]], earlier: Sequence[Duty]) -> Iterator[Duty]:
    """A duty that was there before keeps its id, and no new one takes the id of an old one."""
    ids = {frozenset(duty.tasks): duty.id for duty in earlier}
    used = Counter(duty.id for duty in earlier)
    fresh = new_names(used)
    for tasks in planned:
        old = ids.get(frozenset(tasks))
        yield Duty(old if old is not None and used[old] == 1 else next(fresh), tasks)
