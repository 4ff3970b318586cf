"""The pages and routes that only list, save or load."""

import datetime as dt

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from scheduling.drivers.models import Absence, Driver, Entry, Excusal, SignUp
from tests.scheduling.drivers.test_sign_ups import TUESDAY, api, url


def file(text):
    return {"file": SimpleUploadedFile("staff.csv", text.encode())}


def test_a_driver_is_entered_found_and_edited(sign_up, planner_client):
    new = {"staff_number": "001", "name": "Driver 005", "contract_hours": 30, "first_day": "2027-02-01"}
    assert "Another driver has this staff number" in planner_client.post(url("create"), new).text
    new["staff_number"] = "005"
    assert "is before the first" in planner_client.post(url("create"), new | {"leaves_on": "2027-01-31"}).text
    assert "from 1 Feb 2027" in planner_client.post(url("create"), new, follow=True).text
    page = planner_client.get(url("list"), {"q": "005"})
    (driver,) = page.context["page"]
    assert "has no time zone" in page.text
    planner_client.post(url("edit", driver), new | {"modes": ["tram"]})
    assert Driver.objects.get(pk=driver.pk).modes == ["tram"]
    planner_client.post(url("month", sign_up, driver), {"week": "1", "first_day": "2027-01-11"})
    assert Entry.objects.get(driver=driver).first_day == dt.date(2027, 2, 1)
    assert "Not employed" in planner_client.get(url("month", sign_up, driver), {"month": "2027-01"}).text


def test_an_absence_is_entered_with_its_hours_and_moved(drivers, planner_client, token_client):
    given = {"first_day": TUESDAY, "last_day": TUESDAY, "from_time": "12:00", "until_time": "11:00"}
    page = url("detail", drivers["001"])
    assert "ends before it begins" in planner_client.post(page, given).text
    assert (
        "12 Jan 2027, 14:00" in planner_client.post(page, given | {"until_time": "14:00"}, follow=True).text
    )
    assert (
        token_client.patch(
            api("absence-detail", Absence.objects.get()), {"last_day": "2027-01-13"}
        ).status_code
        == 200
    )
    found = [
        token_client.get(api("absence-list"), {"staff_number": n}).json()["results"] for n in ("001", "002")
    ]
    assert [[(row["last_day"], row["from_time"]) for row in rows] for rows in found] == [
        [("2027-01-13", "12:00:00")],
        [],
    ]


def test_files_are_loaded_over_the_api_and_choices_on_their_page(sign_up, token_client, planner_client):
    for route, text in (
        (api("driver-import"), "staff_number,name\n005,Driver 005"),
        (api("absence-import"), "staff_number,first_day,last_day\n005,2027-01-12,2027-01-13"),
        (api("sign-up-import-choices", sign_up), "staff_number,choices\n005,2"),
    ):
        assert token_client.post(route, file(text), format="multipart").json()["rows"] == 1
        assert token_client.post(route, file("staff_number\n"), format="multipart").status_code == 400
    page = planner_client.post(
        url("import_choices", sign_up), file("staff_number,choices\n001,3"), follow=True
    )
    assert "Saved the choices of 1 driver" in page.text
    assert sorted(Entry.objects.exclude(choices=[]).values_list("choices", flat=True)) == [["2"], ["3"]]
    assert Absence.objects.get().driver.name == "Driver 005"


def test_a_driver_is_taken_off_a_duty_and_given_it_back(sign_up, planner_client):
    asked = {"date": TUESDAY, "driver": "004"}
    assert "was taken off it" in planner_client.post(url("excuse", sign_up), asked, follow=True).text
    assert Excusal.objects.get().made_by == "planner"
    page = planner_client.post(url("excuse", sign_up), asked | {"undo": 1}, follow=True)
    assert "Every duty of this date has its own driver" in page.text
    for name in ("excuse", "cover"):
        page = planner_client.post(url(name, sign_up), asked | {"date": "2030-01-01"}, follow=True)
        assert "not in this sign-up" in page.text


def test_pages_propose_tomorrow_or_the_start_and_a_sign_up_is_shortened_and_deleted(
    sign_up, planner_client, monkeypatch
):
    for today, proposed in (((2026, 12, 1), "2027-01-04"), ((2027, 1, 11), "2027-01-12")):
        monkeypatch.setattr(type(sign_up.operator), "today", lambda _, today=today: dt.date(*today))
        assert f'name="first_day" value="{proposed}"' in planner_client.get(url("sign_up", sign_up)).text
    page = planner_client.post(url("give_weeks", sign_up), {"first_day": "soon"}, follow=True)
    assert "No week was given" in page.text
    planner_client.post(url("dates", sign_up), {"first_day": "2027-01-04", "last_day": TUESDAY})
    assert SignUp.objects.get().last_day == TUESDAY
    assert planner_client.post(url("delete_sign_up", sign_up)).url == reverse(
        "rosters:roster_detail", args=[sign_up.roster_id]
    )
    assert not SignUp.objects.exists()
