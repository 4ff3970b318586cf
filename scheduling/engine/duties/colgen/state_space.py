"""A state-space relaxation of the rules, small enough to tabulate: a deadline, breaks owed, and a split."""

from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from ...jit import Array, Record
from ...spec import MINUTE
from ..records import INT, NO_LIMIT, REAL, record_type
from ..rule_table import DRIVING, SPREAD, WORK
from .surcharges import Surcharges, surcharges_of
from .vectors import ROW

# Every legal duty fits some tier: it has no more length or driving, and no less break or price.
TIER = record_type(
    price=REAL,  # on top of the linear cost: negative, for the breaks that go unpaid
    longest=INT,  # the spread, less splits where `most_delay` is set
    breaks=INT,
    unpaid=INT,  # of those, the least that must be able to go unpaid
    most_unpaid=INT,
    driving=INT,
)


class Resolution(NamedTuple):
    rows: int  # of deadlines
    step: int  # minutes between the levels of break still owed; 0 for just five levels


COARSE = Resolution(1, 0)


class StateSpace(NamedTuple):
    tiers: Array  # longest first
    deadlines: int
    levels: int  # amounts of break still owed
    bucket: int  # seconds from one deadline to the next
    max_spread: int
    most_delay: int  # by which a split pushes a deadline back; 0 if length is the spread
    longest_split: int
    tables: int  # 2 where a duty may have just one split: a table with none to come, and one with it
    multiplier: float  # Lagrangian, per second of driving, for a second set of tables; 0 without a limit
    level_of: Array  # minutes owed -> level
    next_level: Array  # minutes of break x level -> level after it, or -1 where the next level up stands in
    refund: float  # per second of break, where all of it is unpaid
    least_price: float  # of any tier
    has_many_splits: bool  # a duty may have more than one
    surcharges: Surcharges


def state_space_of(rules: Record, resolution: Resolution) -> StateSpace:
    unpaid = int(max(rules["unpaid_cap"], rules["centred_cap"]))
    max_spread = int(rules["max_spread"])
    net = rules["max_splits"] > 0 and min(rules["max_work"], rules["max_paid"]) + unpaid < max_spread
    options = set(
        _tiers(rules, unpaid, resolution.step * MINUTE, sees_work=bool(net or rules["max_splits"] == 0))
    )
    kept = [a for a in options if not any(b != a and b.covers(a) for b in options)]
    tiers = np.array(sorted(kept, key=lambda tier: (-tier.longest, tier)), TIER)

    most = int(tiers["breaks"].max()) // MINUTE
    one_break = int(rules["min_break"]) // MINUTE  # settles any amount up to that
    between = [most // 2, 2 * most // 3]
    if resolution.step:
        between = [one_break + 1, *range(one_break + resolution.step, most, resolution.step)]
    amounts = np.unique(np.minimum([0, 1, *between, most], most))
    minutes = np.arange(most + 1)
    level_of = np.searchsorted(amounts, minutes, side="right") - 1
    next_level = level_of[np.maximum(0, amounts - minutes[:, None])]
    next_level[:, :-1][next_level[:, :-1] == next_level[:, 1:]] = -1

    # About what a second of driving earns a duty that is held back by a driving limit.
    longest, rate = int(tiers["longest"].max()), rules["spread_price"] + rules["paid_price"]
    multiplier = max(rules["duty_price"] / max(1, min(longest, tiers["driving"].max())), 0.1 * rate)
    delayed = longest if rules["max_splits"] == 1 else int(tiers["longest"].min())
    bucket, most_delay = longest // (resolution.rows * ROW - 2) + 1, max_spread - delayed if net else 0
    return StateSpace(
        tiers=tiers,
        deadlines=resolution.rows * ROW,
        levels=len(amounts),
        bucket=bucket,
        max_spread=max_spread,
        most_delay=most_delay,
        longest_split=int(rules["split_to"]),
        tables=2 if rules["max_splits"] == 1 else 1,
        multiplier=float(multiplier) if (tiers["driving"] < tiers["longest"]).any() else 0.0,
        level_of=level_of.astype(np.int64),
        next_level=next_level.astype(np.int64),
        refund=float(rules["paid_price"]) if unpaid >= NO_LIMIT else 0.0,
        least_price=float(tiers["price"].min()),
        has_many_splits=bool(rules["max_splits"] > 1),
        surcharges=surcharges_of(rules, bucket, resolution.rows * ROW, most_delay),
    )


class Tier(NamedTuple):
    price: float
    longest: int
    breaks: int
    unpaid: int
    most_unpaid: int
    driving: int

    def covers(self, other: "Tier") -> bool:
        allows = self.longest >= other.longest and self.driving >= other.driving
        asks = self.price <= other.price and self.breaks <= other.breaks and self.unpaid <= other.unpaid
        return allows and asks


def _tiers(rules: Record, unpaid: int, step: int, *, sees_work: bool) -> Iterator[Tier]:
    """For each range of total break and of unpaid break, the most that a duty in them may do."""
    owed = [
        *rules["owed"][: rules["owed_count"]][["measure", "earned_at", "total"]].tolist(),
        *_owed_for_driving(rules),
    ]
    totals = pairwise([*sorted({0, *(int(total) for _, _, total in owed)}), NO_LIMIT + 1])
    for (least, too_much), (least_unpaid, most_unpaid) in product(
        totals, _unpaid_ranges(rules, unpaid, step)
    ):
        if least_unpaid >= too_much:
            continue
        most_unpaid = min(most_unpaid, too_much - 1)
        limits = [rules["max_spread"], min(rules["max_work"], rules["max_paid"]), rules["max_driving"]]
        for measure, earns, total in owed:
            if total >= too_much:
                limits[measure] = min(limits[measure], earns - 1)
        longest = min(limits[SPREAD], limits[WORK] + most_unpaid if sees_work else NO_LIMIT)
        credited = most_unpaid if unpaid < NO_LIMIT else 0  # without a cap, each break is refunded instead
        yield Tier(
            price=float(-rules["paid_price"] * credited),
            longest=int(longest),
            breaks=max(least, least_unpaid),
            unpaid=least_unpaid,
            most_unpaid=credited,
            driving=int(min(limits[DRIVING], rules["max_spread"])),
        )


def _unpaid_ranges(rules: Record, unpaid: int, step: int) -> list[tuple[int, int]]:
    """The least and the most of each."""
    one_break = int(rules["min_break"])
    if not one_break < unpaid < NO_LIMIT:
        return [(0, 0), (one_break, unpaid)] if 0 < unpaid < NO_LIMIT else [(0, unpaid)]
    between = range(one_break, unpaid, step) if step else (one_break, unpaid // 2, 3 * unpaid // 4)
    edges = sorted({max(one_break, edge) for edge in (*between, unpaid)})
    return [(0, 0), *((least, above - 1) for least, above in pairwise(edges)), (unpaid, unpaid)]


def _owed_for_driving(rules: Record) -> Iterator[tuple[int, int, int]]:
    """Driving past the continuous limit takes a whole pattern: so much break, if each part is a break."""
    limit = rules["continuous"]
    patterns = limit["patterns"][: limit["pattern_count"]]
    other_pauses = limit["travel_is_pause"] or rules["ratio_suffices"]
    other_pauses = other_pauses or (rules["max_splits"] and not rules["split_is_break"])
    if len(patterns) and not other_pauses and limit["shortest"] >= rules["min_break"]:
        yield DRIVING, int(limit["cap"]) + 1, int(patterns.sum(axis=1).min())
