"""Blocks and duties from trips. No Django, files or plotting; numba is loaded only by `solve`."""

from .blocks.settings import BlockSettings
from .control import Progress
from .duty_report import DutyReport, review_duty
from .fitness import fitness_terms
from .kpis import KPIS, kpis
from .network import Charger, Depot, LineChange, LineRules, Network, StopRules, TravelTime, VehicleType
from .presets import PRESETS
from .problem import Call, Problem, SolveError, Stop, Trip
from .punctuality.learning import Observation, learn, one_day
from .punctuality.pricing import minute_price
from .punctuality.replay import Replay, replay
from .punctuality.running import RunningTimes
from .rules import Rules
from .schedule import Block, Duty, Event, Kind, Schedule, TaskId, Violation, clock
from .settings import GaSettings, Settings
from .shifts import Shift, ShiftGroup, ShiftSettings, shifted
from .solve import Result, solve, trips_to_block, warm_up
from .tasks import Task, pieces_of, tasks_of
from .travel import Travel
from .validate import Assessment, assess

__all__ = [
    "KPIS",
    "PRESETS",
    "Assessment",
    "Block",
    "BlockSettings",
    "Call",
    "Charger",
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
    "SolveError",
    "Stop",
    "StopRules",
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
