"""A week's duties from a table with a row for each duty of each day."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from scheduling.engine.rosters import DAY_NAMES, DayDuty, Week
from scheduling.importing.roster_sheet import weekdays_parser
from timetables.readers import Notice
from timetables.readers.days import WEEKDAYS
from timetables.readers.tables.measures import header_words, signed, times_parser
from timetables.readers.tables.repeats import repeats_of, stem
from timetables.readers.tables.table import NO_VALUE, Entry, Table, load_table
from timetables.readers.tables.unread import account_for_columns
from timetables.readers.values import (
    DAY_SECONDS,
    HOUR,
    MINUTE,
    format_clock,
    parse_amount,
    parse_clock,
    quoted,
)

#: A sign-on before this hour may have been meant for the night that ends its day.
SMALL_HOURS_END = 3 * HOUR


def read_week(
    data: bytes, name: str, *, encoding: str | None = None, mapping: Mapping[str, str] | None = None
) -> tuple[Week, tuple[Notice, ...]]:
    """The week, which begins on the day of the first row, and warnings. Raises ReadError."""
    table = load_table(data, name, "week", mapping, encoding=encoding)
    entries, headers = table.entries(), table.layout.headers
    parts = _parts(table)
    timed = [place for part in parts for place in part]
    account_for_columns(table, [headers[place] for place in timed])
    clock = times_parser(table, {entry.cells[place] for entry in entries for place in timed} - {""})
    lengths = {key: _length_parser(table, key) for key in ("work_minutes", "driving_minutes")}
    if not table.header("work_minutes"):
        worked = "in each part of a duty" if len(parts) > 1 else "from sign-on to sign-off"
        cause = f"No column work_minutes was found, so all time {worked} counts as work."
        table.report.warn(table.file, table.layout.header_row, cause, "no_work")
    rows: dict[tuple[int, str], int] = {}
    duties, first_day, parse_weekdays = [], None, weekdays_parser(table)
    for entry in entries:
        weekdays = entry.value("day", parse_weekdays, required=True)
        duty_id = entry.text("duty_id", required=True)
        times = _times(entry, _spans(entry, parts, clock), lengths)
        if weekdays is None or not duty_id or times is None:
            continue
        _warn_of_small_hours(entry, weekdays[0], times[0])
        for weekday in weekdays:
            if (earlier := rows.setdefault((weekday, duty_id), entry.row)) != entry.row:
                cause = f"Row {earlier} already has duty {quoted(duty_id)} on {DAY_NAMES[weekday]}."
                entry.problem(cause, "twice")
            first_day = weekday if first_day is None else first_day
            day = (weekday - first_day) % 7
            duties.append(DayDuty(day, duty_id, *times, entry.text("depot"), entry.text("mode").lower()))
    table.report.raise_problems()
    return Week(tuple(duties), first_day or 0), table.report.warnings


def _parts(table: Table) -> list[tuple[int, int]]:
    """The places of the start and the end, and of those of a split duty's later parts."""
    headers, repeats = table.layout.headers, repeats_of(table.layout.headers)
    starts, ends = (
        [
            place
            for place in repeats.get(stem(header), [headers.index(header)])
            if place >= headers.index(header) and headers[place] not in table.layout.ignored
        ]
        for header in map(table.header, ("start_time", "end_time"))
    )
    return list(zip(starts, ends, strict=False))


def _spans(
    entry: Entry, parts: Sequence[tuple[int, int]], clock: Callable[[str], int]
) -> list[tuple[int, int]]:
    """Each part's times, running on past midnight. A duty may sign on before its service day begins."""

    spans: list[tuple[int, int]] = []
    for places in parts:
        if spans and all(entry.cells[place] in ("", *NO_VALUE) for place in places):
            continue
        part = replace(entry, places=dict(zip(("start_time", "end_time"), places, strict=True)))
        start, end = (part.value(key, signed(clock), required=True) for key in part.places)
        if start is None or end is None:
            return []
        start += DAY_SECONDS * bool(spans and start < spans[-1][1])
        spans.append((start, end + DAY_SECONDS * (end < start)))
    return spans


def _warn_of_small_hours(entry: Entry, weekday: int, start: int) -> None:
    if 0 <= start < SMALL_HOURS_END:
        written, later = (format_clock(time)[:5] for time in (start, start + DAY_SECONDS))
        cause = (
            f"{written} was read as the early hours of {WEEKDAYS[weekday]}, just after "
            f"{WEEKDAYS[weekday - 1]} ends. For the night that follows {WEEKDAYS[weekday]}, write {later}."
        )
        entry.warn(cause, "small_hours")


def _times(
    entry: Entry, spans: Sequence[tuple[int, int]], lengths: dict[str, Callable[[str], int]]
) -> tuple[int, int, int, int | None] | None:
    """Sign-on, sign-off, work and driving."""
    has_work = bool(entry.table.header("work_minutes"))
    work = entry.value("work_minutes", lengths["work_minutes"], required=has_work)
    driving = entry.value("driving_minutes", lengths["driving_minutes"])
    if not spans:
        return None
    start, end = spans[0][0], spans[-1][1]
    work = sum(until - since for since, until in spans) if work is None else work
    if not (0 < end - start <= DAY_SECONDS and -DAY_SECONDS < start < 2 * DAY_SECONDS):
        entry.problem("A duty signs on before 48:00, and signs off within the next 24 hours.", "bad_times")
    elif work > end - start:
        cause = (
            f"Its work, {work / MINUTE:g} min, is more than the {(end - start) / MINUTE:g} min that it lasts."
        )
        entry.problem(cause, "bad_times")
    elif driving is not None and driving > work:
        entry.problem(f"Its driving, {driving / MINUTE:g} min, is more than its work.", "bad_times")
    return start, end, work, driving


def _length_parser(table: Table, key: str) -> Callable[[str], int]:
    """h:mm, or else a number of minutes, or of hours where the header says so."""
    words = header_words(table, key)
    unit = HOUR if words & {"h", "hours", "hrs"} else MINUTE

    def parse(text: str) -> int:
        if ":" in text:
            return parse_clock(text)
        amount = parse_amount(re.sub(r"(?i)\s*min\w*\.?$", "", text))
        if unit == MINUTE and 0 < amount < 16 and not words & {"min", "minutes"}:
            raise ValueError(
                f"{quoted(text)} may be hours or minutes: put the unit in the header, or write h:mm"
            )
        return round(amount * unit)

    return parse
