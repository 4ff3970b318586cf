"""Augmenting paths in the matching of trips to their successors. Each path saves one vehicle.

A path leads from the last trip of one chain to the first of another, and relinks the trips on its way. It may
use links that are a few minutes short, at the price of the trips that must move for them: Dijkstra's method.
"""

from typing import NamedTuple

import numpy as np

from ...compiled.arrays import Array
from ...compiled.jit import inline, kernel
from ...compiled.roads import road_seconds
from ...rules.spec import MINUTE
from ..links import can_follow
from ..tables import FORBIDDEN, NONE, Tables

# How a path reaches a trip's start: from which trip's end, and by moving that earlier and this one later.
STEP = np.dtype([("price", "f8"), ("before", "i8"), ("earlier", "i8"), ("later", "i8"), ("is_final", "?")])


class Departures(NamedTuple):
    """Timeline by timeline, each in order of its trips' present starts."""

    trips: Array
    bounds: Array  # timeline k is trips[bounds[k]:bounds[k + 1]]


@kernel
def cheapest_path(
    tables: Tables, departures: Departures, following: Array, preceding: Array, prices: Array, steps: Array
) -> int:
    """The chain's first trip at which it ends, or NONE. `steps` then leads back to where it began.

    `prices` is by trip and change of its shift, with no change in the middle column.
    """
    for step in steps:
        step["price"], step["is_final"] = np.inf, False
    unreached = departures.bounds[1:].copy()  # by timeline: all departures from here on have been reached
    queue, size, price = np.empty(len(following), np.int64), 0, 0.0
    for trip in range(len(following)):
        if following[trip] == NONE:
            queue[size], size = trip, size + 1
    while price < np.inf:
        for position in range(size):
            _relax(tables, departures, unreached, prices, steps, queue[position], price)
        size, price = 0, np.inf
        for step in steps:
            if not step["is_final"]:
                price = min(price, step["price"])
        for trip in range(len(steps) if price < np.inf else 0):
            if steps[trip]["price"] == price and not steps[trip]["is_final"]:
                if preceding[trip] == NONE:
                    return trip
                steps[trip]["is_final"] = True
                queue[size], size = preceding[trip], size + 1
    return NONE


@inline
def _relax(
    tables: Tables,
    departures: Departures,
    unreached: Array,
    prices: Array,
    steps: Array,
    a: int,
    price: float,
) -> None:
    first, reach = tables.trips[a], prices.shape[1] // 2
    if first["linked_next"] != NONE:
        return
    if first["uploaded_next"] != NONE and can_follow(tables, a, first["uploaded_next"]):
        _offer(steps, first["uploaded_next"], price, a, 0, 0)
    for timeline in range(len(unreached)):
        begins, position = departures.bounds[timeline], unreached[timeline] - 1
        if (
            position < begins
            or tables.trips[departures.trips[position]]["start"] < first["end"] - reach * MINUTE
        ):
            continue
        sample = tables.trips[departures.trips[begins]]
        if sample["linked_before"] != NONE or not tables.share_vehicle[first["need"], sample["need"]]:
            continue
        if tables.line_changes[first["line"], sample["line"]] == FORBIDDEN:
            continue
        arrival = first["ready"] + road_seconds(tables.roads, first["destination"], sample["origin"])
        while position >= begins:
            b = departures.trips[position]
            short = (arrival - tables.trips[b]["start"] + MINUTE - 1) // MINUTE
            if short > reach or b <= a:
                break
            if short <= 0:
                _offer(steps, b, price, a, 0, 0)
                unreached[timeline] = position
            for later in range(short + 1 if short > 0 else 0):
                both = prices[a, reach - (short - later)] + prices[b, reach + later]
                _offer(steps, b, price + both, a, short - later, later)
            position -= 1


@inline
def _offer(steps: Array, b: int, price: float, a: int, earlier: int, later: int) -> None:
    step = steps[b]
    if price < step["price"]:
        step["price"], step["before"], step["earlier"], step["later"] = price, a, earlier, later


@kernel
def drop_broken_links(tables: Tables, following: Array, preceding: Array) -> None:
    for a in range(len(following)):
        if following[a] != NONE and not can_follow(tables, a, following[a]):
            preceding[following[a]] = NONE
            following[a] = NONE
