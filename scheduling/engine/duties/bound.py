"""A valid lower bound on cost, from any duals.

A schedule costs the duals' value plus the reduced costs of its duties, at least. Each duty is charged to one of
its own tasks, so no two to the same; and the known schedule's cost limits how many duties a cheaper one has.
"""

from dataclasses import replace

import numpy as np

from ..control import Control
from .compiled import Array
from .instance import Instance, Solution
from .pricing import Duals, Pricer
from .tables import possible_types, typical_cost

BEAMS = (32, 128, 512, 2048)
ROUNDING = 2e-6  # of a duty's cost: more than 32-bit sums in pricing can lose


def relaxed(instance: Instance) -> Instance:
    """Where a break lies no longer decides whether it is unpaid. That only helps a duty, and makes dominance exact."""
    rules = instance.work.rules.copy()
    rules["unpaid_cap"] = rules["centred_cap"] = np.maximum(rules["unpaid_cap"], rules["centred_cap"])
    rules["unpaid_margin"] = rules["unpaid_needs"] = 0
    rules["work_is_uncertain"] = rules["has_unpaid"]
    return replace(instance, work=instance.work._replace(rules=rules))


def lower_bound(
    instance: Instance, duals: Duals, best: Solution, control: Control, most_beam: int
) -> float | None:
    """Widens the search while that could still matter and time allows. None if not even one pass ends."""
    if not best.is_legal:
        return None
    pricer, duties, bound = Pricer(relaxed(instance)), _most_duties(instance, best.cost), None
    value = duals.tasks.sum() - duals.quotas @ instance.quotas.limits
    value -= duties * ROUNDING * max(typical_cost(instance.rules), np.abs(duals.tasks).max())

    grain = cost_grain(instance)

    def bound_from(reduced_costs: Array) -> float:
        least = value + np.sort(np.minimum(reduced_costs, 0))[:duties].sum()
        return float(np.clip(np.ceil(least / grain - 1e-9) * grain if grain else least, 0, best.cost))

    for beam in BEAMS:
        began = control.elapsed
        if beam > most_beam or (found := pricer.least_reduced_costs(duals, beam, control)) is None:
            break
        bound = max(bound or 0.0, bound_from(np.minimum(*found)))
        if bound_from(found[0]) - bound <= 5e-5 * best.cost or control.remaining < 3 * (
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
