"""Values whose meaning depends on the rest of their column, or on its header."""

import datetime as dt
import re
from collections.abc import Callable, Collection, Sequence
from functools import cache, partial

from ..geometry import DISTANCE_UNITS
from ..values import DAY_SECONDS, MINUTE, parse_amount, parse_clock, plain_degrees, quoted, words_of
from .table import Entry, Table

_DATED = re.compile(
    r"(?P<date>\d{4}-\d\d-\d\d|\d{1,2}[./-]\d{1,2}[./-]\d{4}|\d{4}/\d\d?/\d\d?)[ T,]+(?P<time>.+)"
)
_DECIMAL = re.compile(r"(\d{1,2})(?:[.,](\d+))?")
_UNIT_WORDS = {
    "km": {"km", "kilometres", "kilometers"},
    "m": {"m", "metres", "meters", "meter", "metry", "metros"},
    "mi": {"mi", "mile", "miles"},
    "ft": {"ft", "feet"},
}
#: Spreadsheets count time from these dates, and show them when a time is formatted as a date.
_EPOCH_DAYS = {dt.date(1899, 12, 30): 0, dt.date(1899, 12, 31): 0, dt.date(1900, 1, 1): 1}


def clock_parser(table: Table, entries: Sequence[Entry]) -> Callable[[str], int]:
    """The one reading of the start and end times that suits all of them."""
    texts = {entry.text(key) for entry in entries for key in ("start_time", "end_time")} - {""}
    return times_parser(table, texts)


def times_parser(table: Table, texts: Collection[str]) -> Callable[[str], int]:
    def note(cause: str) -> None:
        table.report.warn(table.file, None, cause, "time_format")

    if dated := [match for text in texts if (match := _DATED.fullmatch(text))]:
        only_dates = all(match["time"] == "00:00:00" for match in dated)
        days = {} if only_dates else _day_numbers({match["date"] for match in dated})
        return cache(partial(_parse_dated, days=days))
    decimals = [match for text in texts if (match := _DECIMAL.fullmatch(text))]
    places = {len(match[2] or "") for match in decimals}
    if max(places, default=0) > 2 and all(int(match[1]) < 2 for match in decimals):
        note("Times are plain numbers, read as a spreadsheet's fractions of a day.")
        return cache(_parse_day_fraction)
    # A spreadsheet turns 5.10 into 5.1. Decimal hours look the same, so other cells must tell.
    if min(places, default=2) < 2 and any(
        len(match[2] or "") == 2 and match[2] not in ("25", "50", "00") for match in decimals
    ):
        note("Times are numbers, read as hours and minutes: 5.1 is 5:10.")
        return cache(_parse_trimmed)
    digits_only = all(re.fullmatch(r"\d{0,2}[0-5]\d|\d", text) for text in texts)
    if digits_only and any(len(text) == 4 for text in texts):
        note("Times have no separator, and were read as hours and minutes: 0507 is 5:07.")
        return cache(lambda text: parse_clock(f"{text.zfill(4)[:2]}:{text.zfill(4)[2:]}"))
    return cache(parse_clock)


def _parse_day_fraction(text: str) -> int:
    if not _DECIMAL.fullmatch(text):
        return parse_clock(text)
    seconds = parse_amount(text) * DAY_SECONDS
    # Rounded to a few places, a whole minute comes out some seconds off.
    slack = min(DAY_SECONDS * 10.0 ** -len(text[2:]) / 2, 5)
    nearest_minute = round(seconds / MINUTE) * MINUTE
    return nearest_minute if abs(seconds - nearest_minute) <= slack else round(seconds)


def _parse_trimmed(text: str) -> int:
    if (match := _DECIMAL.fullmatch(text)) and len(match[2] or "") < 2:
        text = f"{match[1]}.{(match[2] or '').ljust(2, '0')}"
    return parse_clock(text)


def _day_numbers(texts: set[str]) -> dict[str, int]:
    """Days from the earliest date, in whichever order of day and month keeps them closest."""
    readings = []
    for year, month, day in ((0, 1, 2), (2, 1, 0), (2, 0, 1)):
        try:
            parts = {text: [int(part) for part in re.split("[./-]", text)] for text in texts}
            dates = {text: dt.date(p[year], p[month], p[day]) for text, p in parts.items()}
        except ValueError:
            continue
        first = min(dates.values())
        readings.append({t: _EPOCH_DAYS.get(d, (d - first).days) for t, d in dates.items()})
    return min(readings, key=lambda days: max(days.values()), default={})


def _parse_dated(text: str, days: dict[str, int]) -> int:
    if not (match := _DATED.fullmatch(text)):
        return parse_clock(text)
    if match["date"] not in days:
        raise ValueError(
            f"{quoted(match['date'])} is a date where a time should be. A spreadsheet may have "
            "turned a time such as 05.07 into it: type the time as 5:07"
        )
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
