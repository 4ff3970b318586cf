import pytest
from django.urls import reverse

from scheduling.engine import Rules, Settings
from scheduling.scenarios.launching import launch_scenario
from timetables.models import Timetable

NEW = {"code": "extra", "block": "9", "line": "1", "start": "4:05", "end": "4:30"}


@pytest.fixture
def save(planner_client, timetable):
    """Posts the form, and returns the response and the newest timetable."""
    first = timetable.trips.first()

    def post(target, code=None, **values):
        url = reverse("timetables:trip_edit", args=[target.pk], query={"trip": code} if code else None)
        stops = {"start_stop": first.start_stop, "end_stop": first.end_stop}
        return planner_client.post(url, NEW | stops | values), Timetable.objects.first()

    return post


def test_an_added_trip_goes_into_a_copy_in_running_order(save, timetable):
    response, copy = save(timetable)
    assert response.url == copy.get_absolute_url()
    assert (copy.name, copy.trip_count, copy.block_count) == ("Weekday, edited", 5, timetable.block_count + 1)
    assert (copy.trips.first().code, copy.trips.first().start) == ("extra", 4 * 3600 + 300)
    assert timetable.trips.count() == 4


def test_further_edits_replace_the_copy_until_a_scenario_uses_it(save, timetable, planner):
    _, copy = save(timetable)
    _, copy = save(copy, "extra", start="4:10", block="")
    assert Timetable.objects.count() == 2
    assert (copy.trips.get(code="extra").start, copy.trips_without_block) == (4 * 3600 + 600, 1)

    launch_scenario(copy, Rules(), Settings(method="no_changes"), user=planner)
    _, newest = save(copy, "extra", withdraw="")
    assert Timetable.objects.count() == 3
    assert (copy.trips.count(), newest.trips.count()) == (5, 4)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"end": "4:00"}, "arrives before it departs"),
        ({"start": "soon"}, "is not a time"),
        ({"end": "99:00"}, "ends by 72:00"),
        ({"line": "none"}, "valid choice"),
    ],
)
def test_a_wrong_trip_is_refused_with_its_cause(save, timetable, values, cause):
    response, newest = save(timetable, **values)
    assert cause in response.text
    assert newest == timetable


def test_an_id_is_not_used_twice(save, timetable, planner_client):
    url = reverse("timetables:trip_edit", args=[timetable.pk])
    assert (
        "Another trip has this id"
        in planner_client.post(url, NEW | {"code": timetable.trips.first().code}).text
    )


def test_viewers_and_outsiders_cannot_edit(timetable, viewer_client, outsider_client):
    url = reverse("timetables:trip_edit", args=[timetable.pk])
    assert (viewer_client.post(url, NEW).status_code, outsider_client.post(url, NEW).status_code) == (
        403,
        404,
    )
