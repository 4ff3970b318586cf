"""Giving a sign-up's weeks to drivers, from a date. Pages and the API share it."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from operators_site.accounts.models import Operator
from scheduling.drivers.covering import drop_lapsed_cover, lock, named_driver, require_open
from scheduling.drivers.models import Entry, PastWeek, SignUp
from scheduling.drivers.people import Imported, by_number, read_file
from scheduling.drivers.staffing import Networks
from scheduling.drivers.store import employee_of, load_book, tenures_of, weeks_of
from scheduling.engine.rosters import dated
from scheduling.engine.rosters.rollout import ONE_WEEK
from scheduling.engine.rosters.staff import (
    Employee,
    Place,
    Refusals,
    Tenure,
    allocate,
    choices_on_offer,
    handed_over,
    place_names,
    terms_of,
)
from scheduling.importing import staff
from scheduling.plans.approval import first_open_day
from scheduling.plans.models import Conflict
from scheduling.rosters.store import load_problem
from timetables.readers.values import counted


class Given(NamedTuple):
    weeks: int  # with a driver
    first_day: dt.date
    elsewhere: int  # drivers who were left out, as they have a week in another network

    def warnings(self, broken: Sequence[dated.DatedViolation]) -> list[str]:
        found = []
        if self.elsewhere:
            found.append(f"Left out {counted(self.elsewhere, 'driver')} with a week in another network.")
        if broken:
            week, drivers = f"{self.first_day:%d %b %Y}", counted(len({v.driver for v in broken}), "driver")
            found.append(f"In the week from {week}, a rule is broken for {drivers}. See Rule check.")
        return found


def staff_of(operator: Operator) -> list[Employee]:
    """The drivers whom a new roster can count on: all who have not left."""
    today = operator.today()
    return [employee_of(row) for row in by_number(operator).values() if (row.leaves_on or today) >= today]


class Weeks:
    """Who holds which week of a sign-up, and what they asked for."""

    def __init__(self, sign_up: SignUp) -> None:
        self.sign_up, self.roster, self.tenures = sign_up, weeks_of(sign_up), tenures_of(sign_up)
        self.drivers, self.names = by_number(sign_up.operator), place_names(self.roster)
        numbers = {driver.pk: number for number, driver in self.drivers.items()}
        self.entries = {
            numbers[row.driver_id]: row for row in sign_up.entries.all() if row.driver_id in numbers
        }
        self._tenures_of: dict[str, list[Tenure]] = {}
        for tenure in sorted(self.tenures, key=lambda tenure: tenure.first):
            self._tenures_of.setdefault(tenure.driver, []).append(tenure)
        #: As they stand at the sign-up's end.
        self.places = {tenure.driver: tenure.place for tenure in self.tenures if tenure.last == dt.date.max}

    def week_of(self, driver: str) -> str:
        """The name of the week in which a driver begins; blank for a spare driver."""
        return self.names[self.places[driver]] if driver in self.places else ""

    def history(self, driver: str) -> list[dict[str, Any]]:
        first, last = self.sign_up.first_day, self.sign_up.last_day
        return [
            {
                "week": self.names[each.place],
                "first_day": max(each.first, first),
                "last_day": min(each.last, last),
            }
            for each in self._tenures_of.get(driver, ())
            if each.first <= last and each.last >= first
        ]

    def refusals(self, number: str) -> list[dict[str, str]]:
        """Why a driver does not have each of the choices that they put above their week."""
        if not (self.tenures and (entry := self.entries.get(number)) and entry.choices):
            return []
        driver, obstacle = employee_of(self.drivers[number]), ""
        if number not in self.places and number in self._elsewhere:
            obstacle = "The driver has a week in another network."
        elif not driver.is_employed(self._last_given):
            obstacle = "The driver is not employed on the day from which the weeks were given."
        found = self._refusals.of(driver, entry.choices, obstacle)
        return [{"choice": choice, "reason": reason} for choice, reason in found]

    @cached_property
    def _last_given(self) -> dt.date:
        """The first day of the latest weeks that were given by seniority."""
        given = (each.first for each in self.tenures if each.driver not in self._by_hand)
        return max([self.sign_up.first_day, *given])

    @cached_property
    def _by_hand(self) -> set[str]:
        return {number for number, entry in self.entries.items() if entry.by_hand}

    @cached_property
    def _elsewhere(self) -> dict[str, SignUp]:
        return self.elsewhere(self._last_given)

    @cached_property
    def _refusals(self) -> Refusals:
        problem, drivers = load_problem(self.sign_up.roster), list(map(employee_of, self.drivers.values()))
        return Refusals(problem, self.roster, drivers, self.places, self._by_hand)

    @property
    def free(self) -> list[str]:
        taken = set(self.places.values())
        return [name for place, name in self.names.items() if place not in taken]

    @property
    def first_day_to_offer(self) -> dt.date:
        first, last = self.sign_up.first_day, self.sign_up.last_day
        tomorrow = self.sign_up.operator.today() + dt.timedelta(1)
        return first if tomorrow > last and not self.tenures else min(max(first, tomorrow), last)

    def _others(self, first: dt.date) -> dict[SignUp, bool]:
        """The sign-ups that share its dates from `first` on, and whether each is of its network."""
        own, networks = self.sign_up, Networks()
        rows = SignUp.objects.for_operator(own.operator).exclude(pk=own.pk).select_related("roster__period")
        rows = rows.filter(first_day__lte=own.last_day, last_day__gte=max(first, own.first_day))
        return {other: networks.are_one(own, other) for other in rows}

    def elsewhere(self, first: dt.date) -> dict[str, SignUp]:
        """The drivers who hold a week in another network on some of its dates."""
        return {
            tenure.driver: other
            for other, is_same_network in self._others(first).items()
            if not is_same_network and (other.roster.has_dates or not other.roster.is_final)
            for tenure in tenures_of(other)
            if tenure.first <= self.sign_up.last_day and tenure.last >= max(first, self.sign_up.first_day)
        }

    def start(self, first_day: dt.date | None) -> dt.date:
        """When a change takes effect. Unless it is told, it leaves what has been issued alone."""
        sign_up, told = self.sign_up, first_day
        if not told and sign_up.roster.is_final and (self.tenures or any(self._others(dt.date.min).values())):
            first_day = first_open_day(sign_up.operator)
        if first_day and first_day > sign_up.last_day:
            cause = "The first day is after" if told else "Name a first day: months have been issued up to"
            raise Conflict(f"{cause} the sign-up's last, {sign_up.last_day:%d %b %Y}.")
        if told and sign_up.roster.is_final:
            require_open(sign_up.operator, max(told, sign_up.first_day), sign_up.last_day)
        return first_day if first_day and first_day > sign_up.first_day else dt.date.min

    def hand_over(
        self, first: dt.date, places: Mapping[str, Place | None], by_hand: Mapping[str, bool]
    ) -> None:
        sign_up = self.sign_up
        drop_lapsed_cover(sign_up.operator, max(first, sign_up.first_day), sign_up.last_day)
        tenures = handed_over(self.tenures, first, places)
        held = {tenure.driver: tenure for tenure in tenures if tenure.last == dt.date.max}
        entries = []
        for number in {*held, *self.entries, *by_hand}:
            old = self.entries.get(number) or Entry()
            has_lost_it = number in self.places and number not in held
            own = {"choices": old.choices, "by_hand": by_hand.get(number, old.by_hand and not has_lost_it)}
            entries.append(
                Entry(sign_up=sign_up, driver=self.drivers[number], **own, **_columns(held.get(number)))
            )
        sign_up.entries.all().delete()
        sign_up.past_weeks.all().delete()
        Entry.objects.bulk_create(entries)
        PastWeek.objects.bulk_create(
            PastWeek(sign_up=sign_up, driver=self.drivers[each.driver], last_day=each.last, **_columns(each))
            for each in tenures
            if each.last != dt.date.max
        )


def _columns(tenure: Tenure | None) -> dict[str, Any]:
    if not tenure:
        return {"group": "", "week": None}
    return tenure.place._asdict() | {"first_day": None if tenure.first == dt.date.min else tenure.first}


@contextmanager
def _changing(sign_up: SignUp) -> Iterator[Weeks]:
    with transaction.atomic():
        lock(sign_up.operator)
        yield Weeks(SignUp.objects.select_related("roster__period", "operator").get(pk=sign_up.pk))


def set_choices(sign_up: SignUp, choices: Mapping[str, list[str]]) -> None:
    """By staff number. Other drivers keep theirs."""
    with _changing(sign_up) as weeks:
        offers, rows = choices_on_offer(weeks.roster), []
        for number, texts in choices.items():
            try:
                names = staff.parse_choices(texts, offers)
            except ValueError as error:
                raise Conflict(str(error)) from None
            rows.append(Entry(sign_up=sign_up, driver=named_driver(weeks.drivers, number), choices=names))
        Entry.objects.bulk_create(
            rows, update_conflicts=True, unique_fields=["sign_up", "driver"], update_fields=["choices"]
        )


def import_choices(sign_up: SignUp, file: UploadedFile, ignore: str = "") -> Imported:
    known, offers = set(by_number(sign_up.operator)), set(choices_on_offer(weeks_of(sign_up)))
    choices, warnings = read_file(staff.read_choices, file, ignore, known, offers)
    set_choices(sign_up, dict(choices))
    return Imported(len(choices), warnings)


def give_weeks(sign_up: SignUp, first_day: dt.date | None = None) -> Given:
    """By seniority and choice, to all who were not placed by hand. Those not yet hired come last."""
    with _changing(sign_up) as weeks:
        first, last = weeks.start(first_day), weeks.sign_up.last_day
        day, elsewhere = max(first, weeks.sign_up.first_day), weeks.elsewhere(first)
        gone = {
            n
            for n, row in weeks.drivers.items()
            if (row.leaves_on or day) < day or (row.first_day or last) > last
        }
        by_hand = {number for number, row in weeks.entries.items() if row.by_hand and number not in gone}
        fixed = {number: place for number, place in weeks.places.items() if number in by_hand}
        by_hand = {number for number in by_hand if number in fixed or weeks.entries[number].week is None}
        others = [employee_of(row) for number, row in weeks.drivers.items() if number not in by_hand]
        drivers = [driver for driver in others if driver.id not in gone and driver.id not in elsewhere]
        choices = {number: entry.choices for number, entry in weeks.entries.items()}
        problem, places = load_problem(weeks.sign_up.roster), fixed
        for some in ([driver for driver in drivers if driver.is_employed(day)], drivers):
            places = allocate(problem, weeks.roster, some, choices, places)
        given = {driver.id: places.get(driver.id) for driver in others}
        weeks.hand_over(first, given, {number: number in by_hand for number in weeks.entries})
    return Given(len(places), day, sum(driver.id in elsewhere for driver in others))


def broken_at_change_over(sign_up: SignUp, first: dt.date) -> list[dated.DatedViolation]:
    """Each week is legal by itself, but an early one may now follow a driver's late one."""
    book = load_book(sign_up, first, first + ONE_WEEK)
    return dated.violations(book.calendar, book.network(sign_up), first, first + ONE_WEEK)


def place_by_hand(sign_up: SignUp, number: str, week: str, first_day: dt.date | None = None) -> str | None:
    """Give a driver the named week, or none. Returns the staff number of a driver who loses it."""
    with _changing(sign_up) as weeks:
        driver, first = named_driver(weeks.drivers, number), weeks.start(first_day)
        place = next((place for place, name in weeks.names.items() if name == week), None)
        if week and not place:
            example = next(iter(weeks.names.values()), "1")
            raise Conflict(f"The roster has no week “{week}”. Its weeks have names such as “{example}”.")
        if place:
            if driver.first_day and driver.first_day > max(first, sign_up.first_day):
                first = driver.first_day  # whoever has the week keeps it until then
            day = max(first, sign_up.first_day)
            if day > sign_up.last_day or (driver.leaves_on or day) < day:
                raise Conflict(f"{driver.name} is not employed on these dates.")
            group = next(group for group in weeks.roster.groups if group.id == place.group)
            if objection := terms_of(load_problem(sign_up.roster), group).objection(employee_of(driver)):
                raise Conflict(f"{driver.name} {objection}.")
            if other := weeks.elsewhere(first).get(number):
                raise Conflict(f"{driver.name} has a week in {other}. Make them spare there first.")
        weeks.hand_over(first, {number: place}, {number: True})
        return next((n for n, held in weeks.places.items() if held == place and n != number), None)


def release(sign_up: SignUp, number: str) -> None:
    """Let the next run by seniority place this driver again."""
    sign_up.entries.filter(driver__staff_number=number).update(by_hand=False)
