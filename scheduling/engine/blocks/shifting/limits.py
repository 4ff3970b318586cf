"""How far trips may move: a system of difference constraints on their shifts, in whole minutes."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...compiled.arrays import Array
from ...rules.spec import MINUTE
from ...settings.shifts import ShiftSettings
from ..tables import Model

Moves = dict[int, int]  # new shifts, by trip number


class Limits:
    def __init__(self, model: Model, settings: ShiftSettings) -> None:
        lines, trips = set(settings.fixed_lines), set(settings.fixed_trips)
        self._reach = 2 * settings.minutes
        self.latest = [0 if t.line in lines or t.id in trips else settings.minutes for t in model.trips]
        self.earliest = [
            -min(most, max(0, trip.start) // MINUTE)
            for most, trip in zip(self.latest, model.trips, strict=True)
        ]
        # `drags[1][a][b] = c`: b must move at least as late as a, less c. `drags[-1]` is the mirror image.
        self.drags: dict[int, list[dict[int, int]]] = {
            direction: [{} for _ in model.trips] for direction in (1, -1)
        }
        for a, b, room in (*_headways(model, settings.minutes), *_links(model)):
            self.tie(a, b, room)

    def tie(self, a: int, b: int, room: int) -> None:
        """Trip `a` may move later than `b` by at most `room` minutes."""
        if room < self._reach:
            self.drags[1][a][b] = self.drags[-1][b][a] = min(room, self.drags[1][a].get(b, room))

    def go_together(self, moves: Moves, others: Moves) -> bool:
        """Whether two sets of moves, each within the limits alone, are so together."""
        return others.keys().isdisjoint(moves) and all(
            direction * (minutes - others[other]) <= room
            for trip, minutes in moves.items()
            for direction, drags in self.drags.items()
            for other, room in drags[trip].items()
            if other in others
        )

    def push(self, shifts: Array, trip: int, to: int) -> Moves | None:
        """Move a trip, with all those that it drags along. None if one of them cannot go so far."""
        direction = 1 if to > shifts[trip] else -1
        moves, queue = {trip: to}, [trip]
        while queue:
            a = queue.pop()
            if not self.earliest[a] <= moves[a] <= self.latest[a]:
                return None
            for b, room in self.drags[direction][a].items():
                least = moves[a] - direction * room
                if direction * (least - moves.get(b, shifts[b])) > 0:
                    moves[b] = least
                    queue.append(b)
        return moves

    def neighbours(self, trip: int) -> Iterator[int]:
        for drags in self.drags.values():
            yield from drags[trip]

    def tied_to(self, shifts: Array, trip: int) -> Iterator[int]:
        """The trips whose limit with this one would break if only one of the two were moved."""
        for direction, drags in self.drags.items():
            for other, room in drags[trip].items():
                if max(direction * shifts[trip], -direction * shifts[other]) > room:
                    yield other

    def movers(self, shifts: Array, trip: int, reach: int) -> Array:
        """For each change from -`reach` to `reach`: the trips that it moves; infinite if it cannot be."""
        counts = np.zeros(2 * reach + 1)
        for change in range(-reach, reach + 1):
            to = shifts[trip] + change
            if not self.earliest[trip] <= to <= self.latest[trip]:
                counts[reach + change] = np.inf
            elif change:
                moves = self.push(shifts, trip, to)
                counts[reach + change] = np.inf if moves is None else len(moves)
        return counts


def _headways(model: Model, minutes: int) -> Iterator[tuple[int, int, int]]:
    """The gap between a line's consecutive departures from a stop changes by at most `minutes`, or half."""
    departures = defaultdict(list)
    for number, trip in enumerate(model.trips):
        departures[trip.line, trip.origin, "first"].append((trip.start, number))
        for stop, time in ((trip.origin, trip.start), *trip.calls):
            if time < trip.end:
                departures[trip.line, stop, "any"].append((time, number))
    for times in departures.values():
        for (before, a), (after, b) in pairwise(sorted(times)):
            room = min(minutes, (after - before) // (2 * MINUTE))
            yield from ((a, b, room), (b, a, room))


def _links(model: Model) -> Iterator[tuple[int, int, int]]:
    """Linked trips move together. An uploaded link may get tighter only down to the usual layover."""
    operation, travel = model.operation, model.problem.travel
    number = {trip.id: n for n, trip in enumerate(model.trips)}
    for a, b in ((number[a], number[b]) for a, b in operation.linked_next.items()):
        yield from ((a, b, 0), (b, a, 0))
    for first, second in (pair for block in operation.uploaded.values() for pair in pairwise(block)):
        ready = first.end + operation.layover(first) + travel.seconds(first.destination, second.origin)
        yield number[first.id], number[second.id], max(0, (second.start - ready) // MINUTE)
