"""The duties of a week, which are what a roster covers. Times are seconds from the start of a service day."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from math import ceil
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..rules.spec import DAY_SECONDS
from ..schedule import MOVES, Kind
from ..validation.duty_report import DutyReport
from .rules import HardDuties, RosterRules, seconds

DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MONDAY, SATURDAY, SUNDAY = 0, 5, 6
Activity = Literal["driving", "other work", "break", "availability"]


class Period(NamedTuple):
    activity: Activity
    start: int
    end: int


class Pool(NamedTuple):
    """The duties that one driver may mix. A part that the rules do not keep apart is blank."""

    depot: str
    mode: str

    def __str__(self) -> str:
        return ", ".join(filter(None, self))


@dataclass(frozen=True, slots=True)
class DayDuty:
    day: int  # 0 is the week's first day
    id: str  # unique within its day
    start: int
    end: int
    work: int
    driving: int | None = None  # where it is unknown, all work counts as driving
    depot: str = ""
    mode: str = ""
    periods: tuple[Period, ...] = ()  # from sign-on to sign-off, where known
    is_standby: bool = False
    # These describe it, and are not known of every duty.
    routes: tuple[str, ...] = field(default=(), compare=False)
    splits: int | None = field(default=None, compare=False)
    place: str = field(default="", compare=False)  # where the driver signs on, by name

    @property
    def at_the_wheel(self) -> int:
        return self.work if self.driving is None else self.driving

    @property
    def likeness(self) -> tuple[str, int, int]:
        """Equal for the same duty on different days."""
        return self.id, self.start, self.end


class DayDuties(dict[str, DayDuty]):
    """A day's duties by id. They never change, and outlive the many calendars that tabulate them."""

    def __init__(self, duties: Iterable[DayDuty] = ()) -> None:
        super().__init__((duty.id, duty) for duty in duties)

    @cached_property
    def figures(self) -> NDArray[np.int64]:
        return figures_of(self.values())


def figures_of(duties: Iterable[DayDuty]) -> NDArray[np.int64]:
    """A row each for start, end, work, driving and standby."""
    rows = [(d.start, d.end, d.work, d.at_the_wheel, d.is_standby) for d in duties]
    return np.array(rows, np.int64).reshape(-1, 5).T


def carried(amount: int, duty: DayDuty, day: int, turn: int | None) -> int:
    """The part of a duty's work or driving that falls after its week's `turn`, as if evenly spread."""
    spread = duty.end - duty.start
    if turn is None or not spread:
        return 0
    return amount * min(spread, max(0, day * DAY_SECONDS + duty.end - turn)) // spread


class Burdens(NamedTuple):
    """What makes a duty hard."""

    early: bool
    late: bool
    long: bool
    split: bool


def burdens_of(duty: DayDuty, rule: HardDuties) -> Burdens:
    time_off = duty.end - duty.start - duty.work
    return Burdens(
        early=duty.start < rule.early_before * 60,
        late=duty.end > rule.late_after * 60,
        long=duty.work > seconds(rule.long_over),
        split=time_off >= max(1, seconds(rule.split_from)) if duty.splits is None else duty.splits > 0,
    )


@dataclass(frozen=True)
class Week:
    duties: tuple[DayDuty, ...]
    first_day: int = 0  # 0 is Monday

    def __post_init__(self) -> None:
        if not 0 <= self.first_day < 7 or any(not 0 <= duty.day < 7 or not duty.id for duty in self.duties):
            raise ValueError("Days are numbered from 0 to 6, and every duty needs an id.")
        for (day, duty_id), count in Counter((duty.day, duty.id) for duty in self.duties).items():
            if count > 1:
                raise ValueError(f"{self.day_names[day]} has {count} duties called {duty_id}.")

    @property
    def day_names(self) -> tuple[str, ...]:
        return DAY_NAMES[self.first_day :] + DAY_NAMES[: self.first_day]

    def day_of(self, weekday: int) -> int:
        """Where a weekday, counted from Monday, falls in this week."""
        return (weekday - self.first_day) % 7

    def is_weekday(self, day: int) -> bool:
        return (self.first_day + day) % 7 < SATURDAY


@dataclass(frozen=True)
class RosterProblem:
    week: Week
    rules: RosterRules = field(default_factory=RosterRules)

    @cached_property
    def duties(self) -> dict[tuple[int, str], DayDuty]:
        """All that must be covered, by day and id: the week's duties, and the standby that the rules ask."""
        duties = {(duty.day, duty.id): duty for duty in self.week.duties}
        counts = Counter((duty.day, self.pool_of(duty)) for duty in self.week.duties if not duty.is_standby)
        numbers = [0] * 7
        for (day, pool), count in sorted(counts.items()):
            for standby in self.rules.standby:
                asked = standby.day, standby.depot, standby.mode
                if any(
                    one and one != own
                    for one, own in zip(asked, (self.week.day_names[day], *pool), strict=True)
                ):
                    continue
                start, length = standby.start * 60, seconds(standby.length)
                periods = (Period("availability", start, start + length),)
                for _ in range(max(standby.least, ceil(standby.per_duty * count - 1e-9))):
                    while (day, name := f"Standby {numbers[day] + 1}") in duties:
                        numbers[day] += 1
                    # It may all be spent driving, so it counts so.
                    duties[day, name] = DayDuty(
                        day, name, start, start + length, length, None, *pool, periods, is_standby=True
                    )
        return duties

    @cached_property
    def by_day(self) -> list["DayDuties"]:
        return [DayDuties(duty for duty in self.duties.values() if duty.day == day) for day in range(7)]

    @cached_property
    def pools(self) -> dict[Pool, list[DayDuty]]:
        pools: dict[Pool, list[DayDuty]] = {}
        for duty in self.duties.values():
            pools.setdefault(self.pool_of(duty), []).append(duty)
        return dict(sorted(pools.items()))

    @property
    def turn(self) -> int | None:
        """The time from the start of the week to the next Monday 00:00, if the law's weeks begin then."""
        return (self.week.day_of(MONDAY) or 7) * DAY_SECONDS if self.rules.totals.calendar_weeks else None

    def pool_of(self, duty: DayDuty) -> Pool:
        return Pool(duty.depot if self.rules.same_depot else "", duty.mode if self.rules.same_mode else "")

    def days_to_sunday(self, duty: DayDuty) -> int | None:
        """From its day to the Sunday that it takes from its driver, if it takes one."""
        ahead, begins = (self.week.day_of(SUNDAY) - duty.day + 3) % 7 - 3, self.rules.sundays.begins
        if begins is None:
            return None if ahead else 0
        opens = ahead * DAY_SECONDS + seconds(begins)
        return ahead if duty.start < opens + DAY_SECONDS and duty.end > opens else None

    def kind_of(self, duty: DayDuty) -> str:
        return "standby" if duty.is_standby else self.rules.kind_of(duty.start).name


def day_duty(report: DutyReport, day: int, name_of: Callable[[str], str] = str) -> DayDuty:
    """A schedule's duty as a roster keeps it. Its depot and mode are those of its first vehicle."""
    periods: list[Period] = []
    for event in report.events:
        resting = event.kind in (Kind.BREAK, Kind.SPLIT)
        activity: Activity = "driving" if event.kind in MOVES else "break" if resting else "other work"
        if periods and periods[-1].activity == activity:
            periods[-1] = periods[-1]._replace(end=event.end)
        elif event.end > event.start:
            periods.append(Period(activity, event.start, event.end))
    first, measures = report.tasks[0], report.measures
    times = measures.start, measures.end, measures.work, measures.driving
    routes = tuple(dict.fromkeys(task.line for task in report.tasks if task.line))
    pool = first.block.depot, first.mode
    place = name_of(measures.sign_on_place if measures.way_in else first.origin)
    return DayDuty(day, report.id, *times, *pool, tuple(periods), False, routes, measures.splits, place)
