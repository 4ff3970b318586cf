"""An operator's network as plain data, in the shape of the engine's `Network` and of its file."""

from typing import Any

from django.db.models import Model, Q

from operators_site.accounts.models import Operator

from .models import Charger, Depot, Line, LineChange, Site, Stop, TravelTime, VehicleType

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

TYPE_FIELDS = ("mode", "battery_kwh", "reserve_kwh", "kwh_per_km", "charging_curve")
CHARGER_FIELDS = ("place", "kind", "power_kw", "setup", "points")
SITE_FIELDS = ("place", "max_kw", "price_per_kw_month", "tariff")
DEPOT_FIELDS = ("lat", "lon", "capacity", "modes")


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
            _named(depot, DEPOT_FIELDS)
            | {"capacity_by_type": {room.vehicle_type.name: room.capacity for room in depot.capacities.all()}}
            for depot in depots
        ],
        "vehicle_types": [_named(kind, TYPE_FIELDS) for kind in VehicleType.objects.for_operator(operator)],
        "chargers": [_named(charger, CHARGER_FIELDS) for charger in Charger.objects.for_operator(operator)],
        "sites": list(Site.objects.for_operator(operator).values(*SITE_FIELDS)),
        "line_changes": [{"from_line": a, "to_line": b, "kind": kind} for a, b, kind in changes],
        "travel_times": list(
            TravelTime.objects.for_operator(operator).values("origin", "destination", "minutes", "km")
        ),
    }


def network_document(operator: Operator) -> dict[str, Any]:
    """The file that `solve --network` reads."""
    return {"version": FILE_VERSION} | network_of(operator)


def _settings(place: Model, defaults: dict[str, Any]) -> dict[str, Any]:
    return {
        field: value for field, default in defaults.items() if (value := getattr(place, field)) != default
    }


def _named(row: Depot | VehicleType | Charger, fields: tuple[str, ...]) -> dict[str, Any]:
    return {"id": row.name, "name": row.name} | {field: getattr(row, field) for field in fields}
