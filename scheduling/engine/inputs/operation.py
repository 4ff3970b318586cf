"""What the network allows a vehicle to do, and how vehicles are counted."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from heapq import heappop, heappush
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..rules.agreement import Rules
from ..rules.spec import DAY_SECONDS, MINUTE
from ..schedule import MOVES, Block, Event, Kind
from .network import DEPOT_PREFIX, Charger, Depot, Network
from .travel import Travel, reach_km
from .trips import Trip, running_order

LONGEST_PULL = 12 * 3600  # a longer run from or to a depot means that one of its ends is misplaced
SPLIT_MARK = "/"  # the second part of uploaded block 12 is 12/2


class Claim(NamedTuple):
    """A block's hold on a vehicle that others of its fleet may have before and after."""

    depot: str
    vehicle_type: str
    start: int
    end: int
    origin: str = ""
    destination: str = ""

    def later(self, seconds: int) -> "Claim":
        return Claim(*self[:2], self.start + seconds, self.end + seconds, *self[4:])


class Operation:
    """The network, indexed by what a trip asks of it. Take it from `Problem.operation`.

    It keeps no reference to the problem, so the two form no cycle and are freed as soon as they are let go.
    """

    def __init__(self, trips: Mapping[str, Trip], network: Network, travel: Travel, rules: Rules) -> None:
        self._trips, self._travel = trips, travel
        self._usual_layover = rules.travel.min_layover * MINUTE
        self._recovery_share = rules.travel.recovery_share
        self._stop_layovers = {stop.id: stop.min_layover for stop in network.stops}
        self._lines = {line.id: line for line in network.lines}
        self.types = {kind.id: kind for kind in network.vehicle_types}
        self.depots = {depot.id: depot for depot in network.depots}
        self.chargers = {charger.id: charger for charger in network.chargers}
        charged_at = {charger.place for charger in network.chargers}
        self.sites = {site.place: site for site in network.sites if site.place in charged_at}
        self.line_changes = {(row.from_line, row.to_line): row.kind for row in network.line_changes}
        self.uploaded = uploaded_blocks(trips.values())
        self.linked_next = dict(self._links())  # the trips that must share a vehicle, in running order
        self.linked_before = {b: a for a, b in self.linked_next.items()}

    def _links(self) -> Iterator[tuple[str, str]]:
        """Those that one vehicle can keep. Where two trips continue as one, the earlier has it."""
        taken = set()
        for a in sorted((trip for trip in self._trips.values() if trip.continues_as), key=running_order):
            b = self._trips.get(a.continues_as)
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
        return self.with_linked_trips({trip.id: trip.block_id for trip in self._trips.values()})

    def is_drivable(self, before: Trip, after: Trip) -> bool:
        """Whether any vehicle at all could run both, however hard it is driven."""
        return self._travel.is_within_reach(before.destination, after.origin, after.start - before.end)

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
        names = {trip.id: block_of.get(trip.id, "") for trip in self._trips.values()}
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
        at_stop, on_line = self._stop_layovers.get(trip.destination), line.min_layover if line else None
        return None if at_stop is None and on_line is None else max(at_stop or 0, on_line or 0) * MINUTE

    def layover(self, trip: Trip, *, as_uploaded: bool = False) -> int:
        """The least seconds after a trip. A link of the timetable's own needs no time to recover."""
        own = self.own_layover(trip)
        fixed = self._usual_layover if own is None else own
        return fixed if as_uploaded or not self._recovery_share else max(fixed, self._recovery(trip))

    def _recovery(self, trip: Trip) -> int:
        """With what the trips linked before it could not make up on the way."""
        most = behind = self._recovery_share * (trip.end - trip.start)
        while trip.id in self.linked_before:
            before = self._trips[self.linked_before[trip.id]]
            behind += self._recovery_share * (before.end - before.start) - (trip.start - before.end)
            most, trip = max(most, behind), before
        return math.ceil(most - 1e-6)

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
        """A built block has a vehicle of its own. Kept ones share, where one can get to the next.

        A vehicle keeps its depot and type, so each such fleet has its own peak. An electric one is free
        again only once it is full, which may be the next morning.
        """
        return vehicles_for(map(self.claim_of, blocks), self._travel)

    def claim_of(self, block: Block) -> Claim | None:
        """None if it has a vehicle of its own. An uploaded block, or a part of one, shares even if edited."""
        is_planners = block.id in self.uploaded or block.id.rpartition(SPLIT_MARK)[0] in self.uploaded
        if not is_planners or (self.is_electric(block) and not block.depot):
            return None
        return claim_for(block, until_full=self.is_electric(block))


def claim_for(block: Block, *, until_full: bool) -> Claim:
    start, end = time_out(block)
    if until_full:
        end = max(event.end for event in block.events)
    places = (block.events[0].origin, block.events[-1].destination) if block.events else ()
    return Claim(block.depot, block.vehicle_type, start, end, *places)


def vehicles_for(claims: Iterable[Claim | None], travel: Travel | None = None) -> int:
    """On a day that repeats."""
    own = 0
    fleets: dict[tuple[str, str], list[Claim]] = defaultdict(list)
    for claim in claims:
        if claim is None:
            own += 1
        else:
            fleets[claim[:2]] += [claim, claim.later(DAY_SECONDS)]
    return own + sum(fleet_size(fleet, travel) for fleet in fleets.values())


def fleet_size(claims: Sequence[Claim], travel: Travel | None = None) -> int:
    """The most that are out at once; and more, where no vehicle could get from one to the next in time."""
    peak = most_at_once((claim.start, claim.end) for claim in claims)[0]
    places = {place for claim in claims for place in (claim.origin, claim.destination)}
    if travel is None or len(places) < 2:
        return peak
    if _greedy_fleet(claims, travel) == peak:
        return peak
    # Seldom needed, so SciPy stays out of most web processes.
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    starts, ends = np.array([(claim.start, max(claim.end, claim.start + 1)) for claim in claims]).T
    gaps = starts - ends[:, None]
    follows = gaps >= 0
    for a, b in np.argwhere(follows & (reach_km(gaps) < travel.widest_km(places))):
        follows[a, b] = travel.is_within_reach(claims[a].destination, claims[b].origin, gaps[a, b])
    return int((maximum_bipartite_matching(csr_array(follows)) < 0).sum())


def _greedy_fleet(claims: Sequence[Claim], travel: Travel) -> int:
    """A quick fleet, in which each claim takes the vehicle that has been free for the shortest time."""
    out: list[tuple[int, str]] = []
    free: list[tuple[int, str]] = []
    for claim in sorted(claims, key=lambda claim: claim.start):
        while out and out[0][0] <= claim.start:
            free.append(heappop(out))
        for number in reversed(range(len(free))):
            if travel.is_within_reach(free[number][1], claim.origin, claim.start - free[number][0]):
                del free[number]
                break
        heappush(out, (max(claim.end, claim.start + 1), claim.destination))
    return len(out) + len(free)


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
    return min([e.start for e in moves], default=0), max([e.end for e in moves], default=0)


def most_at_once(spans: Iterable[tuple[int, int]]) -> tuple[int, int]:
    """The most spans that overlap, and the first time at which they do. An instant lasts a second."""
    starts, ends = np.array(list(spans), np.int64).reshape(-1, 2).T
    if not len(starts):
        return 0, 0
    starts, ends = np.sort(starts), np.sort(np.maximum(ends, starts + 1))
    counts = np.arange(1, len(starts) + 1) - np.searchsorted(ends, starts, "right")
    return int(counts.max()), int(starts[counts.argmax()])


def listed(names: Iterable[str], most: int = 10) -> str:
    """'a, b and c', or 'a, b and 7 more'."""
    items = list(names)
    if len(items) > most:
        items[most:] = [f"{len(items) - most} more"]
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))
