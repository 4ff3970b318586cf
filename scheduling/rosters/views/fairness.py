"""How each driver fares, and making a group early or late on purpose."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST, require_safe

from operators_site.accounts.access import OperatorRequest, requires
from operators_site.accounts.models import Role
from scheduling.engine.editing.edits import EditError
from scheduling.engine.rosters.fairness import MEASURES, spreads
from scheduling.plans.models import Conflict
from scheduling.rosters import fairness, store
from scheduling.rosters.editing import RosterEditor
from scheduling.rosters.forms import LEANINGS, LeaningForm
from scheduling.rosters.models import Roster
from scheduling.rosters.views.common import render_tab, with_weeks
from timetables.views.common import page_of


@requires(Role.VIEWER)
@require_safe
@with_weeks
def page(request: OperatorRequest, roster: Roster) -> HttpResponse:
    sheet = store.load_sheet(roster)
    groups = sheet.assessment.groups
    listed = page_of(request, groups)
    return render_tab(
        request,
        roster,
        "fairness",
        charts=[(spread, fairness.spread_chart(spread)) for spread in spreads(groups)],
        measures=MEASURES,
        page=listed,
        rows=[fairness.group_data(sheet, report) for report in listed],
        rotates=sheet.roster.drivers > len(groups),
        hard=sheet.problem.rules.hard_duties,
        leanings=LEANINGS,
        editable=request.role.includes(Role.PLANNER) and not roster.why_closed() and not roster.is_busy,
    )


@requires(Role.PLANNER)
@require_POST
@with_weeks
def lean(request: OperatorRequest, roster: Roster) -> HttpResponse:
    form = LeaningForm(request.POST)
    try:
        if not form.is_valid():
            raise EditError("That request was not understood. Reload the page.")
        given = form.cleaned_data
        editor = RosterEditor(roster, request.user.get_username(), given["revision"])
        editor.set_leaning(given["group"], given["leaning"])
        messages.success(request, "Saved. Re-optimise, under Weeks, to move the duties to suit.")
    except (Conflict, EditError) as error:
        messages.error(request, str(error))
    return redirect("rosters:roster_fairness", roster.pk)
