"""Issued months, and what cannot be deleted or shortened under a month."""

import datetime as dt

import pytest
from django.urls import reverse

from scheduling.drivers.models import Driver, IssuedMonth, SignUp
from scheduling.periods.models import ServicePeriod
from scheduling.plans.models import Conflict
from tests.scheduling.drivers.town import LINES, WEEKDAY, day

JANUARY = {"month": "2027-01"}


def states(town):
    rows = town.get("versions", **JANUARY)
    return {row["staff_number"]: (row["version"], row["is_issued"], row["changed"]) for row in rows}


def test_a_change_after_issuing_makes_version_two_with_its_days_marked(town):
    assert town.post("issue", **JANUARY) == {"count": 4} and town.post("issue", **JANUARY) == {"count": 0}
    first = town.table(staff_number="1")
    town.approve(25, WEEKDAY | {"E": 6})
    assert states(town)["1"] == (2, False, [str(day(25))]) and states(town)["2"] == (1, True, [])
    (row,) = town.rows("1", 25, 1)
    assert (row["version"], row["issued"], row["changed"]) == ("2", "no", "Was: Duty E 04:50–12:30")
    address = reverse("drivers:issue", args=[town.sign_up.pk]) + "?month=2027-01"
    assert "Changed since version 1, and not issued again" in town.client.get(address).text
    assert "Issued January 2027 to 1 driver." in town.client.post(address, follow=True).text
    assert states(town)["1"] == (2, True, [str(day(25))])
    assert town.table(staff_number="1", version=1) == first
    assert town.table(staff_number="1", version=2) == town.table(staff_number="1")
    sheets = town.client.get(reverse("drivers:print", args=[town.sign_up.pk]), JANUARY | {"changed": ""}).text
    assert (sheets.count("<article"), sheets.count('aria-label="changed"')) == (1, 1)
    assert "Version 2, issued by admin" in sheets
    assert (
        town.client.get(town.url("month"), JANUARY | {"staff_number": "1", "version": 3}).status_code == 409
    )


def test_a_driver_who_loses_their_only_cover_is_issued_a_month_without_it(town):
    town.absent("1", 1)
    town.post("cover", date=day(1), duty="E", staff_number="5")
    town.post("issue", **JANUARY)
    town.post("cover", date=day(1), duty="E", staff_number="6")
    assert states(town)["5"] == (2, False, [str(day(1))]) and town.post("issue", **JANUARY) == {"count": 2}


def test_without_a_first_day_nothing_reaches_an_issued_date(town):
    town.post("issue", **JANUARY)
    town.approve(None, WEEKDAY | {"E": 6})
    town.post("place", staff_number="5", week="2")
    assert [row["sign_on"] for row in town.rows("1", 25, 4)] == ["04:50", "", "", "05:50"]
    assert town.week("5", 25, 4) == "...F" and all(states(town)[number][1] for number in "1234")


def test_a_month_that_is_not_true_cannot_be_issued(town):
    draft = town.add_sign_up(town.period, LINES, approve=False)
    assert "not approved" in town.post("issue", 409, on=draft, **JANUARY)["detail"]
    town.absent("1", 1)
    assert "1 open duty, from 05 Jan" in town.post("issue", 409, **JANUARY)["detail"]
    town.employ("2", modes=["tram"])
    refusal = town.post("issue", 409, with_open_duties=True, **JANUARY)["detail"]
    assert "Driver 2 (2) is not fit to issue" in refusal and not IssuedMonth.objects.exists()
    month = reverse("drivers:month", args=[town.sign_up.pk, town.drivers["3"].pk]) + "?month=2027-01"
    page = town.client.post(month, {"issue": 1}, format="multipart", follow=True)
    assert "Version 1 as issued" in page.text and IssuedMonth.objects.count() == 1


def test_a_period_under_a_sign_up_is_neither_deleted_nor_shortened(town):
    works, client = town.add_period("Roadworks", 7, 7, WEEKDAY), town.client
    for period in (town.period, works):
        address = reverse("api:period-detail", args=[period.pk])
        shorter = {"last_day": period.last_day - dt.timedelta(1)}
        for refusal in (
            client.delete(address),
            client.patch(address, shorter),
            client.patch(address, {"kinds": []}, format="json"),
        ):
            assert refusal.status_code == 409 and "the sign-up of “Winter”, 04 Jan 2027 to" in refusal.text
        assert client.patch(address, {"last_day": day(70)}).status_code == 200
    assert "months rest on it" in client.post(reverse("periods:delete", args=[works.pk]), follow=True).text
    assert (
        "months rest on it"
        in client.post(reverse("periods:kind_delete", args=[town.weekdays.pk]), follow=True).text
    )
    assert client.patch(address, {"last_day": day(60)}).status_code == 200
    assert (
        client.delete(
            reverse("api:period-detail", args=[town.add_period("Trams", 0, 7, WEEKDAY, line="2").pk])
        ).status_code
        == 204
    )
    assert ServicePeriod.objects.count() == 2 and town.period.kinds.count() == 2


def test_a_kind_of_day_under_a_sign_up_keeps_its_timetable_and_weekdays(town):
    other = town.add_kind(town.period, "Spare", WEEKDAY, approve=False)
    for field, value in (("timetable", other.timetable), ("weekdays", [0, 1])):
        town.weekdays.refresh_from_db()
        setattr(town.weekdays, field, value)
        with pytest.raises(Conflict, match="the sign-up of “Winter”"):
            town.weekdays.save()
    other.delete()
    timetable = reverse("api:timetable-detail", args=[town.period.kinds.get(name="Weekday").timetable_id])
    assert town.client.delete(timetable).status_code == 409


def test_a_draft_roster_and_its_scenario_stay_while_they_have_a_sign_up(town):
    town.weekdays.chosen = scenario = town.draft()
    town.weekdays.save()
    draft = town.add_sign_up(town.period, LINES, approve=False)
    routes = [
        reverse("api:scenario-detail", args=[scenario.pk]),
        reverse("api:roster-detail", args=[draft.roster.pk]),
    ]
    for route in routes:
        refusal = town.client.delete(route)
        assert refusal.status_code == 409 and "the sign-up of “Winter”" in refusal.text
    assert town.client.delete(town.url("detail", on=draft)).status_code == 204
    assert [town.client.delete(route).status_code for route in routes] == [204, 204]


def test_an_issued_month_keeps_its_sign_up_and_its_driver(town):
    town.post("issue", **JANUARY)
    address, erase = town.url("detail"), reverse("api:driver-erase", args=[town.drivers["1"].pk])
    changes = [{"last_day": day(20)}, {"first_day": day(1)}]
    for refusal in (
        town.client.delete(address),
        town.client.post(erase),
        *(town.client.patch(address, c) for c in changes),
    ):
        assert refusal.status_code == 409 and "January 2027, which has been issued" in refusal.text
    for name, body in (("delete_sign_up", {}), ("dates", {"first_day": day(0), "last_day": day(9)})):
        page = town.client.post(
            reverse(f"drivers:{name}", args=[town.sign_up.pk]), body, format="multipart", follow=True
        )
        assert "which has been issued" in page.text
    assert town.client.patch(address, {"last_day": day(40)}).status_code == 200
    assert SignUp.objects.get().last_day == day(40)
    page = town.client.post(reverse("drivers:erase", args=[town.drivers["1"].pk]), follow=True)
    assert "Set the last day of employment" in page.text
    town.employ("1", leaves_on="2020-01-31")
    assert town.client.post(erase).status_code == 204
    assert (Driver.objects.count(), IssuedMonth.objects.count()) == (5, 3)


def test_a_holiday_of_an_issued_month_is_not_removed(town):
    address, holidays = reverse("api:period-detail", args=[town.period.pk]), town.period.special_dates
    for number in (2, 30):
        holidays.create(date=day(number))
    town.post("issue", **JANUARY)
    refusal = town.client.patch(address, {"special_dates": []}, format="json")
    assert refusal.status_code == 409 and "January 2027, which has been issued" in refusal.text
    clear = reverse("periods:special_dates_clear", args=[town.period.pk])
    for number in (30, 2):
        dates = {"first_day": day(number), "last_day": day(number)}
        page = town.client.post(clear, dates, format="multipart", follow=True)
    assert "which has been issued" in page.text and [row.date for row in holidays.all()] == [day(2)]
