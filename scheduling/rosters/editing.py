"""Every change to a draft roster is saved here, with its entry in the history, or not at all."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any, NamedTuple

from django.db import transaction

from scheduling.engine import rosters as engine
from scheduling.engine.editing.edits import EditError
from scheduling.engine.rosters import OFF, Cell, Group
from scheduling.engine.rosters.roster import Leaning
from scheduling.models import Origin
from scheduling.plans.journal import Journal
from scheduling.plans.models import Conflict, Kind, Standing
from scheduling.rosters import store
from scheduling.rosters.models import Roster
from scheduling.rosters.swaps import cell_name, duty_name, require_cells, swap_of


def _group_of(stored: Mapping[str, Any]) -> Group:
    weeks = tuple(map(tuple, stored["weeks"]))
    return Group(stored["id"], weeks, stored["contract"], stored.get("leaning", ""))


class Change(NamedTuple):
    """Plain data, as the history stores it."""

    cells: Sequence[Sequence[Any]] = ()  # a cell's three fields, then its duty before and after
    groups: Sequence[Sequence[Mapping[str, Any]]] = ()  # all of them before and after, for a re-optimisation
    locked: Sequence[Sequence[Any]] = ()
    unlocked: Sequence[Sequence[Any]] = ()
    leanings: Sequence[Sequence[Any]] = ()  # a group, then its leaning before and after

    def reversed(self) -> "Change":
        cells = [(*cell, after, before) for *cell, before, after in self.cells]
        leanings = [(group, after, before) for group, before, after in self.leanings]
        return Change(cells, self.groups[::-1], self.unlocked, self.locked, leanings)

    @property
    def touched(self) -> list[str]:
        named = {cell[0] for cell in (*self.cells, *self.locked, *self.unlocked, *self.leanings)}
        return sorted(named | {group["id"] for side in self.groups for group in side})

    def applied(self, sheet: store.Sheet) -> store.Sheet:
        weeks = sheet.roster.with_cells({Cell(*cell): after for *cell, _, after in self.cells})
        if self.groups:
            weeks = engine.Roster(tuple(map(_group_of, self.groups[1])))
        for name, _, leaning in self.leanings:
            weeks = engine.Roster(
                tuple(replace(g, leaning=leaning) if g.id == name else g for g in weeks.groups)
            )
        locks = sheet.locked.union(map(Cell._make, self.locked)).difference(map(Cell._make, self.unlocked))
        return replace(sheet.after(weeks), locked=locks)


class RosterEditor(Journal[Roster]):
    """A change that breaks a rule is saved with its violations, as the next one may mend it."""

    def __init__(self, roster: Roster, author: str, seen: int, *, in_job: bool = False) -> None:
        if reason := roster.why_closed():
            raise Conflict(reason)
        if roster.is_busy and not in_job:
            raise Conflict("This roster is being re-optimised. Wait for that, or stop it.")
        super().__init__(roster, author, seen)
        self.sheet = store.load_sheet(roster)

    def swap(self, one: Cell, other: Cell) -> None:
        self.require_unchanged([one.group, other.group])
        changes, sheet = swap_of(self.sheet, one, other), self.sheet
        first, second = (f"{duty_name(sheet.roster.at(c))} of {cell_name(sheet, c)}" for c in (one, other))
        self._set(f"Swapped {first} with {second} on {self._day(one)}.", changes)

    def assign(self, cell: Cell, duty: str) -> None:
        """An open duty, or OFF. What the cell held is left open."""
        self.require_unchanged()
        require_cells(self.sheet, [cell])
        place, held = f"{cell_name(self.sheet, cell)} on {self._day(cell)}", self.sheet.roster.at(cell)
        if duty == held:
            raise EditError(f"Nothing would change for {place}.")
        if duty != OFF and (cell.day, duty) not in {(d.day, d.id) for d in self.sheet.assessment.uncovered}:
            raise EditError(f"{duty} is not an open duty on {self._day(cell)}.")
        self._set(f"Gave {duty} to {place}." if duty else f"Took {held} from {place}.", {cell: duty})

    def set_locks(self, cells: Collection[Cell], locked: bool) -> None:
        self.require_unchanged({cell.group for cell in cells})
        require_cells(self.sheet, cells)
        changing = store.cell_list({cell for cell in cells if (cell in self.sheet.locked) != locked})
        if not changing:
            raise EditError("The locks are already so.")
        first = Cell(*changing[0])
        weeks = len({(group, week) for group, week, _ in changing})
        days = f"{len(changing):,} days" if changing[1:] else self._day(first)
        what = f"{days} of {f'{weeks:,} weeks' if weeks > 1 else cell_name(self.sheet, first)}"
        change = Change(locked=changing) if locked else Change(unlocked=changing)
        self._push(Kind.LOCK, f"{'Locked' if locked else 'Unlocked'} {what}.", change)

    def set_leaning(self, name: str, leaning: Leaning) -> None:
        """It moves no duty: re-optimising does."""
        self.require_unchanged([name])
        if (group := next((group for group in self.sheet.roster.groups if group.id == name), None)) is None:
            raise EditError("The roster has no such group.")
        what = f"{'group' if len(group.weeks) > 1 else 'week'} {name}"
        if group.leaning == leaning:
            raise EditError(f"Nothing would change for {what}.")
        text = f"Made {what} {leaning or 'neither early nor late'} on purpose."
        self._push(Kind.EDIT, text, Change(leanings=[(name, group.leaning, leaning)]))

    def replace_all(self, text: str, weeks: engine.Roster) -> None:
        self.require_unchanged()
        sides = [[asdict(group) for group in side.groups] for side in (self.sheet.roster, weeks)]
        self._push(Kind.RESULT, text, Change(groups=sides))

    def note(self, kind: Kind, text: str) -> None:
        """An entry that changes no day."""
        self._save(Change(), kind=kind, text=text)

    def _day(self, cell: Cell) -> str:
        return self.sheet.problem.week.day_names[cell.day]

    def _set(self, text: str, changes: Mapping[Cell, str]) -> None:
        cells = [(*cell, self.sheet.roster.at(cell), duty) for cell, duty in changes.items()]
        self._push(Kind.EDIT, text, Change(cells))

    def _push(self, kind: Kind, text: str, change: Change) -> None:
        self._save(change, kind=kind, text=text, standing=Standing.APPLIED, change=change._asdict())

    def _repeat(self, stored: dict[str, Any], kind: Kind, text: str) -> None:
        change = Change(**stored)
        self._save(change.reversed() if kind == Kind.UNDO else change, kind=kind, text=text)

    @transaction.atomic
    def _save(self, change: Change, /, **entry: Any) -> None:
        roster, paid = self.plan, self.plan.kpis["paid_hours"]
        self.sheet = change.applied(self.sheet)
        # The notes explain what a solve left.
        fields = {"origin": Origin.EDITED, "notes": []} if change.cells or change.groups else {}
        store.save_sheet(roster, self.sheet, **fields)
        self._log(groups=change.touched, cost_change=roster.kpis["paid_hours"] - paid, **entry)
