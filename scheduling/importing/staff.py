"""Drivers, their absences and their choices of weeks, from tables. Only the known columns are read."""

import datetime as dt
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from timetables.readers import Rows
from timetables.readers.activities import says
from timetables.readers.dates import DATE, date_part, parse_date, shown_order
from timetables.readers.modes import parse_mode
from timetables.readers.report import refusal
from timetables.readers.tables.table import Entry, Table, load_table
from timetables.readers.tables.unread import WITHDRAWN, account_for_columns, ask_about, is_in_force
from timetables.readers.values import (
    HOUR,
    counted,
    fold,
    parse_amount,
    parse_clock,
    parse_count,
    parse_flag,
    quoted,
    similar_id,
)

MOST_ROWS, MOST_CHOICES, MOST_ROUTES = 50_000, 500, 2000
LONGEST = {"staff_number": 50, "name": 200, "depot": 200, "phone": 40}
FIRST_DATE, LAST_DATE = dt.date(2000, 1, 1), dt.date(2199, 12, 31)
FIRST_HIRED = dt.date(1950, 1, 1)
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
_CHOICE = "(?:choice|pick|bid|preference|wybor|wunsch)"
_RANKED = re.compile(
    rf"{_CHOICE}(\d{{1,3}})|(\d{{1,3}})(?:st|nd|rd|th)?{_CHOICE}|({'|'.join(_ORDINALS)}){_CHOICE}"
)

#: As for any table: a column's key to its header, and `ignore` to the headers that are not to be read.
Columns = Mapping[str, str] | None


class AbsenceRecord(NamedTuple):
    staff_number: str
    first_day: dt.date
    last_day: dt.date


def _entries(
    table: Table, known: Collection[str] | None, *, once: bool, **columns: Collection[str]
) -> Iterator[tuple[str, Entry]]:
    """Each row with its staff number, which must be among `known`. Raises what was reported, at the end."""
    if len(table.rows) > MOST_ROWS:
        raise refusal(table.file, f"The table has more than {MOST_ROWS:,} rows.", "limit")
    rows: dict[str, int] = {}
    entries = table.entries()
    account_for_columns(table, **columns)
    for entry in entries:
        if not (number := entry.text("staff_number", required=True)):
            continue
        if known is not None and number not in known and f"{number}.0" in known:
            number += ".0"  # as earlier releases saved it
        if known is not None and number not in known:
            hint = similar_id(number, known) if len(rows) < 200 else ""
            entry.problem(f"No driver has the staff number {quoted(number)}.{hint}", "unknown_driver")
        if (earlier := rows.setdefault(number, entry.row)) != entry.row and once:
            entry.problem(f"Row {earlier} already has the staff number {quoted(number)}.", "twice")
        yield number, entry
    table.report.raise_problems()


def read_drivers(data: bytes, name: str, mapping: Columns = None) -> Rows[dict[str, Any]]:
    """Each driver's fields. Those that the table has no column for are left out. Raises ReadError."""
    table, drivers = load_table(data, name, "drivers", mapping), []
    if table.layout.complete and not (table.header("name") or table.header("last_name")):
        cause = "No column was found for 'Name'. Give name, or first_name and last_name."
        raise refusal(table.file, cause, "missing_column", table.layout.header_row)
    written = [text for key in ("first_day", "leaves_on", "licence_until") for text in table.texts(key)]
    parse = partial(_date, day_first=shown_order(written), earliest=FIRST_HIRED)
    unread = ["name"] if table.header("first_name") and all(table.texts("last_name")) else []
    for number, entry in _entries(table, None, once=True, unread=unread):
        first, last = entry.value("first_day", parse), entry.value("leaves_on", parse)
        if first and last and last < first:
            entry.problem("The last day is before the first.", "bad_dates")
        parts = entry.text("first_name"), entry.text("last_name") or entry.text("name", required=True)
        if table.header("name") and table.header("last_name") and not table.header("first_name"):
            parts = entry.text("name"), entry.text("last_name", required=True)
        found = {
            "depot": entry.text("depot"),
            "modes": entry.value("modes", _modes) or [],
            "contract_hours": entry.value(
                "contract_hours", _hours, required=bool(table.header("contract_hours"))
            ),
            "seniority": entry.value("seniority", _seniority),
            "first_day": first,
            "leaves_on": last,
            "phone": entry.text("phone"),
            "routes": entry.value("routes", _routes) or [],
            "licence_until": entry.value("licence_until", partial(parse, earliest=FIRST_DATE)),
            "volunteers": bool(entry.value("volunteers", parse_flag)),
        }
        fields = {key: value for key, value in found.items() if table.header(key)}
        drivers.append({"staff_number": number, "name": " ".join(" ".join(parts).split()), **fields})
        for key, longest in LONGEST.items():
            if len(str(drivers[-1].get(key, ""))) > longest:
                entry.problem(f"The {key.replace('_', ' ')} is longer than {longest} characters.", "too_long")
    return Rows(tuple(drivers), table.report.warnings)


def _modes(text: str) -> list[str]:
    if re.search(r"\d", text):  # more likely lines than GTFS route types
        raise ValueError(f"{quoted(text)} is not a list of modes, such as bus tram")
    return sorted({parse_mode(part) for part in re.split(r"[,;/|+\s]+", text) if fold(part)})


def _routes(text: str) -> list[str]:
    """A route's name may hold a space."""
    routes = list(dict.fromkeys(filter(None, map(str.strip, re.split(r"[,;|\n]", text)))))
    if len(routes) > MOST_ROUTES:
        raise ValueError(f"there are more than {MOST_ROUTES:,} routes")
    return routes


def _hours(text: str) -> float:
    hours = parse_clock(text) / HOUR if ":" in text else parse_amount(re.sub(r"(?i)\s*h\w*$", "", text))
    if not 2 <= hours <= 80:
        raise ValueError(f"{quoted(text)} is not a number of hours a week, from 2 to 80")
    return hours


def _seniority(text: str) -> int:
    if DATE.fullmatch(date_part(text)):
        raise ValueError(f"{quoted(text)} is a date: give a rank, in which 1 chooses first")
    return parse_count(text)


def read_absences(
    data: bytes, name: str, known: Collection[str], mapping: Columns = None
) -> Rows[AbsenceRecord]:
    """Without a last day, an absence is of one day. Raises ReadError."""
    table, absences = load_table(data, name, "absences", mapping), []
    if table.layout.complete and not table.header("last_day"):
        cause = "No column last_day was found, so each absence is of one day."
        table.report.warn(table.file, table.layout.header_row, cause, "no_last_day")
    parse = partial(_date, day_first=shown_order(table.texts("first_day") + table.texts("last_day")))
    table = _without_withdrawn(table)
    for number, entry in _entries(table, known, once=False):
        if first := entry.value("first_day", parse, required=True):
            absences.append(AbsenceRecord(number, first, entry.value("last_day", parse) or first))
            if absences[-1].last_day < first:
                entry.problem("The last day is before the first.", "bad_dates")
    return Rows(tuple(absences), table.report.warnings)


def _without_withdrawn(table: Table) -> Table:
    """Leave that was rejected or cancelled is no absence. Any other status but a yes is a question."""
    statuses, header = table.texts("status"), table.header("status")
    rows = [row for row, status in zip(table.rows, statuses, strict=True) if not says(WITHDRAWN, status)]
    unknown = {status for status in statuses if not says(WITHDRAWN, status) and not is_in_force(status)}
    if unknown and (any(unknown) or any(is_in_force(status) for status in statuses)):
        listed = ", ".join(quoted(status or "(empty)") for status in sorted(unknown)[:4])
        ask_about(table, header, f"has statuses that are neither approved nor rejected ({listed})")
    if count := len(table.rows) - len(rows):
        cause = f"Left out as rejected or cancelled, by {quoted(header)}: {counted(count, 'row')}."
        if not rows:
            raise refusal(table.file, f"No row is left. {cause}", "no_rows")
        table.note(cause, "withdrawn")
    return replace(table, rows=rows)


def _date(text: str, day_first: bool | None, earliest: dt.date = FIRST_DATE) -> dt.date:
    if not earliest <= (date := parse_date(text, day_first)) <= LAST_DATE:
        raise ValueError(f"{quoted(text)} is not in the years {earliest.year} to {LAST_DATE.year}")
    return date


def parse_choices(texts: Collection[str], offers: Collection[str]) -> list[str]:
    """Names of weeks in order of preference, each text being one name or a list. Raises ValueError."""
    names: list[str] = []
    for text in filter(None, map(str.strip, texts)):
        for part in [text] if text in offers else map(str.strip, re.split(r"[,;|\n]", text)):
            names += [part] if part in offers else part.split()
    names = [name if name in offers else name.removesuffix(".0") for name in names]
    for name in names:
        if name not in offers:
            raise ValueError(f"The roster has no line, group or week {quoted(name)}.")
    if len(set(names)) > MOST_CHOICES:
        raise ValueError(f"There are more than {MOST_CHOICES} choices.")
    return list(dict.fromkeys(names))


def _rank(header: str) -> int:
    if not (match := _RANKED.fullmatch(fold(header))):
        return 0
    return _ORDINALS.index(match[3]) + 1 if match[3] else int(match[1] or match[2])


def read_choices(
    data: bytes, name: str, known: Collection[str], offers: Collection[str], mapping: Columns = None
) -> Rows[tuple[str, list[str]]]:
    """From one column that lists them, or from "Choice 1", "Second choice" and so on. Raises ReadError."""
    table, choices = load_table(data, name, "choices", mapping), {}
    ranks = {header: rank for header in table.layout.headers if (rank := _rank(header))}
    ranks = {header: rank for header, rank in ranks.items() if header not in table.layout.ignored}
    places = [table.layout.headers.index(header) for header in sorted(ranks, key=ranks.__getitem__)]
    for number, entry in _entries(table, known, once=True, read=ranks, unread=["choices"] if ranks else []):
        try:
            texts = [entry.cells[place] for place in places] or [entry.text("choices")]
            choices[number] = parse_choices(texts, offers)
        except ValueError as error:
            entry.problem(str(error), "bad_choice")
    return Rows(tuple(choices.items()), table.report.warnings)
