from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from operators_site.accounts.forms import ScopedModelForm
from scheduling.scenarios.numbering.models import NumberSeries
from scheduling.scenarios.uses import periods
from timetables.models import Timetable

CONDITIONS = ["rows", "day", "depot", "vehicle_type", "duty_type"]
FIELDS = [*CONDITIONS, "prefix", "first", "digits"]


def check_series(series: NumberSeries) -> None:
    if series.rows == NumberSeries.Rows.BLOCKS and series.duty_type:
        raise ValidationError({"duty_type": "A block has no duty type."})
    others = NumberSeries.objects.for_operator(series.operator).exclude(pk=series.pk)
    if others.filter(**{name: getattr(series, name) for name in CONDITIONS}).exists():
        raise ValidationError("Another series has the same conditions.")


class SeriesForm(ScopedModelForm[NumberSeries]):
    class Meta:
        model = NumberSeries
        fields = FIELDS

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        named = {*periods().day_names(self.operator), self.instance.day}
        days = [(name, name) for name in sorted(named - {"", *Timetable.Traffic.values})]
        general = [
            (value, f"Any {label}".replace("Weekday", "weekday"))
            for value, label in Timetable.Traffic.choices
        ]
        choices: list[Any] = [("", "Any"), *general, *([("In your service periods", days)] if days else [])]
        self.fields["day"] = forms.ChoiceField(label="Kind of day", choices=choices, required=False)
        for name in ("depot", "vehicle_type"):
            field = self.fields[name]
            assert isinstance(field, forms.ModelChoiceField)
            field.empty_label = "Any"

    def clean(self) -> None:
        if not self.errors:
            check_series(NumberSeries(id=self.instance.pk, operator=self.operator, **self.cleaned_data))
