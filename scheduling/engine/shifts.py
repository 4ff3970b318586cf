"""Trips moved by whole minutes, so that fewer vehicles can run them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, NamedTuple

from pydantic import Field

from .problem import Call, Problem, Trip
from .spec import MINUTE, Spec, share

Names = tuple[Annotated[str, Field(min_length=1, max_length=200)], ...]


class ShiftSettings(Spec):
    minutes: int = Field(
        0,
        ge=0,
        le=15,
        title="Shift trips by up to (min)",
        description="Only when blocks are built, and only where it saves a vehicle. 0 moves nothing.",
    )
    most_trips: float = share(0.05, "Most trips that may move")
    fixed_lines: Names = Field((), max_length=1000, title="Lines that may not move")
    fixed_trips: Names = Field((), max_length=10_000, title="Trips that may not move")


class Shift(NamedTuple):
    trip_id: str
    minutes: int  # negative is earlier


@dataclass(frozen=True)
class ShiftGroup:
    """Shifts that belong together. Any choice of groups keeps the limits on headways and layovers."""

    shifts: tuple[Shift, ...]
    vehicles_saved: int  # by this group alone, from the fewest that the timetable needs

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
        saved = "one vehicle is" if self.vehicles_saved == 1 else f"{self.vehicles_saved} vehicles are"
        return f"Leave {moves}, and {saved} saved."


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


def _moved(trip: Trip, minutes: Mapping[str, int]) -> Trip:
    if not (by := MINUTE * minutes.get(trip.id, 0)):
        return trip
    calls = tuple(Call(call.stop, call.time + by) for call in trip.calls)
    return replace(trip, start=trip.start + by, end=trip.end + by, calls=calls)
