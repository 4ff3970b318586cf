"""GTFS: the uploaded feed written again, or a small one made from a table's trips."""

import datetime as dt
import io
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial

from timetables.readers import ReadError
from timetables.readers.gtfs.calendar import WEEKDAYS
from timetables.readers.gtfs.day import departure_id
from timetables.readers.gtfs.feed import open_feed
from timetables.readers.gtfs.services import Services
from timetables.readers.modes import ROUTE_TYPES
from timetables.readers.templates import csv_text
from timetables.readers.values import format_clock, parse_clock

from .publication import ExportError, Publication

Cells = list[str]


class Package:
    """A zip of text files. The same content gives the same bytes."""

    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self._zip = zipfile.ZipFile(self._buffer, "w")

    def _entry(self, name: str) -> zipfile.ZipInfo:
        entry = zipfile.ZipInfo(name)
        entry.compress_type, entry.external_attr = zipfile.ZIP_DEFLATED, 0o644 << 16
        return entry

    def copy(self, name: str, stream: Iterable[bytes]) -> None:
        with self._zip.open(self._entry(name), "w") as target:
            for block in stream:
                target.write(block)

    def text(self, name: str, text: str, encoding: str = "utf-8") -> None:
        self.copy(name, [text.encode(encoding, "replace")])

    def table(self, name: str, header: str, rows: Sequence[Iterable[object]]) -> None:
        if rows:
            self.text(name, csv_text(header.split(","), rows))

    def close(self) -> bytes:
        self._zip.close()
        return self._buffer.getvalue()


def _blocks_by_trip(publication: Publication) -> dict[str, str]:
    return {trip: block.id for block in publication.schedule.blocks for trip in block.trip_ids}


class UploadedFeed:
    """The feed that the timetable came from."""

    def __init__(self, publication: Publication) -> None:
        source = publication.source
        assert source and publication.day
        self._publication, self._day = publication, publication.day
        try:
            choice, encoding = source.options.get("feed"), source.options.get("encoding")
            self._feed = open_feed(source.data, source.name, choice, encoding=encoding)
            self._services = Services(self._feed, source.name)
        except ReadError as error:
            raise ExportError(f"The uploaded feed cannot be read again: {error}") from error
        scheduled, trips = publication.problem.trip_by_id, self._services.trips
        today = trips[trips["service_id"].isin(self._services.calendar.running(self._day))]
        #: The scheduled departures of each trip of frequencies.txt.
        self._departures = {
            template: starts
            for template in today["trip_id"]
            if (periods := self._services.frequencies.get(template))
            and (starts := sorted({s for p in periods for s in p if departure_id(template, s) in scheduled}))
        }
        ours = trips["trip_id"].isin([*scheduled, *self._departures])
        self._ours, self._others = trips[ours], trips[~ours]
        self.stop_ids = set(self._feed.table("stops.txt", ["stop_id"])["stop_id"])
        self.trip_ids = {*trips["trip_id"], *scheduled}
        self.route_ids = set(self._services.lines)
        self.service_ids = self._services.calendar.services
        self.agency_id = next(iter(self._feed.table("agency.txt", [], ["agency_id"])["agency_id"]), "")
        self.notes: list[str] = []
        if self._departures:
            self.notes.append("Each scheduled departure of frequencies.txt is now a trip of its own.")

    @cached_property
    def services(self) -> list[str]:
        return sorted(set(self._ours["service_id"]))

    @cached_property
    def _running(self) -> dict[dt.date, frozenset[str]]:
        calendar = self._services.calendar
        return {date: calendar.running(date) for date in sorted({*calendar.dates(), self._day})}

    @property
    def dates(self) -> list[dt.date]:
        """The dates on which exactly the scheduled trips of these modes run."""
        trips = self._services.trips
        relevant = set(trips.loc[trips["mode"].isin(set(self._ours["mode"])), "service_id"])
        today = self._running[self._day] & relevant
        return [date for date, running in self._running.items() if running & relevant == today]

    @cached_property
    def blocks(self) -> dict[str, str]:
        """The feed's own block of each scheduled trip."""
        return dict(zip(self._ours["trip_id"], self._ours["block_id"], strict=True))

    @cached_property
    def block_names(self) -> dict[str, str]:
        """Each block's id in the feed: its own, unless other trips use that on one of its dates."""
        together = {s for running in self._running.values() if running & {*self.services} for s in running}
        taken = set(self._others.loc[self._others["service_id"].isin(together), "block_id"])
        blocks = self._publication.schedule.blocks
        names = {}
        for block in blocks:
            is_kept = all(self.blocks.get(trip) == block.id for trip in block.trip_ids)
            names[block.id] = block.id
            if block.id in taken and not is_kept:
                reserved = taken | {other.id for other in blocks}
                names[block.id] = unused(f"{block.id}-{self._day:%Y%m%d}", reserved)
        return names

    def write(self, package: Package, blocks: Mapping[str, str], without: Sequence[str] = ()) -> None:
        """Copy the feed, giving the trips in `blocks` their new block_id."""
        folder = self._feed.folder
        rewriters: dict[str, Callable[[dict[str, int], Iterable[Cells]], Iterator[Cells]]] = {}
        if blocks or self._departures:
            rewriters["trips.txt"] = partial(self._trips, blocks=blocks)
        if self._departures:
            rewriters |= {"stop_times.txt": self._stop_times, "frequencies.txt": self._frequencies}
        for name in folder.files:
            if name in without:
                continue
            if name in rewriters:
                with self._feed.rows(name) as (header, numbered):
                    if name == "trips.txt" and "block_id" not in map(str.lower, header):
                        header = [*header, "block_id"]
                    places = {title.lower(): place for place, title in enumerate(header)}
                    rows = ([*cells, ""][: len(header)] for _, cells in numbered)
                    text = csv_text(header, rewriters[name](places, rows))
                package.text(folder.label(name), text, self._feed.survey(name)[0])
            else:
                with folder.open(name) as stream:
                    package.copy(folder.label(name), iter(lambda: stream.read(1 << 20), b""))

    def _trips(self, at: dict[str, int], rows: Iterable[Cells], blocks: Mapping[str, str]) -> Iterator[Cells]:
        for cells in rows:
            trip = cells[at["trip_id"]].strip()
            for start in self._departures.get(trip, ()):
                cells[at["trip_id"]] = departure_id(trip, start)
                cells[at["block_id"]] = blocks.get(departure_id(trip, start), "")
                yield cells.copy()
            if trip not in self._departures:
                cells[at["block_id"]] = blocks.get(trip, cells[at["block_id"]])
                yield cells

    def _frequencies(self, at: dict[str, int], rows: Iterable[Cells]) -> Iterator[Cells]:
        return (cells for cells in rows if cells[at["trip_id"]].strip() not in self._departures)

    def _stop_times(self, at: dict[str, int], rows: Iterable[Cells]) -> Iterator[Cells]:
        templates = defaultdict(list)
        for cells in rows:
            if (trip := cells[at["trip_id"]].strip()) in self._departures:
                templates[trip].append(cells)
            else:
                yield cells
        clocks = at["departure_time"], at["arrival_time"]
        for trip, calls in templates.items():
            calls.sort(key=lambda cells: float(cells[at["stop_sequence"]]))
            times = [{p: parse_clock(cells[p]) for p in clocks if cells[p].strip()} for cells in calls]
            origin = next(iter(times[0].values()))
            for start in self._departures[trip]:
                for cells, timed in zip(calls, times, strict=True):
                    cells[at["trip_id"]] = departure_id(trip, start)
                    for place, time in timed.items():
                        cells[place] = format_clock(max(0, time + start - origin))
                    yield cells.copy()


class MadeFeed:
    """The least GTFS that describes a table's trips, for TODS to refer to."""

    agency_id = "agency"
    services = ("timetable",)

    def __init__(self, publication: Publication) -> None:
        self._publication = publication
        problem = publication.problem
        self.blocks = {trip.id: trip.block_id for trip in problem.trips}
        self.block_names = {block.id: block.id for block in publication.schedule.blocks}
        called = {call.stop for trip in problem.trips for call in trip.calls}
        self.stop_ids = called | {stop for t in problem.trips for stop in (t.origin, t.destination)}
        self.trip_ids = set(problem.trip_by_id)
        self._no_line = unused("line", {trip.line for trip in problem.trips})
        self.route_ids = {trip.line or self._no_line for trip in problem.trips}
        self.service_ids = set(self.services)
        first = publication.day or publication.issued
        self.dates = [first + dt.timedelta(days) for days in range(1 if publication.day else 365)]
        self.notes = [
            "The timetable came from a table, so its GTFS files were made here. Before publishing them, "
            f"check calendar.txt (every day from {self.dates[0]} to {self.dates[-1]}) and the address "
            "and time zone in agency.txt."
        ]

    def write(self, package: Package, blocks: Mapping[str, str], without: Sequence[str] = ()) -> None:
        publication, problem = self._publication, self._publication.problem
        operator = publication.operator or publication.name
        agency = self.agency_id, operator, "https://example.invalid", publication.timezone
        package.table("agency.txt", "agency_id,agency_name,agency_url,agency_timezone", [agency])
        calendar = self.services[0], *[1] * 7, f"{self.dates[0]:%Y%m%d}", f"{self.dates[-1]:%Y%m%d}"
        package.table("calendar.txt", f"service_id,{','.join(WEEKDAYS)},start_date,end_date", [calendar])
        modes = {trip.line or self._no_line: trip.mode for trip in problem.trips}
        routes = [
            (line, self.agency_id, publication.line_name(line), ROUTE_TYPES.get(mode, 3))
            for line, mode in modes.items()
        ]
        package.table("routes.txt", "route_id,agency_id,route_short_name,route_type", routes)
        stops = [stop_cells(publication, stop) for stop in sorted(self.stop_ids)]
        package.table("stops.txt", "stop_id,stop_name,stop_lat,stop_lon", stops)
        block_of = {**self.blocks, **blocks}
        trips = [
            (t.line or self._no_line, self.services[0], t.id, publication.headsign(t.id), block_of[t.id])
            for t in problem.trips
        ]
        package.table("trips.txt", "route_id,service_id,trip_id,trip_headsign,block_id", trips)
        calls = [
            row
            for t in problem.trips
            for row in stop_time_rows(t.id, [(t.origin, t.start), *t.calls, (t.destination, t.end)])
        ]
        package.table("stop_times.txt", STOP_TIME_COLUMNS, calls)


STOP_TIME_COLUMNS = "trip_id,arrival_time,departure_time,stop_id,stop_sequence"


def gtfs_clock(seconds: int) -> str:
    """GTFS has no time before the service day begins."""
    return format_clock(max(0, seconds))


def stop_time_rows(trip: str, calls: Iterable[tuple[str, int]]) -> list[tuple[object, ...]]:
    return [(trip, gtfs_clock(time), gtfs_clock(time), stop, n) for n, (stop, time) in enumerate(calls, 1)]


def stop_cells(publication: Publication, place: str) -> tuple[object, ...]:
    stop = publication.problem.places.get(place)
    return place, publication.problem.name_of(place), stop and stop.lat, stop and stop.lon


def unused(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    return name


def base_feed(publication: Publication) -> UploadedFeed | MadeFeed:
    return UploadedFeed(publication) if publication.has_feed else MadeFeed(publication)


def changed_blocks(publication: Publication, base: UploadedFeed | MadeFeed) -> dict[str, str]:
    """trip_id -> block_id, where the schedule differs from the feed."""
    named = {trip: base.block_names[block] for trip, block in _blocks_by_trip(publication).items()}
    return {trip: block for trip, block in named.items() if base.blocks.get(trip) != block}


def gtfs_zip(publication: Publication) -> bytes:
    """The uploaded feed with the schedule's block_ids."""
    if not publication.has_feed:
        raise ExportError("This timetable did not come from a GTFS feed. The TODS export includes one.")
    base, package = UploadedFeed(publication), Package()
    base.write(package, changed_blocks(publication, base))
    return package.close()
