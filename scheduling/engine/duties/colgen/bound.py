"""A valid lower bound on cost, from any duals.

A schedule costs at least the duals' value plus the reduced costs of its duties. Each duty is charged to one
of its own tasks, so no two to the same; and the known cost limits how many duties a cheaper schedule has.
"""

import numpy as np

from ...control import Control
from ...jit import Array
from ..instance import Instance
from ..rule_table import possible_types
from .loosening import any_break_unpaid
from .pricing import Duals, Pricer

BEAMS = (32, 128, 512, 2048)
ROUNDING = 2e-6  # of a duty's cost: more than the 32-bit sums in pricing lose


def lower_bound(
    instance: Instance, duals: Duals, known_cost: float, control: Control, at_least: Control
) -> float | None:
    """Widens the search while that could matter and `control` allows. The first pass has `at_least`."""
    pricer, duties, bound = Pricer(any_break_unpaid(instance)), _most_duties(instance, known_cost), None
    value = duals.value(instance)
    value -= duties * ROUNDING * max(instance.scale, np.abs(duals.tasks).max())
    grain = cost_grain(instance)

    def bound_from(reduced_costs: Array) -> float:
        least = value + np.sort(np.minimum(reduced_costs, 0))[:duties].sum()
        return float(np.clip(np.ceil(least / grain - 1e-9) * grain if grain else least, 0, known_cost))

    for beam in BEAMS:
        began = control.elapsed
        found = pricer.least_reduced_costs(duals, beam, at_least if bound is None else control)
        if found is None:
            break
        bound = max(bound or 0.0, bound_from(np.minimum(*found)))
        if bound_from(found[0]) - bound <= 5e-5 * known_cost or control.remaining < 3 * (
            control.elapsed - began
        ):
            break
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
