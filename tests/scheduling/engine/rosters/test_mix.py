from collections import Counter
from dataclasses import replace

import pytest

from scheduling.engine.rosters import ROSTER_PRESETS, RosterProblem, RosterRules, Week, assess_roster
from scheduling.engine.rosters.mix import for_staff
from scheduling.engine.rosters.staff import Employee, allocate
from tests.scheduling.engine.rosters.random_weeks import plain_week
from tests.scheduling.engine.rosters.test_solve import solve

LIGHT = plain_week((12,) * 5, hours=(3, 9))


def staff(*hours, **more):
    return [Employee(f"{more}{n}", hours=each, **more) for n, each in enumerate(hours)]


@pytest.mark.parametrize(
    ("preset", "drivers", "weeks"),
    [
        ("north-america", staff(*[40] * 13), {"five-day": 12}),
        ("standard", staff(*[40] * 7, 38, 20, 20, 22, 22), {"five-day": 8, "22 h": 4}),
        ("standard", staff(*[30] * 14), {"30 h": 12}),
    ],
)
def test_every_week_has_a_driver_whom_it_suits(preset, drivers, weeks):
    rules = for_staff(RosterProblem(LIGHT, ROSTER_PRESETS[preset]), drivers)
    result = solve(LIGHT, RosterRules.model_validate(rules.model_dump()))
    assert result.assessment.is_legal and Counter(g.contract for g in result.roster.groups) == weeks
    assert len(allocate(RosterProblem(LIGHT, rules), result.roster, drivers, {}, {})) == result.roster.drivers


def test_part_time_weeks_are_in_the_depots_of_their_drivers():
    week = Week(tuple(replace(d, id=f"{at}{d.id}", depot=at) for at in "NS" for d in LIGHT.duties))
    drivers = staff(*[40] * 20) + staff(20, 20, 20, depot="s")
    problem = RosterProblem(week, for_staff(RosterProblem(week), drivers))
    result = solve(week, problem.rules)
    assert [g.pool.depot for g in result.assessment.groups if g.contract.name == "20 h"] == ["S"] * 3
    all_full_time = replace(
        result.roster, groups=tuple(replace(g, contract="") for g in result.roster.groups)
    )
    assert [(v.rule, v.limit) for v in assess_roster(problem, all_full_time).violations] == [
        ("contract_share", 3)
    ]


def test_standby_can_be_for_one_day_and_depot():
    week = Week(
        tuple(replace(d, id=f"{at}{d.id}", depot=at) for at in "NS" for d in LIGHT.duties), first_day=6
    )
    rules = RosterRules(standby=[{"per_duty": 0, "least": 2, "day": "Mon", "depot": "S"}])
    standby = [(d.day, d.depot) for d in RosterProblem(week, rules).duties.values() if d.is_standby]
    assert standby == [(1, "S")] * 2
