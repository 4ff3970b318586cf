"""The edits that a planner can make. One may break a rule: the validator says so, and nothing here does."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from ..schedule import TaskId, clock
from ..validation.tasks import Task, working_order
from .draft import Changes, Draft, Piece
from .naming import new_names


class EditError(ValueError):
    """An edit that cannot be made at all; the message tells a planner why."""


class Edit(NamedTuple):
    text: str  # a sentence for the history
    changes: Changes
    moved: Piece  # the work in hand, where it is afterwards


def move(draft: Draft, piece: Piece, to: str | None = None) -> Edit:
    """Give the work to a duty; with None, to a new one."""
    if to is None:
        if _is_whole(draft, piece):
            raise EditError(f"This is already all of duty {piece.duty}.")
        name = next(new_names(draft.duties))
        taker = f"a new duty, {name}"
    else:
        _require_other(draft, piece, to)
        name, taker = to, f"duty {to}"
    changes = {**_traded(draft, piece.duty, piece.ids, ()), **_traded(draft, name, (), piece.ids)}
    if piece.duty is None:
        text = f"Assigned {_described(piece)} to {taker}."
    elif _is_whole(draft, piece):
        text = f"Merged duty {piece.duty} into {taker}."
    else:
        text = f"Moved {_described(piece)} from duty {piece.duty} to {taker}."
    return Edit(text, changes, piece._replace(duty=name))


def merge(draft: Draft, duty: str, into: str) -> Edit:
    return move(draft, draft.whole(duty), into)


def swap(draft: Draft, piece: Piece, other: Piece) -> Edit:
    """`other` is a duty's. If `piece` has no driver, it takes the place of `other`, which then has none."""
    _require_other(draft, piece, other.duty)
    changes = {
        **_traded(draft, piece.duty, piece.ids, other.ids),
        **_traded(draft, other.duty, other.ids, piece.ids),
    }
    owner = "unassigned" if piece.duty is None else f"duty {piece.duty}"
    text = f"Swapped {_described(piece)} ({owner}) with {_described(other)} (duty {other.duty})."
    return Edit(text, changes, piece._replace(duty=other.duty))


def unassign(draft: Draft, piece: Piece) -> Edit:
    if piece.duty is None:
        raise EditError("This work has no driver already.")
    what = "all" if _is_whole(draft, piece) else _described(piece)
    text = f"Left {what} of duty {piece.duty} unassigned."
    return Edit(text, _traded(draft, piece.duty, piece.ids, ()), piece._replace(duty=None))


def split(draft: Draft, duty: str, at: TaskId) -> Edit:
    """The task `at` and all after it become a new duty."""
    tasks = draft.reports[duty].tasks
    first = next((task for task in relief_points(tasks) if task.id == at), None)
    if first is None:
        raise EditError(f"Duty {duty} has no relief point there.")
    edit = move(draft, Piece(duty, tasks[tasks.index(first) :]))
    where = f"{draft.problem.name_of(first.origin)} at {clock(first.start)}"
    return edit._replace(text=f"Split duty {duty} at {where}; the rest is duty {edit.moved.duty}.")


def relief_points(tasks: Iterable[Task]) -> Iterator[Task]:
    """The tasks before which another driver may take over."""
    return (after for before, after in pairwise(tasks) if before.relief_after and after.relief_before)


def _is_whole(draft: Draft, piece: Piece) -> bool:
    return piece.duty is not None and set(piece.ids) == set(draft.duties[piece.duty])


def _require_other(draft: Draft, piece: Piece, duty: str | None) -> None:
    if duty not in draft.duties:
        raise EditError(f"There is no duty {duty}.")
    if duty == piece.duty:
        raise EditError(f"This work is already in duty {duty}.")


def _traded(draft: Draft, duty: str | None, given: Iterable[TaskId], taken: Iterable[TaskId]) -> Changes:
    if duty is None:
        return {}
    if duty in draft.locked:
        raise EditError(f"Duty {duty} is locked. Unlock it first.")
    tasks, own = draft.assessment.tasks, set(draft.duties.get(duty, ())).difference(given).union(taken)
    known = sorted((tasks[task] for task in own if task in tasks), key=working_order)
    return {duty: (*(task.id for task in known), *sorted(task for task in own if task not in tasks))}


def _described(piece: Piece) -> str:
    blocks = " and ".join(dict.fromkeys(task.block.id for task in piece.tasks))
    return f"{clock(piece.start)}–{clock(piece.end)} on block {blocks}"
