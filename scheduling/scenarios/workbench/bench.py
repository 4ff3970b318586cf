"""Everything that the workbench's page shows, for one draft and one address."""

import json
from functools import cached_property
from typing import Any, NamedTuple

from django.http import QueryDict

from scheduling.charts.style import Figure
from scheduling.engine import Task
from scheduling.engine.editing.draft import Draft, Piece
from scheduling.engine.editing.edits import relief_points
from scheduling.engine.editing.options import Adviser, Option
from scheduling.models import Duty, Scenario
from scheduling.plans.jobs import search_seconds
from scheduling.scenarios.filters import RowFilter
from scheduling.scenarios.workbench import history
from scheduling.scenarios.workbench.chart import COLOURINGS, bench_gantt, legend_of
from scheduling.scenarios.workbench.drafts import is_at_hand
from scheduling.scenarios.workbench.models import Entry
from scheduling.scenarios.workbench.selection import changed, selection_in, work_of
from scheduling.scenarios.workbench.strips import Box, Scale

PAGE_SIZE = 20
FIRST_OFFERS, MOST_OFFERS = 5, 50
MOST_PINNED = 4  # of the duties last changed, and of the pieces without a driver
MOST_LISTED = 20  # violations, and pieces without a driver
LATEST_ENTRIES = 5


class Link(NamedTuple):
    piece: Piece
    work: str
    address: str
    is_picked: bool


class Offer(NamedTuple):
    action: str
    option: Option
    back: str
    strip: list[Box]  # the target as it would be
    address: str  # shows the target on the chart


class Window(NamedTuple):
    """The rows that the chart has scrolled to. Only those are drawn, so any number stays quick."""

    first: int  # counted from 1
    last: int
    found: int  # of all that the filter finds

    @classmethod
    def at(cls, query: QueryDict, count: int) -> "Window":
        row, page = (
            int(text) if text.isdecimal() and len(text) < 9 else 0
            for text in (query.get("row", ""), query.get("page", ""))
        )
        first = max(1, min(row or (page - 1) * PAGE_SIZE + 1, count - PAGE_SIZE + 1))
        return cls(first, min(count, first + PAGE_SIZE - 1), count)

    @property
    def last_start(self) -> int:
        return max(1, self.found - PAGE_SIZE + 1)


class Frame:
    """What the pages of duties and of blocks share: the address, scrolling, the history and re-optimising.

    Without a `draft` a page shows the stored rows alone, and then asks for the rest.
    """

    of_blocks = False
    route, act_route = "workbench:edit", "workbench:act"
    picking: tuple[str, ...] = ("duty", "work", "target")  # the parts of the address that name the selection

    def __init__(self, scenario: Scenario, query: QueryDict, draft: Draft | None) -> None:
        self.scenario, self.query, self.draft = scenario, changed(query), draft
        self.entries: list[Entry] = list(scenario.edits.defer("change")[:LATEST_ENTRIES])
        self.undo, self.redo = history.next_undo(scenario), history.next_redo(scenario)
        self.locked = scenario.duties.filter(locked=True).count()
        self.unlocked = int(scenario.kpis["duties"]) - self.locked
        self.search_seconds = search_seconds(self.unlocked)
        self.filter = RowFilter(query, scenario, of_blocks=self.of_blocks)
        self.window = Window.at(
            query, (self.filter.blocks() if self.of_blocks else self.filter.duties()).count()
        )

    @classmethod
    def is_quick(cls, scenario: Scenario) -> bool:
        """Whether the whole page can be drawn at once."""
        return is_at_hand(scenario)

    def address(self, **values: str | None) -> str:
        return f"?{changed(self.query, **values).urlencode()}"

    @property
    def here(self) -> str:
        return self.address()

    @property
    def addresses(self) -> dict[str, str]:
        return {
            "nothing": self.address(**dict.fromkeys([*self.picking, "more"])),
            "whole": self.address(work=None, first=None, last=None, more=None),
            "more": self.address(more="1"),
            "no_target": self.address(target=None),
            "unfiltered": self.address(**dict.fromkeys([*self.filter.fields, "page", "row"])),
            "previous": self.address(page=None, row=str(max(1, self.window.first - PAGE_SIZE))),
            "next": self.address(page=None, row=str(self.window.last + 1)),
        }

    @property
    def picked_fields(self) -> list[tuple[str, Any]]:
        return [(name, self.query[name]) for name in (*self.picking, "colour") if name in self.query]

    @property
    def legend(self) -> list[tuple[str, str, str]]:
        return legend_of(self._figure)

    @property
    def figure(self) -> str:
        return json.dumps(self._figure, separators=(",", ":"))

    @cached_property
    def _figure(self) -> Figure:
        raise NotImplementedError

    @property
    def all_but_target(self) -> list[tuple[str, Any]]:
        return [(name, value) for name, value in self.query.items() if name not in ("target", "more")]


class Bench(Frame):
    def __init__(self, scenario: Scenario, query: QueryDict, draft: Draft | None) -> None:
        self.selection = draft and selection_in(draft, query)
        if draft and not self.selection and query.get("duty") in draft.reports:
            query = changed(query, work=None)
            self.selection = selection_in(draft, query)
        super().__init__(scenario, query, draft)
        self.colour = query.get("colour", "") if query.get("colour") in COLOURINGS else ""
        self.colourings = COLOURINGS

    @cached_property
    def _rows(self) -> dict[str, Duty]:
        """The duties in hand, which the chart shows whether or not its page has them."""
        touched = self.entries[0].duties if self.entries else []
        codes = [*(touched if len(touched) <= MOST_PINNED else ()), self.query.get("duty"), self.target]
        rows = self.scenario.duties.filter(code__in=[code or "" for code in codes]).defer("tags")
        return {row.code: row for row in rows}

    @property
    def duty(self) -> Duty | None:
        return self._rows.get(self.selection.duty or "") if self.selection else None

    @cached_property
    def target(self) -> str:
        """The other duty that the planner named, in whatever letter case."""
        typed = self.query.get("target", "") if self.selection else ""
        if not self.draft or typed in self.draft.duties:
            return typed
        return next(
            (code for code in self.draft.duties if code.casefold() == typed.strip().casefold()), typed
        )

    @property
    def target_row(self) -> Duty | None:
        return self._rows.get(self.target)

    @property
    def faults(self) -> list[dict[str, Any]]:
        """Without trips that have no driver: they are listed as pieces."""
        found = [v for v in self.scenario.violations if not v["warning"] and v["rule"] != "uncovered"]
        return [
            fault | {"address": self.address(duty=fault["duty"], work=None, target=None)}
            for fault in found[:MOST_LISTED]
        ]

    @property
    def new_faults(self) -> list[str]:
        """Those of the other duties that the last change touched, and of the schedule as a whole."""
        touched = set(self.entries[0].duties if self.entries else ()) - {self.query.get("duty")}
        return [
            fault["message"]
            for fault in self.scenario.violations
            if fault["duty"] in touched or (touched and fault["rule"] in ("quota", "max_drivers"))
        ][:FIRST_OFFERS]

    @cached_property
    def _unassigned(self) -> list[Piece]:
        return self.draft.pieces(None) if self.draft else []

    @property
    def unassigned_count(self) -> int:
        return len(self._unassigned)

    @property
    def unassigned(self) -> list[Link]:
        return [self._link(piece) for piece in self._unassigned[:MOST_LISTED]]

    @property
    def pieces(self) -> list[Link]:
        assert self.draft and self.selection
        return [self._link(piece) for piece in self.draft.pieces(self.selection.duty)] if self.duty else []

    def _link(self, piece: Piece) -> Link:
        assert self.draft
        work = work_of(self.draft, piece)
        is_picked = bool(self.selection and self.selection.around == piece)
        return Link(piece, work, self.address(duty=piece.duty, work=work, more=None), is_picked)

    @property
    def is_whole(self) -> bool:
        return bool(self.selection and self.duty and len(self.selection.piece.tasks) == len(self.duty.tasks))

    @property
    def narrowing(self) -> dict[str, list[tuple[str, Task, bool]]] | None:
        """For each end of the picked work: the relief points to which it can be moved."""
        assert self.draft and self.selection
        if self.selection.around is None:
            return None
        tasks, number = self.selection.around.tasks, self.draft.numbers
        first, last = self.draft.ends(self.selection.piece)
        points = [number[task.id] for task in relief_points(tasks)]
        starts = sorted({number[tasks[0].id], first, *(n for n in points if n <= last)})
        ends = sorted({number[tasks[-1].id], last, *(n - 1 for n in points if n > first)})
        return {
            "starts": [(f"{n}-{last}", self.draft.tasks[n], n == first) for n in starts],
            "ends": [(f"{first}-{n}", self.draft.tasks[n], n == last) for n in ends],
        }

    @cached_property
    def split_points(self) -> list[tuple[int, Task]]:
        assert self.draft and self.selection
        tasks = self.draft.reports[self.duty.code].tasks if self.duty else ()
        return [(self.draft.numbers[task.id], task) for task in relief_points(tasks)]

    @cached_property
    def _adviser(self) -> Adviser:
        assert self.draft
        return Adviser(self.draft, self.scenario.minute_price)

    @cached_property
    def _takers(self) -> list[Option]:
        return self._adviser.takers(self.selection.piece) if self.selection else []

    @cached_property
    def advice(self) -> dict[str, Any]:
        assert self.selection
        swaps = self._adviser.swaps(self.selection.piece)
        most = MOST_OFFERS if self.query.get("more") else FIRST_OFFERS
        return {
            "takers": self._offers(self._takers[:most]),
            "swaps": self._offers(swaps[:most]),
            "counts": {"takers": len(self._takers), "swaps": len(swaps)},
            "has_more": most == FIRST_OFFERS and max(len(self._takers), len(swaps)) > most,
            "left_behind": self._takers[0].giver_faults if self._takers else (),
        }

    @cached_property
    def ways(self) -> list[Offer]:
        """All that can be done with the picked work and the other duty."""
        assert self.selection
        piece = self.selection.piece
        offers = self._offers(self._adviser.with_duty(piece, self.target))
        if piece.duty is not None and not self.is_whole:
            merging = self._adviser.merging(piece.duty, self.target)
            offers += [offer._replace(action="merge") for offer in self._offers([merging] if merging else [])]
        return offers

    def _offers(self, options: list[Option]) -> list[Offer]:
        assert self.draft
        draft, tasks = self.draft, self.draft.assessment.tasks
        results = [
            [tasks[task] for task in option.edit.changes[option.edit.moved.duty or ""] if task in tasks]
            for option in options
        ]
        scale = Scale.around(time for own in results for task in own for time in (task.start, task.end))
        offers = []
        for option, own in zip(options, results, strict=True):
            gained = set(option.edit.moved.ids)
            strip = [
                scale.box(task.start, task.end, "gained" if task.id in gained else "kept") for task in own
            ]
            back = work_of(draft, option.back) if option.back else ""
            action = "swap" if option.back else "move"
            offers.append(Offer(action, option, back, strip, self.address(target=option.target)))
        return offers

    @cached_property
    def _figure(self) -> Figure:
        listed = list(self.filter.duties().defer("tags")[self.window.first - 1 : self.window.last])
        on_page = {row.code for row in listed}
        unassigned = self._unassigned[:MOST_PINNED]
        around = self.selection.around if self.selection else None
        if around and around.duty is None and around not in unassigned:
            unassigned[-1] = around
        return bench_gantt(
            self.scenario,
            self.draft,
            unassigned,
            [row for code, row in self._rows.items() if code not in on_page],
            listed,
            picked=self.selection.piece if self.selection else None,
            target=self.target,
            takers={option.target for option in self._takers},
            trip=self.filter.chosen.get("q", ""),
            colour=self.colour,
        )
