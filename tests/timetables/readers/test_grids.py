"""Timetable grids as planners in several countries keep them."""

import datetime as dt
from contextlib import suppress

import pytest

from tests.timetables.readers.random_grids import draw
from tests.timetables.readers.samples import at, journeys, problems, rows_of, text, warned, workbook
from timetables.readers import ReadError, parse_marks, preview_table, read_timetable

OUT_AND_BACK = [
    "06:00 Quay>Hill 06:30",
    "06:40 Hill>Quay 07:10",
    "07:00 Quay>Hill 07:30",
    "07:40 Hill>Quay 08:10",
]

SHAPES = {
    "across, one direction above the other": """
        Route 4 outbound
        Quay,Market,Hill
        6:00,6:12,6:30
        7:00,7:12,7:30

        Route 4 inbound
        Hill,Market,Quay
        6:40,6:58,7:10
        7:40,7:58,8:10""",
    "across, side by side with captions and recovery": """
        ,Northbound,,,,Southbound
        Block,Quay,Market,Hill,Rec,Hill,Market,Quay,Rec,Next trip
        1,6:00,6:12,6:30,0:10,6:40,6:58,7:10,0:50,8:00
        2,7:00,7:12,7:30,0:10,7:40,7:58,8:10,,""",
    "across, turning in one column": """
        Quay,Market,Hill arr,Hill dep,Market,Quay
        6:00,6:12,6:30,6:40,6:58,7:10
        7:00,7:12,7:30,7:40,7:58,8:10""",
    "across, names written once over arrival and departure": """
        Quay,Market,,Hill,,Market,,Quay
        dep,arr,dep,arr,dep,arr,dep,arr
        6:00,6:11,6:12,6:30,6:40,6:57,6:58,7:10
        7:00,7:11,7:12,7:30,7:40,7:57,7:58,8:10""",
    "across, two tables with a gap": """
        Quay,Market,Hill,,Hill,Park,Quay
        6:00,6:12,6:30,,6:40,6:58,7:10
        7:00,7:12,7:30,,7:40,7:58,8:10""",
    "across, American": """
        Run,Block,Pull Out,Quay,Market,Hill,Layover,Hill,Market,Quay,Pull In
        501,101,545a,600a,612a,630a,10,640a,658a,710a,725a
        502,102,645a,700a,712a,730a,10,740a,758a,810a,825a""",
    "across, without separators": """
        Bus,Quay,Market,Hill,Hill,Market,Quay
        101,600,612,630,640,658,710
        102,700,712,730,740,758,810""",
    "down, British": """
        Mondays to Fridays
        Service No,4,4
        Quay,0600,0700
        Market,0612,0712
        Hill,0630,0730

        Service No,4,4
        Hill,0640,0740
        Market,0658,0758
        Quay,0710,0810""",
    "down, German": """
        Linie 4;;Montag - Freitag
        Fahrtnummer;;101;103
        Quay;ab;6.00;7.00
        Market;an;6.11;7.11
        Market;ab;6.12;7.12
        Hill;an;6.30;7.30
        Gegenrichtung
        Fahrtnummer;;102;104
        Hill;ab;6.40;7.40
        Market;;|;7.58
        Quay;an;7.10;8.10""",
    "down, Polish with distances": """
        km;Przystanek;;Kurs 1;Kurs 3
        0,0;Quay;o;6:00;7:00
        2,4;Market;o;6:12;7:12
        5,1;Hill;p;6:30;7:30
        5,1;Hill;o;6:40;7:40
        7,8;Market;o;6:58;7:58
        10,2;Quay;p;7:10;8:10""",
    "down, French, side by side": """
        Ligne 4 - du lundi au vendredi
        Aller;;;;Retour
        Quay;6h00;7h00;;Hill;6h40;7h40
        Market;6h12;7h12;;Market;6h58;7h58
        Hill;6h30;7h30;;Quay;7h10;8h10""",
    "down, Dutch": """
        Lijn;4;4;4;4
        Rit;1001;1002;1003;1004
        Omloop;41;41;42;42
        Quay V;6:00;;7:00;
        Market;6:12;;7:12;
        Hill A;6:30;;7:30;
        Hill V;;6:40;;7:40
        Market;;6:58;;7:58
        Quay A;;7:10;;8:10""",
    "across, Spanish": """
        LÍNEA 4 - LABORABLES
        ;IDA;;;VUELTA;;
        Coche;Salida Quay;Market;Llegada Hill;Salida Hill;Market;Llegada Quay
        1;06:00;06:12;06:30;06:40;06:58;07:10
        2;07:00;07:12;07:30;07:40;07:58;08:10""",
    "across, with the garage and totals between the tables": """
        Bus,Leave Garage,Quay,Market,Hill,Train to Town
        1,5:45,6:00,6:12,6:30,6:35
        2,,7:00,7:12,7:30,7:35
        ,,,Service hours,1.0
        Bus,,Hill,Market,Quay,Arrive Garage
        1,,6:40,6:58,7:10,
        2,,7:40,7:58,8:10,8:25""",
    "two stops only": """
        Quay,Hill,Hill,Quay
        Depart,Arrive,Depart,Arrive
        6:00,6:30,6:40,7:10
        7:00,7:30,7:40,8:10""",
}


def read(lines, **options):
    return read_timetable(text(*rows_of(lines)), "grid.csv", **options)


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_trips(shape):
    day = read(SHAPES[shape])
    assert journeys(day) == OUT_AND_BACK
    assert {notice.code for notice in day.warnings} <= {"grid", "no_blocks", "no_coordinates", "set_aside"}


def test_calls_blocks_and_short_workings_are_kept():
    day = read("""
        Line 9 weekdays
        Block,Quay,Market arr,Market dep,Park,Hill,km
        A,6:00,6:10,6:12,-,6:30,8.5
        B,,,6:42,6:50,7:00,5
        A,7:00,7:10,,,,3.5""")
    assert journeys(day) == ["06:00 Quay>Hill 06:30", "06:42 Market>Hill 07:00", "07:00 Quay>Market 07:10"]
    assert [(t.line, t.block, t.km) for t in day.trips] == [("9", "A", 8.5), ("9", "B", 5), ("9", "A", 3.5)]
    assert [[call[:3] for call in day.calls(trip)] for trip in day.trips] == [
        [("Market", 600, 720)],
        [("Park", 480, 480)],
        [],
    ]


def test_a_loop_is_one_trip_and_ends_on_arrival():
    day = read("""
        ,DEPART,,ARRIVE,DEPART,ARRIVE,DEPART,ARRIVE,DEPART
        Stop name,Quay,Mill,Market,Market,Park,Park,Quay,Quay
        Stop id,1,2,3,3,4,4,1,1
        Early,6:00,6:05,6:10,6:12,6:20,6:21,6:40,6:50""")
    assert journeys(day) == ["06:00 1>1 06:40"] and day.stops["1"].name == "Quay"


DAYS = {
    "one below the other": """
        Weekdays
        Quay,Market,Hill
        6:00,6:12,6:30
        7:00,7:12,7:30
        Saturday
        8:00,8:12,8:30""",
    "side by side": """
        Mo-Fr,,,,Samstag
        Quay,Market,Hill,,Quay,Market,Hill
        6:00,6:12,6:30,,8:00,8:12,8:30
        7:00,7:12,7:30""",
    "in a column": """
        Dzień,Quay,Market,Hill
        robocze,6:00,6:12,6:30
        sobota,8:00,8:12,8:30
        robocze,7:00,7:12,7:30""",
    "down, over the trips": """
        ,maandag t/m vrijdag,,zaterdag
        Quay,6:00,7:00,8:00
        Market,6:12,7:12,8:12
        Hill,6:30,7:30,8:30""",
    "down, one below the other": """
        Lunes a viernes
        Quay,6:00,7:00
        Market,6:12,7:12
        Hill,6:30,7:30
        Sábados
        Quay,8:00
        Market,8:12
        Hill,8:30""",
}


@pytest.mark.parametrize("shape", DAYS)
def test_days_on_one_sheet_are_kept_apart(shape):
    day = read(DAYS[shape])
    assert journeys(day) == ["06:00 Quay>Hill 06:30", "07:00 Quay>Hill 07:30"] and warned(day, "other_day")
    assert journeys(read(DAYS[shape], days=["Saturday"])) == ["08:00 Quay>Hill 08:30"]


def test_sheets_of_lines_are_read_together_and_the_others_named():
    def line(*stops):
        return [["Weekday"], stops, [dt.time(6), dt.time(6, 10), dt.time(6, 30)]]

    data = workbook(
        **{"Summary": [["Route", "Hours"], [1, 12.5], [2, 9]], "1": line("Quay", "Market", "Hill")},
        **{"Route 2": line("Hill", "Park", "Mill")},
    )
    day = read_timetable(data, "lines.xlsx")
    assert sorted(trip.line for trip in day.trips) == ["1", "2"]
    assert warned(day, "other_sheets")[0].endswith("passed over: 'Summary'.")
    assert [trip.line for trip in read_timetable(data, "lines.xlsx", sheet="1").trips] == ["1"]
    first = preview_table(data, "lines.xlsx").grids[1]
    assert (first.sheet, first.trips) == ("1", [("1-Quay-0600 Mon-Fri", ((3, 0), (3, 1), (3, 2)))])


@pytest.mark.parametrize(
    ("rows", "last"),
    [
        (["23:20,23:32,23:50", "23:50,0:02,0:20", "0:20,0:32,0:50"], "24:20 Quay>Hill 24:50"),
        (["11:50,12:02,12:20", "12:50,1:02,1:20", "1:50,2:02,2:20"], "13:50 Quay>Hill 14:20"),
        (["11:50 PM,12:02 AM,12:20 AM", "12:50 AM,1:02 AM,1:20 AM"], "24:50 Quay>Hill 25:20"),
    ],
)
def test_a_clock_that_starts_again_follows_the_rows(rows, last):
    day = read("\n".join(["Quay,Market,Hill", *rows]))
    assert journeys(day)[-1] == last and warned(day, "clock_wraps")


@pytest.mark.parametrize(
    "lines",
    [
        "Quay,Market,Hill\n6:00,6:12,6:30\nthen every 20 minutes until\n7:00,7:12,7:30",
        "Quay,Market,Hill\n6:00,6:12,6:30\nevery 20 minutes to Edinburgh\n7:00,7:12,7:30",
        "Quay,6.00,alle,7.00\nMarket,6.12,20,7.12\nHill,6.30,Min,7.30",
    ],
)
def test_a_note_of_repeats_is_written_out(lines):
    assert [trip.start for trip in read(lines).trips] == [at("6:00"), at("6:20"), at("6:40"), at("7:00")]


def test_a_mistyped_stop_code_does_not_merge_two_stops():
    day = read("Stop,Quay,Market,Hill,Market,Quay\nStop code,1,1,3,2,1\n,6:00,6:10,6:20,6:30,6:40")
    assert [day.calls(trip)[0].stop for trip in day.trips] == ["2", "2"] and warned(day, "stop_code")


@pytest.mark.parametrize(
    "lines",
    [
        "Ref,Indul,Érkezik,Honnan,Hová\nt1,6:00,6:30,Quay,Hill\nt2,6:40,7:10,Hill,Quay",
        "Linha;Partida;Chegada;Origem;Paragem final\n4;6:00;6:30;Quay;Hill\n4;8:00;8:30;Quay;Hill",
        "Trip,Departure,Arrival\nMorning,6:00,6:30\nSchool,6:40,7:10",
    ],
)
def test_a_list_with_unknown_headers_is_not_taken_for_a_grid(lines):
    assert "No column was found" in problems(read, lines)[0]


@pytest.mark.parametrize("seeds", [(634, 5077, *range(160, 200)), range(780, 820), range(1440, 1480)])
def test_a_random_grid_is_read_exactly_or_refused_and_can_be_pointed_at(seeds):
    def calls(day):
        return sorted(
            [
                (trip.start_stop, trip.start // 60),
                *((call.stop, (trip.start + call.arrival) // 60) for call in day.calls(trip)),
                (trip.end_stop, trip.end // 60),
            ]
            for trip in day.trips
        )

    unaided = plain = 0
    for seed in seeds:
        drawn = draw(seed)
        plain += not drawn.features & {"shorthand", "sign on"}
        with suppress(ReadError):
            assert calls(read_timetable(drawn.csv(), "grid.csv")) == sorted(drawn.trips), seed
            unaided += 1
        days = [drawn.weekday] if drawn.weekday else None
        pointed = read_timetable(drawn.csv(), "grid.csv", marks=parse_marks(drawn.marks), days=days)
        assert calls(pointed) == sorted(drawn.trips), seed
    assert unaided > plain / 3


@pytest.mark.parametrize(
    ("lines", "trips"),
    [
        pytest.param(
            "Quay,23:30,0:10\nMarket,23:45,0:25\nHill,0:02,0:42",
            ["23:30 Quay>Hill 24:02", "24:10 Quay>Hill 24:42"],
            id="a stop served only after midnight",
        ),
        pytest.param(
            "Quay,9:00,13:00\nPark,9:05,13:05\nWest Street,-,-\nMarket,9:15,13:15\nHill,9:30,13:30",
            ["09:00 Quay>Hill 09:30", "13:00 Quay>Hill 13:30"],
            id="an unserved stop named like a direction",
        ),
        pytest.param(
            "Block 7\nDead run\nYard,23:20\nQuay,23:28\nLine 4\nQuay,23:30\nPark,23:50\nHill,0:05\n"
            "Line 4\nHill,0:20\nPark,0:30\nQuay,0:45",
            ["23:30 Quay>Hill 24:05", "24:20 Hill>Quay 24:45"],
            id="a running board",
        ),
        pytest.param(
            "Stop,1,3\nQuay,6:00,7:00\nHill,6:30,7:30\n\nPeriod,From,To\nQuiet,5:00,6:59\nBusy,7:00,8:59",
            ["06:00 Quay>Hill 06:30", "07:00 Quay>Hill 07:30"],
            id="a table of time bands",
        ),
        pytest.param(
            "Quay,Park,Hill,Then every,Until\n6:00,6:10,6:30,0:20,6:40",
            ["06:00 Quay>Hill 06:30", "06:20 Quay>Hill 06:50", "06:40 Quay>Hill 07:10"],
            id="every and until",
        ),
        pytest.param(
            "Buses,Quay,Park,Hill\n2,6:00,6:10,6:30", ["06:00 Quay>Hill 06:30"] * 2, id="a count of buses"
        ),
        pytest.param(
            "Quay,Park,Hill,Ida,Volta\n6:00,6:10,6:30,,\n8:00,8:10,8:35,2:00,2:05\n9:10,9:20,9:40,1:10,1:05",
            ["06:00 Quay>Hill 06:30", "08:00 Quay>Hill 08:35", "09:10 Quay>Hill 09:40"],
            id="headways under unknown headers",
        ),
        pytest.param(
            "Járat,1001,1003,1005\nQuay,0600,0700,0800\nPark,0610,0710,0810\nHill,0630,0730,0830",
            ["06:00 Quay>Hill 06:30", "07:00 Quay>Hill 07:30", "08:00 Quay>Hill 08:30"],
            id="trip numbers that look like times",
        ),
        pytest.param(
            "Waitrose,Esperanza,Park,Washington\n6:00,6:10,6:20,6:30",
            ["06:00 Waitrose>Washington 06:30"],
            id="stops that begin like waiting and washing",
        ),
        pytest.param(
            "Route 1,,,Route 2\nQuay,Park,Hill,Mill,Farm,Pier\n6:00,6:10,6:30,6:45,6:55,7:10",
            ["06:00 Quay>Hill 06:30", "06:45 Mill>Pier 07:10"],
            id="two lines with no gap",
        ),
        pytest.param(
            "Farm,Quay,Park,Hill\n5:52,6:00,6:10,6:30\n,7:00,7:10,7:30",
            ["05:52 Farm>Hill 06:30", "07:00 Quay>Hill 07:30"],
            id="a first trip that starts further out",
        ),
        pytest.param(
            "Weekdays\nQuay,..SO,Hill\n6:00,6:10,6:30", ["06:00 Quay>Hill 06:30"], id="a code like a day"
        ),
    ],
)
def test_what_only_looks_like_a_stop_a_trip_or_a_title(lines, trips):
    assert journeys(read(lines)) == trips


def test_a_real_master_schedule(reference):
    data = (reference / "data" / "sheets" / "barrie-master-schedule.xlsx").read_bytes()
    days = preview_table(data, "barrie.xlsx").days
    assert [(day.value, day.rows) for day in days] == [("Mon-Fri", 539), ("Sat", 498), ("Sun", 259)]
    day = read_timetable(data, "barrie.xlsx")
    assert set(day.lines) == {"2", "7", "8A", "8B", "10", "11", "12", "100", "101", "400"}
    assert "'Hrs. Summary', 'ToD', 'ToD Budgeting'" in warned(day, "other_sheets")[0]
    express = [trip for trip in day.trips if trip.line == "400"]
    assert (len(express), express[0].start, express[-1].end) == (47, at("6:50"), at("18:46"))
    assert max(trip.end - trip.start for trip in day.trips) < 100 * 60


def test_more_repeats_than_the_limit_are_refused_and_not_cut_short():
    data = text("Quay,Market,Hill", "5:00,5:12,5:30", "then every 1 minutes until", "23:00,23:12,23:30")
    assert "cannot be worked out" in problems(read_timetable, data, "grid.csv")[0]
