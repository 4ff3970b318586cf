"""Damage our own samples at random. A reader may refuse the result, but never crash.

python -m tests.timetables.readers.fuzz FIRST_SEED LAST_SEED
"""

import io
import random
import re
import sys
import traceback
import zipfile
from functools import cache, partial

from tests.timetables.readers import samples, test_grids, test_lists, test_workbooks
from timetables import readers

DEBRIS = [
    *(
        "",
        " ",
        "-",
        "x",
        "0",
        "1",
        "999",
        "-1",
        "1e99",
        "nan",
        "inf",
        "9" * 30,
        "9" * 5000,
        "²",
        "٣",
        "0.5",
        "1,5",
    ),
    *(
        "24:00",
        "99:59",
        "0:00",
        "12:30",
        "1:00",
        "6.1",
        "605",
        "1215x",
        "2.23:59",
        "2027-01-04",
        "0001-01-01 6:00",
    ),
    *(
        "#N/A",
        "Sat",
        "Mo-Fr",
        "except",
        "1111100",
        "0000000",
        "Pull-out",
        "Total",
        "Route 4",
        "Block 2",
        "arr",
        "dep",
    ),
    *(
        "every 0 min",
        "every 1",
        "From",
        "To",
        "Start",
        "Block",
        "Day",
        "km",
        "Stop id",
        "Quay",
        "Column 1",
        "Start (2)",
    ),
    *('"', ",", ";", "\n", "\0", "\ufeff", "(", "İ", "'", '="'),
]
TABLES = {
    "travel": [
        ",A,B\nA,0,9\nB,9,0",
        "From,To,From,To,Minutes,km\nA,B,5:00,7:00,10,4",
        "From,To,5-7,7-9\nA,B,9:00,1",
    ],
    "duties": [
        "Run,Block 1,On 1,Off 1,Block 2,On 2,Off 2\n1,b,6:00,7:00,c,8:00,9:00",
        "Garage,Run,Trip,Role\nN,1,t,a\nS,1,t,b",
    ],
    "trips": [
        *test_grids.SHAPES.values(),
        *test_grids.DAYS.values(),
        *test_lists.SHAPES.values(),
        test_lists.KINDS,
    ],
}
PLACES = readers.places_of([readers.StopRecord("A", "A", 52, 21), readers.StopRecord("B", "B", 52.04, 21)])
READERS = {
    "trips": readers.read_timetable,
    "stops": readers.read_stops,
    "depots": readers.read_depots,
    "chargers": readers.read_chargers,
    "travel": partial(readers.read_travel_times, places=PLACES),
    "duties": readers.read_duties,
    "observed": readers.read_observed,
}
FEED = samples.feed_files(
    agency=["agency_id,agency_name", "a,Town", "b,Village"],
    frequencies=[samples.PERIODS, "t1,06:00:00,07:00:00,1200"],
    calendar_dates=[samples.EXCEPTIONS, "week,20270109,1"],
    shapes=["shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence", "s,52,21,1", "s,52.04,21,2"],
    trips=[f"{samples.TRIPS},shape_id", "r,week,t1,b1,s", "r,week,t2,b1,"],
    stop_times=[
        f"{samples.CALLS},shape_dist_traveled",
        *(f"{row},{n % 2 * 5}" for n, row in enumerate(samples.FEED["stop_times"][1:])),
    ],
    transfers=["from_trip_id,to_trip_id,transfer_type", "t1,t2,4"],
    trips_supplement=["trip_id,block_id,TODS_delete", "t2,b2,"],
    stop_times_supplement=[samples.CALLS, "t2,07:15:00,07:15:00,A,2"],
    calendar_supplement=["service_id,saturday", "week,1"],
    run_events=["service_id,run_id,event_sequence,trip_id", "week,1,1,t2"],
)


def shaken(rng, text):
    """A table with some cells, rows or columns changed, lost, repeated or swapped."""
    lines = samples.rows_of(text)
    delimiter = ";" if ";" in text else ","
    rows = [line.split(delimiter) for line in lines]
    for _ in range(rng.randint(1, 4)):
        row, other = rng.choice(rows), rng.choice(rows)
        place, move = rng.randrange(len(row)), rng.randrange(8)
        if move < 3:
            row[place] = rng.choice(DEBRIS)
        elif move == 3:
            row[place] = rng.choice(other)
        elif move == 4:
            rows.insert(rng.randrange(len(rows) + 1), rng.choice([other.copy(), [rng.choice(DEBRIS)]]))
        elif move == 5 and len(rows) > 1:
            rows.remove(row)
        elif move == 6:
            rows = [[*cells[:place], *cells[place + 1 :]] or [""] for cells in rows]
        else:
            rows = [[*cells, *cells[place : place + 3]] for cells in rows]
    return "\n".join(map(delimiter.join, rows))


def damaged(rng, data):
    for _ in range(rng.randint(1, 3)):
        place = rng.randrange(len(data) + 1)
        debris = rng.choice([rng.choice(DEBRIS).encode(), rng.randbytes(2)])
        data = data[:place] + debris + data[place + rng.choice([0, 1, len(debris), 30]) :]
    return data


@cache
def _workbooks():
    return [
        make()
        for make in (
            test_workbooks.as_xlsx,
            test_workbooks.as_ods,
            test_workbooks.far_ods,
            test_workbooks.as_xls,
        )
    ]


def attempt(seed):
    """The reader, and the bytes to give it."""
    rng = random.Random(seed)
    if seed % 10 == 0:
        name = rng.choice(list(FEED))
        data = samples.pack(FEED | {name: shaken(rng, FEED[name].decode()).encode()})
        return rng.choice([readers.read_timetable, readers.inspect_feed, readers.read_duties]), data
    if seed % 20 == 1:
        data = rng.choice(_workbooks())
        if not data.startswith(b"PK") or rng.random() < 0.2:
            return readers.read_timetable, damaged(rng, data)
        archive = zipfile.ZipFile(io.BytesIO(data))
        parts = {name: archive.read(name) for name in archive.namelist()}
        name = rng.choice(
            [name for name in parts if name.endswith(("content.xml", "sheet1.xml", "workbook.xml"))]
        )
        return readers.read_timetable, samples.pack(parts | {name: damaged(rng, parts[name])})
    kind = "trips" if seed % 2 else rng.choice(list(READERS))
    text = shaken(rng, rng.choice([*TABLES.get(kind, ()), readers.template_csv(kind)]))
    if seed % 20 == 3:
        texts = (each.replace("\0", "") for each in (text, shaken(rng, text)))
        sheets = {
            f"{n}": [re.split("[,;]", line) for line in each.split("\n")] for n, each in enumerate(texts)
        }
        return partial(READERS[kind], sheet="*"), samples.workbook(**sheets)
    return rng.choice([READERS[kind], partial(readers.preview_table, kind=kind)]), text.encode()


def is_read(seed):
    read, data = attempt(seed)
    try:
        result = read(data, "file")
    except readers.ReadError as error:
        assert error.problems
        return False
    for trip in result.trips if isinstance(result, readers.TimetableData) else ():
        offsets = [0, *(time for call in result.calls(trip) for time in call[1:3]), trip.end - trip.start]
        assert (
            trip.start >= 0
            and offsets == sorted(offsets)
            and {trip.start_stop, trip.end_stop} <= set(result.stops)
        )
    return True


if __name__ == "__main__":
    for seed in range(*map(int, sys.argv[1:])):
        try:
            is_read(seed)
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            print(f"{frame.filename}:{frame.lineno} {error!r:.100} with seed {seed}")
