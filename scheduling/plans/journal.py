"""Undo, redo and the history of changes, for scenarios and rosters alike."""

from collections.abc import Collection
from typing import Any, Generic, TypeVar

from django.db import transaction

from scheduling.engine.editing.edits import EditError
from scheduling.plans.models import Action, Conflict, HistoryEntry, Kind, Plan, Standing

Edited = TypeVar("Edited", bound=Plan)


def next_undo(scenario: Plan) -> HistoryEntry | None:
    return scenario.listed_edits.filter(standing=Standing.APPLIED).first()


def next_redo(scenario: Plan) -> HistoryEntry | None:
    return scenario.listed_edits.filter(standing=Standing.UNDONE).last()


class Journal(Generic[Edited]):
    """One person's change to a draft that they last saw at revision `seen`.

    It goes ahead if what has been saved since touched other duties or groups, and otherwise raises Conflict.
    """

    def __init__(self, plan: Edited, author: str, seen: int) -> None:
        self.plan, self.author, self.seen = plan, author, seen

    def require_unchanged(self, touched: Collection[str] | None = None) -> None:
        """Without `touched`, nothing at all may have changed."""
        for entry in self.plan.edits.filter(revision__gt=self.seen).defer("change"):
            if touched is None or not set(touched).isdisjoint(entry.touched):
                raise Conflict(f"Nothing was saved, because {entry.author} got there first: {entry.text}")

    def undo(self) -> None:
        self._replay(next_undo(self.plan), Kind.UNDO)

    def redo(self) -> None:
        self._replay(next_redo(self.plan), Kind.REDO)

    def _repeat(self, stored: dict[str, Any], kind: Kind, text: str) -> None:
        """Save an entry's change again, backwards for an undo, and log that."""
        raise NotImplementedError

    @transaction.atomic
    def _replay(self, entry: HistoryEntry | None, kind: Kind) -> None:
        self.require_unchanged()  # or it would undo something other than what the button said
        if entry is None:
            raise EditError(f"There is nothing to {kind}.")
        is_undo = kind == Kind.UNDO
        whose = "" if entry.author == self.author else f" a change by {entry.author}"
        self._repeat(entry.change, kind, f"{'Undid' if is_undo else 'Redid'}{whose}: {entry.text}")
        entry.standing = Standing.UNDONE if is_undo else Standing.APPLIED
        entry.save(update_fields=["standing"])

    def _log(self, **entry: Any) -> None:
        """Add the entry of the revision that was just saved. A new change ends what could be redone."""
        plan = self.plan
        if plan.edits.create(revision=plan.revision, author=self.author, **entry).standing:
            plan.edits.filter(standing=Standing.UNDONE).update(standing=Standing.DROPPED)
        # One line in the audit trail for each run of one person's changes.
        if plan.trail.values_list("author", "action").last() != (self.author, Action.EDITED):
            plan.trail.create(author=self.author, action=Action.EDITED)
