"""Scenarios side by side, and sweeps over the price of a vehicle change or of lateness."""

from urllib.parse import urlencode
from uuid import UUID

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from operators_site.accounts.access import OperatorRequest, requires
from operators_site.accounts.models import Role
from scheduling.charts.overview import through_the_day
from scheduling.models import Origin, Scenario, Sweep
from scheduling.plans.comparison import MOST_SCENARIOS
from scheduling.plans.views import ids_among
from scheduling.scenarios import jobs, launching
from scheduling.scenarios.charts.comparing import relative_changes, trade_off
from scheduling.scenarios.charts.punctuality import cost_against
from scheduling.scenarios.comparison import CORRELATE_FROM, Comparison
from scheduling.scenarios.punctuality import sweeping
from scheduling.scenarios.punctuality.replays import with_figures
from scheduling.scenarios.views.common import listed_scenarios, with_schedule

OFFERED = 30  # scenarios that the page offers to add


def comparison_of(request: OperatorRequest) -> Comparison | None:
    """The solved scenarios of the query string, oldest first, with the baseline moved to the front."""
    ids = ids_among(request.GET.getlist("scenario"))
    if len(ids) > MOST_SCENARIOS:
        messages.warning(request, f"Only {MOST_SCENARIOS} scenarios are compared at once.")
        ids = ids[:MOST_SCENARIOS]
    rows = Scenario.objects.for_operator(request.operator).filter(pk__in=ids).select_related("timetable")
    found = list(rows.defer("violations", "history").order_by("created_at", "id"))
    if len(found) < len(ids):
        raise Http404
    solved = [with_figures(scenario) for scenario in found if scenario.has_schedule]
    if len(solved) < len(found):
        messages.info(request, "Scenarios that have no schedule are left out.")
    chosen = ids_among(request.GET.getlist("baseline"))

    def rank(scenario: Scenario) -> tuple[bool, ...]:
        return scenario.pk in chosen, scenario.origin == Origin.IMPORTED, scenario.origin == Origin.COMPUTED

    if len(solved) < 2:
        return None
    baseline = max(solved, key=rank)
    return Comparison([baseline, *(scenario for scenario in solved if scenario is not baseline)])


@requires(Role.VIEWER)
@require_safe
def compare(request: OperatorRequest) -> HttpResponse:
    comparison = comparison_of(request)
    ids = ids_among(request.GET.getlist("scenario"))
    others = listed_scenarios(request).filter(revision__gt=0).exclude(pk__in=ids)
    if comparison is None:
        offered = [*listed_scenarios(request).filter(pk__in=ids, revision__gt=0), *others[:OFFERED]]
        return render(request, "scheduling/compare_choose.html", {"ticked": ids, "offered": offered})
    scenarios = comparison.scenarios
    kind = "blocks" if request.GET.get("rows") == "blocks" else "duties"
    lines = dict(comparison.baseline.details["lines"])
    line = request.GET.get("line", "") if request.GET.get("line") in lines else ""
    start, end = comparison.span
    key, title = (
        ("vehicles_out", "Vehicles in service")
        if kind == "blocks"
        else ("drivers_on_duty", "Drivers on duty")
    )
    rows = {"line": line} if line else {"outline": 1}
    context = {
        "comparison": comparison,
        "plans": scenarios,
        "columns": [(s, [other.pk for other in scenarios if other is not s]) for s in scenarios],
        "others": others[:OFFERED],
        "relative": relative_changes(comparison),
        "in_service": through_the_day([(s.name, s.details[key]) for s in scenarios], title),
        "in_service_title": title,
        "correlations": comparison.correlations(),
        "correlate_from": CORRELATE_FROM,
        "kind": kind,
        "lines": lines.items(),
        "line": line,
        "chart_route": f"scheduling:{kind}_chart",
        "chart_query": urlencode({"chart": "all", "sort": "start", "from": start, "to": end, **rows}),
    }
    return render(request, "scheduling/compare.html", context)


@requires(Role.PLANNER)
@require_POST
@with_schedule
def sweep_launch(request: OperatorRequest, source: Scenario) -> HttpResponse:
    launch = sweeping.launch_sweep if request.POST.get("of") == Sweep.PUNCTUALITY else launching.launch_sweep
    return redirect("scheduling:sweep", launch(source, request.user))


def _points_or_404(request: OperatorRequest, pk: UUID) -> list[Scenario]:
    if points := list(listed_scenarios(request).filter(sweep=pk)):
        return sorted(points, key=lambda point: (point.rules.prices.change, point.minute_price))
    raise Http404


@requires(Role.PLANNER)
@require_POST
def sweep_stop(request: OperatorRequest, pk: UUID) -> HttpResponse:
    for point in reversed(_points_or_404(request, pk)):  # the queued ones first, or they would start
        jobs.stop(point, request.user)
    return redirect("scheduling:sweep", pk)


@requires(Role.VIEWER)
@require_safe
def sweep(request: OperatorRequest, pk: UUID) -> HttpResponse:
    points = _points_or_404(request, pk)
    if points[0].sweep_of == Sweep.PUNCTUALITY:
        return _punctuality_sweep(request, points)
    solved = [point for point in points if point.has_schedule]
    context = {
        "first": points[0],
        "points": points,
        "compared": solved,
        "baseline": solved[-1] if solved else None,
        "busy": sum(point.is_busy for point in points),
        "plot": trade_off(solved),
    }
    return render(request, "scheduling/sweep.html", context)


def _punctuality_sweep(request: OperatorRequest, members: list[Scenario]) -> HttpResponse:
    """Its baseline is a member only if the timetable had none."""
    points = [(sweeping.point_title(one.settings), one) for one in members if one.origin == Origin.SOLVED]
    own = next((one for one in members if one.origin != Origin.SOLVED), None)
    baseline = own or sweeping.baseline_of(members[0])
    solved = [(title, point) for title, point in points if point.has_schedule]
    marked = with_figures(baseline) if baseline and baseline.has_schedule else None
    compared = [*([marked] if marked else []), *(point for _, point in solved)]
    context = {
        "first": members[0],
        "running": members[0].running,
        "rows": [*([("Baseline", baseline)] if baseline else []), *points],
        "compared": compared,
        "baseline": compared[0] if compared else None,
        "busy": sum(one.is_busy for one in members),
        "late_plot": cost_against("late_percent", "Late departures", solved, marked),
        "breaks_plot": cost_against("short_of_breaks_percent", "Drivers short of breaks", solved, marked),
    }
    return render(request, "scheduling/sweep_punctuality.html", context)
