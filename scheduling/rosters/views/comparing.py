"""Rosters side by side."""

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from operators_site.accounts.access import OperatorRequest, requires
from operators_site.accounts.models import Role
from scheduling.exports import XLSX, file_response
from scheduling.plans.comparison import MOST_SCENARIOS
from scheduling.plans.views import ids_among
from scheduling.rosters.comparison import RosterComparison
from scheduling.rosters.views.common import listed_rosters


def _comparison(request: OperatorRequest) -> RosterComparison | None:
    ids = ids_among(request.GET.getlist("roster"))
    if len(ids) > MOST_SCENARIOS:
        messages.warning(request, f"Only {MOST_SCENARIOS} rosters are compared at once.")
        ids = ids[:MOST_SCENARIOS]
    found = list(listed_rosters(request).filter(pk__in=ids).reverse())
    if len(found) < len(ids):
        raise Http404
    solved = [roster for roster in found if roster.has_schedule]
    return RosterComparison.of(solved, request.GET.get("baseline", "")) if len(solved) > 1 else None


def _choose(request: OperatorRequest) -> HttpResponse:
    messages.info(request, "Tick two or more finished rosters to compare them.")
    return redirect(f"{reverse('rosters:roster_list')}?{request.GET.urlencode()}")


@requires(Role.VIEWER)
@require_safe
def compare(request: OperatorRequest) -> HttpResponse:
    comparison = _comparison(request)
    if comparison is None:
        return _choose(request)
    return render(request, "rosters/compare.html", {"comparison": comparison, "plans": comparison.rosters})


@requires(Role.VIEWER)
@require_safe
def compare_table(request: OperatorRequest) -> HttpResponse:
    comparison = _comparison(request)
    return (
        file_response(comparison.workbook(), "rosters", "comparison.xlsx", XLSX)
        if comparison
        else _choose(request)
    )
