"""A reader's `TimetableData` into the database, and back."""

import json
import time
import zlib
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import asdict, replace
from itertools import accumulate
from typing import Any

from django.db import connection, transaction
from django.utils import timezone

from operators_site.accounts.models import Operator
from operators_site.storage.staging import Saving, Staged
from operators_site.storage.tidying import PAUSE_SECONDS

from .cities import prefix_of
from .models import Line, Stop, Timetable, TimetableRouting, Trip, VehicleType
from .models.timetable import TRIPS_AT_ONCE
from .network import has_settings
from .readers import Call, LineRecord, Notice, StopRecord, TimetableData, TripRecord

FORMAT = 1
LATEST_TIMETABLES = 10  # their stops stand for where the operator runs


def notices_as_json(notices: Iterable[Notice]) -> list[dict[str, Any]]:
    return [asdict(notice) for notice in notices]


def save_timetable(operator: Operator, name: str, data: TimetableData, **fields: Any) -> Timetable:
    """Store a timetable, and add its new stops and lines to the network. `fields` are `Timetable`'s."""
    save = prepare_timetable(operator, name, data, **fields)
    with transaction.atomic():
        return save()


def prepare_timetable(
    operator: Operator, name: str, data: TimetableData, **fields: Any
) -> Callable[[], Timetable]:
    """The slow part of `save_timetable`. Call what it returns in a transaction."""
    prefix = prefix_of(fields.get("options", {}).get("city"))
    (stops, renamed), lines = _changed_stops(operator, data, prefix), _lines(operator, data, prefix)
    warnings = (*data.warnings, *renamed, *_unknown_types(operator, data))
    places = {
        "stops": [[s.id, s.name, s.lat, s.lon, s.position_text] for s in data.stops.values()],
        "lines": [[x.id, x.name, x.mode, x.long_name, x.colour] for x in data.lines.values()],
    }
    create = _prepare(replace(data, warnings=warnings), _pack(places), operator=operator, name=name, **fields)

    def save() -> Timetable:
        stops.insert(["operator", "code"], ["name"], either=["is_terminal"])
        lines.insert(["operator", "code"], ["name", "long_name", "mode"])
        operator.propose_zone(data.time_zone)
        return create()

    return save


@transaction.atomic
def save_copy(source: Timetable, data: TimetableData, **fields: Any) -> Timetable:
    """Store `data`, made from `source`. The network is left alone, as it may be newer than the source.

    The places are copied as they were read, so positions that the network fills in go on following it.
    """
    places = TimetableRouting.objects.values_list("places", flat=True).get(timetable=source)
    data = replace(data, warnings=(*data.warnings, *_unknown_types(source.operator, data)))
    fields = {"upload_id": source.upload_id, "day_kind": source.day_kind} | fields
    return _prepare(data, bytes(places), operator=source.operator, **fields)()


def _prepare(data: TimetableData, places: bytes, **fields: Any) -> Callable[[], Timetable]:
    """Does the slow work, and returns what is left for a transaction to do."""
    timetable = Timetable(
        source=data.source,
        day=data.day,
        services=list(data.services),
        modes=list(data.modes),
        distance_unit=data.distance_unit,
        warnings=notices_as_json(data.warnings),
        **_totals(data),
        **fields,
    )
    patterns, trips = _pack({"patterns": data.patterns}), data.trips
    if connection.vendor == "sqlite" and not connection.in_atomic_block and len(trips) > TRIPS_AT_ONCE:
        # Too many even to copy under the one write lock. They go in ahead, below a row that nobody sees.
        Timetable(pk=timetable.pk, operator=timetable.operator, is_whole=False).save(force_insert=True)
        timetable._state.adding = False  # so that saving it fills that row in
        while len(trips) > TRIPS_AT_ONCE:
            _staged(timetable, data, trips[:TRIPS_AT_ONCE]).insert()
            trips = trips[TRIPS_AT_ONCE:]
            time.sleep(PAUSE_SECONDS)
    last_trips = _staged(timetable, data, trips)

    def create() -> Timetable:
        timetable.created_at = timezone.now()
        timetable.save()
        TimetableRouting.objects.create(timetable=timetable, places=places, patterns=patterns)
        last_trips.insert()
        return timetable

    return create


def save_distances(timetable: Timetable, data: TimetableData, saving: Saving = transaction.atomic) -> None:
    """Take the trips' lengths from another reading of the same file."""
    read, patterns = {trip.id: trip for trip in data.trips}, _pack({"patterns": data.patterns})
    rows = [
        (read[code].km, read[code].pattern, key) for key, code in timetable.trips.values_list("pk", "code")
    ]
    lengths = Staged(Trip, ["km", "pattern", "id"], rows)
    timetable.km, timetable.distance_unit = _totals(data)["km"], data.distance_unit
    with saving():
        lengths.update()
        TimetableRouting.objects.filter(timetable=timetable).update(patterns=patterns)
        timetable.save(update_fields=["km", "distance_unit"])


def load_timetable(timetable: Timetable, *, only: Collection[str] | None = None) -> TimetableData:
    """The timetable as read, with the vehicle types and missing positions that planners gave since.

    With `only`, just the trips with those ids.
    """
    trips = timetable.trips.all() if only is None else timetable.trips.filter(code__in=only)
    columns = ("code", "line", "mode", "block", "start", "end", "start_stop", "end_stop", "km", "headsign")
    rows: Iterable[Any] = trips.values_list(*columns, "vehicle_types", "pattern", "continues_as")
    stops, lines = load_places(timetable)
    return TimetableData(
        source="gtfs" if timetable.source == Timetable.Source.GTFS else "table",
        trips=tuple(TripRecord(*row, tuple(types), pattern, then) for *row, types, pattern, then in rows),  # type: ignore[call-arg]
        stops=stops,
        lines=lines,
        patterns=tuple(tuple(Call(*call) for call in calls) for calls in load_patterns(timetable)),
        warnings=tuple(Notice(**warning) for warning in timetable.warnings),
        day=timetable.day,
        services=tuple(timetable.services),
        distance_unit=timetable.distance_unit,
    )


def terminals_of(timetable: Timetable) -> set[str]:
    ends = timetable.trips.order_by().values_list("start_stop", "end_stop").distinct()
    return {code for pair in ends for code in pair}


def load_places(
    timetable: Timetable, *, as_read: bool = False
) -> tuple[dict[str, StopRecord], dict[str, LineRecord]]:
    """The timetable's stops and lines by id. Unless `as_read`, the network fills in missing positions."""
    places = _unpack(timetable, "places")
    located = Stop.objects.for_operator(timetable.operator).exclude(lat=None)
    given = {code: (lat, lon) for code, lat, lon in located.values_list("code", "lat", "lon")}
    stops, prefix = {}, prefix_of(timetable.options.get("city"))
    for code, name, lat, lon, text in places["stops"]:
        if lat is None and not as_read:
            lat, lon = given.get(prefix + code, (None, None))
        stops[code] = StopRecord(code, name, lat, lon, position_text=tuple(text) if text else None)
    return stops, {line[0]: LineRecord(*line) for line in places["lines"]}


def terminals_as_read(timetables: Sequence[Timetable]) -> list[StopRecord]:
    """Timetable by timetable, under their codes in the network. Two queries serve any number of them."""
    ends = Trip.objects.filter(timetable__in=timetables).order_by().distinct()
    used = {
        (key, code) for key, *pair in ends.values_list("timetable", "start_stop", "end_stop") for code in pair
    }
    packed = dict(TimetableRouting.objects.filter(timetable__in=timetables).values_list("pk", "places"))
    return [
        StopRecord(prefix_of(timetable.options.get("city")) + code, name, lat, lon)
        for timetable in timetables
        for code, name, lat, lon, _ in _unpacked(packed[timetable.pk])["stops"]
        if (timetable.pk, code) in used
    ]


def network_places(operator: Operator) -> list[StopRecord]:
    """The stops of the latest timetables, the oldest first, under their codes in the network."""
    latest = Timetable.objects.for_operator(operator).select_related("operator")[:LATEST_TIMETABLES]
    return [
        replace(stop, id=prefix_of(timetable.options.get("city")) + stop.id)
        for timetable in reversed(list(latest))
        for stop in load_places(timetable)[0].values()
    ]


def load_calls(trip: Trip) -> list[Call]:
    return (
        [] if trip.pattern is None else [Call(*call) for call in load_patterns(trip.timetable)[trip.pattern]]
    )


def load_patterns(timetable: Timetable) -> list[list[Any]]:
    return _unpack(timetable, "patterns")["patterns"]


def _pack(content: dict[str, Any]) -> bytes:
    return zlib.compress(json.dumps({"version": FORMAT, **content}, separators=(",", ":")).encode(), 3)


def _unpack(timetable: Timetable, field: str) -> dict[str, Any]:
    return _unpacked(TimetableRouting.objects.values_list(field, flat=True).get(timetable=timetable))


def _unpacked(packed: bytes | memoryview) -> dict[str, Any]:
    content = json.loads(zlib.decompress(packed))
    if content["version"] != FORMAT:
        raise ValueError("This timetable was stored by a newer Dutyline.")
    return content


def _staged(timetable: Timetable, data: TimetableData, trips: Sequence[TripRecord]) -> Staged:
    """As plain values, since model instances take far longer."""
    owner = Trip._meta.get_field("timetable").get_db_prep_value(timetable.pk, connection)

    def row(trip: TripRecord) -> dict[str, Any]:
        return {
            "timetable_id": owner,
            "code": trip.id,
            "line": trip.line,
            "line_name": data.lines[trip.line].name or trip.line,
            "mode": trip.mode,
            "block": trip.block,
            "start": trip.start,
            "end": trip.end,
            "start_stop": trip.start_stop,
            "start_stop_name": data.stops[trip.start_stop].name or trip.start_stop,
            "end_stop": trip.end_stop,
            "end_stop_name": data.stops[trip.end_stop].name or trip.end_stop,
            "km": trip.km,
            "headsign": trip.headsign,
            "vehicle_types": json.dumps(trip.vehicle_types),
            "pattern": trip.pattern,
            "continues_as": trip.continues_as,
        }

    columns = list(row(trips[0])) if trips else []
    return Staged(Trip, columns, (tuple(row(trip).values()) for trip in trips))


def _totals(data: TimetableData) -> dict[str, Any]:
    trips = data.trips
    lengths = [trip.km for trip in trips if trip.km is not None]
    return {
        "trip_count": len(trips),
        "trips_without_block": sum(not trip.block for trip in trips),
        "block_count": len({trip.block for trip in trips} - {""}),
        "line_count": len({trip.line for trip in trips}),
        "stop_count": len(data.stops),
        "peak_trips": _most_at_once(trips),
        "driving_seconds": sum(trip.end - trip.start for trip in trips),
        "km": sum(lengths) if lengths else None,
        "first_departure": min((trip.start for trip in trips), default=0),
        "last_arrival": max((trip.end for trip in trips), default=0),
    }


def _most_at_once(trips: Sequence[TripRecord]) -> int:
    events = sorted([(trip.start, 1) for trip in trips] + [(trip.end, -1) for trip in trips])
    return max(accumulate(step for _, step in events), default=0)


def _changed_stops(operator: Operator, data: TimetableData, prefix: str) -> tuple[Staged, list[Notice]]:
    """Known stops keep their settings. Warns where a code may now mean another stop."""
    known = {stop.code: stop for stop in Stop.objects.for_operator(operator)}
    terminals = data.terminals
    rows, warnings = [], []
    for _, record in sorted(data.stops.items()):  # in one order, so that two imports cannot deadlock
        code = prefix + record.id
        stop = known.get(code) or Stop(operator=operator, code=code)
        name = record.name if record.name not in ("", record.id) else stop.name or record.id
        is_terminal = stop.is_terminal or record.id in terminals
        if code in known and name != stop.name and has_settings(stop):
            cause = f"Stop {code} was called “{stop.name}” and is now “{name}”. It keeps its settings."
            warnings.append(Notice("", None, cause, "stop_renamed"))
        if code not in known or (name, is_terminal) != (stop.name, stop.is_terminal):
            stop.name, stop.is_terminal = name, is_terminal
            rows.append(stop)
    return Staged.of(Stop, rows), warnings


def _lines(operator: Operator, data: TimetableData, prefix: str) -> Staged:
    rows = (
        Line(
            operator=operator,
            code=prefix + x.id,
            name=prefix + (x.name or x.id),
            long_name=x.long_name,
            mode=x.mode[:40],
        )
        for _, x in sorted(data.lines.items())
    )
    return Staged.of(Line, rows)


def _unknown_types(operator: Operator, data: TimetableData) -> list[Notice]:
    named = {name for trip in data.trips for name in trip.vehicle_types}
    unknown = named - set(VehicleType.objects.for_operator(operator).values_list("name", flat=True))
    if not unknown:
        return []
    cause = f"Trips ask for vehicle types that are not in your network yet: {', '.join(sorted(unknown))}."
    return [Notice("", None, cause, "unknown_vehicle_type")]
