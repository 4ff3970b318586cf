"""What the network allows a vehicle to do, and how vehicles are counted."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

from ..network import DEPOT_PREFIX, Charger, Depot
from ..problem import Problem, Trip, running_order
from ..schedule import MOVES, Block, Event, Kind
from ..spec import DAY_SECONDS, MINUTE
from ..travel import reach_km

LONGEST_PULL = 12 * 3600  # a longer run from or to a depot means that one of its ends is misplaced
SPLIT_MARK = "/"  # the second part of uploaded block 12 is 12/2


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
        self.linked_next = dict(self._links())  # the trips that must share a vehicle, in running order
        self.linked_before = {b: a for a, b in self.linked_next.items()}

    def _links(self) -> Iterator[tuple[str, str]]:
        """Those that one vehicle can keep. Where two trips continue as one, the earlier has it."""
        taken = set()
        for a in sorted((trip for trip in self._problem.trips if trip.continues_as), key=running_order):
            b = self._problem.trip_by_id.get(a.continues_as)
            in_order = b and b.id not in taken and running_order(a) < running_order(b)
            if b and in_order and a.mode == b.mode and self.is_drivable(a, b):
                taken.add(b.id)
                yield a.id, b.id

    @cached_property
    def uploaded_next(self) -> dict[str, str]:
        """The links that the timetable vouches for, which may be tighter than the estimate."""
        pairs = (pair for trips in self.uploaded.values() for pair in pairwise(trips))
        kept = {a.id: b.id for a, b in pairs if self.is_drivable(a, b) and self.keeps_links(a, b)}
        return kept | self.linked_next

    @cached_property
    def planned_block(self) -> dict[str, str]:
        """By trip: its uploaded block, or that of a trip linked to it."""
        return self.with_linked_trips({trip.id: trip.block_id for trip in self._problem.trips})

    def is_drivable(self, before: Trip, after: Trip) -> bool:
        """Whether any vehicle at all could run both, however hard it is driven."""
        gap, travel, way = after.start - before.end, self._problem.travel, (before.destination, after.origin)
        return gap >= 0 and (travel.seconds(*way) <= gap or travel.straight_km(*way) <= reach_km(gap))

    def keeps_links(self, before: Trip, after: Trip) -> bool:
        """Whether one may follow the other without parting either from a linked trip."""
        wanted, wanted_before = self.linked_next.get(before.id), self.linked_before.get(after.id)
        return wanted == after.id or (wanted is None and wanted_before is None)

    def linked_runs(self) -> Iterator[list[str]]:
        """Each sequence of linked trips."""
        for first in self.linked_next:
            if first not in self.linked_before:
                run = [first]
                while run[-1] in self.linked_next:
                    run.append(self.linked_next[run[-1]])
                yield run

    def with_linked_trips(self, block_of: Mapping[str, str]) -> dict[str, str]:
        """Every trip's block, or "". Linked trips go to the block of the first of them that has one."""
        names = {trip.id: block_of.get(trip.id, "") for trip in self._problem.trips}
        for run in self.linked_runs():
            names |= dict.fromkeys(run, next(filter(None, map(names.get, run)), ""))
        return names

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
        planned = self.planned_block
        return any(planned[trip] not in names for trip in block.trip_ids if trip in planned)

    def is_electric(self, block: Block) -> bool:
        return block.vehicle_type in self.types and self.types[block.vehicle_type].battery_kwh is not None

    def vehicles(self, blocks: Iterable[Block]) -> int:
        """A built block has a vehicle of its own. Kept ones need as many as are out at once.

        A vehicle keeps its depot and type, so each such fleet has its own peak. An electric one is free
        again only once it is full, which may be the next morning.
        """
        own, fleets = self._spans(blocks)
        return own + sum(most_at_once(spans)[0] for spans in fleets.values())

    def _spans(self, blocks: Iterable[Block]) -> tuple[int, dict[tuple[str, str], list[tuple[int, int]]]]:
        """How many blocks have a vehicle of their own, and by fleet when the others have one."""
        own = 0
        fleets: dict[tuple[str, str], list[tuple[int, int]]] = defaultdict(list)
        for block in blocks:
            start, end = time_out(block)
            if not self._is_planners(block) or (self.is_electric(block) and not block.depot):
                own += 1
                continue
            if self.is_electric(block):
                end = max(event.end for event in block.events)
            fleets[block.depot, block.vehicle_type] += [
                (start, end),
                (start + DAY_SECONDS, end + DAY_SECONDS),
            ]
        return own, fleets

    def added_vehicles(self, rest: Sequence[Block], old: Sequence[Block], new: Sequence[Block]) -> int:
        """By putting the `new` blocks in place of the `old`, beside the `rest` of their fleets."""
        (own, fleets), (was_own, were) = self._spans(new), self._spans(old)
        if _ends(fleets) == _ends(were):  # as after a swap of tails: as many are out at every moment
            return own - was_own
        sharing = [block for block in rest if self._is_planners(block)]
        return self.vehicles([*sharing, *new]) - self.vehicles([*sharing, *old])

    def _is_planners(self, block: Block) -> bool:
        """An uploaded block or a part of one, even if it has been edited since."""
        return block.id in self.uploaded or block.id.rpartition(SPLIT_MARK)[0] in self.uploaded


def _ends(fleets: Mapping[tuple[str, str], list[tuple[int, int]]]) -> dict[tuple[str, str], list[list[int]]]:
    return {fleet: [sorted(times) for times in zip(*spans, strict=True)] for fleet, spans in fleets.items()}


def operation_of(problem: Problem) -> Operation:
    """Kept with the problem, like its own cached properties, since every edit asks for it."""
    if "operation" not in vars(problem):
        vars(problem)["operation"] = Operation(replace(problem))  # a copy, or the two would form a cycle
    return vars(problem)["operation"]


def uploaded_blocks(trips: Iterable[Trip]) -> dict[str, list[Trip]]:
    blocks = defaultdict(list)
    for trip in sorted((trip for trip in trips if trip.block_id), key=running_order):
        blocks[trip.block_id].append(trip)
    return dict(blocks)


def is_yard_charge(event: Event) -> bool:
    """A charge in a depot, which is the yard's work and no driver's."""
    return event.kind == Kind.CHARGE and event.origin.startswith(DEPOT_PREFIX)


def connecting_time(charger: Charger, charge: Event) -> int:
    """The seconds at the start of a charge that are a driver's work: the set-up, and at least a minute."""
    return 0 if is_yard_charge(charge) else min(max(charger.setup, 1) * MINUTE, charge.end - charge.start)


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
