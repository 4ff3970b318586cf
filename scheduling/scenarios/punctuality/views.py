"""A timetable's running times against the observed ones, and a scenario's punctuality."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any
from uuid import UUID

from django.core.cache import cache
from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from operators_site.accounts.access import OperatorRequest, get_owned_or_404, requires
from operators_site.accounts.models import Role
from scheduling.models import Scenario
from scheduling.scenarios import wording
from scheduling.scenarios.charts import punctuality as charts
from scheduling.scenarios.punctuality import adequacy, replays
from scheduling.scenarios.punctuality.choice import fitting_sets, match_to
from scheduling.scenarios.rows import line_names
from scheduling.scenarios.views.common import render_tab, with_schedule
from timetables.forms.uploads import UNITS
from timetables.models import ObservedSet, Timetable
from timetables.observed import load_observed
from timetables.store import load_places, load_timetable
from timetables.views.common import page_of

KEPT_SECONDS = 3600
FIRST_RANKED = 15
SHADES = (-180, -60, 60, 180, 300, 480)  # seconds of overrun at which a cell changes colour
MOST_ROUTES = 4  # of one line; the rest are short workings


def adequacy_of(timetable: Timetable, sets: Sequence[ObservedSet]) -> adequacy.Adequacy:
    """Neither a revision's times nor a set ever changes."""

    def measure() -> adequacy.Adequacy:
        data = load_timetable(timetable)
        return adequacy.adequacy(data, match_to(timetable, load_observed(sets), data))

    key = hash(
        (timetable.kind_of_day, timetable.operator.time_zone, *sorted(observed.pk for observed in sets))
    )
    found: Any = cache.get_or_set(f"adequacy:{timetable.pk}:{key}", measure, KEPT_SECONDS)
    return found


@requires(Role.VIEWER)
@require_safe
def running_times(request: OperatorRequest, pk: UUID) -> HttpResponse:
    timetable = get_owned_or_404(request, Timetable.objects.select_related("upload", "operator"), pk=pk)
    chosen = request.GET.get("observed", "")
    sets = [get_owned_or_404(request, ObservedSet, pk=chosen)] if chosen else fitting_sets(timetable)
    context = {
        "timetable": timetable,
        "newest": timetable.newest(),
        "unit": UNITS.get(timetable.distance_unit),
        "tab": "running_times",
        "section": "timetables",
        "offered": ObservedSet.objects.for_operator(request.operator).only("name"),
        "chosen": sets[0] if chosen else None,
        "day_kind": Timetable.Traffic(timetable.kind_of_day).label,
    }
    if sets:
        context |= _compared(request, timetable, adequacy_of(timetable, sets))
    return render(request, "scheduling/running_times.html", context)


def _compared(request: OperatorRequest, timetable: Timetable, found: adequacy.Adequacy) -> dict[str, Any]:
    stops, lines = load_places(timetable)
    names = dict(line_names(dict(timetable.trips.order_by().values_list("line", "mode").distinct()), lines))
    line = request.GET.get("line", "") if request.GET.get("line") in names else ""
    page = page_of(request, [short for short in found.short_trips if line in ("", short.trip.line)], 25)
    context = {
        "found": found,
        "lines": names.items(),
        "line": line,
        "page": page,
        "short_trips": [
            (
                short,
                names[short.trip.line],
                stops[short.trip.start_stop].name,
                stops[short.trip.end_stop].name,
            )
            for short in page
        ],
    }
    if not line:
        all_lines = charts.scheduled_and_actual(found.network, with_slow=False)
        return context | {"all_lines": all_lines, **_grid(found, names)}
    own = (cell for cell in found.routes if cell.line == line)
    routes = [list(cells) for _, cells in groupby(own, lambda cell: (cell.origin, cell.destination))]
    routes.sort(key=lambda cells: -sum(cell.runs for cell in cells))
    return context | {
        "routes": [
            (
                f"route-{number}",
                f"{stops[cells[0].origin].name} to {stops[cells[0].destination].name}"
                if cells[0].origin
                else "Other terminals",
                charts.scheduled_and_actual(cells),
            )
            for number, cells in enumerate(routes[:MOST_ROUTES])
        ],
        "more_routes": len(routes[MOST_ROUTES:]),
    }


def _grid(found: adequacy.Adequacy, names: Mapping[str, str]) -> dict[str, Any]:
    """A row for each line that was observed, with a cell and its shade for each hour."""
    cells = {(cell.line, cell.hour): (cell, bisect_right(SHADES, cell.overrun)) for cell in found.lines}
    hours, seen = [cell.hour for cell in found.network], {cell.line for cell in found.lines}
    rows = [
        (line, names[line], [cells.get((line, hour), (None, 0)) for hour in hours])
        for line in names
        if line in seen
    ]
    return {"hours": hours, "grid": rows}


@requires(Role.VIEWER)
@require_safe
@with_schedule
def punctuality(request: OperatorRequest, scenario: Scenario) -> HttpResponse:
    ranking = replays.ranking(replays.with_figures(scenario))
    most = None if request.GET.get("all") else FIRST_RANKED
    by_driver = request.GET.get("links") == "driver"
    links = ranking["driver_links" if by_driver else "links"]
    return render_tab(
        request,
        scenario,
        "punctuality",
        links=links[:most],
        by_driver=by_driver,
        breaks=ranking["breaks"][:most],
        has_more=most and max(len(links), len(ranking["breaks"])) > most,
        by_hour=charts.late_by_hour(ranking["late_by_hour"], assumed=scenario.running.assumed),
        lateness_price=replays.lateness_price(scenario),
        claim=wording.claim_of(scenario),
        is_open=not scenario.why_closed(),
        sweep=scenario.children.filter(sweep_of="punctuality").values_list("sweep", flat=True).first(),
    )
