"""Simulated annealing.

Pay and preferences are priced first, from the cells around a move. Most moves end there; only those that
could still be accepted are judged by the rules.
"""

import numpy as np

from ...compiled.jit import Array, Record, hot_step, kernel, step
from .costs import own_cost, week_cost
from .moves import MOST_PAIRS, draw, propose_cuts, propose_swaps, rejoin, swap, undo_swap
from .penalties import group_penalty, load_penalty, own_penalty, week_penalty
from .tables import Tables

TRIES_PER_FAULT = 24  # moves aimed at one faulty week before the next has its turn
REORDER_ONE_IN = 8


@hot_step
def _list_weeks(t: Tables, pairs: Array, count: int, move: int, listed: Array) -> int:
    """The weeks whose penalty a move may have changed."""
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
        cost += week_cost(week, t.contracts[week.contract], prices)
    for number in range(len(t.groups)):
        penalty += group_penalty(t.groups[number])
    for number in range(len(t.cells)):
        cost += own_cost(t, prices, number)
    return penalty, cost


@kernel
def anneal(
    t: Tables, price_row: Array, random: Array, moves: int, temperature: float, goal: int
) -> tuple[int, float]:
    """Try this many moves, or until the penalty is down to `goal`. Returns the penalty and the cost."""
    prices = price_row[0]
    penalty, cost = _recount(t, prices)
    pairs, listed = np.empty((MOST_PAIRS, 2), np.int64), np.empty((len(t.weeks), 2), np.int64)
    faulty = draw(random, len(t.weeks))
    for move in range(moves):
        if penalty <= goal:
            break
        if goal >= 0 and move & 1:
            if move % (2 * TRIES_PER_FAULT) == 1:
                faulty = _next_faulty(t, faulty)
            cell = 7 * faulty + draw(random, 7)
        else:
            cell = draw(random, len(t.cells))
        reorders = t.groups[t.weeks[cell // 7].group].may_reorder and draw(random, REORDER_ONE_IN) == 0
        count = (
            propose_cuts(t, random, cell // 7, pairs)
            if reorders
            else propose_swaps(t, prices, random, cell, pairs)
        )
        if not count:
            continue
        dearer, worse = (rejoin(t, prices, pairs, 1), 0) if reorders else swap(t, prices, pairs, count)

        allowed = -temperature * np.log((1 + draw(random, 2**30)) / 2**30) - dearer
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
        elif reorders:
            rejoin(t, prices, pairs, 0)
        else:
            undo_swap(t, pairs, count)
    return penalty, cost
