"""Problems and schedules as versioned, compressed JSON, for a scenario's frozen copy."""

import zlib
from dataclasses import replace

from pydantic import TypeAdapter

from ..problem import Problem
from ..schedule import Schedule

FORMAT = b"dutyline-1\n"
_PROBLEM, _SCHEDULE = TypeAdapter(Problem), TypeAdapter(Schedule)


def dump_problem(problem: Problem) -> bytes:
    bare = replace(problem)  # without its caches
    return FORMAT + zlib.compress(_PROBLEM.dump_json(bare), 3)


def load_problem(data: bytes) -> Problem:
    return _PROBLEM.validate_json(_unpack(data))


def dump_schedule(schedule: Schedule) -> bytes:
    return FORMAT + zlib.compress(_SCHEDULE.dump_json(schedule), 3)


def load_schedule(data: bytes) -> Schedule:
    return _SCHEDULE.validate_json(_unpack(data))


def _unpack(data: bytes) -> bytes:
    if not data.startswith(FORMAT):
        raise ValueError("These data were stored by a newer Dutyline, or are damaged.")
    return zlib.decompress(data[len(FORMAT) :])
