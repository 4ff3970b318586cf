"""A feed's files, with a row for each version of a trip wherever they had one for the trip."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import product

from scheduling.exports.package import Record, call_records, gtfs_clock, gtfs_date, timed_calls
from scheduling.exports.versions import Version, Versions
from timetables.readers.values import parse_clock

Rewriter = Callable[[Iterable[Record]], Iterator[Record]]
SAME_VEHICLE_OR_TIMED = ("1", "4", "5")  # transfer_types that join one departure to one other


class Rewriting:
    """`blocks` are the block_ids for trips.txt. `overlaid` are the trips whose calls a supplement changes."""

    def __init__(self, versions: Versions, blocks: Mapping[str, str], overlaid: Collection[str]) -> None:
        self._versions, self._blocks = versions, blocks
        #: The trips that are no longer one trip with its own id and times.
        self._changed = {
            trip: found
            for trip, found in versions.of.items()
            if trip and (len(found) != 1 or found[0].id != trip or found[0].is_moved)
        }
        #: The versions whose calls are written from the schedule, and not taken from the feed's rows.
        self._redrawn = {
            version.id: version
            for trip, found in versions.of.items()
            for version in found
            if version.is_moved and (not trip or trip in overlaid or _has_new_course(version))
        }

    def rewriters(self) -> dict[str, Rewriter]:
        """Only for the files that must change. The others are copied byte for byte."""
        needed: dict[str, Rewriter] = {}
        if self._changed or self._redrawn:
            needed |= {
                "stop_times.txt": self._stop_times,
                "frequencies.txt": self._frequencies,
                "transfers.txt": self._transfers,
                "attributions.txt": self._attributions,
                "translations.txt": self._translations,
            }
        if self._versions.calendars.added:
            needed |= {"calendar_dates.txt": self._calendar_dates, "feed_info.txt": self._feed_info}
        if needed or self._blocks:
            needed["trips.txt"] = self._trips
        return needed

    def _trips(self, rows: Iterable[Record]) -> Iterator[Record]:
        unwritten = dict(self._redrawn)
        for row in rows:
            trip = row["trip_id"].strip()
            if not trip or trip not in self._versions.of:
                yield row
                continue
            for version in self._versions.of[trip]:
                unwritten.pop(version.id, None)
                yield row | self._trip_cells(version, trip)
        for version in unwritten.values():
            assert version.day
            headsign = version.day.publication.headsign(version.scheduled_as)
            yield {"trip_headsign": headsign} | self._trip_cells(version, "")

    def _trip_cells(self, version: Version, trip: str) -> Record:
        cells, old = {}, self._versions.trips.get(trip)
        if version.id != trip:
            cells["trip_id"] = version.id
        if not old or version.service != old.service or version.id in self._redrawn:
            cells["service_id"] = version.service
        if version.id in self._blocks or version.is_moved:
            kept = old.block if old and version.scheduled_as == trip else ""
            cells["block_id"] = self._blocks.get(version.id, kept)
        if version.is_edited and version.day:
            cells["route_id"] = version.day.publication.line_of(version.scheduled_as)
        return cells | ({"shape_id": ""} if version.id in self._redrawn else {})

    def _stop_times(self, rows: Iterable[Record]) -> Iterator[Record]:
        templates = defaultdict(list)
        for row in rows:
            found = self._changed.get(trip := row["trip_id"].strip())
            if found is None:
                yield row
                continue
            yield from (row | {"trip_id": version.id} for version in found if not version.is_moved)
            if any(version.is_moved for version in found):
                templates[trip].append(row)
        for trip, calls in templates.items():
            for version in self._changed[trip]:
                if version.is_moved and version.id not in self._redrawn:
                    yield from _shifted(calls, version)
        for version in self._redrawn.values():
            assert version.day
            yield from call_records(version.id, timed_calls(version.day.publication, version.scheduled_as))

    def _frequencies(self, rows: Iterable[Record]) -> Iterator[Record]:
        for row in rows:
            found = self._changed.get(row["trip_id"].strip())
            yield from [row] if found is None else (row | {"trip_id": v.id} for v in found if not v.is_moved)

    def _ids(self, trip: str) -> list[str]:
        found = self._changed.get(trip.strip())
        return [trip] if found is None else [version.id for version in found]

    def _attributions(self, rows: Iterable[Record]) -> Iterator[Record]:
        for row in rows:
            own = row.get("attribution_id", "")
            for number, trip in enumerate(self._ids(row.get("trip_id", ""))):
                yield row | {"trip_id": trip, "attribution_id": f"{own}-{trip}" if own and number else own}

    def _translations(self, rows: Iterable[Record]) -> Iterator[Record]:
        for row in rows:
            table = row.get("table_name", "").strip()
            if table not in ("trips", "stop_times"):
                yield row
                continue
            for trip in self._ids(row.get("record_id", "")):
                if table == "trips" or trip not in self._redrawn:
                    yield row | {"record_id": trip}

    def _transfers(self, rows: Iterable[Record]) -> Iterator[Record]:
        for row in rows:
            ends = row.get("from_trip_id", ""), row.get("to_trip_id", "")
            pairs: Iterable[tuple[str, str]] = product(self._ids(ends[0]), self._ids(ends[1]))
            arriving, leaving = (self._versions.of.get(end.strip()) if end.strip() else None for end in ends)
            if arriving and leaving and any(end.strip() in self._changed for end in ends):
                pairs = _meetings(
                    arriving, leaving, row.get("transfer_type", "").strip() in SAME_VEHICLE_OR_TIMED
                )
            yield from (row | {"from_trip_id": first, "to_trip_id": second} for first, second in pairs)

    def _calendar_dates(self, rows: Iterable[Record]) -> Iterator[Record]:
        yield from rows
        for (_, dates), service in self._versions.calendars.added.items():
            for date in sorted(dates):
                yield {"service_id": service, "date": gtfs_date(date), "exception_type": "1"}

    def _feed_info(self, rows: Iterable[Record]) -> Iterator[Record]:
        """A period may outlast the feed."""
        dates = [gtfs_date(date) for day in self._versions.days for date in day.dates]
        for row in rows:
            for column, outermost in (("feed_start_date", min), ("feed_end_date", max)):
                if row.get(column, "").strip():
                    row[column] = outermost(row[column].strip(), *dates)
            yield row

    def supplemented_trips(self, rows: Iterable[Record]) -> Iterator[Record]:
        """trips_supplement.txt. Its cells outrank those of trips.txt, so those that are filled must agree."""
        for row in rows:
            if (trip := row["trip_id"]) not in self._versions.of:
                yield row
                continue
            for version in self._versions.of[trip]:
                if version.id not in self._redrawn:
                    cells = self._trip_cells(version, trip) | {"block_id": version.block}
                    yield row | {column: cell for column, cell in cells.items() if row.get(column)}

    def supplemented_calls(self, rows: Iterable[Record]) -> Iterator[Record]:
        """stop_times_supplement.txt."""
        for row in rows:
            ids = self._ids(row["trip_id"])
            yield from (row | {"trip_id": trip} for trip in ids if trip not in self._redrawn)


def _has_new_course(version: Version) -> bool:
    """An edited trip keeps its calls, and the rest of its rows, only if it was merely moved in time."""
    if not version.is_edited or not version.day:
        return False
    record = version.day.publication.record_of(version.scheduled_as)
    return record is None or record.pattern is None


def _shifted(calls: Sequence[Record], version: Version) -> Iterator[Record]:
    ordered = sorted(calls, key=lambda call: float(call["stop_sequence"]))
    clocks = "departure_time", "arrival_time"
    times = [{key: parse_clock(call[key].strip()) for key in clocks if call[key].strip()} for call in ordered]
    assert version.times
    shift = version.times[0] - next(time for timed in times for time in timed.values())
    for call, timed in zip(ordered, times, strict=True):
        yield call | {"trip_id": version.id} | {key: gtfs_clock(time + shift) for key, time in timed.items()}


def _meetings(
    arriving: Sequence[Version], leaving: Sequence[Version], one_to_one: bool
) -> list[tuple[str, str]]:
    """The versions that run on the same dates; with `one_to_one`, only a departure and the next after it."""
    pairs = [(a, b) for a, b in product(arriving, leaving) if not a.dates.isdisjoint(b.dates)]
    if one_to_one:
        waits = {
            (a.id, b.id): b.times[0] - a.times[1]
            for a, b in pairs
            if a.times and b.times and (a.is_moved or b.is_moved)
        }
        shortest: dict[tuple[str, str], int] = {}
        for a, b in pairs:
            if (wait := waits.get((a.id, b.id), -1)) >= 0:
                for key in ((a.id, b.service), (b.id, a.service)):
                    shortest[key] = min(shortest.get(key, wait), wait)
        return [
            (a.id, b.id)
            for a, b in pairs or product(arriving, leaving)
            if (a.id, b.id) not in waits
            or waits[a.id, b.id] == shortest.get((a.id, b.service)) == shortest.get((b.id, a.service))
        ]
    return [(a.id, b.id) for a, b in pairs or product(arriving, leaving)]
