"""A scenario's approval tab."""

from uuid import UUID

from django.http import HttpResponse
from django.views.decorators.http import require_safe

from operators_site.accounts.access import OperatorRequest, requires
from operators_site.accounts.models import Role
from scheduling.plans.approval import first_day_to_offer
from scheduling.plans.forms import ReviewForm
from scheduling.scenarios import approval
from scheduling.scenarios.uses import periods
from scheduling.scenarios.views.common import render_tab, scenario_or_404


@requires(Role.VIEWER)
@require_safe
def review(request: OperatorRequest, pk: UUID) -> HttpResponse:
    scenario = scenario_or_404(request, pk)
    current = next(iter(scenario.rivals()), None)
    period = periods().period_of(scenario.timetable_replaced() or scenario.timetable)
    first_day = first_day_to_offer(
        request.operator, period.span if period else None, is_first=current is None
    )
    return render_tab(
        request,
        scenario,
        "review",
        form=ReviewForm(initial={"revision": scenario.revision, "first_day": first_day}),
        obstacle=approval.obstacle(scenario),
        current=current,
        period=period,
        trail=scenario.trail.all(),
    )
