"""One driver's calendar month, with what art. 31e of the Polish act on drivers' working time asks for."""

import datetime as dt
from calendar import monthrange
from collections import Counter
from dataclasses import dataclass
from typing import get_args

from django.utils import timezone

from scheduling.drivers.models import Driver, SignUp
from scheduling.drivers.store import Book
from scheduling.engine import clock
from scheduling.engine.rosters import DayDuty, Period
from scheduling.engine.rosters.cover import violations_of
from scheduling.engine.rosters.rollout import Standing, dates
from scheduling.engine.rosters.week import Activity

ACTIVITIES: tuple[Activity, ...] = get_args(Activity)
LAYOVER = 15 * 60  # seconds
WITHOUT_DUTY = {"off": "Day off", "absent": "Absent", "unplanned": "Not planned"}


@dataclass(frozen=True)
class Day:
    date: dt.date
    standing: Standing
    duty: DayDuty | None
    base: str  # where the vehicle is kept
    remark: str

    @property
    def title(self) -> str:
        if not self.duty:
            return WITHOUT_DUTY[self.standing]
        return (
            ("" if self.duty.is_standby else "Duty ") + self.duty.id + " (cover)" * (self.standing == "cover")
        )

    @property
    def periods(self) -> tuple[Period, ...]:
        return self.duty.periods if self.duty else ()

    @property
    def hours(self) -> str:
        return _span(self.duty.start, self.duty.end) if self.duty else ""

    @property
    def spans(self) -> list[list[str]]:
        """For each of `ACTIVITIES`. Driving runs on through short layovers, or a month would fill pages."""
        spells: list[Period] = []
        for period in self.periods:
            recent = [each.activity for each in (*spells[-2:], period)]
            if recent == ["driving", "other work", "driving"] and period.start - spells[-2].end < LAYOVER:
                period = period._replace(start=spells[-2].start)
                del spells[-2:]
            spells.append(period)
        return [[_span(p.start, p.end) for p in spells if p.activity == each] for each in ACTIVITIES]


def _span(start: int, end: int) -> str:
    return f"{clock(start)}–{clock(end)}"


@dataclass(frozen=True)
class Month:
    driver: Driver
    first_day: dt.date
    days: list[Day]
    problems: list[str]  # broken rules, and dates whose duties are not known
    operator: str
    roster: str
    standing: str  # of the roster: approved, or not

    @property
    def work(self) -> int:
        return sum(day.duty.work for day in self.days if day.duty)

    @property
    def totals(self) -> list[int]:
        """Seconds of each of `ACTIVITIES`."""
        periods = [period for day in self.days for period in day.periods]
        return [sum(p.end - p.start for p in periods if p.activity == each) for each in ACTIVITIES]

    @property
    def counts(self) -> Counter[str]:
        return Counter("worked" if day.duty else day.standing for day in self.days)


def months_in(sign_up: SignUp) -> list[dt.date]:
    return sorted({date.replace(day=1) for date in dates(sign_up.first_day, sign_up.last_day)})


def nearest_date(sign_up: SignUp) -> dt.date:
    return min(max(timezone.localdate(), sign_up.first_day), sign_up.last_day)


def month_named(sign_up: SignUp, text: str) -> dt.date | None:
    """The first day of the sign-up's month "2027-01", or without text of the one nearest to today."""
    wanted = text or f"{nearest_date(sign_up):%Y-%m}"
    return next((month for month in months_in(sign_up) if f"{month:%Y-%m}" == wanted), None)


def month_of(book: Book, number: str, first: dt.date) -> Month:
    driver, roster = book.drivers[number], book.sign_up.roster
    last = first.replace(day=monthrange(first.year, first.month)[1])
    days = [
        Day(
            date,
            "unplanned" if date in book.unplanned and standing == "off" else standing,
            duty,
            (duty.depot or driver.depot) if duty else "",
            book.remarks.get(date, ""),
        )
        for date, standing, duty in book.rollout.workdays(number, first, last)
    ]
    problems = [found.message for found in violations_of(book.rollout, number, first, last)]
    problems += [text for date, text in sorted(book.unplanned.items()) if first <= date <= last]
    if count := len(roster.violations):
        problems.append(f"The roster itself has {count:,} violation{'s' * (count != 1)}.")
    standing = "Draft: not approved"
    if roster.approved_at:
        standing = f"Approved by {roster.approved_by} on {timezone.localdate(roster.approved_at):%d %b %Y}"
        standing += "" if roster.state == "approved" else ", and since replaced"
    return Month(driver, first, days, problems, book.sign_up.operator.name, roster.name, standing)
