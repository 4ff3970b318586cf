"""From a schedule to the board, and back."""

from bisect import insort
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...compiled.arrays import Array
from ...compiled.roads import times_between
from ...duties.quota_table import quota_table
from ...duties.rule_table import highest_cost
from ...duties.tables import set_risk, work_of
from ...inputs.operation import LONGEST_PULL, time_out
from ...inputs.travel import UNKNOWN
from ...inputs.trips import Trip
from ...punctuality.pricing import minute_price, task_risk
from ...results.duty_names import new_names as duty_names
from ...rules.spec import MINUTE
from ...schedule import Block, Duty, Event, Kind, Schedule
from ...settings import Settings
from ...validation.tasks import Task, tasks_of
from ..events import block_of, new_names
from ..fleet import new_fleet
from ..given import given_runs, with_runs
from ..links import nearest_successors
from ..tables import NONE, Chain, Model, Tables, chains_of
from .board import LEG, PLACE, Board
from .moves import send_stranded_home

NEAREST = 32


class _Vehicle(NamedTuple):
    free: int  # to leave the depot again
    last: Trip
    block: Block


@dataclass(frozen=True)
class Layout:
    """A schedule's tasks as legs. Electric vehicles keep their blocks."""

    model: Model
    start: Schedule
    tasks: list[Task]  # by leg
    board: Board

    @property
    def nearest(self) -> Array:
        """By leg: those that its vehicle could run soonest and nearest."""
        legs = self.board.legs
        first_leg = np.full(len(self.model.trips) + 1, NONE)  # NONE finds the last
        first_leg[legs["trip"][legs["begins_trip"]]] = np.flatnonzero(legs["begins_trip"])
        nearest = first_leg[nearest_successors(self.model.tables, NEAREST, 3.0)[legs["trip"]]]
        return np.where(legs["ends_trip"][:, None], nearest, legs["after"][:, None]).astype(np.int64)

    def schedule(self, legs: Array) -> Schedule:
        model, operation = self.model, self.model.operation
        fixed = {self.tasks[leg].block.id for leg in np.flatnonzero(legs["group"] == NONE)}
        chains = [chain for chain in chains_of(legs["after"]) if legs["group"][chain[0]] != NONE]
        trips = [list(dict.fromkeys(legs["trip"][chain].tolist())) for chain in chains]
        fleet = new_fleet(model.tables, trips, [legs["group"][chain[0]] for chain in chains])
        tight = self._tight_runs()
        outings = [with_runs(model.problem, block_of(model, fleet, n, ""), tight) for n in range(len(trips))]
        names = new_names(operation.uploaded.keys() | fixed)
        blocks = [replace(block, id=next(names)) for block in _put_together(model, outings)]
        duties = zip(duty_names(()), chains_of(legs["next"]), strict=False)
        return Schedule(
            (*blocks, *(block for block in self.start.blocks if block.id in fixed)),
            tuple(Duty(name, tuple(self.tasks[leg].id for leg in chain)) for name, chain in duties),
        )

    def _tight_runs(self) -> dict[tuple[str, str], Sequence[Event]]:
        """The planners' own runs on those of their links that leave less time than we estimate."""
        problem = self.model.problem

        def is_tight(before: str, after: str) -> bool:
            a, b = problem.trip_by_id[before], problem.trip_by_id[after]
            return a.end + problem.travel.seconds(a.destination, b.origin) > b.start

        return {
            link: runs
            for link, runs in given_runs(self.start.blocks).items()
            if all(link) and is_tight(*link) and all(run.kind == Kind.DEADHEAD for run in runs)
        }


def movable_groups(model: Model) -> dict[tuple[str, str, str], int]:
    """By mode, depot and type: those that can go home at will, with no charging to plan again."""
    return {
        (mode, depot.id if depot else "", kind.id if kind else ""): number
        for number, (mode, depot, kind) in enumerate(model.groups)
        if not model.tables.groups["usable_kwh"][number]
    }


def lay_out(model: Model, start: Schedule, settings: Settings) -> Layout:
    """`start` has every trip in a block. Tasks without a driver get one each."""
    problem = model.problem
    by_block = list(tasks_of(problem, start.blocks).values())
    spans = [next(event for event in task.events if event.kind == Kind.TRIP) for task in by_block]
    trip_numbers = {trip.id: number for number, trip in enumerate(model.trips)}
    order = sorted(
        range(len(by_block)),
        key=lambda n: (spans[n].start, spans[n].end, trip_numbers[spans[n].trip_id], by_block[n].id.part),
    )
    tasks = [by_block[n] for n in order]
    legs = _legs(model, tasks, [spans[n] for n in order], trip_numbers)
    numbers = {task.id: number for number, task in enumerate(tasks)}
    for a, b in pairwise(by_block):
        one, other = numbers[a.id], numbers[b.id]
        is_home = legs["group"][one] != NONE and any(event.kind == Kind.PULL_IN for event in a.events)
        if a.is_followed_by(b) and not (is_home or a.ends_piece):
            legs["after"][one], legs["before"][other] = other, one
    for duty in start.duties:
        for one, other in pairwise(sorted(numbers.pop(task) for task in duty.tasks if task in numbers)):
            legs["next"][one], legs["previous"][other] = other, one

    work = work_of(problem, [*tasks, *(tasks[0]._replace(origin=p, destination=p) for p in model.places)])
    table = work.tasks[: len(tasks)].copy()
    table["rank"] = np.arange(len(tasks))
    if price := minute_price(problem.rules, settings):
        set_risk(table, task_risk(problem, by_block, price).only(order))
    quotas = quota_table(problem.rules, highest_cost(work.rules[0]))
    first_minute = (int(legs["start"].min()) - LONGEST_PULL) // MINUTE - 1
    last_minute = (int(model.tables.trips["ready"].max()) + LONGEST_PULL) // MINUTE + 2
    board = Board(
        legs=legs,
        work=work._replace(tasks=table),
        ends=work.tasks[len(tasks) :].copy(),
        places=_places(model),
        quotas=quotas,
        totals=np.zeros(len(quotas.limits)),
        vehicles_out=np.zeros((len(model.groups), last_minute - first_minute), np.int64),
        first_minute=first_minute,
        relief_on_arrival=problem.rules.changes.relief_on_arrival,
        standing_is_driving=problem.rules.limits.standing_is_driving,
    )
    send_stranded_home(model.tables, board)
    return Layout(model, start, tasks, board)


def _legs(model: Model, tasks: Sequence[Task], spans: Sequence[Event], trip_numbers: dict[str, int]) -> Array:
    """`spans` are the tasks without their empty runs."""
    groups = movable_groups(model)
    place = {name: number for number, name in enumerate(model.places)}
    legs = np.zeros(len(tasks), LEG)
    for name in ("before", "after", "previous", "next", "leaves_at", "free_at"):
        legs[name] = NONE
    legs["trip"] = [trip_numbers[span.trip_id] for span in spans]
    legs["start"], legs["end"] = [span.start for span in spans], [span.end for span in spans]
    legs["origin"] = [place[span.origin] for span in spans]
    legs["destination"] = [place[span.destination] for span in spans]
    legs["group"] = [groups.get((t.mode, t.block.depot, t.block.vehicle_type), NONE) for t in tasks]
    legs["begins_trip"] = [task.id.part == 0 for task in tasks]
    legs["ends_trip"] = legs["end"] == model.tables.trips["end"][legs["trip"]]
    legs["later"] = np.maximum(np.searchsorted(legs["start"], legs["end"]), np.arange(len(legs)) + 1)
    horizon = model.problem.rules.limits.max_spread * MINUTE * 2 // 3
    legs["out_of_reach"] = np.searchsorted(legs["start"], legs["end"] + horizon)

    # A block that passes a place with no way to its depot stays as it is.
    homes, roads = model.tables.groups["home"][legs["group"]], model.tables.roads
    pulls = times_between(roads, homes, legs["origin"]), times_between(roads, legs["destination"], homes)
    far = (legs["begins_trip"] & (pulls[0] > LONGEST_PULL)) | (legs["ends_trip"] & (pulls[1] > LONGEST_PULL))
    stuck = {task.block.id for task, is_far in zip(tasks, far, strict=True) if is_far}
    legs["group"][[task.block.id in stuck for task in tasks]] = NONE
    return legs


def halve_dearest(tables: Tables, board: Board, count: int) -> None:
    """Give the later part of each of the dearest duties a driver of its own: from a new piece, if any."""
    legs = board.legs
    firsts = np.flatnonzero(legs["previous"] == NONE)
    for first in firsts[np.argsort(-legs["value"][firsts], kind="stable")[:count]]:
        own = np.flatnonzero(legs["first"] == first)
        cuts = own[1:][legs["before"][own[1:]] != own[:-1]].tolist() or own[1:].tolist()
        if cuts:
            cut = cuts[len(cuts) // 2]
            legs["next"][legs["previous"][cut]], legs["previous"][cut] = NONE, NONE
    send_stranded_home(tables, board)


def _places(model: Model) -> Array:
    places = np.zeros(len(model.places), PLACE)
    places["longest_wait"] = [model.problem.longest_wait(place) for place in model.places]
    places["unattended"] = [model.problem.at(place).unattended for place in model.places]
    return places


def _put_together(model: Model, outings: Sequence[Block]) -> list[Block]:
    """Each outing gets the vehicle that has stood longest, which is seldom the one its driver brought in."""
    problem, operation = model.problem, model.operation
    fleets: dict[tuple[str, ...], list[_Vehicle]] = defaultdict(list)  # each in the order they are free

    def can_take(vehicle: _Vehicle, leaves: int, trip: Trip) -> bool:
        """The table may be kinder to the way by the depot than to the direct one, so both must fit."""
        direct = problem.travel.seconds(vehicle.last.destination, trip.origin)
        is_in_time = vehicle.free <= leaves and (direct == UNKNOWN or vehicle.last.end + direct <= trip.start)
        return is_in_time and not operation.is_forbidden(vehicle.last, trip)

    for outing in sorted(outings, key=time_out):
        first, last = (problem.trip_by_id[outing.trip_ids[end]] for end in (0, -1))
        (leaves, returns), fleet = time_out(outing), fleets[first.mode, outing.depot, outing.vehicle_type]
        if outing.depot and (taken := next((v for v in fleet if can_take(v, leaves, first)), None)):
            fleet.remove(taken)
            outing = replace(outing, events=(*taken.block.events, *outing.events))
        insort(fleet, _Vehicle(returns + operation.layover(last), last, outing), key=lambda v: v.free)
    return sorted((vehicle.block for fleet in fleets.values() for vehicle in fleet), key=time_out)


def trips_by_group(layout: Layout) -> Iterator[tuple[int, Chain]]:
    legs = layout.board.legs
    for group in np.unique(legs["group"][legs["group"] != NONE]).tolist():
        yield group, np.unique(legs["trip"][legs["group"] == group]).tolist()
