"""What the workbench's buttons do to blocks."""

from typing import Any

from django.http import QueryDict

from scheduling.engine import TaskId
from scheduling.engine.editing import block_edits
from scheduling.engine.editing.block_edits import BlockEdit, Stretch, stretch_of
from scheduling.engine.editing.draft import Draft
from scheduling.scenarios.workbench.history import Editor
from scheduling.scenarios.workbench.selection import changed

BLOCK_EDITS = ("move_trips", "swap_trips", "join_blocks", "split_block", "assign_block")
BLOCK_ACTIONS = (*BLOCK_EDITS, "lock_block", "unlock_block")


def picked_trips(draft: Draft, query: QueryDict) -> Stretch:
    """`block` alone is all of it. Raises EditError."""
    return stretch_of(draft, *(query.get(name, "") for name in ("block", "first", "last")))


def act_on_blocks(editor: Editor, query: QueryDict, given: dict[str, Any]) -> QueryDict:
    """Return the query to show next. Raises Conflict or EditError."""
    editor.require_unchanged()  # a change to any duty may bear on which can follow
    picked = picked_trips(editor.draft, query)
    if given["do"] not in BLOCK_EDITS:
        editor.lock_block(picked.block, locked=given["do"] == "lock_block")
        return query
    editor.edit_blocks(_edit(editor, picked, given))
    return following_trips(editor.draft, changed(query, first=picked.trip_ids[0], last=picked.trip_ids[-1]))


def following_trips(draft: Draft, query: QueryDict) -> QueryDict:
    """The picked trips stay picked, in whichever block has them now, beside the one that they have left."""
    task, was = draft.assessment.tasks.get(TaskId(query.get("first", ""))), query.get("block", "")
    if task is None or task.block.id == was:
        return query
    return changed(query, block=task.block.id, target=was if was in draft.block_by_id else None, more=None)


def _edit(editor: Editor, picked: Stretch, given: dict[str, Any]) -> BlockEdit:
    draft, settings, action = editor.draft, editor.scenario.settings.vehicles, given["do"]
    if action == "split_block":
        return block_edits.split(draft, settings, picked)
    if action == "assign_block":
        block = draft.block_by_id[picked.block]
        depot, kind = given["depot"] or block.depot, given["vehicle_type"] or block.vehicle_type
        return block_edits.assign(draft, settings, block.id, depot, kind)
    back = Stretch(given["to"], ())
    if action == "swap_trips":
        back = stretch_of(draft, given["to"], given["back_first"], given["back_last"])
    if action == "join_blocks":
        picked = stretch_of(draft, picked.block)
    return block_edits.exchange(draft, settings, picked, back)
