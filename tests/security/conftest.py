import pytest

from tests.security.world import World


@pytest.fixture
def world(admin, run_jobs):
    return World(admin, run_jobs)


@pytest.fixture
def foreign_world(outsider, run_jobs):
    return World(outsider, run_jobs)
