"""A driver's one month, with what art. 31e of the Polish act on drivers' working time asks for."""

import datetime as dt
import json
import zlib
from calendar import monthrange
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, get_args

from django.utils.dateformat import format as date_format
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop, ngettext

from operators_site.habits import time_of_day
from scheduling.drivers.models import Driver, IssuedMonth, SignUp
from scheduling.drivers.store import Book
from scheduling.engine.rosters import DayDuty, Period, dated
from scheduling.engine.rosters.calendar import Standing, Workday
from scheduling.engine.rosters.clocks import by_the_clock, is_shifted
from scheduling.engine.rosters.rollout import dates
from scheduling.engine.rosters.week import Activity
from scheduling.exports.breaches import told
from scheduling.exports.phrases import duty_retold, place_retold, retold

ACTIVITIES: tuple[Activity, ...] = get_args(Activity)
LAYOVER = 15 * 60  # seconds
WITHOUT_DUTY = {
    "off": gettext_noop("Day off"),
    "absent": gettext_noop("Absent"),
    "unplanned": gettext_noop("Not planned"),
}
DRAFT = "Draft: not approved"


@dataclass(frozen=True)
class Day:
    date: dt.date
    standing: Standing
    duty: DayDuty | None
    base: str  # where the vehicle is kept
    remark: str
    is_employed: bool = True
    was: "Day | None" = None  # in the version before, if it differs

    @property
    def title(self) -> str:
        if not self.duty:
            is_outside = self.standing == "absent" and not self.is_employed
            return _("Not employed") if is_outside else _(WITHOUT_DUTY[self.standing])
        name = duty_retold(self.duty.id)
        name = name.replace("Standby", _("Standby"), 1) if self.duty.is_standby else _("Duty") + f" {name}"
        cover = _("cover")
        return f"{name} ({cover})" if self.standing == "cover" else name

    @property
    def note(self) -> str:
        return retold(self.remark)

    @property
    def place(self) -> str:
        """Where to report. Standby waits at the base."""
        return (self.duty.place or self.base * self.duty.is_standby) if self.duty else ""

    @property
    def report_at(self) -> str:
        return place_retold(self.place)

    @property
    def periods(self) -> tuple[Period, ...]:
        return self.duty.periods if self.duty else ()

    @property
    def hours(self) -> str:
        return _span(self.duty.start, self.duty.end) if self.duty else ""

    @property
    def change(self) -> str:
        """What it replaces."""
        return " ".join(filter(None, [_("Was:"), self.was.title, self.was.hours])) if self.was else ""

    @property
    def terms(self) -> tuple[Any, ...]:
        """What it asks of the driver. A remark is no part of that."""
        duty = self.duty
        work = duty and (duty.id, duty.start, duty.end, duty.work, duty.is_standby, duty.periods, duty.place)
        return self.standing, self.base, work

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
    return f"{time_of_day(start)}–{time_of_day(end)}"


@dataclass(frozen=True)
class Month:
    driver: Driver
    first_day: dt.date
    days: list[Day]
    problems: list[str]  # broken rules, and dates whose duties are not known
    operator: str
    roster: str
    standing: str  # of the rosters and schedules behind it: approved, or not
    issued: IssuedMonth | None = None  # its latest version
    is_issued: bool = False  # whether that version has these very days
    notes: Sequence[str] = ()  # what a planner should know, though it breaks no rule

    @property
    def is_draft(self) -> bool:
        return self.standing == DRAFT

    @property
    def approval(self) -> str:
        return retold(self.standing)

    @property
    def version(self) -> int | None:
        """That which it is, or which issuing it would make."""
        return self.issued.version + (not self.is_issued) if self.issued else None

    @property
    def edition(self) -> str:
        if not self.issued:
            return _("Not issued")
        if not self.is_issued:
            return _("Changed since version %(version)s, and not issued again") % {
                "version": self.issued.version
            }
        day = self.issued.issued_at.astimezone(self.issued.operator.zone)
        facts = {
            "version": self.issued.version,
            "name": self.issued.issued_by,
            "date": date_format(day, "d M Y"),
        }
        return _("Version %(version)s, issued by %(name)s on %(date)s") % facts

    @property
    def changed(self) -> list[dt.date]:
        return [day.date for day in self.days if day.was]

    @property
    def work(self) -> int:
        return sum(day.duty.work for day in self.days if day.duty)

    @property
    def totals(self) -> list[int]:
        """Seconds of each of `ACTIVITIES`."""
        periods = [period for day in self.days for period in day.periods]
        return [sum(p.end - p.start for p in periods if p.activity == each) for each in ACTIVITIES]

    @cached_property
    def bases(self) -> list[str]:
        return sorted({day.base for day in self.days if day.duty})

    @cached_property
    def has_availability(self) -> bool:
        return self.totals[ACTIVITIES.index("availability")] > 0

    @property
    def counts(self) -> Counter[str]:
        return Counter("worked" if day.duty else day.standing for day in self.days if day.is_employed)


def months_in(sign_up: SignUp) -> list[dt.date]:
    return sorted({date.replace(day=1) for date in dates(sign_up.first_day, sign_up.last_day)})


def end_of(first: dt.date) -> dt.date:
    return first.replace(day=monthrange(first.year, first.month)[1])


def nearest_date(sign_up: SignUp) -> dt.date:
    return min(max(sign_up.operator.today(), sign_up.first_day), sign_up.last_day)


def month_named(sign_up: SignUp, text: str) -> dt.date | None:
    """The first day of the sign-up's month "2027-01", or without text of the one nearest to today."""
    wanted = text or f"{nearest_date(sign_up):%Y-%m}"
    return next((month for month in months_in(sign_up) if f"{month:%Y-%m}" == wanted), None)


def dump_days(days: Sequence[Day]) -> bytes:
    return zlib.compress(json.dumps([[*day.terms, day.remark, day.is_employed] for day in days]).encode())


def load_days(issued: IssuedMonth) -> list[Day]:
    days = []
    for number, (standing, base, work, *notes) in enumerate(json.loads(zlib.decompress(issued.days)), 1):
        duty = None
        if work:
            name, start, end, time, is_standby, periods, place = work
            duty = DayDuty(
                0,
                name,
                start,
                end,
                time,
                periods=tuple(map(Period._make, periods)),
                is_standby=is_standby,
                place=place,
            )
        days.append(Day(issued.month.replace(day=number), standing, duty, base, *notes))
    return days


def _marked(days: Sequence[Day], before: Sequence[Day]) -> list[Day]:
    pairs = zip(days, before, strict=True)
    return [day if day.terms == was.terms else replace(day, was=was) for day, was in pairs]


def as_issued(issued: IssuedMonth) -> Month:
    """With the days marked in which it differs from the version before."""
    before = issued.driver.issued_months.filter(month=issued.month, version=issued.version - 1).first()
    days = _marked(load_days(issued), load_days(before)) if before else load_days(issued)
    heading = issued.operator.name, issued.roster, issued.standing
    return Month(issued.driver, issued.month, days, [], *heading, issued, is_issued=True)


def months_of(book: Book, numbers: Sequence[str], first: dt.date) -> list[Month]:
    """As the calendar has them now, each compared with what was issued."""
    maker, last, versions = _Months(book, first), end_of(first), defaultdict(list)
    rows = IssuedMonth.objects.for_operator(book.operator).filter(month=first).order_by("-version")
    for row in rows.filter(driver=book.drivers[numbers[0]]) if len(numbers) == 1 else rows:
        row.operator = book.operator
        versions[row.driver_id].append(row)
    broken = defaultdict(list)
    for found in dated.violations(book.calendar, list(book.sign_ups), first, last, set(numbers)):
        broken[found.driver].append(told(found))
    months = (maker.month(number, broken[number]) for number in numbers)
    return [_against(month, versions[month.driver.pk]) for month in months]


def month_of(book: Book, number: str, first: dt.date) -> Month:
    return months_of(book, [number], first)[0]


def _against(month: Month, versions: Sequence[IssuedMonth]) -> Month:
    """`versions` are the latest first."""
    if not versions:
        return month
    days = _marked(month.days, load_days(versions[0]))
    if any(day.was for day in days):
        return replace(month, days=days, issued=versions[0])
    days = _marked(month.days, load_days(versions[1])) if versions[1:] else days
    return replace(month, days=days, issued=versions[0], is_issued=True)


class _Months:
    def __init__(self, book: Book, first: dt.date) -> None:
        self.book, self.first, self.last = book, first, end_of(first)
        self.running = {
            date: [sign_up for sign_up in book.rollouts if book.running(sign_up, date)]
            for date in dates(first, self.last)
        }
        self.present = list(dict.fromkeys(sign_up for own in self.running.values() for sign_up in own))
        self._concerning = cache(self._sign_ups_concerning)

    def _sign_ups_concerning(self, homes: tuple[SignUp, ...]) -> list[SignUp | None]:
        """For each date, the sign-up of the network in which a driver has weeks. A spare one has any."""
        are_one = self.book.staffing.networks.are_one
        near = [each for each in self.present if not homes or any(are_one(each, home) for home in homes)]
        return [next((each for each in own if each in near), None) for own in self.running.values()]

    def month(self, number: str, broken: list[str]) -> Month:
        book, driver = self.book, self.book.drivers[number]
        homes = tuple(each for each in self.present if number in book.rollouts[each].tenures_of)
        workdays = book.calendar.workdays(number, self.first, self.last)
        behind = [
            book.sign_ups[day.rollout] if day.rollout else home
            for day, home in zip(workdays, self._concerning(homes), strict=True)
        ]
        running = [book.running(s, day.date) if s else None for day, s in zip(workdays, behind, strict=True)]
        days = [
            self._day(driver, day, today.remark if today else "", is_known=bool(today and not today.problem))
            for day, today in zip(workdays, running, strict=True)
        ]
        problems = broken + [retold(today.problem) for today in running if today and today.problem]
        rosters = [sign_up.roster for sign_up in dict.fromkeys(behind) if sign_up]
        for count in filter(None, (len(roster.violations) for roster in rosters)):
            text = ngettext(
                "The roster itself has %s violation.", "The roster itself has %s violations.", count
            )
            problems.append(text % f"{count:,}")
        standing = DRAFT
        is_in_force = all(today.is_approved or today.problem for today in running if today)
        if rosters and is_in_force and all(roster.is_final for roster in rosters):
            newest = max(rosters, key=lambda roster: roster.approved_at or roster.created_at)
            when = (newest.approved_at or newest.created_at).astimezone(book.operator.zone)
            standing = f"Approved by {newest.approved_by} on {when:%d %b %Y}"
            standing += "" if newest.has_dates else ", and since replaced"
        heading = book.operator.name, ", ".join(roster.name for roster in rosters), standing
        return Month(driver, self.first, days, problems, *heading, notes=list(self._overtime(driver, days)))

    def _day(self, driver: Driver, day: Workday, remark: str, *, is_known: bool) -> Day:
        date, duty, zone = day.date, day.duty, self.book.operator.zone
        if duty and (is_shifted(date, duty.start, zone) or is_shifted(date, duty.end, zone)):
            on, off = (f"{by_the_clock(date, time, zone):%H:%M %Z}" for time in (duty.start, duty.end))
            shift = f"The clocks change: by them, from {on} to {off}"
            remark = ". ".join(filter(None, [remark, shift]))
        standing = day.standing if is_known else "unplanned"
        base = (duty.depot or driver.depot) if duty else ""
        return Day(
            date,
            standing,
            duty,
            base,
            remark,
            self.book.calendar.drivers[driver.staff_number].is_employed(date),
        )

    def _overtime(self, driver: Driver, days: Sequence[Day]) -> Iterator[str]:
        """The weeks in which cover takes a driver past both their contract hours and their roster's."""
        calendar, number = self.book.calendar, driver.staff_number
        covered = (calendar.workday(number, day.date) for day in days if day.standing == "cover")
        for start in sorted({day.rollout.week_start(day.date) for day in covered if day.rollout}):
            row, week = calendar.rows[number], calendar.columns(start, start + dt.timedelta(6))
            work, planned = (
                calendar.duties.work[g[row, week]].sum() for g in (calendar.cells, calendar.rostered)
            )
            if work > max(planned, driver.contract_hours * 3600):
                hours = f"{work / 3600:.1f} h of work, on a contract of {driver.contract_hours:g} h"
                yield f"Week from {dated.in_words(start)}: {hours}."
