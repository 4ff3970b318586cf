"""All the trips of a file as one table, from lists or from grids, on one sheet or on many."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from functools import lru_cache, partial
from itertools import combinations
from typing import NamedTuple

from ..activities import says
from ..clocks import WRITTEN_TIME
from ..grids.audit import audit, questions_of
from ..grids.repeats import REPEATS
from ..grids.sections import stop_and_role
from ..grids.sheet import MOST_CELLS, Sheet, sheet_of
from ..grids.table import table_of_grids
from ..grids.trips import Grid, grid_of
from ..limits import LIMITS, Limits
from ..marks import SHORTHANDS, UNEXPLAINED, WAYS, Mark, Question, question
from ..records import GridPreview
from ..report import ChoiceNeeded, Report, refusal
from ..values import format_clock, quoted
from .book import Book, open_book
from .calls import fold_calls
from .cells import Cell
from .columns import COLUMNS, missing_columns
from .diagnosis import other_kind
from .discovery import discover
from .headings import sheet_heading
from .layout import Layout, distinct
from .measures import times_parser
from .table import Table, choose_sheet, load_table, note_strays, table_of
from .travel import running_times as running_times_of
from .unread import account_for_columns

ALL_SHEETS = "*"
LAYOUTS = {"list": "One trip on each row", "grid": "A timetable grid"}
SAMPLE_ROWS, SAMPLE_COLUMNS = 200, 50
#: A list may have up to this many columns of times, if at most this share of its first stops differ.
MOST_LIST_TIMES, MOST_VARIETY = 8, 0.6
_NEEDED = {column.key for column in COLUMNS["trips"] if column.required}


class Loaded(NamedTuple):
    table: Table
    questions: list[Question]
    grids: tuple[GridPreview, ...] = ()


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
    marks: Sequence[Mark] | None = None,
    previewing: bool = False,
) -> Loaded:
    """Grids are read together, as a workbook has one for each line. Among lists, one is chosen, or all."""
    chosen, marks = dict(mapping or {}), marks or ()
    if layout and layout not in LAYOUTS:
        cause = f"{quoted(layout)} is not one of the layouts {', '.join(LAYOUTS)}."
        raise refusal("", cause, "unknown_layout")
    book = trips_book(data, file, chosen, encoding, limits, previewing=previewing)
    for name in sorted({mark.sheet for mark in marks} - {"", *book.sheets}):
        raise refusal(file, f"A mark names the sheet {quoted(name)}, which the file lacks.", "bad_marks")
    layouts = book.layouts("trips", chosen, None if sheet == ALL_SHEETS else sheet)
    own = {name: tuple(mark for mark in marks if mark.sheet in ("", name)) for name in layouts}
    is_grid = layout == "grid" or (not layout and any(mark.role in WAYS + SHORTHANDS for mark in marks))
    lists = {name: found for name, found in layouts.items() if _is_list(found) and not is_grid}
    if is_grid or not (layout or any(chosen.get(key) for key in _NEEDED)):
        grids = {
            name: _grid(
                book, name, own[name], 2 if is_grid or not _heads(found, "start_time", "end_time") else 1
            )
            for name, found in layouts.items()
            if is_grid
            or not (_names_ends(found) or book.once(("places", name), partial(_has_places, book, name)))
        }
        read = [name for name, grid in grids.items() if grid.trips]
        unread = [layouts[name] for name, grid in grids.items() if grid.noted[UNEXPLAINED]]
        is_unread = any("start_time" not in own.mapping and not other_kind("trips", own) for own in unread)
        # A summary beside the grids may well have columns From, To, Start and End.
        if is_grid or len(read) > len(lists) or (is_unread and not lists):
            grids = {name: grids.get(name) or _grid(book, name, own[name], 0) for name in layouts}
            _name_others(book, layouts, read, "hold no timetable grid")
            table, previews = table_of_grids(book, grids)
            return Loaded(table, questions_of(grids, own), previews)
        if read:
            cause = f"Both lists and grids hold trips. Choose one of: {', '.join([*lists, *read])}."
            if not previewing:
                raise ChoiceNeeded(file, cause, "sheet", [*lists, *read])
            book.report.warn(file, None, cause, "several_sheets")
    fitting = {name: replace(found, complete=True) for name, found in lists.items()}
    if sheet != ALL_SHEETS or len(fitting) < 2:
        name = choose_sheet(book, "trips", fitting or layouts, previewing=previewing)
        fitting = {name: layouts[name]}
    _name_others(book, layouts, fitting, "hold no trips, or were not chosen,")
    tables, questions = [], []
    for name in fitting:
        table = table_of(book, name, "trips", layouts[name], {} if previewing or len(fitting) > 1 else chosen)
        tables.append(_list(table, chosen, sheet_heading(name) if len(lists) > 1 else {}, own[name]))
        what = "No trip uses the times in {}, outside the table. Move them into it, or ignore them."
        questions += question(name, UNEXPLAINED, what, table.strays, own[name])
    table = _joined(book, tables) if len(tables) > 1 else tables[0]
    is_by_call = table.header("start_stop") == table.header("end_stop") and table.header("trip_id")
    if table.layout.complete and is_by_call:
        table = fold_calls(table)
    if [column.key for column in missing_columns("trips", table.layout.mapping)] == ["end_time"]:
        others = [name for name in book.sheets if name not in fitting]
        table = _with_running_times(table, book, others, running_times)
    return Loaded(table, questions)


def trips_book(
    data: bytes,
    file: str,
    chosen: Mapping[str, str],
    encoding: str | None,
    limits: Limits,
    *,
    previewing: bool,
) -> Book:
    """Each mark brings another preview of the same file, so the last one stays open."""
    book = (_open if previewing else _open.__wrapped__)(data, file, tuple(chosen.items()), encoding, limits)
    return replace(book, report=deepcopy(book.report))


@lru_cache(1)
def _open(
    data: bytes, file: str, chosen: tuple[tuple[str, str], ...], encoding: str | None, limits: Limits
) -> Book:
    return open_book(data, file, "trips", dict(chosen), encoding, limits)


def whole_sheet(book: Book, name: str) -> Sheet:
    sheet = book.once(name, lambda: sheet_of(book.sheets[name](), is_text=bool(book.delimiter)))
    if sheet is None:
        cause = f"No list of trips was found, and a grid may span {MOST_CELLS:,} cells. Choose the layout."
        raise ChoiceNeeded(book.label(name), cause, "layout", list(LAYOUTS))
    return sheet


def _grid(book: Book, name: str, marks: tuple[Mark, ...], ways: int) -> Grid:
    """A mark on one sheet leaves the others as they were read."""
    asked, grid = book.memo.get(("grid", name), (None, None))
    if asked != (marks, ways):
        audit(grid := grid_of(whole_sheet(book, name), marks, ways))
        book.memo["grid", name] = (marks, ways), grid
    return grid


def _list(table: Table, chosen: Mapping[str, str], about: Mapping[str, str], marks: Sequence[Mark]) -> Table:
    if any(mark.role != "ignore" for mark in marks):
        table.note("This is a list of trips, so only its `ignore` marks on whole rows count.", "marks_unused")
    for box in [mark.box for mark in marks if mark.role == "ignore" and not mark.box.left]:
        table.rows[:] = [(n, cells) for n, cells in table.rows if not box.holds(Cell(n, len(cells) - 1))]
    for number, cells in table.layout.titles:
        if sum(bool(WRITTEN_TIME.match(cell)) for cell in cells) > 1:  # one is of the title
            note_strays(table, number, cells)
    table = discover(table, chosen, about)
    if table.layout.complete:
        account_for_columns(table)
    return table


def _is_list(layout: Layout) -> bool:
    """The end may yet come from a table of running times."""
    return _NEEDED - {"end_time"} <= set(layout.mapping) and _names_ends(layout)


def _heads(layout: Layout, *keys: str, trips_above: int = 0) -> bool:
    """Whether a header has these columns, and is not that of a small table somewhere below a grid."""
    above = sum(sum(bool(WRITTEN_TIME.match(cell)) for cell in cells) > 1 for _, cells in layout.titles)
    return set(keys) <= set(layout.mapping) and above <= trips_above


def _names_ends(layout: Layout) -> bool:
    return _heads(layout, "start_stop", "end_stop", trips_above=2)


def _has_places(book: Book, name: str) -> bool:
    """Whether a few columns of times stand beside two that hold places, as in a list with unknown headers."""
    sheet = whole_sheet(book, name)
    rows = [row for row in sheet.texts[:SAMPLE_ROWS] if any(map(sheet.clock, row))]
    columns = [list(filter(None, column)) for column in zip(*rows, strict=True)]
    timed = sum(2 * sum(map(bool, map(sheet.clock, column))) > len(rows) for column in columns)
    places = [
        {text for text in column if (len(text) > 2 or text.isupper()) and stop_and_role(text)[0]}
        for column in columns[:SAMPLE_COLUMNS]
        if len(column) == len(rows) and all(text[0].isalpha() and not says(REPEATS, text) for text in column)
    ]
    if timed <= 2 and sum(any(len(text) > 3 for text in column) for column in places) > 1:
        return True
    return any(
        a & b and (timed <= 2 or (timed <= MOST_LIST_TIMES and len(a) < MOST_VARIETY * len(rows)))
        for a, b in combinations(places, 2)
    )


def _name_others(book: Book, layouts: Mapping[str, Layout], read: Collection[str], why: str) -> None:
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
        raise refusal(book.file, f"The sheets have over {book.limits.table_cells:,} cells in all.", "limit")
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
    layouts = book.layouts("travel", {}, None) if others and not given else {}
    if fitting := [name for name in layouts if name in others and layouts[name].complete]:
        name = max(fitting, key=lambda name: len(layouts[name].mapping))
        times = table_of(book, name, "travel", layouts[name], {})
    elif given:
        times = load_table(*given, "travel", limits=book.limits)
    else:
        return table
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
