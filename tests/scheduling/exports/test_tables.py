import csv
import datetime as dt
import io
import json
import re
from dataclasses import replace

import pytest
from openpyxl import load_workbook

from benchmarks.checks import check
from scheduling.engine import Kind, Network, assess
from scheduling.engine.inputs.network import VehicleType
from scheduling.exports import (
    FORMATS,
    comparison_csv,
    comparison_xlsx,
    duties_csv,
    export_response,
    formats_for,
)
from tests.scheduling.exports.publications import publish, town
from tests.timetables.readers.samples import CALLS, MONDAY, STOPS, TRIPS, feed, text
from timetables.readers import template_csv


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content)))


def test_duties_have_a_row_for_each_event():
    rows = rows_of(duties_csv(town()))
    assert [(r["event"], r["trip_id"]) for r in rows if r["duty_id"] == "D1" and r["block_id"]] == [
        *(("pull_out", ""), ("trip", "001"), ("deadhead", ""), ("break", "")),
        *(("trip", "t2"), ("break", ""), ("trip", "t3")),
    ]
    relieved = [(r["duty_id"], r["start_time"], r["end_mid_trip"]) for r in rows if r["trip_id"] == "t3"]
    assert relieved == [("D1", "23:50:00", "1"), ("D2", "24:05:00", "0")]


def test_a_trip_driven_past_a_relief_point_is_one_row():
    trips = [row["trip_id"] for row in rows_of(duties_csv(town(tasks_per_duty=9))) if row["trip_id"]]
    assert trips == ["001", "t2", "t3"]


def test_formulas_stay_text_in_csv_and_only_the_command_keeps_ids_exact():
    publication = publish(
        text("trip_id,block_id,start,end,from,to", "=t,@b,5:00,6:00,=A,B"), network=Network()
    )
    exact, safe = (rows_of(csv)[1] for csv in (duties_csv(publication), FORMATS["csv"].write(publication)))
    assert (exact["trip_id"], exact["block_id"], exact["start_stop_name"]) == ("=t", "@b", "'=A")
    assert (safe["trip_id"], safe["block_id"], safe["start_stop_name"]) == ("'=t", "'@b", "'=A")


def test_the_independent_checker_accepts_the_duties(tmp_path):
    trips = [
        template_csv().splitlines()[0],
        "1,L,bus,b,06:00:00,06:30:00,A,B,52.0,21.0,52.04,21.0,5",
        "2,L,bus,b,07:00:00,07:30:00,A,B,52.0,21.0,52.04,21.0,5",
    ]
    publication = publish(text(*trips), "trips.csv", network=Network())
    (tmp_path / "trips.csv").write_bytes(text(*trips))
    (tmp_path / "duties.csv").write_text(duties_csv(publication))
    verdict = check("schedule", tmp_path / "trips.csv", tmp_path / "duties.csv", "--blocks", "build")
    assert verdict["legal"]
    assert verdict["cost"] == publication.kpis["cost"]


def test_json_holds_the_same_events_as_csv():
    publication = town()
    data = json.loads(FORMATS["json"].write(publication))
    assert (data["version"], data["day"], data["legal"], data["approval"]) == (1, "2027-01-04", True, None)
    events = [(d["duty_id"], e["event"], e["start_time"]) for d in data["duties"] for e in d["events"]]
    assert events == [(r["duty_id"], r["event"], r["start_time"]) for r in rows_of(duties_csv(publication))]
    assert [(block["block_id"], block["depot"], block["trips"]) for block in data["blocks"]] == [
        ("V1", "North", 3)
    ]


def test_the_workbook_holds_real_times_and_no_formula():
    book = load_workbook(io.BytesIO(FORMATS["xlsx"].write(replace(town(), name="=SUM(A1)"))))
    assert {"KPIs", "Duties", "Blocks"} < set(book.sheetnames)
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.value for cell in cells if str(cell.value).startswith("=")} == {"=1+1", "=SUM(A1)"}
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert book["Reliefs"]["C2"].value == dt.timedelta(hours=24, minutes=5)
    assert ("Duties", 2, None) in book["KPIs"].values


def test_the_comparison_gives_differences_from_the_baseline():
    scenarios = [("=New", {"duties": 90}), ("Old", {"duties": 100})]
    duties = next(row for row in rows_of(comparison_csv(scenarios, 1)) if row["Measure"] == "Duties")
    assert list(duties.items())[2:] == [
        *(("Old (baseline)", "100"), ("'=New (value)", "90")),
        *(("'=New (difference)", "-10"), ("'=New (difference, %)", "-10.0")),
    ]
    book = load_workbook(io.BytesIO(comparison_xlsx(scenarios, 1, [("Search", "Seed", ["1", "2"])])))
    assert ("Duties", None, 100, 90, -10, -10) in book["Comparison"].values
    assert book["Settings that differ"]["C1"].data_type == "s"


def test_cards_name_the_other_driver_and_escape_names():
    page = FORMATS["cards"].write(town())
    assert page.count("<article") == 2 and "Not approved" in page
    assert "Leave block V1 for duty D2" in page and "Take over block V1 from duty D1" in page
    assert "&lt;b&gt;Brama" in page and "<b>" not in page
    assert FORMATS["cards"].write(town(), ["D2"]).count("<article") == 1


def long_line(marks):
    """A trip of 20 calls, two minutes apart, with each one's `timepoint`."""
    return feed(
        stops=[STOPS, *(f"S{n},Stop {n},{52 + n / 1000},21.0" for n in range(20))],
        trips=[f"{TRIPS},trip_headsign", "r,week,t1,b1,<Airport>"],
        stop_times=[
            f"{CALLS},timepoint",
            *(f"t1,06:{2 * n:02d}:00,06:{2 * n:02d}:00,S{n},{n},{marks(n)}" for n in range(20)),
        ],
    )


@pytest.mark.parametrize(
    ("marks", "shown"),
    [
        (lambda n: int(n in (0, 3, 11, 19)), [3, 11]),
        (lambda n: "1" if n == 7 else "", [7]),
        (lambda n: "", [4, 8, 12, 16]),
    ],
)
def test_a_card_has_the_feeds_timepoints_or_else_one_every_few_minutes(marks, shown):
    page = FORMATS["cards"].write(publish(long_line(marks)))
    assert re.findall(r"<b>(.*?)</b> Stop (\d+)", page) == [(f"06:{2 * n:02d}", str(n)) for n in shown]
    assert "&lt;Airport&gt;" in page


def test_a_card_names_its_vehicle_and_has_its_days_in_the_heading_that_repeats():
    network = Network(vehicle_types=(VehicleType(id="long", name="Articulated"),))
    publication = replace(
        publish(feed(), network=network), day_name="Monday to Friday", dates=(MONDAY, MONDAY)
    )
    heading, body = FORMATS["cards"].write(publication).split("</thead>")
    assert "Duty D1" in heading.split("<thead>")[1] and "Monday to Friday, from 4 January 2027" in heading
    assert "Vehicle for block b1: Articulated" in body


def test_a_card_leaves_depot_charging_to_the_yard():
    publication = town()
    (block,) = publication.schedule.blocks
    arrival = block.events[-1]
    charge = arrival._replace(kind=Kind.CHARGE, start=arrival.end, end=28 * 3600, charger="Plugs")
    charge = charge._replace(origin=arrival.destination)
    schedule = replace(publication.schedule, blocks=(replace(block, events=(*block.events, charge)),))
    charged = replace(publication, schedule=schedule, assessment=assess(publication.problem, schedule))
    assert "Plugs" not in FORMATS["cards"].write(charged)


def test_a_card_shows_the_rules_that_its_duty_breaks():
    long_day = text("block_id,start,end,from,to", "b,5:00,17:00,A,A")
    assert "Breaks the rules" in FORMATS["cards"].write(publish(long_day, network=Network()))


def test_a_relief_list_has_each_handover_of_its_place():
    page = FORMATS["reliefs"].write(town(tasks_per_duty=1))
    assert page.count("<article") == 3 and page.count("(in mid-trip)") == 1


@pytest.mark.parametrize("form", FORMATS.values(), ids=FORMATS)
def test_every_format_downloads_under_a_safe_name(form):
    response = export_response(form, replace(town(), name='../"Winter"\r\n2027'))
    assert response["Content-Disposition"] == f'attachment; filename="winter-2027-{form.suffix}"'
    assert response["Content-Type"] == form.content_type


def test_a_browser_gets_pages_to_print_and_csv_that_excel_reads():
    page = export_response(FORMATS["cards"], town(), for_browser=True)
    assert "Content-Disposition" not in page and b"<style" not in page.content
    assert b"<style" in export_response(FORMATS["cards"], town()).content
    assert export_response(FORMATS["csv"], town(), for_browser=True).content.startswith(b"\xef\xbb\xbf")
    assert "gtfs" not in [form.key for form in formats_for(from_feed=False)]


def test_a_name_that_looks_like_the_workbooks_own_markup_stays_text():
    name = "<r><t>A & B</t></r>"
    book = load_workbook(io.BytesIO(comparison_xlsx([(name, {}), ("B", {})], 0, [("S", "L", [name, "b"])])))
    assert [row[2] for row in book["Settings that differ"].values] == [name, name]


def test_a_kpi_that_a_scenario_lacks_is_empty_and_no_saving():
    scenarios = [("Base", {"duties": 100}), ("Other", {"changes": 5})]
    rows = {row["Measure"]: list(row.values())[2:] for row in rows_of(comparison_csv(scenarios))}
    assert (rows["Duties"], rows["Vehicle changes"]) == (["100", "", "", ""], ["", "5", "", ""])
