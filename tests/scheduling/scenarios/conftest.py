import pytest

from tests.scheduling.scenarios.helpers import make_scenario, make_timetable


@pytest.fixture
def timetable(operator):
    return make_timetable(operator)


@pytest.fixture
def scenario(timetable, planner):
    return make_scenario(timetable, planner)
