"""What is in force on each date, across an operator's service periods."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field
from functools import cache
from uuid import UUID

from operators_site.accounts.models import Operator
from scheduling.models import Scenario
from scheduling.periods.models import DayKind, ServicePeriod
from scheduling.plans.models import IN_FORCE
from timetables.week import dates_between

Lines = set[tuple[str, str]]


@dataclass(frozen=True)
class InForce:
    period: ServicePeriod
    kind: DayKind | None  # None: nothing runs
    occasion: str  # the special date's name
    scenario: Scenario | None  # None until one is approved


@dataclass(frozen=True)
class Proposal:
    """What an approval would put in force."""

    first_day: dt.date | None  # None: on every date
    scenarios: Collection[Scenario]
    #: The dates of a period that would run as another kind of day, or not at all.
    special_dates: Mapping[tuple[UUID, dt.date], DayKind | None] = field(default_factory=dict)


def lines_of(period: ServicePeriod) -> Lines:
    """Each with its city, as two cities may both have a line 1."""
    return {
        (kind.timetable.options.get("city", ""), line)
        for kind in period.kinds.select_related("timetable")
        for line in kind.timetable.trips.order_by().values_list("line", flat=True).distinct()
    }


def rivals_of(period: ServicePeriod) -> list[ServicePeriod]:
    """The other periods that run some of its lines on some of its dates."""
    others = ServicePeriod.objects.for_operator(period.operator).exclude(pk=period.pk)
    overlapping = list(others.filter(first_day__lte=period.last_day, last_day__gte=period.first_day))
    lines = lines_of(period) if overlapping else set()
    return [other for other in overlapping if lines & lines_of(other)]


def in_force_on(operator: Operator, date: dt.date) -> list[InForce]:
    return in_force_between(operator, date, date)[date]


def in_force_between(
    operator: Operator, first: dt.date, last: dt.date, proposal: Proposal | None = None
) -> dict[dt.date, list[InForce]]:
    """One answer for each network on each date. Of periods that share a line, the last to begin prevails.

    It does so only where it is approved, so a period that is still being planned takes nothing out of force.
    """
    periods = ServicePeriod.objects.for_operator(operator).filter(first_day__lte=last, last_day__gte=first)
    rows = list(periods.prefetch_related("kinds__timetable", "special_dates"))  # the latest first
    history = _History((kind for period in rows for kind in period.kinds.all()), proposal)
    answers = defaultdict(list)
    for period in rows:
        kinds = {kind.pk: kind for kind in period.kinds.all()}
        week = {weekday: kind for kind in kinds.values() for weekday in kind.weekdays}
        special = {
            row.date: (kinds.get(row.kind_id) if row.kind_id else None, row.name)
            for row in period.special_dates.all()
        }
        for date in dates_between(max(first, period.first_day), min(last, period.last_day)):
            kind, occasion = special.get(date) or (week.get(date.weekday()), "")
            if proposal:
                kind = proposal.special_dates.get((period.pk, date), kind)
            scenario = history.on(kind, date) if kind else None
            is_approved = scenario if kind else any(history.on(other, date) for other in kinds.values())
            answers[date].append((not is_approved, InForce(period, kind, occasion, scenario)))

    lines = cache(lines_of)
    found: dict[dt.date, list[InForce]] = {date: [] for date in dates_between(first, last)}
    for date, own in answers.items():
        for _, answer in sorted(own, key=lambda pair: pair[0]):
            if all(lines(answer.period).isdisjoint(lines(other.period)) for other in found[date]):
                found[date].append(answer)
    return found


def network_between(
    period: ServicePeriod, first: dt.date, last: dt.date, proposal: Proposal | None = None
) -> dict[dt.date, list[InForce]]:
    """The same for one period's lines: its own days, and those of the periods within and around it."""
    lines = cache(lines_of)
    return {
        date: [one for one in answers if one.period == period or lines(one.period) & lines(period)]
        for date, answers in in_force_between(period.operator, first, last, proposal).items()
    }


def as_planned(period: ServicePeriod) -> Proposal:
    """With the scenarios that planners have chosen in place of those in force."""
    return Proposal(None, [kind.chosen for kind in period.kinds.select_related("chosen") if kind.chosen])


class _History:
    """The approved schedules of some kinds of day."""

    def __init__(self, kinds: Iterable[DayKind], proposal: Proposal | None) -> None:
        approved = Scenario.objects.filter(IN_FORCE, lineage__in={kind.timetable.lineage for kind in kinds})
        self._approved = defaultdict(list)
        for scenario in approved.defer(*Scenario.BULKY):
            self._approved[scenario.lineage].append(scenario)
        self._from = (proposal and proposal.first_day) or dt.date.min
        self._proposed: dict[UUID, Scenario] = {}
        for scenario in map(copy, proposal.scenarios if proposal else ()):
            # As approval would leave it, so that duties are followed into it as they will be then.
            scenario.lineage = (scenario.timetable_replaced() or scenario).lineage
            scenario.first_day = (proposal and proposal.first_day) or scenario.first_day
            self._proposed[scenario.lineage] = scenario

    def on(self, kind: DayKind, date: dt.date) -> Scenario | None:
        lineage = kind.timetable.lineage
        if date >= self._from and lineage in self._proposed:
            return self._proposed[lineage]
        return next((scenario for scenario in self._approved[lineage] if scenario.is_in_force_on(date)), None)
