"""Files in, plain records and a report out. No database, and no Django.

Every reader takes a file's bytes and its name. It returns records with their warnings, or
raises `ReadError` with all the problems it found. `ChoiceNeeded`, a kind of `ReadError`,
names an argument that would settle an ambiguous file, and the values to offer.
"""

# ruff: noqa: F401 - these imports are what the package offers
from .archive import load_path
from .encodings import ENCODINGS
from .geometry import DISTANCE_UNITS
from .limits import LIMITS, Limits
from .marks import Mark, parse_marks
from .modes import DEFAULT_MODES, MODES
from .observed import ObservedTrip, read_observed
from .reading import (
    inspect_feed,
    is_feed,
    preview_table,
    read_chargers,
    read_depots,
    read_duties,
    read_stops,
    read_timetable,
    read_travel_times,
)
from .records import (
    Call,
    ChargerRecord,
    Column,
    DepotRecord,
    DutyFile,
    FeedSummary,
    LineRecord,
    Option,
    Progress,
    Rows,
    ServiceDay,
    StopRecord,
    TablePreview,
    TimetableData,
    TravelRecord,
    TripRecord,
    WorkRecord,
)
from .report import ChoiceNeeded, Notice, ReadError
from .tables.columns import COLUMNS
from .tables.travel import TIME_UNITS, places_of
from .tables.trip_sheets import ALL_SHEETS, LAYOUTS
from .templates import template_csv, trips_csv
