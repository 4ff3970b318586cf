"""Making a draft, and loading it for the engine."""

import json
from collections import OrderedDict
from contextlib import nullcontext
from dataclasses import replace
from functools import lru_cache
from itertools import starmap
from threading import Lock
from uuid import UUID

from django.contrib.auth.models import User
from django.db.models import TextField
from django.db.models.functions import Cast

from scheduling.collector import loading_to_keep
from scheduling.engine import Duty, Schedule, TaskId
from scheduling.engine.editing.draft import Draft
from scheduling.models import Origin, Scenario
from scheduling.scenarios import store

QUICK_TO_LOAD = 2_000  # trips
MOST_CACHED_TASKS = 60_000  # five large cities; the latest draft stays whatever its size

_cached: OrderedDict[UUID, tuple[list[int], Draft]] = OrderedDict()
_cache_lock = Lock()


def create_draft(source: Scenario, user: User) -> Scenario:
    stem = f"{source.name[:180]} (edited"
    taken = set(source.timetable.scenarios.filter(name__startswith=stem).values_list("name", flat=True))
    names = (f"{stem})" if n == 1 else f"{stem} {n})" for n in range(1, len(taken) + 2))
    name = next(name for name in names if name not in taken)
    return store.copy_scenario(source, name=name, user=user, origin=Origin.EDITED)


def why_closed(scenario: Scenario) -> str:
    """As 0.1.0 offered it."""
    return scenario.why_closed()


def is_at_hand(scenario: Scenario) -> bool:
    """Whether `load_draft` would be quick."""
    return scenario.pk in _cached or scenario.kpis["trips"] <= QUICK_TO_LOAD


def load_draft(scenario: Scenario) -> Draft:
    """The schedule as the database has it now.

    A draft's problem and blocks are kept between requests, while the rows of its blocks are the same.
    Its duties are read each time, and those that differ are reviewed again, so another process's changes are
    never missed.
    """
    rows = list(scenario.duties.values_list("code", Cast("tasks", TextField()), "locked"))
    duties = {code: _tasks_in(text) for code, text, _ in rows}
    block_rows, (cached_rows, draft) = _block_rows(scenario), _cached.get(scenario.pk, ([], None))
    if draft is None or cached_rows != block_rows:
        with loading_to_keep() if scenario.kpis["trips"] > QUICK_TO_LOAD else nullcontext():
            schedule = Schedule(store.load_blocks(scenario), tuple(starmap(Duty, duties.items())))
            draft = Draft.of(store.load_problem(scenario), schedule).with_replay()
    if changes := draft.changes_to(duties):
        draft = draft.after(changes).with_replay()
    locks = frozenset(code for code, _, locked in rows if locked)
    block_locks = frozenset(store.locked_blocks(scenario))
    if (locks, block_locks) != (draft.locked, draft.locked_blocks):
        draft = replace(draft, locked=locks, locked_blocks=block_locks)
    return remember(scenario, draft, block_rows)


def _block_rows(scenario: Scenario) -> list[int]:
    """A block that is changed or renamed gets a new row."""
    return list(scenario.blocks.values_list("pk", flat=True))


@lru_cache(maxsize=MOST_CACHED_TASKS // 5)
def _tasks_in(text: str) -> tuple[TaskId, ...]:
    return tuple(map(TaskId._make, json.loads(text)))


def remember(scenario: Scenario, draft: Draft, block_rows: list[int] | None = None) -> Draft:
    kept = block_rows or _block_rows(scenario), draft
    with _cache_lock:
        _cached[scenario.pk] = kept
        _cached.move_to_end(scenario.pk)
        while len(_cached) > 1 and sum(len(one.tasks) for _, one in _cached.values()) > MOST_CACHED_TASKS:
            _cached.popitem(last=False)
    return draft
