"""Where a timetable's trips run: along the feed's shapes, or else from stop to stop."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from django.db.models import Count
from numpy.typing import NDArray

from .isolation import read_apart
from .models import Timetable
from .readers import ReadError, StopRecord
from .readers.geometry import km_between
from .readers.gtfs.shapes import Points, nearest_on, on_plane, read_shapes
from .store import load_patterns

NEAR = 150  # metres between a stop and a shape that passes it
ONE_TERMINAL_KM = 0.5


class Course(NamedTuple):
    """A way that trips of a line run."""

    line: str
    stops: tuple[str, ...]
    shape: Points | None

    def points(self, places: Mapping[str, StopRecord], origin: str = "", destination: str = "") -> Points:
        """The whole course, or its stretch between two of its stops."""
        stops = self.stops
        first = stops.index(origin) if origin in stops[:-1] else 0
        ends_early = destination != stops[-1] and destination in stops[first + 1 :]
        last = stops.index(destination, first + 1) if ends_early else len(stops) - 1
        known = (places[stop] for stop in stops[first : last + 1])
        calls = np.array([(s.lat, s.lon) for s in known if s.lat is not None], dtype=float).reshape(-1, 2)
        return calls if self.shape is None or len(calls) < 2 else _stretch(self.shape, calls)


def _stretch(shape: Points, calls: Points) -> Points:
    """A short working may borrow the shape of the whole line, and a loop passes its terminal twice."""
    at, ends = on_plane(shape, calls[0, 0]), on_plane(calls[[0, -1]], calls[0, 0])
    first, from_end = _joins(at, ends[0]), _joins(at[::-1], ends[1])
    if first is None or from_end is None or first + from_end > len(shape):
        return calls  # the shape is another course's
    return np.vstack([calls[0], shape[first : len(shape) - from_end], calls[-1]])


def _joins(road: NDArray[np.complex128], stop: NDArray[np.complex128]) -> int | None:
    """The point after the place where the road, on its first pass, comes nearest to the stop."""
    away = nearest_on(road[:-1], road[1:], stop)
    near = np.flatnonzero(away < NEAR)
    if not len(near):
        return None
    first_pass = near[near - near[0] == np.arange(len(near))]
    return int(first_pass[away[first_pass].argmin()]) + 1


@dataclass(frozen=True)
class Courses:
    all: list[Course]
    of_trip: dict[str, Course]
    _drawn: dict[tuple[StopRecord, ...], list[Points]] = field(default_factory=dict)

    def paths(self, places: Mapping[str, StopRecord]) -> list[Points]:
        """The points of each course. They are kept until a planner gives a stop another position."""
        key = tuple(places.values())
        if (paths := self._drawn.get(key)) is None:
            self._drawn.clear()
            paths = self._drawn[key] = [course.points(places) for course in self.all]
        return paths


@lru_cache(maxsize=4)
def courses_of(timetable: Timetable) -> Courses:
    """Kept between requests, which is safe because a change to its trips makes another timetable."""
    calls = [tuple(call[0] for call in pattern) for pattern in load_patterns(timetable)]
    trips: dict[tuple[str, tuple[str, ...]], list[str]] = defaultdict(list)
    rows = timetable.trips.values_list("code", "line", "start_stop", "pattern", "end_stop")
    for code, line, start, pattern, end in rows:
        trips[line, (start, *(() if pattern is None else calls[pattern]), end)].append(code)
    # A departure of frequencies.txt is named after its template.
    names = {key: (codes[0], codes[0].rpartition("@")[0]) for key, codes in trips.items()}
    shapes = _shapes(timetable, {name for pair in names.values() for name in pair})
    courses = {key: Course(*key, shapes.get(own, shapes.get(stem))) for key, (own, stem) in names.items()}
    return Courses([*courses.values()], {code: courses[key] for key in trips for code in trips[key]})


def _shapes(timetable: Timetable, trips: set[str]) -> dict[str, Points]:
    upload = timetable.upload
    if upload is None or timetable.source != Timetable.Source.GTFS:
        return {}
    options = timetable.options
    try:
        choices = options.get("feed"), options.get("encoding")
        return read_apart(read_shapes, upload.read(), upload.filename, trips, *choices)
    except ReadError:  # the import did not need the shapes, and the map can do without
        return {}


@dataclass
class Terminal:
    """The platforms of one name that lie together, and how many trips start or end at them."""

    stops: list[StopRecord]
    trips: int

    @property
    def codes(self) -> list[str]:
        return [stop.id for stop in self.stops]

    @property
    def name(self) -> str:
        return self.stops[0].name or self.stops[0].id


def terminals_of(timetable: Timetable, places: Mapping[str, StopRecord]) -> list[Terminal]:
    """Busiest first."""
    ends: Counter[str] = Counter()
    for column in ("start_stop", "end_stop"):
        ends.update(dict(timetable.trips.order_by(column).values_list(column).annotate(Count("pk"))))
    named: dict[str, list[Terminal]] = defaultdict(list)
    for code, trips in ends.most_common():
        stop = places[code]
        alike = named[stop.name or code]
        near = (found for found in alike if (km_between(found.stops[0], stop) or 0) <= ONE_TERMINAL_KM)
        if terminal := next(near, None):
            terminal.stops.append(stop)
            terminal.trips += trips
        else:
            alike.append(Terminal([stop], trips))
    return sorted((one for alike in named.values() for one in alike), key=lambda one: (-one.trips, one.name))
