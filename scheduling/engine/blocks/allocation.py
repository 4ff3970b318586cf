"""A depot and a vehicle type for each chain, within the capacities: a small integer programme."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from ..arrays import Array
from ..control import Control
from ..travel import UNKNOWN
from .tables import NONE, Chain, Model

FAULT_KM = 1e4
OVERFLOW_KM = 3e3  # less than a fault, so that a shortage of room is reported as that
LEAST_SECONDS = 3.0  # even when time is up: without an answer the depots would overflow


def allocate(
    model: Model, chains: Sequence[Chain], km: Array, faults: Array, shared: Array, control: Control
) -> list[int]:
    """The cheapest group for each chain, overfilling depots only if it must.

    `km` and `faults` are by chain and group. `shared` marks the chains that may share a vehicle with others,
    and so take up room only while they are out.
    """
    modes = np.array([group.mode for group in model.groups])
    own_mode = modes == np.array([model.trips[chain[0]].mode for chain in chains])[:, None]
    costs = np.where(own_mode, km + FAULT_KM * (faults + (faults > 0)), np.inf)
    cheapest = costs.argmin(axis=1)
    chain, group = np.nonzero(own_mode)
    limits = list(_capacity_rows(model, chains, chain, group, shared))
    if all(rows[:, group == cheapest[chain]].sum(axis=1).max() <= most for rows, most in limits):
        return cheapest.tolist()

    room = sparse.vstack([rows for rows, _ in limits])
    beyond = sparse.block_diag([-np.ones((rows.shape[0], 1)) for rows, _ in limits])
    one_each = sparse.coo_array(
        (np.ones(len(chain)), (chain, np.arange(len(chain)))), shape=(len(chains), len(chain) + len(limits))
    )
    capacities = np.concatenate([np.full(rows.shape[0], most) for rows, most in limits])
    result = milp(
        np.concatenate((costs[chain, group] - costs.min(axis=1)[chain], np.full(len(limits), OVERFLOW_KM))),
        integrality=1,
        bounds=Bounds(0, np.inf),
        constraints=(
            LinearConstraint(one_each, 1, 1),
            LinearConstraint(sparse.hstack((room, beyond)), ub=capacities),
        ),
        options={"time_limit": max(LEAST_SECONDS, 0.1 * control.remaining), "mip_rel_gap": 0.01},
    )
    return (cheapest if result.x is None else group[result.x[: len(chain)] > 0.5]).tolist()


def _capacity_rows(
    model: Model, chains: Sequence[Chain], chain: Array, group: Array, shared: Array
) -> Iterator[tuple[sparse.csr_array, int]]:
    """For each capacity, the choices that count against it at each of its busiest moments."""
    tables, groups = model.tables, model.tables.groups
    first, last = (tables.trips[[trips[end] for trips in chains]][chain] for end in (0, -1))
    home = groups["home"][group]
    leaves = first["start"] - tables.seconds[home, first["origin"]]
    returns = np.maximum(last["end"] + tables.seconds[last["destination"], home], leaves + 1)
    all_day = ~shared[chain] | (groups["usable_kwh"][group] > 0)
    leaves, returns = np.where(all_day, -UNKNOWN, leaves), np.where(all_day, UNKNOWN, returns)

    limits = [(group == number, row["capacity"]) for number, row in enumerate(groups)]
    for depot, most in sorted(set(groups[["depot", "depot_capacity"]].tolist())):
        if depot != NONE:
            limits.append((groups["depot"][group] == depot, most))
    for counts, most in limits:
        if len(np.unique(chain[counts])) > most:
            starts, ends = np.unique(leaves[counts]), np.sort(returns[counts])
            back_by = np.append(np.searchsorted(ends, starts, side="right"), len(ends))
            moments = starts[np.diff(back_by) > 0][:, None]  # the last departure before some return
            yield sparse.csr_array(counts & (leaves <= moments) & (moments < returns), dtype=float), int(most)
