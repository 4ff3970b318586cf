"""How a roster treats each driver. All the drivers of a group work the same weeks, so they fare alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from .rules import HOUR
from .validate import GroupReport
from .week import Burdens, DayDuty, RosterProblem

YEAR = 52  # weeks. Counts are given for a year, so that groups of any length compare.


class Measure(NamedTuple):
    key: str
    label: str
    unit: str
    of: Callable[[GroupReport], float]
    more_is_better: bool = False
    follows_leaning: bool = False  # groups that are early or late on purpose are left out


def _yearly(count: int, report: GroupReport) -> float:
    return count * YEAR / len(report.weeks)


def duties_in(report: GroupReport) -> list[DayDuty]:
    return [duty for week in report.weeks for duty in week.duties if duty]


def _burden(name: str) -> Callable[[GroupReport], float]:
    place = Burdens._fields.index(name)
    return lambda report: _yearly(report.burdens[place], report)


MEASURES = (
    Measure("weekends_off", "Weekends off", "a year", lambda g: _yearly(g.weekends_off, g), True),
    Measure("early_starts", "Very early starts", "a year", _burden("early"), follows_leaning=True),
    Measure("late_ends", "Very late ends", "a year", _burden("late"), follows_leaning=True),
    Measure("split_duties", "Split duties", "a year", _burden("split")),
    Measure("long_duties", "Very long duties", "a year", _burden("long")),
    Measure("single_days_off", "Single days off", "a year", lambda g: _yearly(g.single_days_off, g)),
    Measure("start_move", "Start moves from day to day", "min", lambda g: fmean(g.start_moves or [0]) / 60),
    Measure("week_work", "Work in a week", "h", lambda g: fmean(week.work for week in g.weeks) / HOUR),
)


@dataclass(frozen=True, slots=True)
class Spread:
    """One measure over all drivers."""

    measure: Measure
    values: tuple[tuple[GroupReport, float], ...]  # the worst off first

    @property
    def mean(self) -> float:
        return fmean([value for _, value in self.values], [len(report.weeks) for report, _ in self.values])

    @property
    def worst(self) -> float:
        return self.values[0][1]

    @property
    def best(self) -> float:
        return self.values[-1][1]

    @property
    def worst_group(self) -> str:
        return self.values[0][0].group.id


def spreads(groups: Sequence[GroupReport]) -> list[Spread]:
    found = []
    for measure in MEASURES if groups else ():
        sharing = [report for report in groups if not (measure.follows_leaning and report.group.leaning)]
        values = [(report, measure.of(report)) for report in sharing or groups]
        values.sort(key=lambda pair: pair[1], reverse=not measure.more_is_better)
        found.append(Spread(measure, tuple(values)))
    return found


def repeats_one_duty(problem: RosterProblem, report: GroupReport) -> bool:
    """Whether it is a fixed line with the same duty on all its days from Monday to Friday."""
    weekdays = {duty.likeness for duty in duties_in(report) if problem.week.is_weekday(duty.day)}
    return len(report.weeks) == 1 and len(weekdays) == 1
