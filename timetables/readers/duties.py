"""The planners' own duties: a table, runcut.txt, or the run_events.txt of TODS."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Literal

from .archive import check_size, find_folder
from .gtfs.calendar import Calendar
from .gtfs.feed import Feed
from .gtfs.services import DUTY_FILES
from .limits import Limits
from .records import DutyFile, VehicleRecord, WorkRecord
from .report import Report, refusal
from .tables.measures import clock_parser
from .tables.table import Table, load_table
from .values import DAY, parse_amount, parse_clock, parse_flag, unguard_formula

VEHICLE_FILE = "dutyline_blocks.csv"


def _signed(parse: Callable[[str], int]) -> Callable[[str], int]:
    """A duty may sign on before the service day begins."""
    return lambda text: -parse(text[1:]) if text.startswith("-") else parse(text)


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
    parse_time = _signed(clock_parser(table, entries))
    parse_mid_trip = {"1": True, "2": False}.get if form == "tods" else parse_flag
    work = []
    for entry in entries:
        first = entry.text("trip_id") or entry.text("start_trip_id")
        start, end = entry.value("start_time", parse_time), entry.value("end_time", parse_time)
        if start is not None and end is not None and end < start:
            end += DAY
        duty = entry.text("duty_id")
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
    trips = trips[trips["TODS_delete"] != "1"]
    added = (trips["route_id"] != "") | (trips["TODS_trip_type"] != "")
    blocked = trips[trips["block_id"] != ""]
    dates: dict[str, set[dt.date]] = defaultdict(set)
    named = {record.service for record in duties.work}
    for calendar in (Calendar(feed), Calendar(feed, "_supplement")):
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
    clock = _signed(parse_clock)
    parsers: dict[str, Callable[[str], float]] = {
        "start_time": clock,
        "end_time": clock,
        "km": parse_amount,
        "kwh": parse_amount,
    }
    table = feed.table(VEHICLE_FILE, [*texts, *parsers])
    numbers = [feed.numbers(VEHICLE_FILE, table[key], parse, required=True) for key, parse in parsers.items()]
    feed.report.raise_problems()
    return tuple(
        VehicleRecord._make([*map(unguard_formula, cells), int(start), int(end), float(km), float(kwh)])
        for cells, start, end, km, kwh in zip(table[texts].itertuples(index=False), *numbers, strict=True)
    )
