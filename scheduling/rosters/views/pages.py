"""The list of rosters, and a roster's tabs."""

from uuid import UUID

from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from operators_site.accounts.access import OperatorRequest, get_owned_or_404, requires
from operators_site.accounts.models import Role
from scheduling.engine.rosters.fairness import repeats_one_duty, spreads
from scheduling.models import Origin
from scheduling.periods.models import ServicePeriod
from scheduling.plans import approval
from scheduling.plans.forms import ReviewForm
from scheduling.plans.views import ids_among
from scheduling.rosters import exports, store, summary
from scheduling.rosters.grid import key_of, place_of
from scheduling.rosters.models import Roster
from scheduling.rosters.views.common import listed_rosters, render_tab, roster_or_404, with_weeks
from scheduling.rulesets.titles import titled
from scheduling.specs.text import describe
from timetables.views.common import page_of


@requires(Role.VIEWER)
@require_safe
def roster_list(request: OperatorRequest) -> HttpResponse:
    rosters, period = listed_rosters(request), None
    if chosen := request.GET.get("period"):
        period = get_owned_or_404(request, ServicePeriod, pk=chosen)
        rosters = rosters.filter(period=period)
    page = page_of(request, rosters)
    context = {
        "page": page,
        "period": period,
        "periods": ServicePeriod.objects.for_operator(request.operator),
        "ticked": ids_among(request.GET.getlist("roster")),
        "busy": any(roster.is_busy for roster in page),
    }
    return render(request, "rosters/list.html", context)


@requires(Role.VIEWER)
@require_safe
def overview(request: OperatorRequest, pk: UUID) -> HttpResponse:
    roster = roster_or_404(request, pk)
    if not roster.has_schedule:
        return render_tab(request, roster, "unsolved")
    sheet = store.load_sheet(roster)
    return render_tab(
        request,
        roster,
        "overview",
        spare=roster.kpis["drivers"] - roster.kpis["driver_bound"],
        pay=summary.pay_parts(roster),
        staff=summary.staff(sheet),
        days=sheet.problem.week.day_names,
        by_day=summary.by_day(sheet),
        hours=summary.hours_chart(sheet),
        spreads=spreads(sheet.assessment.groups),
        lines=sum(len(group.weeks) == 1 for group in sheet.roster.groups),
        repeating=sum(repeats_one_duty(sheet.problem, report) for report in sheet.assessment.groups),
        cautions=summary.cautions(roster),
        outdated=summary.outdated(roster),
    )


@requires(Role.VIEWER)
@require_safe
@with_weeks
def violations(request: OperatorRequest, roster: Roster) -> HttpResponse:
    page, sheet = page_of(request, roster.violations), store.load_sheet(roster)
    rows = [(row, (cell := place_of(sheet, row)) and key_of(cell)) for row in page]
    return render_tab(request, roster, "violations", page=page, rows=rows)


@requires(Role.VIEWER)
@require_safe
def settings(request: OperatorRequest, pk: UUID) -> HttpResponse:
    roster = roster_or_404(request, pk)
    specs = [("Roster rules", describe(titled(roster.rules)))]
    if roster.origin != Origin.IMPORTED:
        specs.append(("Search", describe(roster.settings)))
    return render_tab(request, roster, "settings", sources=summary.sources_of(roster), specs=specs)


@requires(Role.VIEWER)
@require_safe
def review(request: OperatorRequest, pk: UUID) -> HttpResponse:
    roster = roster_or_404(request, pk)
    current = roster.in_force().first()
    first_day = approval.first_day_to_offer(
        request.operator, roster.period.span if roster.period else None, is_first=not current
    )
    return render_tab(
        request,
        roster,
        "review",
        form=ReviewForm(initial={"revision": roster.revision, "first_day": first_day}),
        obstacle=approval.obstacle(roster),
        current=current,
        trail=roster.trail.all(),
        cautions=summary.cautions(roster, for_approval=True),
        outdated=summary.outdated(roster),
    )


@requires(Role.VIEWER)
@require_safe
@with_weeks
def export(request: OperatorRequest, roster: Roster, key: str) -> HttpResponse:
    if key not in exports.FORMATS:
        raise Http404
    return exports.export(roster, exports.FORMATS[key], for_browser=True)
