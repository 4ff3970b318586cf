"""Vehicles with their trips, depots, types and charging, and the compiled search that improves them.

The search is simulated annealing. A move exchanges stretches of two vehicles' days, and may move either to
another depot or type. Links stay legal throughout; a wrong type, a flat battery or a full depot is a fault,
which has a price.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..jit import helper, inline, lean_kernel
from ..travel import UNKNOWN
from .charging import DAY, EPSILON, MOST_SESSIONS, SESSION, book, plan_charging
from .links import below, can_follow, empty_km, last_before, line_km, splice, tolerance, unroll
from .tables import NONE, Array, Chain, Tables

FULL_DEPOT = 2.0  # faults per vehicle too many

VEHICLE = np.dtype([("first", "i8"), ("group", "i8"), ("km", "f8"), ("faults", "f8")], align=True)


class Fleet(NamedTuple):
    vehicles: Array  # `first` is NONE for a spare; `km` includes all that is priced in km
    following: Array  # by trip
    vehicle_of: Array
    sessions: Array  # by vehicle
    usage: Array  # points taken, by charger and minute
    based: Array  # vehicles by group
    chains: Array  # scratch: two unrolled chains, and the two that a move makes of them
    trial: Array  # scratch: the sessions of those two

    def copy(self) -> "Fleet":
        return Fleet(*(array.copy() for array in self))

    @property
    def used(self) -> list[int]:
        """Vehicles with trips, by first trip."""
        first = self.vehicles["first"]
        return np.argsort(first)[np.count_nonzero(first == NONE) :].tolist()

    def chain(self, vehicle: int) -> Chain:
        length = unroll(self.following, int(self.vehicles["first"][vehicle]), self.chains[0])
        return self.chains[0, 1 : length + 1].tolist()


class Prices(NamedTuple):
    """In km."""

    vehicle: float
    fault: float
    temperature: float


def new_fleet(tables: Tables, chains: Sequence[Chain], groups: Sequence[int], spares: int = 0) -> Fleet:
    """Chargers go to the vehicles in the order given."""
    count, size = len(tables.trips), len(chains) + spares
    fleet = Fleet(
        vehicles=np.array([(NONE, 0, 0, 0)] * size, VEHICLE),
        following=np.full(count, NONE, np.int64),
        vehicle_of=np.zeros(count, np.int64),
        sessions=np.full((size, MOST_SESSIONS), NONE, SESSION),
        usage=np.zeros((len(tables.chargers), DAY), np.int64),
        based=np.zeros(len(tables.groups), np.int64),
        chains=np.zeros((4, count + 2), np.int64),
        trial=np.zeros((2, MOST_SESSIONS), SESSION),
    )
    km, faults = np.zeros((2, len(tables.groups)))
    for vehicle, (chain, group) in enumerate(zip(chains, groups, strict=True)):
        _appraise(tables, fleet, _unrolled(chain), np.array([group], np.int64), km, faults)
        _adopt(fleet, vehicle, _unrolled(chain), len(chain), group, km[group], faults[group], fleet.trial[0])
        book(fleet.usage, fleet.trial[0], 1)
        fleet.based[group] += 1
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
    return abs(row["km"] - _survey(tables, _unrolled(chain), len(chain), int(row["group"]))[0]) > EPSILON


def _unrolled(chain: Chain) -> Array:
    return np.array([NONE, *chain, NONE], np.int64)


@lean_kernel
def _appraise(tables: Tables, fleet: Fleet, chain: Array, groups: Array, km: Array, faults: Array) -> None:
    """Leaves the sessions of the last group in scratch."""
    for group in groups:
        km[group], faults[group] = _survey(tables, chain, len(chain) - 2, group)
        detours, shortage = plan_charging(tables, fleet.usage, chain, len(chain) - 2, group, fleet.trial[0])
        km[group] += detours
        faults[group] += shortage


@helper
def _survey(tables: Tables, chain: Array, length: int, group: int) -> tuple[float, float]:
    """Km and faults, batteries aside."""
    if length == 0:
        return 0.0, 0.0
    home = tables.groups[group]["home"]
    km, faults = empty_km(tables, NONE, chain[1], group), 0.0
    faults += tables.seconds[home, tables.trips[chain[1]]["origin"]] == UNKNOWN
    faults += tables.seconds[tables.trips[chain[length]]["destination"], home] == UNKNOWN
    for position in range(1, length + 1):
        a, b = chain[position], chain[position + 1]
        km += empty_km(tables, a, b, group) + line_km(tables, a, b)
        price = tables.drive_km[tables.trips[a]["need"], group]
        if price < np.inf:
            km += price * tables.trips[a]["km"]
        else:
            faults += 1
    return km, faults


@helper
def _adopt(
    fleet: Fleet,
    vehicle: int,
    chain: Array,
    length: int,
    group: int,
    km: float,
    faults: float,
    sessions: Array,
) -> None:
    row = fleet.vehicles[vehicle]
    row["first"], row["group"], row["km"], row["faults"] = chain[1], group, km, faults
    for position in range(1, length + 1):
        fleet.following[chain[position]], fleet.vehicle_of[chain[position]] = chain[position + 1], vehicle
    for slot in range(MOST_SESSIONS):
        fleet.sessions[vehicle, slot] = sessions[slot]
        if sessions[slot]["charger"] == NONE:
            break


@helper
def recharge(tables: Tables, fleet: Fleet, one: int, other: int, length: int, size: int) -> bool:
    """Give two electric vehicles of one group the chains in scratch, if both can charge on their way."""
    group = fleet.vehicles[one]["group"]
    book(fleet.usage, fleet.sessions[one], -1)
    book(fleet.usage, fleet.sessions[other], -1)
    detours, shortage = plan_charging(tables, fleet.usage, fleet.chains[2], length, group, fleet.trial[0])
    if abs(detours) + shortage < EPSILON:
        book(fleet.usage, fleet.trial[0], 1)
        detours, shortage = plan_charging(tables, fleet.usage, fleet.chains[3], size, group, fleet.trial[1])
        book(fleet.usage, fleet.trial[0], -1)
    fits = abs(detours) + shortage < EPSILON
    for side in range(2):
        vehicle, chain, trips = (other, fleet.chains[3], size) if side else (one, fleet.chains[2], length)
        if fits:
            _adopt(
                fleet,
                vehicle,
                chain,
                trips,
                group,
                _survey(tables, chain, trips, group)[0],
                0.0,
                fleet.trial[side],
            )
        book(fleet.usage, fleet.sessions[vehicle], 1)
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


@lean_kernel
def anneal(
    tables: Tables, fleet: Fleet, nearest: Array, random: Array, prices: Prices, moves: int, most: int
) -> None:
    """Try `moves` moves with at most `most` vehicles in use."""
    count, ours, theirs = len(tables.trips), fleet.chains[0], fleet.chains[1]
    for _ in range(moves):
        a = below(random, count)
        for _ in range(below(random, 2) * 12):  # half of the moves seek out a fault
            if fleet.vehicles[fleet.vehicle_of[a]]["faults"] == 0:
                a = below(random, count)
        one = fleet.vehicle_of[a]
        length = unroll(fleet.following, fleet.vehicles[one]["first"], ours)
        cut, kind = last_before(ours, length, a), below(random, 32)
        b = nearest[a, below(random, 1 + below(random, nearest.shape[1]))] if kind >= 12 else NONE
        other = _spare(fleet) if kind < 2 else fleet.vehicle_of[below(random, count) if b == NONE else b]
        if other in (one, NONE):
            continue
        size = unroll(fleet.following, fleet.vehicles[other]["first"], theirs)
        if b != NONE:
            start = last_before(theirs, size, b) - 1
        elif kind in (0, 2):  # whole days
            cut = start = 0
        else:
            cut -= below(random, 2)
            start = last_before(theirs, size, a)
        back, end = length, size
        if kind not in (0, 2) and below(random, 2):
            back = cut + below(random, 1 + below(random, length - cut + 1))
            end = max(start, last_before(theirs, size, ours[back]))
            if end < size and (back == cut or below(random, 2)) and theirs[end + 1] < ours[back + 1]:
                end += 1
        if kind == 0 or (back, end) != (cut, start):
            new = splice(ours, cut, back, length, theirs, start, end, fleet.chains[2])
            other_new = splice(theirs, start, end, size, ours, cut, back, fleet.chains[3])
            if _joins(tables, fleet.chains[2], cut, cut + end - start) and _joins(
                tables, fleet.chains[3], start, start + back - cut
            ):
                _try(tables, fleet, random, prices, most, one, other, new, other_new)


@inline
def _joins(tables: Tables, chain: Array, one: int, other: int) -> bool:
    return can_follow(tables, chain[one], chain[one + 1]) and can_follow(
        tables, chain[other], chain[other + 1]
    )


@inline
def _spare(fleet: Fleet) -> int:
    for vehicle in range(len(fleet.vehicles) - 1, -1, -1):
        if fleet.vehicles[vehicle]["first"] == NONE:
            return vehicle
    return NONE


@helper
def _try(
    tables: Tables,
    fleet: Fleet,
    random: Array,
    prices: Prices,
    most: int,
    one: int,
    other: int,
    length: int,
    size: int,
) -> None:
    """Give two vehicles the chains in scratch, if the Metropolis rule accepts it."""
    ours, theirs, old, old_other = (
        fleet.chains[2],
        fleet.chains[3],
        fleet.vehicles[one],
        fleet.vehicles[other],
    )
    group, other_group = old["group"], old_other["group"]
    was_used = old_other["first"] != NONE
    added = (length > 0) + (size > 0) - 1 - was_used
    if added > 0 and fleet.based.sum() >= most:
        return
    choice = below(random, 8)
    if choice == 0 or not was_used:
        other_group = below(random, len(tables.groups))
    if choice in (1, 2):
        group, other_group = other_group, group

    km, faults = _survey(tables, ours, length, group)
    other_km, other_faults = _survey(tables, theirs, size, other_group)
    slack = (
        tolerance(random, prices.temperature)
        - prices.vehicle * added
        + old["km"]
        + old_other["km"]
        - km
        - other_km
    )
    slack += prices.fault * (old["faults"] + old_other["faults"] - faults - other_faults)
    regrouped = added != 0 or choice == 0 or not was_used
    if slack < 0 and not regrouped:
        return
    if regrouped:
        slack += prices.fault * FULL_DEPOT * overflow(tables, fleet.based)
    _count(fleet.based, old["group"], True, old_other["group"], was_used, -1)
    _count(fleet.based, group, length > 0, other_group, size > 0, 1)
    if regrouped:
        slack -= prices.fault * FULL_DEPOT * overflow(tables, fleet.based)

    if slack >= 0:
        book(fleet.usage, fleet.sessions[one], -1)
        book(fleet.usage, fleet.sessions[other], -1)
        detours, shortage = plan_charging(tables, fleet.usage, ours, length, group, fleet.trial[0])
        slack -= detours + prices.fault * shortage
        if slack >= 0:
            book(fleet.usage, fleet.trial[0], 1)
            other_detours, other_shortage = plan_charging(
                tables, fleet.usage, theirs, size, other_group, fleet.trial[1]
            )
            if slack >= other_detours + prices.fault * other_shortage:
                book(fleet.usage, fleet.trial[1], 1)
                _adopt(fleet, one, ours, length, group, km + detours, faults + shortage, fleet.trial[0])
                other_km, other_faults = other_km + other_detours, other_faults + other_shortage
                _adopt(fleet, other, theirs, size, other_group, other_km, other_faults, fleet.trial[1])
                return
            book(fleet.usage, fleet.trial[0], -1)
        book(fleet.usage, fleet.sessions[one], 1)
        book(fleet.usage, fleet.sessions[other], 1)
    _count(fleet.based, group, length > 0, other_group, size > 0, -1)
    _count(fleet.based, old["group"], True, old_other["group"], was_used, 1)


@inline
def _count(based: Array, group: int, is_used: bool, other_group: int, other_is_used: bool, step: int) -> None:
    based[group] += step * is_used
    based[other_group] += step * other_is_used
