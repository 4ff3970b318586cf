"""The zip that GTFS and TODS go out in, and what their writers share."""

import codecs
import datetime as dt
import io
import zipfile
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

from django.utils.text import slugify

from scheduling.exports.publication import ExportError, Publication
from timetables.readers.templates import csv_text
from timetables.readers.values import format_clock

STOP_TIME_COLUMNS = "trip_id,arrival_time,departure_time,stop_id,stop_sequence"
ROWS_AT_ONCE = 20_000
MOST_NAMED = 10

Dates = frozenset[dt.date]
Record = dict[str, str]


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

    def rows(self, name: str, header: list[str], rows: Iterable[list[str]], encoding: str = "utf-8") -> None:
        """A table too large to hold as one text."""
        lines = chain([header], rows)
        batches = iter(lambda: list(islice(lines, ROWS_AT_ONCE)), [])
        self.copy(name, codecs.iterencode((csv_text(b[0], b[1:]) for b in batches), encoding, "replace"))

    def records(self, name: str, records: Sequence[Mapping[str, object]]) -> None:
        """A table with every column that one of its records has."""
        if header := list(dict.fromkeys(column for record in records for column in record)):
            self.text(name, csv_text(header, ([record.get(key, "") for key in header] for record in records)))

    def close(self) -> bytes:
        self._zip.close()
        return self._buffer.getvalue()


@dataclass
class Day:
    """A schedule's place in a feed."""

    publication: Publication
    dates: Dates
    label: str  # tells its ids from those of other days
    block_names: dict[str, str] = field(default_factory=dict)
    trip_ids: dict[str, str] = field(default_factory=dict)  # the feed's id for each of the schedule's
    service: str = ""  # one of the feed's that runs on exactly these dates, if there is one


def day_of(publication: Publication, dates: Iterable[dt.date], taken: Collection[str]) -> Day:
    listed = frozenset(dates)
    first = publication.day or min(listed)
    label = slugify(publication.day_name)[:40] if publication.period else ""
    return Day(publication, listed, unused(label or f"{first:%Y%m%d}", taken))


def unused(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "_"
    return name


def gtfs_clock(seconds: int) -> str:
    """GTFS has no time before the service day begins."""
    return format_clock(max(0, seconds))


def gtfs_date(date: dt.date) -> str:
    return date.isoformat().replace("-", "")


def stop_time_rows(trip: str, calls: Iterable[tuple[str, int]]) -> list[tuple[object, ...]]:
    return [(trip, gtfs_clock(time), gtfs_clock(time), stop, n) for n, (stop, time) in enumerate(calls, 1)]


def timed_calls(publication: Publication, trip_id: str) -> list[tuple[str, int, int]]:
    """Each stop of a trip, with its arrival and departure."""
    trip, record = publication.problem.trip_by_id[trip_id], publication.record_of(trip_id)
    between = [(call.stop, call.time, call.time) for call in trip.calls]
    if record and publication.timetable:
        calls = publication.timetable.calls(record)
        between = [(call.stop, trip.start + call.arrival, trip.start + call.departure) for call in calls]
    return [(trip.origin, trip.start, trip.start), *between, (trip.destination, trip.end, trip.end)]


def call_records(trip_id: str, calls: Iterable[tuple[str, int, int]]) -> list[Record]:
    columns = STOP_TIME_COLUMNS.split(",")
    return [
        dict(zip(columns, (trip_id, gtfs_clock(arrival), gtfs_clock(departure), stop, str(n)), strict=True))
        for n, (stop, arrival, departure) in enumerate(calls, 1)
    ]


def stop_cells(publication: Publication, place: str) -> tuple[object, ...]:
    """Its id, name and position. The timetable knows of positions that were given after the solve."""
    frozen = publication.problem.places.get(place)
    known = publication.timetable.stops.get(place) if publication.timetable else None
    stop = frozen if frozen and (frozen.lat is not None or not known) else known
    return place, (stop and stop.name) or place, stop and stop.lat, stop and stop.lon


def require_positions(stops: Iterable[tuple[object, ...]]) -> None:
    """`stops` are `stop_cells`."""
    if unplaced := sorted({str(name) for _, name, lat, *_ in stops if lat is None}):
        more = f" and {len(unplaced) - MOST_NAMED:,} more" * (len(unplaced) > MOST_NAMED)
        raise ExportError(
            f"GTFS and TODS need the position of every stop, and these have none: "
            f"{', '.join(unplaced[:MOST_NAMED])}{more}. Give their coordinates in the network. "
            "For a depot, solve again afterwards."
        )
