import datetime as dt

import pytest

from scheduling.drivers import weeks
from scheduling.drivers.models import Driver, SignUp
from tests.scheduling.drivers.town import Town
from tests.scheduling.rosters.helpers import make_baseline


@pytest.fixture
def drivers(operator):
    """By staff number. The last is the most senior."""
    return {
        f"00{n}": Driver.objects.create(
            operator=operator, staff_number=f"00{n}", name=f"Driver 00{n}", seniority=5 - n
        )
        for n in range(1, 5)
    }


@pytest.fixture
def sign_up(planner, operator, drivers):
    """Lines 1, 2 and 3 work duties E, F and L on weekdays. Drivers 004, 003 and 002 have them."""
    dates = {"first_day": dt.date(2027, 1, 4), "last_day": dt.date(2027, 2, 28)}
    sign_up = SignUp.objects.create(operator=operator, roster=make_baseline(planner), **dates)
    weeks.give_weeks(sign_up)
    return sign_up


@pytest.fixture
def town(admin):
    return Town(admin)
