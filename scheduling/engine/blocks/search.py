"""From chains to a legal fleet: repair, with as few added vehicles as possible, then polish."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..compiled.arrays import Array
from ..compiled.control import Control
from ..compiled.random import random_state
from ..settings import Settings
from .allocation import allocate
from .exchange import FULL_DEPOT, Prices, anneal
from .fleet import Fleet, appraise, new_fleet, overflow
from .links import nearest_successors
from .pacing import between, progress
from .tables import Chain, Model

VEHICLE_KM = 2000.0
NO_FAULT = 1e7  # km: a price that no gain pays
PHASE = "Choosing depots, vehicle types and charging"
STEP = 20_000  # moves between looks at the clock
MOVES_PER_TRIP = 400
TEMPERATURES = (3.0, 10.0)  # km, by turns
HOPELESS = 12  # repairs without a gain


def first_fleet(model: Model, chains: Sequence[Chain], control: Control) -> Fleet:
    km, faults = appraise(model.tables, chains)
    groups = allocate(model, chains, km, faults, np.zeros(len(chains), bool), control)
    spares = min(len(model.trips) - len(chains), 4 * len(chains) + 20) + 1
    return new_fleet(model.tables, chains, groups, spares)


def faults_of(model: Model, fleet: Fleet) -> float:
    return float(fleet.vehicles["faults"].sum() + FULL_DEPOT * overflow(model.tables, fleet.based))


@dataclass
class FleetSearch:
    model: Model
    settings: Settings
    nearest: Array = field(init=False)
    random: Array = field(init=False)

    def __post_init__(self) -> None:
        self.nearest = nearest_successors(self.model.tables, 32, 1.0)
        self.random = random_state(self.settings.seed)

    def improve(self, fleet: Fleet, control: Control) -> Fleet:
        """Rounds that let faults in and drive them out again. The result has faults only if all did."""
        best, stale, rounds = fleet.copy(), 0, 0
        patience = min(20, 3 + 1000 // len(self.model.trips))  # rounds without a gain
        while (
            stale < patience and rounds != self.settings.iterations and not (rounds and control.should_stop())
        ):
            control.report(PHASE)
            began = control.elapsed
            self._cool(fleet, control.within(0.3 * control.remaining), TEMPERATURES[rounds % 2], (10, 1000))
            self.repair(fleet, control.within(0.6 * control.remaining))
            self._cool(fleet, control.within(0.6 * control.remaining), 1.0, (NO_FAULT, NO_FAULT))
            rounds += 1
            if self._rank(fleet) < self._rank(best):
                best, stale = fleet.copy(), 0
            else:
                fleet, stale = best.copy(), stale + 1
            if self.settings.iterations is None and control.remaining < control.elapsed - began:
                break
        return best

    def repair(self, fleet: Fleet, control: Control) -> None:
        """Add vehicles whenever the faults stop falling: a few at a time, or once time is up, freely."""
        most, least, stale = int(fleet.based.sum()), np.inf, 0
        while (faults := faults_of(self.model, fleet)) > 0 and stale < HOPELESS:
            hurry = control.should_stop()
            if hurry or faults > 0.93 * least:
                faulty = int(np.count_nonzero(fleet.vehicles["faults"]))
                most = int(fleet.based.sum()) + 1 + (faulty if hurry else faulty // 8)
            least, stale = (faults, 0) if faults < 0.99 * least else (least, stale + 1)
            prices = Prices(0.0, between(30, 3000, stale / HOPELESS) * (10 if hurry else 1), 3.0)
            moves = STEP + (5 if hurry else 20) * len(self.model.trips)
            anneal(self.model.tables, fleet, self.nearest, self.random, prices, moves, most)

    def _cool(self, fleet: Fleet, control: Control, temperature: float, fault: tuple[float, float]) -> None:
        steps = max(10, MOVES_PER_TRIP * len(self.model.trips) // STEP)
        most = int(fleet.based.sum())
        for share in progress(control, steps, repeatable=self.settings.iterations is not None):
            prices = Prices(
                self.model.tables.vehicle_km or VEHICLE_KM,
                between(*fault, share),
                between(temperature, 0.03, share),
            )
            anneal(self.model.tables, fleet, self.nearest, self.random, prices, STEP, most)

    def _rank(self, fleet: Fleet) -> tuple[float, int, float]:
        vehicles, price = int(fleet.based.sum()), self.model.tables.vehicle_km
        km = round(fleet.vehicles["km"].sum() + price * vehicles, 3)
        return faults_of(self.model, fleet), 0 if price else vehicles, km
