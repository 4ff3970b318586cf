"""Finding the table in a file: its sheet or separator, its header, and its columns."""

import hashlib
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import TypeVar

from ..archive import check_size, is_zip
from ..delimited import Row, fit_rows, split_rows
from ..encodings import decode
from ..limits import LIMITS, Limits
from ..records import TablePreview
from ..report import ChoiceNeeded, Report, refusal, sentence
from ..values import fold, quoted, unguard_formula
from .columns import COLUMNS, complete_mapping, guess_mapping, missing_columns
from .workbook import Sheets, open_workbook, workbook_format

Value = TypeVar("Value")

HEAD_ROWS = 50
PREVIEW_ROWS = 10
MAX_COLUMNS = 2_000
NO_VALUE = ("-", "\N{EN DASH}", "n/a", "na", "null")
_TOTALS = {"total", "totals", "sum", "grandtotal", "razem", "suma", "summe", "gesamt"}


@dataclass(frozen=True)
class Layout:
    """Where the header is in one sheet, or under one separator, and how well it fits."""

    header_row: int
    headers: tuple[str, ...]
    mapping: dict[str, str]
    complete: bool
    agreement: int  # cells in the first rows that are as wide as the header
    matrix: bool = False

    @property
    def merit(self) -> tuple[bool, int, int]:
        known = len(self.mapping)
        return self.complete, known if known > 1 else 0, self.agreement


@dataclass(frozen=True)
class Table:
    file: str  # with the sheet, as messages name it
    kind: str
    layout: Layout
    rows: list[Row]
    report: Report
    sheets: tuple[str, ...] = ()
    sheet: str = ""
    encoding: str = ""

    def header(self, key: str) -> str:
        return self.layout.mapping.get(key, "")

    def entries(self) -> list["Entry"]:
        """The rows, once every required column is known."""
        layout = self.layout
        for column in missing_columns(self.kind, layout.mapping):
            cause = (
                f"No column was found for '{column.label}'. Name one {column.key}, or choose "
                f"it from: {', '.join(map(quoted, layout.headers[:20]))}."
            )
            self.report.problem(self.file, layout.header_row, cause, "missing_column")
        if not self.rows:
            self.report.problem(self.file, None, "There are no rows below the header.", "no_rows")
        if not layout.complete or not self.rows:
            self.report.raise_problems()
        places = {key: layout.headers.index(header) for key, header in layout.mapping.items()}
        return [Entry(self, places, number, cells) for number, cells in self.rows]

    def preview(self) -> TablePreview:
        layout = self.layout
        spelling = "\n".join([self.kind, *sorted(layout.headers)])
        return TablePreview(
            headers=layout.headers,
            rows=tuple(tuple(cells) for _, cells in self.rows[:PREVIEW_ROWS]),
            row_count=len(self.rows),
            header_row=layout.header_row,
            columns=COLUMNS[self.kind],
            mapping=layout.mapping,
            missing=missing_columns(self.kind, layout.mapping),
            signature=hashlib.sha256(spelling.encode()).hexdigest(),
            sheets=self.sheets,
            sheet=self.sheet,
            encoding=self.encoding,
            warnings=self.report.warnings,
        )


@dataclass(slots=True)
class Entry:
    """One row, read by column key. A value that does not parse is reported, and read as None."""

    table: Table
    places: Mapping[str, int]
    row: int
    cells: list[str]

    def text(self, key: str, *, required: bool = False) -> str:
        text = self.cells[self.places[key]] if key in self.places else ""
        if required and not text:
            self.problem(f"{quoted(self.table.header(key) or key)} is empty.", "empty_value")
        return text

    def value(self, key: str, parse: Callable[[str], Value], *, required: bool = False) -> Value | None:
        text = self.text(key, required=required)
        if not text or (not required and text.lower() in NO_VALUE):
            return None
        try:
            return parse(text)
        except ValueError as error:
            self.problem(sentence(f"{self.table.header(key)}: {error}"), "bad_value")
            return None

    def problem(self, cause: str, code: str) -> None:
        self.table.report.problem(self.table.file, self.row, cause, code)

    def warn(self, cause: str, code: str) -> None:
        self.table.report.warn(self.table.file, self.row, cause, code)


def load_table(
    data: bytes,
    file: str,
    kind: str,
    mapping: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    limits: Limits = LIMITS,
    *,
    previewing: bool = False,
) -> Table:
    """Read a table of one of the kinds in `COLUMNS`. A preview takes the first sheet that fits."""
    check_size(file, len(data), limits.upload_bytes)
    report, chosen = Report(), dict(mapping or {})
    if unknown := set(chosen) - {column.key for column in COLUMNS[kind]}:
        cause = f"A table of {kind} has no column {quoted(min(unknown))} to map."
        raise refusal(file, cause, "bad_mapping")
    if form := workbook_format(data, file, limits):
        sheets = open_workbook(data, file, form)
        sheet, layout = _choose_sheet(sheets, file, kind, chosen, sheet, previewing, report)
        label = f"{file}, sheet {quoted(sheet)}" if len(sheets) > 1 else file
        table = Table(label, kind, layout, [], report, tuple(sheets), sheet)
        width = len(layout.headers)
        # Cells cannot shift in a workbook: those beside the table are notes.
        rows: Iterator[Row] = ((n, (row + [""] * width)[:width]) for n, row in sheets[sheet]())
    elif is_zip(data):
        raise refusal(file, "This zip is not a workbook. Upload a CSV or XLSX file.", "not_a_table")
    else:
        text, encoding = decode(data, file, encoding, report)
        text = text.rstrip("\x1a")  # the end-of-file mark of DOS
        if max(text.count("\n"), text.count("\r")) > limits.table_rows + HEAD_ROWS:
            raise refusal(file, f"The table has more than {limits.table_rows:,} rows.", "limit")
        delimiter, layout = _choose_delimiter(text, file, kind, chosen)
        table = Table(file, kind, layout, [], report, encoding=encoding)
        rows = _text_body(text, delimiter, table)
    if not previewing:
        for header in sorted(set(chosen.values()) - {"", *layout.headers}):
            cause = f"The mapping names a column {quoted(header)}, which the table does not have."
            raise refusal(table.file, cause, "bad_mapping", layout.header_row)
    table.rows.extend(_body(rows, table, limits))
    if len(table.rows) > 1 and _is_total(table.rows[-1][1]):
        _pass_over(table, *table.rows.pop())
    return _unfold_matrix(table, limits) if layout.matrix else table


def _clean(cell: str) -> str:
    cell = cell.strip()
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.strip("\ufeff\u200b").replace("\xa0", " "))
    if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2:
        return cell[2:-1]  # how exporters stop Excel from dropping leading zeros
    return unguard_formula(cell)


def _text_body(text: str, delimiter: str, table: Table) -> Iterator[Row]:
    stream = io.StringIO(text, newline="")
    skipped = table.layout.header_row - 1
    for _ in range(skipped):  # a title need not be well-formed CSV
        stream.readline()
    stream = io.StringIO("\n" * skipped + stream.read(), newline="")
    rows = islice(split_rows(stream, delimiter, table.file, table.report), 1, None)
    return fit_rows(rows, len(table.layout.headers), table.file, table.report)


def _body(rows: Iterator[Row], table: Table, limits: Limits) -> Iterator[Row]:
    """The rows below the header, without blanks, repeated headers, notes and totals."""
    layout = table.layout
    most = min(limits.table_rows, limits.table_cells // len(layout.headers))
    wide = len(layout.mapping) > 3
    for count, (number, raw) in enumerate(row for row in rows if row[0] > layout.header_row):
        if count >= most:
            cause = f"The table has more than {most:,} rows, the limit at its width."
            raise refusal(table.file, cause, "limit")
        cells = [_clean(cell) for cell in raw]
        filled = [cell for cell in cells if cell]
        if not any(map(str.isalnum, "".join(filled))) or (
            cells[0] == layout.headers[0] and _distinct(cells) == layout.headers
        ):
            continue
        is_note = len(filled) == 1 and ((wide and table.kind == "trips") or filled[0][0] == "#")
        if is_note or (2 * len(filled) <= len(cells) and _is_total(filled)):
            _pass_over(table, number, filled)
        else:
            yield number, cells


def _is_total(cells: list[str]) -> bool:
    """A trip may be called anything, but it has two times."""
    return fold(next(filter(None, cells))) in _TOTALS and sum(":" in cell for cell in cells[1:]) < 2


def _pass_over(table: Table, row: int, cells: list[str]) -> None:
    cause = f"This row was taken for a note and passed over: {quoted(next(filter(None, cells)))}."
    table.report.warn(table.file, row, cause, "note_row")


def _distinct(cells: list[str]) -> tuple[str, ...]:
    seen: Counter[str] = Counter()
    headers = []
    for place, cell in enumerate(cells, 1):
        header = " ".join(cell.split()) or f"Column {place}"
        seen[header] += 1
        headers.append(header if seen[header] == 1 else f"{header} ({seen[header]})")
    return tuple(headers)


def _find_layout(rows: Iterator[Row], kind: str, chosen: Mapping[str, str]) -> Layout | None:
    """The best header among the first rows: by the names known, else the first full row."""
    head = [
        (number, [_clean(cell) for cell in cells[:MAX_COLUMNS]]) for number, cells in islice(rows, HEAD_ROWS)
    ]
    head = [(number, cells) for number, cells in head if any(cells)]
    widths = Counter(sum(map(bool, cells)) for _, cells in head)
    usual = max(widths, key=lambda width: (width * widths[width], width), default=0)
    best: Layout | None = None
    for place, (number, cells) in enumerate(head):
        headers, below = _distinct(cells), [row for _, row in head[place + 1 :]]
        present = {key: header for key, header in chosen.items() if header in (*headers, "")}
        mapping = complete_mapping(kind, guess_mapping(kind, headers, below), present)
        complete = not missing_columns(kind, mapping)
        agreement = usual * widths[usual] if usual > 1 and sum(map(bool, cells)) >= usual else 0
        matrix = kind == "travel" and not complete and _is_matrix(cells, below)
        layout = Layout(number, headers, mapping, complete or matrix, agreement, matrix)
        if best is None or layout.merit > best.merit:
            best = layout
        if (layout.complete and len(mapping) > 2) or matrix:
            break
    return best


def _is_matrix(header: list[str], below: list[list[str]]) -> bool:
    """Whether the same places run along the top and down the side."""
    places = set(header[1:]) - {""}
    side = [row[0] for row in below]
    return len(places) > 1 and len(side) > 1 and 2 * len(places.intersection(side)) > len(side)


def _unfold_matrix(table: Table, limits: Limits) -> Table:
    destinations = table.layout.headers[1:]
    if len(table.rows) * len(destinations) > limits.table_rows:
        cause = f"The matrix has more than {limits.table_rows:,} pairs."
        raise refusal(table.file, cause, "limit")
    rows = [
        (number, [cells[0], destination, minutes])
        for number, cells in table.rows
        for destination, minutes in zip(destinations, cells[1:], strict=True)
        if minutes not in ("", "x", "X", *NO_VALUE)
    ]
    headers = ("from", "to", "minutes")
    layout = replace(table.layout, headers=headers, mapping={key: key for key in headers})
    return replace(table, layout=layout, rows=rows)


def _choose_delimiter(text: str, file: str, kind: str, chosen: Mapping[str, str]) -> tuple[str, Layout]:
    head = text[:2_000_000]
    if re.match(r"\s*(%PDF|<[?!a-zA-Z]|[{\[]\s*[\"{])", head):
        cause = "This is not a table. Upload a CSV file, an XLSX workbook or a GTFS zip."
        raise refusal(file, cause, "not_a_table")
    split = partial(split_rows, file=file, report=Report())
    layouts = {
        delimiter: layout
        for delimiter in ",;\t|"
        if (layout := _find_layout(split(io.StringIO(head, newline=""), delimiter), kind, chosen))
    }
    if not layouts:
        raise refusal(file, "The file is empty.", "no_rows")
    return max(layouts.items(), key=lambda item: item[1].merit)


def _choose_sheet(
    sheets: Sheets,
    file: str,
    kind: str,
    chosen: Mapping[str, str],
    wanted: str | None,
    previewing: bool,
    report: Report,
) -> tuple[str, Layout]:
    if wanted and wanted not in sheets:
        cause = f"There is no sheet {quoted(wanted)}. Choose one of: {', '.join(sheets)}."
        raise ChoiceNeeded(file, cause, "sheet", list(sheets))
    layouts = {
        name: layout
        for name in ([wanted] if wanted else sheets)
        if (layout := _find_layout(sheets[name](), kind, chosen))
    }
    if not layouts:
        raise refusal(file, f"The {'sheet' if wanted else 'workbook'} is empty.", "no_rows")
    fitting = [name for name, layout in layouts.items() if layout.complete]
    if kind != "trips" and len(fitting) > 1:  # one required column fits almost any sheet
        most = max(len(layouts[name].mapping) for name in fitting)
        fitting = [name for name in fitting if len(layouts[name].mapping) == most]
    if len(fitting) > 1:
        cause = f"Several sheets hold {kind}. Choose one of: {', '.join(fitting)}."
        if not previewing:
            raise ChoiceNeeded(file, cause, "sheet", fitting)
        report.warn(file, None, cause, "several_sheets")
    name = fitting[0] if fitting else max(layouts, key=lambda name: layouts[name].merit)
    return name, layouts[name]
