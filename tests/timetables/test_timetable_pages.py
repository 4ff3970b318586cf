"""Looking at a timetable, and changing it."""

from django.db import connection
from django.test.utils import CaptureQueriesContext

from scheduling.engine import Rules, Settings
from scheduling.importing.inputs import build_problem
from scheduling.scenarios.store import create_scenario
from tests.timetables.helpers import import_table, submit, url
from timetables.models import Charger, Depot, Import, Line, Timetable, TravelTime, VehicleType
from timetables.readers import read_timetable
from timetables.store import load_timetable, save_timetable


def codes(page):
    return [trip.code for trip in page.context["page"]]


def test_trips_are_filtered(viewer_client, timetable):
    address = timetable.get_absolute_url()
    assert codes(viewer_client.get(address)) == ["T1", "T2", "T3", "T4"]
    assert codes(viewer_client.get(address, {"block": "B2"})) == ["T3", "T4"]
    assert codes(viewer_client.get(address, {"line": "1", "q": "t2 hospital"})) == ["T2"]
    assert "24:25" in viewer_client.get(url("trip_detail", timetable.pk), {"trip": "T4"}).text


def test_blocks_show_their_totals(viewer_client, timetable):
    [(first, lines), _] = viewer_client.get(url("timetable_blocks", timetable.pk)).context["rows"]
    assert (first["block"], first["trips"], first["driving_seconds"], lines) == ("B1", 2, 70 * 60, ["1"])


def test_trips_are_limited_to_vehicle_types(planner_client, operator, timetable):
    kind = VehicleType.objects.create(operator=operator, name="Long")
    planner_client.post(timetable.get_absolute_url() + "?line=2", {"vehicle_types": kind.pk, "everything": 1})
    assert [trip.vehicle_types for trip in load_timetable(timetable).trips] == [(), (), ("Long",), ("Long",)]


def test_a_timetable_with_scenarios_is_renamed_but_not_deleted(planner_client, planner, timetable):
    problem = build_problem(load_timetable(timetable), Rules())
    create_scenario(timetable, problem, Settings(), name="First try", user=planner)
    submit(planner_client, url("timetable_edit", timetable.pk), name="Winter")
    page = planner_client.post(url("timetable_delete", timetable.pk), follow=True)
    assert "“Winter” cannot be deleted while it is used by scenario “First try”" in page.text


def test_viewers_only_read_and_outsiders_see_nothing(planner_client, viewer_client, outsider_client):
    import_table(planner_client, "trips", "trip,from,to,departure,arrival", "x/1,A,B,6:00,6:30")
    task = Import.objects.get()
    reading = {
        "timetable_detail": task.timetable,
        "timetable_blocks": task.timetable,
        "trip_detail": task.timetable,
    }
    for name, row in (reading | {"upload_file": task.upload, "import_detail": task}).items():
        found = [
            c.get(url(name, row.pk), {"trip": "x/1"}, follow=True) for c in (viewer_client, outsider_client)
        ]
        assert [page.status_code for page in found] == [200, 404]
    writing = {f"timetable_{verb}": task.timetable for verb in ("detail", "edit", "distances", "delete")}
    for name, row in (
        writing | {"upload_detail": task.upload, "upload_delete": task.upload, "import_stop": task}
    ).items():
        assert [c.post(url(name, row.pk)).status_code for c in (viewer_client, outsider_client)] == [403, 404]
    assert "No timetables yet" in outsider_client.get(url("timetable_list")).text
    assert Timetable.objects.exists()


def test_queries_do_not_grow_with_the_data(planner_client, operator):
    def grow(first, last):
        rows = [f"t{n},{n},b{n},S{n},S{n + 1},6:00,6:30" for n in range(last)]
        table = "\n".join(["trip,line,block,from,to,departure,arrival", *rows]).encode()
        timetable = save_timetable(operator, "Day", read_timetable(table, "t.csv"))
        for n in range(first, last):
            kind = VehicleType.objects.create(operator=operator, name=f"V{n}")
            Line.objects.get(code=str(n)).vehicle_types.add(kind)
            depot = Depot.objects.create(operator=operator, name=f"D{n}")
            depot.set_capacities({kind: 3})
            Charger.objects.create(operator=operator, name=f"C{n}", place=f"S{n}", power_kw=5)
            TravelTime.objects.create(operator=operator, origin=f"S{n}", destination=depot.place, minutes=1)
        lists = ("timetable", "stop", "line", "depot", "vehicle_type", "charger", "travel_time")
        pages = [url(f"{name}_list") for name in lists] + [
            url(n) for n in ("network", "network_file", "line_changes")
        ]
        pages += [
            url("timetable_detail", timetable.pk),
            url("timetable_blocks", timetable.pk),
            url("depot_create"),
        ]
        api = [
            f"/api/v1/{name}/"
            for name in ("timetables", "lines", "depots", f"timetables/{timetable.pk}/trips")
        ]
        counts = []
        for address in pages + api:
            with CaptureQueriesContext(connection) as queries:
                assert planner_client.get(address).status_code == 200
            counts.append(len(queries))
        return counts

    assert grow(0, 2) == grow(2, 12)
