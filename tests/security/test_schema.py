"""Schemathesis sends valid and invalid requests to every operation in our own schema."""

import os

import pytest
import schemathesis
from django.core import signals
from django.core.management import call_command
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis.errors import Unsatisfiable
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
    call_command("spectacular", "--validate", "--fail-on-warn", file=tmp_path / "schema.yml")
    assert "/api/v1/scenarios/{id}/duties/" in (tmp_path / "schema.yml").read_text()


@pytest.fixture
def application():
    """The site, called in this process and inside the test's transaction."""
    ends = (signals.request_started, signals.request_finished)
    for signal in ends:
        signal.disconnect(close_old_connections)
    yield get_wsgi_application()
    for signal in ends:
        signal.connect(close_old_connections)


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
