"""XLSX workbooks. Text is always written as text, so that no name runs as a formula."""

import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from xlsxwriter import Workbook

from scheduling.engine import KPIS
from scheduling.exports import tables
from scheduling.exports.publication import Publication
from timetables.readers.values import DAY_SECONDS, format_clock

WIDEST_COLUMN = 60


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>"):  # XlsxWriter would take it for its own markup, and not escape it
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)


class Sheets:
    """Adds tables to a workbook, each with a frozen header and columns that fit."""

    def __init__(self, book: Workbook) -> None:
        self._book = book
        self._header = book.add_format({"bold": True, "font_color": "white", "bg_color": "#1f3a5f"})
        self._text = book.add_format({"num_format": "@"})
        self._minutes = book.add_format({"num_format": "[hh]:mm"})
        self._seconds = book.add_format({"num_format": "[hh]:mm:ss"})

    def add(self, title: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        sheet = self._book.add_worksheet(title)
        widths = [len(column) + 2 for column in columns]  # with room for the filter's button
        for place, column in enumerate(columns):
            _write_text(sheet, 0, place, column, self._header)
        number = 0
        for number, row in enumerate(rows, 1):
            for place, value in enumerate(row):
                if value is None or value == "":
                    continue
                if isinstance(value, str):
                    _write_text(sheet, number, place, value, self._text)
                    widths[place] = max(widths[place], len(value))
                elif columns[place] not in tables.TIME_COLUMNS:
                    sheet.write(number, place, value)
                elif value < 0:  # a spreadsheet has no negative times
                    sheet.write_string(number, place, format_clock(value), self._text)
                else:
                    style = self._seconds if value % 60 else self._minutes
                    sheet.write_number(number, place, value / DAY_SECONDS, style)
        for place, width in enumerate(widths):
            sheet.set_column(place, place, min(max(width, 9), WIDEST_COLUMN) + 2)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, number, len(columns) - 1)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)


@contextmanager
def new_workbook(buffer: io.BytesIO) -> Iterator[Sheets]:
    with Workbook(buffer, {"in_memory": True}) as book:
        yield Sheets(book)


def schedule_xlsx(publication: Publication) -> bytes:
    facts = [
        ("Scenario", publication.name),
        ("Operator", publication.operator),
        ("Service day", publication.day.isoformat() if publication.day else ""),
        ("Status", publication.standing),
        ("Running times", publication.problem.running.description),
    ]
    kpis = (kpi.marked("assumed" * publication.problem.running.is_assumed) for kpi in KPIS)
    figures = [(kpi.label, round(publication.kpis[kpi.key], max(kpi.decimals, 2)), kpi.unit) for kpi in kpis]
    duties = (tables.duty_row(publication, duty) for duty in publication.assessment.duties)
    buffer = io.BytesIO()
    with new_workbook(buffer) as sheets:
        sheets.add("KPIs", ("Measure", "Value", "Unit"), [*(fact for fact in facts if fact[1]), *figures])
        sheets.add("Duties", tables.DutyRow._fields, duties)
        sheets.add("Duty events", tables.DutyEventRow._fields, tables.all_duty_event_rows(publication))
        sheets.add("Blocks", tables.BlockRow._fields, tables.block_rows(publication))
        sheets.add("Block events", tables.BlockEventRow._fields, tables.all_block_event_rows(publication))
        sheets.add("Reliefs", tables.ReliefRow._fields, tables.relief_rows(publication))
        sheets.add("Violations", tables.ViolationRow._fields, tables.violation_rows(publication))
        if publication.faults_today:
            sheets.add("Today's checks", ["message"], ([fault.message] for fault in publication.faults_today))
    return buffer.getvalue()
