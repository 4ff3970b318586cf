"""Simulated annealing.

Pay and preferences are priced first, from the cells around a move. Most moves end there; only those that
could still be accepted are judged by the rules.
"""

import numpy as np

from ...compiled.jit import Array, Record, hot_step, kernel, step
from ...compiled.random import draw
from .changes import REORDER, RESTORE, groups_of, rejoin, swap, undo_swap
from .costs import group_cost, own_cost, week_cost
from .moves import MOST_PAIRS, propose_cuts, propose_swaps
from .penalties import group_penalty, load_penalty, week_penalty
from .tables import Tables

TRIES_PER_FAULT = 24  # moves aimed at one faulty week before the next has its turn
REORDER_ONE_IN = 8


@hot_step
def _list_weeks(t: Tables, pairs: Array, count: int, move: int, listed: Array) -> int:
    """The weeks whose penalty a move may have changed."""
    total = 0
    for pair in range(count):
        for side in range(2):
            week, day = divmod(pairs[pair, side], 7)
            for _ in range(1 + (day + t.limits[0].reach) // 7):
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
        if row.penalty or load_penalty(row, t.contracts[row.contract]) or t.groups[row.group].penalty:
            break
    return week


@step
def _recount(t: Tables, prices: Record, amounts: Array) -> tuple[int, float]:
    """The penalty and the cost of the whole roster, from nothing but its cells and running sums."""
    penalty, cost = 0, 0.0
    for number in range(len(t.weeks)):
        week = t.weeks[number]
        week.penalty, week.visited = week_penalty(t.duties, t.cells, t.weeks, t.limits[0], number), -1
        penalty += week.penalty + load_penalty(week, t.contracts[week.contract])
        cost += week_cost(week, t.contracts[week.contract], prices)
    for number in range(len(t.groups)):
        t.groups[number].penalty = group_penalty(t, number, amounts)
        penalty += t.groups[number].penalty
        cost += group_cost(t, prices, number)
    for number in range(len(t.cells)):
        cost += own_cost(t, prices, number)
    return penalty, cost


@hot_step
def _judge(
    t: Tables, pairs: Array, listed: Array, weeks: int, worse: int, bearable: float, amounts: Array
) -> int:
    """Add the change in penalty of the listed weeks and their groups to `worse`, and keep it if bearable.

    All their old penalty is taken off first, so the sum only grows, and can end as soon as it is too much.
    """
    one, other = groups_of(t, pairs)
    worse -= t.groups[one].penalty + (t.groups[other].penalty if other != one else 0)
    for place in range(weeks):
        worse -= t.weeks[listed[place, 0]].penalty
    for place in range(weeks):
        if worse > bearable:
            return worse
        listed[place, 1] = week_penalty(t.duties, t.cells, t.weeks, t.limits[0], listed[place, 0])
        worse += listed[place, 1]
    of_one = of_other = 0
    if worse <= bearable and (t.groups[one].work_period or t.groups[one].sunday_period):
        of_one = group_penalty(t, one, amounts)
        of_other = group_penalty(t, other, amounts) if other != one else 0
        worse += of_one + of_other
    if worse <= bearable:
        t.groups[other].penalty, t.groups[one].penalty = of_other, of_one
        for place in range(weeks):
            t.weeks[listed[place, 0]].penalty = listed[place, 1]
    return worse


@kernel
def anneal(
    t: Tables, price_row: Array, random: Array, moves: int, temperature: float, goal: int
) -> tuple[int, float]:
    """Try this many moves, or until the penalty is down to `goal`. Returns the penalty and the cost."""
    prices, amounts = price_row[0], np.empty(len(t.weeks), np.int64)
    penalty, cost = _recount(t, prices, amounts)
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
        dearer, worse = (rejoin(t, prices, pairs, REORDER), 0) if reorders else swap(t, prices, pairs, count)

        # The most penalty that the move may add and still be accepted.
        bearable = (-temperature * np.log((1 + draw(random, 2**30)) / 2**30) - dearer) / prices.violation
        if penalty or worse <= bearable:
            weeks = _list_weeks(t, pairs, count, move, listed)
            worse = _judge(t, pairs, listed, weeks, worse, bearable, amounts)
        if worse <= bearable:
            penalty, cost = penalty + worse, cost + dearer
        elif reorders:
            rejoin(t, prices, pairs, RESTORE)
        else:
            undo_swap(t, pairs, count)
    return penalty, cost
