"""Rest and hours on real dates, by the validator's own checks."""

import datetime as dt
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain
from math import ceil
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..rules.spec import DAY_SECONDS
from .calendar import Calendar, Numbers
from .checks import (
    Days,
    RosterFault,
    hard_run_faults,
    hours_faults,
    pattern_faults,
    rest_faults,
    sunday_faults,
)
from .clocks import day_origin
from .periods import Periods, periods_of, sundays_taken
from .rollout import ONE_DAY, ONE_WEEK, Rollout, dates
from .rules import WEEK_HOURS, Contract, RosterRules
from .screen import sunday_suspects, suspects
from .staff import need_of
from .week import SUNDAY, DayDuty

ROWS_AT_ONCE = 250  # so that the screen's arrays stay small
WEEK_OFF: list[DayDuty | None] = [None] * 7  # the checks take a cycle, and this keeps its ends apart


class DatedViolation(NamedTuple):
    driver: str
    date: dt.date  # the first day of its week or period, if it is not about one day
    rule: str
    message: str
    measure: str
    value: float
    limit: float
    unit: str


def reach_of(rules: RosterRules) -> dt.timedelta:
    """How far from its own week a duty bears on rest, hours and Sundays in a row."""
    rest = ceil(2 * rules.weekly_rest.due_after / WEEK_HOURS) + 1 if rules.weekly_rest else 1
    runs = rules.runs.max_work, rules.hard_duties.max_early_run, rules.hard_duties.max_long_run
    fortnight = 1 + rules.totals.calendar_weeks
    return ONE_WEEK * max(
        rest, fortnight, ceil(max(days or 0 for days in runs) / 7), (rules.sundays.max_in_a_row or 0) + 1
    )


def span_of(
    rules: RosterRules, sign_up: tuple[dt.date, dt.date], first: dt.date, last: dt.date
) -> tuple[dt.date, dt.date]:
    """The dates that a calendar needs, to check these in a sign-up that has those."""
    periods = periods_of(rules)
    margin = max([reach_of(rules), *(ONE_WEEK * (weeks + 1) for weeks in periods if weeks)]) + ONE_WEEK
    start, end = first - margin, last + margin
    return (min(start, sign_up[0]), max(end, sign_up[1])) if None in periods else (start, end)


def contract_of(calendar: Calendar, rollout: Rollout, driver: str, date: dt.date) -> Contract:
    """That of the driver's group, or for a spare driver the one nearest to their hours."""
    rules, hours = rollout.problem.rules, calendar.drivers[driver].hours
    if place := rollout.place_of(driver, date):
        return rules.contract(rollout.groups[place.group].contract)
    return min(rules.contracts, key=lambda contract: abs(contract.guarantee - hours))


def violations(
    calendar: Calendar,
    rollouts: Sequence[Rollout],
    first: dt.date,
    last: dt.date,
    only: Container[str] | None = None,
) -> list[DatedViolation]:
    """Of `only` or of all who work in these rollouts, each by its own rules, the most senior first."""
    found: set[DatedViolation] = set()
    for rollout in rollouts:
        # Its dates bear on the rest and the fortnight of the week after them.
        start, end = max(first, rollout.first_day), min(last, rollout.last_day + ONE_WEEK)
        if start <= end:
            drivers = [name for name in calendar.working([rollout]) if only is None or name in only]
            found.update(Check(calendar, rollout, start, end).violations(drivers))
    return sorted(found, key=lambda each: (calendar.rows[each.driver], each))


class Check:
    """One rollout's rules, on all that its drivers work around some dates, in whatever sign-up."""

    def __init__(self, calendar: Calendar, rollout: Rollout, first: dt.date, last: dt.date) -> None:
        self.calendar, self.rollout, self.first, self.last = calendar, rollout, first, last
        self.rules, self.sunday = rollout.problem.rules, rollout.problem.week.day_of(SUNDAY)
        self.reach = reach_of(self.rules)
        self._lifted = {each.name: self.rules.with_overtime(each) for each in self.rules.contracts}
        self.start = rollout.week_start(first) - self.reach
        self.end = rollout.week_start(last) + self.reach + 6 * ONE_DAY
        self.origins = np.array([day_origin(date, calendar.zone) for date in dates(self.start, self.end)])
        self.origins -= self.origins[0]

    def violations(self, drivers: Sequence[str]) -> Iterator[DatedViolation]:
        """Rest, hours, Sundays, days in a row, depot and mode. Any absence would break other patterns."""
        rows = np.array([self.calendar.rows[name] for name in drivers], np.int64)
        for top in range(0, len(rows), ROWS_AT_ONCE):
            some = rows[top : top + ROWS_AT_ONCE]
            for found in chain.from_iterable(self._judge(some)):
                if self.rollout.week_start(self.first) <= found.date <= self.last or found.rule in _AVERAGES:
                    yield found
            yield from self._unqualified(some)
        yield from self._in_two_places(set(drivers))

    def objections(self, rows: Numbers, duties: Numbers) -> list[list[str]]:
        """What each driver would newly break by working a duty on the first date."""
        after = self._judge(rows, duties)
        faulty = [n for n, found in enumerate(after) if found]
        before = dict(zip(faulty, self._judge(rows[faulty]), strict=True))
        return [[each.message for each in found if each not in before[n]] for n, found in enumerate(after)]

    def is_plainly_legal(self, row: int, duties: Numbers) -> NDArray[np.bool_]:
        """For each of many duties, whether the screen alone sees that one driver keeps rest and hours."""
        cells = self._cells(np.full(len(duties), row), self.start, self.end, duties)
        marks = self._suspects(cells, [self._strictest(self.calendar.names[row])] * len(duties))
        return np.asarray(~marks.any(1))

    def _cells(self, rows: Numbers, start: dt.date, end: dt.date, instead: Numbers | None) -> NDArray[Any]:
        cells = self.calendar.window(self.calendar.cells, rows, start, end)
        if instead is not None and start <= self.first <= end:
            cells[:, (self.first - start).days] = instead
        return cells

    def _suspects(self, cells: NDArray[Any], contracts: Sequence[Contract]) -> NDArray[np.bool_]:
        return suspects(cells, self.origins, self.calendar.duties, self.rollout.problem, contracts)

    def _judge(self, rows: Numbers, instead: Numbers | None = None) -> list[list[DatedViolation]]:
        if not len(rows):
            return []
        drivers, objects = [self.calendar.names[row] for row in rows], self.calendar.duties.objects
        cells = self._cells(rows, self.start, self.end, instead)
        marks = self._suspects(cells, [self._strictest(driver) for driver in drivers])
        found: list[list[DatedViolation]] = [[] for _ in rows]
        for n in np.flatnonzero(marks.any(1)):
            for first, last in self._around(marks[n]):
                found[n] += self._rest_and_hours(drivers[n], cells[n], first, last)
        if most := self.rules.sundays.max_in_a_row:
            taken = sundays_taken(cells, self.calendar.duties, self.rules, self.sunday)
            for n in np.flatnonzero(sunday_suspects(taken, most)):
                faults = sunday_faults(objects[cells[n]].tolist() + WEEK_OFF, self.rules, self.sunday)
                found[n] += [_dated(drivers[n], self.start, fault) for fault in faults]
        periods = Periods(self.calendar, self.rollout, self.first, self.last)
        for each in periods.breaches(rows, partial(self._cells, rows, instead=instead)):
            fault = RosterFault.of(each.rule, each.measure, each.value, each.limit, each.unit, 0)
            found[each.place].append(_dated(drivers[each.place], each.first, fault))
        return found

    def _around(self, marks: NDArray[np.bool_]) -> Iterator[tuple[int, int]]:
        """The stretches of whole weeks that the marked days bear on, as columns."""
        weeks, reach = np.unique(np.flatnonzero(marks) // 7), self.reach.days // 7
        for near in np.split(weeks, np.flatnonzero(np.diff(weeks) > 2 * reach) + 1):
            yield 7 * max(0, int(near[0]) - reach), min(len(marks), 7 * (int(near[-1]) + reach + 1))

    def _rest_and_hours(
        self, driver: str, row: NDArray[Any], first: int, last: int
    ) -> Iterator[DatedViolation]:
        start, cells = self.start + ONE_DAY * first, row[first:last]
        days = self.calendar.duties.objects[cells].tolist() + WEEK_OFF
        runs = (
            pattern_faults(days, self.rules)
            if self.rules.runs.max_work
            else hard_run_faults(days, self.rules)
        )
        rests = rest_faults(_in_real_time(days, self.origins[first:last]), self.rules)
        for fault in chain(rests, (fault for fault in runs if fault.rule in _RUNS)):
            yield _dated(driver, start, fault)
        apart = days + WEEK_OFF  # the last week may run into the first week off
        for contract in self._contracts(driver):
            for fault in hours_faults(
                apart, self.rules, self._lifted[contract.name], self.rollout.problem.turn
            ):
                week = fault.week or 0
                own = np.flatnonzero(self._is_own[cells[7 * week : 7 * week + 7]])
                # Wholly under another roster, a week may be on another contract.
                date = start + ONE_DAY * (7 * week + int(own[-1])) if len(own) else None
                if not fault.rule.startswith("week_") or (
                    date and contract == contract_of(self.calendar, self.rollout, driver, date)
                ):
                    yield _dated(driver, start, fault)

    @cached_property
    def _is_own(self) -> NDArray[np.bool_]:
        return self.calendar.has_duty_of(self.rollout)

    def _contracts(self, driver: str) -> list[Contract]:
        """Each that the driver is on at some time."""
        days = [self.rollout.first_day]
        if len(self.rules.contracts) == 1:
            return list(self.rules.contracts)
        for tenure in self.rollout.tenures_of.get(driver, ()):
            days += [tenure.first, *([tenure.last + ONE_DAY] if tenure.last < self.rollout.last_day else [])]
        found = (contract_of(self.calendar, self.rollout, driver, day) for day in days)
        return list({contract.name: contract for contract in found}.values())

    def _strictest(self, driver: str) -> Contract:
        first, *others = contracts = [self._lifted[each.name] for each in self._contracts(driver)]
        if not others:
            return first
        least = {key: min(getattr(each, key) for each in contracts) for key in ("max_duties", "max_work")}
        return first.model_copy(update=least)

    def _unqualified(self, rows: Numbers) -> Iterator[DatedViolation]:
        cells = self._cells(rows, self.first, self.last, None)
        needs, codes = self._needs
        for row, days in zip(rows, codes[cells], strict=True):
            driver = self.calendar.drivers[self.calendar.names[row]]
            for code, need in enumerate(needs, 1):
                for day in np.flatnonzero(days == code) if (objection := driver.objection(*need)) else ():
                    text = f"the driver {objection}"
                    yield _plain(driver.id, self.first + ONE_DAY * int(day), "not_qualified", text)
            if (until := driver.licence_until) and until < self.last:
                text = f"the driver's licence ends on {in_words(until)}"
                worked = (self.first + ONE_DAY * int(day) for day in np.flatnonzero(days))
                if date := next((date for date in worked if date > until), None):
                    yield _plain(driver.id, date, "licence", text)

    @cached_property
    def _needs(self) -> tuple[list[tuple[str, str]], Numbers]:
        """The depots and modes of the rollout's duties, and for each duty's number its place among them."""
        own, needs = self.calendar.duties.objects[self._is_own], dict[tuple[str, str], int]()
        kinds = list(map(attrgetter("depot", "mode"), own))
        code_of = {
            kind: needs.setdefault(need_of(self.rollout.problem, duty), len(needs) + 1)
            for kind, duty in dict(zip(kinds, own, strict=True)).items()
        }
        codes = np.zeros(len(self._is_own), np.int64)
        codes[self._is_own] = [code_of[kind] for kind in kinds]
        return list(needs), codes

    def _in_two_places(self, drivers: set[str]) -> Iterator[DatedViolation]:
        calendar = self.calendar
        for date in dates(self.first, self.last):
            for driver, number in calendar.clashes.get(date, ()):
                other, (today,) = calendar.duties.objects[number], calendar.workdays(driver, date, date)
                if driver in drivers and today.standing == "duty" and today.duty:
                    text = f"two sign-ups give the driver a duty, {today.duty.id} and {other.id}"
                    yield _plain(driver, date, "two_places", text)


_RUNS = ("max_work_run", "max_early_run", "max_long_run")
_AVERAGES = ("average_work", "sundays_off")


def _dated(driver: str, start: dt.date, fault: RosterFault) -> DatedViolation:
    date = start + ONE_DAY * (7 * (fault.week or 0) + (fault.day or 0))
    opening = "Week from " if fault.day is None else ""
    message = f"{opening}{in_words(date)}: {fault.text}."
    return DatedViolation(
        driver, date, fault.rule, message, fault.measure, fault.value, fault.limit, fault.unit
    )


def _plain(driver: str, date: dt.date, rule: str, text: str) -> DatedViolation:
    return DatedViolation(driver, date, rule, f"{in_words(date)}: {text}.", "such duties", 1, 0, "")


def in_words(date: dt.date) -> str:
    return f"{date:%a} {date.day} {date:%b %Y}"


def _in_real_time(days: Days, origins: Numbers) -> Days:
    """The night on which clocks go forward is an hour shorter, and so is the rest in it."""
    drifts = origins - origins[0] - DAY_SECONDS * np.arange(len(origins))
    if not drifts.any():
        return days
    moved = [
        replace(duty, start=duty.start + drift, end=duty.end + drift) if duty and drift else duty
        for duty, drift in zip(days, drifts.tolist(), strict=False)
    ]
    return moved + WEEK_OFF
