"""Reference periods on real dates: the average week, which absence does not lower, and Sundays off.

Weeks that nothing is planned for count as free, so a fault is one that no later plan can mend.
"""

import datetime as dt
from collections.abc import Callable, Iterator
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..rules.spec import DAY_SECONDS, HOUR
from .calendar import ABSENT, Calendar, Duties, Numbers
from .rollout import ONE_DAY, ONE_WEEK, Rollout
from .rules import RosterRules, seconds
from .week import SUNDAY

SHORTEST_SIGN_UP = 17  # weeks. It stands in for a period that the rules do not name, if it is this long.
WORKING_WEEK = 5  # days of absence that make a week, for a driver who has none on the roster
Cells = Callable[[dt.date, dt.date], NDArray[Any]]


class Breach(NamedTuple):
    place: int  # among the rows that were asked about
    first: dt.date  # of the worst period
    rule: str
    measure: str
    value: float
    limit: float
    unit: str


def periods_of(rules: RosterRules) -> list[int | None]:
    """The weeks of each such rule that is in use. None stands for a whole sign-up."""
    totals, sundays = rules.totals, rules.sundays
    return [totals.average_weeks] * (totals.average_work is not None) + [sundays.share_weeks] * bool(
        sundays.min_share_off
    )


def sundays_taken(cells: NDArray[Any], duties: Duties, rules: RosterRules, sunday: int) -> NDArray[np.bool_]:
    """For each row and whole week, whether some duty takes its Sunday."""
    if rules.sundays.begins is None:
        return cells[:, sunday::7] > 0
    weeks, padded = cells.shape[1] // 7, np.pad(cells, ((0, 0), (3, 3)))
    taken: NDArray[np.bool_] = np.zeros((len(cells), weeks), bool)
    for later in range(-3, 4):  # the days round it
        theirs = padded[:, 3 + sunday + later :: 7][:, :weeks]
        opens = seconds(rules.sundays.begins) - later * DAY_SECONDS
        taken |= (theirs > 0) & (duties.start[theirs] < opens + DAY_SECONDS) & (duties.end[theirs] > opens)
    return taken


class Periods:
    """All the periods that include any of the dates from `first` to `last`."""

    def __init__(self, calendar: Calendar, rollout: Rollout, first: dt.date, last: dt.date) -> None:
        self.calendar, self.rollout, self.first, self.last = calendar, rollout, first, last
        self.rules = rollout.problem.rules

    def breaches(self, rows: Numbers, cells: Cells) -> Iterator[Breach]:
        """`cells` gives what these rows work between two dates."""
        totals, sundays, table = self.rules.totals, self.rules.sundays, self.calendar.duties
        if totals.average_work is not None and (span := self._span(totals.average_weeks)):
            start, end, weeks = span
            limit, work = seconds(totals.average_work), _weekly(table.work[cells(start, end)])
            if totals.average_weeks:  # to count absence at the limit is to leave it out of the average
                work = work + np.floor(limit * self._absent(rows, start, end)).astype(np.int64)
            for place, first, most in _over(work, weeks, limit * weeks):
                measure = "average work a week" + f" in the {weeks} weeks from it" * bool(
                    totals.average_weeks
                )
                figures = ceil(most / weeks) / HOUR, limit / HOUR, "h"
                yield Breach(place, start + ONE_WEEK * first, "average_work", measure, *figures)
        if sundays.min_share_off and (span := self._span(sundays.share_weeks, spill=1)):
            start, end, weeks = span
            sunday, owed = self.rollout.problem.week.day_of(SUNDAY), sundays.owed(weeks)
            taken = sundays_taken(cells(start - ONE_WEEK, end + ONE_WEEK), table, self.rules, sunday)[:, 1:-1]
            for place, first, most in _over(taken, weeks, weeks - owed):
                measure = f"Sundays off in the {weeks} weeks from it"
                yield Breach(place, start + ONE_WEEK * first, "sundays_off", measure, weeks - most, owed, "")

    def _span(self, weeks: int | None, spill: int = 0) -> tuple[dt.date, dt.date, int] | None:
        """Their first and last day, and the weeks in one. A duty bears on `spill` weeks beside its own."""
        rollout = self.rollout
        if weeks:
            start, end = rollout.week_start(self.first), rollout.week_start(self.last) + 6 * ONE_DAY
            return start - ONE_WEEK * (weeks - 1 + spill), end + ONE_WEEK * (weeks - 1 + spill), weeks
        start = rollout.week_start(rollout.first_day + 6 * ONE_DAY)
        weeks = (rollout.week_start(rollout.last_day + ONE_DAY) - start).days // 7
        return (start, start + ONE_WEEK * weeks - ONE_DAY, weeks) if weeks >= SHORTEST_SIGN_UP else None

    def _absent(self, rows: Numbers, start: dt.date, end: dt.date) -> NDArray[np.float64]:
        """The share of each week that they missed, while they were employed."""
        calendar = self.calendar
        is_absent = calendar.window(calendar.standings, rows, start, end) == ABSENT
        for place, row in enumerate(rows.tolist()):
            driver = calendar.drivers[calendar.names[row]]
            if driver.first_day:
                is_absent[place, : max(0, (driver.first_day - start).days)] = False
            if driver.last_day:
                is_absent[place, max(0, (driver.last_day - start).days + 1) :] = False
        rostered = calendar.duties.work[calendar.window(calendar.rostered, rows, start, end)]
        planned, missed = _weekly(rostered), _weekly(rostered * is_absent)
        return np.where(
            planned > 0, missed / planned.clip(1), (_weekly(is_absent) / WORKING_WEEK).clip(max=1)
        )


def _weekly(days: NDArray[Any]) -> Numbers:
    return days.reshape(len(days), -1, 7).sum(2)


def _over(amounts: NDArray[Any], weeks: int, most: int) -> Iterator[tuple[int, int, int]]:
    """Each row that has more than `most` in so many weeks in a row, with its worst period's first and sum."""
    sums = np.pad(amounts.cumsum(1), ((0, 0), (1, 0)))
    periods = sums[:, weeks:] - sums[:, :-weeks]
    for place in np.flatnonzero((periods > most).any(1)).tolist():
        yield place, int(periods[place].argmax()), int(periods[place].max())
