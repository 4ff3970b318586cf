"""Values whose meaning depends on the rest of their column, or on its header."""

import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from functools import cache, partial
from statistics import median

from ..activities import says, vocabulary
from ..clocks import clock_notation
from ..dates import SERIAL_EPOCH, STAMP, closest_order, parse_date, shown_order
from ..geometry import DISTANCE_UNITS
from ..values import (
    DAY_SECONDS,
    HOUR,
    MINUTE,
    parse_amount,
    parse_clock,
    parse_minutes,
    plain_degrees,
    quoted,
    words_of,
)
from .table import Entry, Table

#: Seconds in each unit. 7:30 is seven and a half of the unit, so `mm:ss` is minutes and `h:mm` is hours.
TIME_UNITS = {"s": 1, "min": MINUTE, "h": HOUR}
MOST_USUAL_MINUTES = 300  # trips that usually take longer were timed in seconds
LATEST_TIME = 36 * HOUR
_UNIT_WORDS = {
    "km": vocabulary("km kilometres kilometers"),
    "m": vocabulary("m metres meters meter metry metros"),
    "mi": vocabulary("mi mile miles"),
    "ft": vocabulary("ft feet"),
    "h": vocabulary("h hh hr hrs hours godz godziny std stunden uur heures horas"),
    "min": vocabulary("mm min mins minut*"),
    "s": vocabulary("s sec secs sek second* sekund* segundos"),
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
    since = {text: max(day - max(first, 1), 0) for text, day in days.items()}
    return cache(partial(_parse_dated, days=since))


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
    if seconds > LATEST_TIME:
        raise ValueError(f"{quoted(text)} is on another day: a table holds one service day")
    return seconds


def signed(parse: Callable[[str], int]) -> Callable[[str], int]:
    """A duty may sign on before the service day begins."""
    return lambda text: -parse(text[1:]) if text.startswith("-") else parse(text)


def header_words(table: Table, key: str) -> set[str]:
    return set(words_of(table.header(key)))


def stated_unit(table: Table, key: str = "km") -> str:
    """The unit of distance that a column's header names, if any."""
    return _unit_in(table.header(key), DISTANCE_UNITS)


def stated_time_unit(header: str) -> str:
    return _unit_in(header.replace("'s", ""), TIME_UNITS)


def _unit_in(header: str, units: Collection[str]) -> str:
    return next((unit for unit, words in _UNIT_WORDS.items() if unit in units and says(words, header)), "")


def duration_parser(table: Table, key: str) -> Callable[[str], int]:
    """Minutes or h:mm, unless the header or the size of the values says seconds, hours or mm:ss."""
    header, unit = table.header(key), stated_time_unit(table.header(key))
    numbers = [float(text) for text in table.texts(key) if text.isdecimal()]
    if not unit and numbers and median(numbers) > MOST_USUAL_MINUTES and not table.header("end_time"):
        table.note(f"{quoted(header)} was read in seconds: as minutes it is too long.", "time_unit")
        unit = "s"

    def parse(text: str) -> int:
        if text.count(":") == 1 and unit == "min" and "ss" in header:
            return parse_minutes(f"0:{text.zfill(5)}")
        is_minutes = ":" in text or unit in ("", "min")
        return parse_minutes(text) if is_minutes else round(parse_amount(text) * TIME_UNITS[unit])

    return parse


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
    lat = entry.value(lat_key, partial(plain_degrees, limit=90), required=True)
    lon = entry.value(lon_key, partial(plain_degrees, limit=180), required=True)
    return (lat, lon) if lat and lon and (float(lat) or float(lon)) else None
