"""The engine's input. Times are seconds from the start of the service day, and ids are text."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .inputs.days import sample_days
from .inputs.network import DEPOT_PREFIX, Network, StopRules
from .inputs.operation import Operation
from .inputs.running import RunningTimes
from .inputs.signing import SigningPlaces
from .inputs.travel import UNKNOWN, Travel
from .inputs.trips import Call as Call
from .inputs.trips import Stop as Stop
from .inputs.trips import Trip as Trip
from .inputs.trips import running_order as running_order
from .rules.agreement import Rules

NO_RELIEF = -1  # as a longest wait, which not even a wait of 0 keeps
_DEFAULT_STOP_RULES = StopRules(id="")


class SolveError(ValueError):
    """A request that cannot be met; the message tells a planner why."""


@dataclass(frozen=True)
class Problem:
    trips: tuple[Trip, ...]
    stops: tuple[Stop, ...] = ()
    rules: Rules = field(default_factory=Rules)
    network: Network = field(default_factory=Network)
    running: RunningTimes = field(default_factory=RunningTimes)

    def __post_init__(self) -> None:
        for trip_id, count in Counter(trip.id for trip in self.trips).most_common(1):
            if count > 1:
                raise SolveError(f"Trip {trip_id} appears {count} times.")
        for trip in self.trips:
            if trip.end < trip.start:
                raise SolveError(f"Trip {trip.id} ends before it starts.")

    @cached_property
    def trip_by_id(self) -> dict[str, Trip]:
        return {trip.id: trip for trip in self.trips}

    @cached_property
    def trip_numbers(self) -> dict[str, int]:
        return {trip.id: number for number, trip in enumerate(self.trips)}

    @cached_property
    def places(self) -> dict[str, Stop]:
        """Stops and depots by id."""
        depots = (Stop(d.place, d.name or d.id, d.lat, d.lon) for d in self.network.depots)
        return {place.id: place for place in (*self.stops, *depots)}

    @cached_property
    def travel(self) -> Travel:
        coordinates = {
            p.id: (p.lat, p.lon) for p in self.places.values() if p.lat is not None and p.lon is not None
        }
        return Travel(coordinates, self.network.travel_times, self.rules.travel)

    @cached_property
    def signing(self) -> SigningPlaces:
        names = {place: self.name_of(place) for place in self.places}
        return SigningPlaces(self.rules.signing, names, self.travel)

    @cached_property
    def sample_days(self) -> NDArray[np.int32]:
        """Seconds of overrun, by trip and day."""
        return sample_days(self.trips, self.running)

    @cached_property
    def operation(self) -> Operation:
        return Operation(self.trip_by_id, self.network, self.travel, self.rules)

    @cached_property
    def _stop_rules(self) -> dict[str, StopRules]:
        return {stop.id: stop for stop in self.network.stops}

    def at(self, place: str) -> StopRules:
        return self._stop_rules.get(place, _DEFAULT_STOP_RULES)

    def longest_wait(self, place: str) -> int:
        """A vehicle may change drivers between two trips if it waits here for at most these seconds."""
        at, most = self.at(place), self.rules.changes.max_unattended
        if not at.relief:
            return NO_RELIEF
        is_minded = place.startswith(DEPOT_PREFIX) or not at.unattended  # by the yard, or the driver who came
        return UNKNOWN if most is None or is_minded else 60 * most

    def name_of(self, place: str) -> str:
        stop = self.places.get(place)
        return stop.name if stop and stop.name else place

    def sign_on(self, place: str) -> int:
        own = self.at(place).sign_on
        return 60 * (self.rules.limits.sign_on if own is None else own)

    def sign_off(self, place: str) -> int:
        own = self.at(place).sign_off
        return 60 * (self.rules.limits.sign_off if own is None else own)

    def km_of(self, trip: Trip) -> float:
        """Terminals say little of a loop or a winding route, so an estimate heeds the running time too."""
        if trip.has_length:
            return trip.km or 0.0
        by_time = (trip.end - trip.start) / 3600 * self.rules.travel.speed
        return max(self.travel.km(trip.origin, trip.destination), by_time)
