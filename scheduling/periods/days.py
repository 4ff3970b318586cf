"""What a service period runs on each weekday and on each date."""

import datetime as dt
from collections.abc import Sequence

from django.db import transaction
from django.dispatch import Signal

from scheduling.models import Scenario
from scheduling.periods.models import DayKind, ServicePeriod, SpecialDate
from scheduling.scenarios.approval import approved_of
from timetables.models import Timetable
from timetables.week import dates_between


def kinds_by_weekday(period: ServicePeriod) -> list[DayKind | None]:
    """An ordinary week, Monday first. None is a day without service."""
    return _week(list(period.kinds.select_related("timetable")))


def _week(kinds: list[DayKind]) -> list[DayKind | None]:
    return [next((kind for kind in kinds if weekday in kind.weekdays), None) for weekday in range(7)]


def calendar_of(period: ServicePeriod) -> dict[dt.date, DayKind | None]:
    """Every date of the period, in order, with the kind of day that it runs as."""
    kinds = {kind.pk: kind for kind in period.kinds.select_related("timetable")}
    week, special = _week(list(kinds.values())), dict(period.special_dates.values_list("date", "kind"))
    dates = dates_between(period.first_day, period.last_day)
    return {date: kinds.get(special[date]) if date in special else week[date.weekday()] for date in dates}


def kind_on(period: ServicePeriod, date: dt.date) -> DayKind | None:
    """None outside the period, and on a date without service. For many dates, use `calendar_of`."""
    if not period.first_day <= date <= period.last_day:
        return None
    special = period.special_dates.filter(date=date).first()
    return special.kind if special else kinds_by_weekday(period)[date.weekday()]


def kind_with(timetable: Timetable) -> DayKind | None:
    """The kind of day that runs a timetable; of several, the one in the latest period."""
    kinds = DayKind.objects.filter(timetable__lineage=timetable.lineage).select_related("period")
    return kinds.order_by("-period__first_day", "-period__created_at").first()


def dates_of(kind: DayKind) -> tuple[dt.date, ...]:
    return tuple(date for date, runs in calendar_of(kind.period).items() if runs == kind)


def scenario_in_force(kind: DayKind) -> Scenario | None:
    return approved_of(kind.timetable)


def scenario_for(kind: DayKind) -> Scenario | None:
    """The chosen scenario, or else the one in force. A chosen one may be unsolved or have violations."""
    return kind.chosen or scenario_in_force(kind)


def scenarios_by_weekday(period: ServicePeriod) -> list[tuple[DayKind | None, Scenario | None]]:
    """Monday to Sunday: the kind of day, and its chosen scenario or else the one in force."""
    week = kinds_by_weekday(period)
    scenarios = {kind: scenario_for(kind) for kind in set(week) if kind}
    return [(kind, scenarios[kind] if kind else None) for kind in week]


#: Sent before special dates change, with `period`, those `dates`, and the ones that are `removed`.
dates_changing = Signal()


@transaction.atomic
def set_special_dates(
    period: ServicePeriod, rows: Sequence[SpecialDate], instead_of: tuple[dt.date, dt.date] | None = None
) -> None:
    """Any others from the first to the last of `instead_of` run as their weekday again. Raises Conflict."""
    old, new = dict(period.special_dates.values_list("date", "kind")), {row.date: row.kind_id for row in rows}
    removed = sorted(
        date for date in old.keys() - new if instead_of and instead_of[0] <= date <= instead_of[1]
    )
    if dates := [*removed, *(date for date, _ in new.items() - old.items())]:
        dates_changing.send(ServicePeriod, period=period, dates=dates, removed=removed)
    period.special_dates.filter(date__in=removed).delete()
    SpecialDate.objects.bulk_create(
        rows, update_conflicts=True, unique_fields=["period", "date"], update_fields=["kind", "name"]
    )
