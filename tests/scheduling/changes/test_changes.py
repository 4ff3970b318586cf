"""Changing a running period from a date."""

import datetime as dt

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from scheduling.changes.leeway import leeway_of
from scheduling.changes.models import Change
from scheduling.models import Scenario
from scheduling.periods.days import calendar_of
from scheduling.scenarios.numbering.renaming import rename
from scheduling.scenarios.workbench.drafts import create_draft
from tests.scheduling.changes.town import CALENDAR, LAST, MIDDLE, TIMES, feed_of
from tests.timetables.readers.samples import EXCEPTIONS
from timetables.models import Timetable

LINE_8 = {"line": "8", "minutes": 7}
LATER_WEEKDAYS = [18, 19, 20, 21, 22, 25, 26, 27, 28, 29]


def differences(before, after):
    return {key: after.get(key) for key in before.keys() | after.keys() if before.get(key) != after.get(key)}


def kinds(change):
    return [day["kind"] for day in change["days"]]


def url(route, pk):
    return reverse(f"changes:{route}", args=[pk])


def test_a_retimed_line_moves_its_drivers_from_the_first_day_and_keeps_their_cover(town):
    town.post("absence-list", {"staff_number": "2", "first_day": "2027-01-26", "last_day": "2027-01-26"})
    town.post("sign-up-cover", {"date": "2027-01-26", "duty": "D2", "staff_number": "4"}, town.sign_up)
    before, change = town.month(), town.change(retiming=LINE_8)
    assert (change["name"], kinds(change), change["obstacle"]) == (
        "Line 8, 7 min later",
        ["Monday to Friday"],
        "",
    )
    effects = town.get("change-effects", change["id"])
    rows = [
        (r["staff_number"], r["first_day"], r["days"], r["sign_on_move"], r["days_off"])
        for r in effects["drivers"]
    ]
    assert rows == [("2", "2027-01-18", 9, 420, 0), ("4", "2027-01-26", 1, 420, 0)]
    assert effects["opened"] == effects["violations"] == effects["nights"] == [] and town.month() == before

    town.post("change-approve", {}, change["id"])
    moved = differences(before, town.month())
    assert moved.keys() == {("4" if day == 26 else "2", day) for day in LATER_WEEKDAYS}
    assert len(set(moved.values())) == 1 and None not in moved.values()
    assert town.get("change-drivers", change["id"])["results"] == effects["drivers"]
    town.post("change-told", {"staff_numbers": ["4"]}, change["id"])
    assert [row["told_by"] for row in town.get("change-drivers", change["id"])["results"]] == ["", "admin"]
    assert town.api.delete(reverse("api:change-detail", args=[change["id"]])).status_code == 409


def test_a_feed_with_new_ids_repairs_only_the_day_that_changed_and_shows_the_duty_that_it_adds(town):
    times = TIMES | {"n1": ("8", "week", "N", 1380), "n2": ("8", "week", "N", 1450)}
    before, change = town.month(), town.change(upload=town.upload(feed_of(times, "x")))
    assert (kinds(change), change["special_dates"]) == (["Monday to Friday"], {})
    effects = town.get("change-effects", change["id"])
    assert [(row["first_day"], row["days"]) for row in effects["opened"]] == [("2027-01-18", 10)]
    town.post("change-approve", {}, change["id"])
    assert town.month() == before and not effects["drivers"]
    lacking = [
        town.get("sign-up-open", town.sign_up, date=date)["count"] for date in ("2027-01-15", "2027-01-18")
    ]
    assert lacking == [0, 1]


def test_a_feed_brings_its_holidays_and_new_kinds_of_day(town):
    dates = [f"week,202701{day},2" for day in (11, 20, 21, 22)] + ["sat,20270120,1", "fair,20270122,1"]
    times = TIMES | {"f1": ("7", "fair", "A", 365), "f2": ("7", "fair", "A", 435)}
    before = town.month()
    change = town.change(upload=town.upload(feed_of(times, calendar_dates=[EXCEPTIONS, *dates])))
    [fair] = kinds(change)
    assert change["special_dates"] == {"2027-01-20": "Saturday", "2027-01-21": None, "2027-01-22": fair}
    told = {row["staff_number"]: row["days"] for row in town.get("change-effects", change["id"])["drivers"]}
    assert town.period.kinds.count() == 2
    town.post("change-approve", {}, change["id"])
    runs = calendar_of(town.period)
    assert [str(runs[dt.date(2027, 1, day)]) for day in (11, 20, 21, 22)] == [
        "Monday to Friday",
        "Saturday",
        "None",
        fair,
    ]
    moved = differences(before, town.month())
    assert {day for _, day in moved} == {20, 21, 22} and told == {"1": 3, "2": 3}
    assert (
        town.get("in-force", date="2027-01-22")["results"][0]["scenario"]["id"]
        == change["days"][0]["scenario"]
    )


def test_a_feed_that_changes_nothing_says_so(town):
    shorter = [row.replace("20270131", "20270124") for row in CALENDAR]
    change = town.change(upload=town.upload(feed_of(prefix="x", calendar=shorter)))
    assert "Nothing would change" in change["obstacle"]


def test_a_renumbered_draft_leaves_each_driver_the_same_work(town, admin):
    draft, before = create_draft(town.weekday, admin), town.month()
    rename(draft, admin, {"D1": "D2", "D2": "D1"}, {})
    change = town.change(days=[{"kind": "Monday to Friday", "scenario": draft.pk}])
    [row], _ = (driver["duties"] for driver in town.get("change-effects", change["id"])["drivers"])
    assert (row["before"]["duty"], row["after"]["duty"], row["days"]) == ("D1", "D2", 10)
    assert (
        "has changed since"
        in town.post("change-approve", {"seen": ["x"]}, change["id"], status=[409])["detail"]
    )
    town.post("change-submit", {}, change["id"])
    assert town.get("scenario-detail", draft.pk)["state"] == "submitted"
    town.post("change-approve", {}, change["id"])
    assert town.month() == before


def test_a_change_is_refused_once_another_has_been_approved_under_it_and_can_be_discarded(town):
    first, second = town.change(retiming=LINE_8), town.change(retiming={"line": "7", "minutes": -3})
    assert kinds(second) == ["Monday to Friday", "Saturday"]
    town.post("change-approve", {}, first["id"])
    assert "has been approved since" in town.post("change-approve", {}, second["id"], status=[409])["detail"]
    town.api.delete(reverse("api:change-detail", args=[second["id"]]))
    assert (Scenario.objects.count(), Timetable.objects.count(), Change.objects.count()) == (3, 3, 1)

    before = town.month()
    town.post("change-approve", {}, town.change("2027-01-25", retiming=LINE_8)["id"])
    assert differences(before, town.month()).keys() == {("2", day) for day in LATER_WEEKDAYS[5:]}
    assert town.period.kinds.first().timetable.newest().trips.get(code="b1").start == 60 * (840 + 14)


def test_what_cannot_be_a_change_is_refused_with_its_cause(town):
    table = town.upload(
        SimpleUploadedFile("day.csv", b"trip_id,start_time,end_time,start_stop,end_stop\n1,6:00,7:00,A,B")
    )
    saturday = {"kind": "Saturday"}
    for given, cause in (
        ({}, "Give one of"),
        ({"retiming": LINE_8, "first_day": "2027-02-01"}, "within the period"),
        ({"retiming": LINE_8, "first_day": LAST}, "Nothing runs"),
        ({"retiming": LINE_8 | {"kinds": ["Saturday"]}}, "No trip of that line"),
        ({"retiming": LINE_8 | {"kinds": ["Easter"]}}, "no kind of day"),
        ({"retiming": {"line": "7", "minutes": -400}}, "would leave its day"),
        ({"upload": table}, "Only a GTFS feed"),
        ({"days": []}, "at least one kind"),
        ({"days": [saturday | {"scenario": town.weekday.pk}]}, "no scenario of this kind"),
        ({"days": [saturday | {"scenario": town.saturday.pk}]}, "approved before"),
        ({"days": [saturday | {"timetable": town.weekday.timetable_id}]}, "another kind of day"),
    ):
        body = {"period": town.period.pk, "first_day": MIDDLE} | given
        assert cause in str(town.post("change-list", body, status=[400, 409]))
    assert not Change.objects.exists()


def test_a_duty_may_use_half_the_room_that_its_drivers_have(town):
    [part] = Change.objects.get(pk=town.change(retiming=LINE_8)["id"]).days
    duty = town.weekday.duties.get(code="D1")
    rest, week = 24 * 3600 - duty.spread - 11 * 3600, 48 * 3600 - 5 * duty.work
    assert leeway_of(part)["D1"] == (rest // 2, rest // 2, week // 5)


@pytest.mark.parametrize("way", ["line", "feed", "days"])
def test_the_pages_lead_from_each_kind_of_change_to_the_drivers_to_tell(
    town, way, planner_client, admin_client, viewer_client, run_jobs
):
    later = TIMES | {trip: (*TIMES[trip][:3], TIMES[trip][3] + 7) for trip in ("b1", "b2")}
    given = {"line": LINE_8, "feed": {"file": feed_of(later)}, "days": {}}[way]
    address = f"{url('create', town.period.pk)}?way={way}"
    if way == "days":
        revision = town.post("timetable-retime", LINE_8, town.weekday.timetable_id)["id"]
        assert revision in planner_client.get(address).text
        given = {f"day_{town.period.kinds.first().pk}": revision}
    assert (
        "Waiting for a worker"
        in planner_client.post(address, {"first_day": MIDDLE, **given}, follow=True).text
    )
    run_jobs()
    pk = Change.objects.get().pk
    page = planner_client.get(url("detail", pk)).text
    assert "Driver 2" in page and "7 min later" in page and "Driver 1" not in page
    assert "workbench" in planner_client.post(url("edit_day", pk), {"day": "Monday to Friday"}).url
    assert "An admin can now approve" in planner_client.post(url("submit", pk), follow=True).text
    assert "1 still to tell" in admin_client.post(url("approve", pk), follow=True).text
    assert town.get("in-force", date=MIDDLE)["results"][0]["scenario"]["origin"] == "edited"
    assert "2,Driver 2,2027-01-18,10,D2" in planner_client.get(url("drivers_file", pk)).text
    assert "0 still to tell" in planner_client.post(url("told", pk), {"everyone": 1}, follow=True).text
    assert "1 still to tell" in planner_client.post(url("told", pk), {"untold": "2"}, follow=True).text
    assert "is kept as it is" in planner_client.post(url("delete", pk), follow=True).text
    assert url("detail", pk) in viewer_client.get(url("list", town.period.pk)).text


def test_only_those_who_may_see_drivers_learn_who_is_affected(town, viewer_client, admin, api_client_for):
    pk = town.change(retiming=LINE_8)["id"]
    for _ in range(2):
        assert "Driver 2" not in viewer_client.get(url("detail", pk)).text
        assert viewer_client.get(url("drivers_file", pk)).status_code == 403
        for client in (viewer_client, api_client_for(admin, read_only=True)):
            for route in ("effects", "drivers"):
                assert client.get(reverse(f"api:change-{route}", args=[pk])).status_code == 403
        town.post("change-approve", {}, pk, status=[200, 409])
