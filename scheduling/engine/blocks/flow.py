"""The fewest vehicles, then the least empty running: a minimum-cost flow on a time-space network.

Every trip's end supplies a vehicle and its start demands one. Departures from one place form a timeline,
along which vehicles wait. An empty run joins a trip's end to the first departure that it can reach on
another timeline. Those runs are many, so they enter only once the potentials show that they would help.

Where lateness is priced, a run may also join a later departure, for which it passes less lateness on, and a
vehicle has a price of its own: one is added when it pays.

With several depots, mixed types or batteries this is a relaxation, and its fleet is a lower bound.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from ..compiled.arrays import Array
from ..compiled.control import Control
from ..compiled.jit import inline, kernel, lean_kernel
from ..compiled.roads import road_km, road_seconds, times_between, ways_between
from ..inputs.travel import UNKNOWN
from .links import can_follow, keep_best, late_km, line_km, nearest_successors
from .simplex import ARC, Tree, pivot_until_optimal, plant
from .tables import NONE, Chain, Model, Tables, chains_of

VEHICLE = 10**11  # metres: more than all the empty running that another vehicle could save
MIXED_NEEDS_KM = 3.0  # keeps trips that allow different types apart, where it costs little
NO_ROUTE_KM = 1000
PAIRS_PER_POLL = 5_000_000  # of a trip and a timeline
FIRST_RUNS = 6  # from each trip, before any potentials are known
RUNS_PER_ROUND = 4
PIVOTS_PER_POLL = 5000


class Timelines(NamedTuple):
    trips: Array  # timeline by timeline, each in running order
    starts: Array  # of those trips
    bounds: Array  # timeline k is trips[bounds[k]:bounds[k + 1]]
    node: Array  # by trip: where its departure lies on its timeline


def minimum_fleet(model: Model, control: Control) -> tuple[list[Chain], bool]:
    """The chains, and whether they are proven best; they are legal links even if time ran out."""
    tables, count = model.tables, len(model.trips)
    timelines, tight = _timelines(tables)
    root = 2 * count + len(tight)
    tree, arcs = _one_vehicle_per_trip(model, timelines, tight, root)
    waits = np.delete(np.arange(count - 1), timelines.bounds[1:-1] - 1)
    nodes = timelines.node[timelines.trips]
    nearest = nearest_successors(tables, FIRST_RUNS, 1.0)
    uploaded = tables.trips["uploaded_next"][tight]
    arcs = np.concatenate(
        (
            arcs,
            _arcs(nodes[waits], nodes[waits + 1], 0),
            _runs(tables, tight, uploaded.astype(np.int64), np.arange(count, 2 * count)),
            _runs_to(tables, timelines, nearest),
        )
    )
    proven = False
    while not proven and not control.should_stop():
        if pivot_until_optimal(tree, arcs, PIVOTS_PER_POLL):
            successors, is_complete = _helpful_runs(tables, timelines, tree.potential, control)
            runs = _runs_to(tables, timelines, successors)
            arcs, proven = np.concatenate((arcs, runs)), is_complete and not len(runs)
    linked = tables.trips["linked_next"]  # neither end of such a link has any other arc
    return chains_of(np.where(linked == NONE, _decompose(tree, arcs, timelines, root), linked)), proven


def _timelines(tables: Tables) -> tuple[Timelines, Array]:
    """Also the trips whose uploaded successor is closer than the layover allows.

    Such a link leads to that one trip and not on along its timeline, so the trip's start gets a second node.
    """
    trips, count = tables.trips, len(tables.trips)
    # A trip that is linked to one before it takes no other vehicle, so it is a timeline of its own.
    keys = np.column_stack((trips["origin"], trips["need"], trips["line"], trips["linked_before"]))
    timeline = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    order = np.argsort(timeline, kind="stable")
    bounds = np.concatenate(([0], np.cumsum(np.bincount(timeline))))
    tight = _tight_links(tables)
    node = np.arange(count, 2 * count)
    node[trips["uploaded_next"][tight]] = 2 * count + np.arange(len(tight))
    return Timelines(order, trips["start"][order], bounds, node), tight


@kernel
def _tight_links(tables: Tables) -> Array:
    is_tight = np.zeros(len(tables.trips), np.bool_)
    for a in range(len(tables.trips)):
        b = tables.trips[a]["uploaded_next"]
        if b != NONE and can_follow(tables, a, b):
            is_tight[a] = _arrival(tables, a, b) > tables.trips[b]["start"]
    return np.nonzero(is_tight)[0]


def _one_vehicle_per_trip(model: Model, timelines: Timelines, tight: Array, root: int) -> tuple[Tree, Array]:
    """The first flow. Nodes are the trips' ends, their starts, the second nodes, and the depot as root."""
    tables, count = model.tables, len(model.trips)
    trips, homes = tables.trips, tables.groups["home"]
    allowed = model.allowed[trips["need"]]
    pull_out = np.where(allowed, _pull_metres(tables, homes, trips["origin"][:, None]), np.inf).min(axis=1)
    pull_in = np.where(allowed, _pull_metres(tables, trips["destination"][:, None], homes), np.inf).min(
        axis=1
    )
    second = trips["uploaded_next"][tight]
    arcs = np.concatenate(
        (
            _arcs(np.arange(count), root, pull_in),
            _arcs(root, timelines.node, (round(1000 * tables.vehicle_km) or VEHICLE) + pull_out),
            _arcs(timelines.node[second], count + second, 0),
        )
    )
    tree = Tree(*np.full((len(Tree._fields), root + 1), NONE, np.int64))
    tree.flow[:], tree.depth[:], tree.potential[:] = 1, 0, 0
    below = np.concatenate((arcs["tail"][:count], arcs["head"][count:]))
    tree.arc[below] = np.arange(len(arcs))
    tree.parent[below] = np.concatenate((arcs["head"][:count], arcs["tail"][count:]))
    plant(tree, arcs, root)
    return tree, arcs


def _pull_metres(tables: Tables, origins: Array, destinations: Array) -> Array:
    seconds, km = ways_between(tables.roads, origins, destinations)
    return np.round(1000 * np.where(seconds == UNKNOWN, NO_ROUTE_KM, km))


def _arcs(tails: Array | int, heads: Array | int, costs: Array | int) -> Array:
    arcs = np.empty(np.broadcast(tails, heads, costs).shape, ARC)
    arcs["tail"], arcs["head"], arcs["cost"] = tails, heads, costs
    return arcs


def _runs_to(tables: Tables, timelines: Timelines, successors: Array) -> Array:
    """Arcs onto timelines. A link that only the upload allows has its own arc."""
    before, column = np.nonzero(successors != NONE)
    after = successors[before, column].astype(np.int64)
    first, second = tables.trips[before], tables.trips[after]
    in_time = (
        first["ready"] + times_between(tables.roads, first["destination"], second["origin"])
        <= second["start"]
    )
    return _runs(tables, before[in_time], after[in_time], timelines.node)


@kernel
def _runs(tables: Tables, before: Array, after: Array, node: Array) -> Array:
    arcs = np.empty(len(before), ARC)
    for row in range(len(before)):
        arcs[row]["tail"], arcs[row]["head"] = before[row], node[after[row]]
        a, b = before[row], after[row]
        arcs[row]["cost"] = _metres(tables, a, b) + round(1000 * late_km(tables, a, b))
    return arcs


@inline
def _arrival(tables: Tables, a: int, b: int) -> int:
    return tables.trips[a]["ready"] + road_seconds(
        tables.roads, tables.trips[a]["destination"], tables.trips[b]["origin"]
    )


@inline
def _metres(tables: Tables, a: int, b: int) -> int:
    first, second = tables.trips[a], tables.trips[b]
    km = road_km(tables.roads, first["destination"], second["origin"]) + line_km(tables, a, b)
    return round(1000 * (km + MIXED_NEEDS_KM * (first["need"] != second["need"])))


def _helpful_runs(
    tables: Tables, timelines: Timelines, potential: Array, control: Control
) -> tuple[Array, bool]:
    """For each trip, the successors whose arcs have the most negative reduced costs; False if cut short."""
    best = np.full((len(tables.trips), RUNS_PER_ROUND), NONE, np.int64)
    scores = np.zeros((len(tables.trips), RUNS_PER_ROUND))
    batch = max(1, PAIRS_PER_POLL // len(tables.trips))
    for first in range(0, len(timelines.bounds) - 1, batch):
        if first and control.should_stop():
            return best, False
        _price_runs(
            tables,
            timelines._replace(bounds=timelines.bounds[first : first + batch + 1]),
            potential,
            best,
            scores,
        )
    return best, True


@lean_kernel
def _price_runs(tables: Tables, timelines: Timelines, potential: Array, best: Array, scores: Array) -> None:
    for timeline in range(len(timelines.bounds) - 1):
        first, last = timelines.bounds[timeline], timelines.bounds[timeline + 1] - 1
        sample = timelines.trips[first]
        if tables.trips[sample]["linked_before"] != NONE:
            continue
        position = first
        for a in range(timelines.trips[last]):
            is_hopeless = potential[a] - potential[timelines.node[sample]] >= scores[a, -1]  # even for free
            if is_hopeless or tables.trips[a]["ready"] > timelines.starts[last]:
                continue
            arrival = _arrival(tables, a, sample)
            if arrival > timelines.starts[last]:
                continue
            # Arrivals come roughly in order, so the first departure in reach lies near the previous one.
            while position > first and timelines.starts[position - 1] >= arrival:
                position -= 1
            while timelines.starts[position] < arrival or timelines.trips[position] <= a:
                position += 1
            run = _metres(tables, a, sample) + potential[a]
            least, chosen = scores[a, -1], NONE
            for later in range(position, last + 1):
                b = timelines.trips[later]
                on_time = run - potential[timelines.node[b]]
                if on_time >= least:  # waiting is free, so this only grows along the timeline
                    break
                reduced = on_time + round(1000 * late_km(tables, a, b))
                if reduced < least:
                    least, chosen = reduced, b
            if chosen != NONE and can_follow(tables, a, chosen):
                keep_best(scores[a], best[a], least, chosen)


def _decompose(tree: Tree, arcs: Array, timelines: Timelines, root: int) -> Array:
    """Each trip's successor. The vehicle that has waited longest leaves first, which evens out layovers."""
    count = len(timelines.trips)
    arriving: dict[int, list[int]] = {}
    used = arcs[tree.arc[:root][tree.flow[:root] > 0]]
    for tail, head in used[["tail", "head"]].tolist():
        if tail < count:
            arriving.setdefault(head, []).append(tail)
    before = {}
    for timeline in np.split(timelines.trips, timelines.bounds[1:-1]):
        waiting: deque[int] = deque()
        for trip, node in zip(timeline.tolist(), timelines.node[timeline].tolist(), strict=True):
            waiting.extend(arriving.get(node, ()))
            if node != count + trip and count + trip in arriving:
                before[trip] = arriving[count + trip][0]
            elif waiting:
                before[trip] = waiting.popleft()
    following = np.full(count, NONE)
    following[list(before.values())] = list(before)
    return following
