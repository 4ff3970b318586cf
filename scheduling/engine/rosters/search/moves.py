"""Choosing the annealer's moves. `changes.py` makes them, prices them and takes them back.

There are two kinds, and both leave every duty with exactly one driver.

- A *swap* lets two weeks exchange what they hold on some days. A duty belongs to its day, so Tuesday is only
  ever exchanged for Tuesday.
- A *reordering* takes some weeks out of their cycle and puts them in elsewhere (Or-opt).

The words:

- A *cell* is one day of one week, numbered `7 * week + day`. It holds a row of the duty table, or 0 for a
  day off. Its `before` and `after` are the days that its driver lives next to it, so they lead from week to
  week, and round the group's cycle.
- A *pair* is two cells, and a move is written as rows of `pairs`. In a swap, they are the two cells to
  exchange. In a reordering, they lie on both sides of a *cut* between two weeks.
- The *partner* of a cell is the one that it is to be swapped with.
- A *run* is days in a row. A *block* is a run with a day off in both weeks at each end: swapping it changes
  no start move, since those count only between duties on days in a row.
"""

from ...compiled.jit import Array, Record, as_int, hot_step
from ...compiled.random import draw
from .tables import Tables

LONGEST_RUN = 10  # days that one swap takes in a row
MOST_PAIRS = LONGEST_RUN + 4  # with the single days that are added to the run
MOST_WEEKS = 8  # in a row that one reordering takes elsewhere

# The shapes of a swap. Each is drawn as often as it stands in `SHAPES`.
ONE_DAY, TWO_DAYS_APART, TWO_DAYS, ANY_RUN, REST_OF_BLOCK, WHOLE_BLOCK = range(6)
SHAPES = (
    *(ONE_DAY, ONE_DAY, TWO_DAYS_APART, TWO_DAYS_APART, TWO_DAYS, ANY_RUN),
    *(REST_OF_BLOCK, REST_OF_BLOCK, WHOLE_BLOCK),
)
ANY_PARTNER_ONE_IN = 8  # the others are chosen for their start times
SAME_DUTY_ONE_IN = 4  # of a fixed line's partners
NEAREST = 3  # duties on each side, by start time, that are always close enough


@hot_step
def propose_swaps(t: Tables, prices: Record, random: Array, cell: int, pairs: Array) -> int:
    """Write a swap that includes this cell into `pairs`. Returns how many they are, or 0 for no move."""
    shape = SHAPES[draw(random, len(SHAPES))]
    partner = _any_partner(t, random, cell) if shape == WHOLE_BLOCK else _partner(t, prices, random, cell)
    if partner == cell:
        return 0
    week, other_week = cell // 7, partner // 7
    count = _list_run(t, random, shape, cell, partner, pairs)
    count = _add_days(t, random, week, other_week, shape == TWO_DAYS_APART, pairs, count)
    if prices.uneven and count < MOST_PAIRS and draw(random, 2):
        count = _even_out(t, prices, week, other_week, pairs, count)
    for pair in range(count):
        if t.cells[pairs[pair, 0]].locked or t.cells[pairs[pair, 1]].locked:
            return 0
    return count


@hot_step
def _beside(t: Tables, cell: int, direction: int) -> int:
    """The cell before it for -1, after it for 1, and itself for 0."""
    if direction == 0:
        return cell
    return as_int(t.cells[cell].before if direction < 0 else t.cells[cell].after)


@hot_step
def _any_partner(t: Tables, random: Array, cell: int) -> int:
    return 7 * draw(random, len(t.weeks)) + cell % 7


@hot_step
def _partner(t: Tables, prices: Record, random: Array, cell: int) -> int:
    """Mostly in a week that starts at about the same time, since few other swaps would be accepted.

    The weeks are compared on the cell's own day half of the time, and otherwise on a day beside it, which
    also finds partners for a day off.
    """
    direction = (-1, 1, 0, 0)[draw(random, 4)]
    compared = _beside(t, cell, direction)
    duty = as_int(t.cells[compared].duty)
    if not duty or draw(random, ANY_PARTNER_ONE_IN) == 0:
        return _any_partner(t, random, cell)
    if direction and prices.other_duty and t.groups[t.weeks[cell // 7].group].is_line:
        repeat = t.duties[duty].day_after if direction < 0 else t.duties[duty].day_before
        if repeat and draw(random, SAME_DUTY_ONE_IN) == 0:
            return as_int(t.duties[repeat].cell)
    like = _like_duty(t, random, duty, compared % 7)
    return _beside(t, as_int(t.duties[like].cell), -direction)


@hot_step
def _like_duty(t: Tables, random: Array, duty: int, day: int) -> int:
    """One of the same day that starts at about the same time. Rows are sorted so, and near rows are alike."""
    first, end = t.limits[0].first_duty[day], t.limits[0].first_duty[day + 1]
    halvings = 2 + draw(random, 4)
    width = NEAREST + ((end - first) >> halvings)  # a quarter of the day's duties, down to a 32nd
    low, high = max(first, duty - width), min(end, duty + width + 1)
    return low + draw(random, high - low)


@hot_step
def _both_off(t: Tables, cell: int, partner: int) -> bool:
    return not t.cells[cell].duty and not t.cells[partner].duty


@hot_step
def _list_run(t: Tables, random: Array, shape: int, cell: int, partner: int, pairs: Array) -> int:
    """Begin `pairs` with a run of days from these two cells, forwards or backwards. Returns its length."""
    is_own_cycle = t.groups[t.weeks[cell // 7].group].weeks == 1
    longest = 6 if is_own_cycle else LONGEST_RUN  # or it would come round to its own first day
    direction = 1 if draw(random, 2) else -1
    ends_at_day_off = shape in (REST_OF_BLOCK, WHOLE_BLOCK)
    if ends_at_day_off:
        length = longest
    elif shape == ANY_RUN:
        length = 2 + draw(random, longest - 1)
    else:
        length = 2 if shape == TWO_DAYS else 1

    for _ in range(longest - 1 if shape == WHOLE_BLOCK else 0):  # go back to the block's other end
        behind, behind_partner = _beside(t, cell, -direction), _beside(t, partner, -direction)
        if _both_off(t, behind, behind_partner):
            break
        cell, partner = behind, behind_partner
    for count in range(length):
        if count and ends_at_day_off and _both_off(t, cell, partner):
            return count
        pairs[count, 0], pairs[count, 1] = cell, partner
        cell, partner = _beside(t, cell, direction), _beside(t, partner, direction)
    return length


@hot_step
def _listed_days(week: int, pairs: Array, count: int) -> int:
    """The days of this week that are in `pairs` already, as a set for `_has`: bit n stands for day n."""
    days = 0
    for pair in range(count):
        if pairs[pair, 0] // 7 == week:
            days |= 1 << (pairs[pair, 0] % 7)
    return days


@hot_step
def _has(days: int, day: int) -> bool:
    return (days >> day) & 1 == 1


@hot_step
def _duties_gained(t: Tables, week: int, other_week: int, day: int) -> int:
    """By the first week, if the two swap this day: 1, 0 or -1."""
    return as_int(t.cells[7 * other_week + day].duty != 0) - as_int(t.cells[7 * week + day].duty != 0)


@hot_step
def _room(t: Tables, week: int) -> int:
    """How many more duties its contract allows."""
    return max(0, t.contracts[t.weeks[week].contract].max_duties - t.weeks[week].duties)


@hot_step
def _add_days(
    t: Tables, random: Array, week: int, other_week: int, wants_another: bool, pairs: Array, count: int
) -> int:
    """Add any one day if the shape wants it, and the days that hand back what a week has no room for.

    Most weeks are full, so a duty could seldom move to a day off without another moving the opposite way.
    """
    listed, gained = _listed_days(week, pairs, count), 0
    for day in range(7):
        if _has(listed, day):
            gained += _duties_gained(t, week, other_week, day)
    day = draw(random, 7)
    for _ in range(7):
        must_give, must_take = gained > _room(t, week), -gained > _room(t, other_week)
        if count == MOST_PAIRS or not (wants_another or must_give or must_take):
            break
        day = day + 1 if day < 6 else 0
        gain = _duties_gained(t, week, other_week, day)
        if _has(listed, day) or (must_give and gain >= 0) or (must_take and gain <= 0):
            continue
        pairs[count, 0], pairs[count, 1] = 7 * week + day, 7 * other_week + day
        count, gained, wants_another = count + 1, gained + gain, False
    return count


@hot_step
def _above_mean(t: Tables, week: int) -> int:
    return t.weeks[week].work - t.contracts[t.weeks[week].contract].mean_work


@hot_step
def _even_out(t: Tables, prices: Record, week: int, other_week: int, pairs: Array, count: int) -> int:
    """Add the day that best evens out the hours of the two weeks, unless it moves their starts too far."""
    listed = _listed_days(week, pairs, count)
    lead = _above_mean(t, week) - _above_mean(t, other_week)  # how much more the first works, after the swap
    for day in range(7):
        if _has(listed, day):
            mine, theirs = t.cells[7 * week + day].duty, t.cells[7 * other_week + day].duty
            lead += 2 * (t.duties[theirs].work - t.duties[mine].work)
    best_cost, best_day = 0.0, -1
    for day in range(7):
        mine, theirs = t.cells[7 * week + day].duty, t.cells[7 * other_week + day].duty
        gain = t.duties[theirs].work - t.duties[mine].work
        # Weeks that are a and b above the mean cost a² + b², and lead is a - b. Moving `gain` from the
        # second to the first makes that (a + gain)² + (b - gain)², which is more by:
        less_even = 2 * gain * (lead + gain)
        starts_apart = abs(t.duties[theirs].start - t.duties[mine].start)
        cost = prices.uneven * less_even + prices.start_move * starts_apart
        if cost < best_cost and mine and theirs and not _has(listed, day):
            best_cost, best_day = cost, day
    if best_day < 0:
        return count
    pairs[count, 0], pairs[count, 1] = 7 * week + best_day, 7 * other_week + best_day
    return count + 1


@hot_step
def propose_cuts(t: Tables, random: Array, week: int, pairs: Array) -> int:
    """Write a reordering that moves this week and some after it into `pairs`. Returns 3, or 0 for no move.

    The three cuts are before those weeks, after them, and where they are to go.
    """
    group = t.groups[t.weeks[week].group]
    target = 7 * (group.first_week + draw(random, group.weeks))  # they are to go before this cell
    weeks = 1 + draw(random, 1 + draw(random, MOST_WEEKS))  # drawn twice, so that few are likelier than many
    following = 7 * week
    for _ in range(weeks):
        if following == target:
            return 0
        following = as_int(t.cells[following + 6].after)
    if following == target:
        return 0
    pairs[0, 1], pairs[1, 1], pairs[2, 1] = 7 * week, following, target
    for cut in range(3):
        pairs[cut, 0] = t.cells[pairs[cut, 1]].before
    return 3
