"""What a planner points at on a sheet, and the questions that ask for it."""

import json
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .report import Notice, refusal
from .tables.cells import Box, Cell, box_of, boxes_around
from .values import counted, quoted

WAYS = ("across", "down", "leftwards", "up")
#: What cells may say of their trips. The first four are columns of a table of trips.
LABELS = ("line", "day", "block_id", "trip_id", "every", "until", "buses")
OFFSETS = ("offsets", "steps")  # minutes from the first stop, or from the one before
SHORTHANDS = ("minutes", *OFFSETS, "starts")
ROLES = (*WAYS, "stops", "codes", *LABELS, *SHORTHANDS, "hours", "pm", "night", "ignore", "accept")
MOST_MARKS, LISTED = 2_000, 6
UNEXPLAINED = "unexplained"


class Mark(NamedTuple):
    role: str
    cells: str
    sheet: str = ""  # empty for every sheet
    value: str = ""  # in place of what the cells say; for `accept`, the code of the question

    @property
    def box(self) -> Box:
        return box_of(self.cells)

    def as_json(self) -> dict[str, str]:
        return {key: value for key, value in self._asdict().items() if value}


def parse_marks(given: Any, file: str = "marks") -> tuple[Mark, ...]:
    """From a file of marks, or the list of objects that it holds. Raises ReadError."""
    try:
        listed = json.loads(given) if isinstance(given, str | bytes) else given
    except (ValueError, RecursionError):
        raise refusal(file, "This is not valid JSON.", "bad_marks") from None
    if not isinstance(listed, list | tuple) or len(listed) > MOST_MARKS:
        raise refusal(file, f"Give a list of at most {MOST_MARKS:,} marks.", "bad_marks")
    marks = []
    for count, item in enumerate(listed, 1):
        try:
            mark = Mark(**item)
            if not all(isinstance(part, str) and len(part) <= 200 and "\0" not in part for part in mark):
                raise TypeError
            if mark.role not in ROLES:
                raise ValueError(f"{quoted(mark.role)} is not one of the roles {', '.join(ROLES)}")
            box_of(mark.cells)
            marks.append(mark._replace(cells=mark.cells.strip().upper()))
        except (TypeError, ValueError) as error:
            cause = error if isinstance(error, ValueError) else "give role, cells, sheet and value, as texts"
            raise refusal(file, f"Mark {count}: {cause}.", "bad_marks") from None
    return tuple(marks)


@dataclass(frozen=True)
class Question:
    """A doubt that stops an import."""

    sheet: str
    code: str
    cause: str
    cells: tuple[Cell, ...] = field(repr=False)
    answer: tuple[Mark, ...]  # the marks that leave the reading as it is

    def notice(self, file: str) -> Notice:
        marks = json.dumps([mark.as_json() for mark in self.answer[:LISTED]], ensure_ascii=False)
        advice = f"Answer on the upload's page, or with marks (--marks FILE); to read it as it is: {marks}"
        return Notice(file, self.cells[0].row, f"{self.cause} {advice}", f"doubt_{self.code}")


def question(
    sheet: str,
    code: str,
    what: str,
    found: dict[Cell, str],
    marks: Iterable[Mark],
    spared: Collection[Cell] = (),
) -> list[Question]:
    """One about the cells `found` that no mark has settled. Its answer leaves the cells `spared` alone."""
    role, value = ("ignore", "") if code == UNEXPLAINED else ("accept", code)
    settled = [m.box for m in marks if m.role == "ignore" or (m.role == role and m.value in ("", value))]
    if not (cells := sorted(cell for cell in found if not any(box.holds(cell) for box in settled))):
        return []
    boxes = boxes_around(cells, spared)
    named = ", ".join(map(str, boxes[:LISTED] if len(cells) > LISTED else cells))
    more = " and more" * (len(boxes) > LISTED)
    where = f"{counted(len(cells), 'cell')} ({named}{more}), such as {quoted(found[cells[0]])}"
    answer = tuple(Mark(role, str(box), sheet, value) for box in boxes)
    return [Question(sheet, code, what.format(where), tuple(cells), answer)]
