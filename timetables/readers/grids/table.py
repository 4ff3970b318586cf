"""The grids of a file as one table of trips."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from ..clocks import WRITTEN_TIME
from ..days import WEEK, parse_days
from ..records import Call, GridPreview
from ..tables.book import Book
from ..tables.columns import COLUMNS
from ..tables.headings import sheet_heading
from ..tables.layout import Layout
from ..tables.table import Table
from ..values import counted, format_clock, plain_name, quoted, words_of
from .sections import ATTRIBUTES
from .trips import Grid, GridTrip

StopIds = dict[tuple[str, str], str]  # by name and code
_ENDS = ("start_time", "start_stop_name", "end_time", "end_stop_name", "start_stop", "end_stop")
_WARNINGS = {
    "footnote": "A footnote is marked in {}. Such trips were read like any other: check their days.",
    "bad_call": "An error or no readable time is in {}. Those calls were left out; their trips are whole.",
    "long_call": "A long wait or a step back in time at one stop began a second trip in {}.",
    "clock_wraps": "The clock has started again in {}. Such trips were read as later than those before them.",
    "grid_repeats": "More trips were written out for {}.",
}


def table_of_grids(book: Book, grids: Mapping[str, Grid]) -> tuple[Table, tuple[GridPreview, ...]]:
    """With what each sheet's cells became."""
    trips = [(name, trip) for name, grid in grids.items() for trip in grid.trips]
    stops, slips = _stop_ids(trip for _, trip in trips)
    records = [
        grids[name].other_days | _record(name if len(book.sheets) > 1 else "", trip, stops)
        for name, trip in trips
    ]
    _give_ids(records)
    keys = [key for key in ATTRIBUTES if any(record.get(key) for record in records)]
    keys[2:2] = _ENDS
    labels = {column.key: column.label for column in COLUMNS["trips"]}
    mapping, is_one = {key: labels[key] for key in keys}, len(grids) == 1
    rows, calls, owners = [], {}, defaultdict(list)
    for (name, trip), record in zip(trips, records, strict=True):
        where = f"{name}!" * (not is_one) + f"{trip.cells[0]}:{trip.cells[-1]} at {record['start_time'][:5]}"
        where += f" from {trip.visits[0].stop}" * trip.is_repeat  # both directions may share a note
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
    for cause in slips:
        table.note(cause, "stop_code")
    previews = (GridPreview(name, owners[name], grid.understood, grid.asides) for name, grid in grids.items())
    return replace(table, sheet_place=None if is_one else len(keys)), tuple(previews)


def _warn(book: Book, name: str, grid: Grid) -> None:
    found = {(code, what): grid.noted[code] for code, what in _WARNINGS.items()}
    for cell, reason in grid.asides.items():
        if grid.sheet.clock(text := grid.texts.get(cell, "")) or WRITTEN_TIME.search(text):
            found.setdefault(("set_aside", f"Set aside as no call, but a {reason}: {{}}."), []).append(cell)
    for (code, what), cells in found.items():
        if cells:
            where = (
                f"{counted(len(set(cells)), 'cell')}, such as {min(cells)} ({quoted(grid.texts[min(cells)])})"
            )
            book.report.warn(book.label(name), min(cells).row, what.format(where), code)


def _record(sheet: str, trip: GridTrip, stops: StopIds) -> dict[str, str]:
    first, last = trip.visits[0], trip.visits[-1]
    record = sheet_heading(sheet) | trip.about
    # The directions of line 7 may be captioned 7A and 7B.
    if sheet.strip().isdigit() and record.get("line", "").rstrip("ABCDNSEW") == sheet.strip():
        record["line"] = sheet.strip()
    times = format_clock(trip.start), format_clock(trip.end)
    ends = times[0], first.stop, times[1], last.stop, stops[first[:2]], stops[last[:2]]
    return record | dict(zip(_ENDS, ends, strict=True))


def _calls(trip: GridTrip, ids: StopIds) -> tuple[tuple[Call, str], ...]:
    """With their names. A time that is out of order is left out."""
    calls, start, end = [], trip.start, trip.end
    latest = start
    for stop, code, arrival, departure, _ in trip.visits[1:-1]:
        if latest <= arrival <= departure <= end:
            calls.append((Call(ids[stop, code], arrival - start, departure - start), stop))
            latest = departure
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


def _stop_ids(trips: Iterable[GridTrip]) -> tuple[StopIds, list[str]]:
    """A stop's code where the grid gives one, or else its name; and the slips that the names show up."""
    uses = Counter(visit[:2] for trip in trips for visit in trip.visits)
    usual = {code: name for (name, code), _ in reversed(uses.most_common())}
    coded = {(name, code) for name, code in uses if code and set(words_of(name)) & set(words_of(usual[code]))}
    by_name: dict[str, str] = {}
    for name, code in sorted(uses, key=lambda use: (use not in coded, -uses[use])):
        by_name.setdefault(plain_name(name), code if (name, code) in coded else name)
    slips = [
        f"Stop {code} is {quoted(usual[code])} elsewhere, so {quoted(name)} was read by its name."
        for name, code in uses
        if code and (name, code) not in coded
    ]
    return {use: use[1] if use in coded else by_name[plain_name(use[0])] for use in uses}, slips
