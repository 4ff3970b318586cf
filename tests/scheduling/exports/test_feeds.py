import datetime as dt
import io
import zipfile
from dataclasses import replace

import pytest
from tods_validate import validate_feed

from scheduling.engine import Network, Rules
from scheduling.exports import FORMATS, ExportError
from scheduling.importing.baseline import import_baseline
from scheduling.importing.inputs import build_problem
from tests.scheduling.exports.publications import NETWORK, TOWN, publish, town
from tests.timetables.readers.samples import CALLS, MONDAY, PERIODS, STOPS, TRIPS, calls, feed, text
from timetables.readers import read_duties, read_timetable, template_csv

CASES = {
    "new blocks": town,
    "kept blocks": lambda: town(block=None, tasks_per_duty=1),
    "a table": lambda: publish(template_csv().encode(), "trips.csv", tasks_per_duty=2),
    "frequencies": lambda: publish(feed(frequencies=[PERIODS, "t1,08:00:00,10:00:00,3600"]), block="V1"),
    "stops across the street": lambda: publish(
        feed(
            stops=[STOPS, "A,Aleja,52.0,21.0", "C,North side,52.04,21.0", "D,South side,52.0401,21.0"],
            stop_times=[CALLS, *calls("t1", "06:00", "06:30"), *calls("t2", "06:40", "07:10", "D", "A")],
        )
    ),
    "a pull-out before midnight": lambda: publish(feed(stop_times=[CALLS, *calls("t1", "00:02", "00:30")])),
}


def unpack(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.mark.parametrize("case", CASES)
def test_tods_passes_its_validator(case, tmp_path):
    (tmp_path / "tods.zip").write_bytes(FORMATS["tods"].write(CASES[case]()))
    result = validate_feed(tmp_path / "tods.zip", gtfs=tmp_path / "tods.zip")
    assert (result.errors, result.warnings) == ([], [])


@pytest.mark.parametrize("case", CASES)
def test_tods_imports_again_to_the_same_schedule(case):
    publication = CASES[case]()
    package = FORMATS["tods"].write(publication)
    timetable = read_timetable(package, "tods.zip", day=publication.day)
    problem = build_problem(timetable, Rules(), NETWORK)
    schedule = import_baseline(problem, read_duties(package, "tods.zip"), timetable).schedule
    assert schedule.duties == publication.schedule.duties
    assert [(b.id, b.depot, [event[:6] for event in b.events]) for b in schedule.blocks] == [
        (b.id, b.depot, [event[:6] for event in b.events]) for b in publication.schedule.blocks
    ]


@pytest.mark.parametrize("key", ["csv", "xlsx", "run_events.txt"])
def test_duties_alone_import_again(key):
    publication = town()
    content = (
        FORMATS[key].write(publication) if key in FORMATS else unpack(FORMATS["tods"].write(publication))[key]
    )
    duties = read_duties(content.encode() if isinstance(content, str) else content, key)
    assert (
        import_baseline(publication.problem, duties, publication.timetable).schedule == publication.schedule
    )


def test_runs_over_two_services_get_the_dates_that_both_share():
    files = unpack(FORMATS["tods"].write(town()))
    dates = [line.split(",")[1] for line in files["calendar_dates_supplement.txt"].decode().splitlines()[1:]]
    assert dates == ["20270104", "20270111", "20270118", "20270125"]


def test_gtfs_changes_the_block_ids_of_the_day_and_nothing_else():
    before, after = unpack(feed(**TOWN)), unpack(FORMATS["gtfs"].write(town()))
    changed = text(TRIPS, "r,week,001,V1", "r,week,t2,V1", "r,monday,t3,V1", "r,sun,t4,b1")
    assert after == before | {"trips.txt": changed}


def test_gtfs_with_kept_blocks_is_the_feed_as_it_was():
    assert unpack(FORMATS["gtfs"].write(town(block=None))) == unpack(feed(**TOWN))


def test_gtfs_gains_a_block_column():
    data = feed(trips=["route_id,service_id,trip_id", "r,week,t1", "r,week,t2"])
    files = unpack(FORMATS["gtfs"].write(publish(data, block="V1")))
    assert files["trips.txt"] == text(TRIPS, "r,week,t1,V1", "r,week,t2,V1")


def test_a_new_block_never_takes_the_id_of_a_tram_on_the_same_day():
    data = feed(
        routes=["route_id,route_type", "r,3", "tram,0"], trips=[TRIPS, "r,week,t1,", "tram,week,t2,V1"]
    )
    files = unpack(FORMATS["gtfs"].write(publish(data, block="V1")))
    assert files["trips.txt"] == text(TRIPS, "r,week,t1,V1-20270104", "tram,week,t2,V1")


def test_gtfs_gives_each_departure_of_a_frequency_its_block():
    publication = CASES["frequencies"]()
    again = read_timetable(FORMATS["gtfs"].write(publication), "feed.zip", day=MONDAY + dt.timedelta(1))
    assert again.trips == tuple(replace(trip, block="V1") for trip in publication.timetable.trips)


def test_a_table_has_no_feed_to_give_back():
    with pytest.raises(ExportError, match="did not come from a GTFS feed"):
        FORMATS["gtfs"].write(publish(template_csv().encode(), "trips.csv", network=Network()))
