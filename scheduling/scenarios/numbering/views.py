"""The operator's number series, and new names in one scenario."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from operators_site.accounts.access import OperatorRequest, get_owned_or_404, requires
from operators_site.accounts.models import Role
from scheduling.plans.models import Conflict
from scheduling.scenarios.numbering import renaming
from scheduling.scenarios.numbering.forms import SeriesForm
from scheduling.scenarios.numbering.models import NumberSeries
from scheduling.scenarios.numbering.series import series_for
from scheduling.scenarios.views.common import scenario_or_404
from timetables.views.common import delete_and_return


@requires(Role.VIEWER)
@require_safe
def series_list(request: OperatorRequest) -> HttpResponse:
    series = NumberSeries.objects.for_operator(request.operator).select_related("depot", "vehicle_type")
    return render(request, "numbering/list.html", {"series": series})


@requires(Role.PLANNER)
def series_edit(request: OperatorRequest, pk: UUID | None = None) -> HttpResponse:
    series = get_owned_or_404(request, NumberSeries, pk=pk) if pk else None
    form = SeriesForm(
        request.POST if request.method == "POST" else None, instance=series, operator=request.operator
    )
    if form.is_valid():
        form.save()
        return redirect("numbering:list")
    return render(request, "numbering/form.html", {"form": form, "series": series})


@requires(Role.PLANNER)
@require_POST
def series_delete(request: OperatorRequest, pk: UUID) -> HttpResponse:
    return delete_and_return(request, get_owned_or_404(request, NumberSeries, pk=pk), "numbering:list")


@requires(Role.PLANNER)
def renumber(request: OperatorRequest, pk: UUID) -> HttpResponse:
    scenario = scenario_or_404(request, pk)
    if request.method == "POST":
        which = request.POST.get("which")
        try:
            names = renaming.renumber(
                scenario, request.user, only_new=which == "new", own_blocks=which == "all"
            )
        except Conflict as error:
            messages.error(request, f"Nothing was renamed. {error}")
        else:
            messages.success(request, renaming.summary(names))
            return redirect("scheduling:duty_list", pk)
    context = {"scenario": scenario, "series": series_for(scenario), "obstacle": renaming.why_fixed(scenario)}
    return render(request, "numbering/renumber.html", context)


@requires(Role.PLANNER)
@require_POST
def rename(request: OperatorRequest, pk: UUID) -> HttpResponse:
    scenario, is_block = scenario_or_404(request, pk), "block" in request.POST
    old, new = request.POST.get("block" if is_block else "duty", ""), request.POST.get("name", "")
    try:
        names = renaming.rename(scenario, request.user, *(({}, {old: new}) if is_block else ({old: new}, {})))
    except Conflict as error:
        messages.error(request, f"Nothing was renamed. {error}")
        new = old
    else:
        messages.success(request, renaming.summary(names))
    rows = scenario.blocks if is_block else scenario.duties
    return redirect(("\0" not in new and rows.filter(code=new.strip()).first()) or scenario)
