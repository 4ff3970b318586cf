"""Large neighbourhood search: a few related duties are freed and solved again by column generation."""

from functools import partial, reduce
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...compiled.control import Control
from ...compiled.jit import Array
from ..instance import Solution
from ..paths import Paths
from .bound import cost_grain
from .dive import dive
from .pool import Pool
from .recombination import recombine
from .relaxation import FAINT, Relaxation

FIRST_SIZE, LEAST_SIZE = 14, 8  # duties
GROW, KEEP, SHRINK = 1.04, 0.95, 0.8  # after nothing was gained, after a gain, and after a hard programme
EXTRA_COLUMNS = 250  # of least reduced cost, offered to the integer programme besides those of the dive
BATCH = 4
TOLERANCE, ROUNDS = 1e-4, 30
LEEWAY = 0.1  # of a duty, by which a dive may overshoot and still yield useful columns
NEAR = 0.2  # of a duty: about the most reduced cost that is worth a column
NOISE = 0.7  # in the choice of duties to fix, so that no two dives are alike


class Attempt(NamedTuple):
    freed: Array  # a mask of tasks
    duties: Paths | None = None
    columns: Pool | None = None  # that were of use on the way
    was_hard: bool = False


class NeighbourhoodSearch:
    """Duties are related when the root's fractional solution would rather mix their tasks."""

    def __init__(self, root: Relaxation) -> None:
        self._root, self._size = root, float(FIRST_SIZE)
        support = root.support()
        self._shares, self._support = support.share, self._incidence(support.paths())
        self._visits = np.zeros(root.instance.size)
        self._least_gain = max(1e-4 * root.scale, 0.9 * cost_grain(root.instance))

    def improve(self, best: Solution, control: Control) -> Solution:
        """One batch of neighbourhoods, on both cores."""
        root = self._root
        seeds = root.random.integers(2**62, size=BATCH)
        groups = self._groups(best)
        jobs = [
            partial(self._solve, best, group, seed, control)
            for group, seed in zip(groups, seeds, strict=True)
        ]
        for attempt in control.together(jobs):
            before = best.value
            if attempt.duties is not None:
                best = self._merged(best, attempt.freed, attempt.duties)
            if attempt.columns is not None:
                root.remember(attempt.columns)
            growth = SHRINK if attempt.was_hard else KEEP if best.value < before else GROW
            self._size = float(np.clip(self._size * growth, LEAST_SIZE, max(LEAST_SIZE, best.paths.size)))
        return best

    def _incidence(self, paths: Paths) -> sparse.csr_array:
        entries = np.ones(len(paths.tasks)), paths.tasks.copy(), paths.offsets.copy()
        return sparse.csr_array(entries, shape=(paths.size, self._root.instance.size))

    def _groups(self, best: Solution) -> list[Array]:
        """Masks of duties, each grown from one that the duals call wasteful, and disjoint if possible."""
        root, count = self._root, best.paths.size
        duties = self._incidence(best.paths)
        touches = (duties @ self._support.T).sign()
        affinity = sparse.csr_array((touches * self._shares) @ touches.T)
        waste = np.maximum(root.reduced_costs(root.columns(best.paths)), 0) + 0.003 * root.scale
        freshness = 1 / (1 + duties @ self._visits / best.paths.lengths)
        size, taken, groups = min(count, round(self._size)), np.zeros(count, bool), []
        for _ in range(BATCH):
            if count - taken.sum() < size:
                taken[:] = False
            group, pull = np.zeros(count, bool), 1e-6 * waste * freshness**2
            luck = root.random.random(count)
            for _ in range(size):
                duty = np.argmax(np.where(taken, -1, pull * luck))
                group[duty] = taken[duty] = True
                row = slice(*affinity.indptr[duty : duty + 2])
                pull[affinity.indices[row]] += affinity.data[row]
            self._visits[best.paths.only(group).tasks] += 1
            groups.append(group)
        return groups

    def _solve(self, best: Solution, group: Array, seed: int, control: Control) -> Attempt:
        root = self._root
        freed = best.paths.only(~group).missing(root.instance.size)  # uncovered tasks are always free
        if control.should_stop():
            return Attempt(freed)
        part = root.part(freed, best.figures["tally"][~group], np.random.default_rng(seed))
        current = part.instance.solution(best.paths.only(group).renumbered(np.cumsum(freed) - 1))
        part.add(current.paths)
        to_beat = current.value - self._least_gain
        for number, _ in enumerate(part.converge(control, TOLERANCE, 4, ROUNDS)):
            if number >= 5 and part.value - part.shortfall > to_beat:
                return Attempt(freed)

        seen = [part.support()]
        most = to_beat + LEEWAY * root.scale
        found = dive(part, control, tries=1, to_beat=most, noise=NOISE, on_step=seen.append)
        current = found if found and found.value <= current.value else current
        room, was_hard = current.value - self._least_gain - part.value, False
        columns = reduce(Pool.plus, seen).distinct()
        if room > 0 and not control.should_stop():
            part.add_near_misses(min(room, NEAR * root.scale), control)
            pool = _promising(part, columns, room).plus(part.columns(current.paths)).distinct()
            paths, _, was_hard = recombine(part.instance, pool, current.value - self._least_gain, control)
            if paths is not None and (mixed := part.instance.solution(paths)).value < current.value:
                current = mixed
        numbers = np.flatnonzero(freed)
        return Attempt(freed, current.paths.renumbered(numbers), columns.renumbered(numbers), was_hard)

    def _merged(self, best: Solution, freed: Array, duties: Paths) -> Solution:
        """The better of the two. If these duties have changed since, tasks go missing and it loses."""
        untouched = np.bincount(best.paths.owners(), freed[best.paths.tasks], best.paths.size) == 0
        merged = self._root.instance.solution(best.paths.only(untouched).plus(duties))
        return merged if merged.value <= best.value else best


def _promising(part: Relaxation, seen: Pool, room: float) -> Pool:
    """A duty whose reduced cost is above `room` cannot be part of a better schedule."""
    reduced = part.reduced_costs(part.pool)
    cheapest = reduced <= min(room, np.sort(reduced)[:EXTRA_COLUMNS][-1])
    return seen.only(part.reduced_costs(seen) <= room).plus(
        part.pool.only(cheapest | (part.pool.share > FAINT))
    )
