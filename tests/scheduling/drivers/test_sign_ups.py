import csv
import datetime as dt
import io

import pytest
from django.urls import reverse
from openpyxl import load_workbook

from scheduling.drivers import covering
from scheduling.drivers.models import Absence, Cover, Driver, Entry, SignUp
from scheduling.drivers.months import ACTIVITIES, Day, month_of
from scheduling.drivers.store import load_book
from scheduling.drivers.weeks import Weeks, give_weeks
from scheduling.engine.rosters import DayDuty, Group, Period, RosterRules
from scheduling.engine.rosters import Roster as Lines
from scheduling.engine.rosters.cover import Candidates
from scheduling.plans.models import Conflict
from scheduling.rosters import launching
from scheduling.rosters.models import Roster
from tests.scheduling.rosters.helpers import make_baseline, solved_period, weeks_of

TUESDAY = dt.date(2027, 1, 12)


def url(page, *args):
    return reverse(f"drivers:{page}", args=[getattr(arg, "pk", arg) for arg in args])


def api(name, *args):
    return reverse(f"api:{name}", args=[getattr(arg, "pk", arg) for arg in args])


def weeks(sign_up):
    held = Weeks(sign_up)
    return {number: held.week_of(number) for number in held.places}


@pytest.fixture
def absence(drivers, operator):
    return Absence.objects.create(
        operator=operator, driver=drivers["004"], first_day=TUESDAY, last_day=TUESDAY
    )


def test_weeks_by_choice_and_by_hand(sign_up, drivers, planner_client):
    assert weeks(sign_up) == {"004": "1", "003": "2", "002": "3"}
    for number in ("004", "003"):
        planner_client.post(url("month", sign_up, drivers[number]), {"choices": "3; 1"})
    page = planner_client.post(url("month", sign_up, drivers["001"]), {"week": "2"}, follow=True)
    assert "Driver 003 now has none" in page.text
    page = planner_client.post(url("give_weeks", sign_up), follow=True)
    assert weeks(sign_up) == {"004": "3", "003": "1", "001": "2"} and "2nd choice" in page.text
    for refused in ({"week": "9"}, {"choices": "9"}):
        assert (
            "The roster has no"
            in planner_client.post(url("month", sign_up, drivers["001"]), refused, follow=True).text
        )
    planner_client.post(url("month", sign_up, drivers["001"]), {"week": "2", "release": 1})
    Driver.objects.filter(staff_number="004").update(leaves_on=dt.date(2027, 1, 3))
    give_weeks(sign_up)
    assert weeks(sign_up) == {"003": "3", "002": "1", "001": "2"}


@pytest.mark.parametrize(("day", "is_warned"), [(TUESDAY, True), (TUESDAY - dt.timedelta(1), False)])
def test_an_early_week_straight_after_a_late_duty_is_warned_of(
    sign_up, drivers, planner_client, day, is_warned
):
    planner_client.post(url("month", sign_up, drivers["002"]), {"choices": "1"})
    page = planner_client.post(url("give_weeks", sign_up), {"first_day": day}, follow=True)
    assert weeks(sign_up)["002"] == "1"
    assert ("a rule is broken for 1 driver. See Rule check." in page.text) == is_warned
    answer = planner_client.post(
        api("sign-up-allocate", sign_up), {"first_day": day}, "application/json"
    ).json()
    assert [(each["staff_number"], each["rule"]) for each in answer.get("violations", ())] == [
        ("002", "daily_rest")
    ] * is_warned
    assert ("a rule is broken" in str(answer.get("warnings"))) == is_warned


def test_an_absence_opens_a_duty_that_only_a_legal_taker_gets(sign_up, absence, planner_client):
    asked = {"date": TUESDAY, "duty": "E"}
    assert "1 open" in planner_client.get(url("open", sign_up), {"date": TUESDAY}).text
    takers = planner_client.get(url("open", sign_up), asked).context["page"]
    assert [driver.staff_number for driver, _ in takers] == ["001"]
    page = planner_client.post(url("cover", sign_up), asked | {"driver": "003"}, follow=True)
    assert "already works that day" in page.text and not Cover.objects.exists()
    planner_client.post(url("cover", sign_up), asked | {"driver": "001"})
    assert load_book(sign_up).calendar.workday("001", TUESDAY).duty.id == "E"
    assert "No violation, for 4 drivers" in planner_client.get(url("check", sign_up)).text
    planner_client.post(url("delete_absence", absence))
    assert load_book(sign_up).calendar.workday("001", TUESDAY).standing == "off"
    with pytest.raises(Conflict, match="needs cover"):
        covering.set_cover(sign_up, TUESDAY, "E", "001")


def test_a_month_in_every_form(sign_up, absence, drivers, planner_client):
    Driver.objects.filter(staff_number="004").update(name="=Driver 004", depot="Północ, " * 12)
    asked = {"month": "2027-01", "driver": drivers["004"].pk}
    sheet = planner_client.get(url("print", sign_up), asked)
    assert "19 working days, 8 off, 1 absent" in sheet.text and "Draft: not approved" in sheet.text
    assert "no-store" in sheet["Cache-Control"]
    table, book, calendar = (
        planner_client.get(url("export", sign_up, key), asked) for key in ("csv", "xlsx", "ics")
    )
    rows = list(csv.DictReader(io.StringIO(table.content.decode("utf-8-sig"))))
    assert [row["status"] for row in rows[2:4] + rows[9:12]] == ["unplanned", "duty", "off", "duty", "absent"]
    assert (len(rows), rows[3]["name"], rows[3]["sign_on"]) == (31, "'=Driver 004", "05:00")
    assert load_workbook(io.BytesIO(book.content)).active["B2"].data_type == "s"
    assert max(map(len, calendar.content.split(b"\r\n"))) <= 75 and calendar.text.count("BEGIN:VEVENT") == 28
    assert "DTSTART:20270104T050000\r\nDTEND:20270104T130000\r\nLOCATION:Północ\\, " in calendar.text
    assert planner_client.get(url("print", sign_up), {"month": "2027-01"}).text.count("<article") == 3
    assert planner_client.get(url("print", sign_up), {"month": "2027-03"}).status_code == 404


def test_a_month_runs_on_into_the_next_approved_roster_and_shows_what_that_breaks(sign_up, planner, operator):
    SignUp.objects.update(last_day=TUESDAY)
    roster = make_baseline(planner, weeks_of("LLLLL..", "FFFFF..", "EEEEE.."), name="Next")
    dates = {"first_day": TUESDAY + dt.timedelta(1), "last_day": dt.date(2027, 3, 1)}
    give_weeks(SignUp.objects.create(operator=operator, roster=roster, **dates))
    Roster.objects.filter(pk=roster.pk).update(approved_at=roster.created_at, state="approved")
    month = month_of(load_book(SignUp.objects.get(pk=sign_up.pk)), "002", dt.date(2027, 1, 1))
    assert [day.duty.id for day in month.days[11:13]] == ["L", "E"]
    assert month.problems == ["Wed 13 Jan 2027: rest before the duty: 6 h, and the least allowed is 11 h."]


def test_a_sign_up_begins_within_its_period_and_its_months_have_the_periods_of_duties(
    planner, drivers, planner_client
):
    period = solved_period(planner)
    period.special_dates.create(date=TUESDAY, kind=period.kinds.get(name="Sunday"))
    period.special_dates.create(date=TUESDAY + dt.timedelta(1), kind=None)
    lines = Lines(tuple(Group(name, ((name,) * 5 + ("", ""),)) for name in ("D1", "D2")))
    roster = launching.save_baseline(
        launching.duties_of_period(period), RosterRules(), lines, user=planner, name="Ours"
    )
    page = planner_client.post(url("begin", roster), {"first_day": "2027-01-01", "last_day": "2027-01-31"})
    assert "must lie within" in page.text
    planner_client.post(url("begin", roster), {"first_day": "2027-01-04", "last_day": "2027-01-31"})
    give_weeks(sign_up := SignUp.objects.get())
    month = month_of(load_book(sign_up), "004", dt.date(2027, 1, 1))
    assert [(day.title, day.remark) for day in month.days[11:13]] == [
        ("Duty D1", "Runs as Sunday"),
        ("Day off", "No service"),
    ]
    assert month.is_draft and month.totals[0] > 0 and sum(month.totals) == month.work


def test_driving_runs_on_through_a_layover_but_not_through_a_longer_wait():
    minutes = [0, 10, 40, 45, 80, 95, 120]
    periods = [Period(ACTIVITIES[1 - n % 2], 60 * minutes[n], 60 * minutes[n + 1]) for n in range(6)]
    day = Day(TUESDAY, "duty", DayDuty(0, "1", 0, 7200, 7200, periods=tuple(periods)), "", "")
    assert day.spans == [["00:10–01:20", "01:35–02:00"], ["00:00–00:10", "01:20–01:35"], [], []]


def test_only_planners_see_people_and_only_admins_erase_them(
    sign_up,
    absence,
    drivers,
    planner,
    planner_client,
    viewer_client,
    outsider_client,
    admin_client,
    api_client_for,
):
    driver = drivers["004"]
    pages = [url("detail", driver), url("month", sign_up, driver), url("export", sign_up, "csv")]
    pages += [url(name, sign_up) for name in ("sign_up", "open", "check", "print")]
    routes = [api("driver-detail", driver), api("absence-detail", absence), api("sign-up-weeks", sign_up)]
    for client, status in ((planner_client, 200), (viewer_client, 403), (outsider_client, 404)):
        assert {client.get(address).status_code for address in pages + routes} == {status}
    lists = [api(f"{name}-list") for name in ("driver", "absence", "sign-up")]
    token = api_client_for(planner, read_only=True)
    assert {
        client.get(route).status_code for route in routes + lists for client in (token, viewer_client)
    } == {403}
    assert planner_client.post(url("erase", driver)).status_code == 403
    assert planner_client.post(api("driver-erase", driver)).status_code == 403
    assert "Driver 004" not in admin_client.post(url("erase", driver), follow=True).text
    assert (Driver.objects.count(), Absence.objects.count(), Entry.objects.count()) == (3, 0, 2)
    assert [each.duty.id for each in load_book(sign_up).vacancies(sign_up, TUESDAY)] == ["E"]


def test_the_api_from_a_new_driver_to_a_calendar(planner, drivers, token_client):
    def post(address, status, **body):
        response = token_client.post(address, body)
        assert response.status_code == status, response.text
        return response

    post(api("driver-list"), 400, staff_number="001", name="Driver 001")
    post(api("driver-list"), 201, staff_number="005", name="Driver 005", modes=["bus"], contract_hours=6)
    post(api("absence-list"), 400, staff_number="004", first_day="2027-01-12", last_day="2027-01-11")
    post(api("absence-list"), 201, staff_number="004", first_day="2027-01-12", last_day="2027-01-12")
    new = {"roster": make_baseline(planner).pk, "first_day": "2027-01-04", "last_day": "2027-01-31"}
    pk = post(api("sign-up-list"), 201, **new).json()["id"]
    post(api("sign-up-list"), 400, **new)
    post(api("sign-up-choices", pk), 204, staff_number="004", choices=["3"])
    post(api("sign-up-place", pk), 409, staff_number="nobody", week="1")
    assert post(api("sign-up-allocate", pk), 200).json() == {"count": 3}
    asked = {"date": "2027-01-12", "duty": "L"}
    assert token_client.get(api("sign-up-open", pk), asked).json()["results"][0]["absent"] == "004"
    takers = token_client.get(api("sign-up-takers", pk), asked).json()["results"]
    assert [(each["staff_number"], each["extra_paid_minutes"]) for each in takers] == [
        ("001", 0),
        ("005", 120),
    ]
    post(api("sign-up-cover", pk), 204, staff_number="005", **asked)
    days = token_client.get(api("sign-up-month", pk), {"staff_number": "005"}).json()["days"]
    assert [(day["status"], day["duty"]) for day in days[11:13]] == [("cover", "L"), ("off", None)]
    assert token_client.get(api("sign-up-violations", pk)).json()["count"] == 0
    assert (
        "SUMMARY:Duty L (cover)"
        in token_client.get(api("sign-up-export", pk, "ics"), {"staff_number": "005"}).text
    )
    assert token_client.patch(api("sign-up-detail", pk), {"last_day": "2029-01-01"}).status_code == 400


def test_filling_a_date_saves_nothing_if_a_driver_falls_ill_meanwhile(sign_up, drivers, monkeypatch):
    def fall_ill(number):
        day = {"first_day": TUESDAY, "last_day": TUESDAY}
        Absence.objects.create(operator=sign_up.operator, driver=drivers[number], **day)

    fall_ill("004")
    fill = Candidates.fill
    monkeypatch.setattr(Candidates, "fill", lambda *args, **more: fall_ill("001") or fill(*args, **more))
    with pytest.raises(Conflict, match="just changed"):
        covering.fill(sign_up, TUESDAY)
    assert not Cover.objects.exists()


def test_a_month_with_open_duties_says_so_before_it_is_printed(sign_up, drivers, planner_client):
    Absence.objects.create(
        operator=sign_up.operator, driver=drivers["004"], first_day=TUESDAY, last_day=TUESDAY
    )
    assert (
        "1 open duty</a>, from 12 January"
        in planner_client.get(url("sign_up", sign_up), {"month": "2027-01"}).text
    )
    covering.fill(sign_up, TUESDAY)
    assert "open duty</a>" not in planner_client.get(url("sign_up", sign_up), {"month": "2027-01"}).text
