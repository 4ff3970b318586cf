"""What an operator has besides its trips. Durations are minutes; everything is optional."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .spec import LONGEST_DAY, Spec, minutes

Count = Annotated[int, Field(ge=0)]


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
    id: str
    name: str = ""
    lat: float | None = Field(None, ge=-90, le=90)
    lon: float | None = Field(None, ge=-180, le=180)
    capacity: Count | None = None
    capacity_by_type: dict[str, Count] = {}
    modes: tuple[str, ...] = Field((), description="Empty: any mode.")

    @property
    def place(self) -> str:
        """Its id in travel tables, stop rules and chargers; the prefix keeps it apart from the stops."""
        return f"depot:{self.id}"


class VehicleType(Spec):
    id: str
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
    id: str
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
