"""A table with one trip on each row."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from statistics import median

from ..activities import GARAGE, says_only
from ..blocks import Link, linked, not_linked, own_blocks
from ..checks import LONGEST_TRIP, SAME_PLACE_KM, by_block, check_trips, in_running_order, past_midnight
from ..clocks import HALF_DAY, is_twelve_hour, unwind
from ..geometry import km_between
from ..modes import parse_mode
from ..records import Call, LineRecord, Progress, StopRecord, TimetableData, TripRecord
from ..report import refusal
from ..values import DAY_SECONDS, HOUR, attempt, counted, format_clock, parse_amount, plain_name, quoted
from .measures import clock_parser, duration_parser, km_parser, position, stated_unit
from .table import Entry, Table

SMALL_HOURS_END = 3 * HOUR
FASTEST_TRIP_KMH, SAMPLE_ROWS = 300, 200
NOTICEABLE_KM = 0.01
LINED_SHARE = 1 / 4  # where more trips have a line, those without one are suspect


def read_trip_table(
    table: Table, modes: Sequence[str], unit: str | None, most_trips: int, progress: Progress
) -> TimetableData:
    entries, report = table.entries(), table.report
    if len(entries) > most_trips:
        cause = f"The table has {len(entries):,} trips; the limit is {most_trips:,}."
        raise refusal(table.file, cause, "limit")
    parse_time = clock_parser(table, entries)
    unit = unit or stated_unit(table) or _likely_unit(table, entries, parse_time)
    parse_km = km_parser(unit)
    stops, parse_duration = _Stops(), duration_parser(table, "running_time")
    written = ["" if (text := entry.text("block_id")) in ("-", "\N{EN DASH}") else text for entry in entries]
    blocks, cause = own_blocks(written, table.texts("agency"))
    if cause:
        table.note(cause, "agency_blocks")
    patterns: dict[tuple[Call, ...], int] = {}
    trips: list[TripRecord] = []
    entry_of: dict[str, Entry] = {}
    for count, entry in enumerate(entries):
        if count % 5_000 == 0:
            progress(0.3 + 0.6 * count / len(entries), "Reading trips")
        trip_id = entry.text("trip_id", required=True) if table.header("trip_id") else f"{count + 1}"
        if trip_id and (first := entry_of.setdefault(trip_id, entry)) is not entry:
            where = f"row {first.row}" if first.file == entry.file else f"{first.file}, row {first.row}"
            entry.problem(f"Trip id {quoted(trip_id)} is also on {where}.", "duplicate_id")
        if re.fullmatch(r"\d[.,]\d+E\+\d\d", trip_id):
            cause = f"A spreadsheet has rounded trip id {trip_id}. Format the column as text."
            entry.problem(cause, "rounded_id")
        start, end = _span(entry, parse_time, parse_duration)
        types = re.split(r"\s*[;|,]\s*", entry.text("vehicle_types"))
        calls = stops.add_calls(table.calls[entry.cells[-1]]) if table.calls else ()
        trips.append(
            TripRecord(
                id=trip_id,
                line=entry.text("line"),
                mode=entry.value("mode", parse_mode) or "bus",
                block=blocks[count],
                start=start,
                end=end,
                start_stop=stops.add(entry, "start"),
                end_stop=stops.add(entry, "end"),
                km=entry.value("km", parse_km),
                headsign=entry.text("headsign"),
                vehicle_types=tuple(filter(None, types)),
                pattern=patterns.setdefault(calls, len(patterns)) if calls else None,
            )
        )
    trips = _in_one_day(trips, entries, table)
    if not table.header("trip_id"):
        table.note("There are no trip ids, so the trips were numbered from the top.", "trips_numbered")
    ordered = _with_links(in_running_order(_of_modes(trips, modes, table)), entry_of)
    used = {stop: stops.found[stop] for t in ordered for stop in (t.start_stop, t.end_stop)}
    used |= {call.stop: stops.found[call.stop] for pattern in patterns for call in pattern}
    row_of = {trip: entry.row for trip, entry in entry_of.items()}
    file_of = None if table.sheet_place is None else {trip: entry.file for trip, entry in entry_of.items()}
    _check_garages(ordered, used, entry_of)
    check_trips(ordered, used, table.file, row_of, report, file_of)
    progress(1.0, "Checking blocks")
    return TimetableData(
        source="table",
        trips=ordered,
        stops=used,
        lines={trip.line: LineRecord(trip.line, trip.line, trip.mode) for trip in ordered},
        patterns=tuple(patterns),
        warnings=report.warnings,
        services=tuple(sorted(set(table.texts("day")) - {""})),
        distance_unit=unit if table.header("km") else "",
    )


def _span(
    entry: Entry, parse_time: Callable[[str], int], parse_duration: Callable[[str], int]
) -> tuple[int, int]:
    start = entry.value("start_time", parse_time, required=True) or 0
    if entry.text("running_time") and not entry.text("end_time"):
        return start, start + (entry.value("running_time", parse_duration, required=True) or 0)
    if not entry.table.header("end_time"):
        ends = " to ".join(quoted(entry.text(key)) for key in ("start_stop", "end_stop"))
        entry.problem(f"No running time is given from {ends}.", "empty_value")
    end = entry.value("end_time", parse_time, required=bool(entry.table.header("end_time")))
    return start, start if end is None else end


def _in_one_day(trips: list[TripRecord], entries: Sequence[Entry], table: Table) -> list[TripRecord]:
    """The trips on one clock, which counts from the start of the service day. Raises the table's problems."""
    chains: dict[object, list[int]] = defaultdict(list)
    for at, trip in enumerate(trips if not table.calls else ()):  # a grid has seen to its own order
        chains[trip.block or (trip.line, trip.start_stop)].append(at)
    in_order = [
        [time for at in chain for time in (trips[at].start, trips[at].end)] for chain in chains.values()
    ]
    in_order.append([trip.start for trip in trips])
    says_half = any(re.search("(?i)[apx]", text) for text in set(table.texts("start_time")))
    twelve_hour = bool(chains) and not says_half and is_twelve_hour(in_order)
    passes_24 = table.header("end_time") and any(max(trip.start, trip.end) > DAY_SECONDS for trip in trips)
    wraps = False
    for at, (trip, entry) in enumerate(zip(trips, entries, strict=True)):
        if trip.end < trip.start and twelve_hour:
            trips[at] = replace(trip, end=trip.end + HALF_DAY)
        elif trip.end < trip.start:
            trips[at], wraps = replace(trip, end=_overnight_end(entry, trip.start, trip.end)), True
    table.report.raise_problems()
    whole = unwind(in_order[-1], twelve_hour=twelve_hour)
    # A table in order of time is one chain. In one listed block by block, the next block starts afresh.
    blocks = [block for block, _ in groupby(trip.block for trip in trips)]
    is_mixed = len(blocks) > len(set(blocks))
    is_sorted = bool(chains) and whole == sorted(whole) and (not any(blocks) or (twelve_hour and is_mixed))
    moved = []
    for chain in [list(range(len(trips)))] if is_sorted else chains.values():
        starts = unwind([trips[at].start for at in chain], twelve_hour=twelve_hour)
        for at, start in zip(chain, starts, strict=True):
            if shift := start - trips[at].start:
                moved.append((at, trips[at].start))
                trips[at] = replace(trips[at], start=start, end=trips[at].end + shift)
    if moved or twelve_hour:
        at, written = min(moved, default=(0, trips[0].start))
        what = "Times have no AM or PM" if twelve_hour else "The clock starts again at midnight"
        cause = (
            f"{what}, so the order of the rows decides: {format_clock(written)} was read as "
            f"{format_clock(trips[at].start)}, and {counted(len(moved), 'trip')} moved in all. Write "
            "13:00 and 24:30 to be sure."
        )
        entries[at].warn(cause, "twelve_hour" if twelve_hour else "block_wraps")
    entry_of = {trip.id: entry for trip, entry in zip(trips, entries, strict=True)}
    return trips if passes_24 else _continue_past_midnight(trips, entry_of, wraps or bool(moved))


def _with_links(trips: Sequence[TripRecord], entry_of: Mapping[str, Entry]) -> tuple[TripRecord, ...]:
    def drop(link: Link, cause: str) -> None:
        entry_of[link[0]].warn(not_linked(link, cause), "broken_link")

    known = {trip.id for trip in trips}
    links = [(trip.id, then) for trip in trips if (then := entry_of[trip.id].text("continues_as"))]
    for link in [link for link in links if link[1] not in known]:
        drop(link, "there is no such trip")
    return linked(trips, [link for link in links if link[1] in known], drop)


def _check_garages(
    trips: Sequence[TripRecord], stops: Mapping[str, StopRecord], entry_of: Mapping[str, Entry]
) -> None:
    garages = {stop.id for stop in stops.values() if says_only(GARAGE, stop.name)}
    has_lines = sum(bool(trip.line) for trip in trips) > LINED_SHARE * len(trips)
    found = [t for t in trips if garages & {t.start_stop, t.end_stop} or (has_lines and not t.line)]
    if found:
        what = f"Without a line, or to or from a garage: {counted(len(found), 'trip')}, such as {found[0].id}"
        cause = f"{what}. They were read as passenger trips. Mark any empty runs in a column of activities."
        entry_of[found[0].id].warn(cause, "empty_runs")


def _of_modes(trips: list[TripRecord], modes: Sequence[str], table: Table) -> list[TripRecord]:
    chosen = [trip for trip in trips if not modes or trip.mode in modes]
    others = ", ".join(sorted({trip.mode for trip in trips}.difference(modes)))
    if not chosen:
        cause = f"There is no {' or '.join(modes)} trip. The table has: {others}."
        raise refusal(table.file, cause, "no_trips")
    if len(chosen) < len(trips):
        cause = f"Trips of other modes were left out: {len(trips) - len(chosen):,} ({others})."
        table.note(cause, "other_modes")
    return chosen


def _likely_unit(table: Table, entries: Sequence[Entry], parse_time: Callable[[str], int]) -> str:
    """Metres if kilometres would mean absurd speeds."""
    speeds = []
    for entry in entries[:SAMPLE_ROWS] if table.header("km") else ():
        start, end = (attempt(parse_time, entry.text(key)) for key in ("start_time", "end_time"))
        if start is not None and end and end != start and (km := attempt(parse_amount, entry.text("km"))):
            speeds.append(km * HOUR / (end - start))
    if not speeds or median(speeds) < FASTEST_TRIP_KMH:
        return "km"
    cause = f"{quoted(table.header('km'))} was read in metres: as kilometres it is too long."
    table.note(cause, "distance_unit")
    return "m"


def _overnight_end(entry: Entry, start: int, end: int) -> int:
    if 0 <= end + DAY_SECONDS - start <= LONGEST_TRIP:
        cause = f"The trip passes midnight: its end was read as {format_clock(end + DAY_SECONDS)}."
        entry.warn(cause, "clock_wraps")
    else:
        cause = f"The trip ends at {format_clock(end)}, before it starts at {format_clock(start)}."
        entry.problem(cause, "ends_before_start")
    return end + DAY_SECONDS


def _continue_past_midnight(
    trips: list[TripRecord], entry_of: Mapping[str, Entry], wraps: bool
) -> list[TripRecord]:
    """On a clock that restarts at midnight, move a block's last trips to the end of its day."""
    late: set[str] = set()
    for block, chain in by_block(in_running_order(trips)).items():
        if moved := past_midnight(chain):
            late.update(trip.id for trip in moved)
            cause = (
                f"Block {block} runs past midnight, so {counted(len(moved), 'trip')} from "
                f"{format_clock(moved[0].start)} went to the end of its day."
            )
            entry_of[moved[0].id].warn(cause, "block_wraps")
    doubtful = [trip for trip in trips if trip.start < SMALL_HOURS_END and trip.id not in late]
    if doubtful and (wraps or late):
        cause = (
            f"Read as the start of the service day: {counted(len(doubtful), 'trip')} before "
            "03:00. Write 24:30 for 00:30 where a trip belongs at its end."
        )
        entry_of[doubtful[0].id].warn(cause, "small_hours")
    return [
        replace(t, start=t.start + DAY_SECONDS, end=t.end + DAY_SECONDS) if t.id in late else t for t in trips
    ]


class _Stops:
    """The terminals that the rows name, each with one name and one position."""

    def __init__(self) -> None:
        self.found: dict[str, StopRecord] = {}
        self._placed: dict[str, tuple[int, StopRecord]] = {}  # the first row to give a position
        self._spelling: dict[str, str] = {}
        self._seen: dict[tuple[str, ...], str] = {}

    def add_calls(self, calls: Sequence[tuple[Call, str]]) -> tuple[Call, ...]:
        for call, name in calls:
            self.found.setdefault(call.stop, StopRecord(call.stop, name))
        return tuple(call for call, _ in calls)

    def add(self, entry: Entry, end: str) -> str:
        key = tuple(entry.text(f"{end}_{part}") for part in ("stop", "stop_name", "lat", "lon"))
        if key in self._seen:
            return self._seen[key]
        stop_id = entry.text(f"{end}_stop", required=True)
        text = position(entry, f"{end}_lat", f"{end}_lon")
        usual = self._spelling.setdefault(plain_name(stop_id), stop_id)
        # Typed names vary in case. Ids, and names with positions of their own, are exact.
        if usual != stop_id and not text and not any(map(str.isdigit, stop_id)):
            entry.warn(f"{quoted(stop_id)} was read as {quoted(usual)}.", "stop_spelling")
            stop_id = usual
        stop = StopRecord(stop_id, entry.text(f"{end}_stop_name") or stop_id)
        self.found.setdefault(stop_id, stop)
        if text:
            stop = replace(stop, lat=float(text[0]), lon=float(text[1]), position_text=text)
            row, self.found[stop_id] = self._placed.setdefault(stop_id, (entry.row, stop))
            km = km_between(self.found[stop_id], stop) or 0
            cause = f"Stop {quoted(stop_id)} is {km:.2f} km from where row {row} puts it."
            if km > SAME_PLACE_KM:
                entry.problem(f"{cause} Give two places two names.", "stop_moves")
            elif km > NOTICEABLE_KM:
                entry.warn(f"{cause} That first position is used.", "stop_moves")
        if stop_id and (text or not any(key[2:])):  # a faulty row is reported every time
            self._seen[key] = stop_id
        return stop_id
