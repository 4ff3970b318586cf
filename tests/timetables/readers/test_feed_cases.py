"""Twenty-five kinds of real feed that have broken other tools."""

import datetime as dt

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
    feed_files,
    pack,
    problems,
    read_feed,
    warned,
)
from timetables.readers import Call, ChoiceNeeded, inspect_feed, read_duties, read_timetable

SATURDAY = dt.date(2027, 1, 9)
TWO_SERVICES = [*FEED["calendar"], "weekend,0,0,0,0,0,1,1,20270104,20270131"]


def times(timetable):
    return [(trip.id, trip.start, trip.end) for trip in timetable.trips]


def with_stop_ids(first, last):
    return read_feed(
        stops=[STOPS, f"{first},One,52.0,21.0", f"{last},Two,52.04,21.0"],
        trips=[TRIPS, "r,week,t1,b1"],
        stop_times=[CALLS, *calls("t1", "06:00", "06:30", first, last)],
    )


def test_01_overlapping_trips_of_a_block_are_kept_and_named():
    day = read_feed(stop_times=[CALLS, *calls("t1", "06:00", "06:30"), *calls("t2", "06:20", "06:50")])
    assert [trip.block for trip in day.trips] == ["b1", "b1"]
    assert warned(day, "block_overlap") == [
        "trips.txt, row 3: Block b1 cannot be run by one vehicle: trip t2 starts at 06:20:00, "
        "before trip t1 ends at 06:30:00."
    ]


def test_02_a_holiday_twin_does_not_overlap_its_weekday_trip():
    day = read_feed(
        calendar=[*FEED["calendar"], "holiday,1,1,1,1,1,0,0,20270104,20270131"],
        calendar_dates=[EXCEPTIONS, "holiday,20270104,2"],
        trips=[TRIPS, "r,week,t1,b1", "r,holiday,t2,b1"],
        stop_times=[CALLS, *calls("t1", "16:06", "17:00"), *calls("t2", "16:06", "17:00")],
    )
    assert [trip.id for trip in day.trips] == ["t1"]
    assert not warned(day, "block_overlap")


def test_03_a_block_id_means_different_work_on_different_days():
    changes = {"calendar": TWO_SERVICES, "trips": [TRIPS, "r,week,t1,b1", "r,weekend,t2,b1"]}
    assert [(t.id, t.block) for t in read_feed(MONDAY, **changes).trips] == [("t1", "b1")]
    assert [(t.id, t.block) for t in read_feed(SATURDAY, **changes).trips] == [("t2", "b1")]


def test_04_one_block_runs_over_several_services():
    day = read_feed(
        calendar=[*FEED["calendar"], "school,1,0,0,0,0,0,0,20270104,20270131"],
        trips=[TRIPS, "r,week,t1,b1", "r,school,t2,b1"],
    )
    assert [(trip.id, trip.block) for trip in day.trips] == [("t1", "b1"), ("t2", "b1")]
    assert day.services == ("school", "week")


@pytest.mark.parametrize(("start", "is_named"), [("06:31", True), ("06:50", False)])
def test_05_a_jump_between_places_is_named_if_no_empty_run_fits(start, is_named):
    day = read_feed(stop_times=[CALLS, *calls("t1", "06:00", "06:30"), *calls("t2", start, "07:20")])
    assert len(day.trips) == 2
    assert any("4.4 km from 'Cegielnia'" in warning for warning in warned(day, "block_jump")) == is_named


def test_06_a_blank_block_is_no_block_and_the_coverage_is_shown():
    day = read_feed(trips=[TRIPS, "r,week,t1,b1", "r,week,t2,"])
    assert [trip.block for trip in day.trips] == ["b1", ""]
    assert "cover 50%" in warned(day, "trips_without_block")[0]


def test_07_a_piece_may_span_several_blocks():
    events = [
        "service_id,run_id,event_sequence,piece_id,block_id,event_type,trip_id",
        "week,R1,1,P1,b1,Operator,t1",
        "week,R1,2,P1,b2,Operator,t2",
    ]
    duties = read_duties(feed(run_events=events), "feed.zip")
    assert [(w.duty, w.block, w.first_trip) for w in duties.work] == [("R1", "b1", "t1"), ("R1", "b2", "t2")]


def test_08_hours_run_past_24_with_any_number_of_digits():
    day = read_feed(stop_times=[CALLS, *calls("t1", "24:50", "25:10"), *calls("t2", "100:05", "100:35")])
    assert times(day) == [("t1", at("24:50"), at("25:10")), ("t2", at("100:05"), at("100:35"))]


def test_09_a_clock_that_wraps_is_mended_with_a_warning_on_its_row():
    day = read_feed(stop_times=[CALLS, *calls("t1", "06:00", "06:30"), *calls("t2", "23:50", "00:20")])
    assert times(day)[1] == ("t2", at("23:50"), at("24:20"))
    assert warned(day, "clock_wraps")[0].startswith("stop_times.txt, row 5: Trip t2 passes midnight")


def test_10_single_digit_hours_sort_as_times():
    day = read_feed(stop_times=[CALLS, *calls("t1", "10:00", "10:30"), *calls("t2", "9:15", "9:45")])
    assert [trip.id for trip in day.trips] == ["t2", "t1"]


@pytest.mark.parametrize("change_of_clocks", [dt.date(2027, 3, 28), dt.date(2027, 10, 31)])
def test_11_daylight_saving_does_not_move_times(change_of_clocks):
    day = read_feed(
        change_of_clocks,
        calendar=[WEEK, "week,1,1,1,1,1,1,1,20270101,20271231"],
        stop_times=[CALLS, *calls("t1", "01:30", "03:30"), *calls("t2", "08:00", "08:30")],
    )
    assert times(day) == [("t1", at("1:30"), at("3:30")), ("t2", at("8:00"), at("8:30"))]


def test_12_frequencies_give_departures_before_the_end_with_their_own_ids_and_no_block():
    day = read_feed(frequencies=[PERIODS, "t1,09:00:00,09:40:00,1200"])
    assert times(day)[1:] == [
        ("t1@09:00:00", at("9:00"), at("9:30")),
        ("t1@09:20:00", at("9:20"), at("9:50")),
    ]
    assert [trip.block for trip in day.trips] == ["b1", "", ""]
    assert warned(day, "frequency_block")


def test_13_calendar_dates_alone_are_enough():
    assert len(read_feed(calendar=None, calendar_dates=[EXCEPTIONS, "week,20270104,1"]).trips) == 2


def test_14_blank_times_on_the_way_are_interpolated_by_distance():
    day = read_feed(
        stop_times=[
            *(CALLS, "t1,06:00:00,06:00:00,A,1", "t1,,,B,2", "t1,06:40:00,06:40:00,C,3"),
            *("t2,07:00:00,07:00:00,C,1", "t2,,,A,2"),
        ]
    )
    (trip,) = day.trips
    assert day.calls(trip) == (Call("B", 600, 600, 1.112),)
    assert warned(day, "trip_left_out") == [
        "stop_times.txt, row 6: Trip t2 was left out: it needs a time at its first and last stops."
    ]


def test_15_a_stop_may_be_called_na():
    assert set(with_stop_ids("NA", "null").stops) == {"NA", "null"}


def test_16_ids_that_look_like_numbers_stay_exact_and_a_near_miss_is_suggested():
    assert set(with_stop_ids("7.01", "7.010").stops) == {"7.01", "7.010"}
    found = problems(
        read_feed,
        stops=[STOPS, "007,One,52.0,21.0", "C,Two,52.04,21.0"],
        stop_times=[CALLS, *calls("t1", "06:00", "06:30", "7")],
    )
    assert found == ["stop_times.txt, row 2: stop_id: '7' is not in stops.txt. Is '007' meant?"]


def test_17_long_ids_are_not_cut_short():
    first, last = "x" * 500 + "1", "x" * 500 + "2"
    assert set(with_stop_ids(first, last).stops) == {first, last}


def rewritten(change):
    files = {name: change(content) for name, content in feed_files().items()}
    return read_timetable(pack(files), "feed.zip", day=MONDAY)


def test_18_headers_and_values_may_all_be_quoted():
    def quote(content):
        return b"\n".join(b'"' + line.replace(b",", b'","') + b'"' for line in content.splitlines())

    assert rewritten(quote) == read_feed()


def test_19_a_byte_order_mark_is_no_part_of_the_first_column():
    assert rewritten(lambda content: b"\xef\xbb\xbf" + content) == read_feed()


@pytest.mark.parametrize("separator", [b", ", b" , "])
def test_20_spaces_around_values_are_trimmed_with_a_warning(separator):
    day = rewritten(lambda content: content.replace(b",", separator))
    assert (day.trips, day.stops) == (read_feed().trips, read_feed().stops)
    assert warned(day, "spaces")


def test_21_commas_and_quotes_in_names_never_shift_columns():
    day = read_feed(stops=[STOPS, 'A,"Aleja, north",52.0,21.0', 'C,"Corso "Re" Umberto",52.04,21.0'])
    assert [stop.name for stop in day.stops.values()] == ["Aleja, north", 'Corso "Re" Umberto']
    (shifted,) = problems(read_feed, trips=[TRIPS, "r,week,t1,b1", "r,week,t2,Town, centre"])
    assert shifted.startswith("trips.txt, row 3: This row has 5 values for 4 columns.")
    (unclosed,) = problems(read_feed, trips=[TRIPS, 'r,week,t1,"b1', "r,week,t2,b1"])
    assert unclosed == "trips.txt, row 2: A quotation mark opens a value and never closes it."


def test_22_stop_times_are_ordered_by_numeric_sequence():
    day = read_feed(
        stop_times=[
            *(CALLS, "t1,06:30:00,06:30:00,C,100", "t2,07:10:00,07:10:00,A,2", "t1,06:00:00,06:00:00,B,10"),
            *("t2,06:40:00,06:40:00,C,1", "t1,06:00:00,06:00:00,A,9"),
        ]
    )
    assert [(trip.start_stop, trip.end_stop) for trip in day.trips] == [("A", "C"), ("C", "A")]
    assert [call.stop for call in day.calls(day.trips[0])] == ["B"]


@pytest.mark.parametrize(("unit", "length"), [("km", 5), ("m", 5000), ("mi", 3.107), ("ft", 16404)])
def test_23_the_unit_of_distance_is_inferred_and_can_be_overridden(unit, length):
    rows = [
        f"{CALLS},shape_dist_traveled",
        "t1,06:00:00,06:00:00,A,1,0",
        f"t1,06:30:00,06:30:00,C,2,{length}",
    ]
    day = read_feed(stop_times=rows)
    assert (day.distance_unit, day.trips[0].km) == (unit, pytest.approx(5, abs=0.01))
    told = read_timetable(feed(stop_times=rows), "feed.zip", day=MONDAY, distance_unit="km")
    assert told.trips[0].km == length


def test_24_files_inside_a_folder_are_found_with_a_notice():
    day = read_timetable(pack({f"gtfs/{n}": c for n, c in feed_files().items()}), "feed.zip", day=MONDAY)
    assert day.trips == read_feed().trips
    assert warned(day, "feed_folder") == ["feed.zip: The files were found inside 'gtfs'."]


def test_25_zips_in_a_zip_are_offered_and_mac_debris_is_not():
    rail = feed(trips=[TRIPS, "r,week,t2,"])
    outer = pack({"bus.zip": feed(), "rail.zip": rail, "__MACOSX/bus.zip": b"x", "._rail.zip": b"x"})
    with pytest.raises(ChoiceNeeded) as asked:
        read_timetable(outer, "all.zip")
    assert (asked.value.option, asked.value.choices) == ("feed", ("bus.zip", "rail.zip"))
    assert [trip.id for trip in read_timetable(outer, "all.zip", feed="rail.zip").trips] == ["t2"]


def test_a_preview_says_so_when_stop_times_name_no_trip():
    (found,) = problems(inspect_feed, feed(stop_times=[CALLS, *calls("T1", "06:00", "06:30")]), "feed.zip")
    assert found == "stop_times.txt: It has no row for any trip of trips.txt, such as 't1'. Is 'T1' meant?"
