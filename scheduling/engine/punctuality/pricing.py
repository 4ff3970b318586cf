"""What lateness costs the optimiser.

A link costs the lateness that it is expected to pass on, which falls off exponentially with its slack. A
break counts only after a margin for the lateness that is likely on arrival there.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..problem import Problem
from ..rules.agreement import Rules
from ..rules.spec import MINUTE
from ..schedule import TaskId
from ..settings import Settings
from ..validation.measures import Gap, gaps_of
from ..validation.tasks import Task, working_order
from .delays import NOBODY, Ints, change_slack, delays_of

Floats = NDArray[np.float64]

#: The price of a minute of lateness passed on, as a share of a full duty's cost.
MINUTE_PRICES = {"cheapest": 0.0, "balanced": 0.055, "punctual": 0.15}
BREAK_RISK = 0.13  # the chance that lateness exceeds a break's margin, when balanced
LEAST_BREAK_RISK = 0.02
TYPICAL_DELAY = 4 * MINUTE


class Risk(NamedTuple):
    """By trip or task, for its lateness on arrival."""

    price: Floats  # of the lateness that it passes on through a link with no slack
    decay: Floats  # per second of slack
    margin: Ints  # the seconds of a break after it that do not count


class TaskRisk(NamedTuple):
    """For the tasks of fixed blocks, each in the order given."""

    arrival: Risk
    reach: Floats  # how many departures share a delay to a task's start: its own, and a part of later ones
    overrun: Ints  # on an average day; it counts towards a limit on continuous driving
    blocks_price: float  # of all that the buses pass on, which no choice of duties changes

    def only(self, chosen: list[int]) -> "TaskRisk":
        arrival = Risk._make(column[chosen] for column in self.arrival)
        return TaskRisk(arrival, self.reach[chosen], self.overrun[chosen], self.blocks_price)

    def without_margins(self, where: NDArray[np.bool_]) -> "TaskRisk":
        arrival = self.arrival._replace(margin=self.arrival.margin * ~where)
        return self._replace(arrival=arrival, overrun=self.overrun * ~where)


def full_duty_cost(rules: Rules) -> float:
    """About what a long duty costs, which lets other prices suit any rule set."""
    prices, limits = rules.prices, rules.limits
    rates = [rules.pay.hourly_rate, *(kind.hourly_rate or 0 for kind in rules.duty_types)]
    per_minute = prices.minute + prices.paid_minute + prices.wages * max(rates) / 60
    return max(prices.duty + per_minute * min(limits.max_spread, limits.max_work or 540, 540), 1.0)


def minute_price(rules: Rules, settings: Settings) -> float:
    """Of a minute of lateness passed on; 0 where lateness is not priced."""
    if settings.lateness_price is not None:
        return settings.lateness_price
    return MINUTE_PRICES[settings.punctuality] * full_duty_cost(rules)


def risk_of(lateness: NDArray[np.integer], rules: Rules, price: float) -> Risk:
    """From lateness by day. The exponential has the sample's first two moments."""
    late = np.maximum(0, lateness).astype(float)
    mean, mean_square = late.mean(axis=1), (late**2).mean(axis=1)
    decay = 1 / np.maximum(MINUTE / 2, mean_square / np.maximum(2 * mean, 1e-9))
    if not price:
        return Risk(0 * mean, decay, np.zeros(len(late), int))
    balanced = MINUTE_PRICES["balanced"] * full_duty_cost(rules)
    chance = np.clip(BREAK_RISK * (balanced / price) ** 0.7, LEAST_BREAK_RISK, 1)
    margin = np.quantile(late, 1 - chance, axis=1, method="hazen")
    return Risk(price * mean / MINUTE, decay, margin.round().astype(int))


def task_risk(problem: Problem, tasks: Sequence[Task], price: float) -> TaskRisk:
    """`tasks` are all those of the blocks, block by block, since lateness adds up along each."""
    delays = delays_of(problem, tasks)
    reach = np.ones(len(tasks))
    carried = np.exp(-np.maximum(0, delays.by_bus.slack) / TYPICAL_DELAY) * (delays.by_bus.before != NOBODY)
    for n in range(len(tasks) - 1, 0, -1):
        reach[n - 1] += carried[n] * reach[n]
    departures = delays.start[[n for n, task in enumerate(tasks) if not task.id.part]]
    blocks_price = price * float(departures.sum(axis=0).mean()) / MINUTE
    overrun = np.maximum(0, (delays.end - delays.start)[:-1].mean(axis=1)).round().astype(int)
    return TaskRisk(risk_of(delays.end[:-1], problem.rules, price), reach, overrun, blocks_price)


def lateness_price(
    problem: Problem, risk: TaskRisk, tasks: Sequence[Task], duties: Iterable[Sequence[Task]]
) -> float:
    """Of the blocks, and of these duties' moves between vehicles."""
    numbers = {task.id: number for number, task in enumerate(tasks)}
    gaps = (gap for duty in duties for gap in gaps_of(problem, sorted(duty, key=working_order)))
    return risk.blocks_price + changes_price(risk, numbers, gaps)


def changes_price(risk: TaskRisk, numbers: Mapping[TaskId, int], gaps: Iterable[Gap]) -> float:
    """Of the lateness that drivers carry from one vehicle to another."""
    total = 0.0
    for gap in gaps:
        if gap.leaves_vehicle:
            a, b = numbers[gap.before.id], numbers[gap.after.id]
            fading = np.exp(-max(0, change_slack(gap)) * risk.arrival.decay[a])
            total += float(risk.arrival.price[a] * risk.reach[b] * fading)
    return total
