"""Method `auto`: relax, dive, then improve neighbourhoods until time or the gap runs out.

A second thread finishes the relaxation during the dive, and then proves a bound.
"""

from collections.abc import Callable
from threading import Event
from typing import NamedTuple

import numpy as np

from ...compiled.control import Control
from ...settings import Settings
from ..instance import Instance, Solution
from .bound import Prover
from .dive import dive
from .enumeration import every_duty
from .neighbourhoods import NeighbourhoodSearch
from .pool import Pool
from .pricing import WIDTHS, Width
from .recombination import recombine
from .relaxation import SMALL, Relaxation


class Stage(NamedTuple):
    """Of the relaxation."""

    width: Width
    tolerance: float
    patience: int
    share: float  # of the time that the narrower ones left


FIRST_WIDTH = Width(6, 4, 16, 8.0)
FALLING = 5e-4  # of the value, in three rounds
STAGES = (Stage(WIDTHS[1], 2e-4, 6, 0.7), Stage(WIDTHS[2], 1e-4, 5, 0.7), Stage(WIDTHS[3], 1e-4, 3, 1))
# The most that each phase takes of the time then left.
RELAXING, REFINING, DIVING = 0.3, 0.3, 0.55
TRIES = 5  # ways to take a step of the dive
WIDE_DIVE = 2500  # narrow rounds that must fit in the time left, for the dive to price at the next width
WIDE_DIVE_TASKS = 1000  # or, where iterations are the limit, the most tasks
QUICK_DIVE = 8  # whole problems that its steps add up to; below this, a second dive beats neighbourhoods
PATIENCE = 20  # batches of neighbourhoods without a gain, at least, before pricing widens
DEEP_AFTER = (1, 5, 13, 29, 61)  # batches without a gain: ever more seldom, as the first deep ones gain most
DEEP_BATCHES = 3  # that a deep one counts as
MENDING = 6  # batches of neighbourhoods, at most, to bring a dive within the quotas
LEAST_PATIENCE, BATCH_DUTIES = 6, 50  # and enough batches to visit each duty about once
WORTHWHILE = 0.001  # with less than this share of the cost left to gain, patience shrinks in proportion


class ColumnGeneration:
    def __init__(self, instance: Instance, first: Solution, settings: Settings, control: Control) -> None:
        self._instance, self._settings, self._control = instance, settings, control
        self.best = first  # by value, in which a broken quota is only dear
        self._best_legal = first if first.is_legal else None
        self.root = Relaxation.around(instance, first, np.random.default_rng(settings.seed))
        self._prover = Prover(first.value, settings.gap)
        self._settled_value: float | None = None
        self._narrowest, self._dives_are_quick = 0, False
        self._round_seconds = 0.0  # at the narrowest width

    def run(self) -> None:
        for phase in (self._enumerate, self._relax, self._search):
            if self._is_over():
                break
            phase()
        self.best = self._best_legal or self.best

    def _offer(self, found: Solution) -> None:
        if found.is_legal and (self._best_legal is None or found.value <= self._best_legal.value):
            self._best_legal = found
        if found.value <= self.best.value:
            self.best = found

    @property
    def bound(self) -> float | None:
        bound = self._prover.bound
        return min(bound, self.best.cost) if bound is not None and self.best.is_legal else None

    @property
    def estimate(self) -> float | None:
        """About the least that any schedule costs, if the relaxation has settled. It proves nothing."""
        if self._settled_value is None:
            return None
        value = min(self._settled_value, self._prover.value)
        return float(np.clip(value, self.bound or 0, self.best.value))

    def _is_near(self, value: float | None) -> bool:
        return value is not None and value >= (1 - self._settings.gap) * self.best.value - 1e-6

    def _is_over(self) -> bool:
        return self._control.should_stop() or self._is_near(self.bound)

    def _phase(self, share: float) -> Control:
        return self._control.within(share * self._control.remaining)

    def _report(self, phase: str) -> None:
        self._control.report(phase, self.best.legal_cost, self.bound, self.best.paths.size)

    def _enumerate(self) -> None:
        if (duties := every_duty(self._instance)) is not None and duties.size:
            pool = self.root.pool.plus(self.root.columns(duties))
            paths, least, _ = recombine(self._instance, pool, np.inf, self._phase(RELAXING))
            if paths is not None:
                self._offer(self._instance.solution(paths))
            if self.best.is_legal:
                self._prover.bound = least

    def _relax(self) -> None:
        """Only until the value stops falling fast. The narrowest pricing does while the duals are poor."""
        root, control, values = self.root, self._phase(RELAXING), list[float]()
        while len(values) != self._settings.iterations and not control.should_stop():
            root.width, began = WIDTHS[0] if root.is_warm else FIRST_WIDTH, control.elapsed
            root.round(control)
            self._round_seconds = control.elapsed - began
            values.append(root.value)
            self._report("Generating duties")
            if root.width == WIDTHS[0] and max(values[-4:]) - values[-1] <= FALLING * abs(values[-1]):
                return

    def _search(self) -> None:
        """Rough duals are good enough for a first dive, as it goes on pricing."""
        if self._settings.iterations:  # such a run must repeat, however busy the machine is
            self._narrowest = int(self._instance.size <= WIDE_DIVE_TASKS)
        else:
            self._narrowest = int(WIDE_DIVE * self._round_seconds < self._control.remaining)
        rough, refining, is_refined = self.root.apart(), self._phase(REFINING).remaining, Event()
        rough.width = WIDTHS[self._narrowest]

        def refine_and_prove(control: Control) -> None:
            self._refine(control.within(refining))
            own = self.root.apart()
            own.width = WIDTHS[2]
            is_refined.set()
            self._prover.prove(own, control)

        with self._control.meanwhile(refine_and_prove) as job:

            def wait_for_bound() -> None:
                self._control.wait(job, lambda: self._report("Proving a bound"))

            self._dive_from(rough)
            self._control.wait(job, lambda: self._report("Improving"), until=is_refined)
            if self._dives_are_quick and not (self._is_near(self.root.value) or self._control.should_stop()):
                self._dive_from(self.root.apart())
            self._improve(wait_for_bound)
            if self.best.is_legal and not self._is_over():
                wait_for_bound()

    def _dive_from(self, start: Relaxation) -> None:
        duties_left = []

        def on_step(support: Pool) -> None:
            duties_left.append(support.share.sum())
            self._report("Choosing duties")

        found = dive(start, self._phase(DIVING), tries=TRIES, on_step=on_step)
        if found:
            self._offer(self._within_quotas(found, start))
        self._dives_are_quick = sum(duties_left) < QUICK_DIVE * self.best.paths.size
        self._report("Improving")

    def _within_quotas(self, found: Solution, relaxation: Relaxation) -> Solution:
        """Rounding often leaves a dive a duty over a hard quota, for which it would be thrown away."""
        if found.is_legal or len(found.paths.tasks) < self._instance.size or found.cost >= self.best.value:
            return found
        search = NeighbourhoodSearch(relaxation)
        for _ in range(MENDING):
            if not (found.is_legal or self._control.should_stop()):
                found = search.improve(found, self._control)
        return found

    def _refine(self, control: Control) -> None:
        """Pricing widens for as long as that lowers the value."""
        root = self.root
        for width, tolerance, patience, share in STAGES:
            root.width, stage, before = width, control.within(share * control.remaining), root.value
            for _ in root.converge(stage, tolerance, patience, self._settings.iterations):
                pass
            if stage.should_stop():
                return
            self._settled_value = root.value
            if abs(before - root.value) < WORTHWHILE * abs(before):
                return

    def _improve(self, wait_for_bound: Callable[[], None]) -> None:
        """Pricing widens whenever the gains dry up, until the widest finds nothing either."""
        search, batches = NeighbourhoodSearch(self.root), 0
        for width in WIDTHS[self._narrowest :]:
            self.root.width, last_gain = width, batches
            while batches - last_gain < self._patience(width, last_gain):
                # Whether the bound ends the search must not depend on how soon it comes.
                if self.best.is_legal and (self._settings.iterations or self._is_near(self.root.value)):
                    wait_for_bound()
                if batches >= (self._settings.iterations or np.inf) or self._is_over():
                    return
                is_deep = batches - last_gain in DEEP_AFTER and self._is_worth_deepening()
                before, batches = self.best, batches + (DEEP_BATCHES if is_deep else 1)
                self._offer((search.deepen if is_deep else search.improve)(before, self._control))
                if self.best.value < before.value - 1e-6:
                    last_gain = batches
                self._report("Improving")

    def _is_worth_deepening(self) -> bool:
        """A large problem has other places to gain, and one that is nearly good enough should end soon."""
        return self._instance.size <= SMALL and (not self._settings.gap or self._left_to_gain > WORTHWHILE)

    @property
    def _left_to_gain(self) -> float:
        """As a share of the cost, beyond `gap`."""
        return 1 - (self._settled_value or self.root.value) / self.best.value - self._settings.gap

    def _patience(self, width: Width, last_gain: int) -> float:
        """The batches without a gain to sit through: few, if the best schedule is nearly good enough."""
        full = max(min(PATIENCE, self.best.paths.size + 1), last_gain // 2)
        if self._settled_value is None or not (self.best.is_legal and self._settings.gap):
            return full
        to_gain = self._left_to_gain
        if width != WIDTHS[self._narrowest]:
            return full * min(1, to_gain / WORTHWHILE - 0.25)
        fewest = max(LEAST_PATIENCE, self.best.paths.size // BATCH_DUTIES)
        return max(min(full, fewest), full * min(1, to_gain / WORTHWHILE))
