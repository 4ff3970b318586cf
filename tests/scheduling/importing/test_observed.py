import pytest

from scheduling.engine import Rules, SolveError
from scheduling.importing.inputs import build_problem
from scheduling.importing.observed import match
from timetables.readers import LineRecord, ObservedTrip, StopRecord, TimetableData, TripRecord

HOUR = 3600
MONDAY = "2026-08-17"
OUT, BACK, TROLLEY = ("bus_1", "010", "20"), ("bus_1", "21", "010"), ("trolley_1", "010", "30")
TIMETABLE = TimetableData(
    "gtfs",
    tuple(
        TripRecord(f"T{n}", line, "bus", "", start, start + 1800, origin, destination)
        for n, (start, (line, origin, destination)) in enumerate(
            [(6 * HOUR, OUT), (6 * HOUR + 420, TROLLEY), (7 * HOUR + 120, BACK), (24 * HOUR + 600, OUT)]
        )
    ),
    {
        code: StopRecord(code, name)
        for code, name in {"010": "Station", "20": "Hospital", "21": "Hospital", "30": "Park"}.items()
    },
    {"bus_1": LineRecord("bus_1", "1", "bus"), "trolley_1": LineRecord("trolley_1", "1", "trolleybus")},
)


def seen(trip_id="", line="", origin="", destination="", **changes):
    return ObservedTrip(trip_id, line, origin, destination, MONDAY, 6 * HOUR, 1800, 1900)._replace(**changes)


def matched(*trips):
    return match(trips, TIMETABLE, "weekday")


@pytest.mark.parametrize(
    ("trip", "route"),
    [
        (seen("", *OUT, start=9 * HOUR), OUT),
        (seen("", "1", "station", "HOSPITAL", start=9 * HOUR), OUT),
        (seen("", "1", "10", "30"), TROLLEY),  # a shared number, and a lost zero
        (seen("", "1.0", "10.0", "30.0", start=9 * HOUR), TROLLEY),
        (seen("", "", "Hospital", "Station"), BACK),
        (seen("", "1", start=6 * HOUR + 420), TROLLEY),  # by its departure
        (seen("", "bus_1", "X9", "X8", start=7 * HOUR + 120), BACK),  # stops of another numbering
        (seen("", "old_id", "010", "20"), OUT),
        (seen("", "bus_1", start=12 * HOUR), ("bus_1", "", "")),
        (seen("T2", start=None, scheduled=None), BACK),
        (seen("T2", *OUT, start=15 * HOUR), OUT),  # an id that the feed has reused
    ],
)
def test_a_trip_is_found_however_it_is_named(trip, route):
    (observation,) = matched(trip).observations
    assert (observation[:3], observation.scheduled, observation.actual) == (route, 1800, 1900)


def test_what_is_not_matched_is_counted():
    found = matched(
        seen("T0"), seen("", "99"), seen("gone", scheduled=None), seen("T0", scheduled=None, actual=60)
    )
    assert (len(found.observations), found.total) == (1, 4)
    assert [note.split()[2] for note in found.notes] == ["1", "1", "1"]
    assert "'99'" in found.notes[1]


def test_another_city_is_refused():
    with pytest.raises(SolveError, match="None of the observed trips belongs"):
        matched(seen("", "99", "A", "B")).running_times(build_problem(TIMETABLE, Rules()))


def test_a_trip_after_midnight_belongs_to_the_day_before():
    by_calendar = seen("T3", date="2026-08-22", start=600, is_service_date=False)
    by_service = seen("T3", date="2026-08-22", start=600)
    assert [(o.day_kind, o.date, o.start) for o in matched(by_calendar, by_service).observations] == [
        ("weekday", "2026-08-21", 24 * HOUR + 600),
        ("saturday", "2026-08-22", 24 * HOUR + 600),
    ]


@pytest.mark.parametrize("zone", [3, -5, 10])
@pytest.mark.parametrize("by_id", [True, False])
def test_utc_is_moved_to_the_timetables_clock_even_when_the_clocks_change(zone, by_id):
    days = {"2026-10-22": zone, "2026-10-23": zone, "2026-10-26": zone - 1}
    found = matched(
        *(
            seen(
                t.id * by_id,
                t.line,
                t.start_stop,
                t.end_stop,
                date=date,
                start=t.start - hours * HOUR,
                is_utc=True,
            )
            for date, hours in days.items()
            for t in TIMETABLE.trips
        )
    )
    assert [o.start for o in found.observations] == [trip.start for trip in TIMETABLE.trips] * 3
    assert f"{zone:+} h" in found.notes[0]
