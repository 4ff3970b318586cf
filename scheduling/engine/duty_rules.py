"""The rules that one duty must keep. Each check yields a rule's code and the end of a sentence."""

from collections.abc import Iterator, Sequence

from .measures import Gap, Measures
from .problem import Problem
from .rules import ContinuousDriving, Rules
from .schedule import clock, in_minutes
from .spec import MINUTE
from .tasks import Task
from .travel import UNKNOWN

Faults = Iterator[tuple[str, str]]


def duty_faults(problem: Problem, tasks: Sequence[Task], gaps: Sequence[Gap], measures: Measures) -> Faults:
    yield from _ends(problem, tasks[0], tasks[-1])
    for gap in gaps:
        yield from gap_faults(problem, gap)
    yield from _totals(problem.rules, measures)
    yield from _breaks(problem.rules, gaps, measures)
    yield from _driving_pauses(problem.rules, tasks, gaps, measures)


def gap_faults(problem: Problem, gap: Gap) -> Faults:
    rules, before, after = problem.rules, gap.before, gap.after
    if gap.is_split and rules.splits:
        if _over(gap.idle, rules.splits.max_gap):
            found = f"has a split of {in_minutes(gap.idle)} before trip {after.id.trip_id}"
            yield "max_split", f"{found}; the limit is {rules.splits.max_gap} min"
    elif _over(gap.length, rules.limits.max_gap):
        found = f"waits {in_minutes(gap.length)} before trip {after.id.trip_id}"
        yield "max_gap", f"{found}; the limit is {rules.limits.max_gap} min"
    if not gap.leaves_vehicle:
        return

    here, there = problem.name_of(before.destination), problem.name_of(after.origin)
    trips = f"trip {before.id.trip_id} and trip {after.id.trip_id}"
    if not before.relief_after:
        yield "relief_point", f"leaves its vehicle at {here} at {clock(before.end)}, which is no relief point"
    if not after.relief_before:
        yield "relief_point", f"takes a vehicle at {there} at {clock(after.start)}, which is no relief point"
    if gap.length < 0:
        yield "overlap", f"works {trips}, which overlap by {in_minutes(-gap.length)}"
    elif gap.travel == UNKNOWN:
        yield "no_route", f"must get from {here} to {there}, and no travel time is known"
    elif gap.length < gap.travel + gap.changeover:
        needed = in_minutes(gap.travel + gap.changeover)
        yield (
            "changeover",
            f"has {in_minutes(gap.length)} between {trips}; travel and taking over need {needed}",
        )
    if gap.travel != UNKNOWN and _over(gap.travel, rules.changes.max_transfer):
        found = f"travels {in_minutes(gap.travel)} from {here} to {there}"
        yield "max_transfer", f"{found}; the limit is {rules.changes.max_transfer} min"
    if rules.changes.same_mode and before.mode != after.mode:
        yield "same_mode", f"changes from {before.mode} to {after.mode} at {clock(after.start)}"
    if rules.changes.same_depot and before.block.depot != after.block.depot:
        depots = f"depot {before.block.depot} to one of depot {after.block.depot}"
        yield "same_depot", f"changes from a vehicle of {depots} at {clock(after.start)}"


def _over(seconds: float, limit: int | None) -> bool:
    return limit is not None and seconds > limit * MINUTE + 1e-6  # premiums make paid time fractional


def _ends(problem: Problem, first: Task, last: Task) -> Faults:
    began, ended = problem.name_of(first.origin), problem.name_of(last.destination)
    if not first.relief_before:
        yield "relief_point", f"begins at {began} at {clock(first.start)}, which is no relief point"
    if not last.relief_after:
        yield "relief_point", f"ends at {ended} at {clock(last.end)}, which is no relief point"
    if (
        problem.rules.limits.return_to_start
        and problem.travel.seconds(last.destination, first.origin) == UNKNOWN
    ):
        yield "no_route", f"must get back from {ended} to {began}, and no travel time is known"


def _totals(rules: Rules, duty: Measures) -> Faults:
    limits = rules.limits
    for code, verb, seconds, limit in (
        ("max_spread", "lasts", duty.spread, limits.max_spread),
        ("max_driving", "drives", duty.driving, limits.max_driving),
        ("max_work", "works", duty.work, limits.max_work),
        ("max_paid", "is paid", duty.paid, limits.max_paid),
    ):
        if _over(seconds, limit):
            yield code, f"{verb} {in_minutes(seconds)}; the limit is {limit} min"
    if duty.spread < limits.min_spread * MINUTE:
        yield "min_spread", f"lasts {in_minutes(duty.spread)}; the least is {limits.min_spread} min"
    if rules.changes.max_changes is not None and duty.changes > rules.changes.max_changes:
        yield "max_changes", f"has {duty.changes} vehicle change(s); the limit is {rules.changes.max_changes}"
    if rules.splits and rules.splits.max_splits is not None and duty.splits > rules.splits.max_splits:
        yield "max_splits", f"has {duty.splits} split(s); the limit is {rules.splits.max_splits}"
    if duty.is_short and not rules.lengths.allow_short:
        needed = f"{rules.lengths.short_spread} min or {rules.lengths.short_trips} trips"
        yield (
            "short_duty",
            f"lasts {in_minutes(duty.spread)} with {duty.trips} trip(s); a duty needs {needed}",
        )
    if rules.type_required and not duty.duty_type:
        yield "duty_type", f"runs from {clock(duty.start)} to {clock(duty.end)} and fits no duty type"


def _breaks(rules: Rules, gaps: Sequence[Gap], duty: Measures) -> Faults:
    breaks = rules.breaks
    figures = {"spread": duty.spread, "work": duty.work, "driving": duty.driving}
    due = [owed for owed in breaks.owed if figures[owed.measure] + owed.inclusive > owed.threshold * MINUTE]
    if due:
        most = max(due, key=lambda owed: owed.total)
        if duty.breaks < most.total * MINUTE:
            basis = f"{in_minutes(figures[most.measure])} of {most.measure}"
            yield "breaks", f"has {in_minutes(duty.breaks)} of breaks; {basis} earn {most.total} min"
        longest = max(owed.longest for owed in due)
        if duty.longest_break < longest * MINUTE:
            yield (
                "longest_break",
                f"has no break over {in_minutes(duty.longest_break)}; one must reach {longest} min",
            )
        if (breaks.earliest_start or breaks.latest_start is not None) and not duty.break_in_window:
            until = "or more" if breaks.latest_start is None else f"to {breaks.latest_start}"
            yield (
                "break_window",
                f"has no break that starts {breaks.earliest_start} {until} min into the duty",
            )
    if breaks.max_stretch is not None:
        rests = [gap for gap in gaps if gap.is_break or gap.is_split]
        starts = [duty.start, *(gap.idle_start + gap.idle for gap in rests)]
        ends = [*(gap.idle_start for gap in rests), duty.end]
        stretch = max(end - start for start, end in zip(starts, ends, strict=True))
        if _over(stretch, breaks.max_stretch):
            yield (
                "max_stretch",
                f"goes {in_minutes(stretch)} without a break; the limit is {breaks.max_stretch} min",
            )


def _driving_pauses(rules: Rules, tasks: Sequence[Task], gaps: Sequence[Gap], duty: Measures) -> Faults:
    limit, ratio = rules.continuous_driving, rules.pause_ratio
    faults = {}
    if limit and _over(driven := _continuous_driving(limit, tasks, gaps), limit.cap):
        resets = " or ".join(" + ".join(map(str, pattern)) for pattern in limit.patterns)
        found = f"drives {in_minutes(driven)} without pauses of {resets} min"
        faults["continuous_driving"] = f"{found}; the limit is {limit.cap} min"
    if ratio:
        pauses = sum(gap.pause for gap in gaps if gap.pause >= ratio.min_pause * MINUTE)
        if _over(duty.driving, ratio.above_driving) and pauses * ratio.divisor < duty.driving:
            found = f"has {in_minutes(pauses)} in pauses of {ratio.min_pause} min or more"
            needed = f"{in_minutes(duty.driving)} of driving need {in_minutes(duty.driving / ratio.divisor)}"
            faults["pause_ratio"] = f"{found}; {needed}"
        if limit and ratio.instead_of_patterns:
            any_pause = ContinuousDriving(cap=limit.cap, patterns=((ratio.min_pause,),))
            unbroken = _continuous_driving(any_pause, tasks, gaps)
            if "continuous_driving" not in faults or not (
                "pause_ratio" in faults or _over(unbroken, limit.cap)
            ):
                return
    yield from faults.items()


def _continuous_driving(limit: ContinuousDriving, tasks: Sequence[Task], gaps: Sequence[Gap]) -> int:
    """The most driving between two resets."""
    longest = driven = tasks[0].driving
    missing = list(limit.patterns)
    for gap in gaps:
        pause = gap.length if limit.travel_counts else gap.pause
        missing = [parts[1:] if pause >= parts[0] * MINUTE else parts for parts in missing]
        if all(missing):
            driven += gap.driving
        else:
            driven, missing = 0, list(limit.patterns)
        driven += gap.after.driving
        longest = max(longest, driven)
    return longest
