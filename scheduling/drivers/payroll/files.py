"""Hours as CSV and XLSX, and TODS with who works each run."""

import csv
import datetime as dt
import io
import zipfile
from collections import defaultdict
from collections.abc import Iterator

from django.http import HttpResponse

from operators_site.accounts.models import Operator
from scheduling.drivers.day.record import load_record
from scheduling.drivers.day.sheet import slots_of
from scheduling.drivers.models import ClosedDay
from scheduling.drivers.payroll.hours import FIGURES, in_hours, payroll
from scheduling.drivers.store import load_calendar
from scheduling.engine.rosters.rollout import dates
from scheduling.exports import CSV, XLSX, file_response
from scheduling.exports.period import PERIOD_FORMATS
from scheduling.exports.text import spreadsheet_csv
from scheduling.exports.workbook import new_workbook
from scheduling.periods import publishing
from scheduling.periods.models import ServicePeriod

FORMATS = ("csv", "xlsx")
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def export_hours(
    operator: Operator, first: dt.date, last: dt.date, key: str, *, bom: bool = False
) -> HttpResponse:
    accounts, open_days = payroll(operator, first, last)
    columns = ("staff_number", "name", "first_day", "last_day", *FIGURES, "days_not_closed")
    rows = [
        (
            each.driver.staff_number,
            each.driver.name,
            str(first),
            str(last),
            *in_hours(each.total).values(),
            len(open_days),
        )
        for each in accounts
    ]
    suffix = f"{first}-{last}.{key}"
    if key == "csv":
        return file_response(spreadsheet_csv(columns, rows), "hours", suffix, CSV, bom=bom)
    days = (
        (
            each.driver.staff_number,
            str(item.date),
            item.what,
            *in_hours(item.hours).values(),
            "yes" if item.is_closed else "no",
        )
        for each in accounts
        for item in each.items
    )
    with new_workbook(buffer := io.BytesIO()) as sheets:
        sheets.add("Hours", columns, rows)
        sheets.add("Days", ("staff_number", "date", "what", *FIGURES, "closed"), days)
    return file_response(buffer.getvalue(), "hours", suffix, XLSX)


def export_tods(period: ServicePeriod) -> HttpResponse:
    """The TODS of the schedules in force, with `employee_run_dates.txt`. Raises ExportError."""
    plain = publishing.export(period, PERIOD_FORMATS["tods"], in_force=True)
    with zipfile.ZipFile(buffer := io.BytesIO(plain.content), "a", zipfile.ZIP_DEFLATED) as package:
        services, text = _Services(package), io.StringIO()
        writer = csv.writer(text)
        writer.writerow(("date", "service_id", "run_id", "employee_id"))
        for date, run, number in sorted(set(_runs_worked(period))):
            writer.writerows((f"{date:%Y%m%d}", each, run, number) for each in services.of(run, date))
        package.writestr("employee_run_dates.txt", text.getvalue())
    headers = {"Content-Disposition": plain["Content-Disposition"]}
    return HttpResponse(buffer.getvalue(), plain["Content-Type"], headers=headers)


def _runs_worked(period: ServicePeriod) -> Iterator[tuple[dt.date, str, str]]:
    """A duty that was cut has each of its drivers."""
    span = period.first_day, period.last_day
    book = load_calendar(period.operator, *span, for_rules=False)
    numbers = {str(driver.pk): number for number, driver in book.drivers.items()}
    closed = {
        row.date: row for row in ClosedDay.objects.for_operator(period.operator).filter(date__range=span)
    }
    serving = {each for each in book.rollouts if book.staffing.networks.serves(each, period)}
    periods = {str(each.roster.period_id or "") for each in serving}
    for date in dates(*span):
        if date in closed:
            rows = load_record(closed[date])[0]
            yield from (
                (date, r.run, numbers[r.driver]) for r in rows if r.driver in numbers and r.period in periods
            )
        else:
            slots = (slot for slot in slots_of(book, date) if slot.sign_up in serving)
            yield from ((date, slot.run, slot.posting.driver) for slot in slots if slot.posting.driver)


class _Services:
    """Which service of a TODS package has a run on a date."""

    def __init__(self, package: zipfile.ZipFile) -> None:
        def read(*names: str) -> Iterator[dict[str, str]]:
            for name in filter(package.namelist().__contains__, names):
                text = package.read(name).decode("utf-8-sig", "replace")
                for row in csv.DictReader(io.StringIO(text, newline=""), restval=""):
                    yield {key.strip(): value.strip() for key, value in row.items() if key}

        self._runs = defaultdict(set)
        for row in read("run_events.txt"):
            self._runs[row["run_id"]].add(row["service_id"])
        self._weeks = {row["service_id"]: row for row in read("calendar.txt", "calendar_supplement.txt")}
        exceptions = read("calendar_dates.txt", "calendar_dates_supplement.txt")
        self._exceptions = {(row["service_id"], row["date"]): row.get("exception_type") for row in exceptions}

    def of(self, run: str, date: dt.date) -> Iterator[str]:
        day = f"{date:%Y%m%d}"
        for service in sorted(self._runs.get(run, ())):
            week, exception = self._weeks.get(service, {}), self._exceptions.get((service, day))
            is_usual = (
                week.get(WEEKDAYS[date.weekday()]) == "1" and week["start_date"] <= day <= week["end_date"]
            )
            if exception == "1" or (is_usual and exception != "2"):
                yield service
