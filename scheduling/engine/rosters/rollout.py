"""A roster over real dates: who works what on each, with holidays, absences and cover."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from .roster import Group, Roster
from .staff import Employee, Place
from .week import DayDuty, RosterProblem

ONE_DAY = dt.timedelta(1)
Standing = Literal["duty", "cover", "off", "absent", "unplanned"]


class Workday(NamedTuple):
    date: dt.date
    standing: Standing
    duty: DayDuty | None = None


@dataclass(frozen=True)
class Rollout:
    problem: RosterProblem
    roster: Roster
    first_day: dt.date  # in its week, every driver is in their own place
    last_day: dt.date
    drivers: Mapping[str, Employee]  # the most senior first
    places: Mapping[str, Place]
    #: Dates that do not run as their weekday, with the duties that run instead. They all begin open.
    special: Mapping[dt.date, Mapping[str, DayDuty]] = field(default_factory=dict)
    #: The duty that a driver takes on a date. It lapses if the duty's own driver is back.
    covers: Mapping[tuple[str, dt.date], str] = field(default_factory=dict)
    #: What the same drivers work before and after, so that rest is checked across a change of roster.
    neighbours: Sequence["Rollout"] = ()
    zone: dt.tzinfo = dt.UTC

    @cached_property
    def groups(self) -> dict[str, Group]:
        return {group.id: group for group in self.roster.groups}

    @cached_property
    def weekdays(self) -> list[dict[str, DayDuty]]:
        days: list[dict[str, DayDuty]] = [{} for _ in range(7)]
        for duty in self.problem.duties.values():
            days[duty.day][duty.id] = duty
        return days

    @cached_property
    def _homes(self) -> dict[tuple[int, str], Place]:
        weeks = ((Place(g.id, n), week) for g in self.roster.groups for n, week in enumerate(g.weeks))
        return {key: place for place, week in weeks for key in enumerate(week)}

    @cached_property
    def _holders(self) -> dict[Place, str]:
        return {place: driver for driver, place in self.places.items()}

    def __contains__(self, date: dt.date) -> bool:
        return self.first_day <= date <= self.last_day

    def week_start(self, date: dt.date) -> dt.date:
        return date - dt.timedelta(self.problem.week.day_of(date.weekday()))

    def _week_and_day(self, date: dt.date) -> tuple[int, int]:
        return divmod((date - self.first_day).days + self.problem.week.day_of(self.first_day.weekday()), 7)

    def duties_on(self, date: dt.date) -> Mapping[str, DayDuty]:
        if date not in self:
            return {}
        return self.special.get(date, self.weekdays[self._week_and_day(date)[1]])

    def rostered(self, driver: str, date: dt.date) -> DayDuty | None:
        """What the roster alone gives, whatever really happens on that date."""
        if not (place := self.places.get(driver)):
            return None
        (passed, day), weeks = self._week_and_day(date), self.groups[place.group].weeks
        return self.weekdays[day].get(weeks[(place.week + passed) % len(weeks)][day])

    def holder(self, date: dt.date, duty_id: str) -> str | None:
        """The driver whose duty it is by the roster, present or not."""
        passed, day = self._week_and_day(date)
        if date in self.special or not (home := self._homes.get((day, duty_id))):
            return None
        weeks = len(self.groups[home.group].weeks)
        return self._holders.get(Place(home.group, (home.week - passed) % weeks))

    def needs_cover(self, date: dt.date, duty_id: str) -> bool:
        holder = self.holder(date, duty_id)
        return duty_id in self.duties_on(date) and (holder is None or self.drivers[holder].is_absent(date))

    def workday(self, driver: str, date: dt.date) -> Workday:
        if date not in self:
            other = next((each for each in self.neighbours if date in each), None)
            return other.workday(driver, date) if other else Workday(date, "unplanned")
        if self.drivers[driver].is_absent(date):
            return Workday(date, "absent")
        own = None if date in self.special else self.rostered(driver, date)
        taken = self.covers.get((driver, date))
        if taken and (not own or own.is_standby) and self.needs_cover(date, taken):
            return Workday(date, "cover", self.duties_on(date)[taken])
        return Workday(date, "duty" if own else "off", own)

    def workdays(self, driver: str, first: dt.date, last: dt.date) -> list[Workday]:
        return [self.workday(driver, date) for date in dates(first, last)]

    def to_cover(self, date: dt.date) -> list[tuple[DayDuty, str | None]]:
        """The duties that lack their own driver, early first, each with who covers it. Others are open."""
        taken = {
            duty_id: driver
            for (driver, day), duty_id in self.covers.items()
            if day == date and self.workday(driver, date).standing == "cover"
        }
        duties = [duty for duty in self.duties_on(date).values() if self.needs_cover(date, duty.id)]
        return [(duty, taken.get(duty.id)) for duty in sorted(duties, key=lambda d: (d.start, d.id))]


def dates(first: dt.date, last: dt.date) -> Iterator[dt.date]:
    return (first + ONE_DAY * n for n in range((last - first).days + 1))
