"""Named drivers on real dates."""

import datetime as dt
import random
from collections import Counter
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from scheduling.engine.rosters import RosterProblem, Week, assess_roster, dated
from scheduling.engine.rosters.calendar import Calendar
from scheduling.engine.rosters.cover import Candidates, fill, objections
from scheduling.engine.rosters.heirs import find_heirs
from scheduling.engine.rosters.rollout import Rollout, Service, dates
from scheduling.engine.rosters.staff import Away, Employee, Place, Tenure, allocate, handed_over, place_names
from tests.scheduling.engine.rosters.random_weeks import duty, random_case
from tests.scheduling.engine.rosters.test_validate import case

MONDAY = dt.date(2027, 1, 4)
HOUR = 3600


def day(number):
    return MONDAY + dt.timedelta(number)


def roll(problem, roster, first=MONDAY, days=28, **more):
    """Each week has a driver of its own name."""
    tenures = [Tenure(name, place) for place, name in place_names(roster).items()]
    return Rollout(problem, roster, first, first + dt.timedelta(days - 1), tenures, **more)


def calendar_of(rollout, *people, others=(), **more):
    """`people` replace the drivers of their names, or are spare."""
    drivers = {name: Employee(name) for name in rollout.tenures_of} | {person.id: person for person in people}
    rollouts = [rollout, *others]
    span = min(each.first_day for each in rollouts), max(each.last_day for each in rollouts)
    return Calendar(drivers.values(), rollouts, *span, **more)


def absent(name, first, last=None):
    return Employee(name, absences=(Away(day(first), day(last or first)),))


def broken(calendar, rollout=None):
    return dated.violations(calendar, [rollout or calendar.rollouts[0]], calendar.first, calendar.last)


def filled(calendar, date, **options):
    return dict(fill(calendar, calendar.rollouts[0], date, date, **options)).get(date, {})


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


def test_handing_a_place_over_leaves_the_dates_before_alone():
    one, two, never = Place("1", 0), Place("2", 0), dt.date.max
    held = handed_over([Tenure("a", one), Tenure("b", two)], day(10), {"c": one})
    assert set(held) == {Tenure("a", one, last=day(9)), Tenure("b", two), Tenure("c", one, day(10), never)}
    assert set(handed_over(held, day(5), {"a": one})) == {Tenure("a", one), Tenure("b", two)}
    assert set(handed_over(held, day(5), {"a": two})) == {
        *(Tenure("a", one, last=day(4)), Tenure("a", two, day(5))),
        *(Tenure("b", two, last=day(4)), Tenure("c", one, day(10))),
    }


def test_heirs_go_by_work_and_never_by_name_alone():
    def duties(**starts):
        return {name: duty(0, start, 8, name) for name, start in starts.items()}

    before, after = duties(a=5, b=9, c=14, d=20), duties(a=14, b=5.5, x=11, d=1)
    assert find_heirs(before, after, {"b": "x", "d": "d"}, exact=False) == {"a": "b", "b": "x", "c": "a"}
    assert find_heirs(before, after, {"b": "x"}, exact=True) == {"c": "a"}


def test_a_legal_roster_rolls_out_legally_and_every_duty_has_one_driver_on_every_date():
    legal = 0
    for seed in range(80):
        problem, roster = random_case(seed, chance=0.1)
        calendar = calendar_of(rollout := roll(problem, roster, first=day(seed % 7), days=80))
        rules = {violation.rule for violation in assess_roster(problem, roster).violations}
        on_dates = {found.rule for found in broken(calendar)}
        legal += not rules
        assert rules or not on_dates, seed
        assert rules & {"daily_rest", "week_work", "week_duties", "fortnight_work"} <= on_dates, seed
        for date in dates(day(7), day(14)):
            worked = {name: calendar.workday(name, date).duty for name in calendar.drivers}
            assert Counter(d.id for d in worked.values() if d) == Counter(list(rollout.duties_on(date)))
            assert all(worked[each.driver] == each.duty for each in calendar.postings(rollout, date))
    assert legal > 4


def test_the_screen_hides_nothing_from_the_checks(monkeypatch):
    found, cases = [], []
    for seed in range(120):
        problem, roster = random_case(seed, chance=0.3)
        rng, rollout = random.Random(seed), roll(problem, roster, first=day(56), days=70)
        people = [
            absent(name, start := rng.randrange(50, 110), start + rng.randrange(40))
            for name in rollout.tenures_of
        ]
        cases.append(calendar_of(rollout, *people, zone=ZoneInfo("Europe/Warsaw")))
        found.append(broken(cases[-1]))
    monkeypatch.setattr(dated, "suspects", lambda cells, *_: np.ones(cells.shape, bool))
    assert found == [broken(calendar) for calendar in cases]
    assert len({each.rule for own in found for each in own}) > 8


def test_takers_are_those_who_keep_every_rule_and_the_cheapest_come_first():
    rollout = roll(*case("XXXX...", ".XXXX..", "E...E..", "..L....", "MMM.MM.", "XXX.X..", "MM....."))
    calendar = calendar_of(rollout, absent("1", 3), absent("7", 3), Employee("spare", hours=8))
    (wanted,) = calendar.open_duties(rollout, day(3))
    takers = Candidates(calendar, rollout, day(3)).takers(wanted)
    assert [(t.driver, t.cost / HOUR, t.over_contract / HOUR) for t in takers] == [
        ("3", 0, 0),
        ("spare", 2, 2),
    ]
    for name, reason in {
        "4": "rest before the duty: 10 h",
        "5": "duties in the week: 6",
        "6": "work in the week: 50 h",
        "2": "The driver already works that day.",
        "7": "The driver is absent.",
    }.items():
        assert reason in objections(calendar, rollout, name, day(3), wanted)[0]


def test_standby_is_used_first_and_cover_lapses_when_the_driver_is_back():
    problem, roster = case("MMMMM..", "NNNNN..")
    problem = RosterProblem(Week(tuple(replace(d, is_standby=d.id == "20N") for d in problem.week.duties)))
    calendar = calendar_of(rollout := roll(problem, roster), absent("1", 1), Employee("spare"))
    assert filled(calendar, day(1)) == {"10M": "2"} and calendar.open_duties(rollout, day(1)) == []
    assert calendar.workday("2", day(1)).standing == "cover"
    assert calendar_of(rollout).workday("2", day(1)).duty.id == "20N"


def test_filling_a_date_moves_a_driver_to_the_duty_that_only_they_may_take():
    rollout = roll(*case(".M.....", ".L.....", "..EEE..", "......."))
    dearer = Employee("3", hours=8)  # and cannot rest after the late duty
    calendar = calendar_of(rollout, absent("1", 1), absent("2", 1), dearer)
    assert filled(calendar, day(1), overtime=True) == {"10M": "3", "20L": "4"}


def test_a_driver_whose_weekly_rest_rules_out_most_of_many_duties_gets_one_of_the_rest():
    problem, roster = case("MMMMMM.", contracts=[{"max_duties": 7, "max_work": 99}])
    many = {f"x{n}": duty(6, 4 + n / 4, 2, f"x{n}") for n in range(30)}
    rollout = roll(problem, roster, days=7, services={day(6): Service(many, {})})
    ((name, _),) = filled(calendar := calendar_of(rollout), day(6), overtime=True).items()
    assert many[name].end <= 9 * HOUR and broken(calendar) == []


def test_the_night_on_which_clocks_go_forward_is_an_hour_shorter():
    rollout = roll(*case(".....NE"), first=dt.date(2027, 3, 22))
    assert broken(calendar_of(rollout)) == []
    (found,) = broken(calendar_of(rollout, zone=ZoneInfo("Europe/Warsaw")))
    assert (found.date, found.rule, found.value) == (dt.date(2027, 3, 28), "daily_rest", 10)


def test_rest_is_checked_across_a_change_of_roster():
    autumn, winter = roll(*case("..LLLLL"), first=day(-28)), roll(*case("E......"))
    for rollout in (autumn, winter):
        (found,) = broken(calendar_of(autumn, others=[winter]), rollout)
        assert found.message == "Mon 4 Jan 2027: rest before the duty: 7 h, and the least allowed is 11 h."


def test_the_list_of_takers_is_everyone_without_an_objection_and_cover_stays_legal():
    taken = 0
    for seed in range(150):
        problem, roster = random_case(seed, chance=0.05)
        if not assess_roster(problem, roster).is_legal:
            continue
        date, holiday = day(10), Service(roll(problem, roster).as_rostered[2].duties, {}, is_special=True)
        calendar = calendar_of(rollout := roll(problem, roster, services={date: holiday}), Employee("spare"))
        duties, before = calendar.open_duties(rollout, date), broken(calendar)
        may = [[not objections(calendar, rollout, name, date, d) for name in calendar.names] for d in duties]
        for wanted, row in zip(duties, may, strict=True):
            takers = {taker.driver for taker in Candidates(calendar, rollout, date).takers(wanted)}
            assert takers == {
                name for name, is_allowed in zip(calendar.names, row, strict=True) if is_allowed
            }, seed
        covers = filled(calendar, date, overtime=True)
        taken += len(covers)
        most = (maximum_bipartite_matching(csr_array(may)) >= 0).sum() if duties else 0
        assert len(set(covers.values())) == len(covers) == most, seed
        assert set(broken(calendar)) <= set(before), seed
    assert taken > 5
