"""The linear relaxation of set partitioning, solved by rounds of master steps and pricing."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..control import Control
from .compiled import Array
from .instance import Instance, Solution
from .master import advance
from .paths import Paths, figures_of
from .pool import Pool, task_keys
from .pricing import Duals, Pricer
from .tables import NO_DUTY, follows, typical_cost

STEPS = 80  # of the master per round
COLUMNS = 4.0  # kept per task
# The first duals are good and the first pool is poor, so the duals start on a short leash that then lengthens.
FIRST_WEIGHT, WEIGHT, GROWTH = 0.001, 0.05, 1.1
PARALLEL_FROM = 400  # tasks; below this a second thread costs more than it gains


class Relaxation:
    def __init__(self, instance: Instance, pool: Pool, duals: Duals, random: np.random.Generator) -> None:
        self.instance, self.pool, self.duals, self.random = instance, pool, duals, random
        self.shortfall = np.inf  # how much the duties last priced could still lower the value, at a guess
        self.weight = WEIGHT
        self._pricer, self.scale = Pricer(instance), typical_cost(instance.rules)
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
        return float(self.duals.tasks.sum() - self.duals.quotas @ self.instance.quotas.limits)

    def reduced_costs(self, pool: Pool) -> Array:
        type_price = self.duals.quotas @ self.instance.quotas.weights
        return np.asarray(pool.cost + type_price[pool.duty_type] - pool.totals(self.duals.tasks))

    def columns(self, paths: Paths, share: float = 0) -> Pool:
        figures = figures_of(self.instance.work, paths)
        return Pool.of(
            self.instance.work.tasks, self._keys, paths, figures["cost"], figures["duty_type"], share
        )

    def add(self, paths: Paths, share: float = 0) -> None:
        new = self.columns(paths, share)
        self.pool = self.pool.plus(new.only(~np.isin(new.key, self.pool.key)))

    def part(self, chosen: Array, other_duty_types: Array, random: np.random.Generator) -> "Relaxation":
        """The relaxation on the tasks in the mask, warm from this one."""
        instance = self.instance.only(np.flatnonzero(chosen), other_duty_types)
        return Relaxation(
            instance, self.pool.within(chosen), Duals(self.duals.tasks[chosen], self.duals.quotas), random
        )

    def round(self, control: Control) -> None:
        """On two threads, pricing runs beside the master, on the duals of the round before."""
        if control.has_threads and self.instance.size >= PARALLEL_FROM:
            new, _ = control.together([partial(self._price, self.duals), self.settle])
        else:
            self.settle()
            new = self._price(self.duals)
        assert new is not None
        self.pool = self._pruned().plus(new)
        self.weight = min(WEIGHT, self.weight * GROWTH)

    def converge(
        self, control: Control, tolerance: float, patience: int, rounds: int | None
    ) -> Iterator[None]:
        """Yield after each round, until pricing finds little and the value has been steady for `patience` rounds."""
        values: list[float] = []
        while len(values) != rounds and not control.should_stop():
            self.round(control)
            values.append(self.value)
            yield
            if len(values) >= patience and self.weight == WEIGHT:
                unrest = float(np.ptp(values[-patience:]))
                # Sampling can miss a duty for long, so a value that stands still for longer settles it too.
                stalled = len(values) >= 5 * patience and np.ptp(values[-5 * patience :]) <= tolerance * abs(
                    self.value
                )
                if stalled or max(unrest, self.shortfall / 2) <= tolerance * abs(self.value):
                    return

    def settle(self, steps: int = STEPS) -> None:
        self.duals = advance(self.pool, self.instance.quotas, self.duals, self.weight * self.scale, steps)

    def _price(self, duals: Duals) -> Pool | None:
        paths, best = self._pricer.new_duties(
            duals, self._keys, self.pool.key, int(self.random.integers(2**62))
        )
        duties = max(1, round(self.instance.size / max(1.0, paths.lengths.mean() if paths.size else 1)))
        self.shortfall = -float(np.sort(np.minimum(best, 0))[:duties].sum())
        return self.columns(paths)

    def _pruned(self) -> Pool:
        pool, room = self.pool, int(COLUMNS * self.instance.size) + 200
        if pool.size <= room + self.instance.size:
            return pool
        reduced = np.where(pool.is_duty, self.reduced_costs(pool), np.inf)
        return pool.only((reduced <= np.partition(reduced, room)[room]) | (pool.share > 1e-3) | ~pool.is_duty)
