"""A week's duties from a table with a row for each duty of each day."""

import re
from collections.abc import Callable

from scheduling.engine.rosters import DAY_NAMES, DayDuty, Week
from scheduling.importing.roster_sheet import day_number
from timetables.readers import Notice
from timetables.readers.tables.measures import clock_parser, header_words
from timetables.readers.tables.table import Entry, Table, load_table
from timetables.readers.values import DAY_SECONDS, HOUR, MINUTE, parse_amount, parse_clock, quoted


def read_week(data: bytes, name: str, *, encoding: str | None = None) -> tuple[Week, tuple[Notice, ...]]:
    """The week, which begins on the day of the first row, and warnings. Raises ReadError."""
    table = load_table(data, name, "week", encoding=encoding)
    entries = table.entries()
    clock, first_day = clock_parser(table, entries), None
    lengths = {key: _length_parser(table, key) for key in ("work_minutes", "driving_minutes")}
    if not table.header("work_minutes"):
        cause = "No column work_minutes was found, so all time from sign-on to sign-off counts as work."
        table.report.warn(table.file, table.layout.header_row, cause, "no_work")
    rows: dict[tuple[int, str], int] = {}
    duties = []
    for entry in entries:
        weekday, duty_id = entry.value("day", day_number, required=True), entry.text("duty_id", required=True)
        times = _times(entry, clock, lengths)
        if weekday is None or not duty_id or times is None:
            continue
        if (earlier := rows.setdefault((weekday, duty_id), entry.row)) != entry.row:
            entry.problem(
                f"Row {earlier} already has duty {quoted(duty_id)} on {DAY_NAMES[weekday]}.", "twice"
            )
        first_day = weekday if first_day is None else first_day
        day = (weekday - first_day) % 7
        duties.append(DayDuty(day, duty_id, *times, entry.text("depot"), entry.text("mode").lower()))
    table.report.raise_problems()
    return Week(tuple(duties), first_day or 0), table.report.warnings


def _times(
    entry: Entry, clock: Callable[[str], int], lengths: dict[str, Callable[[str], int]]
) -> tuple[int, int, int, int | None] | None:
    """Sign-on, sign-off, work and driving. A duty may sign on before its service day begins."""
    start, end = (
        entry.value(key, lambda text: -clock(text[1:]) if text[0] == "-" else clock(text), required=True)
        for key in ("start_time", "end_time")
    )
    has_work = bool(entry.table.header("work_minutes"))
    work = entry.value("work_minutes", lengths["work_minutes"], required=has_work)
    driving = entry.value("driving_minutes", lengths["driving_minutes"])
    if start is None or end is None:
        return None
    end += DAY_SECONDS * (end < start)
    work = end - start if work is None else work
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
