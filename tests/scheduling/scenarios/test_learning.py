"""From imported duties, through learning, to a scenario that starts from them: by the pages and the API."""

import pytest
from django.urls import reverse

from scheduling.demo.generator import generate_city
from scheduling.engine import Rules, Settings
from scheduling.engine.learning import Choices
from scheduling.importing.inputs import read_network, read_rules
from scheduling.management.commands.demo import timetable_data
from scheduling.models import FrozenInput, Origin, Scenario
from scheduling.rulesets.models import RuleSet
from scheduling.scenarios import baselines, jobs, launching, store
from scheduling.scenarios.comparison import Comparison
from scheduling.scenarios.duty_import import JUDGING
from scheduling.scenarios.learning import saving
from tests import sample_depot
from tests.scheduling.scenarios.helpers import launch_data, make_timetable, url
from tests.timetables.helpers import form_values
from timetables.importing.network_file import save_network
from timetables.models import Stop, TravelTime
from timetables.readers import read_timetable
from timetables.readers.values import format_clock
from timetables.store import save_timetable

QUICK = {"iterations": 2}


@pytest.fixture
def own(operator, planner, run_jobs):
    timetable = save_timetable(operator, "Weekday", read_timetable(sample_depot.trips_file(), "trips.csv"))
    save_network(operator, read_network(sample_depot.NETWORK, "network.json").model_dump(mode="json"))
    rules = read_rules(sample_depot.PAY, "pay.json")
    return imported(timetable, planner, rules, sample_depot.duties_file(), run_jobs)


def imported(timetable, user, rules, duties, run_jobs):
    problem = launching.problem_for(timetable, rules)
    scenario = store.create_scenario(
        timetable, problem, Settings(), name="Ours", user=user, origin=Origin.IMPORTED
    )
    baselines.attach(scenario, duties)
    jobs.queue(scenario, JUDGING)
    run_jobs()
    return Scenario.objects.get(pk=scenario.pk)


def post(client, address, **changes):
    values = dict(form_values(client.get(address).text).lists())
    return client.post(address, values | changes)


def api(own):
    return reverse("api:learning-learn", args=[own.pk])


def test_saving_makes_a_rule_set_updates_the_network_and_judges_the_duties_again(
    planner_client, own, run_jobs
):
    assert not own.is_legal
    assert url("learn_rules", own) in planner_client.get(url("learning")).text
    page = planner_client.get(url("learn_rules", own)).text
    assert "All 6 of your duties are legal" in page and "A guess" in page and "<rect" in page
    assert not RuleSet.objects.exists()

    response = post(planner_client, url("learn_rules", own), max_spread="13:30", name="Agreement")
    run_jobs()
    judged, rule_set = Scenario.objects.get(parent=own), RuleSet.objects.get(name="Agreement")
    assert response.url == judged.get_absolute_url()
    assert (rule_set.rules.limits.max_spread, rule_set.rules.limits.max_work) == (810, 512)
    assert judged.is_legal and judged.rule_set == rule_set and judged.kpis["duties"] == 6
    assert dict(Stop.objects.values_list("code", "relief")) == {"Bay": True, "Hub": True, "Hill": False}
    assert sorted(TravelTime.objects.values_list("origin", "minutes")) == [("Hub", 12), ("depot:Yard", 12)]

    form = form_values(planner_client.get(url("scenario_create")).text)
    assert (form["rules"], form["baseline"]) == (str(rule_set.pk), "latest")
    post(planner_client, url("scenario_create"), punctuality="cheapest", **{"settings-iterations": 2})
    solved = Scenario.objects.get(baseline=judged)
    judged.delete()  # the scenario has its own copy
    run_jobs()
    solved.refresh_from_db()
    assert solved.is_legal and solved.kpis["cost"] <= judged.kpis["cost"]
    assert "the baseline has 6 duties" in solved.notes[-1]
    assert FrozenInput.objects.get(pk=solved.pk).duty_file is None


def test_standby_that_is_left_out_is_named_beside_any_saving(planner_client, planner, own, run_jobs):
    standby = (
        b"\nE1,spare,pull_out,,11:00:00,11:12:00,depot:Yard,Bay\nE1,spare,pull_in,,13:18:00,13:30:00,Bay,"
    )
    source = imported(own.timetable, planner, own.rules, sample_depot.duties_file() + standby, run_jobs)
    post(planner_client, url("learn_rules", source))
    run_jobs()
    judged = Scenario.objects.get(parent=source)
    assert baselines.latest(own.timetable) == judged and not own.caution
    assert any("2.5 h of work on 1 block" in caution for caution in Comparison([judged, own]).cautions())


def test_checking_names_the_exceptions_and_saves_nothing(planner_client, own):
    page = post(planner_client, url("learn_rules", own), max_spread="12:00", check="1").text
    assert "Duty S1 lasts 780 min; the limit is 720 min." in page and "Proposed: 13:00" in page
    assert "Enter hours and minutes" in post(planner_client, url("learn_rules", own), max_work="long").text
    assert not RuleSet.objects.exists() and not Stop.objects.filter(relief=False).exists()


def test_going_beyond_a_statute_must_be_confirmed(planner_client, own):
    address = url("learn_rules", own) + "?rules=preset:germany"
    assert "whose limit was kept" in planner_client.get(address).text
    assert "confirm that you mean it" in post(planner_client, address, max_spread="14:00").text
    assert not RuleSet.objects.exists()
    post(planner_client, address, max_spread="14:00", beyond_statute="on")
    assert "beyond the statute: longest duty" in RuleSet.objects.get().rules.source


def test_only_imported_duties_teach_or_serve_as_a_baseline(planner_client, token_client, scenario):
    assert "this scenario has none" in planner_client.get(url("learn_rules", scenario)).text
    assert token_client.get(api(scenario)).status_code == 409
    assert "Start from" not in planner_client.get(url("scenario_create")).text
    body = {"timetable": scenario.timetable_id, "baseline": scenario.pk}
    assert "holds no imported duties" in token_client.post(reverse("api:scenario-list"), body, "json").text


def test_a_baseline_serves_only_its_own_timetable(planner_client, token_client, operator, own):
    other = make_timetable(operator, "Sunday")
    body = {"timetable": other.pk, "baseline": own.pk}
    assert "another timetable" in token_client.post(reverse("api:scenario-list"), body, "json").text
    planner_client.post(url("scenario_create"), launch_data(other, baseline="latest"))
    assert other.scenarios.get().baseline is None


def test_the_api_shows_tries_and_saves(token_client, api_client_for, viewer, own, run_jobs):
    shown = api_client_for(viewer).get(api(own)).json()
    spread = shown["findings"][0]
    assert (spread["key"], spread["value"], spread["at_edge"], shown["legal"]) == ("max_spread", 780, 2, True)
    assert token_client.get(api(own), {"preset": "germany"}).json()["findings"][0]["statute"] == 780

    tried = token_client.post(api(own), {"values": {"max_work": 500}, "dry_run": True}, "json").json()
    assert [found["duty"] for found in tried["exceptions"]] == ["S1", "S2"] and tried["rule_set"] is None
    for body, code in (
        ({"value": {}}, 400),
        ({"values": {"max_work": 0}}, 409),
        ({"preset": "germany", "values": {"max_spread": 900}}, 409),
    ):
        assert token_client.post(api(own), body, "json").status_code == code
    assert not RuleSet.objects.exists()

    saved = token_client.post(api(own), {"name": "Agreement"}, "json").json()
    run_jobs()
    body = {"timetable": own.timetable_id, "rule_set": saved["rule_set"], "baseline": saved["baseline"]}
    launched = token_client.post(reverse("api:scenario-list"), body | {"settings": QUICK}, "json").json()
    run_jobs()
    assert launched["baseline"] == saved["baseline"] and Scenario.objects.get(pk=launched["id"]).is_legal


def test_a_relief_on_the_way_survives_as_a_baseline_and_reaches_the_network(operator, planner, run_jobs):
    city = generate_city(8, seed=1)
    timetable = save_timetable(operator, "Weekday", timetable_data(city))
    shared, *others = city.trips
    (stop, time), start, end = shared.calls[0], format_clock(shared.start), format_clock(shared.end)
    rows = [
        "duty_id,trip_id,start_time,end_time,start_stop,end_stop",
        f"First,{shared.id},{start},{format_clock(time)},{shared.origin},{stop}",
        f"Second,{shared.id},{format_clock(time)},{end},{stop},{shared.destination}",
        *(f"{trip.id},{trip.id},,,," for trip in others),
    ]
    own = imported(timetable, planner, Rules(), "\n".join(rows).encode(), run_jobs)
    judged = saving.save(own, saving.learner(own, own.rules)(Choices()), "", planner, beyond_statute=False)
    run_jobs()
    assert store.load_duties(judged) == store.load_duties(own)
    assert judged.duties.get(code="Second").tasks == [[shared.id, 1]]
    assert Stop.objects.get(code=stop).mid_trip_relief
