"""Repairing a scenario, judging it under other rules, and what differs between two scenarios."""

from uuid import UUID

from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from operators_site.accounts.access import OperatorRequest, requires
from operators_site.accounts.models import Role
from scheduling.engine import SolveError
from scheduling.engine.editing.difference import Fate
from scheduling.scenarios.views.common import not_solved, scenario_or_404
from scheduling.scenarios.workbench.difference import Difference
from scheduling.scenarios.workbench.forms import RejudgeForm, RepairForm
from scheduling.scenarios.workbench.jobs import start_repair
from scheduling.scenarios.workbench.views.editing import headline

PAGE_SIZE = 30
FATES = {Fate.CHANGED: "Changed", Fate.ADDED: "New", Fate.REMOVED: "Removed", Fate.SAME: "Unchanged"}


@requires(Role.PLANNER)
def rejudge(request: OperatorRequest, pk: UUID) -> HttpResponse:
    source = scenario_or_404(request, pk)
    if not source.has_schedule:
        return not_solved(request, source)
    form = RejudgeForm(request.POST if request.method == "POST" else None, operator=request.operator)
    if form.is_valid():
        try:
            return redirect(form.start(source, request.user))
        except SolveError as error:
            form.add_error(None, str(error))
    return render(request, "workbench/rejudge.html", {"scenario": source, "form": form})


@requires(Role.PLANNER)
def repair(request: OperatorRequest, pk: UUID) -> HttpResponse:
    source = scenario_or_404(request, pk)
    if not source.has_schedule:
        return not_solved(request, source)
    data = request.POST if request.method == "POST" else None
    form = RepairForm(data, operator=request.operator, source=source)
    if form.is_valid():
        given = form.cleaned_data
        try:
            repaired = start_repair(
                source,
                given["timetable"],
                request.user,
                name=given["name"] or f"{source.name[:185]} (repaired)",
                as_uploaded=given["blocks"] == "upload",
                seconds=given["seconds"],
                apart=given["apart"],
            )
        except SolveError as error:
            form.add_error(None, str(error))
        else:
            return redirect("workbench:difference", source.pk, repaired.pk)
    return render(request, "workbench/repair.html", {"scenario": source, "form": form})


@requires(Role.VIEWER)
@require_safe
def difference(request: OperatorRequest, before_pk: UUID, pk: UUID) -> HttpResponse:
    before, after = scenario_or_404(request, before_pk), scenario_or_404(request, pk)
    context: dict[str, object] = {"before": before, "scenario": after}
    if not before.has_schedule:
        return not_solved(request, before)
    if not after.has_schedule:
        return render(request, "workbench/difference.html", context) if after.is_busy else redirect(after)

    kind = "blocks" if request.GET.get("of") == "blocks" else "duties"
    found = Difference(before, after, kind)
    shown = request.GET["show"] if request.GET.get("show") in FATES else ""
    page = Paginator(found.showing(shown), PAGE_SIZE).get_page(request.GET.get("page"))
    scale, lines = found.lines(list(page))
    context |= {
        "kind": kind,
        "row_route": "scheduling:block_detail" if kind == "blocks" else "scheduling:duty_detail",
        "shown": shown,
        "fates": [(fate, label, found.counts[fate]) for fate, label in FATES.items()],
        "differing": len(found.pairs) - found.counts[Fate.SAME],
        "figures": headline(after, before, of_blocks=kind == "blocks"),
        "is_open": not after.why_closed(),
        "page": page,
        "scale": scale,
        "lines": lines,
    }
    return render(request, "workbench/difference.html", context)
