"""The two kinds of move: swapping days between two weeks, and moving weeks within their cycle (Or-opt).

Both list the cells that they touch in `pairs`, and leave every duty with exactly one driver.
"""

import numpy as np

from ...compiled.jit import Array, Record, as_int, hot_step
from .costs import cell_cost, own_cost, week_cost
from .penalties import load_penalty
from .tables import Tables

LONGEST_RUN = 10  # days in a row that one move swaps
MOST_PAIRS = LONGEST_RUN + 4
MOST_WEEKS = 8  # in a row that one move takes elsewhere


@hot_step
def draw(random: Array, below: int) -> int:
    """A whole number from 0, by a linear congruential generator's upper half."""
    random[0] = random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return as_int(random[0] >> np.uint64(33)) * below >> 31


@hot_step
def _partner(t: Tables, random: Array, cell: int) -> int:
    """A cell of the same day: mostly in a week that starts at about the same time, there or a day away."""
    shift = draw(random, 4)
    anchor = as_int(t.cells[cell].before if shift == 0 else t.cells[cell].after if shift == 1 else cell)
    duty = as_int(t.cells[anchor].duty)
    if not duty or draw(random, 8) == 0:
        return 7 * draw(random, len(t.weeks)) + cell % 7
    first, end = t.limits[0].first_duty[anchor % 7], t.limits[0].first_duty[anchor % 7 + 1]
    width = 3 + ((end - first) >> 2 + draw(random, 4))
    low, high = max(first, duty - width), min(end, duty + width + 1)
    other = as_int(t.duties[low + draw(random, high - low)].cell)
    return as_int(t.cells[other].after if shift == 0 else t.cells[other].before if shift == 1 else other)


@hot_step
def _even_out(t: Tables, prices: Record, one: int, two: int, swapped: int, pairs: Array, count: int) -> int:
    """Add the day that best evens out the hours of the two weeks, unless it moves their starts too far."""
    lead = t.weeks[one].work - t.contracts[t.weeks[one].contract].mean_work
    lead -= t.weeks[two].work - t.contracts[t.weeks[two].contract].mean_work
    for day in range(7):
        gain = t.duties[t.cells[7 * two + day].duty].work - t.duties[t.cells[7 * one + day].duty].work
        lead += 2 * gain * (swapped >> day & 1)
    best = 0.0
    for day in range(7):
        mine, theirs = t.cells[7 * one + day].duty, t.cells[7 * two + day].duty
        gain = t.duties[theirs].work - t.duties[mine].work
        apart = abs(t.duties[theirs].start - t.duties[mine].start)
        cost = 2 * prices.uneven * gain * (lead + gain) + prices.start_move * apart
        if cost < best and mine and theirs and not swapped >> day & 1:
            best, pairs[count, 0], pairs[count, 1] = cost, 7 * one + day, 7 * two + day
    return count + (best < 0)


@hot_step
def propose_swaps(t: Tables, prices: Record, random: Array, cell: int, pairs: Array) -> int:
    """List the cells to swap: a run of days, perhaps one more, and what keeps the count of duties."""
    other = _partner(t, random, cell)
    if other == cell:
        return 0
    week, other_week, shape = cell // 7, other // 7, draw(random, 8)
    longest = 6 if t.cells[7 * week].before == 7 * week + 6 else LONGEST_RUN
    to_day_off = shape >= 6  # the rest of both runs of work, which makes only one new start move each
    length = 1 if shape < 4 else 2 if shape == 4 else longest if to_day_off else 2 + draw(random, longest - 1)
    backwards = draw(random, 2)
    count = gained = swapped = 0  # `gained` duties by `week`, on the days whose bits are set in `swapped`
    for _ in range(length):
        pairs[count, 0], pairs[count, 1] = cell, other
        count += 1
        if cell // 7 == week:
            swapped |= 1 << cell % 7
            gained += as_int(t.cells[other].duty != 0) - as_int(t.cells[cell].duty != 0)
        cell = as_int(t.cells[cell].before if backwards else t.cells[cell].after)
        other = as_int(t.cells[other].before if backwards else t.cells[other].after)
        if to_day_off and not t.cells[cell].duty and not t.cells[other].duty:
            break
    one, two = t.weeks[week], t.weeks[other_week]
    room = t.contracts[one.contract].max_duties - one.duties
    other_room = t.contracts[two.contract].max_duties - two.duties
    one_more, day = shape < 2, draw(random, 7)
    for _ in range(7):
        must_give, must_take = gained > max(0, room), -gained > max(0, other_room)
        if count == MOST_PAIRS or not (one_more or must_give or must_take):
            break
        day = day + 1 if day < 6 else 0
        cell, other = 7 * week + day, 7 * other_week + day
        gain = as_int(t.cells[other].duty != 0) - as_int(t.cells[cell].duty != 0)
        if not swapped >> day & 1 and (gain < 0 if must_give else gain > 0 if must_take else True):
            pairs[count, 0], pairs[count, 1] = cell, other
            count, gained, one_more, swapped = count + 1, gained + gain, False, swapped | 1 << day
    if prices.uneven and count < MOST_PAIRS and draw(random, 2):
        count = _even_out(t, prices, week, other_week, swapped, pairs, count)
    for pair in range(count):
        if t.cells[pairs[pair, 0]].locked or t.cells[pairs[pair, 1]].locked:
            return 0
    return count


@hot_step
def _put(t: Tables, cell: int, duty: int) -> None:
    was, week = t.cells[cell].duty, t.weeks[cell // 7]
    old, new, group = t.duties[was], t.duties[duty], t.groups[week.group]
    more = as_int(duty != 0) - as_int(was != 0)
    week.work += new.work - old.work
    week.driving += new.driving - old.driving
    week.duties += more
    group.work += new.work - old.work
    group.sundays += more * (cell % 7 == t.limits[0].sunday)
    t.cells[cell].duty, new.cell = duty, cell


@hot_step
def _priced_put(t: Tables, prices: Record, cell: int, duty: int) -> tuple[float, int]:
    """The change in cost, and in `load_penalty`."""
    week = t.weeks[cell // 7]
    contract, group = t.contracts[week.contract], t.groups[week.group]
    cost = cell_cost(t, prices, cell, duty) - cell_cost(t, prices, cell, as_int(t.cells[cell].duty))
    cost -= week_cost(week, contract, prices)
    penalty = load_penalty(week, contract, group)
    _put(t, cell, duty)
    return cost + week_cost(week, contract, prices), load_penalty(week, contract, group) - penalty


@hot_step
def swap(t: Tables, prices: Record, pairs: Array, count: int) -> tuple[float, int]:
    """The change in cost, and in `load_penalty`."""
    dearer, worse = 0.0, 0
    for pair in range(count):
        taken = as_int(t.cells[pairs[pair, 1]].duty)
        for side in range(2):
            given = as_int(t.cells[pairs[pair, side]].duty)
            more_cost, more_penalty = _priced_put(t, prices, pairs[pair, side], taken)
            dearer, worse, taken = dearer + more_cost, worse + more_penalty, given
    return dearer, worse


@hot_step
def undo_swap(t: Tables, pairs: Array, count: int) -> None:
    for pair in range(count - 1, -1, -1):
        first, second = as_int(t.cells[pairs[pair, 0]].duty), as_int(t.cells[pairs[pair, 1]].duty)
        _put(t, pairs[pair, 0], second)
        _put(t, pairs[pair, 1], first)


@hot_step
def propose_cuts(t: Tables, random: Array, week: int, pairs: Array) -> int:
    """List the cells on both sides of three cuts: before some weeks, after them, and where they are to go."""
    group = t.groups[t.weeks[week].group]
    target = 7 * (group.first_week + draw(random, group.weeks))
    cell = 7 * week
    pairs[0, 1], pairs[2, 1] = cell, target
    for _ in range(1 + draw(random, 1 + draw(random, MOST_WEEKS))):
        if cell == target:
            return 0
        cell = as_int(t.cells[cell + 6].after)
    pairs[1, 1] = cell
    for cut in range(3):
        pairs[cut, 0] = t.cells[pairs[cut, 1]].before
    return 0 if cell == target else 3


@hot_step
def rejoin(t: Tables, prices: Record, pairs: Array, turn: int) -> float:
    """Join the end before each cut to the start after the next, or with no `turn` back to its own."""
    dearer = 0.0
    for place in range(6):
        dearer -= own_cost(t, prices, pairs[place >> 1, place & 1])
    for cut in range(3):
        end, start = pairs[cut, 0], pairs[(cut + turn) % 3, 1]
        t.cells[end].after, t.cells[start].before = start, end
    for place in range(6):
        dearer += own_cost(t, prices, pairs[place >> 1, place & 1])
    return dearer
