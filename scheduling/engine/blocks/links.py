"""Compiled questions about two trips on one vehicle, and the moves that both searches make."""

import math
from typing import NamedTuple

import numpy as np

from ..compiled.arrays import Array
from ..compiled.jit import inline, kernel
from ..compiled.roads import road_km, road_seconds
from .tables import FORBIDDEN, NONE, PRICED, Tables

SHORTEST_DEPOT_STAY = 20 * 60


class Itinerary(NamedTuple):
    """One vehicle's day."""

    chain: Array  # unrolled: its trips are at positions 1 to `length`, with NONE at both ends
    length: int
    group: int


class Segment(NamedTuple):
    """Consecutive trips of a block or a duty, which a move exchanges for another segment."""

    chain: Array  # unrolled, and whole
    length: int  # of the chain
    after: int  # the position just before the segment; 0 if it begins the chain
    last: int  # its last position; `after` if it is empty, and `length` if it is a tail


@inline
def can_follow(tables: Tables, a: int, b: int) -> bool:
    """NONE stands for the depot, before or after any trip that is not linked to another."""
    if a != NONE and tables.trips[a]["linked_next"] != NONE:
        return tables.trips[a]["linked_next"] == b
    if b != NONE and tables.trips[b]["linked_before"] != NONE:
        return False
    if a == NONE or b == NONE:
        return True
    first, second = tables.trips[a], tables.trips[b]
    # That the vehicle is still busy is far quicker to see than how long the way is.
    in_time = first["ready"] <= second["start"] and (
        first["ready"] + road_seconds(tables.roads, first["destination"], second["origin"]) <= second["start"]
    )
    return (
        a < b
        and (in_time or first["uploaded_next"] == b)
        and tables.share_vehicle[first["need"], second["need"]]
        and tables.line_changes[first["line"], second["line"]] != FORBIDDEN
    )


@inline
def goes_home(tables: Tables, a: int, b: int, group: int) -> bool:
    """Whether a vehicle spends the gap between two trips in its depot."""
    first, second, home = tables.trips[a], tables.trips[b], tables.groups[group]["home"]
    if second["start"] - first["end"] < tables.midday or tables.groups[group]["depot"] == NONE:
        return False
    away = road_seconds(tables.roads, first["destination"], home) + road_seconds(
        tables.roads, home, second["origin"]
    )
    return max(first["ready"], first["end"] + SHORTEST_DEPOT_STAY) + away <= second["start"]


@inline
def empty_km(tables: Tables, a: int, b: int, group: int) -> float:
    """Between two trips, or between the depot (NONE) and a trip."""
    home = tables.groups[group]["home"]
    here = home if a == NONE else tables.trips[a]["destination"]
    there = home if b == NONE else tables.trips[b]["origin"]
    if a != NONE and b != NONE and goes_home(tables, a, b, group):
        return road_km(tables.roads, here, home) + road_km(tables.roads, home, there)
    return road_km(tables.roads, here, there)


@inline
def line_km(tables: Tables, a: int, b: int) -> float:
    if a == NONE or b == NONE:
        return 0.0
    line, other = tables.trips[a]["line"], tables.trips[b]["line"]
    is_priced = line != other and tables.line_changes[line, other] == PRICED
    return tables.line_change_km if is_priced else 0.0  # a kept block may make a forbidden change


@inline
def slack_between(tables: Tables, a: int, b: int) -> int:
    first, second = tables.trips[a], tables.trips[b]
    return max(
        0, second["start"] - first["end"] - road_seconds(tables.roads, first["destination"], second["origin"])
    )


@inline
def late_km(tables: Tables, a: int, b: int) -> float:
    """The price of the lateness that the link is expected to pass on."""
    if a == NONE or b == NONE or tables.trips[a]["late_km"] == 0:
        return 0.0
    return tables.trips[a]["late_km"] * math.exp(-slack_between(tables, a, b) * tables.trips[a]["decay"])


@inline
def link_km(tables: Tables, a: int, b: int, group: int) -> float:
    """All that a link costs."""
    return empty_km(tables, a, b, group) + line_km(tables, a, b) + late_km(tables, a, b)


@kernel
def nearest_successors(tables: Tables, count: int, travel_weight: float) -> Array:
    """For each trip, those that follow it soonest and nearest, best first; NONE fills short rows."""
    trips = tables.trips
    nearest = np.full((len(trips), count), NONE, np.int64)
    scores = np.empty(count)
    for a in range(len(trips)):
        scores[:] = np.inf
        for b in range(a + 1, len(trips)):
            wait = trips[b]["start"] - trips[a]["end"]
            if wait < 0:
                continue
            if wait >= scores[-1]:
                break
            score = wait + travel_weight * road_seconds(
                tables.roads, trips[a]["destination"], trips[b]["origin"]
            )
            if score < scores[-1] and can_follow(tables, a, b):
                keep_best(scores, nearest[a], score, b)
    return nearest


@inline
def keep_best(scores: Array, items: Array, score: float, item: int) -> None:
    """Insert into a sorted list of fixed length, dropping its worst."""
    slot = len(scores) - 1
    while slot > 0 and scores[slot - 1] > score:
        scores[slot], items[slot] = scores[slot - 1], items[slot - 1]
        slot -= 1
    scores[slot], items[slot] = score, item


@inline
def unroll(following: Array, first: int, into: Array) -> int:
    """Write a chain into `into` from position 1, with NONE at both ends, and return its length."""
    length = 0
    into[0] = NONE
    while first != NONE:
        length += 1
        into[length] = first
        first = following[first]
    into[length + 1] = NONE
    return length


@inline
def last_before(chain: Array, length: int, trip: int) -> int:
    """The position in an unrolled chain of its last trip that runs no later than `trip`, or 0."""
    position = 0
    while position < length and chain[position + 1] <= trip:
        position += 1
    return position


@inline
def splice(own: Segment, other: Segment, into: Array) -> int:
    """Unroll the chain of `own` with `other` in its place, and return the length."""
    size = 0
    for position in range(own.after + 1):
        into[size] = own.chain[position]
        size += 1
    for position in range(other.after + 1, other.last + 1):
        into[size] = other.chain[position]
        size += 1
    for position in range(own.last + 1, own.length + 2):
        into[size] = own.chain[position]
        size += 1
    return size - 2
