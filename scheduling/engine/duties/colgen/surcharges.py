"""What a duty pays beyond its linear cost, as curves over its length that completion bounds can add.

Length is known only to a bucket at each end, so each curve takes the least that it could be.
"""

from typing import NamedTuple

import numpy as np

from ...jit import Array, Record
from ..records import NO_LIMIT

NEVER = np.float32(1e30)


class Surcharges(NamedTuple):
    """The curves lie in one array. Each other field is where a curve has the length 0."""

    curves: Array  # empty if all are zero
    by_work: int  # the guarantee and overtime
    by_spread: int  # the spread premium and the price of a long duty
    before_split: int  # all of them, by a length from which the split to come is taken only in part
    none: int
    too_late: int  # nothing up to 0, and impossible from there


def surcharges_of(rules: Record, bucket: int, deadlines: int, most_delay: int) -> Surcharges:
    unpaid = int(max(rules["unpaid_cap"], rules["centred_cap"]))
    knows_work = unpaid < NO_LIMIT
    behind = deadlines + (unpaid * knows_work) // bucket + 2
    lengths = bucket * np.arange(-behind, rules["max_spread"] // bucket + deadlines + 3)
    least, rate = lengths - bucket, rules["paid_price"]
    splits = min(rules["max_splits"], rules["max_spread"] // rules["split_from"])

    def guarantee(length: Array) -> Array:
        applies = knows_work and not (splits and rules["split_paid"])
        return np.asarray(
            applies * rate * np.maximum(0, rules["guarantee"] - length) * (rules["guarantee"] > 0)
        )

    def premium(spread: Array) -> Array:
        return np.asarray(rate * rules["spread_premium"] * np.maximum(0, spread - rules["spread_after"]))

    overtime = knows_work * rate * rules["overtime_premium"] * np.maximum(0, least - rules["overtime_after"])
    long = rules["long_price"] * (least > rules["long_spread"])
    # A split is taken off in whole buckets. If it is taken off in full, the length is work; else it is the
    # spread less `most_delay`.
    before_split = guarantee(lengths + (1 + splits) * bucket) + long
    if rules["max_splits"] == 1:
        before_split += np.minimum(overtime, premium(least + most_delay))
    priced = [guarantee(lengths + bucket) + overtime, premium(least) + long, before_split]
    curves = np.concatenate([*priced, 0 * lengths, NEVER * (lengths > 0)]).astype(np.float32)
    is_needed = any(curve[least <= rules["max_spread"] - bucket].any() for curve in priced)
    return Surcharges(curves if is_needed else curves[:0], *range(behind, len(curves), len(lengths)))
