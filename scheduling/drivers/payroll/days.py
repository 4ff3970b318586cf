"""Each driver's hours on each date, by the pay terms of that date's rules."""

import datetime as dt
from collections import Counter, defaultdict
from functools import cache
from typing import NamedTuple

from scheduling.drivers.day.sheet import rules_of, scenario_of, scenarios_of
from scheduling.drivers.models import Absence
from scheduling.drivers.payroll.absences import Absences, Missed
from scheduling.drivers.store import Book
from scheduling.engine import Rules, clock
from scheduling.engine.rosters import DayDuty
from scheduling.engine.rosters.calendar import UNPLANNED
from scheduling.engine.rosters.clocks import day_origin, instant
from scheduling.engine.rosters.dated import contract_of
from scheduling.engine.rosters.day_edits import Span, overlap, spans_of, time_off, work_between
from scheduling.engine.rosters.rollout import ONE_DAY, Rollout, dates
from scheduling.engine.rosters.rules import seconds
from scheduling.engine.rosters.week import SATURDAY, SUNDAY
from scheduling.engine.validation.pay import paid_time
from scheduling.periods.models import SpecialDate

NIGHT = 22 * 60, 8 * 60  # its start and its length in minutes, where the rules name none
LONGEST_HOLIDAY = 3  # dates in a row with one name; more are a season, such as a school week


class Hours(NamedTuple):
    """Seconds. Overtime, night, Sunday and holiday are parts of work and standby."""

    work: float = 0
    standby: float = 0
    paid_split: float = 0
    guarantee: float = 0
    overtime: float = 0
    overtime_premium: float = 0
    spread_premium: float = 0
    night: float = 0
    sunday: float = 0
    holiday: float = 0
    paid_absence: float = 0
    unpaid_absence: float = 0

    @property
    def paid(self) -> float:
        extras = self.paid_split + self.guarantee + self.overtime_premium + self.spread_premium
        return self.work + self.standby + extras + self.paid_absence


class Windows(NamedTuple):
    """By the clock, as times of one service day."""

    night: tuple[Span, ...]
    sunday: tuple[Span, ...]
    holiday: tuple[Span, ...]


class WeekTerms(NamedTuple):
    last_weekday: int
    guarantee: int
    overtime_after: int
    premium: float
    most_duties: int
    extra_day_premium: float

    def week_ends(self, date: dt.date) -> dt.date:
        return date + ONE_DAY * ((self.last_weekday - date.weekday()) % 7)


class WorkedDay(NamedTuple):
    duty: str
    start: int
    end: int
    hours: Hours
    terms: WeekTerms

    @property
    def work_in_words(self) -> str:
        return f"{self.duty}, {clock(self.start)}–{clock(self.end)}" if self.duty else ""


def holidays_of(book: Book, first: dt.date, last: dt.date) -> set[dt.date]:
    """Special dates that are named, but for seasons, and weekdays that run as a weekend's day."""
    margin = ONE_DAY * LONGEST_HOLIDAY
    rows = SpecialDate.objects.filter(
        period__operator=book.operator, date__range=(first - margin, last + margin)
    )
    found = set(rows.values_list("date", "name"))
    near = Counter((date + ONE_DAY * n, name) for date, name in found for n in range(-3, 4))
    named = {date for date, name in found if name and near[date, name] <= LONGEST_HOLIDAY}
    return named | {
        date
        for date, weekdays in rows.values_list("date", "kind__weekdays")
        if weekdays
        and date.weekday() not in weekdays
        and min(weekdays) >= SATURDAY
        and max(weekdays) == SUNDAY
    }


def _hours(duty: DayDuty, rules: Rules | None, windows: Windows) -> Hours:
    within = {
        name: sum(work_between(duty, *span) for span in spans) for name, spans in windows._asdict().items()
    }
    if duty.is_standby:
        return Hours(standby=duty.work, **within)
    waited = overlap(spans_of(duty, "availability"), duty.start, duty.end)
    if not rules:
        return Hours(work=duty.work - waited, standby=waited, **within)
    split = sum(end - start for start, end in time_off(duty)[: duty.splits or 0])
    overtime = max(0, duty.work - rules.pay.overtime_after * 60) if rules.pay.overtime_premium else 0
    paid = paid_time(rules, duty.end - duty.start, duty.work, split)._replace(work=duty.work - waited)
    return Hours(**paid._asdict(), standby=waited, overtime=overtime, **within)


def _windows(
    book: Book, rollout: Rollout, rules: Rules | None, date: dt.date, holidays: set[dt.date]
) -> Windows:
    zone, days = book.operator.zone, list(dates(date - ONE_DAY, date + 2 * ONE_DAY))

    def window(day: dt.date, minute: float, length: int) -> Span:
        edges = (
            dt.datetime.combine(day, dt.time()) + dt.timedelta(minutes=m) for m in (minute, minute + length)
        )
        start, end = (instant(edge.date(), edge.time(), zone) - day_origin(date, zone) for edge in edges)
        return start, end

    night = (rules.night_work.starts, rules.night_work.length) if rules and rules.night_work else NIGHT
    begins = 60 * (rollout.problem.rules.sundays.begins or 0)
    return Windows(
        night=tuple(window(day, *night) for day in days),
        sunday=tuple(window(day, begins, 24 * 60) for day in days if day.weekday() == SUNDAY),
        holiday=tuple(window(day, 0, 24 * 60) for day in days if day in holidays),
    )


def worked_days(book: Book, first: dt.date, last: dt.date) -> dict[str, dict[dt.date, WorkedDay]]:
    """By the id of the driver's row, each date on which they are employed and a sign-up runs.

    Absence depends on the rest of its week, so the book needs a week more on each side.
    """
    around = max(book.calendar.first, first - 6 * ONE_DAY), min(book.calendar.last, last + 6 * ONE_DAY)
    found: dict[str, dict[dt.date, WorkedDay]] = defaultdict(dict)
    for key, days in _in_weeks(book, *around).items():
        if asked := {date: day for date, day in days.items() if first <= date <= last}:
            found[key] = asked
    return found


def _in_weeks(book: Book, first: dt.date, last: dt.date) -> dict[str, dict[dt.date, WorkedDay]]:
    calendar, table, absences = book.calendar, book.calendar.duties, Absences(book, first, last)
    holidays = holidays_of(book, first - ONE_DAY, last + 2 * ONE_DAY)
    keys = {number: str(driver.pk) for number, driver in book.drivers.items()}
    found: dict[str, dict[dt.date, WorkedDay]] = defaultdict(dict)
    short: dict[tuple[str, dt.date], float] = defaultdict(float)  # of the roster's work, by a week's last day
    missed: dict[tuple[str, dt.date], list[Missed]] = {}
    windows = cache(
        lambda rollout, scenario, date: _windows(book, rollout, rules_of(scenario), date, holidays)
    )
    hours_of = cache(lambda cell, scenario, spans: _hours(table.objects[cell], rules_of(scenario), spans))
    for date in dates(first, last):
        running = {rollout: s for s, rollout in book.rollouts.items() if rollout.service_on(date)}
        scenarios = {rollout: scenarios_of(book, sign_up, date) for rollout, sign_up in running.items()}
        homes = {number: rollout for rollout in running for number in rollout.places_on(date)}
        grids = (grid[:, calendar.column(date)].tolist() for grid in (calendar.cells, calendar.standings))
        for number, cell, standing in zip(calendar.names, *grids, strict=True):
            driver, duty, key = calendar.drivers[number], table.objects[cell], keys[number]
            if standing == UNPLANNED or not (duty or driver.is_employed(date)):
                continue
            rollout, hours = table.rollouts[cell], Hours()
            if rollout:
                scenario = scenario_of(scenarios[rollout], duty.id)
                hours = hours_of(cell, scenario, windows(rollout, scenario, date))
            terms = _terms(book, homes.get(number) or rollout or next(iter(running)), number, date)
            name, start, end = (duty.id, duty.start, duty.end) if duty else ("", 0, 0)
            found[key][date] = WorkedDay(name, start, end, hours, terms)
            due, lost = absences.on(number, date, None if number in homes else seconds(driver.hours) / 7)
            done = hours.work + hours.standby + sum(each.time - each.extra for each in lost)
            short[key, terms.week_ends(date)] += due - done
            if lost:
                missed[key, date] = lost
    for (key, date), lost in missed.items():
        day = found[key][date]
        week, times = (key, day.terms.week_ends(date)), dict.fromkeys(Absence.Kind.values, 0)
        for kind, time, extra in lost:
            counted = min(extra, max(0, short[week]))
            short[week] -= counted
            times[kind] += round(time - extra + counted)
        paid, unpaid = times.values()
        guarantee = max(0, day.hours.guarantee - paid - unpaid)  # the absence stands in for it
        hours = day.hours._replace(paid_absence=paid, unpaid_absence=unpaid, guarantee=guarantee)
        found[key][date] = day._replace(hours=hours)
    return found


def _terms(book: Book, rollout: Rollout, number: str, date: dt.date) -> WeekTerms:
    rules, own = rollout.problem.rules, book.calendar.drivers[number].hours
    contract = contract_of(book.calendar, rollout, number, date)
    return WeekTerms(
        (rollout.problem.week.first_day - 1) % 7,
        seconds(min(contract.guarantee, own)),
        seconds(max(contract.overtime_after, own)),
        rules.pay.overtime_premium,
        contract.max_duties,
        rules.extra_day_premium,
    )
