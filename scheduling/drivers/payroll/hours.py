"""A driver's hours between two dates. What a week adds is booked on its last day, so that ranges add up."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from operators_site.accounts.models import Operator
from scheduling.drivers.day.record import load_record
from scheduling.drivers.models import ClosedDay, Driver
from scheduling.drivers.payroll.days import Hours, WeekTerms, WorkedDay, worked_days
from scheduling.drivers.store import load_calendar
from scheduling.engine.rosters.rollout import ONE_WEEK, dates
from scheduling.engine.rules.spec import HOUR

FIGURES = (*Hours._fields, "paid")
TITLES = {name: name.replace("_", " ").capitalize() for name in FIGURES} | {"paid": "Paid in all"}
NO_DAY, NO_DUTY = ("", 0, 0), "No duty"


class Item(NamedTuple):
    date: dt.date
    what: str
    hours: Hours
    is_closed: bool
    now_planned: str = ""  # where the plans have come to differ from a closed day


class Account(NamedTuple):
    driver: Driver
    items: list[Item]

    @property
    def total(self) -> Hours:
        return Hours(*map(sum, zip(*(item.hours for item in self.items), strict=True)))

    @property
    def differing_days(self) -> list[dt.date]:
        return [item.date for item in self.items if item.now_planned]


class Payroll(NamedTuple):
    accounts: list[Account]
    open_days: list[dt.date]  # not closed, so their hours may still change

    @property
    def differing_days(self) -> list[dt.date]:
        return sorted({date for account in self.accounts for date in account.differing_days})


def in_hours(hours: Hours) -> dict[str, float]:
    return {name: round(getattr(hours, name) / HOUR, 2) for name in FIGURES}


def payroll(operator: Operator, first: dt.date, last: dt.date, number: str = "") -> Payroll:
    """Of all drivers, or of one. A closed day is paid from its record, whatever the plans now say."""
    start, end = first - ONE_WEEK, last + ONE_WEEK
    book = load_calendar(operator, start, end, for_rules=False, only={number} if number else None)
    days, closed = worked_days(book, start, end), set()
    keys = {str(driver.pk): driver for name, driver in book.drivers.items() if number in ("", name)}
    differing: dict[str, dict[dt.date, str]] = defaultdict(dict)
    for row in ClosedDay.objects.for_operator(operator).filter(date__range=(start, end)):
        closed.add(row.date)
        record = load_record(row)[1]
        for key in keys:
            planned, worked = days[key].pop(row.date, None), None
            if key in record:
                duty, since, until, hours, terms = record[key]
                worked = days[key][row.date] = WorkedDay(duty, since, until, Hours(*hours), WeekTerms(*terms))
            if (planned or NO_DAY)[:3] != (worked or NO_DAY)[:3]:
                differing[key][row.date] = (planned and planned.work_in_words) or NO_DUTY
    accounts = []
    for key, driver in sorted(
        keys.items(), key=lambda pair: (len(pair[1].staff_number), pair[1].staff_number)
    ):
        items = sorted(_items(days[key], closed, differing[key]), key=lambda item: item.date)
        if items := [item for item in items if first <= item.date <= last]:
            accounts.append(Account(driver, items))
    return Payroll(accounts, sorted(set(dates(first, last)) - closed))


def _items(
    days: Mapping[dt.date, WorkedDay], closed: set[dt.date], differing: Mapping[dt.date, str]
) -> Iterator[Item]:
    yield from (
        Item(date, NO_DUTY, Hours(), True, now) for date, now in differing.items() if date not in days
    )
    week: list[dt.date] = []
    order = sorted(days)
    for date, following in zip(order, [*order[1:], dt.date.max], strict=False):
        day = days[date]
        week.append(date)
        if any(day.hours) or date in differing:
            what = day.work_in_words or ("Absent" if any(day.hours) else NO_DUTY)
            yield Item(date, what, day.hours, date in closed, differing.get(date, ""))
        if following > day.terms.week_ends(date):
            if any(added := _of_week([days[each] for each in week])):
                what = f"The week from {week[0].day} {week[0]:%b}"
                yield Item(date, what, added, closed.issuperset(week))
            week = []


def _of_week(days: list[WorkedDay]) -> Hours:
    """No hour is overtime twice. A part of a week has that share of the guarantee."""
    terms, total = days[-1].terms, Hours(*map(sum, zip(*(day.hours for day in days), strict=True)))
    plain = [day.hours.work + day.hours.standby - day.hours.overtime for day in days if day.duty]
    extra_days = sum(plain[terms.most_duties :])
    beyond = max(0, sum(plain) - extra_days - terms.overtime_after)
    credited = total.paid - total.overtime_premium - total.spread_premium + total.unpaid_absence
    guarantee = max(0, terms.guarantee * len(days) / 7 - credited)
    return Hours(
        guarantee=guarantee if guarantee >= 60 else 0,  # a spare driver's sevenths leave a few seconds
        overtime=extra_days + beyond,
        overtime_premium=extra_days * terms.extra_day_premium + beyond * terms.premium,
    )
