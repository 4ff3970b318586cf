"""Every change to a draft is saved here, with its entry in the history, or not at all."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Case, When

from scheduling import engine
from scheduling.engine import TaskId
from scheduling.engine.editing.draft import Changes, Draft
from scheduling.engine.editing.edits import EditError
from scheduling.models import Conflict, Scenario
from scheduling.scenarios import store
from scheduling.workbench.drafts import load_draft, remember, why_closed
from scheduling.workbench.journal import Journal, next_redo, next_undo
from scheduling.workbench.models import Kind, Standing

__all__ = ["Change", "Editor", "next_redo", "next_undo"]


class Change(NamedTuple):
    before: Changes
    after: Changes
    numbers: dict[str, int]  # where the duties that it removed stood in the list
    locked: Sequence[str] = ()
    unlocked: Sequence[str] = ()

    @classmethod
    def stored(cls, data: dict[str, Any]) -> "Change":
        before, after = (
            {code: tuple(map(TaskId._make, tasks)) for code, tasks in data[side].items()}
            for side in ("before", "after")
        )
        return cls(before, after, data["numbers"], data["locked"], data["unlocked"])

    @property
    def duties(self) -> list[str]:
        return [*self.after, *self.locked, *self.unlocked]

    def reversed(self) -> "Change":
        return Change(self.after, self.before, self.numbers, self.unlocked, self.locked)


class Editor(Journal[Scenario]):
    """One person's change to a draft's duties."""

    def __init__(self, scenario: Scenario, author: str, seen: int) -> None:
        if reason := why_closed(scenario):
            raise Conflict(reason)
        super().__init__(scenario, author, seen)
        self.scenario = scenario
        self.draft: Draft = load_draft(scenario)

    def edit(self, text: str, changes: Changes, kind: Kind = Kind.EDIT) -> None:
        before = {code: self.draft.duties.get(code, ()) for code in changes}
        self.require_unchanged([code for code, tasks in before.items() if tasks])
        removed = self.scenario.duties.filter(code__in=[code for code, own in changes.items() if not own])
        self._push(kind, text, Change(before, changes, dict(removed.values_list("code", "number"))))

    def set_locks(self, lock: Collection[str] = (), unlock: Collection[str] = ()) -> None:
        self.require_unchanged([*lock, *unlock])
        locking = [code for code in lock if code not in self.draft.locked]
        unlocking = [code for code in unlock if code in self.draft.locked]
        done = [
            f"{verb} duty {codes[0]}" if len(codes) == 1 else f"{verb} {len(codes):,} duties"
            for verb, codes in (("locked", locking), ("unlocked", unlocking))
            if codes
        ]
        if not done:
            raise EditError("The locks are already so.")
        text = " and ".join(done)
        self._push(Kind.LOCK, f"{text[0].upper()}{text[1:]}.", Change({}, {}, {}, locking, unlocking))

    def note(self, kind: Kind, text: str) -> None:
        """An entry that changes no duty."""
        self._save(Change({}, {}, {}), kind=kind, text=text)

    def _push(self, kind: Kind, text: str, change: Change) -> None:
        self._save(change, kind=kind, text=text, standing=Standing.APPLIED, change=change._asdict())

    def _repeat(self, stored: dict[str, Any], kind: Kind, text: str) -> None:
        change = Change.stored(stored)
        self._save(change.reversed() if kind == Kind.UNDO else change, kind=kind, text=text)

    @transaction.atomic
    def _save(self, change: Change, /, **entry: Any) -> None:
        scenario, draft = self.scenario, self.draft
        if change.after:
            draft = draft.after(change.after)
            self._save_duties(draft, change)
        else:
            store.next_revision(scenario)
        for codes, locked in ((change.locked, True), (change.unlocked, False)):
            scenario.duties.filter(code__in=codes).update(locked=locked)
        cost_change = draft.assessment.cost - self.draft.assessment.cost
        self._log(duties=change.duties, cost_change=cost_change, **entry)
        locks = draft.locked.union(change.locked).difference(change.unlocked)
        self.draft = remember(scenario, replace(draft, locked=locks))

    def _save_duties(self, draft: Draft, change: Change) -> None:
        scenario = self.scenario
        changed = [engine.Duty(code, tasks) for code, tasks in change.after.items() if tasks]
        store.save_duties(scenario, draft.problem, draft.assessment, changed, removed=change.after)
        if back := [When(code=code, then=n) for code, n in change.numbers.items() if change.after[code]]:
            scenario.duties.filter(code__in=change.numbers).update(number=Case(*back))
        if scenario.notes:  # they explain the schedule that a solve left
            scenario.notes = []
            scenario.save(update_fields=["notes"])
