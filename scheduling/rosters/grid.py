"""The week-by-day grid. Only the rows in view are drawn, so a large roster is as quick as a small one."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple
from urllib.parse import quote_plus, urlencode

from operators_site.habits import time_of_day
from scheduling.engine.editing.edits import EditError
from scheduling.engine.rosters import OFF, Cell, DayDuty, GroupReport, RosterViolation
from scheduling.rosters import swaps
from scheduling.rosters.store import Sheet

CHUNK = 25  # rows; static/css/rosters.css has their height
FILTERS = ("q", "pool", "show")
SHOWN = {
    "faults": "With violations",
    "overtime": "With overtime",
    "short": "Under the guarantee",
    "locked": "Locked",
}
OPEN_OFFERED = 12


def key_of(cell: Cell) -> str:
    return f"{cell.day}.{cell.week}.{cell.group}"


def cell_of(key: str) -> Cell | None:
    try:
        day, week, group = key.split(".", 2)
        return Cell(group, int(week), int(day))
    except ValueError:
        return None


def place_of(sheet: Sheet, finding: Mapping[str, Any]) -> Cell | None:
    """Where to mend a stored violation. For a duty without a driver, a day off in the lightest week."""
    day = sheet.problem.week.day_names.index(finding["day"]) if finding["day"] else 0
    if finding["group"]:
        return Cell(finding["group"], (finding["week"] or 1) - 1, day)
    if not (duty := sheet.problem.duties.get((day, finding["duty"]))):
        return None
    held, pool = OFF if finding["rule"] == "uncovered" else duty.id, sheet.problem.pool_of(duty)
    cells = (
        (report.pool not in (pool, None), week.work, Cell(report.group.id, number, day))
        for report in sheet.assessment.groups
        for number, week in enumerate(report.weeks)
        if report.group.weeks[number][day] == held
    )
    return best[-1] if (best := min(cells, default=None)) else None


class Row(NamedTuple):
    report: GroupReport
    week: int

    @property
    def cells(self) -> list[Cell]:
        return [Cell(self.report.group.id, self.week, day) for day in range(7)]

    @property
    def label(self) -> str:
        group = self.report.group
        return f"{group.id} · {self.week + 1}" if len(group.weeks) > 1 else group.id


class Grid:
    """`query` has the filters, the picked `cell`, a `target` to swap it with, and `at`: the chunk in view."""

    def __init__(self, sheet: Sheet, query: Mapping[str, Any], *, editable: bool = False) -> None:
        self.sheet, self.query, self.editable = sheet, query, editable
        self.filters = {name: query[name] for name in FILTERS if query.get(name)}
        self._filtering = [urlencode(self.filters)] if self.filters else []
        self.reports = {report.group.id: report for report in sheet.assessment.groups}
        self.picked = self._cell("cell")
        self.target = self._cell("target") if editable and self.picked else None
        self.days = sheet.problem.week.day_names
        self.kinds = [kind.name for kind in sheet.problem.rules.kinds]
        self.pools = [str(pool) for pool in sheet.problem.pools]
        self.shown = SHOWN

    def _cell(self, name: str) -> Cell | None:
        if cell := cell_of(self.query.get(name, "")):
            weeks = len(self.reports[cell.group].weeks) if cell.group in self.reports else 0
            return cell if 0 <= cell.week < weeks and 0 <= cell.day < 7 else None
        return None

    def link(self, cell: Cell | None = None, target: Cell | None = None) -> str:
        named = (("cell", cell), ("target", target))
        return "?" + "&".join(self._filtering + [f"{n}={quote_plus(key_of(one))}" for n, one in named if one])

    @property
    def here(self) -> str:
        return self.link(self.picked, self.target)

    @cached_property
    def faults(self) -> dict[tuple[str, int], list[RosterViolation]]:
        """By group and week. What is about a whole group stands at its first week."""
        found = defaultdict(list)
        for fault in self.sheet.assessment.violations:
            if fault.group:
                found[fault.group, fault.week or 0].append(fault)
        return dict(found)

    @cached_property
    def rows(self) -> list[Row]:
        every = (Row(report, week) for report in self.reports.values() for week in range(len(report.weeks)))
        return list(filter(self._is_listed, every) if self.filters else every)

    def _is_listed(self, row: Row) -> bool:
        group, week = row.report.group, row.report.weeks[row.week]
        text, pool, show = (self.filters.get(name, "") for name in FILTERS)
        text = text.strip().casefold()
        shown = {
            "faults": lambda: (group.id, row.week) in self.faults,
            "overtime": lambda: week.overtime,
            "short": lambda: week.guarantee,
            "locked": lambda: not self.sheet.locked.isdisjoint(row.cells),
        }
        return bool(
            pool in ("", str(row.report.pool))
            and (show not in shown or shown[show]())
            and (text == group.id.casefold() or any(text in d.casefold() for d in group.weeks[row.week]))
        )

    @cached_property
    def at(self) -> int:
        if (given := self.query.get("at", "")).isdecimal():
            return int(given[:6])
        place = self.picked and self.picked[:2]
        return (
            next((n for n, row in enumerate(self.rows) if (row.report.group.id, row.week) == place), 0)
            // CHUNK
        )

    def chunks(self) -> Iterator[tuple[int, list[dict[str, Any]]]]:
        """Each one's number, and its rows if it is in view. The last is short, so it cannot be left blank."""
        count = -(-len(self.rows) // CHUNK)
        for number in range(count):
            yield number, self.chunk(number) if number in (self.at, self.at + 1, count - 1) else []

    def chunk(self, number: int) -> list[dict[str, Any]]:
        return [self.drawn(row) for row in self.rows[number * CHUNK : (number + 1) * CHUNK]]

    def drawn(self, row: Row) -> dict[str, Any]:
        week, faults = row.report.weeks[row.week], self.faults.get((row.report.group.id, row.week), [])
        days = {fault.day for fault in faults}
        return {
            "label": row.label,
            "about": ", ".join(filter(None, (str(row.report.pool or ""), row.report.contract.name))),
            "begins": row.week == 0 and len(row.report.weeks) > 1,
            "faults": faults,
            "week": week,
            "cells": [
                self._drawn_cell(c, duty, c.day in days)
                for c, duty in zip(row.cells, week.duties, strict=True)
            ],
        }

    def _drawn_cell(self, cell: Cell, duty: DayDuty | None, is_faulty: bool) -> tuple[str, ...]:
        """Its id, link, classes, name and times."""
        name, picked = self.reports[cell.group].group.weeks[cell.week][cell.day], self.picked
        states = {
            "faulty": is_faulty,
            "locked": cell in self.sheet.locked,
            "picked": cell == picked,
            "target": cell == self.target,
        }
        classes = " ".join(
            [self.colour(duty) if duty or not name else "unknown", *filter(states.get, states)]
        )
        swaps_with = self.editable and picked and picked.day == cell.day and picked != cell
        link = self.link(picked, cell) if swaps_with else self.link(cell)
        times = f"{time_of_day(duty.start)}–{time_of_day(duty.end)}" if duty else ""
        return f"c={quote_plus(key_of(cell))}", link, classes, name or "Off", times

    def colour(self, duty: DayDuty | None) -> str:
        if duty is None or duty.is_standby:
            return "standby" if duty else "off"
        return f"kind-{self.kinds.index(self.sheet.problem.kind_of(duty))}"

    def _described(self, cell: Cell) -> dict[str, Any]:
        duty = self.reports[cell.group].weeks[cell.week].duties[cell.day]
        return {
            "place": swaps.cell_name(self.sheet, cell),
            "name": self.sheet.roster.at(cell),
            "duty": duty,
            "kind": duty and self.sheet.problem.kind_of(duty),
            "key": key_of(cell),
            "link": self.link(cell),
        }

    @cached_property
    def selection(self) -> dict[str, Any] | None:
        if (cell := self.picked) is None:
            return None
        row = Row(self.reports[cell.group], cell.week)
        return self._described(cell) | {
            "day": self.days[cell.day],
            "row": self.drawn(row),
            "is_locked": cell in self.sheet.locked,
            "week_is_locked": self.sheet.locked.issuperset(row.cells),
        }

    @cached_property
    def proposal(self) -> dict[str, Any] | None:
        if self.picked and self.target:
            with suppress(EditError):
                verdict = swaps.verdict_on(self.sheet, swaps.swap_of(self.sheet, self.picked, self.target))
                return self._described(self.target) | {"verdict": verdict}
        return None

    def offers(self) -> list[dict[str, Any]]:
        found = swaps.suggestions(self.sheet, self.picked) if self.picked else []
        return [self._described(other) | {"verdict": verdict} for other, verdict in found]

    def open_duties(self) -> list[dict[str, Any]]:
        """Those of the picked cell's day, the ones that it can legally take first."""
        cell = self.picked
        assert cell
        most = max(OPEN_OFFERED, swaps.MOST_WEEKS_JUDGED // 4) // len(self.reports[cell.group].weeks) + 1
        duties = [duty for duty in self.sheet.assessment.uncovered if duty.day == cell.day][:most]
        judged: list[dict[str, Any]] = [
            {"duty": duty, "verdict": swaps.verdict_on(self.sheet, {cell: duty.id})} for duty in duties
        ]
        return sorted(judged, key=lambda offer: len(offer["verdict"].broken))[:OPEN_OFFERED]
