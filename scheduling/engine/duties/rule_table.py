"""A rule set as one flat record, for the kernels. Durations are seconds, and prices are per second."""

import numpy as np

from ..compiled.jit import Array, Record
from ..rules.agreement import ContinuousDriving, Rules
from ..rules.spec import MINUTE, Spec
from .records import FLAG, INT, NO_LIMIT, REAL, record_type

SPREAD, WORK, DRIVING = range(3)  # what a break can be owed on
MEASURES = {"spread": SPREAD, "work": WORK, "driving": DRIVING}
MOST_TYPES = 20
UNTYPED = MOST_TYPES  # the type of a duty that fits none
# A duty's tally, by which quotas count it, is its type plus whichever of the first two applies.
IS_SPLIT, IS_LONG, TALLIES = MOST_TYPES + 2, 2 * (MOST_TYPES + 2), 4 * (MOST_TYPES + 2)
NO_DUTY = MOST_TYPES + 1  # the tally of work left uncovered, which no quota counts

OWED = record_type(
    measure=INT,
    earned_at=INT,  # the least value of the measure at which it is owed
    total=INT,
    longest=INT,
)
DRIVING_LIMIT = record_type(
    cap=INT,  # on continuous driving
    patterns=(INT, (6, 5)),  # the pauses of each pattern that resets it, ended by 0
    pattern_count=INT,
    shortest=INT,  # of all those pauses
    travel_is_pause=FLAG,
)
WINDOW = record_type(least=INT, most=INT)
TYPE_WINDOWS = record_type(start=WINDOW, end=WINDOW, spread=WINDOW, work=WINDOW, splits=WINDOW)

# A field without a comment is the field of that name in `Rules`.
_LIMITS = record_type(
    max_spread=INT,
    min_spread=INT,
    max_driving=INT,
    max_work=INT,
    max_paid=INT,
    max_gap=INT,
    layover_is_driving=FLAG,
    return_to_start=FLAG,
    short_spread=INT,
    short_trips=INT,
    allow_short=FLAG,
    long_spread=INT,
    split_from=INT,  # the shortest split
    split_to=INT,  # the longest
    max_splits=INT,
    split_is_break=FLAG,
    between_pieces_only=FLAG,
)
_CHANGES = record_type(
    max_changes=INT,
    changeover=INT,
    max_transfer=INT,
    changeover_after_travel=FLAG,
    changeover_is_break=FLAG,
    rejoining_is_change=FLAG,
    same_mode=FLAG,
    same_depot=FLAG,
    max_lines=INT,
    min_gap=INT,  # between two pieces
    min_piece=INT,
)
_BREAKS = record_type(
    min_break=INT,
    owed=(OWED, 8),
    owed_count=INT,
    has_window=FLAG,  # where breaks are owed, one must start between the next two times on duty
    window_from=INT,
    window_to=INT,
    max_stretch=INT,
    stretch_includes_travel=FLAG,
    has_unpaid=FLAG,
    unpaid_margin=INT,
    unpaid_cap=INT,
    unpaid_needs=INT,  # the break without which none is unpaid
    centred_cap=INT,
    centre_margin=INT,
    work_is_uncertain=FLAG,  # set by the bound, which lets more of the breaks go unpaid than really do
)
_DRIVING_PAUSES = record_type(
    continuous=DRIVING_LIMIT,
    pause_divisor=INT,  # the one-sixth rule
    min_pause=INT,
    pause_above=INT,  # the driving above which it applies
    ratio_suffices=FLAG,  # keeping it excuses the patterns
    pause_at_cap=INT,
)
_SOME_DUTIES = record_type(
    has_long_routes=FLAG,  # the next three limit a duty that has a task on one
    long_route_spread=INT,
    long_route_driving=INT,
    long_route_continuous=DRIVING_LIMIT,
    night_starts=INT,
    night_length=INT,  # 0 where night work has no limit
    night_work=INT,  # the most work of a duty that lies partly at night
)
_PAY = record_type(
    guarantee=INT,
    overtime_after=INT,
    overtime_premium=REAL,
    spread_after=INT,
    spread_premium=REAL,
    split_paid=REAL,  # the share of a split that is paid
    duty_price=REAL,
    spread_price=REAL,
    paid_price=REAL,  # the least of `type_paid_price` that a duty can get
    change_price=REAL,
    line_change_price=REAL,
    short_price=REAL,
    long_price=REAL,
    split_price=REAL,
    split_duty_price=REAL,  # once, however many splits: pricing puts the dual of a quota here
    travel_price=REAL,
)
_TYPES = record_type(
    type_count=INT,
    type_required=FLAG,
    type_windows=(TYPE_WINDOWS, MOST_TYPES),
    type_price=(REAL, MOST_TYPES + 1),
    type_paid_price=(REAL, MOST_TYPES + 1),  # per paid second, wages included
)
RULES = record_type(
    **{
        name: section[name]
        for section in (_LIMITS, _CHANGES, _BREAKS, _DRIVING_PAUSES, _SOME_DUTIES, _PAY, _TYPES)
        for name in section.names or ()
    }
)


def rule_table(rules: Rules) -> Array:
    table = np.zeros(1, RULES)
    for fill in (_limits, _breaks, _driving_pauses, _some_duties, _pay, _duty_types):
        fill(table[0], rules)
    return table


def _set(row: Record, **values: float | None) -> None:
    for name, value in values.items():
        row[name] = NO_LIMIT if value is None else value


def _set_minutes(row: Record, **values: int | None) -> None:
    _set(row, **{name: None if value is None else value * MINUTE for name, value in values.items()})


def _copy(row: Record, section: Spec, *names: str) -> None:
    _set(row, **{name: getattr(section, name) for name in names})


def _copy_minutes(row: Record, section: Spec, *names: str) -> None:
    _set_minutes(row, **{name: getattr(section, name) for name in names})


def _limits(row: Record, rules: Rules) -> None:
    limits, changes, lengths, splits = rules.limits, rules.changes, rules.lengths, rules.splits
    _copy_minutes(row, limits, "max_spread", "min_spread", "max_driving", "max_work", "max_paid", "max_gap")
    _set(row, layover_is_driving=limits.layover_is_driving, return_to_start=limits.return_to_start)
    _copy_minutes(row, changes, "changeover", "max_transfer", "min_gap", "min_piece")
    _copy(row, changes, "max_changes", "max_lines", "same_mode", "same_depot", "rejoining_is_change")
    _copy(row, changes, "changeover_after_travel", "changeover_is_break")
    _set_minutes(row, short_spread=lengths.short_spread, long_spread=lengths.long_spread, split_from=None)
    _set(row, short_trips=lengths.short_trips, allow_short=lengths.allow_short)
    if splits:
        _set_minutes(row, split_from=splits.min_gap, split_to=splits.max_gap)
        _copy(row, splits, "max_splits", "between_pieces_only")
        _set(row, split_paid=splits.paid_share, split_is_break=splits.counts_as_break)


def _breaks(row: Record, rules: Rules) -> None:
    breaks = rules.breaks
    _set_minutes(row, min_break=breaks.min_break, max_stretch=breaks.max_stretch)
    _copy(row, breaks, "stretch_includes_travel")
    _set_minutes(row, window_from=breaks.earliest_start, window_to=breaks.latest_start)
    _set(
        row,
        owed_count=len(breaks.owed),
        has_window=bool(breaks.earliest_start) or breaks.latest_start is not None,
    )
    for number, owed in enumerate(breaks.owed):
        least = owed.threshold * MINUTE + (not owed.inclusive)
        _set(row["owed"][number], measure=MEASURES[owed.measure], earned_at=least)
        _set_minutes(row["owed"][number], total=owed.total, longest=owed.longest)
    if unpaid := breaks.unpaid:
        row["has_unpaid"] = True
        _set_minutes(row, unpaid_margin=unpaid.margin, unpaid_cap=unpaid.cap, unpaid_needs=unpaid.needs_break)
        centred_cap = unpaid.cap if unpaid.centred_cap is None else unpaid.centred_cap
        _set_minutes(row, centred_cap=centred_cap, centre_margin=unpaid.centre_margin)


def _driving_limit(row: Record, limit: ContinuousDriving | None) -> None:
    _set(row, cap=None, shortest=None)
    if limit:
        _set_minutes(row, cap=limit.cap, shortest=min(map(min, limit.patterns)))
        _set(row, pattern_count=len(limit.patterns), travel_is_pause=limit.travel_counts)
        for number, pattern in enumerate(limit.patterns):
            row["patterns"][number, : len(pattern)] = np.multiply(pattern, MINUTE)


def _driving_pauses(row: Record, rules: Rules) -> None:
    limit, ratio = rules.continuous_driving, rules.pause_ratio
    _driving_limit(row["continuous"], limit)
    _set(row, min_pause=None, pause_above=None)
    if ratio:
        _set_minutes(row, min_pause=ratio.min_pause, pause_above=ratio.above_driving)
        _set_minutes(row, pause_at_cap=ratio.pause_at_cap)
        _set(row, pause_divisor=ratio.divisor, ratio_suffices=ratio.instead_of_patterns and limit is not None)


def _some_duties(row: Record, rules: Rules) -> None:
    if long := rules.long_routes:
        row["has_long_routes"] = True
        _set_minutes(row, long_route_spread=long.max_spread, long_route_driving=long.max_driving)
        _driving_limit(row["long_route_continuous"], long.continuous_driving)
    if night := rules.night_work:
        _set_minutes(row, night_starts=night.starts, night_length=night.length, night_work=night.max_work)


def _pay(row: Record, rules: Rules) -> None:
    prices, pay = rules.prices, rules.pay
    _set(row, duty_price=prices.duty, change_price=prices.change, split_price=prices.split)
    _set(row, short_price=prices.short, long_price=prices.long, line_change_price=prices.line_change)
    _set(row, spread_price=prices.minute / MINUTE, travel_price=prices.travel_minute / MINUTE)
    _set(row, overtime_premium=pay.overtime_premium, spread_premium=pay.spread_premium)
    _set_minutes(
        row, guarantee=pay.guarantee, overtime_after=pay.overtime_after, spread_after=pay.spread_after
    )
    hourly = np.full(MOST_TYPES + 1, pay.hourly_rate)
    for number, duty_type in enumerate(rules.duty_types):
        if duty_type.hourly_rate is not None:
            hourly[number] = duty_type.hourly_rate
    row["type_paid_price"] = prices.paid_minute / MINUTE + prices.wages * hourly / 3600
    _set(row, type_count=len(rules.duty_types), type_required=rules.type_required)
    row["paid_price"] = row["type_paid_price"][possible_types(row)].min()


def _duty_types(row: Record, rules: Rules) -> None:
    for number, duty_type in enumerate(rules.duty_types):
        windows = row["type_windows"][number]
        for name, (low, high) in duty_type.windows().items():
            _set_minutes(windows[name], most=high)
            windows[name]["least"] = -NO_LIMIT if low is None else low * MINUTE
        _set(windows["splits"], least=duty_type.split == "yes", most=0 if duty_type.split == "no" else None)
        row["type_price"][number] = duty_type.price


def possible_types(rules: Record) -> list[int]:
    return [*range(rules["type_count"]), *([] if rules["type_required"] else [UNTYPED])]


def typical_cost(rules: Record) -> float:
    """About what a full duty costs: the scale for penalties, steps and tolerances."""
    length = min(rules["max_spread"], rules["max_work"])
    paid = rules["type_paid_price"].max() * max(length, rules["guarantee"])
    cost = rules["duty_price"] + rules["type_price"].max() + rules["spread_price"] * length + paid
    return float(max(cost, rules["change_price"]) or 1.0)


def highest_cost(rules: Record) -> float:
    """About what the dearest duty costs."""
    extras = rules["short_price"] + rules["long_price"] + rules["split_price"] + 2 * rules["change_price"]
    return typical_cost(rules) + float(extras + rules["travel_price"] * min(rules["max_transfer"], 3600))
