"""A quick look at many drivers' days at once, to spare most of them the validator's slower checks.

It never judges. It marks each day on which `rest_faults`, `hours_faults` or the most days in a row
might find something, and a property test holds it to that.
"""

from collections.abc import Sequence
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..rules.spec import DAY_SECONDS
from .calendar import Duties, Numbers
from .rules import Contract, RosterRules, seconds
from .week import RosterProblem

Marks = NDArray[np.bool_]
LONG_AGO = -(10**9)


def suspects(
    cells: NDArray[Any],
    origins: Numbers,
    duties: Duties,
    problem: RosterProblem,
    contracts: Sequence[Contract],
) -> Marks:
    """`cells` are whole weeks, with a row for each of `contracts`. `origins` are when their days begin."""
    works, rules = cells > 0, problem.rules
    marks = _rest(works, origins + duties.start[cells], origins + duties.end[cells], rules)
    if most := rules.runs.max_work:
        marks |= _in_last(works, most + 1) > most
    hard = rules.hard_duties
    if most := hard.max_early_run:
        marks |= _in_last(works & (duties.start[cells] < hard.early_before * 60), most + 1) > most
    if most := hard.max_long_run:
        marks |= _in_last(duties.work[cells] > seconds(hard.long_over), most + 1) > most

    def weekly(values: NDArray[Any]) -> Numbers:
        return values.reshape(len(cells), -1, 7).sum(2)

    work, driving, totals = weekly(duties.work[cells]), weekly(duties.driving[cells]), rules.totals
    limits = np.array([(each.max_duties, seconds(each.max_work)) for each in contracts])
    over = (weekly(works) > limits[:, :1]) | (work > limits[:, 1:])
    if problem.turn is not None:
        spread = (duties.end - duties.start)[cells].clip(1)
        after = (np.arange(cells.shape[1]) % 7 * DAY_SECONDS + duties.end[cells] - problem.turn).clip(
            0, spread
        )
        for sums, amounts in ((work, duties.work), (driving, duties.driving)):
            sums -= np.diff(weekly(amounts[cells] * after // spread), prepend=0)
    for values, limit in (
        (work, totals.week_work),
        (driving, totals.week_driving),
        (_in_last(work, 2), totals.fortnight_work),
        (_in_last(driving, 2), totals.fortnight_driving),
    ):
        if limit is not None:
            over |= values > seconds(limit)
    return marks | over.repeat(7, axis=1)


def sunday_suspects(taken: Marks, most: int) -> Marks:
    """The rows with more Sundays in a row than they may work."""
    return np.asarray((_in_last(taken, most + 1) > most).any(1))


def _rest(works: Marks, on: Numbers, off: Numbers, rules: RosterRules) -> Marks:
    daily, weekly = rules.daily_rest, rules.weekly_rest
    rest = on - _latest(works, off)
    counted = np.minimum(rest - 60 * daily.margin, DAY_SECONDS)
    within_day = DAY_SECONDS - (off - on) if daily.within_day else np.full_like(on, DAY_SECONDS)
    marks = works & (np.minimum(counted, within_day) < daily.least)
    if daily.reduced is not None:
        days = max(7, ceil(weekly.due_after / 24) + 2) if weekly else 7
        is_reduced = works & (
            np.minimum(counted, _latest(works, within_day, DAY_SECONDS)) < seconds(daily.length)
        )
        marks |= _in_last(is_reduced, days) > daily.reductions
    if weekly:
        rested = works & (rest >= seconds(weekly.length))
        marks |= works & (off - np.where(rested, on, _latest(rested, on)) > seconds(weekly.due_after))
    return marks


def _latest(where: Marks, times: Numbers, otherwise: int = LONG_AGO) -> Numbers:
    """For each day, the time of the last marked day before it."""
    last = np.maximum.accumulate(np.where(where, np.arange(where.shape[1]), -1), axis=1)[:, :-1]
    found = np.full(times.shape, otherwise)
    found[:, 1:] = np.where(last < 0, otherwise, np.take_along_axis(times, last, 1))
    return found


def _in_last(values: NDArray[Any], count: int) -> Numbers:
    """The sum of each column and those before it, `count` in all."""
    sums = values.cumsum(1)
    sums[:, count:] -= sums[:, :-count].copy()
    return sums
