"""Which services run on which dates."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from ..dates import parse_date
from ..days import WEEKDAYS as DAY_NAMES
from ..days import Days, days_label
from ..report import refusal
from ..values import parse_flag, quoted, whole
from .feed import Feed

WEEKDAYS = tuple(map(str.lower, DAY_NAMES))
#: A calendar that runs "until 9999" is listed this far past today. Any other date can still be asked for.
HORIZON_DAYS = 3660
MOST_DATES = 40_000


def _ordinal(text: str) -> int:
    return parse_date(text).toordinal()


def _exception_type(text: str) -> int:
    if whole(text) not in ("1", "2"):
        raise ValueError(f"{quoted(text)} is neither 1 (added) nor 2 (removed)")
    return int(whole(text))


class Calendar:
    """calendar.txt and calendar_dates.txt, or their TODS supplements. Either file is enough."""

    def __init__(self, feed: Feed, suffix: str = "") -> None:
        name = f"calendar{suffix}.txt"
        is_whole = not suffix and any(file in feed for file in ("calendar.txt", "calendar_dates.txt"))
        weekly = feed.table(name, ["service_id"], [*WEEKDAYS, "start_date", "end_date"])
        self._weekly = weekly["service_id"].to_numpy()
        self._runs = [feed.numbers(name, weekly[day], parse_flag) == 1 for day in WEEKDAYS]
        self._first, self._last = (
            feed.numbers(name, weekly[column], _ordinal, required=is_whole)
            for column in ("start_date", "end_date")
        )
        name = f"calendar_dates{suffix}.txt"
        self._added: dict[float, set[str]] = defaultdict(set)
        self._removed: dict[float, set[str]] = defaultdict(set)
        self.services = set(self._weekly)
        for dated in feed.chunks(name, ["service_id", "date"], ["exception_type"]):
            dates = feed.numbers(name, dated["date"], _ordinal, required=True)
            kinds = feed.numbers(name, dated["exception_type"], _exception_type, required=is_whole)
            for service, date, kind in zip(dated["service_id"], dates, kinds, strict=True):
                (self._added if kind == 1 else self._removed)[date].add(service)
                self.services.add(service)
        feed.report.raise_problems()

    def running(self, day: dt.date) -> frozenset[str]:
        date = day.toordinal()
        regular = self._runs[day.weekday()] & (self._first <= date) & (date <= self._last)
        services = set(self._weekly[regular]) - self._removed.get(date, set())
        return frozenset(services | self._added.get(date, set()))

    def dates(self) -> list[dt.date]:
        """Every date on which a service may run, in order."""
        ordinals = {int(date) for date in self._added}
        today, listed = dt.date.today().toordinal(), 0
        firsts = np.maximum(self._first, np.minimum(self._last, today) - 2 * HORIZON_DAYS)
        lasts = np.minimum(self._last, np.maximum(self._first, today) + HORIZON_DAYS)
        spans = np.column_stack([firsts, lasts])[~np.isnan(firsts)]
        for first, last in np.unique(spans, axis=0).astype(int).tolist():
            ordinals.update(range(max(first, listed), last + 1))
            listed = max(listed, last)
            if len(ordinals) > MOST_DATES:
                raise refusal("calendar.txt", f"Its services span more than {MOST_DATES:,} dates.", "limit")
        return [dt.date.fromordinal(ordinal) for ordinal in sorted(ordinals)]


def weekday_label(dates: Iterable[dt.date]) -> str:
    """The days of the week among `dates`, as "Mon-Fri" or "Sat, Sun"."""
    return days_label(Days(frozenset(date.weekday() for date in dates)))
