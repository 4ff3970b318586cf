"""What months show once something has changed after approval."""

import datetime as dt

from django.urls import reverse

from scheduling.drivers.effects import affected
from scheduling.drivers.models import Cover, Entry, SignUp
from scheduling.periods.in_force import Proposal
from scheduling.plans import approval
from tests.scheduling.drivers.town import LINES, WEEKDAY, Town, day


def test_a_duty_that_a_repair_adds_is_open_from_its_first_day_until_it_is_given(town):
    town.approve(9, WEEKDAY | {"X": 11})
    assert [town.open(n) for n in (8, 9, 12, 14)] == [[], ["X"], [], ["X"]]
    assert town.post("fill", date=day(7), last_day=day(13)) == {"count": 3, "left_open": 0}
    assert town.open(9) == [] and town.week("1", 7) == "EEEEE.."


def test_a_driver_keeps_their_work_under_its_new_number_and_so_does_cover(town):
    town.absent("3", 10)
    town.post("cover", date=day(10), duty="L", staff_number="5")
    town.approve(9, names={"E": "L", "L": "E"})
    assert (town.week("1", 7), town.week("3", 7), town.week("5", 7)) == ("EELLL..", "LLE-E..", "...E...")
    assert {row["sign_on"] for row in town.rows("1", 7, 5)} == {"04:50"}
    town.absent("1", 10)
    town.post("cover", date=day(10), duty="L", staff_number="6")
    assert [town.rows(number, 10, 1)[0]["sign_on"] for number in "56"] == ["13:50", "04:50"]
    assert set(Cover.objects.values_list("made_by", flat=True)) == {"admin"}


def test_a_retimed_and_renumbered_line_moves_no_earlier_date_and_says_whom_it_moves(town):
    work, names = {"E": 5 + 7 / 60, "L": 14, "X": 18}, {"E": "A"}
    effect = affected(town.operator, day(0), day(11), Proposal(day(11), [town.draft(work, names)]))
    moved = [(each.driver.staff_number, each.date, each.after and each.after.id) for each in effect.drivers]
    assert moved == [("1", day(11), "A"), ("2", day(11), None)] and effect.violations == []
    assert [(date, duty.id) for date, duty in effect.opened] == [(day(11), "X")]
    town.approve(11, work, names)
    assert [row["sign_on"] for row in town.rows("1", 10, 2)] == ["04:50", "04:57"]


def test_a_repair_that_breaks_a_rest_is_seen_and_the_driver_can_be_taken_off(town):
    effect = affected(town.operator, day(0), day(13), Proposal(day(9), [town.draft(WEEKDAY | {"L": 11})]))
    assert effect.violations == []
    town.absent("4", 12)
    town.post("place", staff_number="5", week="3", first_day=day(11))
    town.post("cover", date=day(12), duty="S", staff_number="5")
    town.approve(9, WEEKDAY | {"L": 15})
    assert town.broken() == [("5", str(day(12)), "daily_rest")]
    town.post("excuse", 409, date=day(12), staff_number="5")
    town.post("excuse", date=day(11), staff_number="5")
    assert town.broken() == [] and town.open(11) == ["L"]
    town.post("excuse", date=day(11), staff_number="5", undo=True)
    assert town.open(11) == []


def test_roadworks_inside_a_winter_reach_its_months_and_a_driver_has_one_month(town):
    works = town.add_period("Roadworks", 7, 7, {"A": 5.25, "B": 8.25, "C": 14.25})
    assert town.week("1", 4, 11) == "E..AAAAA..E" and town.rows("1", 7, 1)[0]["remark"] == "Roadworks"
    own = town.add_sign_up(works, ("CCCCC..", "BBBBB..", "AAAAA..", ".....SS"), give=False)
    assert town.week("1", 7) == "AAAAA.."
    town.post("allocate", on=own)
    assert town.week("1", 4, 11) == "E..CCCCC..E" and town.table() == town.table(on=own)
    town.absent("1", 8)
    assert town.open(8) == town.open(8, on=own) == ["C"]
    assert town.post("fill", date=day(8))["count"] == 1 and Cover.objects.get().sign_up == own
    assert (
        "prevails over this one"
        in town.client.get(town.sign_up.get_absolute_url(), {"month": "2027-01"}).text
    )


def test_months_follow_approved_schedules_only(town):
    kind = town.add_kind(town.period, "Holiday", {"H": 9}, approve=False)
    town.period.special_dates.create(date=day(2), kind=kind)
    month = town.get("month", month="2027-01", staff_number="2")
    assert month["problems"] == ["06 Jan 2027 runs as “Holiday”, which has no approved schedule yet."]
    assert town.week("2", 0) == "FF?FF.." and town.open(2) == []
    approval.approve(kind.chosen, town.admin)
    town.post("fill", date=day(2))
    kind.chosen = town.draft(names={"H": "Z"}, kind=kind)
    kind.save()
    assert town.week("2", 0) == "FFHFF.."


def test_a_draft_roster_is_in_no_month_but_its_own(town):
    draft = town.add_sign_up(town.period, LINES[::-1], approve=False)
    assert (town.week("1", 0), town.week("1", 0, on=draft)) == ("EEEEE..", ".....SS")
    assert town.get("month", on=draft, staff_number="1")["standing"] == "Draft: not approved"
    approval.approve(draft.roster, town.admin, first_day=day(7))
    assert town.week("1", 0, 14) == town.week("1", 0, 14, on=draft) == "EEEEE.......SS"


def test_a_week_is_given_from_a_date_and_nobody_works_before_they_are_hired(town):
    town.post("place", staff_number="5", week="1", first_day=day(9))
    assert (town.week("1", 7), town.week("5", 7)) == ("EE.....", "..EEE..")
    town.employ("2", leaves_on=day(8))
    town.employ("6", first_day=day(10))
    town.post("place", staff_number="6", week="2")
    assert (town.week("2", 7), town.week("6", 7), town.open(9)) == ("FF-----", "---FF..", ["F"])
    held = {row["staff_number"]: row["held"] for row in town.get("weeks")}
    assert held["1"] == [{"week": "1", "first_day": str(day(0)), "last_day": str(day(8))}]
    assert town.post("allocate", first_day=day(14))["count"] == 4
    assert [town.week(number, 7, 14) for number in "13"] == ["EE.....LLLLL..", "LLLLL.......SS"]
    town.post("place", 409, staff_number="2", week="1", first_day=day(20))
    town.post("allocate", 409, first_day=day(56))


def test_a_driver_is_in_one_place_whatever_the_sign_up(town):
    trams = town.add_period("Trams", 0, 56, {"T": 6}, line="2")
    other = town.add_sign_up(trams, ("TTTTT..", ".....SS"))
    assert [row["staff_number"] for row in town.get("weeks", on=other) if row["week"]] == ["5", "6"]
    assert (
        "has a week in the sign-up of “Winter”"
        in town.post("place", 409, on=other, staff_number="1", week="1")["detail"]
    )
    town.absent("1", 1)
    assert [row["staff_number"] for row in town.get("takers", date=day(1), duty="E")] == ["4", "6"]
    # As an earlier release could store it.
    Entry.objects.filter(sign_up=other, driver=town.drivers["5"]).update(driver=town.drivers["2"])
    assert town.week("2", 0, on=other) == "FFFFF.." and town.open(0, on=other) == ["T"]
    assert town.broken(on=other)[0] == ("2", str(day(0)), "two_places")
    today = town.client.get(reverse("api:driver-calendar"), {"date": day(1)}).json()["results"]
    assert [(row["duty"], row["staff_number"]) for row in today] == [
        ("E", None),
        ("T", None),
        ("F", "2"),
        ("L", "3"),
    ]


def test_rest_is_seen_across_a_date_on_which_two_networks_change(admin):
    town = Town(admin, days=9)
    town.add_sign_up(town.add_period("Trams", 0, 9, {"T": 6}, line="2"), ("TTTTT..", ".....SS"))
    trams = town.add_sign_up(
        town.add_period("Later trams", 9, 9, {"T": 6}, line="2"), ("TTTTT..", ".....SS"), give=False
    )
    town.post("place", on=trams, staff_number="3", week="1")
    town.add_sign_up(town.add_period("Spring", 9, 9, WEEKDAY), LINES)
    assert town.broken() == town.broken(on=trams) == [("3", str(day(9)), "daily_rest")]


def test_a_period_without_a_sign_up_has_its_duties_open_in_the_calendar(town):
    town.add_period("Trams", 0, 7, {"T": 6}, line="2")
    rows = town.client.get(reverse("api:driver-calendar"), {"date": day(0)}).json()["results"]
    assert [(row["duty"], row["sign_up"]) for row in rows if not row["staff_number"]] == [("T", None)]


def test_an_absence_is_a_span_of_instants(admin):
    town = Town(admin, WEEKDAY | {"L": 20.5}, lines=("EEEEE..", "FFFFF..", "LLLLL..", ".....SS"))
    town.absent("3", 5)
    town.absent("5", 5)
    assert town.week("3", 0) == "LLLL--." and town.open(4) == ["L"]
    assert [row["staff_number"] for row in town.get("takers", date=day(4), duty="L")] == ["6"]
    assert (
        "absent for part of it" in town.post("cover", 409, date=day(4), duty="L", staff_number="5")["detail"]
    )
    town.absent("1", 1, from_time="13:00", until_time="15:00")
    town.absent("1", 2, 3, from_time="12:00", until_time="04:00")
    assert town.week("1", 0) == "EE-EE.."


def test_cover_does_not_return_with_an_absence_that_was_withdrawn(town):
    address = town.absent("1", 1)
    town.post("cover", date=day(1), duty="E", staff_number="5")
    town.absent("2", 2)
    assert town.open(1) == []
    town.client.delete(address)
    town.absent("1", 1)
    assert town.open(1) == ["E"] and town.week("5", 0) == "......."


def test_contract_hours_limit_a_fill_until_a_planner_lifts_them(admin):
    town = Town(admin, drivers=5)
    town.employ("5", contract_hours=10)
    town.employ("4", contract_hours=16)
    town.absent("1", 0, 4)
    assert town.post("fill", date=day(0), last_day=day(6)) == {"count": 1, "left_open": 4}
    assert all(row["over_contract_minutes"] > 0 for row in town.get("takers", date=day(1), duty="E"))
    refusal = town.post("cover", 409, date=day(1), duty="E", staff_number="5", overtime=False)
    assert "past their 10 contract hours" in refusal["detail"]
    assert town.post("fill", date=day(0), last_day=day(6), overtime=True) == {"count": 4, "left_open": 0}
    assert "on a contract of 10 h" in town.get("month", month="2027-01", staff_number="5")["notes"][0]


def test_a_long_absence_is_covered_in_one_step_by_one_driver(town):
    town.absent("2", 8)
    absence = town.absent("1", 7, 20).rstrip("/").rpartition("/")[2]
    page = town.client.post(reverse("drivers:cover_absence", args=[absence]), follow=True)
    assert "Found a driver for 10 of the open duties" in page.text
    assert town.week("5", 7, 14) == "EEEEE..EEEEE.." and town.open(8) == ["F"]


def test_the_night_on_which_the_clocks_change_is_read_in_the_operators_zone(admin):
    town = Town(
        admin,
        {"X": 9},
        first=77,
        days=7,
        lines=(".....LF", ".....FL", "XXXXX.."),
        weekend={"L": 19.25, "F": 14.25},
    )
    assert town.broken() == []
    town.operator.propose_zone("Europe/Warsaw")
    assert town.broken() == [("1", "2027-03-28", "daily_rest")]
    (saturday,) = town.rows("1", 82, 1)
    assert (saturday["sign_off"], saturday["remark"]) == (
        "26:45",
        "The clocks change: by them, from 19:05 CET to 03:45 CEST",
    )
    calendar = town.client.get(town.url("export", "ics"), {"month": "2027-03", "staff_number": "1"})
    assert "DTSTART:20270327T190500\r\nDTEND:20270328T034500" in calendar.text


def special(town, first, count, kind):
    for number in range(first, first + count):
        town.period.special_dates.create(date=day(number), kind=kind)


def test_a_school_week_with_the_same_duties_leaves_every_driver_their_own(town):
    special(town, 7, 5, town.add_kind(town.period, "School holidays", {"C": 5, "B": 8, "A": 14}))
    assert [town.week(number, 7) for number in "1234"] == ["CCCCC..", "BBBBB..", "AAAAA..", ".....SS"]
    assert town.open(7) == [] and town.broken() == []


def test_another_school_week_keeps_days_off_and_gives_the_nearest_duty(admin):
    town = Town(admin, drivers=4)
    special(town, 7, 5, town.add_kind(town.period, "School holidays", {"A": 6, "B": 9, "C": 13, "D": 17}))
    page = town.client.get(reverse("drivers:open", args=[town.sign_up.pk]), {"date": day(9)})
    assert "Fill the week's 20" in page.text
    town.client.post(
        reverse("drivers:cover", args=[town.sign_up.pk]), {"date": day(9), "week": 1}, format="multipart"
    )
    assert [town.week(number, 7) for number in "1234"] == ["AAAAA..", "BBBBB..", "CCCCC..", ".....SS"]
    assert town.post("fill", date=day(7), overtime=True)["count"] == 1 and town.week("4", 7, 1) == "D"


def test_on_a_public_holiday_the_nearest_driver_works_and_the_others_are_off(town):
    special(town, 2, 1, town.period.kinds.get(name="Weekend"))
    assert town.open(2) == ["S"] and town.post("fill", date=day(2))["count"] == 1
    assert [town.week(number, 2, 1) for number in "123456"] == list(".S....")


def test_a_stored_sign_up_says_which_days_an_upgrade_changed(town):
    page, address = town.sign_up.get_absolute_url(), reverse("drivers:upgrade", args=[town.sign_up.pk])
    special(town, 7, 1, town.add_kind(town.period, "School holidays", WEEKDAY))
    town.sign_up.covers.create(driver=town.drivers["5"], date=day(7), duty_id="E", made_at=None)
    SignUp.objects.update(is_from_before=True)
    assert "earlier release" not in town.client.get(page).text and not SignUp.objects.get().is_from_before
    assert (town.week("5", 7, 1), town.open(7)) == ("E", ["F", "L"])
    town.approve(53, WEEKDAY | {"E": 6})
    SignUp.objects.update(is_from_before=True)
    assert "1 day</a> in this sign-up differs" in town.client.get(page).text
    (moved,) = town.client.get(address).context["page"]
    assert (moved.date, moved.after.start - moved.before.start) == (dt.date(2027, 2, 26), 3600)
    assert "earlier release" not in town.client.post(address, follow=True).text


def test_a_duty_is_followed_through_each_repair_and_the_preview_agrees(town):
    town.absent("3", 22)
    town.approve(7, WEEKDAY | {"L": 14.75})
    town.post("cover", date=day(22), duty="L", staff_number="5")
    town.approve(14, WEEKDAY | {"L": 15.5})
    third = town.draft(WEEKDAY | {"L": 16.25})
    effect = affected(town.operator, day(21), day(22), Proposal(day(21), [third]))
    assert [each.after.start - each.before.start for each in effect.drivers] == [2700, 2700]
    approval.approve(third, town.admin, first_day=day(21))
    assert (town.week("3", 14, 14), town.week("5", 21)) == ("LLLLL..L-LLL..", ".L.....")


def test_a_repair_that_is_undone_gives_a_driver_their_duty_back(town):
    town.approve(7, {"E": 5, "L": 14})
    town.approve(14, WEEKDAY)
    assert town.week("2", 7, 14) == ".......FFFFF.."


def test_a_school_week_keeps_its_drivers_through_repairs_before_and_after_it_was_copied(town):
    town.approve(7, WEEKDAY | {"E": 5.25})
    school = town.add_kind(town.period, "School holidays", {"C": 5.25, "B": 8, "A": 14})
    special(town, 14, 5, school)
    town.approve(16, {"C": 5.25, "B": 8.25, "A": 14}, kind=school)
    assert [town.week(number, 14) for number in "123"] == ["CCCCC..", "BBBBB..", "AAAAA.."]


def test_work_on_a_draft_roster_changes_no_approved_month(town):
    town.absent("1", 1)
    town.post("cover", date=day(1), duty="E", staff_number="5")
    before, period = town.table(), town.add_period("Trams", 0, 56, {"T": 6}, line="2")
    trams = town.add_sign_up(period, ("TTTTT..", ".....SS"), approve=False)
    town.post("fill", on=trams, date=day(1))
    draft = town.add_sign_up(town.period, LINES, approve=False)
    assert "is a draft" in town.post("excuse", 409, on=draft, date=day(2), staff_number="2")["detail"]
    assert town.table() == before


def test_cover_does_not_return_with_a_holiday_that_was_removed(town):
    address, holiday = (
        reverse("api:period-detail", args=[town.period.pk]),
        {"date": day(2), "kind": "Weekend"},
    )
    town.client.patch(address, {"special_dates": [holiday]}, format="json")
    town.post("cover", date=day(2), duty="S", staff_number="5")
    town.client.patch(address, {"special_dates": [holiday | {"name": "Epiphany"}]}, format="json")
    assert town.open(2) == []
    for dates in ([], [holiday]):
        town.client.patch(address, {"special_dates": dates}, format="json")
    assert town.open(2) == ["S"]
