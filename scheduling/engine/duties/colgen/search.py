"""Method `auto`: relax, dive, prove a bound, then improve neighbourhoods until time or the gap runs out."""

from typing import NamedTuple

import numpy as np

from ...control import Control
from ...settings import Settings
from ..instance import Instance, Solution
from .bound import Proof, prove
from .dive import dive
from .enumeration import every_duty
from .loosening import simplified
from .neighbourhoods import NeighbourhoodSearch
from .pricing import WIDTHS, Duals, Width
from .recombination import recombine
from .relaxation import Relaxation


class Stage(NamedTuple):
    """Of the relaxation, one for each width of pricing."""

    tolerance: float
    patience: int
    share: float  # of the time that the narrower ones left


STAGES = (Stage(2e-3, 3, 0.7), Stage(2e-4, 6, 0.9), Stage(1e-4, 5, 0.7), Stage(1e-4, 3, 1))
# The most that each phase takes of the time then left.
RELAXING, DIVING, PROVING, SIMPLIFYING = 0.35, 0.5, 0.4, 0.5
WIDE_DIVE = 150  # about the narrow rounds that a dive at the next width takes
PASSES = 4  # exhaustive ones, at most, each on duals that know the duties found by the last
CLOSE = 2e-4  # a bound this near the relaxation's value needs no further pass
WEAK_GAP = 0.03  # above this, a bound under simpler rules may be the better one
HOPELESS = 0.08  # above this it nearly always is, and the time is better spent on it
PATIENCE = 20  # batches of neighbourhoods without a gain, at least, before pricing widens
LEAST_PATIENCE, BATCH_DUTIES = 6, 50  # and enough batches to visit each duty about once
WORTHWHILE = 0.002  # with less than this share of the cost left to gain, patience shrinks in proportion


class ColumnGeneration:
    def __init__(self, instance: Instance, first: Solution, settings: Settings, control: Control) -> None:
        self._instance, self._settings, self._control = instance, settings, control
        self.best = first
        self.bound: float | None = None
        self.root = Relaxation.around(instance, first, np.random.default_rng(settings.seed))
        self._simple = simplified(instance)
        self._hurried, self._narrowest = False, 1
        self._relaxed_value: float | None = None
        self._proof_was_narrowed = False
        self._round_seconds = 0.0  # at the narrowest width

    def run(self) -> None:
        for phase in (self._enumerate, self._relax, self._dive, self._prove, self._improve, self._catch_up):
            if self._is_over():
                break
            phase()
        if self.bound is not None:
            self.bound = min(self.bound, self.best.cost) if self.best.is_legal else None

    @property
    def estimate(self) -> float | None:
        """About the least that any schedule costs, if the relaxation has settled. It proves nothing."""
        if self._relaxed_value is None:
            return None
        return float(np.clip(self._relaxed_value, self.bound or 0, self.best.value))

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
                self._raise_bound(relaxation.instance, relaxation.duals, self._phase(0.05), quick=True)
            if stage.should_stop() and width != WIDTHS[0]:
                self._hurried = True
                return
            if relaxation is self.root and width != WIDTHS[0]:
                self._relaxed_value = relaxation.value

    def _prove(self) -> None:
        """Where pricing cannot settle every rule, also relax the problem that keeps only those it can."""
        self._bound_from(self.root, self._phase(PROVING))
        if self._simple and self.best.is_legal and not self._is_within(WEAK_GAP):
            control, relaxation = self._phase(SIMPLIFYING), self.root.under(self._simple)
            self._converge(relaxation, control.within(0.7 * control.remaining), "Proving a bound")
            self._bound_from(relaxation, control)

    def _bound_from(self, relaxation: Relaxation, control: Control) -> None:
        for _ in range(PASSES if self.best.is_legal else 0):
            self._report("Proving a bound")
            began, duals = control.elapsed, relaxation.tightened(control.within(control.remaining / 4))
            proof = self._raise_bound(relaxation.instance, duals, control, quick=False)
            if proof is None:
                self._proof_was_narrowed |= relaxation is self.root
                break
            relaxation.absorb(proof.duties)
            if relaxation is self.root:
                self._proof_was_narrowed = not proof.is_complete
                self._relaxed_value = self._relaxed_value and min(self._relaxed_value, relaxation.value)
            is_close = proof.bound >= (1 - CLOSE) * duals.value(relaxation.instance)
            if (
                is_close
                or self._is_over()
                or not proof.is_complete
                or control.remaining < control.elapsed - began
            ):
                break
        # A late bound is worth more than none, unless a better one is to come.
        if self.bound is None and not (self._simple and relaxation is self.root):
            self._raise_bound(relaxation.instance, relaxation.duals, self._phase(0.5), quick=True)

    def _raise_bound(
        self, instance: Instance, duals: Duals, control: Control, *, quick: bool
    ) -> Proof | None:
        if not self.best.is_legal:
            return None
        hopeless = HOPELESS if self._simple and instance is self._instance and not quick else np.inf
        proof = prove(instance, duals, self.best.cost, control, quick=quick, hopeless=hopeless)
        if proof:
            self.bound = max(proof.bound, self.bound or 0.0)
        return proof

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
        for width in WIDTHS[self._narrowest :]:
            self.root.width, last_gain = width, batches
            while batches - last_gain < self._patience(width, last_gain):
                if batches == self._settings.iterations or self._is_over():
                    return
                before, batches = self.best, batches + 1
                self.best = search.improve(before, self._control)
                if self.best.value < before.value - 1e-6:
                    last_gain = batches
                if self.best.is_legal and not before.is_legal:
                    self._prove()
                self._report("Improving")

    def _patience(self, width: Width, last_gain: int) -> float:
        """The batches without a gain to sit through: few, if the best schedule is nearly good enough."""
        full = max(min(PATIENCE, self.best.paths.size + 1), last_gain // 2)
        least = self.bound if self._hurried or self.estimate is None else self.estimate
        if least is None or not (self.best.is_legal and self._settings.gap):
            return full
        to_gain = 1 - least / self.best.value - self._settings.gap
        if width != WIDTHS[self._narrowest]:
            return full * min(1, to_gain / WORTHWHILE - 0.25)
        fewest = max(LEAST_PATIENCE, self.best.paths.size // BATCH_DUTIES)
        return max(min(full, fewest), full * min(1, to_gain / WORTHWHILE))

    def _catch_up(self) -> None:
        """Time is left after all, so finish a relaxation or a proof that was cut short."""
        if self._hurried:
            self._converge(self.root, self._phase(0.6), "Proving a bound")
        if self._hurried or (self._proof_was_narrowed and not self._settings.iterations):
            self._bound_from(self.root, self._control)
