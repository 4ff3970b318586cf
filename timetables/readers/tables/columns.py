"""The columns of each kind of table, and which header holds each."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache

from ..activities import says, vocabulary
from ..days import days_of, names_days
from ..records import Column
from ..values import fold, words_of
from . import headers as names
from .repeats import groups_of, repeats_of, stem
from .staff_columns import DAY_KEYS, STAFF_COLUMNS


def _column(key: str, label: str, aliases: str = "", *, required: bool = False) -> Column:
    return Column(key, label, required, tuple(filter(None, map(str.strip, aliases.split(",")))))


def _coordinates(end: str, prefixes: str) -> tuple[Column, Column]:
    def aliases(words: str) -> str:
        return ",".join(f"{prefix} {word}" for prefix in prefixes.split() for word in words.split())

    return (
        _column(f"{end}_lat", f"{end.title()} latitude", aliases("lat latitude")),
        _column(f"{end}_lon", f"{end.title()} longitude", aliases("lon lng long longitude")),
    )


_LAT = _column(
    "lat", "Latitude", "stop lat, szerokość, szerokość geograficzna, breite, breedtegraad, latitud"
)
_LON = _column(
    "lon", "Longitude", "stop lon, lng, long, długość, długość geograficzna, länge, lengtegraad, longitud"
)
_PLANNED = "schedule, scheduled, sched, planned, plan, timetabled, aimed, planowy, rozkładowy, soll"
_ACTUAL = "actual, act, observed, real, recorded, rzeczywisty, faktyczny, ist"
_LEAVES = "trip start, departure, departure time, dep, start, start time, odjazd, abfahrt"
_ARRIVES = "trip end, arrival, arrival time, arr, end, end time, przyjazd, ankunft"
_LASTS = "running time, run time, duration, travel time, minutes, min, seconds, czas przejazdu, fahrzeit"

COLUMNS: dict[str, tuple[Column, ...]] = {
    "trips": (
        _column("trip_id", "Trip id", f"{names.TRIP}, id"),
        _column("line", "Line", names.LINE),
        _column("mode", "Mode", "route type, transport mode, trakcja, verkehrsmittel, modaliteit"),
        _column("block_id", "Block", names.BLOCK),
        _column("start_time", "Start time", names.START_TIME, required=True),
        _column("end_time", "End time", names.END_TIME, required=True),
        _column("start_stop", "Start stop", names.START_STOP, required=True),
        _column("end_stop", "End stop", names.END_STOP, required=True),
        *_coordinates("start", "start from origin startstop"),
        *_coordinates("end", "end to destination dest endstop"),
        _column("km", "Distance", names.KM),
        _column("start_stop_name", "Start stop name", "start name, from name, from stop name"),
        _column("end_stop_name", "End stop name", "end name, to name, to stop name"),
        _column("headsign", "Headsign", "trip headsign, kierunek, zielanzeige, girouette"),
        _column("vehicle_types", "Vehicle types", names.VEHICLE_TYPE),
        _column("running_time", "Running time", names.RUNNING_TIME),
        _column("activity", "Kind of row", names.ACTIVITY),
        _column("day", "Day", names.DAY),
        _column("agency", "Agency", names.AGENCY),
        _column("continues_as", "Continues as"),
    ),
    "stops": (
        _column("stop_id", "Stop id", "id, stop, stop code, code, przystanek, kod", required=True),
        _column(
            "name",
            "Name",
            "stop name, nazwa, nazwa przystanku, haltestelle, naam, halte, nom, arrêt, nombre, parada",
        ),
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
            "depot, depot name, garage, nazwa, zajezdnia, betriebshof, stalling, cochera, naam, nom, "
            "nombre, depot id, id",
            required=True,
        ),
        _LAT,
        _LON,
        _column(
            "capacity", "Capacity", "vehicles, spaces, pojemność, kapazität, capaciteit, capacité, capacidad"
        ),
        _column("vehicle_type", "Vehicle type", f"{names.VEHICLE_TYPE}, type"),
    ),
    "chargers": (
        _column("name", "Name", "charger, charger name, nazwa, ładowarka, charger id, id"),
        _column(
            "place",
            "Stop or depot",
            "location, stop id, stop, depot, site, miejsce, lokalizacja, przystanek, standort, "
            "locatie, lieu, lugar",
            required=True,
        ),
        _column(
            "power_kw",
            "Power (kW)",
            "power, kw, moc, moc kw, leistung, vermogen, puissance, potencia",
            required=True,
        ),
        _column("points", "Charging points", "plugs, connectors, count, stanowiska, ladepunkte"),
        _column("kind", "Kind", "type, charger type, typ, rodzaj, art"),
        _column("setup", "Set-up time (min)", "setup time, setup minutes, setup min"),
    ),
    "travel": (
        _column(
            "from",
            "From",
            f"start stop, {names.START_STOP}, start, z, od, von, van, de, desde",
            required=True,
        ),
        _column(
            "to",
            "To",
            f"end stop, {names.END_STOP}, {names.DESTINATION}, end, do, nach, naar, à, vers, hasta",
            required=True,
        ),
        _column(
            "minutes",
            "Travel time",
            f"{names.RUNNING_TIME}, time, deadhead time, czas, zeit, tijd, temps, tiempo, seconds, "
            "sec, hours",
            required=True,
        ),
        _column("km", "Distance", names.KM),
        _column("start_time", "Time band from", "valid from, band start, period start, time from, from time"),
        _column("end_time", "Time band until", "valid to, band end, period end, time to, to time"),
        _column("line", "Line", names.LINE),
    ),
    "duties": (
        _column("duty_id", "Duty", names.DUTY, required=True),
        _column("trip_id", "Trip id", names.TRIP),
        _column("start_trip_id", "First trip of the piece", "first trip, start trip, from trip"),
        _column("end_trip_id", "Last trip of the piece", "last trip, end trip, to trip"),
        _column("block_id", "Block", names.BLOCK),
        _column("start_time", "Start time", names.START_TIME),
        _column("end_time", "End time", names.END_TIME),
        _column("start_stop", "Start stop", names.START_STOP),
        _column("end_stop", "End stop", names.END_STOP),
        _column("service_id", "Service", f"{names.DAY}, schedule id"),
        _column("event", "Event", names.ACTIVITY),
        _column("job", "Job", "job type, role, stanowisko, funktion, functie, fonction, puesto"),
        _column("garage", "Garage", names.GARAGE),
        _column("start_mid_trip", "Starts in mid-trip"),
        _column("end_mid_trip", "Ends in mid-trip"),
    ),
    "observed": (
        _column("date", "Service date", "operating day, operating date, day, data, datum, betriebstag"),
        _column("trip_id", "Scheduled trip id", f"trip id scheduled, gtfs trip id, {names.TRIP}"),
        _column("line", "Line", names.LINE),
        _column(
            "start_stop", "Start stop", f"trip start stop id, {names.START_STOP}, start stop name, from, von"
        ),
        _column(
            "end_stop",
            "End stop",
            f"trip end stop id, {names.END_STOP}, {names.DESTINATION}, end stop name, to, nach",
        ),
        _column(
            "scheduled_start", "Scheduled departure", f"{names.both(_PLANNED, _LEAVES)}, {names.START_TIME}"
        ),
        _column("scheduled_end", "Scheduled arrival", f"{names.both(_PLANNED, _ARRIVES)}, {names.END_TIME}"),
        _column("actual_start", "Actual departure", names.both(_ACTUAL, _LEAVES)),
        _column("actual_end", "Actual arrival", names.both(_ACTUAL, _ARRIVES), required=True),
        _column("scheduled_minutes", "Scheduled running time", names.both(_PLANNED, _LASTS)),
        _column("actual_minutes", "Actual running time", names.both(_ACTUAL, _LASTS)),
        _column("trip_type", "Trip type", "in service"),
        _column("status", "Status", "schedule relationship, trip status"),
    ),
    **{
        kind: tuple(_column(*row[:3], required=row[3]) for row in rows)
        for kind, rows in STAFF_COLUMNS.items()
    },
}

#: In a mapping, the key of the headers to leave unread. They are parted by `|`.
IGNORE = "ignore"

#: A required column that is absent is read from another: names serve where there are no ids.
STAND_INS = {
    "start_stop": "start_stop_name",
    "end_stop": "end_stop_name",
    "stop_id": "name",
    "actual_end": "actual_minutes",
}

#: A required column may be absent where another gives the means to work it out.
OR_ELSE = {"end_time": "running_time"}

_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")
_UNIT = re.compile(r"(?i)[ _]+(in[ _])?(s|secs?|seconds|m|mins?|minutes|h|hours|km|mi|miles|met(re|er)s)$")
_TIME_LIKE = re.compile(r"\d[:.,hu]\d\d|^\d{3,4} ?[apx]m?$|^0\d{3}$", re.IGNORECASE)
_BAND = vocabulary(
    "peak off_peak offpeak interpeak am pm morning midday afternoon evening night early late day base "
    "szczyt* noc* hvz nvz svz nacht* spits* dal* pointe creuse* nuit punta valle noche"
)
_PARTS = {word: part for part, words in names.PARTS.items() for word in words.split()}
#: Headers of the one column of stops, in a table with a row for each call.
_CALL_STOPS = {
    "stop",
    "stopid",
    "stopname",
    "station",
    "przystanek",
    "haltestelle",
    "halte",
    "arret",
    "parada",
}
_MEASURES = ("km", "minutes", "running_time")
#: Ranks of the headers that count only where nothing likelier is found.
_COMPOSED, _BY_CELLS, _WEAK, _LAST = 900, 1_000, 2_000, 3_000


@cache
def _ranks(kind: str) -> dict[str, list[tuple[int, str]]]:
    """Each folded header with the columns that it may stand for."""
    ranks = defaultdict(list)
    for column in COLUMNS[kind]:
        for rank, name in enumerate(dict.fromkeys(map(fold, (column.key, column.label, *column.aliases)))):
            ranks[name].append((rank, column.key))
    for name in names.DESTINATION.split(","):
        ranks[fold(name)] += [(_WEAK, "end_stop"), (_LAST, "headsign")]
    return dict(ranks)


@lru_cache(8192)
def key_of(kind: str, header: str) -> str:
    """The column that a header names most likely, if any."""
    offers = _ranks(kind).get(fold(_BRACKETS.sub("", header)), [])
    return min(offers, default=(0, ""))[1]


def is_band(header: str) -> bool:
    """Whether a header names part of the day or of the week."""
    return bool(re.search(r"\d\s*[-\u2013]\s*\d", header) or says(_BAND, header) or names_days(header))


def guess_mapping(kind: str, headers: Sequence[str], sample: Sequence[Sequence[str]] = ()) -> dict[str, str]:
    """Pair columns with headers, closest names first, each header serving once."""
    mapping = _pair(kind, dict(enumerate(headers)), headers, sample)
    stop = next((header for header in headers if fold(header) in _CALL_STOPS), "")
    time = mapping.get("start_time") or mapping.get("end_time")
    if (
        kind == "trips"
        and stop
        and time
        and "trip_id" in mapping
        and not {"start_stop", "end_stop"} & set(mapping)
    ):
        return {"start_time": time, "end_time": time} | mapping | {"start_stop": stop, "end_stop": stop}
    if kind not in ("trips", "duties") or not (repeats := repeats_of(headers)):
        return mapping
    # A duty's own start comes before those of its pieces, so count the repeats from the right.
    count = min(map(len, repeats.values()))
    stems = {places[-count if kind == "duties" else 0]: name for name, places in repeats.items()}
    repeated = _pair(kind, stems, headers, sample)
    others = {key: header for key, header in mapping.items() if stem(header) not in repeats}
    if groups_of(kind, headers, others | repeated):
        return others | repeated
    if kind == "trips":  # calls on the way: the trip goes from the first of them to the last
        mapping = repeated | mapping
        for key in {"end_time", "end_stop"}.intersection(mapping):
            if (places := repeats.get(stem(mapping[key]))) and headers[places[-1]] not in mapping.values():
                mapping[key] = headers[places[-1]]
    return mapping


def _pair(
    kind: str, spelt: Mapping[int, str], headers: Sequence[str], sample: Sequence[Sequence[str]]
) -> dict[str, str]:
    keys, ranks = {column.key for column in COLUMNS[kind]}, _ranks(kind)
    offers: list[tuple[int, int, str]] = []
    weekdays = days_of([stem(header) for header in headers]) if kind == "roster" else {}
    for place, header in spelt.items():
        plain = _BRACKETS.sub("", header[:100])  # "Start (hh:mm)" is "Start"
        bare = fold(plain)
        named = [offer for name in {fold(header[:100]), bare} for offer in ranks.get(name, ())]
        named = named or [o for o in ranks.get(fold(_UNIT.sub("", plain)), ()) if o[1] in _MEASURES]
        named = named or [
            (_COMPOSED, key) for key in [_composed(plain)] if key and kind in ("trips", "duties")
        ]
        if (
            (days := weekdays.get(stem(header)))
            and len(days.weekdays) == 1
            and days.condition in ("", "week")
        ):
            named = [(0, DAY_KEYS[min(days.weekdays)])]
        ends = [end for end, words in names.EITHER.items() if bare in words and f"{end}_time" in keys]
        if kind == "travel" and not named and is_band(header):
            named = [(_LAST, "minutes")]
        cells = [row[place] for row in sample if place < len(row) and row[place]] if named or ends else []
        timed = 2 * sum(bool(_TIME_LIKE.search(cell)) for cell in cells) > len(cells)
        for rank, key in named:
            # "Departure" may stand over places.
            is_place = (
                key in ("start_time", "end_time")
                and rank > 1
                and len(bare) < 10
                and _is_text(cells, len(sample))
            )
            if is_place:
                offers.append((_BY_CELLS, place, key.replace("time", "stop")))
            elif key == "date":  # a log may have the calendar's date beside the service day's
                offers.append((_LAST if not cells else rank or _WEAK, place, key))
            elif not (timed and key in ("from", "to") and ":" in cells[0]):
                offers.append((rank, place, key))
        offers += [(_BY_CELLS, place, f"{end}_{'time' if timed else 'stop'}") for end in ends]
    mapping: dict[str, str] = {}
    for _, place, key in sorted(offers):
        if key in keys and key not in mapping and headers[place] not in mapping.values():
            mapping[key] = headers[place]
    return mapping


def _composed(header: str) -> str:
    """The column of a header whose words are all known, and name an end of the trip and what of it."""
    parts = {_PARTS.get(word, "?") for word in words_of(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))} - {""}
    ends, what = parts & {"start", "end"}, parts - {"start", "end"}
    what -= {"stop"} if "stop_name" in what else set()
    return f"{ends.pop()}_{what.pop()}" if len(ends) == len(what) == 1 and "?" not in parts else ""


def _is_text(cells: Sequence[str], rows: int) -> bool:
    return 2 * len(cells) > rows and not any(cell[0].isdigit() or _TIME_LIKE.search(cell) for cell in cells)


def ignoring(headers: Iterable[str]) -> dict[str, str]:
    return {IGNORE: joined} if (joined := re.sub(r"\s*\|\s*", "|", "|".join(headers))) else {}


def complete_mapping(kind: str, guessed: Mapping[str, str], chosen: Mapping[str, str]) -> dict[str, str]:
    """Lay a planner's choices over the guess. An empty choice switches a column off."""
    taken = {*chosen.values(), *chosen.get(IGNORE, "").split("|")}
    mapping = {key: header for key, header in guessed.items() if header not in taken}
    mapping |= chosen
    for key, other in STAND_INS.items():
        if not mapping.get(key) and mapping.get(other):
            mapping[key] = mapping[other]
    return {c.key: mapping[c.key] for c in COLUMNS[kind] if mapping.get(c.key)}


def missing_columns(kind: str, mapping: Mapping[str, str]) -> tuple[Column, ...]:
    return tuple(c for c in COLUMNS[kind] if c.required and not {c.key, OR_ELSE.get(c.key)} & set(mapping))
