"""A form for each kind of row in the network."""

from typing import Any, TypeVar

from django import forms
from django.db import transaction

from operators_site.accounts.forms import ScopedModelForm
from operators_site.accounts.models import OperatorOwned
from operators_site.fields import in_readers_unit
from timetables.forms.electricity import CurveField, LinesField, TariffField
from timetables.models import Charger, Depot, Line, Site, Stop, TravelTime, VehicleType
from timetables.models.network import MOST_VEHICLES
from timetables.places import place_choices
from timetables.readers import MODES

Owned = TypeVar("Owned", bound=OperatorOwned)

RELIEF_FIELDS = ["relief", "break_facilities", "unattended", "sign_on", "sign_off"]


class NetworkForm(ScopedModelForm[Owned]):
    """`groups` gives the headings and the fields under each; the fields in `places` choose a place."""

    groups: dict[str, list[str]] = {}
    places: tuple[str, ...] = ()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.places:
            choices = place_choices(self.operator, [getattr(self.instance, name) for name in self.places])
            for name in self.places:
                self.fields[name] = forms.ChoiceField(choices=[("", "Choose a place"), *choices])
        for name, field in self.fields.items():
            self.fields[name] = in_readers_unit(field)
            # Ids and names are of any length, but one line.
            if isinstance(field.widget, forms.Textarea) and not isinstance(field, LinesField):
                field.widget = forms.TextInput()
        if "code" in self.fields and not self.instance._state.adding:
            self.fields["code"].disabled = True
        if "mode" in self.fields:
            self.fields["mode"] = forms.ChoiceField(choices=mode_choices(self.instance.mode))  # type: ignore[attr-defined]

    def sections(self) -> list[tuple[str, list[forms.BoundField]]]:
        groups = self.groups or {"": list(self.fields)}
        return [(heading, [self[name] for name in names]) for heading, names in groups.items() if names]


def mode_choices(*current: str) -> list[tuple[str, str]]:
    return [(mode, mode.replace("_", " ").capitalize()) for mode in dict.fromkeys((*MODES, *current))]


class DepotForm(NetworkForm[Depot]):
    modes = forms.MultipleChoiceField(
        label="Only for these modes",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="None chosen: any mode.",
    )

    class Meta:
        model = Depot
        fields = ["name", "lat", "lon", "capacity", "modes", *RELIEF_FIELDS]
        help_texts = {"lat": "Without a position, the depot needs travel times to the terminals."}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        run = (
            Line.objects.for_operator(self.operator)
            .order_by("mode")
            .values_list("mode", flat=True)
            .distinct()
        )
        self.fields["modes"].choices = [  # type: ignore[attr-defined]
            choice
            for choice in mode_choices(*run, *self.instance.modes)
            if choice[0] in {"bus", *run, *self.instance.modes}
        ]
        room = dict(self.instance.capacities.values_list("vehicle_type", "capacity"))
        self._types = {
            f"capacity_{kind.pk}": kind for kind in VehicleType.objects.for_operator(self.operator)
        }
        for name, kind in self._types.items():
            self.fields[name] = forms.IntegerField(
                label=f"Of type {kind.name}",
                required=False,
                min_value=0,
                max_value=MOST_VEHICLES,
                initial=room.get(kind.pk),
                help_text="Empty: no limit of its own.",
            )
        self.groups = {
            "": ["name", "lat", "lon"],
            "Vehicles": ["capacity", *self._types, "modes"],
            "Drivers": RELIEF_FIELDS,
        }

    @transaction.atomic
    def save(self, commit: bool = True) -> Depot:
        depot = super().save(commit)
        given = self.cleaned_data
        depot.set_capacities(
            {kind: given[name] for name, kind in self._types.items() if given[name] is not None}
        )
        return depot


class VehicleTypeForm(NetworkForm[VehicleType]):
    groups = {"": ["name", "mode"], "Battery": ["battery_kwh", "reserve_kwh", "kwh_per_km", "charging_curve"]}
    charging_curve = CurveField(
        help_text="The most kW that it takes as it fills, a point to a line: “80% 150”, then “100% 30”. "
        "Empty: a charger's full power until it is full."
    )

    class Meta:
        model = VehicleType
        fields = ["name", "mode", "battery_kwh", "reserve_kwh", "kwh_per_km", "charging_curve"]


class ChargerForm(NetworkForm[Charger]):
    places = ("place",)

    class Meta:
        model = Charger
        fields = ["name", "place", "kind", "power_kw", "setup", "points"]


class SiteForm(NetworkForm[Site]):
    places = ("place",)
    groups = {"": ["place", "max_kw"], "The bill": ["tariff", "price_per_kw_month"]}
    tariff = TariffField(
        help_text="The price of a kWh, a line for each time at which it changes: 00:00 0.157, then "
        "16:00 0.37. A range such as 21:00-09:00 0.157 will do too. Empty: no tariff."
    )

    class Meta:
        model = Site
        fields = ["place", "max_kw", "tariff", "price_per_kw_month"]


class StopForm(NetworkForm[Stop]):
    groups = {
        "": ["code", "name"],
        "Drivers": ["relief", "mid_trip_relief", "break_facilities", "unattended", "sign_on", "sign_off"],
        "Vehicles": ["min_layover"],
        "Position": ["lat", "lon"],
    }

    class Meta:
        model = Stop
        fields = ["code", "name", "lat", "lon", "mid_trip_relief", "min_layover", *RELIEF_FIELDS]
        help_texts = {"lat": "Used only by timetables that give this stop no position."}


class LineForm(NetworkForm[Line]):
    groups = {"": ["code", "name", "long_name", "mode"], "Vehicles": ["min_layover", "vehicle_types"]}

    class Meta:
        model = Line
        fields = ["code", "name", "long_name", "mode", "min_layover", "vehicle_types"]
        widgets = {"vehicle_types": forms.CheckboxSelectMultiple}


class TravelTimeForm(NetworkForm[TravelTime]):
    places = ("origin", "destination")

    class Meta:
        model = TravelTime
        fields = ["origin", "destination", "minutes", "km"]
        help_texts = {"minutes": "Also the way back, unless that has a time of its own."}
