"""Small feeds and tables, written here."""

import datetime as dt
import io
import zipfile

import pytest
from openpyxl import Workbook

from timetables.readers import ReadError, read_timetable
from timetables.readers.values import format_clock

MONDAY = dt.date(2027, 1, 4)
WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date"
TRIPS = "route_id,service_id,trip_id,block_id"
CALLS = "trip_id,arrival_time,departure_time,stop_id,stop_sequence"
STOPS = "stop_id,stop_name,stop_lat,stop_lon"
PERIODS = "trip_id,start_time,end_time,headway_secs"
EXCEPTIONS = "service_id,date,exception_type"


def calls(trip, start, end, origin="A", destination="C"):
    return [f"{trip},{start}:00,{start}:00,{origin},1", f"{trip},{end}:00,{end}:00,{destination},2"]


# A, B and C lie on a meridian: B is 1.112 km from A, and C 4.448 km.
FEED = {
    "agency": [
        "agency_id,agency_name,agency_url,agency_timezone",
        "a,Town,https://example.org,Europe/Warsaw",
    ],
    "routes": ["route_id,route_short_name,route_type", "r,7,3"],
    "stops": [STOPS, "A,Aleja,52.00,21.0", "B,Brama,52.01,21.0", "C,Cegielnia,52.04,21.0"],
    "calendar": [WEEK, "week,1,1,1,1,1,0,0,20270104,20270131"],
    "trips": [TRIPS, "r,week,t1,b1", "r,week,t2,b1"],
    "stop_times": [CALLS, *calls("t1", "06:00", "06:30"), *calls("t2", "06:40", "07:10", "C", "A")],
}


def feed_files(**changes):
    """Each change is a file's lines, its bytes, or None to leave it out."""
    return {
        f"{name}.txt": lines if isinstance(lines, bytes) else "\n".join([*lines, ""]).encode()
        for name, lines in (FEED | changes).items()
        if lines is not None
    }


def pack(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def feed(**changes):
    return pack(feed_files(**changes))


def read_feed(day=MONDAY, **changes):
    return read_timetable(feed(**changes), "feed.zip", day=day)


def text(*lines):
    return "\n".join([*lines, ""]).encode()


def workbook(**sheets):
    """A cell may be a pair of its value and its number format."""
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row, values in enumerate(rows, 1):
            for column, value in enumerate(values, 1):
                cell = sheet.cell(row, column)
                if isinstance(value, tuple):
                    cell.value, cell.number_format = value
                else:
                    cell.value = value
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def at(clock):
    hours, minutes = clock.split(":")
    return 3600 * int(hours) + 60 * int(minutes)


def warned(result, code):
    return [str(notice) for notice in result.warnings if notice.code == code]


def problems(read, *args, **options):
    with pytest.raises(ReadError) as caught:
        read(*args, **options)
    return [str(problem) for problem in caught.value.problems]


def rows_of(lines):
    """The lines of an indented block of text."""
    return [line.strip() for line in lines.strip("\n").split("\n")]


def journeys(timetable):
    return [
        f"{format_clock(t.start)[:5]} {t.start_stop}>{t.end_stop} {format_clock(t.end)[:5]}"
        for t in timetable.trips
    ]


def ods(rows, more=""):
    """A cell is its text, or its XML. `more` is the XML of further rows."""

    def cell(text):
        return (
            text if text.startswith("<") else f"<table:table-cell><text:p>{text}</text:p></table:table-cell>"
        )

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    sheet = f'<table:table table:name="Trips">{body}{more}</table:table>'
    content = f"<office:document-content>{sheet}</office:document-content>"
    return pack({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})
