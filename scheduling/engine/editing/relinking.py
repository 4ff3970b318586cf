"""Where a block's trips no longer connect, vehicles trade the rest of their days before one is added."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import count, pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from ..inputs.operation import SPLIT_MARK
from ..inputs.trips import Trip, running_order
from ..problem import Problem
from ..rules.spec import MINUTE

# Prices, in minutes of empty running.
LOOSE_END = 250  # of a block that begins or ends with another trip; a further vehicle has two
NEW_LINK = 15
RELIEF_LINK = 6  # of keeping a link at which drivers change anyway, so that it is the first to give way
WAITING = 0.1  # a minute
NEAREST = 15  # new links tried from each trip


def relinked(
    problem: Problem,
    chains: Mapping[str, Sequence[Trip]],
    connects: Callable[[Trip, Trip], bool],
    stays_on: Collection[tuple[str, str]],
    taken: Collection[str],
) -> dict[str, list[Trip]]:
    """Chains of one fleet that all connect, by an assignment that keeps as many links as it can.

    `stays_on` are the links that one driver works, and `taken` the names that a further block cannot have.
    """
    old = {(a.id, b.id): connects(a, b) for chain in chains.values() for a, b in pairwise(chain)}
    if all(old.values()):
        return {name: list(chain) for name, chain in chains.items()}
    trips = sorted((trip for chain in chains.values() for trip in chain), key=running_order)
    numbers = {trip.id: number for number, trip in enumerate(trips)}
    begins, ends = (np.full(len(trips), float(LOOSE_END)) for _ in range(2))
    for chain in chains.values():
        begins[numbers[chain[0].id]] = ends[numbers[chain[-1].id]] = 0

    prices = _new_links(problem, trips, connects, begins == 0, ends == 0)
    for (a, b), holds in old.items():
        if holds:
            prices[numbers[a], numbers[b]] = RELIEF_LINK * ((a, b) not in stays_on)
    # A trip's column is taken by the trip before it. In the columns after those, a trip ends its block.
    weights = {link: price - begins[link[1]] for link, price in prices.items()}
    weights |= {(a, len(trips) + a): price for a, price in enumerate(ends)}
    places = tuple(np.array(list(weights), np.int32).T)
    matrix = csr_array((np.round(list(weights.values())) + LOOSE_END + 1, places))
    following = dict(
        zip(*(side.tolist() for side in min_weight_full_bipartite_matching(matrix)), strict=True)
    )

    made = []
    for number in sorted(set(numbers.values()).difference(following.values())):
        made.append([trips[number]])
        while (number := following[number]) < len(trips):
            made[-1].append(trips[number])
    return _named(chains, made, taken)


def _new_links(
    problem: Problem,
    trips: Sequence[Trip],
    connects: Callable[[Trip, Trip], bool],
    first: np.ndarray,
    last: np.ndarray,
) -> dict[tuple[int, int], float]:
    """The cheapest few from each trip, and into each. None simply joins two blocks, which mends nothing."""
    places = sorted({place for trip in trips for place in (trip.origin, trip.destination)})
    place, seconds = {name: n for n, name in enumerate(places)}, problem.travel.matrices(places)[0]
    starts, ends = np.array([(trip.start, trip.end) for trip in trips]).T
    origins, destinations = np.array([(place[trip.origin], place[trip.destination]) for trip in trips]).T
    everyone, prices = np.arange(len(trips)), {}
    for number in everyone:
        for a, b in ((number, everyone), (everyone, number)):
            empty = seconds[destinations[a], origins[b]]
            waiting = starts[b] - ends[a] - empty
            price = NEW_LINK + (empty + WAITING * waiting) / MINUTE
            price[(waiting < 0) | (a >= b) | (last[a] & first[b]) | (price >= 2 * LOOSE_END)] = np.inf
            for other in np.argpartition(price, min(NEAREST, len(price) - 1))[:NEAREST]:
                link = (int(number), int(other)) if b is everyone else (int(other), int(number))
                if price[other] < np.inf and link not in prices and connects(trips[link[0]], trips[link[1]]):
                    prices[link] = float(price[other])
    return prices


def _named(
    old: Mapping[str, Sequence[Trip]], made: Sequence[list[Trip]], taken: Collection[str]
) -> dict[str, list[Trip]]:
    """A block is known by its first trip. One that begins anew takes a name that is left, or 12/2."""
    block_of = {trip.id: name for name, chain in old.items() for trip in chain}
    named = {block_of[chain[0].id]: chain for chain in made if chain[0] == old[block_of[chain[0].id]][0]}
    parts: dict[str, count[int]] = defaultdict(lambda: count(2))
    for chain in made:
        was = block_of[chain[0].id]
        if named.get(was) is not chain:
            left = (name for name in (was, *old) if name not in named)
            further = (part for n in parts[was] if (part := f"{was}{SPLIT_MARK}{n}") not in taken)
            named[next(left, None) or next(further)] = chain
    return named
