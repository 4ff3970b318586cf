"""Delimited text as numbered rows, for feeds and tables alike."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import IO

from .report import MAX_PROBLEMS, Report, refusal

Row = tuple[int, list[str]]

MAX_LINE = 100_000
SAMPLE_ROWS = 50


def split_rows(text: IO[str], delimiter: str, file: str, report: Report) -> Iterator[Row]:
    """Each row that is not blank, with the number of the line on which it begins."""
    pending: list[str] = []

    def lines() -> Iterator[str]:
        while line := text.readline(MAX_LINE):
            if len(line) == MAX_LINE:
                cause = f"A line is longer than {MAX_LINE:,} characters."
                raise refusal(file, cause, "limit", reader.line_num + 1)
            pending.append(line)
            yield line

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        number = reader.line_num + 1
        pending.clear()
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            if len(pending) > 1 or pending[0].count('"') == 1:
                cause = "A quotation mark opens a value and never closes it."
                report.problem(file, number, cause, "open_quote")
                continue
            cells = _split_leniently(pending[0].rstrip("\r\n"), delimiter)
            if any('"' in cell for cell in cells):
                cause = "A value holds quotation marks that are not doubled; they were kept."
                report.warn(file, number, cause, "stray_quote")
        if any(cells):
            yield number, cells


def _split_leniently(line: str, delimiter: str) -> list[str]:
    """Split a line in which only a quotation mark beside a delimiter closes a value."""
    mark = re.escape(delimiter)
    value = re.compile(rf' *"((?:(?!{mark} *").)*?)" *{mark}|([^{mark}]*){mark}')
    return [bare or inner.replace('""', '"') for inner, bare in value.findall(line + delimiter)]


def fit_rows(rows: Iterable[Row], width: int, file: str, report: Report) -> Iterator[Row]:
    """Rows of exactly the header's width. A longer one has shifted columns, and is a problem."""
    overlong: list[Row] = []
    shapes: set[tuple[int, str]] = set()
    exact, short, next_sample = 0, 0, 1
    for row in rows:
        number, cells = row
        if len(cells) == width:
            exact += 1
            if exact == next_sample:  # the first rows, and then ever fewer
                next_sample += 1 + exact // SAMPLE_ROWS
                shapes |= _shapes(cells)
            yield row
        elif not "".join(cells).strip():
            continue
        elif len(cells) < width:
            short += 1
            if short == 1:
                cause = (
                    f"This row has {len(cells)} values for {width} columns. "
                    "In it and any like it, the last columns were read as empty."
                )
                report.warn(file, number, cause, "short_row")
            yield number, cells + [""] * (width - len(cells))
        elif "".join(cells[width:]).strip():
            _report_overlong(file, number, len(cells), width, report)
        else:
            if len(overlong) < MAX_PROBLEMS:
                overlong.append(row)
            yield number, cells[:width]
    # Empty cells at the end may have been pushed there, and then some column holds another kind of value.
    for number, cells in overlong if exact else ():
        odd = {place for place, _ in _shapes(cells) - shapes}
        # One separator too many shifts a row. Several are padding, unless a column has changed its kind.
        if not odd or (len(cells) > width + 1 and odd.isdisjoint(place for place, _ in shapes)):
            report.warn(file, number, "Empty values after the last column were ignored.", "extra_cells")
        else:
            _report_overlong(file, number, len(cells), width, report)


def _shapes(cells: list[str]) -> set[tuple[int, str]]:
    """The place of each filled cell, and whether it holds a number, a word or a code."""
    return {
        (place, "word" if not re.search(r"\d", cell) else "code" if re.search(r"[^\W\d]", cell) else "number")
        for place, cell in enumerate(cells)
        if cell.strip()
    }


def _report_overlong(file: str, row: int, count: int, width: int, report: Report) -> None:
    cause = (
        f"This row has {count} values for {width} columns. "
        "Put quotation marks around a value that contains the separator."
    )
    report.problem(file, row, cause, "long_row")
