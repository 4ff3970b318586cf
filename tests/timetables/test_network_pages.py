"""Managing the network on its pages."""

import pytest

from scheduling.importing.inputs import read_network
from tests.timetables.helpers import submit, url
from timetables.models import Charger, Depot, Line, LineChange, Stop, TravelTime, VehicleType


@pytest.fixture
def long_bus(operator):
    return VehicleType.objects.create(operator=operator, name="Long")


def test_a_fleet_entered_on_the_pages_reaches_the_network_file(planner_client, timetable):
    submit(planner_client, url("vehicle_type_create"), name="E", battery_kwh="300", kwh_per_km="1.2")
    room = {f"capacity_{VehicleType.objects.get().pk}": "8"}
    submit(planner_client, url("depot_create"), name="North", lat="52.2", lon="21", sign_on="15", **room)
    submit(
        planner_client, url("charger_create"), name="Plugs", place="depot:North", kind="depot", power_kw="60"
    )
    submit(
        planner_client, url("travel_time_create"), origin="Station", destination="depot:North", minutes="9"
    )
    submit(planner_client, url("depot_edit", Depot.objects.get().pk), capacity="40")
    network = read_network(planner_client.get(url("network_file")).content, "network.json")
    assert [(d.id, d.capacity, d.capacity_by_type) for d in network.depots] == [("North", 40, {"E": 8})]
    assert [(s.id, s.sign_on, s.relief) for s in network.stops] == [("depot:North", 15, True)]
    assert network.chargers[0].place == network.travel_times[0].destination == "depot:North"


@pytest.mark.parametrize(
    ("part", "values", "words"),
    [
        ("vehicle_type", {"name": "Long"}, "has this name already"),
        ("vehicle_type", {"name": "E", "battery_kwh": "50", "reserve_kwh": "50"}, "less than the battery"),
        ("vehicle_type", {"name": "E", "battery_kwh": "50"}, "needs its use of energy"),
        ("vehicle_type", {"name": "E", "battery_kwh": "50", "reserve_kwh": ""}, "required"),
        ("depot", {"name": "North", "lat": "52"}, "both latitude and longitude"),
        ("charger", {"name": "C", "place": "Station", "kind": "depot", "power_kw": "5"}, "at a depot"),
        ("charger", {"name": "C", "place": "Nowhere", "power_kw": "5"}, "valid choice"),
        ("stop", {"code": "Station"}, "has this code already"),
        ("travel_time", {"origin": "Station", "destination": "Station", "minutes": "1"}, "different places"),
    ],
)
def test_a_fault_is_explained(planner_client, timetable, long_bus, part, values, words):
    assert words in str(submit(planner_client, url(f"{part}_create"), **values).context["form"].errors)


def test_stops_are_changed_by_tick_or_by_search(planner_client, timetable, other_operator):
    foreign = Stop.objects.create(operator=other_operator, code="Hospital", name="Hospital", is_terminal=True)
    station = Stop.objects.get(code="Station")
    planner_client.post(url("stop_list"), {"change": "relief:off", "selected": [station.pk, foreign.pk]})
    planner_client.post(
        url("stop_list") + "?q=hosp", {"change": "min_layover", "minutes": 6, "everything": 1}
    )
    assert list(Stop.objects.filter(relief=False)) == [station]
    assert Stop.objects.get(min_layover=6).operator == timetable.operator
    page = planner_client.post(url("stop_list"), {"change": "relief:off", "selected": "junk"})
    assert "Tick the rows" in page.text


def test_a_search_ignores_the_case_of_any_letter(planner_client, operator):
    Stop.objects.create(operator=operator, code="1", name="Łąka <i>(pętla)")
    page = planner_client.get(url("stop_list"), {"q": "łĄka (pę"})
    assert "Łąka &lt;i&gt;(pętla)" in page.text
    assert "No stop matches" in planner_client.get(url("stop_list"), {"q": "łóka"}).text


def test_lines_are_limited_to_types_and_freed_again(planner_client, timetable, long_bus):
    change = {"change": "vehicle_types", "everything": 1}
    planner_client.post(url("line_list"), change | {"vehicle_types": long_bus.pk})
    assert long_bus.lines.count() == 2
    assert (
        "used by line “1”" in planner_client.post(url("vehicle_type_delete", long_bus.pk), follow=True).text
    )
    planner_client.post(url("line_list"), change)
    planner_client.post(url("vehicle_type_delete", long_bus.pk))
    assert not VehicleType.objects.exists()


def test_the_matrix_sets_one_change_or_many(planner_client, timetable):
    one, two = Line.objects.all()
    cell = planner_client.post(
        url("line_change_set"), {"cell": f"{one.pk}_{two.pk}:preferred"}, headers={"HX-Request": "true"}
    )
    assert "1 to 2: preferred" in cell.text and f"{two.pk}:forbidden" in cell.text
    assert "2 to 1: allowed" in planner_client.get(url("line_changes")).text
    many = {"origins": [one.pk, two.pk], "destinations": [two.pk], "kind": "forbidden", "both_ways": "on"}
    planner_client.post(url("line_changes"), many)
    assert [(str(c), c.kind) for c in LineChange.objects.all()] == [
        ("1 to 2", "forbidden"),
        ("2 to 1", "forbidden"),
    ]


def test_deleting_a_depot_takes_its_travel_times(planner_client, operator):
    depot = Depot.objects.create(operator=operator, name="North")
    TravelTime.objects.create(operator=operator, origin="A", destination=depot.place, minutes=1)
    kept = TravelTime.objects.create(operator=operator, origin="A", destination="B", minutes=1)
    planner_client.post(url("depot_delete", depot.pk))
    assert list(TravelTime.objects.all()) == [kept]


def test_viewers_only_read_and_outsiders_see_nothing(
    viewer_client, outsider_client, operator, timetable, long_bus
):
    rows = {
        "vehicle_type": long_bus,
        "stop": Stop.objects.get(code="Station"),
        "line": Line.objects.create(operator=operator, code="N9", name="N9"),
        "depot": Depot.objects.create(operator=operator, name="North"),
        "charger": Charger.objects.create(operator=operator, name="Plugs", place="Station", power_kw=5),
        "travel_time": TravelTime.objects.create(
            operator=operator, origin="Station", destination="X", minutes=1
        ),
    }
    for part, row in rows.items():
        assert list(viewer_client.get(url(f"{part}_list")).context["page"]).count(row) == 1
        assert list(outsider_client.get(url(f"{part}_list")).context["page"]) == []
        for address in (url(f"{part}_edit", row.pk), url(f"{part}_delete", row.pk)):
            assert (viewer_client.post(address).status_code, outsider_client.post(address).status_code) == (
                403,
                404,
            )
    for name in ("stop_list", "line_list", "line_changes", "line_change_set", "travel_time_clear"):
        assert viewer_client.post(url(name), {"change": "min_layover", "everything": 1}).status_code == 403
    cell = "{}_{}:forbidden".format(*Line.objects.values_list("pk", flat=True))
    assert outsider_client.post(url("line_change_set"), {"cell": cell}).status_code == 404
