"""A period's kinds of day, and the dates on which each runs."""

import calendar
import datetime as dt
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import NamedTuple
from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from operators_site.accounts.access import OperatorRequest, get_owned_or_404, require_role, requires
from operators_site.accounts.models import Role
from scheduling.periods.days import calendar_of, set_special_dates
from scheduling.periods.forms import ChoiceForm, DatesForm, KindForm, SpecialDatesForm
from scheduling.periods.models import DayKind, ServicePeriod, SpecialDate
from scheduling.periods.views.periods import period_or_404
from scheduling.plans.models import Conflict

LONG_WEEKEND = dt.timedelta(3)
COLOURS = 8


class Cell(NamedTuple):
    date: dt.date
    kind: DayKind | None
    mark: str  # so that colour is not the only sign
    colour: int
    is_special: bool


def _months(cells: Mapping[dt.date, Cell]) -> Iterator[tuple[dt.date, list[list[Cell | None]]]]:
    for year, month in dict.fromkeys((date.year, date.month) for date in cells):
        weeks = [
            [cells.get(dt.date(year, month, day)) if day else None for day in week]
            for week in calendar.Calendar().monthdayscalendar(year, month)
        ]
        yield dt.date(year, month, 1), [week for week in weeks if any(week)]


def _stretches(special: list[SpecialDate]) -> Iterator[list[SpecialDate]]:
    """Dates that run alike for one occasion, with at most a weekend between them."""
    for _, alike in groupby(special, lambda row: (row.kind_id, row.name)):
        stretch: list[SpecialDate] = []
        for row in alike:
            if stretch and row.date - stretch[-1].date > LONG_WEEKEND:
                yield stretch
                stretch = []
            stretch.append(row)
        yield stretch


@requires(Role.VIEWER)
def period_calendar(request: OperatorRequest, pk: UUID) -> HttpResponse:
    period = period_or_404(request, pk)
    if request.method == "POST":
        require_role(request, Role.PLANNER)
    form = SpecialDatesForm(request.POST if request.method == "POST" else None, period)
    if form.is_valid():
        form.save()
        return redirect("periods:calendar", pk)
    legend = {kind: (chr(ord("A") + n), n % COLOURS + 1) for n, kind in enumerate(period.kinds.all())}
    within = period.special_dates.filter(date__range=(period.first_day, period.last_day))
    special = list(within.select_related("kind"))
    marked = {row.date for row in special}
    cells = {
        date: Cell(date, kind, *(legend[kind] if kind else ("–", 0)), date in marked)
        for date, kind in calendar_of(period).items()
    }
    context = {
        "period": period,
        "form": form,
        "legend": legend.items(),
        "months": _months(cells),
        "stretches": list(_stretches(special)),
        "tab": "calendar",
    }
    return render(request, "periods/calendar.html", context)


@requires(Role.PLANNER)
@require_POST
def special_dates_clear(request: OperatorRequest, pk: UUID) -> HttpResponse:
    period, form = period_or_404(request, pk), DatesForm(request.POST)
    if form.is_valid():
        dates = form.cleaned_data["first_day"], form.cleaned_data["last_day"]
        try:
            set_special_dates(period, [], instead_of=dates)
        except Conflict as refusal:
            messages.error(request, str(refusal))
    return redirect("periods:calendar", pk)


def _kind(request: OperatorRequest, pk: UUID) -> DayKind:
    return get_owned_or_404(request, DayKind.objects.select_related("period", "timetable"), pk=pk)


@requires(Role.PLANNER)
def kind_create(request: OperatorRequest, pk: UUID) -> HttpResponse:
    period = period_or_404(request, pk)
    return _kind_page(request, period, DayKind(period=period))


@requires(Role.PLANNER)
def kind_edit(request: OperatorRequest, pk: UUID) -> HttpResponse:
    kind = _kind(request, pk)
    return _kind_page(request, kind.period, kind)


def _kind_page(request: OperatorRequest, period: ServicePeriod, kind: DayKind) -> HttpResponse:
    name = kind.name
    form = KindForm(
        request.POST if request.method == "POST" else None, instance=kind, operator=request.operator
    )
    if form.is_valid():
        form.save()
        in_week_order = sorted(period.kinds.all(), key=lambda kind: (kind.weekdays or [7], kind.position))
        for position, row in enumerate(in_week_order):
            period.kinds.filter(pk=row.pk).update(position=position)
        return redirect(period)
    return render(
        request, "periods/kind_form.html", {"form": form, "period": period, "kind": kind, "name": name}
    )


@requires(Role.PLANNER)
@require_POST
def kind_choose(request: OperatorRequest, pk: UUID) -> HttpResponse:
    kind = _kind(request, pk)
    form = ChoiceForm(request.POST, kind)
    if form.is_valid():
        form.save()
    else:
        messages.error(request, f"That is no longer a scenario of {kind}.")
    return redirect(kind.period)


@requires(Role.PLANNER)
@require_POST
def kind_delete(request: OperatorRequest, pk: UUID) -> HttpResponse:
    kind = _kind(request, pk)
    try:
        with transaction.atomic():
            kind.delete()
        messages.success(request, f"Took “{kind}” out of the period. Its timetable and scenarios are kept.")
    except Conflict as refusal:
        messages.error(request, str(refusal))
    return redirect(kind.period)
