"""Tasks and rules as flat arrays, for the kernels. Durations are seconds, and prices are per second."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..jit import Array, Record
from ..problem import Problem
from ..rules import Rules
from ..spec import MINUTE
from ..tasks import Task, working_order

NO_LIMIT = 50_000_000
MEASURES = ("spread", "work", "driving")
MOST_TYPES = 20
UNTYPED = MOST_TYPES  # the type of a duty that fits none
NO_DUTY = MOST_TYPES + 1  # the type of work left uncovered, which no quota counts


def record_type(**names: str) -> np.dtype:
    """A structured type, from the names of its fields listed under each element type."""
    return np.dtype([(name, kind) for kind, fields in names.items() for name in fields.split()], align=True)


TASK = record_type(
    i4="start end driving origin destination sign_on sign_off sign_off_at_origin block serial rank",
    i2="mode depot",
    b1="relief_before relief_after rests_before rests_after continues_trip",
)
_SCALARS = record_type(
    f8="""duty_price spread_price paid_price change_price short_price long_price split_price travel_price
        split_paid overtime_premium spread_premium""",
    i4="""max_spread min_spread max_driving max_work max_paid max_gap max_changes changeover max_transfer
        min_break owed_count window_from window_to max_stretch unpaid_margin unpaid_cap unpaid_needs
        centred_cap centre_margin driving_cap pattern_count pause_divisor min_pause pause_above split_from
        split_to max_splits guarantee overtime_after spread_after short_spread short_trips long_spread
        type_count""",
    b1="""layover_is_driving return_to_start changeover_after_travel changeover_is_break rejoining_is_change
        same_mode same_depot has_window has_unpaid travel_is_pause ratio_suffices split_is_break allow_short
        type_required work_is_uncertain""",
)
RULES = np.dtype(
    [
        ("type_price", "f8", (MOST_TYPES + 1,)),
        ("type_paid_price", "f8", (MOST_TYPES + 1,)),
        ("type_windows", "i4", (MOST_TYPES, 10)),  # least and most start, end, spread, work and splits
        ("owed", "i4", (8, 4)),  # measure, least value that earns it, total, longest
        ("patterns", "i4", (6, 5)),  # parts, ended by 0
        *((name, _SCALARS[name]) for name in _SCALARS.names or ()),
    ],
    align=True,
)


class Work(NamedTuple):
    """Tasks are numbered block by block, so a piece is a range of them."""

    tasks: Array
    travel: Array
    rules: Array  # one row

    def only(self, chosen: Array) -> "Work":
        return Work(self.tasks[chosen], self.travel, self.rules)


def follows(tasks: Array) -> Array:
    """For each task, whether the same vehicle works it straight after the task numbered before it."""
    joined = np.zeros(len(tasks), bool)
    joined[1:] = (np.diff(tasks["serial"]) == 1) & (np.diff(tasks["block"]) == 0)
    return joined


def work_of(problem: Problem, tasks: Sequence[Task]) -> Work:
    """`tasks` come block by block, and may leave some out."""
    places = sorted({place for task in tasks for place in (task.origin, task.destination)})
    place = {name: number for number, name in enumerate(places)}
    sign_on, sign_off = (
        np.array([time(name) for name in places]) for time in (problem.sign_on, problem.sign_off)
    )
    rests = np.array([problem.at(name).break_facilities for name in places])
    table = np.zeros(len(tasks), TASK)
    for name in ("start", "end", "driving", "relief_before", "relief_after"):
        table[name] = [getattr(task, name) for task in tasks]
    table["origin"] = origin = np.array([place[task.origin] for task in tasks])
    table["destination"] = destination = np.array([place[task.destination] for task in tasks])
    table["sign_on"], table["sign_off"] = sign_on[origin], sign_off[destination]
    table["sign_off_at_origin"] = sign_off[origin]
    table["rests_before"], table["rests_after"] = rests[origin], rests[destination]
    table["block"] = _numbered([task.block.id for task in tasks])
    table["depot"] = _numbered([task.block.depot for task in tasks])
    table["mode"] = _numbered([task.mode for task in tasks])
    table["serial"] = [task.position for task in tasks]
    table["continues_trip"] = [task.id.part > 0 for task in tasks]
    table["rank"][sorted(range(len(tasks)), key=lambda i: working_order(tasks[i]))] = np.arange(len(tasks))
    return Work(table, problem.travel.matrices(places)[0], rule_table(problem.rules))


def _numbered(names: list[str]) -> list[int]:
    numbers: dict[str, int] = {}
    return [numbers.setdefault(name, len(numbers)) for name in names]


def rule_table(rules: Rules) -> Array:
    table = np.zeros(1, RULES)
    for fill in (_limits, _breaks, _driving_pauses, _pay, _duty_types):
        fill(table[0], rules)
    return table


def _set(row: Record, **values: float | None) -> None:
    for name, value in values.items():
        row[name] = NO_LIMIT if value is None else value


def _set_minutes(row: Record, **values: int | None) -> None:
    _set(row, **{name: None if value is None else value * MINUTE for name, value in values.items()})


def _limits(row: Record, rules: Rules) -> None:
    limits, changes, lengths, splits = rules.limits, rules.changes, rules.lengths, rules.splits
    _set_minutes(
        row, **limits.model_dump(exclude={"sign_on", "sign_off", "layover_is_driving", "return_to_start"})
    )
    _set(row, layover_is_driving=limits.layover_is_driving, return_to_start=limits.return_to_start)
    _set_minutes(row, changeover=changes.changeover, max_transfer=changes.max_transfer)
    _set(row, **changes.model_dump(exclude={"changeover", "max_transfer"}))
    _set_minutes(row, short_spread=lengths.short_spread, long_spread=lengths.long_spread, split_from=None)
    _set(row, short_trips=lengths.short_trips, allow_short=lengths.allow_short)
    if splits:
        _set_minutes(row, split_from=splits.min_gap, split_to=splits.max_gap)
        _set(
            row,
            max_splits=splits.max_splits,
            split_paid=splits.paid_share,
            split_is_break=splits.counts_as_break,
        )


def _breaks(row: Record, rules: Rules) -> None:
    breaks = rules.breaks
    _set_minutes(row, min_break=breaks.min_break, max_stretch=breaks.max_stretch)
    _set_minutes(row, window_from=breaks.earliest_start, window_to=breaks.latest_start)
    _set(
        row,
        owed_count=len(breaks.owed),
        has_window=bool(breaks.earliest_start) or breaks.latest_start is not None,
    )
    for number, owed in enumerate(breaks.owed):
        least = owed.threshold * MINUTE + (not owed.inclusive)
        row["owed"][number] = MEASURES.index(owed.measure), least, owed.total * MINUTE, owed.longest * MINUTE
    if unpaid := breaks.unpaid:
        row["has_unpaid"] = True
        _set_minutes(row, unpaid_margin=unpaid.margin, unpaid_cap=unpaid.cap, unpaid_needs=unpaid.needs_break)
        centred_cap = unpaid.cap if unpaid.centred_cap is None else unpaid.centred_cap
        _set_minutes(row, centred_cap=centred_cap, centre_margin=unpaid.centre_margin)


def _driving_pauses(row: Record, rules: Rules) -> None:
    limit, ratio = rules.continuous_driving, rules.pause_ratio
    _set(row, driving_cap=None, min_pause=None, pause_above=None)
    if limit:
        _set(
            row,
            driving_cap=limit.cap * MINUTE,
            pattern_count=len(limit.patterns),
            travel_is_pause=limit.travel_counts,
        )
        for number, pattern in enumerate(limit.patterns):
            row["patterns"][number, : len(pattern)] = np.multiply(pattern, MINUTE)
    if ratio:
        _set_minutes(row, min_pause=ratio.min_pause, pause_above=ratio.above_driving)
        _set(row, pause_divisor=ratio.divisor, ratio_suffices=ratio.instead_of_patterns and limit is not None)


def _pay(row: Record, rules: Rules) -> None:
    prices, pay = rules.prices, rules.pay
    _set(row, duty_price=prices.duty, change_price=prices.change, split_price=prices.split)
    _set(row, short_price=prices.short, long_price=prices.long)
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
        windows = [
            (-NO_LIMIT if low is None else low * MINUTE, NO_LIMIT if high is None else high * MINUTE)
            for low, high in duty_type.windows().values()
        ]
        splits = {"any": (0, NO_LIMIT), "yes": (1, NO_LIMIT), "no": (0, 0)}[duty_type.split]
        row["type_windows"][number] = np.ravel([*windows, splits])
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
