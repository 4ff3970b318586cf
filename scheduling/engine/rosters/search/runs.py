"""The two uses of the annealer: to make a layout legal, and to make a legal one cheap and pleasant."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...compiled.control import Control
from ...compiled.jit import Array
from ..rules import HOUR, RosterRules
from ..settings import Preferences
from .anneal import anneal
from .groups import set_fair_shares
from .layout import Layout, Workload
from .penalties import FAULT
from .tables import PRICES

CHUNK = 100_000  # moves between looks at the clock
REPAIR_HEAT = (0.25 * FAULT, 0.08 * FAULT)

# Costs are in minutes of start move.
PAID_MINUTE, SINGLE_DAY, WEEKEND = 30.0, 550.0, 400.0
UNEVEN = 50.0  # for a week that is one hour from the mean; it grows with the square
FEW_WEEKS = 28  # a rotation this small counts it double, as the same few weeks keep coming round
UNFAIR = 400.0  # for each driver of a group that is one duty a week from its fair share; also by the square
LEANING = (
    0.5  # for each minute by which a duty of an early group starts later, or one of a late group earlier
)
OTHER_DUTY = 200.0  # for each further duty that a fixed line has from Monday to Friday
# The heat at these shares of a cooling: a short melt, long where starts and hours settle, and a quick freeze.
POLISH_SHARES, POLISH_HEATS = (0, 0.1, 0.9, 1), (500.0, 150.0, 12.0, 2.0)
PAY_SHARE = (
    0.02,
    1.0,
)  # at full price from the start, pay would freeze the weeks before their shape is found
ROUND = 200_000  # moves for each driver. With time for more, several coolings beat a single slow one.
PAIR_ROUND = (
    3_000  # at most, for each pair of drivers: a few weeks settle soon, and gain more from many tries
)
SKETCH = 2_000  # moves for each driver in a first, quick cooling, so that an early stop has a fair roster
# The price of a point of penalty adapts, so that the search may cross illegal ground but keeps coming back.
VIOLATION, STRICT, DEARER, CHEAPER = (4.0, 1e6), 100.0, 2.0, 0.9


class Outcome(NamedTuple):
    layout: Layout
    penalty: int


def _random(rng: np.random.Generator) -> Array:
    return rng.integers(0, 2**63, 1, dtype=np.uint64)


def _between(heat: tuple[float, float], share: float) -> float:
    return heat[0] * (heat[1] / heat[0]) ** share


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
                best = Outcome(layout.after(tables), penalty)
        moves -= chunk * steps
        length = min(2 * length, moves)
        steps = max(steps, length // CHUNK)
    return best


def prices_of(rules: RosterRules, wishes: Preferences, pay_share: float = 1) -> Array:
    prices = np.zeros(1, PRICES)
    prices["violation"] = STRICT
    prices["guarantee"] = pay_share * PAID_MINUTE / 60
    prices["overtime"] = pay_share * PAID_MINUTE / 60 * rules.pay.overtime_premium
    prices["uneven"] = UNEVEN * wishes.even_hours / HOUR**2
    prices["start_move"] = wishes.steady_starts / 60
    prices["single_day"] = SINGLE_DAY * wishes.days_off_together
    prices["weekend"] = WEEKEND * wishes.weekends_off
    prices["unfair"] = UNFAIR * wishes.fair_shares
    prices["leaning"] = LEANING / 60
    prices["other_duty"] = OTHER_DUTY * wishes.same_duty
    return prices


def paid_hours(workload: Workload, layout: Layout) -> float:
    work, terms = workload.table["work"][layout.days].sum(1), workload.contracts[layout.contracts]
    overtime = np.maximum(0, work - terms["overtime_after"]) * workload.rules.pay.overtime_premium
    return float((np.maximum(work, terms["guarantee"]) + overtime).sum()) / HOUR


class Polish:
    """Lowers pay and unpleasantness. `layout` is the best so far, and never gets worse."""

    def __init__(
        self, workload: Workload, layout: Layout, wishes: Preferences, rng: np.random.Generator
    ) -> None:
        self.layout, self._rules, self._wishes = layout, workload.rules, wishes
        if layout.drivers > len(layout.cycles):
            even_hours = wishes.even_hours * (1 + (FEW_WEEKS / layout.drivers) ** 1.5)
            self._wishes = wishes.model_copy(update={"even_hours": even_hours})
        self._tables, self._random = workload.tables(layout), _random(rng)
        self._score, self._violation = self._judge(), STRICT

    def run(self, moves: int, control: Control, report: Callable[[Layout], None], *, by_clock: bool) -> None:
        """With `by_clock`, it cools faster if the time would run out before the moves."""
        drivers = self.layout.drivers
        size, sketch = min(ROUND, PAIR_ROUND * drivers) * drivers, SKETCH * drivers
        if moves > 20 * sketch:
            self._cool(
                sketch, control.within(control.remaining / 20) if by_clock else control, report, by_clock
            )
        while moves > 0 and not control.should_stop():
            length, began = moves if moves < 2 * size else size, control.elapsed
            self._cool(length, control, report, by_clock)
            moves -= length
            if by_clock and control.remaining < (control.elapsed - began) / 2:
                return

    def _cool(self, moves: int, control: Control, report: Callable[[Layout], None], by_clock: bool) -> None:
        chunk, seconds = max(1, min(CHUNK, moves // 100)), control.remaining
        for done in range(0, moves, chunk):
            if control.should_stop():
                return
            self._step(chunk, max(done / moves, 1 - control.remaining / seconds if by_clock else 0))
            report(self.layout)

    def _step(self, moves: int, share: float) -> None:
        prices = prices_of(self._rules, self._wishes, _between(PAY_SHARE, share))
        prices["violation"] = self._violation
        heat = float(np.exp(np.interp(share, POLISH_SHARES, np.log(POLISH_HEATS))))
        penalty, _ = anneal(self._tables, prices, self._random, moves, heat, -1)
        is_worse = penalty > self._score[0]
        self._violation = float(np.clip(self._violation * (DEARER if is_worse else CHEAPER), *VIOLATION))
        if not is_worse and (score := self._judge()) < self._score:
            self._score, self.layout = score, self.layout.after(self._tables)

    def _judge(self) -> tuple[int, float]:
        """At full prices. It also brings each contract's mean of work, and the fair shares, up to date."""
        set_fair_shares(self._tables)
        weeks, contracts = self._tables.weeks, self._tables.contracts
        drivers = np.bincount(weeks["contract"], minlength=len(contracts))
        contracts["mean_work"] = np.bincount(weeks["contract"], weeks["work"], len(drivers)) / drivers.clip(1)
        prices = prices_of(self._rules, self._wishes)
        return anneal(self._tables, prices, self._random, 0, 0.0, -1)
