"""A state-space relaxation of the rules, small enough to tabulate: a deadline, breaks owed, and splits."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from ...compiled.jit import Array, Record
from ...rules.spec import MINUTE
from ..records import FLAG, INT, NO_LIMIT, REAL, record_type
from ..rule_table import DRIVING, RULES, SPREAD, WORK
from .spells import SpellRule, spell_rule_of
from .surcharges import PHASES, surcharges_of
from .type_prices import prices_by_spread
from .vectors import ROW

# Every legal duty fits some tier: it has no more length or driving, and no less break or price.
TIER = record_type(
    price=REAL,  # on top of the linear cost: negative, for the breaks that go unpaid
    longest=INT,  # the spread, less splits where `most_delay` is set
    breaks=INT,
    unpaid=INT,  # of those, the least that must be able to go unpaid
    most_unpaid=INT,
    driving=INT,
    needs_long=FLAG,  # one of the breaks is a long one
)
COUNTED_SPLITS = 3  # in a duty, up to which each number of them has a table
BUSY = 0.85  # of its time on duty, which few duties drive more than


class Resolution(NamedTuple):
    rows: int  # of deadlines
    step: int  # minutes between the levels of break still owed; 0 for just five levels
    sets: int = 0  # progresses through the patterns of pauses, at most; 0 not to follow spells
    marks: int = 8  # of a spell's length
    homes: int = 1  # groups of them, at most


COARSE = Resolution(1, 0)


class StateSpace(NamedTuple):
    """A table has a row of `deadlines` for each level. The arrays name a level by its row's first cell."""

    tiers: Array  # longest first
    deadlines: int
    levels: int  # amounts of break still owed, without a long break among them and then with one
    long_break: int  # 0 if no rule asks for one
    bucket: int  # seconds from one deadline to the next
    max_spread: int
    most_delay: int  # by which a split pushes a deadline back; 0 if length is the spread
    homes: int
    tables: int  # one for each number of splits to come, where few are allowed; or else one for all
    multiplier: float  # Lagrangian, per second of driving; 0 without a limit that is likely to bite
    row_of: Array  # long break owed x minutes owed -> level
    harder: (
        Array  # pairs of a level, in any table, and the next one that owes all that it does; hardest first
    )
    steps: Array  # by split and minutes of break: pairs of a level before it and the level after it
    step_counts: Array  # of those pairs: the ones for which no harder level stands in, and all
    refund: float  # per second of break, where all of it is unpaid
    least_price: float  # of any tier
    has_many_splits: bool  # a duty may have more than one
    surcharges: Array
    prices_by_spread: Array  # that they include
    spell_rule: SpellRule


def state_space_of(rules: Array, resolution: Resolution) -> StateSpace:
    """Remembered, as every neighbourhood asks again."""
    return _state_space(rules.tobytes(), resolution)


def repriced(space: StateSpace, rules: Record) -> StateSpace:
    """Under rules that differ in the prices of types and long duties, which the quotas' duals change."""
    by_spread = prices_by_spread(rules)
    if np.array_equal(by_spread, space.prices_by_spread):
        return space
    curves = surcharges_of(rules, space.tiers, space.bucket, space.deadlines, space.most_delay)
    return space._replace(surcharges=curves, prices_by_spread=by_spread)


@lru_cache(256)
def _state_space(rule_bytes: bytes, resolution: Resolution) -> StateSpace:
    rules = np.frombuffer(rule_bytes, RULES)[0]
    unpaid = int(max(rules["unpaid_cap"], rules["centred_cap"]))
    max_spread, deadlines = int(rules["max_spread"]), resolution.rows * ROW
    net = rules["max_splits"] > 0 and min(rules["max_work"], rules["max_paid"]) + unpaid < max_spread
    long_break = int(max(rules["owed"]["longest"].max(), rules["unpaid_needs"])) if resolution.step else 0
    long_break *= long_break > rules["min_break"]
    sees_work = bool(net or rules["max_splits"] == 0)
    options = set(_tiers(rules, unpaid, resolution.step * MINUTE, int(long_break), sees_work=sees_work))
    kept = [a for a in options if not any(b != a and b.covers(a) for b in options)]
    tiers = np.array(sorted(kept, key=lambda tier: (-tier.longest, tier)), TIER)
    most, one_break = int(tiers["breaks"].max()) // MINUTE, int(rules["min_break"]) // MINUTE
    row_of, harder, after = _levels(most, one_break, long_break // MINUTE, resolution.step)
    tables, levels = 1 + int(rules["max_splits"]) if rules["max_splits"] <= COUNTED_SPLITS else 1, len(harder)
    steps, step_counts = _steps(after, harder, resolution.homes, tables)
    pairs = np.stack([np.arange(levels), harder], axis=1)[:-1][::-1]

    # About what a second of driving earns a duty that is held back by a driving limit.
    longest, rate = int(tiers["longest"].max()), rules["spread_price"] + rules["paid_price"]
    multiplier = max(rules["duty_price"] / max(1, min(longest, tiers["driving"].max())), 0.1 * rate)
    bites = (
        tiers["driving"] < BUSY * (tiers["longest"] - np.maximum(tiers["breaks"], tiers["most_unpaid"]))
    ).any()
    delayed = longest if rules["max_splits"] == 1 else int(tiers["longest"].min())
    bucket = PHASES * (longest // (deadlines - 2) // PHASES + 1)
    most_delay = max_spread - delayed if net else 0
    return StateSpace(
        tiers=tiers,
        deadlines=deadlines,
        levels=levels,
        long_break=int(long_break),
        bucket=bucket,
        max_spread=max_spread,
        most_delay=most_delay,
        homes=resolution.homes,
        tables=tables,
        multiplier=float(multiplier) if bites else 0.0,
        row_of=row_of * deadlines,
        harder=_in_tables(pairs, levels * np.arange(resolution.homes * tables)) * deadlines,
        steps=steps * deadlines,
        step_counts=step_counts,
        refund=float(rules["paid_price"]) if unpaid >= NO_LIMIT else 0.0,
        least_price=float(tiers["price"].min()),
        has_many_splits=bool(rules["max_splits"] > 1),
        surcharges=surcharges_of(rules, tiers, bucket, deadlines, most_delay),
        prices_by_spread=prices_by_spread(rules),
        spell_rule=spell_rule_of(rules, resolution.sets),
    )


def _levels(most: int, one_break: int, long_break: int, step: int) -> tuple[Array, Array, Array]:
    """In minutes. What is owed is rounded down to a level; any one break settles up to `one_break`."""
    between = [one_break + 1, *range(one_break + step, most, step)] if step else [most // 2, 2 * most // 3]
    plain = np.unique(np.minimum([0, 1, *between, most], most))
    long = np.unique(np.maximum(plain, long_break)) if 0 < long_break <= most else plain[:0]
    amounts, minutes = np.concatenate([plain, long]), np.arange(most + 1)
    row_of = np.tile(np.searchsorted(plain, minutes, side="right") - 1, (2, 1))
    harder = np.minimum(np.arange(1, len(amounts) + 1), len(amounts) - 1)
    if len(long):
        row_of[1] = len(plain) + np.maximum(0, np.searchsorted(long, minutes, side="right") - 1)
        harder[len(plain) - 1] = len(amounts) - 1
    owes_long = (np.arange(len(amounts)) >= len(plain)) & (minutes[:, None] < long_break)
    return row_of, harder, row_of[owes_long.astype(int), np.maximum(0, amounts - minutes[:, None])]


def _steps(after: Array, harder: Array, homes: int, tables: int) -> tuple[Array, Array]:
    """Listed for all tables at once, as one long loop is much quicker than several short ones."""
    levels, is_needed = len(harder), after != after[:, harder]
    is_needed[:, -1] = True
    before = np.argsort(~is_needed, axis=1, kind="stable")
    pairs = np.stack([before, np.take_along_axis(after, before, axis=1)], axis=2)
    steps = np.stack([_in_tables(pairs, levels * np.arange(homes * tables))] * 2)
    # A split leads into the table with one fewer to come, or stays in the only table.
    after_split = (tables * np.arange(homes)[:, None] + np.arange(max(1, tables - 1))).ravel()
    steps[1, :, : len(after_split) * levels] = _in_tables(pairs, levels * after_split)
    steps[1, :, :, 0] += levels * (tables > 1)
    counts = np.stack([is_needed.sum(axis=1), np.full(len(after), levels)], axis=1)
    return steps, np.stack([counts * homes * tables, counts * len(after_split)])


def _in_tables(pairs: Array, firsts: Array) -> Array:
    return (pairs[..., None, :] + firsts[:, None]).reshape(*pairs.shape[:-2], -1, 2).astype(np.uint32)


class Tier(NamedTuple):
    price: float
    longest: int
    breaks: int
    unpaid: int
    most_unpaid: int
    driving: int
    needs_long: bool

    def covers(self, other: "Tier") -> bool:
        allows = self.longest >= other.longest and self.driving >= other.driving
        asks = self.price <= other.price and self.breaks <= other.breaks and self.unpaid <= other.unpaid
        return allows and asks and self.needs_long <= other.needs_long


def _tiers(rules: Record, unpaid: int, step: int, long_break: int, *, sees_work: bool) -> Iterator[Tier]:
    """For each range of total break and of unpaid break, the most that a duty in them may do."""
    owed = [
        *rules["owed"][: rules["owed_count"]][["measure", "earned_at", "total", "longest"]].tolist(),
        *_owed_for_driving(rules),
    ]
    totals = pairwise([*sorted({0, *(int(total) for _, _, total, _ in owed)}), NO_LIMIT + 1])
    ranges = product(totals, _unpaid_ranges(rules, unpaid, step), {False, long_break > 0})
    for (least, too_much), (least_unpaid, most_unpaid), has_long in ranges:
        lacks = NO_LIMIT if has_long or not long_break else long_break  # a break as long as this
        most_unpaid = min(most_unpaid, too_much - 1) if rules["unpaid_needs"] < lacks else 0
        if least_unpaid > most_unpaid or has_long * long_break >= too_much:
            continue
        limits = [rules["max_spread"], min(rules["max_work"], rules["max_paid"]), rules["max_driving"]]
        for measure, earns, total, one_break in owed:
            if total >= too_much or one_break >= lacks:
                limits[measure] = min(limits[measure], earns - 1)
        longest = min(limits[SPREAD], limits[WORK] + most_unpaid if sees_work else NO_LIMIT)
        credited = most_unpaid if unpaid < NO_LIMIT else 0  # without a cap, each break is refunded instead
        yield Tier(
            price=float(-rules["paid_price"] * credited),
            longest=int(longest),
            breaks=max(least, least_unpaid, has_long * long_break),
            unpaid=least_unpaid,
            most_unpaid=credited,
            driving=int(min(limits[DRIVING], rules["max_spread"])),
            needs_long=has_long,
        )


def _unpaid_ranges(rules: Record, unpaid: int, step: int) -> list[tuple[int, int]]:
    """The least and the most of each."""
    one_break = int(rules["min_break"])
    if not one_break < unpaid < NO_LIMIT:
        return [(0, 0), (one_break, unpaid)] if 0 < unpaid < NO_LIMIT else [(0, unpaid)]
    between = range(one_break, unpaid, step) if step else (one_break, unpaid // 2, 3 * unpaid // 4)
    edges = sorted({max(one_break, edge) for edge in (*between, unpaid)})
    return [(0, 0), *((least, above - 1) for least, above in pairwise(edges)), (unpaid, unpaid)]


def _owed_for_driving(rules: Record) -> Iterator[tuple[int, int, int, int]]:
    """Driving past the continuous limit takes a whole pattern: so much break, if each part is a break."""
    limit = rules["continuous"]
    patterns = limit["patterns"][: limit["pattern_count"]]
    other_pauses = limit["travel_is_pause"] or rules["ratio_suffices"]
    other_pauses = other_pauses or (rules["max_splits"] and not rules["split_is_break"])
    if len(patterns) and not other_pauses and limit["shortest"] >= rules["min_break"]:
        yield DRIVING, int(limit["cap"]) + 1, int(patterns.sum(axis=1).min()), 0
