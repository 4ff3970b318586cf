"""An operator's network as plain data, in the shape of the engine's `Network` and of its file."""

from typing import Any

from django.db import transaction
from django.db.models import Model, Q

from operators_site.accounts.models import Operator

from .models import Charger, Depot, Line, LineChange, Stop, TravelTime, VehicleType

FILE_VERSION = 1
PLACE_DEFAULTS = {
    "relief": True,
    "break_facilities": True,
    "unattended": True,
    "sign_on": None,
    "sign_off": None,
}
STOP_DEFAULTS = PLACE_DEFAULTS | {"mid_trip_relief": False, "min_layover": None}
STOP_HAS_SETTINGS = ~Q(**STOP_DEFAULTS)

_TYPE_FIELDS = ("mode", "battery_kwh", "reserve_kwh", "kwh_per_km")
_CHARGER_FIELDS = ("place", "kind", "power_kw", "setup", "points")
_DEPOT_FIELDS = ("lat", "lon", "capacity", "modes")


def has_settings(stop: Stop) -> bool:
    return bool(_settings(stop, STOP_DEFAULTS))


def network_of(operator: Operator) -> dict[str, Any]:
    """Lists only the stops and lines that have settings. Depots, types and chargers go by name."""
    stops = Stop.objects.for_operator(operator).filter(STOP_HAS_SETTINGS)
    depots = Depot.objects.for_operator(operator).prefetch_related("capacities__vehicle_type")
    lines = Line.objects.for_operator(operator).prefetch_related("vehicle_types")
    changes = LineChange.objects.for_operator(operator).values_list(
        "from_line__code", "to_line__code", "kind"
    )
    return {
        "stops": [{"id": stop.code, **_settings(stop, STOP_DEFAULTS)} for stop in stops]
        + [{"id": depot.place, **own} for depot in depots if (own := _settings(depot, PLACE_DEFAULTS))],
        "lines": [
            {"id": line.code, "min_layover": line.min_layover, "vehicle_types": types}
            for line in lines
            if (types := [kind.name for kind in line.vehicle_types.all()]) or line.min_layover is not None
        ],
        "depots": [
            _named(depot, _DEPOT_FIELDS)
            | {"capacity_by_type": {room.vehicle_type.name: room.capacity for room in depot.capacities.all()}}
            for depot in depots
        ],
        "vehicle_types": [_named(kind, _TYPE_FIELDS) for kind in VehicleType.objects.for_operator(operator)],
        "chargers": [_named(charger, _CHARGER_FIELDS) for charger in Charger.objects.for_operator(operator)],
        "line_changes": [{"from_line": a, "to_line": b, "kind": kind} for a, b, kind in changes],
        "travel_times": list(
            TravelTime.objects.for_operator(operator).values("origin", "destination", "minutes", "km")
        ),
    }


def network_document(operator: Operator) -> dict[str, Any]:
    """The file that `solve --network` reads."""
    return {"version": FILE_VERSION} | network_of(operator)


@transaction.atomic
def save_network(operator: Operator, network: dict[str, Any]) -> None:
    """Add a checked and complete `Network.model_dump()`, overwriting rows of the same name or code."""

    def save(model: Any, values: dict[str, Any], fields: Any, **key: Any) -> Any:
        defaults = {field: values[field] for field in fields}
        return model.objects.update_or_create(operator=operator, **key, defaults=defaults)[0]

    def name(row: dict[str, Any]) -> str:
        return row["name"] or row["id"]

    def line(code: str) -> Line:
        return Line.objects.get_or_create(operator=operator, code=code, defaults={"name": code})[0]

    types = {
        row["id"]: save(VehicleType, row, _TYPE_FIELDS, name=name(row)) for row in network["vehicle_types"]
    }
    depots = {}
    for row in network["depots"]:
        depot = depots[Depot(name=row["id"]).place] = save(Depot, row, _DEPOT_FIELDS, name=name(row))
        depot.set_capacities({types[kind]: count for kind, count in row["capacity_by_type"].items()})

    def place(code: str) -> str:
        return depots[code].place if code in depots else code

    for row in network["stops"]:
        if row["id"] in depots:
            save(Depot, row, PLACE_DEFAULTS, name=depots[row["id"]].name)
        else:
            save(Stop, row, STOP_DEFAULTS, code=row["id"])
    for row in network["lines"]:
        saved = save(Line, row, ["min_layover"], code=line(row["id"]).code)
        saved.vehicle_types.set(types[kind] for kind in row["vehicle_types"])
    for row in network["chargers"]:
        save(Charger, row | {"place": place(row["place"])}, _CHARGER_FIELDS, name=name(row))
    for row in network["line_changes"]:
        save(LineChange, row, ["kind"], from_line=line(row["from_line"]), to_line=line(row["to_line"]))
    for row in network["travel_times"]:
        ends = {end: place(row[end]) for end in ("origin", "destination")}
        save(TravelTime, row, ["minutes", "km"], **ends)


def _settings(place: Model, defaults: dict[str, Any]) -> dict[str, Any]:
    return {
        field: value for field, default in defaults.items() if (value := getattr(place, field)) != default
    }


def _named(row: Depot | VehicleType | Charger, fields: tuple[str, ...]) -> dict[str, Any]:
    return {"id": row.name, "name": row.name} | {field: getattr(row, field) for field in fields}
