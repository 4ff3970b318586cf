"""Method `auto`: relax, dive, prove a bound, then improve neighbourhoods until time or the gap runs out."""

from typing import NamedTuple

import numpy as np

from ...control import Control
from ...settings import Settings
from ..instance import Instance, Solution
from .bound import lower_bound
from .dive import dive
from .enumeration import every_duty
from .loosening import simplified
from .neighbourhoods import NeighbourhoodSearch
from .pricing import WIDTHS, Duals
from .recombination import recombine
from .relaxation import Relaxation


class Stage(NamedTuple):
    """Of the relaxation, one for each width of pricing."""

    tolerance: float
    patience: int
    share: float  # of the time that the narrower ones left


STAGES = (Stage(2e-3, 3, 0.7), Stage(2e-4, 6, 0.9), Stage(1e-4, 5, 0.7), Stage(1e-4, 3, 1))
# The most that each phase takes of the time then left.
RELAXING, DIVING, PROVING, TRYING, SIMPLIFYING = 0.35, 0.5, 0.5, 0.05, 0.4
WIDE_DIVE = 150  # about the narrow rounds that a dive at the next width takes
WEAK_GAP = 0.02  # above this, a bound under simpler rules may be the better one
PATIENCE = 20  # batches of neighbourhoods without a gain, at least, before pricing widens


class ColumnGeneration:
    def __init__(self, instance: Instance, first: Solution, settings: Settings, control: Control) -> None:
        self._instance, self._settings, self._control = instance, settings, control
        self.best = first
        self.bound: float | None = None
        self.root = Relaxation.around(instance, first, np.random.default_rng(settings.seed))
        self._simple = simplified(instance)
        self._hurried, self._narrowest = False, 1
        self._round_seconds = 0.0  # at the narrowest width

    def run(self) -> None:
        for phase in (self._enumerate, self._relax, self._dive, self._prove, self._improve, self._catch_up):
            if self._is_over():
                break
            phase()
        if self.bound is not None:
            self.bound = min(self.bound, self.best.cost) if self.best.is_legal else None

    def _is_within(self, gap: float) -> bool:
        return self.bound is not None and self.bound >= (1 - gap) * self.best.value - 1e-6

    def _is_over(self) -> bool:
        return self._control.should_stop() or self._is_within(self._settings.gap)

    def _phase(self, share: float) -> Control:
        return self._control.within(share * self._control.remaining)

    def _report(self, phase: str) -> None:
        self._control.report(phase, self.best.legal_cost, self.bound, self.best.paths.size)

    def _enumerate(self) -> None:
        if (duties := every_duty(self._instance)) is not None and duties.size:
            pool = self.root.pool.plus(self.root.columns(duties))
            paths, least, _ = recombine(self._instance, pool, np.inf, self._phase(RELAXING))
            if paths is not None and (found := self._instance.solution(paths)).value < self.best.value:
                self.best = found
            if self.best.is_legal:
                self.bound = least

    def _relax(self) -> None:
        self._converge(self.root, self._phase(RELAXING), "Generating duties")

    def _converge(self, relaxation: Relaxation, control: Control, phase: str) -> None:
        for width, (tolerance, patience, share) in zip(WIDTHS, STAGES, strict=True):
            relaxation.width, stage = width, control.within(share * control.remaining)
            began = control.elapsed
            for _ in relaxation.converge(stage, tolerance, patience, self._settings.iterations):
                if width == WIDTHS[0] and relaxation is self.root:
                    self._round_seconds, began = control.elapsed - began, control.elapsed
                self._report(phase)
            if width in WIDTHS[:2] and not self._simple:  # a rough bound is cheap here, and shows progress
                self._raise_bound(relaxation.instance, relaxation.duals, control.within(0), self._phase(0.05))
            if stage.should_stop() and width != WIDTHS[0]:
                self._hurried = True
                return

    def _prove(self) -> None:
        """Where pricing cannot settle every rule, also relax the problem that keeps only those it can."""
        self._bound_from(self.root, self._phase(TRYING if self._simple else PROVING))
        if self._simple and self.best.is_legal and not self._is_within(WEAK_GAP):
            control, relaxation = self._phase(SIMPLIFYING), self.root.under(self._simple)
            self._converge(relaxation, control.within(0.7 * control.remaining), "Proving a bound")
            self._bound_from(relaxation, control)

    def _bound_from(self, relaxation: Relaxation, control: Control) -> None:
        if self.best.is_legal:
            self._report("Proving a bound")
            duals = relaxation.tightened(control.within(control.remaining / 2))
            # One narrow pass may overrun the phase: a late bound is worth more than none.
            self._raise_bound(relaxation.instance, duals, control, self._phase(0.5))

    def _raise_bound(self, instance: Instance, duals: Duals, control: Control, at_least: Control) -> None:
        if self.best.is_legal:
            bound = lower_bound(instance, duals, self.best.cost, control, at_least)
            self.bound = max((one for one in (bound, self.bound) if one is not None), default=None)

    def _dive(self) -> None:
        control = self._phase(DIVING)
        self._narrowest = int(WIDE_DIVE * self._round_seconds < control.remaining)
        found = dive(
            self.root.at(WIDTHS[self._narrowest]), control, on_step=lambda _: self._report("Choosing duties")
        )
        if found and found.value < self.best.value:
            self.best = found
        self._report("Improving")

    def _improve(self) -> None:
        """Pricing widens whenever the gains dry up, until the widest finds nothing either."""
        search, batches = NeighbourhoodSearch(self.root), 0
        patience = min(PATIENCE, self.best.paths.size + 1)
        for width in WIDTHS[self._narrowest :]:
            self.root.width, last_gain = width, batches
            while batches - last_gain < max(patience, last_gain // 2):
                if batches == self._settings.iterations or self._is_over():
                    return
                before, batches = self.best, batches + 1
                self.best = search.improve(before, self._control)
                if self.best.value < before.value - 1e-6:
                    last_gain = batches
                if self.best.is_legal and not before.is_legal:
                    self._prove()
                self._report("Improving")

    def _catch_up(self) -> None:
        """Time is left after all, so finish a relaxation that was cut short."""
        if self._hurried:
            self._converge(self.root, self._phase(0.6), "Proving a bound")
            self._bound_from(self.root, self._control)
