"""What an operator has besides its trips. Durations are minutes; everything is optional."""

from collections import Counter
from itertools import pairwise
from math import inf
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..rules.spec import LONGEST_DAY, Spec, minutes
from .electricity import MOST_CURVE_POINTS, CurvePoint, Site, check_curve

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
    charging_curve: tuple[CurvePoint, ...] = Field(
        (),
        max_length=MOST_CURVE_POINTS,
        description="Empty: it takes a charger's full power until it is full.",
    )

    @model_validator(mode="after")
    def _reserve_fits(self) -> Self:
        if self.battery_kwh is not None and self.reserve_kwh >= self.battery_kwh:
            raise ValueError(f"the reserve of vehicle type {self.id} is not below its battery size")
        return self

    @model_validator(mode="after")
    def _curve_falls(self) -> Self:
        if self.charging_curve and self.battery_kwh is None:
            raise ValueError(f"vehicle type {self.id} has a charging curve, but no battery")
        check_curve(self.charging_curve)
        return self

    def most_kw(self, kwh: float) -> float:
        """What the battery takes while it holds `kwh`. The curve is level before and after its points."""
        if not self.charging_curve or self.battery_kwh is None:
            return inf
        soc = kwh / self.battery_kwh
        for point, then in pairwise(self.charging_curve):
            if soc < then.soc:
                return point.kw + (then.kw - point.kw) * max(0, soc - point.soc) / (then.soc - point.soc)
        return self.charging_curve[-1].kw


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
    sites: tuple[Site, ...] = ()

    @model_validator(mode="after")
    def _unique(self) -> Self:
        for what, keys in (
            ("stop", [stop.id for stop in self.stops]),
            ("line", [line.id for line in self.lines]),
            ("depot", [depot.id for depot in self.depots]),
            ("vehicle type", [kind.id for kind in self.vehicle_types]),
            ("charger", [charger.id for charger in self.chargers]),
            ("the site at", [site.place for site in self.sites]),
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
        for site in self.sites:
            if site.place.startswith(DEPOT_PREFIX) and site.place not in depots:
                raise ValueError(f"a site is at {site.place}, which is not in the network")
        return self
