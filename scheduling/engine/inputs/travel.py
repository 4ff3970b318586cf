"""Time and distance between places: the operator's table first, then an estimate from coordinates."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..rules.agreement import TravelRules
from ..rules.spec import MINUTE
from .network import TravelTime

EARTH_KM = 6371
UNKNOWN = 10**8  # seconds: longer than any gap, so a connection with no known route never fits
# No vehicle gets further in a straight line. The slack allows for stops that a feed places loosely.
REACH_KMH, REACH_SLACK_KM = 100, 5
MISPLACED_KM = 100  # beyond this, a wrong position is likelier than a wrong travel time

Point = tuple[float, float]  # latitude and longitude


def straight_km(a: Point, b: Point) -> float:
    lat, other_lat, across = map(math.radians, (a[0], b[0], b[1] - a[1]))
    half = (
        math.sin((other_lat - lat) / 2) ** 2 + math.cos(lat) * math.cos(other_lat) * math.sin(across / 2) ** 2
    )
    return 2 * EARTH_KM * math.asin(math.sqrt(min(half, 1)))


def reach_km(seconds: Any) -> Any:
    """Of one time, or of an array of them."""
    return REACH_SLACK_KM + REACH_KMH * seconds / 3600


def is_too_fast(km: float, seconds: float) -> bool:
    """Whether a row of the travel table is to be disbelieved."""
    return reach_km(seconds) < km <= MISPLACED_KM


class Listed(NamedTuple):
    """A row of the operator's table, between numbered places."""

    origin: int
    destination: int
    seconds: int
    km: float


class Travel:
    def __init__(
        self, coordinates: Mapping[str, Point], table: Iterable[TravelTime], rules: TravelRules
    ) -> None:
        self.coordinates, self.rules = coordinates, rules
        given = {
            (row.origin, row.destination): row
            for row in table
            if row.origin != row.destination
            and not is_too_fast(self.straight_km(row.origin, row.destination), row.minutes * MINUTE)
        }
        self._table = {(b, a): row for (a, b), row in given.items()} | given
        self._known: dict[tuple[str, str], tuple[int, float]] = {}

    def seconds(self, origin: str, destination: str) -> int:
        """`UNKNOWN` where neither the table nor coordinates tell."""
        return 0 if origin == destination else self._pair(origin, destination)[0]

    def km(self, origin: str, destination: str) -> float:
        return 0.0 if origin == destination else self._pair(origin, destination)[1]

    def straight_km(self, origin: str, destination: str) -> float:
        """0 where a position is missing."""
        a, b = self.coordinates.get(origin), self.coordinates.get(destination)
        return straight_km(a, b) if a and b else 0.0

    def widest_km(self, places: Iterable[str]) -> float:
        """No two of them lie further apart in a straight line."""
        points = [self.coordinates[place] for place in places if place in self.coordinates]
        if not points:
            return 0.0
        lat, lon = np.mean(points, axis=0)
        return 2 * max(straight_km((lat, lon), point) for point in points)

    def is_within_reach(self, origin: str, destination: str, seconds: int) -> bool:
        """Whether any vehicle at all could get there, however hard it is driven."""
        way = origin, destination
        return seconds >= 0 and (self.seconds(*way) <= seconds or self.straight_km(*way) <= reach_km(seconds))

    def listed_among(self, places: Sequence[str]) -> Iterator[Listed]:
        number = {place: position for position, place in enumerate(places)}
        for origin, destination in self._table:
            if origin in number and destination in number:
                yield Listed(number[origin], number[destination], *self._work_out(origin, destination))

    def matrices(self, places: Sequence[str]) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
        """Seconds and km between all pairs of distinct `places`."""
        points = np.radians([self.coordinates.get(place, (np.nan, np.nan)) for place in places]).reshape(
            -1, 2
        )
        lat, lon = points[:, :1], points[:, 1:]
        half = np.sin((lat.T - lat) / 2) ** 2 + np.cos(lat) * np.cos(lat.T) * np.sin((lon.T - lon) / 2) ** 2
        direct = 2 * EARTH_KM * np.arcsin(np.sqrt(np.minimum(half, 1)))
        km = np.where(direct <= self.rules.free_metres / 1000, 0, direct * self.rules.detour)
        seconds = np.nan_to_num(np.ceil(km / self.rules.speed * 60) * MINUTE, nan=UNKNOWN).astype(np.int32)
        for row in self.listed_among(places):
            seconds[row.origin, row.destination], km[row.origin, row.destination] = row.seconds, row.km
        np.fill_diagonal(seconds, 0)
        return seconds, np.nan_to_num(km)

    def _pair(self, origin: str, destination: str) -> tuple[int, float]:
        if (origin, destination) not in self._known:
            self._known[origin, destination] = self._work_out(origin, destination)
        return self._known[origin, destination]

    def _work_out(self, origin: str, destination: str) -> tuple[int, float]:
        rules, row = self.rules, self._table.get((origin, destination))
        if origin in self.coordinates and destination in self.coordinates:
            straight = self.straight_km(origin, destination)
            km = 0.0 if straight <= rules.free_metres / 1000 else straight * rules.detour
        elif row:
            km = row.minutes / 60 * rules.speed
        else:
            return UNKNOWN, 0.0
        if row:
            return round(row.minutes * MINUTE), km if row.km is None else row.km
        return math.ceil(km / rules.speed * 60) * MINUTE, km
