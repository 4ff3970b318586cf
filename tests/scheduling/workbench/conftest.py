import pytest

from tests.scheduling.workbench.helpers import Desk, make_draft


@pytest.fixture
def draft(operator, planner):
    return make_draft(operator, planner)


@pytest.fixture
def desk(planner_client, draft):
    return Desk(planner_client, draft)
