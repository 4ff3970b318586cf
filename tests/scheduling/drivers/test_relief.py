"""Changed work, as the duty validator measures it. E runs from 04:50 to 12:30, and F from 07:50."""

import pytest
from django.urls import reverse

from scheduling.drivers.day import actions
from scheduling.drivers.store import load_calendar
from scheduling.engine import Rules
from scheduling.engine.rosters import RosterRules
from tests.scheduling.drivers.test_day import act, course, hours, sheet
from tests.scheduling.drivers.town import LINES, Town, day
from timetables.models import Line

LONG_DAYS = {"limits": {"max_spread": 13 * 60, "sign_off": 5}}


def rows(town, on=0):
    duties = town.client.get(reverse("api:day-sheet"), {"date": day(on)}).json()["duties"]
    return {row["duty"]: row for row in duties}


def times(row):
    return row["start"][:5], row["end"][:5]


@pytest.fixture
def long_days(admin):
    return Town(admin, rules=Rules.model_validate(LONG_DAYS))


def test_a_relief_driver_signs_on_and_the_relieved_one_signs_off(long_days):
    town = long_days
    verdict = act(town, "cover", duty="F", staff_number="5", at="11:20")
    assert "takes F from 12:10: 12:00 to 15:35; sign-on: Market" in verdict["text"]
    first, rest = rows(town)["F"], rows(town)["F from 12:10"]
    assert (times(first), times(rest)) == (("07:50", "11:25"), ("12:00", "15:35"))
    assert rest["remark"] == "Takes over at 12:10: Market."
    assert hours(town, "5", 0, 0)["work"] == pytest.approx(215 / 60, abs=0.01)
    feed = town.client.get(town.url("export", "ics"), {"month": "2027-01", "staff_number": "5"}).text
    assert "DTSTART:20270104T120000" in feed and "LOCATION:Market" in feed


def test_rest_counts_to_a_relief_drivers_sign_on(town):
    act(town, "cover", duty="L", staff_number="5", replace=True)
    act(town, "times", duty="L", start="13:50", end="22:05")
    assert "rest" in act(town, "cover", 1, 409, duty="E", staff_number="5", at="08:20")["detail"]
    act(town, "times", duty="L", start="13:50", end="22:00")
    act(town, "cover", 1, duty="E", staff_number="5", at="08:20")


def test_a_driver_takes_the_rest_of_a_duty_after_their_own(long_days):
    town = long_days
    act(town, "times", duty="E", start="04:45", end="12:35")
    act(town, "sick", staff_number="2", at="12:40")
    assert "1" not in [each["staff_number"] for each in course(town, "L")["takers"]]
    assert "lasts" in act(town, "cover", status=409, duty="L", staff_number="1", replace=True)["detail"]
    assert {each["staff_number"]: each["works"] for each in course(town, "F from 12:40")["takers"]}["1"] == [
        "E"
    ]
    given = act(town, "cover", duty="F from 12:40", staff_number="1")["number"]
    assert sheet(town) == {"E": "1", "F": "2", "F from 12:40": "1", "L": "3"} and not town.open(0)
    assert times(rows(town)["F from 12:40"]) == ("04:45", "15:35")
    assert town.week("1", 0, 2) == "E + F from 12:40" + "E"
    assert hours(town, "1", 0, 0)["work"] == pytest.approx(10 + 50 / 60, abs=0.01)
    assert "Undo" in act(town, "swap", status=409, staff_number="1", other="5")["detail"]
    assert "as one duty" in town.client.get(reverse("day:duty"), {"date": day(0), "duty": "E"}).text
    town.post("cover", 409, date=day(0), duty="F from 12:40", staff_number="5")

    late = act(town, "times", duty="F from 12:40", start="04:45", end="18:30")
    assert any("lasts" in text for text in late["warnings"]) and any("rest" in t for t in late["warnings"])
    assert any("lasts" in text for text in rows(town)["E"]["warnings"])
    act(town, "undo", number=late["number"])
    act(town, "undo", number=given)
    assert town.open(0) == ["F from 12:40"] and times(rows(town)["E"]) == ("04:45", "12:35")


def test_two_duties_as_one_keep_the_rosters_rules(admin):
    town = Town(
        admin,
        {"E": 5, "F": 8, "L": 11},
        rules=Rules.model_validate({"limits": {"max_spread": 900, "max_gap": 240}}),
    )
    assert "rest" in act(town, "cover", status=409, duty="L", staff_number="1", at="14:20")["detail"]
    assert "1" not in [each["staff_number"] for each in course(town, "L", at="14:20")["takers"]]
    assert "overlap" in act(town, "cover", 4, 409, duty="L", staff_number="2", at="14:20")["detail"]
    act(town, "cover", 4, duty="L", staff_number="1", at="14:20")  # on Friday, before two days off
    assert sheet(town, 4)["L from 15:10"] == "1" and not town.broken()


@pytest.mark.parametrize(
    ("at", "worked", "opened"),
    [
        ("04:50", "-", ["E", "F from 12:45"]),
        ("10:00", "E", ["E from 10:00", "F from 12:45"]),
        ("14:00", "E + F from 12:45", ["F from 14:00"]),
    ],
)
def test_a_sick_call_opens_what_is_left_of_both(long_days, at, worked, opened):
    town = long_days
    act(town, "cover", duty="F", staff_number="1", at="12:45")
    verdict = act(town, "sick", staff_number="1", at=at)
    assert [each["duty"] for each in verdict["opened"]] == town.open(0) == opened
    assert town.week("1", 0, 1) == worked
    act(town, "undo", number=verdict["number"])
    assert town.week("1", 0, 1) == "E + F from 12:45"


def test_work_before_ones_own_duty_stays_when_that_is_missed(admin):
    town = Town(admin, rules=Rules.model_validate({"limits": {"max_spread": 900}}))
    act(town, "cover", duty="E", staff_number="3", at="08:20")
    act(town, "sick", staff_number="3", at="13:00")
    assert sheet(town) == {"L": None, "E": "1", "F": "2", "E from 09:10": "3"}


def test_a_repair_of_either_duty_opens_the_second_again(long_days):
    town = long_days
    act(town, "cover", duty="F", staff_number="1", at="12:45")
    town.approve(0, names={"E": "X"})
    assert town.week("1", 0, 1) == "X + F from 12:45"
    town.approve(0, work={"E": 5.25, "F": 8, "L": 14})
    assert town.open(0) == ["F from 12:45"]


def test_an_extra_trip_is_judged_by_every_duty_rule(admin):
    town = Town(
        admin, rules=Rules.model_validate({"limits": {"min_spread": 120}, "changes": {"max_lines": 1}})
    )
    for reason, trip in {
        "2 lines": {"start": "12:40", "end": "13:00", "route": "9"},
        "taking over": {"start": "12:31", "end": "13:00", "route": "1"},
        "of breaks": {"start": "08:25", "end": "09:05", "route": "1"},  # it takes the break
        "no stop": {"start": "12:40", "end": "13:00", "route": "1", "place": "Moon"},
    }.items():
        assert reason in act(town, "extra", status=409, duty="E", **trip)["detail"]
    assert not act(town, "extra", duty="E", start="12:40", end="13:00", route="1", place="market")["warnings"]
    alone = act(town, "extra", start="12:00", end="13:00", route="1")
    assert (
        alone["warnings"] == rows(town)["Extra 1"]["warnings"] and "the least is 120" in alone["warnings"][0]
    )
    assert times(rows(town)["Extra 1"]) == ("11:50", "13:00")


def test_times_after_midnight_belong_to_the_duty_that_runs_then(admin):
    town = Town(admin, {"E": 5, "F": 8, "L": 19})
    assert act(town, "sick", staff_number="3", at="01:10")["opened"][0]["duty"] == "L from 25:10"
    act(town, "cover", duty="L from 25:10", staff_number="5")
    act(town, "times", duty="L from 25:10", start="01:00", end="02:45")
    assert times(rows(town)["L from 25:10"]) == ("25:00", "26:45")


def test_who_called_in_sick_that_morning_is_offered_last(town):
    act(town, "sick", 4, staff_number="1")
    takers = town.client.get(reverse("api:day-duty"), {"date": day(4), "duty": "L"}).json()["takers"]
    assert [each["staff_number"] for each in takers][-1] == "1" and takers[1:]
    assert "Absent for part" in town.client.get(reverse("day:duty"), {"date": day(4), "duty": "L"}).text


def test_drivers_know_routes_by_name(town):
    Line.objects.update_or_create(operator=town.operator, code="1", defaults={"name": "Red"})
    town.employ("5", routes=["Red"])
    act(town, "cover", duty="E", staff_number="5", replace=True)
    assert "<td>Red</td>" in town.client.get(reverse("day:today"), {"date": day(0)}).text


def test_a_calendar_of_one_driver_says_what_the_whole_does(long_days):
    town = long_days
    act(town, "cover", duty="F", staff_number="1", at="12:45")
    act(town, "swap", 2, staff_number="1", other="2")
    town.absent("3", 3, 4)
    town.post("fill", date=day(3), last_day=day(4))
    town.drivers["3"].absences.update(last_day=day(3))  # which leaves Friday's cover lapsed

    def days(number, **only):
        calendar = load_calendar(town.operator, day(0), day(6), **only).calendar
        return [(each.standing, each.duty) for each in calendar.workdays(number, day(0), day(6))]

    for number in town.drivers:
        assert days(number, only={number}) == days(number)
    assert list(load_calendar(town.operator, day(1), day(1), for_rules=False, only={"1"}).drivers) == ["1"]


@pytest.mark.parametrize("kind", ["paid", "unpaid"])
def test_an_absence_is_worth_the_planned_duty_however_that_is_covered(town, kind):
    whole = hours(town, "1", 0, 0)["work"]
    town.absent("1", 0, kind=kind)
    act(town, "cover", duty="E", staff_number="5", at="08:20")
    act(town, "cover", duty="E", staff_number="6")
    act(town, "times", duty="E", start="04:30", end="08:30")
    assert hours(town, "1", 0, 0)[f"{kind}_absence"] == whole


@pytest.mark.parametrize(
    ("action", "body"),
    [
        ("sick", {"staff_number": "5", "at": "08:20"}),
        ("cover", {"staff_number": "6", "duty": "E", "at": "08:20"}),
        ("times", {"duty": "E", "start": "04:50", "end": "10:00"}),
    ],
)
def test_a_cut_does_not_give_covered_work_back_to_one_who_is_absent_later(town, action, body):
    whole = hours(town, "1", 0, 0)["work"]
    town.absent("1", 0, from_time="11:00", until_time="12:00")
    act(town, "cover", duty="E", staff_number="5")
    cut = act(town, action, **body)
    own = hours(town, "1", 0, 0)
    assert sheet(town)["E"] == "5" and (own["work"], own["paid_absence"]) == (0, whole)
    act(town, "undo", number=cut["number"])
    assert town.week("1", 0, 1) + town.week("5", 0, 1) == "-E"


@pytest.mark.parametrize("number", "15")
def test_a_sick_call_that_is_moved_earlier_counts_once(town, number):
    whole = hours(town, "1", 0, 0)["work"]
    if number == "5":
        act(town, "cover", duty="E", staff_number="5", replace=True)
    act(town, "sick", staff_number=number, at="10:00")
    act(town, "sick", staff_number=number, at="04:50")
    assert hours(town, number, 0, 0)["paid_absence"] == whole


def test_a_morning_call_is_before_a_late_duty(town):
    assert act(town, "sick", staff_number="3", at="04:30")["opened"][0]["duty"] == "L"


def test_undoing_a_sick_call_names_the_cover_that_it_cost(town):
    act(town, "cover", duty="E", staff_number="5", replace=True)
    act(town, "cover", 1, duty="E", staff_number="5", replace=True)
    verdict = act(town, "sick", staff_number="5", last_day=day(1))
    (warning,) = act(town, "undo", number=verdict["number"])["warnings"]
    assert "on 05 Jan is no longer" in warning and (town.open(0), town.open(1)) == ([], ["E"])


def test_corrected_times_keep_the_break(town):
    def driving():
        return town.rows("1", 0, 1)[0]["driving"]

    planned = driving()
    act(town, "times", duty="E", start="04:50", end="06:30")
    assert not act(town, "times", duty="E", start="04:50", end="12:30")["warnings"]
    assert driving() == planned


def test_standby_that_was_served_is_paid_and_counts_to_the_day(admin, monkeypatch):
    monkeypatch.setattr(f"{Town.__module__}.RosterRules", lambda: RosterRules(standby=[{"day": "Mon"}]))
    town = Town(admin, lines=(*LINES, ["Standby 1", *"......"]), rules=Rules.model_validate(LONG_DAYS))
    assert "5" in [each["staff_number"] for each in course(town, "L")["takers"]]  # while it has not begun
    monkeypatch.setattr(actions, "time_now", lambda *_: 11 * 3600)
    assert "5" not in [each["staff_number"] for each in course(town, "L")["takers"]]
    refusal = act(town, "cover", status=409, duty="L", staff_number="5", replace=True)
    assert "standby from 05:00" in refusal["detail"]

    assert course(town, "F", at="11:20")["takers"][0]["is_on_standby"]
    given = act(town, "cover", duty="F", staff_number="5", at="11:20")
    assert times(rows(town)["F from 12:10"]) == ("05:00", "15:35")
    paid = hours(town, "5", 0, 0)
    assert (paid["standby"], paid["work"]) == (7, 3.58)
    assert "Undo" in act(town, "swap", status=409, staff_number="5", other="6")["detail"]
    act(town, "undo", number=given["number"])
    assert sheet(town)["Standby 1"] == "5" and times(rows(town)["F"]) == ("07:50", "15:35")


def test_a_duty_that_changes_hands_under_way_asks_for_its_times(town, monkeypatch):
    monkeypatch.setattr(actions, "time_now", lambda *_: 6 * 3600)
    (warning,) = act(town, "cover", duty="E", staff_number="5", replace=True)["warnings"]
    assert warning.startswith("E began at 04:50")
