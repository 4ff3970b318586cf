"""A period's figures: for each kind of day, an ordinary week, its own dates, and a year like them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from scheduling.engine.results.kpis import KPIS, Kpi
from scheduling.engine.results.money import WEEKS_IN_A_YEAR as WEEKS_IN_A_YEAR
from scheduling.models import Scenario
from scheduling.periods.days import calendar_of, scenario_in_force
from scheduling.periods.in_force import Proposal
from scheduling.periods.models import DayKind, ServicePeriod
from scheduling.periods.nights import Pair, pairs_of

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
    earlier: tuple[
        tuple[Scenario, int], ...
    ] = ()  # those before the one in force, with their counts of dates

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
        history = Scenario.objects.filter(lineage=kind.timetable.lineage, last_day__isnull=False)
        own = [date for date, runs in calendar.items() if runs == kind and not kind.chosen]
        earlier = tuple(
            (one, n) for one in history.defer(*Scenario.BULKY) if (n := sum(map(one.is_in_force_on, own)))
        )
        days.append(
            Day(kind, kind.chosen or in_force, in_force, len(weekdays), a_week * WEEKS_IN_A_YEAR, earlier)
        )
    return days


def totals_of(days: list[Day]) -> list[Total]:
    """Without the figures that are 0 on every day, such as the energy of a diesel fleet."""
    totals, pairs = [], _pairs(days)
    counted = (
        [(day.scenario, day.in_a_week) for day in days],
        [
            part
            for day in days
            for part in (*day.earlier, (day.scenario, day.dates - sum(n for _, n in day.earlier)))
        ],
        [(day.scenario, day.in_a_year) for day in days],
    )
    nights = [pair for pair in pairs if pair.is_ordinary], pairs, pairs
    for kpi in KPIS:
        if kpi.key in (*ADDED_UP, *AT_THE_PEAK) and any(figures := [day.figure(kpi.key) for day in days]):
            totals.append(Total(kpi, figures, *map(partial(_total, kpi.key), counted, nights)))
    return totals


def _pairs(days: list[Day]) -> list[Pair]:
    if not days or any(day.scenario and day.scenario.is_busy for day in days):
        return []
    chosen = [day.scenario for day in days if day.scenario and day.scenario != day.in_force]
    return pairs_of(days[0].kind.period, Proposal(None, chosen))


def _total(key: str, counts: Sequence[tuple[Scenario | None, float]], pairs: Sequence[Pair]) -> float | None:
    figures = [(scenario.kpis.get(key) if scenario else None, count) for scenario, count in counts if count]
    known = [(figure, count) for figure, count in figures if figure is not None]
    if len(known) < len(figures):
        return None
    if key in AT_THE_PEAK:
        return max([0, *(figure for figure, _ in known), *(getattr(pair.night, key) for pair in pairs)])
    return sum(figure * count for figure, count in known)
