"""The readers' entry points."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypedDict, Unpack

from .archive import is_zip
from .duties import duties_of, packed_duties
from .geometry import DISTANCE_UNITS
from .gtfs.day import read_day
from .gtfs.feed import open_feed
from .gtfs.services import Services
from .limits import LIMITS, Limits
from .marks import Mark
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
from .report import MAX_PROBLEMS, Notice, ReadError, refusal
from .tables.diagnosis import seems_to_be
from .tables.network import chargers_of, depots_of, stops_of
from .tables.selection import Kinds, select
from .tables.table import load_table
from .tables.travel import TIME_UNITS, Places, travel_times_of
from .tables.trip_sheets import load_trips
from .tables.trips import read_trip_table
from .tables.unread import account_for_columns
from .tables.workbook import workbook_format
from .values import quoted

#: A preview tries the import of a table up to this length, to show what would come of it.
TRIAL_ROWS = 20_000


class TableOptions(TypedDict, total=False):
    #: `Column.key` -> header. Keys left out are guessed; an empty header switches one off.
    mapping: Mapping[str, str] | None
    sheet: str | None
    encoding: str | None
    limits: Limits


class TripOptions(TableOptions, total=False):
    #: "list" or "grid". `sheet` may be "*" for all that hold trips.
    layout: str | None
    #: The bytes and name of a table of running times, for trips that have no end time.
    running_times: tuple[bytes, str] | None
    #: What the planner has pointed at, from `parse_marks`.
    marks: Sequence[Mark] | None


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
    data: bytes,
    name: str,
    kind: str = "trips",
    *,
    kinds: Kinds | None = None,
    days: Sequence[str] | None = None,
    agencies: Sequence[str] | None = None,
    places: Places | None = None,
    time_unit: str | None = None,
    distance_unit: str | None = None,
    **options: Unpack[TripOptions],
) -> TablePreview:
    """A table's first rows, the columns guessed for it, and what an import would give.

    `kind` is a key of `COLUMNS`. The other arguments are those of the function that reads that kind.
    """
    limits = options.get("limits", LIMITS)
    if kind == "trips":
        whole, questions, grids = load_trips(data, name, previewing=True, **options)
        chosen = select(whole, kinds, days, None, agencies)
        table = chosen.table
        preview = replace(table.preview(), row_count=len(whole.rows), grids=grids, questions=tuple(questions))
        preview = replace(preview, kinds=chosen.kinds, days=chosen.days, agencies=chosen.agencies)
    else:
        shared = (options.get("mapping"), options.get("sheet"), options.get("encoding"), limits)
        table = load_table(data, name, kind, *shared, previewing=True)
        if kind == "observed" and table.layout.complete:
            account_for_columns(table)
        preview = table.preview()
    if preview.missing:
        cause = seems_to_be(kind, table.layout)
        problems = (Notice(table.file, None, cause, "missing_column"),) if cause else ()
        return replace(preview, problems=problems)
    try:
        if table.doubtful:
            table.report.raise_problems()
        if len(table.rows) > TRIAL_ROWS or (preview.grids and not table.rows):
            return preview
        if kind == "trips":
            day = read_trip_table(table, (), distance_unit, limits.trips, lambda share, step: None)
            preview = replace(preview, stops=tuple(day.stops.values()), lines=tuple(day.lines.values()))
            return replace(preview, record_count=len(day.trips), warnings=day.warnings)
        if kind == "travel":
            runs = travel_times_of(table, places, time_unit, distance_unit)
            return replace(preview, record_count=len(runs.records), warnings=runs.warnings, units=runs.units)
    except ReadError as error:
        return replace(preview, problems=error.problems)
    return preview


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
    kinds: Kinds | None = None,
    days: Sequence[str] | None = None,
    **options: Unpack[TripOptions],
) -> TimetableData:
    """One service day of a GTFS zip, a table of trips, or a workbook of timetable grids.

    A feed defaults to its busiest ordinary weekday and its buses and trolleybuses. `feed` picks among
    several in one zip. A table gives all its modes. Where it has a column of days, `days` names values of
    that, or `day` a date; where it has a column of activities, `kinds` names the passenger trips.
    """
    wanted, limits = chosen_modes(modes), options.get("limits", LIMITS)
    progress = progress or (lambda share, step: None)
    _check_unit(distance_unit, DISTANCE_UNITS)
    if is_feed(data, name, limits):
        opened = open_feed(data, name, feed, limits, options.get("encoding"), supplements=True)
        return read_day(opened, name, day, wanted or DEFAULT_MODES, distance_unit, progress, agencies or ())
    if name.lower().endswith(".zip") and not is_zip(data):
        raise refusal(name, "This is not a zip file. Download or pack it again.", "bad_zip")
    progress(0.0, "Reading the table")
    table, questions, grids = load_trips(data, name, **options)
    asked = [
        q.notice(f"{name}, sheet {quoted(q.sheet)}" if len(table.sheets) > 1 else name) for q in questions
    ]
    if grids and not table.rows:
        cause = "This seems to be a timetable grid, but no trips were found: times under or beside two stops."
        asked.insert(0, Notice(name, None, cause, "no_grid"))
    if asked:
        raise ReadError(asked[:MAX_PROBLEMS])
    chosen = select(table, kinds, days, day, agencies)
    timetable = read_trip_table(chosen.table, wanted, distance_unit, limits.trips, progress)
    return replace(timetable, day=chosen.date)


def _check_unit(unit: str | None, units: Mapping[str, float]) -> None:
    if unit and unit not in units:
        raise refusal("", f"{quoted(unit)} is not one of the units {', '.join(units)}.", "unknown_unit")


def read_stops(data: bytes, name: str, **options: Unpack[TableOptions]) -> Rows[StopRecord]:
    return stops_of(load_table(data, name, "stops", **options))


def read_depots(data: bytes, name: str, **options: Unpack[TableOptions]) -> Rows[DepotRecord]:
    return depots_of(load_table(data, name, "depots", **options))


def read_chargers(data: bytes, name: str, **options: Unpack[TableOptions]) -> Rows[ChargerRecord]:
    return chargers_of(load_table(data, name, "chargers", **options))


def read_travel_times(
    data: bytes,
    name: str,
    *,
    places: Places | None = None,
    time_unit: str | None = None,
    distance_unit: str | None = None,
    **options: Unpack[TableOptions],
) -> Rows[TravelRecord]:
    """Pairs of places, or a matrix with origins down the side. `places`, from `places_of`, is the map."""
    _check_unit(time_unit, TIME_UNITS)
    _check_unit(distance_unit, DISTANCE_UNITS)
    return travel_times_of(load_table(data, name, "travel", **options), places, time_unit, distance_unit)


def read_duties(
    data: bytes, name: str, *, feed: str | None = None, **options: Unpack[TableOptions]
) -> DutyFile:
    """A table of duties, runcut.txt or run_events.txt, alone or in a zip."""
    limits = options.get("limits", LIMITS)
    if is_feed(data, name, limits):
        mapping, encoding = options.get("mapping"), options.get("encoding")
        return packed_duties(data, name, mapping, encoding, feed, limits)
    return duties_of(load_table(data, name, "duties", **options))
