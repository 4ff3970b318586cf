"""A feed's dates, grouped into the kinds of day of a service period and named by what they are."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from .readers import FeedSummary
from .readers.days import WEEKDAYS

SATURDAY = 5
MOST_KINDS = 16
LONGEST_OFFER = 370  # days; of a calendar that runs for years, one is offered
HOLIDAY_SHARE = 0.8  # a lone weekday with at most this share of the usual trips is a holiday
SCHOOL_SHARE = 0.6  # school holidays keep at least this share of the trips
SCHOOL_BREAK = 4  # weekdays in a row
ONE_DAY = dt.timedelta(1)
CLOSED = 3 * ONE_DAY  # a season goes on across a gap this long, such as Christmas


class WeekError(ValueError):
    """These dates make no service period. The message tells a planner why."""


class Service(NamedTuple):
    """What runs on a date, of the chosen modes."""

    ids: frozenset[str]
    trips: int


@dataclass(frozen=True)
class Kind:
    name: str
    weekdays: tuple[int, ...]  # those on which it is the usual service
    dates: tuple[dt.date, ...]
    trips: int
    is_holiday: bool = False
    slips: frozenset[dt.date] = frozenset()  # on which the feed has its trips doubled

    @property
    def date(self) -> dt.date:
        """The one to read: for a Saturday service a Saturday, and not a holiday that runs as one."""
        return min(self.dates, key=lambda date: (date in self.slips, date.weekday() not in self.weekdays))


@dataclass(frozen=True)
class Week:
    first_day: dt.date
    last_day: dt.date
    kinds: tuple[Kind, ...]
    special_dates: dict[dt.date, Kind | None]  # None: nothing runs


def days_in_words(weekdays: Iterable[int]) -> str:
    """Such as "Monday to Friday" or "Saturday and Sunday". Monday is 0."""
    days = sorted(set(weekdays))
    if len(days) == len(WEEKDAYS):
        return "Every day"
    names = [WEEKDAYS[day] for day in days]
    if len(days) > 2 and days[-1] - days[0] == len(days) - 1:
        return f"{names[0]} to {names[-1]}"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def date_in_words(date: dt.date) -> str:
    return f"{date.day} {date:%B}"


def dates_between(first: dt.date, last: dt.date) -> Iterator[dt.date]:
    return (first + ONE_DAY * n for n in range((last - first).days + 1))


def week_of(
    summary: FeedSummary,
    modes: Collection[str],
    first_day: dt.date | None = None,
    last_day: dt.date | None = None,
    *,
    around: dt.date | None = None,
) -> Week:
    """Without dates, the season that holds `around`, or else the feed's usual weekday. Raises WeekError."""
    services = _services(summary, modes)
    if not services:
        raise WeekError("No trip of these modes runs on any date.")
    if first_day is None or last_day is None:
        season = _season(services, around or summary.default_day)
        first_day, last_day = first_day or season[0], last_day or season[1]
    dates = list(dates_between(first_day, last_day))
    mended = _without_slips(summary, services, dates)
    services |= mended
    dates_of: dict[Service, list[dt.date]] = defaultdict(list)
    for date in dates:
        if date in services:
            dates_of[services[date]].append(date)
    if not dates_of:
        raise WeekError(
            f"No trip runs between these dates. The feed covers {min(services)} to {max(services)}."
        )
    if len(dates_of) > MOST_KINDS:
        raise WeekError(
            f"The feed has {len(dates_of)} different days between these dates, and a period may have "
            f"{MOST_KINDS}. Choose one season, or a single week and lengthen the period afterwards."
        )
    # Dates beyond the feed say nothing, so they run as the usual week does.
    begins, ends = min(day.dates[0] for day in summary.days), max(day.dates[-1] for day in summary.days)
    known = [date for date in dates if begins <= date <= ends]
    usual = _usual_week(services, known)
    kinds = {
        service: replace(kind, slips=frozenset(mended)) for service, kind in _named(dates_of, usual).items()
    }
    special = {
        date: kinds[services[date]] if date in services else None
        for date in known
        if services.get(date) != usual.get(date.weekday())
    }
    return Week(first_day, last_day, tuple(kinds.values()), special)


def _services(summary: FeedSummary, modes: Collection[str]) -> dict[dt.date, Service]:
    services: dict[dt.date, Service] = {}
    for day in summary.days:
        ids = frozenset(service for mode in modes for service in day.services_by_mode.get(mode, ()))
        if trips := sum(day.trips_by_mode.get(mode, 0) for mode in modes):
            services |= dict.fromkeys(day.dates, Service(ids, trips))
    return services


def _without_slips(
    summary: FeedSummary, services: Mapping[dt.date, Service], dates: Sequence[dt.date]
) -> dict[dt.date, Service]:
    """The usual service, for the few dates on which an old and a new calendar overlap and double the trips.

    A day that comes back week after week is no slip, whatever it looks like.
    """
    brief = [
        day for day in summary.days if day.overlaps and (day.dates[-1] - day.dates[0]).days < len(WEEKDAYS)
    ]
    doubled = {date for day in brief for date in day.dates}
    usual = _usual_week(services, (date for date in dates if date not in doubled))
    return {date: service for date in doubled if (service := usual.get(date.weekday()))}


def _usual_week(services: Mapping[dt.date, Service], dates: Iterable[dt.date]) -> dict[int, Service | None]:
    """The commonest service of each weekday among `dates`; of two alike, the commoner overall."""
    seen: dict[int, Counter[Service | None]] = defaultdict(Counter)
    for date in dates:
        seen[date.weekday()][services.get(date)] += 1
    overall = Counter[Service | None](services.values())
    return {
        weekday: max(counts.items(), key=lambda item: (item[1], overall[item[0]]))[0]
        for weekday, counts in seen.items()
    }


def _season(services: Mapping[dt.date, Service], anchor: dt.date) -> tuple[dt.date, dt.date]:
    """The dates of the weekday services that go with `anchor`'s, and of what adjoins them and runs alike."""
    anchor = min(services, key=lambda date: abs(date - anchor))
    alike = [date for date, service in services.items() if service == services[anchor]]
    near = list(dates_between(min(alike), max(alike)))
    lacking = set(range(len(WEEKDAYS))) - {date.weekday() for date in near}
    # A service of less than a week is filled up from the days after it, or else before.
    around = [date for date in services if abs((date - anchor).days) < len(WEEKDAYS)]
    for date in sorted(around, key=lambda date: date < anchor):
        if date.weekday() in lacking:
            near.append(date)
            lacking.remove(date.weekday())
    usual = _usual_week(services, near)
    working = {service for weekday, service in usual.items() if weekday < SATURDAY} | {services[anchor]}
    dates = [date for date, service in services.items() if service in working and date.weekday() < SATURDAY]
    first, last = min(dates or alike), max(dates or alike)
    seen = {*usual.values(), *(service for date, service in services.items() if first <= date <= last)}
    for date in sorted(date for date in services if date > last):
        if date - last > CLOSED or services[date] not in seen:
            break
        last = date
    for date in sorted((date for date in services if date < first), reverse=True):
        if first - date > CLOSED or services[date] not in seen:
            break
        first = date
    if (last - first).days > LONGEST_OFFER:
        first = max(first, min(anchor, last - ONE_DAY * 364))
        last = first + ONE_DAY * 364
    return first, last


def _named(
    dates_of: Mapping[Service, Sequence[dt.date]], usual: Mapping[int, Service | None]
) -> dict[Service, Kind]:
    """The usual days in the order of the week, then the others by their first date."""
    weekdays = {service: tuple(sorted(d for d in usual if usual[d] == service)) for service in dates_of}
    names = {service: days_in_words(days) for service, days in weekdays.items() if days}
    holidays, in_term = set(), set()
    for service, dates in dates_of.items():
        if weekdays[service]:
            continue
        days = days_in_words(date.weekday() for date in dates)
        replaced = {other for date in dates if (other := usual[date.weekday()])}
        share = service.trips / max((other.trips for other in replaced), default=service.trips)
        working = [date for date in dates if date.weekday() < SATURDAY]
        resumes = any(dates_of[other][0] < dates[0] < dates_of[other][-1] for other in replaced)
        if SCHOOL_SHARE <= share < 1 and resumes and _longest_run(working) >= SCHOOL_BREAK:
            names[service] = f"{days}, school holidays"
            in_term |= replaced
        elif working and share <= HOLIDAY_SHARE and _longest_run(working) < SCHOOL_BREAK:
            names[service] = "Holidays" if len(dates) > 1 else f"Holiday, {date_in_words(dates[0])}"
            holidays.add(service)
        else:
            names[service] = f"{days}, {_dates_in_words(dates)}"
    for service in in_term:
        names[service] += ", school days"
    uses = Counter(names.values())
    ordered = sorted(
        dates_of, key=lambda service: (weekdays[service] or (len(WEEKDAYS),), dates_of[service][0])
    )
    return {
        service: Kind(
            names[service] + f", from {dates_of[service][0]}" * (uses[names[service]] > 1),
            weekdays[service],
            tuple(dates_of[service]),
            service.trips,
            service in holidays,
        )
        for service in ordered
    }


def _longest_run(dates: Sequence[dt.date]) -> int:
    longest = run = 0
    for index, date in enumerate(dates):
        run = run + 1 if index and date - dates[index - 1] == ONE_DAY else 1
        longest = max(longest, run)
    return longest


def _dates_in_words(dates: Sequence[dt.date]) -> str:
    first, last = date_in_words(dates[0]), date_in_words(dates[-1])
    return first if len(dates) == 1 else f"{first} {'and' if len(dates) == 2 else 'to'} {last}"
