"""One upload of a feed gives the whole week."""

from django.urls import reverse

from scheduling.periods.days import calendar_of
from scheduling.periods.models import ServicePeriod
from tests.timetables.helpers import file_of, submit, upload
from tests.timetables.readers.samples import EXCEPTIONS, FEED, calls, feed
from timetables.models import Import, Timetable

WEEK = {
    "calendar": [*FEED["calendar"], "sat,0,0,0,0,0,1,0,20270104,20270131"],
    "calendar_dates": [EXCEPTIONS, "week,20270106,2", "sat,20270106,1"],
    "trips": [*FEED["trips"], "r,sat,s1,b1"],
    "stop_times": [*FEED["stop_times"], *calls("s1", "08:00", "08:30")],
}


def week_page(client, data):
    preview = upload(client, data, "town.zip")
    assert "<strong>Saturday</strong> (1 trips)" in client.get(preview).text
    return submit(client, preview, whole_week="1").redirect_chain[-1][0]


def test_a_feed_becomes_a_period_with_its_days_named_and_its_holiday_mapped(planner_client, run_jobs):
    waiting = submit(planner_client, week_page(planner_client, feed(**WEEK)), **{"kind_2027-01-09": "Sobota"})
    assert "Waiting for a worker" in waiting.text
    run_jobs()
    period = ServicePeriod.objects.get()
    assert planner_client.get(waiting.request["PATH_INFO"]).url == period.get_absolute_url()
    assert [(k.timetable.name, k.timetable.trip_count, k.timetable.day.day) for k in period.kinds.all()] == [
        ("Monday to Friday, January 2027", 2, 4),
        ("Sobota, January 2027", 1, 9),
    ]
    assert [kind and kind.position for kind in calendar_of(period).values()][:7] == [0, 0, 1, 0, 0, 1, None]
    assert Timetable.objects.first().trip_count == 2


def test_other_dates_are_shown_before_they_are_imported(planner_client):
    page = week_page(planner_client, feed(**WEEK))
    assert 'name="kind_2027-01-11"' in submit(planner_client, page, first_day="2027-01-11").text
    assert (
        "The feed covers" in submit(planner_client, page, first_day="2028-01-01", last_day="2028-02-01").text
    )
    assert "before the first" in submit(planner_client, page, last_day="2020-01-01").text
    assert not Import.objects.exists()


def test_a_day_that_cannot_be_read_imports_none(token_client, run_jobs):
    def start(data):
        stored = token_client.post(
            reverse("api:upload-list"), {"file": file_of(data, "town.zip")}, format="multipart"
        ).json()
        task = token_client.post(reverse("api:period-import"), {"upload": stored["id"]}, format="json").json()
        run_jobs()
        return task["period"], token_client.get(reverse("api:import-detail", args=[task["id"]])).json()

    _, task = start(
        feed(**WEEK | {"stop_times": [*FEED["stop_times"], *calls("s1", "08:00", "08:30", "Nowhere")]})
    )
    assert task["status"] == "failed" and "Nowhere" in task["problems"][0]["cause"]
    assert not Timetable.objects.exists() and not ServicePeriod.objects.exists()
    period, task = start(feed(**WEEK))
    assert (task["rows"], str(ServicePeriod.objects.get().pk)) == (3, period)
