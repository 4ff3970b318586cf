"""What a planner has picked in the workbench. It lives in the address, so a link or a reload keeps it."""

import re
from typing import NamedTuple

from django.http import QueryDict

from scheduling.engine.editing.draft import Draft, Piece


class Selection(NamedTuple):
    piece: Piece
    around: Piece | None  # the piece of which it is a stretch, or itself; None for a duty of several

    @property
    def duty(self) -> str | None:
        return self.piece.duty


def work_of(draft: Draft, piece: Piece) -> str:
    """`12-17`: the numbers of a stretch's first and last tasks."""
    return "{}-{}".format(*draft.ends(piece))


def stretch_named(draft: Draft, duty: str | None, work: str) -> Piece | None:
    found = re.fullmatch(r"([0-9]{1,9})-([0-9]{1,9})", work)
    return draft.stretch(duty, int(found[1]), int(found[2])) if found else None


def selection_in(draft: Draft, query: QueryDict) -> Selection | None:
    """`duty` alone is all of it, and `work` alone has no driver. None if that work is no longer there."""
    duty = query.get("duty") or None
    if work := query.get("work"):
        piece = stretch_named(draft, duty, work)
        return Selection(piece, draft.piece_around(duty, *draft.ends(piece))) if piece else None
    if duty is None or duty not in draft.reports:
        return None
    pieces = draft.pieces(duty)
    return Selection(draft.whole(duty), pieces[0] if len(pieces) == 1 else None)


def selecting(draft: Draft, query: QueryDict, piece: Piece) -> QueryDict:
    """The query with this work picked in place of what was."""
    first, last = draft.ends(piece)
    if draft.stretch(piece.duty, first, last) == piece:
        return changed(query, duty=piece.duty, work=f"{first}-{last}", target=None)
    if piece.duty is None:  # all of a duty of several pieces was left unassigned
        return changed(query, duty=None, work=f"{first}-{first}", target=None)
    return changed(query, duty=piece.duty, work=None, target=None)


def changed(query: QueryDict, **values: str | None) -> QueryDict:
    copy = query.copy()
    for name, value in values.items():
        copy[name] = value or ""
    for name in [name for name, value in copy.items() if not value]:
        del copy[name]
    return copy
