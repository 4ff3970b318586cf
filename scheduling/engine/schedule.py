"""A schedule as plain data, whoever made it: a solver, an import or a planner's edit."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple


class Kind(StrEnum):
    TRIP = "trip"
    DEADHEAD = "deadhead"
    PULL_OUT = "pull_out"
    PULL_IN = "pull_in"
    CHARGE = "charge"
    SIGN_ON = "sign_on"
    SIGN_OFF = "sign_off"
    STAND = "stand"  # the driver minds a vehicle that may not be left, or connects it to `charger`
    WAIT = "wait"
    BREAK = "break"
    SPLIT = "split"
    TRAVEL = "travel"  # as a passenger
    CHANGEOVER = "changeover"


MOVES = frozenset({Kind.TRIP, Kind.DEADHEAD, Kind.PULL_OUT, Kind.PULL_IN})


Power = tuple[tuple[int, float], ...]  # steps, one after the other: seconds and kW


class Event(NamedTuple):
    kind: Kind
    start: int
    end: int
    origin: str
    destination: str
    trip_id: str = ""
    km: float = 0.0
    charger: str = ""
    kwh: float = 0.0  # gained by a charge
    block_id: str = ""  # set on a duty's events while the driver has a vehicle
    connecting: int = 0  # seconds at the start of a charge that are a driver's work
    is_given: bool = False  # an empty run as the planners timed it, whatever the travel times say
    power: Power = ()  # of a charge at a site, from the end of its set-up. Empty: as fast as it can
    cold_power: Power = ()  # likewise on a cold day, where that was planned for


def stored_event(kind: str, *fields: Any) -> Event:
    """From its fields as JSON gives them back. Older releases stored fewer."""
    event = Event(Kind(kind), *fields)
    if event.power == event.cold_power == ():
        return event
    power, cold = (tuple((seconds, kw) for seconds, kw in own) for own in (event.power, event.cold_power))
    return event._replace(power=power, cold_power=cold)


@dataclass(frozen=True, slots=True)
class Block:
    """Trips, empty runs, pull-outs, pull-ins and charges, in order. Layovers are the gaps between them."""

    id: str
    events: tuple[Event, ...]
    depot: str = ""
    vehicle_type: str = ""

    @property
    def trip_ids(self) -> list[str]:
        return [event.trip_id for event in self.events if event.kind == Kind.TRIP]


class TaskId(NamedTuple):
    """A trip, or its part after the n-th mid-trip relief point."""

    trip_id: str
    part: int = 0


@dataclass(frozen=True, slots=True)
class Duty:
    id: str
    tasks: tuple[TaskId, ...]


@dataclass(frozen=True, slots=True)
class Schedule:
    blocks: tuple[Block, ...]
    duties: tuple[Duty, ...]


@dataclass(frozen=True, slots=True)
class Violation:
    rule: str  # a stable code, such as "max_spread"
    message: str  # a sentence with its figures
    duty_id: str = ""
    block_id: str = ""
    trip_ids: tuple[str, ...] = ()
    measure: str = ""  # what was measured, such as "spread"; empty where the rule has no figures
    value: float | None = None  # what was found
    limit: float | None = None  # the most, or the least, that the rule allows
    unit: str = ""  # of both: "min", "kWh", "km", or empty for a count


def clock(seconds: int) -> str:
    """07:35, or 25:10 after midnight; negative before the service day begins."""
    whole = abs(seconds) // 60
    return f"{'-' if seconds < 0 else ''}{whole // 60:02d}:{whole % 60:02d}"


def in_minutes(seconds: float) -> str:
    """Keeps odd seconds, so that a sentence never says that 600 is more than 600."""
    return f"{round(seconds / 60, 2):g} min"
