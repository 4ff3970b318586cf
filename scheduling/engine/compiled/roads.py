"""`Travel` for the kernels, between numbered places.

An ordinary city gets a matrix of all pairs. Beyond `MOST_TABLED` places that would outgrow the memory, so
each pair is then worked out when it is asked for.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..inputs.travel import EARTH_KM, UNKNOWN, Travel
from ..rules.spec import MINUTE
from .arrays import Array
from .jit import as_int, helper, inline, lean_kernel

MOST_TABLED = 1200

PLACE = np.dtype(
    [
        ("x", "f8"),  # on the unit sphere; NaN without a position
        ("y", "f8"),
        ("z", "f8"),
        ("first_listed", "i4"),  # the operator's own times from here, by destination
        ("after_listed", "i4"),
    ],
    align=True,
)
LISTED = np.dtype([("destination", "i4"), ("seconds", "i4"), ("km", "f8")], align=True)
ESTIMATE = np.dtype([("free_km", "f8"), ("detour", "f8"), ("speed", "f8")], align=True)


class Roads(NamedTuple):
    """One more place than was given comes last: the home of vehicles without a depot, next to everywhere."""

    seconds: Array  # by origin and destination; empty if there are too many places
    km: Array  # likewise; 0 where the way takes no time
    places: Array
    listed: Array
    estimate: Array  # one row


def roads_of(travel: Travel, names: Sequence[str]) -> Roads:
    rules, rows = travel.rules, sorted(travel.listed_among(names))
    lat, lon = np.radians([travel.coordinates.get(name, (np.nan,) * 2) for name in names]).reshape(-1, 2).T
    places = np.zeros(len(names), PLACE)
    places["x"], places["y"], places["z"] = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    bounds = np.searchsorted([row.origin for row in rows], np.arange(len(names) + 1))
    places["first_listed"], places["after_listed"] = bounds[:-1], bounds[1:]
    seconds, km = np.zeros((0, 0), np.int32), np.zeros((0, 0))
    if len(names) <= MOST_TABLED:
        seconds, km = travel.matrices(names)
        seconds, km = np.pad(seconds, (0, 1)), np.pad(np.where(seconds == 0, 0, km), (0, 1))
    return Roads(
        seconds=seconds,
        km=km,
        places=places,
        listed=np.array(
            [(row.destination, row.seconds, row.km if row.seconds else 0) for row in rows], LISTED
        ),
        estimate=np.array([(rules.free_metres / 1000, rules.detour, rules.speed)], ESTIMATE),
    )


@inline
def road_seconds(roads: Roads, a: int, b: int) -> int:
    if len(roads.seconds):
        return roads.seconds[a, b]
    return _work_out(roads.places, roads.listed, roads.estimate, as_int(a), as_int(b))[0]


@inline
def road_km(roads: Roads, a: int, b: int) -> float:
    if len(roads.km):
        return roads.km[a, b]
    return _work_out(roads.places, roads.listed, roads.estimate, as_int(a), as_int(b))[1]


def ways_between(roads: Roads, origins: Array | int, destinations: Array | int) -> tuple[Array, Array]:
    """Seconds and km for arrays of places, which broadcast."""
    if len(roads.seconds):
        return roads.seconds[origins, destinations], roads.km[origins, destinations]
    a, b = np.broadcast_arrays(origins, destinations)
    seconds, km = np.empty(a.size, np.int32), np.empty(a.size)
    _look_up(roads, a.astype(np.int64).ravel(), b.astype(np.int64).ravel(), seconds, km)
    return seconds.reshape(a.shape), km.reshape(a.shape)


def times_between(roads: Roads, origins: Array | int, destinations: Array | int) -> Array:
    return ways_between(roads, origins, destinations)[0]


def warm_up() -> None:
    """No small problem reaches this kernel."""
    roads = Roads(
        np.zeros((0, 0), np.int32),
        np.zeros((0, 0)),
        *(np.zeros(1, kind) for kind in (PLACE, LISTED, ESTIMATE)),
    )
    ways_between(roads, 0, 0)


@lean_kernel
def _look_up(roads: Roads, origins: Array, destinations: Array, seconds: Array, km: Array) -> None:
    for pair in range(len(origins)):
        seconds[pair] = road_seconds(roads, origins[pair], destinations[pair])
        km[pair] = road_km(roads, origins[pair], destinations[pair])


@helper
def _work_out(places: Array, listed: Array, estimate: Array, a: int, b: int) -> tuple[int, float]:
    if a == b or max(a, b) == len(places):
        return 0, 0.0
    here, there, rules = places[a], places[b], estimate[0]
    low, high = here["first_listed"], here["after_listed"]
    while low < high:
        middle = (low + high) // 2
        if listed[middle]["destination"] == b:
            return as_int(listed[middle]["seconds"]), listed[middle]["km"]
        low, high = (middle + 1, high) if listed[middle]["destination"] < b else (low, middle)
    dx, dy, dz = here["x"] - there["x"], here["y"] - there["y"], here["z"] - there["z"]
    chord = math.sqrt(dx * dx + dy * dy + dz * dz)
    if math.isnan(chord):
        return UNKNOWN, 0.0
    straight = 2 * EARTH_KM * math.asin(min(chord / 2, 1.0))
    km = 0.0 if straight <= rules["free_km"] else straight * rules["detour"]
    return math.ceil(km / rules["speed"] * 60) * MINUTE, km
