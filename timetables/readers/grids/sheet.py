"""A sheet's cells as times and words, turned so that the stops run across."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import product
from typing import NamedTuple

from ..clocks import HALF_DAY, WRITTEN_TIME, clock_notation, parse_decimal, parse_digits
from ..dates import STAMP
from ..delimited import Row
from ..tables.cells import Box, Cell
from ..tables.layout import clean
from ..values import DAY_SECONDS, parse_clock

MOST_CELLS = 2_000_000
LONGEST_TIME, LONGEST_MARK = 24, 3  # letters of a time, and of a footnote; a longer word is a title
#: Of the cells in the commonest notation. Fewer in a plainer one are taken for the times.
PLAINER_SHARE = 1 / 4
FOOTNOTE = rf"[^\d\s]{{0,{LONGEST_MARK}}}"
_WITH_COLON = r"\d\d?[:hu]\d\d(?::\d\d)?(?: ?[apAP]\.? ?[mM]\.?)?(?: ?\(?\+1\)?)?"
#: The ways to write a time. The later ones are also ways to write other things.
NOTATIONS: dict[str, Callable[[str], int]] = {
    rf"{_WITH_COLON}|\d{{3,4}}(?= ?[apxAPX][mM]?$)": parse_clock,
    r"\d\d?[.,]\d\d?": parse_decimal,
    r"\d{3,4}": parse_digits,
}


class Clock(NamedTuple):
    seconds: int
    mark: str = ""  # a footnote
    has_half: bool = False  # says itself whether it is morning or afternoon
    role: str = ""  # of a shorthand: one of `OFFSETS`, "minutes" past a given hour, or "hourly"


ClockReader = Callable[[str], Clock | None]


@dataclass(frozen=True, eq=False)
class Sheet:
    """`texts[index][place]`: a trip has an index, and a stop has a place."""

    texts: list[list[str]]
    numbers: list[int]  # of the sheet's rows
    clock: ClockReader
    #: For a column known to hold times, where a spreadsheet shows 6.00 as 6 and 0005 as 5.
    lenient_clock: ClockReader
    is_certain: bool  # nothing but a time is written as its times are
    is_turned: bool = False
    shorthand: Mapping[Cell, list[Clock]] = field(default_factory=dict)

    def cell(self, index: int, place: int) -> Cell:
        return Cell(self.numbers[place], index) if self.is_turned else Cell(self.numbers[index], place)

    def within(self, box: Box) -> tuple[list[int], list[int]]:
        """The indexes and the places of a range."""
        rows = [at for at, number in enumerate(self.numbers) if box.top <= number <= box.bottom]
        columns = list(range(len(self.texts if self.is_turned else self.texts[0]))[box.left : box.right + 1])
        return (columns, rows) if self.is_turned else (rows, columns)

    def texts_in(self, box: Box) -> dict[Cell, str]:
        return {self.cell(i, place): self.texts[i][place] for i, place in product(*self.within(box))}

    def clocks(self, index: int, place: int) -> list[Clock]:
        """The times of a cell in a column of times."""
        clock = self.lenient_clock(self.texts[index][place])
        return self.shorthand.get(self.cell(index, place), [clock]) if clock else []

    def times_at(self, indexes: Iterable[int], place: int) -> dict[int, int]:
        """Empty where a column has shorthands, which tell nothing by themselves."""
        clocks = {at: own for at in indexes for own in self.clocks(at, place)[:1]}
        return {} if any(own.role for own in clocks.values()) else {at: c.seconds for at, c in clocks.items()}

    def turned(self) -> "Sheet":
        return replace(self, texts=[list(column) for column in zip(*self.texts, strict=True)], is_turned=True)

    def with_texts(self, changed: Mapping[Cell, str]) -> "Sheet":
        texts, indexes = [row.copy() for row in self.texts], {n: at for at, n in enumerate(self.numbers)}
        for cell, text in changed.items():
            texts[indexes[cell.row]][cell.column] = text
        return replace(self, texts=texts)

    def without(self, boxes: Iterable[Box]) -> "Sheet":
        """A dash is left in each cell, as an empty row or column would part two tables."""
        return self.with_texts({c: "-" for box in boxes for c, text in self.texts_in(box).items() if text})

    def trusting(self, texts: Collection[str]) -> "Sheet":
        """For a range that is known to hold times: in their own notation, and with any words around them."""
        parse = clock_notation({text for text in texts if re.fullmatch(r"[\d.,]+", text)})[0]
        is_numeric = parse is not parse_clock and not any(map(WRITTEN_TIME.search, texts))
        number = _reader(r"\d[\d.,]*", parse, texts) if is_numeric else self.lenient_clock
        own = set(texts)

        @cache
        def read(text: str) -> Clock | None:
            inner = WRITTEN_TIME.search(re.sub(r"^(\d\d?)[ '-](?=\d\d$)", r"\1:", text))
            found = self.lenient_clock(text) or self.lenient_clock(inner[0]) if inner else number(text)
            return found or (digits(text) if text in own and not is_numeric else None)

        return replace(self, clock=read, lenient_clock=read)


def sheet_of(rows: Iterable[Row], *, is_text: bool) -> Sheet | None:
    """None for a sheet that is too large to be a grid."""
    texts: list[list[str]] = []
    numbers: list[int] = []
    width = following = 0
    for number, cells in rows:
        if numbers and number > following:  # one empty row is kept, as it may part two tables
            texts.append([])
            numbers.append(number - 1)
        following = number + 1 + is_text * "".join(cells).count("\n")
        own = [_plain(cell) if cell else "" for cell in cells]
        while own and not own[-1]:
            own.pop()
        texts.append(own)
        numbers.append(number)
        if (width := max(width, len(own))) * len(texts) > MOST_CELLS:
            return None
    counts = Counter(text for own in texts for text in own if len(text) <= LONGEST_TIME)
    readers = [_reader(pattern, parse, counts) for pattern, parse in NOTATIONS.items()]
    found = [sum(count for text, count in counts.items() if read(text)) for read in readers]
    notation = next((at for at, count in enumerate(found) if count >= max(2, max(found) * PLAINER_SHARE)), 0)

    def lenient(text: str) -> Clock | None:
        padded = (text, f"{text}.0", text.zfill(3))[notation] if text.isdigit() else text
        return readers[notation](padded) or readers[bool(re.fullmatch(r"\d\d?\.\d\d", text))](text)

    filled = [own + [""] * (width - len(own)) for own in texts]
    clock = cache(lambda text: readers[notation](text) or readers[0](text))
    return Sheet(filled, numbers, clock, cache(lenient), not notation)


def _plain(cell: str) -> str:
    """With single spaces, and times in ASCII and without a date."""
    text = " ".join(clean(cell).split())
    if not text.isascii() and WRITTEN_TIME.search(
        text := re.sub(r"\d", lambda digit: str(int(digit[0])), text)
    ):
        text = re.sub("(?<=[0-9])[：時](?=[0-9])", ":", text)
    stamp = STAMP.fullmatch(text)
    return (stamp["date"] if stamp["time"] == "00:00:00" else stamp["time"]) if stamp else text


def _reader(pattern: str, parse: Callable[[str], int], texts: Iterable[str]) -> ClockReader:
    written = re.compile(rf"({FOOTNOTE}) ?({pattern}) ?({FOOTNOTE})")
    # Beside 14:05, the letter of 6:05a or 6:05p is a footnote.
    has_late_hours = any(re.match(r"(1[3-9]|2[0-3])[:h.]\d\d(?!:00$)", text) for text in texts)

    @cache
    def read(text: str) -> Clock | None:
        if not (match := written.fullmatch(text)):
            return None
        time, mark, read_as = match[2], match[1] + match[3], parse
        if re.fullmatch("(?i)[apx]m?" if parse is parse_clock else "(?i)[ap]m", mark) and not has_late_hours:
            time, mark, read_as = time + mark, "", parse_clock
        with suppress(ValueError):
            if (seconds := read_as(time)) < DAY_SECONDS + HALF_DAY:
                return Clock(
                    seconds, "" if mark in ("h", "Uhr", "分") else mark, bool(re.search("(?i)[apx]", time))
                )
        return None

    return read


digits = _reader(r"\d{3,4}", parse_digits, ())
