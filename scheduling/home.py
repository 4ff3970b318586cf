"""The home page, which leads through the whole job."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from operators_site.accounts.access import OperatorRequest, requires
from operators_site.accounts.models import Role
from operators_site.jobs.models import Job, Status
from scheduling.plans.models import State
from scheduling.rosters.models import Roster
from scheduling.scenarios.views.common import listed_scenarios
from timetables.models import Timetable


@requires(Role.VIEWER)
@require_safe
def home(request: OperatorRequest) -> HttpResponse:
    scenarios = listed_scenarios(request)
    jobs = Job.objects.for_operator(request.operator).filter(status__in=[Status.QUEUED, Status.RUNNING])
    rosters = Roster.objects.for_operator(request.operator).select_related("job").defer(*Roster.BULKY)
    solving: list[Any] = [*scenarios.filter(job__in=jobs), *rosters.filter(job__in=jobs)]
    context = {
        "busy": jobs.exists(),
        "solving": sorted(solving, key=lambda plan: plan.job.created_at)[:10],
        "rosters": rosters.filter(revision__gt=0)[:3],
        "timetable": Timetable.objects.for_operator(request.operator).first(),
        "recent": scenarios[:6],
        "solved": list(scenarios.filter(revision__gt=0).values_list("pk", flat=True)[:2]),
        "approved": scenarios.filter(state=State.APPROVED).order_by("-approved_at")[:10],
        "submitted": scenarios.filter(state=State.SUBMITTED)[:10],
    }
    return render(request, "scheduling/home.html", context)
