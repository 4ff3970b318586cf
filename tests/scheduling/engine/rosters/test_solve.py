from collections import Counter
from dataclasses import replace

import pytest

from benchmarks.rotating_workforce import Instance, is_solution, problem_of
from scheduling.engine import SolveError
from scheduling.engine import rosters as engine
from scheduling.engine.rosters import ROSTER_PRESETS, Cell, RosterProblem, RosterRules, RosterSettings, Week
from scheduling.engine.rosters.fairness import duties_in, spreads
from tests.scheduling.engine.rosters.random_weeks import duty, plain_week

WEEK = plain_week()


def solve(week=WEEK, rules=None, *, stop=None, start=None, locked=(), **settings):
    problem = RosterProblem(week, rules if isinstance(rules, RosterRules) else RosterRules(**rules or {}))
    settings = RosterSettings(**{"iterations": 1500} | settings)
    return engine.solve_roster(problem, settings, stop, start=start, locked=locked)


@pytest.mark.parametrize("name", ROSTER_PRESETS)
@pytest.mark.parametrize("size", [1, 4])
def test_every_preset_is_met_at_its_bound(name, size):
    result = solve(rules=ROSTER_PRESETS[name], weeks_per_group=size)
    assert result.assessment.is_legal and result.figures["drivers"] == result.figures["driver_bound"] == 10
    if size == 4 and name != "north-america":
        assert [len(group.weeks) for group in result.roster.groups] == [4, 4, 2]


def test_a_seed_repeats_exactly():
    assert solve(seed=3).roster == solve(seed=3).roster != solve(seed=4).roster


def test_depots_and_modes_are_apart_and_each_has_its_standby():
    places = [("North", "bus"), ("North", "tram"), ("South", "bus")]
    duties = [replace(d, id=f"{a}{b}{d.id}", depot=a, mode=b) for a, b in places for d in WEEK.duties]
    result = solve(Week(tuple(duties)), {"standby": [{"per_duty": 0.2}]})
    assert result.assessment.is_legal and result.figures["standby_days"] == 3 * (5 * 2 + 1 + 1)
    assert Counter(report.pool for report in result.assessment.groups) == dict.fromkeys(places, 12)
    assert solve(Week(tuple(duties)), {"same_depot": False, "same_mode": False}).roster.drivers == 29


def test_four_day_weeks_get_their_share_and_part_time_saves_guarantee():
    four = {"name": "four-day", "max_duties": 4, "min_share": 0.3}
    result = solve(rules={"contracts": [{}, four]})
    assert result.assessment.is_legal
    assert Counter(group.contract for group in result.roster.groups) == {"five-day": 8, "four-day": 3}
    light, part = plain_week((6,) * 5, hours=(3, 8)), {"name": "part", "max_work": 25, "guarantee": 20}
    result = solve(light, {"contracts": [{}, part | {"max_share": 0.5}]})
    assert (
        result.assessment.is_legal
        and result.figures["paid_hours"] < 0.85 * solve(light).figures["paid_hours"]
    )


def test_more_drivers_are_offered_and_taken_only_where_they_cost_less_than_overtime():
    heavy = plain_week((12,) * 5, hours=(6, 12))
    fewest, cheapest = solve(heavy), solve(heavy, aim="pay")
    assert fewest.roster.drivers == fewest.figures["driver_bound"] and fewest.hiring[0].first_saves > 0
    assert cheapest.roster.drivers > fewest.roster.drivers
    assert cheapest.figures["paid_hours"] < fewest.figures["paid_hours"]
    assert solve(heavy, drivers=16).roster.drivers == 16
    # Five of these are too many for 40 h, and four are too few.
    assert solve(plain_week((12,) * 5, hours=(9, 9)), aim="pay").roster.drivers == 12


def test_it_adds_the_drivers_that_rules_need_and_counting_does_not():
    result = solve(Week((duty(0), duty(1))), {"runs": {"max_work": 1}})
    assert result.assessment.is_legal and (result.roster.drivers, result.figures["driver_bound"]) == (2, 1)


def test_the_bound_sees_daily_rest_and_sundays_by_the_clock():
    assert solve(Week((duty(0, 16), duty(1, 4)))).figures["driver_bound"] == 2
    night = Week((duty(1), duty(2), duty(5, 22), duty(6, 8)))  # nobody can work both of the last two
    bounds = [
        solve(night, {"sundays": {"min_share_off": 0.5, "begins": begins}}, weeks_per_group=2)
        for begins in (None, 0)
    ]
    assert [(r.roster.drivers, r.figures["driver_bound"]) for r in bounds] == [(2, 2), (4, 4)]
    assert all(result.assessment.is_legal for result in bounds)


def spread(result, key):
    return next(each for each in spreads(result.assessment.groups) if each.measure.key == key)


def test_rotating_groups_share_weekends_and_early_starts_unless_that_is_turned_off():
    week, rules = plain_week((26,) * 5 + (15, 15)), {"hard_duties": {"early_before": 7 * 60}}
    fair, unfair = (
        solve(week, rules, weeks_per_group=8, iterations=6000, preferences={"fair_shares": w}) for w in (1, 0)
    )
    for key, most in (("weekends_off", 1), ("early_starts", 3)):
        apart = [abs(spread(r, key).worst - spread(r, key).best) * 8 / 52 for r in (fair, unfair)]
        assert apart[0] <= most < apart[1]
        assert fair.figures[f"worst_{key}"] == spread(fair, key).worst


def test_a_group_is_early_or_late_on_purpose_and_stays_so():
    result = solve(plain_week((16,) * 5), weeks_per_group=4, early_groups=1, late_groups=1)
    groups = sorted(result.assessment.groups, key=lambda g: sum(duty.start for duty in duties_in(g)))
    assert [report.group.leaning for report in groups] == ["early", "", "", "late"]
    assert len(spread(result, "early_starts").values) == 2 and len(spread(result, "weekends_off").values) == 4
    again = solve(plain_week((16,) * 5), weeks_per_group=4, start=result.roster).roster
    assert [group.leaning for group in again.groups] == [group.leaning for group in result.roster.groups]


def test_fixed_lines_repeat_one_duty_where_that_costs_no_pay():
    monday = plain_week((10,), hours=(7, 8)).duties
    week = Week(tuple(replace(each, day=day) for day in range(5) for each in monday))
    repeating, mixed = (solve(week, preferences={"same_duty": weight}).figures for weight in (1, 0))
    assert repeating["repeating_lines"] == 10 > mixed["repeating_lines"]
    assert repeating["paid_hours"] == mixed["paid_hours"]


def test_an_impossible_duty_is_shown_and_costs_no_further_drivers():
    week = Week((*WEEK.duties, duty(6, 8, 12, "long", driving=12 * 3600)))
    week = Week(tuple(d if d.id == "long" else replace(d, driving=0) for d in week.duties))
    result = solve(week, {"totals": {"week_driving": 11}})
    assert [v.rule for v in result.assessment.violations] == ["week_driving"] and result.roster.drivers == 10


def test_runs_and_successions_in_one_cycle():
    needed = [[3, 3, 3, 3, 3, 2, 2], [2] * 7, [1] * 7]
    instance = Instance(
        9, (2, 4), (3, 6), [(2, 6), (2, 5), (2, 4)], needed, [(3, 1), (3, 2), (2, 1), (3, 0, 1)]
    )
    settings = RosterSettings(weeks_per_group=9, drivers=9, iterations=10_000)
    result = engine.solve_roster(problem_of(instance), settings)
    assert result.assessment.is_legal and is_solution(instance, result.roster)
    assert not is_solution(replace(instance, work_run=(6, 6)), result.roster)


def test_a_solve_that_is_stopped_at_once_still_has_a_legal_roster():
    result = solve(stop=lambda: True, iterations=None)
    assert (result.stop_reason, result.assessment.is_legal) == ("stopped", True)


def test_reoptimising_keeps_locks_covers_what_was_open_and_drops_needless_drivers():
    start = solve(drivers=13).roster
    locked = [Cell("13", 0, day) for day in range(7)]
    start = start.with_cells({Cell("1", 0, day): "" for day in range(7)})
    result = solve(start=start, locked=locked)
    assert result.assessment.is_legal and result.roster.drivers <= 11
    assert result.roster.groups[-1] == start.groups[-1]
    with pytest.raises(SolveError, match="does not have"):
        solve(start=start, locked=[Cell("13", 1, 0)])
