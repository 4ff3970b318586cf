"""Large neighbourhood search: a few related duties are freed and solved again by column generation."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..control import Control
from .bound import cost_grain
from .compiled import Array
from .dive import FAINT, dive
from .instance import Solution
from .paths import Paths
from .relaxation import Relaxation

FIRST_SIZE, LEAST_SIZE = 20, 6  # duties
GROW, SHRINK = 1.1, 0.96  # after a neighbourhood with nothing to gain, and after a dive that failed
BATCH = 4
TOLERANCE, ROUNDS = 1e-4, 30
LEEWAY = 0.01  # of a duty, for the error in a relaxation's value
NOISE = 0.2


class Attempt(NamedTuple):
    freed: Array  # a mask of tasks
    duties: Paths | None
    was_tight: bool  # the relaxation showed that there was nothing to gain


class NeighbourhoodSearch:
    """Duties are related when the root's fractional solution would rather mix their tasks."""

    def __init__(self, root: Relaxation) -> None:
        self._root, self._size = root, float(FIRST_SIZE)
        support = root.pool.only(root.pool.is_duty & (root.pool.share > FAINT))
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
            growth = GROW if attempt.was_tight else 1 if best.value < before else SHRINK
            self._size = float(np.clip(self._size * growth, LEAST_SIZE, max(LEAST_SIZE, best.paths.size)))
        return best

    def _incidence(self, paths: Paths) -> sparse.csr_array:
        entries = np.ones(len(paths.tasks)), paths.tasks.copy(), paths.offsets.copy()
        return sparse.csr_array(entries, shape=(paths.size, self._root.instance.size))

    def _groups(self, best: Solution) -> list[Array]:
        """Masks of duties, each grown from one that the duals call wasteful; apart, while there are enough."""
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
            return Attempt(freed, None, False)
        part = root.part(freed, best.figures["duty_type"][~group], np.random.default_rng(seed))
        current = best.paths.only(group).renumbered(np.cumsum(freed) - 1)
        part.add(current)
        to_beat = part.instance.solution(current).value - self._least_gain
        for number, _ in enumerate(part.converge(control, TOLERANCE, 4, ROUNDS)):
            if number >= 5 and part.value - part.shortfall > to_beat:
                return Attempt(freed, None, True)
        found = dive(part, control, to_beat=to_beat + LEEWAY * root.scale, noise=NOISE)
        return Attempt(freed, found and found.paths.renumbered(np.flatnonzero(freed)), False)

    def _merged(self, best: Solution, freed: Array, duties: Paths) -> Solution:
        """The better of the two. If another attempt has changed these duties since, tasks go missing, and it loses."""
        untouched = np.bincount(best.paths.owners(), freed[best.paths.tasks], best.paths.size) == 0
        merged = self._root.instance.solution(best.paths.only(untouched).plus(duties))
        return merged if merged.value <= best.value else best
