"""Blocks cut into tasks, the smallest units of a driver's work."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..inputs.trips import Call
from ..problem import NO_RELIEF, Problem
from ..schedule import MOVES, Block, Event, Kind, TaskId


class Task(NamedTuple):
    """A trip with the empty run and any connecting to a charger after it, and the pull-out before it."""

    id: TaskId
    block: Block
    position: int
    mode: str
    line: str
    start: int
    end: int
    origin: str
    destination: str
    driving: int
    events: tuple[Event, ...]
    relief_before: bool
    relief_after: bool
    ends_piece: bool = False  # in the depot, even for a driver who takes the vehicle out again
    long_wait_before: int = 0  # the seconds that the vehicle stands, if only that forbids the relief
    long_wait_after: int = 0

    def is_followed_by(self, other: "Task") -> bool:
        """Whether `other` is the vehicle's very next task."""
        return other.position == self.position + 1 and other.block.id == self.block.id

    def shares_piece_with(self, other: "Task") -> bool:
        """Whether a driver who works `other` next stays with the vehicle."""
        return self.is_followed_by(other) and not self.ends_piece


def working_order(task: Task) -> tuple[int, int, str, int]:
    return task.start, task.end, task.block.id, task.position


def tasks_of(problem: Problem, blocks: Iterable[Block]) -> dict[TaskId, Task]:
    """Every task, block by block. Trips that the problem lacks are left to the validator."""
    return {task.id: task for block in blocks for task in _block_tasks(problem, block)}


def pieces_of(tasks: Iterable[Task]) -> list[list[Task]]:
    """Runs of tasks on one vehicle."""
    pieces: list[list[Task]] = []
    for task in tasks:
        if pieces and pieces[-1][-1].shares_piece_with(task):
            pieces[-1].append(task)
        else:
            pieces.append([task])
    return pieces


def _block_tasks(problem: Problem, block: Block) -> Iterator[Task]:
    groups, changes = _group_events(problem, block), problem.rules.changes
    relief_before, long_wait_before = True, 0
    for position, (task_id, events) in enumerate(groups):
        end, destination = events[-1].end, events[-1].destination
        relief_after, long_wait_after = True, 0
        ends_piece = changes.depot_ends_piece and events[-1].kind == Kind.PULL_IN
        if position + 1 < len(groups) and not ends_piece:
            following, arrival = groups[position + 1][1][0], destination
            end, destination = min(end, following.start), following.origin
            wait, longest = following.start - end, problem.longest_wait(destination)
            relief_after = wait <= longest or groups[position + 1][0].part > 0
            if not relief_after and longest != NO_RELIEF:
                long_wait_after = wait
            if not problem.at(destination).unattended and end < following.start:
                events.append(Event(Kind.STAND, end, following.start, destination, destination))
                end = following.start
            elif changes.relief_on_arrival and not problem.travel.seconds(arrival, destination):
                destination = arrival
        driving = sum(max(0, min(event.end, end) - event.start) for event in events if event.kind in MOVES)
        trip, first = problem.trip_by_id[task_id.trip_id], events[0]
        yield Task(
            id=task_id,
            block=block,
            position=position,
            mode=trip.mode,
            line=trip.line,
            start=first.start,
            end=max(end, first.start),
            origin=first.origin,
            destination=destination,
            driving=driving,
            events=tuple(events),
            relief_before=relief_before,
            relief_after=relief_after,
            ends_piece=ends_piece,
            long_wait_before=long_wait_before,
            long_wait_after=long_wait_after,
        )
        relief_before, long_wait_before = relief_after, long_wait_after


def _group_events(problem: Problem, block: Block) -> list[tuple[TaskId, list[Event]]]:
    """Moves go with the trip before them until the vehicle is parked, and then with the trip after."""
    groups: list[tuple[TaskId, list[Event]]] = []
    pending: list[Event] = []
    parked = True
    for number, event in enumerate(block.events):
        parked = parked or (event.is_given and _waits_to_leave(block.events, number))
        if event.kind == Kind.TRIP and event.trip_id in problem.trip_by_id:
            for part, stretch in enumerate(_cut_at_reliefs(problem, event)):
                groups.append((TaskId(event.trip_id, part), [*pending, stretch]))
                pending = []
            parked = False
        elif event.kind != Kind.TRIP:
            if event.kind in MOVES:
                (pending if parked else groups[-1][1]).append(event)
            elif event.connecting and not parked:
                groups[-1][1].extend(_connecting(groups[-1][1][-1].end, event))
            parked = parked or event.kind in (Kind.CHARGE, Kind.PULL_IN)
    if groups:
        groups[-1][1].extend(pending)
    return groups


def _waits_to_leave(events: Sequence[Event], number: int) -> bool:
    """Whether more of a layover comes before this empty run than after it."""
    if events[number].kind != Kind.DEADHEAD or not 0 < number < len(events) - 1:
        return False
    before, run, after = events[number - 1 : number + 2]
    return after.kind == Kind.TRIP and run.start - before.end > after.start - run.end


def _connecting(arrival: int, charge: Event) -> Iterator[Event]:
    """The driver who brings a vehicle stays with it until its point is free, and connects it."""
    here, connected = charge.origin, charge.start + charge.connecting
    if arrival < charge.start:
        yield Event(Kind.STAND, arrival, charge.start, here, here)
    yield Event(Kind.STAND, charge.start, connected, here, here, charger=charge.charger)


def _cut_at_reliefs(problem: Problem, event: Event) -> list[Event]:
    points = [Call(event.origin, event.start)]
    for call in problem.trip_by_id[event.trip_id].calls:
        if problem.at(call.stop).mid_trip_relief and points[-1].time < call.time < event.end:
            points.append(call)
    if len(points) == 1:
        return [event]
    points.append(Call(event.destination, event.end))
    km_per_second = event.km / (event.end - event.start)
    return [
        Event(Kind.TRIP, a.time, b.time, a.stop, b.stop, event.trip_id, km_per_second * (b.time - a.time))
        for a, b in pairwise(points)
    ]
