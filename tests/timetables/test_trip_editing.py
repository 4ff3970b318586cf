from dataclasses import replace

import pytest
from django.urls import reverse

from tests.scheduling.scenarios.helpers import timetable_data
from timetables.models import Line, Stop, Timetable
from timetables.readers import Notice, StopRecord
from timetables.revising import revise
from timetables.store import load_timetable, save_timetable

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


def test_an_added_trip_goes_into_a_revision_in_running_order(save, timetable):
    response, copy = save(timetable)
    assert response.url == copy.get_absolute_url()
    assert (copy.name, copy.revision, copy.trip_count) == ("Weekday", 2, 5)
    assert copy.block_count == timetable.block_count + 1
    assert (copy.trips.first().code, copy.trips.first().start) == ("extra", 4 * 3600 + 300)
    assert timetable.trips.count() == 4


def test_revisions_are_numbered_under_one_name_and_keep_their_addresses(save, timetable, planner_client):
    _, second = save(timetable)
    _, third = save(second, "extra", start="4:10", block="")
    _, fourth = save(third, "extra", withdraw="")
    assert [row.trips.count() for row in timetable.revisions()] == [4, 5, 5, 4]
    assert "Open revision 4" in planner_client.get(second.get_absolute_url()).text
    history = planner_client.get(reverse("timetables:timetable_revisions", args=[fourth.pk])).text
    assert "04:10:00–04:30:00 for 04:05:00–04:30:00, block none for 9" in history
    assert list(planner_client.get(reverse("timetables:timetable_list")).context["page"]) == [fourth]

    planner_client.post(reverse("timetables:timetable_edit", args=[second.pk]), {"name": "Monday"})
    assert set(Timetable.objects.values_list("name", flat=True)) == {"Monday"}


def test_a_form_from_before_a_later_revision_does_not_drop_it_unasked(save, timetable):
    save(timetable, newest=1)
    response, newest = save(timetable, newest=1, start="4:00")
    assert "Revision 2 has been saved since" in response.text and newest.revision == 2
    _, newest = save(timetable, newest=2, start="4:00")
    assert (newest.revision, newest.change[:16]) == (3, "From revision 1.")


def test_a_copy_is_a_timetable_of_its_own(timetable, planner_client):
    planner_client.post(reverse("timetables:timetable_duplicate", args=[timetable.pk]))
    copy = Timetable.objects.first()
    assert (copy.trips.count(), copy.revision, list(copy.revisions())) == (4, 1, [copy])


def test_retiming_in_an_older_timetable_leaves_the_network_alone_and_checks_afresh(operator, planner):
    data = timetable_data(stop="Old Market", line="7")
    overlapping = (data.trips[0], replace(data.trips[1], start=data.trips[0].end - 60), *data.trips[2:])
    stale = (
        Notice("f.csv", 3, "Block A overlaps.", "block_overlap"),
        Notice("f.csv", 1, "Latin.", "encoding"),
    )
    unplaced = {"M": StopRecord("M", "Old Market")}
    old = save_timetable(operator, "Old", replace(data, trips=overlapping, stops=unplaced, warnings=stale))
    save_timetable(operator, "New", timetable_data(stop="New Market", line="70"))
    Stop.objects.update(lat=50, lon=20)

    data = load_timetable(old)
    mended = revise(old, data, data.trips[1], replace(data.trips[1], start=data.trips[0].end), planner)
    assert (Stop.objects.get().name, Line.objects.get(code="7a").name) == ("New Market", "70")
    assert [warning["code"] for warning in mended.warnings] == ["encoding"]
    Stop.objects.update(lat=51)
    data = load_timetable(mended)
    assert data.stops["M"].lat == 51

    broken = revise(
        mended, data, data.trips[3], replace(data.trips[3], start=data.trips[2].end - 60), planner
    )
    assert "Block B cannot be run" in broken.warnings[-1]["cause"]
    assert broken.edited_trips == ["a2", "b2"]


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
