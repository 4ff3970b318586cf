"""A table of a file: its rows below the header, read by column."""

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from ..clocks import WRITTEN_TIME
from ..dates import DATE
from ..delimited import Row
from ..limits import LIMITS, Limits
from ..records import Call, TablePreview
from ..report import ChoiceNeeded, Report, refusal, sentence
from ..values import Value, fold, listed, quoted, whole
from .book import Book, open_book
from .cells import Cell, is_error
from .columns import COLUMNS, IGNORE, missing_columns
from .diagnosis import lacking
from .headers import STAFF_COLUMNS
from .headings import LABELS, heading
from .layout import NO_VALUE, Layout, distinct, list_cells
from .repeats import groups_of, is_return, repeats_of, stem

PREVIEW_ROWS, FEWEST_TRIP_COLUMNS = 10, 4
_IDS = re.compile(r".*_(id|stop)|line|staff_number|group|week|continues_as|from|to|place")
TOTALS = {"total", "totals", "sum", "grandtotal", "razem", "suma", "summe", "gesamt", "totaal", "totaux"}
TOTALS |= {"servicehours", "revenuehours"}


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
    #: What the rows between the trips say of those below them, by row number.
    headings: dict[int, dict[str, str]] = field(default_factory=dict)
    #: Where the rows come from several sheets, the column that names each one's.
    sheet_place: int | None = None
    #: Only of a grid: each trip's calls, by the last of its cells, which says where it was read.
    calls: dict[str, tuple[tuple[Call, str], ...]] = field(default_factory=dict)
    #: The times that stand above, beside or between the rows.
    strays: dict[Cell, str] = field(default_factory=dict)
    doubtful: list[str] = field(default_factory=list)  # the unread headers that were asked about

    def texts(self, key: str) -> list[str]:
        """A column's cells, or blanks if the table has none for it."""
        if not self.header(key):
            return [""] * len(self.rows)
        place = self.layout.headers.index(self.header(key))
        return [cells[place] for _, cells in self.rows]

    def mapped(self, key: str, header: str) -> "Table":
        mapping = self.layout.mapping | {key: header}
        complete = not missing_columns(self.kind, mapping)
        return replace(self, layout=replace(self.layout, mapping=mapping, complete=complete))

    def with_column(self, key: str, header: str, values: Iterable[str]) -> "Table":
        """The table with other values in the column of `key`. If it has none, one named `header` is added."""
        headers = self.layout.headers if self.header(key) else distinct([*self.layout.headers, header])
        header = self.header(key) or headers[-1]
        at = headers.index(header)
        rows = [(n, [*c[:at], value, *c[at + 1 :]]) for (n, c), value in zip(self.rows, values, strict=True)]
        return replace(self, layout=replace(self.layout, headers=headers), rows=rows).mapped(key, header)

    def note(self, cause: str, code: str, row: int | None = None) -> None:
        self.report.warn(self.file, row, cause, code)

    def header(self, key: str) -> str:
        return self.layout.mapping.get(key, "")

    def entries(self) -> list["Entry"]:
        """The rows, once every required column is known."""
        layout = self.layout
        for cause in lacking(self.kind, layout):
            self.report.problem(self.file, layout.header_row or None, cause, "missing_column")
        if not self.rows and not self.report.has_problems:
            self.report.problem(self.file, None, "There are no rows below the header.", "no_rows")
        if not layout.complete or not self.rows:
            self.report.raise_problems()
        places = {key: layout.headers.index(header) for key, header in layout.mapping.items()}
        entries = [Entry(self, places, number, cells) for number, cells in self.rows]
        for column in COLUMNS[self.kind] if self.kind != "observed" else ():
            if (place := places.get(column.key)) is not None:
                for entry in [entry for entry in entries if is_error(entry.cells[place])]:
                    # In a table of staff, an empty cell would mean a day off, or wipe what is stored.
                    entry.formula_failed(column.key, is_needed=column.required or self.kind in STAFF_COLUMNS)
        return entries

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
            doubtful_columns=tuple(self.doubtful),
        )


@dataclass(slots=True)
class Entry:
    """One row, read by column key. A value that does not parse is reported, and read as None."""

    table: Table
    places: Mapping[str, int]
    row: int
    cells: list[str]
    failed: tuple[str, ...] = ()  # the columns whose formulas did

    @property
    def file(self) -> str:
        place = self.table.sheet_place
        return self.table.file if place is None else f"{self.table.file}, sheet {quoted(self.cells[place])}"

    def formula_failed(self, key: str, *, is_needed: bool) -> None:
        place = self.places[key]
        cause = f"The formula under {quoted(self.table.header(key))} gives the error {self.cells[place]}."
        if is_needed:
            self.problem(cause, "error_cell")
        else:
            self.warn(f"{cause} The cell was read as empty.", "error_cell")
        self.cells, self.failed = [*self.cells[:place], "", *self.cells[place + 1 :]], (*self.failed, key)

    def text(self, key: str, *, required: bool = False) -> str:
        text = self.cells[self.places[key]] if key in self.places else ""
        if required and not text and key not in self.failed:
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
        self.table.report.problem(self.file, self.row, cause, code)

    def warn(self, cause: str, code: str) -> None:
        self.table.report.warn(self.file, self.row, cause, code)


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
    chosen = dict(mapping or {})
    book = open_book(data, file, kind, chosen, encoding, limits)
    layouts = book.layouts(kind, chosen, sheet)
    name = choose_sheet(book, kind, layouts, previewing=previewing)
    return table_of(book, name, kind, layouts[name], {} if previewing else chosen)


def choose_sheet(book: Book, kind: str, layouts: Mapping[str, Layout], *, previewing: bool) -> str:
    fitting = [name for name, layout in layouts.items() if layout.complete]
    if kind != "trips" and len(fitting) > 1:  # one required column fits almost any sheet
        most = max(len(layouts[name].mapping) for name in fitting)
        fitting = [name for name in fitting if len(layouts[name].mapping) == most]
    if len(fitting) > 1:
        together = ", or * for all together" if kind == "trips" else ""
        cause = f"Several sheets hold {kind}. Choose one of: {', '.join(fitting)}{together}."
        if not previewing:
            raise ChoiceNeeded(book.file, cause, "sheet", fitting)
        book.report.warn(book.file, None, cause, "several_sheets")
    return fitting[0] if fitting else max(layouts, key=lambda name: layouts[name].merit)


def table_of(book: Book, sheet: str, kind: str, layout: Layout, chosen: Mapping[str, str]) -> Table:
    """A sheet's table, with one record on each row. It must have the headers that are `chosen`."""
    table = Table(book.label(sheet), kind, layout, [], book.report, book.names, sheet, book.encoding)
    wanted = {h for key, header in chosen.items() for h in (layout.ignored if key == IGNORE else [header])}
    for header in sorted(wanted - {"", *layout.headers}):
        cause = f"The mapping names a column {quoted(header)}, which the table does not have."
        raise refusal(table.file, cause, "bad_mapping", layout.header_row)
    table.rows.extend(_body(book.body(sheet, layout), table, book.limits))
    if len(table.rows) > 1 and _is_total(table.rows[-1][1]):
        _pass_over(table, *table.rows.pop())
    for header in {header for key, header in layout.mapping.items() if _IDS.fullmatch(key)}:
        _drop_point_zero(table.rows, layout.headers.index(header))
    return _unfold_matrix(table, book.limits) if layout.matrix else _unfold_groups(table, book.limits)


def _drop_point_zero(rows: list[Row], place: int) -> None:
    """A program writes the ids 1 and 2 as 1.0 and 2.0. Beside 1.5, though, 1.0 is an id of its own."""
    dotted = [cells for _, cells in rows if "." in cells[place]]
    if all(whole(cells[place]).isdigit() for cells in dotted):
        for cells in dotted:
            cells[place] = whole(cells[place])


def _body(rows: Iterator[Row], table: Table, limits: Limits) -> Iterator[Row]:
    """The rows below the header, without blanks, repeated headers, headings, notes and totals."""
    layout = table.layout
    most = min(limits.table_rows, limits.table_cells // len(layout.headers))
    of_trips = table.kind == "trips" and len(layout.mapping) >= FEWEST_TRIP_COLUMNS
    for count, (number, raw) in enumerate(rows):
        if count >= most:
            cause = f"The table has more than {most:,} rows, the limit at its width."
            raise refusal(table.file, cause, "limit")
        cells = list_cells(raw[: len(layout.headers)])
        note_strays(table, number, raw, len(cells))
        if beside := listed(list_cells(raw[len(cells) :])):
            table.note(f"Cells beside the table, without a header, were ignored: {beside}.", "beside", number)
        filled = [cell for cell in cells if cell]
        if not any(map(str.isalnum, text := " ".join(filled))) or tuple(filled) in layout.written:
            continue
        is_sparse = len(filled) == 1 or 2 * len(filled) <= len(cells)
        if of_trips and is_sparse and not re.search(r"\d[:.h]\d\d\b(?!\.)", text) and (said := heading(text)):
            table.headings[number] = said
        elif len(filled) == 1 and (of_trips or text[0] == "#"):
            note_strays(table, number, cells)
            _pass_over(table, number, filled)
        elif (is_sparse and _is_total(filled) and len(cells) > 1) or (of_trips and _is_footer(filled)):
            _pass_over(table, number, filled)
        else:
            yield number, cells


def note_strays(table: Table, number: int, cells: list[str], first: int = 0) -> None:
    if not any(map(WRITTEN_TIME.search, set(cells[first:]))):  # a wide row repeats a few texts
        return
    for place, text in enumerate(cells[first:], first):
        if WRITTEN_TIME.search(text) and not DATE.search(text):
            table.strays[Cell(number, place)] = text


def _is_footer(cells: list[str]) -> bool:
    """Whether each figure has a label before it, as in "Trips:", 2."""
    return all(cell.endswith(":") for cell in cells[::2])


def _is_total(cells: list[str]) -> bool:
    """A trip may be called anything, but it has two times."""
    return fold(next(filter(None, cells))) in TOTALS and sum(":" in cell for cell in cells[1:]) < 2


def _pass_over(table: Table, row: int, cells: list[str]) -> None:
    cause = f"This row was taken for a note and passed over: {quoted(next(filter(None, cells)))}."
    table.note(cause, "note_row", row)


def _unfold_matrix(table: Table, limits: Limits) -> Table:
    """The corner, the titles and the sheet's name head the values, as they may name the unit."""
    corner, *destinations = table.layout.headers
    if len(table.rows) * len(destinations) > limits.table_rows:
        cause = f"The matrix has more than {limits.table_rows:,} pairs."
        raise refusal(table.file, cause, "limit")
    origins = {cells[0] for _, cells in table.rows}
    notes = {
        header
        for place, header in enumerate(destinations, 1)
        if header not in origins and not any(cells[place][:1].isdigit() for _, cells in table.rows)
    }
    rows = [
        (number, [cells[0], destination, value])
        for number, cells in table.rows
        for destination, value in zip(destinations, cells[1:], strict=True)
        if value not in ("", "x", "X", *NO_VALUE) and destination not in notes
    ]
    about = [corner, *(cell for _, cells in table.layout.titles for cell in cells), table.sheet]
    said = ", ".join(text for text in about if text and not re.fullmatch(r"(Column |Sheet)\d+", text))
    headers = distinct(["from", "to", said[:200] or "time"])
    mapping = dict(zip(("from", "to", "minutes"), headers, strict=True))
    return replace(table, layout=replace(table.layout, headers=headers, mapping=mapping), rows=rows)


def _unfold_groups(table: Table, limits: Limits) -> Table:
    """Give each of the records that stand side by side a row of its own, in the columns of the first."""
    headers, mapping = table.layout.headers, table.layout.mapping
    groups = groups_of(table.kind, headers, mapping)
    if not groups:
        return table
    if len(table.rows) * len(groups) * len(headers) > limits.table_cells:
        raise refusal(table.file, f"The table unfolds to more than {limits.table_cells:,} cells.", "limit")
    if table.kind == "duties" and not {"trip_id", "start_trip_id"} & set(groups[0]):
        times = [mapping[key] for key in ("start_time", "end_time") if key in mapping.keys() - groups[0]]
        for header in [header for header in times if stem(header) in repeats_of(headers)]:
            cause = f"A row has {len(groups)} pieces, but not as many columns like {quoted(header)}."
            raise refusal(table.file, cause, "missing_column", table.layout.header_row)
    ends = [headers.index(mapping[key]) for key in ("start_stop", "end_stop") if key in mapping]
    shares_stops = table.kind == "trips" and len(ends) == 2 and "start_stop" not in groups[0]
    # A table beside a longer one may keep its labels filled to the bottom.
    telling = [key for key in groups[0] if key.endswith(("time", "trip_id")) or table.kind == "duties"]
    rows, titles = [], []
    for number, cells in table.rows:
        used = [group for group in groups if any(cells[group[key]] not in ("", *NO_VALUE) for key in telling)]
        for group in used or groups[:1]:
            own = cells.copy()
            for key, place in group.items():
                own[groups[0][key]] = cells[place]
            if shares_stops and is_return(headers[group["start_time"]]):
                own[ends[0]], own[ends[1]] = own[ends[1]], own[ends[0]]
            rows.append((number, own))
            titles.append(_title_of(table, min(group.values())))
    what = "trips" if table.kind == "trips" else "pieces"
    table.note(f"The header repeats, so each row was read as up to {len(groups)} {what}.", "side_by_side")
    table = replace(table, rows=rows)
    for key, label in LABELS.items():
        values = [title.get(key, "") for title in titles]
        if table.kind == "trips" and len(set(values)) > 1 and not table.header(key):
            table = table.with_column(key, label, values)
    return table


def _title_of(table: Table, place: int) -> dict[str, str]:
    """What the titles say of the records that begin in a column. The nearest on the left counts."""
    texts = (text for _, cells in table.layout.titles for text in cells[: place + 1] if text)
    return {key: value for text in texts for key, value in heading(text).items()}
