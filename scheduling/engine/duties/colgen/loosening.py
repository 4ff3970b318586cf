"""Looser rules, under which every legal duty stays legal and costs no more, so that their bound holds."""

from dataclasses import replace

import numpy as np

from ..instance import Instance
from ..paths import figures_of
from ..records import NO_LIMIT
from .pool import Pool

NEAR = 0.97  # of a limit on time, from which a duty counts as meeting it
IDLE = 0.1  # of the duties


def for_dominance(instance: Instance) -> Instance:
    """Loosens the two rare rules under which more unpaid time could be worse, so that dominance is exact."""
    rules = instance.work.rules.copy()
    rules["centred_cap"] = np.maximum(rules["unpaid_cap"], rules["centred_cap"])
    rules["work_is_uncertain"] = rules["has_unpaid"]
    return replace(instance, work=instance.work._replace(rules=rules))


def without_idle_limits(instance: Instance, support: Pool) -> Instance:
    """Drops the limits on changes and driving if the fractional solution hardly meets them.

    Each keeps many labels from dominating others, while it adds next to nothing to the bound.
    """
    rules, work = instance.work.rules.copy(), instance.work
    uses = {
        "max_changes": figures_of(work, support.paths())["changes"],
        "max_driving": support.totals(work.tasks["driving"]) / NEAR,
    }
    for name, used in uses.items():
        if support.share[used >= rules[0][name]].sum() <= IDLE * support.share.sum():
            rules[name] = NO_LIMIT
    return replace(instance, work=work._replace(rules=rules))
