"""What a duty would cost while the blocks are still changing under it.

The duty solver's compiled rules only say yes or no, and annealing needs the size of a breach. So this is a
model of its own, which only steers the shaping of blocks: the duty solver and the validator apply the whole
rule set afterwards. One test lists the rules that it leaves out, and another holds it to the validator under
every preset.
"""

import math
from typing import NamedTuple

import numpy as np

from ..compiled.arrays import Array, Record
from ..compiled.jit import helper, inline
from ..compiled.roads import Roads, road_seconds
from ..duties.judge import parts_after
from ..duties.rule_table import DRIVING_LIMIT
from ..inputs.network import DEPOT_PREFIX
from ..inputs.travel import UNKNOWN
from ..problem import Problem
from ..rules.spec import MINUTE
from ..validation.measures import shortest_split
from .tables import Model

IMPOSSIBLE = 600 * MINUTE  # the size of a breach that has none
EXTRA_LINE = 20 * MINUTE  # and of each line too many
MEASURES = ("spread", "work", "driving")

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
        ("line", "i4"),
        ("duty", "i4"),
        ("position", "i2"),
        ("relief_before", "?"),
        ("relief_after", "?"),
        ("margin", "i4"),  # these three are 0 unless lateness is priced: see `punctuality.pricing`
        ("lateness_price", "f4"),
        ("decay", "f4"),
    ],
    align=True,
)
PLACE = np.dtype(
    [
        ("sign_on", "i4"),  # for a duty that begins here, with the way from where it signs on
        ("sign_off", "i4"),  # for one that ends here, likewise
        ("home", "i4"),  # where one that begins here signs on
        ("home_sign_off", "i4"),  # should it have to go back there
        ("longest_wait", "i4"),
        ("rest", "?"),
        ("unattended", "?"),
        ("ends_piece", "?"),  # a depot, under rules that say so
    ],
    align=True,
)
OWED = np.dtype([("measure", "i4"), ("above", "i4"), ("total", "i4"), ("longest", "i4")], align=True)


class CrewRules(NamedTuple):
    """Seconds, and prices by the second."""

    places: Array
    owed: Array
    continuous: Array  # one row, with the patterns of pauses that reset continuous driving
    max_spread: int
    max_work: int
    max_driving: int
    max_gap: int
    min_split: int
    min_split_on_board: int
    max_split: int
    max_splits: int
    max_changes: int
    max_lines: int
    changeover: int
    max_transfer: int
    min_break: int
    max_stretch: int
    most_unpaid: int
    driving_cap: int
    min_pause: int  # of the one-sixth rule, where that may stand in for the patterns
    pause_divisor: int
    guarantee: int
    overtime_after: int
    spread_after: int
    return_to_start: bool
    layover_is_driving: bool
    standing_is_driving: bool
    split_is_break: bool
    split_paid: float
    overtime_premium: float
    spread_premium: float
    duty_price: float
    spread_price: float
    paid_price: float
    change_price: float
    split_price: float


def crew_rules(model: Model) -> CrewRules:
    rules = model.problem.rules
    limits, splits, prices, driving = rules.limits, rules.splits, rules.prices, rules.continuous_driving
    owed = [
        (MEASURES.index(o.measure), o.threshold * MINUTE - o.inclusive, o.total * MINUTE, o.longest * MINUTE)
        for o in rules.breaks.owed
    ]
    continuous, patterns = np.zeros(1, DRIVING_LIMIT), driving.patterns if driving else ()
    continuous["pattern_count"] = len(patterns)
    for row, parts in zip(continuous[0]["patterns"], patterns, strict=False):
        row[: len(parts)] = np.multiply(parts, MINUTE)
    ratio = rules.pause_ratio if rules.pause_ratio and rules.pause_ratio.instead_of_patterns else None
    unpaid, numbers = rules.breaks.unpaid, {place: number for number, place in enumerate(model.places)}
    return CrewRules(
        places=np.array([_place(model.problem, place, numbers) for place in model.places], PLACE),
        owed=np.array(owed, OWED),
        continuous=continuous,
        max_spread=limits.max_spread * MINUTE,
        max_work=min(_seconds(limits.max_work), _seconds(limits.max_paid)),
        max_driving=_seconds(limits.max_driving),
        max_gap=_seconds(limits.max_gap),
        min_split=shortest_split(rules, leaves_vehicle=True),
        min_split_on_board=shortest_split(rules, leaves_vehicle=False),
        max_split=_seconds(splits.max_gap if splits else None),
        max_splits=UNKNOWN if splits is None or splits.max_splits is None else splits.max_splits,
        max_changes=UNKNOWN if rules.changes.max_changes is None else rules.changes.max_changes,
        max_lines=rules.changes.max_lines or UNKNOWN,
        changeover=rules.changes.changeover * MINUTE,
        max_transfer=_seconds(rules.changes.max_transfer),
        min_break=rules.breaks.min_break * MINUTE,
        max_stretch=_seconds(rules.breaks.max_stretch),
        most_unpaid=_seconds(unpaid.cap if unpaid else 0),
        driving_cap=_seconds(driving.cap if driving else None),
        min_pause=_seconds(ratio.min_pause if ratio else None),
        pause_divisor=ratio.divisor if ratio else 0,
        guarantee=rules.pay.guarantee * MINUTE,
        overtime_after=rules.pay.overtime_after * MINUTE,
        spread_after=rules.pay.spread_after * MINUTE,
        return_to_start=limits.return_to_start,
        layover_is_driving=limits.layover_is_driving,
        standing_is_driving=limits.standing_is_driving,
        split_is_break=bool(splits and splits.counts_as_break),
        split_paid=float(splits.paid_share if splits else 0),
        overtime_premium=float(rules.pay.overtime_premium),
        spread_premium=float(rules.pay.spread_premium),
        duty_price=float(prices.duty),
        spread_price=prices.minute / MINUTE,
        paid_price=(prices.paid_minute + prices.wages * rules.pay.hourly_rate / 60) / MINUTE,
        change_price=float(prices.change),
        split_price=float(prices.split),
    )


def _seconds(minutes: int | None) -> int:
    return UNKNOWN if minutes is None else minutes * MINUTE


def _place(problem: Problem, place: str, numbers: dict[str, int]) -> tuple[int, ...]:
    way_in, way_out, at = problem.signing.way_in(place), problem.signing.way_out(place), problem.at(place)
    return (
        min(way_in.travel, IMPOSSIBLE) + problem.sign_on(way_in.place),
        min(way_out.travel, IMPOSSIBLE) + problem.sign_off(way_out.place),
        numbers.get(way_in.place, numbers[place]),
        problem.sign_off(way_in.place),
        *(problem.longest_wait(place), at.break_facilities, at.unattended),
        problem.rules.changes.depot_ends_piece and place.startswith(DEPOT_PREFIX),
    )


@helper
def duty_cost(
    rules: CrewRules, roads: Roads, tasks: Array, duty: Array, length: int
) -> tuple[float, int, int]:
    """For an unrolled duty: its cost, the seconds by which it breaks the rules, and its spread."""
    if length == 0:
        return 0.0, 0, 0
    places, first, last = rules.places, tasks[duty[1]], tasks[duty[length]]
    start = rested = first["start"] - places[first["origin"]]["sign_on"]
    breach = changes = splits = split_time = breaks = plain_breaks = longest = 0
    parts_taken = overdriven = pauses = overdriven_unpaused = 0
    driving = continuous = since_pause = _driving(rules, first)
    lateness = 0.0
    for position in range(1, length):
        a, b = tasks[duty[position]], tasks[duty[position + 1]]
        gap = idle = b["start"] - a["end"]
        stays = a["after"] == duty[position + 1] and not places[a["destination"]]["ends_piece"]
        if not stays:
            travel = road_seconds(roads, a["destination"], b["origin"])
            idle -= travel + rules.changeover
            changes += 1
            if a["lateness_price"]:
                lateness += a["lateness_price"] * math.exp(-max(0, idle) * a["decay"])
            if idle < 0 or travel > rules.max_transfer or a["team"] != b["team"]:
                breach += IMPOSSIBLE
            breach += _no_relief(a["relief_after"]) + _no_relief(b["relief_before"])
        is_split = idle >= (rules.min_split_on_board if stays else rules.min_split)
        if is_split:
            splits, split_time = splits + 1, split_time + idle
            breach += max(0, idle - rules.max_split)
        elif gap > rules.max_gap:
            breach += gap - rules.max_gap
        pause = idle if places[a["destination"]]["rest"] or places[b["origin"]]["rest"] or is_split else 0
        plain_breaks += pause if pause >= rules.min_break and not is_split else 0
        driven = _driving(rules, b)
        if rules.layover_is_driving and stays and pause < rules.min_break:
            driven += gap
        driving += driven

        pause -= a["margin"]
        if pause >= rules.min_break:
            if rules.split_is_break or not is_split:
                breaks, longest = breaks + pause, max(longest, pause)
            breach += max(0, a["end"] - rested - rules.max_stretch)
            rested = b["start"]
        if rules.continuous[0]["pattern_count"]:
            parts_taken = parts_after(rules.continuous[0], parts_taken, pause)
            if parts_taken < 0:
                overdriven += max(0, continuous - rules.driving_cap)
                continuous = parts_taken = 0
            if pause >= rules.min_pause:
                overdriven_unpaused += max(0, since_pause - rules.driving_cap)
                pauses, since_pause = pauses + pause, 0
            continuous, since_pause = continuous + driven, since_pause + driven

    end = last["end"] + places[last["destination"]]["sign_off"]
    if rules.return_to_start:
        began = places[first["origin"]]
        end = (
            last["end"]
            + min(road_seconds(roads, last["destination"], began["home"]), IMPOSSIBLE)
            + began["home_sign_off"]
        )
    spread = end - start
    work, short = spread - split_time - min(plain_breaks, rules.most_unpaid), 0
    for owed in rules.owed:
        # A duty can escape a break by being shorter, too.
        over = (spread, work, driving)[owed["measure"]] + last["margin"] - owed["above"]
        short = max(short, min(over, max(owed["total"] - breaks, owed["longest"] - longest)))
    overdriven += max(0, continuous - rules.driving_cap)
    if rules.pause_divisor:
        overdriven_unpaused += max(0, since_pause - rules.driving_cap)
        overdriven = min(overdriven, overdriven_unpaused + max(0, driving // rules.pause_divisor - pauses))
    breach += (
        short
        + overdriven
        + max(0, spread - rules.max_spread, work - rules.max_work, driving - rules.max_driving)
        + max(0, end - rested - rules.max_stretch)
        + IMPOSSIBLE * (changes > rules.max_changes or splits > rules.max_splits)
        + _no_relief(first["relief_before"])
        + _no_relief(last["relief_after"])
    )
    if length > rules.max_lines:
        breach += EXTRA_LINE * max(0, _lines(tasks, duty, length) - rules.max_lines)
    paid = (
        max(work + rules.split_paid * split_time, rules.guarantee)
        + rules.overtime_premium * max(0, work - rules.overtime_after)
        + rules.spread_premium * max(0, spread - rules.spread_after)
    )
    cost = rules.duty_price + rules.spread_price * spread + rules.paid_price * paid
    return cost + lateness + rules.change_price * changes + rules.split_price * splits, breach, spread


@inline
def _driving(rules: CrewRules, task: Record) -> int:
    return task["end"] - task["start"] if rules.standing_is_driving else task["pull_out"] + task["driving"]


@inline
def _lines(tasks: Array, duty: Array, length: int) -> int:
    count = 0
    for position in range(1, length + 1):
        earlier = position - 1
        while earlier and tasks[duty[earlier]]["line"] != tasks[duty[position]]["line"]:
            earlier -= 1
        count += earlier == 0
    return count


@inline
def _no_relief(is_allowed: bool) -> int:
    return 0 if is_allowed else IMPOSSIBLE
