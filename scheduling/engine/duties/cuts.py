"""The best way to cut a given sequence of tasks into legal duties, by dynamic programming."""

import numpy as np

from ..compiled.jit import Array, as_int, kernel
from .judge import STATE, finish, walk
from .objective import Objective, value_of
from .paths import Paths, chains, figures_of
from .tables import Work, follows


def block_paths(work: Work) -> Paths:
    return Paths(
        np.append(np.flatnonzero(~follows(work.tasks)), len(work.tasks)).astype(np.int32),
        np.arange(len(work.tasks), dtype=np.int32),
    )


def atoms(work: Work) -> Paths:
    """The runs of tasks with no relief point between them."""
    tied = follows(work.tasks) & ~work.tasks["relief_before"]
    return chains(np.where(np.roll(tied, -1), np.arange(1, len(tied) + 1), -1).astype(np.int32))


def best_cut(work: Work, paths: Paths, objective: Objective) -> Paths:
    """Legal duties only: a task that fits in none is left out, and as few as possible are."""
    longest = paths.lengths.max(initial=1)
    lengths = np.zeros(len(paths.tasks), np.int32)
    _cut(work, objective, paths, np.zeros(longest, STATE), np.zeros(longest + 1), lengths)
    firsts = np.flatnonzero(lengths > 0)
    return Paths.sized(lengths[firsts], paths.tasks[lengths != -1])


def made_legal(work: Work, paths: Paths, objective: Objective) -> Paths:
    """Keep the legal duties, and cut the others."""
    legal = figures_of(work, paths)["legal"]
    return paths if legal.all() else paths.only(legal).plus(best_cut(work, paths.only(~legal), objective))


def completed(work: Work, paths: Paths, objective: Objective) -> Paths:
    """Add the best cut of the tasks that `paths` leave out."""
    rest = np.flatnonzero(paths.missing(len(work.tasks)))
    if not len(rest):
        return paths
    part = work.only(rest)
    return paths.plus(best_cut(part, block_paths(part), objective).renumbered(rest))


def with_leftovers(work: Work, paths: Paths) -> Array:
    """A successor array in which the uncovered tasks stand as illegal duties, for a search to mend."""
    after = paths.successors(len(work.tasks))
    return np.where(paths.missing(len(after)), atoms(work).successors(len(after)), after)


@kernel
def _cut(work: Work, objective: Objective, paths: Paths, states: Array, best: Array, lengths: Array) -> None:
    """Marks in `lengths` each duty's size at its first task, 0 at its others, and -1 at a task left out."""
    rules, travel, tasks = work.rules[0], work.travel, work.tasks
    for number in range(len(paths.offsets) - 1):
        base, size = paths.offsets[number], paths.offsets[number + 1] - paths.offsets[number]
        best[size] = 0
        for first in range(size - 1, -1, -1):
            path = paths.tasks[base + first : base + size]
            best[first], lengths[base + first] = best[first + 1] + 1000 * objective.illegal, -1
            for count in range(1, len(path) + 1):
                if not walk(rules, travel, tasks, states, path, count - 1, count):
                    break
                last = states[count - 1]
                verdict = finish(rules, travel, states, last, tasks[path[count - 1]])
                value = value_of(objective, rules, verdict, as_int(last.changes)) + best[first + count]
                if verdict.legal and value < best[first]:
                    best[first], lengths[base + first] = value, count
        first = 0
        while first < size:
            count = max(1, lengths[base + first])
            for inner in range(1, count):
                lengths[base + first + inner] = 0
            first += count
