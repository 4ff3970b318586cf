"""Duties as the searches hold them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..compiled.jit import Array, as_int, kernel
from .judge import STATE, finish, link, walk
from .objective import Objective, break_impact
from .records import FLAG, INT, REAL, record_type
from .rule_table import NO_DUTY
from .tables import Work

FIGURES = record_type(
    cost=REAL,
    impact=REAL,  # of its breaks between pieces, for Eq. 11
    tally=INT,
    spread=INT,
    changes=INT,
    legal=FLAG,
    mendable=FLAG,  # it breaks no limit that more work can only make worse
    is_short=FLAG,
)


class Paths(NamedTuple):
    """Sequences of tasks, end to end: path k is `tasks[offsets[k]:offsets[k + 1]]`."""

    offsets: Array
    tasks: Array

    @classmethod
    def of(cls, paths: Iterable[Iterable[int]]) -> "Paths":
        listed = [list(path) for path in paths]
        return cls.sized([len(path) for path in listed], [task for path in listed for task in path])

    @classmethod
    def sized(cls, sizes: Array | list[int], tasks: Array | list[int]) -> "Paths":
        return cls(np.concatenate([[0], np.cumsum(sizes)]).astype(np.int32), np.asarray(tasks, np.int32))

    @property
    def size(self) -> int:
        return len(self.offsets) - 1

    @property
    def lengths(self) -> Array:
        return np.diff(self.offsets)

    def owners(self) -> Array:
        """The path of each entry of `tasks`."""
        return np.repeat(np.arange(self.size), self.lengths)

    def only(self, mask: Array) -> "Paths":
        return Paths.sized(self.lengths[mask], self.tasks[np.repeat(mask, self.lengths)])

    def plus(self, other: "Paths") -> "Paths":
        return Paths.sized(
            np.concatenate([self.lengths, other.lengths]), np.concatenate([self.tasks, other.tasks])
        )

    def renumbered(self, numbers: Array) -> "Paths":
        return Paths(self.offsets, numbers[self.tasks].astype(np.int32))

    def listed(self) -> list[Array]:
        return np.split(self.tasks, self.offsets[1:-1]) if self.size else []

    def missing(self, task_count: int) -> Array:
        """A mask of the tasks in no path."""
        return np.bincount(self.tasks, minlength=task_count) == 0

    def successors(self, task_count: int) -> Array:
        after = np.full(task_count, -1, np.int32)
        after[self.tasks[:-1]] = self.tasks[1:]
        after[self.tasks[self.offsets[1:] - 1]] = -1
        return after


def chains(after: Array) -> Paths:
    """The paths that a successor array describes; every task is in one."""
    offsets, tasks = np.zeros(len(after) + 1, np.int32), np.empty(len(after), np.int32)
    is_first = np.ones(len(after), bool)
    is_first[after[after >= 0]] = False
    _follow(after, np.flatnonzero(is_first), offsets, tasks)
    return Paths(offsets[: is_first.sum() + 1], tasks)


@kernel
def _follow(after: Array, firsts: Array, offsets: Array, tasks: Array) -> None:
    size = 0
    for number in range(len(firsts)):
        task = firsts[number]
        while task >= 0:
            tasks[size], task = task, after[task]
            size += 1
        offsets[number + 1] = size


def figures_of(work: Work, paths: Paths, objective: Objective | None = None) -> Array:
    """Each path judged as a duty. `objective` gives the impact function."""
    figures = np.zeros(paths.size, FIGURES)
    states = np.zeros(paths.lengths.max(initial=1), STATE)
    _judge_paths(work, objective or Objective(0.0, 0.0), paths, states, figures)
    return figures


@kernel
def _judge_paths(work: Work, objective: Objective, paths: Paths, states: Array, figures: Array) -> None:
    rules, travel, tasks = work.rules[0], work.travel, work.tasks
    for number in range(len(figures)):
        path, out = paths.tasks[paths.offsets[number] : paths.offsets[number + 1]], figures[number]
        count = len(path)
        out.tally, out.spread = NO_DUTY, tasks[path[count - 1]].end - tasks[path[0]].start
        out.mendable = walk(rules, travel, tasks, states, path, as_int(0), count)
        if out.mendable:
            verdict = finish(rules, travel, states, states[count - 1], tasks[path[count - 1]])
            out.legal, out.cost, out.tally, out.spread, out.is_short = verdict
            out.changes = states[count - 1].changes
        for position in range(1, count):
            gap = link(rules, travel, tasks[path[position - 1]], tasks[path[position]])
            if gap.leaves:
                out.impact += break_impact(objective, gap.length)
