"""The plain data that readers return. Times are seconds from the start of the service day."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, Literal, NamedTuple, TypeVar

from .marks import Question
from .report import Notice
from .tables.cells import Cell

Record = TypeVar("Record")

#: Called with the share of the work done, from 0 to 1, and the name of the current step.
Progress = Callable[[float, str], None]


@dataclass(frozen=True, slots=True)
class StopRecord:
    """A stop. `None` means that the file does not say."""

    id: str
    name: str
    lat: float | None = None
    lon: float | None = None
    relief: bool | None = None
    break_facilities: bool | None = None
    min_layover: int | None = None
    #: Latitude and longitude as the file spells them, so that they print unchanged.
    position_text: tuple[str, str] | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class LineRecord:
    id: str
    name: str
    mode: str
    long_name: str = ""
    colour: str = ""  # "#rrggbb", or empty


class Call(NamedTuple):
    """A call between a trip's terminals. Times and distance count from the trip's start."""

    stop: str
    arrival: int
    departure: int
    km: float | None = None
    timepoint: bool | None = None  # None where the file does not tell a trip's calls apart


@dataclass(frozen=True, slots=True)
class TripRecord:
    id: str
    line: str
    mode: str
    block: str  # empty where the planners gave none
    start: int
    end: int
    start_stop: str
    end_stop: str
    km: float | None = None
    headsign: str = ""
    vehicle_types: tuple[str, ...] = ()  # empty allows any
    #: Index into `TimetableData.patterns`, or None for a trip without intermediate calls.
    pattern: int | None = None
    continues_as: str = ""  # the trip that its vehicle must run next


@dataclass(frozen=True, slots=True)
class TimetableData:
    """One service day. Trips are ordered by start, end and id."""

    source: Literal["gtfs", "table"]
    trips: tuple[TripRecord, ...]
    stops: dict[str, StopRecord]  # every stop that a trip calls at
    lines: dict[str, LineRecord]
    #: Distinct sequences of intermediate calls, each shared by the trips that run it.
    patterns: tuple[tuple[Call, ...], ...] = ()
    warnings: tuple[Notice, ...] = ()
    day: dt.date | None = None
    services: tuple[str, ...] = ()  # the GTFS service_ids of that day, or the values of a column of days
    distance_unit: str = ""  # of the feed's shape_dist_traveled, if that was used
    time_zone: str = field(default="", compare=False)  # as the feed names it; it is the operator's to keep

    @property
    def modes(self) -> tuple[str, ...]:
        return tuple(sorted({trip.mode for trip in self.trips}))

    @property
    def terminals(self) -> set[str]:
        return {stop for trip in self.trips for stop in (trip.start_stop, trip.end_stop)}

    def calls(self, trip: TripRecord) -> tuple[Call, ...]:
        return () if trip.pattern is None else self.patterns[trip.pattern]


@dataclass(frozen=True, slots=True)
class ServiceDay:
    """The dates on which a feed runs exactly the same trips."""

    date: dt.date  # the one to offer
    dates: tuple[dt.date, ...]
    weekdays: str  # "Mon-Fri", "Sat, Sun"
    trips_by_mode: dict[str, int]
    overlaps: bool = False  # an old and a new calendar both run, so trips are probably doubled
    #: The running service_ids that have trips of each mode.
    services_by_mode: dict[str, frozenset[str]] = field(default_factory=dict)

    @property
    def trips(self) -> int:
        return sum(self.trips_by_mode.values())


@dataclass(frozen=True, slots=True)
class Option:
    """Part of a file that a planner may take or leave: an agency, a day, or a kind of row."""

    value: str
    label: str
    rows: int
    chosen: bool


@dataclass(frozen=True, slots=True)
class FeedSummary:
    days: tuple[ServiceDay, ...]  # busiest first
    default_day: dt.date  # the busiest weekday
    modes: tuple[str, ...]
    default_modes: tuple[str, ...]
    agency: str = ""
    duty_file: str = ""  # runcut.txt or run_events.txt, if the feed holds one
    warnings: tuple[Notice, ...] = ()
    agencies: tuple[Option, ...] = ()  # empty unless several run trips
    stops: tuple[StopRecord, ...] = ()
    lines: tuple[LineRecord, ...] = ()


@dataclass(frozen=True, slots=True)
class Column:
    """A column that a kind of table can have."""

    key: str
    label: str
    required: bool = False
    aliases: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class GridPreview:
    """What became of the cells of a sheet that is read as a timetable grid."""

    sheet: str
    trips: list[tuple[str, tuple[Cell, ...]]]  # each one's name and times
    understood: dict[Cell, str]  # a role of marks, or a column's key
    asides: dict[Cell, str]  # with the reason


@dataclass(frozen=True, slots=True)
class TablePreview:
    headers: tuple[str, ...]  # distinct and never empty
    rows: tuple[tuple[str, ...], ...]  # the first few
    row_count: int
    header_row: int
    columns: tuple[Column, ...]
    mapping: dict[str, str]  # Column.key -> header, for the columns found
    missing: tuple[Column, ...]  # required, and not found
    signature: str  # the same for files with the same headers: remember mappings under it
    sheets: tuple[str, ...] = ()
    sheet: str = ""
    encoding: str = ""  # empty for a workbook
    warnings: tuple[Notice, ...] = ()
    kinds: tuple[Option, ...] = ()  # of rows; those chosen are passenger trips
    days: tuple[Option, ...] = ()
    agencies: tuple[Option, ...] = ()
    grids: tuple[GridPreview, ...] = ()  # empty unless the trips come from timetable grids
    # What a trial of the import gave. A very long table has none.
    record_count: int | None = None
    problems: tuple[Notice, ...] = ()
    stops: tuple[StopRecord, ...] = ()
    lines: tuple[LineRecord, ...] = ()
    units: dict[str, str] = field(default_factory=dict)  # as in `Rows`
    questions: tuple[Question, ...] = ()
    doubtful_columns: tuple[str, ...] = ()  # unread ones that are asked about, or that the planner ignores


@dataclass(frozen=True, slots=True)
class DepotRecord:
    """A depot, or its room for one vehicle type where a file has a row for each."""

    name: str
    lat: float | None = None
    lon: float | None = None
    capacity: int | None = None
    vehicle_type: str = ""
    row: int = 0


@dataclass(frozen=True, slots=True)
class ChargerRecord:
    name: str
    place: str  # a stop's id or name, or a depot's name
    power_kw: float
    points: int = 1
    kind: str = ""  # "depot", "plug" or "pantograph"; empty where the file does not say
    setup: int | None = None
    row: int = 0


@dataclass(frozen=True, slots=True)
class TravelRecord:
    origin: str  # a stop's id or name, or a depot's name
    destination: str
    seconds: int
    km: float | None = None
    row: int = 0


@dataclass(frozen=True, slots=True)
class WorkRecord:
    """A row of a duty file: one trip, or a block's trips from `first_trip` to `last_trip`.

    A row without trips names a block and the times between which the duty drives it.
    """

    duty: str
    first_trip: str = ""
    last_trip: str = ""
    block: str = ""
    service: str = ""
    start_stop: str = ""
    end_stop: str = ""
    start: int | None = None
    end: int | None = None
    starts_mid_trip: bool | None = None
    ends_mid_trip: bool | None = None
    event: str = ""
    row: int = 0


class VehicleRecord(NamedTuple):
    """An event of a block, from the file that Dutyline adds to its TODS packages."""

    block: str
    event: str
    trip: str
    start_stop: str
    end_stop: str
    charger: str
    depot: str
    vehicle_type: str
    start: int
    end: int
    km: float
    kwh: float


@dataclass(frozen=True, slots=True)
class DutyFile:
    format: Literal["table", "runcut", "tods"]
    name: str
    work: tuple[WorkRecord, ...]
    #: Trips that a TODS package adds to the feed: its pull-outs, pull-ins and empty runs.
    empty_runs: frozenset[str] = frozenset()
    #: trip_id -> block_id, where a TODS package changes the feed's blocks.
    blocks: dict[str, str] = field(default_factory=dict)
    #: service_id -> dates, for the services that the package's calendars define.
    service_dates: dict[str, frozenset[dt.date]] = field(default_factory=dict)
    vehicle_work: tuple[VehicleRecord, ...] = ()
    warnings: tuple[Notice, ...] = ()


@dataclass(frozen=True, slots=True)
class Rows(Generic[Record]):
    records: tuple[Record, ...]
    warnings: tuple[Notice, ...] = ()
    units: dict[str, str] = field(default_factory=dict)  # `time_unit` and `distance_unit`, as they were read
