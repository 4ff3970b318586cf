"""A period's figures: for each kind of day, an ordinary week, its own dates, and a year like them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from scheduling.engine.results.kpis import KPIS, Kpi
from scheduling.models import Scenario
from scheduling.periods.days import calendar_of, scenario_in_force
from scheduling.periods.models import DayKind, ServicePeriod

WEEKS_IN_A_YEAR = 365 / 7
ADDED_UP = (
    *("trips", "duties", "changes", "driving_hours", "work_hours", "paid_hours"),
    *("wages", "empty_km", "energy_kwh", "cost"),
)
AT_THE_PEAK = ("vehicles", "peak_kw")


@dataclass(frozen=True)
class Day:
    kind: DayKind
    scenario: Scenario | None  # chosen, or else in force
    in_force: Scenario | None
    dates: int  # in the period
    in_a_year: float

    @property
    def in_a_week(self) -> int:
        return len(self.kind.weekdays)

    def figure(self, key: str) -> float | None:
        return self.scenario.kpis.get(key) if self.scenario else None


class Total(NamedTuple):
    """None where a day that counts has no figure: a sum of some days would pass for the whole."""

    kpi: Kpi
    days: list[float | None]
    week: float | None
    period: float | None
    year: float | None

    @property
    def is_peak(self) -> bool:
        return self.kpi.key in AT_THE_PEAK


def days_of(period: ServicePeriod) -> list[Day]:
    """In a year, each weekday runs as it does on average in the period, holidays included."""
    calendar = calendar_of(period)
    by_weekday = Counter(date.weekday() for date in calendar)
    days = []
    for kind in period.kinds.select_related("timetable", "chosen__job", "chosen__timetable"):
        weekdays = [date.weekday() for date, runs in calendar.items() if runs == kind]
        a_week = sum(1 / by_weekday[day] for day in weekdays) + len(set(kind.weekdays) - set(by_weekday))
        in_force = scenario_in_force(kind)
        days.append(Day(kind, kind.chosen or in_force, in_force, len(weekdays), a_week * WEEKS_IN_A_YEAR))
    return days


def totals_of(days: list[Day]) -> list[Total]:
    """Without the figures that are 0 on every day, such as the energy of a diesel fleet."""
    totals = []
    for kpi in KPIS:
        if kpi.key in (*ADDED_UP, *AT_THE_PEAK) and any(figures := [day.figure(kpi.key) for day in days]):
            week, period, year = (
                _total(kpi.key, {index: getattr(day, count) for index, day in enumerate(days)}, figures)
                for count in ("in_a_week", "dates", "in_a_year")
            )
            totals.append(Total(kpi, figures, week, period, year))
    return totals


def _total(key: str, counts: Mapping[int, float], figures: list[float | None]) -> float | None:
    counted = {index: count for index, count in counts.items() if count}
    known = [(figure, count) for index, count in counted.items() if (figure := figures[index]) is not None]
    if len(known) < len(counted):
        return None
    if key in AT_THE_PEAK:
        return max((figure for figure, _ in known), default=0)
    return sum(figure * count for figure, count in known)
