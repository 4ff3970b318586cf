"""A schedule run on the sample days: what passengers and drivers would get, and where it is weakest.

A *sample day* gives each trip one overrun (`inputs/days.py`). `delays.py` passes the lateness on, and
`breaks.py` sees who still gets their breaks. Arrays have a column for each sample day, and a row for each
task, duty or gap; a task's or a duty's *number* is its row. A task's *link* is to the one that its bus or
driver does before, and the link's *slack* is the lateness that it can absorb.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from operator import attrgetter
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..problem import Problem
from ..rules.spec import HOUR, MINUTE
from ..validation.duty_report import DutyReport
from ..validation.measures import Gap
from ..validation.tasks import Task
from ..validation.validate import Assessment
from .breaks import Bools, Gaps, replayed_gaps, short_of_breaks
from .delays import NOBODY, Course, Delays, Ints, Links, course_of, delays_on

LATE = 3 * MINUTE  # a departure is late beyond this


class WeakLink(NamedTuple):
    """Two tasks of one bus, or of one driver on two buses."""

    by: Literal["bus", "driver"]
    before: Task
    after: Task
    duty_id: str  # of the driver of `after`; empty if it has none
    slack: int  # seconds
    passed_on: float  # seconds on an average day
    late_chance: float  # that this link alone makes `after` late


class WeakBreak(NamedTuple):
    """A duty whose driver is short of breaks on some sample days."""

    duty_id: str
    gap: Gap | None  # the pause that lateness shortens most; None if the duty overruns into owing one
    lost: float  # seconds of it, on the days on which the driver is short
    short_chance: float  # the share of those days


@dataclass(frozen=True)
class Replay:
    problem: Problem
    tasks: list[Task]
    duties: tuple[DutyReport, ...]
    course: Course  # what the blocks alone decide
    delays: Delays
    is_short: Bools  # by duty and day

    @cached_property
    def gaps(self) -> Gaps:
        return replayed_gaps(self.problem, self.duties, self.course.numbers, self.delays)

    @cached_property
    def departures(self) -> Ints:
        """Seconds late, by trip and day."""
        return self.delays.start[[n for n, task in enumerate(self.tasks) if _begins_a_trip(task)]]

    @property
    def figures(self) -> dict[str, float]:
        """For an average day."""
        lines = [len({task.line for task in duty.tasks}) for duty in self.duties]
        return {
            "late_percent": _percent(self.departures > LATE),
            "knock_on_minutes": round(float(self.departures.sum(axis=0).mean()) / MINUTE, 1),
            "short_of_breaks_percent": _percent(self.is_short),
            "line_changes": sum(a.line != b.line and a.is_followed_by(b) for a, b in pairwise(self.tasks)),
            "lines_per_duty": round(sum(lines) / max(1, len(lines)), 3),
            "duties_ending_away": sum(_ends_away(self.problem, duty) for duty in self.duties),
        }

    def late_by_hour(self) -> dict[int, float]:
        """The percentage of each hour's departures that leave late."""
        hours = np.array([task.start // HOUR for task in self.tasks if _begins_a_trip(task)])
        return {int(hour): _percent(self.departures[hours == hour] > LATE) for hour in np.unique(hours)}

    def weakest_links(self, most: int = 50) -> list[WeakLink]:
        """Those that pass on the most lateness."""
        found = [
            *self._weakest_of("bus", self.delays.by_bus, most),
            *self._weakest_of("driver", self.delays.by_driver, most),
        ]
        return sorted(found, key=lambda link: -link.passed_on)[:most]

    def _weakest_of(self, by: Literal["bus", "driver"], links: Links, most: int) -> Iterator[WeakLink]:
        passed_on = np.maximum(0, self.delays.end[links.before] - links.slack[:, None])
        on_average = passed_on.mean(axis=1)
        on_average[links.before == NOBODY] = 0
        if by == "bus":  # between the parts of one trip, a planner has nothing to mend
            on_average[[not _begins_a_trip(task) for task in self.tasks]] = 0
        duty_of = {task.id: duty.id for duty in self.duties for task in duty.tasks}
        for number in _largest(on_average, most):
            after = self.tasks[number]
            yield WeakLink(
                by,
                before=self.tasks[links.before[number]],
                after=after,
                duty_id=duty_of.get(after.id, ""),
                slack=int(links.slack[number]),
                passed_on=float(on_average[number]),
                late_chance=float((passed_on[number] > LATE).mean()),
            )

    def weakest_breaks(self, most: int = 50) -> list[WeakBreak]:
        """For each of the duties that are most often short of breaks."""
        chances, found = self.is_short.mean(axis=1), []
        for number in _largest(chances, most):
            duty, lost = self.duties[number], self._pause_lost(number)
            gap, seconds = None, 0.0
            for worst in _largest(lost, 1):
                gap, seconds = duty.gaps[worst], float(lost[worst])
            found.append(WeakBreak(duty.id, gap, seconds, float(chances[number])))
        return found

    def _pause_lost(self, number: int) -> NDArray[np.float64]:
        """By gap of a duty: the seconds that it loses, on average over the days when the driver is short."""
        planned, rows = self.duties[number].gaps, self.gaps.duty == number
        pause = np.array([gap.pause for gap in planned], int)
        was_break = np.array([gap.is_break for gap in planned], bool)
        no_longer_counts = was_break[:, None] & ~self.gaps.is_break[rows]
        left = np.where(no_longer_counts, 0, self.gaps.pause[rows])
        lost = (pause[:, None] - left)[:, self.is_short[number]].mean(axis=1)
        # Shorter pauses matter only to a duty that was planned without a break.
        return np.where(was_break, lost, 0) if was_break.any() else lost


def replay(problem: Problem, assessment: Assessment, earlier: Replay | None = None) -> Replay:
    """Under `problem.running`. A replay from before an edit gives the same result sooner."""
    tasks, duties = list(assessment.tasks.values()), assessment.duties
    if earlier and earlier.problem is not problem:
        earlier = None
    course = earlier.course if earlier and earlier.tasks == tasks else course_of(problem, tasks)
    delays = delays_on(course, (gap for duty in duties for gap in duty.gaps if gap.leaves_vehicle))

    sample_days = delays.end.shape[1]
    is_short = np.zeros((len(duties), sample_days), bool)
    earlier_number: dict[int, int] = {}
    if earlier:
        earlier_number = _undisturbed(earlier, duties, course, delays)
        is_short[list(earlier_number)] = earlier.is_short[list(earlier_number.values())]
    others = [number for number in range(len(duties)) if number not in earlier_number]
    to_judge = [duties[number] for number in others]
    gaps = replayed_gaps(problem, to_judge, course.numbers, delays)
    is_short[others] = short_of_breaks(problem.rules, to_judge, course.numbers, delays, gaps)
    return Replay(problem, tasks, duties, course, delays, is_short)


def _undisturbed(
    earlier: Replay, duties: Sequence[DutyReport], course: Course, delays: Delays
) -> dict[int, int]:
    """The earlier number, by the present one, of each duty that is the same and meets the same delays."""
    task_ids = list(course.numbers)
    now = slice(len(task_ids))  # without the row of NOBODY
    then: slice | Ints = now
    if course is not earlier.course:  # other blocks number their tasks otherwise
        then = np.array([earlier.course.numbers.get(task, NOBODY) for task in task_ids], int)
    starts_differ = delays.start[now] != earlier.delays.start[then]
    ends_differ = delays.end[now] != earlier.delays.end[then]
    disturbed = {task_ids[number] for number in np.flatnonzero((starts_differ | ends_differ).any(axis=1))}
    # An edit keeps the very report of each duty that it did not touch.
    earlier_number = {id(duty): number for number, duty in enumerate(earlier.duties)}
    return {
        number: earlier_number[id(duty)]
        for number, duty in enumerate(duties)
        if id(duty) in earlier_number and disturbed.isdisjoint(map(attrgetter("id"), duty.tasks))
    }


def _begins_a_trip(task: Task) -> bool:
    """False for the part of a trip that follows a relief on the way."""
    return task.id.part == 0


def _largest(values: NDArray[np.float64], most: int) -> list[int]:
    """The places of the largest values above 0, the largest first."""
    return [int(place) for place in np.argsort(-values, kind="stable")[:most] if values[place] > 0]


def _percent(happens: Bools) -> float:
    return round(100 * float(happens.mean()), 2) if happens.size else 0.0


def _ends_away(problem: Problem, duty: DutyReport) -> bool:
    return problem.travel.seconds(duty.measures.sign_off_place, duty.measures.sign_on_place) > 0
