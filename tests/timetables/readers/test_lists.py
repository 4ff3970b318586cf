"""Lists of trips as planners keep them: with other rows, other days, and headers of their own."""

import datetime as dt

import pytest

from tests.timetables.readers.samples import journeys, problems, rows_of, text, warned, workbook
from timetables.readers import ChoiceNeeded, preview_table, read_duties, read_timetable, trips_csv
from timetables.readers.days import days_label, days_of, parse_days

BOTH = ["06:00 Quay>Hill 06:30", "06:40 Hill>Quay 07:10"]


def read(lines, **options):
    return read_timetable(text(*rows_of(lines)), "trips.csv", **options)


@pytest.mark.parametrize(
    ("header", "kinds", "days"),
    [
        (
            "Block;Activity;Day type;Line;Start time;End time;From;To",
            "Pull-out;Revenue;Layover",
            "Weekday;Sat",
        ),
        (
            "Brygada;Rodzaj kursu;Typ dnia;Linia;Odjazd;Przyjazd;Skąd;Dokąd",
            "Wyjazd;Liniowy;Postój",
            "pn-pt;sobota",
        ),
        ("Umlauf;Fahrtart;Tagesart;Linie;Ab;An;Von;Nach", "Ausrückfahrt;Linienfahrt;Wendezeit", "Mo-Fr;Sa"),
        (
            "Omloop;Activiteit;Dagsoort;Lijn;Starttijd;Eindtijd;Beginhalte;Eindhalte",
            "materiaal rit;dienst rit;opladen",
            "ma-vr;za",
        ),
        (
            "Service voiture;Nature;Jour;Ligne;Heure de départ;Heure d'arrivée;Départ;Arrivée",
            "HLP;Commercial;Battement",
            "Semaine;Samedi",
        ),
        (
            "Coche;Tipo;Día;Línea;Hora salida;Hora llegada;Origen;Destino",
            "En vacío;Servicio;Regulación",
            "L-V;Sábado",
        ),
        ("Bus;What;When;Service;Dep;Arr;From;To", "Dead run;Live;Stand", "1111100;0000010"),
    ],
)
def test_a_block_sheet_in_each_language(header, kinds, days):
    (empty, trip, stand), (weekday, saturday) = kinds.split(";"), days.split(";")
    lines = f"""{header}
        1;{empty};{weekday};;5:45;6:00;Yard;Quay
        1;{trip};{weekday};4;6:00;6:30;Quay;Hill
        1;{stand};{weekday};;6:30;6:40;Hill;Hill
        1;{trip};{weekday};4;6:40;7:10;Hill;Quay
        1;{trip};{saturday};4;8:00;8:30;Quay;Hill"""
    day = read(lines)
    assert journeys(day) == BOTH and {(trip.line, trip.block) for trip in day.trips} == {("4", "1")}
    assert f"'{empty}' (1), '{stand}' (1)" in warned(day, "other_activity")[0]
    assert journeys(read(lines, day=dt.date(2027, 1, 9))) == ["08:00 Quay>Hill 08:30"]


SHAPES = {
    "empty runs where the line would be": """
        Route,Start,End,From,To
        Pull Out,5:45,6:00,Yard,Quay
        4,6:00,6:30,Quay,Hill
        4,6:40,7:10,Hill,Quay""",
    "a column of yes and no": """
        Revenue,Start,End,From,To
        N,5:45,6:00,Yard,Quay
        Y,6:00,6:30,Quay,Hill
        Y,6:40,7:10,Hill,Quay""",
    "a column for each day": """
        Start,End,From,To,Mon,Tue,Wed,Thu,Fri,Sat,Sun
        6:00,6:30,Quay,Hill,x,x,x,x,x,x,
        6:40,7:10,Hill,Quay,x,x,x,x,x,,
        9:00,9:30,Quay,Hill,,,,,,,x""",
    "days as headings": """
        Monday to Friday
        Trip,Start,End,From,To
        1,6:00,6:30,Quay,Hill
        2,6:40,7:10,Hill,Quay
        Sundays and public holidays
        Trip,Start,End,From,To
        1,9:00,9:30,Quay,Hill""",
    "a header of two rows": """
        Trip,Start,,End,
        ,Time,Place,Time,Place
        1,6:00,Quay,6:30,Hill
        2,6:40,Hill,7:10,Quay""",
    "the return beside the way out": """
        From,To,Outbound departure,Outbound arrival,Return departure,Return arrival
        Quay,Hill,6:00,6:30,6:40,7:10""",
    "both directions, one shorter": """
        Von,Ab,Nach,An,,Von,Ab,Nach,An
        Quay,6:00,Hill,6:30,,Hill,6:40,Quay,7:10""",
    "calls on the way": """
        From,Dep,Arr,Dep,Arr,To
        Quay,6:00,6:10,6:12,6:30,Hill
        Hill,6:40,6:55,6:57,7:10,Quay""",
    "a sign beside the last stop": """
        Ziel,Von,Nach,Abfahrt,Ankunft
        Klinikum,Quay,Hill,6:00,6:30
        Zentrum,Hill,Quay,6:40,7:10""",
    "headers put together from known words": """
        Origin Stop Id,Godz. odj.,DestinationStopId,Scheduled arr. time
        Quay,6:00,Hill,6:30
        Hill,6:40,Quay,7:10""",
    "seasons in a column": """
        Schedule,Start,End,From,To
        School,6:00,6:30,Quay,Hill
        School,6:40,7:10,Hill,Quay
        Vacation,6:05,6:35,Quay,Hill""",
    "trips numbered afresh on each line": """
        Line,Trip,Start,End,From,To
        4,1,6:00,6:30,Quay,Hill
        5,1,6:40,7:10,Hill,Quay""",
    "running times": """
        Départ,Heure de départ,Arrivée,Durée
        Quay,6h00,Hill,0:30
        Hill,6h40,Quay,30 min""",
    "days before the times": """
        Start,End,From,To
        0.06:00:00,0.06:30:00,Quay,Hill
        0.06:40:00,0.07:10:00,Hill,Quay""",
    "letters after the times": """
        Start,End,From,To
        600a,630a,Quay,Hill
        640A,710A,Hill,Quay""",
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_trips(shape):
    assert journeys(read(SHAPES[shape])) == BOTH


@pytest.mark.parametrize(
    ("label", "days"),
    [
        *((label, "Mon-Fri") for label in ("Weekdays", "M-F", "od poniedziałku do piątku", "dni robocze")),
        *((label, "Mon-Fri") for label in ("Montag bis Freitag", "ma t/m vr", "lun-ven", "MTWTF--", "12345")),
        *(
            (label, "Mon-Thu")
            for label in ("Mo-Do", "Mon to Thurs", "lunes a jueves", "weekdays except Friday")
        ),
        *((label, "Sun") for label in ("Sonn- und Feiertage", "niedziele i święta", "dimanches et fêtes")),
        *((label, "Sat, Sun") for label in ("Weekend", "Sa/So", "za-zo", "fin de semana")),
        ("Mon-Fri school days", "Mon-Fri school"),
        ("täglich", "Mon-Sun"),
    ],
)
def test_days_as_people_write_them(label, days):
    assert days_label(parse_days(label)) == days


def day_table(*labels):
    return "\n".join(
        ["Trip,Days,Start,End,From,To", *(f"t{n},{v},6:{n:02d},7:00,A,B" for n, v in enumerate(labels))]
    )


@pytest.mark.parametrize(
    ("labels", "asked", "used"),
    [
        (["Daily", "Mon-Fri", "Fri", "Sat"], [], ["Daily", "Fri", "Mon-Fri"]),
        (["Daily", "Mon-Fri", "Fri", "Sat"], ["saturday"], ["Daily", "Sat"]),
        (["Daily", "Mon-Fri", "Fri", "Sat"], ["Mon-Fri"], ["Daily", "Mon-Fri"]),
        (["Mo-Fr Schule", "Mo-Fr Schule", "Mo-Fr Ferien"], [], ["Mo-Fr Schule"]),
        (["Weekday"] * 3 + ["Weekday school"], [], ["Weekday", "Weekday school"]),
        (["Weekday"] * 3 + ["Weekday summer"] * 2, [], ["Weekday"]),
        (["S1", "S2", "S2"], [], ["S2"]),
        (["S1", "S2", "S3"], ["S1", "S3"], ["S1", "S3"]),
        (["Sat", "Sat", "Tue"], [], ["Tue"]),
    ],
)
def test_one_service_day_is_read(labels, asked, used):
    assert list(read(day_table(*labels), days=asked).services) == used


def test_a_column_of_dates_gives_the_timetable_its_date():
    lines = day_table("09.01.2027", "09.01.2027", "11.01.2027")
    assert read(lines).day == dt.date(2027, 1, 11)
    assert len(read(lines, day=dt.date(2027, 1, 9)).trips) == 2
    assert "No row runs on Tuesday 2027-01-12" in problems(read, lines, day=dt.date(2027, 1, 12))[0]


KINDS = """Activity,Line,Start,End,From,To
LF,4,6:00,6:30,Quay,Hill
EF,4,6:40,7:10,Hill,Quay
ZZ,,7:10,7:20,Quay,Yard"""


def test_unknown_kinds_are_named_and_can_be_chosen():
    assert "'LF' (1), 'EF' (1)" in warned(read(KINDS), "unknown_kinds")[0]
    assert journeys(read(KINDS, kinds=["lf"])) == BOTH[:1]
    assert journeys(read(KINDS, kinds={"EF": False})) == BOTH[:1]
    offered = preview_table(KINDS.encode(), "trips.csv").kinds
    assert [(kind.value, kind.chosen) for kind in offered] == [("LF", True), ("EF", True), ("ZZ", False)]
    with pytest.raises(ChoiceNeeded, match="no activity 'Trip'"):
        read(KINDS, kinds=["Trip"])


def test_agencies_keep_their_own_blocks():
    lines = "Company,Block,Start,End,From,To\nRed,1,6:00,6:30,Quay,Hill\nBlue,1,6:40,7:10,Hill,Quay"
    assert [trip.block for trip in read(lines).trips] == ["Red:1", "Blue:1"]
    assert [trip.block for trip in read(lines, agencies=["blue"]).trips] == ["1"]


@pytest.mark.parametrize(
    "lines",
    [
        "Block,Line,Start,End,From,To\n7,4,6:00,6:30,A,B\n,,6:40,7:10,B,A\n8,,6:20,6:50,A,B\n,,7:00,7:30,B,A",
        "Line 4\nStart,End,From,To\nBlock 7\n6:00,6:30,A,B\n6:40,7:10,B,A\nBlock: "
        "8\n6:20,6:50,A,B\n7:00,7:30,B,A",
    ],
)
def test_a_block_written_once_holds_for_the_rows_below(lines):
    assert [trip.line + trip.block for trip in read(lines).trips] == ["47", "48", "47", "48"]


@pytest.mark.parametrize(
    ("rows", "starts", "code"),
    [
        (["b,23:40,24:10", "b,00:20,00:50"], ["23:40", "24:20"], "block_wraps"),
        ([",23:10,23:40", ",00:20,00:50"], ["23:10", "24:20"], "block_wraps"),
        (
            ["b,9:00,9:30", "b,12:40,1:10", "b,5:20,5:50", "c,6:00,6:30"],
            ["06:00", "09:00", "12:40", "17:20"],
            "twelve_hour",
        ),
    ],
)
def test_a_clock_that_starts_again_follows_the_rows(rows, starts, code):
    day = read("\n".join(["Block,Start,End,From,To", *(f"{row},A,B" for row in rows)]))
    assert [journey[:5] for journey in journeys(day)] == starts and warned(day, code)


def test_running_times_come_from_a_second_table():
    trips = [["Line", "Departure", "From", "To"], [4, "6:00", "Quay", "Hill"], [4, "9:00", "Quay", "Hill"]]
    times = [
        ["Line", "From", "To", "05:00-09:00", "09:00-24:00"],
        [4, "Quay", "Hill", 30, 25],
        [5, "Quay", "Hill", 9, 9],
    ]
    expected = ["06:00 Quay>Hill 06:30", "09:00 Quay>Hill 09:25"]
    assert journeys(read_timetable(workbook(Trips=trips, Times=times), "plan.xlsx")) == expected
    second = workbook(Times=times), "times.xlsx"
    assert journeys(read_timetable(workbook(Trips=trips), "plan.xlsx", running_times=second)) == expected
    unknown = workbook(Trips=[*trips, [4, "7:00", "Hill", "Quay"]])
    found = problems(read_timetable, unknown, "plan.xlsx", running_times=second)
    assert found == ["plan.xlsx, row 4: No running time is given from 'Hill' to 'Quay'."]


def test_lists_on_several_sheets_can_be_read_together():
    data = workbook(
        **{"4": [["Start", "End", "From", "To"], ["6:00", "6:30", "Quay", "Hill"]]},
        **{"Linie 9": [["Von", "Ab", "Nach", "An"], ["Hill", "6:40", "Quay", "7:10"]]},
    )
    day = read_timetable(data, "lines.xlsx", sheet="*")
    assert journeys(day) == BOTH and list(day.lines) == ["4", "9"]


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        (["4,6:00,6:30,A,B,5,", "4,6:00,6:30,A,B,5,"], "twin_trips"),
        (["4,6:00,6:05,A,B,50,"], "odd_speed"),
        (["4,6:00,16:30,A,B,,"], "long_trip"),
        (["4,6:00,6:30,A,A,,"], "goes_nowhere"),
        (["4,6:00,6:30,A,B,,", ",6:30,6:45,B,Depot,,"], "empty_runs"),
        (["4,6:00,6:30,A,B,,", "4,7:00,7:30,A,B,,Saturdays only"], "unused_column"),
    ],
)
def test_what_makes_little_sense_is_named(rows, code):
    assert warned(read("\n".join(["Line,Start,End,From,To,km,Notes", *rows])), code)


def test_linked_trips_survive_being_printed():
    day = read("Trip,Start,End,From,To,Continues as\na,6:00,6:30,A,B,b\nb,6:30,7:00,B,C,a")
    assert [trip.continues_as for trip in day.trips] == ["b", ""] and warned(day, "broken_link")
    assert read_timetable(trips_csv(day).encode(), "again.csv").trips == day.trips


def test_a_row_for_each_call_gives_trips_with_their_calls():
    day = read("""
        trip_id,stop_sequence,stop_id,arrival_time,departure_time
        a,2,Market,6:10,6:11
        a,1,Quay,5:58,6:00
        b,1,Hill,6:40,6:40
        a,3,Hill,6:30,6:35
        b,2,Quay,7:10,7:10""")
    assert journeys(day) == BOTH and [call[:3] for call in day.calls(day.trips[0])] == [("Market", 600, 660)]


def test_blocks_side_by_side_keep_their_titles_and_lose_their_totals():
    day = read("""
        Block 7,,,,,Block 8
        From,To,Dep,Arr,,From,To,Dep,Arr
        Quay,Hill,6:00,6:30,,Hill,Quay,6:40,7:10
        Trips:,1,Driving:,0:30,,Trips:,1,Driving:,0:30""")
    assert journeys(day) == BOTH and [trip.block for trip in day.trips] == ["7", "8"]


def test_the_times_of_a_list_are_all_accounted_for():
    lines = "Start,End,From,To,Via,Sign on,Then\n6:00,6:30,Quay,Hill,6:10,5:40,9:00"
    (problem,) = problems(read, lines)
    assert "'Then' holds times that no trip uses" in problem
    assert "'Via', 'Sign on', 'Then'" in warned(read(lines, mapping={"ignore": "Then"}), "ignored_columns")[0]
    beside = workbook(Trips=[["Start", "End", "From", "To"], ["6:00", "6:30", "Quay", "Hill", None, "7:00"]])
    assert "no trip uses" in problems(read_timetable, beside, "trips.xlsx")[0].lower()


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("4;Quay;6:00;Hill;6:30\n4;Hill;6:40;Quay;7:10", "no header row"),
        ("Origin_1,Target_2,Departure\nQuay,Hill,6:00\nQuay,Mill,7:00", "departures only"),
        ("6,15\n7,15,45\n8,15", "minutes past each hour"),
        ("stop_id,stop_name,stop_lat,stop_lon\n1,Quay,52.1,21.0", "a table of stops"),
        ("route_id,service_id,trip_id\n4,week,a", "one file of a GTFS feed"),
        ("day,duty_id,sign_on,sign_off\nMon,1,6:00,14:00", "a week's duties"),
        ("Fruit,Colour\nPlum,Blue", "No times of day"),
    ],
)
def test_a_refusal_says_what_the_file_seems_to_be(lines, cause):
    assert cause in problems(read, lines)[0]


def test_a_table_without_a_header_keeps_its_first_row_when_its_columns_are_chosen():
    mapping = {
        key: f"Column {n}" for n, key in enumerate(("start_stop", "start_time", "end_stop", "end_time"), 1)
    }
    assert journeys(read("Quay;6:00;Hill;6:30\nHill;6:40;Quay;7:10", mapping=mapping)) == BOTH


@pytest.mark.parametrize(
    ("labels", "last"),
    [
        (["od pn do pt"], "Mon-Fri"),
        (["Montag, Do, Freitag"], "Mon, Thu, Fri"),
        (["Di, Do, Feiertag"], "Tue, Thu"),
        (["ma, di, wo"], "Mon-Wed"),
        (["Mo-Fr", "So"], "Sun"),
        (["pn-pt", "So"], "Sat"),
        (["6 May 2027"], "Thu 2027-05-06"),
        (["13/05/2027", "06/05/2027"], "Thu 2027-05-06"),
    ],
)
def test_a_column_of_days_has_one_language_and_one_order_of_dates(labels, last):
    assert days_label(days_of(labels)[labels[-1]]) == last


def test_sheets_with_a_row_for_each_call_can_be_read_together():
    def sheet(trip, *calls):
        return [["Trip", "Stop", "Departure"], *([trip, *call.split()] for call in calls)]

    out, back = sheet("a", "Quay 6:00", "Mill 6:10", "Hill 6:30"), sheet("b", "Hill 6:40", "Quay 7:10")
    day = read_timetable(workbook(Outbound=out, Inbound=back), "calls.xlsx", sheet="*")
    assert journeys(day) == BOTH and [len(day.calls(trip)) for trip in day.trips] == [1, 0]


def test_a_point_zero_is_no_part_of_a_stop_or_of_the_trip_that_follows():
    day = read("Trip,Start,End,From,To,Continues as\n1,6:00,6:30,10,20.0,2.0\n2,6:30,7:00,20,10.0,")
    assert set(day.stops) == {"10", "20"} and day.trips[0].continues_as == "2"


def test_a_duty_may_have_more_trips_than_times_on_its_row_but_not_more_blocks():
    lines = "Duty,Start,End,Start,End,{0} 1,{0} 2,{0} 3", "1,6:00,9:00,14:00,17:00,a,b,c"
    duties = read_duties(text(*lines).replace(b"{0}", b"Trip"), "duties.csv")
    assert [work.first_trip for work in duties.work] == ["a", "b", "c"]
    assert "3 pieces" in problems(read_duties, text(*lines).replace(b"{0}", b"Block"), "duties.csv")[0]
