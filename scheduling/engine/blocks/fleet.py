"""Vehicles with their trips, depots, types and charging: what the compiled searches change."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..compiled.arrays import Array
from ..compiled.jit import as_int, helper, lean_kernel
from ..compiled.roads import road_seconds
from ..inputs.operation import LONGEST_PULL
from ..rules.spec import DAY_MINUTES
from .charging import EPSILON, MOST_SESSIONS, SESSION, book, plan_charging
from .links import Itinerary, empty_km, link_km, unroll
from .tables import NONE, Chain, Tables

OURS, THEIRS = range(2)  # the rows of a scratch array: one for each vehicle of a move

VEHICLE = np.dtype([("first", "i8"), ("group", "i8"), ("km", "f8"), ("faults", "f8")], align=True)


class Fleet(NamedTuple):
    vehicles: Array  # `first` is NONE for a spare; `km` includes all that is priced in km
    following: Array  # by trip
    vehicle_of: Array
    sessions: Array  # by vehicle
    usage: Array  # by minute: the points taken at each charger, and then the watts at each site
    based: Array  # vehicles by group
    unrolled: Array  # scratch: two chains as they are
    trial_chains: Array  # scratch: the two that a move makes of them
    trial_sessions: Array  # scratch: the charging of those

    def copy(self) -> "Fleet":
        return Fleet(*(array.copy() for array in self))

    @property
    def used(self) -> list[int]:
        """Vehicles with trips, by first trip."""
        first = self.vehicles["first"]
        return np.argsort(first)[np.count_nonzero(first == NONE) :].tolist()

    def chain(self, vehicle: int) -> Chain:
        length = unroll(self.following, int(self.vehicles["first"][vehicle]), self.unrolled[OURS])
        return self.unrolled[OURS, 1 : length + 1].tolist()


def new_fleet(
    tables: Tables,
    chains: Sequence[Chain],
    groups: Sequence[int],
    spares: int = 0,
    usage: Array | None = None,
) -> Fleet:
    """Chargers go to the vehicles in the order given, after the `usage` of any others."""
    count, size = len(tables.trips), len(chains) + spares
    fleet = Fleet(
        vehicles=np.array([(NONE, 0, 0, 0)] * size, VEHICLE),
        following=np.full(count, NONE, np.int64),
        vehicle_of=np.zeros(count, np.int64),
        sessions=np.full((size, MOST_SESSIONS), NONE, SESSION),
        usage=no_usage(tables) if usage is None else usage,
        based=np.zeros(len(tables.groups), np.int64),
        unrolled=np.zeros((2, count + 2), np.int64),
        trial_chains=np.zeros((2, count + 2), np.int64),
        trial_sessions=np.zeros((2, MOST_SESSIONS), SESSION),
    )
    km, faults = np.zeros((2, len(tables.groups)))
    sessions = fleet.trial_sessions[OURS]
    for vehicle, (chain, group) in enumerate(zip(chains, groups, strict=True)):
        _appraise(tables, fleet, _unrolled(chain), np.array([group], np.int64), km, faults)
        adopt(
            fleet, vehicle, Itinerary(_unrolled(chain), len(chain), group), km[group], faults[group], sessions
        )
        book(fleet.usage, sessions, 1)
        fleet.based[group] += 1
    return fleet


def no_usage(tables: Tables) -> Array:
    rows = max(len(tables.chargers), tables.chargers["site"].max(initial=0) + 1)
    return np.zeros((rows, DAY_MINUTES), np.int64)


def topped_up(tables: Tables, fleet: Fleet) -> Fleet:
    """Each vehicle that can charges at every chance by day, which leaves the least for the night."""
    eager, fleet = tables._replace(keeps_full=True), fleet.copy()
    km, faults = np.zeros((2, len(tables.groups)))
    for vehicle in fleet.used:
        chain, group = fleet.chain(vehicle), int(fleet.vehicles["group"][vehicle])
        book(fleet.usage, fleet.sessions[vehicle], -1)
        _appraise(eager, fleet, _unrolled(chain), np.array([group], np.int64), km, faults)
        if not faults[group]:
            day = Itinerary(_unrolled(chain), len(chain), group)
            adopt(fleet, vehicle, day, km[group], 0.0, fleet.trial_sessions[OURS])
        book(fleet.usage, fleet.sessions[vehicle], 1)
    return fleet


def appraise(tables: Tables, chains: Sequence[Chain]) -> tuple[Array, Array]:
    """Km and faults by chain and group, with the chargers to itself."""
    empty = new_fleet(tables, [], [])
    km, faults = np.zeros((2, len(chains), len(tables.groups)))
    for row, chain in enumerate(chains):
        _appraise(tables, empty, _unrolled(chain), np.arange(len(tables.groups)), km[row], faults[row])
    return km, faults


def makes_detours(tables: Tables, fleet: Fleet, vehicle: int) -> bool:
    chain, row = fleet.chain(vehicle), fleet.vehicles[vehicle]
    direct, _ = survey(tables, Itinerary(_unrolled(chain), len(chain), int(row["group"])))
    return abs(row["km"] - direct) > EPSILON


def _unrolled(chain: Chain) -> Array:
    return np.array([NONE, *chain, NONE], np.int64)


@lean_kernel
def _appraise(tables: Tables, fleet: Fleet, chain: Array, groups: Array, km: Array, faults: Array) -> None:
    """Leaves the sessions of the last group in scratch."""
    for group in groups:
        day = Itinerary(chain, len(chain) - 2, as_int(group))
        km[group], faults[group] = survey(tables, day)
        detours, shortage = plan_charging(tables, fleet.usage, day, fleet.trial_sessions[OURS])
        km[group] += detours
        faults[group] += shortage


@helper
def survey(tables: Tables, day: Itinerary) -> tuple[float, float]:
    """Km and faults, batteries aside."""
    chain, length, group = day
    if length == 0:
        return 0.0, 0.0
    home = tables.groups[group]["home"]
    km, faults = empty_km(tables, NONE, chain[1], group), 0.0
    faults += road_seconds(tables.roads, home, tables.trips[chain[1]]["origin"]) > LONGEST_PULL
    faults += road_seconds(tables.roads, tables.trips[chain[length]]["destination"], home) > LONGEST_PULL
    for position in range(1, length + 1):
        a, b = chain[position], chain[position + 1]
        km += link_km(tables, a, b, group)
        price = tables.drive_km[tables.trips[a]["need"], group]
        if price < np.inf:
            km += price * tables.trips[a]["km"]
        else:
            faults += 1
    return km, faults


@helper
def adopt(fleet: Fleet, vehicle: int, day: Itinerary, km: float, faults: float, sessions: Array) -> None:
    """The caller books the sessions, and counts the vehicle in its group."""
    row, chain = fleet.vehicles[vehicle], day.chain
    row["first"], row["group"], row["km"], row["faults"] = chain[1], day.group, km, faults
    for position in range(1, day.length + 1):
        fleet.following[chain[position]], fleet.vehicle_of[chain[position]] = chain[position + 1], vehicle
    for slot in range(MOST_SESSIONS):
        fleet.sessions[vehicle, slot] = sessions[slot]
        if sessions[slot]["charger"] == NONE:
            break


@helper
def recharge(tables: Tables, fleet: Fleet, one: int, other: int, length: int, other_length: int) -> bool:
    """Give two electric vehicles of one group the trial chains, if both can charge on their way."""
    group = fleet.vehicles[one]["group"]
    ours = Itinerary(fleet.trial_chains[OURS], length, group)
    theirs = Itinerary(fleet.trial_chains[THEIRS], other_length, group)
    sessions, other_sessions = fleet.trial_sessions[OURS], fleet.trial_sessions[THEIRS]
    book(fleet.usage, fleet.sessions[one], -1)
    book(fleet.usage, fleet.sessions[other], -1)
    detours, shortage = plan_charging(tables, fleet.usage, ours, sessions)
    if abs(detours) + shortage < EPSILON:
        book(fleet.usage, sessions, 1)
        detours, shortage = plan_charging(tables, fleet.usage, theirs, other_sessions)
        book(fleet.usage, sessions, -1)
    fits = abs(detours) + shortage < EPSILON
    if fits:
        adopt(fleet, one, ours, survey(tables, ours)[0], 0.0, sessions)
        adopt(fleet, other, theirs, survey(tables, theirs)[0], 0.0, other_sessions)
    book(fleet.usage, fleet.sessions[one], 1)
    book(fleet.usage, fleet.sessions[other], 1)
    return fits


@helper
def overflow(tables: Tables, based: Array) -> int:
    """Vehicles beyond the capacities of depots, and of their types."""
    excess = 0
    for group in range(len(based)):
        excess += max(0, based[group] - tables.groups[group]["capacity"])
        in_depot, is_first = 0, True
        for other in range(len(based)):
            if tables.groups[other]["depot"] == tables.groups[group]["depot"]:
                in_depot += based[other]
                is_first = is_first and other >= group
        if is_first:
            excess += max(0, in_depot - tables.groups[group]["depot_capacity"])
    return excess
