"""What every route is guarded against, tried on routes that do nothing about it themselves."""

import datetime as dt
import random
import re
from collections import Counter
from pathlib import Path

import pytest
from django.contrib.auth.models import User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import IntegrityError, connection
from django.db.models.signals import pre_save
from django.urls import reverse

from operators_site import disk
from operators_site.accounts.models import Membership, Role
from operators_site.errors import RACE, refusal
from scheduling.drivers.models import Absence, Driver, SignUp
from scheduling.portal.logins import link
from scheduling.rosters.models import Roster
from tests.scheduling.rosters.helpers import make_baseline, url


def table(*lines):
    return SimpleUploadedFile("table.csv", "\n".join(lines).encode())


@pytest.fixture(params=[409, 507], ids=["storage limit", "full disk"])
def fill_up(request, settings, monkeypatch):
    """`fill_up()` leaves no room, and returns the status that says so."""

    def fill():
        if request.param == 409:
            settings.STORAGE_MB = 0
        else:
            monkeypatch.setattr(disk, "is_full", lambda: True)
        return request.param

    return fill


def test_without_room_nothing_is_added(fill_up, operator, planner, token_client, planner_client):
    roster = make_baseline(planner)
    Driver.objects.create(operator=operator, staff_number="1", name="One")
    refused = fill_up()
    bodies = {
        "roster-import": {"same_duties_as": roster.pk, "file": table("line,day,duty", "1,Mon,E")},
        "driver-import": {"file": table("staff_number,name", "2,Two")},
        "absence-import": {"file": table("staff_number,first_day,last_day", "1,2027-01-04,2027-01-05")},
        "driver-list": {"staff_number": "3", "name": "Three"},
    }
    for route, body in bodies.items():
        assert token_client.post(reverse(f"api:{route}"), body, format="multipart").status_code == refused, (
            route
        )
    assert token_client.post(reverse("api:roster-copy", args=[roster.pk])).status_code == refused
    assert planner_client.post(url("copy", roster)).status_code == refused
    assert (Roster.objects.count(), Driver.objects.count(), Absence.objects.count()) == (1, 1, 0)


def test_without_room_one_can_still_get_in_approve_and_delete(fill_up, admin, admin_client, api_client_for):
    kept, spare = make_baseline(admin), make_baseline(admin, name="Spare")
    fill_up()
    api = api_client_for(admin)
    assert admin_client.post(reverse("accounts:tokens"), {"name": "Tidying"}).status_code < 400
    assert api.post(reverse("api:roster-approve", args=[kept.pk])).status_code == 200
    assert api.delete(reverse("api:roster-detail", args=[spare.pk])).status_code == 204


def test_an_import_that_would_pass_the_limit_saves_none_of_its_rows(settings, token_client):
    def send(drivers):
        file = table("staff_number,name", *(f"{number},{'x' * 90}" for number in range(drivers)))
        return token_client.post(reverse("api:driver-import"), {"file": file}, format="multipart").status_code

    settings.STORAGE_MB = 0.05
    assert (send(600), Driver.objects.count()) == (409, 0)
    assert (send(100), Driver.objects.count()) == (200, 100)


@pytest.mark.parametrize("route", ["api:driver-list", "drivers:create"])
def test_the_later_of_two_equal_creates_is_told_so(transactional_db, operator, planner_client, route):
    def get_there_first(**details):
        Driver.objects.bulk_create([Driver(operator=operator, staff_number="1", name="First")])

    pre_save.connect(get_there_first, Driver)
    try:
        answer = planner_client.post(
            reverse(route), {"staff_number": "1", "name": "Second", "contract_hours": 40}
        )
    finally:
        pre_save.disconnect(get_there_first, Driver)
    assert answer.status_code == 409 and str(RACE) in answer.text
    assert not Driver.objects.filter(name="Second").exists()


def test_a_missing_value_is_no_race(rf, operator):
    with pytest.raises(IntegrityError) as bug:
        Driver.objects.create(operator=operator, staff_number="1", name=None)
    assert refusal(rf.get("/api/"), bug.value) is None


@pytest.mark.parametrize("date", ["9999-12-31", "0001-01-01"])
def test_the_ends_of_the_calendar_are_no_server_error(operator, planner, token_client, date):
    dates = {"first_day": "2027-01-04", "last_day": "2027-01-31"}
    sign_up = SignUp.objects.create(operator=operator, roster=make_baseline(planner), **dates)
    Driver.objects.create(operator=operator, staff_number="1", name="One")
    answer = token_client.post(reverse("api:sign-up-fill", args=[sign_up.pk]), {"date": date})
    assert answer.status_code in (400, 409) or answer.json()["count"] == 0


def test_reckoning_past_the_calendar_is_a_bad_request_and_other_overflows_are_bugs(rf):
    def answer_to(reckoning):
        with pytest.raises((OverflowError, ValueError)) as raised:
            reckoning()
        return refusal(rf.get("/api/"), raised.value)

    assert answer_to(lambda: dt.date.max + dt.timedelta(1)).status_code == 400
    assert answer_to(lambda: dt.date.max.replace(year=10_000)).status_code == 400
    assert answer_to(lambda: 10.0**400) is None


@pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL's files are its own")
def test_an_erased_name_is_in_none_of_sqlites_files(transactional_db, operator, admin, api_client_for):
    """Rows move between pages as a table grows, and each move can leave a copy."""
    dice, api = random.Random(0), api_client_for(admin)
    drivers = [Driver(operator=operator, staff_number=f"No{n}.", name=f"Name{n}.") for n in range(1500)]
    Driver.objects.bulk_create(drivers)

    def on_disk():
        file = Path(connection.settings_dict["NAME"])
        return b"".join(own.read_bytes() for own in file.parent.glob(f"{file.name}*"))

    for _ in range(40):  # whether a move leaves one depends on the width of the rows
        for driver in dice.sample(drivers, 100):
            Driver.objects.filter(pk=driver.pk).update(depot="x" * dice.randrange(100))
        connection.cursor().execute("PRAGMA wal_checkpoint(TRUNCATE)")
        copies = Counter(re.findall(rb"Name\d+\.", on_disk()))
        if max(copies.values()) > 1:
            break
    for name, _ in copies.most_common(3):
        driver = Driver.objects.get(name=name.decode())
        assert api.post(reverse("api:driver-erase", args=[driver.pk])).status_code == 204
        assert name not in on_disk() and driver.staff_number.encode() not in on_disk()
    assert max(copies.values()) > 1 and Driver.objects.count() == 1497

    driver, user = Driver.objects.first(), User.objects.create(username="Login0.", email="Mail0.@example.org")
    link(Membership.objects.create(operator=operator, user=user, role=Role.DRIVER), driver)
    assert b"Login0." in on_disk()
    assert api.post(reverse("api:driver-erase", args=[driver.pk])).status_code == 204
    assert b"Login0." not in on_disk() and b"Mail0." not in on_disk()
