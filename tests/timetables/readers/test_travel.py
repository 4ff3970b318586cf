import pytest

from tests.timetables.readers.samples import problems, text, warned
from timetables.readers import ChoiceNeeded, StopRecord, places_of, read_travel_times

# On a meridian: B is 4.4 km from A, and C 8.9 km. D is across the road from A.
MAP = places_of(
    StopRecord(stop, name, lat, 21.0)
    for stop, name, lat in [
        ("A", "Aleja", 52.0),
        ("B", "Brama", 52.04),
        ("C", "Cis", 52.08),
        ("D", "Dom", 52.001),
    ]
)


def read(lines, **options):
    return read_travel_times(text(*lines.split(" / ")), "travel.csv", **{"places": MAP} | options)


def minutes(table):
    return {run.origin + run.destination: run.seconds / 60 for run in table.records}


@pytest.mark.parametrize("places", [MAP, None])
@pytest.mark.parametrize(
    ("lines", "km"),
    [
        ("from,to,duration,distance / A,B,12,5600", 5.6),
        ("from,to,duration,distance / A,B,720,5600", 5.6),
        ("origin,destination,duration_s,distance_m / A,B,720,5600", 5.6),
        ("Von;Nach;Fahrzeit [Sek];Länge / A;B;720;5,6", 5.6),
        ("van;naar;rijtijd (uur) / A;B;0,2", None),
        ("De,À,Durée (mm:ss) / A,B,12:00", None),
        ("Origen,Destino,Tiempo / A,B,12:00:00", None),
        ("from,to,time / A,B,00:12:00", None),
        ("Empty runs in seconds / ,A,B / A,0,720 / B,,0", None),
        (",A,B / A,,720 / B,,", None),
    ],
)
def test_units_are_told_from_the_header_the_map_or_the_size(lines, km, places):
    (run,) = [run for run in read(lines, places=places).records if run.origin != run.destination]
    assert (run.seconds, run.km) == (720, km)


def test_only_the_map_tells_hours_and_miles():
    table = read("from,to,time,distance / aleja,Brama,0.2,3.4")
    assert (table.records[0].seconds, table.records[0].km) == (720, 5.472)
    assert table.units == {"time_unit": "h", "distance_unit": "mi"} and warned(table, "time_unit")


def test_distances_are_not_taken_for_times():
    assert "holds distances (km)" in problems(read, "Entfernung in km,A,B / A,0,5.6 / B,5.6,0")[0]
    assert "Are they kilometres?" in warned(read(",A,B / A,0,5.2 / B,5.2,0"), "time_unit")[0]
    metres = ",A,B,C / A,0,5600,11000 / B,5600,0,5500 / C,11000,5500,0"
    with pytest.raises(ChoiceNeeded, match="fit no unit of time"):
        read(metres)
    assert read(metres, time_unit="s").records[1].seconds == 5600


def test_a_zero_between_distant_places_is_no_entry():
    table = read("from,to,minutes / A,B,12 / A,C,0 / A,D,0 / A,X,0")
    assert minutes(table) == {"AB": 12, "AD": 0, "AX": 0}
    assert "8.9 km from 'A' to 'C' in 0 min" in warned(table, "impossible_travel")[0]
    assert "'A' to 'X'" in warned(table, "zero_travel")[0]


@pytest.mark.parametrize("mark", ["999", "9999", "-1", "x", "inf"])
def test_a_mark_for_no_route_is_no_entry(mark):
    assert minutes(read(f"from,to,minutes / A,B,12 / A,C,{mark}")) == {"AB": 12}


@pytest.mark.parametrize(
    "lines",
    [
        "From,To,From,To,Minutes / A,B,05:00,07:00,10 / A,B,07:00,09:00,14",
        "From,To,Period,Minutes / A,B,Night,10 / A,B,Peak,14",
        "Von,Nach,HVZ,NVZ,SVZ / A,B,14,12,10",
        "From,To,km,5-7,7-9 / A,B,5,10,14",
    ],
)
def test_the_longest_of_several_time_bands_is_used(lines):
    table = read(lines)
    assert minutes(table) == {"AB": 14} and "10 to 14 min" in warned(table, "time_bands")[0]


def test_a_matrix_may_have_other_places_down_its_side():
    assert minutes(read(",A,B,Notes / North,7,9,-")) == {"NorthA": 7, "NorthB": 9}
