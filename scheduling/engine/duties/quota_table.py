"""The cap on drivers and the quotas, as rows over the counts of duties by type."""

from typing import NamedTuple

import numpy as np

from ..compiled.jit import Array, step
from ..rules.agreement import Rules
from ..validation.quotas import quota_rows
from .rule_table import NO_DUTY

OVER_QUOTA = 10.0  # dearest duties per duty over a hard quota: less than dropping a task costs


class Quotas(NamedTuple):
    weights: Array  # row x duty type
    limits: Array
    prices: Array  # per duty over the limit
    hard: Array

    def after(self, duty_types: Array) -> "Quotas":
        """What is left for the other duties."""
        return self._replace(limits=self.limits - self.weights[:, duty_types].sum(axis=1))

    def excess(self, duty_types: Array) -> Array:
        over = -self.after(duty_types).limits
        return np.where(over > 1e-9, over, 0)

    def penalty(self, duty_types: Array) -> float:
        """Any breach of a hard row costs a whole duty's price, though a share can be missed by less."""
        over = self.excess(duty_types)
        return float(self.prices @ (over + self.hard * (over > 0)))


def quota_table(rules: Rules, dearest_duty: float) -> Quotas:
    rows, names = list(quota_rows(rules)), [duty_type.name for duty_type in rules.duty_types]
    hard_price = OVER_QUOTA * (dearest_duty + sum(row.price or 0 for row in rows))
    weights = np.zeros((len(rows), NO_DUTY + 1))
    for number, row in enumerate(rows):
        weights[number, :NO_DUTY] = row.every
        if row.duty_type is not None:
            weights[number, names.index(row.duty_type)] += row.own
    return Quotas(
        weights,
        np.array([row.limit for row in rows], float),
        np.array([hard_price if row.price is None else row.price for row in rows], float),
        np.array([row.price is None for row in rows], bool),
    )


@step
def penalty_of(quotas: Quotas, totals: Array) -> float:
    """`Quotas.penalty` from the rows' running totals."""
    penalty = 0.0
    for row in range(len(totals)):
        over = totals[row] - quotas.limits[row]
        if over > 1e-9:
            penalty += quotas.prices[row] * (over + quotas.hard[row])
    return penalty
