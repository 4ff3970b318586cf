"""Dates as people write them, alone or before a time."""

import datetime as dt
import re
from collections.abc import Collection
from contextlib import suppress

from .values import quoted, whole

_YEAR_FIRST = re.compile(r"(\d{4})[./-](\d\d?)[./-](\d\d?)|(199\d|2[01]\d\d)(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([./-])(\d\d?)[./-](\d{4}|\d\d)")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?i:(?:{'|'.join(_MONTHS)})[a-z]*\.?)"
_NAMED = rf"\d\d?(?:st|nd|rd|th|\.)?[ -]{_MONTH}[ ,-]+(?:\d\d)?\d\d|{_MONTH} \d\d?(?:st|nd|rd|th)?,? \d{{4}}"
DATE = re.compile(f"{_YEAR_FIRST.pattern}|{_YEAR_LAST.pattern}|{_NAMED}")
STAMP = re.compile(
    rf"(?P<date>{DATE.pattern})[ T,]+(?P<time>\d.*?)"
    r"\s*(?P<zone>Z|UTC|GMT|(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?"
)
SERIAL = re.compile(r"[3-6]\d{4}([.,]\d+)?")  # a spreadsheet's count of days, from 1982 to 2091
FIRST_SHORT_YEAR = 69  # two digits stand for 1969 to 2068, as in POSIX
SERIAL_EPOCH, UNIX_EPOCH = dt.date(1899, 12, 30), dt.date(1970, 1, 1)


def date_part(text: str) -> str:
    return match["date"] if (match := STAMP.fullmatch(text)) else text


def parse_date(text: str, day_first: bool | None = None) -> dt.date:
    """`day_first` says how its column writes 03/04/2027. Dots always put the day first."""
    text = date_part(whole(text))
    if SERIAL.fullmatch(text):
        return SERIAL_EPOCH + dt.timedelta(int(text[:5]))
    # Eight digits are taken for a date only in our own times, but what must be a date may be of any year.
    if match := _YEAR_FIRST.fullmatch(text) or re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        year, month, day = map(int, filter(None, match.groups()))
    elif match := _YEAR_LAST.fullmatch(text):
        day, month, year = int(match[1]), int(match[3]), int(match[4])
        if match[2] != "." and day_first is None and day != month and max(day, month) <= 12:
            raise ValueError(f"{quoted(text)} could give the day or the month first: write it as 2027-01-31")
        if match[2] != "." and not day_first and day <= 12:
            day, month = month, day
    elif not DATE.fullmatch(text):
        raise ValueError(f"{quoted(text)} is not a date such as 2027-01-31")
    else:
        day, year = map(int, re.findall(r"\d+", text))
        month = _MONTHS.index(re.findall(_MONTH, text)[0][:3].lower()) + 1
    century = 0 if year > 99 else 1900 if year >= FIRST_SHORT_YEAR else 2000
    try:
        return dt.date(century + year, month, day)
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a day of the calendar") from None


def shown_order(texts: Collection[str]) -> bool | None:
    """Whether a column puts the day first, if a number over 12 shows it."""
    found = [match for text in texts if (match := _YEAR_LAST.fullmatch(date_part(text)))]
    day_first, month_first = (any(int(match[place]) > 12 for match in found) for place in (1, 3))
    return None if day_first == month_first else day_first


def closest_order(texts: Collection[str]) -> bool | None:
    """For dates that follow one another, as in a log: the order that keeps them closest, if one does."""
    spans = {}
    for day_first in (True, False):
        with suppress(ValueError):
            dates = [parse_date(text, day_first) for text in texts if _YEAR_LAST.fullmatch(date_part(text))]
            dates = [date for date in dates if date.year > UNIX_EPOCH.year]  # not from an unset clock
            spans[day_first] = max(dates) - min(dates)
    return min(spans, key=spans.__getitem__) if len(set(spans.values())) == 2 else None
