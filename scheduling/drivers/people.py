"""Drivers and absences from files, and drivers back into one."""

import datetime as dt
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.http import HttpResponse

from operators_site.accounts.models import Operator
from scheduling.drivers.covering import drop_lapsed_cover, lock, require_open
from scheduling.drivers.lost_cover import note_cover
from scheduling.drivers.models import Absence, Driver
from scheduling.exports import CSV, file_response
from scheduling.exports.text import spreadsheet_csv
from scheduling.importing import staff
from timetables.isolation import read_apart
from timetables.models import Line
from timetables.readers.report import refusal
from timetables.readers.tables.columns import ignoring
from timetables.readers.values import quoted

LARGEST_FILE = 10 * 2**20
COLUMNS = (
    *("staff_number", "name", "depot", "modes", "contract_hours", "seniority", "first_day", "leaves_on"),
    *("phone", "routes", "licence_until", "volunteers"),
)


class Imported(NamedTuple):
    rows: int
    warnings: list[str]


def read_file(
    read: Callable[..., Any], file: UploadedFile, ignore: str, *arguments: Any
) -> tuple[Any, list[str]]:
    """The file is never stored, as it may hold more about people than the columns that are read."""
    if (file.size or 0) > LARGEST_FILE:
        raise refusal(str(file.name), "The file is over 10 MB.", "limit")
    rows = read_apart(read, file.read(), str(file.name), *arguments, mapping=ignoring([ignore]))
    return rows.records, [str(warning) for warning in rows.warnings]


def by_number(operator: Operator) -> dict[str, Driver]:
    return {driver.staff_number: driver for driver in Driver.objects.for_operator(operator)}


def import_drivers(operator: Operator, file: UploadedFile, ignore: str = "") -> Imported:
    """Add new staff numbers and update known ones. No one is removed. Raises ReadError."""
    records, warnings = read_file(staff.read_drivers, file, ignore)
    with transaction.atomic():
        lock(operator)
        if {"first_day", "leaves_on"} & set(records[0]):
            drop_lapsed_cover(operator, dt.date.min, dt.date.max)
        Driver.objects.bulk_create(
            [Driver(operator=operator, **fields) for fields in records],
            update_conflicts=True,
            unique_fields=["operator", "staff_number"],
            update_fields=[key for key in records[0] if key != "staff_number"],
        )
    routes = (route for fields in records for route in fields.get("routes", ()))
    return Imported(len(records), warnings + _unknown_routes(operator, routes))


def _unknown_routes(operator: Operator, routes: Iterable[str]) -> list[str]:
    """A misspelt route would silently keep its driver from cover."""
    known = {
        name for pair in Line.objects.for_operator(operator).values_list("code", "name") for name in pair
    }
    listed = ", ".join(map(quoted, sorted(set(routes) - known)[:10]))
    return [f"No timetable has these routes: {listed}. Put semicolons between routes."] if listed else []


def export_drivers(operator: Operator, *, bom: bool = False) -> HttpResponse:
    """As `import_drivers` reads them."""
    rows = (
        ["; ".join(value) if isinstance(value, list) else value for value in row]
        for row in Driver.objects.for_operator(operator).values_list(*COLUMNS)
    )
    return file_response(spreadsheet_csv(COLUMNS, rows), operator.name, "drivers.csv", CSV, bom=bom)


def import_absences(operator: Operator, file: UploadedFile, ignore: str = "") -> Imported:
    """Counts those that were new. Raises ReadError."""
    records, warnings = read_file(staff.read_absences, file, ignore, set(by_number(operator)))
    with transaction.atomic():
        lock(operator)
        drivers = by_number(operator)
        stored = Absence.objects.for_operator(operator).filter(from_time=None, until_time=None)
        new = set(records) - set(stored.values_list("driver__staff_number", "first_day", "last_day"))
        rows = [
            Absence(operator=operator, driver=drivers[number], first_day=first, last_day=last)
            for number, first, last in new
            if number in drivers
        ]
        for first, last in {(row.first_day, row.last_day) for row in rows}:
            require_open(operator, first, last)
        if rows:
            drop_lapsed_cover(operator, min(row.first_day for row in rows), max(row.last_day for row in rows))
            note_cover(operator, rows)
        return Imported(len(Absence.objects.bulk_create(rows)), warnings)


@transaction.atomic
def erase(driver: Driver) -> None:
    """With all that names them. Raises Conflict while months rest on them."""
    lock(driver.operator)
    driver.delete()
