"""Merged cells, failed formulas, late times and stray cells, in each format of workbook."""

import io
import tracemalloc

import pytest
import xlwt
from openpyxl import load_workbook

from tests.timetables.readers.samples import journeys, ods, pack, problems, warned, workbook
from timetables.readers import read_timetable

HEADER = ["Block", "Start time", "End time", "From", "To"]
ROWS = [[101, "6:00", 0.75, "A", "B"], [None, "19:00", 1.0, "B", "A"], [None, "24:10", 1.03125, "A", "B"]]


def as_xlsx():
    book = load_workbook(
        io.BytesIO(workbook(Trips=[HEADER, *([*r[:2], (r[2], "h:mm"), *r[3:]] for r in ROWS)]))
    )
    book.active.merge_cells("A2:A4")
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def as_xls():
    book, clock = xlwt.Workbook(), xlwt.easyxf(num_format_str="h:mm")
    sheet = book.add_sheet("Trips")
    for number, row in enumerate([HEADER, *ROWS]):
        for place, value in enumerate(row):
            if place or not number:
                sheet.write(
                    number, place, value, clock if isinstance(value, float) else xlwt.Style.default_style
                )
    sheet.write_merge(1, 3, 0, 0, 101)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def as_ods():
    block = '<table:table-cell office:value="101" table:number-rows-spanned="3"/>'
    late = '<table:table-cell office:time-value="PT{}H00M00S"/>'
    rows = [["<table:covered-table-cell/>", r[1], late.format(round(r[2] * 24)), *r[3:]] for r in ROWS]
    rows[0][0], rows[2][2] = block, '<table:table-cell office:time-value="PT24H45M00S"/>'
    return ods([HEADER, *rows])


@pytest.mark.parametrize("make", [as_xlsx, as_xls, as_ods])
def test_merged_cells_and_times_past_midnight(make):
    day = read_timetable(make(), "trips")
    assert journeys(day) == ["06:00 A>B 18:00", "19:00 B>A 24:00", "24:10 A>B 24:45"]
    assert {trip.block for trip in day.trips} == {"101"}


def test_a_failed_formula_is_named():
    day = read_timetable(workbook(Trips=[HEADER, ["#N/A", "6:00", "6:30", "A", "B"]]), "trips.xlsx")
    assert day.trips[0].block == "" and "under 'Block' gives the error #N/A" in warned(day, "error_cell")[0]
    found = problems(read_timetable, ods([HEADER, ["1", "6:00", "6:30", "#BEZUG!", "B"]]), "trips.ods")
    assert found == ["trips.ods, row 2: The formula under 'From' gives the error #BEZUG!."]


def far_xlsx():
    book = load_workbook(io.BytesIO(workbook(Trips=[HEADER, ["1", "6:00", "6:30", "A", "B"]])))
    book.active["XFD90000"] = "note"
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def far_ods(rows=1):
    gap = '<table:table-row table:number-rows-repeated="900000"><table:table-cell/></table:table-row>'
    cells = '<table:table-cell table:number-columns-repeated="1000"/><table:table-cell office:value="1"/>'
    note = f'<table:table-row table:number-rows-repeated="{rows}">{cells}</table:table-row>'
    return ods([HEADER, ["1", "6:00", "6:30", "A", "B"]], gap + note)


@pytest.mark.parametrize("make", [far_xlsx, far_ods])
def test_a_stray_cell_costs_no_memory(make):
    data = make()
    tracemalloc.start()
    try:
        assert len(read_timetable(data, "trips").trips) == 1
        assert tracemalloc.get_traced_memory()[1] < 20_000_000
    finally:
        tracemalloc.stop()


def test_a_small_file_that_stands_for_a_huge_one_is_refused():
    assert "spans more than" in problems(read_timetable, far_ods(rows=10**9), "trips.ods")[0]
    bomb = pack({"trips.txt": b"a,b,c\n" * 3_000_000})
    assert "packed tighter than any real data" in problems(read_timetable, bomb, "feed.zip")[0]


def test_an_ods_file_is_refused_for_what_it_keeps_in_memory_and_not_for_its_rows(monkeypatch):
    monkeypatch.setattr("timetables.readers.tables.ods.MOST_ELEMENTS", 100)
    rows = [HEADER, *(["1", f"6:{minute:02}", f"7:{minute:02}", "A", "B"] for minute in range(50))]
    assert len(read_timetable(ods(rows), "trips.ods").trips) == 50
    wide = f"<table:table-row>{'<table:table-cell/>' * 200}</table:table-row>"
    assert "damaged" in problems(read_timetable, ods(rows[:2], wide), "trips.ods")[0]
