"""The cap on drivers and the quotas, as rows over the counts of duties by tally."""

from itertools import product
from typing import NamedTuple

import numpy as np

from ..compiled.jit import Array, step
from ..rules.agreement import Rules
from ..validation.quotas import Tally, quota_rows
from .rule_table import IS_LONG, IS_SPLIT, TALLIES, UNTYPED

OVER_QUOTA = 10.0  # dearest duties per duty over a hard quota: less than dropping a task costs


class Quotas(NamedTuple):
    weights: Array  # row x tally
    limits: Array
    prices: Array  # per duty over the limit
    hard: Array

    def after(self, tallies: Array) -> "Quotas":
        """What is left for the other duties."""
        return self._replace(limits=self.limits - self.weights[:, tallies].sum(axis=1))

    def excess(self, tallies: Array) -> Array:
        over = -self.after(tallies).limits
        return np.where(over > 1e-9, over, 0)

    def penalty(self, tallies: Array) -> float:
        """Any breach of a hard row costs a whole duty's price, though a share can be missed by less."""
        over = self.excess(tallies)
        return float(self.prices @ (over + self.hard * (over > 0)))


def tally_codes(rules: Rules) -> dict[Tally, int]:
    """The number by which the kernels know each tally."""
    types = {"": UNTYPED} | {duty_type.name: number for number, duty_type in enumerate(rules.duty_types)}
    return {
        Tally(name, is_split, is_long): types[name] + IS_SPLIT * is_split + IS_LONG * is_long
        for name, is_split, is_long in product(types, (False, True), (False, True))
    }


def quota_table(rules: Rules, dearest_duty: float) -> Quotas:
    rows = list(quota_rows(rules))
    hard_price = OVER_QUOTA * (dearest_duty + sum(row.price or 0 for row in rows))
    weights = np.zeros((len(rows), TALLIES))
    for tally, code in tally_codes(rules).items():
        weights[:, code] = [row.every + row.own * row.includes(tally) for row in rows]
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
