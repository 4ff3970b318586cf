"""Forms that change the ticked rows of a list, or all the rows that its search found."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import QuerySet

from operators_site.accounts.forms import ScopedForm
from timetables import editing
from timetables.models import Line, LineChange, VehicleType
from timetables.models.network import LONGEST_DAY

SWITCHES = {
    "relief": ("Allow reliefs", "Forbid reliefs"),
    "mid_trip_relief": ("Allow mid-trip reliefs", "Forbid mid-trip reliefs"),
    "break_facilities": ("Has break facilities", "Has no break facilities"),
    "unattended": ("Allow unattended vehicles", "Forbid unattended vehicles"),
}
DURATIONS = {
    "min_layover": "Set the least layover",
    "sign_on": "Set sign-on time",
    "sign_off": "Set sign-off time",
}


def minutes_input(shown_for: str) -> forms.IntegerField:
    attributes = {"placeholder": "As in the rule set", "data-shown-for": shown_for}
    return forms.IntegerField(
        required=False, min_value=0, max_value=LONGEST_DAY, widget=forms.NumberInput(attributes)
    )


def types_input() -> forms.ModelMultipleChoiceField[VehicleType]:
    return forms.ModelMultipleChoiceField(
        VehicleType.objects.all(),
        label="Allowed types (tick none to lift the limit)",
        required=False,
        widget=forms.CheckboxSelectMultiple({"data-shown-for": "vehicle_types"}),
    )


class BulkForm(ScopedForm):
    """The list's checkboxes post `selected`, and its second button posts `everything`."""

    def __init__(self, *args: Any, rows: QuerySet[Any], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.rows = rows

    def clean(self) -> dict[str, Any]:
        if "everything" not in self.data:
            ticked = forms.MultipleHiddenInput().value_from_datadict(self.data, self.files, "selected") or []
            try:
                self.rows = self.rows.filter(pk__in=[self.rows.model._meta.pk.to_python(pk) for pk in ticked])
            except ValidationError:
                self.rows = self.rows.none()
            if not self.rows.exists():
                raise ValidationError("Tick the rows to change first.")
        return self.cleaned_data

    def save(self) -> int:
        """How many rows were changed."""
        raise NotImplementedError


class StopsForm(BulkForm):
    change = forms.ChoiceField(
        choices=[
            ("", "Choose a change"),
            *(
                (f"{name}:{state}", label)
                for name, labels in SWITCHES.items()
                for state, label in zip(("on", "off"), labels, strict=True)
            ),
            *DURATIONS.items(),
        ]
    )
    minutes = minutes_input(" ".join(DURATIONS))

    def save(self) -> int:
        name, _, state = self.cleaned_data["change"].partition(":")
        return editing.change_stops(
            self.rows, {name: state == "on" if state else self.cleaned_data["minutes"]}
        )


class LinesForm(BulkForm):
    change = forms.ChoiceField(
        choices=[
            ("", "Choose a change"),
            ("min_layover", "Set the least layover"),
            ("vehicle_types", "Set the allowed vehicle types"),
        ]
    )
    minutes = minutes_input("min_layover")
    vehicle_types = types_input()

    def save(self) -> int:
        if self.cleaned_data["change"] == "min_layover":
            return self.rows.update(min_layover=self.cleaned_data["minutes"])
        return editing.limit_lines(self.rows, self.cleaned_data["vehicle_types"])


class TripsForm(BulkForm):
    vehicle_types = types_input()

    def save(self) -> int:
        return self.rows.update(vehicle_types=[kind.name for kind in self.cleaned_data["vehicle_types"]])


class LineChangesForm(ScopedForm):
    origins = forms.ModelMultipleChoiceField(Line.objects.all(), label="From these lines")
    destinations = forms.ModelMultipleChoiceField(Line.objects.all(), label="To these lines")
    kind = forms.ChoiceField(
        label="Make it", choices=[*LineChange.Kind.choices, ("", "Allowed")], required=False
    )
    both_ways = forms.BooleanField(label="The other way too", required=False, initial=True)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in ("origins", "destinations"):  # a bus line and a tram line often share a number
            self.fields[name].label_from_instance = lambda line: f"{line} ({line.mode})"  # type: ignore[attr-defined]

    def save(self) -> None:
        origins, destinations = list(self.cleaned_data["origins"]), list(self.cleaned_data["destinations"])
        editing.set_line_changes(self.operator, origins, destinations, self.cleaned_data["kind"])
        if self.cleaned_data["both_ways"]:
            editing.set_line_changes(self.operator, destinations, origins, self.cleaned_data["kind"])
