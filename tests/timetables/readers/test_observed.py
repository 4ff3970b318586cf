import datetime as dt
import random

import pytest

from timetables.readers import ObservedTrip, ReadError, read_observed, template_csv
from timetables.readers.values import format_clock

TIDES = (
    "service_date,trip_id_performed,vehicle_id,trip_id_scheduled,route_id,trip_start_stop_id,trip_end_stop_id,"
    "schedule_trip_start,schedule_trip_end,actual_trip_start,actual_trip_end,trip_type,schedule_relationship"
)
PLAIN = "Date,Line,Planned departure,Planned arrival,Departure (actual),Arrival (actual)"


def read(*lines, **options):
    return read_observed("\n".join(lines).encode(), "seen.csv", **options)


def refusal(*lines):
    with pytest.raises(ReadError) as caught:
        read(*lines)
    return str(caught.value)


def tides(start="06:00:00", end="06:33:10", kind="In service", status="Scheduled", number=1):
    actual = ",".join(f"2026-08-17T{time}" if ":" in time else time for time in (start, end))
    return f"2026-08-17,{number},V1,T1,7,A,B,2026-08-17T06:00:00,2026-08-17T06:30:00,{actual},{kind},{status}"


def test_a_tides_table_needs_no_mapping():
    rows = read(TIDES, tides())
    assert rows.records == (ObservedTrip("T1", "7", "A", "B", "2026-08-17", 21600, 1800, 1990),)
    assert [w.cause for w in rows.warnings] == [
        "These columns were ignored: 'trip_id_performed', 'vehicle_id'."
    ]


def test_rows_that_tell_no_running_time_are_counted_and_left_out():
    rows = read(
        TIDES,
        tides(),
        tides(end="06:31:00", number=2),
        tides(end="06:31:00", number=2),
        tides(status="Canceled"),
        tides(kind="Deadhead"),
        tides(end="NA"),
        tides(end="11:00:00"),
        tides(end="05:50:00"),
    )
    assert [trip.actual for trip in rows.records] == [1990, 1860]
    assert [(w.code, w.row, w.cause.split()[2]) for w in rows.warnings[1:]] == [
        ("repeated_row", 4, "1"),
        ("not_a_trip", 5, "2"),
        ("not_seen", 7, "1"),
        ("implausible", 8, "2"),
    ]


@pytest.mark.parametrize(
    ("row", "date", "start", "actual"),
    [
        ("17.08.2026,7,23:50,00:20,23:52,00:25", "2026-08-17", 85800, 1980),
        ("8/17/2026,7,11:50 PM,12:20 AM,11:52 PM,12:25 AM", "2026-08-17", 85800, 1980),
        ("20260817,7,24:10,24:40,00:11,00:44", "2026-08-17", 87000, 1980),
        ("17 Aug 2026,7,0600,0630,0601,0634", "2026-08-17", 21600, 1980),
        (
            ",7,17-Aug-26 06:00,17 Aug 2026 06:30,17 Aug 2026 06:01,17 Aug 2026 06:34",
            "2026-08-17",
            21600,
            1980,
        ),
        ("46251,7,46251.25,46251.270833333,46251.25,46251.275", "2026-08-17", 21600, 2160),
        ("2026-08-17,7,2026-08-18 00:10,2026-08-18 00:40,00:10,00:45", "2026-08-17", 87000, 2100),
        (",7,1786946400,1786948200,1786946400,1786948260", "2026-08-17", 21600, 1860),
        (  # the clocks go back during the trip
            "2026-10-24,7,27:45,28:15,2026-10-25T03:45:00+03:00,2026-10-25T03:17:00+02:00",
            *("2026-10-24", 99900, 1920),
        ),
    ],
)
def test_dates_and_times_as_logs_write_them(row, date, start, actual):
    (trip,) = read(PLAIN, row).records
    assert (trip.date, trip.start, trip.scheduled, trip.actual) == (date, start, 1800, actual)


def test_running_times_may_stand_for_the_arrivals():
    header = "route,departure,scheduled minutes,actual running time (s)"
    (trip,) = read(header, "7,06:00,30,1925").records
    assert (trip.start, trip.scheduled, trip.actual) == (21600, 1800, 1925)


def test_the_order_of_day_and_month_is_never_guessed_silently():
    times = "7,06:00,06:30,06:00,06:31"
    assert "could give the day or the month first" in refusal(PLAIN, f"03/04/2026,{times}")
    rows = read(PLAIN, f"03/04/2026,{times}", f"03/05/2026,{times}")
    assert [trip.date for trip in rows.records] == ["2026-03-04", "2026-03-05"]
    assert "month first" in rows.warnings[0].cause


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (
            (PLAIN, "2026-08-17,7,06:00,06:30,06:00,soon"),
            "seen.csv, row 2: Arrival (actual): 'soon' is not a time",
        ),
        ((PLAIN, "2026-13-17,7,06:00,06:30,06:00,06:31"), "row 2: Date: '2026-13-17' is not a day"),
        ((PLAIN, "2026-08-17,7,06:00,06:30,06:31,06:00"), "row 2: Most running times cannot be right"),
        ((PLAIN, "2026-08-17,7,06:00,06:30,,"), "No row gives a running time: 1 row without an actual time"),
        ((PLAIN, "2026-08-10,7,2026-08-17 06:00,06:30,06:00,06:31"), "row 2: The trip leaves on 2026-08-17"),
        (("line,actual start,actual end", "7,06:00,06:30"), "Give the scheduled departure and arrival"),
        (("departure,arrival,actual start,actual end", "6:00,6:30,6:00,6:31"), "which trip a row is about"),
        (("line,departure,arrival", "7,06:00,06:30"), "No column was found for 'Actual arrival'"),
    ],
)
def test_a_refusal_names_the_cause(lines, cause):
    assert cause in refusal(*lines)


def test_the_template_reads_without_a_warning():
    rows = read(template_csv("observed"))
    assert (len(rows.records), rows.warnings) == (5, ())


def test_any_trip_reads_back_from_stamps_or_from_a_clock_that_wraps():
    rng, midnight = random.Random(0), dt.datetime(2026, 8, 17)
    trips = [
        (rng.randrange(4 * 3600, 27 * 3600), rng.randrange(900, 5400), rng.randrange(-200, 900))
        for _ in range(200)
    ]
    for write in (
        lambda time: (midnight + dt.timedelta(seconds=time)).isoformat(),
        lambda time: format_clock(time % 86400),
    ):
        times = (
            (start, start + length, start + 40, start + 40 + length + over) for start, length, over in trips
        )
        rows = read(PLAIN, *(",".join(["2026-08-17", "7", *map(write, row)]) for row in times))
        assert [(t.start % 86400, t.scheduled, t.actual - t.scheduled) for t in rows.records] == [
            (start % 86400, length, over) for start, length, over in trips
        ]


@pytest.mark.parametrize(
    ("header", "kept", "left"),
    [("in_service", "true", "false"), ("In service", "1", "0"), ("Status", "", "odwołany")],
)
def test_a_row_that_is_marked_as_not_run_is_left_out(header, kept, left):
    rows = read(f"{PLAIN},{header}", f",7,6:00,6:30,6:00,6:31,{kept}", f",7,7:00,7:30,7:00,7:20,{left}")
    assert [trip.actual for trip in rows.records] == [1860] and rows.warnings[0].code == "not_a_trip"


@pytest.mark.parametrize("unset", ["1/1/1970", "01/01/70"])
def test_an_unset_clock_has_no_say_in_the_order_of_day_and_month(unset):
    rows = read(PLAIN, *(f"{date},7,6:00,6:30,6:00,6:31" for date in ("01/10/2026", "02/10/2026", unset)))
    assert [trip.date for trip in rows.records] == ["2026-10-01", "2026-10-02"]


def test_among_seconds_since_1970_a_zero_is_an_unset_clock():
    due = ",7,1786946400,1786948200"
    rows = read(PLAIN, f"{due},1786946400,1786948260", f"{due},0,1786948260")
    assert len(rows.records) == 1 and [(w.code, w.row) for w in rows.warnings] == [("unset_clock", 3)]


def test_a_column_of_segments_can_be_ignored():
    lines = f"{PLAIN},Segment", ",7,6:00,6:30,6:00,6:31,urban"
    assert "trips_performed" in refusal(*lines)
    assert len(read(*lines, mapping={"ignore": "Segment"}).records) == 1
