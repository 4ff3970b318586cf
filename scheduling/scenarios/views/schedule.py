"""Reading one scenario: its figures, duties, blocks, charging and violations."""

from collections import Counter
from contextlib import suppress
from typing import Any
from uuid import UUID

from django.db.models import Avg, Count, QuerySet, Sum
from django.http import Http404, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from operators_site.accounts.access import OperatorRequest, requires
from operators_site.accounts.models import Role
from scheduling.charts.overview import convergence, duty_lengths, through_the_day
from scheduling.charts.power import site_power
from scheduling.charts.style import Figure
from scheduling.models import Block, Scenario, Sweep
from scheduling.rulesets.titles import titled
from scheduling.scenarios import wording
from scheduling.scenarios.batteries import on_a_cold_day
from scheduling.scenarios.charts import gantt
from scheduling.scenarios.comparison import relevant_kpis
from scheduling.scenarios.filters import RowFilter
from scheduling.scenarios.punctuality.replays import with_figures
from scheduling.scenarios.sites import sites_of
from scheduling.scenarios.views.common import render_tab, scenario_or_404, with_schedule
from scheduling.specs.text import describe
from timetables.views.common import page_of

FIRST_VIOLATIONS = 5
LATEST_TIME = 7 * 24 * 3600


@requires(Role.VIEWER)
@require_safe
def overview(request: OperatorRequest, pk: UUID) -> HttpResponse:
    scenario = scenario_or_404(request, pk)
    if not scenario.has_schedule:
        return render_tab(request, scenario, "unsolved")
    details = with_figures(scenario).details
    types = scenario.duties.values("duty_type").order_by("duty_type")
    sweeps = scenario.children.exclude(sweep=None)
    in_service = [
        ("Drivers on duty", details["drivers_on_duty"]),
        ("Vehicles in service", details["vehicles_out"]),
        ("Trips under way", details["trips_under_way"]),
    ]
    return render_tab(
        request,
        scenario,
        "overview",
        kpis=[(kpi, scenario.kpis.get(kpi.key)) for kpi in relevant_kpis([scenario])],
        claims=[c for c in (wording.claim_of(scenario), wording.vehicle_sentence(scenario)) if c],
        stop_reason=wording.STOP_REASONS.get(scenario.stop_reason),
        violations=[found for found in scenario.violations if not found["warning"]][:FIRST_VIOLATIONS],
        fitness=[term | {"product": term["value"] * term["weight"]} for term in details["fitness"]],
        total_fitness=sum(term["value"] * term["weight"] for term in details["fitness"]),
        duty_types=types.annotate(
            count=Count("pk"), length=Avg("spread"), hours=Sum("paid"), pay=Sum("wages")
        ),
        in_service=through_the_day(in_service, "At once"),
        lengths=duty_lengths(list(scenario.duties.values_list("duty_type", "spread"))),
        sweep=sweeps.filter(sweep_of=Sweep.CHANGES).values_list("sweep", flat=True).first(),
        convergence=convergence(scenario.history, with_lateness=bool(scenario.lateness_price)),
        cost_parts=wording.cost_parts(scenario),
    )


@requires(Role.VIEWER)
@require_safe
@with_schedule
def row_list(request: OperatorRequest, scenario: Scenario, kind: str) -> HttpResponse:
    form, rows = _filtered(request, scenario, kind)
    page = page_of(request, rows.defer("events", "tags"))
    return render_tab(
        request, scenario, kind, filter=form, page=page, whole=request.GET.get("chart") == "all"
    )


def _filtered(request: OperatorRequest, scenario: Scenario, kind: str) -> tuple[RowFilter, QuerySet[Any]]:
    form = RowFilter(request.GET, scenario, of_blocks=kind == "blocks")
    return form, form.blocks() if kind == "blocks" else form.duties()


@requires(Role.VIEWER)
@require_safe
def gantt_chart(request: OperatorRequest, pk: UUID, kind: str) -> HttpResponse:
    """The figure of a list's page, or with `chart=all` of every row that passes its filter."""
    scenario = scenario_or_404(request, pk)
    if not scenario.has_schedule:
        raise Http404
    form, rows = _filtered(request, scenario, kind)
    rows = rows.defer("tags")
    if request.GET.get("chart") != "all":
        rows = page_of(request, rows).object_list  # type: ignore[assignment]
    elif kind == "duties" and rows.count() > gantt.DETAILED_ROWS:
        rows = rows.only(
            "scenario", "code", "start", "end", "pieces", "locked", "violations", "violation_count"
        )
    draw = gantt.block_gantt if kind == "blocks" else gantt.duty_gantt
    trip, outline = form.chosen.get("q", ""), bool(request.GET.get("outline"))
    return JsonResponse(draw(scenario, list(rows), span=_span(request), trip=trip, outline=outline))


def _span(request: OperatorRequest) -> tuple[int, int] | None:
    try:
        start, end = int(request.GET["from"]), int(request.GET["to"])
    except (KeyError, ValueError):
        return None
    return (start, end) if -LATEST_TIME < start <= end < LATEST_TIME else None


def _row_or_404(rows: Any, code: str) -> Any:
    if row := rows.filter(code=code).first():
        return row
    raise Http404


@requires(Role.VIEWER)
@require_safe
def duty_detail(request: OperatorRequest, pk: UUID, code: str) -> HttpResponse:
    scenario = scenario_or_404(request, pk)
    duty = _row_or_404(scenario.duties, code)
    context = {"plot": gantt.duty_gantt(scenario, [duty]), **_row_context(scenario, scenario.duties, duty)}
    return render(request, "scheduling/duty.html", context)


@requires(Role.VIEWER)
@require_safe
def block_detail(request: OperatorRequest, pk: UUID, code: str) -> HttpResponse:
    scenario = scenario_or_404(request, pk)
    block = _row_or_404(scenario.blocks, code)
    duties = list(scenario.duties.tagged("block", code))
    spells = [(duty, piece) for duty in duties for piece in duty.pieces if piece["block"] == code]
    spells.sort(key=lambda spell: spell[1]["start"])
    drivers = list(dict.fromkeys(duty for duty, _ in spells))
    times = [time for row in (block, *duties) for time in (row.start, row.end)]
    span = min(times), max(*times, *(step.event.end for step in block.steps))
    context = {
        "plot": gantt.block_gantt(scenario, [block], span=span),
        "drivers_plot": gantt.duty_gantt(scenario, drivers, span=span),
        "charge_plot": _charge_plot(scenario, block),
        "spells": spells,
        "warnings": [v["message"] for v in scenario.violations if v["warning"] and v["block"] == code],
        **_row_context(scenario, scenario.blocks, block),
    }
    return render(request, "scheduling/block.html", context)


def _row_context(scenario: Scenario, rows: Any, row: Any) -> dict[str, Any]:
    links = rows.only("scenario", "code")
    return {
        "scenario": scenario,
        "row": row,
        "previous": links.filter(number__lt=row.number).last(),
        "next": links.filter(number__gt=row.number).first(),
    }


def _charge_plot(scenario: Scenario, block: Block) -> Figure | None:
    if not block.charge:
        return None
    reserve = scenario.details["batteries"][block.vehicle_type]["reserve"]
    return through_the_day(
        [("In the battery", block.charge)], "kWh", shape="linear", limit=("Reserve", reserve)
    )


@requires(Role.VIEWER)
@require_safe
@with_schedule
def charging(request: OperatorRequest, scenario: Scenario) -> HttpResponse:
    used = [c for c in scenario.details["chargers"] if any(points for _, points, _ in c["loads"])]
    page = page_of(request, used, 12)
    chargers = []
    for charger in page:
        taken = [(time, points) for time, points, _ in charger["loads"]]
        plot = through_the_day([("In use", taken)], "Points", limit=("Available", charger["points"]))
        chargers.append(charger | {"most": max(points for _, points in taken), "plot": plot})
    percent = _cold_percent(request, scenario)
    cold = on_a_cold_day(scenario, percent / 100)
    return render_tab(
        request,
        scenario,
        "charging",
        cold_percent=f"{percent:g}",
        failing=[day for day in cold if day.fails],
        page=page,
        chargers=chargers,
        unused=[c["name"] or c["id"] for c in scenario.details["chargers"] if c not in used],
        power=through_the_day([("All chargers", scenario.details["power"])], "kW"),
        sites=[site | {"plot": site_power(site)} for site in sites_of(scenario)],
        electric=len(cold),
        tightest=scenario.blocks.exclude(lowest_kwh=None)
        .order_by("lowest_kwh", "number")
        .defer("events")[:8],
    )


def _cold_percent(request: OperatorRequest, scenario: Scenario) -> float:
    """The extra use that the planner is trying out, or else the scenario's own."""
    with suppress(KeyError, ValueError):
        if 0 <= (percent := float(request.GET["cold"])) <= 100:
            return percent
    return 100 * scenario.settings.vehicles.cold_day_extra


@requires(Role.VIEWER)
@require_safe
@with_schedule
def violations(request: OperatorRequest, scenario: Scenario) -> HttpResponse:
    rules = Counter(found["rule"] for found in scenario.violations)
    rule = request.GET.get("rule", "")
    found = [found for found in scenario.violations if rule not in rules or found["rule"] == rule]
    choices = [(code, code.replace("_", " ").capitalize(), count) for code, count in rules.most_common()]
    return render_tab(request, scenario, "violations", page=page_of(request, found), rules=choices, rule=rule)


@requires(Role.VIEWER)
@require_safe
def settings(request: OperatorRequest, pk: UUID) -> HttpResponse:
    scenario = scenario_or_404(request, pk)
    return render_tab(
        request,
        scenario,
        "settings",
        fleet=[
            (title, sorted(scenario.fleet[part].values())) for part, title in Scenario.FLEET_PARTS.items()
        ],
        specs=[("Solver", describe(scenario.settings)), ("Rules", describe(titled(scenario.rules)))],
    )
