"""What takes an operator's space, and deleting drafts in bulk."""

import time

from django.conf import settings
from django.contrib import messages
from django.core.paginator import Paginator
from django.db import connection, transaction
from django.db.models import ProtectedError, QuerySet, RestrictedError
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.views.decorators.http import require_POST, require_safe

from operators_site.accounts.access import OperatorRequest, requires
from operators_site.accounts.models import Role
from operators_site.jobs.models import Status
from operators_site.storage.tidying import PAUSE_SECONDS, tidy
from operators_site.storage.usage import MEGABYTE, sizes_of, usage
from scheduling.models import Scenario
from scheduling.plans.models import Conflict, State
from scheduling.plans.views import ids_among
from scheduling.scenarios.uses import periods
from scheduling.scenarios.views.common import listed_scenarios

DRAFTS_A_PAGE = 200
LOCK_SECONDS, TIDY_SECONDS = 0.5, 1


def spare_drafts(request: OperatorRequest) -> QuerySet[Scenario]:
    """Those that nobody has submitted, that are not being solved, and that no service period has chosen."""
    drafts = listed_scenarios(request).filter(state=State.DRAFT, approved_at=None)
    chosen = periods().chosen(request.operator)
    return drafts.exclude(job__status__in=[Status.QUEUED, Status.RUNNING]).exclude(pk__in=chosen)


@requires(Role.PLANNER)
@require_safe
def storage(request: OperatorRequest) -> HttpResponse:
    parts = usage(request.operator)
    drafts = Paginator(spare_drafts(request).order_by("created_at", "id"), DRAFTS_A_PAGE)
    page = drafts.get_page(request.GET.get("page"))
    sizes = sizes_of(Scenario.objects.filter(pk__in=[draft.pk for draft in page]))
    context = {
        "parts": [
            (part.name, part.rows, part.size / MEGABYTE) for part in parts if part.size >= MEGABYTE / 20
        ],
        "used": sum(part.size for part in parts) / MEGABYTE,
        "most": settings.STORAGE_MB,
        "page": page,
        "drafts": [(draft, sizes[draft.pk] / MEGABYTE) for draft in page],
    }
    return render(request, "scheduling/storage.html", context)


@requires(Role.PLANNER)
@require_POST
def delete_drafts(request: OperatorRequest) -> HttpResponse:
    ticked = ids_among(request.POST.getlist("selected"))
    deleted, paused_at = 0, time.monotonic()
    for key in ticked:
        deleted += _delete(spare_drafts(request).filter(pk=key))
        if connection.vendor == "sqlite" and time.monotonic() - paused_at > LOCK_SECONDS:
            time.sleep(PAUSE_SECONDS)  # others may be waiting to write
            paused_at = time.monotonic()
    if deleted:
        tidy(TIDY_SECONDS)
        messages.success(request, f"Deleted {deleted:,} draft{pluralize(deleted)}.")
    if not ticked:
        messages.info(request, "Tick the drafts to delete.")
    elif kept := len(ticked) - deleted:
        messages.warning(request, f"{kept:,} of those ticked had been put to use or deleted meanwhile.")
    return redirect("scheduling:storage")


def _delete(one: QuerySet[Scenario]) -> bool:
    try:
        with transaction.atomic():
            return bool((draft := one.first()) and draft.delete())
    except (Conflict, ProtectedError, RestrictedError):
        return False
