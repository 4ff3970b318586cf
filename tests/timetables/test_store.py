"""What is stored comes back unchanged, whatever is uploaded later."""

import json

import pytest

from scheduling.demo.generator import demo_city
from scheduling.engine import Network, Rules
from scheduling.importing.inputs import build_problem, read_network
from tests.timetables.readers.samples import CALLS, STOPS, TRIPS, read_feed, text
from timetables import editing
from timetables.importing.network_file import save_network
from timetables.models import Charger, Depot, Line, Stop, TravelTime, VehicleType
from timetables.network import network_document, network_of
from timetables.readers import read_timetable
from timetables.store import load_timetable, save_timetable

THROUGH_B = {
    "trips": [TRIPS, "r,week,t1,b1"],
    "stop_times": [CALLS, "t1,06:00:00,06:00:00,A,1", "t1,06:10:00,06:11:00,B,2", "t1,06:30:00,06:30:00,C,3"],
}


def test_a_timetable_comes_back_as_it_was_read(operator):
    data = read_feed(**THROUGH_B)
    assert data.patterns
    assert load_timetable(save_timetable(operator, "Monday", data)) == data


def test_totals(timetable):
    assert (timetable.trip_count, timetable.block_count, timetable.line_count) == (4, 2, 2)
    assert (timetable.driving_seconds, timetable.peak_trips) == (130 * 60, 1)
    assert timetable.km == pytest.approx(35.2)
    assert timetable.last_arrival == (24 * 60 + 25) * 60


def test_a_later_upload_keeps_settings_and_leaves_the_earlier_timetable_alone(operator):
    data = read_feed()
    first = save_timetable(operator, "First", data)
    Stop.objects.filter(code="A").update(relief=False)
    Line.objects.update(min_layover=7)
    network = network_of(operator)
    moved = read_feed(stops=[STOPS, "A,Arena,52.02,21.1", "C,Cegielnia,52.04,21.0"])
    second = save_timetable(operator, "Second", moved)
    assert load_timetable(first) == data
    assert load_timetable(second).stops["A"].lon == 21.1
    assert network_of(operator) == network
    assert [w["code"] for w in second.warnings if "Arena" in w["cause"]] == ["stop_renamed"]


def test_only_a_planner_gives_a_position_to_a_stop_without_one(operator):
    bare = save_timetable(
        operator, "Names", read_timetable(text("from,to,departure,arrival", "A,C,6:00,6:30"), "t.csv")
    )
    placed = save_timetable(operator, "Feed", read_feed())
    assert load_timetable(bare).stops["A"].lat is None
    Stop.objects.filter(code="A").update(lat=50, lon=20)
    assert load_timetable(bare).stops["A"].lat == 50
    assert load_timetable(placed).stops["A"].lat == 52


def test_a_mid_trip_relief_can_be_chosen_after_the_import(operator):
    timetable = save_timetable(operator, "Monday", read_feed(**THROUGH_B))
    editing.change_stops(Stop.objects.filter(code="B"), {"mid_trip_relief": True})
    problem = build_problem(load_timetable(timetable), Rules(), Network.model_validate(network_of(operator)))
    assert problem.trips[0].calls == (("B", 6 * 3600 + 600),)


def test_the_models_say_everything_that_a_network_can(operator, other_operator):
    network = Network.model_validate(
        {
            "stops": [
                {
                    "id": "A",
                    "break_facilities": False,
                    "unattended": False,
                    "mid_trip_relief": True,
                    "min_layover": 4,
                },
                {"id": "depot:North", "relief": False, "sign_on": 15, "sign_off": 0},
            ],
            "lines": [{"id": "1", "min_layover": 0, "vehicle_types": ["E"]}],
            "depots": [
                {
                    "id": "North",
                    "name": "North",
                    "lat": 1,
                    "lon": 2,
                    "capacity": 9,
                    "capacity_by_type": {"E": 0},
                    "modes": ["tram"],
                }
            ],
            "vehicle_types": [
                {
                    "id": "E",
                    "name": "E",
                    "mode": "tram",
                    "battery_kwh": 300,
                    "reserve_kwh": 30,
                    "kwh_per_km": 1.2,
                }
            ],
            "chargers": [
                {
                    "id": "C",
                    "name": "C",
                    "place": "depot:North",
                    "kind": "depot",
                    "power_kw": 50,
                    "setup": 3,
                    "points": 4,
                }
            ],
            "line_changes": [{"from_line": "1", "to_line": "2", "kind": "forbidden"}],
            "travel_times": [{"origin": "A", "destination": "depot:North", "minutes": 7.5, "km": 3}],
        }
    )
    save_network(operator, network.model_dump(mode="json"))
    assert read_network(json.dumps(network_document(operator)).encode(), "network.json") == network
    assert Network.model_validate(network_of(other_operator)) == Network()


def test_ids_give_way_to_names(operator):
    network = demo_city().network
    save_network(operator, network.model_dump(mode="json"))
    saved = Network.model_validate(network_of(operator))
    assert {depot.id for depot in saved.depots} == {depot.name for depot in network.depots}
    assert len(saved.chargers) == len(network.chargers) > 0


def test_renaming_carries_references_along(operator, timetable):
    depot = Depot.objects.create(operator=operator, name="North")
    kind = VehicleType.objects.create(operator=operator, name="Long")
    Charger.objects.create(operator=operator, name="C", place=depot.place, power_kw=50)
    TravelTime.objects.create(operator=operator, origin="Station", destination=depot.place, minutes=5)
    timetable.trips.filter(code="T1").update(vehicle_types=["Long"])
    depot.name, kind.name = "Nord", "Articulated"
    depot.save()
    kind.save()
    assert Charger.objects.get().place == TravelTime.objects.get().destination == "depot:Nord"
    assert timetable.trips.get(code="T1").vehicle_types == ["Articulated"]
    with pytest.raises(editing.InUse, match="charger “C”"):
        editing.delete(depot)
    with pytest.raises(editing.InUse, match="trip “T1”"):
        editing.delete(kind)
