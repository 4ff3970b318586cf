"""Parts of a schedule as problems of their own, which are quick to judge and to solve."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from ...problem import Problem
from ...results.shifts import ShiftGroup, shifted, shifted_schedule
from ...rules.spec import MINUTE
from ...schedule import Kind, Schedule, TaskId
from ...validation.duty_report import DutyReport
from ...validation.validate import assess

Work = tuple[TaskId, ...]


class Part(NamedTuple):
    """Its blocks are whole, so some of their trips may have no duty here."""

    problem: Problem
    schedule: Schedule

    def around(self, trips: Collection[str], duty_ids: Collection[str] = ()) -> "Part":
        """These duties, and all on the blocks of these trips. Quotas are for the whole schedule alone."""
        block_of = {trip: block.id for block in self.schedule.blocks for trip in block.trip_ids}
        touched = {block_of[trip] for trip in trips}
        duties = tuple(
            duty
            for duty in self.schedule.duties
            if duty.id in duty_ids or any(block_of[task.trip_id] in touched for task in duty.tasks)
        )
        used = touched | {block_of[task.trip_id] for duty in duties for task in duty.tasks}
        problem = replace(
            self.problem,
            trips=tuple(trip for trip in self.problem.trips if block_of[trip.id] in used),
            rules=self.problem.rules.model_copy(update={"quotas": (), "max_drivers": None}),
        )
        return Part(problem, Schedule(tuple(b for b in self.schedule.blocks if b.id in used), duties))

    def after(self, group: ShiftGroup) -> "Part":
        return Part(shifted(self.problem, [group]), shifted_schedule(self.schedule, [group]))

    def reports(self) -> tuple[dict[str, DutyReport], set[str]]:
        """Its duties, and the blocks that break a rule."""
        found = assess(*self)
        broken = {fault.block_id for fault in found.violations if fault.rule != "uncovered"}
        return {duty.id: duty for duty in found.duties}, broken - {""}


def block_links(problem: Problem, schedule: Schedule) -> Iterator[tuple[str, str, int]]:
    """Consecutive trips of a vehicle, and the minutes by which they may come closer."""
    for block in schedule.blocks:
        places = [n for n, event in enumerate(block.events) if event.kind == Kind.TRIP]
        for first, second in pairwise(places):
            a, *between, b = block.events[first : second + 1]
            busy = sum(event.end - event.start for event in between if event.kind != Kind.CHARGE)
            spare = b.start - a.end - busy - problem.operation.layover(problem.trip_by_id[a.trip_id])
            yield a.trip_id, b.trip_id, max(0, spare // MINUTE)


def exchanges(
    old: Sequence[DutyReport], new: Sequence[Work]
) -> Iterator[tuple[list[DutyReport], list[Work]]]:
    """The smallest sets of old duties and of new ones that hold the same work."""
    owner = {task.id: duty.id for duty in old for task in duty.tasks}
    sets: list[set[str]] = []
    for work in new:
        names = {owner[task] for task in work}
        sets = [*(s for s in sets if not s & names), names.union(*(s for s in sets if s & names))]
    for names in sets:
        yield [duty for duty in old if duty.id in names], [work for work in new if owner[work[0]] in names]


def work_of(duty: DutyReport) -> Work:
    return tuple(task.id for task in duty.tasks)


def trips_of(duties: Iterable[DutyReport]) -> set[str]:
    return {task.id.trip_id for duty in duties for task in duty.tasks}
