"""The generator must keep up with the rule model, or the property tests would pass over a new rule."""

from collections import defaultdict

from pydantic import BaseModel

from .random_problems import random_problem

LABELS = {"Rules.source", "Rules.not_covered", "Pay.currency"}


def collect(value, seen):
    if isinstance(value, tuple):
        for item in value:
            collect(item, seen)
    elif isinstance(value, BaseModel):
        for name, field in value:
            seen[f"{type(value).__name__}.{name}"].add(field)
            collect(field, seen)


def test_every_field_of_the_rules_varies():
    seen = defaultdict(set)
    for problem in map(random_problem, range(150)):
        collect((problem.rules, *problem.network.stops), seen)
    assert {name for name, values in seen.items() if len(values) < 2} == LABELS
