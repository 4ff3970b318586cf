"""What a planner changes from the map."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.db import transaction

from operators_site.accounts.forms import ScopedForm
from timetables import editing
from timetables.courses import Terminal
from timetables.models import Depot, Stop

SETTINGS = {"relief": "relief points", "break_facilities": "break places", "mid_trip_relief": ""}


class PositionForm(forms.Form):
    lat = forms.FloatField(label="Latitude", min_value=-90, max_value=90)
    lon = forms.FloatField(label="Longitude", min_value=-180, max_value=180)


class DepotPlaceForm(ScopedForm, PositionForm):
    depot = forms.ModelChoiceField(Depot.objects.all(), required=False, empty_label="A new depot")
    name = forms.CharField(label="Name of the new depot", max_length=100, required=False)

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if not self.errors and not data["depot"]:
            if not data["name"]:
                self.add_error("name", "Name the new depot, or choose one to move here.")
            elif Depot.objects.for_operator(self.operator).filter(name=data["name"]).exists():
                self.add_error("name", "A depot has this name already. Choose it above to move it.")
        return data

    def save(self) -> Depot:
        data = self.cleaned_data
        depot = data["depot"] or Depot(operator=self.operator, name=data["name"])
        depot.lat, depot.lon = data["lat"], data["lon"]
        depot.save()
        return depot


class SwitchForm(ScopedForm):
    """One setting of one terminal or stop."""

    place = forms.CharField(strip=False)
    setting = forms.ChoiceField(choices=SETTINGS)
    on = forms.BooleanField(required=False)

    def save(self, terminals: Sequence[Terminal]) -> None:
        data = self.cleaned_data
        codes = next((one.codes for one in terminals if data["place"] in one.codes), [data["place"]])
        stops = Stop.objects.for_operator(self.operator).filter(code__in=codes)
        editing.change_stops(stops, {data["setting"]: data["on"]})


class BusiestForm(ScopedForm):
    """Gives a setting to the busiest terminals, and takes it from the timetable's other terminals."""

    count = forms.IntegerField(label="Only the busiest", min_value=0, max_value=100_000, initial=10)
    setting = forms.ChoiceField(label="are", choices={key: text for key, text in SETTINGS.items() if text})

    @transaction.atomic
    def save(self, terminals: Sequence[Terminal]) -> None:
        count, stops = self.cleaned_data["count"], Stop.objects.for_operator(self.operator)
        for part, on in ((terminals[:count], True), (terminals[count:], False)):
            codes = [code for terminal in part for code in terminal.codes]
            editing.change_stops(stops.filter(code__in=codes), {self.cleaned_data["setting"]: on})
