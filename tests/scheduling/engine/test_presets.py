"""What each preset's source says, on a duty that keeps it and one that does not."""

import pytest

from scheduling.engine import Settings, solve
from scheduling.engine.presets import PRESETS
from scheduling.engine.rules import Rules

from .builders import driving, duty_of, problem_of


def broken(name, *lengths):
    return {violation.rule for violation in duty_of(driving(*lengths), **dict(PRESETS[name])).violations}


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
        ("poland", (100, 300, 100), (100, 301, 100), "max_split"),
        ("eu-561", (270, 45, 270), (270, 44, 270), "continuous_driving"),
        ("eu-561", (135, 15, 135, 30, 60), (135, 30, 135, 15, 60), "continuous_driving"),
        ("eu-561", (180, 45, 180, 45, 180), (180, 45, 180, 45, 181), "max_driving"),
        ("gb-domestic", (330, 30, 200), (331, 30, 200), "continuous_driving"),
        ("gb-domestic", (150, 29, 151), (150, 29, 152), "continuous_driving"),
        ("germany", (270, 45, 200), (271, 45, 200), "continuous_driving"),
        ("germany", (60, 15) * 4 + (60,), (60, 14) * 4 + (60,), "breaks"),
        ("austria", (120, 20, 120, 20, 60), (120, 20, 120, 19, 60), "continuous_driving"),
        ("austria", (200, 30, 200), (100, 20, 100, 20, 200), "longest_break"),
        ("north-america", (585,), (586,), "max_work"),
    ],
)
def test_a_rule_of_the_source(name, legal, illegal, rule):
    assert not broken(name, *legal)
    assert rule in broken(name, *illegal)


def test_germany_accepts_layovers_of_a_sixth():
    assert not broken("germany", 60, 12, 60, 12, 60, 12, 60, 14, 60)
    assert "pause_ratio" in broken("germany", 60, 12, 60, 12, 60, 12, 60, 13, 60)


def test_north_american_pay():
    def wages(*lengths):
        return duty_of(driving(*lengths), **dict(PRESETS["north-america"])).measures.wages

    assert wages(120) == 8 * 30
    assert wages(525) == 9.5 * 30
    assert wages(225, 240, 240) == 8.5 * 30


@pytest.mark.parametrize("method", ["auto", "ga"])
@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_can_be_solved(name, method):
    problem = problem_of(driving(*[55, 12] * 14, 55), **dict(PRESETS[name]))
    result = solve(problem, Settings(method=method, iterations=5))
    assert result.assessment.is_legal
    assert 2 <= len(result.schedule.duties) <= 4
