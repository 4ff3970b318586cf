from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..control import Control
from ..problem import Problem, running_order
from ..schedule import Block, Duty, Event, Kind
from ..settings import Settings


@dataclass(frozen=True)
class BlockPlan:
    blocks: tuple[Block, ...]
    vehicle_bound: int | None = None
    notes: tuple[str, ...] = ()
    duties: tuple[Duty, ...] = ()  # found while shaping the blocks; the duty solver starts from them


def plan_blocks(problem: Problem, settings: Settings, control: Control) -> BlockPlan:
    blocks: dict[str, list[Event]] = defaultdict(list)
    for trip in sorted(problem.trips, key=running_order):
        events = blocks[trip.block_id or trip.id]
        if events and (travel := problem.travel.seconds(events[-1].destination, trip.origin)):
            last = events[-1]
            if last.end < trip.start:
                events.append(
                    Event(
                        Kind.DEADHEAD,
                        last.end,
                        min(last.end + travel, trip.start),
                        last.destination,
                        trip.origin,
                    )
                )
        events.append(
            Event(
                Kind.TRIP, trip.start, trip.end, trip.origin, trip.destination, trip.id, problem.km_of(trip)
            )
        )
    return BlockPlan(tuple(Block(name, tuple(events)) for name, events in blocks.items()))


def warm_up() -> None:
    pass


def kept_blocks(
    problem: Problem, block_of: Mapping[str, str] | None = None, *, split_overlaps: bool = False
) -> BlockPlan:
    if block_of is not None:
        trips = tuple(replace(trip, block_id=block_of.get(trip.id, "")) for trip in problem.trips)
        problem = replace(problem, trips=trips)
    return plan_blocks(problem, Settings(), Control(60))
