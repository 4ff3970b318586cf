"""Named drivers on real dates."""

import datetime as dt
from collections import Counter
from dataclasses import replace
from zoneinfo import ZoneInfo

from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from scheduling.engine.rosters import RosterProblem, Week, assess_roster
from scheduling.engine.rosters.cover import Candidates, objections, violations_of
from scheduling.engine.rosters.rollout import Rollout, dates
from scheduling.engine.rosters.staff import Employee, Place, allocate, place_names
from tests.scheduling.engine.rosters.random_weeks import random_case
from tests.scheduling.engine.rosters.test_validate import case

MONDAY = dt.date(2027, 1, 4)
HOUR = 3600


def day(number):
    return MONDAY + dt.timedelta(number)


def roll(problem, roster, *people, first=MONDAY, days=28, **more):
    """Each week has a driver of its own name, and `people` replace those or are spare."""
    places = {name: place for place, name in place_names(roster).items()}
    drivers = {name: Employee(name) for name in places} | {person.id: person for person in people}
    return Rollout(problem, roster, first, first + dt.timedelta(days - 1), drivers, places, **more)


def test_seniors_choose_first_hand_places_stay_and_the_rest_get_what_suits_them():
    problem, roster = case("EEEEE..", "MMMMM.. LLLLL..", "NNNNN..", "aaaaa..")
    duties = [replace(d, depot="South" if d.id[0] == "4" else "North") for d in problem.week.duties]
    people = [
        Employee("hand"),
        Employee("a"),
        Employee("b", "north"),
        Employee("any"),
        Employee("c", "North"),
    ]
    people += [Employee("short", hours=20), Employee("late")]
    choices = {"hand": ["1"], "a": ["3", "2/2"], "b": ["4", "2/2", "2"], "short": ["1"]}
    places = allocate(RosterProblem(Week(tuple(duties))), roster, people, choices, {"hand": Place("3", 0)})
    assert places == {"hand": ("3", 0), "a": ("2", 1), "b": ("2", 0), "any": ("4", 0), "c": ("1", 0)}


def test_a_legal_roster_rolls_out_legally_and_every_duty_has_one_driver_on_every_date():
    legal = 0
    for seed in range(80):
        problem, roster = random_case(seed, chance=0.1)
        rollout = roll(problem, roster, first=day(seed % 7), days=80)
        broken = {violation.rule for violation in assess_roster(problem, roster).violations}
        dated = {found.rule for driver in rollout.drivers for found in violations_of(rollout, driver)}
        legal += not broken
        assert broken or not dated, seed
        assert broken & {"daily_rest", "week_work", "week_duties", "fortnight_work"} <= dated, seed
        for date in dates(day(7), day(20)):
            worked = {name: rollout.workday(name, date).duty for name in rollout.drivers}
            assert Counter(d.id for d in worked.values() if d) == Counter(list(rollout.duties_on(date)))
            assert all(rollout.holder(date, d.id) == name for name, d in worked.items() if d)
    assert legal > 4


def test_takers_are_those_who_keep_every_rule_and_the_cheapest_come_first():
    lines = "XXXX...", ".XXXX..", "E...E..", "..L....", "MMM.MM.", "XXX.X..", "MM....."
    absent = [Employee(name, absences=((day(3), day(3)),)) for name in ("1", "7")]
    rollout = roll(*case(*lines), *absent, Employee("spare", hours=8))
    ((duty, cover),) = rollout.to_cover(day(3))
    takers = list(Candidates(rollout, day(3)).takers(duty))
    assert cover is None and [(taker.driver, taker.cost / HOUR) for taker in takers] == [
        ("3", 0),
        ("spare", 2),
    ]
    assert "rest before the duty: 10 h" in objections(rollout, "4", day(3), duty)[0]
    assert "duties in the week: 6" in objections(rollout, "5", day(3), duty)[0]
    assert "work in the week: 50 h" in objections(rollout, "6", day(3), duty)[0]
    assert objections(rollout, "2", day(3), duty) == ["The driver already works that day."]
    assert objections(rollout, "7", day(3), duty) == ["The driver is absent."]


def test_standby_is_used_first_and_cover_lapses_when_the_driver_is_back():
    problem, roster = case("MMMMM..", "NNNNN..")
    problem = RosterProblem(Week(tuple(replace(d, is_standby=d.id == "20N") for d in problem.week.duties)))
    rollout = roll(problem, roster, Employee("1", absences=((day(1), day(1)),)), Employee("spare"))
    assert Candidates(rollout, day(1)).fill() == {"2": "10M"}
    covers = {("2", day(1)): "10M"}
    assert replace(rollout, covers=covers).workday("2", day(1)).standing == "cover"
    assert roll(problem, roster, covers=covers).workday("2", day(1)).duty.id == "20N"


def test_filling_a_date_moves_a_driver_to_the_duty_that_only_they_may_take():
    absent = [Employee(name, absences=((day(1), day(1)),)) for name in ("1", "2")]
    rollout = roll(*case(".M.....", ".L.....", "..EEE..", "......."), *absent)
    people = {**rollout.drivers, "3": Employee("3", hours=8)}  # dearer, and cannot rest after the late duty
    assert Candidates(replace(rollout, drivers=people), day(1)).fill() == {"3": "10M", "4": "20L"}


def test_the_night_on_which_clocks_go_forward_is_an_hour_shorter():
    week = roll(*case(".....NE"), first=dt.date(2027, 3, 22))
    assert violations_of(week, "1") == []
    (found,) = violations_of(replace(week, zone=ZoneInfo("Europe/Warsaw")), "1")
    assert (found.date, found.rule, found.value) == (dt.date(2027, 3, 28), "daily_rest", 10)


def test_rest_is_checked_across_a_change_of_roster():
    autumn, winter = roll(*case("..LLLLL"), first=day(-28)), roll(*case("E......"))
    for rollout, other in ((autumn, winter), (winter, autumn)):
        (found,) = violations_of(replace(rollout, neighbours=[other]), "1")
        assert found.message == "Mon 4 Jan 2027: rest before the duty: 7 h, and the least allowed is 11 h."


def test_the_list_of_takers_is_everyone_without_an_objection_and_cover_stays_legal():
    taken = 0
    for seed in range(150):
        problem, roster = random_case(seed, chance=0.05)
        if not assess_roster(problem, roster).is_legal:
            continue
        date, names = day(10), list(place_names(roster).values())
        rollout = roll(problem, roster, Employee("spare"), special={date: roll(problem, roster).weekdays[2]})
        for duty, _ in rollout.to_cover(date):
            allowed = {name for name in rollout.drivers if not objections(rollout, name, date, duty)}
            assert {taker.driver for taker in Candidates(rollout, date).takers(duty)} == allowed, seed
        covers = {(name, date): duty_id for name, duty_id in Candidates(rollout, date).fill().items()}
        taken += len(covers)
        duties = [duty for duty, _ in rollout.to_cover(date)]
        may = [[not objections(rollout, name, date, duty) for name in rollout.drivers] for duty in duties]
        most = (maximum_bipartite_matching(csr_array(may)) >= 0).sum() if duties else 0
        assert len(set(covers.values())) == len(covers) == most, seed
        for name in names:
            assert set(violations_of(replace(rollout, covers=covers), name)) <= set(
                violations_of(rollout, name)
            )
    assert taken > 5
