"""The rules, compiled: a duty is begun, extended task by task, and finished.

Every search judges duties through these steps. A property test holds them to the validator.
"""

import math
from typing import NamedTuple

from ..compiled.jit import Array, Record, as_int, hot_step, inline, step
from ..compiled.roads import Roads, road_seconds
from ..inputs.travel import UNKNOWN
from ..rules.agreement import MOST_LINES
from ..rules.spec import DAY_SECONDS
from .records import FLAG, INT, NO_LIMIT, REAL, SMALL, record_type
from .rule_table import IS_LONG, IS_SPLIT, SPREAD, UNTYPED, WORK

# A duty so far, up to the end of its last task. In pricing it is a label, and its fields are the resources.
STATE = record_type(
    task=INT,  # pricing: the last task
    parent=INT,  # the state before that task, in the same array; -1 at the first
    dual_sum=REAL,  # pricing: the duals of its tasks
    estimate=REAL,  # pricing: the linear part of its cost, less those duals
    start=INT,  # sign-on
    home=INT,  # the place where it signed on
    home_sign_off=INT,  # the time that signing off takes there
    trips=SMALL,
    changes=SMALL,  # of vehicle
    line_changes=SMALL,
    piece_start=INT,  # of the piece that its last task is in
    travel=INT,  # as a passenger
    splits=SMALL,
    split_time=INT,
    lateness=REAL,  # the price of what it carries from one vehicle to the next
    breaks=INT,  # all that counts towards the breaks owed, as completion bounds see it: see `Link.rest`
    safe_breaks=INT,  # the same, after the margins for lateness
    safe_longest=INT,  # the longest of those
    may_be_unpaid=INT,  # breaks that are no split and lie far enough from sign-on; 0 where all are paid
    may_be_central=FLAG,  # one lies far enough from it to raise the cap on unpaid time
    longest=INT,  # break
    in_window=FLAG,  # a break has begun inside the break window
    break_start=INT,  # of the break just before the last task, unless that is a split
    break_length=INT,  # of that break; 0 if there was none
    stretch_start=INT,  # the end of the last break or split, or else sign-on
    driving=INT,  # in all
    continuous=INT,  # driving since a pattern of pauses last reset it
    pattern_parts=INT,  # the pauses of each pattern taken since then: see `pattern_progress`
    over_cap=FLAG,  # `continuous` has passed its cap, which only the one-sixth rule can excuse
    pauses=INT,  # all that counts towards the one-sixth rule
    since_pause=INT,  # driving since the last of those
    over_cap_unpaused=FLAG,  # even `since_pause` has passed the cap, which nothing excuses
    on_long_route=FLAG,  # it has a task on one
    long_continuous=INT,  # as `continuous`, under the rules on long routes
    long_parts=INT,  # as `pattern_parts`
    long_over_cap=FLAG,  # `long_continuous` has passed its cap, so it may never have such a task
    line_count=SMALL,  # 0 where lines have no limit
    lines=(SMALL, MOST_LINES),  # those that it has driven
)
PART_BITS = 12  # two for each of six patterns


class Link(NamedTuple):
    """The gap between two tasks of a duty."""

    allowed: bool
    leaves: bool  # the second task begins another piece
    is_change: bool
    is_line_change: bool
    is_split: bool
    is_break: bool
    length: int
    travel: int  # as a passenger
    idle: int  # left after travel, and after a changeover that is no break
    idle_start: int
    pause: int  # idle time that may be spent resting
    margin: int  # of the gap, which lateness is likely to take
    safe_rest: int  # the break that is left after it
    rest: int  # that too, unless breaks are unpaid: completion bounds then need the whole break, to refund it
    lateness: float  # the price of what the driver carries to the next vehicle


class Verdict(NamedTuple):
    legal: bool
    cost: float
    tally: int  # what quotas count it as
    spread: int
    is_short: bool


@hot_step
def link(rules: Record, travel: Roads, a: Record, b: Record) -> Link:
    length = b.start - a.end
    leaves = a.block != b.block or b.serial != a.serial + 1
    is_change = leaves and (rules.rejoining_is_change or a.block != b.block)
    ride = road_seconds(travel, a.destination, b.origin) if leaves else 0
    changeover = rules.changeover if is_change and (rules.changeover_after_travel or ride == 0) else 0
    idle = max(0, length - ride - (0 if rules.changeover_is_break else changeover))
    is_split = idle >= rules.split_from and (leaves or not rules.between_pieces_only)
    pause = idle if a.rests_after or b.rests_before or is_split else 0
    is_break = pause >= rules.min_break and (rules.split_is_break or not is_split)
    allowed = idle <= rules.split_to if is_split else length <= rules.max_gap
    if leaves:
        allowed &= a.relief_after & b.relief_before & (a.rank < b.rank)
        allowed &= (length >= max(ride + changeover, rules.min_gap)) & (ride <= rules.max_transfer)
        allowed &= (a.mode == b.mode) | (not rules.same_mode)
        allowed &= (a.depot == b.depot) | (not rules.same_depot)
    allowed &= (a.line == b.line) | (rules.max_lines > 1)
    idle_start = a.end + (0 if a.rests_after else ride)
    safe = pause - a.margin if is_break and pause - a.margin >= rules.min_break else 0
    rest = pause if is_break and rules.has_unpaid else safe
    lateness = 0.0
    if leaves and a.lateness_price:
        lateness = a.lateness_price * b.reach * math.exp(-max(0, length - ride - changeover) * a.decay)
    return Link(
        allowed,
        leaves,
        is_change,
        a.line != b.line,
        is_split,
        is_break,
        length,
        ride,
        idle,
        idle_start,
        pause,
        a.margin,
        safe,
        rest,
        lateness,
    )


@step
def begin(rules: Record, new: Record, task: Record) -> bool:
    """Start a duty in `new`. False if no duty can start so."""
    new.parent = -1
    new.start = new.stretch_start = task.start - task.sign_on
    new.home, new.home_sign_off, new.piece_start = task.home, task.home_sign_off, task.start
    new.driving = task.driving
    new.continuous = new.long_continuous = new.since_pause = task.driving + task.overrun
    new.lateness = new.safe_breaks = new.safe_longest = 0
    new.breaks = new.may_be_unpaid = new.longest = new.break_start = new.break_length = new.pauses = 0
    new.split_time = new.pattern_parts = new.long_parts = new.changes = new.line_changes = new.splits = 0
    new.trips, new.travel = 1, task.way_in
    new.line_count, new.lines[0] = rules.max_lines < NO_LIMIT, task.line
    new.in_window = new.may_be_central = False
    new.over_cap = new.over_cap_unpaused = new.continuous > rules.continuous.cap
    new.on_long_route = task.on_long_route
    new.long_over_cap = rules.has_long_routes and new.continuous > rules.long_route_continuous.cap
    fits_a_stretch = task.end + task.margin - new.start <= rules.max_stretch
    return task.relief_before and fits_a_stretch and _can_go_on(rules, new, task)


@hot_step
def has_room(rules: Record, old: Record, gap: Link, task: Record) -> bool:
    """The limits that need no new state, so that pricing can ask before it makes one."""
    if old.changes + gap.is_change > rules.max_changes or old.splits + gap.is_split > rules.max_splits:
        return False
    if gap.leaves and task.start - gap.length - old.piece_start < rules.min_piece:
        return False
    if old.line_count == rules.max_lines and not has_line(old, as_int(task.line)):
        return False
    ended, begun = _stretch_across(rules, old, gap, task)
    return bool(max(ended - old.stretch_start, task.end + task.margin - begun) <= rules.max_stretch)


@hot_step
def _stretch_across(rules: Record, old: Record, gap: Link, task: Record) -> tuple[int, int]:
    """When the gap ends the old stretch and when the next begins; without a break, twice the old start."""
    if not (gap.safe_rest or gap.is_split):
        return as_int(old.stretch_start), as_int(old.stretch_start)
    if rules.stretch_includes_travel:
        return gap.idle_start, gap.idle_start + gap.idle
    return task.start - gap.length, as_int(task.start)


@step
def extend(rules: Record, old: Record, new: Record, gap: Link, task: Record) -> bool:
    """Write `old` plus `task` into `new`, whose `parent` the caller sets. False if no duty can begin so."""
    if not has_room(rules, old, gap, task):
        return False
    new.start, new.home, new.home_sign_off = old.start, old.home, old.home_sign_off
    new.changes, new.line_changes = old.changes + gap.is_change, old.line_changes + gap.is_line_change
    new.piece_start = task.start if gap.leaves else old.piece_start
    new.trips = old.trips + (gap.leaves or not task.continues_trip)
    new.travel, new.lateness = old.travel + gap.travel, old.lateness + gap.lateness
    new.splits = old.splits + gap.is_split
    new.split_time = old.split_time + (gap.idle if gap.is_split else 0)

    rest = gap.pause if gap.is_break else 0
    new.break_start, new.break_length = gap.idle_start, 0 if gap.is_split else rest
    new.breaks, new.longest = old.breaks + gap.rest, max(old.longest, rest)
    new.may_be_unpaid, new.may_be_central = old.may_be_unpaid, old.may_be_central
    if rules.has_unpaid and new.break_length:
        part, is_central = _unpaid_part(rules, new, as_int(NO_LIMIT))
        new.may_be_unpaid += part
        new.may_be_central |= is_central
    new.safe_breaks, new.safe_longest = old.safe_breaks + gap.safe_rest, max(old.safe_longest, gap.safe_rest)
    on_duty = gap.idle_start - old.start - old.split_time
    new.in_window = old.in_window or (gap.is_break and rules.window_from <= on_duty <= rules.window_to)
    new.stretch_start = _stretch_across(rules, old, gap, task)[1]

    driving = task.driving + gap.length * waits_at_the_wheel(rules, gap)
    new.driving = old.driving + driving
    progress = pattern_progress(rules.continuous, as_int(old.pattern_parts), gap)
    new.pattern_parts = max(0, progress)
    new.continuous = task.overrun + (task.driving if progress < 0 else old.continuous + driving)
    paused = gap.pause - gap.margin >= rules.min_pause
    new.pauses = old.pauses + (gap.pause - gap.margin if paused else 0)
    if old.since_pause >= rules.continuous.cap:
        paused &= gap.pause - gap.margin >= rules.pause_at_cap
    new.since_pause = task.overrun + (task.driving if paused else old.since_pause + driving)
    new.over_cap = old.over_cap or new.continuous > rules.continuous.cap
    new.over_cap_unpaused = old.over_cap_unpaused or new.since_pause > rules.continuous.cap

    new.on_long_route = old.on_long_route or task.on_long_route
    if rules.has_long_routes:
        progress = pattern_progress(rules.long_route_continuous, as_int(old.long_parts), gap)
        new.long_parts = max(0, progress)
        new.long_continuous = task.overrun + (task.driving if progress < 0 else old.long_continuous + driving)
        new.long_over_cap = old.long_over_cap or new.long_continuous > rules.long_route_continuous.cap

    new.line_count = old.line_count
    for number in range(old.line_count):
        new.lines[number] = old.lines[number]
    if old.line_count and not has_line(old, as_int(task.line)):
        new.lines[old.line_count], new.line_count = task.line, old.line_count + 1
    return _can_go_on(rules, new, task)


@hot_step
def waits_at_the_wheel(rules: Record, gap: Link) -> bool:
    return bool(rules.layover_is_driving and not (gap.leaves or gap.is_split or gap.pause >= rules.min_break))


@hot_step
def has_line(state: Record, line: int) -> bool:
    found = False
    for number in range(state.line_count):
        found |= state.lines[number] == line
    return found


@hot_step
def pattern_progress(limit: Record, parts: int, gap: Link) -> int:
    """The parts taken of each pattern after this gap, or -1 if continuous driving begins again.

    The low bits count them as the timetable has them, and the high bits after margins for lateness. A pattern
    that is complete only on paper gives no reset, but its pauses are spent, as they are for the validator.
    """
    pause = gap.length if limit.travel_is_pause else gap.pause
    if pause < limit.shortest:
        return parts
    on_paper = parts_after(limit, parts & ((1 << PART_BITS) - 1), pause)
    safely = parts_after(limit, parts >> PART_BITS, pause - gap.margin) if gap.margin or parts else on_paper
    return -1 if safely < 0 else 0 if on_paper < 0 else on_paper | safely << PART_BITS


@inline
def parts_after(limit: Record, parts: int, pause: int) -> int:
    """Two bits per pattern count its parts taken so far; -1 once any pattern is complete."""
    for pattern in range(limit["pattern_count"]):
        taken = (parts >> 2 * pattern) & 3
        if pause >= limit["patterns"][pattern, taken]:
            if limit["patterns"][pattern, taken + 1] == 0:
                return -1
            parts += 1 << 2 * pattern
    return parts


@hot_step
def _most_work(rules: Record, state: Record, spread: int) -> int:
    if rules.night_length:
        into_night = (state.start - rules.night_starts) % DAY_SECONDS
        if into_night < rules.night_length or into_night + spread > DAY_SECONDS:
            return int(min(rules.max_work, rules.night_work))
    return int(rules.max_work)


@step
def _can_go_on(rules: Record, state: Record, task: Record) -> bool:
    """The other limits that more work can only make worse."""
    spread = task.end - state.start
    most_unpaid = min(state.may_be_unpaid, max(rules.unpaid_cap, rules.centred_cap))
    if (rules.has_long_routes and state.on_long_route) and (
        state.long_over_cap or spread > rules.long_route_spread or state.driving > rules.long_route_driving
    ):
        return False
    return bool(
        (spread <= rules.max_spread)
        & (spread - state.split_time - most_unpaid <= min(_most_work(rules, state, spread), rules.max_paid))
        & (state.driving <= rules.max_driving)
        & (not state.over_cap or (rules.ratio_suffices and not state.over_cap_unpaused))
    )


@step
def finish(rules: Record, travel: Roads, states: Array, state: Record, task: Record) -> Verdict:
    """End the duty after `task`. `states` holds its earlier states, through `parent`."""
    way_back = road_seconds(travel, task.destination, state.home) if rules.return_to_start else task.way_out
    legal = task.relief_after and way_back < UNKNOWN
    signing_off = state.home_sign_off if rules.return_to_start else task.sign_off - way_back
    way_back = way_back if legal else 0
    end = task.end + way_back + signing_off
    spread = end - state.start
    work = spread - state.split_time - (_unpaid(rules, states, state, end) if rules.has_unpaid else 0)
    paid = (
        max(work + rules.split_paid * state.split_time, rules.guarantee)
        + rules.overtime_premium * max(0, work - rules.overtime_after)
        + rules.spread_premium * max(0, spread - rules.spread_after)
    )
    is_short = spread < rules.short_spread and state.trips < rules.short_trips
    legal &= (rules.min_spread <= spread) & (spread <= rules.max_spread)
    legal &= work <= _most_work(rules, state, spread)
    legal &= not (rules.has_long_routes and state.on_long_route) or spread <= rules.long_route_spread
    legal &= (paid <= rules.max_paid + 1e-6) & (end - state.stretch_start <= rules.max_stretch)
    legal &= rules.allow_short or not is_short
    legal &= task.end - state.piece_start >= rules.min_piece

    for number in range(rules.owed_count):
        owed = rules.owed[number]
        measured = spread if owed.measure == SPREAD else work if owed.measure == WORK else state.driving
        if measured + task.margin >= owed.earned_at:  # a late finish can earn a break that was not planned
            legal &= (state.safe_breaks >= owed.total) & (state.safe_longest >= owed.longest)
            legal &= state.in_window or not rules.has_window
    if state.driving > rules.pause_above and state.pauses * rules.pause_divisor < state.driving:
        legal &= rules.ratio_suffices and not state.over_cap

    duty_type = _duty_type(rules, state, end, work, paid)
    legal &= duty_type != UNTYPED or not rules.type_required
    is_split, is_long = state.splits > 0, spread > rules.long_spread
    cost = (
        rules.duty_price
        + rules.spread_price * spread
        + rules.change_price * state.changes
        + rules.line_change_price * state.line_changes
        + state.lateness
        + rules.split_price * state.splits
        + rules.travel_price * (state.travel + way_back)
        + rules.short_price * is_short
        + rules.long_price * is_long
        + rules.split_duty_price * is_split
        + _type_cost(rules, duty_type, paid)
    )
    return Verdict(legal, cost, duty_type + IS_SPLIT * is_split + IS_LONG * is_long, spread, is_short)


@step
def _unpaid(rules: Record, states: Array, state: Record, end: int) -> int:
    if rules.unpaid_needs and not (state.in_window and state.longest >= rules.unpaid_needs):
        return 0
    total, is_central = unpaid_parts(rules, states, state, end)
    return int(min(total, rules.centred_cap if is_central else rules.unpaid_cap))


@step
def unpaid_parts(rules: Record, states: Array, state: Record, end: int) -> tuple[int, bool]:
    """The breaks that lie far enough from both ends, and whether one is central. It walks back to each."""
    total, has_central = 0, False
    while state.may_be_unpaid or state.may_be_central:
        if state.break_length:
            part, is_central = _unpaid_part(rules, state, end)
            total, has_central = total + part, has_central or is_central
        state = states[state.parent]
    return total, has_central


@hot_step
def _unpaid_part(rules: Record, state: Record, end: int) -> tuple[int, bool]:
    """The same for the break before the state's last task."""
    begins, ends = state.break_start, state.break_start + state.break_length
    part = min(ends, end - rules.unpaid_margin) - max(begins, state.start + rules.unpaid_margin)
    central = min(ends, end - rules.centre_margin) - max(begins, state.start + rules.centre_margin)
    is_central = rules.centred_cap != rules.unpaid_cap and central >= max(rules.min_break, rules.unpaid_needs)
    return part if part >= rules.min_break else 0, is_central


@step
def _type_cost(rules: Record, duty_type: int, paid: float) -> float:
    return float(rules.type_price[duty_type] + rules.type_paid_price[duty_type] * paid)


@hot_step
def _within(window: Record, value: int) -> bool:
    return bool(window.least <= value <= window.most)


@step
def _duty_type(rules: Record, state: Record, end: int, work: int, paid: float) -> int:
    """The first type that fits. While the bound relaxes work, the cheapest that could be the first."""
    chosen = -1
    for number in range(rules.type_count):
        windows = rules.type_windows[number]
        if (
            _within(windows.start, as_int(state.start))
            and _within(windows.end, end)
            and _within(windows.spread, end - state.start)
            and _within(windows.splits, as_int(state.splits))
        ):
            uncertain = rules.work_is_uncertain and (windows.work.least > 0 or windows.work.most < NO_LIMIT)
            if uncertain or _within(windows.work, work):
                if chosen < 0 or _type_cost(rules, number, paid) < _type_cost(rules, chosen, paid):
                    chosen = number
                if not uncertain:
                    return chosen
    if chosen < 0 or (
        not rules.type_required and _type_cost(rules, UNTYPED, paid) < _type_cost(rules, chosen, paid)
    ):
        return UNTYPED
    return chosen


@step
def walk(
    rules: Record, travel: Roads, tasks: Array, states: Array, path: Array, begun: int, count: int
) -> bool:
    """Fill `states[begun:count]` for `path[:count]`. False if no duty can begin so."""
    for position in range(begun, count):
        task = tasks[path[position]]
        if position == 0:
            if not begin(rules, states[0], task):
                return False
        else:
            gap = link(rules, travel, tasks[path[position - 1]], task)
            states[position].parent = position - 1
            if not (gap.allowed and extend(rules, states[position - 1], states[position], gap, task)):
                return False
    return True
