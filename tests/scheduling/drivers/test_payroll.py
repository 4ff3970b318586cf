"""Absence and closed days in the hours. Drivers 1 to 3 work weekdays, 4 the weekend; 5 and 6 are spare."""

import csv
import io
import re
import zipfile

import pytest
from django.urls import reverse

from operators_site.accounts.models import Operator
from scheduling.drivers.day import actions
from scheduling.engine import Rules
from tests.scheduling.drivers.test_day import act, hours
from tests.scheduling.drivers.test_files import upload
from tests.scheduling.drivers.town import Town, day

DUTY = 460 / 60  # hours of work in each


def figures(town, number, first=0, last=6):
    found = hours(town, number, first, last)
    return tuple(pytest.approx(found[name], abs=0.02) for name in ("paid_absence", "unpaid_absence", "paid"))


@pytest.mark.parametrize("how", ["form", "file", "request", "sick call"])
def test_a_spare_drivers_lost_cover_is_paid_however_the_absence_is_entered(town, admin_client, how):
    act(town, "cover", 1, duty="E", staff_number="5", replace=True)
    if how == "form":
        town.absent("5", 1)
    elif how == "file":
        upload(admin_client, "drivers:import_absences", f"staff_number,first_day\n5,{day(1)}")
    elif how == "request":
        actions.absent(town.operator, "5", day(1), day(1), author="a")
    else:
        act(town, "sick", 1, staff_number="5")
    act(town, "cover", 1, duty="E", staff_number="6")
    assert figures(town, "5", 1, 1) == (DUTY, 0, DUTY) and figures(town, "5") == (DUTY, 0, 40)


def test_a_spare_drivers_absence_fills_no_more_than_their_week(town):
    for date in range(5):
        act(town, "cover", date, duty="E", staff_number="5", replace=True)
    weekend = town.absent("5", 5, 6)
    assert figures(town, "5") == (40 - 5 * DUTY, 0, 40)
    town.client.patch(weekend, {"first_day": day(0)}, format="json")
    assert figures(town, "5") == (40, 0, 40) and figures(town, "5", 0, 0)[0] == DUTY


@pytest.mark.parametrize("kind", ["paid", "unpaid"])
def test_overtime_that_is_lost_is_neither_paid_nor_docked(town, kind):
    act(town, "cover", 1, duty="E", staff_number="4", replace=True)
    town.absent("4", 1, kind=kind)
    assert figures(town, "4") == (0, 0, 40)


def test_a_day_that_was_exchanged_counts_where_it_went(town):
    act(town, "swap", 1, staff_number="1", other="4")
    act(town, "swap", 5, staff_number="1", other="4")
    town.absent("1", 5, kind="unpaid")
    assert figures(town, "1") == (0, DUTY, 40 - DUTY)
    town.absent("4", 0, 6)
    assert figures(town, "4")[0] == 2 * DUTY


def test_a_day_given_away_is_not_paid_twice(town):
    act(town, "swap", 1, staff_number="1", other="4")
    act(town, "swap", 5, staff_number="1", other="4")
    town.absent("1", 1)
    assert figures(town, "1") == (0, 0, 40)


def test_unpaid_leave_in_a_school_week_is_not_made_up_by_the_guarantee(town):
    school = town.add_kind(town.period, "School", {"A": 5.5, "B": 8.5, "C": 14.5})
    town.period.special_dates.create(date=day(1), kind=school)
    town.absent("1", 1, kind="unpaid")
    assert figures(town, "1") == (0, DUTY, 40 - DUTY)


def test_leave_on_the_day_of_a_sick_call_has_the_whole_duty(town):
    act(town, "sick", staff_number="1", at="10:00")
    town.absent("1", 0)
    assert figures(town, "1", 0, 0)[0] == DUTY


def test_a_second_piece_that_is_lost_is_overtime(admin):
    town = Town(admin, rules=Rules.model_validate({"limits": {"max_spread": 900, "max_work": 800}}))
    act(town, "cover", duty="F", staff_number="1", at="12:45")
    package = town.client.get(reverse("api:hours-tods", args=[town.period.pk])).content
    runs = zipfile.ZipFile(io.BytesIO(package)).read("employee_run_dates.txt").decode()
    assert re.findall(r"20270104,.*,(\w),1\n", runs) == ["E", "F"]
    act(town, "sick", staff_number="1", at="10:00")
    assert figures(town, "1", 0, 0) == (2.5, 0, DUTY)
    assert town.client.get(reverse("api:hours"), {"staff_number": "nobody"}).json()["drivers"] == []


def test_a_closed_day_is_paid_from_its_record_and_says_how_the_plans_differ(town, monkeypatch):
    def fetch(name):
        return town.client.get(reverse(name), {"first_day": day(0), "last_day": day(6)})

    monkeypatch.setattr(Operator, "today", lambda self: day(20))
    act(town, "cover", duty="F", staff_number="5", replace=True)
    town.absent("5", 0)
    act(town, "close")
    assert fetch("api:hours").json()["days_unlike_plans"] == [] and figures(town, "5", 0, 0)[0] == DUTY
    town.approve(0, work={"E": 4, "F": 8, "L": 14}, names={"E": "L", "L": "E"})
    monday, tuesday = hours(town, "1")["days"][:2]
    assert (monday["what"], monday["now_planned"]) == ("E, 04:50–12:30", "L, 03:50–11:30")
    assert (monday["night"], tuesday["night"], tuesday["now_planned"]) == (1.17, 2.17, "")
    assert fetch("api:hours").json()["days_unlike_plans"] == [str(day(0))]
    assert fetch("payroll:hours").text.count("Plans differ") == 2
    rows = csv.DictReader(io.StringIO(fetch("api:hours-csv").text))
    assert [row["days_unlike_plans"] for row in rows] == list("101000")
    package = zipfile.ZipFile(
        io.BytesIO(town.client.get(reverse("api:hours-tods", args=[town.period.pk])).content)
    )
    assert b"20270104" not in package.read("employee_run_dates.txt")
    assert package.read("work_without_a_run.txt").split()[1:] == [b"20270104,E,1", b"20270104,L,3"]
