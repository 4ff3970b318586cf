"""The answers to `scenarios.uses.Periods`."""

import datetime as dt
from uuid import UUID

from operators_site.accounts.models import Operator
from scheduling.periods.days import dates_of, kind_with
from scheduling.periods.models import DayKind, ServicePeriod
from timetables.models import Timetable


def day_names(operator: Operator) -> set[str]:
    return set(DayKind.objects.for_operator(operator).values_list("name", flat=True))


def day_name(timetable: Timetable) -> str:
    return kind.name if (kind := kind_with(timetable)) else ""


def dates(timetable: Timetable) -> tuple[dt.date, ...]:
    return dates_of(kind) if (kind := kind_with(timetable)) else ()


def period_of(timetable: Timetable) -> ServicePeriod | None:
    return kind.period if (kind := kind_with(timetable)) else None


def chosen(operator: Operator) -> set[UUID]:
    return set(DayKind.objects.for_operator(operator).exclude(chosen=None).values_list("chosen", flat=True))


def forget_choices(timetable: Timetable) -> None:
    DayKind.objects.filter(timetable__lineage=timetable.lineage).update(chosen=None)
