"""The rules, compiled: whole points of penalty, which add up to 0 exactly when a roster is legal.

Each point belongs to one week, and depends only on that week and on the `reach` days before each of its own.
Only limits over a reference period belong to a whole group.
"""

from ...compiled.jit import Array, Record, as_int, hot_step, step
from ...rules.spec import DAY_SECONDS
from .tables import EARLY, LONG, MOST_DAYS_BETWEEN, NO_LIMIT, Tables

FAULT = 100  # for a duty or a day too many or too few


@hot_step
def excess(time: int) -> int:
    """For seconds beyond a limit. It grows with them, so that the search can tell which way is better."""
    return FAULT // 2 + time // 240 if time > 0 else 0


@hot_step
def load_penalty(week: Record, contract: Record) -> int:
    """What a week's running sums tell at once. It is not part of `week_penalty`."""
    return FAULT * max(0, week.duties - contract.max_duties) + excess(week.work - contract.max_work)


@step
def group_penalty(t: Tables, number: int, amounts: Array) -> int:
    """Average work and the share of Sundays. `amounts` is room for a figure for each of its weeks."""
    group, penalty = t.groups[number], 0
    week = as_int(group.first_week)
    if group.work_period:
        for place in range(group.weeks):
            amounts[place] = t.weeks[week].work
            week = t.cells[7 * week + 6].after // 7
        penalty += excess(_over_periods(amounts, group.weeks, group.work_period, group.max_work))
    if group.sunday_period:
        for place in range(group.weeks):
            amounts[place] = FAULT * _works_sunday(t.duties, t.cells, t.limits[0], week)
            week = t.cells[7 * week + 6].after // 7
        penalty += _over_periods(amounts, group.weeks, group.sunday_period, FAULT * group.max_sundays)
    return penalty


@hot_step
def _over_periods(amounts: Array, weeks: int, period: int, most: int) -> int:
    """How far the worst period of a cycle is over its limit, plus the mean, so that mending any one helps."""
    laps, more = divmod(period, weeks)
    held = worst = total = 0
    for week in range(weeks):
        held += amounts[week] * (laps + (week < more))
    entering = more
    for leaving in range(weeks):
        worst, total = max(worst, held - most), total + max(0, held - most)
        held += amounts[entering] - amounts[leaving]
        entering = entering + 1 if entering + 1 < weeks else 0
    return worst + total // weeks


@hot_step
def _works_sunday(duties: Array, cells: Array, limits: Record, week: int) -> bool:
    """The Sunday that is over in this week."""
    cell = 7 * week + limits.sunday_last
    for _ in range(limits.sunday_days):
        if duties[cells[cell].duty].takes_sunday:
            return True
        cell = as_int(cells[cell].before)
    return False


@step
def week_penalty(duties: Array, cells: Array, weeks: Array, limits: Record, number: int) -> int:
    previous = cells[7 * number].before // 7
    week, last, before_last = weeks[number], weeks[previous], weeks[cells[7 * previous].before // 7]
    work, driving = week.work - week.carried_work, week.driving - week.carried_driving
    penalty = (
        excess(work + last.carried_work - limits.week_work)
        + excess(driving + last.carried_driving - limits.week_driving)
        + excess(work + last.work + before_last.carried_work - limits.fortnight_work)
        + excess(driving + last.driving + before_last.carried_driving - limits.fortnight_driving)
    )
    if limits.run_days:
        penalty += _runs(duties, cells, limits, 7 * number)
    if limits.sundays_in_a_row:
        row, earlier = 0, number
        while row <= limits.sundays_in_a_row and _works_sunday(duties, cells, limits, earlier):
            row, earlier = row + 1, cells[7 * earlier].before // 7
        penalty += FAULT * (row > limits.sundays_in_a_row)
    reductions = 0
    for cell in range(7 * number, 7 * number + 7):
        if limits.reduced_weekly:
            penalty += _reduced_weekly_rest(duties, cells, limits, cell)
        if not cells[cell].duty:
            continue
        if limits.early_run:
            penalty += _hard_run(duties, cells, cell, EARLY, limits.early_run)
        if limits.long_run:
            penalty += _hard_run(duties, cells, cell, LONG, limits.long_run)
        last_cell, rest = _rest_before(duties, cells, limits, cell)
        penalty += excess(limits.least_rest + limits.margin - rest)
        penalty += excess(limits.least_rest - duties[cells[cell].duty].rest_room)
        reductions += _is_reduced(limits, duties[cells[last_cell].duty], rest)
        if not limits.weekly_rest:
            continue
        length, reduced = _stretch(duties, cells, limits, cell)
        penalty += FAULT * (length > limits.longest_stretch)
        if not limits.reductions_by_week:
            penalty += FAULT * (reduced > limits.reductions)
    if limits.reductions_by_week:
        penalty += FAULT * max(0, reductions - limits.reductions)
    return penalty


@hot_step
def _hard_run(duties: Array, cells: Array, cell: int, burden: int, most: int) -> int:
    """For a duty with this burden that follows as many of them as may be in a row."""
    for _ in range(most + 1):
        if not duties[cells[cell].duty].burdens[burden]:
            return 0
        cell = as_int(cells[cell].before)
    return FAULT


@hot_step
def _is_reduced(limits: Record, duty: Record, rest_after: int) -> bool:
    counted = min(rest_after - limits.margin, duty.rest_room)
    return limits.least_rest <= counted < limits.full_rest and rest_after < limits.long_rest


@hot_step
def _rest_before(duties: Array, cells: Array, limits: Record, cell: int) -> tuple[int, int]:
    """The cell of the duty before, and the rest since. Beyond `gap_days`, the rest has no limit."""
    start = as_int(duties[cells[cell].duty].start)
    for days in range(1, limits.gap_days + 1):
        cell = as_int(cells[cell].before)
        if cells[cell].duty:
            return cell, days * DAY_SECONDS + start - duties[cells[cell].duty].end
    return cell, NO_LIMIT


@hot_step
def _stretch(duties: Array, cells: Array, limits: Record, cell: int) -> tuple[int, int]:
    """The time from the last full weekly rest to the end of this duty, and the reduced daily rests in it."""
    length = reduced = 0
    while True:
        duty = duties[cells[cell].duty]
        length += duty.end - duty.start
        if length > limits.longest_stretch:
            return length, reduced
        cell, rest = _rest_before(duties, cells, limits, cell)
        if rest >= limits.weekly_rest:
            return length, reduced
        length += rest
        reduced += _is_reduced(limits, duties[cells[cell].duty], rest)


@step
def _reduced_weekly_rest(duties: Array, cells: Array, limits: Record, today: int) -> int:
    """Judge a stretch that ended `gap_days` ago, as by now the length of the rest after it is known.

    One that is too long must be split by a reduced weekly rest, which the full one may have to repay.
    """
    cell, next_start = today, NO_LIMIT
    for days in range(limits.gap_days, 0, -1):
        if cells[cell].duty:
            next_start = days * DAY_SECONDS + duties[cells[cell].duty].start
        cell = as_int(cells[cell].before)
    full_rest = next_start - duties[cells[cell].duty].end
    if not cells[cell].duty or full_rest < limits.weekly_rest:
        return 0
    length, _ = _stretch(duties, cells, limits, cell)
    if length <= limits.due or length > limits.longest_stretch:  # the latter is penalised already
        return 0
    since = longest = 0
    while True:
        since += duties[cells[cell].duty].end - duties[cells[cell].duty].start
        cell, rest = _rest_before(duties, cells, limits, cell)
        if rest >= limits.weekly_rest:
            break
        if rest >= limits.reduced_weekly and since <= limits.due and length - since - rest <= limits.due:
            longest = max(longest, rest)
        since += rest
    if not longest:
        return FAULT
    return min(FAULT, excess(2 * limits.weekly_rest - longest - full_rest)) if limits.repaid else 0


@hot_step
def _runs(duties: Array, cells: Array, limits: Record, first: int) -> int:
    cell = first
    for _ in range(limits.run_days):
        cell = as_int(cells[cell].before)
    penalty = run = work_run = last_kind = last_worked = 0
    for day in range(-limits.run_days, 7):
        kind = as_int(duties[cells[cell].duty].kind)
        faults = 0
        if kind != last_kind:
            faults += max(0, limits.min_run[last_kind] - run)
            days_off = 0 if last_kind else run
            if not kind:
                faults += max(0, limits.min_work - work_run)
            elif days_off <= MOST_DAYS_BETWEEN:
                faults += limits.forbidden[last_worked, kind] >> days_off & 1
            run = 0
        else:
            faults += limits.forbidden[kind, kind] & 1
        run, work_run = run + 1, work_run + 1 if kind else 0
        faults += (run > limits.max_run[kind]) + (work_run > limits.max_work)
        if day >= 0:
            penalty += FAULT * faults
        last_kind, last_worked = kind, kind if kind else last_worked
        cell = as_int(cells[cell].after)
    return penalty
