"""Tables written in the form that the readers take: templates to fill in, and a day's trips."""

import csv
from collections.abc import Iterable, Sequence
from types import SimpleNamespace

from .records import StopRecord, TimetableData
from .values import format_clock, guard_formula

TRIP_COLUMNS = (
    "trip_id,line,mode,block_id,start_time,end_time,start_stop,end_stop,"
    "start_lat,start_lon,end_lat,end_lon,km"
)

# One fictional town, so that the templates work together as they stand.
_TEMPLATES = {
    "trips": (
        TRIP_COLUMNS,
        "T1,1,bus,B1,06:00,06:35,Station,Hospital,52.2000,21.0000,52.2600,21.0500,9.4",
        "T2,1,bus,B1,06:45,07:20,Hospital,Station,52.2600,21.0500,52.2000,21.0000,9.6",
        "T3,2,bus,B2,23:15,23:45,Station,Airport,52.2000,21.0000,52.1500,20.9400,8.1",
        "T4,2,bus,B2,23:55,24:25,Airport,Station,52.1500,20.9400,52.2000,21.0000,8.1",
    ),
    "roster": ("group,week,day,duty_id", "1,1,Mon,101", "1,1,Tue,102"),
    "week": (
        "day,duty_id,sign_on,sign_off,work_minutes",
        "Mon,101,05:00,13:30,480",
        "Tue,102,16:10,24:40,495",
    ),
    "drivers": (
        "staff_number,name,depot,modes,contract_hours,seniority,phone,routes,licence_until",
        "001,Driver 001,North depot,bus trolleybus,40,1,555 0101,1; 7; N2,2031-05-31",
        "002,Driver 002,,,20,2,,,",
    ),
    "absences": ("staff_number,first_day,last_day", "001,2027-01-11,2027-01-22", "002,2027-01-14,"),
    "choices": ("staff_number,choices", "001,12 7 3/2", "002,7"),
    "stops": (
        "stop_id,name,lat,lon,relief,break_facilities,min_layover",
        "Station,Central Station,52.2000,21.0000,yes,yes,5",
        "Hospital,City Hospital,52.2600,21.0500,yes,no,",
    ),
    "depots": ("name,lat,lon,capacity,vehicle_type", "North depot,52.2400,21.0100,40,"),
    "chargers": (
        "name,place,power_kw,points,kind,setup",
        "Station pantograph,Station,300,2,pantograph,1",
        "North depot plugs,North depot,60,20,depot,5",
    ),
    "travel": ("from,to,minutes,km", "Station,Hospital,18,8.2", "Hospital,Station,20,8.4"),
    "duties": ("duty_id,trip_id", "D1,T1", "D1,T2", "D2,T3", "D2,T4"),
    "observed": (
        "date,trip_id,line,start_stop,end_stop,scheduled_start,scheduled_end,actual_start,actual_end",
        "2026-03-02,T1,1,Station,Hospital,06:00,06:35,06:00:20,06:37:05",
        "2026-03-02,T2,1,Hospital,Station,06:45,07:20,06:45:10,07:26:40",
        "2026-03-03,T1,1,Station,Hospital,06:00,06:35,06:01:00,06:35:30",
        "2026-03-03,T2,1,Hospital,Station,06:45,07:20,06:45:00,07:24:15",
        "2026-03-03,T4,2,Airport,Station,23:55,24:25,23:55:30,24:23:50",
    ),
}


def template_csv(kind: str = "trips") -> str:
    return "".join(f"{line}\n" for line in _TEMPLATES[kind])


def csv_text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    # With \n as its line end, csv would not quote a carriage return, which starts a new row in Excel.
    lines: list[str] = []
    writer = csv.writer(SimpleNamespace(write=lines.append))
    writer.writerow(header)
    writer.writerows(rows)
    return "".join(line.removesuffix("\r\n") + "\n" for line in lines)


def trips_csv(timetable: TimetableData) -> str:
    """A day's trips as a table that reads back to the same trips. Ids are written unchanged."""
    stops = timetable.stops
    links = ["continues_as"] if any(trip.continues_as for trip in timetable.trips) else []
    rows = (
        (
            *(trip.id, trip.line, trip.mode, trip.block),
            *(format_clock(trip.start), format_clock(trip.end), trip.start_stop, trip.end_stop),
            *_position(stops[trip.start_stop]),
            *_position(stops[trip.end_stop]),
            trip.km,
            guard_formula(stops[trip.start_stop].name),
            guard_formula(stops[trip.end_stop].name),
            *(trip.continues_as for _ in links),
        )
        for trip in timetable.trips
    )
    return csv_text([*TRIP_COLUMNS.split(","), "start_stop_name", "end_stop_name", *links], rows)


def _position(stop: StopRecord) -> tuple[object, object]:
    return stop.position_text or (stop.lat, stop.lon)
