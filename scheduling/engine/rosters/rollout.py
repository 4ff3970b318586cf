"""One sign-up: a roster over real dates, who holds its weeks, and what it must staff on each date."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

from .roster import Group, Roster
from .staff import Place, Tenure
from .week import DayDuty, RosterProblem

ONE_DAY = dt.timedelta(1)
ONE_WEEK = 7 * ONE_DAY


class Edit(NamedTuple):
    """What a dispatcher does to the duties of one date. `day_edits` applies it."""

    kind: Literal["cut", "extra", "cancel", "times", "join", "wait"]
    duty: str  # blank for an extra trip that is a duty of its own
    start: int = 0
    end: int = 0
    new: str = ""  # the name of the duty that it adds
    place: str = ""  # where that one signs on
    route: str = ""
    depot: str = ""
    mode: str = ""
    origin: str = ""  # of an extra trip, as the id of a place
    destination: str = ""
    other: str = ""  # the last part of a join, whose first is `duty`
    # A calendar cannot afford to read the schedules, so an edit keeps what the duty validator measured.
    was: int = 0  # the `mark_of` what it was made to; for anything else the shapes do not hold
    shape: Sequence[Any] = ()  # of `duty`, or of the join
    new_shape: Sequence[Any] = ()
    driver: str = ""  # of a join; it is stored with the action, and not here


class Join(NamedTuple):
    """Duties that one driver works as one. It holds while they have all but the last, and that is open."""

    driver: str
    parts: tuple[str, ...]  # in the order in which they were given
    duty: DayDuty


@dataclass(frozen=True, eq=False)
class Service:
    """The duties that run on a date. Dates that run alike share one."""

    duties: Mapping[str, DayDuty]
    heirs: Mapping[str, str]  # what each of the roster's duties of that weekday has become, if anything
    is_special: bool = False  # the date does not run as its weekday
    planned: "Service | None" = None  # what it was before the edits of its one date
    edited: Mapping[str, str] = field(default_factory=dict)  # for each such duty, the one it came from
    edits: Sequence[Edit] = ()  # those that took effect
    joins: Sequence[Join] = ()

    @cached_property
    def forebears(self) -> dict[str, str]:
        return {heir: name for name, heir in self.heirs.items()}


@dataclass(frozen=True, eq=False)
class Rollout:
    problem: RosterProblem
    roster: Roster
    first_day: dt.date  # in its week, every driver is in their own place
    last_day: dt.date
    tenures: Sequence[Tenure] = ()
    #: Dates that differ from the roster's own copy of its duties. On one with None, it staffs nothing.
    services: Mapping[dt.date, Service | None] = field(default_factory=dict)
    #: By date and duty, who takes it. Cover lapses if the duty's own driver is back.
    covers: dict[dt.date, dict[str, str]] = field(default_factory=dict)

    @cached_property
    def groups(self) -> dict[str, Group]:
        return {group.id: group for group in self.roster.groups}

    @cached_property
    def as_rostered(self) -> list[Service]:
        """The roster's own duties on each day of its week."""
        return [Service(day, {name: name for name in day}) for day in self.problem.by_day]

    @cached_property
    def tenures_of(self) -> dict[str, list[Tenure]]:
        found = defaultdict(list)
        for tenure in self.tenures:
            found[tenure.driver].append(tenure)
        return dict(found)

    def __contains__(self, date: dt.date) -> bool:
        return self.first_day <= date <= self.last_day

    def week_start(self, date: dt.date) -> dt.date:
        return date - dt.timedelta(self.problem.week.day_of(date.weekday()))

    def week_and_day(self, date: dt.date) -> tuple[int, int]:
        return divmod((date - self.week_start(self.first_day)).days, 7)

    def service_on(self, date: dt.date) -> Service | None:
        if date not in self:
            return None
        return self.services.get(date, self.as_rostered[self.problem.week.day_of(date.weekday())])

    def duties_on(self, date: dt.date) -> Mapping[str, DayDuty]:
        return service.duties if (service := self.service_on(date)) else {}

    def place_of(self, driver: str, date: dt.date) -> Place | None:
        return next((t.place for t in self.tenures_of.get(driver, ()) if t.first <= date <= t.last), None)

    def holder_of(self, duty: str, date: dt.date) -> str | None:
        """Whose a duty is by the roster."""
        service, (passed, day) = self.service_on(date), self.week_and_day(date)
        if not service or not (found := self._cells.get((day, service.forebears.get(duty, "")))):
            return None
        place = Place(found.group, (found.week - passed) % len(self.groups[found.group].weeks))
        return next((t.driver for t in self._tenures_at[place] if t.first <= date <= t.last), None)

    @cached_property
    def _cells(self) -> dict[tuple[int, str], Place]:
        weeks = ((Place(g.id, n), week) for g in self.roster.groups for n, week in enumerate(g.weeks))
        return {(day, name): place for place, week in weeks for day, name in enumerate(week) if name}

    @cached_property
    def _tenures_at(self) -> dict[Place, list[Tenure]]:
        found = defaultdict(list)
        for tenure in self.tenures:
            found[tenure.place].append(tenure)
        return found

    def places_on(self, date: dt.date) -> dict[str, Place]:
        return {t.driver: t.place for t in self.tenures if t.first <= date <= t.last}


def dates(first: dt.date, last: dt.date) -> Iterator[dt.date]:
    return (first + ONE_DAY * n for n in range((last - first).days + 1))
