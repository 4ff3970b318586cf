"""Workbooks as rows of text, so that everything after this treats them as it does CSV."""

import datetime as dt
import io
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from ..archive import check_size, is_zip, open_zip, unpacked_size
from ..delimited import Row
from ..limits import Limits
from ..report import ReadError, refusal
from ..values import DAY, format_clock

Sheets = dict[str, Callable[[], Iterator[Row]]]

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # .xls, and any workbook with a password
_EPOCH = dt.datetime(1899, 12, 31)
_FIXED_DIGITS = re.compile(r"(0+)(?:\.(0+))?")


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
    return "xlsx" if "xl/workbook.xml" in names else "ods"


@contextmanager
def _reading(file: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which are not read
            yield
    except ReadError:
        raise
    except Exception as error:  # the libraries raise whatever their parsers happen to meet
        cause = "The workbook is damaged or has a password. Save it again as XLSX or CSV."
        raise refusal(file, cause, "bad_workbook") from error


def open_workbook(data: bytes, file: str, form: str) -> Sheets:
    """The visible sheets, each as a function that streams its rows."""
    with _reading(file):
        if form == "xlsx":
            # openpyxl streams, and tells the number format that keeps the zeros of 007.
            from openpyxl import load_workbook

            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            return {sheet.title: partial(_xlsx_rows, sheet, file) for sheet in visible}

        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        other = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return {
            sheet.name: partial(_calamine_rows, other, sheet.name, file)
            for sheet in other.sheets_metadata
            if sheet.visible == SheetVisibleEnum.Visible
        }


def _xlsx_rows(sheet: Any, file: str) -> Iterator[Row]:
    sheet.reset_dimensions()  # some writers state them wrongly
    rows = (
        ["" if cell.value is None else cell_text(cell.value, cell.number_format) for cell in row]
        for row in sheet.iter_rows()
    )
    return _numbered(rows, file)


def _calamine_rows(book: Any, name: str, file: str) -> Iterator[Row]:
    with _reading(file):
        cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    return _numbered(([cell_text(value) for value in row] for row in cells), file)


def _numbered(rows: Iterable[list[str]], file: str) -> Iterator[Row]:
    filled = ((number, cells) for number, cells in enumerate(rows, 1) if any(cells))
    while True:
        with _reading(file):
            row = next(filled, None)
        if row is None:
            return
        yield row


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
            value = dt.timedelta(seconds=value.total_seconds() % DAY)
    if isinstance(value, dt.timedelta):
        return format_clock(round(value.total_seconds()))
    return str(value).replace("\0", "")
