"""The titles of a sheet: which line, day or block they give to the trips below and to the right of them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ..marks import Mark
from ..tables.cells import Cell
from ..tables.columns import key_of
from ..tables.headings import heading
from .courses import Course, is_title
from .sections import Section
from .sheet import LONGEST_MARK, Sheet

Captions = dict[Cell, dict[str, str]]


def captions_of(
    sheet: Sheet, courses: Sequence[Course], marks: Sequence[Mark], understood: dict[Cell, str]
) -> Captions:
    """By the cell from which each holds, in reading order. Their own cells are added to `understood`."""
    found: Captions = defaultdict(dict)
    for section in dict.fromkeys(course.section for course in courses):
        stops = [column.place for column in section.columns if column.stop]
        for index, place in _offers(section, stops):
            row, cell = section.sheet.texts[index], section.sheet.cell(index, place)
            is_word = not section.sheet.is_turned and key_of("trips", row[place]) in ("line", "block_id")
            # "Route" and its number may have a cell each.
            said = heading(row[place]) or (heading(" ".join(row[place : place + 2])) if is_word else {})
            # 1234 may be another table's time, and no mask of days.
            if said and understood.get(cell) != "stops" and not section.sheet.clock(row[place]):
                found[cell] = dict(said)
    for mark in [mark for mark in marks if mark.role in ("line", "day", "block_id")]:
        texts = sheet.texts_in(mark.box)
        is_about_trips = any(sheet.clock(text) or cell in sheet.shorthand for cell, text in texts.items())
        for cell, text in texts.items() if not is_about_trips else ():
            if mark.value or (text and (cell in found or understood.get(cell) != mark.role)):
                found[cell][mark.role] = mark.value or heading(text).get(mark.role) or text
    understood |= {cell: next(iter(said)) for cell, said in found.items()}
    on_row = defaultdict(set)
    for cell, said in found.items():
        for key, value in said.items():
            on_row[cell.row, key].add(value)
    captions: Captions = defaultdict(dict)
    for cell, said in sorted(found.items()):
        for key, value in said.items():  # the only one of its kind on a row may be centred over the table
            captions[Cell(cell.row, cell.column if len(on_row[cell.row, key]) > 1 else 0)][key] = value
    return dict(sorted(captions.items()))


def _offers(section: Section, stops: Sequence[int]) -> Iterator[tuple[int, int]]:
    """The cells above and between the trips, and those beside them that are no note on a single trip."""
    sheet, last = section.sheet, stops[-1]
    timed = [index for index in section.body if any(sheet.clock(sheet.texts[index][p]) for p in stops)]
    for index in {*section.head, *section.body}.difference(timed):
        is_header = section.names is not None and section.names <= index < section.body[0]
        for place, text in enumerate(sheet.texts[index][: last + 1]):
            if not (is_header and place in stops) and (is_title(text) or key_of("trips", text)):
                yield index, place
    for place in [column.place for column in section.columns[:last] if not column.stop and not column.key]:
        # 1234 is a time or a number here, and no mask of days.
        texts = {index: text for index in timed if (text := sheet.texts[index][place]) and not text.isdigit()}
        is_one, from_first = len(set(texts.values())) == 1, timed[0] in texts
        is_centred = sheet.is_turned and not any(sheet.texts[index][place] for index in section.head)
        for index, text in texts.items():
            is_word = is_one and is_centred and len(text) > LONGEST_MARK
            if is_word or (from_first and (is_one or "day" in heading(text))):
                yield index, place
