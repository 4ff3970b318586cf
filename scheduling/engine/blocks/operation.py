"""What the network allows a vehicle to do, and how vehicles are counted."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

from ..network import Depot
from ..problem import Problem, Trip, running_order
from ..schedule import MOVES, Block
from ..spec import DAY_SECONDS, MINUTE

SPLIT_MARK = "/"  # the second part of uploaded block 12 is 12/2
Faults = Iterator[tuple[str, str]]  # a rule's code, and the end of a sentence


class Operation:
    """The network, indexed by what a trip asks of it."""

    def __init__(self, problem: Problem) -> None:
        network = problem.network
        self._problem = problem
        self._lines = {line.id: line for line in network.lines}
        self.types = {kind.id: kind for kind in network.vehicle_types}
        self.depots = {depot.id: depot for depot in network.depots}
        self.chargers = {charger.id: charger for charger in network.chargers}
        self.line_changes = {(row.from_line, row.to_line): row.kind for row in network.line_changes}
        self.uploaded = uploaded_blocks(problem.trips)
        self.uploaded_next = {a.id: b.id for trips in self.uploaded.values() for a, b in pairwise(trips)}

    def types_for(self, trip: Trip) -> tuple[str, ...]:
        """The vehicle types that may run a trip; the type "" where its mode has none."""
        line = self._lines.get(trip.line)
        of_mode = tuple(kind.id for kind in self.types.values() if kind.mode == trip.mode)
        if named := trip.vehicle_types or (line.vehicle_types if line else ()):
            return tuple(kind for kind in of_mode if kind in named)
        return of_mode or ("",)

    def depots_for(self, mode: str) -> list[Depot]:
        return [depot for depot in self.depots.values() if not depot.modes or mode in depot.modes]

    def own_layover(self, trip: Trip) -> int | None:
        """Seconds that the trip's line or last stop asks for; the longer, if both do."""
        line = self._lines.get(trip.line)
        asked = (self._problem.at(trip.destination).min_layover, line.min_layover if line else None)
        return max((value * MINUTE for value in asked if value is not None), default=None)

    def layover(self, trip: Trip) -> int:
        own = self.own_layover(trip)
        return self._problem.rules.travel.min_layover * MINUTE if own is None else own

    def is_forbidden(self, before: Trip, after: Trip) -> bool:
        return self.line_changes.get((before.line, after.line)) == "forbidden"

    def is_built(self, block: Block) -> bool:
        """False for an uploaded block, or a part of one."""
        names = {block.id, block.id.rpartition(SPLIT_MARK)[0]} - {""}
        trips = self._problem.trip_by_id
        return any(trips[trip].block_id not in names for trip in block.trip_ids if trip in trips)

    def is_electric(self, block: Block) -> bool:
        return block.vehicle_type in self.types and self.types[block.vehicle_type].battery_kwh is not None

    def vehicles(self, blocks: Iterable[Block]) -> int:
        """A built block has a vehicle of its own. Kept blocks need as many as are out at once.

        An electric vehicle is free again only once it is full, which may be the next morning.
        """
        own, out = 0, []
        refilling: dict[tuple[str, str], list[tuple[int, int]]] = defaultdict(list)
        for block in blocks:
            start, end = time_out(block)
            if self.is_built(block) or (self.is_electric(block) and not block.depot):
                own += 1
            elif self.is_electric(block):
                full = max(event.end for event in block.events)
                refilling[block.depot, block.vehicle_type] += [
                    (start, full),
                    (start + DAY_SECONDS, full + DAY_SECONDS),
                ]
            else:
                out.append((start, end))
        return own + sum(most_at_once(spans)[0] for spans in (out, *refilling.values()))


def uploaded_blocks(trips: Iterable[Trip]) -> dict[str, list[Trip]]:
    blocks = defaultdict(list)
    for trip in sorted((trip for trip in trips if trip.block_id), key=running_order):
        blocks[trip.block_id].append(trip)
    return dict(blocks)


def time_out(block: Block) -> tuple[int, int]:
    """From the first move to the end of the last, without the night's charging."""
    moves = [event for event in block.events if event.kind in MOVES]
    return min((e.start for e in moves), default=0), max((e.end for e in moves), default=0)


def most_at_once(spans: Iterable[tuple[int, int]]) -> tuple[int, int]:
    """The most spans that overlap, and the first time at which they do. An instant lasts a second."""
    most = when = count = 0
    steps = (step for start, end in spans for step in ((start, 1), (max(end, start + 1), -1)))
    for time, step in sorted(steps):
        count += step
        if count > most:
            most, when = count, time
    return most, when


def listed(names: Iterable[str], most: int = 10) -> str:
    """'a, b and c', or 'a, b and 7 more'."""
    items = list(names)
    if len(items) > most:
        items[most:] = [f"{len(items) - most} more"]
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))
