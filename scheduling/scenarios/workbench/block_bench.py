"""Everything that the workbench's page of blocks shows, for one draft and one address."""

from collections.abc import Iterable
from functools import cached_property
from threading import Event

from django.http import QueryDict

from scheduling.charts.style import Figure
from scheduling.engine import Trip
from scheduling.engine.editing.block_edits import Stretch, stretch_of, warm_up
from scheduling.engine.editing.block_options import BlockOption, options_for
from scheduling.engine.editing.draft import Draft
from scheduling.engine.editing.edits import EditError
from scheduling.models import Block, Scenario
from scheduling.scenarios.workbench.bench import FIRST_OFFERS, PAGE_SIZE, Frame
from scheduling.scenarios.workbench.block_actions import picked_trips
from scheduling.scenarios.workbench.chart import blocks_gantt
from scheduling.scenarios.workbench.drafts import QUICK_TO_LOAD

MOST_OFFERS = 15

_has_kernels = Event()


class BlockBench(Frame):
    of_blocks = True
    route, act_route = "workbench:blocks", "workbench:act_on_blocks"
    picking = ("block", "first", "last", "target")

    def __init__(self, scenario: Scenario, query: QueryDict, draft: Draft | None) -> None:
        super().__init__(scenario, query, draft)
        if draft and not _has_kernels.is_set():  # now, so that the first pick is as quick as any
            warm_up()
            _has_kernels.set()

    @classmethod
    def is_quick(cls, scenario: Scenario) -> bool:
        return scenario.kpis["trips"] <= QUICK_TO_LOAD or (
            _has_kernels.is_set() and super().is_quick(scenario)
        )

    @cached_property
    def picked(self) -> Stretch | None:
        """All of the block, if the trips in the address are no longer there."""
        if self.draft is None:
            return None
        name = self.query.get("block", "")
        try:
            return picked_trips(self.draft, self.query)
        except EditError:
            return stretch_of(self.draft, name) if name in self.draft.block_by_id else None

    @cached_property
    def block(self) -> Block | None:
        return self._pinned[0] if self.picked and self._pinned else None

    @cached_property
    def trips(self) -> list[Trip]:
        """Of the picked block."""
        return self.draft.trips_of(self.picked.block) if self.draft and self.picked else []

    @property
    def possible_starts(self) -> list[Trip]:
        assert self.picked
        return self.trips[: [trip.id for trip in self.trips].index(self.picked.trip_ids[-1]) + 1]

    @property
    def possible_ends(self) -> list[Trip]:
        assert self.picked
        return self.trips[[trip.id for trip in self.trips].index(self.picked.trip_ids[0]) :]

    @property
    def is_whole(self) -> bool:
        return bool(self.picked and len(self.picked.trip_ids) == len(self.trips))

    @property
    def tail(self) -> str:
        """Picks the rest of the day, if that is not picked yet."""
        is_tail = self.picked and self.picked.trip_ids[-1] == self.trips[-1].id
        return "" if is_tail else self.address(last=None, more=None)

    @property
    def more(self) -> str:
        return self.address(more="1") if len(self.offers) == FIRST_OFFERS else ""

    @cached_property
    def offers(self) -> list[tuple[BlockOption, list[Trip]]]:
        """Each with the trips that it takes in exchange."""
        if not (self.draft and self.picked) or self.scenario.is_busy:
            return []
        most, target = MOST_OFFERS if self.query.get("more") else FIRST_OFFERS, self.query.get("target", "")
        options = options_for(self.draft, self.scenario.settings.vehicles, self.picked, most, target.strip())
        return [(option, self._trips(option.back.trip_ids)) for option in options]

    def _trips(self, ids: Iterable[str]) -> list[Trip]:
        assert self.draft
        return [self.draft.problem.trip_by_id[trip] for trip in ids]

    @property
    def faults(self) -> list[tuple[str, str]]:
        """Each with the address that picks its block, if it has one."""
        unpicked = dict.fromkeys([*self.picking, "more"])
        return [
            (fault.message, fault.block_id and self.address(**unpicked | {"block": fault.block_id}))
            for fault in (self.draft.block_faults[:PAGE_SIZE] if self.draft else ())
        ]

    @cached_property
    def _pinned(self) -> list[Block]:
        """The picked block, and those that it could trade with."""
        if not self.picked:
            return []
        target = self.query.get("target", "").strip()
        codes = dict.fromkeys([self.picked.block, target, *(option.back.block for option, _ in self.offers)])
        found = {row.code: row for row in self.scenario.blocks.filter(code__in=codes).defer("tags")}
        return [found[code] for code in codes if code in found]

    @cached_property
    def _figure(self) -> Figure:
        listed = self.filter.blocks().defer("tags")[self.window.first - 1 : self.window.last]
        return blocks_gantt(
            self.scenario,
            self._pinned,
            list(listed),
            picked=self._trips(self.picked.trip_ids) if self.picked else (),
            trip=self.filter.chosen.get("q", ""),
        )
