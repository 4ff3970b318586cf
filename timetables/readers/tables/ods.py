"""OpenDocument spreadsheets, streamed.

The format writes a million empty rows as one element with a count. The libraries expand such counts into a
full grid, so that one stray cell costs gigabytes.
"""

import datetime as dt
import re
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from xml.parsers import expat

from ..delimited import Row
from .cells import MAX_COLUMNS, Box, cell_text

BLOCK_BYTES = 1 << 16
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_CELLS = ("table-cell", "covered-table-cell")


class Stretch(NamedTuple):
    """Equal rows of a sheet, with their cells as runs of (first column, count, text)."""

    first: int
    height: int
    runs: list[tuple[int, int, str]]


class OdsSheet(NamedTuple):
    stretches: list[Stretch]
    merges: list[Box]

    def rows(self) -> Iterator[Row]:
        for first, count, runs in self.stretches:
            cells = [""] * (runs[-1][0] + runs[-1][1])
            for place, repeats, text in runs:
                cells[place : place + repeats] = [text] * repeats
            yield from ((number, cells) for number in range(first, first + count))


def ods_sheets(archive: zipfile.ZipFile) -> dict[str, OdsSheet]:
    """The visible sheets. They take memory in proportion to the file, not to the area that they span."""
    content, parser = _Content(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = content.start, content.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = content.text, _refuse_entity
    with archive.open("content.xml") as stream:
        while block := stream.read(BLOCK_BYTES):
            parser.Parse(block)
    parser.Parse(b"", True)
    return content.sheets


def _refuse_entity(*_: object) -> None:
    raise ValueError("No spreadsheet declares XML entities.")


def _count(attributes: dict[str, str], name: str) -> int:
    return max(int(attributes.get(f"table:number-{name}", 1)), 1)


class _Content:
    def __init__(self) -> None:
        self.sheets: dict[str, OdsSheet] = {}
        self._sheet = OdsSheet([], [])
        self._style, self._hidden_styles = "", set[str]()
        self._row = Stretch(1, 0, [])
        self._column = 0
        self._cell: dict[str, str] = {}
        self._paragraphs: list[list[str]] = []
        self._in_paragraph = False
        self._aside = 0  # depth inside a comment or a drawing

    def start(self, name: str, attributes: dict[str, str]) -> None:
        space, _, tag = name.rpartition(":")
        if self._aside or tag == "annotation" or space == "draw":
            self._aside += 1
        elif tag in _CELLS:
            self._cell, self._paragraphs = attributes, []
        elif tag == "p":
            self._paragraphs.append([])
            self._in_paragraph = True
        elif tag in ("s", "tab", "line-break"):
            self.text(" ")
        elif tag == "table-row":
            self._row = Stretch(self._row.first + self._row.height, _count(attributes, "rows-repeated"), [])
            self._column = 0
        elif tag == "table":
            self._sheet, self._row = OdsSheet([], []), Stretch(1, 0, [])
            if attributes.get("table:style-name") not in self._hidden_styles:
                self.sheets[attributes.get("table:name", "Sheet")] = self._sheet
        elif tag == "style":
            self._style = attributes.get("style:name", "")
        elif tag == "table-properties" and attributes.get("table:display") == "false":
            self._hidden_styles.add(self._style)

    def text(self, text: str) -> None:
        if self._in_paragraph and self._paragraphs and not self._aside:
            self._paragraphs[-1].append(text)

    def end(self, name: str) -> None:
        tag = name.rpartition(":")[2]
        if self._aside:
            self._aside -= 1
        elif tag == "p":
            self._in_paragraph = False
        elif tag in _CELLS:
            self._add_cell()
        elif tag == "table-row" and self._row.runs:
            self._sheet.stretches.append(self._row)

    def _add_cell(self) -> None:
        cell, place, top = self._cell, self._column, self._row.first
        self._column += _count(cell, "columns-repeated")
        if place < MAX_COLUMNS and (text := _value(cell, "\n".join(map("".join, self._paragraphs)))):
            self._row.runs.append((place, min(self._column, MAX_COLUMNS) - place, text))
            down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            if down * across > 1:
                self._sheet.merges.append(Box(top, place, top + down - 1, place + across - 1))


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
