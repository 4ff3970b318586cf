"""The small inputs of the reference folder that concern reading, each against its stated result."""

import csv
import datetime as dt

import pytest

from scheduling.engine import Rules, assess
from scheduling.importing.baseline import import_baseline
from scheduling.importing.inputs import build_problem
from scheduling.importing.observed import match
from tests.timetables.readers.samples import journeys, problems, warned
from timetables import readers
from timetables.readers.values import format_clock

MONDAY = dt.date(2027, 1, 4)


@pytest.fixture
def case(reference):
    return lambda path: ((reference / "cases" / path).read_bytes(), path.split("/")[-1])


def test_every_case_with_expected_trips(reference):
    folders = sorted(path.parent for path in (reference / "cases").glob("*/expected.csv"))
    assert len(folders) >= 10
    for folder in folders:
        expected = list(csv.reader((folder / "expected.csv").read_text().splitlines()))[1:]
        for path in [
            *folder.glob("input.csv"),
            *folder.glob("input-service-id.csv"),
            *folder.glob("feed.zip"),
        ]:
            trips = readers.read_timetable(path.read_bytes(), path.name).trips
            found = [[format_clock(t.start), format_clock(t.end), t.start_stop, t.end_stop] for t in trips]
            assert found == expected, path


@pytest.mark.parametrize(
    ("path", "field", "values", "code"),
    [
        ("day-types-merged/input-dates.csv", "id", ["1"], "other_day"),
        ("overlap-day-default/feed.zip", "id", ["t1", "t2"], "day_chosen"),
        ("midnight-and-12-hour/mixed.csv", "start", [82800, 85200, 87600], "block_wraps"),
        ("midnight-and-12-hour/twelve-hour.csv", "start", [40800, 43200, 46800, 49200], "twelve_hour"),
        ("midnight-and-12-hour/feed.zip", "id", ["t3", "t4", "t1", "t2"], "block_jumps_back"),
        ("merged-block-cells/input.xlsx", "block", ["101", "102", "101", "102"], ""),
        ("merged-block-cells/input.xlsx", "line", ["4"] * 4, ""),
        ("spreadsheet-cells/2425.ods", "end", [81000, 87900], ""),
        ("spreadsheet-cells/2400_hmm_0.xls", "end", [81000, 86400], ""),
        ("several-agencies/feed.zip", "block", ["OP1:1", "OP1:1", "OP2:1", "OP2:1"], "several_agencies"),
        ("on-demand-routes/feed.zip", "id", ["t1", "t2"], "other_modes"),
        ("miles/feed.zip", "km", [8.34], "distance_unit"),
        ("mixed-distance-units/feed.zip", "km", [6.5] * 3, "mixed_units"),
        ("trailing-commas/feed.zip", "id", ["t1", "t2", "t3", "t4"], "extra_cells"),
        ("stray-cell/stray-cell-20m.ods", "start", [21600], ""),
        ("stray-cell/stray-cell-97m.ods", "start", [21600], ""),
    ],
)
def test_trips(case, path, field, values, code):
    day = readers.read_timetable(*case(path))
    assert [getattr(trip, field) for trip in day.trips] == values and (not code or warned(day, code))


def test_calendars_and_refusals(case):
    twins = readers.read_timetable(*case("overlap-day-default/feed.zip"), day=dt.date(2027, 2, 1))
    assert len(journeys(twins)) == 4 and warned(twins, "twin_trips")
    assert (
        max(day.dates[-1] for day in readers.inspect_feed(*case("old-calendar/feed.zip")).days).year == 2030
    )
    assert "error #N/A" in problems(readers.read_timetable, *case("spreadsheet-cells/na.xlsx"))[0]
    assert "routes.txt lacks" in problems(readers.read_timetable, *case("unknown-routes-message/feed.zip"))[0]
    assert "distances (km)" in problems(readers.read_travel_times, *case("travel-units/km-matrix.csv"))[0]


@pytest.mark.parametrize(
    ("path", "pair", "minutes", "km"),
    [
        ("travel-units/metres.csv", "AB", 9, 5.2),
        ("travel-units/router.csv", "AB", 7, 5.2),
        ("travel-units/seconds-matrix.csv", "AB", 7, None),
        ("travel-units/mm-ss.csv", "AB", 7.5, None),
        ("travel-units/hours.csv", "AB", 15, None),
        ("travel-time-bands/travel.csv", "AB", 14, None),
        ("travel-time-bands/no-route.csv", "AC", None, None),
        ("travel-zero-unknown/travel.csv", "AC", None, None),
    ],
)
def test_travel_times(case, path, pair, minutes, km):
    places = readers.places_of(readers.read_timetable(*case("travel-zero-unknown/trips.csv")).stops.values())
    runs = readers.read_travel_times(*case(path), places=places).records
    found = {run.origin + run.destination: (run.seconds / 60, run.km) for run in runs}
    assert found.get(pair, (None, None)) == (minutes, km)


@pytest.mark.parametrize(
    ("path", "duties"),
    [
        *(
            (f"duty-wide-pieces/duties{n}.csv", ["t1 t2 t5 t6", "t3 t4"])
            for n in ("", "-numbered", "-blank-run")
        ),
        ("duty-same-run-two-garages/duties.csv", ["t1 t2", "t3 t4", "t5 t6"]),
        ("tods-non-drivers/run_events.txt", ["t1 t2", "t3 t4 t5 t6"]),
        *((f"tods-supplements/{name}.zip", ["a b", "c d"]) for name in ("plain", "collector")),
        ("tods-supplements/supplement_deletes_trip.zip", ["a b", "c"]),
        ("tods-supplements/supplement_removes_date.zip", ["a", "b c d"]),
    ],
)
def test_duties(case, path, duties):
    trips = path if path.endswith(".zip") else f"{path.split('/')[0]}/trips.csv"
    timetable = readers.read_timetable(*case(trips), day=MONDAY)
    baseline = import_baseline(build_problem(timetable, Rules()), readers.read_duties(*case(path)), timetable)
    assert (
        sorted(" ".join(task.trip_id for task in duty.tasks) for duty in baseline.schedule.duties) == duties
    )
    assert not path.startswith("tods") or assess(baseline.problem, baseline.schedule).is_legal


def observed_in(case, folder, zone=""):
    rows = readers.read_observed(*case(f"{folder}/trips_performed.csv"))
    timetable = readers.read_timetable(*case(f"{folder}/trips.csv"))
    return match(rows.records, timetable, "weekday", zone).observations


@pytest.mark.parametrize(
    ("folder", "zone"),
    [("tides-utc-reused-ids", "Europe/London"), ("tides-utc-next-timetable", "America/New_York")],
)
def test_observed_times_go_by_the_operators_zone(case, folder, zone):
    assert {seen.start // 3600 for seen in observed_in(case, folder, zone)} == set(range(6, 18))


def test_observed_parts_of_trips(case):
    assert {seen.actual - seen.scheduled for seen in observed_in(case, "tides-part-trips")} == {360}
    assert "trips_performed" in problems(readers.read_observed, *case("observed-segments/observed.csv"))[0]
    preview = readers.preview_table(*case("observed-segments/observed.csv"), "observed")
    assert "trips_performed" in preview.problems[0].cause
