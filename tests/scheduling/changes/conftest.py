import pytest

from tests.scheduling.changes.town import Town


@pytest.fixture
def town(admin, api_client_for, run_jobs):
    return Town(admin, api_client_for(admin), run_jobs)
