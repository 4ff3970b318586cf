"""Suggestions where lateness has a price."""

import pytest

from scheduling.engine import Settings, minute_price
from scheduling.engine.editing.draft import Draft
from scheduling.engine.editing.options import Adviser
from scheduling.scenarios.punctuality.ranking import price_of_lateness

from ..builders import problem_of, schedule_of, shuttle

PUNCTUAL = Settings(punctuality="punctual")


def takers(draft, settings):
    adviser = Adviser(draft, minute_price(draft.problem.rules, settings))
    return [option for option in adviser.takers(draft.whole("D3")) if option.target]


def draft_of(tight, roomy, last, *duties):
    problem = problem_of([*shuttle(*tight), *shuttle(*roomy, block="2"), *shuttle(*last, block="3")])
    return Draft.of(problem, schedule_of(problem, *duties))


def test_a_tight_change_of_vehicle_costs_what_the_solver_charges_for_it():
    draft = draft_of(
        [(400, 450), (455, 505)],
        [(380, 430), (435, 485)],
        [(515, 545), (550, 580)],
        "1a 1b",
        "2a 2b",
        "3a 3b",
    )
    assert {option.lateness_change for option in takers(draft, Settings())} == {0}
    options = takers(draft, PUNCTUAL)
    assert [option.target for option in options] == ["D2", "D1"]
    for option in options:
        now, was = (
            price_of_lateness(draft.problem, one.assessment, PUNCTUAL)
            for one in (draft.after(option.edit.changes), draft)
        )
        assert option.lateness_change == pytest.approx(now - was, abs=0.02)
    assert options[1].lateness_change > options[0].lateness_change > 0


def test_a_break_that_lateness_would_cut_short_is_named_and_comes_last():
    draft = draft_of(
        [(400, 480), (485, 560)],
        [(370, 450), (455, 530)],
        [(600, 670), (675, 775)],
        "1a 1b",
        "2a 2b",
        "3a 3b",
    )
    safe, risky = takers(draft, PUNCTUAL)
    assert (safe.target, safe.short_chance) == ("D2", 0)
    assert risky.short_chance > 0.2
