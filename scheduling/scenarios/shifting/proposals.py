"""A scenario is solved on the timetable as it is. Its shifts are proposals until a planner accepts them."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from django.contrib.auth.models import User
from django.db import transaction
from pydantic import TypeAdapter

from scheduling.engine import ShiftGroup, ShiftSettings, shifted
from scheduling.engine.results.shifts import minutes_by_trip, shifted_schedule
from scheduling.importing.inputs import shifted_trips
from scheduling.models import Scenario
from scheduling.plans.models import Conflict
from scheduling.scenarios import jobs, store
from timetables.editing import InUse
from timetables.models import Timetable
from timetables.readers import TimetableData, TripRecord
from timetables.revising import lock_revisions, revise_trips
from timetables.store import load_timetable

_GROUP = TypeAdapter(ShiftGroup)
OUTDATED = "The timetable has been changed in other ways since. Solve its newest revision for new shifts."


class Move(NamedTuple):
    trip: TripRecord  # as it was
    minutes: int
    line: str
    origin: str

    @property
    def new_start(self) -> int:
        return self.trip.start + 60 * self.minutes


class Proposal(NamedTuple):
    number: int
    group: ShiftGroup
    moves: list[Move]
    is_accepted: bool


@dataclass(frozen=True)
class Proposals:
    newest: Timetable
    data: TimetableData  # of the newest revision
    groups: list[Proposal]
    is_outdated: (
        bool  # the newest revision differs by more than accepted groups, so their limits may not hold
    )
    note: str

    @property
    def accepted(self) -> list[ShiftGroup]:
        return [proposal.group for proposal in self.groups if proposal.is_accepted]

    @property
    def for_vehicles(self) -> list[Proposal]:
        return [proposal for proposal in self.groups if proposal.group.vehicles_saved]

    @property
    def for_duties(self) -> list[Proposal]:
        return [proposal for proposal in self.groups if not proposal.group.vehicles_saved]

    @property
    def sections(self) -> list[tuple[str, list[Proposal], list[Proposal]]]:
        """By what they save: the groups, and those of them that can still be accepted."""
        return [
            (kind, own, [p for p in own if not (p.is_accepted or self.is_outdated)])
            for kind, own in (("vehicles", self.for_vehicles), ("duties", self.for_duties))
            if own
        ]

    @property
    def keeps_blocks(self) -> bool:
        """A saved duty rests on the scenario's blocks, and a saved vehicle needs new ones."""
        return not any(group.vehicles_saved for group in self.accepted)


def proposals_of(scenario: Scenario) -> Proposals:
    """What is accepted is read from the timetable, so it cannot disagree with it."""
    newest, data = scenario.timetable.newest(), load_timetable(scenario.timetable)
    now = data if newest == scenario.timetable else load_timetable(newest)
    before, starts = {trip.id: trip for trip in data.trips}, {trip.id: trip.start for trip in now.trips}
    groups = []
    for number, stored in enumerate(scenario.shifts, 1):
        group = _GROUP.validate_python(stored)
        moves = [
            Move(trip, minutes, data.lines[trip.line].name or trip.line, data.stops[trip.start_stop].name)
            for trip, minutes in ((before[trip_id], minutes) for trip_id, minutes in group.shifts)
        ]
        is_accepted = all(starts.get(move.trip.id) == move.new_start for move in moves)
        groups.append(Proposal(number, group, moves, is_accepted))
    expected = shifted_trips(data.trips, minutes_by_trip(p.group for p in groups if p.is_accepted))
    return Proposals(newest, now, groups, _courses(expected) != _courses(now.trips), scenario.shift_note)


def _courses(trips: Iterable[TripRecord]) -> set[tuple[Any, ...]]:
    return {(t.id, t.line, t.block, t.start, t.end, t.start_stop, t.end_stop) for t in trips}


def accept(scenario: Scenario, numbers: Collection[int], user: User) -> Timetable:
    """The next revision of the timetable, with these groups' trips moved. Raises Conflict."""
    try:
        with transaction.atomic():
            lock_revisions(scenario.timetable)
            found = proposals_of(scenario)
            chosen = [p.group for p in found.groups if p.number in numbers and not p.is_accepted]
            if found.is_outdated:
                raise Conflict(OUTDATED)
            if not chosen or not set(numbers) <= {proposal.number for proposal in found.groups}:
                raise Conflict("Choose among the groups of shifts that are still open.")
            minutes = minutes_by_trip(chosen)
            change = f"Shifted {len(minutes):,} trip(s), as “{scenario.name}” proposed."
            return revise_trips(
                found.newest, found.data, shifted_trips(found.data.trips, minutes), change, user
            )
    except InUse as error:
        raise Conflict(str(error)) from error


def solve_accepted(scenario: Scenario, user: User) -> Scenario:
    """The same inputs and settings on the revision with the accepted shifts. Raises Conflict."""
    found = proposals_of(scenario)
    if found.is_outdated or not found.accepted:
        raise Conflict(OUTDATED if found.is_outdated else "Accept some shifts first.")
    problem = shifted(store.load_problem(scenario), found.accepted)
    trips = tuple(
        replace(trip, calls=tuple(call for call in trip.calls if problem.at(call.stop).mid_trip_relief))
        for trip in problem.trips
    )
    start = shifted_schedule(store.load_schedule(scenario), found.accepted) if found.keeps_blocks else None
    with transaction.atomic():
        solved = store.create_scenario(
            found.newest,
            replace(problem, trips=trips),
            scenario.settings.model_copy(update={"shift": ShiftSettings()}),
            name=f"{scenario.name[:170]}, with shifts",
            user=user,
            parent=scenario,
            rule_set=scenario.rule_set,
            running_data=scenario.running_data,
        )
        jobs.launch(solved, start=start)
    return solved
