"""The shape of a sheet, by which marks are remembered. No Django: it runs in the reader's process.

Neighbouring rows with the same words make one stretch, and so do columns. Two sheets have one shape if
their stretches have the same words, however many trips each holds and whatever their times.
"""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import groupby
from typing import Any, NamedTuple

from timetables.readers import LIMITS, ChoiceNeeded, Mark, parse_marks
from timetables.readers.grids.sheet import Sheet
from timetables.readers.tables.cells import WHOLE_SHEET, Box, Cell
from timetables.readers.tables.trip_sheets import trips_book, whole_sheet


class Shape(NamedTuple):
    key: str
    content: str  # the same only for the same cells
    rows: list[tuple[int, int]]  # the first and the last of each stretch
    columns: list[tuple[int, int]]
    figures: Mapping[Cell, str] = {}  # the cells with digits that are no times; not kept

    def said_in(self, box: Box) -> str:
        return _digest([text for cell, text in self.figures.items() if box.holds(cell)])


def shapes_of(data: bytes, name: str, encoding: str | None = None) -> dict[str, Shape]:
    book, shapes = trips_book(data, name, {}, encoding, LIMITS, previewing=True), {}
    for title in book.sheets:
        with suppress(ChoiceNeeded):  # too large for a grid
            if (sheet := whole_sheet(book, title)).texts:
                shapes[title] = _shape(sheet)
    # Sheets of one shape, such as a weekday's and a Saturday's, keep their marks apart by their names.
    counts = Counter(shape.key for shape in shapes.values())
    return {
        title: shape._replace(key=_digest((shape.key, title))) if counts[shape.key] > 1 else shape
        for title, shape in shapes.items()
    }


def _shape(sheet: Sheet) -> Shape:
    rows = _stretches(sheet, sheet.numbers, sheet.texts)
    columns = _stretches(sheet, range(len(sheet.texts[0])), zip(*sheet.texts, strict=True))
    words = [[own for own, _ in stretches] for stretches in (rows, columns)]
    texts = sheet.texts_in(WHOLE_SHEET)
    figures = {cell: text for cell, text in texts.items() if re.search(r"\d", text) and not sheet.clock(text)}
    spans = [[ends for _, ends in stretches] for stretches in (rows, columns)]
    return Shape(_digest(words), _digest(sheet.texts), spans[0], spans[1], figures)


def _stretches(
    sheet: Sheet, numbers: Iterable[int], lines: Iterable[Sequence[str]]
) -> list[tuple[object, tuple[int, int]]]:
    def words(line: tuple[int, Sequence[str]]) -> object:
        texts = {re.sub(r"[\W\d_]", "", text) for text in line[1] if not sheet.clock(text)}
        has_figures = any(map(str.isdigit, "".join(line[1])))
        return sorted(text for text in texts if len(text) > 1), has_figures  # one letter is a footnote

    groups = (
        (own, [number for number, _ in group])
        for own, group in groupby(zip(numbers, lines, strict=True), words)
    )
    return [(own, (found[0], found[-1])) for own, found in groups]


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()


def kept_form(shape: Shape, marks: Sequence[Mark]) -> dict[str, Any]:
    return {
        "shape": shape[:-1],
        "marks": [mark._replace(sheet="").as_json() for mark in marks],
        "said": {mark.cells: shape.said_in(mark.box) for mark in marks if re.search(r"\d", mark.value)},
    }


def carried_over(kept: dict[str, Any], shape: Shape, sheet: str) -> list[Mark]:
    """A mark follows its stretches. One on single trips, or an acceptance, holds only for the same cells.

    A number that was given for "10 min" does not hold for "15 min".
    """
    before, marks = Shape(*kept["shape"]), []
    for mark in parse_marks(kept["marks"]):
        box = mark.box
        rows = _moved(box.top, box.bottom, before.rows, shape.rows, WHOLE_SHEET.bottom)
        columns = _moved(box.left, box.right, before.columns, shape.columns, WHOLE_SHEET.right)
        if before.content == shape.content:
            marks.append(mark._replace(sheet=sheet))
        elif rows and columns and mark.role != "accept":
            box = Box(rows[0], columns[0], rows[1], columns[1])
            said = kept.get("said", {}).get(mark.cells) if mark.value else None
            if said is None or said == shape.said_in(box):
                marks.append(mark._replace(sheet=sheet, cells=str(box)))
    return marks


def _moved(
    first: int, last: int, before: Sequence[Sequence[int]], after: Sequence[Sequence[int]], edge: int
) -> tuple[int, int] | None:
    starts = {old[0]: new[0] for old, new in zip(before, after, strict=True)}
    ends = {old[1]: new[1] for old, new in zip(before, after, strict=True)}
    start = starts.get(first, first if first < before[0][0] else None)
    end = ends.get(last, edge if last > before[-1][1] else None)
    return None if start is None or end is None else (start, end)
