"""Listing, changing, submitting and deleting periods and their kinds of day."""

import pytest

from scheduling.models import Scenario
from scheduling.periods import planning
from scheduling.periods.days import scenario_for
from scheduling.periods.models import ServicePeriod
from scheduling.plans import approval
from tests.scheduling.periods.helpers import make_period
from tests.scheduling.periods.test_pages import schedule_all, url
from tests.scheduling.scenarios.helpers import make_scenario, make_timetable
from timetables.models import Timetable


@pytest.fixture
def period(operator):
    return make_period(operator)


def test_the_list_counts_the_days_that_are_in_force(period, admin, viewer_client, other_operator):
    make_period(other_operator, {}, name="Elsewhere")
    approval.approve(make_scenario(period.kinds.first().timetable, admin), admin)
    assert viewer_client.get(url("list")).context["rows"] == [(period, 1)]


def test_a_period_is_renamed_and_lengthened(period, planner_client):
    assert 'value="2027-01-31"' in planner_client.get(url("edit", period)).text
    planner_client.post(
        url("edit", period), {"name": "Long", "first_day": "2027-01-04", "last_day": "2027-02-28"}
    )
    period.refresh_from_db()
    assert (period.name, period.length) == ("Long", 56)


@pytest.mark.parametrize("by_api", [False, True])
def test_a_deleted_period_leaves_its_timetables_and_scenarios(
    period, planner, planner_client, token_client, by_api
):
    schedule_all(period, planner)
    if by_api:
        token_client.delete(url("api:period-detail", period))
    else:
        planner_client.post(url("delete", period))
    assert [model.objects.count() for model in (ServicePeriod, Timetable, Scenario)] == [0, 3, 3]


@pytest.mark.parametrize("route", ["submit", "api:period-submit"])
def test_every_day_is_submitted_or_none(period, planner, planner_client, route):
    schedule_all(period, planner)
    sunday = period.kinds.last()
    period.kinds.filter(pk=sunday.pk).update(chosen=None)
    assert "Sunday has no scenario" in planner_client.post(url(route, period), follow=True).text
    assert set(Scenario.objects.values_list("state", flat=True)) == {"draft"}
    sunday.save()
    planner_client.post(url(route, period))
    assert set(Scenario.objects.values_list("state", flat=True)) == {"submitted"}


def test_a_day_uses_the_scenario_that_is_chosen_for_it(period, admin, planner_client):
    schedule_all(period, admin)
    planning.approve(period, admin)
    kind, other = period.kinds.first(), period.kinds.last()
    in_force, draft = scenario_for(kind), make_scenario(kind.timetable, admin)
    for given, expected in ((draft, draft), (scenario_for(other), draft), (in_force, None)):
        planner_client.post(url("kind_choose", kind), {"scenario": given.pk})
        kind.refresh_from_db()
        assert kind.chosen == expected


def test_a_day_is_changed_and_taken_out(period, planner, planner_client):
    schedule_all(period, planner)
    kind, timetable = period.kinds.get(name="Sunday"), make_timetable(period.operator, "Quiet")
    planner_client.post(url("kind_edit", kind), {"name": "Quiet", "timetable": timetable.pk, "weekdays": [6]})
    kind.refresh_from_db()
    assert (kind.name, kind.timetable, kind.chosen) == ("Quiet", timetable, None)
    planner_client.post(url("kind_delete", kind))
    assert list(map(str, period.kinds.all())) == ["Monday to Friday", "Saturday"]


def test_the_api_makes_lists_and_launches_a_period(operator, token_client):
    kind = {"name": "Weekday", "timetable": make_timetable(operator).pk, "weekdays": [0]}
    body = {"name": "Spring", "first_day": "2027-03-01", "last_day": "2027-05-31", "kinds": [kind]}
    made = token_client.post(url("api:period-list"), body, format="json").json()
    assert token_client.get(url("api:period-list")).json()["results"] == [made]
    [scenario] = token_client.post(
        url("api:period-launch", made["id"]), {"settings": {"seed": 7}}, format="json"
    ).json()
    chosen = ServicePeriod.objects.get().kinds.get().chosen
    assert (str(chosen.pk), chosen.settings.seed, chosen.status) == (scenario["id"], 7, "queued")
