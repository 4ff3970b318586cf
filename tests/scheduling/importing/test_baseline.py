import datetime as dt

import pytest

from scheduling.engine import Network, Rules, assess
from scheduling.importing.baseline import import_baseline
from scheduling.importing.inputs import build_problem
from tests.timetables.readers.samples import CALLS, TRIPS, calls, problems, read_feed, text
from timetables.readers import read_duties, read_timetable

RUNCUT = "service_id,run_number,start_trip_id,start_stop_id,end_trip_id,end_stop_id"
STOP_TIMES = [
    *(CALLS, *calls("01", "06:00", "06:30")),
    *("02,06:40:00,06:40:00,C,1", "02,07:00:00,07:00:00,B,2", "02,07:10:00,07:10:00,A,3"),
    *(*calls("03", "07:20", "07:50"), *calls("04", "08:00", "08:30", "C", "A")),
]


def imported(*lines, block="b"):
    timetable = read_feed(trips=[TRIPS, *(f"r,week,0{n},{block}" for n in "1234")], stop_times=STOP_TIMES)
    problem = build_problem(timetable, Rules(), Network())
    return import_baseline(problem, read_duties(text(*lines), "duties.csv"), timetable)


def work(baseline):
    return {
        duty.id: " ".join(task.trip_id + "'" * task.part for task in duty.tasks)
        for duty in baseline.schedule.duties
    }


@pytest.mark.parametrize(
    "lines",
    [
        ("Duty;Trip", "X;02", "Y;03", "X;01", "Y;04"),
        ("Służba;Brygada;Od;Do", "X;b;5.50;7.10", "Y;b;7.10;8.40"),
        (
            "duty,block,start,end,activity",
            "X,b,6:00,7:10,Drive",
            "X,b,7:10,8:00,Break",
            "Y,b,7:20,8:30,Drive",
        ),
        (RUNCUT, "week,X,01,garage,02,A", "week,Y,03,A,04,garage", "sunday,Z,01,A,04,A"),
        (RUNCUT, "week,X,01,garage,02,A", "week,Y,02,A,04,garage"),
        (RUNCUT, "week,X,01,garage,03,A", "week,Y,03,A,04,garage"),
    ],
)
def test_every_way_of_writing_two_duties(lines):
    baseline = imported(*lines)
    assert work(baseline) == {"X": "01 02", "Y": "03 04"}
    assert assess(baseline.problem, baseline.schedule).is_legal and not baseline.repeats_blocks


@pytest.mark.parametrize(
    "lines",
    [
        (RUNCUT, "week,X,01,A,02,B", "week,Y,02,B,04,A"),
        ("duty,block,start,end", "X,b,6:00,7:01", "Y,b,7:01,8:30"),
    ],
)
def test_a_relief_in_mid_trip_is_kept(lines):
    baseline = imported(*lines)
    assert work(baseline) == {"X": "01 02", "Y": "02' 03 04"}
    assert assess(baseline.problem, baseline.schedule).is_legal
    assert any("in mid-trip at Brama" in note for note in baseline.notes)


def test_faults_are_shown_and_not_refused():
    baseline = imported("duty,trip", "X,01", "X,02", "Y,02", "Y,3", "Spare,")
    rules = [violation.rule for violation in assess(baseline.problem, baseline.schedule).violations]
    assert sorted(rules) == ["covered_twice", "uncovered", "uncovered"]
    assert (
        "duties.csv, row 5: Duty Y works trip '3', which is not in the timetable. Is '03' meant?"
        in baseline.notes
    )
    assert any(note.endswith("not counted: Spare.") for note in baseline.notes)


def test_a_file_that_only_repeats_the_blocks_is_flagged():
    baseline = imported(RUNCUT, "week,b,01,A,04,A")
    assert baseline.repeats_blocks and "only repeats the vehicle blocks" in baseline.notes[0]


def test_the_files_own_blocks_are_used():
    baseline = imported("duty,trip,block", "X,01,p", "X,02,q", "Y,03,q", "Y,04,q")
    assert {block.id: block.trip_ids for block in baseline.schedule.blocks} == {
        "p": ["01"],
        "q": ["02", "03", "04"],
    }


def test_no_vehicle_change_is_invented_where_blocks_are_unknown():
    baseline = imported("duty,trip", "X,01", "X,04", "Y,02", "Y,03", block="")
    assert [duty.measures.changes for duty in assess(baseline.problem, baseline.schedule).duties] == [0, 0]
    assert not baseline.repeats_blocks


def test_a_file_for_another_timetable_is_refused():
    assert "No row names a trip or a block of this timetable" in problems(imported, "duty,trip", "X,99")[0]
    assert "Nothing says what each duty drives" in problems(imported, "duty,driver name", "X,someone")[0]


@pytest.mark.parametrize(
    ("name", "date", "duties", "repeats"),
    [("baton-rouge-2021-runs", "2021-02-19", 88, False), ("marin-2019-runcut", "2019-10-14", 84, True)],
)
def test_real_run_cuts_cover_every_trip_once(reference, name, date, duties, repeats):
    data = (reference / "data" / "gtfs" / f"{name}.zip").read_bytes()
    timetable = read_timetable(data, name, day=dt.date.fromisoformat(date))
    baseline = import_baseline(
        build_problem(timetable, Rules(), Network()), read_duties(data, name), timetable
    )
    assert (len(baseline.schedule.duties), baseline.repeats_blocks) == (duties, repeats)
    rules = {violation.rule for violation in assess(baseline.problem, baseline.schedule).violations}
    assert not rules & {"uncovered", "covered_twice", "unknown_trip"}
