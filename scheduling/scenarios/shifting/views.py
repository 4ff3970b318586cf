from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST, require_safe

from operators_site.accounts.access import OperatorRequest, requires
from operators_site.accounts.models import Role
from scheduling.models import Scenario
from scheduling.plans.models import Conflict
from scheduling.scenarios.shifting import proposals
from scheduling.scenarios.views.common import render_tab, scenario_or_404, with_schedule


@requires(Role.VIEWER)
@require_safe
@with_schedule
def shifts(request: OperatorRequest, scenario: Scenario) -> HttpResponse:
    found = proposals.proposals_of(scenario)
    return render_tab(request, scenario, "shifts", found=found, outdated=proposals.OUTDATED)


@requires(Role.PLANNER)
@require_POST
def accept_shifts(request: OperatorRequest, pk: UUID) -> HttpResponse:
    scenario = scenario_or_404(request, pk)
    numbers = {int(text) for text in request.POST.getlist("group") if text.isdecimal() and len(text) < 9}
    try:
        revision = proposals.accept(scenario, numbers, request.user)
        messages.success(request, f"Saved as revision {revision.revision} of the timetable.")
    except Conflict as error:
        messages.error(request, str(error))
    return redirect("scheduling:scenario_shifts", pk)


@requires(Role.PLANNER)
@require_POST
def solve_shifts(request: OperatorRequest, pk: UUID) -> HttpResponse:
    try:
        return redirect(proposals.solve_accepted(scenario_or_404(request, pk), request.user))
    except Conflict as error:
        messages.error(request, str(error))
    return redirect("scheduling:scenario_shifts", pk)
