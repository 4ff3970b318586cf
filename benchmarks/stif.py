"""A depot's trips, duties and empty runs from STIF, the schedule files of New York's MTA."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from statistics import median
from typing import NamedTuple

from timetables.readers.templates import csv_text
from timetables.readers.values import format_clock

KM_PER_MILE = 1.609344
EVENTS = {"2": "pull_out", "3": "pull_in", "4": "deadhead"}  # any other kind is a trip
DUTY_COLUMNS = ["duty_id", "block_id", "event", "trip_id", "start_time", "end_time", "start_stop", "end_stop"]
TRIP_COLUMNS = [
    "trip_id",
    "line",
    "block_id",
    "start_time",
    "end_time",
    "start_stop",
    "end_stop",
    "start_lat",
    "start_lon",
    "end_lat",
    "end_lon",
    "km",
    "continues_as",
]


class Place(NamedTuple):
    stop: str = ""
    lat: float | None = None
    lon: float | None = None


class Relief(NamedTuple):
    duty: str
    time: int
    place: Place


class Move(NamedTuple):
    start: int
    end: int
    event: str
    depot: str
    duty: str
    block: str
    line: str
    origin: Place
    destination: Place
    km: float
    relief: Relief | None
    trip: str = ""
    continues_as: str = ""


def read_moves(content: bytes, name: str) -> list[Move]:
    """Raises ValueError. A place's code holds only within its own file."""
    lines = content.decode("latin-1").split("\n")
    places: dict[str, Place] = {}
    moves = []
    number = 0
    try:
        for number, line in sorted(enumerate(lines, 1), key=lambda row: not row[1].startswith("15")):
            if line.startswith("15"):
                position = _field(line, 78, 87), _field(line, 88, 98)
                lat, lon = (int(text) / 1e6 if text else None for text in position)
                places[_field(line, 3, 6)] = Place(_field(line, 99, 105), lat, lon)
            elif line.startswith(("20", "21")):
                moves.append(_move(line, lines[number] if number < len(lines) else "", places))
    except ValueError:
        raise ValueError(f"{name}, line {number}: a time, position or distance is no number") from None
    return moves


def _field(line: str, first: int, last: int) -> str:
    """Columns are counted from 1."""
    return line[first - 1 : last].strip()


def _seconds(hundredths_of_minutes: str) -> int:
    return round(int(hundredths_of_minutes) * 0.6)


def _move(line: str, next_line: str, places: dict[str, Place]) -> Move:
    first_call = _field(next_line, 3, 6) if next_line.startswith(("30", "31")) else ""
    relief = None
    if _field(line, 59, 64) and _field(line, 71, 78):
        stop = _field(line, 199, 204)
        place = places.get(_field(line, 79, 82)) or next(
            (place for place in places.values() if place.stop == stop), Place(stop)
        )
        relief = Relief(
            f"{_field(line, 65, 70)}-{_field(line, 59, 64)}", _seconds(_field(line, 71, 78)), place
        )
    return Move(
        start=_seconds(_field(line, 7, 14)),
        end=_seconds(_field(line, 23, 30)),
        event=EVENTS.get(_field(line, 17, 18), "trip"),
        depot=_field(line, 113, 114),
        duty=f"{_field(line, 53, 58)}-{_field(line, 35, 40)}",
        block=_field(line, 116, 125),
        line=_field(line, 155, 160),
        origin=places.get(_field(line, 3, 6) or first_call, Place()),
        destination=places.get(_field(line, 19, 22), Place()),
        km=int(_field(line, 107, 111) or 0) / 1000 * KM_PER_MILE,
        relief=relief,
    )


def depot_files(moves: Iterable[Move], code: str, name: str) -> dict[str, str]:
    """The text of trips.csv, duties.csv and network.json. Raises ValueError."""
    own = sorted((move for move in moves if move.depot == code), key=lambda m: (m.start, m.end, m.block))
    gates = Counter(move.origin for move in own if move.event == "pull_out")
    if not gates:
        raise ValueError(f"no bus leaves depot {code}")
    home = gates.most_common(1)[0][0]._replace(stop=f"depot:{code}")
    parts = [part for number, move in enumerate(own, 1) for part in _parts(move, f"T{number}", home)]
    trips = (
        [
            m.trip,
            m.line,
            m.block,
            *_times_and_stops(m),
            *m.origin[1:],
            *m.destination[1:],
            m.km,
            m.continues_as,
        ]
        for m in parts
        if m.trip
    )
    work = sorted(parts, key=lambda m: (m.duty, m.start, m.end))
    duties = ([m.duty, m.block, m.event, m.trip, *_times_and_stops(m)] for m in work)
    network = {
        "depots": [{"id": code, "name": name, "lat": home.lat, "lon": home.lon}],
        "travel_times": list(_medians(parts, home)),
    }
    return {
        "trips.csv": csv_text(TRIP_COLUMNS, trips),
        "duties.csv": csv_text(DUTY_COLUMNS, duties),
        "network.json": json.dumps(network, indent=1) + "\n",
    }


def _times_and_stops(move: Move) -> tuple[str, str, str, str]:
    return format_clock(move.start), format_clock(move.end), move.origin.stop, move.destination.stop


def _parts(move: Move, trip: str, home: Place) -> list[Move]:
    """A trip with a relief on its way becomes two, which one bus must run."""
    move = move._replace(
        trip=trip if move.event == "trip" else "",
        origin=home if move.event == "pull_out" else move.origin,
        destination=home if move.event == "pull_in" else move.destination,
    )
    relief, km = move.relief, round(move.km, 2)
    if relief and relief.time <= move.start:
        return [move._replace(duty=relief.duty, km=km)]
    if not (relief and move.trip and relief.time < move.end):
        return [move._replace(km=km)]
    before = round(move.km * (relief.time - move.start) / (move.end - move.start), 2)
    first, second = f"{trip}a", f"{trip}b"
    return [
        move._replace(trip=first, end=relief.time, destination=relief.place, km=before, continues_as=second),
        move._replace(
            trip=second, start=relief.time, origin=relief.place, km=round(km - before, 2), duty=relief.duty
        ),
    ]


def _medians(moves: Sequence[Move], home: Place) -> Iterator[dict[str, object]]:
    known = {home.stop} | {place.stop for m in moves if m.trip for place in (m.origin, m.destination)}
    runs = defaultdict(list)
    for move in moves:
        way = move.origin.stop, move.destination.stop
        if not move.trip and known.issuperset(way) and way[0] != way[1]:
            runs[way].append(move)
    for (origin, destination), own in runs.items():
        yield {
            "origin": origin,
            "destination": destination,
            "minutes": median((move.end - move.start) / 60 for move in own),
            "km": round(median(move.km for move in own), 2),
        }
