"""The dispatcher's day and the hours for payroll. On weekdays drivers 1, 2 and 3 work E, F and L."""

import csv
import datetime as dt
import io
import zipfile

import pytest
from django.urls import reverse

from operators_site.accounts.models import Operator
from scheduling.drivers.day import actions
from scheduling.drivers.models import Absence, DayAction
from scheduling.engine.rosters import DayDuty, Period
from scheduling.engine.rosters.day_edits import retimed, with_trip
from scheduling.plans.approval import first_open_day
from tests.scheduling.drivers.town import day


def act(town, action, on=0, status=200, **body):
    response = town.client.post(reverse(f"api:day-{action}"), {"date": day(on), **body}, format="json")
    assert response.status_code == status, response.text
    return response.json()


def sheet(town, on=0):
    rows = town.client.get(reverse("api:day-sheet"), {"date": day(on)}).json()["duties"]
    return {row["duty"]: row["staff_number"] for row in rows}


def course(town, duty, **query):
    return town.client.get(reverse("api:day-duty"), {"date": day(0), "duty": duty, **query}).json()


def hours(town, number, first=0, last=6):
    query = {"first_day": day(first), "last_day": day(last), "staff_number": number}
    return town.client.get(reverse("api:hours"), query).json()["drivers"][0]


@pytest.fixture
def later(monkeypatch):
    monkeypatch.setattr(Operator, "today", lambda self: day(20))


def test_a_sick_call_opens_the_rest_of_a_duty_and_reaches_month_and_pay(town):
    whole = hours(town, "1", 0, 0)["work"]
    verdict = act(town, "sick", staff_number="1", at="10:00", last_day=day(1), kind="unpaid")
    assert [each["duty"] for each in verdict["opened"]] == ["E from 10:00", "E"]
    assert next(iter(sheet(town).items())) == ("E from 10:00", None)
    act(town, "cover", duty="E from 10:00", staff_number="5")
    assert town.rows("1", 0, 1)[0]["sign_off"] == "10:00" and town.week("5", 0, 1) == "E from 10:00"
    sick, cover = hours(town, "1", 0, 1), hours(town, "5", 0, 0)
    assert sick["work"] + cover["work"] == pytest.approx(whole + 10 / 60, abs=0.011)  # a second sign-on
    assert sick["unpaid_absence"] == pytest.approx(2 * whole - sick["work"], abs=0.011)
    assert hours(town, "1")["paid"] == pytest.approx(40 - sick["unpaid_absence"], abs=0.011)
    assert "first" in act(town, "undo", status=409, number=1)["detail"]
    act(town, "undo", number=2)
    act(town, "undo", number=1)
    assert sheet(town) == {"E": "1", "F": "2", "L": "3"} and not Absence.objects.exists()


def test_cover_keeps_to_routes_and_licences_and_one_duty_each(town):
    town.employ("5", routes=["9"])
    town.employ("6", licence_until=day(-1), phone="555 0106")
    act(town, "sick", staff_number="1")
    act(town, "sick", staff_number="2")
    assert "route 1" in act(town, "cover", status=409, duty="E", staff_number="5")["detail"]
    assert "licence" in act(town, "cover", status=409, duty="E", staff_number="6")["detail"]
    assert [each["staff_number"] for each in course(town, "E")["takers"]] == ["4"]
    act(town, "cover", duty="E", staff_number="4")
    assert "already works" in act(town, "cover", status=409, duty="F", staff_number="4")["detail"]
    assert "already has" in act(town, "cover", status=409, duty="E", staff_number="5")["detail"]
    town.employ("3", licence_until=day(1))
    assert ("3", str(day(2)), "licence") in town.broken()


def test_undoing_a_sick_call_gives_back_a_covered_duty(town):
    act(town, "cover", duty="E", staff_number="5", replace=True)
    act(town, "sick", staff_number="5")
    act(town, "extra", start="12:00", end="13:00")
    act(town, "undo", number=2)
    assert sheet(town)["E"] == "5"


def test_cover_from_a_relief_point_follows_a_renumbering(town):
    relief = course(town, "F")["reliefs"][0]
    assert (relief["time"], relief["place"]) == ("11:20:00", "Market")
    assert "5" in [each["staff_number"] for each in course(town, "F", at="11:20")["takers"]]
    act(town, "cover", duty="F", staff_number="5", at="11:20")
    town.approve(0, names={"F": "X"})
    assert sorted(sheet(town).values()) == ["1", "2", "3", "5"] and sheet(town)["X"] == "2"
    assert town.rows("2", 0, 1)[0]["sign_off"] == "11:20"


def test_a_swap_is_refused_whole_if_it_takes_a_rest(town):
    assert "rest" in act(town, "swap", 1, 409, staff_number="1", other="3")["detail"]
    actions.swap(town.operator, day(1), "1", "2", author="a", dry_run=True)
    assert sheet(town, 1) == {"E": "1", "F": "2", "L": "3"} and not DayAction.objects.exists()
    act(town, "swap", 1, staff_number="1", other="2")
    assert sheet(town, 1) == {"E": "2", "F": "1", "L": "3"}
    act(town, "undo", 1, number=1)
    assert sheet(town, 1) == {"E": "1", "F": "2", "L": "3"}
    leave = actions.absent(town.operator, "1", day(3), day(5), author="a", dry_run=True)
    assert leave.opened == [(day(3), "E"), (day(4), "E")] and not Absence.objects.exists()


def test_extra_and_cancelled_trips_hold_on_their_date_only(town):
    act(town, "extra", start="23:00", end="01:00", route="1")
    act(town, "cover", duty="Extra 1", staff_number="5")
    assert hours(town, "5", 0, 0)["night"] == 2.17 and "Extra 1" not in sheet(town, 1)
    assert "drives" in act(town, "extra", status=409, duty="E", start="06:00", end="06:30")["detail"]
    assert "lasts" in act(town, "extra", status=409, duty="E", start="18:00", end="19:00")["detail"]
    act(town, "extra", duty="E", start="12:40", end="13:00")
    act(town, "cancel", duty="E", trip=course(town, "E")["trips"][0]["trip"])
    monday, tuesday = town.rows("1", 0, 2)
    assert (
        monday["sign_off"] == "13:00" and "05:00" not in monday["driving"] and "05:00" in tuesday["driving"]
    )


def test_rest_is_checked_against_what_was_worked(town):
    verdict = act(town, "times", duty="E", start="04:50", end="19:00")
    assert any("rest" in text for text in verdict["warnings"])
    assert [number for number, *_ in town.broken()] == ["1"]
    week = hours(town, "1")
    assert week["overtime"] == pytest.approx(week["work"] - 40, abs=0.011) and week["overtime"] > 0
    assert week["overtime_premium"] == pytest.approx(week["overtime"] / 2, abs=0.011)
    act(town, "times", status=400, duty="E", start="soon", end="19:00")


def test_undoing_is_refused_only_for_a_rule_that_it_newly_breaks(town):
    act(town, "sick", 1, staff_number="1")
    act(town, "times", duty="E", start="04:50", end="19:00")
    assert "rest" in act(town, "undo", 1, 409, number=1)["detail"]
    assert sheet(town, 1)["E"] is None
    act(town, "times", 3, duty="F", start="07:50", end="22:00")
    assert not act(town, "times", 2, duty="F", start="07:50", end="15:45")["warnings"]
    act(town, "sick", 1, staff_number="2")
    assert not act(town, "undo", 1, number=2)["warnings"]
    assert sheet(town, 1)["F"] == "2" and Absence.objects.count() == 1


def test_a_closed_day_is_a_record(town, later):
    act(town, "close", 21, 409)
    act(town, "close")
    before = hours(town, "1", 0, 0)
    act(town, "sick", status=409, staff_number="1")
    town.post("excuse", 409, date=day(0), staff_number="1")
    absence = {"staff_number": "1", "first_day": day(0), "last_day": day(1)}
    assert town.client.post(reverse("api:absence-list"), absence, format="json").status_code == 409
    assert first_open_day(town.operator) == day(1)
    town.employ("1", first_day=day(1))
    assert sheet(town)["E"] == "1" and hours(town, "1", 0, 0) | {"days": []} == before | {"days": []}
    act(town, "reopen")
    assert sheet(town)["E"] is None
    assert [each.kind for each in DayAction.objects.all()] == ["close", "reopen"]


def test_a_closed_day_refuses_an_earlier_week_and_shows_an_earlier_approval(town, later):
    def changed():
        return town.client.get(reverse("day:today"), {"date": day(1)})

    act(town, "close", 1)
    assert "is closed" in town.post("allocate", 409, first_day=day(0))["detail"]
    town.post("allocate", first_day=day(2))
    assert changed().context["changed"] == []
    town.approve(0, work={"E": 5.25, "F": 8, "L": 14})
    assert "differ in 1 duty: E." in changed().text


def test_a_sick_call_on_a_covered_duty_reaches_pay(town):
    act(town, "cover", duty="E", staff_number="5", replace=True)
    whole = hours(town, "5", 0, 0)["work"]
    act(town, "sick", staff_number="5", kind="unpaid")
    week = hours(town, "5")
    assert (week["work"], week["unpaid_absence"]) == (0, whole)
    assert week["paid"] == pytest.approx(40 - whole, abs=0.011)


def test_hours_add_up_across_ranges_and_files(town):
    town.period.special_dates.create(date=day(2), kind=town.weekdays, name="Epiphany")
    town.absent("2", 0)
    first, second, both = hours(town, "2", 0, 9), hours(town, "2", 10, 13), hours(town, "2", 0, 13)
    assert first["paid"] + second["paid"] == pytest.approx(both["paid"], abs=0.011) and both["paid"] == 80
    assert both["paid_absence"] == both["holiday"] == hours(town, "2", 1, 1)["work"]
    assert hours(town, "4")["sunday"] == hours(town, "4", 6, 6)["work"]
    query = {"first_day": day(0), "last_day": day(13)}
    rows = list(csv.DictReader(io.StringIO(town.client.get(reverse("api:hours-csv"), query).text)))
    assert [float(row["paid"]) for row in rows] == [80] * 6
    assert town.client.get(reverse("api:hours-xlsx"), query).content[:2] == b"PK"
    page = town.client.get(reverse("payroll:hours"), query | {"staff_number": "2", "figure": "paid_absence"})
    assert [item.date for item, _ in page.context["days"]] == [day(0)]


def test_tods_names_each_driver_of_a_run(town):
    act(town, "cover", duty="F", staff_number="5", at="11:20")
    response = town.client.get(reverse("api:hours-tods", args=[town.period.pk]))
    text = zipfile.ZipFile(io.BytesIO(response.content)).read("employee_run_dates.txt").decode()
    rows = list(csv.DictReader(io.StringIO(text)))
    monday = [(row["run_id"], row["employee_id"]) for row in rows if row["date"] == "20270104"]
    assert monday == [("E", "1"), ("F", "2"), ("F", "5"), ("L", "3")] and len(rows) == 8 * 17 + 1


def test_the_pages_keep_names_as_text(town):
    town.employ("1", name="<b>One", phone="<b>")
    town.client.post(
        reverse("day:times"),
        {"date": day(0), "duty": "E", "start": "4:50", "end": "13:00"},
        format="multipart",
    )
    for name in ("day:today", "day:duty", "payroll:hours"):
        page = town.client.get(reverse(name), {"date": day(0), "duty": "E", "first_day": day(0)}).text
        assert "&lt;b&gt;One" in page and "<b>" not in page
    assert town.client.get(reverse("day:today"), {"date": dt.date.max}).status_code == 200


@pytest.mark.parametrize("at", range(10, 100, 10))
def test_the_two_parts_of_a_duty_have_all_its_work(at):
    periods = Period("driving", 0, 40), Period("break", 40, 70), Period("driving", 70, 100)
    duty = DayDuty(0, "A", 0, 100, 70, 70, periods=periods)
    parts = retimed(duty, 0, at), retimed(duty, at, 100)
    assert sum(part.work for part in parts) == sum(part.driving for part in parts) == 70
    longer = with_trip(duty, 100 + at, 110 + at, "1")
    assert (longer.work, longer.driving) == (80 + at, 80)
