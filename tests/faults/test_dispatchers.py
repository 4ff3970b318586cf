"""Dispatchers who act at the same instant, through two servers on one database."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
import requests
from django.urls import reverse

from operators_site.accounts.models import Role
from scheduling.drivers.models import Cover, DayAction
from scheduling.engine import Rules
from tests.conftest import add_member
from tests.scheduling.drivers.test_day import act, sheet
from tests.scheduling.drivers.town import Town, day

pytestmark = pytest.mark.postgres


def test_no_driver_gets_two_duties_and_no_duty_two_drivers(transactional_db, admin, serve, token_for):
    town = Town(admin, drivers=8, rules=Rules.model_validate({"limits": {"max_spread": 13 * 60}}))
    desks = [
        (serve("--no-worker").url, token_for(add_member(town.operator, f"desk{n}", Role.DISPATCHER)))
        for n in range(2)
    ]

    def race(on, *offers):
        """Of requests for cover that exclude each other, the one that is granted."""
        together, before = Barrier(len(offers)), DayAction.objects.count()

        def give(n):
            (url, token), (duty, number) = desks[n % 2], offers[n]
            body = {"date": str(day(on)), "duty": duty, "staff_number": number}
            together.wait()
            headers = {"Authorization": f"Bearer {token}"}
            return requests.post(url + reverse("api:day-cover"), json=body, headers=headers, timeout=60)

        with ThreadPoolExecutor(len(offers)) as pool:
            statuses = [answer.status_code for answer in pool.map(give, range(len(offers)))]
        assert sorted(statuses) == [200] + [409] * (len(offers) - 1)
        assert DayAction.objects.count() == before + 1
        duty, number = offers[statuses.index(200)]
        assert sheet(town, on)[duty] == number
        return duty, number

    town.absent("1", 7, 25)
    town.absent("2", 7, 25)
    for monday in (7, 14, 21):
        race(monday, ("E", "5"), ("F", "5"))
        race(monday + 2, *(("E", number) for number in "5678"))
    assert Cover.objects.count() == 6

    # As a second piece of work, which no constraint of the database guards.
    for on in (0, 2, 4):
        rest = act(town, "sick", on, staff_number="2", at="12:45")["opened"][0]["duty"]
        _, number = race(on, (rest, "1"), (rest, "6"))
        assert [each for each in "16" if rest in town.week(each, on, 1)] == [number]
    assert not town.broken()
