"""Schemathesis sends valid and invalid requests to every operation in our own schema."""

import json
import os

import pytest
import schemathesis
from django.core.management import call_command
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis.errors import Unsatisfiable
from openapi_spec_validator import OpenAPIV30SpecValidator
from schemathesis.core.control import SkipTest

from tests.security.rollback import undone

EXAMPLES = int(os.environ.get("DUTYLINE_FUZZ_EXAMPLES", "5"))  # for each operation and mode
REFERENCES = {
    "timetable": "timetables",
    "upload": "uploads",
    "period": "periods",
    "rule_set": "rules",
    "from_line": "other-line",
    "to_line": "lines",
}


def test_the_schema_is_valid_and_complete(tmp_path):
    call_command("spectacular", "--fail-on-warn", format="openapi-json", file=tmp_path / "schema.json")
    schema = json.loads((tmp_path / "schema.json").read_text())
    assert [error.message for error in OpenAPIV30SpecValidator(schema).iter_errors()] == []
    assert "/api/v1/scenarios/{id}/duties/" in schema["paths"]
    bodies = [
        op["requestBody"] for path in schema["paths"].values() for op in path.values() if "requestBody" in op
    ]
    assert {len(body["content"]) for body in bodies} == {1}


def real_id(path, world):
    """Random ids would all end in 404, before the code worth testing."""
    if "{id}" not in path:
        return {}
    word, exported = path.split("/")[3], "/export/" in path or path.endswith("/duties/")
    return {"path_parameters": {"id": world.ids["approved" if exported and word == "scenarios" else word]}}


def with_real_ids(case, world):
    if isinstance(case.body, dict):
        case.body |= {key: world.ids[word] for key, word in REFERENCES.items() if case.body.get(key)}
    return case


@pytest.mark.parametrize("mode", schemathesis.GenerationMode, ids=lambda mode: mode.value)
def test_no_request_causes_a_server_error(world, application, mode):
    schema = schemathesis.openapi.from_wsgi("/api/v1/schema/", application)
    schema.config.generation.update(with_security_parameters=False)  # every request has the real token
    statuses, faults = [], {}
    for operation in (result.ok() for result in schema.get_all_operations()):

        @seed(0)
        @settings(
            max_examples=EXAMPLES,
            phases=[Phase.generate],
            database=None,
            deadline=None,
            suppress_health_check=list(HealthCheck),
        )
        @given(operation.as_strategy(generation_mode=mode, **real_id(operation.path, world)))
        def send(case):
            with undone():
                headers = {"Authorization": f"Bearer {world.secret}"}
                response = with_real_ids(case, world).call(headers=headers)
            statuses.append(response.status_code)
            if response.status_code >= 500:
                faults[case.operation.label] = f"{case.operation.label} {case.query} {case.body!r:.1000}"

        try:
            send()
        except (SkipTest, Unsatisfiable):  # an operation without input has no invalid form
            assert mode == schemathesis.GenerationMode.NEGATIVE
    assert not faults, "\n".join(faults.values())
    assert statuses.count(200) > 20 and statuses.count(400) > 20
