"""Files out of a scenario, and the planners' own duties in."""

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe
from django_htmx.http import HttpResponseClientRedirect

from operators_site.accounts.access import OperatorRequest, requires
from operators_site.accounts.models import Role
from operators_site.habits import plainly
from scheduling.engine import KPIS, SolveError
from scheduling.exports import CSV, FORMATS, XLSX, ExportError, comparison_xlsx, file_response
from scheduling.models import Scenario
from scheduling.scenarios import publishing
from scheduling.scenarios.duty_import import DutyImportForm
from scheduling.scenarios.views.common import chosen_timetable, with_schedule
from scheduling.scenarios.views.comparing import comparison_of
from timetables.readers import template_csv


@requires(Role.VIEWER)
@require_safe
@with_schedule
def scenario_export(request: OperatorRequest, scenario: Scenario, key: str) -> HttpResponse:
    if key not in FORMATS:
        raise Http404
    try:
        return publishing.export(scenario, FORMATS[key], for_browser=True, only=request.GET.getlist("only"))
    except ExportError as error:
        messages.error(request, str(error))
        return redirect(scenario)


@requires(Role.VIEWER)
@require_safe
def comparison_export(request: OperatorRequest) -> HttpResponse:
    comparison = comparison_of(request)
    if comparison is None:
        return redirect("scheduling:compare")
    columns = [(scenario.name, scenario.kpis) for scenario in comparison.scenarios]
    with plainly():
        workbook = comparison_xlsx(columns, 0, comparison.differences(), comparison.marked(KPIS))
    return file_response(workbook, "comparison", "table.xlsx", XLSX)


@requires(Role.VIEWER)
@require_safe
def duty_template(request: OperatorRequest) -> HttpResponse:
    return file_response(template_csv("duties"), "duties", "template.csv", CSV, bom=True)


@requires(Role.PLANNER)
def duty_import(request: OperatorRequest) -> HttpResponse:
    """Posted by htmx, so that the chosen file stays in the form while questions about it are answered."""
    timetable = chosen_timetable(request)
    if timetable is None:
        return redirect("scheduling:scenario_list")
    posted = (request.POST, request.FILES) if request.method == "POST" else ()
    form = DutyImportForm(*posted, operator=request.operator, initial={"timetable": timetable})
    if form.is_valid():
        try:
            url = form.launch(request.user).get_absolute_url()
            return HttpResponseClientRedirect(url) if request.htmx else redirect(url)
        except SolveError as error:
            form.add_error(None, str(error))
    return render(request, "scheduling/duty_import.html", {"form": form})
