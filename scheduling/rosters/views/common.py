from collections.abc import Callable
from functools import wraps
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect, render

from operators_site.accounts.access import OperatorRequest, get_owned_or_404
from scheduling.rosters.exports import FORMATS
from scheduling.rosters.models import Roster


def roster_or_404(request: OperatorRequest, pk: UUID | str) -> Roster:
    return get_owned_or_404(request, Roster.objects.select_related("period", "job"), pk=pk)


def listed_rosters(request: OperatorRequest) -> QuerySet[Roster]:
    return Roster.objects.for_operator(request.operator).select_related("period", "job").defer(*Roster.BULKY)


def render_tab(request: OperatorRequest, roster: Roster, tab: str, **context: Any) -> HttpResponse:
    frame = {"roster": roster, "formats": FORMATS.values(), "closed": roster.why_closed()}
    return render(request, f"rosters/{tab}.html", {"tab": tab} | frame | context)


def with_weeks(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Give the view the roster that `pk` names, unless it has no weeks to show."""

    @wraps(view)
    def loaded(request: OperatorRequest, pk: UUID, **arguments: str) -> HttpResponse:
        roster = roster_or_404(request, pk)
        if roster.has_schedule:
            return view(request, roster, **arguments)
        messages.info(request, "This roster has no weeks yet.")
        return redirect(roster)

    return loaded
