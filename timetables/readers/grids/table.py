"""The grids of a file as one table of trips, and a picture of where each trip came from."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from ..days import WEEK, parse_days
from ..records import Call, GridPreview
from ..tables.book import Book
from ..tables.cells import column_letters
from ..tables.columns import COLUMNS
from ..tables.headings import sheet_heading
from ..tables.layout import Layout
from ..tables.table import Table
from ..values import counted, format_clock, plain_name, quoted, words_of
from .sections import ATTRIBUTES
from .sheet import Cell, Sheet
from .trips import Grid, GridTrip, Visit

COLOURS = 5
SHOWN_ROWS, SHOWN_COLUMNS, ROWS_ABOVE, SHOWN_SHEETS = 30, 45, 5, 40
_ENDS = ("start_time", "start_stop_name", "end_time", "end_stop_name", "start_stop", "end_stop")


@dataclass(frozen=True)
class Grids:
    book: Book
    sheets: dict[str, tuple[Sheet, Grid]]

    def _trips(self) -> dict[str, tuple[str, GridTrip]]:
        """Each trip with its sheet, by where it was read."""
        trips: dict[str, tuple[str, GridTrip]] = {}
        for name, (_, grid) in self.sheets.items():
            for trip in grid.trips:
                first, last = trip.cells[0], trip.cells[-1]
                span = f"{first}:{last}" if first != last else f"{first} at {format_clock(trip.start)[:5]}"
                trips[f"{name}!{span}" if len(self.sheets) > 1 else span] = name, trip
        return trips

    def table(self) -> Table:
        book, trips = self.book, self._trips()
        for name, (_, grid) in self.sheets.items():
            for notice in grid.warnings:
                book.report.warn(book.label(name), notice.row, notice.cause, notice.code)
            for notice in grid.problems:
                book.report.problem(book.label(name), notice.row, notice.cause, notice.code)
        stops = _StopIds([visit for _, trip in trips.values() for visit in trip.visits])
        records = [self._record(name, trip, stops) for name, trip in trips.values()]
        _give_ids(records)
        keys = [key for key in ATTRIBUTES if any(record.get(key) for record in records)]
        keys[2:2] = _ENDS
        labels = {column.key: column.label for column in COLUMNS["trips"]}
        mapping = {key: labels[key] for key in keys}
        is_one = len(self.sheets) == 1
        rows = [
            (trip.cells[0].row, [*(record.get(key, "") for key in keys), *([] if is_one else [name]), where])
            for (where, (name, trip)), record in zip(trips.items(), records, strict=True)
        ]
        headers = (*mapping.values(), *([] if is_one else ["Sheet"]), "Cells")
        sheet = next(iter(self.sheets)) if is_one else "*"
        table = Table(
            *(
                book.label(sheet) if is_one else book.file,
                "trips",
                Layout(1, headers, mapping, True, 0),
                rows,
            ),
            *(book.report, book.names, sheet, book.encoding),
            sheet_place=None if is_one else len(keys),
            calls={where: _calls(trip, stops) for where, (_, trip) in trips.items()},
        )
        table.note(f"Read as a timetable grid of {counted(len(rows), 'trip')}.", "grid")
        for (code, name), usual in stops.misfits.items():
            cause = f"Stop {code} is {quoted(usual)} elsewhere, so {quoted(name)} was read by its name."
            table.note(cause, "stop_code")
        return table

    def _record(self, sheet: str, trip: GridTrip, stops: "_StopIds") -> dict[str, str]:
        first, last = trip.visits[0], trip.visits[-1]
        named = sheet_heading(sheet) if len(self.book.sheets) > 1 else {}
        record = named | trip.about
        # The directions of line 7 may be captioned 7A and 7B.
        if sheet.strip().isdigit() and record.get("line", "").rstrip("ABCDNSEW") == sheet.strip():
            record["line"] = sheet.strip()
        times = format_clock(first.departure), format_clock(last.arrival)
        ends = times[0], first.stop, times[1], last.stop, stops.id_of(first), stops.id_of(last)
        return record | dict(zip(_ENDS, ends, strict=True))

    def previews(self, chosen: Table) -> tuple[GridPreview, ...]:
        """Each sheet around its first trips among the rows that were `chosen`."""
        trips, by_sheet = self._trips(), defaultdict(list)
        for (_, cells), trip_id in zip(chosen.rows, chosen.texts("trip_id"), strict=True):
            name, trip = trips[cells[-1]]
            by_sheet[name].append((trip_id, trip))
        return tuple(
            _picture(name, self.sheets[name][0], own) for name, own in list(by_sheet.items())[:SHOWN_SHEETS]
        )


def _picture(name: str, sheet: Sheet, trips: list[tuple[str, GridTrip]]) -> GridPreview:
    trips.sort(key=lambda item: item[1].cells[0])
    owners = {
        cell: (number % COLOURS, trip_id)
        for number, (trip_id, trip) in enumerate(trips)
        for cell in trip.cells
    }
    top = max(sheet.numbers.index(min(cell.row for cell in owners)) - ROWS_ABOVE, 0)
    left = min(cell.column for cell in owners)
    columns = range(len(sheet.texts[0]))[max(left - ROWS_ABOVE, 0) : max(cell.column for cell in owners) + 3]
    columns = columns[:SHOWN_COLUMNS]

    def shown(cell: Cell, text: str) -> tuple[str, int | None, str]:
        colour, trip_id = owners.get(cell, (None, ""))
        return _shown(text), colour, trip_id

    rows = tuple(
        (number, tuple(shown(Cell(number, column), texts[column]) for column in columns))
        for number, texts in list(zip(sheet.numbers, sheet.texts, strict=True))[top : top + SHOWN_ROWS]
    )
    return GridPreview(name, len(trips), tuple(map(column_letters, columns)), rows)


def _shown(text: str) -> str:
    """As a spreadsheet would show it: without seconds of zero, or the dust of a computed number."""
    if re.fullmatch(r"\d+\.\d{5,}", text):
        return f"{float(text):.2f}".removesuffix(".00")
    return text[:5] if re.fullmatch(r"\d\d:\d\d:00", text) else text


def _calls(trip: GridTrip, stops: "_StopIds") -> tuple[tuple[Call, str], ...]:
    """With their names. A time that is out of order is left out."""
    calls, latest = [], trip.start
    for visit in trip.visits[1:-1]:
        if latest <= visit.arrival <= visit.departure <= trip.visits[-1].arrival:
            calls.append(
                (
                    Call(stops.id_of(visit), visit.arrival - trip.start, visit.departure - trip.start),
                    visit.stop,
                )
            )
            latest = visit.departure
    return tuple(calls)


def _give_ids(records: list[dict[str, str]]) -> None:
    """Trip numbers often start again for each line. Ids made from the trip itself survive a revision."""
    given = Counter((record.get("day"), record.get("trip_id")) for record in records)
    is_unique = max(given.values(), default=1) == 1 and all(trip for _, trip in given)
    seen: Counter[tuple[str, str]] = Counter()
    days_overlap = _days_overlap({record.get("day", "") for record in records})
    for record in records:
        parts = (
            record.get("line"),
            record.get("trip_id") or record["start_stop"],
            record["start_time"][:5].replace(":", ""),
        )
        trip = record["trip_id"] if is_unique else "-".join(filter(None, parts))
        seen[key := ("" if days_overlap else record.get("day", ""), trip)] += 1
        record["trip_id"] = trip if seen[key] == 1 else f"{trip}-{seen[key]}"


def _days_overlap(labels: Collection[str]) -> bool:
    weekdays = [
        days.weekdays if (days := parse_days(label)) else WEEK if not label else () for label in labels
    ]
    return sum(map(len, weekdays)) > len(set().union(*weekdays))


class _StopIds:
    """A stop's code where the grid gives one, or else its name. Names check the codes for slips."""

    def __init__(self, visits: Collection[Visit]) -> None:
        uses = Counter((visit.code, visit.stop) for visit in visits)
        self._name_of: dict[str, str] = {}
        for (code, name), _ in uses.most_common():
            self._name_of.setdefault(code, name)
        self.misfits: Mapping[tuple[str, str], str] = {
            (code, name): self._name_of[code]
            for code, name in uses
            if code and not set(words_of(name)) & set(words_of(self._name_of[code]))
        }
        self._by_name: dict[str, str] = {}
        for code, name in sorted(uses, key=lambda use: (not use[0] or use in self.misfits, -uses[use])):
            self._by_name.setdefault(plain_name(name), name if (code, name) in self.misfits else code or name)

    def id_of(self, visit: Visit) -> str:
        is_coded = visit.code and (visit.code, visit.stop) not in self.misfits
        return visit.code if is_coded else self._by_name[plain_name(visit.stop)]
