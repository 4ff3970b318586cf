"""What one duty adds to the figure that a heuristic minimises: its cost, or its share of Eq. 11."""

from typing import NamedTuple

from ..compiled.jit import Array, Record, as_int, step
from ..compiled.roads import Roads
from ..results.fitness import UNWANTED_BREAK
from ..rules.spec import MINUTE
from ..settings import Fitness
from .judge import Verdict, finish, link, walk
from .rule_table import NO_DUTY, highest_cost, typical_cost

ILLEGAL = 3.0  # duties that one illegal duty counts as


class Objective(NamedTuple):
    unit: float  # about the value of one duty
    illegal: float
    cost: float = 0.0
    duty: float = 0.0
    change: float = 0.0
    short: float = 0.0
    deviation: float = 0.0
    impact: float = 0.0
    expected: float = 0.0
    break_min: float = 0.0
    break_best: float = 1.0
    break_max: float = 2.0
    best_impact: float = 0.0
    emptying: float = 0.0  # a discount on a duty that is nearly gone, which draws the search to remove it


def cost_objective(rules: Record) -> Objective:
    return Objective(unit=typical_cost(rules), illegal=ILLEGAL * highest_cost(rules), cost=1.0)


def fitness_objective(fitness: Fitness, drivers: float, duties: int, total_time: float) -> Objective:
    """Eq. 11 with its denominators held at a known schedule's, which makes it a sum over duties."""
    unit = (fitness.duties + 0.05) / drivers
    return Objective(
        unit=unit,
        illegal=ILLEGAL * unit + (fitness.unrested + fitness.short + fitness.changes) / duties,
        duty=fitness.duties / drivers,
        change=fitness.changes / (duties * fitness.change_scale),
        short=fitness.short / duties,
        deviation=fitness.deviation / (duties * fitness.expected_length * MINUTE),
        impact=fitness.breaks / total_time,
        expected=float(fitness.expected_length * MINUTE),
        break_min=float(fitness.break_min * MINUTE),
        break_best=float(fitness.break_best * MINUTE),
        break_max=float(fitness.break_max * MINUTE),
        best_impact=float(fitness.best_impact),
    )


@step
def break_impact(objective: Objective, seconds: int) -> float:
    """f(w) x w of the second term."""
    if seconds < objective.break_min or seconds > objective.break_max:
        return UNWANTED_BREAK * seconds
    edge = objective.break_min if seconds < objective.break_best else objective.break_max
    slope = (1 - objective.best_impact) / (edge - objective.break_best)
    return (objective.best_impact + slope * (seconds - objective.break_best)) * seconds


@step
def value_of(objective: Objective, rules: Record, verdict: Verdict, changes: int) -> float:
    """Without the impact of breaks between pieces, which belongs to the links."""
    unfilled = max(0.0, 1 - verdict.spread / min(rules.max_spread, rules.max_work))
    return float(
        objective.cost * verdict.cost
        + objective.duty
        + objective.change * changes
        + objective.short * verdict.is_short
        + objective.deviation * abs(verdict.spread - objective.expected)
        - objective.emptying * unfilled * unfilled
        + (0.0 if verdict.legal else objective.illegal)
    )


@step
def appraise(
    objective: Objective, rules: Record, travel: Roads, tasks: Array, states: Array, path: Array, count: int
) -> tuple[float, int]:
    """The value and tally of `path[:count]` as one duty. One that nothing could mend pays for every task."""
    if count == 0:
        return 0.0, NO_DUTY
    if not walk(rules, travel, tasks, states, path, as_int(0), count):
        return objective.illegal * (1 + count), NO_DUTY
    last = states[count - 1]
    verdict = finish(rules, travel, states, last, tasks[path[count - 1]])
    value = value_of(objective, rules, verdict, as_int(last.changes))
    if objective.impact:
        for position in range(1, count):
            gap = link(rules, travel, tasks[path[position - 1]], tasks[path[position]])
            if gap.leaves:
                value += objective.impact * break_impact(objective, gap.length)
    return value, verdict.tally
