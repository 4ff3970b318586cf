import io
import zipfile

import numpy as np
import pytest
from django.urls import reverse

from tests.scheduling.scenarios.helpers import make_scenario, make_timetable
from tests.timetables.helpers import file_of
from tests.timetables.readers.samples import feed
from timetables.courses import Course, courses_of
from timetables.importing.uploads import receive
from timetables.models import Depot, Stop
from timetables.readers import LineRecord, StopRecord, TimetableData, TripRecord, read_timetable
from timetables.readers.gtfs.shapes import PASSES, TOLERANCE, nearest_on, on_plane, read_shapes, thinned
from timetables.store import load_places, save_timetable

STOPS = {
    code: StopRecord(code, name, lat, 21.0)
    for code, name, lat in [
        ("in", "Hub", 52.0),
        ("out", "Hub", 52.001),
        ("a", "Ash", 52.1),
        ("b", "Hub", 52.2),
    ]
}


@pytest.fixture
def timetable(operator):
    ends = [("out", "a"), ("a", "in"), ("out", "b")]
    trips = [
        TripRecord(f"t{n}", "1", "bus", "", 3600 * n, 3600 * n + 900, *pair) for n, pair in enumerate(ends)
    ]
    data = TimetableData("table", tuple(trips), STOPS, {"1": LineRecord("1", "1", "bus")})
    return save_timetable(operator, "Day", data)


def traces(client, address):
    return {trace["name"]: trace for trace in client.get(address).json()["data"]}


def change(client, timetable, **data):
    return client.post(reverse("maps:change", args=[timetable.pk]), data, follow=True)


def test_terminals_come_busiest_first_and_their_platforms_change_together(planner_client, timetable):
    page = change(planner_client, timetable, do="busiest", count=1, setting="relief")
    assert [(row["place"].codes, row["relief"]) for row in page.context["terminals"]] == [
        (["out", "in"], True),
        (["a"], False),
        (["b"], False),
    ]
    change(planner_client, timetable, place="in", setting="break_facilities")
    assert set(Stop.objects.filter(break_facilities=False).values_list("code", flat=True)) == {"in", "out"}
    drawn = traces(planner_client, reverse("maps:figure", args=[timetable.pk]))
    assert drawn["Relief only"]["customdata"] == ["out"] and drawn["Break only"]["customdata"] == ["a", "b"]


def test_a_depot_is_placed_at_a_stop_and_moved(planner_client, timetable):
    offered = planner_client.get(reverse("maps:network"), {"place": "a"}).context["depot"].initial
    change(planner_client, timetable, do="depot", name="North", **offered)
    assert (
        "has this name already" in change(planner_client, timetable, do="depot", name="North", **offered).text
    )
    depot = Depot.objects.get()
    assert (depot.lat, depot.lon) == (52.1, 21.0)
    assert (
        "less than or equal to 90"
        in change(planner_client, timetable, do="depot", depot=depot.pk, lat=95, lon=1).text
    )
    change(planner_client, timetable, do="depot", depot=depot.pk, lat=52.05, lon=21.5)
    assert traces(planner_client, reverse("maps:figure", args=[timetable.pk]))["Depots"]["x"] == [21.5]


def test_a_duty_is_drawn_on_the_network_that_its_scenario_had(viewer_client, planner, operator):
    duty = make_scenario(make_timetable(operator), planner).duties.first()
    Depot.objects.create(operator=operator, name="Later", lat=52, lon=21.1)
    drawn = traces(viewer_client, f"{duty.get_absolute_url()}map/")
    assert "Line 7" in drawn and "Depots" not in drawn
    assert "Start 05:" in drawn["Start, end and pauses"]["text"][0]


def test_a_stretch_follows_its_shape_unless_that_is_another_lines():
    bend = np.array([(52.0, 21.0), (52.05, 21.03), (52.1, 21.0), (52.15, 20.97), (52.2, 21.0)])
    course = Course("1", ("in", "a", "b"), bend)
    assert {20.97, 21.03} <= set(course.points(STOPS)[:, 1])
    assert set(course.points(STOPS, "a", "b")[:, 1]) == {20.97, 21.0}
    assert set(course._replace(shape=bend + 1).points(STOPS)[:, 1]) == {21.0}


def test_a_real_feed_is_drawn_along_its_shapes(operator, reference):
    content = (reference / "data" / "gtfs" / "carta-2026.zip").read_bytes()
    upload = receive(operator, file_of(content, "carta.zip"), "trips", check=False)
    timetable = save_timetable(operator, "Day", read_timetable(content, "carta.zip"), upload=upload)
    courses, stops = courses_of(timetable), load_places(timetable)[0]
    for trip in timetable.trips.all()[::20]:
        course = courses.of_trip[trip.code]
        ways = course.points(stops), course.shape, course._replace(shape=None).points(stops)
        drawn, shape, straight = (np.abs(np.diff(on_plane(way, 35))).sum() for way in ways)
        assert straight < drawn == pytest.approx(shape, rel=0.02)


@pytest.mark.parametrize("separator", [",", ";"])
def test_tidy_and_untidy_shapes_are_read_alike(separator):
    rows = [
        "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence",
        "07,52.2,21,10",
        "07,52,21,1",
        "07 ,52.1,21.1,2",
        "07,0,0,3",
    ]
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(feed())) as source, zipfile.ZipFile(buffer, "w") as archive:
        for name in set(source.namelist()) - {"trips.txt"}:
            archive.writestr(name, source.read(name))
        archive.writestr("trips.txt", "trip_id,shape_id\nt,07\nu,7\n")
        archive.writestr("shapes.txt", "\n".join(rows).replace(",", separator))
    shapes = read_shapes(buffer.getvalue(), "feed.zip", {"t", "u"})
    assert {trip: shape.tolist() for trip, shape in shapes.items()} == {
        "t": [[52, 21], [52.1, 21.1], [52.2, 21]]
    }


def test_a_feed_without_shapes_is_drawn_from_stop_to_stop(operator):
    upload = receive(operator, file_of(feed(), "feed.zip"), "trips", check=False)
    timetable = save_timetable(operator, "Day", read_timetable(feed(), "feed.zip"), upload=upload)
    course = courses_of(timetable).all[0]
    assert course.shape is None and len(course.points(load_places(timetable)[0])) == len(course.stops)


@pytest.mark.parametrize("seed", range(5))
def test_thinning_keeps_the_ends_and_stays_near_the_road(seed):
    turns = np.random.default_rng(seed).normal(0, 0.1, 600).cumsum()
    points = 52 + np.column_stack([np.cos(turns), np.sin(turns)]).cumsum(axis=0) * 1e-4
    shapes, kept = thinned(np.repeat([0, 1], 300), points)
    assert len(kept) < 300
    for number, road in enumerate(np.split(points, 2)):
        own = on_plane(kept[shapes == number], 52)
        assert (own[[0, -1]] == on_plane(road[[0, -1]], 52)).all()
        away = nearest_on(own[:-1], own[1:], on_plane(road, 52)[:, None]).min(axis=1)
        assert away.max() < PASSES * TOLERANCE
