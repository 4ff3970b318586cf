"""The columns of the master problem. Each is stored as its pieces: ranges of task numbers."""

from typing import NamedTuple

import numpy as np

from ...compiled.jit import Array
from ..paths import Paths
from ..rule_table import NO_DUTY
from ..tables import follows


def task_keys(tasks: Array) -> Array:
    """Scattered 64-bit numbers that stay with a task when others are removed. Their sum names a duty."""
    keys = (tasks["rank"].astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    for _ in range(2):
        keys = (keys ^ (keys >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return keys.view(np.int64)


class Pool(NamedTuple):
    cost: Array
    tally: Array  # what quotas count it as; NO_DUTY for the column that leaves one task uncovered
    key: Array
    share: Array  # in the current fractional solution
    column: Array  # per piece, ascending
    first: Array
    last: Array

    @classmethod
    def of(
        cls, tasks: Array, keys: Array, paths: Paths, cost: Array, tally: Array, share: float = 0
    ) -> "Pool":
        opens = ~follows(tasks)[paths.tasks]
        opens[1:] |= np.diff(paths.tasks) != 1
        opens[paths.offsets[:-1]] = True
        running = np.concatenate([[0], np.cumsum(keys[paths.tasks])])
        return cls(
            cost.astype(np.float64),
            tally.astype(np.uint8),
            np.diff(running[paths.offsets]),
            np.full(paths.size, share, np.float32),
            paths.owners()[opens].astype(np.int32),
            paths.tasks[opens],
            paths.tasks[np.roll(opens, -1)],
        )

    @property
    def size(self) -> int:
        return len(self.cost)

    @property
    def is_duty(self) -> Array:
        return np.asarray(self.tally != NO_DUTY)

    def plus(self, other: "Pool") -> "Pool":
        shifted = other._replace(column=other.column + np.int32(self.size))
        return Pool(*map(np.concatenate, zip(self, shifted, strict=True)))

    def only(self, mask: Array) -> "Pool":
        columns, pieces = np.flatnonzero(mask), np.flatnonzero(mask[self.column])
        numbers = np.cumsum(mask, dtype=np.int32) - np.int32(1)
        return Pool(
            self.cost[columns],
            self.tally[columns],
            self.key[columns],
            self.share[columns],
            numbers[self.column[pieces]],
            self.first[pieces],
            self.last[pieces],
        )

    def totals(self, per_task: Array) -> Array:
        """Each column's sum of a figure per task."""
        running = np.concatenate([[0], np.cumsum(per_task)])
        return np.bincount(self.column, running[self.last + 1] - running[self.first], self.size)

    def within(self, chosen: Array) -> "Pool":
        """The columns that use only the tasks in the mask, renumbered to them."""
        part, numbers = self.only(self.totals(~chosen) == 0), np.cumsum(chosen, dtype=np.int32) - np.int32(1)
        return part._replace(first=numbers[part.first], last=numbers[part.last])

    def renumbered(self, numbers: Array) -> "Pool":
        """Back from `within`. A piece stays a range, as it never spans a task that was left out."""
        return self._replace(
            first=numbers[self.first].astype(np.int32), last=numbers[self.last].astype(np.int32)
        )

    def distinct(self) -> "Pool":
        return self.only(np.isin(np.arange(self.size), np.unique(self.key, return_index=True)[1]))

    def paths(self) -> Paths:
        lengths = self.last - self.first + 1
        tasks = np.repeat(self.first - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())
        return Paths.sized(np.bincount(self.column, lengths, self.size).astype(int), tasks)
