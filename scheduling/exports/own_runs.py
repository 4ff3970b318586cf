"""The runs, empty runs and assignments of an uploaded feed. Those of other days and modes survive."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator

from scheduling.exports.package import Dates, Record
from scheduling.exports.rewriting import Rewriting
from scheduling.exports.versions import OTHER_DATES, Versions
from timetables.readers.dates import parse_date
from timetables.readers.gtfs.feed import Feed
from timetables.readers.gtfs.supplements import DELETE, KEYS, TRIP_TYPE, supplement_of
from timetables.readers.values import attempt

RUNS, EMPLOYEES, ASSIGNMENTS = "run_events.txt", "employee_run_dates.txt", "vehicle_assignments.txt"
TRIPS, CALLS = "trips_supplement.txt", "stop_times_supplement.txt"
#: For each file of runs, the column that names a run and those that name trips.
RUN_FILES = {RUNS: ("run_id", ["trip_id"]), "runcut.txt": ("run_number", ["start_trip_id", "end_trip_id"])}
CREW_FILES = (*RUN_FILES, EMPLOYEES, ASSIGNMENTS, *map(supplement_of, KEYS))
_SPELLINGS = {column.lower(): column for column in (DELETE, TRIP_TYPE, "TODS_location_type")}


def read_tables(feed: Feed) -> dict[str, list[Record]]:
    tables = {}
    for name in filter(feed.__contains__, CREW_FILES):
        with feed.rows(name) as (header, rows):
            columns = [_SPELLINGS.get(title.lower(), title.lower()) for title in header]
            tables[name] = [dict(zip(columns, map(str.strip, cells), strict=False)) for _, cells in rows]
    return tables


class OwnRuns:
    """Takes the schedules' dates out of `tables`, for the work that the schedules replace."""

    def __init__(self, tables: dict[str, list[Record]], versions: Versions) -> None:
        self.tables, self._versions = dict(tables), versions
        self._blocks = {versions.trips[trip].block for trip in versions.in_scope} - {""}
        self._empty_runs = {
            row["trip_id"]: row
            for row in tables.get(TRIPS, ())
            if row.get("service_id") and row.get(DELETE) != "1" and row["trip_id"] not in versions.trips
        }
        self._replaced = {
            trip for trip, row in self._empty_runs.items() if row.get("block_id") in self._blocks
        }
        self._moved: dict[tuple[str, str], str] = {}  # a run's service and id -> its service from now on
        for name in filter(tables.__contains__, RUN_FILES):
            self.tables[name] = list(self._runs(name))
        self._trim_empty_runs()
        self.tables[EMPLOYEES] = list(self._employees())
        self.tables[ASSIGNMENTS] = list(self._assignments())
        self.notes = [
            f"Rows of {name} left out, as this schedule replaces their work: {dropped:,}."
            for name in (*RUN_FILES, EMPLOYEES, ASSIGNMENTS)
            if (dropped := len(tables.get(name, ())) - len(self.tables.get(name, ())))
        ]

    def follow(self, rewriting: Rewriting) -> None:
        """Give the supplements the versions of the trips that they change."""
        self.tables[TRIPS] = list(rewriting.supplemented_trips(self.tables[TRIPS]))
        self.tables[CALLS] = list(rewriting.supplemented_calls(self.tables[CALLS]))

    def _other_dates(self, service: str) -> tuple[str, Dates]:
        """A service without the schedules' dates. Its id is empty if none are left."""
        dates = self._versions.calendars.of(service) - self._versions.governed
        return self._versions.calendars.narrowed(service, dates, OTHER_DATES) if dates else "", dates

    def _runs(self, name: str) -> Iterator[Record]:
        run_column, trip_columns = RUN_FILES[name]
        runs = defaultdict(list)
        for row in self.tables[name]:
            runs[row.get("service_id", ""), row.get(run_column, "")].append(row)
        for key, rows in runs.items():
            trips = {row.get(column, "") for row in rows for column in trip_columns} - {""}
            is_ours = not trips.isdisjoint(self._versions.in_scope) or not trips.isdisjoint(self._replaced)
            if not is_ours and (trips or self._blocks.isdisjoint(row.get("block_id") for row in rows)):
                yield from rows
                continue
            self._replaced |= trips & self._empty_runs.keys()
            service, dates = self._other_dates(key[0])
            if name == RUNS:
                self._moved[key] = service
            for row in rows if service else ():
                ids = {
                    column: self._versions.on(row[column], dates)
                    for column in trip_columns
                    if row.get(column)
                }
                yield row | ids | {"service_id": service}

    def _trim_empty_runs(self) -> None:
        services = {
            trip: self._other_dates(self._empty_runs[trip]["service_id"])[0]
            for trip in sorted(self._replaced)
        }
        self.tables[TRIPS] = [
            row | ({"service_id": services[row["trip_id"]]} if row["trip_id"] in services else {})
            for row in self.tables.get(TRIPS, ())
            if services.get(row["trip_id"]) != ""
        ]
        self.tables[CALLS] = [row for row in self.tables.get(CALLS, ()) if services.get(row["trip_id"]) != ""]

    def _employees(self) -> Iterator[Record]:
        for row in self.tables.get(EMPLOYEES, ()):
            service = self._moved.get((row.get("service_id", ""), row.get("run_id", "")))
            if service is None:
                yield row
            elif service and _date(row) not in self._versions.governed:
                yield row | {"service_id": service}

    def _assignments(self) -> Iterator[Record]:
        """A vehicle keeps its block on every date on which the block has the trips that it had."""
        versions, calendars = self._versions, self._versions.calendars
        before, after = defaultdict(list), defaultdict(list)
        for trip, old in versions.trips.items() if self.tables.get(ASSIGNMENTS) else ():
            before[old.block].append((trip, old.service))
            if trip not in versions.of:
                after[old.block].append((trip, old.service))
        for trip, found in versions.of.items():
            for version in found:
                after[version.block].append((trip, version.service))
        for row in self.tables.get(ASSIGNMENTS, ()):
            block, date = row.get("block_id", ""), _date(row)
            was, now = ({t: s for t, s in side[block] if date in calendars.of(s)} for side in (before, after))
            if was.keys() != now.keys():
                continue
            # TODS wants the service named once a block's id is used by several.
            is_plain = not row.get("service_id") and len({service for _, service in after[block]}) == 1
            if now and not is_plain and row.get("service_id") not in now.values():
                row = row | {"service_id": min(now.values())}
            yield row


def _date(row: Record) -> dt.date | None:
    return attempt(parse_date, row.get("date", ""))
