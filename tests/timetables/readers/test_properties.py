"""However a timetable is saved, it reads the same; however it is damaged, nothing crashes."""

import csv
import io
import random

import pytest

from tests.timetables.readers import fuzz
from tests.timetables.readers.samples import CALLS, MONDAY, TRIPS, feed, workbook
from timetables.readers import read_timetable, trips_csv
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


def test_damaged_files_are_read_or_refused():
    assert {fuzz.is_read(seed) for seed in range(400)} == {True, False}


@pytest.mark.parametrize("name", ["=1+1", "+x", "-x", "@x", "'=x", " =x", "'plain", "-12", "plain"])
def test_a_guarded_name_comes_back_as_it_was(name):
    assert unguard_formula(guard_formula(name)) == name
    assert name == "-12" or guard_formula(name).lstrip()[0] not in "=+-@"
