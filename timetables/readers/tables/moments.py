"""Dates, and times that may carry a date and a zone, as vehicle logs write them."""

import datetime as dt
import re
from collections.abc import Callable, Collection
from functools import cache
from typing import NamedTuple

from ..values import DAY_SECONDS, HOUR, MINUTE, parse_clock, quoted
from .table import Table

_DATE = r"\d{4}[./-]\d\d?[./-]\d\d?|\d\d?[./-]\d\d?[./-]\d\d(?:\d\d)?|20\d{6}"
_WITH_MONTH = r"\d\d?[ -][A-Za-z]{3,9}[ -]\d\d(?:\d\d)?|[A-Za-z]{3,9} \d\d?,? \d{4}"
_STAMP = re.compile(
    rf"(?P<date>{_DATE}|{_WITH_MONTH})[ T,]+(?P<time>\d.*?)"
    r"\s*(?P<zone>Z|UTC|GMT|(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?"
)
_WRITTEN = re.compile(_DATE)
_YEAR_LAST = re.compile(r"(\d\d?)([./-])(\d\d?)[./-](\d\d(?:\d\d)?)")
_NAMED_MONTH = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
_SERIAL = re.compile(r"[3-6]\d{4}([.,]\d+)?")  # a spreadsheet's count of days, from 1982 to 2091
_SERIAL_EPOCH = dt.date(1899, 12, 30)
_UNIX = re.compile(r"(1\d{9})(\d{3})?")
_UNIX_EPOCH = dt.date(1970, 1, 1)


class Moment(NamedTuple):
    date: dt.date | None
    seconds: int  # on its own clock, from that date's midnight
    offset: int | None = None  # of that clock from UTC, where it says

    def since(self, earlier: "Moment") -> int:
        """Without both dates, the clock may have passed midnight between the two."""
        seconds = self.seconds - earlier.seconds
        if self.offset is not None and earlier.offset is not None:
            seconds -= self.offset - earlier.offset
        if self.date and earlier.date and self.date != earlier.date:
            return seconds + (self.date - earlier.date).days * DAY_SECONDS
        return (seconds + DAY_SECONDS // 2) % DAY_SECONDS - DAY_SECONDS // 2


def date_part(text: str) -> str:
    return match["date"] if (match := _STAMP.fullmatch(text)) else text


def is_dated(text: str) -> bool:
    return any(form.fullmatch(text) for form in (_STAMP, _SERIAL, _UNIX))


def date_parser(table: Table, texts: Collection[str]) -> Callable[[str], dt.date]:
    """The one order of day and month that suits all of `texts`, which are dates without times."""
    day_first = _is_day_first(table, [match for text in texts if (match := _YEAR_LAST.fullmatch(text))])

    @cache
    def parse(text: str) -> dt.date:
        text = date_part(text)
        try:
            if match := _YEAR_LAST.fullmatch(text):
                return _year_last(match, day_first)
            if _SERIAL.fullmatch(text):
                return _SERIAL_EPOCH + dt.timedelta(int(text[:5]))
            if _WRITTEN.fullmatch(text):
                parts = (text[:4], text[4:6], text[6:]) if text.isdigit() else re.split("[./-]", text)
                return dt.date(*map(int, parts))
            return _named_month(text)
        except ValueError:
            raise ValueError(f"{quoted(text)} is not a date such as 2026-08-17") from None

    return parse


def moment_parser(
    parse_date: Callable[[str], dt.date], parse_time: Callable[[str], int]
) -> Callable[[str], Moment]:
    """`parse_time` reads the times that stand without a date."""
    clock = cache(parse_clock)

    def parse(text: str) -> Moment:
        if match := _UNIX.fullmatch(text):
            days, seconds = divmod(int(match[1]), DAY_SECONDS)
            return Moment(_UNIX_EPOCH + dt.timedelta(days), seconds, 0)
        if match := _SERIAL.fullmatch(text):
            return Moment(parse_date(text), round(float(f"0.{(match[1] or '.0')[1:]}") * DAY_SECONDS))
        if not (match := _STAMP.fullmatch(text)):
            return Moment(None, parse_time(text))
        size = int(match["hours"] or 0) * HOUR + int(match["minutes"] or 0) * MINUTE
        offset = None if not match["zone"] else -size if match["sign"] == "-" else size
        date = parse_date(match["date"])
        # A spreadsheet shows its epoch when a plain time is formatted as a date.
        return Moment(date if date.year > 1904 else None, clock(match["time"]), offset)

    return parse


def _year_last(match: re.Match[str], day_first: bool) -> dt.date:
    first, second, year = int(match[1]), int(match[3]), int(match[4])
    day, month = (first, second) if day_first else (second, first)
    return dt.date(year + 2000 * (year < 100), month, day)


def _named_month(text: str) -> dt.date:
    words = " ".join(re.findall(r"[a-zA-Z]+|\d+", text))
    for form in _NAMED_MONTH:
        try:
            return dt.datetime.strptime(words, form).date()
        except ValueError:
            continue
    raise ValueError(text)


def _is_day_first(table: Table, matches: list[re.Match[str]]) -> bool:
    """The order decides the day of the week, so a doubt is never settled silently."""
    readings = {}
    for day_first in (True, False):
        try:
            readings[day_first] = [_year_last(match, day_first) for match in matches]
        except ValueError:
            continue
    if len(readings) < 2:
        return next(
            iter(readings), sum(int(m[1]) > 12 for m in matches) >= sum(int(m[3]) > 12 for m in matches)
        )
    if readings[True] == readings[False] or all(match[2] == "." for match in matches):
        return True
    spans = {order: max(dates) - min(dates) for order, dates in readings.items()}
    example = min(match[0] for match in matches if int(match[1]) != int(match[3]))
    if spans[True] == spans[False]:
        cause = f"{quoted(example)} could give the day or the month first. Write dates as 2026-08-17."
        table.report.problem(table.file, None, cause, "ambiguous_date")
        return True
    day_first = spans[True] < spans[False]
    first = "day" if day_first else "month"
    cause = f"Dates such as {quoted(example)} were read with the {first} first, which keeps them closest."
    table.report.warn(table.file, None, cause, "date_format")
    return day_first
