"""The rules that one duty must keep."""

from collections.abc import Sequence
from dataclasses import replace

from ..inputs.travel import UNKNOWN
from ..problem import Problem
from ..rules.agreement import ContinuousDriving, NightWork, PauseRatio, Rules
from ..rules.spec import DAY_SECONDS, MINUTE
from ..schedule import clock, in_minutes
from .faults import Fault, Faults
from .measures import Gap, Measures, driving_of, longest_stretch
from .tasks import Task, pieces_of

# What cannot be done at all comes before what is only forbidden.
MOST_BASIC = ("overlap", "no_route", "changeover")


def duty_faults(problem: Problem, tasks: Sequence[Task], gaps: Sequence[Gap], measures: Measures) -> Faults:
    """The most basic first."""
    rules = problem.rules
    faults = [
        *_ends(problem, tasks[0], tasks[-1], measures),
        *(fault for gap in gaps for fault in gap_faults(problem, gap)),
        *_pieces(rules, tasks),
        *_totals(rules, measures),
        *_counts(rules, measures),
        *_breaks(rules, gaps, measures),
        *_driving_pauses(rules, tasks, gaps, measures),
        *_long_route(rules, tasks, gaps, measures),
    ]
    yield from (fault for rule in MOST_BASIC for fault in faults if fault.rule == rule)
    yield from (fault for fault in faults if fault.rule not in MOST_BASIC)


def gap_faults(problem: Problem, gap: Gap) -> Faults:
    rules, trip = problem.rules, gap.after.id.trip_id
    if gap.leaves_vehicle:
        yield from _transfer(problem, gap)
    if gap.is_split and rules.splits:
        if _over(gap.idle, rules.splits.max_gap):
            found = f"has a split of {in_minutes(gap.idle)} before trip {trip}"
            yield _too_long("max_split", found, "split", gap.idle, rules.splits.max_gap)
    elif _over(gap.length, rules.limits.max_gap):
        found = f"waits {in_minutes(gap.length)} before trip {trip}"
        yield _too_long("max_gap", found, "gap", gap.length, rules.limits.max_gap)


def _over(seconds: float, limit: int | None) -> bool:
    return limit is not None and seconds > limit * MINUTE + 1e-6  # premiums make paid time fractional


def _timed(rule: str, text: str, measure: str, seconds: float, limit: float | None) -> Fault:
    """`limit` is in minutes."""
    return Fault(rule, text, measure, round(seconds / MINUTE, 2), limit and round(limit, 2), "min")


def _too_long(rule: str, found: str, measure: str, seconds: float, limit: int | None) -> Fault:
    return _timed(rule, f"{found}; the limit is {limit} min", measure, seconds, limit)


def _transfer(problem: Problem, gap: Gap) -> Faults:
    changes, before, after = problem.rules.changes, gap.before, gap.after
    here, there = problem.name_of(before.destination), problem.name_of(after.origin)
    trips, needed = f"trip {before.id.trip_id} and trip {after.id.trip_id}", gap.travel + gap.changeover
    if gap.length < 0:
        text = f"works {trips}, which overlap by {in_minutes(-gap.length)}"
        yield _timed("overlap", text, "overlap", -gap.length, 0)
    elif gap.travel == UNKNOWN:
        yield Fault("no_route", f"must get from {here} to {there}, and no travel time is known")
    elif gap.length < needed:
        found = f"has {in_minutes(gap.length)} between {trips}"
        text = f"{found}; travel and taking over need {in_minutes(needed)}"
        yield _timed("changeover", text, "gap", gap.length, needed / MINUTE)
    elif gap.length < changes.min_gap * MINUTE:
        text = f"has {in_minutes(gap.length)} between {trips}; two pieces need {changes.min_gap} min"
        yield _timed("min_gap", text, "gap", gap.length, changes.min_gap)
    if not before.relief_after:
        yield _no_relief(problem, "leaves its vehicle", here, before.end, before.long_wait_after)
    if not after.relief_before:
        yield _no_relief(problem, "takes a vehicle", there, after.start, after.long_wait_before)
    if gap.travel != UNKNOWN and _over(gap.travel, changes.max_transfer):
        found = f"travels {in_minutes(gap.travel)} from {here} to {there}"
        yield _too_long("max_transfer", found, "travel", gap.travel, changes.max_transfer)
    if changes.same_mode and before.mode != after.mode:
        yield Fault("same_mode", f"changes from {before.mode} to {after.mode} at {clock(after.start)}")
    if changes.same_depot and before.block.depot != after.block.depot:
        depots = f"depot {before.block.depot} to one of depot {after.block.depot}"
        yield Fault("same_depot", f"changes from a vehicle of {depots} at {clock(after.start)}")


def _no_relief(problem: Problem, verb: str, place: str, time: int, long_wait: int) -> Fault:
    relief = f"{verb} at {place} at {clock(time)}"
    if not long_wait:
        return Fault("relief_point", f"{relief}, which is no relief point")
    found = f"{relief}, where the vehicle is without a driver for {in_minutes(long_wait)}"
    return _too_long("max_unattended", found, "wait", long_wait, problem.rules.changes.max_unattended)


def _ends(problem: Problem, first: Task, last: Task, duty: Measures) -> Faults:
    began, ended = problem.name_of(first.origin), problem.name_of(last.destination)
    if not first.relief_before:
        yield _no_relief(problem, "begins", began, first.start, first.long_wait_before)
    if not last.relief_after:
        yield _no_relief(problem, "ends", ended, last.end, last.long_wait_after)
    unknown = "and no travel time is known"
    if problem.signing.way_in(first.origin).travel == UNKNOWN:
        yield Fault("no_route", f"must get to {began} from a place of sign-on, {unknown}")
    if problem.rules.limits.return_to_start:
        if problem.travel.seconds(last.destination, duty.sign_on_place) == UNKNOWN:
            home = problem.name_of(duty.sign_on_place)
            yield Fault("no_route", f"must get back from {ended} to {home}, {unknown}")
    elif problem.signing.way_out(last.destination).travel == UNKNOWN:
        yield Fault("no_route", f"must get from {ended} to a place of sign-off, {unknown}")


def _pieces(rules: Rules, tasks: Sequence[Task]) -> Faults:
    least = rules.changes.min_piece
    for piece in pieces_of(tasks) if least else ():
        if (length := piece[-1].end - piece[0].start) < least * MINUTE:
            text = (
                f"has a piece of {in_minutes(length)} from {clock(piece[0].start)}; the least is {least} min"
            )
            yield _timed("min_piece", text, "piece", length, least)


def _totals(rules: Rules, duty: Measures) -> Faults:
    limits, night = rules.limits, rules.night_work
    for measure, verb, seconds, limit in (
        ("spread", "lasts", duty.spread, limits.max_spread),
        ("driving", "drives", duty.driving, limits.max_driving),
        ("work", "works", duty.work, limits.max_work),
        ("paid", "is paid", duty.paid, limits.max_paid),
    ):
        if _over(seconds, limit):
            yield _too_long(f"max_{measure}", f"{verb} {in_minutes(seconds)}", measure, seconds, limit)
    if night and _over(duty.work, night.max_work) and reaches_night(night, duty.start, duty.end):
        hours = f"{clock(duty.start)} to {clock(duty.end)}"
        found = f"works {in_minutes(duty.work)} from {hours}, partly at night"
        yield _too_long("night_work", found, "work", duty.work, night.max_work)
    if duty.spread < limits.min_spread * MINUTE:
        text = f"lasts {in_minutes(duty.spread)}; the least is {limits.min_spread} min"
        yield _timed("min_spread", text, "spread", duty.spread, limits.min_spread)
    if duty.is_short and not rules.lengths.allow_short:
        needed = f"{rules.lengths.short_spread} min or {rules.lengths.short_trips} trips"
        text = f"lasts {in_minutes(duty.spread)} with {duty.trips} trip(s); a duty needs {needed}"
        yield _timed("short_duty", text, "spread", duty.spread, rules.lengths.short_spread)
    if rules.type_required and not duty.duty_type:
        yield Fault("duty_type", f"runs from {clock(duty.start)} to {clock(duty.end)} and fits no duty type")


def reaches_night(night: NightWork, start: int, end: int) -> bool:
    """Whether any of that time lies in a night: the one before the service day, after it, or later still."""
    first = night.starts * MINUTE - DAY_SECONDS * (2 + max(0, -start) // DAY_SECONDS)
    return any(start < dusk + night.length * MINUTE for dusk in range(first, end, DAY_SECONDS))


def _counts(rules: Rules, duty: Measures) -> Faults:
    for measure, noun, count, limit in (
        ("changes", "vehicle change(s)", duty.changes, rules.changes.max_changes),
        ("lines", "lines", duty.lines, rules.changes.max_lines),
        ("splits", "split(s)", duty.splits, rules.splits.max_splits if rules.splits else None),
    ):
        if limit is not None and count > limit:
            yield Fault(f"max_{measure}", f"has {count} {noun}; the limit is {limit}", measure, count, limit)


def _breaks(rules: Rules, gaps: Sequence[Gap], duty: Measures) -> Faults:
    breaks = rules.breaks
    figures = {"spread": duty.spread, "work": duty.work, "driving": duty.driving}
    due = [owed for owed in breaks.owed if figures[owed.measure] + owed.inclusive > owed.threshold * MINUTE]
    if due:
        most = max(due, key=lambda owed: owed.total)
        if duty.breaks < most.total * MINUTE:
            basis = f"{in_minutes(figures[most.measure])} of {most.measure}"
            text = f"has {in_minutes(duty.breaks)} of breaks; {basis} earn {most.total} min"
            yield _timed("breaks", text, "breaks", duty.breaks, most.total)
        longest = max(owed.longest for owed in due)
        if duty.longest_break < longest * MINUTE:
            text = f"has no break over {in_minutes(duty.longest_break)}; one must reach {longest} min"
            yield _timed("longest_break", text, "longest_break", duty.longest_break, longest)
        if (breaks.earliest_start or breaks.latest_start is not None) and not duty.break_in_window:
            until = "or more" if breaks.latest_start is None else f"to {breaks.latest_start}"
            text = f"has no break that starts {breaks.earliest_start} {until} min into the duty"
            yield Fault("break_window", text, "breaks_in_window", 0, 1)
    if breaks.max_stretch is not None:
        stretch = longest_stretch(rules, gaps, duty)
        if _over(stretch, breaks.max_stretch):
            found = f"goes {in_minutes(stretch)} without a break"
            yield _too_long("max_stretch", found, "stretch", stretch, breaks.max_stretch)


def _driving_pauses(rules: Rules, tasks: Sequence[Task], gaps: Sequence[Gap], duty: Measures) -> Faults:
    limit, ratio = rules.continuous_driving, rules.pause_ratio
    overdriven = list(_continuous_driving(rules, limit, tasks, gaps))
    few_pauses = list(_pause_ratio(ratio, gaps, duty)) if ratio else []
    if limit and ratio and ratio.instead_of_patterns:
        unbroken = _unbroken_driving(rules, limit, ratio, tasks, gaps)
        if not overdriven or not (few_pauses or _over(unbroken, limit.cap)):
            return
    yield from (*overdriven, *few_pauses)


def _pause_ratio(ratio: PauseRatio, gaps: Sequence[Gap], duty: Measures) -> Faults:
    pauses = sum(gap.pause for gap in gaps if gap.pause >= ratio.min_pause * MINUTE)
    if _over(duty.driving, ratio.above_driving) and pauses * ratio.divisor < duty.driving:
        needed = duty.driving / ratio.divisor
        found = f"has {in_minutes(pauses)} in pauses of {ratio.min_pause} min or more"
        text = f"{found}; {in_minutes(duty.driving)} of driving need {in_minutes(needed)}"
        yield _timed("pause_ratio", text, "pauses", pauses, needed / MINUTE)


def _continuous_driving(
    rules: Rules, limit: ContinuousDriving | None, tasks: Sequence[Task], gaps: Sequence[Gap]
) -> Faults:
    if limit is None:
        return
    longest = driven = driving_of(rules, tasks[0])
    missing = list(limit.patterns)
    for gap in gaps:
        pause = gap.length if limit.travel_counts else gap.pause
        missing = [parts[1:] if pause >= parts[0] * MINUTE else parts for parts in missing]
        if all(missing):
            driven += gap.driving
        else:
            driven, missing = 0, list(limit.patterns)
        driven += driving_of(rules, gap.after)
        longest = max(longest, driven)
    if _over(longest, limit.cap):
        resets = " or ".join(" + ".join(map(str, pattern)) for pattern in limit.patterns)
        found = f"drives {in_minutes(longest)} without pauses of {resets} min"
        yield _too_long("continuous_driving", found, "continuous_driving", longest, limit.cap)


def _unbroken_driving(
    rules: Rules, limit: ContinuousDriving, ratio: PauseRatio, tasks: Sequence[Task], gaps: Sequence[Gap]
) -> int:
    """The most driving between two pauses that count towards the one-sixth rule."""
    longest = driven = driving_of(rules, tasks[0])
    for gap in gaps:
        needed = max(ratio.min_pause, ratio.pause_at_cap if driven >= limit.cap * MINUTE else 0)
        driven = (0 if gap.pause >= needed * MINUTE else driven + gap.driving) + driving_of(rules, gap.after)
        longest = max(longest, driven)
    return longest


def _long_route(rules: Rules, tasks: Sequence[Task], gaps: Sequence[Gap], duty: Measures) -> Faults:
    if not (duty.long_trip and (long := rules.long_routes)):
        return
    faults = list(_continuous_driving(rules, long.continuous_driving, tasks, gaps))
    for measure, verb, seconds, limit in (
        ("spread", "lasts", duty.spread, long.max_spread),
        ("driving", "drives", duty.driving, long.max_driving),
    ):
        if _over(seconds, limit):
            faults.append(_too_long(measure, f"{verb} {in_minutes(seconds)}", measure, seconds, limit))
    for fault in faults:
        text = f"has trip {duty.long_trip}, on a route over {long.over_km:g} km, and {fault.text}"
        yield replace(fault, rule="long_route", text=text)
