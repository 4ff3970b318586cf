"""The paper's fitness, Eq. 11, for any schedule. The search has a compiled twin, held to this by a test."""

from typing import NamedTuple

from ..problem import Problem
from ..rules.spec import MINUTE
from ..settings import Fitness
from ..validation.validate import Assessment

UNWANTED_BREAK = 10.0  # the impact of a break outside the wanted range
REST_RULES = frozenset(
    {"breaks", "longest_break", "break_window", "max_stretch", "continuous_driving", "pause_ratio"}
)


class FitnessTerm(NamedTuple):
    key: str
    label: str
    value: float
    weight: float


def break_impact(fitness: Fitness, minutes: float) -> float:
    if not fitness.break_min <= minutes <= fitness.break_max:
        return UNWANTED_BREAK
    edge = fitness.break_min if minutes < fitness.break_best else fitness.break_max
    return fitness.best_impact + (1 - fitness.best_impact) * (minutes - fitness.break_best) / (
        edge - fitness.break_best
    )


def drivers_available(problem: Problem) -> float:
    """S_max. Without a cap, a driver per five hours of trips, so that scenarios stay comparable."""
    return problem.rules.max_drivers or max(
        1.0, sum(trip.end - trip.start for trip in problem.trips) / (300 * MINUTE)
    )


def fitness_terms(problem: Problem, assessment: Assessment, fitness: Fitness) -> list[FitnessTerm]:
    """The seven terms; the fitness is the sum of value x weight."""
    duties = [duty.measures for duty in assessment.duties]
    count, total = max(1, len(duties)), max(1, sum(duty.spread for duty in duties))
    between_pieces = [gap.length for duty in assessment.duties for gap in duty.gaps if gap.leaves_vehicle]
    expected = fitness.expected_length * MINUTE
    unrested = sum(any(v.rule in REST_RULES for v in duty.violations) for duty in assessment.duties)
    values = {
        ("duties", "Duties over drivers available"): len(duties) / drivers_available(problem),
        ("breaks", "Impact of breaks between pieces"): sum(
            break_impact(fitness, gap / MINUTE) * gap for gap in between_pieces
        )
        / total,
        ("uncovered", "Share of trips without a driver"): len(assessment.uncovered)
        / max(1, len(assessment.tasks)),
        ("short", "Share of short duties"): sum(duty.is_short for duty in duties) / count,
        ("deviation", "Deviation from the expected length"): sum(
            abs(duty.spread - expected) for duty in duties
        )
        / (count * expected),
        ("changes", "Vehicle changes per duty"): sum(duty.changes for duty in duties)
        / (count * fitness.change_scale),
        ("unrested", "Share of duties without their breaks"): unrested / count,
    }
    return [FitnessTerm(key, label, value, getattr(fitness, key)) for (key, label), value in values.items()]
