"""From a fractional solution to duties: fix the surest, let the rest adjust, and repeat."""

from collections.abc import Callable

import numpy as np

from ...control import Control
from ...jit import Array, kernel
from ..cuts import completed
from ..instance import Solution
from ..objective import cost_objective
from ..paths import Paths
from .pool import Pool
from .relaxation import Relaxation

SURE = 0.95  # a share that is fixed without question
PACE = 0.04  # of the remaining duties, fixed per step while time allows
ROUNDS = 4  # after each step
UNSETTLED = 0.001  # more rounds follow while pricing could lower the value by this share


def dive(
    root: Relaxation,
    control: Control,
    *,
    to_beat: float = np.inf,
    noise: float = 0,
    on_step: Callable[[Pool], None] | None = None,
) -> Solution | None:
    """None if the relaxation rises past `to_beat`. Out of time, the rest is rounded at once."""
    rest, numbers = root, np.arange(root.instance.size)
    fixed, fixed_cost, pace = Paths.of([]), 0.0, PACE
    while True:
        began, hurry = control.elapsed, control.should_stop()
        chosen = _surest(rest, 1 if hurry else pace, noise)
        paths = chosen.paths()
        fixed, fixed_cost = fixed.plus(paths.renumbered(numbers)), fixed_cost + chosen.cost.sum()
        left = paths.missing(len(numbers))
        if hurry or not chosen.size or not left.any():
            instance = root.instance
            return instance.solution(completed(instance.work, fixed, cost_objective(instance.rules)))
        rest, numbers = rest.part(left, chosen.duty_type, root.random), numbers[left]
        for number in range(3 * ROUNDS):
            rest.round(control)
            unsettled = rest.shortfall > UNSETTLED * abs(rest.value) + 0.01 * rest.scale
            if (number + 1 >= ROUNDS and (not unsettled or pace > PACE)) or control.should_stop():
                break
        if on_step:
            on_step(rest.support().renumbered(numbers))
        if fixed_cost + rest.value - rest.shortfall > to_beat:
            return None
        # Steps shrink geometrically, so all that remain take about this one's time over the pace.
        pace = float(np.clip(1.2 * (control.elapsed - began) / max(control.remaining, 1e-3), PACE, 0.5))


def _surest(relaxation: Relaxation, pace: float, noise: float) -> Pool:
    """Duties that share no task: all that are sure, and the next surest up to `pace` of the rest."""
    pool = relaxation.support()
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
