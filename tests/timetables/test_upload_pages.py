"""From a file to a timetable, through the pages."""

import datetime as dt
from dataclasses import replace

import pytest
from django.utils import timezone

from tests.timetables.helpers import file_of, form_values, submit, upload, url
from tests.timetables.readers.samples import CALLS, FEED, TRIPS, calls, feed, feed_files, pack, text, workbook
from timetables.importing import imports, uploads
from timetables.models import Import, Stop, Timetable, Trip, Upload
from timetables.readers import LIMITS

HTMX = {"HX-Request": "true"}
ODD_HEADERS = ["Alpha;Beta;Gamma;Delta", "6:00;6:30;Rynek;Dworzec", "7:00;7:30;Dworzec;Rynek"]
ODD_COLUMNS = {
    "column_start_time": "Alpha",
    "column_end_time": "Beta",
    "column_start_stop": "Gamma",
    "column_end_stop": "Delta",
}
TWO_DAYS = feed(
    routes=[*FEED["routes"], "t,T1,0"],
    calendar=[*FEED["calendar"], "sun,0,0,0,0,0,0,1,20270104,20270131"],
    trips=[*FEED["trips"], "r,sun,s1,b9", "t,sun,s2,"],
    stop_times=[*FEED["stop_times"], *calls("s1", "09:00", "09:30"), *calls("s2", "10:00", "10:30")],
)


def test_the_template_imports_at_once(planner_client):
    page = submit(
        planner_client, upload(planner_client, planner_client.get(url("template")).content, "May.csv")
    )
    timetable = Timetable.objects.get()
    assert page.request["PATH_INFO"] == timetable.get_absolute_url()
    assert (timetable.name, timetable.trip_count, timetable.created_by.username) == ("May", 4, "planner")
    for link in ("scenarios/new/", "scenarios/"):
        assert f"{link}?timetable={timetable.pk}" in page.text
    assert "24:25" in page.text


def test_a_feed_offers_its_days_and_imports_in_the_background(planner_client, run_jobs):
    address = upload(planner_client, TWO_DAYS, "town.zip")
    page = planner_client.get(address)
    assert [(day.weekdays, day.trips) for day, _ in page.context["days"]] == [("Mon-Fri", 2), ("Sun", 2)]
    sunday = page.context["days"][1][0].date
    waiting = submit(planner_client, address, day=sunday.isoformat(), modes=["bus", "tram"])
    assert "Waiting for a worker" in waiting.text
    assert "town.zip is being imported" in planner_client.get(url("timetable_list")).text
    assert [job.status for job in run_jobs()] == ["done"]
    assert planner_client.get(waiting.request["PATH_INFO"], headers=HTMX).headers["HX-Refresh"] == "true"
    timetable = Timetable.objects.get()
    assert (timetable.day, timetable.modes) == (sunday, ["bus", "tram"])
    assert list(timetable.trips.values_list("code", "block")) == [("s1", "b9"), ("s2", "")]
    assert planner_client.get(url("upload_file", timetable.upload_id)).content == TWO_DAYS


def test_a_date_without_service_fails_with_its_cause(planner_client, run_jobs):
    waiting = submit(planner_client, upload(planner_client, feed(), "town.zip"), date="2030-01-01")
    assert [job.status for job in run_jobs()] == ["failed"]
    assert "2030-01-01" in planner_client.get(waiting.request["PATH_INFO"]).text
    assert not Timetable.objects.exists()


def test_one_of_several_feeds_is_chosen(planner_client, run_jobs):
    south = feed_files(trips=[TRIPS, "r,week,south,"], stop_times=[CALLS, *calls("south", "08:00", "08:30")])
    both = {
        f"{folder}/{n}": c for folder, files in (("n", feed_files()), ("s", south)) for n, c in files.items()
    }
    address = upload(planner_client, pack(both), "region.zip")
    choices = [value for value, _ in planner_client.get(address).context["form"].fields["feed"].choices]
    assert submit(planner_client, address).context["form"].errors
    redrawn = submit(planner_client, address, HTMX, feed=choices[-1])
    assert not Import.objects.exists()
    planner_client.post(address, dict(form_values(redrawn.text).lists()))
    run_jobs()
    assert Trip.objects.get().code == "south"
    assert Timetable.objects.get().options == {"feed": choices[-1]}


def test_a_corrected_mapping_is_remembered_for_this_operator(planner_client, outsider_client):
    address = upload(planner_client, ODD_HEADERS)
    assert "Choose the column that holds this" in submit(planner_client, address).text
    submit(planner_client, address, **ODD_COLUMNS)
    assert Timetable.objects.get().trips.first().start_stop == "Rynek"
    submit(planner_client, upload(planner_client, ODD_HEADERS[:2]))
    assert Timetable.objects.count() == 2
    assert (
        form_values(outsider_client.get(upload(outsider_client, ODD_HEADERS)).text)["column_end_time"] == ""
    )


def test_a_corrected_file_needs_no_second_mapping(planner_client):
    faulty = upload(planner_client, [*ODD_HEADERS, "8:00;late;Rynek;Dworzec"])
    assert "Nothing was imported" in submit(planner_client, faulty, **ODD_COLUMNS).text
    submit(planner_client, upload(planner_client, ODD_HEADERS))
    assert Timetable.objects.get().trip_count == 2


def test_a_change_of_sheet_is_previewed_before_it_is_imported(planner_client):
    book = workbook(
        Weekday=[["from", "to", "departure", "arrival"], ["A", "B", "6:00", "6:30"]],
        Sunday=[["origin", "destination", "start time", "end time"], ["C", "D", "9:00", "9:30"]],
    )
    address = upload(planner_client, book, "days.xlsx")
    redrawn = submit(planner_client, address, sheet="Sunday")
    assert not Import.objects.exists()
    planner_client.post(address, dict(form_values(redrawn.text).lists()))
    assert Trip.objects.get().start_stop == "C"


def test_the_code_page_can_be_chosen(planner_client):
    content = "from;to;departure;arrival\nŠiauliai;Žirmūnai;6:00;6:30\n".encode("cp1257")
    address = upload(planner_client, content)
    redrawn = submit(planner_client, address, HTMX, encoding="cp1257")
    assert "Žirmūnai" in redrawn.text
    planner_client.post(address, dict(form_values(redrawn.text).lists()))
    assert Trip.objects.get().end_stop == "Žirmūnai"


@pytest.mark.parametrize("small", [10**6, 0], ids=["at once", "as a job"])
def test_problems_are_listed_together_and_nothing_is_saved(planner_client, run_jobs, monkeypatch, small):
    monkeypatch.setattr(imports, "SMALL_TABLE_BYTES", small)
    lines = ["from,to,departure,arrival", "A,B,6:00,6:30", "A,B,<b>,7:30", "A,B,8:00,late"]
    address = submit(planner_client, upload(planner_client, lines)).request["PATH_INFO"]
    run_jobs()
    page = planner_client.get(address).text
    assert "table.csv, row 3" in page and "table.csv, row 4" in page
    assert "&lt;b&gt;" in page
    assert not (Timetable.objects.exists() or Stop.objects.exists())


@pytest.mark.parametrize(
    ("content", "name", "words"),
    [
        (b"%PDF-1.7", "plan.pdf", "not a table"),
        (pack({"a.md": b"x"}), "feed.zip", "feed.zip"),
        (b"", "t.csv", "empty"),
    ],
)
def test_an_unreadable_file_is_refused_and_not_kept(planner_client, content, name, words):
    page = planner_client.post(url("timetable_upload"), {"file": file_of(content, name)})
    assert words in page.text
    assert not Upload.objects.exists()


def test_a_file_over_the_limit_is_refused_unread(operator, monkeypatch):
    monkeypatch.setattr(uploads, "LIMITS", replace(LIMITS, upload_bytes=10))
    file = file_of(ODD_HEADERS)
    with pytest.raises(uploads.ReadError, match="limit"):
        uploads.receive(operator, file, "trips")
    assert file.tell() == 0


def test_a_cancelled_import_saves_nothing(planner_client, run_jobs):
    submit(planner_client, upload(planner_client, feed(), "town.zip"))
    page = planner_client.post(url("import_stop", Import.objects.get().pk), follow=True)
    assert "cancelled" in page.text
    assert run_jobs() == []


def test_an_import_stopped_while_it_runs_saves_nothing(planner_client, run_jobs):
    submit(planner_client, upload(planner_client, feed(), "town.zip"))
    job = Import.objects.get().job
    job.stop_requested = True
    job.save()
    assert [job.status for job in run_jobs()] == ["cancelled"]
    assert not Timetable.objects.exists()


def test_the_distance_unit_can_be_overridden(planner_client, run_jobs):
    measured = [f"{CALLS},shape_dist_traveled", "t1,06:00:00,06:00:00,A,1,0", "t1,06:30:00,06:30:00,C,2,5"]
    submit(
        planner_client, upload(planner_client, feed(trips=FEED["trips"][:2], stop_times=measured), "f.zip")
    )
    run_jobs()
    timetable = Timetable.objects.get()
    assert "Read as kilometres" in planner_client.get(timetable.get_absolute_url()).text
    timetable.trips.update(vehicle_types=["Long"])
    planner_client.post(url("timetable_distances", timetable.pk), {"distance_unit": "mi"})
    run_jobs()
    timetable, trip = Timetable.objects.get(), Trip.objects.get()
    assert (timetable.distance_unit, trip.vehicle_types) == ("mi", ["Long"])
    assert timetable.km == trip.km == pytest.approx(8.047, abs=0.01)


def test_a_file_lasts_as_long_as_a_timetable_needs_it(planner_client):
    content = text("from,to,departure,arrival", "A,B,6:00,6:30")
    used = upload(planner_client, content, "used.csv")
    submit(planner_client, used)
    submit(planner_client, used)
    upload(planner_client, content, "forgotten.csv")
    long_ago = timezone.now() - dt.timedelta(days=8)
    Upload.objects.update(created_at=long_ago)
    Import.objects.update(created_at=long_ago)
    upload(planner_client, content, "new.csv")
    for timetable in Timetable.objects.all():
        assert {u.filename for u in Upload.objects.all()} == {"used.csv", "new.csv"}
        planner_client.post(url("timetable_delete", timetable.pk))
    assert Upload.objects.get().filename == "new.csv"
