"""A workbook's cells as text, whatever its format, and their addresses."""

import datetime as dt
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from ..delimited import Row
from ..values import DAY_SECONDS, format_clock, quoted

#: Cells further to the right are notes, or were typed by accident.
MAX_COLUMNS = 2_000
LAST_ROW = 1 << 20  # of any spreadsheet program

_EPOCH = dt.datetime(1899, 12, 31)
_RANGE = re.compile(r"(?=\w)([A-Z]{0,3})([0-9]{0,7})(?::(?=\w)([A-Z]{0,3})([0-9]{0,7}))?")
_FIXED_DIGITS = re.compile(r"(0+)(?:\.(0+))?")
_ERROR = re.compile(
    r"#(N/[ABD]|NV|NB|(DIV/0|DZIEL/0|DEEL/0|¡DIV/0)!|[¡¿]?[^\W\d]{3,11}[!?]|#{2,})|Err:\d{3}", re.IGNORECASE
)


class Spread(str):
    """The text of a merged cell, in a column after its first."""

    __slots__ = ()


class Cell(NamedTuple):
    """Rows count from 1 and columns from 0."""

    row: int
    column: int

    def __str__(self) -> str:
        return f"{column_letters(self.column)}{self.row}"


class Box(NamedTuple):
    """A range of cells. Both ends belong to it."""

    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        return ":".join(dict.fromkeys(map(str, (Cell(self.top, self.left), Cell(self.bottom, self.right)))))

    def holds(self, cell: Cell) -> bool:
        return self.top <= cell.row <= self.bottom and self.left <= cell.column <= self.right


WHOLE_SHEET = Box(1, 0, LAST_ROW, MAX_COLUMNS)


@lru_cache(4096)
def box_of(text: str) -> Box:
    """From B3, B3:F20, the columns G:H or the rows 4:5."""
    if not (match := _RANGE.fullmatch(text.strip().upper())):
        raise ValueError(f"{quoted(text)} is not a range such as B3:F20, G:G or 4:4")
    left, top = match[1], match[2]
    right, bottom = (left, top) if match[3] is None else (match[3], match[4])
    columns = _place(left or "A"), _place(right) if right else MAX_COLUMNS
    rows = int(top or 1), int(bottom or LAST_ROW)
    return Box(min(rows), min(columns), max(rows), max(columns))


def _place(letters: str) -> int:
    return 26 * (_place(letters[:-1]) + 1) + ord(letters[-1]) - ord("A") if letters else -1


def boxes_around(cells: Sequence[Cell], spared: Collection[Cell]) -> list[Box]:
    """A few ranges that hold all of `cells`, and none of `spared`."""
    rows, columns = zip(*cells, strict=True)
    box = Box(min(rows), min(columns), max(rows), max(columns))
    if len(cells) == 1 or not (spared := list(filter(box.holds, spared))):
        return [box]
    axis = int(box.left < box.right)
    middle = (box[axis] + box[axis + 2]) // 2
    halves = [cell for cell in cells if cell[axis] <= middle], [cell for cell in cells if cell[axis] > middle]
    return [part for half in halves for part in boxes_around(half, spared)]


def is_error(text: str) -> bool:
    """Whether a formula failed here, as in #N/A, #REF! or #BEZUG!."""
    return text[:1] in ("#", "E") and bool(_ERROR.fullmatch(text))


def column_letters(place: int) -> str:
    return (column_letters(place // 26 - 1) if place > 25 else "") + chr(ord("A") + place % 26)


def fill_merged(rows: Iterable[Row], merges: list[Box]) -> Iterator[Row]:
    """Give each cell of a merged range the text of its first."""
    starting: dict[int, list[Box]] = {}
    for merge in merges:
        starting.setdefault(merge.top, []).append(merge)
    covering: dict[int, tuple[int, str]] = {}  # column -> last row, text
    for number, cells in rows:
        for _, left, bottom, right in starting.pop(number, [])[:MAX_COLUMNS]:
            if left < len(cells) and cells[left] and covering.get(left, (0,))[0] < number:
                covering |= dict.fromkeys(
                    range(left, min(right + 1, MAX_COLUMNS)), (bottom, Spread(cells[left]))
                )
                covering[left] = bottom, cells[left]
        if covering := {place: cover for place, cover in covering.items() if cover[0] >= number}:
            cells = cells + [""] * (max(covering) + 1 - len(cells))
            for place, (_, text) in covering.items():
                cells[place] = text
        yield number, cells


def cell_text(value: object, number_format: str | None = None) -> str:
    """A cell as its author would type it. Times past 24:00 keep their days."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        text = f"{value:.15g}" if isinstance(value, float) else str(value)
        if fixed := _FIXED_DIGITS.fullmatch(number_format or ""):
            whole, _, decimals = text.partition(".")
            decimals = decimals.ljust(len(fixed[2] or ""), "0")
            return whole.zfill(len(fixed[1])) + (f".{decimals}" if decimals else "")
        return text
    if isinstance(value, dt.time):
        value = dt.datetime.combine(_EPOCH, value)
    if isinstance(value, dt.datetime):
        if value.year > 1904:
            return f"{value + dt.timedelta(seconds=0.5):%Y-%m-%d %H:%M:%S}"
        value = value - (dt.datetime(1904, 1, 1) if value.year == 1904 else _EPOCH)
        if value.days < 0:
            value = dt.timedelta(seconds=value.total_seconds() % DAY_SECONDS)
    if isinstance(value, dt.timedelta):
        return format_clock(round(value.total_seconds()))
    return str(value).replace("\0", "")
