"""Drivers' months as files."""

import datetime as dt
import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from django.http import HttpResponse
from django.utils import timezone

from scheduling.drivers.months import ACTIVITIES, Day, Month
from scheduling.engine.rosters.clocks import by_the_clock
from scheduling.exports import CSV, XLSX, ExportError, file_response
from scheduling.exports.text import spreadsheet_csv
from scheduling.exports.workbook import new_workbook

FORMATS = {"csv": "CSV", "xlsx": "Excel workbook", "ics": "iCalendar"}
COLUMNS = (
    *("staff_number", "name", "date", "status", "duty", "base", "sign_on", "sign_off", "work_minutes"),
    *("driving", "other_work", "breaks", "availability", "remark", "version", "issued", "changed"),
)
LONGEST_LINE = 75  # bytes, by RFC 5545


def _rows(months: Iterable[Month]) -> Iterator[Sequence[Any]]:
    """A row for each driver and date. A day's periods of one activity share a cell."""
    for month in months:
        for day in month.days:
            times = day.hours.split("–") if day.duty else ("", "")
            yield (
                *(month.driver.staff_number, month.driver.name, day.date.isoformat(), day.standing),
                *(day.duty.id if day.duty else "", day.base, *times),
                round(day.duty.work / 60) if day.duty else 0,
                *(" ".join(spans).replace("–", "-") for spans in day.spans),
                *(day.remark, month.version or "", "yes" if month.is_issued else "no", day.change),
            )


def _workbook(months: Sequence[Month]) -> bytes:
    first = months[0]
    facts = [("Employer", first.operator)]
    facts += dict.fromkeys(
        f for month in months for f in (("Roster", month.roster), ("Status", month.standing))
    )
    problems = [(month.driver.staff_number, text) for month in months for text in month.problems]
    with new_workbook(buffer := io.BytesIO()) as sheets:
        sheets.add(f"{first.first_day:%Y-%m}", COLUMNS, _rows(months))
        sheets.add("Violations", ("staff_number", "message"), problems)
        sheets.add("About", ("Fact", "Value"), facts)
    return buffer.getvalue()


def calendar_text(events: Iterable[Iterable[str]], *properties: str) -> str:
    """iCalendar, from the lines of each event."""
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//Dutyline//Roster//EN", *properties]
    lines += (line for event in events for line in ("BEGIN:VEVENT", *event, "END:VEVENT"))
    return "".join(_folded(line) for line in [*lines, "END:VCALENDAR"])


def _calendar(month: Month, zone: dt.tzinfo) -> str:
    """Times are local, without a zone. An event keeps its id, so a new import updates that date."""
    edition = f"DTSTAMP:{timezone.now():%Y%m%dT%H%M%SZ}", f"SEQUENCE:{month.version or 0}"
    return calendar_text(
        [f"UID:{day.date:%Y%m%d}-{month.driver.pk}@dutyline", *edition, *_event(month, day, zone)]
        for day in month.days
        if day.standing != "unplanned"
    )


def _event(month: Month, day: Day, zone: dt.tzinfo) -> Iterator[str]:
    yield f"SUMMARY:{escaped(day.title)}"
    if not day.duty:
        yield from (f"DTSTART;VALUE=DATE:{day.date:%Y%m%d}", "TRANSP:TRANSPARENT")
        return
    for key, seconds in (("DTSTART", day.duty.start), ("DTEND", day.duty.end)):
        time = by_the_clock(day.date, seconds, zone)
        # A local time cannot name the hour that comes again when the clocks go back.
        yield (
            f"{key}:{time.astimezone(dt.UTC):%Y%m%dT%H%M%SZ}" if time.fold else f"{key}:{time:%Y%m%dT%H%M%S}"
        )
    if place := day.place or day.base:  # an old roster whose scenario has changed knows only the base
        yield f"LOCATION:{escaped(place)}"
    activities = zip(ACTIVITIES, day.spans, strict=True)
    told = [f"{name.capitalize()}: {', '.join(spans)}" for name, spans in activities if spans]
    yield "DESCRIPTION:" + escaped(
        "\n".join(
            filter(None, [day.remark, day.change, *told, month.standing, month.edition, *month.problems])
        )
    )


def escaped(text: str) -> str:
    for mark in "\\;,":
        text = text.replace(mark, f"\\{mark}")
    return "".join(filter(str.isprintable, "\\n".join(text.splitlines())))


def _folded(line: str) -> str:
    parts, size = [], 0
    for letter in line:
        if (size := size + len(letter.encode())) > LONGEST_LINE:
            parts.append("\r\n ")
            size = 1 + len(letter.encode())
        parts.append(letter)
    return "".join(parts) + "\r\n"


def export_months(months: Sequence[Month], key: str, name: str, *, bom: bool = False) -> HttpResponse:
    """`name` is the file's. Raises ExportError."""
    if not months:
        raise ExportError("No driver has a week yet.")
    if key == "ics" and months[1:]:
        raise ExportError("A calendar is for one driver: name a staff number.")
    first = months[0].first_day
    content: str | bytes
    if key == "xlsx":
        content, kind = _workbook(months), XLSX
    elif key == "csv":
        content, kind = spreadsheet_csv(COLUMNS, _rows(months)), CSV
    else:
        content, kind = _calendar(months[0], months[0].driver.operator.zone), "text/calendar; charset=utf-8"
    # A table has no place for violations, so the file's name counts them.
    faults = len({(month.driver.pk, text) for month in months for text in month.problems})
    suffix = f"{first:%Y-%m}{f'-{faults}-violations' if faults else ''}.{key}"
    return file_response(content, name, suffix, kind, bom=bom)
