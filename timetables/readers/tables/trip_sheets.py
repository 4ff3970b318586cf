"""All the trips of a file as one table, from lists or from grids, on one sheet or on many."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

from ..grids.sheet import sheet_of
from ..grids.table import Grids
from ..grids.trips import grid_of, looks_like_a_list
from ..limits import LIMITS, Limits
from ..report import Report, refusal
from ..values import format_clock, quoted
from .book import Book, open_book
from .columns import COLUMNS, missing_columns
from .discovery import discover
from .headings import sheet_heading
from .layout import Layout, distinct, find_layout
from .measures import times_parser
from .table import Table, choose_sheet, load_table, table_of
from .travel import running_times as running_times_of

ALL_SHEETS = "*"
LAYOUTS = {"list": "One trip on each row", "grid": "A timetable grid"}
MANY_TIMES = 20
_NEEDED = {column.key for column in COLUMNS["trips"] if column.required}


def load_trips(
    data: bytes,
    file: str,
    mapping: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    layout: str | None = None,
    running_times: tuple[bytes, str] | None = None,
    limits: Limits = LIMITS,
    *,
    previewing: bool = False,
) -> tuple[Table, Grids | None]:
    """Grids are read together, as a workbook has one for each line. Among lists, one is chosen, or all."""
    chosen = dict(mapping or {})
    if layout and layout not in LAYOUTS:
        raise refusal(
            "", f"{quoted(layout)} is not one of the layouts {', '.join(LAYOUTS)}.", "unknown_layout"
        )
    book = open_book(data, file, "trips", chosen, encoding, limits)
    layouts = book.layouts("trips", chosen, None if sheet == ALL_SHEETS else sheet)
    lists = {name: found for name, found in layouts.items() if _is_list(found) and layout != "grid"}
    is_mapped = any(chosen.get(key) for key in _NEEDED)
    if layout == "grid" or not (layout or is_mapped):
        grids = _grids(book, {name: found for name, found in layouts.items() if name not in lists}, layout)
        # A summary beside the grids may well have columns From, To, Start and End.
        if grids.sheets and len(grids.sheets) >= len(lists) + bool(lists):
            _name_others(book, layouts, grids.sheets, "hold no timetable grid")
            return grids.table(), grids
        if layout:
            cause = (
                "No timetable grid was found: rows of times below the names of stops, or columns beside them."
            )
            raise refusal(file, cause, "no_grid")
        for name in grids.sheets:
            book.report.warn(
                book.label(name), None, "This timetable grid was not read. Choose its sheet.", "other_sheets"
            )
    fitting = {name: replace(found, complete=True) for name, found in lists.items()}
    if sheet == ALL_SHEETS and len(fitting) > 1:
        _name_others(book, layouts, fitting, "hold no trips")
    else:
        name = choose_sheet(book, "trips", fitting or layouts, previewing=previewing)
        fitting = {name: layouts[name]}
    tables = []
    for name in fitting:
        table = table_of(book, name, "trips", layouts[name], {} if previewing or len(fitting) > 1 else chosen)
        about = sheet_heading(name) if len(lists) > 1 else {}
        tables.append(discover(table, chosen, about))
    table = _joined(book, tables) if len(tables) > 1 else tables[0]
    if [column.key for column in missing_columns("trips", table.layout.mapping)] == ["end_time"]:
        table = _with_running_times(
            table, book, [name for name in book.sheets if name not in fitting], running_times
        )
    return table, None


def _is_list(layout: Layout) -> bool:
    """The end may yet come from a table of running times."""
    return _NEEDED - {"end_time"} <= set(layout.mapping) and _names_ends(layout)


def _grids(book: Book, layouts: Mapping[str, Layout], insisted: str | None) -> Grids:
    found = {}
    for name, layout in layouts.items():
        if not insisted and _names_ends(layout):
            continue
        sheet = sheet_of(book.sheets[name]())
        if sheet is None:
            continue
        has_ends = {"start_time", "end_time"} <= set(layout.mapping) and len(layout.headers) > 2
        may_be = insisted or not looks_like_a_list(sheet)
        if may_be and (grid := grid_of(sheet, may_run_down=bool(insisted) or not has_ends)):
            found[name] = sheet, grid
        elif len(layouts) > 1 and (count := sheet.count_times()) >= MANY_TIMES:
            cause = f"This sheet holds {count:,} times, but no trips were recognised on it."
            book.report.warn(book.label(name), None, cause, "unread_sheet")
    return Grids(book, found)


def _names_ends(layout: Layout) -> bool:
    """Whether a header names both stops, and is not that of a small table somewhere beside a grid."""
    above = sum(sum(bool(re.match(r"\d\d?:\d\d", cell)) for cell in cells) > 2 for _, cells in layout.titles)
    return {"start_stop", "end_stop"} <= set(layout.mapping) and above < 3


def _name_others(book: Book, layouts: Mapping[str, Layout], read: Mapping[str, object], why: str) -> None:
    if others := [name for name in (book.sheets if len(layouts) > 1 else ()) if name not in read]:
        cause = f"Sheets that {why} were passed over: {', '.join(map(quoted, others))}."
        book.report.warn(book.file, None, cause, "other_sheets")


def _joined(book: Book, tables: list[Table]) -> Table:
    """One table under the headers that each column has first."""
    mapping: dict[str, str] = {}
    for table in tables:
        mapping = table.layout.mapping | mapping
    renamed = []
    for table in tables:
        names = {header: mapping[key] for key, header in reversed(table.layout.mapping.items())}
        renamed.append([names.get(header, header) for header in table.layout.headers])
    headers = list(dict.fromkeys(header for own in renamed for header in own))
    if sum(len(table.rows) for table in tables) * len(headers) > book.limits.table_cells:
        raise refusal(
            book.file, f"Together the sheets have more than {book.limits.table_cells:,} cells.", "limit"
        )
    rows = []
    for table, own in zip(tables, renamed, strict=True):
        places = [own.index(header) if header in own else None for header in headers]
        rows += [
            (n, [*("" if p is None else cells[p] for p in places), table.sheet]) for n, cells in table.rows
        ]
    layout = replace(tables[0].layout, headers=distinct([*headers, "Sheet"]), mapping=mapping)
    return replace(
        tables[0], file=book.file, layout=layout, rows=rows, sheet=ALL_SHEETS, sheet_place=len(headers)
    )


def _with_running_times(
    table: Table, book: Book, others: list[str], given: tuple[bytes, str] | None
) -> Table:
    """A column of running times from a second file, or from another sheet."""
    if given:
        times = load_table(*given, "travel", limits=book.limits)
    else:
        layouts = {name: find_layout(book.sheets[name](), "travel", {}) for name in others}
        fitting = {name: layout for name, layout in layouts.items() if layout and layout.complete}
        if not fitting:
            return table
        name = max(fitting, key=lambda name: len(fitting[name].mapping))
        times = table_of(book, name, "travel", fitting[name], {})
    look_up = running_times_of(times)
    for notice in times.report.warnings if given else ():
        table.report.warn(notice.file, notice.row, notice.cause, notice.code)
    table.note(f"The running times come from {times.file}.", "running_times")
    starts = table.texts("start_time")
    parse: Callable[[str], int] = times_parser(replace(table, report=Report()), set(starts) - {""})

    def seconds(line: str, origin: str, destination: str, start: str) -> str:
        with suppress(ValueError):  # the start's own fault is reported later
            if (found := look_up(line, origin, destination, parse(start))) is not None:
                return format_clock(found)
        return ""

    rows = zip(*map(table.texts, ("line", "start_stop", "end_stop")), starts, strict=True)
    return table.with_column("running_time", "Running time", [seconds(*row) for row in rows])
