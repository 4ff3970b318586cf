"""Typical overruns by trip length and time of day, for an operator without observations."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from ..rules.spec import MINUTE
from .running import Traffic
from .trips import Trip

OUTCOMES = 24  # equally likely overruns of a trip, and so the days that a replay samples
TRAFFIC = {"light": 0.6, "usual": 1.0, "heavy": 1.6}
# How much the spread of running times grows or shrinks, by the hour at which a trip is half way.
CONGESTION = {0: 0.5, 5: 0.5, 8: 1.2, 10: 1.0, 14: 1.0, 16: 1.6, 17.5: 1.6, 19: 0.9, 21: 0.6, 24: 0.5}
SPREAD_OF_HALF_AN_HOUR = 2.8 * MINUTE  # a standard deviation
GROWTH = 0.7  # the power of a trip's length that its spread follows
SKEW = 0.8  # of a log-normal distribution: a trip loses much time more often than it gains much
MEAN = 0.35  # overrun, in standard deviations


def typical_overruns(trips: Sequence[Trip], traffic: Traffic) -> NDArray[np.float64]:
    """By trip and outcome, in rising order."""
    start, end = np.array([(trip.start, trip.end) for trip in trips], float).reshape(-1, 2).T
    congestion = np.interp((start + end) / 7200 % 24, list(CONGESTION), list(CONGESTION.values()))
    spread = TRAFFIC[traffic] * congestion * SPREAD_OF_HALF_AN_HOUR * ((end - start) / 1800) ** GROWTH
    shape = np.exp([SKEW * NormalDist().inv_cdf((k + 0.5) / OUTCOMES) for k in range(OUTCOMES)])
    return spread[:, None] * (MEAN + (shape - shape.mean()) / shape.std())
