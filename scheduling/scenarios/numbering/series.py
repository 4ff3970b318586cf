"""Which series numbers which duty or block, and the names that follow."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import NamedTuple

from scheduling.engine import Assessment, Problem, Schedule
from scheduling.engine.inputs.operation import time_out
from scheduling.models import Scenario
from scheduling.scenarios.numbering.models import NumberSeries
from scheduling.scenarios.uses import periods


class Item(NamedTuple):
    start: int
    name: str
    depot: str
    vehicle_type: str
    duty_type: str = ""


@dataclass(frozen=True)
class Names:
    """New names by old."""

    duties: Mapping[str, str] = field(default_factory=dict)
    blocks: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.duties or self.blocks)

    def applied_to(self, schedule: Schedule, *, in_order: bool = False) -> Schedule:
        blocks = [replace(block, id=self.blocks.get(block.id, block.id)) for block in schedule.blocks]
        duties = [replace(duty, id=self.duties.get(duty.id, duty.id)) for duty in schedule.duties]
        if in_order and self.blocks:
            blocks.sort(key=lambda block: _natural(block.id))
        if in_order and self.duties:
            duties.sort(key=lambda duty: _natural(duty.id))
        return Schedule(tuple(blocks), tuple(duties))

    def in_notes(self, notes: Iterable[str]) -> list[str]:
        """The solver's notes, with the names that it gave replaced."""
        names = {**self.blocks, **self.duties}
        return [
            re.sub(r"\b[BD]\d{3,}\b", lambda found: names.get(found[0], found[0]), note) for note in notes
        ]


def _natural(name: str) -> list[tuple[int, str]]:
    return [(len(part) * part.isdecimal(), part) for part in re.split(r"(\d+)", name)]


def series_for(scenario: Scenario) -> list[NumberSeries]:
    """Those for its day. The one with most conditions comes first, and a named day before a general one."""
    named, general = periods().day_name(scenario.timetable), scenario.timetable.kind_of_day
    days = {"": 0, general: 1} | ({named.casefold(): 2} if named else {})
    rows = NumberSeries.objects.for_operator(scenario.operator).select_related("depot", "vehicle_type")

    def rank(row: NumberSeries) -> tuple[int, int]:
        conditions = (row.day, row.depot, row.vehicle_type, row.duty_type)
        return -sum(map(bool, conditions)), -days[row.day.casefold()]

    return sorted((row for row in rows if row.day.casefold() in days), key=rank)


def planners_blocks(scenario: Scenario, problem: Problem) -> set[str]:
    """The ids that a scenario on kept blocks takes from its timetable."""
    return {trip.block_id for trip in problem.trips} if scenario.settings.blocks == "keep" else set()


def numbers_for(
    series: Sequence[NumberSeries],
    schedule: Schedule,
    assessment: Assessment,
    *,
    keep_duties: Collection[str] = (),
    keep_blocks: Collection[str] = (),
) -> Names:
    """In order of their start. A duty has the depot and vehicle type of its first block."""
    duties = [
        Item(duty.measures.start, duty.id, block.depot, block.vehicle_type, duty.measures.duty_type)
        for duty in assessment.duties
        for block in [duty.tasks[0].block]
    ]
    blocks = [
        Item(time_out(block)[0], block.id, block.depot, block.vehicle_type) for block in schedule.blocks
    ]
    for_duties, for_blocks = ([row for row in series if row.rows == rows] for rows in NumberSeries.Rows)
    unjudged = {duty.id for duty in schedule.duties} - {duty.name for duty in duties}
    duty_names, duty_notes = _numbered(duties, for_duties, keep_duties, unjudged)
    block_names, block_notes = _numbered(blocks, for_blocks, keep_blocks, set())
    return Names(duty_names, block_names, (*duty_notes, *block_notes))


def _meets(item: Item, series: NumberSeries) -> bool:
    return (
        (series.depot is None or series.depot.name == item.depot)
        and (series.vehicle_type is None or series.vehicle_type.name == item.vehicle_type)
        and series.duty_type.casefold() in ("", item.duty_type.casefold())
    )


def _owner(name: str, series: Sequence[NumberSeries]) -> NumberSeries | None:
    """The series in whose range a name lies: of those that could give it, the one that starts last."""
    return max(
        (row for row in series if row.number_in(name) is not None), key=lambda r: r.first, default=None
    )


def _numbered(
    items: Sequence[Item], series: Sequence[NumberSeries], keep: Collection[str], taken: set[str]
) -> tuple[dict[str, str], list[str]]:
    members = defaultdict(list)
    for item in sorted(items):
        chosen = None if item.name in keep else next((row for row in series if _meets(item, row)), None)
        if chosen:
            members[chosen].append(item.name)
        else:
            taken.add(item.name)
    names, notes = {}, []
    # The highest first, so that a series that overflows takes no number from the one above it.
    for row in sorted(members, key=lambda row: -row.first):
        owner = _owner(row.name(row.first), series)
        # Past those that stay, so that a withdrawn duty's number does not come back on an unrelated one.
        last = max(
            (row.number_in(n) or 0 for n in taken if n in keep and _owner(n, series) == owner), default=-1
        )
        free = (name for number in count(max(row.first, last + 1)) if (name := row.name(number)) not in taken)
        for old in members[row]:
            names[old] = new = next(free)
            taken.add(new)
        if _owner(new, series) != owner:
            notes.append(
                f"The {row.rows} numbered from {row.name(row.first)} run into the next series, up to {new}."
            )
    return {old: new for old, new in names.items() if old != new}, notes
