"""The planners' own empty runs, which stay with two trips for as long as one vehicle runs them in turn."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from ..problem import Problem
from ..schedule import Block, Event, Kind

Link = tuple[str, str]  # the trips before and after; "" for the beginning or the end of a block


def links_of(block: Block) -> Iterator[tuple[Event | None, list[Event], Event | None]]:
    """What the vehicle does between each two trips, before the first and after the last."""
    before, between = None, list[Event]()
    for event in block.events:
        if event.kind == Kind.TRIP:
            yield before, between, event
            before, between = event, []
        else:
            between.append(event)
    yield before, between, None


def link_between(before: Event | None, after: Event | None) -> Link:
    return before.trip_id if before else "", after.trip_id if after else ""


def given_runs(blocks: Iterable[Block]) -> dict[Link, Sequence[Event]]:
    return {
        link_between(before, after): between
        for block in blocks
        for before, between, after in links_of(block)
        if any(event.is_given for event in between)
    }


def with_runs(problem: Problem, block: Block, runs: Mapping[Link, Sequence[Event]]) -> Block:
    """A battery's charges are timed around our own runs, so an electric block keeps those."""
    if problem.operation.is_electric(block):
        return block
    events: list[Event] = []
    for before, between, after in links_of(block):
        events += runs.get(link_between(before, after), between)
        events += [after] if after else []
    return replace(block, events=tuple(events))


def with_given_runs(problem: Problem, blocks: Iterable[Block], earlier: Sequence[Block]) -> tuple[Block, ...]:
    """With the given runs of `earlier` blocks, wherever the trips and the depot are still the same."""
    runs = given_runs(earlier)
    if not runs:
        return tuple(blocks)
    was = {event.trip_id: (_route(event), block.depot) for block in earlier for event in block.events}

    def holding(block: Block) -> Iterator[tuple[Link, Sequence[Event]]]:
        for before, _, after in links_of(block):
            link, trips = link_between(before, after), filter(None, (before, after))
            if link in runs and all(was[trip.trip_id] == (_route(trip), block.depot) for trip in trips):
                yield link, runs[link]

    return tuple(with_runs(problem, block, dict(holding(block))) for block in blocks)


def _route(trip: Event) -> tuple[int, int, str, str]:
    return trip.start, trip.end, trip.origin, trip.destination
