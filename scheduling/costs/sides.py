"""What can stand on either side of a comparison, by its key: a word, a colon and an id."""

from django.http import Http404

from operators_site.accounts.access import OperatorRequest, get_owned_or_404
from operators_site.accounts.models import Operator
from scheduling.costs import years
from scheduling.costs.years import VERSIONS, Year
from scheduling.models import Scenario
from scheduling.periods.models import ServicePeriod
from scheduling.rosters.models import Roster

LATEST = 50  # of each, on offer


def year_named(request: OperatorRequest, key: str) -> Year:
    word, _, pk = key.partition(":")
    if word in VERSIONS:
        return years.year_of_period(get_owned_or_404(request, ServicePeriod, pk=pk), word)
    if word == "roster":
        return years.year_of_roster(get_owned_or_404(request, Roster, pk=pk))
    if word == "scenario":
        return years.year_of_scenario(get_owned_or_404(request, Scenario, pk=pk))
    raise Http404


def on_offer(operator: Operator, chosen: list[Year]) -> dict[str, dict[str, str]]:
    """Names by key, under headings."""
    periods = ServicePeriod.objects.for_operator(operator)[:LATEST]
    rosters = Roster.objects.for_operator(operator).filter(revision__gt=0).values_list("pk", "name")[:LATEST]
    groups = {
        "Periods": {
            f"{word}:{p.pk}": f"{p.name}, {title}" for p in periods for word, title in VERSIONS.items()
        },
        "Rosters, with their schedules": {f"roster:{pk}": name for pk, name in rosters},
    }
    listed = {key for group in groups.values() for key in group}
    groups["Others"] = {year.key: year.name for year in chosen if year.key not in listed}
    return {heading: group for heading, group in groups.items() if group}
