"""Doubts that stop an import, and the marks that answer them."""

import json

import pytest
from django.core.management import CommandError, call_command

from tests.timetables.readers.samples import journeys, problems, rows_of, text, warned, workbook
from timetables.readers import ReadError, parse_marks, preview_table, read_timetable
from timetables.readers.grids import audit, trips
from timetables.readers.grids.sheet import sheet_of

STOPS = "Quay,Market,Hill\n"
TWO = "6:00,6:10,6:30\n7:00,7:10,7:30\n"
BOTH = ["06:00 Quay>Hill 06:30", "07:00 Quay>Hill 07:30"]


def marks(*given):
    return parse_marks(
        [dict(zip(("role", "cells", "value"), own.split(" ", 2), strict=False)) for own in given]
    )


def read(lines, *given, **options):
    return read_timetable(text(*rows_of(lines)), "grid.csv", marks=marks(*given), **options)


@pytest.mark.parametrize(
    ("code", "cell", "lines"),
    [
        ("unexplained", "D2", "Quay,Market,Hill,\n6:00,6:10,6:30,6:45\n7:00,7:10,7:30,7:45"),
        ("unexplained", "B4", STOPS + TWO + ",9:10,"),
        ("unexplained", "A5", STOPS + TWO + "\nAlso at 22:15 from the Quay"),
        ("unexplained", "E5", STOPS + TWO + "\n,,,,8.00,8.10\n,,,,9.00,9.10"),
        ("header_stop", "C1", "Quay,Market,Finish\n" + TWO),
        ("two_stops", "A1", "Quay,Hill\n6:00,6:30\n7:00,7:30"),
        ("which_way", "B2", ",T1,T2,T3\nHill,6:30,7:30,8:30\nMarket,6:10,7:10,8:10\nQuay,6:00,7:00,8:00"),
        ("two_tables", "E1", "Quay,Market,Hill,,Mill,Park\n6:00,6:10,6:30,,7:00,7:10"),
        ("two_tables", "D1", "Quay,Hill,Quay,Hill\n6:00,6:30,7:00,7:30"),
        ("two_tables", "D1", "Quay Bay 1,Market NB,Hill,Market SB,Quay Bay 2\n6:00,6:10,6:20,6:30,6:40"),
        ("one_table", "B5", "Quay,6:00\nMarket,6:10\nPark,6:12\nWest\nMill,6:15\nPier,6:20\nHill,6:30"),
        ("garage", "A1", "Depot,Quay,Hill,Depot\n5:45,6:00,6:30,6:50"),
        (
            "no_stop",
            "A1",
            "Oppmøte," + STOPS + "5:45,6:00,6:10,6:30\n\nOppmøte,Hill,Market,Quay\n6:25,6:40,6:58,7:10",
        ),
        ("no_stop", "E1", "Ut,Quay,Market,Hill,Inn\n5:47,6:00,6:10,6:30,\n,7:00,7:10,7:30,7:41"),
        ("no_stop", "A1", "Inizio,Quay,Market,Hill,Fine\n5:45,6:00,6:10,6:30,6:40\n6:45,7:00,7:12,7:35,7:45"),
        ("no_stop", "B1", ",Nástup," + STOPS + "Code,,11,12,13\n,5:45,6:00,6:10,6:30"),
        (
            "no_stop",
            "B1",
            "Tur,Oppmøte,Quay,Market,Hill,Slutt\n1,5:45,6:00,6:12,6:30,6:40\n2,6:45,7:00,7:12,7:30,7:40",
        ),
        ("no_stop", "B1", "Tur,Oppmøte," + STOPS + "1,5:45,6:00,6:10,6:30\n2,6:45,7:00,7:12,7:35"),
        ("bad_end", "D2", "Quay,Market,Hill,Pier\n6:00,6:10,6:30,+5\n7:00,7:10,7:30,-"),
        ("no_stop", "A1", "Alku," + STOPS + "5:45,6:00,6:10,6:30\n6:55,,7:10,7:30"),
        ("departures", "A1", "From Quay,From Market,From Hill\n" + TWO),
        ("bad_end", "D2", "Quay,Market,Hill,Pier\n6:00,6:10,6:30,35\n6:15,6:25,6:45,50"),
        ("two_tables", "E1", "Alku,Quay,Market,Hill,Market,Quay,Loppu\n5:45,6:00,6:10,6:30,6:50,7:00,7:10"),
        ("offsets", "B1", "Quay,0:00,6:00,7:00\nMarket,0:10,6:10,7:10\nHill,0:30,6:30,7:30"),
        ("time_order", "C2", "Quay,Market arr,Market dep,Hill\n6:00,6:12,6:11,6:30"),
        (
            "time_order",
            "C4",
            "Quay,Market arr,Market dep,Hill\n6:00,6:10,6:12,6:50\n7:00,7:10,7:12,7:50\n8:00,8:10,8:42,8:50",
        ),
        (
            "time_order",
            "C4",
            "Quay,Market,Park,Hill\n6:00,6:10,6:20,6:30\n7:00,7:10,7:20,7:30\n8:00,8:25,8:20,8:30",
        ),
        ("running_time", "C4", STOPS + TWO + "8:00,8:10,9:30"),
        ("bad_end", "C4", STOPS + TWO + "8:00,8:10,#N/A"),
        ("bad_end", "C4", STOPS + TWO + "8:00,8:10,8:3O"),
        ("other_day", "A7", "Vardag\n" + STOPS + TWO + "Lördag\n" + STOPS + "8:00,8:10,8:30"),
        ("other_day", "A4", STOPS + "6:00,6:10,6:30\n19:00,19:10,19:30\n7:00,7:10,7:30"),
        ("other_day", "A7", "Weekdays\n" + STOPS + TWO + "Saturday fares apply\nHill,Market,Quay\n" + TWO),
        ("trip_note", "A4", STOPS + TWO + "8:00 S,8:10,8:30\n\nS = Saturdays only"),
        ("trip_note", "D3", STOPS + "6:00,6:10,6:30\n7:00,7:10,7:30,Not on Fridays"),
        ("between", "A3", STOPS + "6:00,6:10,6:30\npoi ogni mezz'ora\n7:00,7:10,7:30"),
        ("repeats", "C1", ",,ogni 30'\nQuay,6:00,,9:00\nMarket,6:10,,9:10\nHill,6:30,,9:30"),
        ("repeats", "A3", STOPS + "6:00,6:10,6:30\nthen every half hour\n8:00,8:10,8:30"),
        ("repeats", "A3", STOPS + "6:00,6:10,6:30\nthen every two hours\n10:00,10:10,10:30"),
        ("unexplained", "D2", "Quay,Market,Hill,Parking\n6:00,6:10,6:30,6:35\n7:00,7:10,7:30,7:35"),
        ("unexplained", "A4", STOPS + TWO + "1.0069,1.0139,1.0278"),
        ("unexplained", "A4", STOPS + TWO + "800,810,830"),
        ("bad_end", "C4", STOPS + TWO + "11:30,11:40,Noon"),
        ("no_stop", "A4", "Quay,ab,6:00\nMarket,,6:10\nHill,an,6:30\nRE 5 nach Ulm,ab,6:41"),
        (
            "no_stop",
            "D1",
            "Quay,Market,Hill,Seuraava\n6:00,6:10,6:30,7:00\n7:00,7:12,7:33,8:00\n8:00,8:10,8:30,9:00",
        ),
        (
            "header_stop",
            "B4",
            "Aach,Bahnhof,6:00,7:00\n,Markt,6:10,7:10\nBuch,Kirche,6:20,7:20\nCalw,Bahnhof,6:30,7:30",
        ),
        ("two_tables", "D1", "Eastbound,,,Westbound\nQuay,Market,Hill,Mill,Park\n6:00,6:10,6:30,6:40,6:50"),
        ("two_tables", "A6", "Linja 1\nQuay,6:00\nMarket,6:10\nHill,6:30\nLinja 2\nMill,6:35\nPark,6:50"),
        ("two_tables", "D1", "Quay,Market,Hill tulo,Hill lähtö,Market,Quay\n6:00,6:10,6:30,6:40,7:00,7:10"),
        ("other_day", "A5", STOPS + TWO + "Saturday only\n9:00,9:10,9:30"),
        ("half_day", "A5", STOPS + TWO + "Evening\n8:30,8:40,9:00"),
        ("trip_note", "A4", STOPS + TWO + "8:00 LS,8:10,8:30\nNotes: L - low floor; S - Saturdays only"),
        ("trip_note", "A4", STOPS + TWO + "8:00 S,8:10,8:30\nS,Saturdays only"),
        ("trip_note", "D3", STOPS + "6:00,6:10,6:30\n7:00,7:10,7:30,a)\na) Só em período escolar"),
        ("trip_note", "D3", STOPS + "6:00,6:10,6:30\n7:00,7:10,7:30,cancelled"),
        ("trip_note", "E3", "Quay,Market,Hill,Fri,Sat\n6:00,6:10,6:30,x,\n7:00,7:10,7:30,,x"),
        ("trip_note", "A3", "Päevad," + STOPS + "1-5,6:00,6:10,6:30\n6,7:00,7:10,7:30"),
        ("repeats", "A3", STOPS + "6:00,6:10,6:30\nthen every 25 minutes\n7:00,7:10,7:30"),
        ("repeats", "D1", "Quay,Market,Hill,Frequency\n6:00,6:10,6:30,15\n9:00,9:10,9:30,30"),
        ("half_day", "A2", STOPS + "1:00,1:10,1:30\n2:00,2:10,2:30"),
        ("half_day", "A6", STOPS + TWO + "\nHill,Market,Quay\n4:15,4:35,4:45\n5:15,5:35,5:45"),
        ("trip_note", "A4", STOPS + TWO + "8:00*,8:10,8:30\n* только по субботам"),
        ("trip_note", "D3", "Quay,Market,Hill,Päivät\n6:00,6:10,6:30,arki\n7:00,7:10,7:30,la"),
        (
            "trip_note",
            "D1",
            ",Vardag,,Lördag\nQuay,6:00,7:00,9:00\nMarket,6:10,7:10,9:10\nHill,6:30,7:30,9:30",
        ),
        ("trip_note", "D3", STOPS + "6:00,6:10,6:30\n7:00,7:10,7:30,NSch"),
        ("trip_note", "A4", STOPS + TWO + "8:00 M,8:10,8:30\nM = on market days"),
        ("trip_note", "A2", "Jours," + STOPS + "LMMeJV,6:00,6:10,6:30\nmercredi,7:00,7:10,7:30"),
        ("departures", "A1", "Arki,Lauantai,Pyhä\n6:00,7:00,8:00\n6:30,7:45,9:00\n7:00,8:30,10:00"),
        ("header_stop", "A1", "Salidas de Quay,Salidas de Market,Salidas de Hill\n" + TWO),
        ("header_stop", "A1", "Tåg från Malmö,Market,Hill\n" + TWO),
        ("bad_end", "C4", STOPS + TWO + "8:00,8:10,R"),
        ("bad_end", "D2", "Quay,Market,Hill,Pier\n6:00,6:10,6:30,0640\n7:00,7:10,7:30,0740"),
        ("bad_end", "D2", "Quay,Market,Hill,Pier\n6:00,6:10,6:30,+5\n7:00,7:10,7:30,+5"),
        ("repeats", "A4", STOPS + TWO + "↓,↓,↓\n18:00,18:10,18:30"),
        (
            "repeats",
            "D1",
            "Quay,Market,Hill,Követés\n6:00,6:10,6:30,10\n9:00,9:10,9:30,15\n16:00,16:10,16:30",
        ),
    ],
)
def test_a_doubt_names_its_cells_and_stops_the_import_until_it_is_answered(code, cell, lines):
    data = text(*rows_of(lines))
    questions = preview_table(data, "grid.csv").questions
    assert cell in [str(own) for question in questions if question.code == code for own in question.cells]
    assert any(cell in problem and "--marks" in problem for problem in problems(read, lines))
    assert read_timetable(data, "grid.csv", marks=[mark for own in questions for mark in own.answer]).trips


def test_the_audit_finds_times_that_a_reading_has_lost():
    grid = trips.grid_of(
        sheet_of(enumerate(map(str.split, ["A B C", "6:00 6:10 6:30"]), 1), is_text=True), ()
    )
    lost = grid.trips.pop().cells
    audit.audit(grid)
    assert grid.noted["unexplained"] == list(lost)


def test_a_fault_between_the_ends_and_a_plain_footnote_are_only_warnings():
    day = read(STOPS + "6:00,#REF!,6:30\n7:00 L,7:10,7:30")
    assert journeys(day) == BOTH
    assert "B2" in warned(day, "bad_call")[0] and "A3" in warned(day, "footnote")[0]


@pytest.mark.parametrize(
    "lines",
    [
        STOPS + "6:00,6:10,6:30\n7:00 L,7:10,7:30\n\nL = low-floor bus",
        STOPS + "6:00,6:10,6:30\n7:00 a,7:10,7:30\n\na = does not wait for the ferry",
        "Montag - Freitag\n" + STOPS + "6:00,6:10,6:30\n7:00 K,7:10,7:30\n\nK = Kleinbus",
        "," + STOPS + "Early,6:00,6:10,6:30\nPeak,7:00,7:10,7:30",
        "Vagn," + STOPS + "0601,6:00,6:10,6:30\n2012A,7:00,7:10,7:30",
        "Quay arr,Quay dep,Market,Hill\n5:20,6:00,6:10,6:30\n6:20,7:00,7:10,7:30",
        "Linje," + STOPS + "4,6:00,6:10,6:30\n4E,7:00,7:10,7:30",
        STOPS + "6:00,6:10,6:30\n7:00 L,7:10,7:30\n\nL - low floor; S - Saturdays only",
        "Quay,Market,Hill,Pauza\n6:00,6:10,6:30,10\n7:00,7:10,7:30,10",
    ],
)
def test_labels_that_cannot_change_the_trips_are_no_question(lines):
    assert journeys(read(lines)) == BOTH


def test_a_row_that_two_vehicles_share_is_two_trips():
    day = read("Quay,Market arr,Market dep,Hill\n6:00,6:10,6:12,6:30\n20:20,20:30,20:05,20:25")
    assert journeys(day)[1:] == ["20:05 Market>Hill 20:25", "20:20 Quay>Market 20:30"]
    assert "C3" in warned(day, "long_call")[0]


def test_workings_beside_a_grid_are_set_aside_only_if_they_cannot_be_trips():
    def book(copied, counts):
        rows = [
            [f"{hour}:00", f"{hour}:10", f"{hour}:30", "", "", f"{hour}:{copied}"] for hour in range(6, 12)
        ]
        scale = [f"{6 + quarter // 4}:{quarter % 4 * 15:02}" for quarter in range(8)]
        stops = ["Quay", "Market", "Hill", "", "", "", "", "Meets the ferry of 6:43"]
        return workbook(Line=[stops, *rows], Buses=[scale, [counts] * 8])

    reasons = " ".join(warned(read_timetable(book("10", 2), "book.xlsx"), "set_aside"))
    assert all(reason in reasons for reason in ("copy of one stop's times", "remark", "chart"))
    assert "F2, F3" in problems(read_timetable, book("45", 2), "book.xlsx")[0]
    assert "sheet 'Buses'" in problems(read_timetable, book("10", 25), "book.xlsx")[0]


def test_a_letter_beside_a_trip_that_no_legend_explains_is_a_footnote():
    assert "A3" in warned(read("," + STOPS + ",6:00,6:10,6:30\nV,7:00,7:10,7:30"), "footnote")[0]


def test_an_acceptance_answers_only_its_own_question():
    lines = "Quay,Market,Finish\n" + TWO + "8:00,8:10,#N/A"
    (problem,) = problems(read, lines, "accept A:C header_stop")
    assert "unreadable time" in problem


@pytest.mark.parametrize(
    ("lines", "given"),
    [
        ("6:00,6:10,6:30\n7:00,7:10,7:30\nQuay,Market,Hill", ["across A1:C2", "stops 3:3"]),
        ("6:30,7:30,Hill\n6:10,7:10,Market\n6:00,7:00,Quay", ["up A1:B3", "stops C:C"]),
        ("Hill,Market,Quay\n6:30,6:10,6:00\n7:30,7:10,7:00", ["leftwards A2:C"]),
        ("Partenza,Arrivo\n6:00,6:30\n7:00,7:30", ["across A2:B3", "stops A1 Quay", "stops B1 Hill"]),
        (",1,,2\n,A,D,A,D\nQuay,,6:00,,7:00\nHill,6:30,,7:30,", ["down B3:E4 pairs"]),
        ("Quay,Hill\n6 00,6 30\n7 00,7 30", ["across A2:B3"]),
        (
            STOPS + "0600,:10,:30\n0700,:10,:30\n\nFares,2.50,1.20",
            ["across A2:C3", "minutes A2:C3", "ignore 5:5"],
        ),
        ("Quay,Hill\n0.25,0.2708333\n0.2916667,0.3125", ["across A2:B3"]),
        ("Quay,Hill\n6:00 (stand 2),6:30\n7:00 (stand 3),7:30", ["across A2:B3"]),
        ("Quay,Market,Hill,Slut\n6:00,6:10,6:30,14:00\n7:00,7:10,7:30,15:00", ["ignore D:D"]),
    ],
)
def test_a_grid_that_is_pointed_at(lines, given):
    assert journeys(read(lines, *given)) == BOTH


HALF_HOURLY = [
    f"{6 + n // 2:02}:{n % 2 * 30:02} Quay>Hill {6 + (n + 1) // 2:02}:{(n + 1) % 2 * 30:02}" for n in range(5)
]
POSTER = "Quay,0\nMarket,10\nHill,30\n\nKl,Minuter\n"


@pytest.mark.parametrize(
    ("lines", "given", "count"),
    [
        (STOPS + "6:00,:10,:30\n6:30,:40,:00", ["across A2:C3"], 2),
        (STOPS + "6:00,10,30\n6:30,40,00", ["minutes B:C"], 2),
        (STOPS + "6:00,+10,+20\n6:30,6:40,+20", ["steps B2:C3"], 2),
        (STOPS + "6:00,+10,+30\n6:30,+0:10,30 min", ["offsets A2:C3"], 2),
        (STOPS + "6:00,0:10,0:30\n6:30,0:10,0:30", ["offsets A2:C3"], 2),
        (
            "Quay,6.00,sedan,30,00,till,8.00\nMarket,6.10,varje,40,10,,8.10\nHill,6.30,timme,00,30,,8.30",
            ["down B1:G3", "minutes D:E"],
            5,
        ),
        (STOPS + "00,10,30\n30,40,00", ["minutes A2:C3", "hours A2:C3 6-7"], 4),
        (",,10 min,\nQuay,6:00,,8:00\nMarket,6:10,,8:10\nHill,6:30,,8:30", ["every C1 30"], 5),
        (",,30 min,\nQuay,6:00,,8:00\nMarket,6:10,,8:10\nHill,6:30,,8:30", ["every C1"], 5),
        (POSTER + "6,00 30\n7,00 30\n8,00", ["offsets B1:B3", "hours A6:A8", "starts B6:B8"], 5),
        (POSTER + "6-7,00,30\n8,00", ["offsets B1:B3", "starts A6:C7", "hours A6:A7"], 5),
        ("Quay,0:00,6:00,6:30\nMarket,0:10\nHill,0:30", ["down B1:B3", "offsets B:B", "starts C1:D1"], 2),
        ("h," + STOPS + "6,00 30,10 40,30\n7,00,10,00 30", ["minutes B2:D3", "hours A:A"], 3),
        ("Quay,6:00 6:30 7:00\nMarket,+10\nHill,6:30 7:00 7:30", ["minutes B:B", "steps B2"], 3),
    ],
)
def test_times_that_are_not_written_in_full(lines, given, count):
    with pytest.raises(ReadError):
        read(lines)
    assert journeys(read(lines, *given)) == HALF_HOURLY[:count]


@pytest.mark.parametrize(
    ("lines", "given", "cell"),
    [
        (STOPS + TWO + "15,25,45", ["minutes 4:4"], "A4"),  # no later trip ends the hours
        (STOPS + "6:00 7:00,6:10 7:10,6:30", ["minutes 2:2"], "C2"),
        (POSTER + "6,00 30\n7,00 75", ["offsets B1:B3", "hours A6:A7", "starts B6:B7"], "B7"),
        (POSTER + "6,00 30", ["offsets B1:B3", "starts B6"], "B6"),
        (POSTER + "6,00 30s\ns = Saturdays", ["offsets B1:B3", "hours A6", "starts B6"], "B6"),
    ],
)
def test_a_shorthand_that_gives_no_sure_trip_is_a_question(lines, given, cell):
    questions = preview_table(text(*rows_of(lines)), "grid.csv", marks=marks(*given)).questions
    assert cell in [str(own) for question in questions for own in question.cells]


def test_departures_take_their_days_from_the_titles_above_them():
    lines = "Stop,Min,,Kl,Arki,La\nQuay,0,,6,00 30,\nMarket,10,,7,,00\nHill,30"
    given = "offsets B2:B4", "hours D2:D3", "starts E2:F3", "day E1:F1"
    assert journeys(read(lines, *given, days=["Arki"])) == HALF_HOURLY[:2]
    assert journeys(read(lines, *given, days=["La"])) == HALF_HOURLY[2:3]


def test_a_weekend_that_is_marked_is_taken_from_the_trips_that_have_no_day():
    lines, late = STOPS + TWO + "8:00,8:10,8:30", ["08:00 Quay>Hill 08:30"]
    assert journeys(read(lines, "day A4 Sat", days=["Saturday"])) == late
    assert journeys(read(lines, "day A4 Sat")) == journeys(read(lines, "day A4 Sun", days=["Sat"])) == BOTH
    assert journeys(read(lines, "day A4 Fri", days=["Fri"])) == BOTH + late
    assert journeys(read("Daily\n" + lines, "day A5 Sat", days=["Sat"])) == BOTH + late
    assert "another day" in problems(read, lines, "day A4 Mon-Fri")[0]


def test_marks_say_what_words_of_any_language_mean():
    lines = "Linja 4\nArki\nVuoro,Quay,Market,Hill\n1,6:00,6:10,6:30\n,10 min välein\n2,6:20,6:30,6:50\n"
    lines += "Lauantai\n3,2:00,2:10,2:30"
    given = "line A1 4", "day A2 Mon-Fri", "day A7", "block_id A4:A8", "every B5 10", "pm 8:8"
    day = read(lines, *given)
    assert [(trip.line, trip.block, trip.start // 60) for trip in day.trips] == [
        *(("4", "1", 360), ("4", "", 370), ("4", "2", 380))
    ]
    assert journeys(read(lines, *given, days=["Lauantai"])) == ["14:00 Quay>Hill 14:30"]


def test_a_mark_on_some_trips_gives_them_their_day_or_their_night():
    assert journeys(read(STOPS + TWO + "8:00,8:10,8:30,lör", "day 2:3 Mon-Fri", "day A4 Sat")) == BOTH
    assert journeys(read(STOPS + "1:00,1:10,1:30", "night 2:2")) == ["25:00 Quay>Hill 25:30"]


def test_the_mark_that_a_question_asks_for_answers_it():
    assert (
        journeys(read(STOPS + TWO + "8:00*,8:10*,8:30*\n* vain la", "day 2:3 Mon-Fri", "day A4 Sat")) == BOTH
    )
    assert len(read(STOPS + TWO + "↓,↓,↓\n10:00,10:10,10:30", "every A4 60").trips) == 5
    assert len(read("Quay,Market,Hill,Frequency\n6:00,6:10,6:30,30\n9:00,9:10,9:30", "every D:D").trips) == 7
    assert journeys(read(STOPS + "6:00,6:10,0630\n7:00,7:10,0730", "across A2:C3")) == BOTH


def test_a_row_of_a_list_can_be_ignored():
    lines = "Start,End,From,To\n6:00,6:30,Quay,Hill\n6:40,7:10,Hill,Quay\n7:00,7:30,Quay,Hill"
    assert journeys(read(lines, "ignore 3:3")) == BOTH


def test_sheets_that_may_be_seasons_are_not_merged():
    rows = [line.split(",") for line in rows_of(STOPS + TWO)]
    data = workbook(Talvi=rows, Kesä=rows)
    assert "sheet 'Kesä'" in problems(read_timetable, data, "book.xlsx")[0]
    given = parse_marks([{"role": "ignore", "cells": "A:C", "sheet": "Kesä"}])
    assert journeys(read_timetable(data, "book.xlsx", marks=given)) == BOTH


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("{", "not valid JSON"),
        ("{}", "Give a list"),
        ('[{"role": "paint", "cells": "A1"}]', "Mark 1: 'paint' is not one of the roles"),
        ('[{"role": "ignore", "cells": "1A"}]', "'1A' is not a range"),
        ('[{"role": "ignore", "cells": 5}]', "as texts"),
        ('[{"role": "ignore", "cells": "A1", "sheet": "Other"}]', "which the file lacks"),
    ],
)
def test_a_bad_mark_is_named(given, cause):
    with pytest.raises(ReadError, match=cause):
        read_timetable(text(*rows_of(STOPS + TWO)), "grid.csv", marks=parse_marks(given))


@pytest.mark.parametrize("role", ["across", "up", "stops", "day", "every", "minutes", "offsets", "ignore"])
@pytest.mark.parametrize("cells", ["Z99", "A1", "A:Z", "1:9", "B2"])
def test_a_mark_in_any_place_gives_a_preview(role, cells):
    assert preview_table(
        text(*rows_of(STOPS + TWO)), "grid.csv", marks=marks(f"{role} {cells}"), layout="grid"
    ).grids


def test_the_command_refuses_with_the_answer_and_takes_it_as_a_file(tmp_path, capsys):
    (grid := tmp_path / "grid.csv").write_text(STOPS + TWO + ",9:10,")
    with pytest.raises(CommandError, match="B4") as refused:
        call_command("read_timetable", grid)
    (answer := tmp_path / "marks.json").write_text(str(refused.value).rpartition("as it is: ")[2])
    assert json.loads(answer.read_text()) == [{"role": "ignore", "cells": "B4"}]
    call_command("read_timetable", grid, "--marks", answer)
    assert len(capsys.readouterr().out.splitlines()) == 3
