"""Whether drivers still get their breaks on each sample day.

The validator would take seconds to judge every duty on every day, so its rules on breaks and pauses are
applied here to arrays. A property test holds the two together.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..problem import Problem
from ..rules.agreement import ContinuousDriving, PauseRatio, Rules
from ..rules.spec import MINUTE
from ..schedule import TaskId
from ..validation.duty_report import DutyReport
from ..validation.measures import driving_of, shortest_split
from .delays import Delays, Ints, change_slack

Bools = NDArray[np.bool_]


class Gaps(NamedTuple):
    """The gaps of all duties as they turn out, duty by duty. Times are by gap and day."""

    duty: Ints
    position: Ints  # within its duty
    length: Ints
    idle: Ints
    rest_start: Ints  # where a stretch ends, if the gap is a break
    rest_end: Ints  # and where the next begins
    pause: Ints
    is_split: Bools
    is_break: Bools
    layover: Ints  # that counts as driving
    driving: Ints  # of the task after it


def replayed_gaps(
    problem: Problem, duties: Sequence[DutyReport], numbers: Mapping[TaskId, int], delays: Delays
) -> Gaps:
    rules = problem.rules
    rests = {place: problem.at(place).break_facilities for place in problem.places}
    rows = [
        (
            *(duty, position, numbers[gap.before.id], numbers[gap.after.id], gap.length, gap.idle_start),
            gap.before.end,
            change_slack(gap) + (gap.changeover if rules.changes.changeover_is_break else 0),
            rests.get(gap.before.destination, True) or rests.get(gap.after.origin, True),
            gap.leaves_vehicle,
            driving_of(rules, gap.after),
            shortest_split(rules, leaves_vehicle=gap.leaves_vehicle),
        )
        for duty, report in enumerate(duties)
        for position, gap in enumerate(report.gaps)
    ]
    duty, position, before, after, *columns = np.array(rows, int).reshape(-1, 12).T
    length, idle_start, start, free, may_rest, leaves, driving, split_from = (
        column[:, None] for column in columns
    )
    gained = delays.start[after] - delays.end[before]
    idle = np.maximum(0, free + gained)
    is_split = idle >= split_from
    pause = np.where((may_rest > 0) | is_split, idle, 0)
    long_enough = pause >= rules.breaks.min_break * MINUTE
    at_the_wheel = rules.limits.layover_is_driving & (leaves == 0) & ~long_enough & ~is_split
    rest_start, rest = idle_start + delays.end[before], idle
    if not rules.breaks.stretch_includes_travel:
        rest_start, rest = start + delays.end[before], length + gained
    return Gaps(
        duty=duty,
        position=position,
        length=length + gained,
        idle=idle,
        rest_start=rest_start,
        rest_end=rest_start + rest,
        pause=pause,
        is_split=is_split,
        is_break=long_enough & (~is_split | bool(rules.splits and rules.splits.counts_as_break)),
        layover=np.where(at_the_wheel, np.maximum(0, length + gained), 0),
        driving=driving + delays.end[after] - delays.start[after],
    )


def short_of_breaks(
    rules: Rules, duties: Sequence[DutyReport], numbers: Mapping[TaskId, int], delays: Delays, gaps: Gaps
) -> Bools:
    """By duty and day."""
    rows = [
        (numbers[d.tasks[0].id], numbers[d.tasks[-1].id], m.start, m.end, m.unpaid_breaks)
        for d, m in ((duty, duty.measures) for duty in duties)
    ]
    first, last, *columns = np.array(rows, int).reshape(-1, 5).T
    start, end, unpaid = (column[:, None] for column in columns)
    start, end = start + delays.start[first], end + delays.end[last]
    first_driving = np.array([driving_of(rules, duty.tasks[0]) for duty in duties], int)[:, None]
    first_driving = first_driving + delays.end[first] - delays.start[first]
    by_position = [np.flatnonzero(gaps.position == n) for n in range(gaps.position.max(initial=-1) + 1)]

    def over_duties(combine: np.ufunc, values: Ints) -> Ints:
        result = np.zeros_like(start)
        for rows in by_position:
            result[gaps.duty[rows]] = combine(result[gaps.duty[rows]], values[rows])
        return result

    rest = gaps.pause * gaps.is_break
    total, longest = over_duties(np.add, rest), over_duties(np.maximum, rest)
    figures = {
        "spread": end - start,
        "work": end - start - unpaid - over_duties(np.add, gaps.idle * gaps.is_split),
        "driving": first_driving + over_duties(np.add, gaps.driving + gaps.layover),
    }
    short = np.zeros(start.shape, bool)
    for owed in rules.breaks.owed:
        is_due = figures[owed.measure] + owed.inclusive > owed.threshold * MINUTE
        short |= is_due & ((total < owed.total * MINUTE) | (longest < owed.longest * MINUTE))
    if rules.breaks.max_stretch is not None:
        short |= _longest_stretch(gaps, by_position, start, end) > rules.breaks.max_stretch * MINUTE

    if rules.long_routes and (long := rules.long_routes.continuous_driving):
        applies = np.array([bool(duty.measures.long_trip) for duty in duties], bool)[:, None]
        short |= applies & _is_overdriven(gaps, by_position, first_driving, long)

    limit, ratio = rules.continuous_driving, rules.pause_ratio
    overdriven = few_pauses = np.zeros_like(short)
    if limit:
        overdriven = _is_overdriven(gaps, by_position, first_driving, limit)
    if ratio:
        paused = over_duties(np.add, gaps.pause * (gaps.pause >= ratio.min_pause * MINUTE))
        driving = figures["driving"]
        few_pauses = (driving > ratio.above_driving * MINUTE) & (paused * ratio.divisor < driving)
    if limit and ratio and ratio.instead_of_patterns:
        unbroken = _most_unbroken(gaps, by_position, first_driving, ratio, limit.cap)
        return short | (overdriven & (few_pauses | (unbroken > limit.cap * MINUTE)))
    return short | overdriven | few_pauses


def _longest_stretch(gaps: Gaps, by_position: Sequence[Ints], start: Ints, end: Ints) -> Ints:
    since, longest = start.copy(), np.zeros_like(start)
    for rows in by_position:
        own, rests = gaps.duty[rows], gaps.is_break[rows] | gaps.is_split[rows]
        longest[own] = np.maximum(longest[own], rests * (gaps.rest_start[rows] - since[own]))
        since[own] = np.where(rests, gaps.rest_end[rows], since[own])
    return np.maximum(longest, end - since)


def _most_unbroken(gaps: Gaps, by_position: Sequence[Ints], first: Ints, ratio: PauseRatio, cap: int) -> Ints:
    """Driving between two pauses that count towards the one-sixth rule."""
    driven, most = first.copy(), first.copy()
    for rows in by_position:
        own = gaps.duty[rows]
        needed = np.maximum(ratio.min_pause, ratio.pause_at_cap * (driven[own] >= cap * MINUTE))
        resets = gaps.pause[rows] >= needed * MINUTE
        driven[own] = np.where(resets, 0, driven[own] + gaps.layover[rows]) + gaps.driving[rows]
        most[own] = np.maximum(most[own], driven[own])
    return most


def _is_overdriven(gaps: Gaps, by_position: Sequence[Ints], first: Ints, limit: ContinuousDriving) -> Bools:
    """Between two completed patterns of pauses."""
    pauses, patterns = gaps.length if limit.travel_counts else gaps.pause, limit.patterns
    driven, most = first.copy(), first.copy()
    taken = np.zeros((len(patterns), *first.shape), int)
    for rows in by_position:
        own, resets = gaps.duty[rows], np.zeros(pauses[rows].shape, bool)
        for parts, count in zip(patterns, taken, strict=True):
            count[own] += pauses[rows] >= MINUTE * np.array(parts)[count[own]]
            resets |= count[own] == len(parts)
        taken[:, own] *= ~resets
        driven[own] = np.where(resets, 0, driven[own] + gaps.layover[rows]) + gaps.driving[rows]
        most[own] = np.maximum(most[own], driven[own])
    return most > limit.cap * MINUTE
