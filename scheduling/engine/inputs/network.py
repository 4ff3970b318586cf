"""What an operator has besides its trips. Durations are minutes; everything is optional."""

from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..rules.spec import LONGEST_DAY, Spec, minutes

Count = Annotated[int, Field(ge=0)]
DEPOT_PREFIX = "depot:"


class StopRules(Spec):
    """How a place differs from the default, which allows reliefs, breaks and unattended vehicles."""

    id: str
    relief: bool = True
    break_facilities: bool = True
    unattended: bool = True
    mid_trip_relief: bool = False
    min_layover: int | None = minutes(None, "Least layover")
    sign_on: int | None = minutes(None, "Sign-on")
    sign_off: int | None = minutes(None, "Sign-off")


class Depot(Spec):
    id: str = Field(min_length=1)
    name: str = ""
    lat: float | None = Field(None, ge=-90, le=90)
    lon: float | None = Field(None, ge=-180, le=180)
    capacity: Count | None = None
    capacity_by_type: dict[str, Count] = {}
    modes: tuple[str, ...] = Field((), description="Empty: any mode.")

    @model_validator(mode="after")
    def _both_coordinates(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise ValueError(f"depot {self.id} needs both a latitude and a longitude, or neither")
        return self

    @property
    def place(self) -> str:
        """Its id in travel tables, stop rules and chargers; the prefix keeps it apart from the stops."""
        return DEPOT_PREFIX + self.id


class VehicleType(Spec):
    id: str = Field(min_length=1)
    name: str = ""
    mode: str = "bus"
    battery_kwh: float | None = Field(None, gt=0, description="Empty: no limit on range.")
    reserve_kwh: float = Field(0, ge=0)
    kwh_per_km: float = Field(0, ge=0)

    @model_validator(mode="after")
    def _reserve_fits(self) -> Self:
        if self.battery_kwh is not None and self.reserve_kwh >= self.battery_kwh:
            raise ValueError(f"the reserve of vehicle type {self.id} is not below its battery size")
        return self


class Charger(Spec):
    id: str = Field(min_length=1)
    name: str = ""
    place: str = Field(description="A stop's id, or a depot's place.")
    kind: Literal["depot", "plug", "pantograph"] = "plug"
    power_kw: float = Field(gt=0)
    setup: int = minutes(0, "Set-up time")
    points: int = Field(1, ge=1)


class LineRules(Spec):
    id: str
    min_layover: int | None = minutes(None, "Least layover after a trip")
    vehicle_types: tuple[str, ...] = Field((), description="Empty: any type of the line's mode.")


class LineChange(Spec):
    from_line: str
    to_line: str
    kind: Literal["preferred", "forbidden"]


class TravelTime(Spec):
    """Also serves the way back, unless that has a row of its own."""

    origin: str
    destination: str
    minutes: float = Field(ge=0, le=LONGEST_DAY)
    km: float | None = Field(None, ge=0)


class Network(Spec):
    stops: tuple[StopRules, ...] = ()
    lines: tuple[LineRules, ...] = ()
    depots: tuple[Depot, ...] = ()
    vehicle_types: tuple[VehicleType, ...] = ()
    chargers: tuple[Charger, ...] = ()
    line_changes: tuple[LineChange, ...] = ()
    travel_times: tuple[TravelTime, ...] = ()

    @model_validator(mode="after")
    def _unique(self) -> Self:
        for what, keys in (
            ("stop", [stop.id for stop in self.stops]),
            ("line", [line.id for line in self.lines]),
            ("depot", [depot.id for depot in self.depots]),
            ("vehicle type", [kind.id for kind in self.vehicle_types]),
            ("charger", [charger.id for charger in self.chargers]),
            ("the line change", [f"from {row.from_line} to {row.to_line}" for row in self.line_changes]),
        ):
            for key, count in Counter(keys).most_common(1):
                if count > 1:
                    raise ValueError(f"{what} {key} is listed {count} times")
        return self

    @model_validator(mode="after")
    def _references_exist(self) -> Self:
        """Stops and lines are not checked: one network serves many timetables."""
        types = {kind.id for kind in self.vehicle_types}
        for owner, named in (
            *((f"line {line.id}", line.vehicle_types) for line in self.lines),
            *((f"depot {depot.id}", tuple(depot.capacity_by_type)) for depot in self.depots),
        ):
            for kind in named:
                if kind not in types:
                    raise ValueError(f"{owner} names vehicle type {kind}, which is not in the network")
        depots = {depot.place for depot in self.depots}
        for charger in self.chargers:
            if charger.place.startswith(DEPOT_PREFIX) and charger.place not in depots:
                raise ValueError(f"charger {charger.id} is at {charger.place}, which is not in the network")
        return self
