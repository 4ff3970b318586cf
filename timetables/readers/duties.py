"""The planners' own duties: a table, runcut.txt, or the run_events.txt of TODS."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Literal

from .activities import is_driver, is_driving
from .archive import check_size, find_folder
from .gtfs.calendar import Calendar
from .gtfs.feed import Feed
from .gtfs.services import DUTY_FILES
from .limits import Limits
from .records import DutyFile, VehicleRecord, WorkRecord
from .report import Report, refusal
from .tables.measures import clock_parser, signed
from .tables.table import Entry, Table, load_table
from .values import (
    DAY_SECONDS,
    counted,
    filled_down,
    listed,
    parse_amount,
    parse_clock,
    parse_flag,
    quoted,
    unguard_formula,
)

VEHICLE_FILE = "dutyline_blocks.csv"


def duties_of(table: Table) -> DutyFile:
    entries = table.entries()
    timed_blocks = all(map(table.header, ("block_id", "start_time", "end_time")))
    if not (table.header("trip_id") or table.header("start_trip_id") or timed_blocks):
        cause = (
            "Nothing says what each duty drives. Give a trip_id column, or start_trip_id and "
            "end_trip_id, or block_id with start_time and end_time."
        )
        raise refusal(table.file, cause, "missing_column", table.layout.header_row)
    headers = {header.lower() for header in table.layout.headers}
    form: Literal["table", "runcut", "tods"] = (
        "tods" if "event_sequence" in headers else "runcut" if "run_number" in headers else "table"
    )
    parse_time = signed(clock_parser(table, entries))
    parse_mid_trip = {"1": True, "2": False}.get if form == "tods" else parse_flag
    work = []
    entries = _of_drivers(entries)
    for entry, duty in zip(entries, _duty_names(table, entries), strict=True):
        first = entry.text("trip_id") or entry.text("start_trip_id")
        start, end = entry.value("start_time", parse_time), entry.value("end_time", parse_time)
        if start is not None and end is not None and end < start:
            end += DAY_SECONDS
        if not first and entry.text("block_id") and (start is None) != (end is None):
            entry.warn("This piece has only one time. Its other end is its block's.", "open_piece")
        if not duty:
            entry.warn("This row names no duty, so its work is left uncovered.", "no_duty")
        work.append(
            WorkRecord(
                duty=duty,
                first_trip=first,
                last_trip=entry.text("trip_id") or entry.text("end_trip_id") or first,
                block=entry.text("block_id"),
                service=entry.text("service_id"),
                start_stop=entry.text("start_stop"),
                end_stop=entry.text("end_stop"),
                start=start,
                end=end,
                starts_mid_trip=entry.value("start_mid_trip", parse_mid_trip),
                ends_mid_trip=entry.value("end_mid_trip", parse_mid_trip),
                event=entry.text("event"),
                row=entry.row,
            )
        )
    table.report.raise_problems()
    return DutyFile(form, table.file, tuple(work), warnings=table.report.warnings)


def _of_drivers(entries: list[Entry]) -> list[Entry]:
    """Without the rows of other crew, and of drivers who ride as passengers."""
    trips: dict[str, set[str]] = defaultdict(set)
    for entry in entries:
        if trip := entry.text("trip_id"):
            trips[entry.text("job")].add(trip)
    # A job that is not known, and only ever shares the trips of the usual one, is a second crew member.
    usual = max(trips, key=lambda job: (is_driver(job), len(trips[job])), default="")
    seconds = {
        job
        for job, own in trips.items()
        if job not in (usual, "") and own <= trips[usual] and not is_driver(job)
    }
    kept, passed = [], []
    for entry in entries:
        job = entry.text("job")
        if job not in seconds and is_driving(job, entry.text("event"), names_trip=True):
            kept.append(entry)
        elif entry.text("trip_id") or job in seconds or not is_driving(job, "", names_trip=True):
            passed.append(entry)
    if passed:
        kinds = listed(" ".join(dict.fromkeys([e.text("job"), e.text("event")])).strip() for e in passed)
        cause = f"Passed over as work other than driving: {counted(len(passed), 'row')} ({kinds})."
        passed[0].warn(cause, "not_driving")
    return kept


def _duty_names(table: Table, entries: list[Entry]) -> list[str]:
    names = [entry.text("duty_id") for entry in entries]
    on_rows = list({entry.row: name for entry, name in zip(entries, names, strict=True)}.values())
    # Where no duty is named on two rows running, it is named only on its first.
    if "" in names and names[0] and not any(a and a == b for a, b in pairwise(on_rows)):
        cause = "Rows that name no duty were read as more of the duty above them."
        entries[names.index("")].warn(cause, "filled_down")
        names = filled_down(names)
    garages: dict[tuple[str, str], list[str]] = defaultdict(list)
    for entry, name in zip(entries, names, strict=True):
        garages[name, entry.text("service_id")].append(entry.text("garage"))
    shared = {key for key, own in garages.items() if key[0] and all(own) and len(set(own)) > 1}
    if not shared:
        return names
    cause = (
        f"Run numbers such as {min(shared)[0]} occur under several values of "
        f"{quoted(table.header('garage'))}, and were read as a duty of each."
    )
    table.note(cause, "duty_garages")
    return [
        f"{name} ({entry.text('garage')})" if (name, entry.text("service_id")) in shared else name
        for entry, name in zip(entries, names, strict=True)
    ]


def packed_duties(
    data: bytes,
    name: str,
    mapping: Mapping[str, str] | None,
    encoding: str | None,
    choice: str | None,
    limits: Limits,
) -> DutyFile:
    """The duties in a zip: a feed with runcut.txt, or a TODS package with its supplements."""
    report = Report()
    folder = find_folder(data, name, DUTY_FILES, choice, limits, report)
    if folder is None:
        raise refusal(name, f"This zip holds neither {' nor '.join(DUTY_FILES)}.", "no_duties")
    member = next(member for member in DUTY_FILES if member in folder.files)
    check_size(member, folder.files[member].file_size, limits.upload_bytes)
    content, label = folder.read(member), folder.label(member)
    duties = duties_of(load_table(content, label, "duties", mapping, None, encoding, limits))

    feed = Feed(folder, report, limits, encoding)
    columns = ["block_id", "route_id", "TODS_trip_type", "TODS_delete"]
    trips = feed.table("trips_supplement.txt", ["trip_id"], columns)
    trips = trips[~feed.deletions("trips_supplement.txt", trips)]
    added = (trips["route_id"] != "") | (trips["TODS_trip_type"] != "")
    blocked = trips[trips["block_id"] != ""]
    named = {record.service for record in duties.work}
    calendar = Calendar(Feed(folder, report, limits, encoding, supplements=True))
    dates: dict[str, set[dt.date]] = {service: set() for service in named & calendar.services}
    for date in calendar.dates():
        for service in calendar.running(date) & named:
            dates[service].add(date)
    vehicle_work = _vehicle_work(feed)
    report.raise_problems()
    return replace(
        duties,
        empty_runs=frozenset(trips.loc[added, "trip_id"]),
        blocks=dict(zip(blocked["trip_id"], blocked["block_id"], strict=True)),
        service_dates={service: frozenset(days) for service, days in dates.items()},
        warnings=report.warnings + duties.warnings,
        vehicle_work=vehicle_work,
    )


def _vehicle_work(feed: Feed) -> tuple[VehicleRecord, ...]:
    texts = ["block_id", "event", "trip_id", "start_stop", "end_stop", "charger", "depot", "vehicle_type"]
    parsers: dict[str, Callable[[str], float]] = dict.fromkeys(
        ["start_time", "end_time"], signed(parse_clock)
    )
    parsers |= dict.fromkeys(["km", "kwh"], parse_amount)
    table = feed.table(VEHICLE_FILE, [*texts, *parsers])
    numbers = [feed.numbers(VEHICLE_FILE, table[key], parse, required=True) for key, parse in parsers.items()]
    feed.report.raise_problems()
    return tuple(
        VehicleRecord._make([*map(unguard_formula, cells), int(start), int(end), float(km), float(kwh)])
        for cells, start, end, km, kwh in zip(table[texts].itertuples(index=False), *numbers, strict=True)
    )
