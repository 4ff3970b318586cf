"""From a fractional solution to duties: fix the surest, let the rest adjust, and repeat."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...compiled.control import Control
from ...compiled.jit import Array, kernel
from ..cuts import completed
from ..instance import Solution
from ..objective import cost_objective
from ..paths import Paths
from .pool import Pool
from .relaxation import Relaxation

SURE = 0.95  # a share that is fixed without question
PACE = 0.04  # of the remaining duties, fixed per step while time allows
ROUNDS, MOST_ROUNDS = 3, 9  # after each step
UNSETTLED = 0.001  # more rounds follow while pricing could lower the value by this share
FEW = 3  # doubtful duties in a step, up to which another is worth trying
RESERVE = 1.6  # times the plain steps that are left, as the last ones are tried in several ways
JUMP = 0.03  # of a duty: where fixing one raises the value by more, others are tried in its place


class Step(NamedTuple):
    chosen: Pool
    left: Array  # a mask of tasks
    rest: Relaxation | None  # on those; None if the dive ends here
    value: float


def dive(
    root: Relaxation,
    control: Control,
    *,
    tries: int,
    to_beat: float = np.inf,
    noise: float = 0,
    on_step: Callable[[Pool], None] | None = None,
) -> Solution | None:
    """None if the relaxation rises past `to_beat`. Out of time, the rest is rounded at once."""
    rest, numbers = root, np.arange(root.instance.size)
    fixed, fixed_cost, pace = Paths.of([]), 0.0, PACE
    while True:
        began = control.elapsed
        steps = list(islice(_steps(rest, pace, noise, control), tries if pace < 2 * PACE else 1))
        step = min(steps, key=lambda step: step.value)
        fixed = fixed.plus(step.chosen.paths().renumbered(numbers))
        if step.rest is None:
            instance = root.instance
            return instance.solution(completed(instance.work, fixed, cost_objective(instance.rules)))
        rest, numbers, fixed_cost = step.rest, numbers[step.left], fixed_cost + step.chosen.cost.sum()
        if on_step:
            on_step(rest.support().renumbered(numbers))
        if fixed_cost + rest.value - rest.shortfall > to_beat:
            return None
        # Steps shrink geometrically, so all that remain take about this one's time over the pace.
        seconds = (control.elapsed - began) / len(steps)
        pace = float(np.clip(RESERVE * seconds / max(control.remaining, 1e-3), PACE, 0.5))


def _steps(relaxation: Relaxation, pace: float, noise: float, control: Control) -> Iterator[Step]:
    """Ways to go on, each without the doubtful duties of those before, until one costs little."""
    pool = relaxation.support()
    while True:
        hurry = control.should_stop()
        chosen = _surest(relaxation, pool, 1 if hurry else pace, noise)
        left = chosen.paths().missing(relaxation.instance.size)
        if hurry or not chosen.size or not left.any():
            yield Step(chosen, left, None, np.inf if left.any() else chosen.cost.sum())
            return
        rest = relaxation.part(left, chosen.tally)
        for number in range(1, MOST_ROUNDS + 1):
            rest.round(control)
            unsettled = rest.shortfall > UNSETTLED * abs(rest.value) + 0.01 * rest.scale
            if (number >= ROUNDS and (not unsettled or pace > PACE)) or control.should_stop():
                break
        value, doubtful = chosen.cost.sum() + rest.value, chosen.key[chosen.share < SURE]
        yield Step(chosen, left, rest, value)
        if not 0 < len(doubtful) <= FEW or value - relaxation.value < JUMP * rest.scale * len(doubtful):
            return
        pool = pool.only(~np.isin(pool.key, doubtful))


def _surest(relaxation: Relaxation, pool: Pool, pace: float, noise: float) -> Pool:
    """Duties that share no task: all that are sure, and the next surest up to `pace` of the rest."""
    sure = pool.share >= SURE
    wanted = sure.sum() + max(1, round(pace * pool.share[~sure].sum()))
    order = np.argsort(
        -np.where(sure, 2 + pool.share, pool.share * (1 - noise * relaxation.random.random(pool.size)))
    )
    chosen = np.zeros(pool.size, bool)
    _take_disjoint(pool.paths(), order, int(wanted), np.zeros(relaxation.instance.size, bool), chosen)
    return pool.only(chosen)


@kernel
def _take_disjoint(paths: Paths, order: Array, wanted: int, taken: Array, chosen: Array) -> None:
    for number in order:
        path = paths.tasks[paths.offsets[number] : paths.offsets[number + 1]]
        free = wanted > 0
        for task in path:
            free &= not taken[task]
        if free:
            chosen[number], wanted = True, wanted - 1
            for task in path:
                taken[task] = True
