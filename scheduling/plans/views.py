"""Stopping, retrying, renaming and deleting a scenario or a roster. Routes say which by `model`."""

import uuid
from collections.abc import Iterable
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
from operators_site.jobs.queue import enqueue
from scheduling.charts.overview import convergence
from scheduling.plans import jobs, store
from scheduling.plans.forms import RenameForm
from scheduling.plans.models import Action, Conflict, Plan
from scheduling.plans.routes import route


def plan_or_404(request: OperatorRequest, model: type[Plan], pk: UUID) -> Plan:
    return get_owned_or_404(request, model.objects.select_related("job").defer("violations"), pk=pk)


@requires(Role.VIEWER)
@require_safe
def progress(request: OperatorRequest, pk: UUID, model: type[Plan]) -> HttpResponse:
    """Polled while a job runs. When it has ended, the whole page is loaded again."""
    plan = plan_or_404(request, model, pk)
    if not request.htmx:
        return redirect(plan)
    if plan.job is None or not plan.is_busy:
        return HttpResponseClientRefresh()
    context = {
        "plan": plan,
        "plot": convergence(plan.job.progress.get("history", [])) if model.PLOTS_PROGRESS else None,
        "no_worker": plan.status == Status.QUEUED and queue_state(Queue(plan.job.queue)) == "no worker",
    }
    return render(request, "plans/_progress_state.html", context)


@requires(Role.PLANNER)
@require_POST
def stop(request: OperatorRequest, pk: UUID, model: type[Plan]) -> HttpResponse:
    plan = plan_or_404(request, model, pk)
    jobs.stop(plan, request.user)
    return redirect(plan)


@requires(Role.PLANNER)
@require_POST
def retry(request: OperatorRequest, pk: UUID, model: type[Plan]) -> HttpResponse:
    """The same frozen inputs again, after a failure or a cancellation."""
    with transaction.atomic():
        plan = get_owned_or_404(request, model.objects.select_for_update(), pk=pk)
        if (job := plan.job) and plan.status in (Status.FAILED, Status.CANCELLED):
            plan.job = enqueue(
                plan.operator, job.handler, pk, queue=Queue(job.queue), time_limit=job.time_limit
            )
            plan.save(update_fields=["job"])
    return redirect(plan)


@requires(Role.PLANNER)
@require_POST
def rename(request: OperatorRequest, pk: UUID, model: type[Plan]) -> HttpResponse:
    plan, form = plan_or_404(request, model, pk), RenameForm(request.POST)
    if not form.is_valid():
        messages.error(request, "A name has 1 to 200 characters.")
    elif plan.row.filter(approved_at=None).update(name=form.cleaned_data["name"]):
        store.record(plan, request.user, Action.RENAMED, f"It was called {plan}.")
    else:
        messages.error(request, f"A {plan.noun} that has been approved keeps its name.")
    return redirect(route(plan, "settings"), pk)


@requires(Role.PLANNER)
@require_POST
def delete(request: OperatorRequest, pk: UUID, model: type[Plan]) -> HttpResponse:
    plan = plan_or_404(request, model, pk)
    try:
        plan.delete()
    except Conflict as error:
        messages.error(request, str(error))
        return redirect(plan)
    messages.success(request, f"“{plan}” was deleted.")
    return redirect(route(plan, "list"))


def ids_among(texts: Iterable[str]) -> list[uuid.UUID]:
    """The distinct ids in a query string's values, in their order."""
    ids = []
    for text in texts:
        try:
            ids.append(uuid.UUID(text))
        except ValueError:
            continue
    return list(dict.fromkeys(ids))
