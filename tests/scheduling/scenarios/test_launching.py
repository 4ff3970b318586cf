import pytest

from operators_site.jobs.models import Job
from scheduling import engine
from scheduling.demo.generator import demo_city
from scheduling.engine import Rules
from scheduling.models import Scenario
from scheduling.rulesets.models import RuleSet
from scheduling.scenarios import jobs, launching, store
from tests.scheduling.scenarios.helpers import launch_data, make_timetable, url
from timetables.models import Depot, VehicleType


@pytest.fixture
def launch(planner_client, timetable):
    def post(**changes):
        response = planner_client.post(url("scenario_create"), launch_data(timetable, **changes))
        assert response.status_code == 302, response.context["form"].errors
        return Scenario.objects.first()

    return post


def test_the_default_launch_gives_the_cheapest_schedule(launch, run_jobs, planner_client):
    scenario = launch()
    assert "Waiting for a worker" in planner_client.get(scenario.get_absolute_url()).text
    run_jobs()
    scenario = Scenario.objects.get()
    assert (scenario.status, scenario.is_legal, scenario.kpis["cost"]) == ("done", True, 850)
    assert "every rule is kept" in planner_client.get(scenario.get_absolute_url()).text


def test_a_baseline_without_changes_is_labelled_as_computed(launch, run_jobs, planner_client):
    scenario = launch(method="no_changes")
    run_jobs()
    assert Scenario.objects.get().kpis["duties"] == 2
    assert "This baseline is computed" in planner_client.get(scenario.get_absolute_url()).text


def test_prices_and_the_cap_override_only_this_scenarios_rules(launch, operator):
    rule_set = RuleSet.objects.create(operator=operator, rules=Rules(name="Ours", prices={"duty": 300}))
    scenario = launch(rules=rule_set.pk, price_change=0, max_drivers=3)
    rules = store.load_problem(scenario).rules
    assert (rules.prices.duty, rules.prices.change, rules.max_drivers) == (300, 0, 3)
    assert RuleSet.objects.get().rules.prices.change == 60


def test_a_clone_keeps_everything_but_the_changed_setting(launch, planner_client, timetable):
    parent = launch(price_change=5, **{"settings-seed": 9, "settings-time_limit": 7})
    planner_client.post(url("scenario_clone", parent), launch_data(timetable, rules="parent", blocks="build"))
    clone = parent.children.get()
    assert clone.rules == parent.rules
    assert clone.settings == parent.settings.model_copy(update={"blocks": "build"})


def test_default_names_do_not_repeat(launch):
    assert [launch().name, launch().name] == ["Optimised, kept blocks", "Optimised, kept blocks 2"]


@pytest.mark.parametrize(
    "bad", [{"price_duty": "nan"}, {"settings-time_limit": 0}, {"settings-ga.offspring": 900}, {"rules": "x"}]
)
def test_a_bad_setting_launches_nothing(planner_client, timetable, bad):
    response = planner_client.post(url("scenario_create"), launch_data(timetable, **bad))
    assert "field-error" in response.text
    assert not Scenario.objects.exists()


def test_another_operators_timetable_and_rules_are_refused(planner_client, timetable, other_operator):
    rule_set = RuleSet.objects.create(operator=other_operator, rules=Rules())
    data = launch_data(make_timetable(other_operator), rules=rule_set.pk)
    assert set(planner_client.post(url("scenario_create"), data).context["form"].errors) == {
        "timetable",
        "rules",
    }


def test_a_scenario_uses_only_the_ticked_fleet(launch, operator):
    for name in ("North", "South"):
        Depot.objects.create(operator=operator, name=name, lat=52, lon=21)
    VehicleType.objects.create(operator=operator, name="Diesel")
    scenario = launch(depots=["South"])
    network = store.load_problem(scenario).network
    assert ([depot.id for depot in network.depots], network.vehicle_types) == (["South"], ())


def test_leaving_out_a_type_and_a_depot_leaves_no_reference_to_them():
    city = demo_city()
    kept, closed = city.network.depots
    network = launching.restrict(city, {"depots": [kept.id], "vehicle_types": ["standard"]}).network
    assert engine.Network.model_validate(network.model_dump()) == network
    assert {line.vehicle_types for line in network.lines} == {(), ("standard",)}
    assert {c.place for c in city.network.chargers} - {c.place for c in network.chargers} == {closed.place}


def test_a_failure_shows_its_cause_and_can_be_tried_again(launch, operator, run_jobs, planner_client):
    Depot.objects.create(operator=operator, name="North", lat=52, lon=21, capacity=0)
    scenario = launch(depots=["North"], blocks="build")
    run_jobs()
    page = planner_client.get(scenario.get_absolute_url()).text
    assert "No schedule was made" in page and "North" in page
    planner_client.post(url("scenario_retry", scenario))
    planner_client.post(url("scenario_retry", scenario))
    assert Job.objects.filter(status="queued").count() == 1


def test_stopping_a_queued_scenario_cancels_it(launch, run_jobs, planner_client):
    planner_client.post(url("scenario_stop", launch()))
    assert run_jobs() == []
    assert Scenario.objects.get().status == "cancelled"


def test_stopping_a_running_solve_keeps_a_legal_schedule(launch, run_jobs, planner_client, monkeypatch):
    scenario, warm_up, pages = launch(method="ga"), engine.warm_up, []

    def stop_meanwhile(build):
        pages.append(planner_client.get(url("scenario_progress", scenario), headers={"HX-Request": "true"}))
        planner_client.post(url("scenario_stop", scenario))
        warm_up(build=build)

    monkeypatch.setattr(engine, "warm_up", stop_meanwhile)
    run_jobs()
    scenario = Scenario.objects.get()
    assert jobs.WARM_UP in pages[0].text
    assert (scenario.stop_reason, scenario.is_legal) == ("stopped", True)
    finished = planner_client.get(url("scenario_progress", scenario), headers={"HX-Request": "true"})
    assert finished.headers["HX-Refresh"] == "true"


def test_deleting_a_scenario_takes_its_job(launch, planner_client):
    planner_client.post(url("scenario_delete", launch()))
    assert not Scenario.objects.exists() and not Job.objects.exists()


def test_a_solve_from_a_start_keeps_its_locks(scenario, run_jobs):
    start = store.load_schedule(scenario)
    jobs.launch(scenario, start=start, locked=["D1"])
    run_jobs()
    assert start.duties[0] in store.load_duties(scenario)
    assert store.locked_duties(scenario) == {"D1"}
    assert Scenario.objects.get().lower_bound is None


def test_a_sweep_trades_duties_for_changes_on_the_same_blocks(scenario, planner_client, run_jobs):
    page = planner_client.post(url("sweep_launch", scenario)).url
    run_jobs()
    points = planner_client.get(page).context["points"]
    figures = [(point.rules.prices.change, point.kpis["duties"], point.kpis["changes"]) for point in points]
    assert (len(figures), figures[0], figures[-1]) == (6, (15, 1, 1), (960, 2, 0))
    assert all(store.load_blocks(point) == store.load_blocks(scenario) for point in points)


def test_a_sweep_is_stopped_at_once(scenario, planner_client, run_jobs):
    planner_client.post(url("sweep_launch", scenario))
    planner_client.post(url("sweep_stop", scenario.children.first().sweep))
    assert run_jobs() == []
