"""Blocks and duties from trips. No Django, files or plotting; numba is loaded only by `solve`."""

from .control import Progress
from .duty_report import DutyReport, review_duty
from .fitness import fitness_terms
from .kpis import KPIS, kpis
from .network import Network
from .problem import Call, Problem, SolveError, Stop, Trip
from .rules import Rules
from .schedule import Block, Duty, Event, Kind, Schedule, TaskId, Violation
from .settings import Settings
from .solve import Result, solve, warm_up
from .tasks import Task, pieces_of, tasks_of
from .validate import Assessment, assess

__all__ = [
    "KPIS",
    "Assessment",
    "Block",
    "Call",
    "Duty",
    "DutyReport",
    "Event",
    "Kind",
    "Network",
    "Problem",
    "Progress",
    "Result",
    "Rules",
    "Schedule",
    "Settings",
    "SolveError",
    "Stop",
    "Task",
    "TaskId",
    "Trip",
    "Violation",
    "assess",
    "fitness_terms",
    "kpis",
    "pieces_of",
    "review_duty",
    "solve",
    "tasks_of",
    "warm_up",
]
