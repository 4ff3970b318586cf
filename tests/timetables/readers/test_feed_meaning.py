"""Feeds that are well formed, and easy to take for something else."""

import datetime as dt

import pytest

from tests.timetables.readers.samples import (
    CALLS,
    EXCEPTIONS,
    MONDAY,
    STOPS,
    TRIPS,
    WEEK,
    at,
    calls,
    feed,
    journeys,
    pack,
    problems,
    read_feed,
    warned,
)
from timetables.readers import inspect_feed, read_timetable

ROUTES = "route_id,route_short_name,route_type,agency_id"


def hourly(services, count):
    """`count` trips of each service, the same in all."""
    trips = [(f"{service}{n}", service, 5 + n) for service in services for n in range(count)]
    return {
        "trips": [TRIPS, *(f"r,{service},{trip}," for trip, service, _ in trips)],
        "stop_times": [
            CALLS,
            *(c for trip, _, hour in trips for c in calls(trip, f"{hour}:00", f"{hour}:30")),
        ],
    }


@pytest.mark.parametrize("old_ends", ["20270118", "20270129"])
def test_the_default_day_is_never_one_on_which_two_calendars_overlap(old_ends):
    calendar = [WEEK, f"old,1,1,1,1,1,0,0,20270104,{old_ends}", "new,1,1,1,1,1,0,0,20270118,20270226"]
    data = feed(calendar=calendar, **hourly(["old", "new"], 3))
    assert len(read_timetable(data, "feed.zip").trips) == 3
    assert [day.trips for day in inspect_feed(data, "feed.zip").days if day.overlaps] == [6]
    assert "3 trips" in warned(read_timetable(data, "feed.zip", day=dt.date(2027, 1, 18)), "twin_trips")[0]


def test_the_default_day_is_no_single_event():
    data = feed(calendar_dates=[EXCEPTIONS, "fair,20270113,1"], **hourly(["week", "fair"], 8))
    assert read_timetable(data, "feed.zip").day == MONDAY


def test_a_calendar_that_began_long_ago_offers_dates_of_today():
    today = dt.date.today()
    summary = inspect_feed(feed(calendar=[WEEK, "week,1,1,1,1,1,0,0,20010101,99991231"]), "feed.zip")
    assert today <= summary.default_day <= today + dt.timedelta(2)
    assert summary.days[0].dates[-1] > today + dt.timedelta(3000)


def test_a_block_that_jumps_back_at_midnight_is_named():
    day = read_feed(
        stop_times=[CALLS, *calls("t1", "23:10", "23:50"), *calls("t2", "00:10", "00:50", "C", "A")]
    )
    assert day.trips[0].start == at("0:10") and warned(day, "block_jumps_back")


def test_agencies_are_chosen_and_never_share_a_block():
    data = feed(
        agency=["agency_id,agency_name", "n,North", "s,South"],
        routes=[ROUTES, "r,7,3,n", "q,8,3,s"],
        trips=[TRIPS, "r,week,t1,b", "q,week,t2,b"],
    )
    both = read_timetable(data, "feed.zip")
    assert [trip.block for trip in both.trips] == ["n:b", "s:b"] and warned(both, "several_agencies")
    assert [(t.id, t.block) for t in read_timetable(data, "feed.zip", agencies=["south"]).trips] == [
        ("t2", "b")
    ]
    assert [agency.chosen for agency in inspect_feed(data, "feed.zip", agencies=["n"]).agencies] == [
        True,
        False,
    ]
    assert "no agency 'West'" in problems(read_timetable, data, "feed.zip", agencies=["West"])[0]


def test_booked_routes_are_read_only_on_request():
    data = feed(routes=[ROUTES, "r,7,3,a", "q,8,715,a"], trips=[TRIPS, "r,week,t1,", "q,week,t2,"])
    assert len(read_timetable(data, "feed.zip").trips) == 1
    assert len(read_timetable(data, "feed.zip", modes="bus,on_demand").trips) == 2


def measured(*lengths):
    rows = [f"{CALLS},shape_dist_traveled"]
    for number, length in enumerate(lengths):
        first, last = calls(f"t{number}", f"{6 + number}:00", f"{6 + number}:30")
        rows += [f"{first},0", f"{last},{length}"]
    trips = [f"{TRIPS},shape_id", *(f"r,week,t{number},,s" for number in range(len(lengths)))]
    return {"trips": trips, "stop_times": rows}


def test_the_shape_tells_miles_on_a_winding_road():
    shapes = [
        "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence",
        "s,52,21,1",
        "s,52.02,21.05,2",
        "s,52.04,21,3",
    ]
    day = read_feed(shapes=shapes, **measured(5.07))
    assert (day.distance_unit, day.trips[0].km) == ("mi", 8.159)


@pytest.mark.parametrize("lengths", [(5, 5, 5000), (5000, 5, 5000)])
def test_a_trip_measured_in_another_unit_is_mended(lengths):
    day = read_feed(**measured(*lengths))
    assert [trip.km for trip in day.trips] == [5, 5, 5] and warned(day, "mixed_units")


def test_a_stated_distance_may_have_a_decimal_comma():
    assert read_feed(**measured('"5,25"')).trips[0].km == 5.25


def test_calls_on_request_are_passed_over():
    rows = [f"{CALLS},location_id,start_pickup_drop_off_window", "t1,,,,0,zone,05:50:00"]
    rows += [f"{row},," for row in calls("t1", "06:00", "06:30")] + [
        "t2,,,,1,zone,07:00:00",
        "t2,,,,2,zone,07:00:00",
    ]
    day = read_feed(stop_times=rows)
    assert journeys(day) == ["06:00 A>C 06:30"] and "Trip t2 was left out" in warned(day, "trip_left_out")[0]


def test_empty_values_after_a_row_are_ignored_unless_its_columns_have_shifted():
    assert len(read_feed(trips=[TRIPS, "r,week,t1,b1,,", "r,week,t2,b1"]).trips) == 2
    stops = ["stop_id,stop_name,stop_lat,stop_lon,zone_id", "A,Aleja, north,52.0,21.0,", "C,Cis,52.04,21.0,"]
    assert "6 values for 5 columns" in problems(read_feed, stops=stops)[0]


def test_trips_of_unknown_routes_are_blamed_for_an_empty_feed():
    data = feed(routes=[ROUTES, "R,7,3,a"])
    assert (
        "routes that routes.txt lacks, such as 'r'. Is 'R' meant?"
        in problems(read_timetable, data, "f.zip")[0]
    )


def test_supplements_are_laid_over_the_feed():
    day = read_feed(
        trips=[TRIPS, "r,week,t1,b1", "r,week,t2,b1", "r,week,gone,b1"],
        trips_supplement=[
            f"{TRIPS},TODS_trip_type,TODS_delete",
            ",,t2,b2,,",
            ",,gone,,,1.0",
            "r,week,out,b1,pull-out,",
        ],
        stop_times_supplement=[CALLS, "t1,06:35:00,06:35:00,,2", *calls("out", "05:40", "06:00", "G", "A")],
        stops_supplement=["stop_id,stop_name,stop_lat,stop_lon", "G,Garage,52.1,21.0", "A,Avenue,,"],
    )
    assert journeys(day) == ["06:00 A>C 06:35", "06:40 C>A 07:10"]
    assert [trip.block for trip in day.trips] == ["b1", "b2"]
    assert (day.stops["A"].name, day.stops["A"].lat) == ("Avenue", 52.0)
    assert "No trip runs on" in problems(read_feed, calendar_supplement=["service_id,monday", "week,0"])[0]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        (
            "VDV 452",
            'mod; DD.MM.YYYY; HH:MM:SS; free\nsrc; "Planung"; "04.01.2027"\ntbl; REC_FRT\natr; FRT_FID\n',
        ),
        (
            "NeTEx",
            '<?xml version="1.0"?>\n<PublicationDelivery version="1.1"><dataObjects/></PublicationDelivery>',
        ),
        ("TransXChange", '<?xml version="1.0"?>\n<TransXChange SchemaVersion="2.4"></TransXChange>'),
        ("ATCO-CIF", "ATCO-CIF0510Town buses\nQSNTOWN1     20270104202703261111100\n"),
    ],
)
def test_other_formats_are_refused_by_name(name, content):
    for data in (
        content.encode(),
        content.encode("utf-16"),
        pack({"readme": "Hello", "export/a.dat": content}),
    ):
        (problem,) = problems(read_timetable, data, "export")
        assert f"This is {name} data" in problem and "Export the timetable as GTFS" in problem


def test_timepoints_may_be_written_with_a_decimal_point():
    stops = [STOPS, *(f"{stop},{stop},52.0{n},21" for n, stop in enumerate("ABCD"))]
    marks = zip("ABCD", ("1.0", "0.0", "1.0", ""), strict=True)
    rows = [f"t1,06:{n}0:00,06:{n}0:00,{stop},{n},{mark}" for n, (stop, mark) in enumerate(marks)]
    day = read_feed(stops=stops, trips=[TRIPS, "r,week,t1,b1"], stop_times=[f"{CALLS},timepoint", *rows])
    assert [call.timepoint for call in day.calls(day.trips[0])] == [False, True]


@pytest.mark.parametrize(
    "points",
    [
        ["s;52.00;21;1", "s;52.02;21.02;2", "s;0;0;3", "s;52.04;21;4"],
        ["s;52,00;21;1", "s;52,02;21,02;2", "s;52,04;21;4"],
    ],
    ids=["a point at 0, 0", "decimal commas"],
)
def test_an_untidy_shape_still_gives_its_length(points):
    day = read_feed(
        trips=[f"{TRIPS},shape_id", "r,week,t1,b1,s"],
        stop_times=[CALLS, *calls("t1", "06:00", "06:30")],
        shapes=["shape_id;shape_pt_lat;shape_pt_lon;shape_pt_sequence", *points],
    )
    assert day.trips[0].km == pytest.approx(5.22, abs=0.01)


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp932", "中央駅前"), ("cp949", "시청앞"), ("gbk", "人民医院")]
)
def test_a_feed_in_an_east_asian_code_page_keeps_its_names(encoding, name):
    day = read_feed(stops=f"{STOPS}\nA,{name},52.0,21.0\nC,C,52.04,21.0\n".encode(encoding))
    assert day.stops["A"].name == name
    assert warned(day, "code_page")
