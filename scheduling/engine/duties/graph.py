"""Which task may follow which in a duty."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import repeat
from typing import NamedTuple

import numpy as np

from ..compiled.control import THREADS
from ..compiled.jit import Array, kernel
from ..compiled.random import scrambled
from ..compiled.roads import road_seconds
from .judge import link
from .records import INT, SINGLE, record_type
from .tables import Work

ARC = record_type(
    tail=INT,  # the task before
    rest=INT,  # seconds of break between the two
    split=INT,  # seconds of split
    cost=SINGLE,  # the linear part of a duty's cost, from the tail's end to the head's end
)
ALWAYS = 2**15 - 1


class Graph(NamedTuple):
    """The arcs into task j are `arcs[offsets[j]:offsets[j + 1]]`."""

    offsets: Array
    arcs: Array
    active: Array  # rounds for which pricing will still try the arc; ALWAYS for a vehicle's next task

    def only(self, chosen: Array) -> "Graph":
        numbers = np.full(len(self.offsets) - 1, -1, np.int32)
        numbers[chosen] = np.arange(len(chosen))
        part = _empty(len(chosen), int(np.diff(self.offsets)[chosen].sum()))
        _restrict(self, chosen, numbers, part)
        return _trimmed(part)

    def sample(self, per_task: float, seed: int) -> tuple["Graph", Array]:
        """The active arcs and a random few of the rest, with their positions here. Counts as a round."""
        count, listed = len(self.offsets) - 1, np.append(np.flatnonzero(self.active != 0), len(self.arcs))
        room = min(len(self.arcs), len(listed) + int(count * (per_task + 2)))
        part, positions = _empty(count, room), np.empty(room, np.int64)
        _sample(self, listed, per_task, seed, part, positions)
        return _trimmed(part), positions


def _empty(tasks: int, arcs: int) -> Graph:
    return Graph(np.zeros(tasks + 1, np.int64), np.empty(arcs, ARC), np.empty(arcs, np.int16))


def _trimmed(graph: Graph) -> Graph:
    return Graph(graph.offsets, graph.arcs[: graph.offsets[-1]], graph.active[: graph.offsets[-1]])


def graph_of(work: Work) -> Graph:
    tasks, rules = work.tasks, work.rules[0]
    reach = rules["max_gap"]
    if rules["max_splits"] > 0:
        reach = max(
            reach, rules["split_to"] + min(rules["max_transfer"], rules["max_spread"]) + rules["changeover"]
        )
    by_end = np.argsort(tasks["end"], kind="stable").astype(np.int32)
    ends = tasks["end"][by_end]
    first = np.searchsorted(ends, tasks["start"] - min(reach, rules["max_spread"]))
    last = np.searchsorted(ends, tasks["start"], side="right")
    connect = partial(_connect, work, tasks[by_end], by_end, first, last)
    shares = np.array_split(np.arange(len(tasks)), THREADS)
    counted = _empty(len(tasks), 0)
    with ThreadPoolExecutor(THREADS) as pool:
        list(pool.map(connect, repeat(counted), shares))
        offsets = np.cumsum(counted.offsets)
        graph = _empty(len(tasks), offsets[-1])._replace(offsets=offsets)
        list(pool.map(connect, repeat(graph), shares))
    return graph


@kernel
def _connect(
    work: Work, tails: Array, numbers: Array, first: Array, last: Array, graph: Graph, heads: Array
) -> None:
    """Write the arcs into `heads`. If the graph has no room for any, write their counts as its offsets."""
    rules, travel = work.rules[0], work.travel
    rate = rules.spread_price + rules.paid_price
    for head in heads:
        b, size = work.tasks[head], graph.offsets[head] if len(graph.arcs) else 0
        for position in range(first[head], last[head]):
            a = tails[position]
            if road_seconds(travel, a.destination, b.origin) > rules.max_transfer and a.block != b.block:
                continue
            gap = link(rules, travel, a, b)
            if not gap.allowed or b.end - a.start > rules.max_spread:
                continue
            if gap.is_change > rules.max_changes or gap.is_split > rules.max_splits:
                continue
            if len(graph.arcs):
                arc = graph.arcs[size]
                arc.tail = numbers[position]
                arc.rest, arc.split = gap.rest, gap.idle if gap.is_split else 0
                arc.cost = (
                    rate * (b.end - a.end)
                    - rules.paid_price * (1 - rules.split_paid) * arc.split
                    + rules.change_price * gap.is_change
                    + rules.line_change_price * gap.is_line_change
                    + gap.lateness
                    + rules.split_price * gap.is_split
                    + rules.travel_price * gap.travel
                )
                graph.active[size] = 0 if gap.leaves else ALWAYS
            size += 1
        if not len(graph.arcs):
            graph.offsets[head + 1] = size


@kernel
def _restrict(graph: Graph, chosen: Array, numbers: Array, part: Graph) -> None:
    size = 0
    for head in range(len(chosen)):
        for position in range(graph.offsets[chosen[head]], graph.offsets[chosen[head] + 1]):
            tail = numbers[graph.arcs[position].tail]
            if tail >= 0:
                part.arcs[size], part.active[size] = graph.arcs[position], graph.active[position]
                part.arcs[size].tail = tail
                size += 1
        part.offsets[head + 1] = size


@kernel
def _sample(graph: Graph, listed: Array, per_task: float, seed: int, part: Graph, positions: Array) -> None:
    """`listed` has the positions of the active arcs, and then one past the last arc."""
    size, taken, active = 0, 0, graph.active
    for head in range(len(graph.offsets) - 1):
        first, last = graph.offsets[head], graph.offsets[head + 1]
        stride = max(1.0, (last - first) / per_task)
        seed = scrambled(seed)
        due = first + stride * ((seed >> 40) & 0xFFFF) / 0x10000
        position = min(int(due), listed[taken])
        while position < last:
            due += stride * (position == int(due))
            taken += position == listed[taken]
            active[position] -= 0 < active[position] < ALWAYS
            part.arcs[size], part.active[size], positions[size] = graph.arcs[position], 0, position
            size, position = size + 1, min(int(due), listed[taken])
        part.offsets[head + 1] = size
