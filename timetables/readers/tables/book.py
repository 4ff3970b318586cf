"""A workbook or a delimited text, opened as sheets of rows."""

import io
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any

from ..archive import check_size, is_zip, open_zip
from ..delimited import Row, fit_rows, split_rows
from ..encodings import decode
from ..foreign import refuse_foreign, refuse_foreign_members
from ..limits import Limits
from ..report import ChoiceNeeded, Report, refusal
from ..values import Value, quoted
from .columns import COLUMNS, IGNORE
from .layout import HEAD_ROWS, Layout, find_layout
from .workbook import Sheets, open_workbook, workbook_format

HEAD_CHARACTERS = 2_000_000


@dataclass(frozen=True)
class Book:
    """A text has one sheet, without a name."""

    file: str
    sheets: Sheets
    report: Report
    limits: Limits
    encoding: str = ""
    text: str = ""
    delimiter: str = ""
    #: What was worked out from it, for the next preview of the same file.
    memo: dict[object, Any] = field(default_factory=dict)

    def once(self, key: object, make: Callable[[], Value]) -> Value:
        if key not in self.memo:
            self.memo[key] = make()
        return self.memo[key]

    @property
    def names(self) -> tuple[str, ...]:
        return () if self.delimiter else tuple(self.sheets)

    def label(self, sheet: str) -> str:
        return f"{self.file}, sheet {quoted(sheet)}" if len(self.sheets) > 1 else self.file

    def layouts(self, kind: str, chosen: Mapping[str, str], wanted: str | None) -> dict[str, Layout]:
        """Of the sheet that is wanted, or of all that hold anything."""
        wanted = None if self.delimiter else wanted
        if wanted and wanted not in self.sheets:
            cause = f"There is no sheet {quoted(wanted)}. Choose one of: {', '.join(self.sheets)}."
            raise ChoiceNeeded(self.file, cause, "sheet", list(self.sheets))
        found = {
            name: self.once((kind, name), partial(find_layout, self.sheets[name](), kind, chosen))
            for name in ([wanted] if wanted else self.sheets)
        }
        if not (layouts := {name: layout for name, layout in found.items() if layout}):
            raise refusal(self.file, f"The {'sheet' if wanted else 'workbook'} is empty.", "no_rows")
        return layouts

    def body(self, sheet: str, layout: Layout) -> Iterator[Row]:
        """The rows below a header, at least as wide as it."""
        width = len(layout.headers)
        if not self.delimiter:  # cells cannot shift in a workbook: those beside the table come too
            rows = (row for row in self.sheets[sheet]() if row[0] > layout.header_row)
            return ((number, cells + [""] * (width - len(cells))) for number, cells in rows)
        stream = io.StringIO(self.text, newline="")
        skipped = layout.header_row - bool(layout.written)
        for _ in range(skipped):  # a title need not be well-formed CSV
            stream.readline()
        stream = io.StringIO("\n" * skipped + stream.read(), newline="")
        split = islice(split_rows(stream, self.delimiter, self.file, self.report), bool(layout.written), None)
        return fit_rows(split, width, self.file, self.report)


def open_book(
    data: bytes, file: str, kind: str, chosen: Mapping[str, str], encoding: str | None, limits: Limits
) -> Book:
    """The columns of a `kind` of table, and those `chosen` for it, help to tell a text's separator."""
    check_size(file, len(data), limits.upload_bytes)
    if unknown := set(chosen) - {IGNORE} - {column.key for column in COLUMNS[kind]}:
        cause = f"A table of {kind} has no column {quoted(min(unknown))} to map."
        raise refusal(file, cause, "bad_mapping")
    report = Report()
    if form := workbook_format(data, file, limits):
        return Book(file, open_workbook(data, file, form, limits), report, limits)
    if is_zip(data):
        refuse_foreign_members(open_zip(data, file, limits), file)
        raise refusal(file, "This zip is not a workbook. Upload a CSV or XLSX file.", "not_a_table")
    refuse_foreign(data, file)
    text, encoding = decode(data, file, encoding, report)
    text = text.rstrip("\x1a")  # the end-of-file mark of DOS
    if max(text.count("\n"), text.count("\r")) > limits.table_rows + HEAD_ROWS:
        raise refusal(file, f"The table has more than {limits.table_rows:,} rows.", "limit")
    delimiter = _choose_delimiter(text[:HEAD_CHARACTERS], file, kind, chosen)
    return Book(
        file, {"": partial(_text_rows, text, delimiter, file)}, report, limits, encoding, text, delimiter
    )


def _text_rows(text: str, delimiter: str, file: str) -> Iterator[Row]:
    return split_rows(io.StringIO(text, newline=""), delimiter, file, Report())


def _choose_delimiter(head: str, file: str, kind: str, chosen: Mapping[str, str]) -> str:
    if re.match(r"\s*(%PDF|<[?!a-zA-Z]|[{\[]\s*[\"{])", head):
        cause = "This is not a table. Upload a CSV file, an XLSX workbook or a GTFS zip."
        raise refusal(file, cause, "not_a_table")
    layouts = {
        delimiter: layout
        for delimiter in ",;\t|"
        if (delimiter in head or delimiter == ",")
        and (layout := find_layout(_text_rows(head, delimiter, file), kind, chosen))
    }
    if not layouts:
        raise refusal(file, "The file is empty.", "no_rows")
    return max(layouts, key=lambda delimiter: (layouts[delimiter].merit, head.count(delimiter, 0, 10_000)))
