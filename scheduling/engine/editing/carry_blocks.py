"""A schedule's blocks on a changed timetable: as they were wherever that still works."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count, pairwise

from ..blocks.given import with_given_runs
from ..blocks.plan import BlockPlan, kept_blocks
from ..inputs.operation import SPLIT_MARK, Operation, listed, most_at_once
from ..inputs.trips import Trip, running_order
from ..problem import Problem
from ..schedule import Block, Kind, Schedule
from ..settings.blocks import BlockSettings
from ..validation.vehicles.checks import block_violations, runs_as_timetabled
from .relinking import relinked

MOST_CHECKS = 100  # of all blocks, while old ones are put back


def with_old_links(old: Problem, new: Problem, matched: Mapping[str, Trip]) -> Problem:
    """The new problem with the old one's uploaded blocks in place of its own.

    An uploaded block may link trips more tightly than the estimates allow. That stays allowed only where
    the link is no tighter than it was, or the new timetable makes it too.
    """
    was, now = old.operation, new.operation
    vouched = set(now.uploaded_next.items())
    for trips in was.uploaded.values():
        for a, b in pairwise(trips):
            if a.id in matched and b.id in matched:
                c, d = matched[a.id], matched[b.id]
                way, way_before = (
                    new.travel.seconds(c.destination, d.origin),
                    old.travel.seconds(a.destination, b.origin),
                )
                is_no_tighter = d.start - c.end - way >= b.start - a.end - way_before
                if is_no_tighter and now.is_drivable(c, d) and now.keeps_links(c, d):
                    vouched.add((c.id, d.id))
    chains = {name: _carried([trip.id for trip in trips], matched) for name, trips in was.uploaded.items()}
    names = _split(new, chains, vouched)
    return replace(new, trips=tuple(replace(trip, block_id=names.get(trip.id, "")) for trip in new.trips))


def carried_blocks(
    schedule: Schedule,
    problem: Problem,
    matched: Mapping[str, Trip],
    *,
    as_uploaded: bool,
    vehicles: BlockSettings | None = None,
) -> BlockPlan:
    """Each trip stays on its vehicle, or with `as_uploaded` goes to the block that the timetable names."""
    if as_uploaded:
        plan = kept_blocks(problem, split_overlaps=True, vehicles=vehicles)
    else:
        chains = {block.id: _carried(block.trip_ids, matched) for block in schedule.blocks}
        _fit_in_new_trips(schedule, problem, matched, chains)
        before = {name: [trip.id for trip in chain] for name, chain in chains.items()}
        names = _split(
            problem, _relinked(schedule, problem, matched, chains), problem.operation.uploaded_next.items()
        )
        plan = kept_blocks(problem, names, vehicles=vehicles)
        if parts := sorted(set(names.values()) - chains.keys()):
            note = f"Blocks whose trips no longer connect were split, which adds {listed(parts)}."
            plan = replace(plan, notes=(note, *plan.notes))
        if traded := [
            name for name, trips in before.items() if any(names[t] in chains.keys() - {name} for t in trips)
        ]:
            note = f"Blocks {listed(traded)} trade trips, where their own no longer connect."
            plan = replace(plan, notes=(note, *plan.notes))
    blocks = with_given_runs(problem, plan.blocks, [_renamed(block, matched) for block in schedule.blocks])
    return replace(plan, blocks=_restored(schedule.blocks, blocks, problem, matched))


def _renamed(block: Block, matched: Mapping[str, Trip]) -> Block:
    """Under its trips' new ids, at their old times."""
    events = (e._replace(trip_id=matched[e.trip_id].id) if e.trip_id in matched else e for e in block.events)
    return replace(block, events=tuple(events))


def _carried(trip_ids: Iterable[str], matched: Mapping[str, Trip]) -> list[Trip]:
    return sorted((matched[trip] for trip in trip_ids if trip in matched), key=running_order)


def _connects(problem: Problem, operation: Operation, a: Trip, b: Trip) -> bool:
    if not operation.keeps_links(a, b):
        return False
    if b.start < a.end or a.mode != b.mode or operation.is_forbidden(a, b):
        return False
    return a.end + problem.travel.seconds(a.destination, b.origin) + operation.layover(a) <= b.start


def _relinked(
    schedule: Schedule, problem: Problem, matched: Mapping[str, Trip], chains: dict[str, list[Trip]]
) -> dict[str, list[Trip]]:
    """Each fleet without batteries on its own, so that a trip keeps its depot and type."""
    operation, fleets = problem.operation, defaultdict(list)
    for block in schedule.blocks:
        if chains[block.id] and not operation.is_electric(block):
            fleets[block.depot, block.vehicle_type, chains[block.id][0].mode].append(block.id)
    worked = ([matched[t.trip_id].id for t in duty.tasks if t.trip_id in matched] for duty in schedule.duties)
    stays_on = {pair for trips in worked for pair in pairwise(trips)}

    def connects(a: Trip, b: Trip) -> bool:
        return operation.uploaded_next.get(a.id) == b.id or _connects(problem, operation, a, b)

    def peak(own: Mapping[str, Sequence[Trip]]) -> int:
        parts = defaultdict(list)
        for trip, name in _split(problem, own, operation.uploaded_next.items()).items():
            parts[name].append(problem.trip_by_id[trip])
        return most_at_once((trips[0].start, trips[-1].end) for trips in parts.values())[0]

    for names in fleets.values():
        own = {name: chains[name] for name in names}
        new = relinked(problem, own, connects, stays_on, chains)
        # The planners' blocks share vehicles, so a split may cost none, and it keeps more of their work.
        if new != own and (operation.uploaded.keys().isdisjoint(names) or peak(new) < peak(own)):
            chains = {name: chain for name, chain in chains.items() if name not in own} | new
    return chains


def _split(
    problem: Problem, chains: Mapping[str, Sequence[Trip]], vouched: Collection[tuple[str, str]]
) -> dict[str, str]:
    """Each trip's block. One that can follow no part of its chain so far begins another: 12/2, 12/3."""
    operation = problem.operation
    given = {trip.id: name for name, chain in chains.items() for trip in chain}
    joined, with_links = operation.with_linked_trips(given), defaultdict(list)
    for trip in sorted(problem.trips, key=running_order):
        if joined[trip.id]:
            with_links[joined[trip.id]].append(trip)
    names: dict[str, str] = {}
    for name, chain in with_links.items():
        further = (part for n in count(2) if (part := f"{name}{SPLIT_MARK}{n}") not in chains)
        ends: list[Trip] = []  # of the parts, the latest last
        for trip in chain:
            fitting = [
                end
                for end in ends
                if (end.id, trip.id) in vouched or _connects(problem, operation, end, trip)
            ]
            if fitting:
                ends.remove(fitting[-1])
                names[trip.id] = names[fitting[-1].id]
            else:
                names[trip.id] = next(further) if ends else name
            ends.append(trip)
    return names


def _fit_in_new_trips(
    schedule: Schedule, problem: Problem, matched: Mapping[str, Trip], chains: dict[str, list[Trip]]
) -> None:
    """Give new trips to vehicles that are free then, but never at the expense of a duty that still works."""
    operation, travel = problem.operation, problem.travel.seconds
    intact = [duty for duty in schedule.duties if all(task.trip_id in matched for task in duty.tasks)]
    worked = [[matched[task.trip_id].id for task in duty.tasks] for duty in intact]
    settled = {trip for trips in worked for trip in trips}
    stays_on = {pair for trips in worked for pair in pairwise(trips)}
    # A battery's plan would not survive another trip.
    open_blocks = [
        block for block in schedule.blocks if chains[block.id] and not operation.is_electric(block)
    ]

    def links(a: Trip, b: Trip) -> bool:
        # An empty run falls to the driver of `a`.
        return _connects(problem, operation, a, b) and not (
            a.id in settled and travel(a.destination, b.origin)
        )

    placed = {trip.id for chain in chains.values() for trip in chain}
    placed |= {*operation.linked_next, *operation.linked_before}  # these go where their links take them
    for trip in sorted((trip for trip in problem.trips if trip.id not in placed), key=running_order):
        slots, types = [], operation.types_for(trip)
        for block in open_blocks:
            chain = chains[block.id]
            place = bisect(chain, running_order(trip), key=running_order)
            around = [*chain[max(0, place - 1) : place], trip, *chain[place : place + 1]]
            if (
                block.vehicle_type in types
                and (around[0].id, around[-1].id) not in stays_on
                and all(links(a, b) for a, b in pairwise(around))
            ):
                empty = sum(travel(a.destination, b.origin) for a, b in pairwise(around))
                slots.append((empty, min(b.start - a.end for a, b in pairwise(around)), block.id, place))
        if slots:
            *_, name, place = min(slots)
            chains[name].insert(place, trip)


def _restored(
    old: Sequence[Block], planned: Sequence[Block], problem: Problem, matched: Mapping[str, Trip]
) -> tuple[Block, ...]:
    """Blocks with unchanged trips get back their depot, type and charging, unless that breaks a rule."""
    earlier = {
        tuple(block.trip_ids): block for block in (_translated(b, problem, matched) for b in old) if block
    }
    twins = (
        replace(earlier[trips], id=block.id)
        for block in planned
        if (trips := tuple(block.trip_ids)) in earlier
    )
    blocks = {block.id: block for block in planned}
    groups = [[twin for twin in twins if twin != blocks[twin.id]]]
    faults = set(block_violations(problem, planned)) if groups[0] else set()
    for _ in range(MOST_CHECKS):
        if not groups or not (group := groups.pop(0)):
            break
        trial = blocks | {block.id: block for block in group}
        found = set(block_violations(problem, list(trial.values()))) - faults
        named = {violation.block_id for violation in found}
        rest = [block for block in group if block.id not in named]
        if not found:
            blocks = trial
        elif len(rest) < len(group):
            groups += [rest] if rest else []
        elif len(group) > 1:  # a full depot or charger names no block, so halve the group to find it
            groups += [group[: len(group) // 2], group[len(group) // 2 :]]
    return tuple(blocks.values())


def _translated(block: Block, problem: Problem, matched: Mapping[str, Trip]) -> Block | None:
    """The block under its trips' new ids; None if any of them has changed."""
    events = []
    for event in block.events:
        if event.kind == Kind.TRIP:
            trip = matched.get(event.trip_id)
            if trip is None or not runs_as_timetabled(event, trip):
                return None
            event = event._replace(trip_id=trip.id, km=problem.km_of(trip))
        events.append(event)
    return replace(block, events=tuple(events))
