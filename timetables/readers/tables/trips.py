"""A table with one trip on each row."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import accumulate
from statistics import median

from ..checks import SAME_PLACE_KM, by_block, check_trips, in_running_order
from ..geometry import km_between
from ..modes import parse_mode
from ..records import LineRecord, Progress, StopRecord, TimetableData, TripRecord
from ..report import refusal
from ..values import DAY, HOUR, counted, format_clock, parse_amount, plain_name, quoted
from .measures import clock_parser, km_parser, position, stated_unit
from .table import Entry, Table

#: An end before the start means midnight only if the trip is then no longer than this.
LONGEST_OVERNIGHT_TRIP = 8 * HOUR
LONGEST_LAYOVER_AT_MIDNIGHT = 2 * HOUR
SMALL_HOURS_END = 3 * HOUR
FASTEST_TRIP_KMH = 300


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
    stops = _Stops()
    trips: list[TripRecord] = []
    row_of: dict[str, int] = {}
    passes_24 = wraps = False
    for count, entry in enumerate(entries):
        if count % 5_000 == 0:
            progress(0.3 + 0.6 * count / len(entries), "Reading trips")
        trip_id = entry.text("trip_id", required=True) if table.header("trip_id") else f"{count + 1}"
        if trip_id and row_of.setdefault(trip_id, entry.row) != entry.row:
            cause = f"Trip id {quoted(trip_id)} is also on row {row_of[trip_id]}."
            entry.problem(cause, "duplicate_id")
        if re.fullmatch(r"\d[.,]\d+E\+\d\d", trip_id):
            cause = f"A spreadsheet has rounded trip id {trip_id}. Format the column as text."
            entry.problem(cause, "rounded_id")
        start = entry.value("start_time", parse_time, required=True)
        end = entry.value("end_time", parse_time, required=True)
        if start is None or end is None:
            start = end = 0
        passes_24 |= max(start, end) > DAY
        if end < start:
            end, wraps = _overnight_end(entry, start, end), True
        types = re.split(r"\s*[;|,]\s*", entry.text("vehicle_types"))
        trips.append(
            TripRecord(
                id=trip_id,
                line=entry.text("line"),
                mode=entry.value("mode", parse_mode) or "bus",
                block="" if (block := entry.text("block_id")) in ("-", "\N{EN DASH}") else block,
                start=start,
                end=end,
                start_stop=stops.add(entry, "start"),
                end_stop=stops.add(entry, "end"),
                km=entry.value("km", parse_km),
                headsign=entry.text("headsign"),
                vehicle_types=tuple(filter(None, types)),
            )
        )
    report.raise_problems()
    if not table.header("trip_id"):
        cause = "There is no column of trip ids, so the trips were numbered from the top."
        report.warn(table.file, None, cause, "trips_numbered")
    if not passes_24:
        trips = _continue_past_midnight(trips, table, row_of, wraps)
    ordered = in_running_order(_of_modes(trips, modes, table))
    used = {stop: stops.found[stop] for t in ordered for stop in (t.start_stop, t.end_stop)}
    check_trips(ordered, used, table.file, row_of, report)
    progress(1.0, "Checking blocks")
    return TimetableData(
        source="table",
        trips=ordered,
        stops=used,
        lines={trip.line: LineRecord(trip.line, trip.line, trip.mode) for trip in ordered},
        warnings=report.warnings,
        distance_unit=unit if table.header("km") else "",
    )


def _of_modes(trips: list[TripRecord], modes: Sequence[str], table: Table) -> list[TripRecord]:
    chosen = [trip for trip in trips if not modes or trip.mode in modes]
    others = ", ".join(sorted({trip.mode for trip in trips}.difference(modes)))
    if not chosen:
        cause = f"There is no {' or '.join(modes)} trip. The table has: {others}."
        raise refusal(table.file, cause, "no_trips")
    if len(chosen) < len(trips):
        cause = f"Trips of other modes were left out: {len(trips) - len(chosen):,} ({others})."
        table.report.warn(table.file, None, cause, "other_modes")
    return chosen


def _likely_unit(table: Table, entries: Sequence[Entry], parse_time: Callable[[str], int]) -> str:
    """Metres if kilometres would mean absurd speeds."""
    speeds = []
    for entry in entries[:200] if table.header("km") else ():
        try:
            hours = (parse_time(entry.text("end_time")) - parse_time(entry.text("start_time"))) / HOUR
            speeds.append(parse_amount(entry.text("km")) / hours)
        except (ValueError, ZeroDivisionError):
            continue
    if not speeds or median(speeds) < FASTEST_TRIP_KMH:
        return "km"
    cause = f"{quoted(table.header('km'))} was read in metres: as kilometres it is too long."
    table.report.warn(table.file, None, cause, "distance_unit")
    return "m"


def _overnight_end(entry: Entry, start: int, end: int) -> int:
    if 0 <= end + DAY - start <= LONGEST_OVERNIGHT_TRIP:
        cause = f"The trip passes midnight: its end was read as {format_clock(end + DAY)}."
        entry.warn(cause, "clock_wraps")
    else:
        cause = f"The trip ends at {format_clock(end)}, before it starts at {format_clock(start)}."
        entry.problem(cause, "ends_before_start")
    return end + DAY


def _continue_past_midnight(
    trips: list[TripRecord], table: Table, row_of: dict[str, int], wraps: bool
) -> list[TripRecord]:
    """On a clock that restarts at midnight, move a block's last trips to the end of its day."""
    late: set[str] = set()
    for block, chain in by_block(in_running_order(trips)).items():
        busy_until = list(accumulate((trip.end for trip in chain), max))
        gaps = [trip.start - end for end, trip in zip(busy_until, chain[1:], strict=False)]
        across_midnight = chain[0].start + DAY - busy_until[-1]
        if gaps and 0 <= across_midnight <= LONGEST_LAYOVER_AT_MIDNIGHT < max(gaps):
            moved = chain[: gaps.index(max(gaps)) + 1]
            late.update(trip.id for trip in moved)
            cause = (
                f"Block {block} runs past midnight, so {counted(len(moved), 'trip')} from "
                f"{format_clock(moved[0].start)} went to the end of its day."
            )
            table.report.warn(table.file, row_of[moved[0].id], cause, "block_wraps")
    doubtful = [trip for trip in trips if trip.start < SMALL_HOURS_END and trip.id not in late]
    if doubtful and (wraps or late):
        cause = (
            f"Read as the start of the service day: {counted(len(doubtful), 'trip')} before "
            "03:00. Write 24:30 for 00:30 where a trip belongs at its end."
        )
        table.report.warn(table.file, row_of[doubtful[0].id], cause, "small_hours")
    return [replace(t, start=t.start + DAY, end=t.end + DAY) if t.id in late else t for t in trips]


class _Stops:
    """The terminals that the rows name, each with one name and one position."""

    def __init__(self) -> None:
        self.found: dict[str, StopRecord] = {}
        self._placed_on: dict[str, int] = {}
        self._spelling: dict[str, str] = {}
        self._seen: dict[tuple[str, ...], str] = {}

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
        if text:
            stop = replace(stop, lat=float(text[0]), lon=float(text[1]), position_text=text)
        known = self.found.setdefault(stop_id, stop)
        if text and known.lat is None:
            self.found[stop_id] = stop
        if text and (km := km_between(known, stop) or 0) > 0.01:
            cause = (
                f"Stop {quoted(stop_id)} is {km:.2f} km from where row {self._placed_on[stop_id]} puts it."
            )
            if km > SAME_PLACE_KM:
                entry.problem(f"{cause} Give two places two names.", "stop_moves")
            else:
                entry.warn(f"{cause} That first position is used.", "stop_moves")
        if text:
            self._placed_on.setdefault(stop_id, entry.row)
        if stop_id and (text or not any(key[2:])):  # a faulty row is reported every time
            self._seen[key] = stop_id
        return stop_id
