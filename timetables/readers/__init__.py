"""Files in, plain records and a report out. No database, and no Django.

Every reader takes a file's bytes and its name. It returns records with their warnings, or
raises `ReadError` with all the problems it found. `ChoiceNeeded`, a kind of `ReadError`,
names an argument that would settle an ambiguous file, and the values to offer.
"""

from .limits import LIMITS, Limits
from .records import (
    Call,
    ChargerRecord,
    Column,
    DepotRecord,
    DutyFile,
    FeedSummary,
    LineRecord,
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

__all__ = [
    "LIMITS",
    "Call",
    "ChargerRecord",
    "ChoiceNeeded",
    "Column",
    "DepotRecord",
    "DutyFile",
    "FeedSummary",
    "Limits",
    "LineRecord",
    "Notice",
    "Progress",
    "ReadError",
    "Rows",
    "ServiceDay",
    "StopRecord",
    "TablePreview",
    "TimetableData",
    "TravelRecord",
    "TripRecord",
    "WorkRecord",
]
