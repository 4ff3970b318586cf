"""Part of a sheet, coloured by what the reader made of it. No Django: it runs in the reader's process."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from html import escape
from typing import Any

from timetables.readers import LIMITS, Mark, TablePreview, preview_table
from timetables.readers.grids.sheet import Sheet
from timetables.readers.records import GridPreview
from timetables.readers.tables.cells import Cell, box_of, column_letters
from timetables.readers.tables.trip_sheets import trips_book, whole_sheet

COLOURS = 5
MOST_CELLS, MOST_COLUMNS, LONGEST_TEXT = 10_000, 200, 28  # on one page
MEANINGS = {
    "stops": "Stops",
    "codes": "Stop codes",
    "line": "Line",
    "day": "Days",
    "block_id": "Block",
    "trip_id": "Trip number",
    "every": "Repeats every",
    "until": "Repeats until",
    "buses": "Number of buses",
}


@dataclass(frozen=True)
class Picture:
    sheet: str
    letters: list[str]
    rows: list[tuple[int, str]]  # each one's number, and its cells as HTML
    #: The other pages of a large sheet: where each lies from this one, and its first cell.
    around: dict[str, str]
    trips: dict[str, int]  # on each sheet, of all days
    corner: str


def preview_with_picture(
    data: bytes, name: str, shown: str = "", **options: Any
) -> tuple[TablePreview, Picture | None]:
    """`shown` is a sheet and a cell on it, as `Sheet!B3`. By default it is the first that is in doubt."""
    preview = preview_table(data, name, **options)
    if not preview.grids:
        return preview, None
    grids = {grid.sheet: grid for grid in preview.grids}
    first = (
        preview.questions[0].sheet if preview.questions else max(grids, key=lambda n: bool(grids[n].trips))
    )
    sheet, _, cell = shown.rpartition("!")
    try:
        grid, at = grids[sheet], Cell(*box_of(cell)[:2])
    except (KeyError, ValueError):
        grid, at = grids[first], Cell(1, 0)
    book = trips_book(
        data, name, options.get("mapping") or {}, options.get("encoding"), LIMITS, previewing=True
    )
    picture = _picture(whole_sheet(book, grid.sheet), grid, at, preview, options.get("marks") or ())
    # The cells of every sheet would take longer to send than to read.
    light = tuple(GridPreview(own.sheet, [], {}, {}) for own in preview.grids)
    return replace(preview, grids=light), picture


def _picture(
    sheet: Sheet, grid: GridPreview, at: Cell, preview: TablePreview, marks: Sequence[Mark]
) -> Picture:
    width = len(sheet.texts[0])
    left = min(at.column, max(width - 1, 0)) // MOST_COLUMNS * MOST_COLUMNS
    columns = range(left, min(left + MOST_COLUMNS, width))
    height = MOST_CELLS // max(len(columns), 1)
    top = sum(number < at.row for number in sheet.numbers[:-1]) // height * height
    looks = {cell: ("label", MEANINGS.get(role, "About the trip")) for cell, role in grid.understood.items()}
    looks |= {cell: ("stop", "Stop") for cell, role in grid.understood.items() if role == "stops"}
    looks |= {cell: ("aside", f"Set aside: {reason}") for cell, reason in grid.asides.items()}
    for count, (trip, cells) in enumerate(grid.trips):
        looks |= dict.fromkeys(cells, (f"trip-{count % COLOURS}", trip))
    for mark in [mark for mark in marks if mark.role == "ignore" and mark.sheet in ("", grid.sheet)]:
        looks |= dict.fromkeys(sheet.texts_in(mark.box), ("ignored", "Ignored"))
    for question in [question for question in preview.questions if question.sheet == grid.sheet]:
        looks |= dict.fromkeys(question.cells, ("doubt", "In doubt"))
    rows = [
        (number, "".join(_cell(texts[column], looks.get(Cell(number, column))) for column in columns))
        for number, texts in zip(sheet.numbers[top : top + height], sheet.texts[top:], strict=False)
    ]
    steps = {
        "Rows above": (top - height, left),
        "Rows below": (top + height, left),
        "Columns to the left": (top, left - MOST_COLUMNS),
        "Columns to the right": (top, left + MOST_COLUMNS),
    }
    around = {
        label: str(sheet.cell(index, column))
        for label, (index, column) in steps.items()
        if 0 <= index < len(sheet.numbers) and 0 <= column < width
    }
    trips = {own.sheet: len(own.trips) for own in preview.grids}
    letters = list(map(column_letters, columns))
    return Picture(grid.sheet, letters, rows, around, trips, str(sheet.cell(top, left)))


def _cell(text: str, look: tuple[str, str] | None) -> str:
    if text.count(":") == 2:
        text = text.removesuffix(":00")
    shown = escape(text if len(text) <= LONGEST_TEXT else f"{text[: LONGEST_TEXT - 1]}…")
    return (
        f'<td class="{look[0]}" title="{escape(look[1])}">{shown}</td>'
        if look and text
        else f"<td>{shown}</td>"
    )
