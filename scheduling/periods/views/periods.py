"""Listing, making and reading service periods, and what is done to all their days at once."""

from collections.abc import Callable
from uuid import UUID

from django.contrib import messages
from django.db.models import Prefetch
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from operators_site.accounts.access import OperatorRequest, get_owned_or_404, requires
from operators_site.accounts.models import Role
from scheduling.engine import Settings, SolveError
from scheduling.exports import ExportError
from scheduling.exports.period import PERIOD_FORMATS
from scheduling.models import Scenario
from scheduling.periods import planning, publishing
from scheduling.periods.forms import PeriodForm, PeriodLaunchForm, candidates
from scheduling.periods.in_force import as_planned, rivals_of
from scheduling.periods.models import DayKind, ServicePeriod
from scheduling.periods.nights import faults_of
from scheduling.periods.totals import days_of, totals_of
from scheduling.plans.approval import first_day_to_offer
from scheduling.plans.forms import ReviewForm
from scheduling.plans.models import Conflict, State
from scheduling.scenarios import jobs
from scheduling.scenarios.recheck import faults_today
from timetables.views.common import delete_and_return, page_of


def period_or_404(request: OperatorRequest, pk: UUID) -> ServicePeriod:
    return get_owned_or_404(request, ServicePeriod.objects.select_related("operator"), pk=pk)


@requires(Role.VIEWER)
@require_safe
def period_list(request: OperatorRequest) -> HttpResponse:
    kinds = Prefetch("kinds", DayKind.objects.select_related("timetable"))
    page = page_of(request, ServicePeriod.objects.for_operator(request.operator).prefetch_related(kinds))
    approved = Scenario.objects.for_operator(request.operator).filter(state=State.APPROVED)
    in_force = set(approved.values_list("lineage", flat=True))
    rows = [(period, sum(k.timetable.lineage in in_force for k in period.kinds.all())) for period in page]
    return render(
        request, "periods/list.html", {"page": page, "rows": rows, "today": request.operator.today()}
    )


@requires(Role.VIEWER)
@require_safe
def detail(request: OperatorRequest, pk: UUID) -> HttpResponse:
    period = period_or_404(request, pk)
    days = days_of(period)
    scenarios = [day.scenario for day in days if day.scenario]
    totals = totals_of(days)
    busy = any(scenario.is_busy for scenario in scenarios)
    is_ready = (
        bool(days) and len(scenarios) == len(days) and all(s.is_legal and not s.is_busy for s in scenarios)
    )
    context = {
        "period": period,
        "days": days,
        "rows": [
            (
                day,
                day.kind.timetable.newest(),
                candidates(day.kind),
                day.scenario and faults_today(day.scenario),
            )
            for day in days
        ],
        "totals": totals,
        "headline": {total.kpi.key: total for total in totals},
        "busy": busy,
        "night_faults": [] if busy else faults_of(period, as_planned(period)),
        "faulty": [scenario for scenario in scenarios if scenario.has_schedule and not scenario.is_legal],
        "is_solved": bool(days) and all(day.scenario and day.scenario.has_schedule for day in days),
        "to_approve": is_ready and any(scenario.state != State.APPROVED for scenario in scenarios),
        "to_submit": is_ready and any(scenario.state == State.DRAFT for scenario in scenarios),
        "editions": planning.editions(scenarios),
        "first_day": first_day_to_offer(
            period.operator, period.span, is_first=not any(day.in_force for day in days)
        ),
        "is_in_force": bool(days) and all(day.in_force for day in days if day.dates),
        "rivals": rivals_of(period),
        "formats": PERIOD_FORMATS.values(),
        "tab": "totals",
    }
    return render(request, "periods/detail.html", context)


@requires(Role.PLANNER)
def edit(request: OperatorRequest, pk: UUID | None = None) -> HttpResponse:
    period = period_or_404(request, pk) if pk else None
    initial = {name: getattr(period, name) for name in PeriodForm.base_fields} if period else {}
    form = PeriodForm(request.POST if request.method == "POST" else None, initial=initial)
    if form.is_valid():
        return redirect(
            form.save(period or ServicePeriod(operator=request.operator, created_by=request.user))
        )
    return render(request, "periods/form.html", {"form": form, "period": period})


@requires(Role.PLANNER)
@require_POST
def delete(request: OperatorRequest, pk: UUID) -> HttpResponse:
    return delete_and_return(request, period_or_404(request, pk), "periods:list")


@requires(Role.PLANNER)
def launch(request: OperatorRequest, pk: UUID) -> HttpResponse:
    period = period_or_404(request, pk)
    timetables = [kind.timetable for kind in period.kinds.select_related("timetable")]
    form = PeriodLaunchForm(
        request.POST if request.method == "POST" else None,
        operator=request.operator,
        settings=Settings(
            blocks="keep" if any(timetable.has_blocks for timetable in timetables) else "build"
        ),
        initial={"timetable": next(iter(timetables), None)},
    )
    if form.is_valid():
        try:
            form.launch_all(period, request.user)
            return redirect(period)
        except SolveError as error:
            form.add_error(None, str(error))
    return render(request, "periods/launch.html", {"form": form, "period": period})


@requires(Role.PLANNER)
@require_POST
def stop(request: OperatorRequest, pk: UUID) -> HttpResponse:
    period = period_or_404(request, pk)
    for kind in period.kinds.exclude(chosen=None):
        assert kind.chosen
        jobs.stop(kind.chosen, request.user)
    return redirect(period)


@requires(Role.PLANNER)
@require_POST
def submit(request: OperatorRequest, pk: UUID) -> HttpResponse:
    return _take(request, pk, planning.submit, "Submitted. An admin can now approve the period.")


@requires(Role.ADMIN)
@require_POST
def approve(request: OperatorRequest, pk: UUID) -> HttpResponse:
    return _take(
        request, pk, planning.approve, "Every day of this period now has its schedule in force.", "first_day"
    )


def _take(
    request: OperatorRequest, pk: UUID, step: Callable[..., int], done: str, *more: str
) -> HttpResponse:
    """`more` are the further fields that the step takes."""
    period, form = period_or_404(request, pk), ReviewForm(request.POST)
    try:
        if not form.is_valid():
            raise Conflict(form.refusal)
        seen = request.POST.getlist("seen") or None
        step(period, request.user, f"With the rest of {period}.", seen, *map(form.cleaned_data.get, more))
    except Conflict as error:
        messages.error(request, f"Nothing was changed. {error}")
    else:
        messages.success(request, done)
    return redirect(period)


@requires(Role.VIEWER)
@require_safe
def export(request: OperatorRequest, pk: UUID, key: str) -> HttpResponse:
    period = period_or_404(request, pk)
    if key not in PERIOD_FORMATS:
        raise Http404
    try:
        # From a date, it is what other systems are to run, so no chosen draft stands in.
        since = form.cleaned_data["first_day"] if (form := ReviewForm(request.GET)).is_valid() else None
        return publishing.export(
            period, PERIOD_FORMATS[key], in_force=bool(since), for_browser=True, first_day=since
        )
    except ExportError as error:
        messages.error(request, str(error))
        return redirect(period)
