"""Trips moved by whole minutes, so that fewer vehicles or drivers can run them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..inputs.trips import Call, Trip
from ..problem import Problem
from ..rules.spec import MINUTE
from ..schedule import Block, Duty, Kind, Schedule, TaskId
from ..settings.shifts import Names as Names
from ..settings.shifts import ShiftSettings as ShiftSettings
from .duty_names import new_names


class Shift(NamedTuple):
    trip_id: str
    minutes: int  # negative is earlier


@dataclass(frozen=True)
class ShiftGroup:
    """Shifts that belong together. Any choice of groups keeps the limits on headways and layovers."""

    shifts: tuple[Shift, ...]
    vehicles_saved: int  # by this group alone, from the fewest that the timetable needs
    duties_saved: int = 0  # likewise, from the schedule that was solved, on its own blocks
    duties: tuple[tuple[TaskId, ...], ...] = ()  # which then replace those that have their work

    @property
    def sentence(self) -> str:
        counts: dict[int, int] = {}
        for shift in sorted(self.shifts, key=lambda shift: -shift.minutes):
            counts[shift.minutes] = counts.get(shift.minutes, 0) + 1
        *most, last = (
            f"{count} trip{'s' * (count > 1)} {abs(minutes)} min {'later' if minutes > 0 else 'earlier'}"
            for minutes, count in counts.items()
        )
        moves = f"{', '.join(most)} and {last}" if most else last
        count, one, many = self.vehicles_saved, "vehicle", "vehicles"
        if self.duties_saved:
            count, one, many = self.duties_saved, "duty", "duties"
        return f"Leave {moves}, and {f'one {one} is' if count == 1 else f'{count} {many} are'} saved."


class ShiftPlan(NamedTuple):
    groups: tuple[ShiftGroup, ...] = ()
    note: str = ""  # what they save together, or why there are none


def minutes_by_trip(groups: Iterable[ShiftGroup]) -> dict[str, int]:
    return {shift.trip_id: shift.minutes for group in groups for shift in group.shifts}


def shifted(problem: Problem, groups: Iterable[ShiftGroup]) -> Problem:
    """The problem with these groups' trips moved, calls and all."""
    minutes = minutes_by_trip(groups)
    return (
        replace(problem, trips=tuple(_moved(trip, minutes) for trip in problem.trips)) if minutes else problem
    )


def shifted_schedule(schedule: Schedule, groups: Sequence[ShiftGroup]) -> Schedule:
    """For groups that save duties: the same blocks at the new times, with the groups' own duties."""
    minutes, added = minutes_by_trip(groups), [work for group in groups for work in group.duties]
    replaced, names = set().union(*added), new_names({duty.id for duty in schedule.duties})
    return Schedule(
        tuple(b if minutes.keys().isdisjoint(b.trip_ids) else _retimed(b, minutes) for b in schedule.blocks),
        (
            *(duty for duty in schedule.duties if replaced.isdisjoint(duty.tasks)),
            *(Duty(next(names), work) for work in added),
        ),
    )


def _retimed(block: Block, minutes: Mapping[str, int]) -> Block:
    """An empty run moves with the trip that it leaves from or arrives for. Charging stays."""
    events = []
    for before, event, after in zip(
        (None, *block.events), block.events, (*block.events[1:], None), strict=False
    ):
        trip = event.trip_id
        if event.kind in (Kind.DEADHEAD, Kind.PULL_IN) and before and before.end == event.start:
            trip = before.trip_id
        if not trip and event.kind in (Kind.DEADHEAD, Kind.PULL_OUT) and after and after.start == event.end:
            trip = after.trip_id
        by = MINUTE * minutes.get(trip, 0)
        events.append(event._replace(start=event.start + by, end=event.end + by))
    return replace(block, events=tuple(events))


def _moved(trip: Trip, minutes: Mapping[str, int]) -> Trip:
    if not (by := MINUTE * minutes.get(trip.id, 0)):
        return trip
    calls = tuple(Call(call.stop, call.time + by) for call in trip.calls)
    return replace(trip, start=trip.start + by, end=trip.end + by, calls=calls)
