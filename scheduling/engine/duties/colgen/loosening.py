"""Looser rules, under which every legal duty stays legal and costs no more, so that their bound holds."""

from dataclasses import replace

import numpy as np

from ..instance import Instance
from ..quota_table import Quotas
from ..records import NO_LIMIT
from ..rule_table import DRIVING, NO_DUTY, UNTYPED, possible_types

CHEAP_CHANGE = 0.03  # of a duty; below this price it is the limit on changes that holds them back


def for_dominance(instance: Instance) -> Instance:
    """Loosens the two rare rules under which more unpaid time could be worse, so that dominance is exact."""
    rules = instance.work.rules.copy()
    rules["centred_cap"] = np.maximum(rules["unpaid_cap"], rules["centred_cap"])
    rules["work_is_uncertain"] = rules["has_unpaid"]
    return replace(instance, work=instance.work._replace(rules=rules))


def simplified(instance: Instance) -> Instance | None:
    """Only the rules that the completion bounds see in full; None if there are no others."""
    work = for_dominance(instance).work
    rules = work.rules[0]
    rules["unpaid_cap"] = rules["centred_cap"]  # where a break lies no longer decides whether it is unpaid
    rules["unpaid_margin"] = rules["unpaid_needs"] = 0
    rules["type_price"][:] = rules["type_price"][possible_types(rules)].min()
    rules["type_paid_price"][:] = rules["paid_price"]
    owed = rules["owed"][: rules["owed_count"]]
    owed["longest"] = 0
    owed["earned_at"][owed["measure"] == DRIVING] = NO_LIMIT
    if rules["return_to_start"]:
        rules["min_spread"] = rules["short_spread"] = 0  # without its way back, a duty may be too short
    for name in ("max_driving", "max_stretch", "min_pause", "pause_above", "max_lines"):
        rules[name] = NO_LIMIT
    for name in (
        "type_count",
        "type_required",
        "has_window",
        "return_to_start",
        "has_long_routes",
        "night_length",
    ):
        rules[name] = 0
    limit = rules["continuous"]
    limit["cap"], limit["shortest"], limit["pattern_count"] = NO_LIMIT, NO_LIMIT, 0
    if rules["change_price"] < CHEAP_CHANGE * instance.scale:
        rules["max_changes"] = NO_LIMIT
        rules["short_price"] = 0  # or every way to each start time has to be kept
    if np.array_equal(work.rules, instance.work.rules):
        return None
    weights = instance.quotas.weights
    on_all_duties = (weights[:, :NO_DUTY] == weights[:, [UNTYPED]]).all(axis=1)
    quotas = Quotas(*(column[on_all_duties] for column in instance.quotas))
    return replace(instance, work=work, quotas=quotas)
