"""From the sorted samples of a figure, and its value in the rules before, to the value to propose."""

import math
from statistics import mean
from typing import Any

from ..rules.agreement import MOST_LINES, Rules
from .evidence import FIRM_FROM, MANY

BREAK_STEP, MEAL_STEP = 15, 5  # minutes; agreements grant breaks in such parts
# More recovery than this is taken for what a headway leaves over, unless the links show a sharp edge.
USUAL_RECOVERY, USUAL_LAYOVER = 0.1, 5  # of the running time; minutes
LINE_CHANGE_MINUTES = 5  # of work: the price where the planners change line once in a duty


def largest(values: list[float], before: Any, rules: Rules) -> Any:
    return math.ceil(values[-1]) if values else before


def smallest(values: list[float], before: Any, rules: Rules) -> Any:
    return math.floor(values[0]) if values else before


def raised(values: list[float], before: Any, rules: Rules) -> Any:
    return max(before, largest(values, before, rules))


def lowered(values: list[float], before: Any, rules: Rules) -> Any:
    return min(before, smallest(values, before, rules))


def total_breaks(values: list[float], before: Any, rules: Rules) -> Any:
    """More than one break is asked for only where many duties show it, and some have no more."""
    least = int(values[0] // BREAK_STEP * BREAK_STEP) if values else 0
    is_shown = len(values) >= MANY and values[FIRM_FROM - 1] < least + BREAK_STEP
    return least if is_shown else min(least, rules.breaks.min_break)


def meal(values: list[float], before: Any, rules: Rules) -> Any:
    least = int(values[0] // MEAL_STEP * MEAL_STEP) if values else 0
    return least if len(values) >= MANY else min(least, rules.breaks.min_break)


def _kept_by(values: list[float], share: float) -> float:
    return values[int((1 - share) * len(values))]


def recovery_share(values: list[float], before: Any, rules: Rules) -> Any:
    if not values:
        return before
    usual = math.floor(100 * min(_kept_by(values, 0.9), USUAL_RECOVERY) + 1e-6) / 100
    return max(usual, math.floor(20 * _kept_by(values, 0.99) + 1e-6) / 20)


def layover(values: list[float], before: Any, rules: Rules) -> Any:
    if not values:
        return before
    least = math.floor(_kept_by(values, 0.99))
    return least if _kept_by(values, 0.95) < least + 1 else min(least, USUAL_LAYOVER)


def lines(values: list[float], before: Any, rules: Rules) -> Any:
    return int(values[-1]) if values[-1] <= MOST_LINES else None


def line_change_price(values: list[float], before: Any, rules: Rules) -> Any:
    """The rarer the planners make a change of line, the more it must have been worth avoiding."""
    prices = rules.prices
    minute = prices.minute + prices.paid_minute + prices.wages * rules.pay.hourly_rate / 60
    return before or (round(minute * LINE_CHANGE_MINUTES / max(mean(values), 1), 1) if values[-1] else 0)
