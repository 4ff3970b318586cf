"""Drivers' weeks from a week's duties. numba is loaded only by `solve_roster`."""

from .figures import ROSTER_FIGURES, Hiring, hiring, roster_figures
from .presets import ROSTER_PRESETS
from .roster import OFF, Cell, Group, Roster, RosterViolation
from .rules import Contract, RosterRules
from .settings import RosterSettings
from .solve import RosterResult, solve_roster, warm_up_rosters
from .storage import dump_roster, dump_roster_problem, load_roster, load_roster_problem
from .validate import GroupReport, RosterAssessment, WeekReport, assess_roster, review_group
from .week import DAY_NAMES, DayDuty, Period, Pool, RosterProblem, Week, day_duty

__all__ = [
    "DAY_NAMES",
    "OFF",
    "ROSTER_FIGURES",
    "ROSTER_PRESETS",
    "Cell",
    "Contract",
    "DayDuty",
    "Group",
    "GroupReport",
    "Hiring",
    "Period",
    "Pool",
    "Roster",
    "RosterAssessment",
    "RosterProblem",
    "RosterResult",
    "RosterRules",
    "RosterSettings",
    "RosterViolation",
    "Week",
    "WeekReport",
    "assess_roster",
    "day_duty",
    "dump_roster",
    "dump_roster_problem",
    "hiring",
    "load_roster",
    "load_roster_problem",
    "review_group",
    "roster_figures",
    "solve_roster",
    "warm_up_rosters",
]
