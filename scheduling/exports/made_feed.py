"""GTFS made from timetables that did not come from one feed."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence

from scheduling.exports.package import (
    STOP_TIME_COLUMNS,
    Day,
    Package,
    Record,
    call_records,
    day_of,
    gtfs_date,
    require_positions,
    stop_cells,
    timed_calls,
    unused,
)
from scheduling.exports.publication import Publication
from timetables.readers.gtfs.calendar import WEEKDAYS
from timetables.readers.modes import ROUTE_TYPES


class MadeFeed:
    """The least GTFS that describes the trips, for TODS to refer to."""

    agency_id = "agency"

    def __init__(self, publication: Publication, *others: Publication) -> None:
        self.days: list[Day] = []
        self.blocks: dict[str, str] = {}  # the planners' block of each trip
        self.own_tables: dict[str, list[Record]] = {}
        self._stops: dict[str, tuple[object, ...]] = {}
        for each in (publication, *others):
            self._add(each, alone=not others)
        require_positions(self._stops.values())
        lines = {trip.line for day in self.days for trip in day.publication.problem.trips}
        self._no_line = unused("line", lines)
        self.route_ids = {line or self._no_line for line in lines}
        self.stop_ids, self.trip_ids = set(self._stops), set(self.blocks)
        self.services = [day.service for day in self.days]
        self.service_ids = set(self.services)
        self.dates, self.block_names = sorted(self.days[0].dates), self.days[0].block_names
        calendar = f"calendar.txt (every day from {self.dates[0]} to {self.dates[-1]}) and "
        doubts = ("" if publication.dates else calendar) + "the address and time zone in agency.txt"
        self.notes = [
            "The timetable did not come from one GTFS feed, so its GTFS files were made here. Before "
            f"publishing them, check {doubts}."
        ]

    def _add(self, publication: Publication, alone: bool) -> None:
        first = publication.day or publication.issued
        unknown = [first + dt.timedelta(days) for days in range(1 if publication.day else 365)]
        day = day_of(publication, publication.dates or unknown, [day.label for day in self.days])
        day.service = "timetable" if alone else day.label
        day.block_names = {block.id: block.id for block in publication.schedule.blocks}
        trips = publication.problem.trips
        taken = {*self.blocks, *publication.problem.trip_by_id}
        for trip in trips:
            own = unused(f"{trip.id}-{day.label}", taken) if trip.id in self.blocks else trip.id
            day.trip_ids[trip.id], self.blocks[own] = own, trip.block_id
            taken.add(own)
            # A call on the way can be left out for want of a position, unless drivers change there.
            needed = {trip.origin, trip.destination, *(call.stop for call in trip.calls)}
            for stop, *_ in timed_calls(publication, trip.id):
                if stop not in self._stops:
                    cells = stop_cells(publication, stop)
                    if stop in needed or cells[2] is not None:
                        self._stops[stop] = cells
        self.days.append(day)

    def write(self, package: Package, blocks: Mapping[str, str], without: Sequence[str] = ()) -> None:
        first = self.days[0].publication
        agency = self.agency_id, first.operator or first.name, "https://example.invalid", first.timezone
        package.table("agency.txt", "agency_id,agency_name,agency_url,agency_timezone", [agency])
        if first.dates:
            dates = [(day.service, gtfs_date(date), 1) for day in self.days for date in sorted(day.dates)]
            package.table("calendar_dates.txt", "service_id,date,exception_type", dates)
        else:
            calendar = self.services[0], *[1] * 7, gtfs_date(self.dates[0]), gtfs_date(self.dates[-1])
            package.table("calendar.txt", f"service_id,{','.join(WEEKDAYS)},start_date,end_date", [calendar])
        routes, trips, block_of = {}, [], {**self.blocks, **blocks}
        for day in self.days:
            for trip in day.publication.problem.trips:
                line, own = trip.line or self._no_line, day.trip_ids[trip.id]
                routes[line] = (
                    line,
                    self.agency_id,
                    day.publication.line_name(line),
                    ROUTE_TYPES.get(trip.mode, 3),
                )
                trips.append((line, day.service, own, day.publication.headsign(trip.id), block_of[own]))
        package.table("routes.txt", "route_id,agency_id,route_short_name,route_type", list(routes.values()))
        stops = [self._stops[stop] for stop in sorted(self._stops)]
        package.table("stops.txt", "stop_id,stop_name,stop_lat,stop_lon", stops)
        package.table("trips.txt", "route_id,service_id,trip_id,trip_headsign,block_id", trips)
        package.rows("stop_times.txt", STOP_TIME_COLUMNS.split(","), self._stop_times())

    def _stop_times(self) -> Iterator[list[str]]:
        for day in self.days:
            for trip, own in day.trip_ids.items():
                calls = [call for call in timed_calls(day.publication, trip) if call[0] in self._stops]
                yield from (list(record.values()) for record in call_records(own, calls))
