"""A client that openapi-python-client makes from our schema does the whole job."""

import csv
import datetime as dt
import io
import json
from importlib import import_module

import httpx
import openapi_python_client
import pytest
from openapi_python_client.config import Config, ConfigFile, MetaType

from tests.sample_day import trips_file


@pytest.fixture
def generated(client, db, tmp_path, monkeypatch):
    """Imports a module of the client by its path below the package."""
    schema = tmp_path / "schema.json"
    schema.write_text(json.dumps(client.get("/api/v1/schema/").json()))
    place = tmp_path / "dutyline_client"
    config = Config.from_sources(ConfigFile(post_hooks=[]), MetaType.NONE, schema, "utf-8", False, place)
    assert [f"{error.header} {error.detail}" for error in openapi_python_client.generate(config=config)] == []
    monkeypatch.syspath_prepend(tmp_path)
    return lambda path: import_module(f"dutyline_client.{path}")


def test_from_an_upload_to_an_export_a_roster_and_a_driver(
    generated, application, admin, token_for, run_jobs
):
    models, transport = generated("models"), {"transport": httpx.WSGITransport(application)}
    client = generated("client").AuthenticatedClient(
        "http://testserver", token_for(admin), httpx_args=transport
    )

    def call(operation, *ids, **given):
        answer = generated(f"api.{operation}").sync_detailed(*ids, client=client, **given)
        assert answer.status_code < 300, answer.content
        return answer.parsed

    file = generated("types").File(io.BytesIO(trips_file()), "day.csv", "text/csv")
    task = call("timetables.timetables_create", body=models.TimetableFileRequest(file=file, name="Weekday"))
    timetable = call("imports.imports_retrieve", task.id).timetable
    settings = models.Settings(iterations=2)
    launch = models.LaunchRequest(timetable=timetable, settings=settings)
    scenario = call("scenarios.scenarios_create", body=launch).id
    run_jobs()
    assert call("scenarios.scenarios_retrieve", scenario).legal
    call("scenarios.scenarios_approve_create", scenario, body=models.ApprovalRequest(comment="Fine"))
    exported = call("scenarios.scenarios_export_retrieve", scenario, "csv").payload.read().decode()
    assert len({row["trip_id"] for row in csv.DictReader(io.StringIO(exported))} - {""}) == 24

    launch = models.RosterLaunchRequest(mon=scenario, settings=models.RosterSettings(iterations=200))
    roster = call("rosters.rosters_create", body=launch).id
    run_jobs()
    assert call("rosters.rosters_retrieve", roster).legal
    driver = models.DriverRequest(staff_number="007", name="Driver 007", leaves_on=dt.date(2030, 1, 31))
    assert call("drivers.drivers_create", body=driver).leaves_on == driver.leaves_on
    assert [row.staff_number for row in call("drivers.drivers_list").results] == ["007"]


@pytest.mark.parametrize("form", ["multipart", "urlencoded"])
def test_forms_are_still_taken_where_the_schema_names_only_json(token_client, form):
    urlencoded = {"data": "staff_number=1&name=One", "content_type": "application/x-www-form-urlencoded"}
    multipart = {"data": {"staff_number": "1", "name": "One"}, "format": "multipart"}
    answer = token_client.post("/api/v1/drivers/", **(multipart if form == "multipart" else urlencoded))
    assert (answer.status_code, answer.json()["name"]) == (201, "One")
