"""Sites and charging curves, from the Network pages to the Charging tab and the files."""

import csv
import io
import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.urls import reverse

from benchmarks.checks import check
from scheduling.engine import Rules, Schedule, Settings
from scheduling.engine.blocks.plan import kept_blocks
from scheduling.scenarios import launching, store
from tests.sample_day import trips_file
from tests.scheduling.periods.helpers import make_period
from tests.scheduling.scenarios.helpers import make_timetable, url
from timetables.models import Depot, Site, VehicleType

TARIFF = [{"from": 0, "price": 0.1}, {"from": 360, "price": 0.4}]
NETWORK = {
    "depots": [{"id": "d", "name": "Yard", "lat": 52.0, "lon": 21.0}],
    "vehicle_types": [
        {
            "id": "e",
            "battery_kwh": 400,
            "kwh_per_km": 1.5,
            "charging_curve": [{"soc": 0.8, "kw": 150}, {"soc": 1, "kw": 20}],
        }
    ],
    "chargers": [{"id": "plugs", "place": "depot:d", "kind": "depot", "power_kw": 100, "points": 2}],
    "sites": [{"place": "depot:d", "max_kw": 50, "price_per_kw_month": 1.5, "tariff": TARIFF}],
}


def upload(client, network):
    return client.post(
        url("network_import"), {"file": SimpleUploadedFile("n.json", json.dumps(network).encode())}
    )


@pytest.fixture
def site(planner_client):
    assert upload(planner_client, NETWORK).status_code == 302
    return Site.objects.get()


def test_a_network_file_brings_sites_and_curves_and_gives_them_back(site, planner_client):
    document = planner_client.get(reverse("timetables:network_file")).json()
    assert document["sites"] == [NETWORK["sites"][0] | {"place": "depot:Yard"}]
    assert document["vehicle_types"][0]["charging_curve"] == NETWORK["vehicle_types"][0]["charging_curve"]
    assert upload(planner_client, document).status_code == 302
    gap = NETWORK | {"sites": [{"place": "depot:d", "tariff": TARIFF[1:]}]}
    assert "no price is given from 00:00 to 06:00" in upload(planner_client, gap).text
    assert Site.objects.get().tariff == TARIFF


def test_a_site_follows_its_depot(site, operator):
    depot = Depot.objects.get()
    depot.name = "Garage"
    depot.save()
    assert Site.objects.get().place == "depot:Garage"
    problem = launching.problem_for(make_timetable(operator), Rules(), {"depots": []})
    assert problem.network.sites == ()


@pytest.mark.parametrize(
    ("text", "outcome"),
    [
        ("06:00-21:00 0,4\n21:00-06:00 -0.1", [(0, -0.1), (360, 0.4), (1260, -0.1)]),
        ("0:00 0.157; 16:00 0.37", [(0, 0.157), (960, 0.37)]),
        ("", []),
        ("06:00 0.4", "a gap: no price is given from 00:00 to 06:00"),
        ("00:00-12:00 1\n11:00-24:00 2", "an overlap: two prices are given at 11:00"),
        ("00:00 1\ncheap", "Line 2"),
        ("25:00 1", "beyond the day"),
    ],
)
def test_a_tariff_is_typed_a_line_at_a_time(site, planner_client, text, outcome):
    page = reverse("timetables:site_edit", args=[site.pk])
    assert "00:00 0.1\n06:00 0.4" in planner_client.get(page).text
    response = planner_client.post(page, {"place": site.place, "price_per_kw_month": 0, "tariff": text})
    stored = [(step["from"], step["price"]) for step in Site.objects.get().tariff]
    if isinstance(outcome, str):
        assert (outcome in response.text, len(stored)) == (True, 2)
    else:
        assert stored == outcome


def test_a_curve_is_typed_likewise(site, planner_client):
    page = reverse("timetables:vehicle_type_edit", args=[VehicleType.objects.get().pk])
    data = {"name": "e", "mode": "bus", "battery_kwh": 400, "reserve_kwh": 0, "kwh_per_km": 1}
    assert "80% 150\n100% 20" in planner_client.get(page).text
    assert (
        "rises from 20 to 90 kW" in planner_client.post(page, data | {"charging_curve": "5% 20; 50% 90"}).text
    )
    planner_client.post(page, data | {"charging_curve": "70% 90 kW"})
    assert VehicleType.objects.get().charging_curve == [{"soc": 0.7, "kw": 90}]


def test_the_api_checks_a_site(site, token_client):
    def patch(**body):
        return token_client.patch(reverse("api:site-detail", args=[site.pk]), body, format="json")

    assert "an overlap" in patch(tariff=[TARIFF[0], TARIFF[0]]).json()["tariff"][0]
    assert "Entry 1, price: Field required" in patch(tariff=[{"from": 0}]).text
    assert {
        patch(max_kw=0).status_code,
        patch(place="nowhere").status_code,
        patch(price_per_kw_month=-1).status_code,
    } == {400}
    assert patch(max_kw=None).json() == {
        "id": str(site.pk),
        **NETWORK["sites"][0],
        "place": site.place,
        "max_kw": None,
    }


def test_a_scenario_shows_and_exports_its_plan_of_power(
    site, operator, planner, planner_client, token_client
):
    timetable = make_timetable(operator, blocks=("A", "A"))
    problem = launching.problem_for(timetable, Rules())
    scenario = store.create_scenario(timetable, problem, Settings(), name="Electric", user=planner)
    schedule = Schedule(kept_blocks(problem).blocks, ())
    store.save_schedule(scenario, problem, schedule)
    assert store.load_schedule(scenario) == schedule

    (found,) = token_client.get(reverse("api:scenario-sites", args=[scenario.pk])).json()["results"]
    assert (found["planned"]["energy_bill"], found["at_once"]["energy_bill"], found["least_kw"]) == (
        12,
        48,
        7,
    )
    page = planner_client.get(url("scenario_charging", scenario)).text
    assert all(words in page for words in ("Site: Yard", "Charging at once", "Price of a kWh", "7&nbsp;kW"))
    rows = csv.DictReader(
        io.StringIO(planner_client.get(url("scenario_export", scenario, "power")).text.lstrip("\ufeff"))
    )
    assert next(rows)["start_time"] == "24:00:00"
    assert "00:00\N{EN DASH}" in planner_client.get(url("scenario_export", scenario, "yard")).text
    assert not found["short_of_margin"]
    assert "still charging" not in page

    wary = Settings.model_validate({"vehicles": {"ready_by": 0}})
    scenario = store.create_scenario(timetable, problem, wary, name="Too late", user=planner)
    store.save_schedule(scenario, problem, schedule)
    page = planner_client.get(url("scenario_charging", scenario)).text
    assert "1 block is still charging less than 10 min before a pull-out: A." in page


def test_a_day_before_a_busier_morning_has_its_batteries_ready_for_that(site, operator, planner):
    weekday, _, sunday = make_period(operator).kinds.all()
    sunday.timetable.trips.filter(code="a1").delete()
    launched = [
        launching.launch_scenario(kind.timetable, Rules(), Settings(), user=planner)
        for kind in (weekday, sunday)
    ]
    assert [scenario.settings.vehicles.ready_by for scenario in launched] == [None, 360]


def test_the_command_writes_power_and_money(tmp_path):
    network = NETWORK | {
        "depots": [{"id": "d", "lat": 50.02, "lon": 20}],
        "sites": [NETWORK["sites"][0] | {"max_kw": 80}],
    }
    files = {
        "network": network,
        "prices": {"currency": "$", "paid_hour": 30, "km": 1},
        "solver-settings": {"method": "ga", "iterations": 1},
    }
    options = ["--out", tmp_path / "out", "--aim", "money"]
    for name, content in files.items():
        (tmp_path / name).write_text(json.dumps(content))
        options += [f"--{name}", tmp_path / name]
    (tmp_path / "trips.csv").write_bytes(trips_file())
    said = io.StringIO()
    call_command("solve", tmp_path / "trips.csv", *options, stdout=said, verbosity=0)
    verdict = check("power", tmp_path / "out", tmp_path / "network")
    cost = json.loads((tmp_path / "out" / "cost.json").read_text())
    assert (verdict["faults"], cost["energy"]) == (
        [],
        pytest.approx(verdict["sites"]["depot:d"]["bill"], abs=0.02),
    )
    assert "The least connection is" in said.getvalue()
    assert json.loads((tmp_path / "out" / "rules-used.json").read_text())["prices"]["paid_minute"] == 1

    (tmp_path / "prices").write_text(json.dumps(files["prices"] | {"vehicle_year": -1}))
    with pytest.raises(CommandError, match=r"prices.*vehicle_year.*greater than or equal to 0"):
        call_command("solve", tmp_path / "trips.csv", *options, verbosity=0)
