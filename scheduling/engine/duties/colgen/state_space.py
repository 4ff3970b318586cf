"""A state-space relaxation of the rules, small enough to tabulate: a deadline, breaks owed, and a split."""

from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from ...jit import Array, Record
from ...spec import MINUTE
from ..records import INT, NO_LIMIT, REAL, record_type
from ..rule_table import DRIVING, SPREAD, WORK

DEADLINES = 40  # a multiple of the processor's vector width
LEVELS = 5  # amounts of break still owed
# Every legal duty fits some tier: it has no more length or driving, and no less break or price.
TIER = record_type(
    price=REAL,  # paid on top of the linear cost; negative where breaks go unpaid
    longest=INT,  # the spread, less splits where `most_delay` is set
    breaks=INT,
    driving=INT,
)


class StateSpace(NamedTuple):
    tiers: Array  # longest first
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


def state_space_of(rules: Record) -> StateSpace:
    unpaid = int(max(rules["unpaid_cap"], rules["centred_cap"]))
    max_spread = int(rules["max_spread"])
    net = rules["max_splits"] > 0 and min(rules["max_work"], rules["max_paid"]) + unpaid < max_spread
    options = set(_tiers(rules, unpaid, sees_work=bool(net or rules["max_splits"] == 0)))
    kept = [a for a in options if not any(b != a and _covers(b, a) for b in options)]
    tiers = np.array(sorted(kept, key=lambda tier: (-tier[1], tier)), TIER)

    most = int(tiers["breaks"].max()) // MINUTE
    amounts = np.sort([0, min(1, most), most // 2, 2 * most // 3, most])
    minutes = np.arange(most + 1)
    level_of = np.searchsorted(amounts, minutes, side="right") - 1
    level_of[0] = 0
    next_level = level_of[np.maximum(0, amounts - minutes[:, None])]
    next_level[:, :-1][next_level[:, :-1] == next_level[:, 1:]] = -1

    # About what a second of driving earns a duty that is held back by a driving limit.
    longest, rate = int(tiers["longest"].max()), rules["spread_price"] + rules["paid_price"]
    multiplier = max(rules["duty_price"] / max(1, min(longest, tiers["driving"].max())), 0.1 * rate)
    delayed = longest if rules["max_splits"] == 1 else int(tiers["longest"].min())
    return StateSpace(
        tiers=tiers,
        bucket=longest // (DEADLINES - 2) + 1,
        max_spread=max_spread,
        most_delay=max_spread - delayed if net else 0,
        longest_split=int(rules["split_to"]),
        tables=2 if rules["max_splits"] == 1 else 1,
        multiplier=float(multiplier) if (tiers["driving"] < tiers["longest"]).any() else 0.0,
        level_of=level_of.astype(np.int64),
        next_level=next_level.astype(np.int64),
        refund=float(rules["paid_price"]) if unpaid >= NO_LIMIT else 0.0,
        least_price=float(tiers["price"].min()),
    )


Tier = tuple[float, int, int, int]


def _covers(a: Tier, b: Tier) -> bool:
    return a[0] <= b[0] and a[1] >= b[1] and a[2] <= b[2] and a[3] >= b[3]


def _tiers(rules: Record, unpaid: int, *, sees_work: bool) -> Iterator[Tier]:
    """For each range of total break and each band of length, the most that a duty in them may do."""
    owed = [
        *rules["owed"][: rules["owed_count"]][["measure", "earned_at", "total"]].tolist(),
        *_owed_for_driving(rules),
    ]
    steps = {0, *(total for _, _, total in owed)}
    if 0 < unpaid < NO_LIMIT:
        steps |= {rules["min_break"], unpaid // 2, 3 * unpaid // 4, unpaid}
    ranges = pairwise([*sorted(int(step) for step in steps), NO_LIMIT + 1])
    for (least, too_much), (band_end, surcharge) in product(
        ranges, list(_bands(rules, unpaid, sees_work=sees_work))
    ):
        most_unpaid = min(unpaid, too_much - 1 if too_much > rules["min_break"] else 0)
        limits = [rules["max_spread"], min(rules["max_work"], rules["max_paid"]), rules["max_driving"]]
        for measure, earns, total in owed:
            if total >= too_much:
                limits[measure] = min(limits[measure], earns - 1)
        longest = min(band_end, limits[SPREAD], limits[WORK] + most_unpaid if sees_work else NO_LIMIT)
        credit = rules["paid_price"] * most_unpaid if unpaid < NO_LIMIT else 0
        yield float(surcharge - credit), int(longest), least, int(min(limits[DRIVING], rules["max_spread"]))


def _owed_for_driving(rules: Record) -> Iterator[tuple[int, int, int]]:
    """Driving past the continuous limit takes a whole pattern: so much break, if each part is a break."""
    limit = rules["continuous"]
    patterns = limit["patterns"][: limit["pattern_count"]]
    other_pauses = limit["travel_is_pause"] or rules["ratio_suffices"]
    other_pauses = other_pauses or (rules["max_splits"] and not rules["split_is_break"])
    if len(patterns) and not other_pauses and limit["shortest"] >= rules["min_break"]:
        yield DRIVING, int(limit["cap"]) + 1, int(patterns.sum(axis=1).min())


def _bands(rules: Record, unpaid: int, *, sees_work: bool) -> Iterator[tuple[int, float]]:
    """The end of each band of length, and the long duty's price and overtime that all duties in it pay."""
    overtime = rules["paid_price"] * rules["overtime_premium"] * sees_work
    overtime_from = int(rules["overtime_after"]) + unpaid
    edges = {int(rules["long_spread"])} if rules["long_price"] else set()
    if overtime:
        edges |= set(range(overtime_from, rules["max_spread"], 20 * MINUTE)[:8])
    for begins, ends in pairwise([-1, *sorted(edges), NO_LIMIT]):
        yield (
            ends,
            rules["long_price"] * (begins >= rules["long_spread"])
            + overtime * max(0, begins - overtime_from),
        )
