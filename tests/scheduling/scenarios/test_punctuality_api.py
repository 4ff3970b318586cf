import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from scheduling.models import Scenario
from tests.sample_day import observed_file, trips_file


@pytest.fixture
def ids(token_client):
    def send(route, content):
        body = {"file": SimpleUploadedFile("file.csv", content)}
        return token_client.post(reverse(f"api:{route}-list"), body, format="multipart").json()[route]

    return {"timetable": send("timetable", trips_file()), "observed": [send("observed", observed_file())]}


def launch(client, **body):
    return client.post(reverse("api:scenario-list"), body, format="json").json()


def test_only_observed_times_change_the_default(token_client, ids):
    plain = launch(token_client, timetable=ids["timetable"], traffic="heavy")
    assert plain["settings"]["punctuality"] == "cheapest"
    assert (plain["running_times"]["assumed"], plain["running_times"]["traffic"]) == (True, "heavy")
    learnt = launch(token_client, **ids, settings={"seed": 1})
    assert (learnt["settings"]["punctuality"], learnt["running_times"]["observed"]) == (
        "balanced",
        ids["observed"],
    )
    stated = launch(token_client, **ids, settings={"punctuality": "cheapest"})
    assert stated["settings"]["punctuality"] == "cheapest"


def test_a_solved_scenario_gives_its_replay_and_a_sweep(token_client, ids, run_jobs):
    pk = launch(token_client, **ids, settings={"iterations": 2})["id"]
    replay = reverse("api:scenario-punctuality", args=[pk])
    assert token_client.get(replay).status_code == 409
    run_jobs()
    solved = token_client.get(reverse("api:scenario-detail", args=[pk])).json()
    assert solved["kpis"]["late_percent"] > 0 and solved["lower_bound"] is None
    assert solved["objective_bound"] <= solved["kpis"]["cost"] + solved["lateness_price"] + 0.01
    assert token_client.get(replay).json()["links"][0]["after"]["trip"] == "T1-9"
    points = token_client.post(reverse("api:scenario-sweep", args=[pk]), {"sweep_of": "punctuality"}).json()
    assert [point["origin"] for point in points] == ["computed", *["solved"] * 6]


def test_running_times_are_given_by_line_and_hour(token_client, ids):
    address = reverse("api:timetable-running-times", args=[ids["timetable"]])
    found = token_client.get(address).json()
    assert token_client.get(address, {"observed": ids["observed"]}).json() == found
    assert [(row["line"], row["hour"]) for row in found["lines"] if row["overrun"]] == [("L1", 8)]
    assert [(row["trip"], row["actual"]) for row in found["short_trips"]] == [("T1-8", 66 * 60)]
    token_client.delete(reverse("api:observed-detail", args=ids["observed"]))
    assert token_client.get(address).json()["runs"] == 0


def test_a_scenario_chooses_where_drivers_sign_on(token_client, planner_client, ids):
    refused = launch(token_client, timetable=ids["timetable"], signing={"at": "depot"})
    assert "this network has none" in refused["non_field_errors"][0]
    made = launch(token_client, timetable=ids["timetable"], signing={"at": "places", "places": ["North"]})
    assert Scenario.objects.get(pk=made["id"]).rules.signing.places == ("North",)
    form = {"timetable": ids["timetable"], "rules": "preset:standard", "blocks": "keep", "method": "auto"}
    address = reverse("scheduling:scenario_create")
    assert "none is named" in planner_client.post(address, form | {"sign_at": "places"}).text
    planner_client.post(address, form | {"sign_at": "places", "sign_places": "North; South"})
    assert Scenario.objects.first().rules.signing.places == ("North", "South")


def test_another_operators_observed_times_are_refused(token_client, api_client_for, outsider, ids):
    body = {"file": SimpleUploadedFile("file.csv", observed_file())}
    theirs = api_client_for(outsider).post(reverse("api:observed-list"), body, format="multipart").json()
    assert "observed" in launch(token_client, timetable=ids["timetable"], observed=[theirs["observed"]])
    address = reverse("api:timetable-running-times", args=[ids["timetable"]])
    assert token_client.get(address, {"observed": theirs["observed"]}).status_code == 400
    assert not Scenario.objects.exists()
