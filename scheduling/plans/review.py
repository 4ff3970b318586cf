"""Comments and the steps of approval, of a scenario or a roster. Routes say which by `model`."""

from collections.abc import Callable
from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from operators_site.accounts.access import OperatorRequest, requires
from operators_site.accounts.models import Role
from scheduling.plans import approval, store
from scheduling.plans.forms import LONGEST_COMMENT, ReviewForm
from scheduling.plans.models import Action, Conflict, Plan
from scheduling.plans.routes import route
from scheduling.plans.views import plan_or_404


@requires(Role.PLANNER)
@require_POST
def comment(request: OperatorRequest, pk: UUID, model: type[Plan]) -> HttpResponse:
    plan, form = plan_or_404(request, model, pk), ReviewForm(request.POST)
    if form.is_valid() and form.cleaned_data["comment"]:
        store.record(plan, request.user, Action.COMMENTED, form.cleaned_data["comment"])
    else:
        messages.error(request, f"A comment has 1 to {LONGEST_COMMENT:,} characters.")
    return redirect(route(plan, "review"), plan.pk)


@requires(Role.PLANNER)
@require_POST
def submit(request: OperatorRequest, pk: UUID, model: type[Plan]) -> HttpResponse:
    return _take(
        request, plan_or_404(request, model, pk), approval.submit, "Submitted. An admin can now approve it."
    )


@requires(Role.PLANNER)
@require_POST
def send_back(request: OperatorRequest, pk: UUID, model: type[Plan]) -> HttpResponse:
    return _take(request, plan_or_404(request, model, pk), approval.send_back, "It is a draft again.")


@requires(Role.ADMIN)
@require_POST
def approve(request: OperatorRequest, pk: UUID, model: type[Plan]) -> HttpResponse:
    return _take(
        request,
        plan_or_404(request, model, pk),
        approval.approve,
        "Approved. The API now serves it.",
        "first_day",
    )


def _take(
    request: OperatorRequest, plan: Plan, step: Callable[..., None], done: str, *more: str
) -> HttpResponse:
    """`more` are the further fields that the step takes."""
    form = ReviewForm(request.POST)
    try:
        if not form.is_valid():
            raise Conflict(form.refusal)
        given = form.cleaned_data
        step(plan, request.user, given["comment"], given["revision"], *map(given.get, more))
    except Conflict as error:
        messages.error(request, f"Nothing was changed. {error}")
    else:
        messages.success(request, done)
    return redirect(route(plan, "review"), plan.pk)
