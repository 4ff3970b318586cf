"""Stage 1 of the published method: trips in layers, joined layer by layer to the blocks so far."""

from collections.abc import Iterator

import numpy as np

from ..compiled.arrays import Array
from ..compiled.jit import kernel
from ..compiled.layers import layer_ends
from ..compiled.roads import road_km
from .links import can_follow, line_km
from .tables import Chain, Model, Tables

NO_LINK = 1e9
WAITING_KM_PER_HOUR = 6.0  # standing is priced at about a quarter of running empty


def layers_of(trips: Array) -> Iterator[slice]:
    ends, first = layer_ends(trips["start"], trips["end"]), 0
    while first < len(trips):
        after = int(ends[first])
        yield slice(first, after)
        first = after


def chain_layers(model: Model, *, greedy: bool) -> list[Chain]:
    """Each layer goes to the vehicles already out, by Hungarian assignment or cheapest link first."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and needed only here

    tables, count = model.tables, len(model.trips)
    allowed = model.allowed[tables.trips["need"]]
    chains: list[Chain] = []
    last = np.zeros(count, np.int64)
    groups = np.zeros_like(allowed)  # by chain: those that may run all of it
    for layer in layers_of(tables.trips):
        trips = np.arange(count)[layer]
        costs = _link_costs(tables, last[: len(chains)], trips)
        costs[~(allowed[layer] @ groups[: len(chains)].T)] = NO_LINK
        pairs = _cheapest_first(costs) if greedy else zip(*linear_sum_assignment(costs), strict=True)
        chain_of = {row: chain for row, chain in pairs if costs[row, chain] < NO_LINK}
        for row, trip in enumerate(trips.tolist()):
            chain = chain_of.get(row, len(chains))
            if chain == len(chains):
                chains.append([])
                groups[chain] = True
            chains[chain].append(trip)
            last[chain] = trip
            groups[chain] &= allowed[trip]
    return chains


@kernel
def _link_costs(tables: Tables, last: Array, trips: Array) -> Array:
    costs = np.full((len(trips), len(last)), NO_LINK)
    for row, b in enumerate(trips):
        for column, a in enumerate(last):
            if can_follow(tables, a, b):
                first, second = tables.trips[a], tables.trips[b]
                waiting = WAITING_KM_PER_HOUR * max(0, second["start"] - first["end"]) / 3600
                costs[row, column] = (
                    road_km(tables.roads, first["destination"], second["origin"])
                    + line_km(tables, a, b)
                    + waiting
                )
    return costs


def _cheapest_first(costs: Array) -> Iterator[tuple[int, int]]:
    left = costs.copy()
    while left.size and left.min() < NO_LINK:
        row, column = divmod(int(left.argmin()), left.shape[1])
        yield row, column
        left[row], left[:, column] = NO_LINK, NO_LINK
