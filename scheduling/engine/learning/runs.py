"""Empty-running times and speed, and the recovery that the planners leave after a trip."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from ..inputs.network import TravelTime
from ..inputs.travel import UNKNOWN
from ..problem import Problem
from ..rules.spec import MINUTE
from ..schedule import Block, Event, Kind
from .evidence import Sample

SPEED_FROM_KM = 1  # shorter runs are mostly turning and parking


class Way(NamedTuple):
    """The planners' own empty runs between two places, in minutes."""

    origin: str
    destination: str
    runs: int
    shortest: float
    median: float
    longest: float
    listed: float | None  # in the travel table, which stands


class Link(NamedTuple):
    trip: str
    running: int  # seconds, from its first departure if it continues another trip
    recovery: int  # before the next trip, less the empty run


def ways_of(problem: Problem, blocks: Sequence[Block]) -> tuple[Way, ...]:
    times = defaultdict(list)
    for event in (event for block in blocks for event in block.events):
        if event.is_given and event.origin != event.destination:
            times[event.origin, event.destination].append(round((event.end - event.start) / MINUTE, 2))
    listed = {(row.origin, row.destination): row.minutes for row in problem.network.travel_times}
    return tuple(
        Way(*way, len(own), min(own), median(own), max(own), listed.get(way))
        for way, own in sorted(times.items())
    )


def new_travel_times(ways: Sequence[Way]) -> tuple[TravelTime, ...]:
    """None where the table has most of the ways: it is then the operator's own word, gaps included."""
    unlisted = [way for way in ways if way.listed is None]
    return tuple(
        TravelTime(origin=way.origin, destination=way.destination, minutes=way.median)
        for way in unlisted
        if 2 * len(unlisted) >= len(ways)
    )


def speeds(problem: Problem) -> Iterator[Sample]:
    """Of the travel table's rows, over the distance that an estimate would assume."""
    for row in problem.network.travel_times:
        km = problem.travel.straight_km(row.origin, row.destination)
        if row.minutes and km > SPEED_FROM_KM:
            name = f"{problem.name_of(row.origin)} to {problem.name_of(row.destination)}"
            yield Sample(name, 60 * problem.rules.travel.detour * km / row.minutes)


def with_own_runs_marked(problem: Problem, blocks: Sequence[Block]) -> list[Block]:
    """A run that takes just what we estimated is not marked as given, but it is if others of its kind are."""
    given = {e.kind for block in blocks for e in block.events if e.is_given and e.end > e.start}
    return [
        block
        if problem.operation.is_electric(block)
        else replace(
            block, events=tuple(e._replace(is_given=e.is_given or e.kind in given) for e in block.events)
        )
        for block in blocks
    ]


def with_estimates_renewed(problem: Problem, block: Block) -> Block:
    """The runs that the planners did not time take what the problem says now. Charging is never moved."""
    if problem.operation.is_electric(block):
        return block
    events = [event for event in block.events if event.kind != Kind.DEADHEAD or event.is_given]
    renewed: list[Event] = []
    for event, following in zip(events, [*events[1:], None], strict=True):
        if event.kind in (Kind.PULL_OUT, Kind.PULL_IN) and not event.is_given:
            event = _estimated(problem, event)
        renewed.append(event)
        if following and event.kind == following.kind == Kind.TRIP and event.end < following.start:
            way = event.destination, following.origin
            run = _estimated(problem, Event(Kind.DEADHEAD, event.end, following.start, *way))
            if run.end > run.start:
                renewed.append(run._replace(end=min(run.end, following.start)))
    return replace(block, events=tuple(renewed))


def _estimated(problem: Problem, run: Event) -> Event:
    seconds = problem.travel.seconds(run.origin, run.destination)
    if seconds == UNKNOWN:
        return run
    start = run.end - seconds if run.kind == Kind.PULL_OUT else run.start
    return run._replace(start=start, end=start + seconds, km=problem.travel.km(run.origin, run.destination))


def links_of(problem: Problem, blocks: Sequence[Block]) -> Iterator[Link]:
    """Where a vehicle goes on to another trip without visiting a depot."""
    for block in blocks:
        running = 0
        positions = [number for number, event in enumerate(block.events) if event.kind == Kind.TRIP]
        for first, second in pairwise(positions):
            trip, between = block.events[first], block.events[first + 1 : second]
            running += trip.end - trip.start
            if trip.trip_id in problem.operation.linked_next:
                continue
            if running and all(event.kind == Kind.DEADHEAD for event in between):
                spare = block.events[second].start - trip.end - sum(e.end - e.start for e in between)
                yield Link(trip.trip_id, running, max(0, spare))
            running = 0
