"""TODS 2.1: the duties and empty runs, packed with the GTFS feed that they lie over."""

from collections.abc import Iterator, Mapping

from scheduling.engine import DutyReport, Event, Kind
from scheduling.engine.network import DEPOT_PREFIX
from timetables.readers.duties import VEHICLE_FILE
from timetables.readers.modes import ROUTE_TYPES

from .feed import (
    STOP_TIME_COLUMNS,
    MadeFeed,
    Package,
    UploadedFeed,
    base_feed,
    changed_blocks,
    gtfs_clock,
    stop_cells,
    stop_time_rows,
    unused,
)
from .publication import Publication
from .tables import DutyEventRow, duty_event_rows
from .text import blocks_csv

NOTES_FILE = "dutyline_notes.md"
RUN_EVENT_COLUMNS = (
    "service_id,run_id,event_sequence,piece_id,block_id,job_type,event_type,trip_id,"
    "start_location,start_time,start_mid_trip,end_location,end_time,end_mid_trip"
)
EVENT_TYPES = {
    Kind.TRIP: "Operator",
    Kind.DEADHEAD: "Deadhead",
    Kind.PULL_OUT: "Pull-Out",
    Kind.PULL_IN: "Pull-Back",
    Kind.SIGN_ON: "Sign-on",
    Kind.SIGN_OFF: "Sign-off",
    Kind.STAND: "Stand",
    Kind.WAIT: "Layover",
    Kind.BREAK: "Break",
    Kind.SPLIT: "Split",
    Kind.TRAVEL: "Travel",
    Kind.CHANGEOVER: "Changeover",
}
_EMPTY_RUNS = (Kind.DEADHEAD, Kind.PULL_OUT, Kind.PULL_IN)
#: Crew and vehicle files that an uploaded feed may carry; this schedule replaces them.
_REPLACED = (
    *("run_events.txt", "runcut.txt", "employee_run_dates.txt", "vehicle_assignments.txt"),
    *(f"{name}_supplement.txt" for name in ("trips", "stop_times", "stops", "routes")),
    *("calendar_supplement.txt", "calendar_dates_supplement.txt", VEHICLE_FILE, NOTES_FILE),
)

#: An empty run's block, kind, start, origin and destination.
RunKey = tuple[str, str, int, str, str]


def tods_zip(publication: Publication) -> bytes:
    base, package = base_feed(publication), Package()
    base.write(package, {}, _REPLACED)
    service = _write_service(package, base)
    empty_runs = _write_supplements(package, publication, base, service)
    rows = [
        (service, *row)
        for duty in publication.assessment.duties
        for row in _run_events(publication, duty, base.block_names, empty_runs)
    ]
    package.table("run_events.txt", RUN_EVENT_COLUMNS, rows)
    package.text(VEHICLE_FILE, blocks_csv(publication, exact_ids=False))
    package.text(NOTES_FILE, _notes(publication, base))
    return package.close()


def _write_service(package: Package, base: UploadedFeed | MadeFeed) -> str:
    """Runs that span several services get one of their own, for the dates that they all share."""
    if len(base.services) == 1:
        return base.services[0]
    dates = base.dates
    service = unused(f"runs-{dates[0]:%Y%m%d}", base.service_ids)
    rows = [(service, f"{date:%Y%m%d}", 1) for date in dates]
    package.table("calendar_dates_supplement.txt", "service_id,date,exception_type", rows)
    return service


def _write_supplements(
    package: Package, publication: Publication, base: UploadedFeed | MadeFeed, service: str
) -> dict[RunKey, str]:
    """Write the new blocks, the empty runs and the depots. Returns the empty runs' trip_ids."""
    route = unused("empty-runs", base.route_ids)
    trips = [("", "", trip, block, "") for trip, block in changed_blocks(publication, base).items()]
    calls, empty_runs, places = [], {}, set()
    for block in publication.schedule.blocks:
        name = base.block_names[block.id]
        for number, event in enumerate(block.events, 1):
            places |= {event.origin, event.destination}
            if event.kind in _EMPTY_RUNS:
                kind = EVENT_TYPES[event.kind].lower()
                trip = unused(f"{name}-{kind}-{number}", base.trip_ids)
                empty_runs[_run_key(block.id, event)] = trip
                trips.append((route, service, trip, name, kind))
                calls += stop_time_rows(trip, [(event.origin, event.start), (event.destination, event.end)])
    package.table("trips_supplement.txt", "route_id,service_id,trip_id,block_id,TODS_trip_type", trips)
    package.table("stop_times_supplement.txt", STOP_TIME_COLUMNS, calls)
    if empty_runs:
        route_type = ROUTE_TYPES.get(publication.problem.trips[0].mode, 3)
        rows = [(route, base.agency_id, "Empty runs", route_type)]
        package.table("routes_supplement.txt", "route_id,agency_id,route_long_name,route_type", rows)
    depots = [
        (*stop_cells(publication, place), 0, "garage" if place.startswith(DEPOT_PREFIX) else "")
        for place in sorted(places - base.stop_ids)
    ]
    columns = "stop_id,stop_name,stop_lat,stop_lon,location_type,TODS_location_type"
    package.table("stops_supplement.txt", columns, depots)
    return empty_runs


def _run_key(block: str, event: Event) -> RunKey:
    return block, event.kind.value, event.start, event.origin, event.destination


def _connected(rows: Iterator[DutyEventRow]) -> Iterator[DutyEventRow]:
    """Add the steps between neighbouring stops that take no time, which TODS wants to see."""
    last = None
    for row in rows:
        if last and last.end_stop != row.start_stop:
            yield row._replace(
                event=Kind.TRAVEL.value,
                block_id=row.block_id if row.block_id == last.block_id else "",
                trip_id="",
                end_time=row.start_time,
                start_stop=last.end_stop,
                end_stop=row.start_stop,
            )
        yield row
        last = row


def _run_events(
    publication: Publication,
    duty: DutyReport,
    block_names: Mapping[str, str],
    empty_runs: Mapping[RunKey, str],
) -> Iterator[tuple[object, ...]]:
    piece, vehicle = 0, ""
    for number, row in enumerate(_connected(duty_event_rows(publication, duty)), 1):
        piece += bool(row.block_id) and row.block_id != vehicle
        vehicle = row.block_id
        key = row.block_id, row.event, row.start_time, row.start_stop, row.end_stop
        trip = row.trip_id or empty_runs.get(key, "")
        mid_trip = [(1 if flag else 2) if trip else "" for flag in (row.start_mid_trip, row.end_mid_trip)]
        yield (
            *(duty.id, 10 * number, f"{duty.id}-{piece}" if vehicle else "", block_names.get(vehicle, "")),
            *("Operator", EVENT_TYPES[Kind(row.event)], trip),
            *(row.start_stop, gtfs_clock(row.start_time), mid_trip[0]),
            *(row.end_stop, gtfs_clock(row.end_time), mid_trip[1]),
        )


def _notes(publication: Publication, base: UploadedFeed | MadeFeed) -> str:
    notes = [f"{publication.standing}.", *base.notes]
    if early := [duty.id for duty in publication.assessment.duties if duty.measures.start < 0]:
        notes.append(
            "TODS has no time before 00:00:00, so these runs begin earlier than run_events.txt says: "
            f"{', '.join(early)}."
        )
    if renamed := [f"{own} is {name}" for own, name in base.block_names.items() if own != name]:
        notes.append(f"Other trips of the feed use some block ids, so here {', '.join(renamed)}.")
    notes.append(f"{VEHICLE_FILE} holds what TODS has no field for: depots, vehicle types and charging.")
    notes += [
        violation.message for violation in publication.assessment.violations or publication.faults_today
    ]
    return f"# {publication.name}\n\n" + "".join(f"- {note}\n" for note in notes)
