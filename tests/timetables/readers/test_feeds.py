import csv
import datetime as dt
import io
from dataclasses import replace

import pytest

from tests.timetables.readers.samples import (
    CALLS,
    EXCEPTIONS,
    FEED,
    MONDAY,
    PERIODS,
    STOPS,
    TRIPS,
    WEEK,
    at,
    calls,
    feed,
    problems,
    read_feed,
    text,
    warned,
)
from timetables.readers import LIMITS, inspect_feed, read_timetable, trips_csv

MIXED = {
    "routes": ["route_id,route_type", "r,3", "trolley,800", "tram,900"],
    "calendar": [*FEED["calendar"], "weekend,0,0,0,0,0,1,1,20270104,20270131"],
    "calendar_dates": [EXCEPTIONS, "extra,20270108,1"],
    "trips": [TRIPS, "r,week,t1,", "trolley,extra,t2,", "tram,week,t3,", "r,weekend,t4,", "r,week,untimed,"],
    "stop_times": [CALLS, *(row for n in "1234" for row in calls(f"t{n}", "06:00", "06:30"))],
    "frequencies": [PERIODS, "t4,06:00:00,07:00:00,600"],
}


def test_a_feed_offers_its_distinct_days_with_their_trips():
    summary = inspect_feed(feed(**MIXED), "feed.zip")
    assert [(day.date.day, day.weekdays, len(day.dates), day.trips_by_mode) for day in summary.days] == [
        (9, "Sat, Sun", 8, {"bus": 6}),
        (8, "Fri", 1, {"bus": 1, "trolleybus": 1, "tram": 1}),
        (4, "Mon-Fri", 19, {"bus": 1, "tram": 1}),
    ]
    assert (summary.default_day, summary.default_modes) == (dt.date(2027, 1, 8), ("bus", "trolleybus"))


def test_the_default_is_the_buses_and_trolleybuses_of_the_busiest_weekday():
    day = read_timetable(feed(**MIXED), "feed.zip")
    assert [trip.id for trip in day.trips] == ["t1", "t2"]
    assert "Friday 2027-01-08" in warned(day, "day_chosen")[0]
    assert "tram (1)" in warned(day, "other_modes")[0]
    assert "Trip untimed was left out" in warned(day, "trip_left_out")[0]


def test_a_day_or_a_mode_without_trips_says_what_there_is():
    assert "covers 2027-01-04 to 2027-01-29" in problems(read_feed, dt.date(2030, 1, 1))[0]
    assert "tram (2)" in problems(read_feed, routes=["route_id,route_type", "r,0"])[0]
    assert "'boats' is not a mode" in problems(read_timetable, feed(), "feed.zip", modes="bus,boats")[0]


def test_a_calendar_without_end_can_be_read_on_any_date():
    endless = [WEEK, "week,1,1,1,1,1,1,1,20000101,99991231"]
    assert len(read_feed(dt.date(2500, 1, 1), calendar=endless).trips) == 2
    assert inspect_feed(feed(calendar=endless), "feed.zip").days[0].weekdays == "Mon-Sun"


def test_a_trip_runs_from_its_first_departure_to_its_last_arrival():
    day = read_feed(stop_times=[CALLS, "t1,05:55:00,06:00:00,A,1", "t1,06:30:00,06:38:00,C,2"])
    assert (day.trips[0].start, day.trips[0].end) == (at("6:00"), at("6:30"))


def test_a_trip_with_one_call_is_kept():
    day = read_feed(stop_times=[CALLS, "t1,06:00:00,06:00:00,A,1"])
    assert [(trip.start, trip.end, trip.end_stop) for trip in day.trips] == [(at("6:00"), at("6:00"), "A")]


def test_problems_are_listed_together_by_row():
    rows = [CALLS, "t1,six,06:00:00,A,1", "t1,06:30:00,06:30:00,X,2", "t2,06:61:00,,A,", "t2,07:00:00,,C,2"]
    found = problems(read_feed, stop_times=rows)
    assert [problem.split(":")[0] for problem in found] == [f"stop_times.txt, row {n}" for n in (2, 3, 4, 4)]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"stops": None}, "has no stops.txt"),
        ({"calendar": None}, "neither calendar.txt nor"),
        ({"trips": ["route_id,trip_id", "r,t1"]}, "column is missing: service_id"),
        ({"trips": [TRIPS, "r,week,t1,b1", "r,week,t1,b2"]}, "row 3: trip_id 't1' is used twice"),
        ({"trips": [TRIPS, "q,week,t1,b1"]}, "row 2: Trip t1 is on route 'q'"),
        ({"stops": [STOPS, "A,Aleja,152.0,21.0"]}, "row 2: Stop A: '152.0' is not between"),
        ({"stops": [STOPS]}, "'A' is not in stops.txt"),
        ({"stop_times": [CALLS]}, "has times at both of its ends"),
        ({"stop_times": [CALLS, *calls("t1", "06:30", "06:00")]}, "row 3: Trip t1 ends at 06:00:00, before"),
        (
            {"calendar": [WEEK, "week,1,1,1,1,1,0,0,20270104,20270231"]},
            "'20270231' is not a day",
        ),
        ({"frequencies": [PERIODS, "t1,06:00:00,07:00:00,0"]}, "headway_secs must be above zero"),
    ],
)
def test_a_faulty_feed_is_refused_with_its_cause(changes, cause):
    assert cause in problems(read_feed, **changes)[0]


def test_a_damaged_zip_is_refused():
    assert "not a complete zip" in problems(read_timetable, feed()[:300], "feed.zip")[0]
    assert "not a zip" in problems(read_timetable, b"<html>Not found</html>", "feed.zip")[0]


def test_a_feed_in_a_windows_code_page_keeps_its_names():
    stops = f"{STOPS}\nA,Łąkowa,52.0,21.0\nC,Świętokrzyska,52.04,21.0\n".encode("cp1250")
    day = read_feed(stops=stops)
    assert [stop.name for stop in day.stops.values()] == ["Łąkowa", "Świętokrzyska"]
    assert warned(day, "code_page")


def test_a_shape_gives_the_length_only_of_the_trips_that_it_fits():
    day = read_feed(
        trips=["route_id,service_id,trip_id,shape_id", "r,week,t1,s", "r,week,t2,s"],
        stop_times=[CALLS, *calls("t1", "06:00", "06:30"), *calls("t2", "07:00", "07:10", "A", "B")],
        shapes=[
            "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence",
            *("s,52.04,21.0,10", "s,52.00,21.0,1", "s,52.00,21.01,2", "s,52.04,21.01,3"),
        ],
    )
    assert [trip.km for trip in day.trips] == pytest.approx([4.448 + 2 * 0.684, 1.112], abs=0.01)


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        ({"upload_bytes": 100}, "The file takes"),
        ({"unpacked_bytes": 100}, "Unpacked, the zip takes"),
        ({"archive_entries": 3}, "more than 3 files"),
        ({"feed_rows": 4}, "limit of 4 rows"),
        ({"trips": 1}, "has 2 trips"),
    ],
)
def test_each_limit_refuses_by_name(limit, cause):
    assert cause in problems(read_timetable, feed(), "feed.zip", limits=replace(LIMITS, **limit))[0]


def test_frequencies_are_counted_before_they_are_expanded():
    periods = [PERIODS, *["t1,00:00:00,999:00:00,1"] * 1000]
    assert "3,596,400,001 trips" in problems(read_feed, frequencies=periods)[0]


def test_an_endless_line_is_refused():
    assert "A line is longer" in problems(read_feed, stop_times=text(CALLS, "x" * 200_000))[0]


def test_progress_rises_to_the_end():
    shares = []
    read_timetable(feed(), "feed.zip", day=MONDAY, progress=lambda share, step: shares.append(share))
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1)


@pytest.mark.parametrize(
    ("name", "date", "trips"),
    [
        ("carta-2026", "2026-05-11", 810),
        ("baton-rouge-2021-runs", "2021-02-19", 950),
        ("hart-tampa-2018", "2018-07-02", 3163),
        ("austin-2016", "2016-06-06", 3979),
        ("pl-krakow-tram-2024", "2024-03-08", 4508),
        ("riga-2018", "2018-10-15", 7773),
        ("vilnius-2015", "2015-09-04", 10629),
        ("sherbrooke-2025", "2025-04-03", 2608),
        ("marin-2019-runcut", "2019-10-14", 656),
        ("quirk-cairns", "2014-05-30", 636),
        ("quirk-palma", "2026-01-16", 3670),
        ("quirk-malopolska-subfolder", "2024-06-10", 812),
    ],
)
def test_real_feeds_give_their_known_trips(reference, name, date, trips):
    data = (reference / "data" / "gtfs" / f"{name}.zip").read_bytes()
    day = read_timetable(
        data, name, day=dt.date.fromisoformat(date), modes="tram" if "tram" in name else None
    )
    assert len(day.trips) == trips
    if (table := reference / "data" / "days" / f"{name}.csv").exists():
        expected = list(csv.reader(table.read_text(encoding="utf-8").splitlines()))
        for timetable in (day, read_timetable(table.read_bytes(), table.name)):
            assert [row[:12] for row in csv.reader(io.StringIO(trips_csv(timetable)))] == expected


def test_a_feeds_dates_are_read_like_any_others():
    assert read_feed(calendar=[WEEK, "week,1,1,1,1,1,0,0,4 Jan 2027,31.01.2027"]) == read_feed()
    assert "day or the month" in problems(read_feed, calendar_dates=[EXCEPTIONS, "week,01/02/2027,2"])[0]


def test_a_feeds_codes_may_have_a_point_zero():
    day = read_feed(
        routes=["route_id,route_short_name,route_type", "r,7,3.0"],
        calendar=[WEEK, "week,0.0,1.0,1.0,1.0,1.0,0.0,0.0,20270104.0,20270131.0"],
        calendar_dates=[EXCEPTIONS, "week,20270104,1.0"],
    )
    assert day == read_feed()


def test_departures_of_an_unknown_trip_are_not_lost_in_silence():
    assert "'t9'" in warned(read_feed(frequencies=[PERIODS, "t9,06:00:00,07:00:00,600"]), "unknown_trip")[0]
