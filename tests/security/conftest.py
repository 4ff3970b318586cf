import pytest
from django.core import signals
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections

from tests.security.world import World


@pytest.fixture
def world(admin, run_jobs):
    return World(admin, run_jobs)


@pytest.fixture
def foreign_world(outsider, run_jobs):
    return World(outsider, run_jobs)


@pytest.fixture
def application():
    """The site, called in this process and inside the test's transaction."""
    ends = (signals.request_started, signals.request_finished)
    for signal in ends:
        signal.disconnect(close_old_connections)
    yield get_wsgi_application()
    for signal in ends:
        signal.connect(close_old_connections)
