"""Large imports prepare their rows before they take SQLite's one write lock."""

from dataclasses import replace
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.urls import reverse
from django.utils import timezone

from operators_site.storage import staging
from operators_site.storage.tidying import tidy
from tests.sample_day import trips_file
from tests.scheduling.scenarios.helpers import make_scenario
from timetables import store
from timetables.importing import imports
from timetables.importing.uploads import receive
from timetables.models import Import, Stop, Timetable, TravelTime, Trip, Upload
from timetables.readers import read_timetable

pytestmark = pytest.mark.django_db(transaction=True)

TRAVEL = b"origin,destination,minutes\nA,B,5\nA,C,6\nB,C,7\n"


@pytest.fixture
def import_file(operator, run_jobs, monkeypatch):
    monkeypatch.setattr(staging, "FEW_ROWS", 2)
    monkeypatch.setattr(imports, "SMALL_TABLE_BYTES", 0)

    def run(content, kind):
        upload = receive(operator, SimpleUploadedFile("file.csv", content), kind, check=False)
        task = imports.start_import(upload, {}, None)
        run_jobs()
        return Import.objects.get(pk=task.pk)

    return run


@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL locks rows, not the database")
@pytest.mark.parametrize(
    ("content", "kind", "model"),
    [(trips_file(), "trips", Trip), (TRAVEL, "travel", TravelTime)],
    ids=["trips", "travel"],
)
def test_the_lock_is_held_for_one_statement_and_not_for_each_row(import_file, content, kind, model):
    locked = []

    def note(execute, sql, parameters, many, context):
        if sql.startswith("INSERT") and connection.in_atomic_block and model._meta.db_table in sql.split():
            locked.append(many or bool(parameters))
        return execute(sql, parameters, many, context)

    with connection.execute_wrapper(note):
        assert import_file(content, kind).rows == model.objects.count() > 2
    assert locked == [False]
    assert not connection.cursor().execute("SELECT name FROM sqlite_temp_master").fetchall()


@pytest.mark.parametrize("at_once", [10, 1000])
def test_staged_trips_keep_their_order_and_values(import_file, monkeypatch, at_once):
    monkeypatch.setattr(store, "TRIPS_AT_ONCE", at_once)
    import_file(trips_file(), "trips")
    read = [(t.id, t.start, t.km) for t in read_timetable(trips_file(), "file.csv").trips]
    assert list(Trip.objects.values_list("code", "start", "km")) == read


def test_staged_rows_update_those_that_exist(import_file):
    import_file(TRAVEL, "travel")
    import_file(TRAVEL.replace(b"A,B,5", b"A,B,9") + b"C,D,1\n", "travel")
    assert list(TravelTime.objects.values_list("minutes", flat=True)) == [9, 6, 7, 1]


def test_staged_lengths_reach_their_own_trips(import_file):
    timetable = import_file(trips_file(), "trips").timetable
    first, second, *_ = keys = list(timetable.trips.values_list("pk", flat=True))
    staging.Staged(Trip, ["km", "id"], [(2.5, second), (1.5, first)]).update()
    lengths = list(timetable.trips.values_list("km", flat=True))
    assert lengths[:2] == [1.5, 2.5] and lengths.count(1.5) == 1 < len(keys)


def test_a_failure_after_the_rows_were_copied_saves_nothing(import_file, monkeypatch):
    def save(task, *arguments, **options):
        if Trip.objects.exists():
            raise KeyError("the last step")
        models_save(task, *arguments, **options)

    models_save = Import.save
    monkeypatch.setattr(Import, "save", save)
    with pytest.raises(KeyError, match="the last step"):
        import_file(trips_file(), "trips")
    assert not any(model.objects.exists() for model in (Timetable, Trip, Stop))


@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL saves them in one transaction")
def test_trips_saved_ahead_are_shown_to_nobody_and_cleared_if_the_import_breaks_off(
    import_file, monkeypatch, token_client
):
    whole = import_file(trips_file(), "trips").timetable
    monkeypatch.setattr(store, "TRIPS_AT_ONCE", 10)
    monkeypatch.setattr(store.TimetableRouting.objects, "create", lambda **fields: {}["the last step"])
    with pytest.raises(KeyError, match="the last step"):
        import_file(trips_file(), "trips")
    hidden = Timetable._base_manager.exclude(pk=whole.pk).get()
    assert token_client.get(reverse("api:timetable-list")).json()["count"] == 1
    assert token_client.get(f"/api/v1/timetables/{hidden.pk}/trips/").status_code == 404
    assert tidy(60) and hidden.trips.count() == 20  # it might still be running
    Timetable._base_manager.update(created_at=timezone.now() - timedelta(hours=2))
    assert tidy(60) and Timetable._base_manager.get() == whole and Trip.objects.count() == whole.trip_count


def test_a_large_timetable_is_gone_at_once_and_its_trips_follow_in_batches(
    import_file, monkeypatch, token_client, planner
):
    used, spare = (import_file(trips_file(), "trips").timetable for _ in range(2))
    make_scenario(used, planner)
    monkeypatch.setattr("timetables.models.timetable.TRIPS_AT_ONCE", 10)
    addresses = [reverse("api:timetable-detail", args=[timetable.pk]) for timetable in (used, spare)]
    assert [token_client.delete(address).status_code for address in addresses] == [409, 204]
    assert [token_client.get(address).status_code for address in addresses] == [200, 404]
    assert Upload.objects.get() == used.upload and Import.objects.get().timetable == used
    assert not Timetable.tidy() and spare.trips.count() == spare.trip_count - 10
    assert tidy(60) and Timetable._base_manager.get() == used and Trip.objects.count() == used.trip_count


def test_of_two_days_prepared_together_the_later_takes_no_terminal_from_the_earlier(operator):
    day = read_timetable(trips_file(), "file.csv")
    passing = replace(day, trips=tuple(replace(trip, end_stop=trip.start_stop) for trip in day.trips[:1]))
    for save in [store.prepare_timetable(operator, "Day", data) for data in (day, passing)]:
        save()
    assert set(Stop.objects.filter(is_terminal=True).values_list("code", flat=True)) == set(day.terminals)
    assert len(passing.terminals) < len(day.terminals)
