"""Method `auto`: relax, prove a bound, dive, and then improve neighbourhoods until time or the gap runs out."""

import numpy as np

from ..control import Control
from ..settings import Settings
from .bound import BEAMS, lower_bound
from .dive import dive
from .instance import Instance, Solution
from .neighbourhoods import NeighbourhoodSearch
from .relaxation import Relaxation

RELAXING, PROVING, DIVING = 0.4, 0.15, 0.8  # the most that each phase takes of the time then left
TOLERANCE = 1e-4
PATIENCE = 25  # batches of neighbourhoods without a gain, at least, before the search gives up


class ColumnGeneration:
    def __init__(self, instance: Instance, first: Solution, settings: Settings, control: Control) -> None:
        self._instance, self._settings, self._control = instance, settings, control
        self.best = first
        self.bound: float | None = None
        self.root = Relaxation.around(instance, first, np.random.default_rng(settings.seed))

    def run(self) -> None:
        for phase in (self._relax, self._prove, self._dive, self._prove_late, self._improve):
            if self._control.should_stop() or self._is_close():
                break
            phase()
        if self.bound is not None:
            self.bound = min(self.bound, self.best.cost) if self.best.is_legal else None

    def _is_close(self) -> bool:
        return self.bound is not None and self.bound >= (1 - self._settings.gap) * self.best.value - 1e-6

    def _phase(self, share: float) -> Control:
        return self._control.within(share * self._control.remaining)

    def _report(self, phase: str) -> None:
        self._control.report(phase, self.best.legal_cost, self.bound, self.best.paths.size)

    def _relax(self) -> None:
        for _ in self.root.converge(self._phase(RELAXING), TOLERANCE, 10, self._settings.iterations):
            self._report("Generating duties")

    def _prove(self) -> None:
        self._report("Proving a bound")
        control = self._phase(PROVING)
        self.bound = lower_bound(self._instance, self.root.duals, self.best, control, BEAMS[-1])

    def _prove_late(self) -> None:
        """For when there was no complete schedule before the dive."""
        if self.bound is None:
            self._prove()

    def _dive(self) -> None:
        found = dive(self.root, self._phase(DIVING), on_step=lambda: self._report("Choosing duties"))
        if found and found.value < self.best.value:
            self.best = found
        self._report("Improving")

    def _improve(self) -> None:
        search, batches, last_gain = NeighbourhoodSearch(self.root), 0, 0
        while batches != self._settings.iterations and batches < max(2 * last_gain, last_gain + PATIENCE):
            before, batches = self.best, batches + 1
            self.best = search.improve(before, self._control)
            if self.best.value < before.value - 1e-6:
                last_gain = batches
            if self.best.is_legal and not before.is_legal:
                self._prove()
            self._report("Improving")
            if self._control.should_stop() or self._is_close():
                break
