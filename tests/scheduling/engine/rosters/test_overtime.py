"""The law's limits apart from the contract's, and reference periods, on real dates."""

from dataclasses import replace

import numpy as np
import pytest

from scheduling.engine.rosters import assess_roster
from scheduling.engine.rosters.checks import sundays_worked
from scheduling.engine.rosters.cover import Candidates, objections
from scheduling.engine.rosters.periods import sundays_taken
from scheduling.engine.rosters.staff import Employee, Place, Refusals
from tests.scheduling.engine.rosters.random_weeks import HOUR, random_case
from tests.scheduling.engine.rosters.test_cover import absent, broken, calendar_of, day, filled, roll
from tests.scheduling.engine.rosters.test_validate import ANY_WEEK, case

AVERAGE = ANY_WEEK | {"totals": {"average_work": 36, "average_weeks": 4}}


def saturday(*people, **rules):
    """Lines 2 to 4 are full, and line 1's driver is absent."""
    rollout = roll(*case(".....M.", "sssss..", "MMMMM..", "XXXXM..", **rules))
    calendar = calendar_of(rollout, absent("1", 5), *people)
    (wanted,) = calendar.open_duties(rollout, day(5))
    return calendar, wanted, Candidates(calendar, rollout, day(5)).takers(wanted)


def test_a_sixth_day_is_overtime_with_its_price_and_within_the_law():
    assert saturday()[2] == []
    calendar, wanted, takers = saturday(overtime={"premium": 1}, totals={"week_work": 55})
    assert [(t.driver, t.cost / HOUR, t.is_extra_day) for t in takers] == [("2", 16, True), ("3", 16, True)]
    assert "by law: 56 h" in objections(calendar, calendar.rollouts[0], "4", day(5), wanted)[0]
    assert filled(calendar, day(5)) == {}
    assert filled(calendar, day(5), overtime=True) == {"10M": "2"} and broken(calendar) == []


def test_volunteers_come_before_others_but_after_a_spare_driver():
    keen = Employee("4", volunteers=True)
    calendar, _, takers = saturday(keen, overtime={})
    assert [t.driver for t in takers] == ["4", "2", "3"]
    assert filled(calendar, day(5), overtime=True) == {"10M": "4"}
    assert filled(saturday(keen, Employee("spare"), overtime={})[0], day(5), overtime=True) == {
        "10M": "spare"
    }

    calendar, wanted, takers = saturday(keen, overtime={"volunteers_only": True})
    assert [t.driver for t in takers] == ["4"]
    assert "not volunteered" in objections(calendar, calendar.rollouts[0], "2", day(5), wanted)[0]


def test_leave_does_not_lower_the_average():
    rollout = roll(*case("MMMMM.. MMMM... MMMMM.. MMMM...", **AVERAGE), days=56)
    assert broken(calendar_of(rollout)) == []
    (found,) = broken(calendar_of(rollout, absent("1/1", 7, 13)))  # the three weeks left average 37 h 20 min
    assert (found.driver, found.rule, found.value) == ("1/1", "average_work", 37)
    assert broken(calendar_of(rollout, absent("1/1", 14, 20))) == []


def test_time_before_employment_is_no_leave_and_cover_keeps_the_average():
    rollout = roll(*case("MMMMM.. MMMM...", ".....s.", **AVERAGE), days=56)
    calendar = calendar_of(rollout, Employee("1/1", first_day=day(14)), absent("2", 33))
    assert broken(calendar) == []
    (wanted,) = calendar.open_duties(rollout, day(33))
    assert (
        "average work a week in the 4 weeks from it: 37 h"
        in objections(calendar, rollout, "1/2", day(33), wanted)[0]
    )


@pytest.mark.parametrize("rule", [{"max_in_a_row": 3}, {"min_share_off": 0.25, "share_weeks": 4}])
def test_sundays_are_judged_by_the_clock(rule):
    for begins, faults in ((None, 0), (0, 1)):
        rollout = roll(*case(".....n.", sundays=rule | {"begins": begins}))
        assert len(broken(calendar_of(rollout))) == faults


def test_both_counts_of_sundays_agree():
    taken = 0
    for seed in range(60):
        problem, roster = random_case(seed)
        calendar, sunday = (
            calendar_of(roll(problem, roster, first=day(problem.week.first_day))),
            problem.week.day_of(6),
        )
        cells = np.pad(calendar.cells, ((0, 0), (7, 7)))
        found = sundays_taken(cells, calendar.duties, problem.rules, sunday)
        days = calendar.duties.objects[cells].tolist()
        assert found.tolist() == [sundays_worked(own, problem.rules, sunday) for own in days], seed
        taken += found.sum()
    assert taken > 200


def test_cover_keeps_the_limit_on_early_starts_in_a_row():
    rollout = roll(*case("EE.....", "..E....", hard_duties={"early_before": 360, "max_early_run": 2}))
    calendar = calendar_of(rollout, absent("2", 2))
    (wanted,) = calendar.open_duties(rollout, day(2))
    assert "very early duties in a row: 3" in objections(calendar, rollout, "1", day(2), wanted)[0]


def test_each_choice_that_was_not_met_has_its_reason():
    problem, roster = case("M......", "M......", "M......", "M......", "M......")
    duties = tuple(replace(d, depot="South" if d.id[0] == "3" else "North") for d in problem.week.duties)
    problem = replace(problem, week=replace(problem.week, duties=duties))
    drivers = [Employee("senior"), Employee("me", "North"), Employee("hand"), Employee("short", hours=20)]
    places = {"senior": Place("1", 0), "hand": Place("2", 0), "me": Place("5", 0)}
    refusals = Refusals(problem, roster, drivers, places, {"hand"})
    assert dict(refusals.of(drivers[1], ["1", "2", "3", "4", "9", "5", "1"])) == {
        "1": "A more senior driver has it.",
        "2": "It was given to another driver by hand.",
        "3": "The driver works from North, not South.",
        "4": "It is free, or a junior driver has it: give out the weeks again.",
        "9": "The roster no longer has it.",
    }
    assert "contract is for 20 h" in refusals.of(drivers[3], ["4"])[0][1]
    assert refusals.of(drivers[2], ["1"]) == [("1", "The driver was placed by hand.")]


@pytest.mark.parametrize(
    ("weeks", "first_day", "hours", "week"),
    [("..MM..n .MMMM..", 0, 34.5, 1), (".MMMM.. M..MM..", 6, 40, 0)],
    ids=["a Sunday night that ends on Monday", "a roster whose weeks begin on Sunday"],
)
def test_the_laws_weeks_begin_on_monday_at_midnight(weeks, first_day, hours, week):
    for calendar_weeks in (False, True):
        totals = {"week_driving": 34, "calendar_weeks": calendar_weeks}
        problem, roster = case(weeks, totals=totals, **ANY_WEEK)
        problem = replace(problem, week=replace(problem.week, first_day=first_day))
        found = [(v.rule, v.value, v.week) for v in assess_roster(problem, roster).violations]
        assert found == [("week_driving", hours, week)] * calendar_weeks
        on_dates = broken(calendar_of(roll(problem, roster, first=day(first_day), days=28)))
        assert {(v.rule, v.value) for v in on_dates} == {each[:2] for each in found}
