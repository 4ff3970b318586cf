"""The grid of weeks: one page, which htmx draws again after each pick or change."""

from django import forms
from django.contrib import messages
from django.http import HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh, replace_url

from operators_site.accounts.access import OperatorRequest, requires
from operators_site.accounts.models import Role
from scheduling.engine.editing.edits import EditError
from scheduling.engine.rosters import OFF
from scheduling.models import Origin
from scheduling.plans.journal import next_redo, next_undo
from scheduling.plans.models import Conflict
from scheduling.rosters import jobs, store
from scheduling.rosters.editing import RosterEditor
from scheduling.rosters.grid import Grid, cell_of
from scheduling.rosters.models import Roster
from scheduling.rosters.views.common import render_tab, roster_or_404, with_weeks
from timetables.views.common import page_of

LOCKS = [f"{verb}_{scope}" for verb in ("lock", "unlock") for scope in ("day", "week", "listed")]
ACTIONS = ("swap", "assign", "clear", *LOCKS, "undo", "redo", "reoptimise")


class ActionForm(forms.Form):
    do = forms.ChoiceField(choices=[(action, action) for action in ACTIONS])
    revision = forms.IntegerField(min_value=0, max_value=2**31 - 1)
    to = forms.CharField(required=False, strip=False)  # a cell to swap with, or a duty to take


def _grid(request: OperatorRequest, roster: Roster, query: QueryDict) -> Grid:
    editable = request.role.includes(Role.PLANNER) and not roster.why_closed() and not roster.is_busy
    return Grid(store.load_sheet(roster), query, editable=editable)


def _address(roster: Roster, shown: Grid) -> str:
    return (reverse("rosters:roster_weeks", args=[roster.pk]) + shown.here).removesuffix("?")


def _show(request: OperatorRequest, roster: Roster, query: QueryDict, refusal: str = "") -> HttpResponse:
    shown = _grid(request, roster, query)
    context = {
        "grid": shown,
        "refusal": refusal,
        "undo": next_undo(roster),
        "redo": next_redo(roster),
        "latest": roster.listed_edits.first(),
    }
    if not request.htmx:
        return render_tab(request, roster, "weeks", **context)
    return replace_url(render_tab(request, roster, "_editor", **context), _address(roster, shown))


@requires(Role.VIEWER)
@require_safe
@with_weeks
def grid(request: OperatorRequest, roster: Roster) -> HttpResponse:
    return _show(request, roster, request.GET)


@requires(Role.VIEWER)
@require_safe
@with_weeks
def rows(request: OperatorRequest, roster: Roster) -> HttpResponse:
    """The chunk that has scrolled into view."""
    shown = _grid(request, roster, request.GET)
    return render(request, "rosters/_rows.html", {"number": shown.at, "rows": shown.chunk(shown.at)})


def _perform(request: OperatorRequest, roster: Roster) -> None:
    form = ActionForm(request.POST)
    if not form.is_valid():
        raise EditError("That request was not understood. Reload the page.")
    action, to = form.cleaned_data["do"], form.cleaned_data["to"]
    editor = RosterEditor(roster, request.user.get_username(), form.cleaned_data["revision"])
    shown, (verb, _, scope) = Grid(editor.sheet, request.GET), action.partition("_")
    if action in ("undo", "redo"):
        getattr(editor, action)()
    elif action == "reoptimise":
        jobs.start_reoptimising(editor)
    elif scope == "listed":
        editor.set_locks([cell for row in shown.rows for cell in row.cells], verb == "lock")
    elif (cell := shown.picked) is None:
        raise EditError("Pick a day of a week first.")
    elif scope:
        editor.set_locks(
            [cell._replace(day=d) for d in (range(7) if scope == "week" else [cell.day])], verb == "lock"
        )
    elif action != "swap":
        editor.assign(cell, OFF if action == "clear" else to)
    elif other := cell_of(to):
        editor.swap(cell, other)
    else:
        raise EditError("Pick the day to swap it with.")


@requires(Role.PLANNER)
@require_POST
@with_weeks
def act(request: OperatorRequest, roster: Roster) -> HttpResponse:
    query, refusal = request.GET.copy(), ""
    query["at"] = request.POST.get("at", "")
    try:
        _perform(request, roster)
        query["target"] = ""
    except (Conflict, EditError) as error:
        refusal, roster = str(error), roster_or_404(request, roster.pk)
    if request.htmx and not roster.is_busy:
        return _show(request, roster, query, refusal)
    if refusal:
        messages.error(request, refusal)
    return (
        HttpResponseClientRefresh()
        if request.htmx
        else redirect(_address(roster, _grid(request, roster, query)))
    )


@requires(Role.PLANNER)
@require_POST
@with_weeks
def copy(request: OperatorRequest, roster: Roster) -> HttpResponse:
    return redirect("rosters:roster_weeks", store.copy_roster(roster, request.user, origin=Origin.EDITED).pk)


@requires(Role.VIEWER)
@require_safe
@with_weeks
def history(request: OperatorRequest, roster: Roster) -> HttpResponse:
    return render_tab(request, roster, "history", page=page_of(request, roster.listed_edits))
