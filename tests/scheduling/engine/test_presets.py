"""What each preset's source says, on a duty that keeps it and one that does not."""

from dataclasses import replace

import pytest

from benchmarks.law import lawful
from scheduling.engine import Settings, solve
from scheduling.engine.rules.agreement import Rules
from scheduling.engine.rules.presets import PRESETS

from .builders import driving, duty_of, problem_of, shuttle


def faults(name, trips, **network):
    return {violation.rule for violation in duty_of(trips, **dict(PRESETS[name]), **network).violations}


def broken(name, *lengths):
    return faults(name, driving(*lengths))


def test_standard_is_the_default():
    assert PRESETS["standard"].model_copy(update={"source": "", "not_covered": ""}) == Rules()


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_states_its_source_and_limits(name):
    assert PRESETS[name].source
    assert "not legal advice" in PRESETS[name].not_covered


@pytest.mark.parametrize(
    ("name", "legal", "illegal", "rule"),
    [
        ("poland", (180, 15, 179), (180, 15, 180), "breaks"),
        ("poland", (240, 30, 240), (240, 30, 241), "breaks"),
        ("poland", (170, 15, 170), (170, 14, 170), "breaks"),
        ("poland", (100, 390, 100), (100, 391, 100), "max_work"),
        ("eu-561", (270, 45, 270), (270, 44, 270), "continuous_driving"),
        ("eu-561", (135, 15, 135, 30, 60), (135, 30, 135, 15, 60), "continuous_driving"),
        ("eu-561", (180, 45, 180, 45, 180), (180, 45, 180, 45, 181), "max_driving"),
        ("eu-561", (40, 14) * 6 + (25,), (40, 14) * 6 + (26,), "breaks"),
        ("eu-561", (40, 14) * 6 + (26, 45, 60), (40, 14) * 6 + (27, 45, 60), "max_stretch"),
        ("gb-domestic", (330, 30, 200), (331, 30, 200), "continuous_driving"),
        ("gb-domestic", (150, 29, 151), (150, 29, 152), "continuous_driving"),
        ("germany", (270, 45, 200), (271, 45, 200), "continuous_driving"),
        ("germany", (60, 15) * 4 + (60,), (60, 14) * 4 + (60,), "breaks"),
        ("germany", (269, 10, 30, 45, 30), (270, 10, 30, 45, 30), "continuous_driving"),
        ("austria", (120, 20, 120, 20, 60), (120, 20, 120, 19, 60), "continuous_driving"),
        ("austria", (200, 30, 200), (100, 20, 100, 20, 200), "longest_break"),
        ("north-america", (585,), (586,), "max_work"),
    ],
)
def test_a_rule_of_the_source(name, legal, illegal, rule):
    assert not broken(name, *legal)
    assert rule in broken(name, *illegal)


def test_a_polish_split_lasts_up_to_five_hours_and_needs_another_vehicle():
    def after(minutes):
        return [*shuttle((360, 460)), *shuttle((465 + minutes, 565 + minutes), block="2")]

    assert not faults("poland", after(300))
    assert faults("poland", after(301)) == {"max_split"}


@pytest.mark.parametrize("name", [name for name, preset in PRESETS.items() if preset.splits])
def test_time_beside_a_parked_vehicle_is_no_split(name):
    assert duty_of(driving(60, 240, 60), **dict(PRESETS[name])).measures.splits == 0


def test_germany_accepts_layovers_of_a_sixth():
    assert not broken("germany", 60, 12, 60, 12, 60, 12, 60, 14, 60)
    assert "pause_ratio" in broken("germany", 60, 12, 60, 12, 60, 12, 60, 13, 60)


def test_in_britain_standing_with_the_bus_is_driving():
    minded = {"A": {"unattended": False}}
    assert not faults("gb-domestic", driving(150, 30, 150), stops=minded)
    assert faults("gb-domestic", driving(150, 39, 150), stops=minded) == {"continuous_driving"}


@pytest.mark.parametrize(("start", "rules"), [(249, {"night_work"}), (250, set()), (805, {"night_work"})])
def test_the_eu_limits_work_that_reaches_into_the_night(start, rules):
    spans = (start, start + 200), (start + 300, start + 500), (start + 600, start + 636)
    assert faults("eu-561", shuttle(*spans)) == rules


@pytest.mark.parametrize("name", ["poland", "gb-domestic", "germany", "austria"])
def test_one_trip_over_50_km_brings_the_whole_duty_under_the_regulation(name):
    *others, last = driving(120, 30, 120, 20, 60)
    assert not faults(name, [*others, replace(last, km=50)])
    assert faults(name, [*others, replace(last, km=50.1)]) == {"long_route"}


@pytest.mark.parametrize("name", [name for name in PRESETS if name != "standard"])
def test_a_solve_keeps_the_statutes_by_an_independent_check(name):
    """Long trips, a night shift and a stop where the bus must be minded."""
    trips = [
        replace(run, start=run.start - 3 * 3600, end=run.end - 3 * 3600, km=60 if number % 9 == 4 else 20)
        for number, run in enumerate(driving(*[55, 16, 50, 31, 45, 5] * 6, 55))
    ]
    trips[6:8] = replace(trips[6], destination="B"), replace(trips[7], origin="B")
    problem = problem_of(trips, stops={"B": {"unattended": False}}, **dict(PRESETS[name]))
    result = solve(problem, Settings(iterations=3))
    assert result.assessment.is_legal
    assert lawful(name, problem, result)["faults"] == []
    assert any("trip over 50 km" in note for note in result.notes) == bool(problem.rules.long_routes)


def test_north_american_pay():
    def wages(*lengths):
        return duty_of(driving(*lengths), **dict(PRESETS["north-america"])).measures.wages

    assert wages(120) == 8 * 30
    assert wages(525) == 9.5 * 30
    assert wages(225, 60, 240) == 9.5 * 30
    split = [*shuttle((360, 585)), *shuttle((830, 1065), block="2")]
    assert duty_of(split, **dict(PRESETS["north-america"])).measures.wages == 8.5 * 30


@pytest.mark.parametrize("method", ["auto", "ga"])
@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_can_be_solved(name, method):
    problem = problem_of(driving(*[55, 12] * 14, 55), **dict(PRESETS[name]))
    result = solve(problem, Settings(method=method, iterations=5))
    assert result.assessment.is_legal
    assert 2 <= len(result.schedule.duties) <= 4
