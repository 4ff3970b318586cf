"""One service day of a feed, as trips."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import repeat
from math import isnan

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..checks import check_trips, in_running_order
from ..records import Call, Progress, StopRecord, TimetableData, TripRecord
from ..report import ReadError, refusal
from ..values import counted, format_clock
from .distances import trip_lengths
from .feed import Feed
from .services import Services
from .stop_times import read_calls, read_stops
from .transfers import with_links


def departure_id(template: str, start: int) -> str:
    """The id of one departure of a trip in frequencies.txt."""
    return f"{template}@{format_clock(start)}"


def read_day(
    feed: Feed,
    name: str,
    day: dt.date | None,
    modes: Sequence[str],
    distance_unit: str | None,
    progress: Progress,
    agencies: Sequence[str] = (),
) -> TimetableData:
    progress(0.0, "Reading trips and calendars")
    stops = read_stops(feed)
    services = Services(feed, name, agencies)
    if day is None:
        day = services.busiest_weekday(modes)
        cause = f"No date was chosen, so the busiest ordinary weekday is used: {day:%A} {day}."
        if day.weekday() >= 5:
            cause = f"No date was chosen and no weekday has trips, so {day:%A} {day} is used."
        feed.report.warn(name, None, cause, "day_chosen")
    table = services.trips_on(day, modes)
    progress(0.1, "Reading stop times")
    calls = read_calls(feed, table, stops, lambda share: progress(0.1 + 0.6 * share, "Reading stop times"))
    if calls.empty:
        left_out = [notice for notice in feed.report.warnings if notice.code == "trip_left_out"]
        empty = refusal(name, f"No trip of {day} has times at both of its ends.", "no_trips")
        raise ReadError([*empty.problems, *left_out])

    progress(0.7, "Measuring distances")
    starts = np.flatnonzero(calls["trip"].diff().ne(0))
    ends = np.append(starts[1:], len(calls)) - 1
    first, last = calls.iloc[starts], calls.iloc[ends]
    table = table.iloc[first["trip"].to_numpy()]
    km, unit = trip_lengths(feed, table["shape_id"].tolist(), first, last, stops, distance_unit)
    feed.report.raise_problems()

    progress(0.85, "Checking blocks")
    patterns = _Patterns(calls, stops, np.repeat(first["departure"].to_numpy(), ends + 1 - starts))
    names = [table[name].tolist() for name in ("trip_id", "route_id", "mode", "block_id")]
    times = [side.astype(int).tolist() for side in (first["departure"], last["arrival"])]
    terminals = [[stops[stop].id for stop in side["stop"].tolist()] for side in (first, last)]
    lengths = [None if isnan(length) else round(length, 3) for length in km.tolist()]
    headsigns, any_vehicle = table["trip_headsign"].tolist(), repeat(())
    numbers = map(patterns.index, starts.tolist(), ends.tolist(), km.tolist())
    records = map(TripRecord, *names, *times, *terminals, lengths, headsigns, any_vehicle, numbers)
    templates = dict(zip(table.index.tolist(), records, strict=True))
    departures = list(_expand(templates, services))
    if not departures:
        raise refusal("frequencies.txt", f"No period has a departure on {day}.", "no_trips")
    repeating = [trip.id for trip in templates.values() if trip.id in services.frequencies]
    trips = with_links(feed, in_running_order(trip for _, trip in departures), repeating)
    used = {stops[index].id: stops[index] for index in np.unique(calls["stop"])}
    check_trips(trips, used, "trips.txt", {trip.id: row for row, trip in departures}, feed.report)
    feed.report.raise_problems()
    progress(1.0, "Checking blocks")
    return TimetableData(
        source="gtfs",
        trips=trips,
        stops=used,
        lines={line: services.lines[line] for line in sorted({trip.line for trip in trips})},
        patterns=tuple(patterns.found),
        warnings=feed.report.warnings,
        day=day,
        services=tuple(sorted(set(table["service_id"]))),
        distance_unit=unit,
        time_zone=services.agencies.time_zone,
    )


class _Patterns:
    """Keeps each distinct sequence of intermediate calls once."""

    def __init__(self, calls: pd.DataFrame, stops: Sequence[StopRecord], trip_starts: ArrayLike) -> None:
        self._offsets = np.array(calls[["stop", "arrival", "departure"]], np.int32, order="C")
        self._offsets[:, 1:] -= np.asarray(trip_starts, np.int32)[:, None]
        self.found: list[tuple[Call, ...]] = []
        self._along = calls["along"].to_numpy()
        self._exactness = calls["exactness"].to_numpy()
        self._stops = stops
        self._known: dict[tuple[bytes, str], int] = {}

    def index(self, low: int, high: int, km: float) -> int | None:
        if high - low < 2:
            return None
        offsets, exactness = self._offsets[low : high + 1], self._exactness[low + 1 : high]
        key = offsets.tobytes() + exactness.tobytes(), f"{km:.3f}"
        if key not in self._known:
            self._known[key] = len(self.found)
            inner: list[float | None] = [None] * (high - low - 1)
            if self._along[high] > 0:
                inner = (self._along[low + 1 : high] * km / self._along[high]).round(3).tolist()
            # The most exact calls are the timepoints, unless all are alike.
            is_told = exactness.min() < exactness.max()
            marks = (exactness == exactness.max()).tolist() if is_told else [None] * len(inner)
            self.found.append(
                tuple(
                    Call(self._stops[stop].id, arrival, departure, along, mark)
                    for (stop, arrival, departure), along, mark in zip(
                        offsets[1:-1].tolist(), inner, marks, strict=True
                    )
                )
            )
        return self._known[key]


def _expand(templates: dict[int, TripRecord], services: Services) -> Iterator[tuple[int, TripRecord]]:
    """Each trip with its row; a trip of frequencies.txt once for each of its departures."""
    report, name = services.feed.report, "frequencies.txt"
    taken = set(services.trips["trip_id"]) if services.frequencies else set()
    unblocked = 0
    for row, trip in templates.items():
        periods = services.frequencies.get(trip.id)
        if periods is None:
            yield row, trip
            continue
        starts = sorted({start for period in periods for start in period})
        if len(starts) < sum(map(len, periods)):
            cause = f"Periods of trip {trip.id} overlap; a departure given twice is run once."
            report.warn(name, None, cause, "periods_overlap")
        # One vehicle cannot run every departure, so the template's block says nothing of them.
        block = trip.block if len(starts) == 1 else ""
        unblocked += block != trip.block
        for start in starts:
            own_id, end = departure_id(trip.id, start), start + trip.end - trip.start
            if own_id in taken:
                cause = f"A departure of trip {trip.id} needs the id {own_id}, which is in use."
                report.problem(name, None, cause, "duplicate_id")
            yield row, replace(trip, id=own_id, block=block, start=start, end=end)
    if unblocked:
        cause = f"The block_id of {counted(unblocked, 'repeating trip')} was not kept."
        report.warn(name, None, cause, "frequency_block")
