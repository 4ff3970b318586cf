"""The planners' duties in the shapes that their systems and spreadsheets give them."""

import pytest

from scheduling.engine import Rules, assess
from scheduling.importing.baseline import import_baseline
from scheduling.importing.inputs import build_problem
from tests.scheduling.importing.test_baseline import STOP_TIMES, imported, work
from tests.timetables.readers.samples import EXCEPTIONS, MONDAY, TRIPS, WEEK, feed
from timetables.readers import read_duties, read_timetable

SPLIT = {"X": "01 04", "Y": "02 03"}


@pytest.mark.parametrize(
    "lines",
    [
        ("Run,Block,From,To,Block,From,To", "X,b,6:00,6:30,b,8:00,8:30", "Y,b,6:40,7:50,,,"),
        ("Dienst;Umlauf 1;Von 1;Bis 1;Umlauf 2;Von 2;Bis 2", "X;b;6:00;6:30;b;8:00;8:30", "Y;b;6:40;7:50;;;"),
        (
            "Duty,Start,End,Piece 1 block,Piece 1 start,Piece 1 end,Piece 2 block,Piece 2 start,Piece 2 end",
            *("X,5:45,8:40,b,6:00,6:30,b,8:00,8:30", "Y,6:25,8:00,b,6:40,7:50,,,"),
        ),
        ("Turno,Viaje 1,Viaje 2,Viaje 3", "X,01,04,", "Y,02,03,"),
        ("Służba,Brygada,Od,Do", "X,b,6:00,6:30", ",b,8:00,8:30", "Y,b,6:40,7:50"),
        (
            "Run,Day,Block,On,Off",
            "X,Mo-Fr,b,600a,630a",
            "X,Mo-Fr,b,800a,830a",
            "Y,Mo-Fr,b,640a,750a",
            "X,Sa,b,600a,830a",
        ),
        (
            "Duty,Trip,Activity",
            "X,01,Drive",
            "X,03,Travel as passenger",
            "X,04,Drive",
            "Y,02,Drive",
            "Y,03,Drive",
        ),
        ("Duty,Trip,Role", "X,01,Driver", "X,04,Driver", "Y,02,Driver", "Y,03,Driver", "Z,02,Conductor"),
    ],
)
def test_every_way_of_writing_a_split_duty(lines):
    assert work(imported(*lines)) == SPLIT


def test_a_run_number_of_two_garages_is_two_duties():
    baseline = imported("Garage,Run,Trip", "North,7,01", "North,7,02", "South,7,03", "South,8,04")
    assert work(baseline) == {"7 (North)": "01 02", "7 (South)": "03", "8": "04"}


def test_a_supplement_takes_a_date_from_one_set_of_runs_and_gives_it_to_another():
    runs = {"term": ["1,01", "1,02", "2,03", "2,04"], "holiday": ["X,01", "X,04", "Y,02", "Y,03"]}
    data = feed(
        calendar=[WEEK, *(f"{service},1,1,1,1,1,0,0,20270104,20270131" for service in ("week", "term"))],
        trips=[TRIPS, *(f"r,week,0{n},b" for n in "1234")],
        stop_times=STOP_TIMES,
        calendar_dates_supplement=[EXCEPTIONS, "term,20270104,2", "holiday,20270104,1"],
        run_events=[
            "service_id,run_id,trip_id,event_sequence",
            *(f"{s},{row},1" for s in runs for row in runs[s]),
        ],
    )
    timetable = read_timetable(data, "tods.zip", day=MONDAY)
    baseline = import_baseline(build_problem(timetable, Rules()), read_duties(data, "tods.zip"), timetable)
    assert work(baseline) == SPLIT
    assert not {v.rule for v in assess(baseline.problem, baseline.schedule).violations} & {
        "uncovered",
        "covered_twice",
    }


def test_a_piece_with_one_time_runs_to_the_end_of_its_block():
    baseline = imported("Run,Block,Start time,End time", "X,b,6:00,7:10", "Y,b,7:20,")
    assert work(baseline) == {"X": "01 02", "Y": "03 04"} and "only one time" in baseline.notes[0]
