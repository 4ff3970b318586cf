"""Each rule at its limit and just past it, worked out by hand."""

import subprocess
import sys
from dataclasses import replace

import pytest
from pydantic import ValidationError

from scheduling.engine import PRESETS
from scheduling.engine import rosters as engine
from scheduling.engine.rosters import (
    ROSTER_PRESETS,
    Cell,
    Group,
    Period,
    Roster,
    RosterProblem,
    RosterRules,
    Week,
)
from tests.scheduling.engine.rosters.random_weeks import duty

TIMES = {
    "E": (5, 8),
    "M": (9, 8),
    "N": (10, 8),
    "L": (14, 8),
    "X": (8, 10),
    "s": (9, 4),
    "a": (7, 8),
    "n": (18, 8.5),
    "W": (5, 14),
    "V": (5, 16),
}
ANY_WEEK = {"contracts": [{"max_duties": 7, "max_work": 99}]}
WITHIN_DAY = {"reduced": 9, "within_day": True}
EU = ANY_WEEK | {"weekly_rest": {"length": 45, "reduced": 24}}


def case(*groups, **rules):
    """A group is its weeks, between spaces: a letter of `TIMES` for each duty, and a dot for a day off."""
    duties, made = [], []
    for number, text in enumerate(groups, 1):
        weeks = [[f"{number}{n}{x}" * (x != ".") for x in week] for n, week in enumerate(text.split())]
        duties += [duty(day, *TIMES[x[-1]], x) for week in weeks for day, x in enumerate(week) if x]
        made.append(Group(str(number), tuple(map(tuple, weeks))))
    return RosterProblem(Week(tuple(duties)), RosterRules.model_validate(rules)), Roster(tuple(made))


def found(*groups, **rules):
    return [(v.rule, v.value, v.limit) for v in engine.assess_roster(*case(*groups, **rules)).violations]


@pytest.mark.parametrize(
    ("legal", "illegal", "rules", "violation"),
    [
        ("NE.....", "La.....", {}, ("daily_rest", 9, 11)),
        ("M.....L", "E.....L", {}, ("daily_rest", 7, 11)),
        ("sssss..", "ssssss.", {}, ("week_duties", 6, 5)),
        ("XXXXM..", "XXXXX..", {}, ("week_work", 50, 48)),
        ("..MMMMM M......", "..MMMMM MM.....", {}, ("weekly_rest_due", 152, 144)),
        ("MMMMML.", "EMMMML.", ANY_WEEK, ("weekly_rest", 31, 35)),
        (
            "LaLa...",
            "LaLaLa.",
            ANY_WEEK | {"weekly_rest": None, "daily_rest": {"reduced": 9, "reductions": 2}},
            ("reduced_rests", 3, 2),
        ),
        ("MMMMMM. MMMMM..", "MMMMMM. MMMMMM. MMMMM..", EU, ("weekly_rest_due", 440, 144)),
        ("MMMMMM. MMMMM..", "EMMMML. EMMML..", EU, ("weekly_rest_repaid", 55, 59)),
        ("MMMM...", "MMMMM..", {"totals": {"fortnight_driving": 64}}, ("fortnight_driving", 80, 64)),
        ("MMMMM.. MMM....", "MMMMM.. MMMM...", {"totals": {"average_work": 32}}, ("average_work", 36, 32)),
        (
            "......M M......",
            "......M ......M M......",
            {"sundays": {"max_in_a_row": 1}},
            ("sundays_in_a_row", 2, 1),
        ),
        ("......M M......", "......M", {"sundays": {"min_share_off": 0.5}}, ("sundays_off", 0, 1)),
        ("a......", "E......", {"sundays": {"max_in_a_row": 3, "begins": 6}}, ("sundays_in_a_row", 9999, 3)),
        (".....L.", ".....n.", {"sundays": {"min_share_off": 0.3, "begins": 0}}, ("sundays_off", 0, 1)),
        (
            "......M M...... ......M M......",
            "......M ......M M...... M......",
            {"sundays": {"min_share_off": 0.5, "share_weeks": 2}},
            ("sundays_off", 0, 1),
        ),
        (
            "MMMMM.. MMM.... MMMMM.. MMM....",
            "MMMMM.. MMMMM.. MMM.... MMM....",
            {"totals": {"average_work": 32, "average_weeks": 2}},
            ("average_work", 40, 32),
        ),
        ("W......", "V......", {"daily_rest": WITHIN_DAY}, ("rest_within_day", 8, 9)),
        ("WaWWW..", "WWWWW..", ANY_WEEK | {"daily_rest": WITHIN_DAY}, ("reduced_rests", 4, 3)),
        ("LN.....", "LM.....", {"daily_rest": {"margin": 30}}, ("rest_margin", 11, 11.5)),
        ("MMMMM..", "XMMMM..", {"totals": {"week_work": 40}}, ("lawful_week_work", 42, 40)),
        (
            "EEaEE..",
            "EEEaE..",
            {"hard_duties": {"early_before": 360, "max_early_run": 2}},
            ("max_early_run", 3, 2),
        ),
        ("XMX....", "X.....X", {"hard_duties": {"max_long_run": 1}}, ("max_long_run", 2, 1)),
        (".MMMMM.", "MM.MM..", {"runs": {"min_off": 2}}, ("min_off_run", 1, 2)),
        ("M....MM", "MM...MM", {"runs": {"max_work": 3}}, ("max_work_run", 4, 3)),
        (
            "L..E...",
            "L.E....",
            {"forbidden": [{"first": "late", "then": "early", "days_off": 1}]},
            ("succession", 1, 0),
        ),
    ],
)
def test_a_rule_gives_its_value_and_limit(legal, illegal, rules, violation):
    assert found(legal, **rules) == []
    assert found(illegal, **rules) == [violation]


def test_a_violation_says_where_and_by_how_much():
    (violation,) = engine.assess_roster(*case("....... ..La...")).violations
    assert (
        violation.message == "Group 1, week 2, Thu: rest before the duty: 9 h, and the least allowed is 11 h."
    )
    assert (violation.group, violation.week, violation.day, violation.duty_id) == ("1", 1, 3, "11a")


def test_cover_depots_and_shares():
    week = Week((duty(0, depot="North"), duty(1, depot="South"), duty(2, depot="North")))
    rules = RosterRules(contracts=(engine.Contract(), engine.Contract(name="short", max_share=0.4)))
    roster = Roster(
        (Group("1", (("D0", "D1", "", "gone", "", "", ""),), "short"), Group("2", (("D0", *[""] * 6),)))
    )
    violations = engine.assess_roster(RosterProblem(week, rules), roster).violations
    assert {v.rule for v in violations} == {
        "same_depot",
        "unknown_duty",
        "covered_twice",
        "uncovered",
        "contract_share",
    }


def test_pay_is_split_and_one_more_driver_is_weighed():
    problem, roster = case(*["XXXXM.."] * 5, "M.M....")
    assessment = engine.assess_roster(problem, roster)
    figures = engine.roster_figures(problem, assessment)
    keys = (
        "work_hours",
        "guarantee_hours",
        "overtime_hours",
        "paid_hours",
        "single_days_off",
        "weekends_off",
    )
    assert [figures[key] for key in keys] == [216, 24, 60, 300, 1, 6]
    assert set(figures) == {figure.key for figure in engine.ROSTER_FIGURES}
    assert [(each.drivers, each.saves) for each in engine.hiring(problem, assessment)] == [(1, 20)]
    problem, roster = case(*["XXXXM.."] * 5, pay={"overhead": 20})
    assert engine.hiring(problem, engine.assess_roster(problem, roster)) == ()


def test_judging_only_what_a_swap_changed_gives_the_same_verdict():
    problem, roster = case("EEEEE..", "LLLLL..", "MMMMM..")
    before, swapped = engine.assess_roster(problem, roster), roster.swapped(Cell("1", 0, 1), Cell("2", 0, 1))
    after = engine.assess_roster(problem, swapped, before)
    assert after == engine.assess_roster(problem, swapped) and len(after.violations) == 2
    assert after.groups[2] is before.groups[2]


def test_a_problem_and_a_roster_survive_storage():
    problem, roster = case("EEEEE.. LL.....", standby=[{"least": 1}])
    timed = (replace(d, periods=(Period("driving", d.start, d.end),)) for d in problem.week.duties)
    problem = RosterProblem(Week(tuple(timed), first_day=2), problem.rules)
    loaded = engine.load_roster_problem(engine.dump_roster_problem(problem))
    assert len({id(duty.periods) for duty in loaded.week.duties}) == 2
    assert (loaded, loaded.duties) == (problem, problem.duties)
    assert engine.load_roster(engine.dump_roster(roster)) == roster


@pytest.mark.parametrize(
    "rules",
    [
        {"kinds": [{"name": "early", "latest_start": 400}]},
        {"forbidden": [{"first": "night", "then": "early"}]},
        {"contracts": [{"max_share": 0.5}]},
        {"contracts": [{}, {}]},
        {"daily_rest": {"length": 9, "reduced": 11}},
    ],
)
def test_contradictory_rules_are_refused(rules):
    with pytest.raises(ValidationError):
        RosterRules.model_validate(rules)


def test_every_country_with_duty_rules_has_roster_rules():
    assert {"standard", "poland", "eu-561", "gb-domestic", "germany", "austria", "north-america"} <= (
        set(ROSTER_PRESETS) & set(PRESETS)
    )
    added = {"source", "not_covered", "overtime", "totals"}  # which bind only cover on real dates
    assert ROSTER_PRESETS["standard"].model_dump(exclude=added) == RosterRules().model_dump(exclude=added)


def test_a_rest_of_11_h_is_reduced_if_only_10_h_of_it_lie_within_the_day():
    week = Week(tuple(duty(day, 5 + day, 14) for day in range(5)))
    roster = Roster((Group("1", (("D0", "D1", "D2", "D3", "D4", "", ""),)),))
    for within_day, faults in ((False, []), (True, [("reduced_rests", 4)])):
        rules = RosterRules(**ANY_WEEK, daily_rest={"reduced": 9, "within_day": within_day})
        violations = engine.assess_roster(RosterProblem(week, rules), roster).violations
        assert [(v.rule, v.value) for v in violations] == faults


def test_importing_it_does_not_load_the_compiler():
    code = "import sys, scheduling.engine.rosters.cover; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
