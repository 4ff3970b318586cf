"""Weeks and rosters as versioned, compressed JSON, so that a roster keeps its own copy of its duties."""

import zlib

from pydantic import TypeAdapter

from ..storage import FORMAT, _unpack
from .roster import Roster
from .week import RosterProblem

_PROBLEM, _ROSTER = TypeAdapter(RosterProblem), TypeAdapter(Roster)


def dump_roster_problem(problem: RosterProblem) -> bytes:
    bare = RosterProblem(problem.week, problem.rules)  # without its caches
    return FORMAT + zlib.compress(_PROBLEM.dump_json(bare), 3)


def load_roster_problem(data: bytes) -> RosterProblem:
    return _PROBLEM.validate_json(_unpack(data))


def dump_roster(roster: Roster) -> bytes:
    return FORMAT + zlib.compress(_ROSTER.dump_json(roster), 3)


def load_roster(data: bytes) -> Roster:
    return _ROSTER.validate_json(_unpack(data))
