"""Blocks and duties from trips. No Django, files or plotting; numba is loaded only by `solve`."""

import sys

from .compiled.control import Progress
from .inputs.electricity import CurvePoint, Site, TariffStep
from .inputs.network import Charger, Depot, LineChange, LineRules, Network, StopRules, TravelTime, VehicleType
from .inputs.running import RunningTimes
from .inputs.travel import Travel
from .inputs.trips import Call, Stop, Trip
from .problem import Problem, SolveError
from .punctuality.learning import Observation, learn, one_day
from .punctuality.pricing import minute_price
from .punctuality.replay import Replay, replay
from .results.fitness import fitness_terms
from .results.kpis import KPIS, kpis
from .results.shifts import Shift, ShiftGroup, shifted
from .rules.agreement import Rules
from .rules.presets import PRESETS
from .schedule import Block, Duty, Event, Kind, Schedule, TaskId, Violation, clock
from .settings import GaSettings, Settings
from .settings.blocks import BlockSettings
from .settings.prices import PriceList
from .settings.shifts import ShiftSettings
from .solve import Result, solve, trips_to_block, warm_up
from .validation.duty_report import DutyReport, review_duty
from .validation.tasks import Task, pieces_of, tasks_of
from .validation.validate import Assessment, assess

# Importing a released path sets its name on this package, where it would hide the function `kpis`.
sys.modules[f"{__name__}.kpis"] = sys.modules[kpis.__module__]

__all__ = [
    "KPIS",
    "PRESETS",
    "Assessment",
    "Block",
    "BlockSettings",
    "Call",
    "Charger",
    "CurvePoint",
    "Depot",
    "Duty",
    "DutyReport",
    "Event",
    "GaSettings",
    "Kind",
    "LineChange",
    "LineRules",
    "Network",
    "Observation",
    "PriceList",
    "Problem",
    "Progress",
    "Replay",
    "Result",
    "Rules",
    "RunningTimes",
    "Schedule",
    "Settings",
    "Shift",
    "ShiftGroup",
    "ShiftSettings",
    "Site",
    "SolveError",
    "Stop",
    "StopRules",
    "TariffStep",
    "Task",
    "TaskId",
    "Travel",
    "TravelTime",
    "Trip",
    "VehicleType",
    "Violation",
    "assess",
    "clock",
    "fitness_terms",
    "kpis",
    "learn",
    "minute_price",
    "one_day",
    "pieces_of",
    "replay",
    "review_duty",
    "shifted",
    "solve",
    "tasks_of",
    "trips_to_block",
    "warm_up",
]
