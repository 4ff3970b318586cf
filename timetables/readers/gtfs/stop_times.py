"""stop_times.txt as one numeric frame: sorted, repaired where that is safe, and gap-free."""

from collections.abc import Callable, Sequence
from itertools import count

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..geometry import hops_km
from ..records import StopRecord
from ..report import MAX_PROBLEMS
from ..values import (
    DAY_SECONDS,
    counted,
    format_clock,
    parse_clock,
    parse_count,
    plain_degrees,
    quoted,
    similar_id,
)
from .feed import Feed, decimals

FILE = "stop_times.txt"
WINDOW = "start_pickup_drop_off_window"  # GTFS-Flex


def read_stops(feed: Feed) -> list[StopRecord]:
    """All stops. One without a usable position takes its station's, if it has one."""
    optional = ["stop_name", "stop_lat", "stop_lon", "parent_station"]
    table = feed.unique("stops.txt", feed.table("stops.txt", ["stop_id"], optional), "stop_id")
    positions = {}
    for row, stop, _, lat, lon, _ in table.itertuples():
        try:
            if lat or lon:
                position = plain_degrees(lat, 90), plain_degrees(lon, 180)
                if any(map(float, position)):  # 0, 0 is how some systems write "unknown"
                    positions[stop] = position
        except ValueError as error:
            feed.report.problem("stops.txt", row, f"Stop {stop}: {error}.", "bad_value")
    return [
        StopRecord(stop, name or stop, float(text[0]), float(text[1]), position_text=text)
        if (text := positions.get(stop) or positions.get(parent))
        else StopRecord(stop, name or stop)
        for stop, name, _, _, parent in table.itertuples(index=False)
    ]


def read_calls(
    feed: Feed,
    trips: pd.DataFrame,
    stops: Sequence[StopRecord],
    progress: Callable[[float], None],
) -> pd.DataFrame:
    """The calls of `trips` in running order, indexed by their row in the file.

    `trip` and `stop` are positions in the arguments. `arrival` and `departure` are filled
    throughout. `along` is the straight-line km from the trip's first stop, and `stated` is
    shape_dist_traveled.
    """
    trip_ids = trips["trip_id"].tolist()
    calls = _parse(feed, trip_ids, stops, progress)
    calls = calls.iloc[np.lexsort((calls["sequence"], calls["trip"]))]
    calls = _without_repeats(feed, calls, trip_ids)
    feed.report.raise_problems()
    calls = _timed_at_both_ends(feed, calls, trips)
    for row in calls.index[calls["stop"] < 0]:
        feed.report.problem(FILE, row, "stop_id is empty.", "bad_value")
    first = calls["trip"].diff().ne(0).to_numpy()
    where = np.array([(stop.lat, stop.lon) for stop in stops], dtype=float).reshape(-1, 2)
    hops = np.nan_to_num(hops_km(*where[calls["stop"]].T))
    hops[first] = 0
    calls["along"] = pd.Series(hops, calls.index).groupby(calls["trip"]).cumsum()
    _put_in_time_order(feed, calls, trip_ids)
    feed.report.raise_problems()
    _interpolate(calls)
    return calls


def _parse(
    feed: Feed,
    trip_ids: list[str],
    stops: Sequence[StopRecord],
    progress: Callable[[float], None],
) -> pd.DataFrame:
    trip_index = {trip: index for index, trip in enumerate(trip_ids)}
    stop_index = {stop.id: index for index, stop in enumerate(stops)}
    lines = max(feed.survey(FILE)[1], 1)
    required = ["trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"]
    parts = []
    deleted, flexible = feed.deleted("stops.txt"), set[str]()
    hints = count()

    def find_stop(stop: str) -> int:
        if stop not in stop_index:
            hint = similar_id(stop, stop_index) if next(hints) < MAX_PROBLEMS else ""
            raise ValueError(f"{quoted(stop)} is not in stops.txt.{hint}")
        return stop_index[stop]

    for chunk in feed.chunks(FILE, required, ["shape_dist_traveled", "timepoint", WINDOW], keep=trip_index):
        on_request = (chunk[WINDOW] != "") & (chunk["departure_time"] == "")
        flexible.update(chunk.loc[on_request, "trip_id"])
        if flexible or deleted:
            chunk = chunk[~(on_request | chunk["stop_id"].isin(deleted))]
        arrival = feed.numbers(FILE, chunk["arrival_time"], parse_clock)
        departure = feed.numbers(FILE, chunk["departure_time"], parse_clock)
        stop = feed.numbers(FILE, chunk["stop_id"], find_stop)
        columns = {
            "trip": chunk["trip_id"].map(trip_index).astype(np.int32),
            "sequence": feed.numbers(FILE, chunk["stop_sequence"], parse_count, required=True),
            "stop": np.nan_to_num(stop, nan=-1).astype(np.int32),
            "arrival": np.where(np.isnan(arrival), departure, arrival),
            "departure": np.where(np.isnan(departure), arrival, departure),
            "stated": decimals(chunk["shape_dist_traveled"]),
            "exactness": _exactness(chunk["timepoint"], np.isnan(arrival) & np.isnan(departure)),
        }
        parts.append(pd.DataFrame(columns, index=chunk.index))
        if len(chunk):
            progress(min(chunk.index[-1] / lines, 1))
    calls = pd.concat(parts)
    if not flexible:
        return calls
    cause = (
        f"Calls made only on request were passed over on {counted(len(flexible), 'trip')}, "
        f"such as {min(flexible)}."
    )
    feed.report.warn(FILE, None, cause, "on_request")
    is_flexible = calls["trip"].isin([trip_index[trip] for trip in flexible])
    return calls[~is_flexible | calls["trip"].duplicated(keep=False)]  # one fixed stop makes no trip


def _exactness(timepoint: "pd.Series[str]", untimed: NDArray[np.bool_]) -> NDArray[np.int8]:
    """2 for a marked timepoint, 1 for a call with a time, and 0 for one whose time is approximate."""
    # A column with blanks often comes with 1.0 for 1.
    is_approximate, is_exact = timepoint.isin(("0", "0.0")), timepoint.isin(("1", "1.0"))
    return np.select([untimed | is_approximate, is_exact], [0, 2], 1).astype(np.int8)


def _without_repeats(feed: Feed, calls: pd.DataFrame, trip_ids: list[str]) -> pd.DataFrame:
    again = calls["trip"].diff().eq(0) & calls["sequence"].diff().eq(0)
    if not again.any():
        return calls
    same = calls.duplicated(["trip", "sequence", "stop", "arrival", "departure"])
    for row in calls.index[same]:
        feed.report.warn(FILE, row, "This row repeats an earlier one.", "repeated_row")
    for row, trip, sequence in calls.loc[again & ~same, ["trip", "sequence"]].itertuples():
        cause = f"Trip {trip_ids[trip]} has stop_sequence {sequence:.0f} twice."
        feed.report.problem(FILE, row, cause, "duplicate_id")
    return calls[~again]


def _timed_at_both_ends(feed: Feed, calls: pd.DataFrame, trips: pd.DataFrame) -> pd.DataFrame:
    """Leave out, each with a warning, the trips that cannot be placed in time."""
    counts, trip_ids = np.bincount(calls["trip"], minlength=len(trips)), trips["trip_id"].tolist()
    for row, trip in trips.loc[counts == 0, ["trip_id"]].itertuples():
        cause = f"Trip {trip} was left out: {FILE} gives it no start and end."
        feed.report.warn("trips.txt", row, cause, "trip_left_out")
    ends = calls["trip"].diff().ne(0) | calls["trip"].diff(-1).ne(0)
    untimed = calls.loc[ends & calls["arrival"].isna(), ["trip"]].drop_duplicates()
    for row, index in untimed.itertuples():
        cause = f"Trip {trip_ids[index]} was left out: it needs a time at its first and last stops."
        feed.report.warn(FILE, row, cause, "trip_left_out")
    return calls[~calls["trip"].isin(untimed["trip"])].drop(columns="sequence")


def _put_in_time_order(feed: Feed, calls: pd.DataFrame, trip_ids: list[str]) -> None:
    """Mend clocks that wrap at midnight and calls out of order; refuse a trip run backwards."""
    trips = calls["trip"].to_numpy()
    times = calls[["arrival", "departure"]].to_numpy(copy=True)
    # The wait before the first departure and after the last arrival is no part of the trip.
    first, last = np.diff(trips, prepend=-1) != 0, np.diff(trips, append=-1) != 0
    times[first, 0], times[last, 1] = times[first, 1], times[last, 0]
    flat = pd.Series(times.ravel()).ffill().to_numpy()
    backwards = (np.diff(flat, prepend=0) < 0).reshape(-1, 2)
    for trip in np.unique(trips[backwards.any(axis=1) & ~first]):
        low, high = np.searchsorted(trips, [trip, trip + 1])
        own = flat[2 * low : 2 * high]
        steps = np.diff(own, prepend=own[0])
        row = int(calls.index[low + np.argmax(steps < 0) // 2])
        wraps = steps < -DAY_SECONDS / 2
        own = own + DAY_SECONDS * np.cumsum(wraps)
        name = f"Trip {trip_ids[trip]}"
        if own[-1] < own[0]:
            cause = (
                f"{name} ends at {format_clock(int(own[-1]))}, "
                f"before it starts at {format_clock(int(own[0]))}."
            )
            feed.report.problem(FILE, row, cause, "ends_before_start")
        elif wraps.any():
            cause = f"{name} passes midnight and its clock starts again; 24 hours were added."
            feed.report.warn(FILE, row, cause, "clock_wraps")
        else:
            cause = f"{name} goes back in time here. Its first and last times were kept."
            feed.report.warn(FILE, row, cause, "time_order")
        mended = np.minimum(np.maximum.accumulate(own), own[-1]).reshape(-1, 2)
        times[low:high] = np.where(np.isnan(times[low:high]), np.nan, mended)
    calls[["arrival", "departure"]] = times


def _interpolate(calls: pd.DataFrame) -> None:
    """Time the untimed calls by distance between their timed neighbours."""
    blank = calls["arrival"].isna()
    if not blank.any():
        return
    # A metre for each call spreads stops evenly where their positions are unknown.
    along = calls["along"] + 0.001 * np.arange(len(calls))
    timed = along.mask(blank)
    share = (along - timed.ffill()) / (timed.bfill() - timed.ffill())
    left, right = calls["departure"].ffill(), calls["arrival"].bfill()
    estimate = (left + share * (right - left)).round()
    calls["arrival"] = calls["arrival"].fillna(estimate)
    calls["departure"] = calls["departure"].fillna(estimate)
