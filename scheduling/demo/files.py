"""The demo city as the files that an operator would bring, for the tutorial."""

import datetime as dt
import io
import zipfile
from collections.abc import Iterator, Mapping
from itertools import product

from scheduling.demo.duties import own_duties
from scheduling.demo.generator import DEMO_CITY, demo_city, demo_weekend
from scheduling.engine import Call, Problem
from scheduling.importing.inputs import write_spec
from timetables.readers.gtfs.calendar import WEEKDAYS
from timetables.readers.templates import csv_text
from timetables.readers.values import format_clock

SERVICES = {"Weekday": WEEKDAYS[:5], "Saturday": WEEKDAYS[5:6], "Sunday": WEEKDAYS[6:]}
DRIVERS = 160  # enough for its roster, and some to spare
ON_LEAVE = (3, 14, 15)


def demo_files(today: dt.date) -> dict[str, bytes]:
    """By name. The season is the two months after this one."""
    first_day = _next_month(today)
    last_day = _next_month(_next_month(first_day)) - dt.timedelta(1)
    city, second_monday = demo_city(), first_day + dt.timedelta(7 + -first_day.weekday() % 7)
    leave = second_monday, second_monday + dt.timedelta(4)
    tables = {
        "depots.csv": csv_text(["name", "lat", "lon"], ((d.name, d.lat, d.lon) for d in city.network.depots)),
        "drivers.csv": csv_text(
            ["staff_number", "name", "seniority"],
            ((f"{rank:03d}", f"Driver {rank:03d}", rank) for rank in range(1, DRIVERS + 1)),
        ),
        "absences.csv": csv_text(
            ["staff_number", "first_day", "last_day"], ((f"{rank:03d}", *leave) for rank in ON_LEAVE)
        ),
        "network.json": write_spec(city.network),
    }
    return {
        "feed.zip": _feed({"Weekday": city, **demo_weekend()}, first_day, last_day),
        "our-duties.csv": own_duties(city),
        **{name: text.encode() for name, text in tables.items()},
    }


def _next_month(day: dt.date) -> dt.date:
    return (day.replace(day=1) + dt.timedelta(31)).replace(day=1)


def _feed(days: Mapping[str, Problem], first_day: dt.date, last_day: dt.date) -> bytes:
    def prefixed(service: str, name: str) -> str:
        """The weekday keeps its ids, which the planners' duties name."""
        return name if service == "Weekday" else f"{service[:3]}-{name}"

    def calls() -> Iterator[tuple[object, ...]]:
        for service, trip in trips:
            stops = Call(trip.origin, trip.start), *trip.calls, Call(trip.destination, trip.end)
            for sequence, (stop, time) in enumerate(stops, 1):
                km = (trip.km or 0) * (time - trip.start) / (trip.end - trip.start)
                yield (
                    prefixed(service, trip.id),
                    format_clock(time),
                    format_clock(time),
                    stop,
                    sequence,
                    round(km, 3),
                )

    trips = [pair for service, day in days.items() for pair in product([service], day.trips)]
    stops = {stop.id: stop for day in days.values() for stop in day.stops}
    dates = f"{first_day:%Y%m%d}", f"{last_day:%Y%m%d}"
    tables = {
        "agency": csv_text(
            ["agency_name", "agency_url", "agency_timezone"],
            [(DEMO_CITY, "https://example.org", "Europe/Warsaw")],
        ),
        "routes": csv_text(
            ["route_id", "route_short_name", "route_type"],
            ((line, line, 3) for line in sorted({trip.line for _, trip in trips})),
        ),
        "stops": csv_text(
            ["stop_id", "stop_name", "stop_lat", "stop_lon"],
            ((s.id, s.name, s.lat, s.lon) for s in stops.values()),
        ),
        "calendar": csv_text(
            ["service_id", *WEEKDAYS, "start_date", "end_date"],
            ((name, *(int(day in own) for day in WEEKDAYS), *dates) for name, own in SERVICES.items()),
        ),
        "trips": csv_text(
            ["route_id", "service_id", "trip_id", "block_id"],
            (
                (t.line, service, prefixed(service, t.id), prefixed(service, t.block_id))
                for service, t in trips
            ),
        ),
        "stop_times": csv_text(
            ["trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence", "shape_dist_traveled"],
            calls(),
        ),
    }
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in tables.items():
            archive.writestr(f"{name}.txt", text)
    return packed.getvalue()
