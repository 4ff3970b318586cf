"""Everything that the workbench's page of blocks shows, for one draft and one address."""

import json
from collections.abc import Iterable
from functools import cached_property

from django.core.paginator import Page, Paginator
from django.http import QueryDict

from scheduling.charts.gantt import block_gantt
from scheduling.engine import Trip
from scheduling.engine.editing.block_edits import Stretch, stretch_of
from scheduling.engine.editing.block_options import BlockOption, options_for
from scheduling.engine.editing.draft import Draft
from scheduling.engine.editing.edits import EditError
from scheduling.models import Block, Scenario
from scheduling.scenarios.filters import RowFilter
from scheduling.workbench.bench import FIRST_OFFERS, PAGE_SIZE, Frame
from scheduling.workbench.block_actions import picked_trips
from scheduling.workbench.chart import outline

MOST_OFFERS = 15


class BlockBench(Frame):
    of_blocks = True

    def __init__(self, scenario: Scenario, query: QueryDict, draft: Draft) -> None:
        super().__init__(scenario, query)
        self.draft = draft
        self.filter = RowFilter(query, scenario, of_blocks=True)
        self.page: Page[Block] = Paginator(self.filter.blocks().defer("tags"), PAGE_SIZE).get_page(
            query.get("page")
        )

    @cached_property
    def picked(self) -> Stretch | None:
        """All of the block, if the trips in the address are no longer there."""
        name = self.query.get("block", "")
        try:
            return picked_trips(self.draft, self.query)
        except EditError:
            return stretch_of(self.draft, name) if name in self.draft.block_by_id else None

    @cached_property
    def block(self) -> Block | None:
        return (
            self.scenario.blocks.filter(code=self.picked.block).defer("tags").first() if self.picked else None
        )

    @cached_property
    def trips(self) -> list[Trip]:
        """Of the picked block."""
        return self._trips(self.draft.block_by_id[self.picked.block].trip_ids) if self.picked else []

    @property
    def is_whole(self) -> bool:
        return bool(self.picked and len(self.picked.trip_ids) == len(self.trips))

    @property
    def tail(self) -> str:
        return self.address(last=None, more=None)

    @property
    def more(self) -> str:
        return self.address(more="1") if len(self.offers) == FIRST_OFFERS else ""

    @cached_property
    def offers(self) -> list[tuple[BlockOption, list[Trip]]]:
        """Each with the trips that it takes in exchange."""
        if not self.picked:
            return []
        most, target = MOST_OFFERS if self.query.get("more") else FIRST_OFFERS, self.query.get("target", "")
        options = options_for(self.draft, self.scenario.settings.vehicles, self.picked, most, target.strip())
        return [(option, self._trips(option.back.trip_ids)) for option in options]

    def _trips(self, ids: Iterable[str]) -> list[Trip]:
        return [self.draft.problem.trip_by_id[trip] for trip in ids]

    @property
    def faults(self) -> list[str]:
        return [fault.message for fault in self.draft.block_faults[:PAGE_SIZE]]

    @property
    def figure(self) -> str:
        """The picked block and those that it could trade with stand above the list."""
        pinned = [*([self.picked.block] if self.picked else []), *(o.back.block for o, _ in self.offers)]
        found = {row.code: row for row in self.scenario.blocks.filter(code__in=pinned).defer("tags")}
        rows = [found[code] for code in dict.fromkeys(pinned)]
        rows += [row for row in self.page if row.code not in found]
        figure = block_gantt(self.scenario, rows, trip=self.filter.chosen.get("q", ""))
        unpicked = dict.fromkeys(("first", "last", "target", "more"))
        figure["layout"]["meta"]["links"] = [self.address(block=row.code, **unpicked) for row in rows]
        if self.picked:
            trips = self._trips(self.picked.trip_ids)
            figure["layout"]["shapes"] = outline(0, trips[0].start, trips[-1].end)
        return json.dumps(figure, separators=(",", ":"))
