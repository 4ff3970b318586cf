"""The planners' blocks as they are, given depots, vehicle types and charging."""

from collections.abc import Mapping, Sequence
from itertools import count

import numpy as np

from ..compiled.arrays import Array
from ..compiled.control import Control
from ..inputs.operation import SPLIT_MARK
from .allocation import allocate
from .fleet import Fleet, appraise, new_fleet
from .links import can_follow
from .tables import Chain, Model

ALLOCATIONS = 8


def named_chains(model: Model, block_of: Mapping[str, str], *, split: bool) -> dict[str, Chain]:
    """With `split`, a trip that cannot follow the one before it goes to a further part of its block.

    Linked trips stay together whatever their blocks, and a block that gains or loses one is split likewise.
    """
    names = model.operation.with_linked_trips(block_of)
    moves = ((block_of.get(trip, ""), name) for trip, name in names.items())
    altered = {name for move in moves if len(set(move)) > 1 for name in move}
    parts: dict[str, list[Chain]] = {}
    for number, trip in enumerate(model.trips):
        if name := names[trip.id]:
            chains, strict = parts.setdefault(name, []), split or name in altered
            if fitting := [chain for chain in chains if _continues(model, chain[-1], number, strict)]:
                max(fitting, key=lambda chain: chain[-1]).append(number)
            else:
                chains.append([number])
    named: dict[str, Chain] = {}
    for name, chains in parts.items():
        further = (part for n in count(2) if (part := f"{name}{SPLIT_MARK}{n}") not in parts)
        named |= {name: chains[0]} | dict(zip(further, chains[1:], strict=False))
    return named


def _continues(model: Model, a: int, b: int, strict: bool) -> bool:
    before, after, operation = model.trips[a], model.trips[b], model.operation
    if not strict:
        return operation.keeps_links(before, after)
    return operation.uploaded_next.get(before.id) == after.id or can_follow(model.tables, a, b)


def equip(
    model: Model, chains: Sequence[Chain], shared: Array, control: Control
) -> tuple[Fleet, list[int], list[int]]:
    """A fleet that runs exactly these chains, its vehicle for each, and those that no battery lasts.

    The allocation sees each chain alone at the chargers. One that then finds them taken is
    priced out of that depot and type, and the allocation is repeated.
    """
    tables, rows = model.tables, np.arange(len(chains))
    km, faults = appraise(tables, chains)
    electric = _electric_choices(model, chains)
    beyond_range = np.flatnonzero(electric.any(axis=1) & ~(electric & (faults == 0)).any(axis=1))
    service_km = np.array([tables.trips["km"][chain].sum() for chain in chains])
    # Chargers go first to blocks with no other choice, and then to those that use most energy.
    order = np.lexsort((-service_km, ((faults == 0) & ~electric).any(axis=1)))
    vehicle_of = np.argsort(order)
    for _ in range(ALLOCATIONS):
        groups = allocate(model, chains, km, faults, shared, control)
        fleet = new_fleet(tables, [chains[row] for row in order], [groups[row] for row in order])
        found = fleet.vehicles["faults"][vehicle_of]
        if (found <= faults[rows, groups] + 1e-9).all():
            break
        crowded = (found > 0) & (faults[rows, groups] == 0)
        faults[rows, groups] = np.maximum(faults[rows, groups], found)
        for group in set(np.array(groups)[crowded].tolist()):  # no use sending others to the same queue
            elsewhere = np.array(groups) != group
            faults[elsewhere, group] = np.maximum(faults[elsewhere, group], 1e-3)
    return fleet, vehicle_of.tolist(), beyond_range.tolist()


def _electric_choices(model: Model, chains: Sequence[Chain]) -> Array:
    """By chain and group: electric, and allowed on all of its trips."""
    allowed = model.allowed[model.tables.trips["need"]]
    return np.array([allowed[chain].all(axis=0) for chain in chains]) & (
        model.tables.groups["usable_kwh"] > 0
    )
