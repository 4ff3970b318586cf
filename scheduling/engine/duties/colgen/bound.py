"""A valid lower bound on cost, from any duals.

An exhaustive pricing pass lowers duals until no legal duty has a negative reduced cost. They are then
feasible for the dual of the linear relaxation, so no schedule costs less than their value.
"""

from itertools import count, islice

import numpy as np

from ...compiled.control import Control
from ...compiled.jit import Array
from ..instance import Instance
from ..rule_table import possible_types
from .loosening import for_dominance, without_idle_limits
from .pricing import Duals, Exhausted, Pricer
from .relaxation import Relaxation
from .resolutions import bounds_for_proof

SKETCH_BEAM, FIRST_BEAM, WIDEST_BEAM, WIDENING = 48, 256, 8192, 4
# Ever smaller steps of the duals leave ever fewer duties with a negative reduced cost.
FIRST_WEIGHT, SHRINKING, LEAST_WEIGHT = 0.03, 0.7, 0.002
LABELS_PER_ROUND, MOST_ROUNDS = 8, 7  # the more labels a task needs, the more quick rounds precede a pass
PASSES = 12
CROWDED = 0.02  # of the value: where the rough pass loses more to its beam, the next is made easier
FIRST_HELD = (0.15, 0.3)  # of that loss is held back from the duals: with time to spare, and in a hurry
HURRIED = 5  # with less time left than so many rough passes, finer completion bounds would not pay
HELD = (0.25, 0.5)  # of all that a later pass lost so: if its beam had room to spare, and if not
CLOSE = 2e-5  # a bound this near the duals' value needs no further pass
ROUNDING = 2e-6  # of a duty's cost: more than the 32-bit sums in pricing lose


class Prover:
    """Its figures may be read from another thread while it works."""

    def __init__(self, known_value: float, gap: float) -> None:
        self.bound: float | None = None
        self.value = np.inf  # of the relaxation, with the duties that exhaustive pricing has found
        self._known_value, self._close = known_value, max(CLOSE, gap / 10)
        self._weights = (max(LEAST_WEIGHT, FIRST_WEIGHT * SHRINKING**number) for number in count())

    def prove(self, relaxation: Relaxation, control: Control) -> None:
        """A rough pass comes first: it is quick, stands if time runs out, and tells what a full one takes."""
        self._tighten(relaxation, 1, control)
        instance, began = for_dominance(relaxation.instance), control.elapsed
        found = relaxation.pricer.reused_for(instance).feasible_duals(relaxation.duals, SKETCH_BEAM, control)
        if found is None or self._is_close(self._raise(instance, relaxation.duals, found), relaxation):
            return
        is_hurried = control.remaining < HURRIED * (control.elapsed - began)
        held_back = np.zeros(instance.size)
        if (lost := found.lost_to_beam.sum()) > CROWDED * relaxation.value:
            relaxation = relaxation.under(without_idle_limits(relaxation.instance, relaxation.support()))
            time = 1.0 + instance.work.tasks["end"] - instance.work.tasks["start"]
            held_back = FIRST_HELD[is_hurried] * lost * time / time.sum()
        relaxation.absorb(found.duties)
        self._tighten(relaxation, 2 * found.labels // (LABELS_PER_ROUND * instance.size), control)
        instance = for_dominance(relaxation.instance)
        pricer = Pricer(instance, None if is_hurried else bounds_for_proof(instance))
        self._passes(relaxation, pricer, held_back, control)

    def _passes(self, relaxation: Relaxation, pricer: Pricer, held_back: Array, control: Control) -> None:
        """What a crowded beam takes off the duals is better held back first, for completion bounds to see."""
        instance, beam, last = relaxation.instance, FIRST_BEAM, -np.inf
        for _ in range(PASSES):
            began, duals = (
                control.elapsed,
                relaxation.duals._replace(tasks=relaxation.duals.tasks - held_back),
            )
            found = pricer.feasible_duals(duals, beam, control)
            if found is None:
                return
            bound, lost = self._raise(instance, duals, found), found.lost_to_beam.sum()
            self.value, seconds = min(self.value, relaxation.value), max(control.elapsed - began, 1e-3)
            is_stuck = bound < last if beam == WIDEST_BEAM else abs(bound - last) < self._close * bound / 2
            if self._is_close(bound, relaxation) or is_stuck or control.remaining < 0.7 * seconds:
                return
            is_crowded, last = lost + held_back.sum() > 0.2 * (relaxation.value - bound), bound
            held_back = HELD[int(lost > 0.1 * held_back.sum())] * (held_back + found.lost_to_beam)
            relaxation.absorb(found.duties)
            self._tighten(relaxation, min(3, found.labels // (LABELS_PER_ROUND * instance.size)), control)
            if is_crowded:  # a pass takes at most as much longer as its beam is wider
                beam = int(min(WIDEST_BEAM, beam * np.clip(control.remaining / seconds, 1, WIDENING)))

    def _tighten(self, relaxation: Relaxation, rounds: int, control: Control) -> None:
        weights = list(islice(self._weights, 1 + min(rounds, MOST_ROUNDS)))
        relaxation.tighten(weights, control.within(control.remaining / 4))

    def _is_close(self, bound: float, relaxation: Relaxation) -> bool:
        return bound >= (1 - self._close) * relaxation.value

    def _raise(self, instance: Instance, priced: Duals, found: Exhausted) -> float:
        value, grain = found.duals.value(instance), cost_grain(instance)
        size = max(instance.scale, np.abs(priced.tasks).max())  # which decides what sums may have lost
        value -= _most_duties(instance, self._known_value) * ROUNDING * size
        value = np.ceil(value / grain - 1e-9) * grain if grain else value
        bound = float(np.clip(value, 0, self._known_value))
        self.bound = max(bound, self.bound or 0.0)
        return bound


def cost_grain(instance: Instance) -> float:
    """The price of a duty if nothing else has one, for then every cost is a multiple of it; otherwise 0."""
    rules, quotas = instance.rules, instance.quotas
    others = (name for name in rules.dtype.names if name.endswith("_price") and name != "duty_price")
    priced = any(np.any(rules[name]) for name in others) or quotas.prices[~quotas.hard].any()
    return 0.0 if priced else float(rules["duty_price"])


def _most_duties(instance: Instance, cost: float) -> int:
    rules, tasks = instance.rules, instance.work.tasks
    rate = rules["spread_price"] + rules["paid_price"]
    each = (
        rules["duty_price"] + rules["type_price"][possible_types(rules)].min() + rate * tasks["sign_on"].min()
    )
    spare = cost - rate * (tasks["end"] - tasks["start"]).sum()
    most = min(len(tasks), spare / each + 1e-6) if each else len(tasks)
    if least := rules["spread_price"] * rules["min_spread"] + rules["paid_price"] * rules["guarantee"]:
        most = min(most, cost / (rules["duty_price"] + least) + 1e-6)
    return int(most)
