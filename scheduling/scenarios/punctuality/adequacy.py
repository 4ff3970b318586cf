"""Scheduled against actual running times: by line and hour, and trip by trip. No database."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from scheduling.engine import Observation
from scheduling.importing.observed import Matched
from timetables.readers import TimetableData, TripRecord
from timetables.readers.values import HOUR, MINUTE

SLOW_SHARE = 0.85  # of the runs are over within the "slow" time
NEAR = 15 * MINUTE  # a trip is judged by the runs on its route that were due to leave this near to it
LEAST_RUNS, LEAST_DAYS = 3, 2
TOO_SHORT_BY, CHRONIC_SHARE = 3 * MINUTE, 0.75


class HourTimes(NamedTuple):
    """Seconds. An empty line or terminal stands for all."""

    line: str
    origin: str
    destination: str
    hour: int
    runs: int
    scheduled: int  # the mean
    actual: int  # the mean
    slow: int
    overrun: int  # the median


class ShortTrip(NamedTuple):
    trip: TripRecord
    runs: int
    too_short: int  # the runs that took `TOO_SHORT_BY` longer, or more
    actual: int  # the median
    slow: int

    @property
    def scheduled(self) -> int:
        return self.trip.end - self.trip.start

    @property
    def shortfall(self) -> int:
        return self.actual - self.scheduled


@dataclass(frozen=True)
class Adequacy:
    total: int  # observed trips
    matched: int  # of them, on the timetable's lines
    runs: int  # of those, on its kind of day
    judged: int  # the timetable's trips that have enough runs near them
    network: list[HourTimes]
    lines: list[HourTimes]
    routes: list[HourTimes]
    short_trips: list[ShortTrip]  # the worst first
    notes: tuple[str, ...]


def adequacy(timetable: TimetableData, matched: Matched) -> Adequacy:
    """From the observations of the timetable's own kind of day."""
    same_day = [seen for seen in matched.observations if seen.day_kind == matched.day_kind]
    runs = pd.DataFrame(same_day, columns=list(Observation._fields))
    runs = runs.assign(hour=runs["start"] // HOUR, overrun=runs["actual"] - runs["scheduled"])
    judged, short = _short_trips(timetable, runs)
    return Adequacy(
        total=matched.total,
        matched=len(matched.observations),
        runs=len(runs),
        judged=judged,
        network=_by_hour(runs.assign(line="", origin="", destination="")),
        lines=_by_hour(runs.assign(origin="", destination="")),
        routes=_by_hour(runs),
        short_trips=sorted(short, key=lambda found: (-found.shortfall, found.trip.start, found.trip.id)),
        notes=matched.notes,
    )


def _by_hour(runs: pd.DataFrame) -> list[HourTimes]:
    if runs.empty:
        return []
    groups = runs.groupby(["line", "origin", "destination", "hour"])
    actual = groups["actual"]
    columns = [groups.size(), groups["scheduled"].mean(), actual.mean(), actual.quantile(SLOW_SHARE)]
    table = pd.concat([*columns, groups["overrun"].median()], axis=1).round().astype(int)
    return [HourTimes(*key, *row) for key, row in zip(table.index, table.to_numpy().tolist(), strict=True)]


def _short_trips(timetable: TimetableData, runs: pd.DataFrame) -> tuple[int, list[ShortTrip]]:
    """Against the time that a trip has now, so one that has been given more is no longer listed."""
    routes = {
        route: tuple(own[column].to_numpy() for column in ("start", "actual", "date"))
        for route, own in runs.sort_values("start").groupby(["line", "origin", "destination"])
    }
    judged, short = 0, []
    for trip in timetable.trips:
        if (route := routes.get((trip.line, trip.start_stop, trip.end_stop))) is None:
            continue
        starts, actual, dates = route
        near = slice(*starts.searchsorted([trip.start - NEAR, trip.start + NEAR + 1]))
        took, days = actual[near], set(dates[near])
        if len(took) < LEAST_RUNS or (len(days) < LEAST_DAYS and "" not in days):
            continue
        judged += 1
        too_short = int(np.count_nonzero(took >= trip.end - trip.start + TOO_SHORT_BY))
        if too_short >= CHRONIC_SHARE * len(took):
            usual, slow = np.quantile(took, [0.5, SLOW_SHARE]).round().astype(int).tolist()
            short.append(ShortTrip(trip, len(took), too_short, usual, slow))
    return judged, short
