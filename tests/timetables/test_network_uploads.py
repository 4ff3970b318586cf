"""Tables of stops, depots, chargers and travel times."""

import pytest

from scheduling.engine import Network, Rules
from scheduling.importing.inputs import build_problem
from tests.timetables.helpers import import_table
from tests.timetables.readers.samples import STOPS, read_feed
from timetables.models import Charger, Depot, Stop, Timetable, TravelTime, VehicleType
from timetables.network import network_of
from timetables.readers import template_csv
from timetables.store import load_timetable, save_timetable


@pytest.fixture
def twin_stops(operator):
    """Terminals A and C share a name."""
    save_timetable(operator, "Monday", read_feed(stops=[STOPS, "A,Rynek,52.00,21.0", "C,Rynek,52.04,21.0"]))
    Depot.objects.create(operator=operator, name="North")


def test_the_templates_make_a_network_and_can_be_uploaded_again(planner_client, operator, timetable):
    for kind in ("stops", "depots", "chargers", "travel") * 2:
        assert "Imported" in import_table(planner_client, kind, *template_csv(kind).splitlines()).text
    network = Network.model_validate(network_of(operator))
    assert [(c.place, c.kind, c.setup) for c in network.chargers] == [
        ("depot:North depot", "depot", 5),
        ("Station", "pantograph", 1),
    ]
    assert {s.id: (s.min_layover, s.break_facilities) for s in network.stops} == {
        "Station": (5, True),
        "Hospital": (None, False),
    }
    assert [t.minutes for t in network.travel_times] == [20, 18]


def test_a_sheet_of_names_works_with_a_travel_matrix_uploaded_before_it(planner_client, operator):
    page = import_table(planner_client, "travel", ";Rynek;Łąka", "Rynek;0;12,5", "Łąka;14;0")
    assert "is no stop or depot yet" in page.text
    import_table(planner_client, "trips", "from,to,departure,arrival", "Rynek,Łąka,6:00,6:30")
    network = Network.model_validate(network_of(operator))
    problem = build_problem(load_timetable(Timetable.objects.get()), Rules(), network)
    assert (problem.travel.seconds("Rynek", "Łąka"), problem.travel.seconds("Łąka", "Rynek")) == (750, 840)


def test_a_name_stands_for_all_its_stops_and_a_code_outranks_it(planner_client, twin_stops):
    import_table(planner_client, "travel", "from,to,minutes", "A,North,4", "rynek,north,9")
    assert list(TravelTime.objects.values_list("origin", "destination", "minutes")) == [
        ("A", "depot:North", 4),
        ("C", "depot:North", 9),
    ]


def test_an_empty_cell_changes_nothing(planner_client, twin_stops):
    Stop.objects.update(min_layover=6)
    import_table(planner_client, "stops", "stop,relief,layover", "Rynek,no,")
    assert list(Stop.objects.values_list("name", "relief", "min_layover")) == [("Rynek", False, 6)] * 2


def test_depots_take_a_capacity_for_each_type(planner_client, operator):
    VehicleType.objects.create(operator=operator, name="Long")
    import_table(planner_client, "depots", "name,capacity,vehicle_type", "North,40,", "North,12,long")
    [depot] = network_of(operator)["depots"]
    assert (depot["capacity"], depot["capacity_by_type"]) == (40, {"Long": 12})


def test_one_bad_depot_saves_none(planner_client):
    lines = ["name,capacity,vehicle_type", "North,40,", "South,5,Long", f"{'x' * 101},1,"]
    problems = import_table(planner_client, "depots", *lines).context["task"].problems
    assert [(p["row"], p["code"]) for p in problems] == [(3, "unknown_vehicle_type"), (4, "bad_value")]
    assert not Depot.objects.exists()


def test_a_chargers_place_must_be_one_known_place(planner_client, twin_stops):
    lines = ["name,place,kw,kind", "a,North,50,", "b,Rynek,300,", "c,Nowhere,300,", "d,A,50,depot"]
    problems = import_table(planner_client, "chargers", *lines).context["task"].problems
    assert [(p["row"], p["code"]) for p in problems] == [
        (3, "ambiguous_place"),
        (4, "unknown_place"),
        (5, "bad_value"),
    ]
    assert not Charger.objects.exists()
