import datetime as dt
from typing import Any

from django import forms

from operators_site.habits import converted
from scheduling.drivers.models import PLAUSIBLE, Absence, Driver, SignUp
from timetables.forms.uploads import ignore_input
from timetables.readers import MODES


class DayInput(forms.DateInput):
    input_type = "date"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs, "%Y-%m-%d")


class TimeField(forms.TimeField):
    """As text, since a browser's own input for times has the browser's clock and not the operator's."""

    input_formats = ["%H:%M", "%H:%M:%S", "%I:%M%p", "%I:%M %p", "%I%p"]

    def prepare_value(self, value: Any) -> Any:
        return converted(f"{value:%H:%M}") if isinstance(value, dt.time) else value


class RoutesField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return ", ".join(value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str]:
        return list(dict.fromkeys(filter(None, map(str.strip, super().clean(value).split(",")))))


class DriverForm(forms.ModelForm):
    modes = forms.MultipleChoiceField(
        choices=[(mode, mode.replace("_", " ").capitalize()) for mode in MODES],
        widget=forms.CheckboxSelectMultiple,
        required=False,
        help_text="None ticked: every mode.",
    )

    routes = RoutesField(
        label="Routes known", required=False, help_text="Between commas, such as “1, 7, N2”. Empty: all."
    )

    class Meta:
        model = Driver
        fields = [
            "staff_number",
            "name",
            "depot",
            "contract_hours",
            "seniority",
            "first_day",
            "leaves_on",
            "phone",
            "licence_until",
            "routes",
            "volunteers",
            "modes",
        ]
        widgets = {
            "first_day": DayInput,
            "leaves_on": DayInput,
            "licence_until": DayInput,
            "depot": forms.TextInput({"list": "depots"}),
        }

    def clean_staff_number(self) -> str:
        number = self.cleaned_data["staff_number"]
        others = Driver.objects.for_operator(self.instance.operator).exclude(pk=self.instance.pk)
        if others.filter(staff_number=number).exists():
            raise forms.ValidationError("Another driver has this staff number.")
        return number


class AbsenceForm(forms.ModelForm):
    kind = forms.ChoiceField(label="Kind for pay", choices=Absence.Kind.choices, required=False)

    class Meta:
        model = Absence
        fields = ["first_day", "last_day", "from_time", "until_time", "kind"]
        widgets = {"first_day": DayInput, "last_day": DayInput}
        field_classes = {"from_time": TimeField, "until_time": TimeField}


class SignUpForm(forms.ModelForm):
    class Meta:
        model = SignUp
        fields = ["first_day", "last_day"]
        widgets = {"first_day": DayInput, "last_day": DayInput}
        help_texts = {"first_day": "In its week, each driver works the week that they were given."}


class FileForm(forms.Form):
    file = forms.FileField(label="CSV or Excel file")
    ignore = ignore_input()


class ChoicesForm(forms.Form):
    choices = forms.CharField(
        required=False,
        max_length=5000,
        help_text="The best first, such as “12; 7; 3/2”. 3/2 is week 2 of group 3; 3 is any of its weeks.",
    )


class FromForm(forms.Form):
    first_day = forms.DateField(
        label="From",
        required=False,
        widget=DayInput,
        validators=PLAUSIBLE,
        help_text="Earlier dates stay as they are.",
    )


class PlaceForm(FromForm):
    field_order = ["week"]
    week = forms.CharField(
        label="Begins in week",
        required=False,
        widget=forms.TextInput({"list": "free-weeks"}),
        help_text="Empty keeps the driver spare. A driver who has that week now loses it.",
    )


class CoverForm(forms.Form):
    date = forms.DateField()
    duty = forms.CharField(required=False, strip=False)
    driver = forms.CharField(required=False)
    overtime = forms.BooleanField(required=False)
