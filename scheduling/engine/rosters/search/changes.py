"""Making the moves of `moves.py`, pricing them and taking them back. The running sums follow every change."""

from ...compiled.jit import Array, Record, as_int, hot_step
from .costs import cell_cost, group_cost, own_cost, week_cost
from .penalties import load_penalty
from .tables import WEEKENDS, Tables

REORDER, RESTORE = 1, 0  # how many cuts further on `rejoin` finds the start for each end


@hot_step
def _put(t: Tables, cell: int, duty: int) -> None:
    here, week = t.cells[cell], t.weeks[cell // 7]
    old, new, group = t.duties[here.duty], t.duties[duty], t.groups[week.group]
    more = as_int(duty != 0) - as_int(here.duty != 0)
    week.work += new.work - old.work
    week.driving += new.driving - old.driving
    week.carried_work += new.carried_work - old.carried_work
    week.carried_driving += new.carried_driving - old.carried_driving
    week.duties += more
    group.lateness += new.lateness - old.lateness
    if group.shares:
        for burden in range(WEEKENDS):
            group.held[burden] += new.burdens[burden] - old.burdens[burden]
        if more and _is_half_of_weekend_off(t, cell):
            group.held[WEEKENDS] -= more
    here.duty, new.cell = duty, cell


@hot_step
def _is_half_of_weekend_off(t: Tables, cell: int) -> bool:
    """Whether a day off in this cell makes a weekend off."""
    if cell % 7 == t.limits[0].saturday:
        return not t.cells[t.cells[cell].after].duty
    return cell % 7 == t.limits[0].sunday and not t.cells[t.cells[cell].before].duty


@hot_step
def _priced_put(t: Tables, prices: Record, cell: int, duty: int) -> tuple[float, int]:
    """The change in the cost of cells and weeks, and in `load_penalty`."""
    week = t.weeks[cell // 7]
    contract = t.contracts[week.contract]
    cost = cell_cost(t, prices, cell, duty) - cell_cost(t, prices, cell, as_int(t.cells[cell].duty))
    cost -= week_cost(week, contract, prices)
    penalty = load_penalty(week, contract)
    _put(t, cell, duty)
    return cost + week_cost(week, contract, prices), load_penalty(week, contract) - penalty


@hot_step
def groups_of(t: Tables, pairs: Array) -> tuple[int, int]:
    """The only two that a move touches. They may be the same."""
    return as_int(t.weeks[pairs[0, 0] // 7].group), as_int(t.weeks[pairs[0, 1] // 7].group)


@hot_step
def _groups_cost(t: Tables, prices: Record, pairs: Array) -> float:
    one, other = groups_of(t, pairs)
    return group_cost(t, prices, one) + (group_cost(t, prices, other) if other != one else 0.0)


@hot_step
def swap(t: Tables, prices: Record, pairs: Array, count: int) -> tuple[float, int]:
    """The change in cost, and in `load_penalty`."""
    dearer, worse = -_groups_cost(t, prices, pairs), 0
    for pair in range(count):
        handed = as_int(t.cells[pairs[pair, 1]].duty)
        for side in range(2):  # a loop, so that `_priced_put` is compiled in only once
            cell = pairs[pair, side]
            held = as_int(t.cells[cell].duty)
            more_cost, more_penalty = _priced_put(t, prices, cell, handed)
            dearer, worse, handed = dearer + more_cost, worse + more_penalty, held
    return dearer + _groups_cost(t, prices, pairs), worse


@hot_step
def undo_swap(t: Tables, pairs: Array, count: int) -> None:
    for pair in range(count - 1, -1, -1):
        first, second = as_int(t.cells[pairs[pair, 0]].duty), as_int(t.cells[pairs[pair, 1]].duty)
        _put(t, pairs[pair, 0], second)
        _put(t, pairs[pair, 1], first)


@hot_step
def _at_cuts(t: Tables, prices: Record, pairs: Array) -> tuple[float, int]:
    """The cost of the cells beside the cuts, and the weekends off that span a cut."""
    cost, weekends = 0.0, 0
    for cut in range(3):
        end = pairs[cut, 0]
        cost += own_cost(t, prices, end) + own_cost(t, prices, pairs[cut, 1])
        if end % 7 == t.limits[0].saturday and not t.cells[end].duty:
            weekends += _is_half_of_weekend_off(t, end)
    return cost, weekends


@hot_step
def rejoin(t: Tables, prices: Record, pairs: Array, how: int) -> float:
    """REORDER joins the end before each cut to the start after the next, and RESTORE to its own again.

    Returns the change in cost.
    """
    number, _ = groups_of(t, pairs)
    cost, weekends = _at_cuts(t, prices, pairs)
    cost += group_cost(t, prices, number)
    for cut in range(3):
        end, start = pairs[cut, 0], pairs[(cut + how) % 3, 1]
        t.cells[end].after, t.cells[start].before = start, end
    new_cost, new_weekends = _at_cuts(t, prices, pairs)
    t.groups[number].held[WEEKENDS] += new_weekends - weekends
    return new_cost + group_cost(t, prices, number) - cost
