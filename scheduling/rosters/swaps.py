"""What a change of cells would do, by the validator, and the swaps that keep the rules."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from scheduling.engine import rosters as engine
from scheduling.engine.editing.edits import EditError
from scheduling.engine.rosters import Cell, RosterViolation, review_group
from scheduling.engine.rosters.rules import HOUR
from scheduling.rosters.store import Sheet

SUGGESTED = 8
MOST_WEEKS_JUDGED = 1_200  # for the suggestions of one cell, so that they come at once in any roster


@dataclass(frozen=True)
class Verdict:
    """Of the groups that change, as their other rules do not depend on the rest."""

    broken: list[RosterViolation]  # new or changed
    remaining: int
    mended: int
    paid_hours: float
    single_days_off: int
    weekends_off: int


def duty_name(duty_id: str) -> str:
    return duty_id or "the day off"


def cell_name(sheet: Sheet, cell: Cell) -> str:
    rotates = any(group.id == cell.group and len(group.weeks) > 1 for group in sheet.roster.groups)
    return f"week {cell.week + 1} of group {cell.group}" if rotates else f"week {cell.group}"


def require_cells(sheet: Sheet, cells: Collection[Cell]) -> None:
    lengths = {group.id: len(group.weeks) for group in sheet.roster.groups}
    if any(not (0 <= cell.week < lengths.get(cell.group, 0) and 0 <= cell.day < 7) for cell in cells):
        raise EditError("The roster has no such week.")


def swap_of(sheet: Sheet, one: Cell, other: Cell) -> dict[Cell, str]:
    """Raises EditError."""
    require_cells(sheet, [one, other])
    changes = {one: sheet.roster.at(other), other: sheet.roster.at(one)}
    if one.day != other.day:
        raise EditError("A duty belongs to its day, so only cells of the same day can be swapped.")
    if changes[one] == changes[other]:
        raise EditError("Both have the same on that day, so a swap would change nothing.")
    return changes


def verdict_on(sheet: Sheet, changes: Mapping[Cell, str]) -> Verdict:
    names = {cell.group for cell in changes}
    before = [report for report in sheet.assessment.groups if report.group.id in names]
    changed = engine.Roster(tuple(report.group for report in before)).with_cells(changes)
    after = [review_group(sheet.problem, group) for group in changed.groups]
    old, new = ([found for report in side for found in report.violations] for side in (before, after))
    paid = [sum(week.paid for report in side for week in report.weeks) for side in (before, after)]
    known = set(old)
    broken = [found for found in new if found not in known]
    return Verdict(
        broken=broken,
        remaining=len(new) - len(broken),
        mended=max(0, len(old) - len(new)),
        paid_hours=(paid[1] - paid[0]) / HOUR,
        single_days_off=sum(r.single_days_off for r in after) - sum(r.single_days_off for r in before),
        weekends_off=sum(r.weekends_off for r in after) - sum(r.weekends_off for r in before),
    )


def suggestions(sheet: Sheet, cell: Cell) -> list[tuple[Cell, Verdict]]:
    """Swaps that break no rule, best first. In a large roster only the likeliest are tried."""
    require_cells(sheet, [cell])
    home = next(report for report in sheet.assessment.groups if report.group.id == cell.group)
    held = home.weeks[cell.week].duties[cell.day]
    usual = held or next((duty for duty in home.weeks[cell.week].duties if duty), None)
    has_room = sum(map(bool, home.weeks[cell.week].duties)) < home.contract.max_duties
    candidates = []
    for report in sheet.assessment.groups:
        if home.pool != report.pool and None not in (home.pool, report.pool):
            continue
        for number, week in enumerate(report.weeks):
            duty, worked = week.duties[cell.day], [other for other in week.duties if other]
            is_full = len(worked) >= report.contract.max_duties
            if duty == held or (not duty and is_full) or (not held and not has_room):
                continue
            like = duty or next(iter(worked), None)
            apart = abs(like.start - usual.start) if like and usual else 0
            candidates.append((apart, Cell(report.group.id, number, cell.day), len(report.weeks)))
    found, judged = [], 0
    for _, other, weeks in sorted(candidates):
        if (judged := judged + weeks + len(home.weeks) + 4) > MOST_WEEKS_JUDGED:
            break
        changes = {cell: sheet.roster.at(other), other: sheet.roster.at(cell)}
        if not (verdict := verdict_on(sheet, changes)).broken:
            found.append((other, verdict))
        # Where there is something to mend, the swap that does may be any of them.
        if len(found) >= 3 * SUGGESTED and not home.violations:
            break
    found.sort(key=lambda pair: (-pair[1].mended, round(pair[1].paid_hours, 2), pair[1].single_days_off))
    return found[:SUGGESTED]
