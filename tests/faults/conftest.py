import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from operators_site.jobs.models import Queue
from operators_site.jobs.queue import enqueue
from tests.services import Running, free_port, health, wait_for


@pytest.fixture
def start(transactional_db):
    """`start("worker", ...)` runs a command until the test ends, with a heartbeat every second."""
    with ExitStack() as running:
        yield lambda *arguments, **environment: running.enter_context(
            Running(*arguments, **{"DUTYLINE_HEARTBEAT_SECONDS": "1"} | environment)
        )


@pytest.fixture
def serve(start):
    """`serve()` starts `dutyline serve`, and returns it, with its `url`, once it answers."""

    def launch(*arguments, **environment):
        port = free_port()
        server = start("serve", "--port", str(port), *arguments, **environment)
        server.url = f"http://127.0.0.1:{port}"
        wait_for(lambda: health(server.url))
        return server

    return launch


@pytest.fixture
def gate():
    """A file whose creation lets `long_job` finish. Its path is short enough to be a job's object id."""
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        yield Path(folder, "open")


@pytest.fixture
def long_job(transactional_db, operator, gate):
    return enqueue(operator, "tests.handlers.wait_for_file", gate, queue=Queue.LONG)
