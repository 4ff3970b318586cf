"""What a consumer makes of a GTFS or TODS zip. It shares no code with the product's readers or writers."""

import csv
import datetime as dt
import io
import zipfile
from collections import defaultdict
from itertools import pairwise

KEYS = {
    "trips": ["trip_id"],
    "stop_times": ["trip_id", "stop_sequence"],
    "stops": ["stop_id"],
    "routes": ["route_id"],
    "calendar": ["service_id"],
    "calendar_dates": ["service_id", "date"],
}
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def seconds(clock):
    hours, minutes, rest = map(int, clock.split(":"))
    return 3600 * hours + 60 * minutes + rest


class Applied:
    def __init__(self, data):
        self.tables = defaultdict(list)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for name in archive.namelist():
                if name.endswith(".txt"):
                    self.tables[name[:-4]] = list(
                        csv.DictReader(io.StringIO(archive.read(name).decode("utf-8-sig")))
                    )
        for name, key in KEYS.items():
            rows = {tuple(row[column] for column in key): row for row in self.tables[name]}
            assert len(rows) == len(self.tables[name]), f"{name} repeats a key"
            for change in self.tables[f"{name}_supplement"]:
                found = tuple(change[column] for column in key)
                if change.get("TODS_delete") == "1":
                    del rows[found]
                else:
                    rows[found] = rows.get(found, {}) | {
                        column: cell for column, cell in change.items() if cell
                    }
            self.tables[name] = list(rows.values())
        self.trips = {row["trip_id"]: row for row in self.tables["trips"]}
        self.calls = defaultdict(list)
        for call in sorted(self.tables["stop_times"], key=lambda call: int(call["stop_sequence"])):
            self.calls[call["trip_id"]].append(call)

    def services_on(self, date):
        day = f"{date:%Y%m%d}"
        running = {
            row["service_id"]
            for row in self.tables["calendar"]
            if row[WEEKDAYS[date.weekday()]] == "1" and row["start_date"] <= day <= row["end_date"]
        }
        exceptions = {
            r["service_id"]: r["exception_type"] for r in self.tables["calendar_dates"] if r["date"] == day
        }
        return {service for service in running | set(exceptions) if exceptions.get(service) != "2"}

    def span(self, trip):
        return seconds(self.calls[trip][0]["departure_time"]), seconds(self.calls[trip][-1]["arrival_time"])

    def trips_on(self, date, passengers=True):
        running = self.services_on(date)
        return [
            trip
            for trip, row in self.trips.items()
            if row["service_id"] in running and not (passengers and row.get("TODS_trip_type"))
        ]

    def timetable_on(self, date):
        """What passengers see, whatever the trips are called."""
        seen = []
        for trip in self.trips_on(date):
            start, end = self.span(trip)
            periods = [row for row in self.tables["frequencies"] if row["trip_id"] == trip]
            starts = [
                time
                for row in periods
                for time in range(
                    seconds(row["start_time"]), seconds(row["end_time"]), int(row["headway_secs"])
                )
            ]
            stops = tuple(call["stop_id"] for call in self.calls[trip])
            seen += [(self.trips[trip]["route_id"], at, at + end - start, stops) for at in starts or [start]]
        return sorted(seen)

    def runs_on(self, date):
        running = self.services_on(date)
        return [row for row in self.tables["run_events"] if row["service_id"] in running]

    def assert_driven_once(self, date, routes=None):
        """From end to end, by one driver at a time; and no one drives a trip that does not run."""
        stints = defaultdict(list)
        for row in self.runs_on(date):
            if row["trip_id"]:
                stints[row["trip_id"]].append((seconds(row["start_time"]), seconds(row["end_time"])))
                assert row["block_id"] == self.trips[row["trip_id"]]["block_id"], (date, row)
        running = self.trips_on(date, passengers=False)
        assert set(stints) <= set(running), date
        for trip in running:
            if (
                routes is None
                or self.trips[trip]["route_id"] in routes
                or self.trips[trip].get("TODS_trip_type")
            ):
                driven = sorted(stints[trip])
                assert driven and (driven[0][0], driven[-1][1]) == self.span(trip), (date, trip, driven)
                assert all(first[1] == second[0] for first, second in pairwise(driven)), (date, trip, driven)

    def assert_blocks_can_be_run(self, date):
        blocks = defaultdict(list)
        for trip in self.trips_on(date, passengers=False):
            blocks[self.trips[trip].get("block_id") or trip].append(self.span(trip))
        for block, spans in blocks.items():
            assert all(first[1] <= second[0] for first, second in pairwise(sorted(spans))), (date, block)

    def assert_nothing_dangles(self):
        named = [row.get(column) for rows in self.tables.values() for row in rows for column in TRIP_COLUMNS]
        named += [row["record_id"] for row in self.tables["translations"] if row["table_name"] == "trips"]
        assert set(filter(None, named)) <= set(self.trips)
        assert set(self.calls) == set(self.trips)
        services = {row["service_id"] for name in ("calendar", "calendar_dates") for row in self.tables[name]}
        assert {row["service_id"] for row in self.trips.values()} <= services
        stops = {row["stop_id"]: row for row in self.tables["stops"]}
        assert all(stops[call["stop_id"]]["stop_lat"] for call in self.tables["stop_times"])


TRIP_COLUMNS = ("trip_id", "from_trip_id", "to_trip_id")


def dates_from(first, count):
    return [first + dt.timedelta(days) for days in range(count)]
