"""A valid lower bound on cost, from any duals.

An exhaustive pricing pass lowers duals until no legal duty has a negative reduced cost. They are then
feasible for the dual of the linear relaxation, so no schedule costs less than their value.
"""

from typing import NamedTuple

import numpy as np

from ...control import Control
from ..instance import Instance
from ..paths import Paths
from ..rule_table import possible_types
from .completion import table_count
from .loosening import for_dominance
from .pricing import Duals, Pricer
from .state_space import COARSE, Resolution, state_space_of

QUICK_BEAM, FULL_BEAM = 32, 4096
RESOLUTIONS = (Resolution(3, 5), Resolution(2, 5), Resolution(2, 10))  # finest first
MOST_CELLS = 100_000_000  # of completion bounds, at four bytes each
MOST_ROW_STEPS = 1_000_000_000  # in filling them: a few seconds
ROUNDING = 2e-6  # of a duty's cost: more than the 32-bit sums in pricing lose


class Proof(NamedTuple):
    bound: float
    duties: Paths  # of negative reduced cost, which the duals had overlooked; a few may be illegal
    is_complete: bool  # hardly any of what the bound lacks is owed to labels that found no room


def prove(
    instance: Instance, duals: Duals, known_cost: float, control: Control, *, quick: bool, hopeless: float
) -> Proof | None:
    """None if time runs out, or as soon as the bound falls `hopeless` (a share) short of the duals' value."""
    pricer = Pricer(for_dominance(instance), COARSE if quick else _resolution(instance))
    beam = QUICK_BEAM if quick else FULL_BEAM
    found = pricer.feasible_duals(duals, beam, control, hopeless * max(known_cost, 1))
    if found is None:
        return None
    value, grain = found.duals.value(instance), cost_grain(instance)
    value -= _most_duties(instance, known_cost) * ROUNDING * max(instance.scale, np.abs(duals.tasks).max())
    bound = np.clip(np.ceil(value / grain - 1e-9) * grain if grain else value, 0, known_cost)
    lacking = duals.value(instance) - value
    return Proof(float(bound), found.duties, found.lost_to_beam <= max(0.2 * lacking, 1e-4 * known_cost))


def _resolution(instance: Instance) -> Resolution:
    for resolution in RESOLUTIONS:
        space = state_space_of(instance.rules, resolution)
        rows = table_count(space) * space.levels * resolution.rows
        cells = table_count(space) * space.levels * space.deadlines * instance.size
        if cells <= MOST_CELLS and rows * len(instance.graph.arcs) <= MOST_ROW_STEPS:
            return resolution
    return COARSE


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
