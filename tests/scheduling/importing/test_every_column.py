"""Weeks, rosters, staff and observed times: each filled column is read, named as ignored, or asked about."""

import datetime as dt

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from scheduling.drivers.models import Driver
from scheduling.importing.observed import match
from scheduling.importing.roster_sheet import read_roster, read_roster_sheet
from scheduling.importing.staff import read_absences, read_choices, read_drivers
from scheduling.importing.week import read_week
from tests.timetables.readers.samples import at, problems, text, warned, workbook
from timetables.readers import read_observed, read_timetable

WEEK = text("day,duty_id,sign_on,sign_off", "Mon-Fri,1,6:00,14:00", "Sat,6,7:00,15:00")
DAYS = "Mon,Tue,Wed,Thu,Fri,Sat,Sun"
TIMETABLE = read_timetable(text("trip_id,line,start,end,from,to", "t,1,8:00,8:30,A,C"), "trips.csv")
LOG = "service_date,trip_id_scheduled,trip_start_stop_id,trip_end_stop_id,actual_trip_start,actual_trip_end"


def test_a_range_of_days_gives_a_duty_on_each():
    assert [duty.day for duty in read_week(WEEK, "week.csv")[0].duties] == [0, 1, 2, 3, 4, 5]


def test_a_split_duty_runs_from_its_first_start_to_its_last_end():
    data = text("Day,Turn,Start,End,Start,End", "Mon,1,6:00,9:00,22:00,0:30", "Tue,1,6:00,9:00,,")
    split, plain = read_week(data, "week.csv", mapping={"duty_id": "Turn"})[0].duties
    assert (split.start, split.end, split.work) == (at("6:00"), at("24:30"), at("5:30"))
    assert (plain.end, plain.work) == (at("9:00"), at("3:00"))


def test_a_sign_on_just_after_midnight_is_named_with_its_other_reading():
    _, warnings = read_week(text("day,duty_id,sign_on,sign_off,work", "Sun,7,0:45,6:00,5:15"), "week.csv")
    assert "write 24:45" in warnings[0].cause


def test_a_fortnight_on_one_row_is_two_weeks_with_words_for_days_off():
    data = text(f"line,{DAYS},{DAYS},Phone", "A,1.0,Rest Day,DO,,,,,,,,,1,6,R,555")
    roster, warnings = read_roster_sheet(data, "roster.csv", read_week(WEEK, "week.csv")[0])
    assert roster.groups[0].weeks == (("1", "", "", "", "", "", ""), ("", "", "", "", "1", "6", ""))
    assert [warning.cause for warning in warnings] == ["These columns were ignored: 'Phone'."]


def test_the_days_of_a_roster_are_read_in_the_language_of_all_seven():
    week = read_week(WEEK, "week.csv")[0]
    for days in ("Pn,Wt,Śr,Cz,Pt,So,Nd", "ma,di,wo,do,vr,za,zo", "Lu,Ma,Mi,Ju,Vi,Sa,Do"):
        (group,) = read_roster(text(f"line,{days}", "A,1,,,1,,6,"), "roster.csv", week).groups
        assert group.weeks == (("1", "", "", "1", "", "6", ""),)


def test_leave_counts_only_if_it_is_approved_and_any_other_status_is_a_question():
    rows = ["Badge,From,To,Status", "1.0,6 May 2027,7 May 2027,Approved", "1,2027-06-01,2027-06-02,Declined"]
    read = read_absences(text(*rows), "leave.csv", {"1"})
    assert read.records == (("1", dt.date(2027, 5, 6), dt.date(2027, 5, 7)),) and warned(read, "withdrawn")
    pending = text(*rows, "1,2027-07-01,,Pending")
    assert "'Pending'" in problems(read_absences, pending, "leave.csv", {"1"})[0]
    assert len(read_absences(pending, "leave.csv", {"1"}, {"ignore": "Status"}).records) == 3


def test_choices_may_be_counted_in_words():
    data = text("Badge,Second choice,First choice,3rd choice", "1,5.0,4,6")
    assert read_choices(data, "c.csv", {"1"}, {"4", "5", "6"}).records == (("1", ["4", "5", "6"]),)


def test_a_repeated_header_is_a_question_and_employment_has_dates():
    assert "repeats 'Name'" in problems(read_drivers, text("Badge,Name,Name", "1,A,B"), "d.csv")[0]
    (driver,) = read_drivers(text("Badge,Name,first_day", "1,A,4 Jan 2027"), "d.csv").records
    assert driver["first_day"] == dt.date(2027, 1, 4)


def test_a_driver_may_have_been_hired_in_the_last_century(planner_client):
    file = SimpleUploadedFile("staff.csv", text("Badge,Name,first_day", "1,A,1995-03-01", "2,B,17.10.88"))
    planner_client.post(reverse("drivers:import"), {"file": file})
    assert [driver.first_day.year for driver in Driver.objects.all()] == [1995, 1988]
    Driver.objects.first().full_clean()
    (found,) = problems(read_drivers, text("Badge,Name,first_day", "1,A,1900-01-01"), "d.csv")
    assert "not in the years 1950 to 2199" in found


def test_the_page_asks_about_a_status_and_takes_the_answer(planner_client):
    def send(**more):
        file = SimpleUploadedFile("staff.csv", text("Badge,Name,State", "1,A,Active", "2,B,Left"))
        return planner_client.post(reverse("drivers:import"), {"file": file, **more}, follow=True).text

    assert "looks like a status" in send() and not Driver.objects.exists()
    assert "Saved 2 drivers" in send(ignore="State")


def test_a_trip_logged_in_parts_is_joined_and_a_lone_part_or_an_unset_clock_left_out():
    rows = read_observed(
        text(
            f"date,{LOG}",
            ",2026-03-02,t,B,C,2026-03-02T08:20,2026-03-02T08:36",
            ",2026-03-02,t,A,B,2026-03-02T08:00,2026-03-02T08:18",
            ",2026-03-03,t,A,B,2026-03-03T08:00,2026-03-03T08:18",
            ",2026-03-04,t,A,C,1970-01-01T00:00:00Z,2026-03-04T08:31",
        ),
        "log.csv",
    )
    assert "1970" in warned(rows, "unset_clock")[0] and all(trip.is_service_date for trip in rows.records)
    found = match(rows.records, TIMETABLE, "weekday")
    assert [seen.actual for seen in found.observations] == [36 * 60] and "only a part" in found.notes[0]


@pytest.mark.parametrize(("due", "kept"), [("8:30", []), ("8:15", [(15 * 60, 18 * 60)])])
def test_a_lone_part_counts_only_against_a_schedule_of_its_own(due, kept):
    log = text(f"{LOG},schedule_trip_start,schedule_trip_end", f"2026-03-02,t,A,B,8:00,8:18,8:00,{due}")
    found = match(read_observed(log, "log.csv").records, TIMETABLE, "weekday")
    assert [(seen.scheduled, seen.actual) for seen in found.observations] == kept


def test_a_cancelled_trip_is_known_inside_a_longer_word():
    rows = "2026-03-02,t,A,C,8:00,8:31,Scheduled", "2026-03-03,t,A,C,8:00,8:20,AutoCancelled"
    assert [trip.actual for trip in read_observed(text(f"{LOG},status", *rows), "log.csv").records] == [1860]


@pytest.mark.parametrize(("date", "hour"), [("2026-01-12", 13), ("2026-07-13", 12)])
def test_utc_goes_to_the_operators_zone_whatever_the_ids_suggest(date, hour):
    header = "line,trip_id,scheduled_start,scheduled_end,actual_start,actual_end"
    times = ",".join(f"{date}T{hour + 2}:{minute}:00Z" for minute in ("00", "30", "01", "35"))
    rows = read_observed(text(header, f"1,t,{times}"), "log.csv").records
    assert match(rows, TIMETABLE, "weekday", "America/New_York").observations[0].start == at("10:00")


def test_a_table_of_stop_visits_is_told_which_table_is_needed():
    data = text(
        "service_date,trip_id_performed,trip_stop_sequence,actual_arrival_time", "2026-03-02,p,1,8:00"
    )
    assert "trips_performed" in problems(read_observed, data, "stop_visits.csv")[0]


def test_a_known_column_that_a_rosters_layout_has_no_use_for_is_named():
    data = text(f"line,{DAYS},Shift", "A,1,,,,,,,early")
    _, warnings = read_roster_sheet(data, "roster.csv", read_week(WEEK, "week.csv")[0])
    assert [warning.cause for warning in warnings] == ["These columns were ignored: 'Shift'."]


def test_cells_beside_a_workbooks_table_are_named():
    data = workbook(Leave=[["Badge", "From", "To"], [1, "2027-05-06", "2027-05-07", "ask first"]])
    assert "'ask first'" in warned(read_absences(data, "leave.xlsx", {"1"}), "beside")[0]


def test_a_known_column_that_others_outrank_is_named():
    drivers = read_drivers(text("Badge,Name,First name,Surname", "1,Ace,A,B"), "d.csv")
    assert drivers.records[0]["name"] == "A B" and "'Name'" in warned(drivers, "ignored_columns")[0]
    choices = read_choices(text("Badge,Choices,Choice 1", "1,5,4"), "c.csv", {"1"}, {"4", "5"})
    assert "'Choices'" in warned(choices, "ignored_columns")[0]


def test_a_drivers_modes_are_named_as_a_trips_are():
    (driver,) = read_drivers(text("Badge,Name,Modes", "1,A,Tramwaj on_demand"), "d.csv").records
    assert driver["modes"] == ["on_demand", "tram"]
