from .network import (
    DEPOT_PREFIX,
    Charger,
    Depot,
    DepotCapacity,
    Line,
    LineChange,
    Site,
    Stop,
    TravelTime,
    VehicleType,
)
from .observed import ObservedSet, ObservedTrips
from .timetable import Timetable, TimetableRouting, Trip
from .uploads import ColumnMapping, Import, Upload, UploadContent

__all__ = [
    "DEPOT_PREFIX",
    "Charger",
    "ColumnMapping",
    "Depot",
    "DepotCapacity",
    "Import",
    "Line",
    "LineChange",
    "ObservedSet",
    "ObservedTrips",
    "Site",
    "Stop",
    "Timetable",
    "TimetableRouting",
    "TravelTime",
    "Trip",
    "Upload",
    "UploadContent",
    "VehicleType",
]
