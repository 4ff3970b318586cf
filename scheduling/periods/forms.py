"""The forms of a service period's pages."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib.auth.models import User

from operators_site.accounts.forms import ScopedForm, ScopedModelForm
from scheduling.models import Scenario
from scheduling.periods import planning
from scheduling.periods.days import set_special_dates
from scheduling.periods.models import DayKind, ServicePeriod, SpecialDate, check_dates
from scheduling.plans.forms import date_field
from scheduling.plans.models import State
from scheduling.scenarios.forms import LaunchForm
from timetables.models import Timetable
from timetables.week import WEEKDAYS, Kind, Week, dates_between


class DatesForm(forms.Form):
    first_day = date_field("First day")
    last_day = date_field("Last day")

    def clean(self) -> None:
        if not self.errors.keys() & {"first_day", "last_day"}:
            check_dates(self.cleaned_data["first_day"], self.cleaned_data["last_day"])


class PeriodForm(DatesForm):
    field_order = ["name"]
    name = forms.CharField(max_length=200, help_text="Such as Winter 2027.")

    def save(self, period: ServicePeriod) -> ServicePeriod:
        for name, value in self.cleaned_data.items():
            setattr(period, name, value)
        period.save()
        return period


class WeekForm(PeriodForm):
    """A period to import. Each kind of day has a field for its name, known by the date read for it."""

    name = forms.CharField(max_length=200, required=False, help_text="Empty: named after its months.")

    def __init__(self, data: Any, week: Week | None, initial: dict[str, Any]) -> None:
        super().__init__(data, initial=initial)
        self._kinds = week.kinds if week else ()
        for kind in self._kinds:
            widget = forms.TextInput({"aria-label": f"Name of {kind.name}"})
            self.fields[f"kind_{kind.date}"] = forms.CharField(
                max_length=100, initial=kind.name, widget=widget
            )

    def kinds(self) -> list[tuple[Kind, forms.BoundField]]:
        return [(kind, self[f"kind_{kind.date}"]) for kind in self._kinds]

    @property
    def names(self) -> list[str]:
        return [self.cleaned_data[field.name] for _, field in self.kinds()]

    def clean(self) -> None:
        super().clean()
        if not self.errors and len(set(self.names)) < len(self.names):
            raise forms.ValidationError("Give each kind of day a name of its own.")


class KindForm(ScopedModelForm[DayKind]):
    weekdays = forms.TypedMultipleChoiceField(
        label="Runs on",
        choices=list(enumerate(WEEKDAYS)),
        coerce=int,
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="None for a day that runs only on special dates, such as school holidays.",
    )

    class Meta:
        model = DayKind
        fields = ["name", "timetable", "weekdays"]
        help_texts = {"name": "Such as Monday to Friday. Drivers read it on their cards."}

    def clean(self) -> None:
        if self.errors:
            return
        kind, given = self.instance, self.cleaned_data
        if kind.chosen and kind.chosen.lineage != given["timetable"].lineage:
            kind.chosen = None
        given["weekdays"] = sorted(set(given["weekdays"]))
        planning.check_kinds([*kind.period.kinds.exclude(pk=kind.pk), DayKind(**given)])


class ChoiceForm(ScopedForm):
    scenario = forms.ModelChoiceField(Scenario.objects.all())

    def __init__(self, data: Any, kind: DayKind) -> None:
        super().__init__(data, operator=kind.operator)
        self.kind = kind
        field = self.fields["scenario"]
        assert isinstance(field, forms.ModelChoiceField)
        field.queryset = candidates(kind)

    def save(self) -> None:
        scenario = self.cleaned_data["scenario"]
        self.kind.chosen = None if scenario.state == State.APPROVED else scenario
        self.kind.save(update_fields=["chosen"])


def candidates(kind: DayKind) -> Any:
    scenarios = Scenario.objects.for_operator(kind.operator).filter(lineage=kind.timetable.lineage)
    return scenarios.exclude(state=State.SUPERSEDED).only("name", "state", "lineage")


class SpecialDatesForm(ScopedForm):
    first_day = date_field("Date")
    last_day = date_field(
        "Until", required=False, help_text="Of several dates, only Monday to Friday change."
    )
    kind = forms.ModelChoiceField(
        DayKind.objects.all(), label="Runs as", required=False, empty_label="No service"
    )
    name = forms.CharField(label="Occasion", max_length=100, required=False)
    weekends = forms.BooleanField(label="Change their weekends too", required=False)

    def __init__(self, data: Any, period: ServicePeriod) -> None:
        super().__init__(data, operator=period.operator)
        self.period = period
        field = self.fields["kind"]
        assert isinstance(field, forms.ModelChoiceField)
        field.queryset = period.kinds.all()

    def clean(self) -> None:
        if self.errors:
            return
        given, period = self.cleaned_data, self.period
        first, last = given["first_day"], given["last_day"] or given["first_day"]
        check_dates(first, last)
        if first < period.first_day or last > period.last_day:
            raise forms.ValidationError(f"The period runs from {period.first_day} to {period.last_day}.")
        every = given["weekends"] or first == last
        self.dates = [date for date in dates_between(first, last) if every or date.weekday() < 5]
        if not self.dates:
            self.add_error("weekends", "These dates are a weekend.")

    def save(self) -> None:
        kind, name = self.cleaned_data["kind"], self.cleaned_data["name"]
        rows = [SpecialDate(period=self.period, date=date, kind=kind, name=name) for date in self.dates]
        set_special_dates(self.period, rows)


class PeriodLaunchForm(LaunchForm):
    """A scenario's form, filled in once for every day."""

    def __init__(self, data: Any, **kwargs: Any) -> None:
        super().__init__(data, **kwargs)
        del self.fields["timetable"]
        self.fields["name"].help_text = "It follows the name of each day. Empty: the period's."

    def launch_all(self, period: ServicePeriod, user: User) -> list[Scenario]:
        def prepare(timetable: Timetable, name: str) -> Callable[[], Scenario]:
            self.cleaned_data |= {"timetable": timetable, "name": name}
            return self.prepare(user)

        return planning.launch(period, self.cleaned_data["name"], prepare)
