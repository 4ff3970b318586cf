"""GTFS and TODS hold on every date of the feed, and not only on the one that was scheduled."""

import datetime as dt
import random
from dataclasses import replace

import pytest
from tods_validate import validate_feed

from scheduling.engine import Block, Duty, Event, Kind, Network, Rules, Schedule, assess, tasks_of
from scheduling.exports import ExportError, Publication, Source
from scheduling.exports.feed import gtfs_zip
from scheduling.exports.tods import tods_zip
from scheduling.importing.inputs import build_problem
from tests.scheduling.exports.applying import Applied, dates_from
from tests.scheduling.exports.publications import NETWORK
from tests.timetables.readers.samples import CALLS, EXCEPTIONS, MONDAY, PERIODS, TRIPS, WEEK, calls, feed
from timetables.readers import StopRecord, inspect_feed, read_timetable
from timetables.readers.checks import in_running_order
from timetables.week import week_of

FRIDAY, SATURDAY = MONDAY + dt.timedelta(4), MONDAY + dt.timedelta(5)
DATES = dates_from(MONDAY - dt.timedelta(1), 37)
CALENDAR = [
    WEEK,
    *(
        f"{service},{','.join(days)},20270104,20270131"
        for service, days in {"week": "1111100", "fri": "0000100", "sat": "0000010", "all": "1111111"}.items()
    ),
]
RUNS = "service_id,run_id,event_sequence,block_id,event_type,trip_id,"
RUNS += "start_location,start_time,end_location,end_time"


def scheduled(data, day, rng=None, edit=None, name="feed.zip", network=NETWORK):
    """Blocks chained at random, or else first come first served, with pull-outs; duties of a few tasks."""
    timetable, options = read_timetable(data, name, day=day), {}
    if edit:
        trips = in_running_order(edit(timetable.trips))
        options = {"edited_trips": [trip.id for trip in set(trips) ^ set(timetable.trips)]}
        timetable = replace(timetable, trips=trips)
    problem, chains = build_problem(timetable, Rules(), network), []
    for trip in problem.trips:
        free = [chain for chain in chains if chain[-1].end <= trip.start]
        if free and (not rng or rng.random() < 0.8):
            (rng.choice(free) if rng else free[0]).append(trip)
        else:
            chains.append([trip])
    blocks = []
    for number, chain in enumerate(chains):
        out = Event(Kind.PULL_OUT, chain[0].start - 300, chain[0].start, "depot:North", chain[0].origin)
        runs = [Event(Kind.TRIP, t.start, t.end, t.origin, t.destination, t.id) for t in chain]
        blocks.append(Block(f"b{number}", (out, *runs) if network.depots else tuple(runs)))
    tasks = list(tasks_of(problem, blocks))
    duties = [
        Duty(f"{block.id}-{start}", tuple(own[start : start + 3]))
        for block in blocks
        for own in [[task for task in tasks if task.trip_id in block.trip_ids]]
        for start in range(0, len(own), 3)
    ]
    schedule = Schedule(tuple(blocks), tuple(duties))
    source = Source(data, name, options)
    return Publication(problem, schedule, assess(problem, schedule), timetable=timetable, source=source)


def whole_period(data, rng, first_day, last_day, edit=None):
    week = week_of(inspect_feed(data, "feed.zip"), ["bus"], first_day, last_day)
    return [
        replace(
            scheduled(data, kind.date, rng, edit if kind == week.kinds[0] else None),
            day_name=kind.name,
            dates=kind.dates,
            period=(first_day, last_day),
        )
        for kind in week.kinds
    ]


def assert_valid(package, tmp_path):
    (tmp_path / "tods.zip").write_bytes(package)
    result = validate_feed(tmp_path / "tods.zip", gtfs=tmp_path / "tods.zip")
    assert (result.errors, result.warnings) == ([], [])


def random_feed(rng):
    """Services that share dates, a holiday, a tram that uses the buses' block ids, and a frequency."""
    trips, times = [TRIPS], [CALLS]
    for number in range(rng.randint(6, 12)):
        route = "tram" if number == 5 else "r"
        service = "week" if number == 0 else rng.choice(["week", "week", "fri", "sat", "all"])
        trips.append(f"{route},{service},t{number},{rng.choice(['b0', 'b1', ''])}")
        hour = 6 + number
        times += [
            f"t{number},{hour}:{at}:00,{hour}:{at}:00,{stop},{at}"
            for at, stop in ((10, "A"), (20, "B"), (40, "A"))
        ]
    files = {
        "routes": ["route_id,route_short_name,route_type", "r,7,3", "tram,1,0"],
        "calendar": CALENDAR,
        "calendar_dates": [EXCEPTIONS, "week,20270113,2", "sat,20270113,1"] if rng.random() < 0.5 else None,
        "transfers": [
            "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type",
            "A,A,t0,t1,1",
            "A,A,t1,t2,2",
        ],
        "frequencies": [PERIODS, "t1,07:00:00,08:00:00,1200"] if rng.random() < 0.4 else None,
    }
    if files["frequencies"]:
        trips[2] = trips[2].rpartition(",")[0] + ","
    return feed(trips=trips, stop_times=times, **files)


def random_edit(rng):
    def edit(trips):
        first, *rest = trips
        moved = replace(first, start=first.start + 120, end=first.end + 120)
        longer = replace(first, end=first.end + 120, pattern=None)
        added = replace(first, id=f"new{rng.random()}", start=5 * 3600, end=5 * 3600 + 900, pattern=None)
        return [*rng.choice([[moved], [longer], [first, added], [added]]), *rest]

    return edit if rng.random() < 0.5 else None


def seen_by_passengers(publication):
    timetable = publication.timetable
    return sorted(
        (t.line, t.start, t.end, (t.start_stop, *(call.stop for call in timetable.calls(t)), t.end_stop))
        for t in timetable.trips
    )


@pytest.mark.parametrize("seed", [*range(7), 19])
def test_every_trip_of_each_published_date_is_driven_exactly_once(seed, tmp_path):
    """Then the export is uploaded and scheduled again, so that it brings runs of its own."""
    rng = random.Random(seed)
    data, with_runs = random_feed(rng), set()
    for _ in range(2):
        if rng.random() < 0.6:
            first_day = MONDAY + dt.timedelta(rng.choice([0, 0, 7]))
            publications = whole_period(data, rng, first_day, first_day + dt.timedelta(13), random_edit(rng))
            expected = {date: each for each in publications for date in each.dates}
        else:
            publications = [scheduled(data, rng.choice([MONDAY, FRIDAY]), rng, random_edit(rng))]
            expected = {}
        package, before = tods_zip(*publications), Applied(data)
        tods, gtfs = Applied(package), Applied(gtfs_zip(*publications))
        if not expected:

            def buses(date, before=before):
                return {trip for trip in before.trips_on(date) if before.trips[trip]["route_id"] == "r"}

            expected = {date: publications[0] for date in DATES if buses(date) == buses(publications[0].day)}
        with_runs |= set(expected)
        for date in DATES:
            timetable = before.timetable_on(date)
            if date in expected:
                timetable = sorted(
                    [*seen_by_passengers(expected[date]), *(t for t in timetable if t[0] != "r")]
                )
            assert tods.timetable_on(date) == gtfs.timetable_on(date) == timetable, date
            assert bool(tods.runs_on(date)) == (date in with_runs), date
            if date in with_runs:
                tods.assert_driven_once(date, routes={"r"})
            if date in expected:
                assert not gtfs.runs_on(date)
                ours = [trip for trip in tods.trips_on(date) if tods.trips[trip]["route_id"] == "r"]
                assert all(gtfs.trips[trip]["block_id"] == tods.trips[trip]["block_id"] for trip in ours)
            for applied in (tods, gtfs):
                applied.assert_blocks_can_be_run(date)
        tods.assert_nothing_dangles()
        gtfs.assert_nothing_dangles()
        assert_valid(package, tmp_path)
        data = package


def friday_extra(**files):
    times = [CALLS, *calls("t1", "06:00", "06:30"), *calls("t2", "06:45", "07:15", "C", "A")]
    times += [*calls("late", "20:00", "20:30"), *calls("s", "08:00", "08:30")]
    trips = [TRIPS, "r,week,t1,X", "r,week,t2,Y", "r,fri,late,Y", "r,sat,s,Z"]
    return feed(calendar=CALENDAR, trips=trips, stop_times=times, **files)


def test_mondays_runs_are_not_published_for_a_friday_with_one_more_trip():
    tods = Applied(tods_zip(scheduled(friday_extra(), MONDAY)))
    assert {date.weekday() for date in DATES if tods.runs_on(date)} == {0, 1, 2, 3}


@pytest.mark.parametrize("write", [tods_zip, gtfs_zip])
def test_the_operators_own_work_survives_on_other_days(write, tmp_path):
    runs = [
        RUNS,
        "week,1,1,X,Operator,t1,A,06:00:00,C,06:30:00",
        "week,2,1,Y,Operator,t2,C,06:45:00,A,07:15:00",
        "week,spare,1,,Standby,,A,06:00:00,A,12:00:00",
        "fri,3,1,Y,Operator,late,A,20:00:00,C,20:30:00",
        "sat,9,1,Z,Operator,s,A,08:00:00,C,08:30:00",
    ]
    data = friday_extra(
        run_events=runs,
        vehicles=["vehicle_id", "v1"],
        vehicle_assignments=[
            "date,service_id,block_id,vehicle_id",
            *("20270104,week,X,v1", "20270108,week,X,v1", "20270109,sat,Z,v1"),
        ],
        employee_run_dates=["date,service_id,run_id,employee_id", "20270104,week,1,e", "20270108,week,1,e"],
    )
    package = write(scheduled(data, MONDAY))
    applied = Applied(package)
    for date, expected in ((FRIDAY, {"1", "2", "3", "spare"}), (SATURDAY, {"9"})):
        assert {row["run_id"] for row in applied.runs_on(date)} == expected
        applied.assert_driven_once(date)
    assert {row["run_id"] for row in applied.runs_on(MONDAY)} == {"spare", *["b0-0"] * (write is tods_zip)}
    assert [row["date"] for row in applied.tables["vehicle_assignments"]] == ["20270108", "20270109"]
    assert [row["date"] for row in applied.tables["employee_run_dates"]] == ["20270108"]
    assert_valid(package, tmp_path)
    assert {trip.block for trip in read_timetable(package, "again.zip", day=MONDAY).trips} == {"b0"}


def test_what_named_a_frequency_names_its_departures():
    data = feed(
        trips=[TRIPS, "r,week,t1,", "r,week,t2,"],
        frequencies=[PERIODS, "t1,06:00:00,08:00:00,3600"],
        transfers=["from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type", "C,C,t1,t2,1", "A,B,,,2"],
        attributions=["attribution_id,trip_id,organization_name", "1,t1,Contractor"],
        translations=[
            "table_name,field_name,language,translation,record_id",
            "trips,trip_headsign,en,Centre,t1",
        ],
    )
    tables, departures = Applied(gtfs_zip(scheduled(data, MONDAY))).tables, ["t1@06:00:00", "t1@07:00:00"]
    assert [row["from_trip_id"] for row in tables["transfers"]] == [departures[0], ""]
    assert [row["record_id"] for row in tables["translations"]] == departures
    assert [row["trip_id"] for row in tables["attributions"]] == departures
    assert len({row["attribution_id"] for row in tables["attributions"]}) == 2


def test_stops_without_coordinates_are_refused_by_name_until_they_have_them():
    table = b"trip_id,line,block_id,start_time,end_time,start_stop,end_stop\n1,1,B,06:00,06:30,Mill,Quay\n"
    publication = scheduled(table, None, name="trips.csv", network=Network())
    with pytest.raises(ExportError, match="have none: Mill, Quay"):
        tods_zip(publication)
    stops = {name: StopRecord(name, name, 50.0, 20.0) for name in ("Mill", "Quay")}
    Applied(
        tods_zip(replace(publication, timetable=replace(publication.timetable, stops=stops)))
    ).assert_nothing_dangles()
