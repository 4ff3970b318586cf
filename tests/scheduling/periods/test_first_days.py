"""Approvals that begin on a day, and what is in force before and after it."""

import datetime as dt

import pytest
from django.urls import reverse
from django.utils import timezone

from scheduling.engine.rosters import Group, Roster, RosterRules
from scheduling.periods.in_force import Proposal, in_force_between
from scheduling.plans import approval
from scheduling.plans.models import Conflict
from scheduling.rosters import launching
from scheduling.scenarios.workbench.difference import heirs
from tests.scheduling.periods.helpers import MONDAY, make_period
from tests.scheduling.rosters.helpers import make_baseline
from tests.scheduling.scenarios.helpers import make_scenario
from tests.scheduling.workbench.helpers import STARTS, make_timetable

DAILY = {"Daily": list(range(7))}


def day(number):
    return MONDAY + dt.timedelta(number)


@pytest.fixture
def period(operator):
    return make_period(operator, DAILY, days=10)


def approved(period, user, name, first_day=None):
    scenario = make_scenario(period.kinds.get().timetable, user, name=name)
    approval.approve(scenario, user, first_day=None if first_day is None else day(first_day))
    return scenario


def letters(operator, proposal=None):
    """The schedule of each of ten days."""
    found = in_force_between(operator, day(0), day(9), proposal).values()
    return "".join(one.scenario.name if one.scenario else "." for answers in found for one in answers)


@pytest.mark.parametrize(
    ("first_days", "expected"),
    [
        ([None, 4], "AAAABBBBBB"),
        ([2, 4, 7], "..AABBBCCC"),
        ([None, 6, 3], "AAACCCCCCC"),
        ([None, 4, 4], "AAAACCCCCC"),
        ([None, 4, None], "CCCCCCCCCC"),
        ([5, 7, 1, 8], ".CCCCCCCDD"),
    ],
)
def test_an_approval_is_in_force_from_its_first_day_on(period, admin, first_days, expected):
    scenarios = [approved(period, admin, *pair) for pair in zip("ABCD", first_days, strict=False)]
    assert letters(period.operator) == expected
    for scenario in scenarios:
        scenario.refresh_from_db()
        assert scenario.has_dates == (scenario.name in expected)


def test_without_a_first_day_what_is_issued_stays(period, admin):
    def issued(**asked):
        return day(2)

    approved(period, admin, "A")
    approval.settled.connect(issued)
    approved(period, admin, "B")
    approval.settled.disconnect(issued)
    assert letters(period.operator) == "AAABBBBBBB"


def test_roadworks_prevail_inside_a_winter_only_from_their_first_day(
    period, admin, django_assert_max_num_queries
):
    approved(period, admin, "A")
    roadworks = make_period(period.operator, DAILY, first_day=day(3), days=4)
    draft = make_scenario(roadworks.kinds.get().timetable, admin, name="R")
    assert letters(period.operator, Proposal(day(5), [draft])) == "AAAAARRAAA"
    approval.approve(draft, admin, first_day=day(4))
    with django_assert_max_num_queries(9):
        assert letters(period.operator) == "AAAARRRAAA"


def test_the_api_takes_a_first_day_and_serves_what_is_in_force_before_it(period, admin, api_client_for):
    api, first = api_client_for(admin), approved(period, admin, "A")
    second, third = (make_scenario(first.timetable, admin, name=name) for name in "BC")
    address = reverse("api:scenario-approve", args=[second.pk])
    assert api.post(address, {"first_day": "0001-01-01"}).status_code == 400
    assert api.post(address, {"first_day": day(4)}).json()["first_day"] == "2027-01-08"
    period.kinds.update(chosen=third)
    address = reverse("api:period-approve", args=[period.pk])
    assert "The period ends on" in api.post(address, {"first_day": day(10)}).text
    api.post(address, {"first_day": day(8)})
    assert letters(period.operator) == "AAAABBBBCC"
    [answer] = api.get(reverse("api:in-force"), {"date": day(3)}).json()["results"]
    assert (answer["scenario"]["name"], answer["scenario"]["last_day"]) == ("A", "2027-01-07")
    assert api.get(reverse("api:scenario-export", args=[first.pk, "csv"])).status_code == 200


@pytest.mark.parametrize(("begins", "offered"), [(30, 30), (-3, 1), (-60, -60)])
def test_pages_offer_tomorrow_or_the_start_of_the_period(operator, admin, admin_client, begins, offered):
    begins, offered = (timezone.localdate() + dt.timedelta(days) for days in (begins, offered))
    period = make_period(operator, DAILY, first_day=begins)
    scenario = make_scenario(period.kinds.get().timetable, admin)
    period.kinds.update(chosen=scenario)
    for address in (period.get_absolute_url(), reverse("scheduling:scenario_review", args=[scenario.pk])):
        assert f'name="first_day" value="{offered}"' in admin_client.get(address).text
    address = reverse("periods:approve", args=[period.pk])
    assert "must be a date" in admin_client.post(address, {"first_day": "soon"}, follow=True).text
    admin_client.post(address, {"first_day": offered})
    scenario.refresh_from_db()
    assert scenario.first_day == offered


def test_a_roster_has_a_first_day_too(admin, admin_client):
    first, second = make_baseline(admin), make_baseline(admin)
    approval.approve(first, admin)
    admin_client.post(reverse("rosters:roster_approve", args=[second.pk]), {"first_day": day(7)})
    for roster, expected in ((first, [True, False]), (second, [False, True])):
        roster.refresh_from_db()
        assert [roster.is_in_force_on(day(number)) for number in (6, 7)] == expected


def test_a_roster_whose_scenario_was_deleted_cannot_be_approved(period, admin):
    scenario = make_scenario(period.kinds.get().timetable, admin)
    weeks = Roster(tuple(Group(line, ((f"D{line}", *[""] * 6),)) for line in "12"))
    roster = launching.save_baseline(
        launching.duties_of_days([scenario]), RosterRules(), weeks, user=admin, name="R"
    )
    assert approval.obstacle(roster) == ""
    scenario.delete()
    with pytest.raises(Conflict, match="has been deleted"):
        approval.approve(roster, admin)


def test_a_retimed_and_renumbered_duty_is_known_by_its_work(operator, admin):
    before = make_scenario(make_timetable(operator), admin, ["a1 a2", "b1 b2", "c1 c2", "d1 d2"])
    later = make_timetable(operator, "Later", {trip: at + 47 for trip, at in STARTS.items()}, "x")
    after = make_scenario(later, admin, ["xd1 xd2", "xc1 xc2", "xb1 xb2", "xa1 xa2"])
    assert heirs(before, after) == {"D1": "D4", "D2": "D3", "D3": "D2", "D4": "D1"}


def test_a_duty_is_followed_through_each_approval_when_none_of_its_first_trips_is_left(operator, admin):
    timetable, history = make_timetable(operator), [None]
    for duties in (["a1 a2", "b1 b2"], ["a2 b1", "b2", "a1"], ["b1", "b2", "a1 a2"]):
        history.append(make_scenario(timetable, admin, [*duties, "c1 c2", "d1 d2"], parent=history[-1]))
        approval.approve(history[-1], admin)
    assert heirs(history[1], history[3]) == {"D1": "D1", "D2": "D2", "D3": "D4", "D4": "D5"}
