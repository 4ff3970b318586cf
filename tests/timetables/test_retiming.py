"""Moving a line, or some of its trips, in time."""

import pytest
from django.urls import reverse

from tests.scheduling.workbench.helpers import STARTS, make_timetable


def moves(timetable):
    trips = timetable.newest().trips.all()
    assert {trip.end - trip.start for trip in trips} == {3600}
    return {trip.code: by for trip in trips if (by := trip.start // 60 - STARTS[trip.code])}


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"minutes": 7}, dict.fromkeys(("a1", "a2", "b1", "b2"), 7)),
        ({"minutes": -5, "earliest": "7:10", "latest": "8:50", "origin": "M"}, {"a2": -5, "b1": -5}),
    ],
)
def test_a_line_or_a_range_of_it_moves_in_a_new_revision(operator, planner_client, given, expected):
    timetable = make_timetable(operator)
    address = reverse("timetables:timetable_retime", args=[timetable.pk])
    assert (
        "Saved as revision 2. Line 1"
        in planner_client.post(address, {"line": "1", **given}, follow=True).text
    )
    assert moves(timetable) == expected
    assert timetable.newest().edited_trips == sorted(expected)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"minutes": 0}, "nothing would move"),
        ({"minutes": -400}, "Trip a1 at 06:00 would leave its day"),
        ({"earliest": 30_000, "latest": 20_000}, "before the earliest"),
        ({"earliest": 80_000}, "No trip of that line"),
        ({"line": "9"}, "No trip of that line"),
    ],
)
def test_the_api_retimes_or_says_why_not(operator, token_client, given, cause):
    timetable = make_timetable(operator)
    address, body = reverse("api:timetable-retime", args=[timetable.pk]), {"line": "1", "minutes": 3}
    assert cause in token_client.post(address, body | given).text and not moves(timetable)
    assert token_client.post(address, body | {"latest": 21_600}).json()["revision"] == 2
    assert moves(timetable) == {"a1": 3}
