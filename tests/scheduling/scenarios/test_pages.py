import json

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from scheduling import engine
from scheduling.demo.generator import demo_city
from scheduling.engine import Rules, Settings
from scheduling.engine.rules.presets import PRESETS
from scheduling.management.commands.demo import timetable_data
from scheduling.models import Scenario
from scheduling.scenarios import launching, store, wording
from scheduling.scenarios.charts import gantt
from tests.scheduling.scenarios.helpers import JOINED, UNCOVERED, make_scenario, make_timetable, url
from timetables.importing.network_file import save_network
from timetables.models import Timetable
from timetables.store import save_timetable

READING = (
    *("scenario_detail", "duty_list", "block_list", "duties_chart", "blocks_chart"),
    *("scenario_charging", "scenario_violations", "scenario_settings", "scenario_review"),
)
WRITING = (
    *(
        "scenario_stop",
        "scenario_retry",
        "scenario_clone",
        "scenario_rename",
        "scenario_delete",
        "sweep_launch",
    ),
    *("scenario_comment", "scenario_submit", "scenario_return", "scenario_approve"),
)


def pages_of(scenario):
    rows = (scenario.duties.first(), scenario.blocks.first())
    return [*(url(route, scenario) for route in READING), *(row.get_absolute_url() for row in rows)]


def test_members_read_every_page_and_outsiders_none(scenario, viewer_client, outsider_client):
    for page in pages_of(scenario):
        assert (viewer_client.get(page).status_code, outsider_client.get(page).status_code) == (200, 404), (
            page
        )
    for route in ("home", "scenario_list", "compare"):
        assert "Plan" not in outsider_client.get(url(route)).text


def test_viewers_and_outsiders_change_nothing(scenario, viewer_client, outsider_client):
    for page in (url(route, scenario) for route in WRITING):
        assert (viewer_client.post(page).status_code, outsider_client.post(page).status_code) == (403, 404), (
            page
        )


def test_a_scenario_without_a_schedule_breaks_no_page(timetable, planner, planner_client):
    scenario = launching.launch_scenario(timetable, Rules(), Settings(), user=planner)
    for route in READING:
        expected = 404 if route.endswith("chart") else 200
        assert planner_client.get(url(route, scenario), follow=True).status_code == expected, route


def test_the_home_page_says_what_to_do_next(operator, planner_client):
    assert "Start with a timetable" in planner_client.get("/").text
    make_timetable(operator)
    assert "Create the first scenario" in planner_client.get("/").text


@pytest.mark.parametrize(
    ("query", "codes"),
    [
        ({"sort": "-start"}, ["D2", "D1"]),
        ({"line": "7A"}, ["D2"]),
        ({"line": "7a"}, ["D1"]),
        ({"q": "B1"}, ["D2"]),
        ({"q": "a"}, ["D1"]),
        ({"q": "d2"}, ["D2"]),
        ({"q": "%"}, []),
        ({"only": "changes"}, []),
        ({"sort": "tags", "line": "gone", "page": "x"}, ["D1", "D2"]),
    ],
)
def test_the_table_and_the_chart_filter_and_sort_alike(scenario, viewer_client, query, codes):
    assert [
        duty.code for duty in viewer_client.get(url("duty_list", scenario), query).context["page"]
    ] == codes
    assert viewer_client.get(url("duties_chart", scenario), query).json()["layout"]["meta"]["codes"] == codes


def test_violations_are_sentences_that_lead_to_their_duty(timetable, planner, viewer_client):
    scenario = make_scenario(timetable, planner, JOINED, rules=Rules(limits={"max_spread": 300}))
    duty = scenario.duties.get()
    for page in (
        url("scenario_detail", scenario),
        url("scenario_violations", scenario),
        duty.get_absolute_url(),
    ):
        assert duty.violations[0] in viewer_client.get(page).text
    assert duty.get_absolute_url() in viewer_client.get(url("scenario_violations", scenario)).text
    chart = viewer_client.get(url("duties_chart", scenario), {"only": "violations"}).json()
    assert chart["data"][-1]["name"] == "Breaks a rule"


def test_a_trip_without_a_driver_shows_on_its_block(timetable, planner, viewer_client):
    block = make_scenario(timetable, planner, UNCOVERED).blocks.get(code="B")
    assert "has no driver" in viewer_client.get(block.get_absolute_url()).text


@pytest.mark.parametrize("code", ["a/b", "..", "50% ~2F", "Łódź?#", "two\nlines"])
def test_a_duty_and_its_block_link_to_each_other_whatever_their_ids(operator, planner, viewer_client, code):
    scenario = make_scenario(make_timetable(operator, blocks=(code, "B")), planner)
    duty, block = (
        scenario.duties.first().get_absolute_url(),
        scenario.blocks.get(code=code).get_absolute_url(),
    )
    assert f'href="{block}"' in viewer_client.get(duty).text
    assert f'href="{duty}"' in viewer_client.get(block).text


def test_markup_stays_text_in_pages_and_charts(operator, planner, viewer_client):
    markup = "<i>x%{y}"
    timetable = make_timetable(operator, markup, stop=markup, line=markup, blocks=(markup, "B"))
    rules = Rules(name=markup, duty_types=[{"name": markup}])
    scenario, other = (make_scenario(timetable, planner, name=markup, rules=rules) for _ in range(2))
    for page in (*pages_of(scenario), f"{url('compare')}?scenario={scenario.pk}&scenario={other.pk}"):
        response = viewer_client.get(page)
        text = json.dumps(response.json()["data"]) if "charts" in page else response.text
        assert "<i>" not in text, page
    caption = gantt.duty_gantt(scenario, [scenario.duties.first()])["data"][-1]["meta"]["captions"][0][0]
    assert caption == "&lt;i&gt;x&#37;{y}"
    assert (
        viewer_client.get(url("scenario_detail", scenario)).context["lengths"]["data"][0]["name"] == caption
    )


def test_a_gantt_bar_lies_where_its_trip_runs(timetable, planner):
    scenario = make_scenario(timetable, planner, JOINED)
    traces = {
        t.get("name"): t for t in gantt.duty_gantt(scenario, list(scenario.duties.all()), trip="B2")["data"]
    }
    assert (traces["Trip"]["base"], traces["Trip"]["x"]) == ([360 * 60, 430 * 60], [3600, 3600])
    assert traces["Trip after a vehicle change"]["base"] == [530 * 60]
    assert traces["Trip searched for"]["base"] == [600 * 60]


@pytest.mark.parametrize(
    ("bound", "words"), [(None, ""), (1000, "rules is cheaper"), (997.99, "more than 0.21% cheaper")]
)
def test_the_bound_is_never_overstated(bound, words):
    sentence = wording.bound_sentence(
        Scenario(revision=1, kpis={"cost": 1000, "violations": 0}, lower_bound=bound).gap
    )
    assert words in sentence and bool(sentence) == bool(words)


@pytest.mark.parametrize(
    ("blocks", "uploaded", "bound", "words"),
    [
        ("keep", 2, 4, ""),
        ("keep", 2, 5, "no plan with fewer"),
        ("keep", 0, 4, "at least 4"),
        ("build", 2, 4, "at least 4"),
    ],
)
def test_the_vehicle_bound_of_kept_blocks_is_shown_only_if_they_reach_it(blocks, uploaded, bound, words):
    scenario = Scenario(
        revision=1, kpis={"vehicles": 5}, vehicle_bound=bound, settings_data={"blocks": blocks}
    )
    scenario.timetable = Timetable(block_count=uploaded)
    sentence = wording.vehicle_sentence(scenario)
    assert words in sentence and bool(sentence) == bool(words)


def test_a_preset_goes_by_its_title(timetable, planner, planner_client):
    scenario = make_scenario(timetable, planner, rules=PRESETS["eu-561"])
    own = make_scenario(timetable, planner, rules=Rules(name="eu-561"))
    for route in ("scenario_detail", "scenario_violations", "scenario_settings"):
        assert "eu-561" not in planner_client.get(url(route, scenario)).text
    assert "EU 561/2006 rules" in planner_client.get(url("scenario_detail", scenario)).text
    assert "eu-561 rules" in planner_client.get(url("scenario_detail", own)).text
    assert ">EU 561/2006</option>" in planner_client.get(url("scenario_create")).text


def test_queries_do_not_grow_with_the_schedule(scenario, operator, planner, viewer_client):
    timetable = save_timetable(operator, "City", timetable_data(demo_city()))
    large = make_scenario(timetable, planner, [trip.id for trip in demo_city().trips[:300]])

    def queries(page):
        with CaptureQueriesContext(connection) as captured:
            assert viewer_client.get(page, {"chart": "all"}).status_code == 200
        return len(captured)

    assert [queries(page) for page in pages_of(large)] == [queries(page) for page in pages_of(scenario)]


def test_duty_types_and_pay_are_shown(timetable, planner, viewer_client):
    rules = Rules(
        duty_types=[{"name": "early", "latest_start": 400}, {"name": "day"}], pay={"hourly_rate": 30}
    )
    scenario = make_scenario(timetable, planner, rules=rules)
    types = viewer_client.get(url("scenario_detail", scenario)).context["duty_types"]
    assert [(row["duty_type"], row["count"], row["pay"]) for row in types] == [
        ("day", 1, 70),
        ("early", 1, 70),
    ]
    assert len(viewer_client.get(url("duty_list", scenario), {"duty_type": "early"}).context["page"]) == 1


def test_electric_blocks_show_their_charge_and_their_chargers(operator, timetable, planner, viewer_client):
    network = engine.Network(
        depots=[{"id": "North", "lat": 52, "lon": 21}],
        vehicle_types=[{"id": "E", "battery_kwh": 100, "reserve_kwh": 10, "kwh_per_km": 1}],
        chargers=[{"id": "Plugs", "place": "depot:North", "kind": "depot", "power_kw": 50, "points": 2}],
    )
    save_network(operator, network.model_dump(mode="json"))
    problem, settings = launching.problem_for(timetable, PRESETS["standard"]), Settings(method="no_changes")
    scenario = store.create_scenario(timetable, problem, settings, name="Electric", user=planner)
    store.save_result(scenario, problem, engine.solve(problem, settings))
    charge, reserve = viewer_client.get(scenario.blocks.first().get_absolute_url()).context["charge_plot"][
        "data"
    ]
    assert (charge["y"][0], min(charge["y"]), reserve["y"][0]) == (100, 60, 10)
    chargers = viewer_client.get(url("scenario_charging", scenario)).context["chargers"]
    assert [(charger["name"], charger["most"]) for charger in chargers] == [("Plugs", 1)]
