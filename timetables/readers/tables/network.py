"""Tables of stops, depots and chargers."""

import re
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import TypeVar

from ..records import ChargerRecord, DepotRecord, Rows, StopRecord
from ..values import fold, parse_count, parse_flag, parse_large_amount, parse_minutes, quoted
from .measures import position
from .table import Entry, Table
from .travel import travel_times_of as travel_times_of  # where the first release had it

Record = TypeVar("Record", StopRecord, DepotRecord, ChargerRecord)

_CHARGER_KINDS = {
    "depot": ("depot", "slow", "overnight", "zajezdniowa", "wolna"),
    "plug": ("plug", "plugin", "fast", "ccs", "szybka", "stecker"),
    "pantograph": ("pantograph", "pantograf", "pantografowa", "oppcharge"),
}


def _collect(
    table: Table,
    read: Callable[[Entry], Record],
    identity: Callable[[Record], tuple[Hashable, str]],
) -> Rows[Record]:
    """Read every row. Two rows about one thing must agree."""
    found: dict[Hashable, tuple[int, Record, Record]] = {}
    for entry in table.entries():
        record = read(entry)
        content = record if isinstance(record, StopRecord) else replace(record, row=0)
        key, name = identity(record)
        row, _, known = found.setdefault(key, (entry.row, record, content))
        if known != content:
            entry.problem(f"{name} is also on row {row}, with other values.", "duplicate_id")
        elif row != entry.row:
            entry.warn(f"This row repeats row {row}.", "repeated_row")
    table.report.raise_problems()
    return Rows(tuple(record for _, record, _ in found.values()), table.report.warnings)


def _degrees(text: tuple[str, str] | None) -> tuple[float | None, float | None]:
    return (float(text[0]), float(text[1])) if text else (None, None)


def stops_of(table: Table) -> Rows[StopRecord]:
    def read(entry: Entry) -> StopRecord:
        stop_id = entry.text("stop_id", required=True)
        return StopRecord(
            stop_id,
            entry.text("name") or stop_id,
            *_degrees(position(entry, "lat", "lon")),
            relief=entry.value("relief", parse_flag),
            break_facilities=entry.value("break_facilities", parse_flag),
            min_layover=entry.value("min_layover", parse_minutes),
        )

    return _collect(table, read, lambda stop: (stop.id, f"Stop {quoted(stop.id)}"))


def depots_of(table: Table) -> Rows[DepotRecord]:
    def read(entry: Entry) -> DepotRecord:
        return DepotRecord(
            entry.text("name", required=True),
            *_degrees(position(entry, "lat", "lon")),
            capacity=entry.value("capacity", parse_count),
            vehicle_type=entry.text("vehicle_type"),
            row=entry.row,
        )

    return _collect(table, read, lambda d: ((d.name, d.vehicle_type), f"Depot {quoted(d.name)}"))


def _parse_charger_kind(text: str) -> str:
    for kind, words in _CHARGER_KINDS.items():
        if fold(text) in words:
            return kind
    raise ValueError(f"{quoted(text)} is not one of {', '.join(_CHARGER_KINDS)}")


def chargers_of(table: Table) -> Rows[ChargerRecord]:
    def parse_power(text: str) -> float:
        return parse_large_amount(re.sub(r"(?i)\s*kw$", "", text))

    def read(entry: Entry) -> ChargerRecord:
        place = entry.text("place", required=True)
        power = entry.value("power_kw", parse_power, required=True)
        points = entry.value("points", parse_count)
        if power == 0 or points == 0:
            entry.problem("A charger needs some power and at least one point.", "bad_value")
        return ChargerRecord(
            name=entry.text("name") or place,
            place=place,
            power_kw=power or 0,
            points=points or 1,
            kind=entry.value("kind", _parse_charger_kind) or "",
            setup=entry.value("setup", parse_minutes),
            row=entry.row,
        )

    return _collect(table, read, lambda c: (c.name, f"Charger {quoted(c.name)}"))
