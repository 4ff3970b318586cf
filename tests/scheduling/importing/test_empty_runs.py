"""The planners' own pull-outs and empty runs, from their file to our exports."""

from dataclasses import replace

import pytest

from benchmarks.checks import check_depot
from scheduling import exports
from scheduling.engine import Network, Rules, Settings, assess, solve
from scheduling.engine.blocks.given import given_runs, with_given_runs
from scheduling.engine.blocks.plan import kept_blocks
from scheduling.engine.editing import block_edits
from scheduling.engine.editing.carry_blocks import carried_blocks
from scheduling.engine.editing.draft import Draft
from scheduling.engine.inputs.network import StopRules
from scheduling.engine.schedule import clock
from scheduling.engine.settings.blocks import BlockSettings
from scheduling.engine.validation.measures import longest_stretch
from scheduling.exports.tods import tods_zip
from scheduling.importing.baseline import import_baseline
from scheduling.importing.inputs import build_problem, read_network, read_rules
from tests.timetables.readers.samples import text
from timetables.readers import read_duties, read_timetable

TIMETABLE = read_timetable(
    text(
        "trip_id,line,block_id,start_time,end_time,start_stop,end_stop,start_lat,start_lon,end_lat,end_lon",
        "1,L,b,00:05,01:00,A,B,50,20,50.1,20",
        "2,L,b,02:00,03:00,A,B,50,20,50.1,20",
        "3,L,b,06:00,07:00,B,A,50.1,20,50,20",
    ),
    "trips.csv",
)
NETWORK = Network(
    depots=[
        {"id": "near", "name": "North", "lat": 50.02, "lon": 20},
        {"id": "far", "name": "South", "lat": 49.95, "lon": 20},
    ]
)
ROWS = (
    "X,b,pull_out,,-00:02,00:03,depot:near,A",
    "X,b,trip,1,00:05,01:00,A,B",
    "X,b,deadhead,,01:35,01:55,B,A",
    "X,b,trip,2,02:00,03:00,A,B",
    "X,b,pull_in,,03:00,03:15,B,depot:near",
    "Y,b,pull_out,,05:40,06:00,depot:near,B",
    "Y,b,trip,3,06:00,07:00,B,A",
    "Y,b,pull_in,,07:00,07:00,A,depot:near",
)
RUNS = [
    "pull_out -00:02 00:03",
    "deadhead 01:35 01:55",
    "pull_in 03:00 03:15",
    "pull_out 05:40 06:00",
    "pull_in 07:00 07:00",
]


def imported(*changes, network=NETWORK):
    rows = "\n".join(ROWS)
    for old, new in changes:
        rows = rows.replace(old, new)
    file = text("duty_id,block_id,event,trip_id,start_time,end_time,start_stop,end_stop", *rows.split("\n"))
    return import_baseline(build_problem(TIMETABLE, Rules(), network), read_duties(file, "d.csv"), TIMETABLE)


def given(blocks):
    return [f"{e.kind} {clock(e.start)} {clock(e.end)}" for b in blocks for e in b.events if e.is_given]


@pytest.mark.parametrize(
    "changes",
    [
        [],
        [("-00:02", "23:58")],
        [(",b,", ",,")],
        [(f"trip,{number},", "drive,,") for number in "123"],
        [("depot:near", "North"), ("pull_out", "Wyjazd"), ("pull_in", "Zjazd")],
        [("depot:near", "Garage"), ("pull_out", "Empty run"), ("pull_in", "Empty run")],
        [("depot:near", ""), ("pull_out", "Pull-Out"), ("01:55,B,A", "01:55,B,stand 7")],
    ],
)
def test_every_way_of_writing_the_runs(changes):
    baseline = imported(*changes)
    assert given(baseline.schedule.blocks) == RUNS
    assert assess(baseline.problem, baseline.schedule).is_legal and not baseline.notes


def test_a_wait_before_an_empty_run_is_a_break():
    baseline = imported()
    assert assess(baseline.problem, baseline.schedule).duties[0].measures.breaks == 35 * 60


def test_the_file_chooses_the_depot():
    baseline = imported(("depot:near", "far"), ("07:00,07:00", "07:00,07:09"))
    assert baseline.schedule.blocks[0].depot == "far"
    assert assess(baseline.problem, baseline.schedule).is_legal


@pytest.mark.parametrize("wrong", ["01:35,02:05,B,A", "01:35,01:55,B,B"])
def test_a_run_that_does_not_fit_is_named_and_estimated(wrong):
    baseline = imported(("01:35,01:55,B,A", wrong))
    assert given(baseline.schedule.blocks) == [RUNS[0], *RUNS[2:]]
    assert baseline.notes[0].startswith("d.csv, row 4: Our own estimate stands in for 1 empty run.")


def test_without_a_depot_only_the_runs_between_trips_are_kept():
    baseline = imported(network=Network())
    assert given(baseline.schedule.blocks) == [RUNS[1]] and "4 empty runs" in baseline.notes[0]


def test_work_on_a_block_without_trips_is_named():
    baseline = imported((ROWS[-1], f"{ROWS[-1]}\nY,spare,pull_out,,08:00,08:05,depot:near,A"))
    assert "row 10: Your duties have 0.1 h of work on 1 block with no trip" in baseline.notes[0]


def test_a_run_that_no_vehicle_could_make_is_a_violation_that_a_solve_does_not_inherit():
    baseline = imported(("01:35,01:55", "01:35,01:36"))
    assert [v.rule for v in assess(baseline.problem, baseline.schedule).violations] == ["out_of_reach"]
    assert solve(baseline.problem, Settings(iterations=1), baseline=baseline.schedule).assessment.is_legal


def test_kept_blocks_take_the_runs_through_to_exports_and_back():
    baseline = imported()
    problem, result = (
        baseline.problem,
        solve(baseline.problem, Settings(iterations=1), baseline=baseline.schedule),
    )
    publication = exports.Publication(
        problem, result.schedule, result.assessment, name="x", timetable=TIMETABLE
    )
    assert "-00:02:00" in exports.duties_csv(publication)
    for name, data in (("d.csv", exports.duties_csv(publication).encode()), ("t.zip", tods_zip(publication))):
        again = import_baseline(problem, read_duties(data, name), TIMETABLE)
        assert given(again.schedule.blocks) == RUNS
        assert assess(problem, again.schedule).cost == result.assessment.cost


def test_a_retimed_trip_loses_only_its_own_runs():
    baseline = imported()
    first, *rest = baseline.problem.trips
    problem = replace(baseline.problem, trips=(replace(first, start=first.start - 600), *rest))
    assert len(given_runs(baseline.schedule.blocks)) == 4
    assert given(with_given_runs(problem, kept_blocks(problem).blocks, baseline.schedule.blocks)) == RUNS[2:]
    renamed = replace(problem, trips=tuple(replace(trip, id=f"new {trip.id}") for trip in problem.trips))
    matched = dict(zip("123", renamed.trips, strict=True))
    assert given(carried_blocks(baseline.schedule, renamed, matched, as_uploaded=True).blocks) == RUNS[2:]


def test_an_edited_block_keeps_the_runs_between_the_trips_that_stay_together():
    baseline = imported()
    draft = Draft.of(baseline.problem, baseline.schedule)
    edit = block_edits.split(draft, BlockSettings(), block_edits.stretch_of(draft, "b", "3"))
    assert given(edit.blocks.values()) == [*RUNS[:2], RUNS[4]]


@pytest.mark.parametrize("depot", ["clara-hale", "baisley-park", "castleton"])
def test_the_validator_measures_real_duties_as_the_independent_checker_does(reference, depot):
    folder = reference / "data" / "depots" / depot
    place = check_depot.Depot(folder)
    theirs = check_depot.Schedule(place, place.planners)
    terms, rules = theirs.terms(), read_rules((folder.parent / "pay.json").read_bytes(), "pay").model_dump()
    rules["limits"] |= {"max_spread": terms["most"]["spread"], "max_work": terms["most"]["work"]}
    rules["breaks"] |= {"max_stretch": terms["most"]["stretch"], "stretch_includes_travel": False}
    rules["splits"] |= {"between_pieces_only": True, "max_splits": None}
    rules["changes"] |= {"changeover": 0, "max_transfer": None, "min_gap": terms["least_change"]}
    rules["changes"] |= {"depot_ends_piece": True, "relief_on_arrival": True}
    rules["travel"] |= {"speed": place.speed, "recovery_share": 0.1}
    timetable = read_timetable((folder / "trips.csv").read_bytes(), "trips.csv")
    stops = tuple(StopRules(id=stop, relief=stop in terms["relief_places"]) for stop in timetable.stops)
    network = read_network((folder / "network.json").read_bytes(), "n").model_copy(update={"stops": stops})
    problem = build_problem(timetable, Rules(**rules), network)
    baseline = import_baseline(problem, read_duties((folder / "duties.csv").read_bytes(), "d.csv"), timetable)
    assessment = assess(baseline.problem, baseline.schedule)
    assert assessment.is_legal

    blocks, by_id = {trip.block_id for trip in problem.trips}, {duty["id"]: duty for duty in theirs.duties}
    on_standby = {move.duty for move in place.planners if move.block not in blocks}
    for duty in (duty for duty in assessment.duties if duty.id not in on_standby):
        own, other = duty.measures, by_id[duty.id]
        assert (own.changes + 1, own.splits > 0) == (other["pieces"], other["is_split"])
        times = own.spread, own.work, own.paid, longest_stretch(problem.rules, duty.gaps, own)
        expected = [60 * other[name] for name in ("spread", "work", "paid", "stretch")]
        assert times == pytest.approx(expected, abs=120)  # we round estimated travel up
