"""Simulated annealing. A move swaps days between two weeks, so every duty always has exactly one driver.

Pay and preferences are priced first, from the cells around each swap. Most moves end there; only those that
could still be accepted are judged by the rules.
"""

import numpy as np

from ...jit import Array, Record, as_int, hot_step, kernel, step
from .penalties import group_penalty, load_penalty, own_penalty, week_penalty
from .tables import Tables

LONGEST_RUN = 10  # days in a row that one move swaps
MOST_PAIRS = LONGEST_RUN + 4
TRIES_PER_FAULT = 24  # moves aimed at one faulty week before the next has its turn


@hot_step
def _draw(random: Array, below: int) -> int:
    """A whole number from 0, by a linear congruential generator's upper half."""
    random[0] = random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return as_int(random[0] >> np.uint64(33)) * below >> 31


@hot_step
def _week_cost(week: Record, contract: Record, prices: Record) -> float:
    off_mean = float(week.work - contract.mean_work)
    return (
        prices.guarantee * max(0, contract.guarantee - week.work)
        + prices.overtime * max(0, week.work - contract.overtime_after)
        + prices.uneven * off_mean * off_mean
    )


@hot_step
def _cell_cost(t: Tables, prices: Record, cell: int, duty: int) -> float:
    """All the start moves, single days off and weekends that depend on what this cell holds."""
    before, after = t.cells[t.cells[cell].before], t.cells[t.cells[cell].after]
    if not duty:
        day, limits = cell % 7, t.limits[0]
        weekend = (day == limits.saturday and not after.duty) or (day == limits.sunday and not before.duty)
        return prices.single_day * (before.duty != 0 and after.duty != 0) - prices.weekend * weekend
    start, cost = t.duties[duty].start, 0.0
    if before.duty:
        cost += prices.start_move * abs(start - t.duties[before.duty].start)
    elif t.cells[before.before].duty:
        cost += prices.single_day
    if after.duty:
        cost += prices.start_move * abs(start - t.duties[after.duty].start)
    elif t.cells[after.after].duty:
        cost += prices.single_day
    return cost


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
    cost = _cell_cost(t, prices, cell, duty) - _cell_cost(t, prices, cell, as_int(t.cells[cell].duty))
    cost -= _week_cost(week, contract, prices)
    penalty = load_penalty(week, contract, group)
    _put(t, cell, duty)
    return cost + _week_cost(week, contract, prices), load_penalty(week, contract, group) - penalty


@hot_step
def _partner(t: Tables, random: Array, cell: int) -> int:
    """A cell of the same day: mostly in a week that starts at about the same time, there or a day away."""
    shift = _draw(random, 4)
    anchor = as_int(t.cells[cell].before if shift == 0 else t.cells[cell].after if shift == 1 else cell)
    duty = as_int(t.cells[anchor].duty)
    if not duty or _draw(random, 8) == 0:
        return 7 * _draw(random, len(t.weeks)) + cell % 7
    first, end = t.limits[0].first_duty[anchor % 7], t.limits[0].first_duty[anchor % 7 + 1]
    width = 3 + ((end - first) >> 2 + _draw(random, 4))
    low, high = max(first, duty - width), min(end, duty + width + 1)
    other = as_int(t.duties[low + _draw(random, high - low)].cell)
    return as_int(t.cells[other].after if shift == 0 else t.cells[other].before if shift == 1 else other)


@hot_step
def _propose(t: Tables, random: Array, cell: int, pairs: Array) -> int:
    """List the cells to swap: a run of days, perhaps one more, and what keeps the count of duties."""
    other = _partner(t, random, cell)
    if other == cell:
        return 0
    week, other_week, shape = cell // 7, other // 7, _draw(random, 8)
    is_line = t.cells[7 * week].before == 7 * week + 6
    length = 1 if shape < 4 else 2 if shape < 5 else 2 + _draw(random, 5 if is_line else LONGEST_RUN - 1)
    backwards = _draw(random, 2)
    count = gained = swapped = 0  # `gained` duties by `week`, on the days whose bits are set in `swapped`
    for _ in range(length):
        pairs[count, 0], pairs[count, 1] = cell, other
        count += 1
        if cell // 7 == week:
            swapped |= 1 << cell % 7
            gained += as_int(t.cells[other].duty != 0) - as_int(t.cells[cell].duty != 0)
        cell = as_int(t.cells[cell].before if backwards else t.cells[cell].after)
        other = as_int(t.cells[other].before if backwards else t.cells[other].after)
    one, two = t.weeks[week], t.weeks[other_week]
    room = t.contracts[one.contract].max_duties - one.duties
    other_room = t.contracts[two.contract].max_duties - two.duties
    one_more, day = shape < 2, _draw(random, 7)
    for _ in range(7):
        must_give, must_take = gained > max(0, room), -gained > max(0, other_room)
        if count == MOST_PAIRS or not (one_more or must_give or must_take):
            break
        day = day + 1 if day < 6 else 0
        cell, other = 7 * week + day, 7 * other_week + day
        gain = as_int(t.cells[other].duty != 0) - as_int(t.cells[cell].duty != 0)
        if not swapped >> day & 1 and (gain < 0 if must_give else gain > 0 if must_take else True):
            pairs[count, 0], pairs[count, 1] = cell, other
            count, gained, one_more = count + 1, gained + gain, False
    for pair in range(count):
        if t.cells[pairs[pair, 0]].locked or t.cells[pairs[pair, 1]].locked:
            return 0
    return count


@hot_step
def _list_weeks(t: Tables, pairs: Array, count: int, move: int, listed: Array) -> int:
    """The weeks whose penalty the swaps may have changed."""
    total = 0
    for place in range(2 * count):
        cell = pairs[place >> 1, place & 1]
        week = cell // 7
        for _ in range(1 + (cell % 7 + t.limits[0].reach) // 7):
            if t.weeks[week].visited != move:
                t.weeks[week].visited, listed[total, 0] = move, week
                total += 1
            week = t.cells[7 * week + 6].after // 7
    return total


@step
def _next_faulty(t: Tables, week: int) -> int:
    for _ in range(len(t.weeks)):
        week = week + 1 if week + 1 < len(t.weeks) else 0
        row = t.weeks[week]
        if row.penalty or load_penalty(row, t.contracts[row.contract], t.groups[row.group]):
            break
    return week


@step
def _recount(t: Tables, prices: Record) -> tuple[int, float]:
    """The penalty and the cost of the whole roster, from nothing but its cells and running sums."""
    penalty, cost = 0, 0.0
    for number in range(len(t.weeks)):
        week = t.weeks[number]
        week.penalty, week.visited = week_penalty(t.duties, t.cells, t.weeks, t.limits[0], number), -1
        penalty += week.penalty + own_penalty(week, t.contracts[week.contract])
        cost += _week_cost(week, t.contracts[week.contract], prices)
    for number in range(len(t.groups)):
        penalty += group_penalty(t.groups[number])
    for number in range(len(t.cells)):
        duty, before = t.cells[number].duty, t.cells[t.cells[number].before].duty
        after = t.cells[t.cells[number].after].duty
        if duty and before:
            cost += prices.start_move * abs(t.duties[duty].start - t.duties[before].start)
        elif not duty:
            cost += prices.single_day * (before != 0 and after != 0)
            cost -= prices.weekend * (number % 7 == t.limits[0].saturday and not after)
    return penalty, cost


@kernel
def anneal(
    t: Tables, price_row: Array, random: Array, moves: int, temperature: float, goal: int
) -> tuple[int, float]:
    """Try this many moves, or until the penalty is down to `goal`. Returns the penalty and the cost."""
    prices = price_row[0]
    penalty, cost = _recount(t, prices)
    pairs, listed = np.empty((MOST_PAIRS, 2), np.int64), np.empty((len(t.weeks), 2), np.int64)
    faulty = _draw(random, len(t.weeks))
    for move in range(moves):
        if penalty <= goal:
            break
        if goal >= 0 and move & 1:
            if move % (2 * TRIES_PER_FAULT) == 1:
                faulty = _next_faulty(t, faulty)
            cell = 7 * faulty + _draw(random, 7)
        else:
            cell = _draw(random, len(t.cells))
        count = _propose(t, random, cell, pairs)
        if not count:
            continue
        dearer, worse = 0.0, 0
        for pair in range(count):
            taken = as_int(t.cells[pairs[pair, 1]].duty)
            for side in range(2):
                given = as_int(t.cells[pairs[pair, side]].duty)
                more_cost, more_penalty = _priced_put(t, prices, pairs[pair, side], taken)
                dearer, worse, taken = dearer + more_cost, worse + more_penalty, given

        allowed = -temperature * np.log((1 + _draw(random, 2**30)) / 2**30) - dearer
        weeks = (
            _list_weeks(t, pairs, count, move, listed)
            if penalty or worse * prices.violation <= allowed
            else 0
        )
        for place in range(weeks):
            worse -= t.weeks[listed[place, 0]].penalty
        for place in range(weeks):
            if worse * prices.violation > allowed:
                break
            listed[place, 1] = week_penalty(t.duties, t.cells, t.weeks, t.limits[0], listed[place, 0])
            worse += listed[place, 1]

        if worse * prices.violation <= allowed:
            penalty, cost = penalty + worse, cost + dearer
            for place in range(weeks):
                t.weeks[listed[place, 0]].penalty = listed[place, 1]
        else:
            for pair in range(count - 1, -1, -1):
                first, second = as_int(t.cells[pairs[pair, 0]].duty), as_int(t.cells[pairs[pair, 1]].duty)
                _put(t, pairs[pair, 0], second)
                _put(t, pairs[pair, 1], first)
    return penalty, cost
