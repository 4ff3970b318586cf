"""Duties for given blocks, by the chosen method."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, groupby, pairwise

import numpy as np

from ..control import Control
from ..duty_report import review_duty
from ..fitness import drivers_available
from ..jit import Array
from ..problem import Problem, Stop, Trip
from ..schedule import Block, Duty, Event, Kind, TaskId
from ..settings import GaSettings, Settings
from ..tasks import Task, tasks_of
from .causes import causes
from .colgen.search import ColumnGeneration
from .cuts import best_cut, block_paths, completed, made_legal
from .exact import refuse_unmodelled, solve_exact
from .ga.genetic import GeneticAlgorithm
from .ga.relief_points import place_relief_points
from .instance import Instance, Solution
from .objective import cost_objective
from .paths import Paths
from .rule_table import UNTYPED
from .tables import follows

QUICK_GA = GaSettings(population=4, offspring=2)  # for the first schedule of `auto`, in one generation


@dataclass(frozen=True)
class DutyPlan:
    duties: tuple[Duty, ...]
    lower_bound: float | None = None
    notes: tuple[str, ...] = ()


def plan_duties(
    problem: Problem,
    blocks: Sequence[Block],
    settings: Settings,
    control: Control,
    start: Sequence[Duty] = (),
    locked: Collection[str] = (),
    *,
    keep_ids: bool = False,
) -> DutyPlan:
    """Only legal duties are planned: work that fits in none is left out, and the notes say why."""
    every_task = tasks_of(problem, blocks)
    kept = [duty for duty in start if duty.id in locked]
    taken = {task for duty in kept for task in duty.tasks}
    tasks = [task for task in every_task.values() if task.id not in taken]
    if not tasks:
        return DutyPlan(tuple(kept))
    if settings.method == "exact":
        refuse_unmodelled(problem, tasks)

    worked = ([every_task[task] for task in duty.tasks if task in every_task] for duty in kept)
    fixed = [review_duty(problem, "", duty).measures for duty in worked if duty]
    fixed_cost, type_names = (
        sum(duty.cost for duty in fixed),
        [kind.name for kind in problem.rules.duty_types],
    )
    fixed_types = [type_names.index(duty.duty_type) if duty.duty_type else UNTYPED for duty in fixed]
    instance = Instance.of(problem, tasks, np.array(fixed_types, int))
    control = control.beside(fixed_cost, len(fixed))

    first = _first_schedule(instance, tasks, () if settings.method == "no_changes" else start)
    control.report("First schedule", first.legal_cost, None, first.paths.size)
    best, bound = _search(problem, tasks, instance, first, settings, control)
    if any(a.is_followed_by(b) and b.start < a.end for a, b in pairwise(tasks)):
        bound = None  # a relief in the overlap of two uploaded trips: no search links work backwards in time

    paths = sorted(best.paths.listed(), key=lambda path: instance.work.tasks["rank"][path[0]])
    planned = [tuple(tasks[number].id for number in path) for path in paths]
    return DutyPlan(
        (*kept, *_named(planned, start if keep_ids else kept)),
        None if bound is None else bound + fixed_cost,
        () if best.is_legal else tuple(causes(problem, tasks, instance, best, len(kept))),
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
) -> tuple[Solution, float | None]:
    if settings.method == "no_changes" or control.should_stop():
        return first, None
    if settings.method == "exact":
        return _exact(problem, tasks, instance, first, control)
    points = np.flatnonzero(np.roll(follows(instance.work.tasks), -1) & instance.work.tasks["relief_after"])
    if settings.method == "ga":
        if settings.ga.published:
            points = _published_points(problem, tasks, settings.ga, points)
        genetic = GeneticAlgorithm(
            instance, points, first, settings.ga, drivers_available(problem), settings.seed
        )
        return genetic.run(control, settings.iterations), None
    quick = GeneticAlgorithm(instance, points, first, QUICK_GA, None, settings.seed)
    search = ColumnGeneration(
        instance, quick.run(control.within(0.15 * control.remaining), 1), settings, control
    )
    search.run()
    return search.best, search.bound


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
    fresh = (name for number in count(1) if (name := f"D{number:04d}") not in used)
    for tasks in planned:
        old = ids.get(frozenset(tasks))
        yield Duty(old if old is not None and used[old] == 1 else next(fresh), tasks)


def warm_up() -> None:
    """Kernels take rules as data, so one small solve compiles them for all."""
    trips = [
        Trip(f"{block}{hour}", "", "bus", 3600 * hour, 3600 * hour + 2400, "stop", "stop", block)
        for block, hours in (("a", 13), ("b", 3), ("c", 11), ("d", 17), ("e", 19))
        for hour in range(hours)
    ]
    events = [(t.block_id, Event(Kind.TRIP, t.start, t.end, t.origin, t.destination, t.id)) for t in trips]
    blocks = [
        Block(name, tuple(event for _, event in own)) for name, own in groupby(events, lambda pair: pair[0])
    ]
    plan_duties(
        Problem(tuple(trips), (Stop("stop"),)), blocks, Settings(iterations=2, gap=0), Control(np.inf)
    )
