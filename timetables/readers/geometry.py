"""Distances over the ground."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .records import StopRecord

EARTH_RADIUS_KM = 6371.0
#: Kilometres in each unit that a file may measure distance in.
DISTANCE_UNITS = {"km": 1.0, "m": 0.001, "mi": 1.609344, "ft": 0.0003048}
#: Not even a loop of few stops is this much longer than the straight lines between them.
ABSURD_DETOUR = 100


def great_circle_km(
    lat: ArrayLike, lon: ArrayLike, other_lat: ArrayLike, other_lon: ArrayLike
) -> NDArray[np.float64]:
    a, b = np.radians(lat), np.radians(other_lat)
    across = np.radians(other_lon) - np.radians(lon)
    chord = np.sin((b - a) / 2) ** 2 + np.cos(a) * np.cos(b) * np.sin(across / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(chord, 1))))


def km_between(a: StopRecord, b: StopRecord) -> float | None:
    if a.lat is None or a.lon is None or b.lat is None or b.lon is None:
        return None
    return float(great_circle_km(a.lat, a.lon, b.lat, b.lon))


def hops_km(lat: NDArray[np.float64], lon: NDArray[np.float64]) -> NDArray[np.float64]:
    """The distance of each point from the one before it, and zero for the first."""
    hops = np.zeros(len(lat))
    hops[1:] = great_circle_km(lat[:-1], lon[:-1], lat[1:], lon[1:])
    return hops
