"""The vehicles of a period on each pair of days that really follow each other."""

import datetime as dt
from collections import defaultdict
from functools import lru_cache
from itertools import pairwise, product
from typing import NamedTuple
from zoneinfo import ZoneInfo

from scheduling.engine.validation.vehicles.nights import DayOut, Night, night_between
from scheduling.models import Scenario
from scheduling.periods.in_force import InForce, Proposal, network_between
from scheduling.periods.models import ServicePeriod
from scheduling.scenarios import store
from timetables.week import ONE_DAY, date_in_words


class NightFault(NamedTuple):
    first: str  # the two kinds of day
    second: str
    dates: tuple[dt.date, ...]  # of the first
    rule: str
    message: str

    def __str__(self) -> str:
        nights = f"{len(self.dates):,} nights from" if len(self.dates) > 1 else "the night after"
        return f"{self.first}, then {self.second} ({nights} {date_in_words(self.dates[0])}): {self.message}"


class Pair(NamedTuple):
    """All the nights between two schedules."""

    first: str
    second: str
    dates: tuple[dt.date, ...]
    is_ordinary: bool  # it falls in the period's ordinary week
    night: Night


def pairs_of(period: ServicePeriod, proposal: Proposal | None = None) -> list[Pair]:
    """With the nights that join it to the periods around and within it. Days without a schedule have none."""
    days = network_between(period, period.first_day - ONE_DAY, period.last_day + ONE_DAY, proposal)
    dates, ordinary = defaultdict(list), set()
    for (date, earlier), (following, later) in pairwise(days.items()):
        for one, other in product(earlier, later):
            if period in (one.period, other.period) and _is_solved(one) and _is_solved(other):
                key = (
                    str(one.kind),
                    str(other.kind),
                    one.scenario,
                    other.scenario,
                    _length(date, period.operator.zone),
                )
                dates[key].append(date)
                if _is_usual(one, period, date) and _is_usual(other, period, following):
                    ordinary.add(key)
    return [
        Pair(*key[:2], tuple(own), key in ordinary, _night(*map(_edition, key[2:4]), key[4]))
        for key, own in dates.items()
    ]


def faults_of(period: ServicePeriod, proposal: Proposal | None = None) -> list[NightFault]:
    return [
        NightFault(pair.first, pair.second, pair.dates, found.rule, found.message)
        for pair in pairs_of(period, proposal)
        for found in pair.night.violations
    ]


def new_faults(period: ServicePeriod, proposal: Proposal) -> list[NightFault]:
    """Without those that are in force already, which must not hold up a change that makes them no worse."""
    faults = faults_of(period, proposal)
    known = {(date, fault.message) for fault in (faults and faults_of(period)) for date in fault.dates}
    return [fault for fault in faults if any((date, fault.message) not in known for date in fault.dates)]


def _is_solved(day: InForce) -> bool:
    return day.scenario is not None and day.scenario.has_schedule


def _is_usual(day: InForce, period: ServicePeriod, date: dt.date) -> bool:
    return day.period == period and day.kind is not None and date.weekday() in day.kind.weekdays


def _length(date: dt.date, zone: ZoneInfo) -> int:
    """Of a service day, which is counted from twelve hours before noon."""
    noon, next_noon = (
        dt.datetime.combine(day, dt.time(12), zone).timestamp() for day in (date, date + ONE_DAY)
    )
    return round(next_noon - noon)


Edition = tuple[Scenario, int]


def _edition(scenario: Scenario | None) -> Edition:
    assert scenario
    return scenario, scenario.revision


@lru_cache(maxsize=256)
def _night(first: Edition, second: Edition, later: int) -> Night:
    return night_between(_day_out(first), _day_out(second), later)


@lru_cache(maxsize=8)
def _day_out(edition: Edition) -> DayOut:
    return DayOut.of(store.load_problem(edition[0]), store.load_blocks(edition[0]))
