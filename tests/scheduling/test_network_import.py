"""Uploading the network file on the pages."""

import json

import pytest
from django.urls import reverse

from scheduling.demo.generator import demo_city
from scheduling.engine import Network
from scheduling.importing.inputs import write_spec
from scheduling.scenarios.views import network as view
from tests.timetables.helpers import file_of, url
from timetables.models import Depot, Line, LineChange, Stop, TravelTime, VehicleType
from timetables.network import network_of


def upload(client, network):
    content = network if isinstance(network, bytes) else json.dumps(network).encode()
    return client.post(
        reverse("scheduling:network_import"), {"file": file_of(content, "n.json")}, follow=True
    )


def test_a_downloaded_network_uploads_to_the_same_rows(
    planner_client, outsider_client, operator, other_operator
):
    assert reverse("scheduling:network_import") in planner_client.get(url("network")).text
    assert "Imported n.json" in upload(planner_client, write_spec(demo_city().network).encode()).text
    saved, file = network_of(operator), planner_client.get(url("network_file")).content
    assert len(saved["depots"]) == 2 and Network.model_validate(network_of(other_operator)) == Network()
    for client in (planner_client, outsider_client):
        assert "Imported n.json" in upload(client, file).text
    assert network_of(operator) == network_of(other_operator) == saved


def test_rows_are_replaced_and_the_rest_stays(planner_client, operator):
    Depot.objects.create(operator=operator, name="South")
    Stop.objects.create(operator=operator, code="A", name="Rynek", lat=50, lon=20)
    Line.objects.create(operator=operator, code="1", name="One")
    for number, kind in ((5, "preferred"), (7, "forbidden")):
        network = {
            "depots": [{"id": "n", "name": "North", "capacity": number}],
            "stops": [{"id": "A", "min_layover": number}, {"id": "depot:n", "sign_on": number}],
            "lines": [{"id": "1", "min_layover": number}],
            "line_changes": [{"from_line": "1", "to_line": "2", "kind": kind}],
            "travel_times": [{"origin": "depot:n", "destination": "A", "minutes": number}],
        }
        upload(planner_client, network)
    assert list(Depot.objects.values_list("name", "capacity", "sign_on")) == [
        ("North", 7, 7),
        ("South", None, None),
    ]
    assert list(Stop.objects.values_list("name", "lat", "min_layover")) == [("Rynek", 50, 7)]
    assert set(Line.objects.values_list("name", "min_layover")) == {("One", 7), ("2", None)}
    assert LineChange.objects.get().kind == "forbidden"
    assert list(TravelTime.objects.values_list("origin", "minutes")) == [("depot:North", 7)]


@pytest.mark.parametrize(
    ("network", "words"),
    [
        ({"depot": []}, "no such setting"),
        ({"depots": [{"id": "x" * 101}]}, "at most 100 characters"),
        ({"depots": [{"id": "a", "name": "N"}, {"id": "N"}]}, "2 have the name"),
        ({"depots": [{"id": "a", "capacity_by_type": {"bus": 10**30}}]}, "is above 100,000"),
        ({"depots": [{"id": str(n)} for n in range(2001)]}, "at most 2,000 depots"),
        ({"depots": [{"id": "a"}], "stops": [{"id": "depot:a", "min_layover": 3}]}, "is a depot"),
        ({"stops": [{"id": "depot:lost"}]}, "cannot begin with"),
        ({"chargers": [{"id": "c", "place": "A", "kind": "depot", "power_kw": 50}]}, "must stand at a depot"),
        ({"line_changes": [{"from_line": "1", "to_line": "1", "kind": "forbidden"}]}, "to itself"),
        ({"travel_times": [{"origin": "A", "destination": "B", "minutes": 1, "km": 1e9}]}, "too long"),
    ],
)
def test_a_bad_file_is_explained_and_saves_nothing(planner_client, network, words):
    page = upload(planner_client, {"vehicle_types": [{"id": "bus"}]} | network).text
    assert "n.json: " in page and words in page
    assert not VehicleType.objects.exists()


def test_a_file_over_the_limit_is_refused(planner_client, monkeypatch):
    monkeypatch.setattr(view, "LARGEST_FILE_MB", 1)
    assert "at most 1 MB" in upload(planner_client, b" " * 1_000_001).text


def test_a_viewer_cannot_upload(viewer_client):
    assert reverse("scheduling:network_import") not in viewer_client.get(url("network")).text
    assert upload(viewer_client, {"depots": [{"id": "North"}]}).status_code == 403
