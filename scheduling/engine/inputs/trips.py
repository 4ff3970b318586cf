"""Trips and their stops. Times are seconds from the start of the service day, and ids are text."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True, slots=True)
class Stop:
    id: str
    name: str = ""
    lat: float | None = None
    lon: float | None = None


class Call(NamedTuple):
    stop: str
    time: int


@dataclass(frozen=True, slots=True)
class Trip:
    id: str
    line: str
    mode: str
    start: int
    end: int
    origin: str
    destination: str
    block_id: str = ""
    km: float | None = None
    calls: tuple[Call, ...] = ()  # on the way; only those at mid-trip relief stops matter
    vehicle_types: tuple[str, ...] = ()  # empty: whatever the line allows
    continues_as: str = ""  # the trip that its vehicle must run next, such as one that passengers stay on for

    @property
    def has_length(self) -> bool:
        """A length of 0 stands for a missing one, unless the trip takes no time either."""
        return self.km is not None and (self.km > 0 or self.start == self.end)


def running_order(trip: Trip) -> tuple[int, int, str]:
    return trip.start, trip.end, trip.id
