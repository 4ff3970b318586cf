"""A schedule run on the sample days: what passengers and drivers would get, and where it is weakest."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from operator import attrgetter
from typing import Literal, NamedTuple

import numpy as np

from ..problem import Problem
from ..rules.spec import MINUTE
from ..validation.duty_report import DutyReport
from ..validation.measures import Gap
from ..validation.tasks import Task
from ..validation.validate import Assessment
from .breaks import Bools, Gaps, replayed_gaps, short_of_breaks
from .delays import NOBODY, Course, Delays, Ints, course_of, delays_on

LATE = 3 * MINUTE  # a departure is late beyond this


class WeakLink(NamedTuple):
    """Two tasks of one bus, or of one driver on two buses."""

    by: Literal["bus", "driver"]
    before: Task
    after: Task
    duty_id: str  # of the driver of `after`; empty if it has none
    slack: int
    passed_on: float  # seconds on an average day
    late_chance: float


class WeakBreak(NamedTuple):
    duty_id: str
    gap: Gap | None  # the pause that lateness shortens most; None if the duty overruns into owing one
    lost: float  # seconds of it, on the days on which the driver is short
    short_chance: float


@dataclass(frozen=True)
class Replay:
    problem: Problem
    tasks: list[Task]
    duties: tuple[DutyReport, ...]
    course: Course
    delays: Delays
    is_short: Bools  # by duty and day

    @cached_property
    def gaps(self) -> Gaps:
        return replayed_gaps(self.problem, self.duties, self.course.numbers, self.delays)

    @cached_property
    def departures(self) -> Ints:
        """Seconds late, by trip and day."""
        return self.delays.start[[n for n, task in enumerate(self.tasks) if not task.id.part]]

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
        hours = np.array([task.start // 3600 for task in self.tasks if not task.id.part])
        return {int(hour): _percent(self.departures[hours == hour] > LATE) for hour in np.unique(hours)}

    def weakest_links(self, most: int = 50) -> list[WeakLink]:
        """Those that pass on the most lateness."""
        driver = {task.id: duty.id for duty in self.duties for task in duty.tasks}
        found = []
        kinds: tuple[Literal["bus", "driver"], ...] = ("bus", "driver")
        for by, links in zip(kinds, (self.delays.by_bus, self.delays.by_driver), strict=True):
            passed = np.maximum(0, self.delays.end[links.before] - links.slack[:, None])
            mean = passed.mean(axis=1) * [not (by == "bus" and task.id.part) for task in self.tasks]
            for n in np.argsort(-mean, kind="stable")[:most]:
                if mean[n] > 0 and links.before[n] != NOBODY:
                    before, after = self.tasks[links.before[n]], self.tasks[n]
                    figures = int(links.slack[n]), float(mean[n]), float((passed[n] > LATE).mean())
                    found.append(WeakLink(by, before, after, driver.get(after.id, ""), *figures))
        return sorted(found, key=lambda link: -link.passed_on)[:most]

    def weakest_breaks(self, most: int = 50) -> list[WeakBreak]:
        """For each of the duties that are most often short of breaks."""
        chances, found = self.is_short.mean(axis=1), []
        for n in np.argsort(-chances, kind="stable")[: min(most, np.count_nonzero(chances))]:
            duty, own = self.duties[n], np.flatnonzero(self.gaps.duty == n)
            planned = np.array([gap.pause for gap in duty.gaps], int)[:, None]
            was_break = np.array([gap.is_break for gap in duty.gaps], bool)[:, None]
            left = self.gaps.pause[own] * (self.gaps.is_break[own] | ~was_break)
            lost = (planned - left)[:, self.is_short[n]].mean(axis=1) * (was_break[:, 0] | ~was_break.any())
            worst = int(lost.argmax()) if len(lost) and lost.max() > 0 else None
            gap, seconds = (None, 0.0) if worst is None else (duty.gaps[worst], float(lost[worst]))
            found.append(WeakBreak(duty.id, gap, seconds, float(chances[n])))
        return found


def replay(problem: Problem, assessment: Assessment, earlier: Replay | None = None) -> Replay:
    """Under `problem.running`. A replay from before an edit gives the same result sooner."""
    tasks, duties = list(assessment.tasks.values()), assessment.duties
    earlier = earlier if earlier and earlier.problem is problem else None
    course = earlier.course if earlier and earlier.tasks == tasks else course_of(problem, tasks)
    delays = delays_on(course, (gap for duty in duties for gap in duty.gaps if gap.leaves_vehicle))
    is_short = np.zeros((len(duties), delays.end.shape[1]), bool)
    known = _undisturbed(earlier, duties, course, delays) if earlier else {}
    if earlier:
        is_short[list(known)] = earlier.is_short[list(known.values())]
    rest = [n for n in range(len(duties)) if n not in known]
    judged = [duties[n] for n in rest]
    gaps = replayed_gaps(problem, judged, course.numbers, delays)
    is_short[rest] = short_of_breaks(problem.rules, judged, course.numbers, delays, gaps)
    return Replay(problem, tasks, duties, course, delays, is_short)


def _undisturbed(
    earlier: Replay, duties: Sequence[DutyReport], course: Course, delays: Delays
) -> dict[int, int]:
    """The places, now and earlier, of the duties that are the same and meet the same delays."""
    ids, numbers = list(course.numbers), earlier.course.numbers
    was = (
        slice(-1) if course is earlier.course else np.array([numbers.get(task, NOBODY) for task in ids], int)
    )
    differs = (delays.start[:-1] != earlier.delays.start[was]) | (delays.end[:-1] != earlier.delays.end[was])
    disturbed = {ids[n] for n in np.flatnonzero(differs.any(axis=1))}
    places = {id(duty): n for n, duty in enumerate(earlier.duties)}
    return {
        n: places[id(duty)]
        for n, duty in enumerate(duties)
        if id(duty) in places and disturbed.isdisjoint(map(attrgetter("id"), duty.tasks))
    }


def _percent(happens: Bools) -> float:
    return round(100 * float(happens.mean()), 2) if happens.size else 0.0


def _ends_away(problem: Problem, duty: DutyReport) -> bool:
    return problem.travel.seconds(duty.measures.sign_off_place, duty.measures.sign_on_place) > 0
