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
from timetables.readers.templates import csv_text

FORMATS = ("csv", "xlsx")
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def export_hours(
    operator: Operator, first: dt.date, last: dt.date, key: str, *, bom: bool = False
) -> HttpResponse:
    accounts, open_days = payroll(operator, first, last)
    columns = (
        "staff_number",
        "name",
        "first_day",
        "last_day",
        *FIGURES,
        "days_not_closed",
        "days_unlike_plans",
    )
    rows = [
        (
            each.driver.staff_number,
            each.driver.name,
            str(first),
            str(last),
            *in_hours(each.total).values(),
            len(open_days),
            len(each.differing_days),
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
            item.now_planned,
        )
        for each in accounts
        for item in each.items
    )
    with new_workbook(buffer := io.BytesIO()) as sheets:
        sheets.add("Hours", columns, rows)
        sheets.add("Days", ("staff_number", "date", "what", *FIGURES, "closed", "now_planned"), days)
    return file_response(buffer.getvalue(), "hours", suffix, XLSX)


def export_tods(period: ServicePeriod) -> HttpResponse:
    """The TODS of the schedules in force, with `employee_run_dates.txt`. Raises ExportError."""
    plain = publishing.export(period, PERIOD_FORMATS["tods"], in_force=True)
    with zipfile.ZipFile(buffer := io.BytesIO(plain.content), "a", zipfile.ZIP_DEFLATED) as package:
        services, rows, others = _Services(package), list[tuple[str, ...]](), []
        for date, run, number, is_planned in sorted(set(_runs_worked(period))):
            found = list(services.of(run, date)) if is_planned else []
            rows += ((f"{date:%Y%m%d}", service, run, number) for service in found)
            if not found:
                others.append((f"{date:%Y%m%d}", run, number))
        columns = "date", "service_id", "run_id", "employee_id"
        package.writestr("employee_run_dates.txt", csv_text(columns, rows))
        if others:
            package.writestr("work_without_a_run.txt", csv_text(("date", "duty", "employee_id"), others))
    headers = {"Content-Disposition": plain["Content-Disposition"]}
    return HttpResponse(buffer.getvalue(), plain["Content-Type"], headers=headers)


def _runs_worked(period: ServicePeriod) -> Iterator[tuple[dt.date, str, str, bool]]:
    """The date, the run, each of its drivers, and whether the plans still mean that run by its name."""
    span = period.first_day, period.last_day
    book = load_calendar(period.operator, *span, for_rules=False)
    numbers = {str(driver.pk): number for number, driver in book.drivers.items()}
    closed = {
        row.date: row for row in ClosedDay.objects.for_operator(period.operator).filter(date__range=span)
    }
    serving = {each for each in book.rollouts if book.staffing.networks.serves(each, period)}
    periods = {str(each.roster.period_id or "") for each in serving}
    for date in dates(*span):
        slots = [slot for slot in slots_of(book, date) if slot.sign_up in serving]
        if date not in closed:
            covering = {slot.posting.cover for slot in slots}
            for slot in slots:
                number, is_own = slot.posting.driver, not slot.posting.cover
                is_called_out = is_own and slot.posting.duty.is_standby and number in covering
                if number and not is_called_out:
                    yield date, slot.run or slot.key, number, bool(slot.run)
            continue
        drivers = {(slot.run, slot.posting.driver) for slot in slots}
        times = {(slot.run, slot.posting.duty.start, slot.posting.duty.end) for slot in slots}
        for row in load_record(closed[date])[0]:
            if (number := numbers.get(row.driver)) and row.period in periods:
                is_planned = (row.run, number) in drivers or (row.run, row.start, row.end) in times
                yield date, row.run or row.duty, number, bool(row.run) and is_planned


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
