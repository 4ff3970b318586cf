"""What is in force on a date, across an operator's service periods."""

import datetime as dt
from dataclasses import dataclass

from operators_site.accounts.models import Operator
from scheduling.models import Scenario
from scheduling.periods.days import kind_on, scenario_in_force
from scheduling.periods.models import DayKind, ServicePeriod


@dataclass(frozen=True)
class InForce:
    period: ServicePeriod
    kind: DayKind | None  # None: nothing runs
    occasion: str  # the special date's name
    scenario: Scenario | None  # None until one is approved


def lines_of(period: ServicePeriod) -> set[tuple[str, str]]:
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
    """One answer for each network. Of periods that share a line, the one that begins last prevails.

    It does so only once it is approved, so a period that is still being planned takes nothing out of force.
    """
    periods = ServicePeriod.objects.for_operator(operator).filter(first_day__lte=date, last_day__gte=date)
    answers = [_answer(period, date) for period in periods]  # the latest first
    found: list[InForce] = []
    taken: set[tuple[str, str]] = set()
    for answer in sorted(answers, key=lambda answer: not _is_approved(answer)):
        lines = lines_of(answer.period) if len(answers) > 1 else set()
        if taken.isdisjoint(lines):
            found.append(answer)
            taken |= lines
    return found


def _answer(period: ServicePeriod, date: dt.date) -> InForce:
    kind = kind_on(period, date)
    occasion = period.special_dates.filter(date=date).values_list("name", flat=True).first()
    return InForce(period, kind, occasion or "", scenario_in_force(kind) if kind else None)


def _is_approved(answer: InForce) -> bool:
    if answer.kind:
        return answer.scenario is not None
    return any(map(scenario_in_force, answer.period.kinds.all()))
