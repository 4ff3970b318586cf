"""Sample days of running times. They depend on the trips alone, so every schedule meets the same days."""

from collections.abc import Iterable, Sequence
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from .profile import OUTCOMES, typical_overruns
from .running import RunningTimes
from .trips import Trip

# Shares of the variance of a trip's luck that it has in common with all trips of the day, and of its line.
WHOLE_DAY, WHOLE_LINE = 0.1, 0.15


def sample_days(trips: Sequence[Trip], running: RunningTimes) -> NDArray[np.int32]:
    """Overruns by trip and day. Each trip meets each of its outcomes once, and bad ones tend to coincide."""
    outcomes = typical_overruns(trips, running.traffic).round().astype(np.int32)
    for number, trip in enumerate(trips):
        if own := running.overruns.get(trip.id):
            outcomes[number] = own if len(own) == OUTCOMES else _stretched(own)
    luck = (
        np.sqrt(WHOLE_DAY) * _quantiles((np.arange(OUTCOMES) + 0.5) / OUTCOMES)
        + np.sqrt(WHOLE_LINE) * _normal(f"line {trip.line}" for trip in trips)
        + np.sqrt(1 - WHOLE_DAY - WHOLE_LINE) * _normal(trip.id for trip in trips)
    )
    return np.take_along_axis(outcomes, luck.argsort().argsort(), axis=1)


def _quantiles(shares: NDArray[np.float64]) -> NDArray[np.float64]:
    """Of the standard normal distribution."""
    from scipy.special import ndtri  # slow to import, and most processes never replay

    return np.asarray(ndtri(shares))


def _stretched(outcomes: Sequence[int]) -> list[int]:
    return [outcomes[(2 * day + 1) * len(outcomes) // (2 * OUTCOMES)] for day in range(OUTCOMES)]


def _normal(names: Iterable[str]) -> NDArray[np.float64]:
    """Standard normal numbers by name and day, from SplitMix64, so that adding a trip moves no other's."""
    seeds = np.array([crc32(name.encode(errors="replace")) for name in names], np.uint64)
    bits = seeds[:, None] + np.arange(1, OUTCOMES + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return _quantiles(((bits >> np.uint64(32)) + 0.5) / 2**32)
