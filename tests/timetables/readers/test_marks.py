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
        ("offsets", "B1", "Quay,0:00,6:00,7:00\nMarket,0:10,6:10,7:10\nHill,0:30,6:30,7:30"),
        ("long_call", "C2", "Quay,Market arr,Market dep,Hill\n20:20,20:30,20:05,20:25"),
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
        ("between", "A3", STOPS + "6:00,6:10,6:30\npoi ogni 20 minuti\n7:00,7:10,7:30"),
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
        "," + STOPS + "Early,6:00,6:10,6:30\nPeak,7:00,7:10,7:30",
        "Linje," + STOPS + "4,6:00,6:10,6:30\n4E,7:00,7:10,7:30",
        "Quay,Market,Hill,Pauza\n6:00,6:10,6:30,10\n7:00,7:10,7:30,10",
    ],
)
def test_labels_that_cannot_change_the_trips_are_no_question(lines):
    assert journeys(read(lines)) == BOTH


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
        ("Quay,Hill\n0.25,0.2708333\n0.2916667,0.3125", ["across A2:B3"]),
        ("Quay,Hill\n6:00 (stand 2),6:30\n7:00 (stand 3),7:30", ["across A2:B3"]),
        ("Quay,Market,Hill,Slut\n6:00,6:10,6:30,14:00\n7:00,7:10,7:30,15:00", ["ignore D:D"]),
    ],
)
def test_a_grid_that_is_pointed_at(lines, given):
    assert journeys(read(lines, *given)) == BOTH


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


@pytest.mark.parametrize("role", ["across", "up", "stops", "day", "every", "ignore"])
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
