"""What a duty would cost while the blocks are still changing under it.

This only steers the shaping of blocks. It knows the rules that bear most on a block's form, and prices a
breach by its size; the duty solver and the validator apply the whole rule set afterwards.
"""

import math
from typing import NamedTuple

import numpy as np

from ..jit import helper, inline
from ..spec import MINUTE
from ..travel import UNKNOWN
from .tables import NONE, Array, Model

IMPOSSIBLE = 600 * MINUTE  # the size of a breach that has none

TASK = np.dtype(
    [
        ("start", "i4"),
        ("end", "i4"),
        ("origin", "i4"),
        ("destination", "i4"),
        ("pull_out", "i4"),  # driving before the trip
        ("driving", "i4"),  # from the trip's start on
        ("before", "i4"),  # trips of the same vehicle
        ("after", "i4"),
        ("group", "i4"),
        ("team", "i4"),  # a driver keeps to one team: a mode, a depot, or both
        ("duty", "i4"),
        ("position", "i4"),
        ("margin", "i4"),  # these three are 0 unless lateness is priced: see `punctuality.pricing`
        ("lateness_price", "f4"),
        ("decay", "f4"),
    ],
    align=True,
)
PLACE = np.dtype(
    [("sign_on", "i4"), ("sign_off", "i4"), ("relief", "?"), ("rest", "?"), ("unattended", "?")], align=True
)
OWED = np.dtype([("on_driving", "?"), ("above", "i4"), ("total", "i4"), ("longest", "i4")], align=True)


class CrewRules(NamedTuple):
    """Seconds, and prices by the second."""

    places: Array
    owed: Array
    max_spread: int
    max_work: int
    max_driving: int
    max_gap: int
    min_split: int
    max_split: int
    max_splits: int
    max_changes: int
    changeover: int
    max_transfer: int
    min_break: int
    max_stretch: int
    driving_cap: int
    reset_part: int
    reset_total: int
    guarantee: int
    return_to_start: bool
    duty_price: float
    spread_price: float
    paid_price: float
    change_price: float
    split_price: float


def crew_rules(model: Model) -> CrewRules:
    problem, rules = model.problem, model.problem.rules
    limits, splits, prices, driving = rules.limits, rules.splits, rules.prices, rules.continuous_driving
    places = [
        (problem.sign_on(p), problem.sign_off(p), at.relief, at.break_facilities, at.unattended)
        for p, at in ((p, problem.at(p)) for p in model.places)
    ]
    owed = [
        (o.measure == "driving", o.threshold * MINUTE - o.inclusive, o.total * MINUTE, o.longest * MINUTE)
        for o in rules.breaks.owed
    ]
    pattern = min(driving.patterns, key=lambda parts: (min(parts), sum(parts))) if driving else (0,)
    if rules.pause_ratio and rules.pause_ratio.instead_of_patterns:
        pattern = (rules.pause_ratio.min_pause,) * 3
    return CrewRules(
        places=np.array(places, PLACE),
        owed=np.array(owed, OWED),
        max_spread=limits.max_spread * MINUTE,
        max_work=min(_seconds(limits.max_work), _seconds(limits.max_paid)),
        max_driving=_seconds(limits.max_driving),
        max_gap=_seconds(limits.max_gap),
        min_split=_seconds(splits.min_gap if splits else None),
        max_split=_seconds(splits.max_gap if splits else None),
        max_splits=UNKNOWN if splits is None or splits.max_splits is None else splits.max_splits,
        max_changes=UNKNOWN if rules.changes.max_changes is None else rules.changes.max_changes,
        changeover=rules.changes.changeover * MINUTE,
        max_transfer=_seconds(rules.changes.max_transfer),
        min_break=rules.breaks.min_break * MINUTE,
        max_stretch=_seconds(rules.breaks.max_stretch),
        driving_cap=_seconds(driving.cap if driving else None),
        reset_part=min(pattern) * MINUTE,
        reset_total=sum(pattern) * MINUTE,
        guarantee=rules.pay.guarantee * MINUTE,
        return_to_start=limits.return_to_start,
        duty_price=float(prices.duty),
        spread_price=prices.minute / MINUTE,
        paid_price=(prices.paid_minute + prices.wages * rules.pay.hourly_rate / 60) / MINUTE,
        change_price=float(prices.change),
        split_price=float(prices.split),
    )


def _seconds(minutes: int | None) -> int:
    return UNKNOWN if minutes is None else minutes * MINUTE


@helper
def duty_cost(
    rules: CrewRules, seconds: Array, tasks: Array, duty: Array, length: int
) -> tuple[float, int, int]:
    """For an unrolled duty: its cost, the seconds by which it breaks the rules, and its spread."""
    if length == 0:
        return 0.0, 0, 0
    places, first, last = rules.places, tasks[duty[1]], tasks[duty[length]]
    start = first["start"] - places[first["origin"]]["sign_on"]
    breach = changes = splits = split_time = rest = longest = paused = 0
    driving = driven = first["pull_out"] + first["driving"]
    rested, lateness = start, 0.0
    for position in range(1, length):
        a, b = tasks[duty[position]], tasks[duty[position + 1]]
        gap = idle = b["start"] - a["end"]
        if a["after"] != duty[position + 1]:
            travel = seconds[a["destination"], b["origin"]]
            idle -= travel + rules.changeover
            changes += 1
            if a["lateness_price"]:
                lateness += a["lateness_price"] * math.exp(-max(0, idle) * a["decay"])
            if idle < 0 or travel > rules.max_transfer or a["team"] != b["team"]:
                breach += IMPOSSIBLE
            breach += _no_relief(places, a["after"], a["destination"]) + _no_relief(
                places, b["before"], b["origin"]
            )
        if idle >= rules.min_split:
            splits += 1
            split_time += idle
            breach += max(0, idle - rules.max_split)
        elif gap > rules.max_gap:
            breach += gap - rules.max_gap
        if not (places[a["destination"]]["rest"] or places[b["origin"]]["rest"] or idle >= rules.min_split):
            idle = 0
        idle -= a["margin"]
        if idle >= rules.min_break:
            rest, longest = rest + idle, max(longest, idle)
            breach += max(0, a["end"] - rested - rules.max_stretch)
            rested = b["start"]
        paused += idle if idle >= rules.reset_part else 0
        if paused >= rules.reset_total:
            breach += max(0, driven - rules.driving_cap)
            driven = paused = 0
        driven += b["pull_out"] + b["driving"]
        driving += b["pull_out"] + b["driving"]

    end = last["end"] + places[last["destination"]]["sign_off"]
    if rules.return_to_start:
        end += min(seconds[last["destination"], first["origin"]], IMPOSSIBLE)
    spread = end - start
    work, short = spread - split_time, 0
    for owed in rules.owed:
        # A duty can escape a break by being shorter, too.
        over = (driving if owed["on_driving"] else work) + last["margin"] - owed["above"]
        short = max(short, min(over, max(owed["total"] - rest, owed["longest"] - longest)))
    breach += (
        short
        + max(0, spread - rules.max_spread, work - rules.max_work, driving - rules.max_driving)
        + max(0, end - rested - rules.max_stretch)
        + max(0, driven - rules.driving_cap)
        + IMPOSSIBLE * (changes > rules.max_changes or splits > rules.max_splits)
        + _no_relief(places, first["before"], first["origin"])
        + _no_relief(places, last["after"], last["destination"])
    )
    cost = rules.duty_price + rules.spread_price * spread + rules.paid_price * max(work, rules.guarantee)
    return cost + lateness + rules.change_price * changes + rules.split_price * splits, breach, spread


@inline
def _no_relief(places: Array, neighbour: int, place: int) -> int:
    return IMPOSSIBLE * (neighbour != NONE and not places[place]["relief"])
