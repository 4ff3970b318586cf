"""A scenario's approval tab."""

from uuid import UUID

from django.http import HttpResponse
from django.views.decorators.http import require_safe

from operators_site.accounts.access import OperatorRequest, requires
from operators_site.accounts.models import Role
from scheduling.plans.forms import ReviewForm
from scheduling.scenarios import approval
from scheduling.scenarios.views.common import render_tab, scenario_or_404


@requires(Role.VIEWER)
@require_safe
def review(request: OperatorRequest, pk: UUID) -> HttpResponse:
    scenario = scenario_or_404(request, pk)
    return render_tab(
        request,
        scenario,
        "review",
        form=ReviewForm(initial={"revision": scenario.revision}),
        obstacle=approval.obstacle(scenario),
        current=next(iter(scenario.rivals()), None),
        trail=scenario.trail.all(),
    )
