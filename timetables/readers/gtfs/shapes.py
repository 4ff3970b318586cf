"""The roads that trips take, thinned to what a map can show."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .feed import Feed, decimals, open_feed

#: Rows of latitude and longitude.
Points = NDArray[np.float64]

COLUMNS = ("shape_pt_sequence", "shape_pt_lat", "shape_pt_lon")
METRES_PER_DEGREE = 111_200
TOLERANCE = 3  # metres that each pass may move the line by
PASSES = 8


def shape_points(feed: Feed, wanted: Collection[str]) -> tuple[list[str], pd.DataFrame]:
    """The shapes' names, and their usable points in order. `shape` is a place among the names."""
    names = sorted(wanted)
    index = {shape: number for number, shape in enumerate(names)}
    points = pd.concat(
        pd.DataFrame(
            {"shape": chunk["shape_id"].map(index).astype(int)}
            | {name: decimals(chunk[name]) for name in COLUMNS}
        )
        for chunk in feed.chunks("shapes.txt", ["shape_id"], COLUMNS, keep=index)
    )
    # 0, 0 is how some systems write "unknown", and would add thousands of kilometres.
    sequence, lat, lon = (points[name].abs() for name in COLUMNS)
    is_usable = (sequence < np.inf) & (lat <= 90) & (lon <= 180) & (lat + lon > 0)
    return names, points[is_usable].sort_values(["shape", COLUMNS[0]])


def read_shapes(
    data: bytes, name: str, trips: Collection[str], choice: str | None = None, encoding: str | None = None
) -> dict[str, Points]:
    """By trip, for those of `trips` that have a shape in this feed. Raises ReadError."""
    feed = open_feed(data, name, choice, encoding=encoding)
    if "shapes.txt" not in feed:
        return {}
    table = feed.table("trips.txt", ["trip_id"], ["shape_id"], keep=trips)
    names, frame = shape_points(feed, set(table["shape_id"]) - {""})
    if frame.empty:
        return {}
    shapes, points = thinned(frame["shape"].to_numpy(), frame[["shape_pt_lat", "shape_pt_lon"]].to_numpy())
    numbers, starts = np.unique(shapes, return_index=True)
    parts = zip(numbers, np.split(points, starts[1:]), strict=True)
    found = {names[number]: part for number, part in parts if len(part) > 1}
    pairs = zip(table["trip_id"], table["shape_id"], strict=True)
    return {trip: found[shape] for trip, shape in pairs if shape in found}


def on_plane(points: Points, latitude: float) -> NDArray[np.complex128]:
    """Metres east and north, true near `latitude`."""
    return METRES_PER_DEGREE * (points[..., 1] * np.cos(np.radians(latitude)) + 1j * points[..., 0])


def nearest_on(
    start: NDArray[np.complex128], end: NDArray[np.complex128], point: NDArray[np.complex128]
) -> NDArray[np.float64]:
    """The distance of each point from the segment between its `start` and its `end`."""
    way = end - start
    share = np.clip(((point - start) * way.conj()).real / np.maximum(np.abs(way) ** 2, 1e-9), 0, 1)
    return np.asarray(np.abs(start + share * way - point))


def thinned(shapes: NDArray[np.int64], points: Points) -> tuple[NDArray[np.int64], Points]:
    """Drop points that lie on the way between their neighbours, but never two neighbours in one pass."""
    for turn in range(PASSES):
        at = on_plane(points, points[0, 0])
        spare = np.zeros(len(points), dtype=bool)
        spare[1:-1] = (nearest_on(at[:-2], at[2:], at[1:-1]) < TOLERANCE) & (shapes[:-2] == shapes[2:])
        spare[turn % 2 :: 2] = False
        shapes, points = shapes[~spare], points[~spare]
    return shapes, points
