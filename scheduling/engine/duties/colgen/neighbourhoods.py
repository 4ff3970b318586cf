"""Large neighbourhood search: a few related duties are freed and solved again by column generation."""

from collections.abc import Callable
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
from .pricing import WIDTHS
from .recombination import BRIEF, THOROUGH, Effort, recombine
from .relaxation import FAINT, Relaxation

FIRST_SIZE, LEAST_SIZE = 14, 8  # duties
GROW, KEEP, SHRINK = 1.04, 0.95, 0.8  # after nothing was gained, after a gain, and after a hard programme
EXTRA_COLUMNS = 250  # of least reduced cost, offered to the integer programme besides those of the dive
BATCH = 4
TOLERANCE, ROUNDS = 1e-4, 30
LEEWAY = 0.1  # of a duty, by which a dive may overshoot and still yield useful columns
NEAR = 0.2  # of a duty: about the most reduced cost that is worth a column
NOISE = 0.7  # in the choice of duties to fix, so that no two dives are alike

# Deep neighbourhoods. Their columns grow in number for as long as the programmes stay easy.
DEEP_SIZE, DEEP_SHARES = 40, (1, 0.7)  # the most duties in one, and the most of all duties in each of a batch
DEEP_COLUMNS, FEWEST_COLUMNS, MOST_COLUMNS, MORE_COLUMNS = 1000, 500, 4000, 1.4
COLUMNS_PER_TASK = 20  # at most, as a tiny part has no more worth looking for
COLUMNS_PER_SAMPLE = 30  # for each round of pricing for near misses
SCATTER = 4.0  # of the duals in those rounds
# Columns are chosen by reduced cost, so the duals must be much finer than a dive needs them.
FINE_WEIGHTS = [0.1, 0.1, 0.05, 0.05, 0.03, 0.02, 0.01, 0.01, 0.005, 0.005, 0.002, 0.002]


class Attempt(NamedTuple):
    freed: Array  # a mask of tasks
    duties: Paths | None = None
    columns: Pool | None = None  # that were of use on the way
    was_hard: bool = False


class Found(NamedTuple):
    """In a part, by its own numbers of tasks."""

    best: Solution
    columns: Pool
    was_hard: bool


Method = Callable[[Relaxation, Solution, Control], Found | None]  # None if the part has nothing to gain


class NeighbourhoodSearch:
    """Duties are related when the root's fractional solution would rather mix their tasks."""

    def __init__(self, root: Relaxation) -> None:
        self._root, self._size = root, float(FIRST_SIZE)
        support = root.support()
        self._shares, self._support = support.share, self._incidence(support.paths())
        self._deep_columns = float(DEEP_COLUMNS)
        self._visits = np.zeros(root.instance.size)
        self._least_gain = max(1e-4 * root.scale, 0.9 * cost_grain(root.instance))

    def improve(self, best: Solution, control: Control) -> Solution:
        """One batch of neighbourhoods, on both cores."""
        for attempt in self._attempts(self._dive, best, [round(self._size)] * BATCH, control):
            before, best = best.value, self._merged(best, attempt)
            growth = SHRINK if attempt.was_hard else KEEP if best.value < before else GROW
            self._size = float(np.clip(self._size * growth, LEAST_SIZE, max(LEAST_SIZE, best.paths.size)))
        return best

    def deepen(self, best: Solution, control: Control) -> Solution:
        """A batch of two large neighbourhoods, which finds schedules that no dive leads to."""
        sizes = [min(DEEP_SIZE, round(share * best.paths.size)) for share in DEEP_SHARES]
        attempts = self._attempts(self._choose, best, sizes, control)
        growth = SHRINK if any(attempt.was_hard for attempt in attempts) else MORE_COLUMNS
        self._deep_columns = float(np.clip(self._deep_columns * growth, FEWEST_COLUMNS, MOST_COLUMNS))
        attempts.sort(key=lambda attempt: self._merged(best, attempt).value)  # as they may overlap
        return reduce(self._merged, attempts, best)

    def _attempts(self, method: Method, best: Solution, sizes: list[int], control: Control) -> list[Attempt]:
        seeds = self._root.random.integers(2**62, size=len(sizes))
        attempts = control.together(
            partial(self._solve, method, best, group, seed, control)
            for group, seed in zip(self._groups(best, sizes), seeds, strict=True)
        )
        for attempt in attempts:
            if attempt.columns is not None:
                self._root.remember(attempt.columns)
        return attempts

    def _incidence(self, paths: Paths) -> sparse.csr_array:
        entries = np.ones(len(paths.tasks)), paths.tasks.copy(), paths.offsets.copy()
        return sparse.csr_array(entries, shape=(paths.size, self._root.instance.size))

    def _groups(self, best: Solution, sizes: list[int]) -> list[Array]:
        """Masks of duties, each grown from one that the duals call wasteful, and disjoint if possible."""
        root, count = self._root, best.paths.size
        duties = self._incidence(best.paths)
        touches = (duties @ self._support.T).sign()
        affinity = sparse.csr_array((touches * self._shares) @ touches.T)
        waste = np.maximum(root.reduced_costs(root.columns(best.paths)), 0) + 0.003 * root.scale
        freshness = 1 / (1 + duties @ self._visits / best.paths.lengths)
        taken, groups = np.zeros(count, bool), []
        for size in np.minimum(sizes, count):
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

    def _solve(self, method: Method, best: Solution, group: Array, seed: int, control: Control) -> Attempt:
        root = self._root
        freed = best.paths.only(~group).missing(root.instance.size)  # uncovered tasks are always free
        if control.should_stop():
            return Attempt(freed)
        part = root.part(freed, best.figures["tally"][~group], np.random.default_rng(seed))
        current = part.instance.solution(best.paths.only(group).renumbered(np.cumsum(freed) - 1))
        part.add(current.paths)
        if (found := method(part, current, control)) is None:
            return Attempt(freed)
        numbers = np.flatnonzero(freed)
        duties, columns = found.best.paths.renumbered(numbers), found.columns.renumbered(numbers)
        return Attempt(freed, duties, columns, found.was_hard)

    def _dive(self, part: Relaxation, current: Solution, control: Control) -> Found | None:
        """HiGHS then recombines the duties that the dive came across."""
        to_beat = current.value - self._least_gain
        for number, _ in enumerate(part.converge(control, TOLERANCE, 4, ROUNDS)):
            if number >= 5 and part.value - part.shortfall > to_beat:
                return None

        seen = [part.support()]
        most = to_beat + LEEWAY * part.scale
        found = dive(part, control, tries=1, to_beat=most, noise=NOISE, on_step=seen.append)
        current = found if found and found.value <= current.value else current
        room, columns = current.value - self._least_gain - part.value, reduce(Pool.plus, seen).distinct()
        if room <= 0 or control.should_stop():
            return Found(current, columns, was_hard=False)
        part.add_near_misses(min(room, NEAR * part.scale), control)
        pool = columns.only(part.reduced_costs(columns) <= room).plus(_promising(part, room, EXTRA_COLUMNS))
        return self._recombined(part, current, pool, BRIEF, control)._replace(columns=columns)

    def _choose(self, part: Relaxation, current: Solution, control: Control) -> Found | None:
        """HiGHS chooses among the duties of least reduced cost that many rounds of pricing can find."""
        part.width = WIDTHS[2]
        part.tighten(FINE_WEIGHTS, control)
        if (room := current.value - self._least_gain - part.value) <= 0:
            return None
        part.width, count = WIDTHS[1], min(round(self._deep_columns), COLUMNS_PER_TASK * part.instance.size)
        for share in np.linspace(0.1, 1, count // COLUMNS_PER_SAMPLE):
            if control.should_stop():
                return None
            part.add_near_misses(share * min(room, NEAR * part.scale), control, SCATTER)
        return self._recombined(part, current, _promising(part, room, count), THOROUGH, control)

    def _recombined(
        self, part: Relaxation, current: Solution, pool: Pool, effort: Effort, control: Control
    ) -> Found:
        pool, to_beat = pool.plus(part.columns(current.paths)).distinct(), current.value - self._least_gain
        paths, _, was_hard = recombine(part.instance, pool, to_beat, control, effort)
        if paths is not None and (mixed := part.instance.solution(paths)).value < current.value:
            current = mixed
        return Found(current, pool, was_hard)

    def _merged(self, best: Solution, attempt: Attempt) -> Solution:
        """The better of the two. If its duties have changed since, tasks go missing and the attempt loses."""
        if attempt.duties is None:
            return best
        untouched = np.bincount(best.paths.owners(), attempt.freed[best.paths.tasks], best.paths.size) == 0
        merged = self._root.instance.solution(best.paths.only(untouched).plus(attempt.duties))
        return merged if merged.value <= best.value else best


def _promising(part: Relaxation, room: float, count: int) -> Pool:
    """A duty whose reduced cost is above `room` cannot be part of a better schedule."""
    reduced = part.reduced_costs(part.pool)
    cheapest = reduced <= min(room, np.sort(reduced)[:count][-1])
    return part.pool.only(cheapest | (part.pool.share > FAINT))
