"""Real instants. As in GTFS, a service day's times count from 12 hours before its noon."""

import datetime as dt
from functools import lru_cache

from .rules import HOUR


@lru_cache(maxsize=4096)
def instant(date: dt.date, time: dt.time, zone: dt.tzinfo) -> int:
    """What the clock shows, in seconds since 1970."""
    return round(dt.datetime.combine(date, time, zone).timestamp())


def day_origin(date: dt.date, zone: dt.tzinfo) -> int:
    return instant(date, dt.time(12), zone) - 12 * HOUR


def by_the_clock(date: dt.date, seconds: int, zone: dt.tzinfo) -> dt.datetime:
    """A time of a service day. It differs from how it is written only when the clocks change."""
    return dt.datetime.fromtimestamp(day_origin(date, zone) + seconds, zone)


def is_shifted(date: dt.date, seconds: int, zone: dt.tzinfo) -> bool:
    written = dt.datetime.combine(date, dt.time()) + dt.timedelta(seconds=seconds)
    return by_the_clock(date, seconds, zone).replace(tzinfo=None) != written
