from contextlib import suppress
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from operators_site.accounts.access import OperatorRequest, get_owned_or_404, requires
from operators_site.accounts.models import Role
from scheduling.costs import comparison, sides, years
from scheduling.costs.statement import Statement
from scheduling.models import Scenario
from scheduling.periods.models import ServicePeriod
from scheduling.prices.models import prices_of
from scheduling.rosters.models import Roster
from scheduling.rosters.views import common as rosters
from scheduling.scenarios.views import common as scenarios


@requires(Role.VIEWER)
@require_safe
@scenarios.with_schedule
def scenario_cost(request: OperatorRequest, scenario: Scenario) -> HttpResponse:
    year = years.year_of_scenario(scenario, _days_asked(request))
    return scenarios.render_tab(
        request, scenario, "cost", statement=Statement(year, prices_of(request.operator))
    )


def _days_asked(request: OperatorRequest) -> int | None:
    with suppress(KeyError, ValueError):
        if 1 <= (days := int(request.GET["days"])) <= 365:
            return days
    return None


@requires(Role.VIEWER)
@require_safe
@rosters.with_weeks
def roster_cost(request: OperatorRequest, roster: Roster) -> HttpResponse:
    statement = Statement(years.year_of_roster(roster), prices_of(request.operator))
    return rosters.render_tab(request, roster, "cost", statement=statement)


@requires(Role.VIEWER)
@require_safe
def period_cost(request: OperatorRequest, pk: UUID) -> HttpResponse:
    period = get_owned_or_404(request, ServicePeriod, pk=pk)
    statement = Statement(years.year_of_period(period), prices_of(request.operator))
    return render(request, "periods/cost.html", {"period": period, "tab": "cost", "statement": statement})


@requires(Role.VIEWER)
@require_safe
def compare(request: OperatorRequest) -> HttpResponse:
    keys = {side: request.GET.get(side, "") for side in ("before", "after")}
    chosen = [sides.year_named(request, key) for key in keys.values() if key]
    context: dict[str, object] = {"keys": keys, "offer": sides.on_offer(request.operator, chosen)}
    if len(chosen) == 2:
        prices = prices_of(request.operator)
        context["refusal"] = refusal = comparison.why_not(chosen[0], chosen[1])
        context["comparison"] = None if refusal else comparison.compare(chosen[0], chosen[1], prices)
    return render(request, "costs/compare.html", context)
