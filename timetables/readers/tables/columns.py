"""The columns of each kind of table, and the headers that they go by."""

import re
from collections.abc import Mapping, Sequence
from functools import cache

from ..records import Column
from ..values import fold


def _column(key: str, label: str, aliases: str = "", *, required: bool = False) -> Column:
    return Column(key, label, required, tuple(filter(None, map(str.strip, aliases.split(",")))))


def _coordinates(end: str, prefixes: str) -> tuple[Column, Column]:
    def aliases(words: str) -> str:
        return ",".join(f"{prefix} {word}" for prefix in prefixes.split() for word in words.split())

    return (
        _column(f"{end}_lat", f"{end.title()} latitude", aliases("lat latitude")),
        _column(f"{end}_lon", f"{end.title()} longitude", aliases("lon lng long longitude")),
    )


def _both(firsts: str, seconds: str) -> str:
    """Each pair of words in either order, as in "actual departure" and "departure (actual)"."""
    return ",".join(f"{a} {b},{b} {a}" for a in firsts.split(",") for b in seconds.split(","))


# Aliases are in English, Polish and German, likeliest first. Case, accents and punctuation
# do not count.
_TRIP = "trip, trip no, trip number, journey, journey id, kurs, nr kursu, id kursu, fahrt, fahrt nr"
_LINE = (
    "line id, route id, route, line name, line no, line number, route short name, "
    "route no, route number, linia, nr linii, numer linii, linie"
)
_BLOCK = (
    "block no, block number, vehicle block, running board, brygada, nr brygady, zadanie, "
    "umlauf, umlauf nr, vehicle"
)
_START_TIME = (
    "departure time, departure, departs, depart, dep, dep time, time from, from time, odjazd, "
    "godzina odjazdu, czas odjazdu, godz odjazdu, abfahrt, abfahrtszeit, beginn"
)
_END_TIME = (
    "arrival time, arrival, arrives, arrive, arr, arr time, time to, to time, finish time, "
    "przyjazd, godzina przyjazdu, czas przyjazdu, godz przyjazdu, ankunft, ankunftszeit"
)
_START_STOP = (
    "start stop id, from stop id, from stop, origin, origin stop, first stop, departure stop, "
    "start place, start location, start terminal, przystanek początkowy, skąd, starthaltestelle"
)
_END_STOP = (
    "end stop id, to stop id, to stop, destination stop, last stop, arrival stop, end place, "
    "end location, end terminal, destination, przystanek końcowy, dokąd, zielhaltestelle, ziel"
)
_KM = "distance, distance km, length, length km, kilometres, dystans, długość, odległość, länge"
_LAT = _column("lat", "Latitude", "stop lat, szerokość, szerokość geograficzna, breite")
_LON = _column("lon", "Longitude", "stop lon, lng, long, długość, długość geograficzna, länge")
_VEHICLE_TYPE = "vehicle type, bus type, typ pojazdu, typ taboru, tabor, fahrzeugtyp"
_PLANNED = "schedule, scheduled, sched, planned, plan, timetabled, aimed, planowy, rozkładowy, soll"
_ACTUAL = "actual, act, observed, real, recorded, rzeczywisty, faktyczny, ist"
_LEAVES = "trip start, departure, departure time, dep, start, start time, odjazd, abfahrt"
_ARRIVES = "trip end, arrival, arrival time, arr, end, end time, przyjazd, ankunft"
_LASTS = "running time, run time, duration, travel time, minutes, min, seconds, czas przejazdu, fahrzeit"

#: Headers that may stand over times or over places: their cells decide.
EITHER = {
    "start": ("start", "from", "begin", "od", "z", "poczatek", "von", "ab"),
    "end": ("end", "to", "finish", "do", "koniec", "nach", "bis", "an", "ende"),
}

COLUMNS: dict[str, tuple[Column, ...]] = {
    "trips": (
        _column("trip_id", "Trip id", f"{_TRIP}, id"),
        _column("line", "Line", _LINE),
        _column("mode", "Mode", "route type, transport mode, trakcja, verkehrsmittel"),
        _column("block_id", "Block", _BLOCK),
        _column("start_time", "Start time", _START_TIME, required=True),
        _column("end_time", "End time", _END_TIME, required=True),
        _column("start_stop", "Start stop", _START_STOP, required=True),
        _column("end_stop", "End stop", _END_STOP, required=True),
        *_coordinates("start", "start from origin startstop"),
        *_coordinates("end", "end to destination dest endstop"),
        _column("km", "Distance", _KM),
        _column("start_stop_name", "Start stop name", "start name, from name, from stop name"),
        _column("end_stop_name", "End stop name", "end name, to name, to stop name"),
        _column("headsign", "Headsign", "trip headsign, kierunek"),
        _column("vehicle_types", "Vehicle types", _VEHICLE_TYPE),
    ),
    "stops": (
        _column("stop_id", "Stop id", "id, stop, stop code, code, przystanek, kod", required=True),
        _column("name", "Name", "stop name, nazwa, nazwa przystanku, haltestelle"),
        _LAT,
        _LON,
        _column("relief", "Relief point", "is relief point, podmiana, punkt podmiany, ablösepunkt"),
        _column("break_facilities", "Break facilities", "breaks, break, facilities, zaplecze"),
        _column("min_layover", "Minimum layover (min)", "layover, minimum layover, postój"),
    ),
    "depots": (
        _column(
            "name",
            "Name",
            "depot, depot name, garage, nazwa, zajezdnia, betriebshof, depot id, id",
            required=True,
        ),
        _LAT,
        _LON,
        _column("capacity", "Capacity", "vehicles, spaces, pojemność, kapazität"),
        _column("vehicle_type", "Vehicle type", f"{_VEHICLE_TYPE}, type"),
    ),
    "chargers": (
        _column("name", "Name", "charger, charger name, nazwa, ładowarka, charger id, id"),
        _column(
            "place",
            "Stop or depot",
            "location, stop id, stop, depot, site, miejsce, lokalizacja, przystanek, standort",
            required=True,
        ),
        _column("power_kw", "Power (kW)", "power, kw, moc, moc kw, leistung", required=True),
        _column("points", "Charging points", "plugs, connectors, count, stanowiska, ladepunkte"),
        _column("kind", "Kind", "type, charger type, typ, rodzaj, art"),
        _column("setup", "Set-up time (min)", "setup time, setup minutes, setup min"),
    ),
    "travel": (
        _column("from", "From", f"start stop, {_START_STOP}, start, z, od, von", required=True),
        _column("to", "To", f"end stop, {_END_STOP}, end, do, nach", required=True),
        _column(
            "minutes",
            "Travel time",
            "min, mins, time, duration, travel minutes, travel min, time min, czas, minuty, "
            "czas przejazdu, fahrzeit, seconds, travel seconds",
            required=True,
        ),
        _column("km", "Distance", _KM),
    ),
    "duties": (
        _column(
            "duty_id",
            "Duty",
            "run number, run id, run, duty no, duty number, shift, służba, nr służby, dienst, "
            "dienst nr, driver, kierowca",
            required=True,
        ),
        _column("trip_id", "Trip id", _TRIP),
        _column("start_trip_id", "First trip of the piece", "first trip, start trip, from trip"),
        _column("end_trip_id", "Last trip of the piece", "last trip, end trip, to trip"),
        _column("block_id", "Block", _BLOCK),
        _column("start_time", "Start time", _START_TIME),
        _column("end_time", "End time", _END_TIME),
        _column("start_stop", "Start stop", _START_STOP),
        _column("end_stop", "End stop", _END_STOP),
        _column("service_id", "Service"),
        _column("event", "Event", "event type, activity, activity type"),
        _column("start_mid_trip", "Starts in mid-trip"),
        _column("end_mid_trip", "Ends in mid-trip"),
    ),
    "observed": (
        _column("date", "Service date", "operating day, operating date, day, data, datum, betriebstag"),
        _column("trip_id", "Scheduled trip id", f"trip id scheduled, gtfs trip id, {_TRIP}"),
        _column("line", "Line", _LINE),
        _column("start_stop", "Start stop", f"trip start stop id, {_START_STOP}, start stop name, from, von"),
        _column("end_stop", "End stop", f"trip end stop id, {_END_STOP}, end stop name, to, nach"),
        _column("scheduled_start", "Scheduled departure", f"{_both(_PLANNED, _LEAVES)}, {_START_TIME}"),
        _column("scheduled_end", "Scheduled arrival", f"{_both(_PLANNED, _ARRIVES)}, {_END_TIME}"),
        _column("actual_start", "Actual departure", _both(_ACTUAL, _LEAVES)),
        _column("actual_end", "Actual arrival", _both(_ACTUAL, _ARRIVES), required=True),
        _column("scheduled_minutes", "Scheduled running time", _both(_PLANNED, _LASTS)),
        _column("actual_minutes", "Actual running time", _both(_ACTUAL, _LASTS)),
        _column("trip_type", "Trip type", "in service"),
        _column("status", "Status", "schedule relationship, trip status"),
    ),
}

#: A required column that is absent is read from another: names serve where there are no ids.
STAND_INS = {
    "start_stop": "start_stop_name",
    "end_stop": "end_stop_name",
    "stop_id": "name",
    "actual_end": "actual_minutes",
}

_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")
_TIME_LIKE = re.compile(r"\d[:.,h]\d\d")


@cache
def _names(column: Column) -> dict[str, int]:
    names = dict.fromkeys(map(fold, (column.key, column.label, *column.aliases)))
    return {name: rank for rank, name in enumerate(names)}


def guess_mapping(kind: str, headers: Sequence[str], sample: Sequence[Sequence[str]] = ()) -> dict[str, str]:
    """Pair columns with headers, closest names first, each header serving once."""
    keys = {column.key for column in COLUMNS[kind]}
    offers: list[tuple[int, int, str]] = []
    for place, header in enumerate(headers):
        spellings = fold(header), fold(_BRACKETS.sub("", header))  # "Start (hh:mm)" is "Start"
        for column in COLUMNS[kind]:
            names = _names(column)
            offers += [(names[name], place, column.key) for name in spellings if name in names]
        for end, words in EITHER.items():
            if spellings[1] in words and f"{end}_time" in keys:
                cells = [row[place] for row in sample if place < len(row) and row[place]]
                timed = 2 * sum(bool(_TIME_LIKE.search(cell)) for cell in cells) > len(cells)
                offers.append((100, place, f"{end}_{'time' if timed else 'stop'}"))
    mapping: dict[str, str] = {}
    for _, place, key in sorted(offers):
        if key not in mapping and headers[place] not in mapping.values():
            mapping[key] = headers[place]
    return mapping


def complete_mapping(kind: str, guessed: Mapping[str, str], chosen: Mapping[str, str]) -> dict[str, str]:
    """Lay a planner's choices over the guess. An empty choice switches a column off."""
    mapping = {key: header for key, header in guessed.items() if header not in chosen.values()}
    mapping |= chosen
    for key, other in STAND_INS.items():
        if not mapping.get(key) and mapping.get(other):
            mapping[key] = mapping[other]
    return {c.key: mapping[c.key] for c in COLUMNS[kind] if mapping.get(c.key)}


def missing_columns(kind: str, mapping: Mapping[str, str]) -> tuple[Column, ...]:
    return tuple(c for c in COLUMNS[kind] if c.required and c.key not in mapping)
