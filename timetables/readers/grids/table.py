"""The grids of a file as one table of trips."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace

from ..days import WEEK, parse_days
from ..records import Call, GridPreview
from ..tables.book import Book
from ..tables.columns import COLUMNS
from ..tables.headings import sheet_heading
from ..tables.layout import Layout
from ..tables.table import Table
from ..values import counted, format_clock, plain_name, quoted, words_of
from .sections import ATTRIBUTES
from .trips import Grid, GridTrip, Visit

_ENDS = ("start_time", "start_stop_name", "end_time", "end_stop_name", "start_stop", "end_stop")
_WARNINGS = {
    "footnote": "A footnote is marked in {}. Such trips were read like any other: check their days.",
    "bad_call": "An error or no readable time is in {}. Those calls were left out; their trips are whole.",
    "clock_wraps": "The clock has started again in {}. Such trips were read as later than those before them.",
    "grid_repeats": "More trips were written out for {}.",
}


def table_of_grids(book: Book, grids: Mapping[str, Grid]) -> tuple[Table, tuple[GridPreview, ...]]:
    """With what each sheet's cells became."""
    trips = [(name, trip) for name, grid in grids.items() for trip in grid.trips]
    stops = _StopIds([visit for _, trip in trips for visit in trip.visits])
    records = [_record(name if len(book.sheets) > 1 else "", trip, stops) for name, trip in trips]
    _give_ids(records)
    keys = [key for key in ATTRIBUTES if any(record.get(key) for record in records)]
    keys[2:2] = _ENDS
    labels = {column.key: column.label for column in COLUMNS["trips"]}
    mapping, is_one = {key: labels[key] for key in keys}, len(grids) == 1
    rows, calls, owners = [], {}, defaultdict(list)
    for (name, trip), record in zip(trips, records, strict=True):
        where = f"{name}!" * (not is_one) + f"{trip.cells[0]}:{trip.cells[-1]} at {record['start_time'][:5]}"
        cells = [*(record.get(key, "") for key in keys), *([] if is_one else [name]), where]
        rows.append((trip.cells[0].row, cells))
        calls[where] = _calls(trip, stops)
        owners[name].append((" ".join([record["trip_id"], record.get("day", "")]).strip(), trip.cells))
    layout = Layout(1, (*mapping.values(), *([] if is_one else ["Sheet"]), "Cells"), mapping, True, 0)
    sheet = next(iter(grids)) if is_one else "*"
    file = book.label(sheet) if is_one else book.file
    table = Table(file, "trips", layout, rows, book.report, book.names, sheet, book.encoding, calls=calls)
    for name, grid in grids.items():
        _warn(book, name, grid)
    table.note(f"Read as a timetable grid of {counted(len(rows), 'trip')}.", "grid")
    for (code, name), usual in stops.misfits.items():
        table.note(
            f"Stop {code} is {quoted(usual)} elsewhere, so {quoted(name)} was read by its name.", "stop_code"
        )
    previews = (GridPreview(name, owners[name], grid.understood, grid.asides) for name, grid in grids.items())
    return replace(table, sheet_place=None if is_one else len(keys)), tuple(previews)


def _warn(book: Book, name: str, grid: Grid) -> None:
    found = {(code, what): grid.noted[code] for code, what in _WARNINGS.items()}
    for cell, reason in grid.asides.items():
        if grid.sheet.clock(grid.texts.get(cell, "")):
            found.setdefault(("set_aside", f"Set aside as no call, but a {reason}: {{}}."), []).append(cell)
    for (code, what), cells in found.items():
        if cells:
            where = (
                f"{counted(len(set(cells)), 'cell')}, such as {min(cells)} ({quoted(grid.texts[min(cells)])})"
            )
            book.report.warn(book.label(name), min(cells).row, what.format(where), code)


def _record(sheet: str, trip: GridTrip, stops: "_StopIds") -> dict[str, str]:
    first, last = trip.visits[0], trip.visits[-1]
    record = sheet_heading(sheet) | trip.about
    # The directions of line 7 may be captioned 7A and 7B.
    if sheet.strip().isdigit() and record.get("line", "").rstrip("ABCDNSEW") == sheet.strip():
        record["line"] = sheet.strip()
    times = format_clock(trip.start), format_clock(trip.end)
    ends = times[0], first.stop, times[1], last.stop, stops.id_of(first), stops.id_of(last)
    return record | dict(zip(_ENDS, ends, strict=True))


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
