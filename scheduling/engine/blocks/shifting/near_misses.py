"""Where a few minutes would open a new choice of duties: a break, a change of vehicle, or a longer day."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise, permutations
from math import ceil
from typing import NamedTuple

from ...problem import Problem
from ...punctuality.delays import change_slack
from ...rules.agreement import Rules
from ...rules.spec import MINUTE
from ...schedule import TaskId
from ...validation.duty_report import DutyReport, review_duty
from ...validation.measures import Gap, gap_between
from ...validation.tasks import Task, working_order


class Wish(NamedTuple):
    """Two trips should be further apart by some minutes, or if those are negative, closer."""

    first: str
    second: str
    minutes: int


class NearMisses:
    def __init__(self, problem: Problem, reach: int, margins: dict[TaskId, int]) -> None:
        """`reach` is in minutes. `margins` are the seconds of a break after a task that do not count."""
        self._problem, self._reach, self._margins = problem, reach, margins
        self._pauses = _pauses_that_count(problem.rules)

    def between(self, duties: Sequence[DutyReport]) -> Iterator[Wish]:
        """Those that would let one driver work two of these duties."""
        longest = (self._problem.rules.limits.max_spread + self._reach) * MINUTE
        for early, late in permutations(duties, 2):
            last, first = early.tasks[-1], late.tasks[0]
            if last.end <= first.start and late.tasks[-1].end - early.tasks[0].start <= longest:
                yield from self._of_gap(gap_between(self._problem, last, first))
                yield from self._of_length([*early.tasks, *late.tasks])

    def among(self, duties: Sequence[DutyReport]) -> Iterator[Wish]:
        """Those that would let their work be shared out in another way."""
        tasks = sorted((task for duty in duties for task in duty.tasks), key=working_order)
        by_place = {(task.block.id, task.position): task for task in tasks}
        for a in tasks:
            if b := by_place.get((a.block.id, a.position + 1)):
                yield from self._of_gap(gap_between(self._problem, a, b))
        starts = [task.start for task in tasks]
        for duty in duties:
            first, last = duty.tasks[0], duty.tasks[-1]
            for task in (
                by_place.get((t.block.id, t.position + step)) for t, step in ((first, -1), (last, 1))
            ):
                yield from self._of_length([*duty.tasks, task]) if task else ()
            for a in (*(a for a, b in pairwise(duty.tasks) if not a.is_followed_by(b)), last):
                begin, end = (bisect_left(starts, a.end + 60 * m) for m in (0, 2 * max(self._pauses)))
                for b in tasks[begin:end]:
                    if b.relief_before and b.origin == a.destination and not a.is_followed_by(b):
                        yield from self._of_gap(gap_between(self._problem, a, b))

    def _of_gap(self, gap: Gap) -> Iterator[Wish]:
        shortfalls = [-change_slack(gap)] if gap.leaves_vehicle else []
        if gap.pause:
            counted = gap.pause - self._margins.get(gap.before.id, 0)
            shortfalls += [pause * MINUTE - counted for pause in self._pauses]
        trips = gap.before.id.trip_id, gap.after.id.trip_id
        for short in shortfalls:
            if 0 < short <= self._reach * MINUTE and trips[0] != trips[1]:
                yield Wish(*trips, ceil(short / MINUTE))

    def _of_length(self, tasks: Sequence[Task]) -> Iterator[Wish]:
        duty = review_duty(self._problem, "", tasks)
        excess = [
            fault.value - fault.limit
            for fault in duty.violations
            if fault.unit == "min" and fault.value and fault.limit and fault.value > fault.limit
        ]
        if excess and max(excess) <= self._reach:
            yield Wish(duty.tasks[0].id.trip_id, duty.tasks[-1].id.trip_id, -ceil(max(excess)))


def _pauses_that_count(rules: Rules) -> set[int]:
    """The lengths, in minutes, from which a pause does more for a driver than one a little shorter."""
    lengths = {rules.breaks.min_break, *(n for owed in rules.breaks.owed for n in (owed.total, owed.longest))}
    if rules.continuous_driving:
        lengths.update(part for pattern in rules.continuous_driving.patterns for part in pattern)
    if rules.pause_ratio:
        lengths.add(rules.pause_ratio.min_pause)
    return lengths
