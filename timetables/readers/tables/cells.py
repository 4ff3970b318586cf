"""A workbook's cells as text, whatever its format."""

import datetime as dt
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..delimited import Row
from ..values import DAY_SECONDS, format_clock

#: Cells further to the right are notes, or were typed by accident.
MAX_COLUMNS = 2_000

_EPOCH = dt.datetime(1899, 12, 31)
_FIXED_DIGITS = re.compile(r"(0+)(?:\.(0+))?")
_ERROR = re.compile(
    r"#(N/[ABD]|NV|NB|(DIV/0|DZIEL/0|DEEL/0|¡DIV/0)!|[¡¿]?[^\W\d]{3,11}[!?]|#{2,})|Err:\d{3}", re.IGNORECASE
)


class Spread(str):
    """The text of a merged cell, in a column after its first."""

    __slots__ = ()


class Merge(NamedTuple):
    """Rows count from 1 and columns from 0. Both ends belong to it."""

    top: int
    left: int
    bottom: int
    right: int


def is_error(text: str) -> bool:
    """Whether a formula failed here, as in #N/A, #REF! or #BEZUG!."""
    return text[:1] in ("#", "E") and bool(_ERROR.fullmatch(text))


def column_letters(place: int) -> str:
    return (column_letters(place // 26 - 1) if place > 25 else "") + chr(ord("A") + place % 26)


def fill_merged(rows: Iterable[Row], merges: list[Merge]) -> Iterator[Row]:
    """Give each cell of a merged range the text of its first."""
    starting: dict[int, list[Merge]] = {}
    for merge in merges:
        starting.setdefault(merge.top, []).append(merge)
    covering: dict[int, tuple[int, str]] = {}  # column -> last row, text
    for number, cells in rows:
        for _, left, bottom, right in starting.pop(number, [])[:MAX_COLUMNS]:
            if left < len(cells) and cells[left] and covering.get(left, (0,))[0] < number:
                covering |= dict.fromkeys(
                    range(left, min(right + 1, MAX_COLUMNS)), (bottom, Spread(cells[left]))
                )
                covering[left] = bottom, cells[left]
        if covering := {place: cover for place, cover in covering.items() if cover[0] >= number}:
            cells = cells + [""] * (max(covering) + 1 - len(cells))
            for place, (_, text) in covering.items():
                cells[place] = text
        yield number, cells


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
            value = dt.timedelta(seconds=value.total_seconds() % DAY_SECONDS)
    if isinstance(value, dt.timedelta):
        return format_clock(round(value.total_seconds()))
    return str(value).replace("\0", "")
