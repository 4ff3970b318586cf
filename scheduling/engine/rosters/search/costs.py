"""Pay and what drivers care about, compiled."""

from ...compiled.jit import Record, hot_step
from .tables import SHARED, Tables

FIRST_OTHER = 1  # a second duty counts so much more than a third, as the line no longer repeats one


@hot_step
def week_cost(week: Record, contract: Record, prices: Record) -> float:
    off_mean = float(week.work - contract.mean_work)
    return (
        prices.guarantee * max(0, contract.guarantee - week.work)
        + prices.overtime * max(0, week.work - contract.overtime_after)
        + prices.uneven * off_mean * off_mean
    )


@hot_step
def group_cost(t: Tables, prices: Record, number: int) -> float:
    """Its distance from a fair share, or for a fixed line its changes of duty; and its leaning."""
    group = t.groups[number]
    cost = -prices.leaning * group.leaning * group.lateness
    if group.shares:
        for what in range(SHARED):
            off_fair = group.held[what] - group.fair[what]
            cost += prices.unfair * group.weight[what] * off_fair * off_fair
    if group.is_line and prices.other_duty:
        others = _other_duties(t, group.first_week)
        cost += prices.other_duty * (others + FIRST_OTHER * (others > 0))
    return cost


@hot_step
def _other_duties(t: Tables, week: int) -> int:
    """How many different duties a week has from Monday to Friday, beyond one."""
    different = 0
    for cell in range(7 * week, 7 * week + 7):
        pattern = t.duties[t.cells[cell].duty].pattern
        is_new = pattern != 0
        for earlier in range(7 * week, cell):
            is_new &= t.duties[t.cells[earlier].duty].pattern != pattern
        different += is_new
    return max(0, different - 1)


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
