"""Finding a table's header among the first rows of a sheet."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice, zip_longest

from ..clocks import WRITTEN_TIME
from ..dates import DATE
from ..delimited import Row
from ..values import unguard_formula
from .cells import MAX_COLUMNS, Spread
from .columns import IGNORE, complete_mapping, guess_mapping, missing_columns

HEAD_ROWS = 50
NO_VALUE = ("-", "\N{EN DASH}", "n/a", "na", "null")


@dataclass(frozen=True)
class Layout:
    """Where the header is in one sheet, or under one separator, and how well it fits."""

    header_row: int
    headers: tuple[str, ...]
    mapping: dict[str, str]
    complete: bool
    agreement: int  # cells in the first rows that are as wide as the header
    matrix: bool = False
    titles: tuple[Row, ...] = ()  # the rows above it
    #: The header's rows as they are written, to know them again further down. It may have none.
    written: tuple[tuple[str, ...], ...] = ()
    sample: tuple[list[str], ...] = ()  # the sheet's first rows
    ignored: tuple[str, ...] = ()  # the headers that the planner wants left unread

    @property
    def merit(self) -> tuple[bool, int, int]:
        known = len(self.mapping)
        return self.complete, known if known > 1 else 0, self.agreement


def clean(cell: str) -> str:
    cell = cell.strip()
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.strip("\ufeff\u200b").replace("\xa0", " ")).strip()
    if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2:
        return cell[2:-1]  # how exporters stop Excel from dropping leading zeros
    return unguard_formula(cell)


def list_cells(cells: list[str]) -> list[str]:
    """In a list, a cell merged across columns belongs to the first of them."""
    return [clean(cell) if cell and not isinstance(cell, Spread) else "" for cell in cells]


def distinct(cells: list[str]) -> tuple[str, ...]:
    seen: Counter[str] = Counter()
    headers: dict[str, None] = {}
    for place, cell in enumerate(cells, 1):
        name = header = " ".join(cell.split()) or f"Column {place}"
        while header in headers:
            seen[name] += 1
            header = f"{name} ({seen[name] + 1})"
        headers[header] = None
    return tuple(headers)


def find_layout(rows: Iterator[Row], kind: str, chosen: Mapping[str, str]) -> Layout | None:
    """The best header among the first rows: by the names known, else the first full row."""
    head = [(number, list_cells(cells[:MAX_COLUMNS])) for number, cells in islice(rows, HEAD_ROWS)]
    head = [(number, cells) for number, cells in head if any(cells)]
    widths = Counter(sum(map(bool, cells)) for _, cells in head)
    usual = max(widths, key=lambda width: (width * widths[width], width), default=0)
    best: Layout | None = None
    for place, (number, cells) in enumerate(head):
        below = [row for _, row in head[place + 1 :]]
        agreement = usual * widths[usual] if usual > 1 and sum(map(bool, cells)) >= usual else 0
        spellings = [(cells, [cells])]
        if kind != "travel" and sum(bool(WRITTEN_TIME.match(c) or DATE.match(c)) for c in cells) > 1:
            number, spellings = number - 1, [([""] * len(cells), [])]  # values, with no header above them
        elif place and _is_two_rows(upper := head[place - 1][1], cells):
            spellings.append((_joined(upper, cells), [upper, cells]))
        for names, written in spellings:
            headers = distinct(names)
            present = {
                key: header for key, header in chosen.items() if header in (*headers, "") or key == IGNORE
            }
            mapping = complete_mapping(kind, guess_mapping(kind, headers, below), present)
            complete = not missing_columns(kind, mapping)
            matrix = kind == "travel" and not complete and len(written) == 1 and _is_matrix(cells, below)
            titles = tuple(head[: place + 1 - (len(written) or 1)])
            filled = tuple(tuple(filter(None, row)) for row in written)
            layout = Layout(number, headers, mapping, complete or matrix, agreement, matrix, titles, filled)
            if best is None or layout.merit > best.merit:
                best = layout
        # "Start" and "End" may have "Time" and "Place" below them.
        goes_on = best and best.header_row == number and below and _is_two_rows(cells, below[0])
        if best and (best.matrix or (best.complete and len(best.mapping) > 2 and not goes_on)):
            break
    ignored = tuple(filter(None, chosen.get(IGNORE, "").split("|")))
    return best and replace(best, sample=tuple(cells for _, cells in head), ignored=ignored)


def _is_two_rows(upper: list[str], lower: list[str]) -> bool:
    """Whether the upper names groups of the lower's columns."""
    words = [cell for cell in lower if cell]
    groups = any(not above and cell for above, cell in zip_longest(upper, lower))
    is_text = not any(cell[0].isdigit() for cell in words)
    return groups and is_text and sum(map(bool, upper)) > 1 and len(set(words)) < len(words)


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    names, group = [], ""
    for above, cell in zip_longest(upper, lower, fillvalue=""):
        group = above or (group if cell else "")
        # A heading covers the words that repeat below the headings, and not the columns after them.
        is_under = above or lower.count(cell) > 1
        names.append(f"{group} {cell}".strip() if is_under and group != cell else cell)
    return names


def _is_matrix(header: list[str], below: list[list[str]]) -> bool:
    """Whether places run along the top and down the side: the same, or others with numbers between."""
    places = set(header[1:]) - {""}
    side = [row[0] for row in below]
    if len(places) > 1 and len(side) > 1 and 2 * len(places.intersection(side)) > len(side):
        return True
    inner = [cell for row in below for cell in row[1:] if cell and cell.lower() not in NO_VALUE]
    is_open = not header[0] or bool(re.search(r"[/\\]", header[0]))
    return is_open and len(places) > 1 and bool(inner) and all(cell[0].isdigit() for cell in inner)
