"""How many drivers to employ: asking for a simulated year, and its answer."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from operators_site.accounts.access import OperatorRequest, requires
from operators_site.accounts.models import Role
from scheduling.engine.rosters.absences import StaffingSettings
from scheduling.plans.models import Conflict
from scheduling.rosters import store, studies
from scheduling.rosters.models import Roster
from scheduling.rosters.views.common import render_tab, with_weeks
from scheduling.specs.forms import SpecForm


def _show(request: OperatorRequest, roster: Roster, form: SpecForm | None = None) -> HttpResponse:
    study, answer = studies.study_of(roster), {}
    if study and study.result:
        days = store.load_problem(roster).week.day_names
        answer = {
            "result": study.result,
            "charts": studies.charts(study),
            "warnings": list(studies.cautions(roster, study)),
            "days": days,
            "standby": studies.standby_rows(study.result, days),
            "standby_days": sum(row["least"] for row in study.result["standby"]),
        }
    form = form or SpecForm(StaffingSettings, None, initial=study.settings if study else StaffingSettings())
    return render_tab(request, roster, "staffing", study=study, form=form, **answer)


@requires(Role.VIEWER)
@require_safe
@with_weeks
def page(request: OperatorRequest, roster: Roster) -> HttpResponse:
    return _show(request, roster)


@requires(Role.VIEWER)
@require_safe
@with_weeks
def progress(request: OperatorRequest, roster: Roster) -> HttpResponse:
    """Polled while it runs. When it has ended, the whole page is loaded again."""
    if not request.htmx:
        return redirect("rosters:roster_staffing", roster.pk)
    if (study := studies.study_of(roster)) and study.is_busy:
        return render(request, "rosters/_staffing_progress.html", {"study": study})
    return HttpResponseClientRefresh()


@requires(Role.PLANNER)
@require_POST
@with_weeks
def simulate(request: OperatorRequest, roster: Roster) -> HttpResponse:
    form = SpecForm(StaffingSettings, request.POST, initial=StaffingSettings())
    if not form.is_valid():
        return _show(request, roster, form)
    try:
        studies.start_study(roster, form.spec)
    except Conflict as error:
        messages.error(request, str(error))
    return redirect("rosters:roster_staffing", roster.pk)


@requires(Role.PLANNER)
@require_POST
@with_weeks
def stop(request: OperatorRequest, roster: Roster) -> HttpResponse:
    studies.stop_study(roster)
    return redirect("rosters:roster_staffing", roster.pk)


@requires(Role.PLANNER)
@require_POST
@with_weeks
def with_standby(request: OperatorRequest, roster: Roster) -> HttpResponse:
    try:
        return redirect(studies.roster_with_standby(roster, request.user))
    except Conflict as error:
        messages.error(request, str(error))
        return redirect("rosters:roster_staffing", roster.pk)
