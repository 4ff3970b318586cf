"""Times that may carry a date and a zone, as vehicle logs write them."""

import datetime as dt
import re
from collections.abc import Callable, Collection
from functools import cache, partial
from typing import NamedTuple

from ..dates import SERIAL, STAMP, UNIX_EPOCH, closest_order, parse_date, shown_order
from ..dates import date_part as date_part  # where the second release had it
from ..values import DAY_SECONDS, HOUR, MINUTE, parse_clock
from .table import Table

_UNIX = re.compile(r"(1\d{9})(\d{3})?")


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


def is_dated(text: str) -> bool:
    return any(form.fullmatch(text) for form in (STAMP, SERIAL, _UNIX))


def date_parser(table: Table, texts: Collection[str]) -> Callable[[str], dt.date]:
    """The order of day and month decides the day of the week, so a doubt is never settled silently."""
    day_first = shown_order(texts)
    if day_first is None and (day_first := closest_order(texts)) is not None:
        first = "day" if day_first else "month"
        table.note(f"Dates were read with the {first} first, which keeps them closest.", "date_format")
    return cache(partial(parse_date, day_first=day_first))


def moment_parser(
    parse_date: Callable[[str], dt.date], parse_time: Callable[[str], int]
) -> Callable[[str], Moment]:
    """`parse_time` reads the times that stand without a date."""
    clock = cache(parse_clock)

    def parse(text: str) -> Moment:
        if match := _UNIX.fullmatch(text):
            days, seconds = divmod(int(match[1]), DAY_SECONDS)
            return Moment(UNIX_EPOCH + dt.timedelta(days), seconds, 0)
        if match := SERIAL.fullmatch(text):
            return Moment(parse_date(text), round(float(f"0.{(match[1] or '.0')[1:]}") * DAY_SECONDS))
        if not (match := STAMP.fullmatch(text)):
            return Moment(None, parse_time(text))
        size = int(match["hours"] or 0) * HOUR + int(match["minutes"] or 0) * MINUTE
        offset = None if not match["zone"] else -size if match["sign"] == "-" else size
        date = parse_date(match["date"])
        # A spreadsheet shows its epoch when a plain time is formatted as a date.
        return Moment(date if date.year > 1904 else None, clock(match["time"]), offset)

    return parse
