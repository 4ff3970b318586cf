"""Listing, launching and managing scenarios."""

from typing import Any
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from operators_site.accounts.access import OperatorRequest, get_owned_or_404, requires
from operators_site.accounts.models import Role
from operators_site.jobs.models import Job, Status
from scheduling.engine import Settings, SolveError
from scheduling.models import Scenario, State
from scheduling.rosters.models import Roster
from scheduling.scenarios.forms import LaunchForm
from scheduling.scenarios.views import plans
from scheduling.scenarios.views.common import chosen_timetable, ids_among, listed_scenarios, scenario_or_404
from timetables.models import Timetable
from timetables.views.common import page_of


@requires(Role.VIEWER)
@require_safe
def home(request: OperatorRequest) -> HttpResponse:
    scenarios = listed_scenarios(request)
    jobs = Job.objects.for_operator(request.operator).filter(status__in=[Status.QUEUED, Status.RUNNING])
    rosters = Roster.objects.for_operator(request.operator).select_related("job").defer(*Roster.BULKY)
    solving: list[Any] = [*scenarios.filter(job__in=jobs), *rosters.filter(job__in=jobs)]
    context = {
        "busy": jobs.exists(),
        "solving": sorted(solving, key=lambda plan: plan.job.created_at)[:10],
        "rosters": rosters.filter(revision__gt=0)[:3],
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


scenario_progress, scenario_stop, scenario_retry = plans.progress, plans.stop, plans.retry
scenario_rename, scenario_delete = plans.rename, plans.delete
