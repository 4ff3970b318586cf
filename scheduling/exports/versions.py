"""What becomes of an uploaded feed's trips.

A GTFS trip has one block and one set of times for all its dates. So a trip that differs from one kind of day
to another becomes a *version* for each, as does every departure of frequencies.txt.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from scheduling.exports.package import Dates, Day, day_of, unused
from scheduling.exports.publication import Publication
from timetables.readers.gtfs.day import departure_id
from timetables.readers.gtfs.services import Services
from timetables.week import dates_between

OTHER_DATES = "other"


class FeedTrip(NamedTuple):
    service: str
    block: str
    mode: str
    agency: str


@dataclass
class Version:
    id: str
    block: str
    dates: Dates
    service: str = ""
    day: Day | None = None  # None: it is not scheduled, and stays as the feed has it
    scheduled_as: str = ""
    is_moved: bool = False  # a departure, or an edited trip: the schedule has its times
    is_edited: bool = False

    @property
    def times(self) -> tuple[int, int] | None:
        trip = self.day and self.day.publication.problem.trip_by_id[self.scheduled_as]
        return (trip.start, trip.end) if trip else None


class Calendars:
    """The dates of a feed's services, and the services that an export adds."""

    def __init__(self, services: Services, also: Iterable[dt.date]) -> None:
        calendar, dates = services.calendar, defaultdict(set)
        self.running = {date: calendar.running(date) for date in sorted({*calendar.dates(), *also})}
        for date, running in self.running.items():
            for service in running:
                dates[service].add(date)
        self.dates = {service: frozenset(dates[service]) for service in calendar.services}
        self.added: dict[tuple[str, Dates], str] = {}

    def of(self, service: str) -> Dates:
        return self.dates.get(service, frozenset())

    def narrowed(self, service: str, dates: Dates, label: str) -> str:
        """`service` if it runs on just these dates, and else a new one that is named after it."""
        if self.of(service) == dates:
            return service
        if (service, dates) not in self.added:
            self.added[service, dates] = name = unused("-".join(filter(None, [service, label])), self.dates)
            self.dates[name] = dates
        return self.added[service, dates]


class Versions:
    """`of` has the trips that the schedules touch. Trips added by hand are under the empty id."""

    def __init__(self, services: Services, publications: Sequence[Publication], has_own_runs: bool) -> None:
        self._services = services
        columns = services.trips[["trip_id", "service_id", "block_id", "mode", "agency"]]
        self.trips = {trip: FeedTrip(*rest) for trip, *rest in columns.itertuples(index=False)}
        period = publications[0].period
        governed = frozenset(dates_between(*period)) if period else frozenset()
        self.calendars = Calendars(services, [*governed, *(each.day for each in publications if each.day)])
        self.in_scope = {trip for each in publications for trip in self._scope(each)}
        self.days: list[Day] = []
        for each in publications:
            dates = each.dates if period else self._dates_like(each)
            self.days.append(day_of(each, dates, [OTHER_DATES, *(day.label for day in self.days)]))
        #: The dates on which the schedules, and no longer the feed, say what runs.
        self.governed = governed or self.days[0].dates
        #: Whether other dates keep their own blocks. Else a lone day's blocks hold on them too, as that
        #: changes no trip_id.
        self._is_strict = bool(
            period or has_own_runs or publications[0].edited_trips or publications[0].limits
        )
        self._taken = {*self.trips, *(trip for each in publications for trip in each.problem.trip_by_id)}
        wanted = defaultdict(list)
        for day in self.days:
            for trip, version in self._wanted(day):
                wanted[trip].append(version)
        self._joined: dict[tuple[Dates, Dates], Dates] = {}
        self._remaining = {service: dates - self.governed for service, dates in self.calendars.dates.items()}
        self._named: set[str] = set()
        self.of = {
            trip: self._settle(trip, wanted[trip])
            for trip in (*self.trips, "")
            if trip in wanted or (period and trip in self.in_scope)
        }
        self._find_services()

    def _scope(self, publication: Publication) -> Iterator[str]:
        """The feed's trips, on any date, of the modes and agencies that were read."""
        modes = {trip.mode for trip in publication.problem.trips}
        read = self._services
        if publication.source and (agencies := publication.source.options.get("agencies")):
            read = Services(read.feed, read.name, agencies)
        return iter(read.trips.loc[read.trips["mode"].isin(modes), "trip_id"])

    def _dates_like(self, publication: Publication) -> list[dt.date]:
        """The dates on which exactly the trips of its day run."""
        assert publication.day
        relevant, running = {self.trips[trip].service for trip in self.in_scope}, self.calendars.running
        today = running[publication.day] & relevant
        alike = [date for date, services in running.items() if services & relevant == today]
        first, last = publication.limits or (dt.date.min, dt.date.max)
        return [date for date in alike if first <= date <= last] or list(publication.dates)

    def _wanted(self, day: Day) -> Iterator[tuple[str, Version]]:
        """Each of the day's trips in the feed, as the day needs it. A withdrawn one has no dates."""
        publication, scheduled = day.publication, day.publication.problem.trip_by_id
        assert publication.day
        running, edited = self.calendars.running[publication.day], publication.edited_trips
        own = [trip for trip, row in self.trips.items() if row.service in running and trip in self.in_scope]
        templates = {
            departure: trip
            for trip in own
            for departure in self._departures(trip) or [trip]
            if departure in scheduled or departure in edited
        }
        self._name_blocks(day, templates, own)
        blocks = {
            t: day.block_names[block.id] for block in publication.schedule.blocks for t in block.trip_ids
        }
        for trip in scheduled:
            template = templates.get(trip, "")
            block = blocks.get(trip, self.trips[trip].block if template == trip else "")
            is_edited = trip in edited or not template
            is_moved = is_edited or template != trip
            yield template, Version(trip, block, day.dates, "", day, trip, is_moved, is_edited)
        for trip in edited.difference(scheduled).intersection(templates):
            yield templates[trip], Version(trip, "", frozenset())
        if publication.period:  # such as trips without times, which the reader passed over
            for trip in set(own).difference(templates.values()):
                yield trip, Version(trip, self.trips[trip].block, day.dates)

    def _departures(self, trip: str) -> list[str]:
        periods = self._services.frequencies.get(trip, ())
        return [departure_id(trip, start) for period in periods for start in period]

    def _name_blocks(self, day: Day, templates: dict[str, str], own: Sequence[str]) -> None:
        """A block keeps its id, unless trips that were not scheduled with it use that on one of its dates."""
        ours = set(templates.values())
        services = {self.trips[trip].service for trip in ours}
        dates = day.dates if self._is_strict else {d for s in services for d in self.calendars.of(s)}
        together = {service for date in dates for service in self.calendars.running.get(date, ())}
        others = {trip for trip, row in self.trips.items() if row.service in together}
        if self._is_strict:
            others = (others - self.in_scope) | set(own)
        taken, blocks = {self.trips[trip].block for trip in others - ours}, day.publication.schedule.blocks
        reserved = taken | {block.id for block in blocks}
        for block in blocks:
            is_kept = all(trip in ours and self.trips[trip].block == block.id for trip in block.trip_ids)
            clashes = block.id in taken and not is_kept
            day.block_names[block.id] = unused(f"{block.id}-{day.label}", reserved) if clashes else block.id

    def _settle(self, trip: str, wanted: list[Version]) -> list[Version]:
        """Merge what is wanted alike, and name the rest. The first to want an id has it."""
        row = self.trips.get(trip) if trip else None
        if row and not self._is_strict:
            for version in wanted:
                version.dates = self.calendars.of(row.service)
        elif row:
            if trip in self._services.frequencies and any(version.is_moved for version in wanted):
                self._named.add(trip)  # or reading it again would give its departures ids that are in use
            wanted.append(Version(trip, row.block, self._remaining.get(row.service, frozenset())))
        merged: dict[tuple[object, ...], Version] = {}
        for version in wanted:
            if not version.dates:
                continue
            label = version.day.label if version.day else OTHER_DATES
            first = merged.setdefault(
                (version.id, version.block, label if version.is_edited else ""), version
            )
            if first is not version:
                first.dates = self._union(first.dates, version.dates)
            else:
                if version.id in self._named or (not row and version.id in self.trips):
                    version.id = unused(f"{version.id}-{label}", self._taken)
                    self._taken.add(version.id)
                self._named.add(version.id)
            if version.day:
                version.day.trip_ids[version.scheduled_as] = first.id
        for version in merged.values():
            label = version.day.label if version.day else OTHER_DATES
            version.service = self.calendars.narrowed(row.service if row else "", version.dates, label)
        return list(merged.values())

    def _union(self, first: Dates, second: Dates) -> Dates:
        """Thousands of trips share a few sets of dates, each of which is made and hashed once."""
        if (first, second) not in self._joined:
            self._joined[first, second] = first | second
        return self._joined[first, second]

    def _find_services(self) -> None:
        earlier = sorted(service for service in self.calendars.dates if service.startswith("runs-"))
        for day in self.days:
            ids = set(day.trip_ids.values())
            used = {version.service for found in self.of.values() for version in found if version.id in ids}
            fitting = [*(used if len(used) == 1 else ()), *earlier]
            day.service = next((s for s in fitting if self.calendars.of(s) == day.dates), "")

    def on(self, trip: str, dates: Dates) -> str:
        """The id that a trip of the feed has on these dates."""
        return next((version.id for version in self.of.get(trip, ()) if dates <= version.dates), trip)
