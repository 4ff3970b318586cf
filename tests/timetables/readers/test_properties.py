"""However a timetable is saved, it reads the same; however it is damaged, nothing crashes."""

import contextlib
import csv
import io
import random

import pytest

from tests.timetables.readers.samples import CALLS, MONDAY, PERIODS, TRIPS, feed, feed_files, pack, workbook
from timetables import readers
from timetables.readers import ReadError, read_timetable, trips_csv
from timetables.readers.values import format_clock, guard_formula, unguard_formula

PLACES = {"Łąkowa": 52.1, "Plac, Śląski": 52.25, 'Pętla "Żubr"': 52.3, "007": 52.4, "NA": 52.55}
CLOCKS = (
    format_clock,
    lambda s: f"{s // 3600}:{s // 60 % 60:02d}",
    lambda s: f"{s // 3600:02d}.{s // 60 % 60:02d}",
    lambda s: f"{(s // 3600 - 1) % 12 + 1}:{s // 60 % 60:02d} {'PM' if s // 3600 % 24 >= 12 else 'AM'}",
)


def random_trips(rng, places):
    """(id, start, end, origin, destination), some ending after midnight."""
    starts = [60 * rng.randrange(4 * 60, 24 * 60) for _ in range(rng.randint(5, 25))]
    return [
        (f"{n:03d}", start, start + 60 * rng.randint(1, 150), *rng.sample(places, 2))
        for n, start in enumerate(starts)
    ]


def essentials(timetable):
    return sorted((t.id, t.start, t.end, t.start_stop, t.end_stop) for t in timetable.trips)


@pytest.mark.parametrize("seed", range(60))
def test_a_table_reads_the_same_however_it_is_saved(seed):
    rng = random.Random(seed)
    trips, clock, point = random_trips(rng, list(PLACES)), rng.choice(CLOCKS), rng.choice(".,")
    case = rng.choice([str.upper, str.title, str.lower])
    header = ["trip id", "start_time", "end time", "from", "to", "start lat", "start lon"]
    rows = [
        [trip, clock(start), clock(end), a, b, str(PLACES[a]).replace(".", point), f"21{point}5"]
        for trip, start, end, a, b in trips
    ]
    order = rng.sample(range(len(header)), len(header))
    rows = [[row[place] for place in order] for row in ([*map(case, header)], *rng.sample(rows, len(rows)))]
    rows.insert(rng.randrange(len(rows)), rng.choice([[], [""] * len(header)]))
    rows[:0] = rng.choice([[], [["Timetable, winter; draft"], []]])
    if seed % 5:
        buffer = io.StringIO()
        csv.writer(
            buffer,
            delimiter=rng.choice(",;\t"),
            lineterminator=rng.choice(["\n", "\r\n", "\r"]),
            quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        ).writerows(rows)
        data = buffer.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1250"]))
    else:
        data = workbook(Sheet=rows)
    day = read_timetable(data, "trips")
    assert essentials(day) == trips
    assert all(day.stops[trip.start_stop].lat == PLACES[trip.start_stop] for trip in day.trips)
    assert read_timetable(trips_csv(day).encode(), "again.csv").trips == day.trips


@pytest.mark.parametrize("seed", range(15))
def test_a_feed_reads_the_same_in_any_row_order(seed):
    rng = random.Random(seed)
    trips, rows = random_trips(rng, ["A", "B", "C"]), []
    for trip, start, end, origin, destination in trips:
        sequence = sorted(rng.sample(range(200), 4))
        visits = [(origin, format_clock(start)), ("B", ""), ("A", ""), (destination, format_clock(end))]
        rows += [f"{trip},{time},{time},{stop},{n}" for (stop, time), n in zip(visits, sequence, strict=True)]
    rng.shuffle(rows)
    data = feed(trips=[TRIPS, *(f"r,week,{trip[0]}," for trip in trips)], stop_times=[CALLS, *rows])
    day = read_timetable(data, "feed.zip", day=MONDAY)
    assert essentials(day) == trips
    for trip in day.trips:
        offsets = [0, *(call.arrival for call in day.calls(trip)), trip.end - trip.start]
        assert len(offsets) == 4 and offsets == sorted(offsets)


def damaged(rng, data):
    debris = [b"", b",", b'"', b"\n", b"\0", b"\xff", b"-", b"9" * 30, b"1e99", b" ", b":", b"nan", b"inf"]
    for _ in range(rng.randint(1, 4)):
        place = rng.randrange(len(data) + 1)
        data = data[:place] + rng.choice(debris) + data[place + rng.choice([0, 1, 3, 30, 500]) :]
    return data


READERS = {
    "trips": read_timetable,
    "stops": readers.read_stops,
    "depots": readers.read_depots,
    "chargers": readers.read_chargers,
    "travel": readers.read_travel_times,
    "duties": readers.read_duties,
}


def outcome(read, data):
    with contextlib.suppress(ReadError):
        read(data, "file")
        return "read"
    return "refused"


@pytest.mark.parametrize("kind", READERS)
def test_a_damaged_table_is_read_or_refused(kind):
    rng, template = random.Random(kind), readers.template_csv(kind)
    samples = [template.encode()] * 9 + [workbook(Sheet=list(csv.reader(template.splitlines())))]
    outcomes = {outcome(READERS[kind], damaged(rng, rng.choice(samples))) for _ in range(100)}
    assert outcomes == {"read", "refused"}


def test_a_damaged_feed_is_read_or_refused():
    rng, outcomes = random.Random(0), set()
    for _ in range(100):
        files = feed_files(frequencies=[PERIODS, "t1,06:00:00,07:00:00,1200"])
        name = rng.choice([*files, "the zip"])
        data = pack(files | {name: damaged(rng, files[name])}) if name in files else damaged(rng, pack(files))
        outcomes.add(outcome(rng.choice([read_timetable, readers.inspect_feed]), data))
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize("name", ["=1+1", "+x", "-x", "@x", "'=x", " =x", "'plain", "-12", "plain"])
def test_a_guarded_name_comes_back_as_it_was(name):
    assert unguard_formula(guard_formula(name)) == name
    assert name == "-12" or guard_formula(name).lstrip()[0] not in "=+-@"
