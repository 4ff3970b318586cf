"""How lateness travels: along a block with its bus, and between blocks with a driver.

A task begins when it is due and both its bus and its driver are there, so only lateness that the schedule
passes on is counted. Empty runs, transfers and taking over keep their planned times.
"""

from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..inputs.travel import UNKNOWN
from ..problem import Problem
from ..schedule import Kind, TaskId
from ..validation.measures import Gap
from ..validation.tasks import Task

Ints = NDArray[np.int64]
NOBODY = -1  # as a task's number: the extra row of `Delays`, which is never late


class Links(NamedTuple):
    """By task: the task that it waits for, and the seconds to spare between them."""

    before: Ints
    slack: Ints


class Delays(NamedTuple):
    """Seconds behind the timetable, by task and sample day."""

    start: Ints
    end: Ints  # negative where a trip arrives early
    by_bus: Links
    by_driver: Links  # only where the driver comes from another vehicle


class Course(NamedTuple):
    """By task: all that the blocks alone decide, which stays while only duties are edited."""

    numbers: dict[TaskId, int]
    by_bus: Links
    overruns: Ints  # by day too
    standing: Ints
    order: list[int]  # the tasks' numbers, in working order


def course_of(problem: Problem, tasks: Sequence[Task]) -> Course:
    """`tasks` come block by block."""
    ranks = {name: rank for rank, name in enumerate(sorted({task.block.id for task in tasks}))}
    block = np.array([ranks[task.block.id] for task in tasks], int)
    position, start, end = (
        np.fromiter(map(attrgetter(name), tasks), int) for name in ("position", "start", "end")
    )
    follows = np.flatnonzero((block[1:] == block[:-1]) & (position[1:] == position[:-1] + 1)) + 1
    by_bus = _no_links(len(tasks))
    by_bus.before[follows], by_bus.slack[follows] = follows - 1, start[follows] - end[follows - 1]
    return Course(
        numbers={task.id: n for n, task in enumerate(tasks)},
        by_bus=by_bus,
        overruns=_overruns(problem, tasks),
        standing=np.fromiter(map(_standing, tasks), int)[:, None],
        order=np.lexsort((position, block, end, start)).tolist(),
    )


def delays_of(problem: Problem, tasks: Sequence[Task], gaps: Iterable[Gap] = ()) -> Delays:
    """`tasks` come block by block. Without the duties' `gaps`, only buses pass lateness on."""
    return delays_on(course_of(problem, tasks), gaps)


def delays_on(course: Course, gaps: Iterable[Gap]) -> Delays:
    number, by_bus, overruns, standing, order = course
    by_driver = _no_links(len(order))
    for gap in gaps:
        # An illegal duty may hold work that overlaps, or that it cannot reach. Its violation says so.
        if gap.leaves_vehicle and gap.length >= 0 and gap.travel != UNKNOWN:
            n = number[gap.after.id]
            by_driver.before[n], by_driver.slack[n] = number[gap.before.id], change_slack(gap)

    return Delays(*_passed_on(order, overruns, standing, by_bus, by_driver), by_bus, by_driver)


def arrivals_by_bus(overruns: NDArray[np.integer], by_bus: Links) -> Ints:
    """Seconds late, by day, of trips in running order that have no drivers yet."""
    count = len(overruns)
    return _passed_on(range(count), overruns, np.zeros((count, 1), int), by_bus, _no_links(count))[1][:-1]


def _passed_on(
    order: Sequence[int], overruns: NDArray[np.integer], standing: Ints, by_bus: Links, by_driver: Links
) -> tuple[Ints, Ints]:
    """The `start` and the `end` of `Delays`."""
    start, end = (np.zeros((len(order) + 1, overruns.shape[1]), int) for _ in range(2))
    for wave in _waves(order, by_bus, by_driver):
        bus, driver = (end[links.before[wave]] - links.slack[wave, None] for links in (by_bus, by_driver))
        start[wave] = np.maximum(0, np.maximum(bus, driver))
        late = start[wave] + overruns[wave]
        end[wave] = np.where(standing[wave], np.maximum(0, late - standing[wave]), late)
    return start, end


def _no_links(count: int) -> Links:
    return Links(np.full(count, NOBODY), np.zeros(count, int))


def change_slack(gap: Gap) -> int:
    return gap.length - gap.travel - gap.changeover


def _standing(task: Task) -> int:
    """Time at the end of a task in which the driver only minds the bus. It absorbs lateness."""
    last = task.events[-1]
    return last.end - last.start if last.kind == Kind.STAND else 0


def _overruns(problem: Problem, tasks: Sequence[Task]) -> Ints:
    """A trip that is cut at a relief stop shares its overrun out by time."""
    rows = problem.trip_numbers
    overruns = problem.sample_days[np.array([rows[task.id.trip_id] for task in tasks], int)].astype(int)
    cut = {task.id.trip_id for task in tasks if task.id.part}
    for n, task in enumerate(tasks if cut else ()):
        if task.id.trip_id in cut:
            trip = problem.trip_by_id[task.id.trip_id]
            own = sum(event.end - event.start for event in task.events if event.kind == Kind.TRIP)
            overruns[n] = overruns[n] * own // max(1, trip.end - trip.start)
    return overruns


def _waves(order: Sequence[int], *links: Links) -> list[Ints]:
    """Groups of tasks that wait only for earlier groups, so that each can be replayed at once."""
    bus, driver = (own.before.tolist() for own in links)
    depth = [0] * (len(order) + 1)
    for n in order:
        one, other = depth[bus[n]], depth[driver[n]]
        depth[n] = 1 + (one if one > other else other)
    depths = np.array(depth[:-1], int)
    return np.split(np.argsort(depths, kind="stable"), np.cumsum(np.bincount(depths))[1:-1])
