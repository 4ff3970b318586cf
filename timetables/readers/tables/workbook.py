"""Workbooks as rows of text, so that everything after this treats them as it does CSV."""

import datetime as dt
import io
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

from ..archive import check_size, is_zip, open_zip, unpacked_size
from ..delimited import Row
from ..limits import LIMITS, MEGABYTE, Limits
from ..report import ReadError, refusal
from ..values import quoted
from .cells import LAST_ROW, MAX_COLUMNS, Box, box_of, cell_text, fill_merged
from .ods import ods_sheets

Sheets = dict[str, Callable[[], Iterator[Row]]]
#: A sheet's rows, empty ones among them, and its merged ranges.
_Sheet = tuple[Callable[[], Iterable[Row]], Callable[[], list[Box]]]

LONGEST_ROW_BYTES = 4 * MEGABYTE
#: The parts of an XLSX file that are held in memory whole.
_WHOLE_PARTS = {"xl/sharedStrings.xml": 60 * MEGABYTE, "xl/styles.xml": 20 * MEGABYTE}
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # .xls, and any workbook with a password
_MERGE = re.compile(rb'mergeCell\s+ref=["\']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})["\']')


def workbook_format(data: bytes, file: str, limits: Limits) -> str | None:
    """One of "xlsx", "ods" and "xls", by content: a file's extension is often wrong."""
    if data.startswith(_COMPOUND_FILE):
        return "xls"
    if not is_zip(data):
        return None
    archive = open_zip(data, file, limits)
    names = set(archive.namelist())
    if "xl/workbook.xml" not in names and not {"content.xml", "mimetype"} <= names:
        return None
    check_size(file, unpacked_size(archive), limits.table_bytes, "Unpacked, the workbook")
    for part in names.intersection(_WHOLE_PARTS):
        check_size(file, archive.getinfo(part).file_size, _WHOLE_PARTS[part], f"The workbook's {part}")
    return "xlsx" if "xl/workbook.xml" in names else "ods"


@contextmanager
def _reading(file: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which are not read
            yield
    except (ReadError, MemoryError):
        raise
    except Exception as error:  # the libraries raise whatever their parsers happen to meet
        cause = "The workbook is damaged or has a password. Save it again as XLSX or CSV."
        raise refusal(file, cause, "bad_workbook") from error


def open_workbook(data: bytes, file: str, form: str, limits: Limits = LIMITS) -> Sheets:
    """The visible sheets, each as a function that streams its rows."""
    with _reading(file):
        if form == "xlsx":
            sheets = _xlsx_sheets(data)
        elif form == "xls":
            sheets = _xls_sheets(data)
        else:
            found = ods_sheets(open_zip(data, file, limits))
            sheets = {name: (sheet.rows, sheet.merges.copy) for name, sheet in found.items()}
    return {name: partial(_rows, sheet, name, file, limits) for name, sheet in sheets.items()}


def _rows(sheet: _Sheet, name: str, file: str, limits: Limits) -> Iterator[Row]:
    """The rows that hold anything. Every cell that they span counts towards the limit, filled or not."""

    def counted(rows: Iterable[Row]) -> Iterator[Row]:
        spanned = 0
        for number, cells in rows:
            spanned += len(cells)
            if spanned > limits.table_cells + MAX_COLUMNS * 50 or number > LAST_ROW:
                cause = (
                    f"Sheet {quoted(name)} spans more than {limits.table_cells:,} cells. "
                    "Delete any stray cells far below or beside the table."
                )
                raise refusal(file, cause, "limit", number)
            if any(cells):
                yield number, cells

    with _reading(file):
        rows = counted(fill_merged(counted(sheet[0]()), sheet[1]()))
    while True:
        with _reading(file):
            row = next(rows, None)
        if row is None:
            return
        yield row


def _xlsx_sheets(data: bytes) -> dict[str, _Sheet]:
    # openpyxl streams, and tells the number format that keeps the zeros of 007.
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    return {
        sheet.title: (partial(_xlsx_rows, sheet), cache(partial(_xlsx_merges, sheet)))
        for sheet in book.worksheets
        if sheet.sheet_state == "visible"
    }


def _xlsx_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some writers state them wrongly
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells = row[:MAX_COLUMNS]
        yield number, ["" if c.value is None else cell_text(c.value, c.number_format) for c in cells]


def _xlsx_merges(sheet: Any) -> list[Box]:
    """openpyxl tells them only for a sheet loaded whole. It also holds each row whole, so that is checked."""
    found, tail, since_row = set(), b"", 0
    with sheet._get_source() as stream:
        while block := stream.read(1 << 18):
            found.update(_MERGE.findall(tail + block))
            tail = block[-60:]
            since_row = 0 if b"row>" in block or b"mergeCell" in block else since_row + len(block)
            if since_row > LONGEST_ROW_BYTES and b'<c r="' in block:
                raise ValueError("A row has more cells than a sheet has columns.")
    return [box_of(cells.decode()) for cells in sorted(found)]


def _xls_sheets(data: bytes) -> dict[str, _Sheet]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), formatting_info=True, ragged_rows=True
    )
    formats = [getattr(book.format_map.get(xf.format_key), "format_str", "") for xf in book.xf_list]

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        if cell.ctype == xlrd.XL_CELL_DATE and cell.value < 60:
            return cell_text(dt.timedelta(cell.value))
        if cell.ctype == xlrd.XL_CELL_DATE:
            return cell_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return cell_text(cell.value, formats[cell.xf_index])
        return cell_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    def rows(sheet: Any) -> Iterator[Row]:
        return ((number, list(map(text, row))) for number, row in enumerate(sheet.get_rows(), 1))

    def merges(sheet: Any) -> list[Box]:
        return [Box(top + 1, left, end, beyond - 1) for top, end, left, beyond in sheet.merged_cells]

    return {s.name: (partial(rows, s), partial(merges, s)) for s in book.sheets() if not s.visibility}
