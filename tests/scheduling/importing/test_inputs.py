import json

import pytest

from scheduling.engine import Call, Network, Rules, Settings
from scheduling.engine.rules.presets import PRESETS
from scheduling.importing.inputs import (
    build_problem,
    read_network,
    read_rules,
    read_settings,
    resolve_travel_times,
    unused_network_rows,
    write_spec,
)
from tests.scheduling.engine.random_problems import random_problem
from timetables import readers
from timetables.readers import LineRecord, ReadError, StopRecord, TimetableData, TravelRecord, TripRecord

NAMES = {"1": "Rynek", "2": "Rynek", "3": "Łąka", "4": "Most", "5": "Park"}
DATA = TimetableData(
    "gtfs",
    (TripRecord("t", "L", "bus", "b", 3600, 7200, "1", "3", 12.5, vehicle_types=("long",), pattern=0),),
    {stop: StopRecord(stop, name, 50, 20) for stop, name in NAMES.items()},
    {"L": LineRecord("L", "L", "bus")},
    ((readers.Call("4", 600, 630), readers.Call("5", 1200, 1200)),),
)


def refusal_of(text, reader=read_rules):
    with pytest.raises(ReadError) as error:
        reader(text if isinstance(text, bytes) else text.encode(), "ours.json")
    return str(error.value)


def test_a_problem_keeps_only_the_calls_at_relief_stops():
    problem = build_problem(DATA, Rules(), Network(stops=[{"id": "4", "mid_trip_relief": True}]))
    (trip,) = problem.trips
    assert trip.calls == (Call("4", 4200),)
    assert (trip.block_id, trip.km, trip.vehicle_types) == ("b", 12.5, ("long",))
    assert {stop.id: stop.name for stop in problem.stops} == {"1": "Rynek", "3": "Łąka", "4": "Most"}
    assert build_problem(DATA, Rules()).trips[0].calls == ()


def test_what_is_written_reads_back_the_same():
    problems = [random_problem(seed) for seed in range(30)]
    for rules in (*PRESETS.values(), *(problem.rules for problem in problems)):
        assert read_rules(write_spec(rules).encode(), "file.json") == rules
    for problem in problems:
        assert read_network(write_spec(problem.network).encode(), "file.json") == problem.network
    assert read_settings(write_spec(Settings(seed=4)).encode(), "file.json") == Settings(seed=4)


def test_a_rule_left_out_is_standard_and_the_file_gives_the_name():
    rules = read_rules(b'{"limits": {"max_spread": 630}}', "long days.json")
    assert rules == Rules(name="long days", limits={"max_spread": 630})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_any_unicode_encoding_is_read(encoding):
    assert read_rules('{"name": "Łódź"}\r\n'.encode(encoding), "ours.json").name == "Łódź"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{\n"name": "Łódź"}'.encode("cp1250"), "ours.json, row 2: This is not Unicode text."),
        ('{\n"limits": {,}}', "ours.json, row 2: This is not valid JSON"),
        ("", "ours.json, row 1: This is not valid JSON"),
        ("[]", "ours.json: The file must hold one JSON object"),
        ("[" * 100_000, "ours.json: This JSON is nested too deeply"),
        ('{"version": 2}', "ours.json: version: This Dutyline reads version 1, not '2'."),
        ('{"limits": {"sign_on": 5, "sign_on": 6}}', "ours.json: 'sign_on' is given 2 times"),
        ('{"limits": {"max_sperad": 5}}', "ours.json: limits.max_sperad: There is no such setting."),
        ('{"limits": {"max_gap": false}}', "ours.json: limits.max_gap: This takes a number."),
        (r'{"source": "a\u0000"}', "ours.json: source: This text holds a NUL"),
        ('{"prices": {"duty": NaN}}', "ours.json: prices.duty: "),
        ('{"breaks": {"owed": [{}, {"total": -1}]}}', "ours.json: breaks.owed[1].total: "),
        ('{"quotas": [{"duty_type": "late"}]}', "ours.json: A quota names late, which is not a duty type."),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_a_bad_rule_file_is_refused_with_its_place_and_cause(text, message):
    assert refusal_of(text).startswith(message)


def test_all_problems_are_listed_together():
    network = {"depots": [{"id": "N", "capacity": -1}], "chargers": [{"id": "c", "place": "1"}]}
    places = [line.split(": ")[1] for line in refusal_of(json.dumps(network), read_network).splitlines()]
    assert places == ["depots[0].capacity", "chargers[0].power_kw"]


def test_travel_times_name_stops_and_depots():
    records = [
        TravelRecord("2", "3", 420, row=2),
        TravelRecord("RYNEK", "łąka", 300, 2.5, row=3),
        TravelRecord("North", "3", 90, row=4),
        TravelRecord("Nowhere", "3", 60, row=5),
    ]
    rows = resolve_travel_times(records, "travel.csv", DATA, Network(depots=[{"id": "N", "name": "North"}]))
    assert {(row.origin, row.destination): (row.minutes, row.km) for row in rows.records} == {
        ("1", "3"): (5, 2.5),
        ("2", "3"): (7, None),
        ("depot:N", "3"): (1.5, None),
    }
    assert [(warning.row, warning.code) for warning in rows.warnings] == [(5, "unknown_place")]


def test_a_travel_table_of_another_city_is_refused():
    with pytest.raises(ReadError, match="No row joins two stops"):
        resolve_travel_times([TravelRecord("X", "Y", 60)], "travel.csv", DATA, Network())


def test_a_misspelt_id_in_a_network_is_pointed_out():
    network = Network(stops=[{"id": "1"}, {"id": "Rynek"}], lines=[{"id": "L"}, {"id": "M"}])
    assert list(map(str, unused_network_rows(network, "net.json", DATA))) == [
        "net.json: stops: 'Rynek' is not in this timetable.",
        "net.json: lines: 'M' is not in this timetable.",
    ]
