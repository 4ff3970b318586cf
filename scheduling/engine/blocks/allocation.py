"""A depot and a vehicle type for each chain, within the capacities: a small integer programme."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..compiled.arrays import Array
from ..compiled.control import Control
from ..compiled.highs import Programme, minimise
from ..compiled.roads import times_between
from ..inputs.operation import LONGEST_PULL
from ..rules.spec import DAY_SECONDS
from .tables import Chain, Model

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
    out = _out_at_peaks(model, chains, chain, group, shared)
    counted, capacities = _capacity_rows(model)
    needed = np.array([rows[:, group == cheapest[chain]].sum(axis=1).max(initial=0) for rows in out])
    if (counted @ needed <= capacities).all():
        return cheapest.tolist()

    # The variables are the choices, then each group's vehicles, then the excess over each capacity.
    one_each = sparse.coo_array((np.ones(len(chain)), (chain, np.arange(len(chain)))))
    vehicles = sparse.block_diag([-np.ones((rows.shape[0], 1)) for rows in out])
    matrix = sparse.bmat(
        [
            [one_each, None, None],
            [sparse.vstack(out), vehicles, None],
            [None, sparse.coo_array(counted), -sparse.identity(len(capacities))],
        ]
    )
    ones = np.ones(len(chains))
    upper = np.concatenate((ones, np.zeros(vehicles.shape[0]), capacities))
    lower = np.concatenate((ones, np.full(len(upper) - len(chains), -np.inf)))
    above_cheapest = costs[chain, group] - costs.min(axis=1)[chain]
    prices = np.concatenate((above_cheapest, np.zeros(len(out)), np.full(len(capacities), OVERFLOW_KM)))
    values = minimise(
        Programme(prices, matrix, lower, upper, is_integer=True),
        time_limit=max(LEAST_SECONDS, 0.1 * control.remaining),
        mip_rel_gap=0.01,
    ).values
    return (cheapest if values is None else group[values[: len(chain)] > 0.5]).tolist()


def _capacity_rows(model: Model) -> tuple[Array, Array]:
    """For each capacity of a type or a depot: the groups that count against it, and its size."""
    groups = model.tables.groups
    depots, first = np.unique(groups["depot"], return_index=True)
    counted = np.vstack((np.eye(len(groups)), groups["depot"] == depots[:, None]))
    return counted, np.concatenate((groups["capacity"], groups["depot_capacity"][first]))


def _out_at_peaks(
    model: Model, chains: Sequence[Chain], chain: Array, group: Array, shared: Array
) -> list[sparse.csr_array]:
    """For each group, the vehicles that each choice takes at each of the group's busiest moments."""
    tables, groups = model.tables, model.tables.groups
    first, last = (tables.trips[[trips[end] for trips in chains]][chain] for end in (0, -1))
    home = groups["home"][group]
    leaves = first["start"] - np.minimum(times_between(tables.roads, home, first["origin"]), LONGEST_PULL)
    returns = last["end"] + np.minimum(times_between(tables.roads, last["destination"], home), LONGEST_PULL)
    all_day = ~shared[chain] | (groups["usable_kwh"][group] > 0)
    leaves, returns = (
        np.where(all_day, 0, leaves),
        np.where(all_day, DAY_SECONDS, np.maximum(returns, leaves + 1)),
    )

    peaks = []
    for number in range(len(groups)):
        own = group == number
        starts, ends = np.unique(leaves[own] % DAY_SECONDS), np.sort(returns[own] % DAY_SECONDS)
        back_by = np.append(np.searchsorted(ends, starts, side="right"), len(ends) + 1)
        moments = starts[np.diff(back_by) > 0][:, None]  # the last departure before some return
        # The day repeats, so a block is also out at a moment on the day before or after.
        times_out = (moments - leaves) // DAY_SECONDS - (moments - returns) // DAY_SECONDS
        peaks.append(sparse.csr_array(own * times_out, dtype=float))
    return peaks
