"""The supplement files of TODS, laid over the feed that they come with."""

from collections.abc import Iterable, Iterator

import pandas as pd

from ..activities import carries_passengers

DELETE, TRIP_TYPE = "TODS_delete", "TODS_trip_type"
#: The files that may have a supplement, with the columns by which its rows find theirs.
KEYS = {
    "trips.txt": ["trip_id"],
    "stop_times.txt": ["trip_id", "stop_sequence"],
    "stops.txt": ["stop_id"],
    "routes.txt": ["route_id"],
    "calendar.txt": ["service_id"],
    "calendar_dates.txt": ["service_id", "date"],
}


def supplement_of(name: str) -> str:
    return name.replace(".txt", "_supplement.txt")


def overlay(name: str, chunks: Iterable[pd.DataFrame], changes: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """A matching row is deleted, or takes the cells that are filled. The other changes are new rows.

    Trips without passengers are left out: they are the moves of some schedule, and no part of the timetable.
    """
    changes = changes[~_keys(name, changes).duplicated(keep="last")]
    keys, matched = _keys(name, changes), set()
    dropped = changes[DELETE].to_numpy(dtype=bool)
    kinds = [carries_passengers(kind) for kind in changes[TRIP_TYPE]]
    dropped = dropped | pd.array([kind is False for kind in kinds], dtype=bool).to_numpy()
    columns = [column for column in changes if column not in (DELETE, TRIP_TYPE)]
    for chunk in chunks:
        places = keys.get_indexer(_keys(name, chunk))
        hit = places >= 0
        matched.update(places[hit].tolist())
        if hit.any():
            old, new = chunk[columns].to_numpy(copy=True), changes[columns].to_numpy()[places[hit]]
            new[new == ""] = old[hit][new == ""]
            old[hit] = new
            chunk = pd.DataFrame(old, chunk.index, columns, dtype=object)[~(hit & dropped[places])]
        yield chunk
    added = [
        place
        for place, kind in enumerate(kinds)
        if place not in matched and not dropped[place] and (name != "trips.txt" or kind)
    ]
    yield changes[columns].iloc[added]


def _keys(name: str, frame: pd.DataFrame) -> "pd.Index[str]":
    rows = zip(*(frame[column] for column in KEYS[name]), strict=True)
    if name == "stop_times.txt":  # sequences are numbers
        rows = zip(frame["trip_id"], (text.lstrip("0") for text in frame["stop_sequence"]), strict=True)
    return pd.Index(["\0".join(row) for row in rows], dtype=object)
