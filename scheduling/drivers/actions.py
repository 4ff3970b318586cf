"""Every change to drivers and sign-ups that is more than saving one row. Pages and the API share them."""

import datetime as dt
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from operators_site.accounts.models import Operator
from scheduling.drivers.models import Absence, Cover, Driver, Entry, SignUp
from scheduling.drivers.store import Book, load_book
from scheduling.engine.rosters import DayDuty
from scheduling.engine.rosters.cover import Candidates, objections
from scheduling.engine.rosters.staff import Place, allocate, choices_on_offer, terms_of
from scheduling.importing import staff
from scheduling.plans.models import Conflict
from timetables.isolation import read_apart
from timetables.readers.report import refusal

LARGEST_FILE = 10 * 2**20


class Imported(NamedTuple):
    rows: int
    warnings: list[str]


def _read(read: Any, file: UploadedFile, *arguments: Any) -> tuple[Any, list[str]]:
    """The file is never stored, as it may hold more about people than the columns that are read."""
    if (file.size or 0) > LARGEST_FILE:
        raise refusal(str(file.name), "The file is over 10 MB.", "limit")
    rows = read_apart(read, file.read(), str(file.name), *arguments)
    return rows.records, [str(warning) for warning in rows.warnings]


def _lock(operator: Operator) -> None:
    Operator.objects.select_for_update(no_key=True).get(pk=operator.pk)


def _by_number(operator: Operator) -> dict[str, Driver]:
    return {driver.staff_number: driver for driver in Driver.objects.for_operator(operator)}


def import_drivers(operator: Operator, file: UploadedFile) -> Imported:
    """Add new staff numbers and update known ones. No one is removed. Raises ReadError."""
    records, warnings = _read(staff.read_drivers, file)
    with transaction.atomic():
        _lock(operator)
        Driver.objects.bulk_create(
            [Driver(operator=operator, **fields) for fields in records],
            update_conflicts=True,
            unique_fields=["operator", "staff_number"],
            update_fields=[key for key in records[0] if key != "staff_number"],
        )
    return Imported(len(records), warnings)


def import_absences(operator: Operator, file: UploadedFile) -> Imported:
    """Counts those that were new. Raises ReadError."""
    records, warnings = _read(staff.read_absences, file, set(_by_number(operator)))
    with transaction.atomic():
        _lock(operator)
        drivers, stored = _by_number(operator), Absence.objects.for_operator(operator)
        new = set(records) - set(stored.values_list("driver__staff_number", "first_day", "last_day"))
        rows = [
            Absence(operator=operator, driver=drivers[number], first_day=first, last_day=last)
            for number, first, last in new
            if number in drivers
        ]
        return Imported(len(Absence.objects.bulk_create(rows)), warnings)


@contextmanager
def _changing(sign_up: SignUp) -> Iterator[Book]:
    """One change at a time, so that two planners cannot give one week or one driver away twice."""
    with transaction.atomic():
        yield load_book(SignUp.objects.select_for_update().get(pk=sign_up.pk))


def _driver(book: Book, number: str) -> Driver:
    if number not in book.drivers:
        raise Conflict(f"No driver has the staff number “{number}”.")
    return book.drivers[number]


def set_choices(sign_up: SignUp, choices: Mapping[str, list[str]]) -> None:
    """By staff number. Other drivers keep theirs."""
    with _changing(sign_up) as book:
        offers, rows = choices_on_offer(book.rollout.roster), []
        for number, texts in choices.items():
            try:
                names = staff.parse_choices(texts, offers)
            except ValueError as error:
                raise Conflict(str(error)) from None
            rows.append(Entry(sign_up=sign_up, driver=_driver(book, number), choices=names))
        Entry.objects.bulk_create(
            rows, update_conflicts=True, unique_fields=["sign_up", "driver"], update_fields=["choices"]
        )


def import_choices(sign_up: SignUp, file: UploadedFile) -> Imported:
    book = load_book(sign_up)
    choices, warnings = _read(
        staff.read_choices, file, set(book.drivers), set(choices_on_offer(book.rollout.roster))
    )
    set_choices(sign_up, dict(choices))
    return Imported(len(choices), warnings)


def give_weeks(sign_up: SignUp) -> int:
    """By seniority and choice, to all who were not placed by hand. Returns how many drivers have a week."""
    with _changing(sign_up) as book:
        rollout, by_hand = book.rollout, {number for number, row in book.entries.items() if row.by_hand}
        fixed = {number: place for number, place in rollout.places.items() if number in by_hand}
        spare = {number for number in by_hand if book.entries[number].week is None}
        gone = {n for n, row in book.drivers.items() if row.leaves_on and row.leaves_on < rollout.first_day}
        drivers = [
            driver for number, driver in rollout.drivers.items() if number not in spare and number not in gone
        ]
        choices = {number: entry.choices for number, entry in book.entries.items()}
        places = allocate(rollout.problem, rollout.roster, drivers, choices, fixed)
        rows = [
            Entry(
                sign_up=sign_up,
                driver=book.drivers[number],
                choices=choices.get(number, []),
                by_hand=number in fixed or number in spare,
                **_columns(places.get(number)),
            )
            for number in {*places, *book.entries}
        ]
        sign_up.entries.all().delete()
        Entry.objects.bulk_create(rows)
    return len(places)


def _columns(place: Place | None) -> dict[str, Any]:
    return place._asdict() if place else {"group": "", "week": None}


def place_by_hand(sign_up: SignUp, number: str, week: str) -> str | None:
    """Give a driver the named week, or none. Returns the staff number of a driver who loses it."""
    with _changing(sign_up) as book:
        rollout, driver = book.rollout, _driver(book, number)
        place = next((place for place, name in book.names.items() if name == week), None)
        if week and not place:
            example = next(iter(book.names.values()), "1")
            raise Conflict(f"The roster has no week “{week}”. Its weeks have names such as “{example}”.")
        terms = place and terms_of(rollout.problem, rollout.groups[place.group])
        if terms and (objection := terms.objection(rollout.drivers[number])):
            raise Conflict(f"{driver.name} {objection}.")
        loser = next((n for n, held in rollout.places.items() if held == place and n != number), None)
        if loser:
            sign_up.entries.filter(driver=book.drivers[loser]).update(by_hand=False, **_columns(None))
        sign_up.entries.update_or_create(driver=driver, defaults={"by_hand": True, **_columns(place)})
    return loser


def release(sign_up: SignUp, number: str) -> None:
    """Let the next run by seniority place this driver again."""
    sign_up.entries.filter(driver__staff_number=number).update(by_hand=False)


def open_duty(book: Book, date: dt.date, duty_id: str) -> DayDuty:
    if not book.rollout.needs_cover(date, duty_id):
        raise Conflict(f"No duty “{duty_id}” needs cover on {date:%d %b %Y}.")
    return book.rollout.duties_on(date)[duty_id]


def set_cover(sign_up: SignUp, date: dt.date, duty_id: str, number: str) -> None:
    """Give an open duty to a driver who may legally take it, or without `number` open it again."""
    with _changing(sign_up) as book:
        duty = open_duty(book, date, duty_id)
        if not number:
            sign_up.covers.filter(date=date, duty_id=duty_id).delete()
            return
        driver = _driver(book, number)
        if found := objections(book.rollout, number, date, duty):
            raise Conflict(f"{driver.name} may not take {duty_id}. {' '.join(found)}")
        _save_covers(book, date, {number: duty_id})


def fill(sign_up: SignUp, date: dt.date) -> int:
    """Cover as many of a date's open duties as can be, cheapest drivers first. Returns how many."""
    seen = load_book(sign_up).rollout
    taken = Candidates(seen, date).fill()  # a large city's holiday takes seconds, so not under the lock
    with _changing(sign_up) as book:
        if book.rollout != seen:
            raise Conflict("The drivers, their absences or their cover have just changed. Try again.")
        _save_covers(book, date, taken)
    return len(taken)


def _save_covers(book: Book, date: dt.date, taken: Mapping[str, str]) -> None:
    rows, duties = book.sign_up.covers.filter(date=date), set(taken.values())
    replaced = rows.values_list("pk", "driver__staff_number", "duty_id")
    rows.filter(pk__in=[pk for pk, number, duty in replaced if number in taken or duty in duties]).delete()
    Cover.objects.bulk_create(
        Cover(sign_up=book.sign_up, driver=book.drivers[number], date=date, duty_id=duty_id)
        for number, duty_id in taken.items()
    )
