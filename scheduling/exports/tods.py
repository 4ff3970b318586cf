"""TODS 2.1: the duties and empty runs, packed with the GTFS feed that they lie over."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from scheduling.engine import DutyReport, Event, Kind
from scheduling.engine.inputs.network import DEPOT_PREFIX
from scheduling.exports.feed import NOTES_FILE, MadeFeed, UploadedFeed, all_changed_blocks, base_feed
from scheduling.exports.own_runs import CALLS, RUNS, TRIPS
from scheduling.exports.package import (
    Day,
    Package,
    call_records,
    gtfs_clock,
    gtfs_date,
    require_positions,
    stop_cells,
    unused,
)
from scheduling.exports.publication import Publication
from scheduling.exports.tables import BlockEventRow, DutyEventRow, all_block_event_rows, duty_event_rows
from scheduling.exports.text import spreadsheet_csv
from timetables.readers.duties import VEHICLE_FILE
from timetables.readers.gtfs.supplements import DELETE
from timetables.readers.modes import ROUTE_TYPES
from timetables.readers.values import counted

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
ROUTES, STOPS, DATES = "routes_supplement.txt", "stops_supplement.txt", "calendar_dates_supplement.txt"
TRIP_COLUMNS = "route_id,service_id,trip_id,block_id,TODS_trip_type"
STOP_COLUMNS = "stop_id,stop_name,stop_lat,stop_lon,location_type,TODS_location_type"

#: An empty run's block, kind, start, origin and destination.
RunKey = tuple[str, str, int, str, str]


def tods_zip(publication: Publication, *others: Publication) -> bytes:
    """Several publications are the days of one service period."""
    base, package = base_feed(publication, *others), Package()
    supplements = _Supplements(base)
    base.write(package, {})
    for name, records in supplements.tables.items():
        package.records(name, records)
    for day in base.days:
        rows = all_block_event_rows(day.publication)
        renamed = (row._replace(trip_id=day.trip_ids.get(row.trip_id, "")) for row in rows)
        name = VEHICLE_FILE.replace(".csv", f"_{day.label}.csv") if others else VEHICLE_FILE
        package.text(name, spreadsheet_csv(BlockEventRow._fields, renamed))
    package.text(NOTES_FILE, _notes(base))
    return package.close()


def _record(columns: str, *cells: object) -> dict[str, Any]:
    return dict(zip(columns.split(","), cells, strict=True))


class _Supplements:
    """The feed's own TODS files, with the new blocks, empty runs, depots and runs added to them."""

    def __init__(self, base: UploadedFeed | MadeFeed) -> None:
        self._base = base
        self.tables: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self.tables |= {name: list(records) for name, records in base.own_tables.items()}
        self._trips = {row["trip_id"]: row for row in self.tables[TRIPS]}
        self._taken = {*base.trip_ids, *self._trips}
        self._route = ""
        for trip, block in all_changed_blocks(base).items():
            row = self._trips.get(trip) or _record(TRIP_COLUMNS, "", "", trip, "", "")
            self._trips[trip] = row | {"block_id": block}
        for day in base.days:
            service = self._service(day)
            empty_runs = self._add_empty_runs(day, service)
            self._add_depots(day.publication)
            self.tables[RUNS] += [
                _record(RUN_EVENT_COLUMNS, service, *row)
                for duty in day.publication.assessment.duties
                for row in _run_events(day, duty, empty_runs)
            ]
        self.tables[TRIPS] = list(self._trips.values())

    def _service(self, day: Day) -> str:
        """Runs hold on the dates with exactly their trips, and their ids must not meet those of others."""
        in_use = {row.get("service_id", "") for name in (RUNS, DATES) for row in self.tables[name]}
        if day.service and all(row.get("service_id") != day.service for row in self.tables[RUNS]):
            return day.service
        label = day.label if day.publication.period else gtfs_date(min(day.dates))
        service = unused(f"runs-{label}", self._base.service_ids | in_use)
        columns = "service_id,date,exception_type"
        self.tables[DATES] += [_record(columns, service, gtfs_date(date), 1) for date in sorted(day.dates)]
        return service

    def _add_empty_runs(self, day: Day, service: str) -> dict[RunKey, str]:
        """Returns their trip_ids."""
        empty_runs, suffix = {}, f"-{day.label}" if len(self._base.days) > 1 else ""
        for block in day.publication.schedule.blocks:
            name = day.block_names[block.id]
            for number, event in enumerate(block.events, 1):
                if event.kind in _EMPTY_RUNS:
                    kind = EVENT_TYPES[event.kind].lower()
                    trip = unused(f"{name}-{kind}-{number}{suffix}", self._taken)
                    self._taken.add(trip)
                    empty_runs[_run_key(block.id, event)] = trip
                    route = self._empty_route(day.publication)
                    self._trips[trip] = _record(TRIP_COLUMNS, route, service, trip, name, kind)
                    ends = (event.origin, event.start, event.start), (event.destination, event.end, event.end)
                    self.tables[CALLS] += call_records(trip, ends)
        return empty_runs

    def _empty_route(self, publication: Publication) -> str:
        if not self._route:
            earlier = {row.get("route_id") for row in self.tables[ROUTES] if row.get(DELETE) != "1"}
            self._route = unused("empty-runs", self._base.route_ids - earlier)
            if self._route not in earlier:
                kind = ROUTE_TYPES.get(publication.problem.trips[0].mode, 3)
                columns = "route_id,agency_id,route_long_name,route_type"
                self.tables[ROUTES].append(
                    _record(columns, self._route, self._base.agency_id, "Empty runs", kind)
                )
        return self._route

    def _add_depots(self, publication: Publication) -> None:
        """With any other place that only vehicles or drivers go to. An earlier export's rows give way."""
        events = [event for block in publication.schedule.blocks for event in block.events]
        events += [event for duty in publication.assessment.duties for event in duty.events]
        places = {place for event in events for place in (event.origin, event.destination)}
        earlier = {row["stop_id"] for row in self.tables[STOPS] if row["stop_id"].startswith(DEPOT_PREFIX)}
        added = places - (self._base.stop_ids - earlier)
        stops = [stop_cells(publication, place) for place in sorted(added)]
        require_positions(stops)
        self.tables[STOPS] = [row for row in self.tables[STOPS] if row["stop_id"] not in added] + [
            _record(STOP_COLUMNS, *cells, 0, "garage" if str(cells[0]).startswith(DEPOT_PREFIX) else "")
            for cells in stops
        ]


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


def _run_events(day: Day, duty: DutyReport, empty_runs: Mapping[RunKey, str]) -> Iterator[tuple[object, ...]]:
    piece, vehicle = 0, ""
    for number, row in enumerate(_connected(duty_event_rows(day.publication, duty)), 1):
        piece += bool(row.block_id) and row.block_id != vehicle
        vehicle = row.block_id
        key = row.block_id, row.event, row.start_time, row.start_stop, row.end_stop
        trip = day.trip_ids.get(row.trip_id) or empty_runs.get(key, "")
        mid_trip = [(1 if flag else 2) if trip else "" for flag in (row.start_mid_trip, row.end_mid_trip)]
        yield (
            *(
                duty.id,
                10 * number,
                f"{duty.id}-{piece}" if vehicle else "",
                day.block_names.get(vehicle, ""),
            ),
            *("Operator", EVENT_TYPES[Kind(row.event)], trip),
            *(row.start_stop, gtfs_clock(row.start_time), mid_trip[0]),
            *(row.end_stop, gtfs_clock(row.end_time), mid_trip[1]),
        )


def _notes(base: UploadedFeed | MadeFeed) -> str:
    files = VEHICLE_FILE.replace(".csv", "_*.csv") if len(base.days) > 1 else VEHICLE_FILE
    shared = [
        *base.notes,
        f"{files} holds what TODS has no field for: depots, vehicle types and charging.",
    ]
    sections = [*((day.publication.name, _day_notes(day)) for day in base.days), ("The feed", shared)]
    return "\n".join(f"# {title}\n\n" + "".join(f"- {note}\n" for note in notes) for title, notes in sections)


def _day_notes(day: Day) -> Iterator[str]:
    publication = day.publication
    yield f"{publication.standing}."
    yield f"Its runs hold on {counted(len(day.dates), 'date')}, from {min(day.dates)} to {max(day.dates)}."
    if early := [duty.id for duty in publication.assessment.duties if duty.measures.start < 0]:
        yield (
            "TODS has no time before 00:00:00, so these runs begin earlier than run_events.txt says: "
            f"{', '.join(early)}."
        )
    if renamed := [f"{own} is {name}" for own, name in day.block_names.items() if own != name]:
        yield f"Other trips of the feed use some block ids, so here {', '.join(renamed)}."
    yield from (fault.message for fault in publication.assessment.violations or publication.faults_today)
