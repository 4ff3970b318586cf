"""Named drivers, and the sign-up at which they take their weeks."""

import datetime as dt
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

from ..rules.spec import DAY_SECONDS
from .roster import Group, Roster
from .week import DayDuty, RosterProblem

HOURS_APART = 4  # a sign-up gives no driver a week that is further than this from their contract hours


class Away(NamedTuple):
    """By the clock: whole days, unless a time narrows the first or the last."""

    first: dt.date
    last: dt.date
    since: dt.time | None = None
    until: dt.time | None = None


@dataclass(frozen=True, slots=True)
class Employee:
    id: str
    depot: str = ""  # blank for any
    modes: frozenset[str] = frozenset()  # empty for all
    hours: float = 40
    absences: tuple[Away, ...] = ()
    first_day: dt.date | None = None  # of employment
    last_day: dt.date | None = None
    volunteers: bool = False  # for overtime
    routes: frozenset[str] = frozenset()  # that they know; empty for all
    licence_until: dt.date | None = None

    def unfit_for(self, duty: DayDuty, date: dt.date) -> str:
        """Why they may not be given this duty on that date, if so."""
        if self.licence_until and date + dt.timedelta(duty.end > DAY_SECONDS) > self.licence_until:
            return f"has a licence only until {self.licence_until:%d %b %Y}"
        unknown = [route for route in duty.routes if route not in self.routes] if self.routes else []
        return f"does not know route {', '.join(unknown)}" if unknown else ""

    def is_employed(self, date: dt.date) -> bool:
        return (self.first_day or date) <= date <= (self.last_day or date)

    @property
    def times_away(self) -> tuple[Away, ...]:
        """With the time before and after their employment."""
        before = [Away(dt.date.min, self.first_day - dt.timedelta(1))] if self.first_day else []
        after = [Away(self.last_day + dt.timedelta(1), dt.date.max)] if self.last_day else []
        return (*self.absences, *before, *after)

    def objection(self, depot: str, mode: str) -> str:
        """Why this driver may not work there, if so."""
        if depot and self.depot and depot.casefold().split() != self.depot.casefold().split():
            return f"works from {self.depot}, not {depot}"
        return f"does not drive the mode {mode}" if mode and self.modes and mode not in self.modes else ""


class Place(NamedTuple):
    """The week of a group in which a driver begins."""

    group: str
    week: int  # from 0


class Tenure(NamedTuple):
    """The dates on which a driver holds a place."""

    driver: str
    place: Place
    first: dt.date = dt.date.min
    last: dt.date = dt.date.max


def handed_over(
    tenures: Sequence[Tenure], first: dt.date, places: Mapping[str, Place | None]
) -> list[Tenure]:
    """From `first` on, these drivers have these places or none, and whoever had one of them loses it."""
    wanted, kept, given = set(places.values()), [], dict(places)
    for tenure in tenures:
        if tenure.last < first or (tenure.driver not in places and tenure.place not in wanted):
            kept.append(tenure)
        elif tenure.first <= first and tenure.place == places.get(tenure.driver):
            kept.append(tenure._replace(last=dt.date.max))
            del given[tenure.driver]
        elif tenure.first < first:
            kept.append(tenure._replace(last=first - dt.timedelta(1)))
    return kept + [Tenure(driver, place, first) for driver, place in given.items() if place]


class Terms(NamedTuple):
    """What a group asks of its drivers."""

    needs: tuple[tuple[str, str], ...]  # depots and modes
    hours: float

    def objection(self, driver: Employee) -> str:
        return next(filter(None, (driver.objection(*need) for need in self.needs)), "")

    def suits(self, driver: Employee) -> bool:
        return abs(driver.hours - self.hours) <= HOURS_APART and not self.objection(driver)


def need_of(problem: RosterProblem, duty: DayDuty) -> tuple[str, str]:
    """The depot, if the rules keep drivers to one, and the mode, which is a matter of licence anyway."""
    return problem.pool_of(duty).depot, duty.mode


def terms_of(problem: RosterProblem, group: Group) -> Terms:
    keys = (key for week in group.weeks for key in enumerate(week) if key in problem.duties)
    hours = problem.rules.contract(group.contract).weekly_hours
    return Terms(tuple(sorted({need_of(problem, problem.duties[key]) for key in keys})), hours)


def place_names(roster: Roster) -> dict[Place, str]:
    """As people write them: "12" is line 12, and "3/2" is week 2 of group 3."""
    return {
        Place(group.id, week): f"{group.id}/{week + 1}" if len(group.weeks) > 1 else group.id
        for group in roster.groups
        for week in range(len(group.weeks))
    }


def choices_on_offer(roster: Roster) -> dict[str, list[Place]]:
    """Each name of a place, and each group's id, which stands for any of its weeks."""
    offers = {name: [place] for place, name in place_names(roster).items()}
    return offers | {g.id: [Place(g.id, week) for week in range(len(g.weeks))] for g in roster.groups}


def allocate(
    problem: RosterProblem,
    roster: Roster,
    drivers: Sequence[Employee],
    choices: Mapping[str, Sequence[str]],
    fixed: Mapping[str, Place],
) -> dict[str, Place]:
    """`drivers`, the most senior first, each take the first of their choices that is free and suits them.

    Those left without then get what remains, in the same order. `fixed` places were given by hand, and stay.
    """
    terms = {group.id: terms_of(problem, group) for group in roster.groups}
    offers, places, taken = choices_on_offer(roster), dict(fixed), set(fixed.values())
    for driver in (driver for driver in drivers if driver.id not in fixed):
        wanted = (place for name in choices.get(driver.id, ()) for place in offers.get(name, ()))
        if place := next((p for p in wanted if p not in taken and terms[p.group].suits(driver)), None):
            places[driver.id] = place
            taken.add(place)

    free: dict[Terms, list[Place]] = {}
    for place in reversed(place_names(roster)):
        if place not in taken:
            free.setdefault(terms[place.group], []).append(place)
    waiting = {d.id: [each for each in free if each.suits(d)] for d in drivers if d.id not in places}
    demand = Counter(each for suitable in waiting.values() for each in suitable)
    for driver_id, suitable in waiting.items():
        # A driver who could go anywhere goes where the fewest others could.
        if options := [each for each in suitable if free[each]]:
            places[driver_id] = free[min(options, key=lambda each: demand[each] / len(free[each]))].pop()
        demand.subtract(suitable)
    return places


class Refusals:
    """Why drivers do not have the weeks that they put first. `drivers` come the most senior first."""

    def __init__(
        self,
        problem: RosterProblem,
        roster: Roster,
        drivers: Sequence[Employee],
        places: Mapping[str, Place],
        by_hand: Container[str],
    ) -> None:
        self._terms = {group.id: terms_of(problem, group) for group in roster.groups}
        self._offers, self._places, self._by_hand = choices_on_offer(roster), places, by_hand
        self._holders = {place: driver for driver, place in places.items()}
        self._ranks = {driver.id: rank for rank, driver in enumerate(drivers)}

    def of(self, driver: Employee, choices: Sequence[str], obstacle: str = "") -> list[tuple[str, str]]:
        """Each choice above the one that was met, with a reason. `obstacle` is a reason for them all."""
        own = self._places.get(driver.id)
        unmet = takewhile(lambda name: own not in self._offers.get(name, ()), choices)
        if driver.id in self._by_hand:
            obstacle = "The driver was placed by hand."
        return [(name, obstacle or self._reason(driver, name)) for name in unmet]

    def _reason(self, driver: Employee, name: str) -> str:
        if not (places := self._offers.get(name)):
            return "The roster no longer has it."
        terms, holders = self._terms[places[0].group], [self._holders.get(place) for place in places]
        if objection := terms.objection(driver):
            return f"The driver {objection}."
        if not terms.suits(driver):
            return f"It is a week of {terms.hours:g} h, and the driver's contract is for {driver.hours:g} h."
        chosen = [holder for holder in holders if holder not in self._by_hand]
        if not chosen:
            return "It was given to another driver by hand."
        if all(holder and self._ranks[holder] < self._ranks[driver.id] for holder in chosen):
            return (
                "More senior drivers have all its weeks."
                if len(places) > 1
                else "A more senior driver has it."
            )
        return "It is free, or a junior driver has it: give out the weeks again."
