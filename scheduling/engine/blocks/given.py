"""The planners' own empty runs, and visits to the depot.

They stay with two trips for as long as one vehicle runs them in turn, although its block is laid out anew.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from ..problem import Problem
from ..schedule import Block, Event, Kind
from .empty_runs import depot_visit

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
    """With the visits of `earlier` blocks, and their given runs wherever the trips and depot are the same."""
    runs, blocks = given_runs(earlier), _with_visits(problem, blocks, earlier)
    if not runs:
        return tuple(blocks)
    was = {event.trip_id: (_route(event), block.depot) for block in earlier for event in block.events}

    def holding(block: Block) -> Iterator[tuple[Link, Sequence[Event]]]:
        for before, _, after in links_of(block):
            link, trips = link_between(before, after), filter(None, (before, after))
            if link in runs and all(was[trip.trip_id] == (_route(trip), block.depot) for trip in trips):
                yield link, runs[link]

    return tuple(with_runs(problem, block, dict(holding(block))) for block in blocks)


def _with_visits(problem: Problem, blocks: Iterable[Block], earlier: Sequence[Block]) -> Iterator[Block]:
    """A short visit is made for the drivers, whose duties begin and end with it. It stays if it still fits.

    Next to another trip than before, it stays only where nobody could take the vehicle over on the street.
    """
    operation, trips = problem.operation, problem.trip_by_id
    visits = {
        link_between(before, after)
        for block in earlier
        if not operation.is_electric(block)
        for before, between, after in links_of(block)
        if any(event.kind in (Kind.PULL_IN, Kind.PULL_OUT) for event in between)
    }
    went_home, came_out = {link[0] for link in visits}, {link[1] for link in visits}

    def new_visits(block: Block) -> Iterator[tuple[Link, Sequence[Event]]]:
        for link in pairwise(block.trip_ids):
            if link[0] not in went_home and link[1] not in came_out:
                continue
            a, b = trips[link[0]], trips[link[1]]
            wait = max(0, b.start - a.end - problem.travel.seconds(a.destination, b.origin))
            if link in visits or wait > problem.longest_wait(b.origin):
                pull_in, pull_out = depot_visit(problem, a, b, operation.depots[block.depot].place)
                layover = operation.layover(a, as_uploaded=operation.uploaded_next.get(a.id) == b.id)
                if pull_in.end + layover <= pull_out.start:
                    yield link, (pull_in, pull_out)

    for block in blocks:
        yield with_runs(problem, block, dict(new_visits(block))) if block.depot else block


def _route(trip: Event) -> tuple[int, int, str, str]:
    return trip.start, trip.end, trip.origin, trip.destination
