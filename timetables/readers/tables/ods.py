"""OpenDocument spreadsheets, streamed.

The format writes a million empty rows as one element with a count. The libraries expand such counts into a
full grid, so that one stray cell costs gigabytes.
"""

import datetime as dt
import re
import zipfile
from collections.abc import Iterator
from typing import IO, NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ..delimited import Row
from .cells import LAST_ROW, MAX_COLUMNS, Box, cell_text

BLOCK_BYTES = 1 << 16
MOST_ELEMENTS = 2 * LAST_ROW  # in memory: the cells of one row, and all that is outside the rows
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


class OdsSheet(NamedTuple):
    stretches: list[tuple[range, list[tuple[int, str]]]]  # equal rows, with runs of equal cells
    merges: list[Box]

    def rows(self) -> Iterator[Row]:
        for numbers, runs in self.stretches:
            cells = [text for count, text in runs for _ in range(count)]
            yield from ((number, cells) for number in numbers)


def ods_sheets(archive: zipfile.ZipFile) -> dict[str, OdsSheet]:
    """The visible sheets. They take memory in proportion to the file, not to the area that they span."""
    sheets, hidden, sheet, top = {}, set(), OdsSheet([], []), 1
    held = 0
    for element in _elements(archive.open("content.xml")):
        if (held := held + 1) > MOST_ELEMENTS:
            raise ValueError("No spreadsheet has this much in a row, or outside its rows.")
        if element.tag == "style:style" and any(part.get("table:display") == "false" for part in element):
            hidden.add(element.get("style:name", ""))
        elif element.tag == "table:table-row":
            _add_row(sheet, element, numbers := range(top, top + _count(element, "rows-repeated")))
            top = numbers.stop
            held -= len(element.findall(".//*"))
            element.clear()
        elif element.tag == "table:table":
            if element.get("table:style-name") not in hidden:
                sheets[element.get("table:name", "Sheet")] = sheet
            sheet, top = OdsSheet([], []), 1
    return sheets


def _elements(stream: IO[bytes]) -> Iterator[Element]:
    """Each as it ends. `iterparse` would expand entities."""
    builder, parser, ended = TreeBuilder(), expat.ParserCreate(), list[Element]()
    parser.StartElementHandler, parser.CharacterDataHandler = builder.start, builder.data
    parser.EndElementHandler = lambda tag: ended.append(builder.end(tag))
    parser.EntityDeclHandler = _refuse_entity
    while block := stream.read(BLOCK_BYTES):
        parser.Parse(block)
        yield from ended
        ended.clear()
    parser.Parse(b"", True)
    yield from ended


def _refuse_entity(*_: object) -> None:
    raise ValueError("No spreadsheet declares XML entities.")


def _count(element: Element, name: str) -> int:
    return max(int(element.get(f"table:number-{name}", 1)), 1)


def _add_row(sheet: OdsSheet, row: Element, numbers: range) -> None:
    runs, place, filled, top = list[tuple[int, str]](), 0, 0, numbers.start
    for cell in row:
        beyond = min(place + _count(cell, "columns-repeated"), MAX_COLUMNS)
        if place < beyond and (text := _value(cell.attrib, _shown(cell))):
            runs += (place - filled, ""), (beyond - place, text)
            filled = beyond
            down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            if down * across > 1:
                sheet.merges.append(Box(top, place, top + down - 1, place + across - 1))
        place = beyond
    if runs:
        sheet.stretches.append((numbers, runs))


def _shown(cell: Element) -> str:
    """A cell's own paragraphs, without those of its comments and drawings."""
    for part in cell.iter():
        part.text = " " if part.tag in ("text:s", "text:tab", "text:line-break") else part.text
    return "\n".join("".join(part.itertext()) for part in cell if part.tag == "text:p")


def _value(cell: dict[str, str], shown: str) -> str:
    if cell.get("calcext:value-type") == "error":
        return shown or "#VALUE!"
    if duration := _DURATION.fullmatch(cell.get("office:time-value", "")):
        days, hours, minutes, seconds = (float(part or 0) for part in duration.groups()[1:])
        length = dt.timedelta(days, seconds, minutes=minutes, hours=hours)
        return cell_text(-length if duration[1] else length)
    if date := cell.get("office:date-value"):
        moment = dt.datetime.fromisoformat(date).replace(tzinfo=None)
        # Unlike Excel, this format counts times from 30 December 1899.
        return cell_text(moment - dt.datetime(1899, 12, 30) if moment.year <= 1900 else moment)
    if number := cell.get("office:value"):
        is_padded = re.fullmatch(r"\d+(\.\d+)?", shown) and float(shown) == float(number)
        return shown if is_padded else cell_text(float(number))
    if flag := cell.get("office:boolean-value"):
        return cell_text(flag == "true")
    return shown or cell.get("office:string-value", "")
