"""What a duty pays beyond its linear cost, as curves over its length that completion bounds can add.

A duty's end is known only to a bucket, and its start to a phase of one, so each curve takes the least that
it could be. A length that no duty may have costs infinitely much.
"""

import numpy as np

from ...compiled.jit import Array, Record
from ..records import NO_LIMIT
from .type_prices import prices_by_spread

PHASES = 4  # of a bucket


def surcharges_of(rules: Record, tiers: Array, bucket: int, deadlines: int, most_delay: int) -> Array:
    """By whether the guarantee is left out and a split may be to come, curve, phase and bucket, from -1.

    The first curve is over the spread. Then comes one for each tier, over the spread less past splits.
    """
    return np.array(
        [_curves(rules, tiers, bucket, deadlines, most_delay, least) for least in (rules["guarantee"], 0)],
        np.float32,
    ).reshape(4, 1 + len(tiers), PHASES, -1)


def _curves(
    rules: Record, tiers: Array, bucket: int, deadlines: int, most_delay: int, least_paid: int
) -> Array:
    buckets, phase = np.arange(-1, rules["max_spread"] // bucket + deadlines + 1), bucket // PHASES
    least = bucket * buckets + phase * np.arange(PHASES)[:, None]
    knows_work, rate = max(rules["unpaid_cap"], rules["centred_cap"]) < NO_LIMIT, rules["paid_price"]
    splits = min(rules["max_splits"], rules["max_spread"] // rules["split_from"])
    has_one_split = rules["max_splits"] == 1
    price, longest, unpaid = (tiers[name][:, None, None] for name in ("price", "longest", "most_unpaid"))

    def guarantee(buckets_lost: int) -> Array:
        applies = knows_work and least_paid > 0 and not (splits and rules["split_paid"])
        most_work = least + phase + bucket * buckets_lost - unpaid
        return np.asarray(applies * rate * np.maximum(0, least_paid - most_work))

    def premium(spread: Array) -> Array:
        return np.asarray(rate * rules["spread_premium"] * np.maximum(0, spread - rules["spread_after"]))

    def up_to(limit: Array) -> Array:
        return np.where(least > limit, np.inf, 0)

    over = np.maximum(0, least - unpaid - rules["overtime_after"])
    overtime = knows_work * rate * rules["overtime_premium"] * over
    edges, steps = prices_by_spread(rules).T
    by_spread = up_to(rules["max_spread"]) + (least[..., None] >= edges) @ steps
    settled = [by_spread + premium(least), *(price + up_to(longest) + guarantee(1) + overtime)]

    # A split to come is taken off in whole buckets. If it is taken off in full, the length is work; else it
    # is the spread less `most_delay`, which suits the longest tier and leaves a shorter one more room.
    by_tier = price + guarantee(1 + splits)
    if has_one_split:
        spare = max(0, rules["split_to"] - most_delay) if most_delay else 0
        by_tier += up_to(np.minimum(longest + spare, longest.max()))
        by_tier += np.minimum(overtime + premium(least), premium(least + most_delay))
    else:
        by_spread, by_tier = settled[0], by_tier + up_to(longest)
        by_tier += np.minimum(overtime, premium(least + most_delay) - premium(least))
    return np.array([settled, [by_spread, *by_tier]])
