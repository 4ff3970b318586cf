"""Timetables, uploads and the network over the REST API."""

import json

import pytest

from scheduling.importing.inputs import read_network
from tests.timetables.helpers import file_of
from tests.timetables.readers.samples import feed
from timetables.models import Line, Stop, Timetable, VehicleType
from timetables.readers import template_csv

API = "/api/v1"


def send(client, path, content, name="table.csv", **fields):
    return client.post(f"{API}/{path}/", {"file": file_of(content, name), **fields}, format="multipart")


def created(client, path, **fields):
    response = client.post(f"{API}/{path}/", fields)
    assert response.status_code == 201, response.json()
    return response.json()


def test_a_feed_is_uploaded_polled_and_read(token_client, run_jobs):
    response = send(token_client, "timetables", feed(), "town.zip", day="2027-01-05", modes="bus,tram")
    assert (response.status_code, response.json()["status"]) == (202, "queued")
    run_jobs()
    task = token_client.get(response.headers["Location"]).json()
    assert (task["status"], task["progress"], task["rows"]) == ("done", 1, 2)
    address = f"{API}/timetables/{task['timetable']}"
    assert token_client.get(f"{address}/").json()["name"] == "town, Tue 5 Jan 2027"
    trips = token_client.get(f"{address}/trips/", {"page_size": 1}).json()
    assert (trips["count"], trips["results"][0]["start"]) == (2, 6 * 3600)
    assert token_client.get(f"{address}/blocks/").json()["results"][0]["trips"] == 2
    assert token_client.delete(f"{API}/uploads/{task['upload']}/").status_code == 409
    assert token_client.delete(f"{address}/").status_code == 204


def test_a_stored_file_is_previewed_and_then_imported(token_client, run_jobs):
    upload = send(token_client, "uploads", feed(), "town.zip").json()["id"]
    [day] = token_client.get(f"{API}/uploads/{upload}/preview/").json()["feed"]["days"]
    assert (day["weekdays"], day["trips"]) == ("Mon-Fri", 2)
    assert (
        token_client.post(f"{API}/imports/", {"upload": upload, "day": day["dates"][-1]}).status_code == 202
    )
    run_jobs()
    assert Timetable.objects.get().day.isoformat() == "2027-01-29"


def test_a_mapping_is_taken_and_remembered(token_client):
    lines = ["from,to,Alpha,arrival", "A,B,6:00,6:30"]
    refused = send(token_client, "timetables", lines)
    assert (refused.status_code, refused.json()["problems"][0]["code"]) == (400, "missing_column")
    assert send(token_client, "timetables", lines, mapping="{").status_code == 400
    assert (
        send(token_client, "timetables", lines, mapping=json.dumps({"start_time": "Alpha"})).status_code
        == 202
    )
    assert send(token_client, "timetables", lines).json()["status"] == "done"
    upload = send(token_client, "uploads", lines).json()["id"]
    assert (
        token_client.get(f"{API}/uploads/{upload}/preview/").json()["table"]["mapping"]["start_time"]
        == "Alpha"
    )


def test_the_whole_network_is_set(token_client, timetable):
    kind = created(token_client, "vehicle-types", name="E", battery_kwh=300, kwh_per_km=1.2)["id"]
    depot = created(token_client, "depots", name="North", capacities=[{"vehicle_type": kind, "capacity": 8}])
    created(token_client, "chargers", name="Plugs", place=depot["place"], kind="depot", power_kw=60)
    one, two = (line["id"] for line in token_client.get(f"{API}/lines/").json()["results"])
    created(token_client, "line-changes", from_line=one, to_line=two, kind="preferred")
    assert send(token_client, "travel-times/upload", template_csv("travel").encode()).json()["rows"] == 2
    [stop] = token_client.get(f"{API}/stops/", {"q": "air"}).json()["results"]
    token_client.post(f"{API}/stops/change/", {"stops": [stop["id"]], "unattended": False})
    token_client.post(f"{API}/lines/change/", {"lines": [one], "vehicle_types": [kind], "min_layover": 5})
    token_client.patch(f"{API}/depots/{depot['id']}/", {"name": "Nord"})
    limited = token_client.post(
        f"{API}/timetables/{timetable.pk}/vehicle-types/", {"trips": ["T3"], "vehicle_types": [kind]}
    )
    assert limited.json() == {"changed": 1}
    network = read_network(token_client.get(f"{API}/network/").content, "network.json")
    assert [(d.id, d.capacity_by_type) for d in network.depots] == [("Nord", {"E": 8})]
    assert [(s.id, s.unattended, s.relief) for s in network.stops] == [("Airport", False, True)]
    assert [(x.id, x.min_layover, x.vehicle_types) for x in network.lines] == [("1", 5, ("E",))]
    assert (network.chargers[0].place, len(network.line_changes), len(network.travel_times)) == (
        "depot:Nord",
        1,
        2,
    )


@pytest.mark.parametrize(
    ("path", "fields", "words"),
    [
        ("vehicle-types", {"name": "E", "battery_kwh": 5, "reserve_kwh": 5}, "less than the battery"),
        ("depots", {"name": "North", "lon": 3}, "both latitude and longitude"),
        ("depots", {"name": "North", "lat": "nan", "lon": 3}, "valid number"),
        ("chargers", {"name": "C", "place": "depot:Nowhere", "power_kw": 5}, "no stop"),
        ("stops", {"code": "Station"}, "already"),
        ("stops", {"code": "depot:X"}, "cannot begin"),
    ],
)
def test_a_fault_is_explained(token_client, timetable, path, fields, words):
    response = token_client.post(f"{API}/{path}/", fields)
    assert (response.status_code, words in response.text) == (400, True), response.text


def test_a_patch_is_checked_against_the_rest_of_the_row(token_client, timetable):
    address = f"{API}/stops/{Stop.objects.first().pk}/"
    assert token_client.patch(address, {"relief": False}).status_code == 200
    assert token_client.patch(address, {"mid_trip_relief": True}).status_code == 400
    assert token_client.patch(address, {"code": "other"}).status_code == 400


def test_another_operators_ids_are_unknown(api_client_for, outsider, viewer, operator, timetable):
    client = api_client_for(outsider)
    kind = VehicleType.objects.create(operator=operator, name="Long")
    upload = send(client, "uploads", template_csv().encode()).json()["id"]
    for path, fields in {
        "depots": {"name": "D", "capacities": [{"vehicle_type": kind.pk, "capacity": 1}]},
        "lines": {"code": "9", "vehicle_types": [kind.pk]},
        "stops/change": {"stops": [Stop.objects.first().pk], "relief": False},
        "lines/change": {"lines": [Line.objects.first().pk], "min_layover": 1},
        "chargers": {"name": "C", "place": "Station", "power_kw": 5},
    }.items():
        assert client.post(f"{API}/{path}/", fields).status_code == 400
        assert api_client_for(viewer).post(f"{API}/{path}/", fields).status_code == 403
    assert client.get(f"{API}/timetables/{timetable.pk}/trips/").status_code == 404
    assert api_client_for(viewer).get(f"{API}/uploads/{upload}/file/").status_code == 404
