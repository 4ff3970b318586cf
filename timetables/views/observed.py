"""The sets of observed running times."""

from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_POST, require_safe

from operators_site.accounts.access import OperatorRequest, get_owned_or_404, requires
from operators_site.accounts.models import Role
from operators_site.jobs.models import Status
from timetables.models import Import, ObservedSet, Timetable, Upload

from .common import delete_and_return, page_of

LINKED_TIMETABLES = 8


@requires(Role.VIEWER)
@require_safe
def observed_list(request: OperatorRequest) -> HttpResponse:
    imports = Import.objects.for_operator(request.operator).filter(upload__kind=Upload.Kind.OBSERVED)
    timetables = Timetable.objects.for_operator(request.operator).only("name", "revision")
    context = {
        "page": page_of(request, ObservedSet.objects.for_operator(request.operator)),
        "running": imports.filter(job__status__in=[Status.QUEUED, Status.RUNNING]).select_related("upload"),
        "timetables": timetables[:LINKED_TIMETABLES],
    }
    return render(request, "timetables/observed_list.html", context)


@requires(Role.PLANNER)
@require_POST
def observed_delete(request: OperatorRequest, pk: UUID) -> HttpResponse:
    observed = get_owned_or_404(request, ObservedSet, pk=pk)
    return delete_and_return(request, observed, "timetables:observed_list")
