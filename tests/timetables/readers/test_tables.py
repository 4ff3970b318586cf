import datetime as dt
import random
from dataclasses import replace

import pytest

from tests.timetables.readers.samples import at, problems, text, warned, workbook
from timetables import readers
from timetables.readers import ChoiceNeeded, preview_table, read_timetable
from timetables.readers.encodings import decode
from timetables.readers.report import Report

HEADER = "trip_id,block_id,start_time,end_time,start_stop,end_stop"
CELLS = HEADER.split(",")


def read(*lines, **options):
    return read_timetable(text(*lines), "trips.csv", **options)


def spans(timetable):
    return [(trip.start, trip.end) for trip in timetable.trips]


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("5:07", "05:40:00", ("5:07", "5:40")),
        ("05.07", "5.40", ("5:07", "5:40")),
        ("5:07 PM", "5:40 p.m.", ("17:07", "17:40")),
        ("12:07 AM", "1 am", ("0:07", "1:00")),
        ("11:50AM", "12:20PM", ("11:50", "12:20")),
        ("5h07", "5h40", ("5:07", "5:40")),
        ("0507", "0540", ("5:07", "5:40")),
        ("5.07", "5.4", ("5:07", "5:40")),
        ("0.213194", "0.25", ("5:07", "6:00")),
        ("24:40", "25:10", ("24:40", "25:10")),
        ("23:50", "00:20", ("23:50", "24:20")),
        ("23:50", "0:20+1", ("23:50", "24:20")),
        ("2027-01-31 23:50", "2027-02-01 00:20", ("23:50", "24:20")),
        ("01/02/2027 23:50", "01/03/2027 00:20", ("23:50", "24:20")),
    ],
)
def test_times_as_people_write_them(start, end, expected):
    assert spans(read(HEADER, f"t,b,{start},{end},A,B")) == [tuple(map(at, expected))]


@pytest.mark.parametrize(
    ("start", "end", "cause"),
    [
        ("5.5", "6.25", "'5.5' is not a time"),
        ("5.25", "5.75", "minutes and seconds end at 59"),
        ("307", "340", "'307' is not a time"),
        ("17:00 AM", "18:00", "mixes the 24-hour clock"),
        ("10:00", "9:30", "ends at 09:30:00, before it starts at 10:00:00"),
        ("", "9:30", "'start_time' is empty"),
    ],
)
def test_a_doubtful_time_is_refused(start, end, cause):
    found = problems(read, HEADER, f"t,b,{start},{end},A,B")
    assert found[0].startswith("trips.csv, row 2: ") and cause in found[0]


def test_a_block_carries_on_past_midnight_on_a_clock_that_restarts():
    day = read(
        HEADER, "1,b,22:00,23:00,A,B", "2,b,23:40,00:10,B,A", "3,b,00:20,00:50,A,B", "4,c,0:30,1:00,A,B"
    )
    assert {trip.id: trip.start for trip in day.trips if trip.id in "34"} == {
        "3": at("24:20"),
        "4": at("0:30"),
    }
    assert warned(day, "block_wraps") and warned(day, "small_hours")


def test_a_table_that_writes_hours_past_24_is_taken_at_its_word():
    assert spans(read(HEADER, "1,b,00:20,00:50,A,B", "2,b,23:40,24:10,B,A"))[0] == (at("0:20"), at("0:50"))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        *(
            (code, ("Łódź Żabieniec", "Świętokrzyska"))
            for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be")
        ),
        *((code, ("Łódź Żabieniec", "Plac Śląski")) for code in ("cp1250", "iso8859-2", "cp852")),
        ("cp1250", ("Poznań Główny", "Rondo")),
        ("cp1250", ("Dębica", "Kraków")),
        ("cp1250", ("Náměstí Míru", "Křižíkova")),
        ("cp1252", ("Münchner Straße", "Köln Süd")),
        ("cp1252", ("Plaza de España", "Estación")),
        ("cp1252", ("Hôtel de Ville", "Château d'Eau à Genève")),
        ("cp1257", ("Žirmūnai", "Šeškinė")),
        ("cp1251", ("Вокзал", "Площадь")),
    ],
)
def test_names_survive_their_encoding(encoding, names):
    data = f"{HEADER}\nt,b,5:00,6:00,{','.join(names)}\n".encode(encoding)
    assert tuple(read_timetable(data, "trips.csv").stops) == names


def test_an_encoding_that_cannot_be_told_is_asked_for():
    data = f"{HEADER}\nt,b,5:00,6:00,Tromsø,Sentrum\n".encode("cp1252")
    with pytest.raises(ChoiceNeeded, match=r"'Tromsø' \(cp1252\)") as asked:
        read_timetable(data, "trips.csv")
    assert asked.value.option == "encoding"
    assert "Tromsø" in read_timetable(data, "trips.csv", encoding="cp1252").stops


def test_a_stray_byte_does_not_turn_unicode_into_a_code_page():
    data = text(HEADER, "t,b,5:00,6:00,Łąkowa,Śląska") + b"u,b,7:00,8:00,A\xeb,B\n"
    assert "row 3: This is not valid utf-8" in problems(read_timetable, data, "trips.csv")[0]


def test_a_dash_is_no_value_and_a_total_is_no_depot():
    (trip,) = read(f"{HEADER},km", "t,-,5:00,6:00,A,B,-", "---,---").trips
    assert (trip.block, trip.km) == ("", None)
    depots = readers.read_depots(text("Depot,Capacity", "North,40", "Total,40"), "depots.csv")
    assert [depot.name for depot in depots.records] == ["North"] and warned(depots, "note_row")


def test_a_polish_sheet_with_a_title_notes_and_decimal_commas():
    day = read(
        'Rozkład jazdy "zimowy", dni robocze;;;;;;;',
        "",
        "LINIA;Brygada;Odjazd;Przyjazd;Skąd;Dokąd;Długość [km];Trakcja",
        "7;7/01;05.07;05.40;Dworzec;Szpital;9,4;Autobus",
        ";;;;;;;",
        "7;7/01;05.50;06.20;SZPITAL;Dworzec;9,6;TROLEJBUS",
        "Razem;;;;;;19,0;",
    )
    assert [(t.id, t.line, t.block, t.start, t.start_stop, t.km, t.mode) for t in day.trips] == [
        ("1", "7", "7/01", at("5:07"), "Dworzec", 9.4, "bus"),
        ("2", "7", "7/01", at("5:50"), "Szpital", 9.6, "trolleybus"),
    ]
    assert warned(day, "no_coordinates") and "row 7" in warned(day, "note_row")[0]


def test_cells_decide_whether_a_header_means_a_time_or_a_place():
    expected = {"start_time": "From", "end_time": "To", "start_stop": "Start", "end_stop": "End"}
    assert preview_table(text("Start,From,End,To", "A,5:00,B,6:00"), "t.csv").mapping == expected


def test_a_planner_corrects_the_guess():
    data = text("My plan", "Ref,Leaves,Gets in,From,To,Vehicle", "t,5:00,6:00,A,B,Solaris")
    preview = preview_table(data, "t.csv")
    assert (preview.header_row, [c.key for c in preview.missing]) == (2, ["start_time", "end_time"])
    assert "No column was found for 'Start time'" in problems(read_timetable, data, "t.csv")[0]
    mapping = {"trip_id": "Ref", "start_time": "Leaves", "end_time": "Gets in", "block_id": ""}
    (trip,) = read_timetable(data, "t.csv", mapping=mapping).trips
    assert (trip.id, trip.start, trip.block) == ("t", at("5:00"), "")
    next_month = text("Ref;Leaves;Gets in;From;To;Vehicle", "u;7:00;8:00;C;D;MAN")
    assert preview_table(next_month, "u.csv").signature == preview.signature


def test_problems_are_listed_together_by_row():
    found = problems(
        read,
        f"{HEADER},start_lat,start_lon",
        "1,b,5:00,6:00,A,B,52.0,21.0",
        "1,b,6:00,7:00,A,B,52.0,21.0",
        "3,b,soon,7:00,A,B,52.0,21.0",
        "4,b,6:00,7:00,A,B,52,0,21,0",
        "5,b,6:00,7:00,A,B,53.0,21.0",
        "6,b,6:00,7:00,C,B,53.0,",
    )
    causes = [
        "also on row 2",
        "'soon' is not a time",
        "10 values for 8",
        "111.19 km from where row 2",
        "empty",
    ]
    assert len(found) == len(causes)
    for row, (problem, cause) in enumerate(zip(found, causes, strict=True), 3):
        assert f"row {row}:" in problem and cause in problem


def test_a_long_list_of_problems_ends_with_a_count():
    found = problems(read, HEADER, *(f"{n},b,x,6:00,A,B" for n in range(250)))
    assert (len(found), found[-1]) == (201, "50 more problems are not listed.")


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"", "is empty"), (text(HEADER), "no rows"), (b"%PDF-1.7", "not a table"), (b"\x89PNG\0\0", "neither")],
)
def test_what_is_no_table_is_refused(data, cause):
    assert cause in problems(read_timetable, data, "trips.csv")[0]


@pytest.mark.parametrize("limit", [{"table_rows": 2}, {"table_cells": 12}, {"trips": 2}])
def test_tables_have_limits(limit):
    rows = [f"{n},b,5:00,6:00,A,B" for n in range(3)]
    assert " 2" in problems(read, HEADER, *rows, limits=replace(readers.LIMITS, **limit))[0]


@pytest.mark.parametrize(
    ("header", "length"), [("km", "9.4"), ("Distance (m)", "9400"), ("distance", "9400")]
)
def test_distances_are_read_in_their_unit(header, length):
    assert read(f"{HEADER},{header}", f"t,b,5:00,6:00,A,B,{length}").trips[0].km == 9.4


def test_spreadsheet_cells_keep_their_meaning():
    rows = [
        ["Weekday trips"],
        [],
        CELLS,
        [1, 10.0, dt.time(5, 7), (0.25, "h:mm AM/PM"), (7, "0000"), "B"],
        [2, 10, (24.5 / 24, "[h]:mm"), ((25 + 1 / 6) / 24, "h:mm"), "B", "0007"],
    ]
    day = read_timetable(workbook(Notes=[["Made by planning"]], Trips=rows), "trips.xlsx")
    assert spans(day) == [(at("5:07"), at("6:00")), (at("24:30"), at("25:10"))]
    assert [(t.id, t.block, t.start_stop) for t in day.trips] == [("1", "10", "0007"), ("2", "10", "B")]


def test_a_time_that_a_spreadsheet_turned_into_a_date_is_named():
    data = workbook(Trips=[CELLS, ["t", "b", dt.date(2027, 7, 5), "05.40", "A", "B"]])
    assert "is a date where a time should be" in problems(read_timetable, data, "trips.xlsx")[0]


def test_several_sheets_of_trips_need_a_choice():
    data = workbook(**{day: [CELLS, [day, "b", "5:00", "6:00", "A", "B"]] for day in ("Week", "Sunday")})
    with pytest.raises(ChoiceNeeded) as asked:
        read_timetable(data, "trips.xlsx")
    assert asked.value.choices == preview_table(data, "trips.xlsx").sheets == ("Week", "Sunday")
    assert read_timetable(data, "trips.xlsx", sheet="Sunday").trips[0].id == "Sunday"


@pytest.mark.parametrize("kind", readers.COLUMNS)
def test_every_column_of_a_template_is_recognised(kind):
    preview = preview_table(readers.template_csv(kind).encode(), "template.csv", kind)
    assert set(preview.mapping.values()) == set(preview.headers) and not preview.missing


def test_stops():
    data = text("Name;Lat;Lon;Relief point;Layover", "Dworzec;52,2;21,0 E;TAK;5", "Pętla;;;nie;")
    assert readers.read_stops(data, "stops.csv").records == (
        readers.StopRecord("Dworzec", "Dworzec", 52.2, 21.0, relief=True, min_layover=300),
        readers.StopRecord("Pętla", "Pętla", relief=False),
    )


def test_depots_have_a_row_for_each_vehicle_type():
    lines = ["Depot,Capacity,Vehicle type", "North,40,", "North,10,Articulated"]
    depots = readers.read_depots(text(*lines), "depots.csv").records
    assert [(depot.capacity, depot.vehicle_type) for depot in depots] == [(40, ""), (10, "Articulated")]
    assert "also on row 2" in problems(readers.read_depots, text(*lines, "North,50,"), "depots.csv")[0]


def test_chargers():
    (charger,) = readers.read_chargers(text("Stop,Power,Type", "A,450 kW,Pantograf"), "c.csv").records
    assert (charger.name, charger.power_kw, charger.points, charger.kind) == ("A", 450, 1, "pantograph")
    assert "thousands or decimals" in problems(readers.read_chargers, text("Stop;kW", "A;1,200"), "c.csv")[0]


@pytest.mark.parametrize(
    "lines",
    [
        ("From,To,Minutes", "A,B,12", "B,A,12.5"),
        ("Skąd;Dokąd;Czas", "A;B;0:12", "B;A;12,5"),
        ("from,to,Time (s)", "A,B,720", "B,A,750"),
        (",A,B", "A,,12", "B,12.5,-"),
    ],
)
def test_travel_times_as_a_list_or_a_matrix(lines):
    runs = readers.read_travel_times(text(*lines), "travel.csv").records
    assert [(run.origin, run.destination, run.seconds) for run in runs] == [("A", "B", 720), ("B", "A", 750)]


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp932", "差長表コケエグ"), ("cp949", "덫붐네 먀괴"), ("gbk", "坚苍氛焊")]
)
def test_an_east_asian_code_page_is_asked_for(encoding, name):
    data = f"{HEADER}\nt,b,5:00,6:00,{name},B\n".encode(encoding)
    with pytest.raises(ChoiceNeeded):
        read_timetable(data, "trips.csv")
    assert name in read_timetable(data, "trips.csv", encoding=encoding).stops


@pytest.mark.parametrize(
    ("encoding", "leads"),
    [
        ("cp932", range(0x89, 0x98)),
        ("cp949", range(0xB0, 0xC9)),
        ("gbk", range(0xB0, 0xD7)),
        ("cp950", range(0xA4, 0xC6)),
    ],
)
def test_one_short_east_asian_name_is_never_read_in_a_european_page(encoding, leads):
    rng = random.Random(0)
    for _ in range(40):
        name = bytes(byte for _ in range(3) for byte in (rng.choice(leads), rng.randrange(0xC0, 0xFD)))
        with pytest.raises(ChoiceNeeded, match="does not state its encoding"):
            decode(b"staff_number,name\n1," + name + b"\n", "drivers.csv", None, Report())
        assert decode(name, "drivers.csv", encoding, Report())[0] == name.decode(encoding)


def test_digits_may_be_typed_at_full_width():
    assert readers.read_depots(text("Depot,Capacity", "North,４０"), "depots.csv").records[0].capacity == 40
