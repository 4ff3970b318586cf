"""Files that follow what is in force on each date."""

import datetime as dt

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from scheduling.periods import planning
from scheduling.periods.models import ServicePeriod
from scheduling.periods.totals import days_of, totals_of
from scheduling.plans import approval
from tests.scheduling.exports.applying import Applied, dates_from
from tests.scheduling.periods.helpers import MONDAY, make_period
from tests.scheduling.scenarios.helpers import JOINED, make_scenario
from tests.timetables.readers.samples import feed
from timetables.retiming import Retiming, retime

SECOND_MONDAY = MONDAY + dt.timedelta(7)


@pytest.fixture
def retimed(admin, token_client, run_jobs):
    """A feed's period whose two trips leave 7 minutes later, with a duty each, from its second week."""
    upload = token_client.post(
        reverse("api:upload-list"), {"file": SimpleUploadedFile("feed.zip", feed())}, format="multipart"
    )
    token_client.post(reverse("api:period-import"), {"upload": upload.json()["id"]})
    run_jobs()
    period = ServicePeriod.objects.get()
    timetable = period.kinds.get().timetable
    before = make_scenario(timetable, admin, ["t1 t2"])
    after = make_scenario(retime(timetable, Retiming("r", 7), admin), admin, ["t1", "t2"])
    approval.approve(before, admin)
    approval.approve(after, admin, first_day=SECOND_MONDAY)
    return period, before, after


def exported(client, route, row, key="tods", **query):
    return Applied(client.get(reverse(f"api:{route}-export", args=[row.pk, key]), query).content)


def runs(tods, date):
    return len({row["run_id"] for row in tods.runs_on(date)})


@pytest.mark.parametrize("key", ["tods", "gtfs"])
def test_a_periods_feed_has_each_dates_own_times(retimed, token_client, key):
    files = exported(token_client, "period", retimed[0], key)
    files.assert_nothing_dangles()
    for date, late in ((MONDAY, 0), (SECOND_MONDAY - dt.timedelta(3), 0), (SECOND_MONDAY, 420)):
        assert sorted(files.span(trip)[0] for trip in files.trips_on(date)) == [21_600 + late, 24_000 + late]
        if key == "tods":
            files.assert_driven_once(date)
            assert runs(files, date) == 1 + bool(late)


def test_a_file_can_begin_on_a_day_and_a_scenarios_own_has_only_its_dates(retimed, token_client):
    period, before, after = retimed
    for tods, expected in (
        (exported(token_client, "period", period, first_day=SECOND_MONDAY), [0, 2]),
        (exported(token_client, "scenario", before), [1, 0]),
        (exported(token_client, "scenario", after), [0, 2]),
    ):
        assert [runs(tods, date) for date in (MONDAY, SECOND_MONDAY)] == expected
        tods.assert_nothing_dangles()


def test_totals_count_each_schedule_on_its_own_dates(retimed):
    [duties] = [total for total in totals_of(days_of(retimed[0])) if total.kpi.key == "duties"]
    assert (duties.week, duties.period) == (10, 5 * 1 + 15 * 2)


def test_a_winters_file_has_its_roadworks_and_begins_with_its_approval(operator, admin, token_client):
    daily = {"Daily": list(range(7))}
    winter = make_period(operator, daily, days=6)
    roadworks = make_period(operator, daily, first_day=MONDAY + dt.timedelta(3), days=2)
    winter.kinds.update(chosen=make_scenario(winter.kinds.get().timetable, admin))
    planning.approve(winter, admin, first_day=MONDAY + dt.timedelta(1))
    approval.approve(make_scenario(roadworks.kinds.get().timetable, admin, JOINED), admin)
    tods = exported(token_client, "period", winter)
    assert [runs(tods, date) for date in dates_from(MONDAY, 6)] == [0, 2, 2, 1, 1, 2]
