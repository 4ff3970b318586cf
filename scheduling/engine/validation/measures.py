"""A duty's gaps, times, pay and cost. Whether it is legal is for `duty_rules`."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import NamedTuple

from ..inputs.signing import Way
from ..inputs.travel import UNKNOWN
from ..problem import Problem
from ..rules.agreement import DutyType, Rules
from ..rules.spec import MINUTE
from .pay import paid_time
from .tasks import Task


class Gap(NamedTuple):
    """What happens between two tasks of a duty."""

    before: Task
    after: Task
    length: int
    leaves_vehicle: bool
    is_change: bool
    travel: int  # UNKNOWN if there is no route
    changeover: int
    idle: int  # left after travel, and after a changeover that is no break
    idle_start: int
    pause: int  # idle time that may be spent resting
    is_split: bool
    is_break: bool
    driving: int  # a layover that the rules count as driving


@dataclass(frozen=True, slots=True)
class Measures:
    """Seconds, except for counts, wages and cost."""

    start: int
    end: int
    spread: int
    driving: int
    work: int
    paid: float
    breaks: int
    longest_break: int
    break_in_window: bool
    unpaid_breaks: int
    splits: int
    split_time: int
    travel: int
    way_back: int
    changes: int
    trips: int
    duty_type: str
    is_short: bool
    is_long: bool
    wages: float
    cost: float
    sign_on_place: str = ""
    sign_off_place: str = ""
    way_in: int = 0  # from signing on to the first task; `way_back` is from the last to signing off
    lines: int = 1
    long_trip: str = ""  # the first that puts the duty under the rules on long routes


def driving_of(rules: Rules, task: Task) -> int:
    """A task's driver is with the vehicle throughout, so all of it that is not moving is standing."""
    return task.end - task.start if rules.limits.standing_is_driving else task.driving


def is_on_long_route(problem: Problem, task: Task) -> bool:
    """By its whole trip, even where the task is only a part."""
    long = problem.rules.long_routes
    return long is not None and problem.km_of(problem.trip_by_id[task.id.trip_id]) > long.over_km


def ways_of(problem: Problem, first: Task, last: Task) -> tuple[Way, Way]:
    """To the first task of a duty, and from its last."""
    way_in = problem.signing.way_in(first.origin)
    if problem.rules.limits.return_to_start:
        return way_in, Way(way_in.place, problem.travel.seconds(last.destination, way_in.place))
    return way_in, problem.signing.way_out(last.destination)


def shortest_split(rules: Rules, *, leaves_vehicle: bool) -> int:
    """The idle seconds from which a gap is a split; UNKNOWN if it never is."""
    if rules.splits is None or (rules.splits.between_pieces_only and not leaves_vehicle):
        return UNKNOWN
    return rules.splits.min_gap * MINUTE


def longest_stretch(rules: Rules, gaps: Sequence[Gap], duty: Measures) -> int:
    """The most seconds on duty without a break or a split."""
    rests = [
        (gap.idle_start, gap.idle_start + gap.idle)
        if rules.breaks.stretch_includes_travel
        else (gap.before.end, gap.after.start)
        for gap in gaps
        if gap.is_break or gap.is_split
    ]
    edges = [duty.start, *chain.from_iterable(rests), duty.end]
    return max(end - start for start, end in zip(edges[::2], edges[1::2], strict=True))


def gap_between(problem: Problem, before: Task, after: Task) -> Gap:
    rules, length = problem.rules, after.start - before.end
    leaves = not before.shares_piece_with(after)
    is_change = leaves and (rules.changes.rejoining_is_change or before.block.id != after.block.id)
    travel = problem.travel.seconds(before.destination, after.origin) if leaves else 0
    takes_over = is_change and (rules.changes.changeover_after_travel or travel == 0)
    changeover = rules.changes.changeover * MINUTE if takes_over else 0
    idle = max(0, length - travel - (0 if rules.changes.changeover_is_break else changeover))
    is_split = idle >= shortest_split(rules, leaves_vehicle=leaves)
    rests_here, rests_there = (problem.at(p).break_facilities for p in (before.destination, after.origin))
    pause = idle if rests_here or rests_there or is_split else 0
    counts = not is_split or (rules.splits is not None and rules.splits.counts_as_break)
    long_enough = pause >= rules.breaks.min_break * MINUTE
    at_the_wheel = rules.limits.layover_is_driving and not (leaves or long_enough or is_split)
    return Gap(
        before=before,
        after=after,
        length=length,
        leaves_vehicle=leaves,
        is_change=is_change,
        travel=travel,
        changeover=changeover,
        idle=idle,
        idle_start=before.end + (travel if idle and not rests_here else 0),
        pause=pause,
        is_split=is_split,
        is_break=long_enough and counts,
        driving=max(0, length) if at_the_wheel else 0,
    )


def gaps_of(problem: Problem, tasks: Sequence[Task]) -> list[Gap]:
    return [gap_between(problem, before, after) for before, after in pairwise(tasks)]


def measure(problem: Problem, tasks: Sequence[Task], gaps: Sequence[Gap]) -> Measures:
    rules, first, last = problem.rules, tasks[0], tasks[-1]
    way_in, way_out = ways_of(problem, first, last)
    # An unknown route is a violation, not a time.
    travel_in, way_back = way_in.travel % UNKNOWN, way_out.travel % UNKNOWN
    start = first.start - travel_in - problem.sign_on(way_in.place)
    end = max(task.end for task in tasks) + way_back + problem.sign_off(way_out.place)
    spread = end - start

    splits = [gap.idle for gap in gaps if gap.is_split]
    longest_break = max((gap.pause for gap in gaps if gap.is_break), default=0)
    in_window = _has_break_in_window(rules, gaps, start)
    unpaid = _unpaid_breaks(rules, gaps, start, end, longest_break if in_window else 0)
    work = spread - sum(splits) - unpaid
    paid = sum(paid_time(rules, spread, work, sum(splits)))
    duty_type = _duty_type(rules, {"start": start, "end": end, "spread": spread, "work": work}, bool(splits))
    rate = (
        rules.pay.hourly_rate if duty_type is None or duty_type.hourly_rate is None else duty_type.hourly_rate
    )
    wages = rate * paid / 3600

    trips = 1 + sum(gap.leaves_vehicle or gap.after.id.part == 0 for gap in gaps)
    changes = sum(gap.is_change for gap in gaps)
    travel = travel_in + way_back + sum(gap.travel for gap in gaps if gap.travel != UNKNOWN)
    is_short = spread < rules.lengths.short_spread * MINUTE and trips < rules.lengths.short_trips
    is_long = spread > rules.lengths.long_spread * MINUTE
    prices = rules.prices
    cost = (
        prices.duty
        + (prices.minute * spread + prices.paid_minute * paid + prices.travel_minute * travel) / MINUTE
        + prices.change * changes
        + prices.line_change * sum(gap.before.line != gap.after.line for gap in gaps)
        + prices.split * len(splits)
        + prices.short * is_short
        + prices.long * is_long
        + prices.wages * wages
        + (duty_type.price if duty_type else 0)
    )
    return Measures(
        start=start,
        end=end,
        spread=spread,
        driving=sum(driving_of(rules, task) for task in tasks) + sum(gap.driving for gap in gaps),
        work=work,
        paid=paid,
        breaks=sum(gap.pause for gap in gaps if gap.is_break),
        longest_break=longest_break,
        break_in_window=in_window,
        unpaid_breaks=unpaid,
        splits=len(splits),
        split_time=sum(splits),
        travel=travel,
        way_back=way_back,
        changes=changes,
        trips=trips,
        duty_type=duty_type.name if duty_type else "",
        is_short=is_short,
        is_long=is_long,
        wages=wages,
        cost=cost,
        sign_on_place=way_in.place,
        sign_off_place=way_out.place,
        way_in=travel_in,
        lines=len({task.line for task in tasks}),
        long_trip=next((task.id.trip_id for task in tasks if is_on_long_route(problem, task)), ""),
    )


def _has_break_in_window(rules: Rules, gaps: Sequence[Gap], start: int) -> bool:
    """The window is measured in time on duty, so a split pushes it back."""
    earliest, latest = rules.breaks.earliest_start, rules.breaks.latest_start
    for gap in gaps:
        on_duty = gap.idle_start - start
        if gap.is_break and on_duty >= earliest * MINUTE and (latest is None or on_duty <= latest * MINUTE):
            return True
        if gap.is_split:
            start += gap.idle
    return False


def _unpaid_breaks(rules: Rules, gaps: Sequence[Gap], start: int, end: int, qualifying_break: int) -> int:
    unpaid, least = rules.breaks.unpaid, rules.breaks.min_break * MINUTE
    if unpaid is None or qualifying_break < unpaid.needs_break * MINUTE:
        return 0

    def parts_inside(margin: int) -> list[int]:
        return [
            min(gap.idle_start + gap.pause, end - margin * MINUTE)
            - max(gap.idle_start, start + margin * MINUTE)
            for gap in gaps
            if gap.is_break and not gap.is_split
        ]

    total = sum(part for part in parts_inside(unpaid.margin) if part >= least)
    central = any(
        part >= max(least, unpaid.needs_break * MINUTE) for part in parts_inside(unpaid.centre_margin)
    )
    cap = unpaid.centred_cap if central and unpaid.centred_cap is not None else unpaid.cap
    return total if cap is None else min(total, cap * MINUTE)


def _duty_type(rules: Rules, figures: dict[str, int], has_split: bool) -> DutyType | None:
    for duty_type in rules.duty_types:
        if duty_type.split in ("any", "yes" if has_split else "no") and all(
            (low is None or figures[name] >= low * MINUTE)
            and (high is None or figures[name] <= high * MINUTE)
            for name, (low, high) in duty_type.windows().items()
        ):
            return duty_type
    return None
