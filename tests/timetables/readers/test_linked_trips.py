import pytest

from tests.timetables.readers.samples import CALLS, PERIODS, TRIPS, calls, read_feed, warned

TRANSFERS = "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type"
TIMES = {"a": ("06:00", "06:30"), "b": ("06:30", "07:00"), "c": ("06:40", "07:10"), "d": ("05:50", "06:20")}


def read(*rows, **files):
    return read_feed(
        trips=[TRIPS, *(f"r,week,{trip}," for trip in TIMES), "r,weekend,sunday,"],
        stop_times=[CALLS, *(call for trip, times in TIMES.items() for call in calls(trip, *times))],
        transfers=[TRANSFERS, *rows],
        **files,
    )


def links(day):
    return {trip.id: trip.continues_as for trip in day.trips if trip.continues_as}


def test_only_types_4_and_5_between_trips_of_the_day_are_links():
    day = read("C,A,a,b,4", "C,A,a,b,4", ",,d,c,5.0", "C,A,a,c,1", "C,A,b,sunday,4", "C,A,a,c,")
    assert (links(day), warned(day, "link_dropped")) == ({"a": "b", "d": "c"}, [])


@pytest.mark.parametrize(
    "lines",
    [
        ("from_stop_id,to_stop_id,transfer_type", "A,B,4"),
        ("from_trip_id,to_trip_id", "t1,t2"),
        (TRANSFERS, ",,t1,t2,#N/A"),
        (TRANSFERS, ",,t1,T2,4"),
    ],
)
def test_a_faulty_transfer_gives_a_warning(lines):
    day = read_feed(transfers=lines)
    assert (links(day), len(warned(day, "link_dropped"))) == ({}, 1)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (",,a,c,4", "the vehicle of the first goes on as trip b"),
        (",,d,b,4", "the second is run by the vehicle of trip a"),
        (",,c,d,5", "the second starts at 05:50:00, and the first ends at 07:10:00"),
        (",,c,c,4", "the second starts at 06:40:00"),
    ],
)
def test_a_link_that_one_vehicle_cannot_keep_is_named(row, cause):
    day = read(row, ",,a,b,4")
    assert links(day) == {"a": "b"}
    (warning,) = (notice for notice in day.warnings if notice.code == "link_dropped")
    assert (warning.file, warning.row) == ("transfers.txt", 2)
    assert cause in warning.cause


def test_a_link_to_a_repeating_trip_is_named():
    day = read(",,a,b,4", frequencies=[PERIODS, "b,07:00:00,08:00:00,1800"])
    assert links(day) == {}
    assert len(warned(day, "link_dropped")) == 1
