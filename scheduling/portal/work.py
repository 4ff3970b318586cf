"""One driver's days as the calendar has them, and what has changed since they looked."""

import datetime as dt
import hashlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from django.utils import timezone

from operators_site.accounts.models import Operator
from scheduling.drivers.day.sheet import Reviewer
from scheduling.drivers.lineups import Lineups
from scheduling.drivers.models import Driver
from scheduling.drivers.months import Day, Month, end_of, month_of, months_of
from scheduling.drivers.store import load_calendar
from scheduling.engine.rosters import DayDuty, Period, day_duty
from scheduling.engine.rosters.clocks import by_the_clock
from scheduling.engine.rosters.rollout import ONE_DAY
from scheduling.exports.printing import card_of
from scheduling.portal.models import DriverLogin
from scheduling.scenarios.publishing import publication_of

MONTHS_AHEAD = 3  # from yesterday's, whose duty may still run


def _firsts(date: dt.date, count: int) -> list[dt.date]:
    firsts = [date.replace(day=1)]
    while len(firsts) < count:
        firsts.append(end_of(firsts[-1]) + ONE_DAY)
    return firsts


def months_from(driver: Driver, first: dt.date, count: int = 1) -> list[Month]:
    """Of approved rosters only, each with its violations."""
    firsts = _firsts(first, count)
    book = load_calendar(driver.operator, firsts[0], end_of(firsts[-1]), only={driver.staff_number})
    return [month_of(book, driver.staff_number, each) for each in firsts]


def coming_months(driver: Driver) -> list[Month]:
    return months_from(driver, driver.operator.today() - ONE_DAY, MONTHS_AHEAD)


def coming_days(operator: Operator, numbers: Collection[str]) -> dict[str, list[Day]]:
    """The days of these drivers' `coming_months`, by staff number."""
    firsts = _firsts(operator.today() - ONE_DAY, MONTHS_AHEAD)
    book = load_calendar(operator, firsts[0], end_of(firsts[-1]))
    known = [number for number in numbers if number in book.drivers]
    months = zip(*(months_of(book, known, first) for first in firsts), strict=True)
    return dict(zip(known, map(days_of, months), strict=True))


def days_ahead(driver: Driver) -> list[Day]:
    return days_of(coming_months(driver))


def days_of(months: Iterable[Month]) -> list[Day]:
    return [day for month in months for day in month.days]


def duties_ahead(days: Iterable[Day], zone: dt.tzinfo) -> list[Day]:
    now = timezone.now()
    return [day for day in days if day.duty and by_the_clock(day.date, day.duty.end, zone) > now]


def card_on(driver: Driver, day: Day) -> dict[str, Any] | None:
    """From the schedule that has this very duty, with the changes of the day. Standby has none."""
    book = load_calendar(driver.operator, day.date, day.date, for_rules=False, only={driver.staff_number})
    if changed := Reviewer(book, day.date).of_driver(driver.staff_number):
        publication = replace(publication_of(changed.scenario), problem=changed.problem)
        return card_of(publication, changed.report, changed.runs)
    rollout = book.calendar.workday(driver.staff_number, day.date).rollout
    if not (day.duty and rollout and (running := book.running(book.sign_ups[rollout], day.date))):
        return None
    lineup, sources = running.lineup, Lineups(book.sign_ups[rollout].roster).sources
    schedules = lineup.schedules or [sources[each] for each in sources if each == lineup.weekday]
    for number, (scenario, revision) in enumerate(schedules, 1):
        if scenario.revision != revision:
            continue
        publication = publication_of(scenario)
        for duty in publication.assessment.duties:
            is_named = day.duty.id in (duty.id, f"{duty.id} ({number})")
            if is_named and day_duty(duty, 0).periods == day.duty.periods:
                return card_of(publication, duty)
    return None


class Outline(NamedTuple):
    """What a driver is told of a day. It is stored as a list."""

    standing: str
    duty: str = ""
    start: int = 0
    end: int = 0
    place: str = ""
    is_standby: bool = False
    periods: str = ""  # a digest, which tells a change within the same hours

    @classmethod
    def of(cls, day: Day) -> "Outline":
        if not (duty := day.duty):
            return cls(day.standing)
        periods = _digest_of_periods(duty.periods)
        return cls(day.standing, duty.id, duty.start, duty.end, day.place, duty.is_standby, periods)

    def on(self, date: dt.date) -> Day:
        duty = DayDuty(0, self.duty, self.start, self.end, 0, is_standby=self.is_standby, place=self.place)
        return Day(date, self.standing, duty if self.duty else None, "", "")  # type: ignore[arg-type]


class Change(NamedTuple):
    was: Day
    now: Day

    @property
    def is_within(self) -> bool:
        """The duty, its hours and its place are as they were."""
        return Outline.of(self.was)._replace(periods="") == Outline.of(self.now)._replace(periods="")


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:12]


@lru_cache(maxsize=8192)
def _digest_of_periods(periods: tuple[Period, ...]) -> str:
    """The mail's job meets each duty on many dates."""
    return _digest(periods)


def _outlines(login: DriverLogin, days: Iterable[Day]) -> dict[str, Outline]:
    yesterday = login.operator.today() - ONE_DAY
    return {str(day.date): Outline.of(day) for day in days if day.date >= yesterday}


def changes_in(
    login: DriverLogin, days: Sequence[Day], known: Mapping[str, Any] | None = None
) -> list[Change]:
    """Against what the driver has seen, or what is `known` to them. Yesterday counts while its duty runs."""
    now, known = _outlines(login, days), known or login.seen
    pairs = ((day, Outline(*known[key])) for day in days if (key := str(day.date)) in now and key in known)
    changes = (Change(was.on(day.date), day) for day, was in pairs if was != now[str(day.date)])
    today, zone = login.operator.today(), login.operator.zone
    return [change for change in changes if change.now.date >= today or duties_ahead(change, zone)]


def stamp_of(changes: Iterable[Change]) -> str:
    """An acknowledgement carries it, so that it cannot stand for a change that came after the page."""
    return _digest([(change.now.date, Outline.of(change.now)) for change in changes])


def note_seen(login: DriverLogin, days: Iterable[Day], *, acknowledged: bool = False) -> None:
    """A day that is planned for the first time is no change. Any other stays one until it is acknowledged."""
    seen, now = {}, _outlines(login, days)
    for key, outline in now.items():
        if key in login.seen and not acknowledged:
            seen[key] = login.seen[key]
        elif outline.standing != "unplanned":
            seen[key] = list(outline)
    row = DriverLogin.objects.filter(pk=login.pk)
    if acknowledged:
        mailed = {key: value for key, value in login.mailed.items() if key not in now}
        row.update(seen=seen, mailed=mailed, acknowledged_at=timezone.now())
    elif seen.keys() - login.seen.keys():  # the mail's job comes here too, and must undo no acknowledgement
        row.filter(acknowledged_at=login.acknowledged_at).update(seen=seen)
    login.seen = seen
