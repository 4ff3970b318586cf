"""The two uses of the annealer: to make a layout legal, and to make a legal one cheap and pleasant."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...control import Control
from ...jit import Array
from ..rules import HOUR, RosterRules
from ..settings import Preferences
from .anneal import anneal
from .layout import Layout, Workload
from .penalties import FAULT
from .tables import PRICES, Tables

CHUNK = 100_000  # moves between looks at the clock
REPAIR_HEAT = (0.25 * FAULT, 0.08 * FAULT)

# Costs are in minutes of start move.
PAID_MINUTE = 30.0
UNEVEN_HOUR = 60.0  # squared
SINGLE_DAY, WEEKEND = 600.0, 300.0
POLISH_HEAT = (150.0, 3.0)
FORBIDDEN = 1e9  # the price of a point of penalty, once a layout is as legal as it will get


class Outcome(NamedTuple):
    layout: Layout
    penalty: int


def _random(rng: np.random.Generator) -> Array:
    return rng.integers(0, 2**63, 1, dtype=np.uint64)


def _between(heat: tuple[float, float], share: float) -> float:
    return heat[0] * (heat[1] / heat[0]) ** share


def _snapshot(layout: Layout, tables: Tables) -> Layout:
    return replace(layout, days=tables.cells["duty"].reshape(-1, 7).copy())


def repair(
    workload: Workload,
    layout: Layout,
    goal: int,
    moves: int,
    rng: np.random.Generator,
    control: Control | None,
) -> Outcome:
    """Lower the penalty to `goal`, in rounds of cooling that each take twice as long as the last."""
    tables, random, prices = workload.tables(layout), _random(rng), np.zeros(1, PRICES)
    prices["violation"] = 1
    best = Outcome(layout, anneal(tables, prices, random, 0, 0.0, goal)[0])
    steps, length = 10, min(moves, 400 * layout.drivers)
    while moves > 0:
        chunk = max(1, length // steps)
        for step in range(steps):
            if best.penalty <= goal or (control and control.should_stop()):
                return best
            penalty, _ = anneal(tables, prices, random, chunk, _between(REPAIR_HEAT, step / steps), goal)
            if penalty < best.penalty:
                best = Outcome(_snapshot(layout, tables), penalty)
        moves -= chunk * steps
        length = min(2 * length, moves)
        steps = max(steps, length // CHUNK)
    return best


def prices_of(rules: RosterRules, wishes: Preferences) -> Array:
    prices = np.zeros(1, PRICES)
    prices["guarantee"] = PAID_MINUTE / 60
    prices["overtime"] = PAID_MINUTE / 60 * rules.pay.overtime_premium
    prices["uneven"] = UNEVEN_HOUR * wishes.even_hours / HOUR**2
    prices["start_move"] = wishes.steady_starts / 60
    prices["single_day"] = SINGLE_DAY * wishes.days_off_together
    prices["weekend"] = WEEKEND * wishes.weekends_off
    prices["violation"] = FORBIDDEN
    return prices


def paid_hours(workload: Workload, layout: Layout) -> float:
    work, terms = workload.table["work"][layout.days].sum(1), workload.contracts[layout.contracts]
    overtime = np.maximum(0, work - terms["overtime_after"]) * workload.rules.pay.overtime_premium
    return float((np.maximum(work, terms["guarantee"]) + overtime).sum()) / HOUR


def polish(
    workload: Workload,
    layout: Layout,
    wishes: Preferences,
    moves: int,
    rng: np.random.Generator,
    control: Control,
    on_better: Callable[[Layout], None],
    *,
    by_clock: bool,
) -> Layout:
    """Cool once, over the moves, or with `by_clock` over the time if that ends first. Never gets worse."""
    tables, random, prices = workload.tables(layout), _random(rng), prices_of(workload.rules, wishes)
    contracts, seconds = tables.weeks["contract"], control.remaining
    drivers = np.maximum(1, np.bincount(contracts, minlength=len(tables.contracts)))

    def run(count: int, heat: float) -> tuple[int, float]:
        tables.contracts["mean_work"] = np.bincount(contracts, tables.weeks["work"], len(drivers)) / drivers
        return anneal(tables, prices, random, count, heat, -1)

    best, chunk = run(0, 0.0), max(1, min(CHUNK, moves // 100))
    for done in range(0, moves, chunk):
        if control.should_stop():
            break
        share = max(done / moves, 1 - control.remaining / seconds if by_clock else 0)
        if (now := run(chunk, _between(POLISH_HEAT, share))) < best:
            best, layout = now, _snapshot(layout, tables)
            on_better(layout)
    return layout
