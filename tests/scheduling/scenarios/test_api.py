import csv

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from scheduling.engine import Rules
from scheduling.exports import FORMATS
from scheduling.models import Scenario
from scheduling.rulesets.models import RuleSet
from scheduling.scenarios import approval, publishing
from scheduling.scenarios.serializers import DutyEventSerializer, DutySerializer
from tests.scheduling.scenarios.helpers import JOINED, UNCOVERED, make_scenario
from tests.timetables.readers.samples import feed


def api(route, *args):
    return reverse(f"api:scenario-{route}", args=[getattr(arg, "pk", arg) for arg in args])


def test_launch_poll_approve_and_fetch(timetable, token_client, api_client_for, admin, viewer, run_jobs):
    body = {"timetable": timetable.pk, "preset": "standard", "settings": {"iterations": 2}}
    launched = token_client.post(api("list"), body).json()
    assert (launched["status"], launched["kpis"], launched["legal"]) == ("queued", {}, False)
    run_jobs()
    polled = token_client.get(api("detail", launched["id"])).json()
    assert (polled["status"], polled["kpis"]["duties"], polled["legal"]) == ("done", 1, True)
    assert token_client.post(api("submit", polled["id"])).json()["state"] == "submitted"
    assert token_client.post(api("approve", polled["id"])).status_code == 403
    assert api_client_for(admin).post(api("approve", polled["id"])).json()["approved_by"] == "admin"

    reader = api_client_for(viewer, read_only=True)
    current = reader.get(reverse("api:timetable-approved", args=[timetable.pk])).json()
    (duty,) = reader.get(api("duties", current["id"])).json()["results"]
    assert [event["trip_id"] for event in duty["events"] if event["trip_id"]] == ["a1", "a2", "b1", "b2"]
    assert (set(duty), set(duty["events"][0])) == (
        set(DutySerializer().fields),
        set(DutyEventSerializer().fields),
    )
    table = reader.get(api("export", current["id"], "csv"), headers={"Accept": "text/csv"}).text
    assert {row["trip_id"] for row in csv.DictReader(table.splitlines())} == {"", "a1", "a2", "b1", "b2"}


def test_only_the_approved_scenario_is_exported(scenario, timetable, admin, token_client):
    def statuses():
        links = (api("duties", scenario), api("export", scenario, "json"))
        return {token_client.get(link).status_code for link in links}

    assert statuses() == {409}
    assert token_client.get(reverse("api:timetable-approved", args=[timetable.pk])).status_code == 404
    approval.submit(scenario, admin)
    assert statuses() == {409}
    approval.approve(scenario, admin)
    assert statuses() == {200}
    assert token_client.delete(api("detail", scenario)).status_code == 409
    assert token_client.get(api("export", scenario, "gtfs")).status_code == 409
    approval.approve(make_scenario(timetable, admin, JOINED), admin)
    assert statuses() == {409}


def test_duties_and_scenarios_come_in_pages(scenario, timetable, admin, token_client):
    approval.approve(scenario, admin)
    make_scenario(timetable, admin)
    page = token_client.get(api("duties", scenario), {"page_size": 1, "page": 2}).json()
    assert (page["count"], [duty["duty_id"] for duty in page["results"]]) == (2, ["D2"])
    assert (
        token_client.get(api("list"), {"state": "approved", "timetable": timetable.pk}).json()["count"] == 1
    )
    assert token_client.get(api("list"), {"timetable": "x"}).status_code == 400


def test_given_prices_override_the_rule_sets_and_the_rest_stay(timetable, operator, token_client):
    rule_set = RuleSet.objects.create(operator=operator, rules=Rules(prices={"duty": 300}))
    body = {"timetable": timetable.pk, "rule_set": rule_set.pk, "prices": {"change": 1}}
    prices = token_client.post(api("list"), body).json()["prices"]
    assert (prices["duty"], prices["change"]) == (300, 1)


@pytest.mark.parametrize(
    "bad", [{"settings": {"methd": "ga"}}, {"prices": {"duty": -1}}, {"depots": ["Nowhere"]}, {"seed": 3}]
)
def test_a_bad_launch_names_its_field(timetable, token_client, bad):
    response = token_client.post(api("list"), {"timetable": timetable.pk, **bad})
    assert (response.status_code, set(response.json())) == (400, set(bad))
    assert not Scenario.objects.exists()


def test_an_outsider_reaches_nothing(scenario, timetable, admin, outsider, api_client_for):
    approval.approve(scenario, admin)
    client = api_client_for(outsider)
    assert client.get(api("list")).json()["count"] == 0
    assert client.post(api("list"), {"timetable": timetable.pk}).status_code == 400
    assert client.get(reverse("api:timetable-approved", args=[timetable.pk])).status_code == 404
    assert client.get(api("export", scenario, "csv")).status_code == 404
    for route in ("detail", "duties", "trail", "violations"):
        assert client.get(api(route, scenario)).status_code == 404
    for route in ("stop", "sweep", "submit", "return", "approve", "trail"):
        assert client.post(api(route, scenario)).status_code == 404


def test_an_illegal_scenario_lists_its_violations_and_is_not_approved(timetable, admin, api_client_for):
    scenario, client = make_scenario(timetable, admin, UNCOVERED), api_client_for(admin)
    (violation,) = client.get(api("violations", scenario)).json()["results"]
    assert (violation["rule"], violation["trips"]) == ("uncovered", ["b2"])
    assert client.post(api("approve", scenario)).status_code == 409


def test_comments_join_the_trail(scenario, token_client):
    assert token_client.post(api("trail", scenario), {"text": ""}).status_code == 400
    token_client.post(api("trail", scenario), {"text": "Looks right", "action": "approved"})
    last = token_client.get(api("trail", scenario)).json()["results"][-1]
    assert (last["author"], last["action"], last["text"]) == ("planner", "commented", "Looks right")


def test_a_sweep_is_launched_and_a_point_stopped(scenario, token_client):
    points = token_client.post(api("sweep", scenario)).json()
    assert [point["prices"]["change"] for point in points] == [15, 30, 60, 120, 240, 960]
    assert token_client.post(api("stop", points[0]["id"])).json()["status"] == "cancelled"


@pytest.fixture
def import_duties(token_client, timetable):
    def post(text, **fields):
        file = {"file": SimpleUploadedFile("ours.csv", text.encode())} if text else {}
        return token_client.post(api("import"), {"timetable": timetable.pk} | file | fields, "multipart")

    return post


def test_the_planners_duties_are_imported_and_judged(import_duties, token_client, run_jobs):
    made = import_duties("duty_id,trip_id\n1,a1\n1,a2\n2,b1\n", preset="poland").json()
    assert (made["status"], made["origin"], made["name"]) == ("queued", "imported", "Duties of ours.csv")
    run_jobs()
    polled = token_client.get(api("detail", made["id"])).json()
    assert (polled["kpis"]["duties"], polled["kpis"]["uncovered_trips"], polled["legal"]) == (2, 1, False)
    assert polled["rules"] == "poland"


def test_columns_that_are_not_guessed_are_named_once(import_duties):
    text = "Alpha,Beta\n1,a1\n"
    assert import_duties(text).json()["problems"][0]["file"] == "ours.csv"
    assert import_duties(text, mapping='{"duty_id": "Alpha", "trip_id": "Beta"}').status_code == 201
    assert import_duties(text).status_code == 201


@pytest.mark.parametrize(
    ("text", "fields", "cause"),
    [
        ("", {}, "Choose a file"),
        ("duty_id,trip_id,start_time\n1,a1,06:00\n1,a2,soon\n", {}, "soon"),
        ("duty_id,trip_id\n1,a1\n", {"mapping": '{"duty_id": "Run"}'}, "Run"),
        ("duty_id,trip_id\n1,a1\n", {"rules": "poland"}, "no such field"),
    ],
)
def test_duties_that_cannot_be_read_save_nothing(import_duties, text, fields, cause):
    response = import_duties(text, **fields)
    assert response.status_code == 400 and cause in response.text
    assert not Scenario.objects.exists()


def test_without_a_file_the_duties_come_from_the_timetables_feed(token_client, run_jobs):
    file = SimpleUploadedFile("feed.zip", feed(run_events=["run_id,event_sequence,trip_id", "R7,10,t1"]))
    started = token_client.post(reverse("api:timetable-list"), {"file": file}, "multipart").json()
    run_jobs()
    timetable = token_client.get(reverse("api:import-detail", args=[started["id"]])).json()["timetable"]
    assert token_client.post(api("import"), {"timetable": timetable}, "multipart").status_code == 201
    run_jobs()
    scenario = Scenario.objects.get()
    assert [duty.code for duty in scenario.duties.all()] == ["R7"]
    assert publishing.export(scenario, FORMATS["gtfs"]).content.startswith(b"PK")
