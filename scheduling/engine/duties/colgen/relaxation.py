"""The linear relaxation of set partitioning, solved by rounds of master steps and pricing."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...compiled.control import Control
from ...compiled.jit import Array
from ..instance import Instance, Solution
from ..paths import Paths, figures_of
from ..rule_table import NO_DUTY
from ..tables import follows
from .master import advance
from .pool import Pool, task_keys
from .pricing import WIDTHS, Duals, Pricer, Width

STEPS = 80  # of the master per round
SMALL, SMALL_STEPS = 1000, 120
COLUMNS = 4.0  # kept per task
# The first duals are good and the first pool is poor, so the duals may move only a little at first.
FIRST_WEIGHT, WEIGHT, GROWTH = 0.001, 0.1, 1.18
# On a large day those rounds are dear, so there are fewer, with more steps beside each pricing.
LARGE, HASTY_STEPS, HASTY_GROWTH = 5000, 200, 1.3
FAINT = 0.01  # a share that counts as none
PARALLEL_FROM = 1000  # tasks; below this a second thread costs more than it gains


class Relaxation:
    def __init__(
        self,
        instance: Instance,
        pool: Pool,
        duals: Duals,
        random: np.random.Generator,
        width: Width = WIDTHS[0],
        pricer: Pricer | None = None,
    ) -> None:
        self.instance, self.pool, self.duals, self.random = instance, pool, duals, random
        self.shortfall = np.inf  # how much the duties last priced could still lower the value, at a guess
        self.width, self.weight = width, WEIGHT
        self.pricer, self.scale = pricer or Pricer(instance), instance.scale
        self._keys = task_keys(instance.work.tasks)

    @classmethod
    def around(cls, instance: Instance, first: Solution, random: np.random.Generator) -> "Relaxation":
        """Start from a known schedule, with its cost spread over the tasks by their time."""
        tasks, size = instance.work.tasks, instance.size
        wait = np.where(np.roll(follows(tasks), -1), np.roll(tasks["start"], -1) - tasks["end"], 0)
        time = 1.0 + tasks["end"] - tasks["start"] + np.minimum(wait, instance.rules["min_break"])
        rate = first.figures["cost"].sum() / max(1, time[first.paths.tasks].sum())
        each = Paths.sized(np.ones(size, int), np.arange(size))
        pool = Pool.of(
            tasks,
            np.zeros(size, np.int64),
            each,
            np.full(size, instance.uncovered_price),
            np.full(size, NO_DUTY),
        )
        pool.share[first.paths.missing(size)] = 1
        relaxation = cls(instance, pool, Duals(rate * time, np.zeros(len(instance.quotas.limits))), random)
        relaxation.weight = FIRST_WEIGHT
        relaxation.add(first.paths, share=1)
        relaxation.add(instance.solution(each).paths)
        return relaxation

    @property
    def value(self) -> float:
        """Close to the relaxation's optimum once rounds stop changing it, but never a bound."""
        return self.duals.value(self.instance)

    @property
    def is_warm(self) -> bool:
        """Whether the duals may move freely by now."""
        return self.weight == WEIGHT

    def reduced_costs(self, pool: Pool) -> Array:
        type_price = self.duals.quotas @ self.instance.quotas.weights
        return np.asarray(pool.cost + type_price[pool.tally] - pool.totals(self.duals.tasks))

    def columns(self, paths: Paths, share: float = 0) -> Pool:
        figures = figures_of(self.instance.work, paths)
        return Pool.of(self.instance.work.tasks, self._keys, paths, figures["cost"], figures["tally"], share)

    def add(self, paths: Paths, share: float = 0) -> None:
        new = self.columns(paths, share)
        self.pool = self.pool.plus(new.only(~np.isin(new.key, self.pool.key)))

    def remember(self, columns: Pool) -> None:
        """Keep duties found in a part, for other parts to start from."""
        new = columns.only(~np.isin(columns.key, self.pool.key))
        self.pool = self._pruned(3 * COLUMNS).plus(new._replace(share=np.zeros_like(new.share)))

    def support(self) -> Pool:
        """The duties that the fractional solution uses."""
        return self.pool.only(self.pool.is_duty & (self.pool.share > FAINT))

    def part(
        self, chosen: Array, other_tallies: Array, random: np.random.Generator | None = None
    ) -> "Relaxation":
        """The relaxation on the tasks in the mask, warm from this one.

        It shares this one's generator and memory for pricing, unless it gets a generator for another thread.
        """
        instance = self.instance.only(np.flatnonzero(chosen), other_tallies)
        duals = Duals(self.duals.tasks[chosen], self.duals.quotas)
        pricer = None if random else self.pricer.reused_for(instance)
        return Relaxation(
            instance, self.pool.within(chosen), duals, random or self.random, self.width, pricer
        )

    def under(self, looser: Instance) -> "Relaxation":
        """Under rules that allow more duties, and price none differently."""
        return Relaxation(
            looser, self.pool, self.duals, self.random, self.width, self.pricer.reused_for(looser)
        )

    def apart(self) -> "Relaxation":
        """A copy that shares nothing that changes, for another thread."""
        graph = self.instance.graph._replace(active=self.instance.graph.active.copy())
        instance = replace(self.instance, make_graph=lambda: graph)
        pool = self.pool._replace(share=self.pool.share.copy())
        return Relaxation(instance, pool, self.duals, self.random.spawn(1)[0], self.width)

    def round(self, control: Control) -> None:
        """On two threads, pricing runs beside the master, on the duals of the round before."""
        is_hasty = self.instance.size >= LARGE and not self.is_warm
        if control.has_threads and self.instance.size >= PARALLEL_FROM:
            jobs: list[Callable[[], Any]] = [
                partial(self._price, self.duals, control),
                partial(self._settle, HASTY_STEPS if is_hasty else STEPS),
            ]
            new = control.together(jobs)[0]
        else:
            self._settle(SMALL_STEPS if self.instance.size < SMALL else STEPS)
            new = self._price(self.duals, control)
        self.pool = self._pruned(COLUMNS).plus(new)
        self.weight = min(WEIGHT, self.weight * (HASTY_GROWTH if is_hasty else GROWTH))

    def converge(
        self, control: Control, tolerance: float, patience: int, rounds: int | None
    ) -> Iterator[None]:
        """Yield after each round, until the value has been steady for `patience` rounds."""
        values: list[float] = []
        while len(values) != rounds and not control.should_stop():
            self.round(control)
            values.append(self.value)
            yield
            allowed = tolerance * max(abs(self.value), self.scale)
            # While pricing still finds duties, the value must stand still for longer.
            window = patience if self.shortfall <= 4 * allowed else 3 * patience
            if self.is_warm and len(values) >= window and np.ptp(values[-window:]) <= allowed:
                return

    def tighten(self, weights: list[float], control: Control) -> None:
        """Master steps at these weights, with pricing between them. No column is dropped."""
        for self.weight in weights[:-1]:
            if not control.should_stop():
                self._settle(2 * STEPS)
                self.pool = self.pool.plus(self._price(self.duals, control))
        self.weight = weights[-1]
        self._settle(2 * STEPS)

    def absorb(self, duties: Paths) -> None:
        """Take in duties that pricing had missed."""
        self.add(duties.only(figures_of(self.instance.work, duties)["legal"]))

    def add_near_misses(self, room: float, control: Control, scatter: float = 1) -> None:
        """Duties of small positive reduced cost never help the relaxation, but a schedule needs some.

        The more the raised duals `scatter`, the fewer of the same duties come back each time.
        """
        per_task = room * self.pool.share[self.pool.is_duty].sum() / self.instance.size
        raised = self.duals.tasks + per_task * (
            0.5 + scatter * (self.random.random(self.instance.size) - 0.5)
        )
        self.pool = self.pool.plus(self._price(self.duals._replace(tasks=raised), control))

    def _settle(self, steps: int) -> None:
        self.duals = advance(self.pool, self.instance.quotas, self.duals, self.weight * self.scale, steps)

    def _price(self, duals: Duals, control: Control) -> Pool:
        seed = int(self.random.integers(2**62))
        paths, best = self.pricer.new_duties(duals, self.width, self._keys, self.pool.key, seed, control)
        duties = max(1, round(self.instance.size / (paths.lengths.mean() if paths.size else 1)))
        self.shortfall = -float(np.sort(np.minimum(best, 0))[:duties].sum())
        return self.columns(paths)

    def _pruned(self, per_task: float) -> Pool:
        pool, room = self.pool, int(per_task * self.instance.size) + 200
        if pool.size <= room + self.instance.size:
            return pool
        reduced = np.where(pool.is_duty, self.reduced_costs(pool), np.inf)
        return pool.only((reduced <= np.partition(reduced, room)[room]) | (pool.share > 1e-3) | ~pool.is_duty)
