import json
import os
from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.core.cache import caches
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.db.models import TextField
from django.db.models.functions import Cast
from django.urls import reverse
from django.utils import timezone

from operators_site.storage.models import Blob
from operators_site.storage.tidying import let_the_file_shrink, tidy
from operators_site.storage.usage import usage
from scheduling.models import Scenario
from scheduling.scenarios import approval, store
from scheduling.scenarios.workbench.drafts import create_draft
from tests.scheduling.scenarios.helpers import launch_data, make_scenario, make_timetable, url
from timetables.importing.uploads import receive
from timetables.models import Upload

MEGABYTE = os.urandom(1_000_000)


@pytest.fixture(autouse=True)
def unmeasured():
    caches["limits"].clear()


def upload(operator, content=MEGABYTE):
    return receive(operator, SimpleUploadedFile("day.csv", content), "trips", check=False)


def test_a_file_is_stored_once_for_each_operator_until_its_last_upload_goes(operator, other_operator):
    first, second, foreign = upload(operator), upload(operator), upload(other_operator)
    assert Blob.objects.count() == 2
    assert usage(operator)[0].name == "uploads" and 1e6 < usage(operator)[0].size < 1.01e6
    first.delete()
    tidy(1)
    assert second.read() == MEGABYTE
    second.delete()
    tidy(1)
    assert Blob.objects.get().operator == other_operator and foreign.read() == MEGABYTE


def test_scenarios_and_drafts_share_identical_inputs(timetable, scenario, planner):
    problem, others = store.load_problem(scenario), [make_scenario(timetable, planner)]
    others.append(create_draft(scenario, planner))
    scenario.delete()
    tidy(1)
    assert Blob.objects.count() == 1
    assert all(store.load_problem(other) == problem for other in others)


def test_events_are_stored_packed_and_read_either_way(scenario):
    duty = scenario.duties.first()
    row = scenario.duties.filter(pk=duty.pk)
    assert len(row.values_list(Cast("events", TextField())).get()[0]) < len(json.dumps(duty.events)) / 1.5
    with connection.cursor() as cursor:
        cursor.execute("UPDATE scheduling_duty SET events = %s", [json.dumps(duty.events)])
    assert row.get().steps == duty.steps


def test_an_operator_at_its_limit_is_refused_until_it_deletes(
    settings, operator, other_operator, timetable, token_client, planner_client
):
    def send(content):
        file = SimpleUploadedFile("day.csv", content)
        return token_client.post(reverse("api:timetable-list"), {"file": file}, format="multipart")

    settings.STORAGE_MB = 2
    upload(operator)
    assert upload(operator) and upload(other_operator, MEGABYTE[::-1])
    refused = send(MEGABYTE[::-1])
    assert refused.status_code == 409 and "limit of 2 MB" in refused.json()["detail"]
    settings.STORAGE_MB = 1
    assert "No room left" in planner_client.post(url("scenario_create"), launch_data(timetable)).text
    assert not Scenario.objects.exists() and Upload.objects.for_operator(operator).count() == 2
    Upload.objects.for_operator(operator).delete()
    assert planner_client.post(url("scenario_create"), launch_data(timetable)).status_code == 302


def test_a_launch_beyond_the_queue_limit_leaves_no_scenario(settings, timetable, token_client):
    settings.QUEUED_JOBS = 1
    answers = [token_client.post(reverse("api:scenario-list"), {"timetable": timetable.pk}) for _ in range(2)]
    assert (answers[1].status_code, answers[1]["Retry-After"], Scenario.objects.count()) == (429, "60", 1)


def test_only_the_operators_spare_drafts_are_listed_and_deleted(
    timetable, planner, outsider, other_operator, planner_client, viewer_client
):
    spare = [make_scenario(timetable, planner, name=f"Spare {number}") for number in range(3)]
    submitted = make_scenario(timetable, planner, name="Submitted plan")
    approval.submit(submitted, planner, "")
    foreign = make_scenario(make_timetable(other_operator), outsider, name="Foreign plan")
    upload(timetable.operator)
    page = planner_client.get(url("storage")).text
    assert "Spare 2" in page and "Uploads" in page and "about 1.0 MB" in page
    assert "Submitted plan" not in page and "Foreign plan" not in page

    ticked = {"selected": [row.pk for row in (*spare[:2], submitted, foreign)]}
    assert viewer_client.post(url("delete_drafts"), ticked).status_code == 403
    page = planner_client.post(url("delete_drafts"), ticked, follow=True).text
    assert "Deleted 2 drafts" in page and "2 of those ticked" in page
    assert set(Scenario.objects.all()) == {spare[2], submitted, foreign}


def test_expired_logins_are_cleared(planner_client, viewer_client):
    Session.objects.filter(pk=viewer_client.session.session_key).update(
        expire_date=timezone.now() - timedelta(seconds=1)
    )
    tidy(1)
    assert Session.objects.get().pk == planner_client.session.session_key


@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL's own vacuum reuses the space")
def test_freed_space_goes_back_to_the_disk(transactional_db, operator):
    let_the_file_shrink()
    large = upload(operator, MEGABYTE * 9)
    connection.cursor().execute("PRAGMA wal_checkpoint")
    before = os.path.getsize(connection.settings_dict["NAME"])
    large.delete()
    assert not tidy(0) and tidy(60)
    assert os.path.getsize(connection.settings_dict["NAME"]) < before - 8_500_000
