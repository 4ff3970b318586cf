from hashlib import sha256
from typing import Any

from django import forms
from pydantic import ValidationError

from operators_site.accounts.forms import ScopedForm
from operators_site.accounts.models import Operator
from scheduling.engine.settings.prices import PriceList, TypePrices
from scheduling.prices.models import prices_of
from scheduling.specs.fields import causes, settings_of
from scheduling.specs.inputs import input_for
from timetables.models import VehicleType

GENERAL = [setting for setting in settings_of(PriceList) if setting.kind != "rows"]
BY_TYPE = [setting for setting in settings_of(TypePrices) if setting.name != "id"]


class PricesForm(ScopedForm):
    """With a row for each vehicle type of the network, and for each other that has prices."""

    prices: PriceList  # once the form is valid

    def __init__(self, data: Any, *, operator: Operator) -> None:
        super().__init__(data, operator=operator)
        now = prices_of(operator)
        for setting in GENERAL:
            self.fields[setting.name] = input_for(setting, getattr(now, setting.name, None))
        priced = {kind.id: kind for kind in now.vehicle_types} if now else {}
        in_network = VehicleType.objects.for_operator(operator).values_list("name", flat=True)
        self._types = {name: sha256(name.encode()).hexdigest()[:12] for name in (*in_network, *priced)}
        for name, key in self._types.items():
            for setting in BY_TYPE:
                field = input_for(setting, getattr(priced.get(name), setting.name, None))
                field.help_text = ""
                field.widget.attrs |= {"placeholder": "As above", "aria-label": f"{field.label}: {name}"}
                self.fields[f"{setting.name}_{key}"] = field

    def general(self) -> list[forms.BoundField]:
        return [self[setting.name] for setting in GENERAL]

    def by_type(self) -> list[tuple[str, list[forms.BoundField]]]:
        return [(name, [self[f"{s.name}_{key}"] for s in BY_TYPE]) for name, key in self._types.items()]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if self.errors:
            return data
        rows = [
            {"id": name} | own
            for name, key in self._types.items()
            if (own := {s.name: price for s in BY_TYPE if (price := data[f"{s.name}_{key}"]) is not None})
        ]
        try:
            self.prices = PriceList.model_validate(
                {s.name: data[s.name] for s in GENERAL} | {"vehicle_types": rows}
            )
        except ValidationError as error:
            for place, cause in causes(error):
                self.add_error(str(place[0]) if place and place[0] in self.fields else None, cause)
        return data
