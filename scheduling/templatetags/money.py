"""Money on the pages of scenarios, periods and rosters, whose own code lies below that of costs."""

from collections.abc import Sequence
from typing import Any

from django import template

from scheduling.costs import years
from scheduling.costs.statement import Statement
from scheduling.engine import PriceList
from scheduling.models import Scenario
from scheduling.periods.models import ServicePeriod
from scheduling.prices.models import prices_of
from scheduling.rosters.models import Roster

register = template.Library()


@register.simple_tag(takes_context=True)
def operator_prices(context: template.Context) -> PriceList | None:
    return prices_of(context["membership"].operator)


@register.inclusion_tag("costs/_tile.html", takes_context=True)
def cost_tile(context: template.Context, plan: Scenario | ServicePeriod | Roster) -> dict[str, Any]:
    """Nothing until the prices are set."""
    if not (prices := operator_prices(context)):
        return {}
    if isinstance(plan, Scenario):
        route, year = "costs:scenario", years.year_of_scenario(plan)
    elif isinstance(plan, Roster):
        route, year = "costs:roster", years.year_of_roster(plan)
    else:
        route, year = "costs:period", years.year_of_period(plan)
    return {"statement": Statement(year, prices), "route": route, "plan": plan}


@register.inclusion_tag("costs/_columns.html", takes_context=True)
def cost_columns(context: template.Context, plans: Sequence[Scenario | Roster]) -> dict[str, Any]:
    """The money of scenarios or rosters side by side, the baseline first."""
    prices = operator_prices(context)
    own = [years.year_of_roster(p) if isinstance(p, Roster) else years.year_of_scenario(p) for p in plans]
    statements = [Statement(year, prices) for year in own]
    base = statements[0].a_year
    changes = [None if base is None or each.a_year is None else each.a_year - base for each in statements]
    rows = list(zip(statements, changes, strict=True))
    return {"prices": prices, "baseline": own[0], "is_computed": own[0].is_computed, "rows": rows}
