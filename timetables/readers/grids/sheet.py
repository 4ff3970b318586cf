"""A sheet's cells as times and words, turned so that the stops run across."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from ..delimited import Row
from ..tables.cells import column_letters
from ..tables.layout import clean
from ..values import DAY_SECONDS, HOUR, MINUTE, parse_clock

MOST_CELLS = 2_000_000
_MARKS = r"[^\d\s]{0,3}"  # footnotes, before or after a time
#: The ways to write a time. The later ones are also ways to write other things.
_STYLES = [
    re.compile(rf"{_MARKS} ?(?P<time>{time}) ?{_MARKS}")
    for time in (
        r"\d\d?[:hu]\d\d(?::\d\d)?(?: ?[apAP]\.?[mM]\.?)?(?: ?\(?\+1\)?)?|\d{3,4}(?= ?[apxAPX][mM]?$)",
        r"\d\d?[.,]\d\d?",
        r"\d{3,4}",
    )
]
_DATE = re.compile(r"^\d{4}-\d\d-\d\d (?!00:00:00)")


class Cell(NamedTuple):
    """A place on the sheet itself. Rows count from 1 and columns from 0."""

    row: int
    column: int

    def __str__(self) -> str:
        return f"{column_letters(self.column)}{self.row}"


class Clock(NamedTuple):
    seconds: int
    mark: str  # a footnote
    has_half: bool = False  # says itself whether it is morning or afternoon


@dataclass(frozen=True)
class Sheet:
    """`texts[index][place]`: a trip has an index, and a stop has a place."""

    texts: list[list[str]]
    numbers: list[int]  # of the sheet's rows
    clock: Callable[[str], Clock | None]
    #: For a column known to hold times, where a spreadsheet shows 6.00 as 6 and 0005 as 5.
    lenient_clock: Callable[[str], Clock | None]
    is_certain: bool  # nothing but a time is written as its times are
    is_turned: bool = False

    def cell(self, index: int, place: int) -> Cell:
        return Cell(self.numbers[place], index) if self.is_turned else Cell(self.numbers[index], place)

    def count_times(self) -> int:
        return (
            sum(self.clock(text) is not None for row in self.texts for text in row) if self.is_certain else 0
        )

    def turned(self) -> "Sheet":
        texts = [list(column) for column in zip(*self.texts, strict=True)]
        return Sheet(texts, self.numbers, self.clock, self.lenient_clock, self.is_certain, is_turned=True)


def sheet_of(rows: Iterable[Row]) -> Sheet | None:
    """None for a sheet without times, or too large to be a grid."""
    texts: list[list[str]] = []
    numbers: list[int] = []
    width = 0
    for number, cells in rows:
        if numbers and number > numbers[-1] + 1:  # one empty row is kept, as it may part two tables
            texts.append([])
            numbers.append(number - 1)
        own = [" ".join(clean(cell).split()) if cell else "" for cell in cells]
        while own and not own[-1]:
            own.pop()
        texts.append(own)
        numbers.append(number)
        if (width := max(width, len(own))) * len(texts) > MOST_CELLS:
            return None
    counts = Counter(_DATE.sub("", text) for own in texts for text in own if len(text) < 25)
    readers = [_reader(style, counts) for style in range(len(_STYLES))]
    found = [sum(count for text, count in counts.items() if read(text)) for read in readers]
    style = next((style for style, count in enumerate(found) if count >= max(2, max(found) / 4)), None)
    if style is None:
        return None

    def lenient(text: str) -> Clock | None:
        padded = (text, f"{text}.0", text.zfill(3))[style] if text.isdigit() else text
        return readers[style](padded) or (
            readers[1](text) if re.fullmatch(r"\d\d?\.\d\d", text) else readers[0](text)
        )

    return Sheet(
        [own + [""] * (width - len(own)) for own in texts], numbers, readers[style], cache(lenient), not style
    )


def _reader(style: int, texts: Iterable[str]) -> Callable[[str], Clock | None]:
    # Beside 14:05, the letter of 6:05a or 6:05p is a footnote.
    has_late_hours = any(re.match(r"(1[3-9]|2[0-3])[:h]\d\d(?!:00$)", text) for text in texts)

    @cache
    def read(text: str) -> Clock | None:
        text = _DATE.sub("", text)
        if not (match := _STYLES[style].fullmatch(text)):
            return None
        time, mark = match["time"], (text[: match.start("time")] + text[match.end("time") :]).strip()
        if style == 0 and re.fullmatch("(?i)[apx]m?", mark) and not has_late_hours:
            time, mark = time + mark, ""
        elif style == 1:
            hours, minutes = re.split("[.,]", time)
            time = f"{hours}:{minutes.ljust(2, '0')}"
        elif style == 2:
            time = f"{time[:-2]}:{time[-2:]}"
        with suppress(ValueError):
            if (seconds := parse_clock(time)) < DAY_SECONDS + 12 * HOUR - MINUTE:
                return Clock(
                    seconds, "" if mark in ("h", "Uhr") else mark, bool(re.search("(?i)[apx]", time))
                )
        return None

    return read
