"""Completion bounds know continuous driving, the long break and the way home."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from scheduling.demo.generator import generate_city
from scheduling.engine import Settings, solve
from scheduling.engine.compiled.control import Control
from scheduling.engine.duties.colgen.completion import empty_bounds
from scheduling.engine.duties.colgen.pricing import Pricer
from scheduling.engine.duties.colgen.relaxation import Relaxation
from scheduling.engine.duties.colgen.spells import RESET, spell_rule_of
from scheduling.engine.duties.colgen.state_space import Resolution
from scheduling.engine.duties.cuts import best_cut, block_paths
from scheduling.engine.duties.instance import Instance
from scheduling.engine.duties.objective import cost_objective
from scheduling.engine.duties.rule_table import rule_table
from scheduling.engine.rules.presets import PRESETS

from .builders import tasks_in


@cache
def city(preset):
    return replace(generate_city(250), rules=PRESETS[preset])


def resets(preset, pauses, most_sets=8):
    table, parts = spell_rule_of(rule_table(PRESETS[preset])[0], most_sets).next_progress, 0
    for pause in pauses:
        parts = table[min(pause, len(table) - 1), parts]
        if parts == RESET:
            return True
    return False


@pytest.mark.parametrize(
    ("preset", "pauses", "expected"),
    [
        ("eu-561", [45], True),
        ("eu-561", [15, 5, 30], True),
        ("eu-561", [30, 15], False),
        ("eu-561", [14, 44], False),
        ("austria", [20, 20], True),
        ("austria", [20, 19], False),
        ("austria", [15, 29, 15], True),
        ("austria", [0, 14, 14, 14], False),
    ],
)
def test_pauses_end_a_spell_as_the_patterns_say(preset, pauses, expected):
    assert resets(preset, pauses) == expected


def test_without_room_for_the_parts_the_last_one_alone_ends_a_spell():
    assert resets("eu-561", [30], most_sets=1)
    assert not resets("eu-561", [29, 29], most_sets=1)


@pytest.mark.parametrize("preset", ["eu-561", "north-america"])
def test_bounds_by_spell_and_home_leave_fewer_labels_to_follow(preset):
    instance = Instance.of(city(preset), tasks_in(city(preset)), np.zeros(0, int))
    cut = best_cut(instance.work, block_paths(instance.work), cost_objective(instance.rules))
    relaxation = Relaxation.around(instance, instance.solution(cut), np.random.default_rng(0))
    for _ in range(80):
        relaxation.round(Control(np.inf))
    plain, fine = (
        Pricer(instance, empty_bounds(instance.work, resolution))
        .feasible_duals(relaxation.duals, 4096, Control(np.inf))
        .labels
        for resolution in (Resolution(2, 10), Resolution(2, 10, sets=8, homes=64))
    )
    assert fine < 0.9 * plain


@pytest.mark.parametrize("preset", ["eu-561", "austria"])
def test_the_bound_comes_close_to_the_result_under_an_agreement(preset):
    result = solve(city(preset), Settings(iterations=80, gap=0.02, time_limit=3600))
    assert result.assessment.is_legal
    assert result.gap <= 0.02
