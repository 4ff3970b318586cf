"""Listing, launching and managing scenarios."""

from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from operators_site.accounts.access import OperatorRequest, get_owned_or_404, requires
from operators_site.accounts.models import Role
from operators_site.jobs.health import queue_state
from operators_site.jobs.models import Queue, Status
from scheduling.charts.overview import convergence
from scheduling.engine import Settings, SolveError
from scheduling.models import Action, Conflict, Scenario, State
from scheduling.scenarios import jobs, store
from scheduling.scenarios.forms import LaunchForm, RenameForm
from scheduling.scenarios.views.common import chosen_timetable, ids_among, listed_scenarios, scenario_or_404
from timetables.models import Timetable
from timetables.views.common import page_of


@requires(Role.VIEWER)
@require_safe
def home(request: OperatorRequest) -> HttpResponse:
    scenarios = listed_scenarios(request)
    context = {
        "timetable": Timetable.objects.for_operator(request.operator).first(),
        "recent": scenarios[:6],
        "solved": list(scenarios.filter(revision__gt=0).values_list("pk", flat=True)[:2]),
        "approved": scenarios.filter(state=State.APPROVED).order_by("-approved_at")[:10],
        "submitted": scenarios.filter(state=State.SUBMITTED)[:10],
    }
    return render(request, "scheduling/home.html", context)


@requires(Role.VIEWER)
@require_safe
def scenario_list(request: OperatorRequest) -> HttpResponse:
    timetables = Timetable.objects.for_operator(request.operator).only("name", "lineage", "revision")
    scenarios, timetable = listed_scenarios(request), None
    if chosen := request.GET.get("timetable"):
        timetable = get_owned_or_404(request, timetables, pk=chosen)
        scenarios = scenarios.filter(lineage=timetable.lineage)
    if (state := request.GET.get("state", "")) in State.values:
        scenarios = scenarios.filter(state=state)
    page = page_of(request, scenarios)
    context = {
        "page": page,
        "timetables": timetables,
        "timetable": timetable,
        "states": State.choices,
        "state": state,
        "ticked": ids_among(request.GET.getlist("scenario")),
        "busy": any(scenario.is_busy for scenario in page),
    }
    return render(request, "scheduling/list.html", context)


@requires(Role.PLANNER)
def scenario_create(request: OperatorRequest) -> HttpResponse:
    timetable = chosen_timetable(request)
    if timetable is None:
        return redirect("scheduling:scenario_list")
    settings = Settings(
        blocks="keep" if timetable.has_blocks else "build",
        method="no_changes" if request.GET.get("method") == "no_changes" else "auto",
    )
    return _launch_page(request, settings, None, timetable=timetable)


@requires(Role.PLANNER)
def scenario_clone(request: OperatorRequest, pk: UUID) -> HttpResponse:
    parent = scenario_or_404(request, pk)
    return _launch_page(
        request, parent.settings, parent, timetable=parent.timetable, name=f"{parent.name[:190]} (copy)"
    )


def _launch_page(
    request: OperatorRequest, settings: Settings, parent: Scenario | None, **initial: object
) -> HttpResponse:
    data = request.POST if request.method == "POST" else None
    form = LaunchForm(data, operator=request.operator, parent=parent, settings=settings, initial=initial)
    if form.is_valid():
        try:
            return redirect(form.launch(request.user))
        except SolveError as error:
            form.add_error(None, str(error))
    return render(request, "scheduling/launch.html", {"form": form, "parent": parent})


@requires(Role.VIEWER)
@require_safe
def scenario_progress(request: OperatorRequest, pk: UUID) -> HttpResponse:
    """Polled while a job runs. When it has ended, the whole page is loaded again."""
    scenario = get_owned_or_404(request, listed_scenarios(request), pk=pk)
    if not request.htmx:
        return redirect(scenario)
    if scenario.job is None or not scenario.is_busy:
        return HttpResponseClientRefresh()
    context = {
        "scenario": scenario,
        "plot": convergence(scenario.job.progress.get("history", [])),
        "no_worker": scenario.status == Status.QUEUED
        and queue_state(Queue(scenario.job.queue)) == "no worker",
    }
    return render(request, "scheduling/_progress_state.html", context)


@requires(Role.PLANNER)
@require_POST
def scenario_stop(request: OperatorRequest, pk: UUID) -> HttpResponse:
    scenario = scenario_or_404(request, pk)
    jobs.stop(scenario, request.user)
    return redirect(scenario)


@requires(Role.PLANNER)
@require_POST
def scenario_retry(request: OperatorRequest, pk: UUID) -> HttpResponse:
    """The same frozen inputs again, after a failure or a cancellation."""
    with transaction.atomic():
        scenario = get_owned_or_404(request, Scenario.objects.select_for_update(), pk=pk)
        if scenario.job and scenario.status in (Status.FAILED, Status.CANCELLED):
            jobs.queue(scenario, scenario.job.handler)
    return redirect(scenario)


@requires(Role.PLANNER)
@require_POST
def scenario_rename(request: OperatorRequest, pk: UUID) -> HttpResponse:
    scenario, form = scenario_or_404(request, pk), RenameForm(request.POST)
    if not form.is_valid():
        messages.error(request, "A name has 1 to 200 characters.")
    elif Scenario.objects.filter(pk=pk, approved_at=None).update(name=form.cleaned_data["name"]):
        store.record(scenario, request.user, Action.RENAMED, f"It was called {scenario}.")
    else:
        messages.error(request, "A scenario that has been approved keeps its name.")
    return redirect("scheduling:scenario_settings", pk)


@requires(Role.PLANNER)
@require_POST
def scenario_delete(request: OperatorRequest, pk: UUID) -> HttpResponse:
    scenario = scenario_or_404(request, pk)
    try:
        scenario.delete()
    except Conflict as error:
        messages.error(request, str(error))
        return redirect(scenario)
    messages.success(request, f"“{scenario}” was deleted.")
    return redirect("scheduling:scenario_list")
