"""A charging curve as rows of a linear programme."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...compiled.arrays import Array
from ...inputs.network import VehicleType

Line = tuple[float, float]  # kW in an empty battery, and the change in kW for each kWh in it


class Taper(NamedTuple):
    """The most power that one kind of battery takes from one charger, in straight segments.

    Only a concave curve is the least of some lines. Any other has a set of lines for each segment, which
    is exact on that segment and errs low on the rest.
    """

    knee: float  # the kWh up to which it takes full power
    levels: Array  # the kWh at which each segment after the first begins
    lines: tuple[tuple[Line, ...], ...]  # by segment

    @property
    def is_concave(self) -> bool:
        return len(set(self.lines)) == 1

    def segments(self, levels: Array) -> Array:
        return np.searchsorted(self.levels, levels)


@lru_cache(maxsize=256)
def taper_of(kind: VehicleType, charger_kw: float) -> Taper | None:
    """None if the battery takes that power until it is full."""
    full = kind.battery_kwh or 0.0
    if kind.most_kw(full) >= charger_kw:
        return None
    corners = [point.soc * full for point in kind.charging_curve]
    powers = [point.kw for point in kind.charging_curve]
    first = next(n for n, kw in enumerate(powers) if kw < charger_kw)
    knee = 0.0
    if first:
        share = (powers[first - 1] - charger_kw) / (powers[first - 1] - powers[first])
        knee = corners[first - 1] + share * (corners[first] - corners[first - 1])
    levels = np.unique(np.round([0, knee, *(level for level in corners if level > knee), full], 9))
    kw = np.array([min(charger_kw, kind.most_kw(level)) for level in levels])
    slopes = np.diff(kw) / np.diff(levels)
    return Taper(knee, levels[1:-1], tuple(_lines(levels, kw, slopes, n) for n in range(len(slopes))))


def _lines(levels: Array, kw: Array, slopes: Array, exact: int) -> tuple[Line, ...]:
    emptier = np.maximum.accumulate(slopes[exact::-1])[::-1]
    concave = np.append(emptier[:-1], np.minimum.accumulate(slopes[exact:]))
    heights = np.append(0, np.cumsum(concave * np.diff(levels)))
    heights += kw[exact] - heights[exact]
    intercepts = heights[:-1] - concave * levels[:-1]
    return tuple(sorted(set(zip(intercepts.round(8).tolist(), concave.round(11).tolist(), strict=True))))
