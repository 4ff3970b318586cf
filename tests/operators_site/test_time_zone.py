import datetime as dt
from dataclasses import replace

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from tests.scheduling.scenarios.helpers import timetable_data
from tests.timetables.readers.samples import feed
from timetables.models import Timetable
from timetables.store import save_timetable


def test_the_first_feed_gives_the_operator_its_zone(operator, token_client, run_jobs):
    assert operator.zone.key == "UTC"
    save_timetable(operator, "Odd", replace(timetable_data(), time_zone="Local time"))
    for zone in ("America/New_York", "Europe/Warsaw"):
        file = SimpleUploadedFile("feed.zip", feed(agency=["agency_name,agency_timezone", f"Town,{zone}"]))
        assert token_client.post(reverse("api:timetable-list"), {"file": file}, format="multipart").json()[
            "id"
        ]
        run_jobs()
    operator.refresh_from_db()
    assert operator.zone.key == "America/New_York"


def test_an_admin_sets_the_zone_and_today_follows_it(operator, admin_client, monkeypatch):
    monkeypatch.setattr(timezone, "now", lambda: dt.datetime(2020, 1, 4, 23, 30, tzinfo=dt.UTC))
    for zone, told in (
        ("Europe/Warsaw", "keeps Europe/Warsaw time"),
        ("Warsaw", "not the name of a time zone"),
    ):
        body = {"name": "City", "time_zone": zone}
        assert told in admin_client.post(reverse("accounts:rename_operator"), body, follow=True).text
    operator.refresh_from_db()
    assert operator.today() == dt.date(2020, 1, 5)


def test_pages_show_times_in_the_operators_zone(operator, admin_client):
    operator.propose_zone("Pacific/Auckland")
    save_timetable(operator, "Late", timetable_data())
    Timetable.objects.update(created_at=dt.datetime(2020, 1, 4, 23, 30, tzinfo=dt.UTC))
    assert "5 Jan 2020" in admin_client.get(reverse("timetables:timetable_list")).text
