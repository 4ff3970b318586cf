"""The answers to `scenarios.uses.Periods`."""

import datetime as dt
from itertools import pairwise
from operator import gt
from uuid import UUID

from django.db.models import Count, Min, Q

from operators_site.accounts.models import Operator
from scheduling.engine.rules.spec import HOUR, MINUTE
from scheduling.periods.days import calendar_of, dates_of, kind_with
from scheduling.periods.models import DayKind, ServicePeriod
from timetables.models import Timetable

MORNING = range(4, 10)  # hours


def day_names(operator: Operator) -> set[str]:
    return set(DayKind.objects.for_operator(operator).values_list("name", flat=True))


def day_name(timetable: Timetable) -> str:
    return kind.name if (kind := kind_with(timetable)) else ""


def dates(timetable: Timetable) -> tuple[dt.date, ...]:
    return dates_of(kind) if (kind := kind_with(timetable)) else ()


def period_of(timetable: Timetable) -> ServicePeriod | None:
    return kind.period if (kind := kind_with(timetable)) else None


def next_start(timetable: Timetable) -> int | None:
    if not (own := kind_with(timetable)):
        return None

    def morning(kind: DayKind) -> list[int]:
        """The trips that have begun by each hour."""
        counts = {f"by_{hour}": Count("pk", filter=Q(start__lt=hour * HOUR)) for hour in MORNING}
        return list(kind.timetable.trips.aggregate(**counts).values())

    following = {then for day, then in pairwise(calendar_of(own.period).values()) if day == own and then}
    ours = morning(own)
    busier = [kind for kind in following - {own} if any(map(gt, morning(kind), ours))]
    starts = [kind.timetable.trips.aggregate(first=Min("start"))["first"] for kind in busier]
    return max(0, min(starts)) // MINUTE if starts else None


def chosen(operator: Operator) -> set[UUID]:
    return set(DayKind.objects.for_operator(operator).exclude(chosen=None).values_list("chosen", flat=True))


def forget_choices(timetable: Timetable) -> None:
    DayKind.objects.filter(timetable__lineage=timetable.lineage).update(chosen=None)
