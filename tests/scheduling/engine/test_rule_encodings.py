"""The rules on duties are encoded five times. Each encoding reads a field, or is declared here to ignore it.

So a new field fails these tests until every encoding has been thought about. That a field is read rightly is
for the tests that hold the encodings to the validator.
"""

from contextlib import contextmanager
from dataclasses import replace
from fnmatch import filter as matching
from typing import get_args
from unittest.mock import patch

import pytest

from scheduling.engine import Rules, Schedule, Settings, assess, replay
from scheduling.engine.blocks.crew_cost import crew_rules
from scheduling.engine.blocks.flow import minimum_fleet
from scheduling.engine.blocks.search import first_fleet
from scheduling.engine.blocks.shaping import first_crew
from scheduling.engine.blocks.tables import build_model
from scheduling.engine.compiled.control import Control
from scheduling.engine.duties import exact
from scheduling.engine.duties.instance import Instance
from scheduling.engine.inputs.trips import Stop
from scheduling.engine.rules.spec import Spec
from scheduling.engine.schedule import Duty
from scheduling.engine.validation.tasks import working_order

from .builders import driving, kept_blocks, problem_of, tasks_in
from .random_problems import PLACES, random_problem

LABELS = "Rules.name Rules.source Rules.not_covered Pay.currency Lengths.long_break"  # they limit nothing
OF_VEHICLES = "TravelRules.min_layover TravelRules.recovery_share"
IGNORED = {
    "validator": "",
    "compiled": OF_VEHICLES,
    # Each of these matters only beside a rule or a price that the exact method refuses.
    "exact": f"""
        {OF_VEHICLES} Breaks.stretch_includes_travel ContinuousDriving.* LongRoutes.* PauseRatio.* Pay.*
        Quota.* Splits.paid_share UnpaidBreaks.* DutyType.*_start DutyType.*_end DutyType.m* DutyType.name
        DutyType.split DutyType.hourly_rate
    """,
    # It only steers the building of blocks: the duty search and the validator apply every rule afterwards.
    "shaping": """
        Breaks.earliest_start Breaks.latest_start Breaks.stretch_includes_travel Changes.changeover_*
        Changes.min_* Changes.rejoining_is_change Changes.relief_on_arrival ContinuousDriving.travel_counts
        DutyType.* Lengths.* Limits.min_spread LongRoutes.* NightWork.* PauseRatio.above_driving
        PauseRatio.pause_at_cap Prices.line_change Prices.long Prices.short Prices.travel_minute Quota.*
        Rules.max_drivers Rules.type_required UnpaidBreaks.centre* UnpaidBreaks.margin
        UnpaidBreaks.needs_break
    """,
    # It asks only whether lateness takes a break or a pause away, and starts from the validator's measures.
    "replay": f"""
        {OF_VEHICLES} Breaks.earliest_start Breaks.latest_start Changes.changeover Changes.m* Changes.r*
        Changes.changeover_after_travel Changes.depot_ends_piece Changes.same_* DutyType.* Lengths.* Limits.m*
        Limits.return_to_start Limits.sign_* LongRoutes.* NightWork.* Pay.* Prices.* Quota.* Rules.* Signing.*
        Splits.max_* Splits.paid_share UnpaidBreaks.*
    """,
}


def fields_of(model):
    """Of the model and those inside it, without the fields that only hold a section."""
    for name, field in model.model_fields.items():
        inner = [kind for kind in (field.annotation, *get_args(field.annotation)) if is_section(kind)]
        yield from fields_of(inner[0]) if inner else [f"{model.__name__}.{name}"]


def is_section(kind):
    return isinstance(kind, type) and not get_args(kind) and issubclass(kind, Spec)


@contextmanager
def noting_reads(read):
    def noted(section, name):
        read.add(f"{type(section).__name__}.{name}")
        return object.__getattribute__(section, name)

    with patch.object(Spec, "__getattribute__", noted):
        yield


def in_one_duty(problem):
    return Schedule(kept_blocks(problem), (Duty("D", tuple(task.id for task in tasks_in(problem))),))


def validator(problem, tracing):
    with tracing:
        assess(problem, in_one_duty(problem))


def compiled(problem, tracing):
    with tracing:
        Instance.of(problem, tasks_in(problem), [])


def exact_model(problem, tracing):
    """A rule that it refuses counts as handled."""
    with tracing:
        list(exact._unmodelled(problem.rules, has_long_trip=False))
        exact._Model(problem, sorted(tasks_in(problem), key=working_order), problem.rules.max_drivers)


def shaping(problem, tracing):
    with tracing:
        model = build_model(problem, Settings().vehicles)
        fleet = first_fleet(model, minimum_fleet(model, Control(3600))[0], Control(3600))
        first_crew(model, fleet, crew_rules(model), Settings())


def replayed_breaks(problem, tracing):
    assessment = assess(problem, in_one_duty(problem))
    with tracing:
        assert replay(problem, assessment).figures


ENCODINGS = dict(zip(IGNORED, (validator, compiled, exact_model, shaping, replayed_breaks), strict=True))


@pytest.mark.parametrize("name", ENCODINGS)
def test_every_field_is_read_or_declared_ignored(name):
    fields, read = set(fields_of(Rules)), set()
    stops = tuple(Stop(place, f"Stop {place}", 50 + number / 50, 20) for number, place in enumerate(PLACES))
    for problem in (problem_of(driving(30)), *(random_problem(seed, 6) for seed in range(60))):
        ENCODINGS[name](replace(problem, stops=stops), noting_reads(read))
    declared = [matching(fields, pattern) for pattern in f"{LABELS} {IGNORED[name]}".split()]
    assert all(declared), "a pattern matches no field"
    ignored = set().union(*declared)
    assert not fields - read - ignored, "neither read nor declared ignored"
    assert not read & ignored, "declared ignored, but read"
