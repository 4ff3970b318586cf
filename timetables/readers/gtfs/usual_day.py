"""Which of a feed's days stands for its timetable."""

import datetime as dt
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence

from ..records import ServiceDay

#: A day that is at most this share of the weekdays, and this much busier than any other, is an event.
RARE, BUSIER, FEW_TRIPS = 0.1, 1.1, 5
NOTABLE = 0.02  # of a day's trips
STALE = dt.timedelta(days=365)


def regular_dates(dates: Sequence[dt.date]) -> list[dt.date]:
    """Without the odd weekday, such as a Monday holiday that runs as a Saturday."""
    counts = Counter(date.weekday() for date in dates)
    return [date for date in dates if 2 * counts[date.weekday()] >= max(counts.values())]


def date_to_offer(dates: Sequence[dt.date]) -> dt.date:
    """The first regular weekday; of a calendar that began long ago and still runs, the next one."""
    today, dates = dt.date.today(), regular_dates(dates)
    if dates[0] < today - STALE and dates[-1] >= today:
        dates = [date for date in dates if date >= today]
    return next((date for date in dates if date.weekday() < 5), dates[0])


def summed(counts: Mapping[str, Counter[str]], services: Iterable[str]) -> Counter[str]:
    total: Counter[str] = Counter()
    for service in services:
        total.update(counts[service])
    return total


def handovers(
    dates_of: Mapping[frozenset[str], Sequence[dt.date]], routes: Mapping[str, Counter[str]]
) -> set[frozenset[str]]:
    """The days on which an old calendar still runs beside the new one that takes over its routes."""
    first: dict[str, dt.date] = {}
    last: dict[str, dt.date] = {}
    for running, dates in dates_of.items():
        for service in running:
            first[service] = min(first.get(service, dates[0]), dates[0])
            last[service] = max(last.get(service, dates[-1]), dates[-1])
    found = set()
    for running in dates_of:
        # All of the day's services run between these dates.
        begins, ends = max(first[s] for s in running), min(last[s] for s in running)
        old = summed(routes, (s for s in running if first[s] < begins and last[s] == ends))
        new = summed(routes, (s for s in running if first[s] == begins and last[s] > ends))
        doubled = (old & new).total()
        if doubled > max(old.total() / 2, new.total() / 2, NOTABLE * summed(routes, running).total()):
            found.add(running)
    return found


def usual_weekday(days: Sequence[ServiceDay], modes: Collection[str]) -> dt.date:
    """The earliest of the busiest ordinary days from Monday to Friday, or failing those of any."""

    def trips(day: ServiceDay) -> int:
        return sum(day.trips_by_mode.get(mode, 0) for mode in modes)

    def rank(day: ServiceDay) -> tuple[bool, bool, bool, int, dt.date]:
        return trips(day) == 0, day.date.weekday() >= 5, day.overlaps, -trips(day), day.date

    ranked = sorted(days, key=rank)
    alike = [day for day in ranked if rank(day)[:3] == rank(ranked[0])[:3]]
    weekdays = [sum(date.weekday() < 5 for date in day.dates) for day in alike]
    seen = 0
    for day, count, following in zip(alike, weekdays, alike[1:], strict=False):
        seen += count
        if seen > RARE * sum(weekdays):
            break
        if trips(day) > BUSIER * trips(following) + FEW_TRIPS:
            return following.date
    return ranked[0].date
