"""The length of each trip, from the best source that agrees with the map."""

from collections.abc import Sequence
from functools import partial
from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..geometry import ABSURD_DETOUR, DISTANCE_UNITS, great_circle_km, hops_km
from ..records import StopRecord
from ..values import counted
from .feed import Feed
from .shapes import shape_points

Floats = NDArray[np.float64]

#: A road is never shorter than the straight lines between its stops, give or take their positions.
LEAST_DETOUR = 0.9
MOST_DETOUR = 3.0
SHAPE_END_KM = 0.5
SHAPES_SAMPLED = 20
SHAPE_TOLERANCE = 0.15  # between a shape's length and the stated one, in the right unit


def trip_lengths(
    feed: Feed,
    shapes: Sequence[str],
    first: pd.DataFrame,
    last: pd.DataFrame,
    stops: Sequence[StopRecord],
    unit: str | None,
) -> tuple[NDArray[np.float64], str]:
    """Km of the trips with these shapes and first and last calls, and the feed's unit.

    shape_dist_traveled is preferred, then the shape, then straight lines from stop to stop.
    """
    straight = last["along"].to_numpy()
    stated = last["stated"].to_numpy() - np.nan_to_num(first["stated"].to_numpy())
    stated = np.where(np.isfinite(stated) & (stated > 0), stated, np.nan)
    km = np.full(len(straight), np.nan)
    where = np.array([(stop.lat, stop.lon) for stop in stops], dtype=float)
    drawn_km = partial(_drawn_km, feed, shapes, where[first["stop"]], where[last["stop"]], straight)
    if np.isnan(stated).all():
        unit = ""
    elif unit:
        km = stated * DISTANCE_UNITS[unit]
    elif unit := infer_unit(stated, straight):
        sample = sorted(set(compress(shapes, ~np.isnan(stated))) - {""})
        unit = _unit_of_shapes(stated, drawn_km(set(sample[:: len(sample) // SHAPES_SAMPLED + 1]))) or unit
        cause = f"shape_dist_traveled was read in {unit}, which fits the positions of the stops."
        feed.report.warn("stop_times.txt", None, cause, "distance_unit")
        km = _in_one_unit(feed, stated * DISTANCE_UNITS[unit], straight, last.index)
    else:
        cause = "shape_dist_traveled fits no unit of distance, and was not used."
        feed.report.warn("stop_times.txt", None, cause, "distance_unit")

    km = np.where(np.isnan(km), drawn_km(set(compress(shapes, np.isnan(km))) - {""}), km)
    if estimated := int((np.isnan(km) & (straight > 0)).sum()):
        cause = (
            f"Trips without a usable shape or distance: {estimated:,}. Their length is "
            "measured straight from stop to stop, which is a little short."
        )
        feed.report.warn("trips.txt", None, cause, "distance_estimated")
    return np.where(np.isnan(km) & (straight > 0), straight, km), unit or ""


def _drawn_km(
    feed: Feed,
    shapes: Sequence[str],
    origins: Floats,
    destinations: Floats,
    straight: Floats,
    wanted: set[str],
) -> Floats:
    """The length of each trip's shape, where that is wanted and fits the trip."""
    if not wanted:
        return np.full(len(shapes), np.nan)
    drawn = _measure_shapes(feed, wanted).reindex(list(shapes)).to_numpy(dtype=float)
    # A short working may borrow the shape of the whole line.
    fits = (great_circle_km(*drawn[:, 1:3].T, *origins.T) < SHAPE_END_KM) & (
        great_circle_km(*drawn[:, 3:5].T, *destinations.T) < SHAPE_END_KM
    )
    return np.where(fits & (drawn[:, 0] >= LEAST_DETOUR * straight), drawn[:, 0], np.nan)


def _unit_of_shapes(stated: Floats, drawn: Floats) -> str:
    """Stops cannot tell miles on a winding road from kilometres on a straight one, but shapes can."""
    ratios = (drawn / stated)[~np.isnan(drawn + stated)]
    size = float(np.median(ratios)) if len(ratios) else 0
    return next((unit for unit, km in DISTANCE_UNITS.items() if abs(size / km - 1) < SHAPE_TOLERANCE), "")


def _in_one_unit(feed: Feed, km: Floats, straight: Floats, rows: "pd.Index[int]") -> Floats:
    """Lengths that contradict the stops are taken in the unit that fits them, or else not at all."""
    too_long = (km > ABSURD_DETOUR * straight) & (straight > SHAPE_END_KM)
    odd = too_long | (km < LEAST_DETOUR * straight)
    mended = np.where(odd, np.nan, km)
    for factor in (1000, 0.001, 5280, 1 / 5280):
        fits = (km * factor >= LEAST_DETOUR * straight) & (km * factor <= MOST_DETOUR * straight)
        mended = np.where(np.isnan(mended) & fits, km * factor, mended)
    if (other := too_long | (odd & ~np.isnan(mended))).any():
        cause = (
            f"shape_dist_traveled is in another unit on {counted(int(other.sum()), 'trip')}, such as this "
            "one. Their lengths follow the positions of their stops."
        )
        feed.report.warn("stop_times.txt", int(rows[int(other.argmax())]), cause, "mixed_units")
    return mended


def infer_unit(stated: NDArray[np.float64], straight: NDArray[np.float64]) -> str:
    """The smallest unit in which the stated lengths are not shorter than the straight ones."""
    comparable = ~np.isnan(stated) & (straight > 0)
    if not comparable.any():
        return ""
    ratio = float(np.median(stated[comparable] / straight[comparable]))
    for unit in sorted(DISTANCE_UNITS, key=DISTANCE_UNITS.__getitem__):
        if LEAST_DETOUR <= ratio * DISTANCE_UNITS[unit] <= MOST_DETOUR:
            return unit
    return ""


def _measure_shapes(feed: Feed, wanted: set[str]) -> pd.DataFrame:
    """By shape_id: its km, and the latitude and longitude of its first and last points."""
    names, points = shape_points(feed, wanted)
    columns = ["shape_pt_lat", "shape_pt_lon"]
    hops = hops_km(points[columns[0]].to_numpy(), points[columns[1]].to_numpy())
    shapes = points.assign(km=np.where(points["shape"].diff().eq(0), hops, 0)).groupby("shape")
    ends = shapes[columns]
    measured = pd.concat([shapes["km"].sum(), ends.first(), ends.last()], axis=1)
    return measured.rename(index=dict(enumerate(names)))
