"""Drivers, their absences and their choices of weeks, from tables. Only the known columns are read."""

import datetime as dt
import re
from collections.abc import Callable, Collection, Iterator
from typing import Any, NamedTuple

from timetables.readers import MODES, Rows
from timetables.readers.report import refusal
from timetables.readers.tables.table import Entry, Table, load_table
from timetables.readers.values import HOUR, fold, parse_amount, parse_clock, parse_count, quoted, similar_id

MOST_ROWS, MOST_CHOICES = 50_000, 500
LONGEST = {"staff_number": 50, "name": 200, "depot": 200}
FIRST_DATE, LAST_DATE = dt.date(2000, 1, 1), dt.date(2199, 12, 31)
_DATE = re.compile(r"(\d{1,4})([./-])(\d{1,2})\2(\d{1,4})(?:[ T]00:00(?::00)?)?", re.ASCII)
_RANKED = re.compile(r"(?:choice|pick|bid|wybor|wunsch)(\d{1,3})")


class AbsenceRecord(NamedTuple):
    staff_number: str
    first_day: dt.date
    last_day: dt.date


def _entries(table: Table, known: Collection[str] | None, *, once: bool) -> Iterator[tuple[str, Entry]]:
    """Each row with its staff number, which must be among `known`. Raises what was reported, at the end."""
    if len(table.rows) > MOST_ROWS:
        raise refusal(table.file, f"The table has more than {MOST_ROWS:,} rows.", "limit")
    rows: dict[str, int] = {}
    for entry in table.entries():
        if not (number := entry.text("staff_number", required=True)):
            continue
        if known is not None and number not in known:
            hint = similar_id(number, known) if len(rows) < 200 else ""
            entry.problem(f"No driver has the staff number {quoted(number)}.{hint}", "unknown_driver")
        if (earlier := rows.setdefault(number, entry.row)) != entry.row and once:
            entry.problem(f"Row {earlier} already has the staff number {quoted(number)}.", "twice")
        yield number, entry
    table.report.raise_problems()


def read_drivers(data: bytes, name: str) -> Rows[dict[str, Any]]:
    """Each driver's fields. Those that the table has no column for are left out. Raises ReadError."""
    table, drivers = load_table(data, name, "drivers"), []
    if table.layout.complete and not (table.header("name") or table.header("last_name")):
        cause = "No column was found for 'Name'. Give name, or first_name and last_name."
        raise refusal(table.file, cause, "missing_column", table.layout.header_row)
    for number, entry in _entries(table, None, once=True):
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
        }
        fields = {key: value for key, value in found.items() if table.header(key)}
        drivers.append({"staff_number": number, "name": " ".join(" ".join(parts).split()), **fields})
        for key, longest in LONGEST.items():
            if len(str(drivers[-1].get(key, ""))) > longest:
                entry.problem(f"The {key.replace('_', ' ')} is longer than {longest} characters.", "too_long")
    return Rows(tuple(drivers), table.report.warnings)


def _modes(text: str) -> list[str]:
    modes = [fold(part) for part in re.split(r"[,;/|+\s]+", text) if fold(part)]
    for mode in modes:
        if mode not in MODES:
            raise ValueError(f"{quoted(mode)} is not one of {', '.join(MODES)}")
    return sorted(set(modes))


def _hours(text: str) -> float:
    hours = parse_clock(text) / HOUR if ":" in text else parse_amount(re.sub(r"(?i)\s*h\w*$", "", text))
    if not 2 <= hours <= 80:
        raise ValueError(f"{quoted(text)} is not a number of hours a week, from 2 to 80")
    return hours


def _seniority(text: str) -> int:
    if _DATE.fullmatch(text):
        raise ValueError(f"{quoted(text)} is a date: give a rank, in which 1 chooses first")
    return parse_count(text)


def read_absences(data: bytes, name: str, known: Collection[str]) -> Rows[AbsenceRecord]:
    """Without a last day, an absence is of one day. Raises ReadError."""
    table, absences = load_table(data, name, "absences"), []
    if table.layout.complete and not table.header("last_day"):
        cause = "No column last_day was found, so each absence is of one day."
        table.report.warn(table.file, table.layout.header_row, cause, "no_last_day")
    parse = _date_parser({e.text(key) for e in table.entries() for key in ("first_day", "last_day")})
    for number, entry in _entries(table, known, once=False):
        if first := entry.value("first_day", parse, required=True):
            absences.append(AbsenceRecord(number, first, entry.value("last_day", parse) or first))
            if absences[-1].last_day < first:
                entry.problem("The last day is before the first.", "bad_dates")
    return Rows(tuple(absences), table.report.warnings)


def _date_parser(texts: Collection[str]) -> Callable[[str], dt.date]:
    """Dots put the day first. With slashes, some date must show which comes first."""
    found = [match for text in texts if (match := _DATE.fullmatch(text)) and len(match[1]) < 3]
    day_first, month_first = (any(int(match[place]) > 12 for match in found) for place in (1, 3))

    def parse(text: str) -> dt.date:
        match = _DATE.fullmatch(text)
        if not match or 4 not in (len(match[1]), len(match[4])):
            raise ValueError(f"{quoted(text)} is not a date such as 2027-01-31")
        year, month, day = int(match[1]), int(match[3]), int(match[4])
        if len(match[1]) < 4:
            year, day = day, year
            if match[2] != "." and day_first == month_first and day != month:
                raise ValueError(f"{quoted(text)} may put the day or the month first: write it as 2027-01-31")
            if match[2] != "." and month_first:
                month, day = day, month
        try:
            date = dt.date(year, month, day)
        except ValueError:
            raise ValueError(f"{quoted(text)} is not a day of the calendar") from None
        if not FIRST_DATE <= date <= LAST_DATE:
            raise ValueError(f"{quoted(text)} is not in the years {FIRST_DATE.year} to {LAST_DATE.year}")
        return date

    return parse


def parse_choices(texts: Collection[str], offers: Collection[str]) -> list[str]:
    """Names of weeks in order of preference, each text being one name or a list. Raises ValueError."""
    names: list[str] = []
    for text in filter(None, map(str.strip, texts)):
        for part in [text] if text in offers else map(str.strip, re.split(r"[,;|\n]", text)):
            names += [part] if part in offers else part.split()
    for name in names:
        if name not in offers:
            raise ValueError(f"The roster has no line, group or week {quoted(name)}.")
    if len(set(names)) > MOST_CHOICES:
        raise ValueError(f"There are more than {MOST_CHOICES} choices.")
    return list(dict.fromkeys(names))


def read_choices(
    data: bytes, name: str, known: Collection[str], offers: Collection[str]
) -> Rows[tuple[str, list[str]]]:
    """From one column that lists them, or from columns "Choice 1", "Choice 2" and so on. Raises ReadError."""
    table, choices = load_table(data, name, "choices"), {}
    matches = enumerate(_RANKED.fullmatch(fold(header)) for header in table.layout.headers)
    ranked = sorted((int(match[1]), place) for place, match in matches if match)
    for number, entry in _entries(table, known, once=True):
        try:
            texts = [entry.cells[place] for _, place in ranked] or [entry.text("choices")]
            choices[number] = parse_choices(texts, offers)
        except ValueError as error:
            entry.problem(str(error), "bad_choice")
    return Rows(tuple(choices.items()), table.report.warnings)
