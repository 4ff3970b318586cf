"""Fictional running times for a fictional city. The same seed gives the same week."""

import datetime as dt
import math
from collections.abc import Sequence
from random import Random

from timetables.readers import ObservedTrip, TripRecord
from timetables.readers.values import HOUR

FIRST_MONDAY = dt.date(2026, 3, 2)
WEEKDAYS = 10
UNSEEN = 0.06  # of the trips, as when a tracker fails
PEAKS = ((8.0, 0.9, 0.7), (16.7, 1.3, 1.0))  # the hour, the width in hours, and the height


def observed_weeks(trips: Sequence[TripRecord], seed: int = 0) -> tuple[ObservedTrip, ...]:
    """Some lines are slow in every peak, some days are worse than others, and a few trips meet a jam."""
    random = Random(seed)
    crowding = {
        line: random.choice((0.06, 0.12, 0.2, 0.32)) for line in sorted({trip.line for trip in trips})
    }
    seen = []
    for day in range(WEEKDAYS):
        date = (FIRST_MONDAY + dt.timedelta(day // 5 * 7 + day % 5)).isoformat()
        weather = random.uniform(0.7, 1.4)
        for trip in trips:
            hour, length = (trip.start + trip.end) / 2 / HOUR, trip.end - trip.start
            peak = sum(height * math.exp(-(((hour - at) / width) ** 2) / 2) for at, width, height in PEAKS)
            jam = random.expovariate(1) * (0.05 + 0.1 * peak)
            overrun = weather * (crowding[trip.line] * peak + jam) + random.gauss(-0.04, 0.03)
            if random.random() >= UNSEEN:
                names = trip.id, trip.line, trip.start_stop, trip.end_stop
                seen.append(ObservedTrip(*names, date, trip.start, length, round(length * (1 + overrun))))
    return tuple(seen)
