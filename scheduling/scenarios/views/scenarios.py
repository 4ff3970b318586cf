"""Listing, launching and managing scenarios."""

from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from operators_site.accounts.access import OperatorRequest, get_owned_or_404, requires
from operators_site.accounts.models import Role
from scheduling.engine import Settings, SolveError
from scheduling.models import Scenario
from scheduling.plans.models import State
from scheduling.plans.views import ids_among
from scheduling.scenarios.forms import LaunchForm
from scheduling.scenarios.views.common import chosen_timetable, listed_scenarios, scenario_or_404
from timetables.models import Timetable
from timetables.views.common import page_of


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
