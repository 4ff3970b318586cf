"""Every change to a draft is saved here, with its entry in the history, or not at all."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Case, When
from pydantic import TypeAdapter

from scheduling import engine
from scheduling.engine import TaskId
from scheduling.engine.editing.block_edits import BlockEdit
from scheduling.engine.editing.draft import BlockChanges, Changes, Draft
from scheduling.engine.editing.edits import EditError
from scheduling.models import Scenario
from scheduling.plans.journal import Journal, next_redo, next_undo
from scheduling.plans.models import Conflict, Kind, Standing
from scheduling.scenarios import store
from scheduling.scenarios.workbench.drafts import load_draft, remember

__all__ = ["Change", "Editor", "next_redo", "next_undo"]

_BLOCKS = TypeAdapter(dict[str, engine.Block | None])
_BLOCK_SIDES = {"blocks_before", "blocks_after"}


class Change(NamedTuple):
    before: Changes
    after: Changes
    numbers: dict[str, int]  # where the duties that it removed stood in the list
    locked: Sequence[str] = ()
    unlocked: Sequence[str] = ()
    blocks_before: BlockChanges = {}
    blocks_after: BlockChanges = {}
    block_numbers: dict[str, int] = {}  # where the blocks that it touched stand in the list
    locked_blocks: Sequence[str] = ()
    unlocked_blocks: Sequence[str] = ()

    @classmethod
    def stored(cls, data: dict[str, Any]) -> "Change":
        before, after = (
            {code: tuple(map(TaskId._make, tasks)) for code, tasks in data[side].items()}
            for side in ("before", "after")
        )
        blocks = {
            side: {
                code: block and replace(block, id=code)
                for code, block in _BLOCKS.validate_python(data[side]).items()
            }
            for side in data.keys() & _BLOCK_SIDES  # renaming a block changes only its key
        }
        fields: dict[str, Any] = {**data, **blocks, "before": before, "after": after}
        return cls(**fields)

    def as_stored(self) -> dict[str, Any]:
        return self._asdict() | {
            side: _BLOCKS.dump_python(getattr(self, side), mode="json") for side in _BLOCK_SIDES
        }

    @property
    def duties(self) -> list[str]:
        return [*self.after, *self.locked, *self.unlocked]

    def reversed(self) -> "Change":
        return Change(
            *(self.after, self.before, self.numbers, self.unlocked, self.locked),
            *(self.blocks_after, self.blocks_before, self.block_numbers),
            *(self.unlocked_blocks, self.locked_blocks),
        )


class Editor(Journal[Scenario]):
    """One person's change to a draft's duties or blocks."""

    def __init__(self, scenario: Scenario, author: str, seen: int) -> None:
        if reason := scenario.why_closed():
            raise Conflict(reason)
        super().__init__(scenario, author, seen)
        self.scenario = scenario
        self.draft: Draft = load_draft(scenario)

    def require_unchanged(self, duties: Collection[str] | None = None) -> None:
        """After a change to blocks, no duty's work is where a page showed it."""
        has_moved = self.scenario.edits.filter(revision__gt=self.seen, moves_work=True).exists()
        super().require_unchanged(None if has_moved else duties)

    def edit(self, text: str, changes: Changes, kind: Kind = Kind.EDIT) -> None:
        change = self._change(changes)
        self.require_unchanged([code for code, tasks in change.before.items() if tasks])
        self._push(kind, text, change)

    def _change(self, changes: Changes) -> Change:
        before = {code: self.draft.duties.get(code, ()) for code in changes}
        removed = self.scenario.duties.filter(code__in=[code for code, own in changes.items() if not own])
        return Change(before, changes, dict(removed.values_list("code", "number")))

    def edit_blocks(self, edit: BlockEdit) -> None:
        self.require_unchanged()
        numbers = dict(self.scenario.blocks.values_list("code", "number"))
        change = self._change(edit.duties)._replace(
            blocks_before={code: self.draft.block_by_id.get(code) for code in edit.blocks},
            blocks_after=dict(edit.blocks),
            block_numbers={code: numbers.get(code, max(numbers.values()) + 1) for code in edit.blocks},
        )
        self._push(Kind.EDIT, edit.text, change)

    def lock_block(self, code: str, *, locked: bool) -> None:
        if locked == (code in self.draft.locked_blocks):
            raise EditError("The locks are already so.")
        change = Change({}, {}, {}, locked_blocks=[code])
        text = f"{'Locked' if locked else 'Unlocked'} block {code}."
        self._push(Kind.LOCK, text, change if locked else change.reversed())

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
        self._save(change, kind=kind, text=text, standing=Standing.APPLIED, change=change.as_stored())

    def _repeat(self, stored: dict[str, Any], kind: Kind, text: str) -> None:
        change = Change.stored(stored)
        self._save(change.reversed() if kind == Kind.UNDO else change, kind=kind, text=text)

    @transaction.atomic
    def _save(self, change: Change, /, **entry: Any) -> None:
        scenario, draft = self.scenario, self.draft
        if change.blocks_after:
            draft = self._save_blocks(change)
        elif change.after:
            draft = draft.after(change.after).with_replay()
            self._save_duties(draft, change.after, change.numbers)
        else:
            store.next_revision(scenario)
        for codes, locked in ((change.locked, True), (change.unlocked, False)):
            scenario.duties.filter(code__in=codes).update(locked=locked)
        for codes, locked in ((change.locked_blocks, True), (change.unlocked_blocks, False)):
            scenario.blocks.filter(code__in=codes).update(locked=locked)
        cost_change = draft.assessment.cost - self.draft.assessment.cost
        self._log(
            duties=change.duties, cost_change=cost_change, moves_work=bool(change.blocks_after), **entry
        )
        locks = draft.locked.union(change.locked).difference(change.unlocked)
        block_locks = draft.locked_blocks.union(change.locked_blocks).difference(change.unlocked_blocks)
        self.draft = remember(scenario, replace(draft, locked=locks, locked_blocks=block_locks))

    def _save_blocks(self, change: Change) -> Draft:
        scenario, blocks = self.scenario, change.blocks_after
        numbers = dict(scenario.blocks.values_list("code", "number")) | change.block_numbers
        order = sorted((code for code in numbers if blocks.get(code, True)), key=numbers.__getitem__)
        draft = self.draft.after_blocks(blocks, change.after, order).with_replay()
        store.save_blocks(scenario, draft.problem, draft.blocks, blocks, numbers, draft.assessment.violations)
        # A duty's row tells of its vehicles, so it changes with them even where its trips do not.
        on_board = {code: draft.duties[code] for code in draft.duties_on(blocks)}
        self._save_duties(draft, on_board | dict(change.after), change.numbers)
        return draft

    def _save_duties(self, draft: Draft, changes: Changes, numbers: dict[str, int]) -> None:
        scenario = self.scenario
        changed = [engine.Duty(code, tasks) for code, tasks in changes.items() if tasks]
        store.save_duties(scenario, draft.problem, draft.assessment, changed, changes, draft.replayed)
        if back := [When(code=code, then=n) for code, n in numbers.items() if changes[code]]:
            scenario.duties.filter(code__in=numbers).update(number=Case(*back))
        if scenario.notes:  # they explain the schedule that a solve left
            scenario.notes = []
            scenario.save(update_fields=["notes"])
