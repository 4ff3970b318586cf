"""A sign-up's rows as the engine's rollout, in which a driver's id is the staff number."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from django.utils import timezone

from scheduling.drivers.models import Absence, Driver, Entry, SignUp
from scheduling.engine.rosters import DayDuty, RosterProblem, RosterRules
from scheduling.engine.rosters.cover import DatedViolation, violations_of
from scheduling.engine.rosters.rollout import ONE_DAY, Rollout
from scheduling.engine.rosters.staff import Employee, Place, place_names
from scheduling.models import Scenario
from scheduling.periods.days import scenario_for
from scheduling.rosters.launching import duties_of_days
from scheduling.rosters.store import load_sheet

NEAR = dt.timedelta(weeks=13)  # an approved roster this close to a sign-up bears on its rests and months


@dataclass(frozen=True)
class Book:
    """All that is known of one sign-up."""

    sign_up: SignUp
    rollout: Rollout
    drivers: dict[str, Driver]  # the most senior first
    entries: dict[str, Entry]
    remarks: dict[dt.date, str]  # on dates that do not run as their weekday
    unplanned: dict[dt.date, str]  # such dates for which no duties are known, and why

    @cached_property
    def names(self) -> dict[Place, str]:
        return place_names(self.rollout.roster)

    def week_of(self, driver: str) -> str:
        """The name of the week in which a driver begins; blank for a spare driver."""
        place = self.rollout.places.get(driver)
        return self.names[place] if place else ""

    @cached_property
    def working(self) -> list[str]:
        """The drivers with a week or with cover."""
        covering = {driver for driver, _ in self.rollout.covers}
        return [driver for driver in self.drivers if driver in self.rollout.places or driver in covering]

    def violations(self) -> list[DatedViolation]:
        return [found for driver in self.working for found in violations_of(self.rollout, driver)]


def load_book(sign_up: SignUp) -> Book:
    operator = sign_up.operator
    drivers = {driver.staff_number: driver for driver in Driver.objects.for_operator(operator)}
    first, last, absences = sign_up.first_day - NEAR, sign_up.last_day + NEAR, defaultdict(list)
    near = {"last_day__gte": first, "first_day__lte": last}
    for absence in Absence.objects.for_operator(operator).filter(**near):
        absences[absence.driver_id].append((absence.first_day, absence.last_day))
    employees = {number: _employee(driver, absences[driver.pk]) for number, driver in drivers.items()}
    book = _book(sign_up, drivers, employees)
    others = SignUp.objects.for_operator(operator).filter(roster__approved_at__isnull=False, **near)
    others = others.exclude(pk=sign_up.pk).select_related("roster__period").order_by("-roster__approved_at")
    beyond = others.exclude(first_day__gte=sign_up.first_day, last_day__lte=sign_up.last_day)
    neighbours = [_book(other, drivers, employees) for other in beyond]
    for other in neighbours:
        for own, theirs in ((book.remarks, other.remarks), (book.unplanned, other.unplanned)):
            own |= {date: text for date, text in theirs.items() if date not in book.rollout}
    return replace(book, rollout=replace(book.rollout, neighbours=[other.rollout for other in neighbours]))


def _employee(driver: Driver, absences: list[tuple[dt.date, dt.date]]) -> Employee:
    gone = [(driver.leaves_on + ONE_DAY, dt.date.max)] if driver.leaves_on else []
    terms = driver.depot, frozenset(driver.modes), driver.contract_hours
    return Employee(driver.staff_number, *terms, (*absences, *gone))


def _book(sign_up: SignUp, drivers: dict[str, Driver], employees: dict[str, Employee]) -> Book:
    sheet, numbers = load_sheet(sign_up.roster), {driver.pk: number for number, driver in drivers.items()}
    entries = {numbers[row.driver_id]: row for row in sign_up.entries.all() if row.driver_id in numbers}
    sizes = {group.id: len(group.weeks) for group in sheet.roster.groups}
    places = {  # a draft may have lost a week since it was given
        number: Place(entry.group, entry.week)
        for number, entry in entries.items()
        if entry.week is not None and entry.week < sizes.get(entry.group, 0)
    }
    rows = sign_up.covers.values_list("driver", "date", "duty_id")
    covers = {(numbers[driver], date): duty_id for driver, date, duty_id in rows if driver in numbers}
    dates, zone = (sign_up.first_day, sign_up.last_day), timezone.get_default_timezone()
    rollout = Rollout(sheet.problem, sheet.roster, *dates, employees, places, covers=covers, zone=zone)
    return _with_special_dates(Book(sign_up, rollout, drivers, entries, {}, {}))


def _with_special_dates(book: Book) -> Book:
    """A date that runs as another weekday has that day's duties; any other kind has those of its schedule."""
    period, rollout = book.sign_up.roster.period, book.rollout
    rows = period.special_dates.select_related("kind__chosen", "kind__timetable") if period else ()
    special: dict[dt.date, dict[str, DayDuty]] = {}
    for row in rows:
        date, kind = row.date, row.kind
        if date not in rollout or (kind and date.weekday() in kind.weekdays):
            continue
        book.remarks[date] = ": ".join(filter(None, (row.name, f"Runs as {kind}" if kind else "No service")))
        special[date] = {}
        if kind and kind.weekdays:
            special[date] = rollout.weekdays[rollout.problem.week.day_of(kind.weekdays[0])]
        elif kind and (scenario := scenario_for(kind)) and scenario.is_legal and not scenario.is_busy:
            special[date] = _duties_of(scenario, scenario.revision, rollout.problem.rules)
        elif kind:
            book.unplanned[date] = f"{date:%d %b %Y} runs as “{kind}”, which has no legal schedule yet."
    return replace(book, rollout=replace(rollout, special=special))


@lru_cache(maxsize=8)
def _duties_of(scenario: Scenario, revision: int, rules: RosterRules) -> dict[str, DayDuty]:
    problem = RosterProblem(duties_of_days([scenario]).week, rules)
    return {duty.id: duty for duty in problem.duties.values()}
