"""Cold days, charging orders and mistyped places, as a planner meets them."""

from dataclasses import replace

import pytest
from django.urls import reverse

from scheduling.engine import Rules, Settings, solve
from scheduling.scenarios import launching, store
from tests.scheduling.scenarios.helpers import timetable_data, url
from tests.timetables.helpers import submit
from timetables.models import Charger, Depot, Stop, VehicleType
from timetables.readers import StopRecord
from timetables.store import save_timetable


@pytest.fixture
def electric(timetable, planner, operator):
    """Block A uses 40 of its battery's 50 kWh, less a reserve of 15, so it charges at the market."""
    depot = Depot.objects.create(operator=operator, name="Yard", lat=52.0, lon=21.01)
    VehicleType.objects.create(operator=operator, name="e", battery_kwh=50, reserve_kwh=15, kwh_per_km=1)
    Charger.objects.create(operator=operator, name="Mast", place="M", power_kw=300, setup=2)
    Charger.objects.create(operator=operator, name="Plugs", place=depot.place, power_kw=50, points=2)
    problem, settings = launching.problem_for(timetable, Rules()), Settings(method="no_changes")
    scenario = store.create_scenario(timetable, problem, settings, name="Electric", user=planner)
    store.save_result(scenario, problem, solve(problem, settings))
    return scenario


def test_the_page_and_the_api_name_the_blocks_that_fail_on_a_cold_day(electric, viewer_client, token_client):
    page = viewer_client.get(url("scenario_charging", electric)).text
    assert "2 of 2 electric blocks would fall below the reserve" in page
    assert (
        "With 5% more use, every electric block keeps"
        in viewer_client.get(url("scenario_charging", electric), {"cold": 5}).text
    )
    assert "with 25% more use" in viewer_client.get(url("scenario_charging", electric), {"cold": "nan"}).text

    address = reverse("api:scenario-batteries", args=[electric.pk])
    first = token_client.get(address).json()["results"][0]
    assert (first["block_id"], first["reserve_kwh"], first["fails_on_cold_day"]) == ("A", 15, True)
    assert first["cold_day_lowest_kwh"] == pytest.approx(50 + 10 - 1.25 * 41.78, abs=0.1)
    assert not token_client.get(address, {"extra": 0}).json()["results"][0]["fails_on_cold_day"]
    assert [token_client.get(address, {"extra": bad}).status_code for bad in ("nan", 2)] == [400, 400]


def test_drivers_connect_on_the_street_and_not_in_the_depot(electric, viewer_client):
    cards = viewer_client.get(url("scenario_export", electric, "cards")).text
    assert cards.count("Connect to charger") == cards.count("on charge: Mast") == 2
    assert "Plugs" not in cards
    yard = viewer_client.get(url("scenario_export", electric, "yard")).text
    assert (yard.count("<td>Plugs</td>"), yard.count("\N{NO-BREAK SPACE}+1"), "Mast" in yard) == (2, 2, False)
    assert "Connecting to the charger" in viewer_client.get(electric.duties.first().get_absolute_url()).text


def test_a_far_depot_is_doubted_when_saved_and_not_ticked(timetable, operator, planner_client, token_client):
    Depot.objects.create(operator=operator, name="Near", lat=52.01, lon=21)
    doubt = "Should its longitude be 21, and not -21?"
    saved = token_client.post(reverse("api:depot-list"), {"name": "Far", "lat": 52, "lon": -21}).json()
    assert doubt in saved["warnings"][0]
    assert doubt in planner_client.get(reverse("timetables:depot_list")).text
    response = planner_client.get(url("scenario_create"))
    assert doubt in response.text
    assert response.context["form"]["depots"].value() == ["Near"]

    there = replace(timetable_data(), stops={"M": StopRecord("M", "Market", 52.0, -21.0)})
    response = planner_client.get(
        url("scenario_create"), {"timetable": save_timetable(operator, "West", there).pk}
    )
    assert response.context["form"]["depots"].value() == ["Far"]
    assert "Please check" not in planner_client.get(reverse("timetables:depot_list")).text


def test_stops_and_travel_times_are_doubted_when_saved(timetable, operator, planner_client, token_client):
    depot = Depot.objects.create(operator=operator, name="Yard", lat=52.2, lon=21)
    row = {"origin": depot.place, "destination": "M", "minutes": 2}
    (warning,) = token_client.post(reverse("api:travel-time-list"), row).json()["warnings"]
    assert warning.startswith("The travel time from Yard to Market is 2 min, for 22.2 km. No vehicle")
    Stop.objects.create(operator=operator, code="X", name="Cross", lat=21, lon=52)
    page = planner_client.get(reverse("timetables:network")).text
    assert page.index("latitude and longitude swapped") < page.index("No vehicle is that fast")


def test_linked_trips_are_stored_and_survive_a_retiming(operator, planner_client):
    data = timetable_data()
    trips = tuple(replace(trip, continues_as={"a2": "b1"}.get(trip.id, "")) for trip in data.trips)
    timetable = save_timetable(operator, "Linked", replace(data, trips=trips))
    submit(planner_client, f"{reverse('timetables:trip_edit', args=[timetable.pk])}?trip=a2", end="08:15")
    problem = launching.problem_for(timetable.newest(), Rules())
    assert (problem.trip_by_id["a2"].end, problem.trip_by_id["a2"].continues_as) == (495 * 60, "b1")
    blocks = solve(problem, Settings(method="no_changes")).schedule.blocks
    assert [block.trip_ids for block in blocks] == [["a1", "a2", "b1"], ["b2"]]
