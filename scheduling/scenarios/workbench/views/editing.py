"""The workbench: a page of duties and one of blocks. htmx replaces their parts after each change."""

from uuid import UUID

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRedirect, replace_url

from operators_site.accounts.access import OperatorRequest, requires
from operators_site.accounts.models import Role
from scheduling.engine.editing.edits import EditError
from scheduling.engine.results.kpis import KPIS
from scheduling.models import Scenario
from scheduling.plans.models import Conflict
from scheduling.scenarios.punctuality.replays import with_figures
from scheduling.scenarios.views.common import listed_scenarios, not_solved, scenario_or_404
from scheduling.scenarios.workbench import drafts
from scheduling.scenarios.workbench.actions import perform
from scheduling.scenarios.workbench.bench import Bench, Frame
from scheduling.scenarios.workbench.block_bench import BlockBench
from scheduling.scenarios.workbench.selection import changed

ENTRIES_A_PAGE = 100
OF_BLOCKS = ("vehicles", "empty_km")  # beside duties, shown once they have changed
OF_DUTIES = ("changes", "paid_hours", "wages")  # and so are these beside blocks
HEADLINE = (
    *("duties", "vehicles", "empty_km", "changes", "paid_hours", "wages", "cost"),
    *("late_percent", "short_of_breaks_percent", "uncovered_trips", "violations"),
)


def _address(scenario: Scenario, query: QueryDict, route: str = Bench.route) -> str:
    return f"{reverse(route, args=[scenario.pk])}?{query.urlencode()}".removesuffix("?")


def _sent_away(request: OperatorRequest, scenario: Scenario, reason: str) -> HttpResponse:
    messages.warning(request, reason)
    return HttpResponseClientRedirect(scenario.get_absolute_url()) if request.htmx else redirect(scenario)


def headline(
    scenario: Scenario, other: Scenario | None, *, of_blocks: bool = False
) -> list[tuple[object, float, float]]:
    """The figures that edits and repairs move, each with its difference from another scenario's."""
    figures = {kpi.key: kpi for kpi in KPIS}
    base = with_figures(other or scenario).kpis
    with_figures(scenario)
    if other and other.running.identity != scenario.running.identity:  # their forecasts cannot be compared
        base = base | {kpi.key: scenario.kpis[kpi.key] for kpi in KPIS if kpi.is_forecast}
    return [
        (figures[key], scenario.kpis[key], round(scenario.kpis[key] - base[key], figures[key].decimals))
        for key in HEADLINE
        if (key != "wages" or scenario.kpis[key])
        and (key not in (OF_DUTIES if of_blocks else OF_BLOCKS) or scenario.kpis[key] != base[key])
    ]


def _show(request: OperatorRequest, bench: Frame, refusal: str = "") -> HttpResponse:
    scenario = bench.scenario
    parent = listed_scenarios(request).filter(children=scenario).first()
    context = {
        "scenario": scenario,
        "parent": parent,
        "bench": bench,
        "figures": headline(scenario, parent, of_blocks=bench.of_blocks),
        "act": reverse(bench.act_route, args=[scenario.pk]) + bench.here,
        "refusal": refusal,
    }
    if not request.htmx:
        return render(request, "workbench/edit.html", context)
    response = render(request, "workbench/_update.html", context)
    return replace_url(response, _address(scenario, bench.query, bench.route))


@requires(Role.PLANNER)
@require_POST
def create_draft(request: OperatorRequest, pk: UUID) -> HttpResponse:
    source = scenario_or_404(request, pk)
    if not source.has_schedule:
        return not_solved(request, source)
    draft = drafts.create_draft(source, request.user)
    picked = {name: request.POST.get(name) for name in ("duty", "work", "block")}
    route = BlockBench.route if picked["block"] else Bench.route
    return redirect(_address(draft, changed(QueryDict(), **picked), route))


@requires(Role.PLANNER)
@require_safe
def edit(request: OperatorRequest, pk: UUID, page: type[Frame] = Bench) -> HttpResponse:
    scenario = scenario_or_404(request, pk)
    if reason := scenario.why_closed():
        return _sent_away(request, scenario, reason)
    at_once = request.htmx or page.is_quick(scenario)
    return _show(request, page(scenario, request.GET, drafts.load_draft(scenario) if at_once else None))


@requires(Role.PLANNER)
@require_POST
def act(request: OperatorRequest, pk: UUID, page: type[Frame] = Bench) -> HttpResponse:
    scenario = scenario_or_404(request, pk)
    query, refusal = request.GET.copy(), ""
    try:
        query = perform(scenario, request.user, query, request.POST)
    except (Conflict, EditError) as error:
        refusal, scenario = str(error), scenario_or_404(request, pk)
    if reason := scenario.why_closed():
        return _sent_away(request, scenario, reason)
    if request.htmx:
        return _show(request, page(scenario, query, drafts.load_draft(scenario)), refusal)
    if refusal:
        messages.error(request, refusal)
    return redirect(_address(scenario, query, page.route))


@requires(Role.PLANNER)
@require_safe
def news(request: OperatorRequest, pk: UUID) -> HttpResponse:
    """Polled: what someone else has saved since the page was drawn, or that a job has ended."""
    scenario = scenario_or_404(request, pk)
    if request.GET.get("busy"):
        if scenario.is_busy:
            return render(request, "workbench/_progress.html", {"scenario": scenario})
        return HttpResponse(status=204, headers={"HX-Trigger": "bench:reload"})
    entry = scenario.listed_edits.first()
    if entry is None or str(scenario.revision) == request.GET.get("revision"):
        return HttpResponse(status=204)
    return render(request, "workbench/_news.html", {"entry": entry})


@requires(Role.VIEWER)
@require_safe
def history(request: OperatorRequest, pk: UUID) -> HttpResponse:
    scenario = scenario_or_404(request, pk)
    entries = Paginator(scenario.listed_edits, ENTRIES_A_PAGE)
    context = {
        "scenario": scenario,
        "page": entries.get_page(request.GET.get("page")),
        "is_open": not scenario.why_closed(),
    }
    return render(request, "workbench/history.html", context)
