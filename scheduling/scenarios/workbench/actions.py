"""What the workbench's buttons do."""

from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.http import QueryDict

from scheduling.engine.editing import edits
from scheduling.engine.editing.draft import Draft
from scheduling.engine.editing.edits import Edit, EditError
from scheduling.models import Scenario
from scheduling.plans.models import Conflict
from scheduling.scenarios import jobs
from scheduling.scenarios.filters import RowFilter
from scheduling.scenarios.workbench.block_actions import BLOCK_ACTIONS, act_on_blocks, following_trips
from scheduling.scenarios.workbench.history import Editor
from scheduling.scenarios.workbench.jobs import start_reoptimising
from scheduling.scenarios.workbench.selection import changed, selecting, selection_in, stretch_named

EDITS = ("move", "swap", "merge", "split", "unassign")
LOCKS = ("lock", "unlock", "lock_listed", "unlock_listed", "lock_others")
ACTIONS = (*EDITS, *LOCKS, *BLOCK_ACTIONS, "undo", "redo", "reoptimise", "stop")


class ActionForm(forms.Form):
    do = forms.ChoiceField(choices=[(action, action) for action in ACTIONS])
    revision = forms.IntegerField(min_value=0, max_value=2**31 - 1)
    to = forms.CharField(required=False, strip=False)  # a duty or block; for a move, none means a new one
    back = forms.CharField(required=False)  # the work that a swap takes in exchange
    at = forms.IntegerField(required=False, min_value=0)  # the task before which a duty is split
    back_first = forms.CharField(required=False, strip=False)  # the trips that a block takes in exchange
    back_last = forms.CharField(required=False, strip=False)
    depot = forms.CharField(required=False, strip=False)
    vehicle_type = forms.CharField(required=False, strip=False)
    seconds = forms.IntegerField(required=False, min_value=1, max_value=3600)


def perform(scenario: Scenario, user: User, query: QueryDict, data: QueryDict) -> QueryDict:
    """Act on what `query` selects, and return the query to show next. Raises Conflict or EditError."""
    form = ActionForm(data)
    if not form.is_valid():
        raise EditError("That request was not understood. Reload the page.")
    given, action = form.cleaned_data, form.cleaned_data["do"]
    if action == "stop":
        jobs.stop(scenario, user)
        return query
    if scenario.is_busy:
        raise Conflict("This draft is being re-optimised. Wait for that, or stop it.")
    editor = Editor(scenario, user.get_username(), given["revision"])
    if action in EDITS:
        editor.require_unchanged([code for code in (query.get("duty"), given["to"]) if code])
        edit = _edit(editor.draft, query, given)
        editor.edit(edit.text, edit.changes)
        return selecting(editor.draft, query, edit.moved)
    if action in BLOCK_ACTIONS:
        return act_on_blocks(editor, query, given)
    if action in LOCKS:
        _lock(editor, query, action)
        return query
    if action == "reoptimise":
        start_reoptimising(editor, given["seconds"])
        return changed(query, duty=None, work=None, target=None)
    (editor.undo if action == "undo" else editor.redo)()
    if "block" in query:
        return following_trips(editor.draft, query)
    return _following(editor.draft, query)


def _edit(draft: Draft, query: QueryDict, given: dict[str, Any]) -> Edit:
    selection, action, to = selection_in(draft, query), given["do"], given["to"]
    if selection is None:
        raise Conflict("Nothing was saved, because that work is no longer where you picked it.")
    piece = selection.piece
    if action == "move":
        return edits.move(draft, piece, to or None)
    if action == "unassign":
        return edits.unassign(draft, piece)
    if action == "swap":
        if back := stretch_named(draft, to, given["back"]):
            return edits.swap(draft, piece, back)
        raise EditError("The other duty has no such work.")
    if piece.duty is None:
        raise EditError(f"Only a duty can be {'merged' if action == 'merge' else 'split'}.")
    if action == "merge":
        return edits.merge(draft, piece.duty, to)
    if given["at"] is None or given["at"] >= len(draft.tasks):
        raise EditError("Choose the relief point at which to split.")
    return edits.split(draft, piece.duty, draft.tasks[given["at"]].id)


def _lock(editor: Editor, query: QueryDict, action: str) -> None:
    if action in ("lock", "unlock"):
        codes = [query.get("duty", "")]
        if codes[0] not in editor.draft.duties:
            editor.require_unchanged(codes)
            raise EditError("Pick a duty first.")
    else:
        codes = list(RowFilter(query, editor.scenario).duties().values_list("code", flat=True))
    if action == "lock_others":
        editor.set_locks(lock=sorted(editor.draft.duties.keys() - set(codes)), unlock=codes)
    elif action.startswith("lock"):
        editor.set_locks(lock=codes)
    else:
        editor.set_locks(unlock=codes)


def _following(draft: Draft, query: QueryDict) -> QueryDict:
    """After an undo or a redo, the picked work stays picked in whichever duty has it now."""
    for duty in (query.get("duty"), *draft.duties, None):
        if piece := stretch_named(draft, duty, query.get("work", "")):
            return selecting(draft, query, piece)
    return changed(query, work=None, target=None)
