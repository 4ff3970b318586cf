"""The network's rows as JSON, under the same checks as their forms."""

import math
from copy import copy
from typing import Any, TypeVar

from django.db import transaction
from rest_framework import serializers

from operators_site.accounts.api import ScopedRelatedField, ScopedSerializer
from operators_site.accounts.models import OperatorOwned
from timetables.forms.network import RELIEF_FIELDS
from timetables.models import (
    Charger,
    Depot,
    DepotCapacity,
    Line,
    LineChange,
    Site,
    Stop,
    TravelTime,
    VehicleType,
)
from timetables.network import STOP_DEFAULTS
from timetables.places import place_names
from timetables.plausibility import network_doubts
from timetables.readers import MODES

from .upload_serializers import ModesField

Owned = TypeVar("Owned", bound=OperatorOwned)


class NetworkSerializer(ScopedSerializer[Owned]):
    places: tuple[str, ...] = ()  # the fields that name a place

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        model: Any = self.Meta.model
        row = copy(self.instance) or model()
        changed = {
            field.name: attrs[field.name]
            for field in row._meta.concrete_fields
            if field.name in attrs and (row._state.adding or attrs[field.name] != getattr(row, field.name))
        }
        known = place_names(
            self.context["request"].operator, [changed[n] for n in self.places if n in changed]
        )
        for name, value in changed.items():
            if name == "code" and not row._state.adding:
                raise serializers.ValidationError({name: "A code cannot be changed."})
            if name in self.places and value not in known:
                raise serializers.ValidationError(
                    {name: "This is no stop's code, nor “depot:” and a depot's name."}
                )
            if isinstance(value, float) and math.isnan(value):
                raise serializers.ValidationError({name: "A valid number is required."})
            setattr(row, name, value)
        row.clean()
        return attrs


class DoubtedSerializer(NetworkSerializer[Owned]):
    warnings = serializers.SerializerMethodField(
        help_text="After saving: a position or a time that looks mistyped. Empty when reading."
    )

    def get_warnings(self, row: Owned) -> list[str]:
        return network_doubts(row.operator, row) if hasattr(self, "initial_data") else []


class CurvePointSerializer(serializers.Serializer[Any]):
    soc = serializers.FloatField(help_text="The state of charge: 0.8 is 80% full.")
    kw = serializers.FloatField(help_text="The most that the battery takes there.")


class TariffStepSerializer(serializers.Serializer[Any]):
    def get_fields(self) -> dict[str, serializers.Field]:
        return {
            "from": serializers.IntegerField(help_text="Minutes after midnight. The first step has 0."),
            "to": serializers.IntegerField(required=False, help_text="If given, where the next step begins."),
            "price": serializers.FloatField(help_text="Of a kWh."),
        }


class VehicleTypeSerializer(NetworkSerializer[VehicleType]):
    mode = serializers.ChoiceField(MODES, required=False)
    charging_curve = serializers.ListField(
        child=CurvePointSerializer(), required=False, help_text="From empty to full. Empty: constant power."
    )

    class Meta:
        model = VehicleType
        fields = ["id", "name", "mode", "battery_kwh", "reserve_kwh", "kwh_per_km", "charging_curve"]


class DepotCapacitySerializer(ScopedSerializer[DepotCapacity]):
    class Meta:
        model = DepotCapacity
        fields = ["vehicle_type", "capacity"]


class DepotSerializer(DoubtedSerializer[Depot]):
    place = serializers.CharField(read_only=True, help_text="How chargers and travel times name this depot.")
    modes = ModesField(required=False, help_text="Empty: any mode.")
    capacities = DepotCapacitySerializer(
        many=True, required=False, help_text="Limits for single vehicle types."
    )

    class Meta:
        model = Depot
        fields = [
            "id",
            "name",
            "place",
            "lat",
            "lon",
            "capacity",
            "capacities",
            "modes",
            *RELIEF_FIELDS,
            "warnings",
        ]

    def validate_capacities(self, rows: list[dict[str, Any]]) -> dict[VehicleType, int]:
        if any(len(row) < 2 for row in rows):  # a PATCH makes nested fields optional too
            raise serializers.ValidationError("Each needs a vehicle_type and a capacity.")
        capacities = {row["vehicle_type"]: row["capacity"] for row in rows}
        if len(capacities) < len(rows):
            raise serializers.ValidationError("A vehicle type is listed twice.")
        return capacities

    @transaction.atomic
    def save(self, **kwargs: Any) -> Depot:
        capacities = self.validated_data.pop("capacities", None)
        depot = super().save(**kwargs)
        if capacities is not None:
            depot.set_capacities(capacities)
        return depot


class ChargerSerializer(NetworkSerializer[Charger]):
    places = ("place",)

    class Meta:
        model = Charger
        fields = ["id", "name", "place", "kind", "power_kw", "setup", "points"]


class SiteSerializer(NetworkSerializer[Site]):
    places = ("place",)
    tariff = serializers.ListField(
        child=TariffStepSerializer(), required=False, help_text="Each step holds until the next, or midnight."
    )

    class Meta:
        model = Site
        fields = ["id", "place", "max_kw", "price_per_kw_month", "tariff"]


class StopSerializer(DoubtedSerializer[Stop]):
    class Meta:
        model = Stop
        fields = ["id", "code", "name", "is_terminal", "lat", "lon", *STOP_DEFAULTS, "warnings"]


class LineSerializer(NetworkSerializer[Line]):
    mode = serializers.ChoiceField(MODES, required=False)

    class Meta:
        model = Line
        fields = ["id", "code", "name", "long_name", "mode", "min_layover", "vehicle_types"]


class LineChangeSerializer(NetworkSerializer[LineChange]):
    class Meta:
        model = LineChange
        fields = ["id", "from_line", "to_line", "kind"]


class TravelTimeSerializer(DoubtedSerializer[TravelTime]):
    places = ("origin", "destination")

    class Meta:
        model = TravelTime
        fields = ["id", "origin", "destination", "minutes", "km", "warnings"]


class StopsChangeSerializer(serializers.ModelSerializer[Stop]):
    """The settings given are changed on all of `stops`."""

    stops = ScopedRelatedField[Stop](queryset=Stop.objects.all(), many=True, allow_empty=False)

    class Meta:
        model = Stop
        fields = ["stops", *STOP_DEFAULTS]


class LinesChangeSerializer(serializers.ModelSerializer[Line]):
    """The settings given are changed on all of `lines`."""

    lines = ScopedRelatedField[Line](queryset=Line.objects.all(), many=True, allow_empty=False)
    vehicle_types = ScopedRelatedField[VehicleType](
        queryset=VehicleType.objects.all(), many=True, required=False
    )

    class Meta:
        model = Line
        fields = ["lines", "min_layover", "vehicle_types"]
