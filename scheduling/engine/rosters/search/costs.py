"""Pay and what drivers care about, compiled."""

from ...compiled.jit import Record, hot_step
from .tables import Tables


@hot_step
def week_cost(week: Record, contract: Record, prices: Record) -> float:
    off_mean = float(week.work - contract.mean_work)
    return (
        prices.guarantee * max(0, contract.guarantee - week.work)
        + prices.overtime * max(0, week.work - contract.overtime_after)
        + prices.uneven * off_mean * off_mean
    )


@hot_step
def cell_cost(t: Tables, prices: Record, cell: int, duty: int) -> float:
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
def own_cost(t: Tables, prices: Record, cell: int) -> float:
    """The part of `cell_cost` that belongs to this cell alone, so that the parts add up to the whole."""
    here = t.cells[cell]
    before, after = t.cells[here.before].duty, t.cells[here.after].duty
    if here.duty:
        return prices.start_move * abs(t.duties[here.duty].start - t.duties[before].start) * (before != 0)
    weekend = cell % 7 == t.limits[0].saturday and not after
    return prices.single_day * (before != 0 and after != 0) - prices.weekend * weekend
