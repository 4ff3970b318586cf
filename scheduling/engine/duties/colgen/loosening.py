"""Looser rules, under which every legal duty stays legal and costs no more, so that their bound holds."""

from dataclasses import replace

import numpy as np

from ..instance import Instance


def for_dominance(instance: Instance) -> Instance:
    """Loosens the two rare rules under which more unpaid time could be worse, so that dominance is exact."""
    rules = instance.work.rules.copy()
    rules["centred_cap"] = np.maximum(rules["unpaid_cap"], rules["centred_cap"])
    rules["work_is_uncertain"] = rules["has_unpaid"]
    return replace(instance, work=instance.work._replace(rules=rules))
