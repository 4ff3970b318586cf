"""One pool's duties, rules and weeks as the arrays that the kernels read. Times are seconds."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...compiled.jit import Array
from ...rules.spec import DAY_SECONDS
from ..rules import RosterRules, seconds
from ..week import SATURDAY, SUNDAY, Burdens, DayDuty, RosterProblem, burdens_of, carried

NO_LIMIT = 2**30
MOST_KINDS, MOST_DAYS_BETWEEN = 8, 3

# What groups share out: the fields of `Burdens`, in their order, and then weekends off.
EARLY, LATE, LONG = (Burdens._fields.index(name) for name in ("early", "late", "long"))
WEEKENDS = len(Burdens._fields)
SHARED = WEEKENDS + 1

# Duties are sorted by day and start. Row 0 is the day off, which is all zeros.
DUTY = np.dtype(
    [
        ("start", "i4"),
        ("end", "i4"),
        ("work", "i4"),
        ("driving", "i4"),
        ("carried_work", "i4"),  # the part that counts in the law's next week
        ("carried_driving", "i4"),
        ("kind", "i4"),  # the rules' kinds count from 1
        ("cell", "i4"),  # that holds it now
        ("rest_room", "i4"),  # the most of the rest after it that counts as daily rest
        ("lateness", "i4"),  # its start, from the mean of all
        ("pattern", "i4"),  # shared by the same duty on other days from Monday to Friday; 0 at weekends
        ("day_before", "i4"),  # the row of the same duty then, or 0
        ("day_after", "i4"),
        ("takes_sunday", "i4"),
        ("burdens", "i4", (WEEKENDS,)),  # 1 for each that it has
    ]
)
# Cell 7 * week + day. `before` and `after` are its neighbours round its group's cycle.
CELL = np.dtype([(name, "i4") for name in ("duty", "before", "after", "locked")])
WEEK = np.dtype(
    [
        ("work", "i4"),
        ("driving", "i4"),
        ("carried_work", "i4"),
        ("carried_driving", "i4"),
        ("duties", "i4"),
        ("contract", "i4"),
        ("group", "i4"),
        ("penalty", "i4"),  # of `penalties.week_penalty`, as last accepted
        ("visited", "i8"),  # the last move that listed it for judging
    ]
)
GROUP = np.dtype(
    [
        ("first_week", "i8"),
        ("weeks", "i8"),
        ("may_reorder", "i8"),
        ("work_period", "i8"),  # weeks in a row that may hold `max_work`; 0 if there is no such limit
        ("max_work", "i8"),
        ("sunday_period", "i8"),  # the same for Sundays worked
        ("max_sundays", "i8"),
        ("penalty", "i8"),  # of `penalties.group_penalty`, as last accepted
        ("is_line", "i8"),  # a fixed line, which should repeat one duty
        ("leaning", "i8"),  # -1 if it is early on purpose, and 1 if late
        ("lateness", "i8"),  # of all its duties
        ("shares", "i8"),  # whether `held` is kept up
        ("held", "i8", (SHARED,)),
        ("fair", "f8", (SHARED,)),  # what it would hold if all drivers had the same
        ("weight", "f8", (SHARED,)),  # 0 for what it does not share
    ]
)
CONTRACT = np.dtype(
    [(name, "i8") for name in ("max_duties", "max_work", "guarantee", "overtime_after", "mean_work")]
)
LIMITS = np.dtype(
    [
        ("least_rest", "i8"),  # the reduced daily rest, if there is one
        ("full_rest", "i8"),
        ("margin", "i8"),
        ("long_rest", "i8"),  # a rest this long is no daily rest, and so never a reduced one
        ("reductions", "i8"),
        ("reductions_by_week", "i8"),  # otherwise between weekly rests
        ("weekly_rest", "i8"),  # 0 if there is no such rule
        ("due", "i8"),
        ("reduced_weekly", "i8"),  # 0 if it may not be reduced
        ("repaid", "i8"),
        ("longest_stretch", "i8"),  # no more time than this can pass between full weekly rests
        ("week_work", "i8"),  # in a calendar week; in the roster's own, it is part of each contract
        ("week_driving", "i8"),
        ("fortnight_work", "i8"),
        ("fortnight_driving", "i8"),
        ("sundays_in_a_row", "i8"),  # 0 for any number
        ("saturday", "i8"),
        ("sunday", "i8"),
        ("sunday_last", "i8"),  # the last day whose duties can take a Sunday
        ("sunday_days", "i8"),  # how many days' can, up to that one
        ("early_run", "i8"),  # 0 for any number
        ("long_run", "i8"),
        ("gap_days", "i8"),  # a duty further back than this leaves every rest that a rule asks for
        ("run_days", "i8"),  # how far back runs and successions look; 0 if there are no such rules
        ("reach", "i8"),  # how many later days a change of one day can make legal or illegal
        ("min_work", "i8"),
        ("max_work", "i8"),
        ("min_run", "i8", (MOST_KINDS + 1,)),  # by kind, and so of days off at 0
        ("max_run", "i8", (MOST_KINDS + 1,)),
        ("forbidden", "u1", (MOST_KINDS + 1, MOST_KINDS + 1)),  # bit n: with n days off between
        ("first_duty", "i8", (8,)),  # of each day, and then one past the last
    ],
    align=True,
)
# What each thing costs. `violation` is for a point of penalty.
PRICES = np.dtype(
    [
        (name, "f8")
        for name in (
            *("guarantee", "overtime", "uneven", "start_move", "single_day", "weekend"),
            *("unfair", "leaning", "other_duty", "violation"),
        )
    ]
)


class Tables(NamedTuple):
    duties: Array
    cells: Array
    weeks: Array
    groups: Array
    contracts: Array
    limits: Array  # one row


def duty_table(problem: RosterProblem, duties: Sequence[DayDuty]) -> Array:
    rules, table = problem.rules, np.zeros(1 + len(duties), DUTY)
    rows, kinds = table[1:], {kind.name: number for number, kind in enumerate(rules.kinds, 1)}
    for name, field in (("start", "start"), ("end", "end"), ("work", "work"), ("driving", "at_the_wheel")):
        rows[name] = [getattr(duty, field) for duty in duties]
    rows["carried_work"] = [carried(duty.work, duty, duty.day, problem.turn) for duty in duties]
    rows["carried_driving"] = [carried(duty.at_the_wheel, duty, duty.day, problem.turn) for duty in duties]
    rows["kind"] = [kinds[rules.kind_of(duty.start).name] for duty in duties]
    rows["rest_room"] = (
        DAY_SECONDS - (rows["end"] - rows["start"]) if rules.daily_rest.within_day else NO_LIMIT
    )
    rows["lateness"] = rows["start"] - rows["start"].mean()
    rows["takes_sunday"] = [problem.days_to_sunday(duty) is not None for duty in duties]
    rows["burdens"] = [burdens_of(duty, rules.hard_duties) for duty in duties]

    weekdays = {(d.day, d.likeness): row for row, d in enumerate(duties, 1) if problem.week.is_weekday(d.day)}
    patterns: dict[tuple[str, int, int], int] = {}
    for (day, likeness), row in weekdays.items():
        table["pattern"][row] = patterns.setdefault(likeness, row)
        table["day_before"][row] = weekdays.get(((day - 1) % 7, likeness), 0)
        table["day_after"][row] = weekdays.get(((day + 1) % 7, likeness), 0)
    return table


def contract_table(rules: RosterRules) -> Array:
    rows = [
        (each.max_duties, *map(seconds, (each.max_work, each.guarantee, each.overtime_after)), 0)
        for each in rules.contracts
    ]
    table = np.array(rows, CONTRACT)
    if not rules.totals.calendar_weeks:
        table["max_work"] = table["max_work"].clip(max=limit(rules.totals.week_work))
    return table


def limit(hours: float | None) -> int:
    return NO_LIMIT if hours is None else seconds(hours)


def limit_table(problem: RosterProblem, duties: Sequence[DayDuty]) -> Array:
    rules, table = problem.rules, np.zeros(1, LIMITS)
    row, daily = table[0], rules.daily_rest
    row["full_rest"] = seconds(daily.length)
    row["least_rest"] = daily.least
    row["margin"] = daily.margin * 60
    row["long_rest"] = seconds(rules.weekly_rest.length) if rules.weekly_rest else DAY_SECONDS
    row["reductions"] = daily.reductions
    row["reductions_by_week"] = daily.counted == "in_week" or rules.weekly_rest is None
    if weekly := rules.weekly_rest:
        row["weekly_rest"], row["due"] = seconds(weekly.length), seconds(weekly.due_after)
        row["reduced_weekly"], row["repaid"] = seconds(weekly.reduced or 0), weekly.repaid
        row["longest_stretch"] = 2 * row["due"] + row["weekly_rest"] if weekly.reduced else row["due"]
    for name in ("week_driving", "fortnight_work", "fortnight_driving"):
        row[name] = limit(getattr(rules.totals, name))
    row["week_work"] = limit(rules.totals.week_work) if rules.totals.calendar_weeks else NO_LIMIT
    row["sundays_in_a_row"] = rules.sundays.max_in_a_row or 0
    row["saturday"], row["sunday"] = problem.week.day_of(SATURDAY), problem.week.day_of(SUNDAY)
    ahead = {0, *filter(None, map(problem.days_to_sunday, duties))}
    row["sunday_last"], row["sunday_days"] = (row["sunday"] - min(ahead)) % 7, max(ahead) - min(ahead) + 1
    row["early_run"], row["long_run"] = (
        rules.hard_duties.max_early_run or 0,
        rules.hard_duties.max_long_run or 0,
    )
    row["first_duty"] = 1 + np.searchsorted([duty.day for duty in duties], np.arange(8))
    _fill_runs(row, rules)
    _fill_reach(row, duties, rules.totals.calendar_weeks)
    return table


def _fill_runs(row: Any, rules: RosterRules) -> None:
    runs = rules.runs
    least = [runs.min_off, *(kind.min_run for kind in rules.kinds)]
    most = [runs.max_off, *(kind.max_run for kind in rules.kinds)]
    row["min_work"], row["max_work"] = runs.min_work or 0, runs.max_work or NO_LIMIT
    row["min_run"][: len(least)] = [days or 0 for days in least]
    row["max_run"][: len(most)] = [days or NO_LIMIT for days in most]
    kinds = [kind.name for kind in rules.kinds]
    for pair in rules.forbidden:
        row["forbidden"][kinds.index(pair.first) + 1, kinds.index(pair.then) + 1] |= 1 << pair.days_off
    between = [pair.days_off + 1 for pair in rules.forbidden]
    row["run_days"] = max(days or 0 for days in (runs.min_work, runs.max_work, *least, *most, *between))


def _fill_reach(row: Any, duties: Sequence[DayDuty], calendar_weeks: bool) -> None:
    starts, ends = [duty.start for duty in duties], [duty.end for duty in duties]
    repayment = row["weekly_rest"] - row["reduced_weekly"] if row["reduced_weekly"] else 0
    longest_rest = max(row["full_rest"] + row["margin"], row["long_rest"] + repayment)
    row["gap_days"] = max(1, (longest_rest + max(ends) - min(starts)) // DAY_SECONDS)
    stretch = (
        max(0, row["longest_stretch"] + max(starts) - min(ends)) // DAY_SECONDS if row["weekly_rest"] else 0
    )
    rests = stretch + row["gap_days"] * (2 if row["reduced_weekly"] else 1)
    fortnight = 7 * (min(row["fortnight_work"], row["fortnight_driving"]) < NO_LIMIT) + 7 * calendar_weeks
    sundays = 7 * row["sundays_in_a_row"] + row["sunday_days"] - 1
    row["reach"] = max(rests, row["run_days"], row["early_run"], row["long_run"], sundays, fortnight)
