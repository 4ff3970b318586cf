"""Comments, approval and the audit trail, of a scenario or a roster."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST, require_safe

from operators_site.accounts.access import OperatorRequest, requires
from operators_site.accounts.models import Role
from scheduling.models import Action, Conflict, Plan, Scenario
from scheduling.scenarios import approval, store
from scheduling.scenarios.forms import LONGEST_COMMENT, ReviewForm
from scheduling.scenarios.routes import route
from scheduling.scenarios.views.common import render_tab, scenario_or_404
from scheduling.scenarios.views.plans import plan_or_404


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


@requires(Role.PLANNER)
@require_POST
def comment(request: OperatorRequest, pk: UUID, model: type[Plan] = Scenario) -> HttpResponse:
    plan, form = plan_or_404(request, model, pk), ReviewForm(request.POST)
    if form.is_valid() and form.cleaned_data["comment"]:
        store.record(plan, request.user, Action.COMMENTED, form.cleaned_data["comment"])
    else:
        messages.error(request, f"A comment has 1 to {LONGEST_COMMENT:,} characters.")
    return redirect(route(plan, "review"), plan.pk)


@requires(Role.PLANNER)
@require_POST
def submit(request: OperatorRequest, pk: UUID, model: type[Plan] = Scenario) -> HttpResponse:
    return _take(
        request, plan_or_404(request, model, pk), approval.submit, "Submitted. An admin can now approve it."
    )


@requires(Role.PLANNER)
@require_POST
def send_back(request: OperatorRequest, pk: UUID, model: type[Plan] = Scenario) -> HttpResponse:
    return _take(request, plan_or_404(request, model, pk), approval.send_back, "It is a draft again.")


@requires(Role.ADMIN)
@require_POST
def approve(request: OperatorRequest, pk: UUID, model: type[Plan] = Scenario) -> HttpResponse:
    served = "these duties" if model is Scenario else "its files"
    return _take(
        request, plan_or_404(request, model, pk), approval.approve, f"Approved. The API now serves {served}."
    )


def _take(request: OperatorRequest, plan: Plan, step: approval.Step, done: str) -> HttpResponse:
    form = ReviewForm(request.POST)
    try:
        if not form.is_valid():
            raise Conflict(f"A comment is text of at most {LONGEST_COMMENT:,} characters.")
        step(plan, request.user, form.cleaned_data["comment"], form.cleaned_data["revision"])
    except Conflict as error:
        messages.error(request, f"Nothing was changed. {error}")
    else:
        messages.success(request, done)
    return redirect(route(plan, "review"), plan.pk)
