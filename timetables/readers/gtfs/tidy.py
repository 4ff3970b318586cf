"""Large files in which nothing needs mending or a warning, which pandas reads several times as fast."""

from collections.abc import Iterator, Sequence
from typing import IO

import numpy as np
import pandas as pd

from ..delimited import MAX_LINE

BLOCK_CHARACTERS = 1 << 20
LINE_END, QUOTE, SPACE = b'\n" '


def is_tidy(text: IO[str], delimiter: str, width: int) -> bool:
    """Whether each line is one row of `width` values, of which the first is filled.

    Quotation marks may only enclose a whole value that holds no delimiter. Blank lines may end the file.
    """
    while block := text.read(BLOCK_CHARACTERS):
        block = (block + text.readline(MAX_LINE)).replace("\r\n", "\n")
        is_last = len(block) - len(lines := block.rstrip("\n")) != 1
        if "\r" in block or (is_last and text.read(1)):
            return False
        if not _are_tidy(f"\n{lines}\n".encode(), ord(delimiter), width):
            return False
    return True


def _are_tidy(lines: bytes, delimiter: int, width: int) -> bool:
    """`lines` begin and end with a line end."""
    data = np.frombuffer(lines, np.uint8)
    borders = np.flatnonzero((data == delimiter) | (data == LINE_END))
    line_ends, quotes = np.flatnonzero(data == LINE_END), np.flatnonzero(data == QUOTE)
    if not np.array_equal(borders[::width], line_ends) or len(quotes) % 2:
        return False
    opening, closing = quotes[::2], quotes[1::2]
    after = np.searchsorted(borders, opening)
    enclose_a_value = (borders[after - 1] == opening - 1) & (borders[after] == closing + 1)
    firsts = line_ends[:-1] + 1
    firsts = data[firsts + (data[firsts] == QUOTE)]
    is_blank = np.isin(firsts, (delimiter, LINE_END, QUOTE, SPACE))
    return bool(enclose_a_value.all() and not is_blank.any() and np.diff(line_ends).max() < MAX_LINE - 2)


def tidy_chunks(text: IO[str], delimiter: str, places: Sequence[int], rows: int) -> Iterator[pd.DataFrame]:
    """The columns at the rising `places` as text, named by place and indexed by line."""
    options = {"sep": delimiter, "skipinitialspace": True, "na_filter": False, "low_memory": False}
    for chunk in pd.read_csv(text, usecols=places, dtype=object, chunksize=rows, **options):  # type: ignore[call-overload]
        yield chunk.set_axis(np.asarray(chunk.index, np.int64) + 2).set_axis(places, axis="columns")
