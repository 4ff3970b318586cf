"""One driver's days as the calendar has them, and what has changed since they looked."""

import datetime as dt
import hashlib
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from django.utils import timezone

from scheduling.drivers.lineups import Lineups
from scheduling.drivers.models import Driver
from scheduling.drivers.months import Day, Month, end_of, month_of
from scheduling.drivers.store import load_calendar
from scheduling.engine.rosters import DayDuty, day_duty
from scheduling.engine.rosters.clocks import by_the_clock
from scheduling.engine.rosters.rollout import ONE_DAY
from scheduling.exports.printing import card_of
from scheduling.portal.models import DriverLogin
from scheduling.scenarios.publishing import publication_of


def months_from(driver: Driver, first: dt.date, count: int = 1) -> list[Month]:
    """Of approved rosters only, each with its violations."""
    firsts = [first.replace(day=1)]
    while len(firsts) < count:
        firsts.append(end_of(firsts[-1]) + ONE_DAY)
    book = load_calendar(driver.operator, firsts[0], end_of(firsts[-1]))
    return [month_of(book, driver.staff_number, each) for each in firsts]


def coming_months(driver: Driver) -> list[Month]:
    """From yesterday's, whose duty may still run, to that after next."""
    return months_from(driver, driver.operator.today() - ONE_DAY, 3)


def days_of(months: Iterable[Month]) -> list[Day]:
    return [day for month in months for day in month.days]


def duties_ahead(days: Iterable[Day], zone: dt.tzinfo) -> list[Day]:
    now = timezone.now()
    return [day for day in days if day.duty and by_the_clock(day.date, day.duty.end, zone) > now]


def card_on(driver: Driver, day: Day) -> dict[str, Any] | None:
    """From the schedule that has this very duty. Standby has none, nor has a duty changed on the day."""
    book = load_calendar(driver.operator, day.date, day.date, for_rules=False)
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
        periods = _digest(duty.periods)
        return cls(day.standing, duty.id, duty.start, duty.end, day.place, duty.is_standby, periods)

    def on(self, date: dt.date) -> Day:
        duty = DayDuty(0, self.duty, self.start, self.end, 0, is_standby=self.is_standby, place=self.place)
        return Day(date, self.standing, duty if self.duty else None, "", "")  # type: ignore[arg-type]


class Change(NamedTuple):
    was: Day
    now: Day


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:12]


def _outlines(login: DriverLogin, days: Iterable[Day]) -> dict[str, Outline]:
    today = login.operator.today()
    return {str(day.date): Outline.of(day) for day in days if day.date >= today}


def changes_in(login: DriverLogin, days: Sequence[Day]) -> list[Change]:
    now = _outlines(login, days)
    known = (
        (day, Outline(*login.seen[key]))
        for day in days
        if (key := str(day.date)) in now and key in login.seen
    )
    return [Change(was.on(day.date), day) for day, was in known if was != now[str(day.date)]]


def stamp_of(changes: Iterable[Change]) -> str:
    """An acknowledgement carries it, so that it cannot stand for a change that came after the page."""
    return _digest([(change.now.date, Outline.of(change.now)) for change in changes])


def note_seen(login: DriverLogin, days: Iterable[Day], *, acknowledged: bool = False) -> None:
    """A day that is planned for the first time is no change. Any other stays one until it is acknowledged."""
    seen = {}
    for key, outline in _outlines(login, days).items():
        if key in login.seen and not acknowledged:
            seen[key] = login.seen[key]
        elif outline.standing != "unplanned":
            seen[key] = list(outline)
    if acknowledged or seen != login.seen:
        login.seen = seen
        login.acknowledged_at = timezone.now() if acknowledged else login.acknowledged_at
        login.save(update_fields=["seen", "acknowledged_at"])
