"""Values whose meaning depends on the rest of their column, or on its header."""

import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from functools import cache, partial

from ..clocks import clock_notation
from ..dates import SERIAL_EPOCH, STAMP, closest_order, parse_date, shown_order
from ..geometry import DISTANCE_UNITS
from ..values import DAY_SECONDS, parse_amount, parse_clock, plain_degrees, quoted, words_of
from .table import Entry, Table

_UNIT_WORDS = {
    "km": {"km", "kilometres", "kilometers"},
    "m": {"m", "metres", "meters", "meter", "metry", "metros"},
    "mi": {"mi", "mile", "miles"},
    "ft": {"ft", "feet"},
}


def clock_parser(table: Table, entries: Sequence[Entry]) -> Callable[[str], int]:
    """The one reading of the start and end times that suits all of them."""
    texts = {entry.text(key) for entry in entries for key in ("start_time", "end_time")} - {""}
    return times_parser(table, texts)


def times_parser(table: Table, texts: Collection[str]) -> Callable[[str], int]:
    stamps = [match for text in texts if (match := STAMP.fullmatch(text))]
    if not stamps:
        parse, remark = clock_notation(texts)
        if remark:
            table.note(remark, "time_format")
        return cache(parse)
    has_times = any(match["time"] != "00:00:00" for match in stamps)
    written = {match["date"] for match in stamps if has_times}
    day_first = False not in (shown_order(written), closest_order(written))
    days = {}
    for text in written:
        with suppress(ValueError):
            days[text] = (parse_date(text, day_first) - SERIAL_EPOCH).days
    # A spreadsheet shows the first days of its calendar when a time is formatted as a date.
    first = min(days.values(), default=0)
    return cache(
        partial(_parse_dated, days={text: max(day - max(first, 1), 0) for text, day in days.items()})
    )


def _parse_dated(text: str, days: dict[str, int]) -> int:
    if not (match := STAMP.fullmatch(text)):
        return parse_clock(text)
    if match["date"] not in days:
        raise ValueError(
            f"{quoted(match['date'])} is a date where a time should be. A spreadsheet may have "
            "turned a time such as 05.07 into it: type the time as 5:07"
        )
    if match["zone"]:
        raise ValueError(f"{quoted(text)} names a time zone: give the local time alone")
    seconds = days[match["date"]] * DAY_SECONDS + parse_clock(match["time"])
    if seconds > 1.5 * DAY_SECONDS:
        raise ValueError(f"{quoted(text)} is on another day: a table holds one service day")
    return seconds


def header_words(table: Table, key: str) -> set[str]:
    return set(words_of(table.header(key)))


def stated_unit(table: Table) -> str:
    """The unit that the header of the distance column names, if any."""
    words = header_words(table, "km")
    return next((unit for unit, names in _UNIT_WORDS.items() if words & names), "")


def km_parser(unit: str) -> Callable[[str], float]:
    def parse(text: str) -> float:
        number = re.sub(rf"(?i)\s*{unit}$", "", text)
        if unit in ("m", "ft") and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", number):
            number = re.sub("[.,]", "", number)  # no one measures a route in millimetres
        return round(parse_amount(number) * DISTANCE_UNITS[unit], 3)

    return parse


def position(entry: Entry, lat_key: str, lon_key: str) -> tuple[str, str] | None:
    """A row's latitude and longitude as plain numbers. It gives both or neither."""
    if not entry.text(lat_key) and not entry.text(lon_key):
        return None
    lat = entry.value(lat_key, _latitude, required=True)
    lon = entry.value(lon_key, _longitude, required=True)
    return (lat, lon) if lat and lon and (float(lat) or float(lon)) else None


def _latitude(text: str) -> str:
    return plain_degrees(text, 90)


def _longitude(text: str) -> str:
    return plain_degrees(text, 180)
