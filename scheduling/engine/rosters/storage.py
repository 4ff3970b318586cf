"""Weeks and rosters as versioned, compressed JSON, so that a roster keeps its own copy of its duties."""

import zlib
from dataclasses import dataclass, replace

from pydantic import TypeAdapter

from ..results.storage import FORMAT, _unpack
from .roster import Roster
from .rules import RosterRules
from .week import Activity, Period, RosterProblem, Week


@dataclass(frozen=True)
class _Stored:
    """Periods are most of the data, and a duty has the same ones on each day that it runs."""

    week: Week  # without them
    rules: RosterRules
    periods: tuple[tuple[tuple[Activity, int, int], ...], ...] = ()
    places: tuple[int, ...] = ()  # of each duty's among them


_PROBLEM, _ROSTER = TypeAdapter(_Stored), TypeAdapter(Roster)


def dump_roster_problem(problem: RosterProblem) -> bytes:
    duties, distinct = problem.week.duties, dict[tuple[Period, ...], int]()
    places = tuple(distinct.setdefault(duty.periods, len(distinct)) for duty in duties)
    week = replace(problem.week, duties=tuple(replace(duty, periods=()) for duty in duties))
    stored = _Stored(week, problem.rules, tuple(distinct), places)
    return FORMAT + zlib.compress(_PROBLEM.dump_json(stored), 3)


def load_roster_problem(data: bytes) -> RosterProblem:
    stored = _PROBLEM.validate_json(_unpack(data))
    periods, duties = [tuple(map(Period._make, own)) for own in stored.periods], list(stored.week.duties)
    for number, place in enumerate(stored.places):
        duties[number] = replace(duties[number], periods=periods[place])
    return RosterProblem(replace(stored.week, duties=tuple(duties)), stored.rules)


def dump_roster(roster: Roster) -> bytes:
    return FORMAT + zlib.compress(_ROSTER.dump_json(roster), 3)


def load_roster(data: bytes) -> Roster:
    return _ROSTER.validate_json(_unpack(data))
