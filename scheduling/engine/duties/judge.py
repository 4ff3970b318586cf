"""The rules, compiled: a duty is begun, extended task by task, and finished.

Every search judges duties through these steps. A property test holds them to the validator.
"""

from typing import NamedTuple

from ..jit import Array, Record, hot_step, step
from ..travel import UNKNOWN
from .tables import NO_LIMIT, UNTYPED, record_type

STATE = record_type(
    f8="gain estimate",  # for pricing: the duals collected, and the linear part of the cost less them
    i4="""task parent start home home_sign_off driving breaks rested longest rest_start rest_length split_time
        stretch_start travel driven progress pauses unbroken""",
    i2="changes splits trips",
    b1="in_window overdriven unpaused",
)


class Link(NamedTuple):
    """The gap between two tasks of a duty."""

    allowed: bool
    leaves: bool
    is_change: bool
    is_split: bool
    is_break: bool
    length: int
    travel: int
    idle: int
    idle_start: int
    pause: int


class Verdict(NamedTuple):
    legal: bool
    cost: float
    duty_type: int
    spread: int
    is_short: bool


@hot_step
def link(rules: Record, travel: Array, a: Record, b: Record) -> Link:
    length = b.start - a.end
    leaves = a.block != b.block or b.serial != a.serial + 1
    is_change = leaves and (rules.rejoining_is_change or a.block != b.block)
    ride = travel[a.destination, b.origin] if leaves else 0
    changeover = rules.changeover if is_change and (rules.changeover_after_travel or ride == 0) else 0
    idle = max(0, length - ride - (0 if rules.changeover_is_break else changeover))
    is_split = idle >= rules.split_from
    pause = idle if a.rests_after or b.rests_before or is_split else 0
    is_break = pause >= rules.min_break and (rules.split_is_break or not is_split)
    allowed = idle <= rules.split_to if is_split else length <= rules.max_gap
    if leaves:
        allowed &= a.relief_after & b.relief_before & (a.rank < b.rank)
        allowed &= (length >= ride + changeover) & (ride <= rules.max_transfer)
        allowed &= (a.mode == b.mode) | (not rules.same_mode)
        allowed &= (a.depot == b.depot) | (not rules.same_depot)
    idle_start = a.end + (0 if a.rests_after else ride)
    return Link(allowed, leaves, is_change, is_split, is_break, length, ride, idle, idle_start, pause)


@step
def begin(rules: Record, new: Record, task: Record) -> bool:
    """Start a duty in `new`. False if no duty can start so."""
    new.parent = -1
    new.start = new.stretch_start = task.start - task.sign_on
    new.home, new.home_sign_off = task.origin, task.sign_off_at_origin
    new.driving = new.driven = new.unbroken = task.driving
    new.breaks = new.rested = new.longest = new.rest_start = new.rest_length = new.pauses = 0
    new.split_time = new.travel = new.progress = new.changes = new.splits = 0
    new.trips = 1
    new.in_window = False
    new.overdriven = new.unpaused = task.driving > rules.driving_cap
    return task.relief_before and _can_go_on(rules, new, task)


@step
def extend(rules: Record, old: Record, new: Record, gap: Link, task: Record) -> bool:
    """Write `old` plus `task` into `new`, whose `parent` the caller sets. False if no duty can begin so."""
    new.start, new.home, new.home_sign_off = old.start, old.home, old.home_sign_off
    new.changes = old.changes + gap.is_change
    new.trips = old.trips + (gap.leaves or not task.continues_trip)
    new.travel = old.travel + gap.travel
    new.splits = old.splits + gap.is_split
    new.split_time = old.split_time + (gap.idle if gap.is_split else 0)

    rest = gap.pause if gap.is_break else 0
    new.rest_start, new.rest_length = gap.idle_start, 0 if gap.is_split else rest
    new.breaks, new.rested, new.longest = (
        old.breaks + rest,
        old.rested + new.rest_length,
        max(old.longest, rest),
    )
    on_duty = gap.idle_start - old.start - old.split_time
    new.in_window = old.in_window or (gap.is_break and rules.window_from <= on_duty <= rules.window_to)
    new.stretch_start = old.stretch_start
    if gap.is_break or gap.is_split:
        if gap.idle_start - old.stretch_start > rules.max_stretch:
            return False
        new.stretch_start = gap.idle_start + gap.idle

    at_the_wheel = rules.layover_is_driving and not (
        gap.leaves or gap.is_split or gap.pause >= rules.min_break
    )
    driving = task.driving + (gap.length if at_the_wheel else 0)
    new.driving = old.driving + driving
    progress = pattern_progress(rules, old.progress, gap)
    new.progress, new.driven = (0, task.driving) if progress < 0 else (progress, old.driven + driving)
    paused = gap.pause >= rules.min_pause
    new.pauses = old.pauses + (gap.pause if paused else 0)
    new.unbroken = task.driving if paused else old.unbroken + driving
    new.overdriven = old.overdriven or new.driven > rules.driving_cap
    new.unpaused = old.unpaused or new.unbroken > rules.driving_cap
    return _can_go_on(rules, new, task)


@hot_step
def pattern_progress(rules: Record, progress: int, gap: Link) -> int:
    """Two bits per pattern count its parts taken so far; -1 once any pattern is complete."""
    pause = gap.length if rules.travel_is_pause else gap.pause
    for pattern in range(rules.pattern_count):
        taken = (progress >> 2 * pattern) & 3
        if pause >= rules.patterns[pattern, taken]:
            if rules.patterns[pattern, taken + 1] == 0:
                return -1
            progress += 1 << 2 * pattern
    return progress


@step
def _can_go_on(rules: Record, state: Record, task: Record) -> bool:
    """The limits that more work can only make worse."""
    spread = task.end - state.start
    most_unpaid = min(state.rested, max(rules.unpaid_cap, rules.centred_cap))
    return bool(
        (spread <= rules.max_spread)
        & (spread - state.split_time - most_unpaid <= min(rules.max_work, rules.max_paid))
        & (state.changes <= rules.max_changes)
        & (state.splits <= rules.max_splits)
        & (state.driving <= rules.max_driving)
        & (task.end - state.stretch_start <= rules.max_stretch)
        & (not state.overdriven or (rules.ratio_suffices and not state.unpaused))
    )


@step
def finish(rules: Record, travel: Array, states: Array, state: Record, task: Record) -> Verdict:
    """End the duty after `task`. `states` holds its earlier states, through `parent`."""
    way_back = travel[task.destination, state.home] if rules.return_to_start else 0
    legal = task.relief_after and way_back < UNKNOWN
    way_back = way_back if legal else 0
    end = task.end + way_back + (state.home_sign_off if rules.return_to_start else task.sign_off)
    spread = end - state.start
    work = spread - state.split_time - (_unpaid(rules, states, state, end) if rules.has_unpaid else 0)
    paid = (
        max(work + rules.split_paid * state.split_time, rules.guarantee)
        + rules.overtime_premium * max(0, work - rules.overtime_after)
        + rules.spread_premium * max(0, spread - rules.spread_after)
    )
    is_short = spread < rules.short_spread and state.trips < rules.short_trips
    legal &= (rules.min_spread <= spread) & (spread <= rules.max_spread) & (work <= rules.max_work)
    legal &= (paid <= rules.max_paid + 1e-6) & (end - state.stretch_start <= rules.max_stretch)
    legal &= rules.allow_short or not is_short

    for rule in range(rules.owed_count):
        measure = rules.owed[rule, 0]
        if (spread if measure == 0 else work if measure == 1 else state.driving) >= rules.owed[rule, 1]:
            legal &= (state.breaks >= rules.owed[rule, 2]) & (state.longest >= rules.owed[rule, 3])
            legal &= state.in_window or not rules.has_window
    if state.driving > rules.pause_above and state.pauses * rules.pause_divisor < state.driving:
        legal &= rules.ratio_suffices and not state.overdriven

    duty_type = _duty_type(rules, state, end, work, paid)
    legal &= duty_type != UNTYPED or not rules.type_required
    cost = (
        rules.duty_price
        + rules.spread_price * spread
        + rules.change_price * state.changes
        + rules.split_price * state.splits
        + rules.travel_price * (state.travel + way_back)
        + rules.short_price * is_short
        + rules.long_price * (spread > rules.long_spread)
        + _type_cost(rules, duty_type, paid)
    )
    return Verdict(legal, cost, duty_type, spread, is_short)


@step
def _unpaid(rules: Record, states: Array, state: Record, end: int) -> int:
    if rules.unpaid_needs and not (state.in_window and state.longest >= rules.unpaid_needs):
        return 0
    start, total, cap = state.start, 0, rules.unpaid_cap
    while state.rested:
        if state.rest_length:
            rest_end = state.rest_start + state.rest_length
            part = min(rest_end, end - rules.unpaid_margin) - max(
                state.rest_start, start + rules.unpaid_margin
            )
            total += part if part >= rules.min_break else 0
            part = min(rest_end, end - rules.centre_margin) - max(
                state.rest_start, start + rules.centre_margin
            )
            if part >= max(rules.min_break, rules.unpaid_needs):
                cap = rules.centred_cap
        state = states[state.parent]
    return min(total, cap)


@step
def _type_cost(rules: Record, duty_type: int, paid: float) -> float:
    return float(rules.type_price[duty_type] + rules.type_paid_price[duty_type] * paid)


@step
def _duty_type(rules: Record, state: Record, end: int, work: int, paid: float) -> int:
    """The first type that fits. While the bound relaxes work, the cheapest that could be the first."""
    windows, chosen = rules.type_windows, -1
    for number in range(rules.type_count):
        if (
            windows[number, 0] <= state.start <= windows[number, 1]
            and windows[number, 2] <= end <= windows[number, 3]
            and windows[number, 4] <= end - state.start <= windows[number, 5]
            and windows[number, 8] <= state.splits <= windows[number, 9]
        ):
            uncertain = rules.work_is_uncertain and (windows[number, 6] > 0 or windows[number, 7] < NO_LIMIT)
            if uncertain or windows[number, 6] <= work <= windows[number, 7]:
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
    rules: Record, travel: Array, tasks: Array, states: Array, path: Array, begun: int, count: int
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
