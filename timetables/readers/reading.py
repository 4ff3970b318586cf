"""The readers' entry points."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from typing import TypedDict, Unpack

from .archive import is_zip
from .duties import duties_of, packed_duties
from .geometry import DISTANCE_UNITS
from .gtfs.day import read_day
from .gtfs.feed import open_feed
from .gtfs.services import Services
from .limits import LIMITS, Limits
from .modes import DEFAULT_MODES, chosen_modes
from .records import (
    ChargerRecord,
    DepotRecord,
    DutyFile,
    FeedSummary,
    Progress,
    Rows,
    StopRecord,
    TablePreview,
    TimetableData,
    TravelRecord,
)
from .report import ReadError, refusal
from .tables.network import chargers_of, depots_of, stops_of, travel_times_of
from .tables.table import load_table
from .tables.trips import read_trip_table
from .tables.workbook import workbook_format
from .values import quoted


class TableOptions(TypedDict, total=False):
    #: `Column.key` -> header. Keys left out are guessed; an empty header switches one off.
    mapping: Mapping[str, str] | None
    sheet: str | None
    encoding: str | None
    limits: Limits


def is_feed(data: bytes, name: str, limits: Limits = LIMITS) -> bool:
    """Whether a file is a zip and no workbook. Never raises: reading it names any fault."""
    try:
        return is_zip(data) and not workbook_format(data, name, limits)
    except ReadError:
        return not name.lower().endswith((".xlsx", ".xlsm", ".ods"))


def inspect_feed(
    data: bytes,
    name: str,
    *,
    feed: str | None = None,
    agencies: Sequence[str] | None = None,
    limits: Limits = LIMITS,
) -> FeedSummary:
    """A feed's distinct service days and modes, with their trip counts."""
    return Services(open_feed(data, name, feed, limits, supplements=True), name, agencies or ()).summary()


def preview_table(
    data: bytes, name: str, kind: str = "trips", **options: Unpack[TableOptions]
) -> TablePreview:
    """A table's first rows and the columns guessed for it. `kind` is a key of `COLUMNS`."""
    return load_table(data, name, kind, previewing=True, **options).preview()


def read_timetable(
    data: bytes,
    name: str,
    *,
    day: dt.date | None = None,
    modes: Iterable[str] | str | None = None,
    feed: str | None = None,
    distance_unit: str | None = None,
    progress: Progress | None = None,
    agencies: Sequence[str] | None = None,
    **options: Unpack[TableOptions],
) -> TimetableData:
    """One service day of a GTFS zip, or a table of trips.

    A feed defaults to its busiest weekday and its buses and trolleybuses. A table has no
    calendar, and is read whole unless `modes` are given. `feed` picks among several in one zip.
    """
    wanted, limits = chosen_modes(modes), options.get("limits", LIMITS)
    progress = progress or (lambda share, step: None)
    if distance_unit and distance_unit not in DISTANCE_UNITS:
        cause = f"{quoted(distance_unit)} is not one of the units {', '.join(DISTANCE_UNITS)}."
        raise refusal("", cause, "unknown_unit")
    if is_feed(data, name, limits):
        opened = open_feed(data, name, feed, limits, options.get("encoding"), supplements=True)
        return read_day(opened, name, day, wanted or DEFAULT_MODES, distance_unit, progress, agencies or ())
    if name.lower().endswith(".zip") and not is_zip(data):
        raise refusal(name, "This is not a zip file. Download or pack it again.", "bad_zip")
    progress(0.0, "Reading the table")
    table = load_table(data, name, "trips", **options)
    return read_trip_table(table, wanted, distance_unit, limits.trips, progress)


def read_stops(data: bytes, name: str, **options: Unpack[TableOptions]) -> Rows[StopRecord]:
    return stops_of(load_table(data, name, "stops", **options))


def read_depots(data: bytes, name: str, **options: Unpack[TableOptions]) -> Rows[DepotRecord]:
    return depots_of(load_table(data, name, "depots", **options))


def read_chargers(data: bytes, name: str, **options: Unpack[TableOptions]) -> Rows[ChargerRecord]:
    return chargers_of(load_table(data, name, "chargers", **options))


def read_travel_times(data: bytes, name: str, **options: Unpack[TableOptions]) -> Rows[TravelRecord]:
    """A row for each pair of places, or a matrix of minutes with origins down the side."""
    return travel_times_of(load_table(data, name, "travel", **options))


def read_duties(
    data: bytes, name: str, *, feed: str | None = None, **options: Unpack[TableOptions]
) -> DutyFile:
    """A table of duties, runcut.txt or run_events.txt, alone or in a zip."""
    limits = options.get("limits", LIMITS)
    if is_feed(data, name, limits):
        mapping, encoding = options.get("mapping"), options.get("encoding")
        return packed_duties(data, name, mapping, encoding, feed, limits)
    return duties_of(load_table(data, name, "duties", **options))
