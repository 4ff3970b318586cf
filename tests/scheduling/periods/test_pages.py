"""Periods that are put together by hand, solved, totalled, approved and exported."""

import csv
import datetime as dt
import io

import pytest
from django.db import connection
from django.urls import reverse

from scheduling.engine import SolveError
from scheduling.models import Scenario
from scheduling.periods import planning
from scheduling.periods.days import calendar_of
from scheduling.periods.models import ServicePeriod
from scheduling.scenarios import approval, store
from tests.scheduling.exports.applying import Applied, dates_from
from tests.scheduling.periods.helpers import MONDAY, make_period
from tests.scheduling.scenarios.helpers import (
    JOINED,
    SEPARATE,
    UNCOVERED,
    launch_data,
    make_scenario,
    make_timetable,
)
from timetables.revising import revise_trips
from timetables.store import load_timetable


def url(route, *rows):
    return reverse(
        route if ":" in route else f"periods:{route}", args=[getattr(row, "pk", row) for row in rows]
    )


def schedule_all(period, user, *duties):
    for kind, given in zip(period.kinds.all(), duties or [SEPARATE, JOINED, JOINED], strict=False):
        kind.chosen = make_scenario(kind.timetable, user, given, name=kind.name)
        kind.save()


@pytest.fixture
def period(operator):
    """Four weeks, with a Wednesday that runs as a Sunday."""
    period = make_period(operator)
    period.special_dates.create(date=dt.date(2027, 1, 6), kind=period.kinds.last(), name="Epiphany")
    return period


def test_a_period_is_put_together_from_timetables(operator, planner_client):
    weekday, weekend = make_timetable(operator), make_timetable(operator, "Weekend")
    dates = {"first_day": "2027-01-04", "last_day": "2027-01-17"}
    assert "before the first" in planner_client.post(url("create"), dates | {"last_day": "2026-01-01"}).text
    planner_client.post(url("create"), dates | {"name": "Winter"})
    period = ServicePeriod.objects.get()

    def add(name, timetable, weekdays):
        body = {"name": name, "timetable": timetable.pk, "weekdays": weekdays}
        return planner_client.post(url("kind_create", period), body, follow=True).text

    add("Weekend", weekend, [5, 6])
    assert "already runs on Saturday" in add("Weekday", weekday, [4, 5])
    assert "already runs this timetable" in add("Weekday", weekend, [0])
    assert "Two kinds of day are called" in add("Weekend", weekday, [0])
    add("Weekday", weekday, [0, 1, 2, 3, 4])
    closed = {"first_day": "2027-01-08", "last_day": "2027-01-11", "name": "Strike"}
    assert "(2 dates)" in planner_client.post(url("calendar", period), closed, follow=True).text
    assert (
        "The period runs from"
        in planner_client.post(url("calendar", period), {"first_day": "2028-01-01"}).text
    )
    assert list(map(str, calendar_of(period).values()))[3:9] == [
        *("Weekday", "None", "Weekend", "Weekend", "None", "Weekday")
    ]
    planner_client.post(url("special_dates_clear", period), closed)
    assert None not in calendar_of(period).values()


def test_one_launch_solves_the_newest_revision_of_every_day_alike(period, planner, planner_client):
    weekday = period.kinds.first().timetable
    data = load_timetable(weekday)
    revised = revise_trips(weekday, data, data.trips[:2], "Fewer.", planner)
    page = planner_client.post(url("launch", period), launch_data(weekday, price_change=7), follow=True)
    scenarios = [kind.chosen for kind in period.kinds.all()]
    assert (scenarios[0].timetable, scenarios[1].name) == (revised, "Saturday, Winter 2027")
    assert {(s.rules.prices.change, s.settings.iterations, s.status) for s in scenarios} == {(7, 2, "queued")}
    assert "Stop every solve" in page.text
    planner_client.post(url("stop", period))
    assert {scenario.status for scenario in Scenario.objects.all()} == {"cancelled"}


def test_a_day_that_cannot_be_launched_launches_none(period, planner):
    depth = len(connection.atomic_blocks)

    def prepare(timetable, name):
        assert len(connection.atomic_blocks) == depth  # slow work must not hold the write lock
        if timetable.name == "Sunday":
            raise SolveError("No depot.")
        return lambda: make_scenario(timetable, planner)

    with pytest.raises(SolveError, match="Sunday: No depot"):
        planning.launch(period, "", prepare)
    assert not Scenario.objects.exists()


def test_totals_count_each_day_as_often_as_it_runs(period, planner, viewer_client, token_client):
    def totals(key):
        row = next(
            row for row in token_client.get(url("api:period-totals", period)).json() if row["key"] == key
        )
        return row["days"], row["week"], row["period"], row["year"]

    schedule_all(period, planner, SEPARATE)
    assert totals("duties") == ([2, None, None], None, None, None)
    schedule_all(period, planner)
    assert totals("duties") == ([2, 1, 1], 12, 19 * 2 + 4 + 5, pytest.approx(47 * 365 / 28))
    assert totals("vehicles")[1:] == (1, 1, 1)
    assert "613" in viewer_client.get(url("detail", period)).text


def test_every_day_is_approved_or_none(period, planner, admin_client):
    def approve(seen=()):
        return admin_client.post(url("approve", period), {"seen": seen}, follow=True).text

    schedule_all(period, planner, SEPARATE, JOINED, UNCOVERED)
    assert "Sunday: It has 1 violation" in approve()
    schedule_all(period, planner)
    seen = admin_client.get(url("detail", period)).context["editions"]
    store.next_revision(period.kinds.last().chosen)
    assert "has changed since" in approve(seen)
    assert not Scenario.objects.filter(state="approved").exists()
    approve()
    assert Scenario.objects.filter(state="approved").count() == 3


def test_the_api_says_what_is_in_force_on_a_date(
    period, operator, admin, token_client, api_client_for, outsider
):
    def on(date, client=token_client):
        results = client.get(url("api:in-force"), {"date": date}).json()["results"]
        return [
            (r["period_name"], r["kind"], r["occasion"], r["scenario"] and r["scenario"]["name"])
            for r in results
        ]

    assert on("2027-01-05") == [("Winter 2027", "Monday to Friday", "", None)]
    schedule_all(period, admin)
    planning.approve(period, admin)
    assert on("2027-01-06") == [("Winter 2027", "Sunday", "Epiphany", "Sunday")]
    assert on("2027-03-01") == on("2027-01-06", api_client_for(outsider)) == []
    assert token_client.get(url("api:in-force"), {"date": "soon"}).status_code == 400

    later = make_period(
        operator, {"Diversion": [0]}, name="Roadworks", first_day=dt.date(2027, 1, 18), days=7
    )
    assert on("2027-01-18")[0][0] == "Winter 2027"
    approval.approve(make_scenario(later.kinds.get().timetable, admin, name="Round"), admin)
    assert on("2027-01-18") == [("Roadworks", "Diversion", "", "Round")]
    later.kinds.get().timetable.revisions().update(options={"city": "Elsewhere"})
    assert [answer[0] for answer in on("2027-01-18")] == ["Roadworks", "Winter 2027"]


def test_a_period_of_tables_goes_out_in_one_file(period, admin, token_client, viewer_client):
    schedule_all(period, admin)
    assert (
        "no schedule in force" in token_client.get(url("api:period-export", period, "tods")).json()["detail"]
    )
    rows = csv.DictReader(io.StringIO(viewer_client.get(url("export", period, "csv")).text.lstrip("\ufeff")))
    assert {row["kind_of_day"] for row in rows} == {"Monday to Friday", "Saturday", "Sunday"}
    planning.approve(period, admin)
    tods = Applied(token_client.get(url("api:period-export", period, "tods")).content)
    for date in dates_from(MONDAY, 28):
        tods.assert_driven_once(date)
    assert [len({row["run_id"] for row in tods.runs_on(date)}) for date in dates_from(MONDAY, 3)] == [2, 2, 1]
    tods.assert_nothing_dangles()


def test_the_api_replaces_a_periods_days_and_checks_them(period, token_client):
    address = url("api:period-detail", period)
    body = token_client.get(address).json()
    assert token_client.put(address, body, format="json").json() == body
    for change, cause in (
        ({"special_dates": [{"date": "2027-01-07", "kind": "Easter"}]}, "no kind of day"),
        ({"kinds": [{"name": "Half"}]}, "Each needs"),
        ({"last_day": "2040-01-01"}, "five years"),
        ({"first_day": "9999-06-01", "last_day": "9999-12-31"}, "in the years"),
    ):
        assert cause in token_client.patch(address, change, format="json").text
    changed = token_client.patch(address, {"kinds": body["kinds"][:1]}, format="json").json()
    assert (len(changed["kinds"]), changed["special_dates"]) == (1, [])
