"""A feed's files as data frames of text, indexed by row number."""

import codecs
import io
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from operator import itemgetter
from typing import IO, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..archive import Folder, find_folder
from ..delimited import Row, fit_rows, split_rows
from ..encodings import checked_encoding, likeliest_code_page, marked_encoding, mostly_utf8
from ..limits import LIMITS, Limits
from ..report import Report, refusal, sentence
from ..values import listed, parse_count
from .supplements import DELETE, KEYS, TRIP_TYPE, overlay, supplement_of
from .tidy import is_tidy, tidy_chunks

CHUNK_ROWS = 50_000
MANY_ROWS = 5_000  # from here on, it pays to see whether a file is tidy
BLOCK_BYTES = 1 << 20
REQUIRED_FILES = ("routes.txt", "trips.txt", "stops.txt", "stop_times.txt")


class Feed:
    """With `supplements`, tables come as the feed's TODS supplements leave them. `rows` never do."""

    def __init__(
        self,
        folder: Folder,
        report: Report,
        limits: Limits = LIMITS,
        encoding: str | None = None,
        *,
        supplements: bool = False,
    ) -> None:
        self.folder = folder
        self.supplemented = [name for name in KEYS if supplements and supplement_of(name) in folder.files]
        self.report = report
        self.limits = limits
        # One code page serves the whole feed, so that ids match from file to file.
        self._code_page = encoding and checked_encoding("", encoding)
        self._surveys: dict[str, tuple[str, int, str]] = {}

    def quiet(self) -> "Feed":
        """The same feed, with a report that no one reads."""
        return Feed(self.folder, Report(), self.limits, self._code_page, supplements=bool(self.supplemented))

    def __contains__(self, name: str) -> bool:
        return name in self.folder.files

    def survey(self, name: str) -> tuple[str, int]:
        """A file's encoding and number of lines."""
        return self._survey(name)[:2]

    def _survey(self, name: str) -> tuple[str, int, str]:
        """Those and its separator, from a pass that keeps none of it."""
        if name in self._surveys:
            return self._surveys[name]
        with self.folder.open(name) as stream:
            block = stream.read(BLOCK_BYTES)
            encoding = marked_encoding(block) or "utf-8"
            decoder = codecs.getincrementaldecoder(encoding)()
            header = block.decode(encoding, "replace").lstrip().partition("\n")[0].partition("\r")[0]
            lines, delimiter = 0, max(",;\t", key=header.count)
            if f"{delimiter} " in header:
                self._note_spaces(name)
            while block:
                lines += max(block.count(b"\n"), block.count(b"\r"))
                if lines > self.limits.feed_rows:
                    cause = f"It has more than the limit of {self.limits.feed_rows:,} rows."
                    raise refusal(name, cause, "limit")
                try:
                    text = decoder.decode(block)
                except UnicodeDecodeError:
                    encoding = self._legacy_encoding(name, block)
                    decoder = codecs.getincrementaldecoder(encoding)("replace")
                    text = decoder.decode(block)
                if "\0" in text:
                    raise refusal(name, "This is not a text file.", "not_a_table")
                block = stream.read(BLOCK_BYTES)
        return self._surveys.setdefault(name, (encoding, lines, delimiter))

    def _legacy_encoding(self, name: str, block: bytes) -> str:
        if block.startswith(codecs.BOM_UTF8) or mostly_utf8(block):
            self.report.warn(name, None, "Bytes that are not UTF-8 were replaced by \ufffd.", "encoding")
            return "utf-8"
        if not self._code_page:
            whole_lines = block.rpartition(b"\n")[0] if len(block) == BLOCK_BYTES else block
            self._code_page = likeliest_code_page(whole_lines, name, self.report)
        return self._code_page

    @contextmanager
    def text(self, name: str) -> Iterator[IO[str]]:
        encoding = self.survey(name)[0].replace("utf-8", "utf-8-sig")
        with self.folder.open(name) as stream:
            yield io.TextIOWrapper(stream, encoding, "replace", newline="")

    @contextmanager
    def rows(self, name: str) -> Iterator[tuple[list[str], Iterator[Row]]]:
        """A file's header, and its rows at the header's width. One that the feed lacks has neither."""
        if name not in self:
            yield [], iter(())
            return
        with self.text(name) as text:
            rows = split_rows(text, self._survey(name)[2], name, self.report)
            header = [cell.strip() for cell in next(rows, (0, []))[1]]
            yield header, fit_rows(rows, len(header), name, self.report)

    def _note_spaces(self, name: str) -> None:
        if not any((n.file, n.code) == (name, "spaces") for n in self.report.warnings):
            self.report.warn(name, None, "Spaces around values were ignored.", "spaces")

    def chunks(
        self,
        name: str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        keep: Collection[str] | None = None,
    ) -> Iterator[pd.DataFrame]:
        """At least one frame of the columns asked for, trimmed, and blank where a file has none.

        With `keep`, only rows whose first required column is in it are held in memory.
        """
        if name not in self.supplemented:
            yield from self._chunks(name, required, optional, keep)
            return
        columns = [*required, *optional]
        keys = [key for key in KEYS[name] if key not in columns]
        every = [*KEYS[name], *(column for column in columns if column not in KEYS[name])]
        changes = pd.concat(
            self._chunks(supplement_of(name), KEYS[name][:1], [*every[1:], DELETE, TRIP_TYPE])
        )
        changes[DELETE] = self.deletions(supplement_of(name), changes)
        for chunk in overlay(name, self._chunks(name, required, [*optional, *keys], keep), changes):
            yield chunk.loc[chunk[columns[0]].isin(keep) if keep is not None else slice(None), columns]

    def deleted(self, name: str) -> set[str]:
        """The ids that a supplement deletes. What depends on them goes with them."""
        if name not in self.supplemented:
            return set()
        changes = self.table(supplement_of(name), KEYS[name], [DELETE])
        return set(changes.loc[self.deletions(supplement_of(name), changes), KEYS[name][0]])

    def deletions(self, name: str, changes: pd.DataFrame) -> NDArray[np.bool_]:
        """Which rows of a supplement delete. A column with blanks often comes with 1.0 for 1."""
        return np.asarray(self.numbers(name, changes[DELETE], parse_count) == 1)

    def _chunks(
        self, name: str, required: Sequence[str], optional: Sequence[str], keep: Collection[str] | None = None
    ) -> Iterator[pd.DataFrame]:
        with self.rows(name) as (header, rows):
            header = [title.lower() for title in header]
            if header and (missing := [column for column in required if column.lower() not in header]):
                cause = (
                    f"A required column is missing: {', '.join(missing)}. The header has {listed(header)}."
                )
                raise refusal(name, cause, "missing_column", 1)
            places = {c: header.index(c.lower()) for c in (*required, *optional) if c.lower() in header}
            for chunk in self._untrimmed(name, len(header), rows, sorted(places.values())):
                if keep is not None and places:
                    codes, values = pd.factorize(chunk[places[required[0]]].to_numpy())
                    chunk = chunk[np.array([value.strip() in keep for value in values], bool)[codes]]
                cells = {c: np.full(len(chunk), "", object) for c in (*required, *optional)}
                cells |= {c: self._trimmed(name, c, chunk[place].to_numpy()) for c, place in places.items()}
                yield pd.DataFrame(cells, index=chunk.index.astype(np.int64), dtype=object)

    def _untrimmed(self, name: str, width: int, rows: Iterator[Row], places: list[int]) -> Iterator[Any]:
        """Frames of the columns at `places`, named by place. pandas reads them where the file allows."""
        _, lines, delimiter = self._survey(name) if places else ("", 0, "")
        if lines >= MANY_ROWS:
            with self.text(name) as trial, self.text(name) as text:
                if is_tidy(trial, delimiter, width):
                    yield from tidy_chunks(text, delimiter, places, CHUNK_ROWS)
                    return
        pick, count = itemgetter(*places) if places else lambda cells: (), CHUNK_ROWS
        while count == CHUNK_ROWS:
            picked = {number: pick(cells) for number, cells in islice(rows, CHUNK_ROWS)}
            cells = np.array(list(picked.values()), dtype=object).reshape(count := len(picked), len(places))
            yield pd.DataFrame(cells, list(picked), places, dtype=object)

    def _trimmed(self, name: str, column: str, texts: NDArray[Any]) -> NDArray[Any]:
        codes, values = pd.factorize(texts)
        bare = np.array([value.strip() for value in values], dtype=object)
        if column.endswith("_id") and (bare != values).any():
            self._note_spaces(name)
        return bare[codes]

    def table(
        self,
        name: str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        keep: Collection[str] | None = None,
    ) -> pd.DataFrame:
        return pd.concat(self.chunks(name, required, optional, keep))

    def numbers(
        self,
        name: str,
        column: "pd.Series[Any]",
        parse: Callable[[str], float],
        *,
        required: bool = False,
    ) -> NDArray[np.float64]:
        """Parse each distinct text once. Blanks are NaN; so are faults, reported by row."""
        codes, texts = pd.factorize(column.to_numpy())
        values = np.full(len(texts), np.nan)
        faults = {}
        for code, text in enumerate(texts):
            try:
                if text:
                    values[code] = parse(text)
                elif required:
                    faults[code] = f"{column.name} is empty."
            except ValueError as error:
                faults[code] = sentence(f"{column.name}: {error}")
        for place in np.flatnonzero(np.isin(codes, list(faults))).tolist():
            self.report.problem(name, int(column.index[place]), faults[codes[place]], "bad_value")
        return values[codes]

    def unique(self, name: str, frame: pd.DataFrame, key: str) -> pd.DataFrame:
        """Drop rows that repeat another. An id given to rows that differ is a problem."""
        repeated = frame.duplicated()
        for row in frame.index[repeated]:
            self.report.warn(name, row, "This row repeats an earlier one.", "repeated_row")
        frame = frame[~repeated]
        clashing = frame[key].duplicated()
        for row, value in zip(frame.index[clashing], frame[key][clashing], strict=True):
            self.report.problem(name, row, f"{key} '{value}' is used twice.", "duplicate_id")
        return frame[~clashing]


def decimals(texts: "pd.Series[str]") -> NDArray[np.float64]:
    """NaN for what is no number. A spreadsheet may have written decimal commas."""
    codes, values = pd.factorize(texts.to_numpy())
    numbers = pd.to_numeric(np.array([value.replace(",", ".") for value in values], object), errors="coerce")
    return np.asarray(numbers, dtype=float)[codes]


def open_feed(
    data: bytes,
    name: str,
    choice: str | None = None,
    limits: Limits = LIMITS,
    encoding: str | None = None,
    *,
    supplements: bool = False,
) -> Feed:
    report = Report()
    folder = find_folder(data, name, ("trips.txt", "stop_times.txt"), choice, limits, report)
    if folder is None:
        cause = "This zip holds no GTFS feed: it has no trips.txt and no stop_times.txt."
        raise refusal(name, cause, "not_a_feed")
    feed = Feed(folder, report, limits, encoding, supplements=supplements)
    if feed.supplemented:
        cause = f"TODS supplements were applied to {', '.join(feed.supplemented)}, without their empty runs."
        report.warn(name, None, cause, "supplements")
    for required in REQUIRED_FILES:
        if required not in feed:
            report.problem(name, None, f"The feed has no {required}.", "missing_file")
    if "calendar.txt" not in feed and "calendar_dates.txt" not in feed:
        cause = "The feed has neither calendar.txt nor calendar_dates.txt."
        report.problem(name, None, cause, "missing_file")
    report.raise_problems()
    return feed
