"""A valid lower bound on cost, from any duals.

An exhaustive pricing pass lowers duals until no legal duty has a negative reduced cost. They are then
feasible for the dual of the linear relaxation, so no schedule costs less than their value.
"""

from itertools import count, islice

import numpy as np

from ...control import Control
from ..instance import Instance
from ..rule_table import possible_types
from .loosening import for_dominance
from .pricing import Exhausted, Pricer
from .relaxation import Relaxation
from .resolutions import bounds_for_proof

SKETCH_BEAM, FIRST_BEAM, WIDEST_BEAM, WIDENING = 48, 192, 8192, 4
# Ever smaller steps of the duals leave ever fewer duties with a negative reduced cost.
FIRST_WEIGHT, SHRINKING, LEAST_WEIGHT = 0.03, 0.7, 0.002
LABELS_PER_ROUND, MOST_ROUNDS = 8, 7  # the more labels a task needs, the more quick rounds precede a pass
PASSES = 12
CLOSE = 2e-5  # a bound this near the duals' value needs no further pass
ROUNDING = 2e-6  # of a duty's cost: more than the 32-bit sums in pricing lose


class Prover:
    """Its figures may be read from another thread while it works."""

    def __init__(self, known_value: float, gap: float) -> None:
        self.bound: float | None = None
        self.value = np.inf  # of the relaxation, with the duties that exhaustive pricing has found
        self._known_value, self._close = known_value, max(CLOSE, gap / 10)

    def prove(self, relaxation: Relaxation, control: Control) -> None:
        """A rough pass comes first: it is quick, stands if time runs out, and tells what a full one takes."""
        instance, beam = for_dominance(relaxation.instance), SKETCH_BEAM
        pricer, rounds, seconds = Pricer(instance), 1, 0.0
        weights = (max(LEAST_WEIGHT, FIRST_WEIGHT * SHRINKING**number) for number in count())
        for number in range(PASSES):
            before = self.bound or 0
            relaxation.tighten(list(islice(weights, rounds + 1)), control.within(control.remaining / 4))
            began, duals = control.elapsed, relaxation.duals
            if number == 1:
                pricer = Pricer(instance, bounds_for_proof(instance))
            is_last = number > 1 and control.remaining < 2 * seconds
            found = pricer.feasible_duals(duals, WIDEST_BEAM if is_last else beam, control)
            if found is None:
                return
            bound, value = self._raise(instance, found), duals.value(instance)
            self.value, seconds = value, control.elapsed - began
            if bound >= (1 - self._close) * value or is_last:
                return
            relaxation.absorb(found.duties)
            rounds = min(
                MOST_ROUNDS, found.labels // (LABELS_PER_ROUND * instance.size) * (1 if number else 2)
            )
            if not number:
                beam = FIRST_BEAM
            elif found.lost_to_beam > 0.2 * (value - bound) and beam < WIDEST_BEAM:
                beam, seconds = min(WIDEST_BEAM, beam * WIDENING), 2 * seconds
            elif abs(bound - before) < self._close * value / 2:
                return

    def _raise(self, instance: Instance, found: Exhausted) -> float:
        value, grain = found.duals.value(instance), cost_grain(instance)
        size = max(instance.scale, found.largest)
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
