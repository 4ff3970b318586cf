import uuid
from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect, render

from operators_site.accounts.access import OperatorRequest, get_owned_or_404
from scheduling.models import Scenario
from scheduling.plans.views import ids_among as ids_among
from scheduling.scenarios.publishing import formats_of
from scheduling.scenarios.recheck import faults_today
from scheduling.scenarios.uses import periods
from timetables.models import Timetable


def scenario_or_404(request: OperatorRequest, pk: uuid.UUID | str) -> Scenario:
    return get_owned_or_404(request, Scenario.objects.select_related("timetable", "job"), pk=pk)


def listed_scenarios(request: OperatorRequest) -> QuerySet[Scenario]:
    rows = Scenario.objects.for_operator(request.operator)
    return rows.select_related("timetable", "job").defer(*Scenario.BULKY)


def chosen_timetable(request: OperatorRequest) -> Timetable | None:
    """The one that the link names, or else the newest."""
    if chosen := request.GET.get("timetable"):
        return get_owned_or_404(request, Timetable, pk=chosen)
    return Timetable.objects.for_operator(request.operator).first()


def render_tab(request: OperatorRequest, scenario: Scenario, tab: str, **context: Any) -> HttpResponse:
    frame = {
        "scenario": scenario,
        "tab": tab,
        "its_period": periods().period_of(scenario.timetable),
        "formats": formats_of(scenario),
        "faults_today": faults_today(scenario),
    }
    return render(request, f"scheduling/{tab}.html", frame | context)


def not_solved(request: OperatorRequest, scenario: Scenario) -> HttpResponse:
    messages.info(request, "This scenario has no schedule yet.")
    return redirect(scenario)


def with_schedule(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Give the view the scenario that `pk` names, unless it has no schedule to show."""

    @wraps(view)
    def loaded(request: OperatorRequest, pk: uuid.UUID, **arguments: str) -> HttpResponse:
        scenario = scenario_or_404(request, pk)
        return (
            view(request, scenario, **arguments) if scenario.has_schedule else not_solved(request, scenario)
        )

    return loaded
