"""Launching and importing a roster."""

from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.core.files.uploadedfile import UploadedFile

from operators_site.accounts.forms import ScopedForm
from operators_site.accounts.models import Operator
from scheduling.engine.rosters import RosterSettings
from scheduling.engine.rosters.mix import by_hours
from scheduling.models import Scenario
from scheduling.periods.models import ServicePeriod
from scheduling.rosters import launching
from scheduling.rosters.models import Roster
from scheduling.rulesets.forms import RulesOnOffer
from scheduling.rulesets.models import RosterRuleSet
from scheduling.specs.forms import SpecForm
from timetables.forms.uploads import ignore_input

MAIN_DAYS = {"weekdays": "Monday to Friday", "sat": "Saturday", "sun": "Sunday"}
WEEKDAYS = {"mon": "Monday", "tue": "Tuesday", "wed": "Wednesday", "thu": "Thursday", "fri": "Friday"}
LEANINGS = [("", "Neither"), ("early", "Early"), ("late", "Late")]


class ScenarioField(forms.ModelChoiceField[Scenario]):
    def __init__(self, label: str, empty_label: str) -> None:
        solved = Scenario.objects.filter(revision__gt=0).select_related("timetable").defer(*Scenario.BULKY)
        super().__init__(solved, label=label, empty_label=empty_label, required=False)

    def label_from_instance(self, obj: Scenario) -> str:
        return f"{obj.timetable.name}: {obj.name}"


class DutiesForm(ScopedForm):
    """Where a new roster's duties come from, and its rules. With `parent`, they are that roster's."""

    period = forms.ModelChoiceField(
        ServicePeriod.objects.all(),
        label="Service period",
        required=False,
        empty_label="None: choose a scenario for each day",
        help_text="Each kind of day gives the scenario that is chosen for it, or else the one in force.",
    )
    weekdays = ScenarioField(MAIN_DAYS["weekdays"], "No service")
    sat = ScenarioField(MAIN_DAYS["sat"], "No service")
    sun = ScenarioField(MAIN_DAYS["sun"], "No service")
    mon, tue, wed, thu, fri = (ScenarioField(day, "As Monday to Friday") for day in WEEKDAYS.values())
    name = forms.CharField(max_length=200, required=False, help_text="Empty: one is made up for it.")

    def __init__(self, *args: Any, operator: Operator, parent: Roster | None = None, **kwargs: Any) -> None:
        super().__init__(*args, operator=operator, **kwargs)
        self.parent, self._offer = parent, RulesOnOffer(RosterRuleSet, operator, parent)
        last = Roster.objects.for_operator(operator).defer(*Roster.BULKY).first()
        self.fields["rules"] = self._offer.field("Roster rules", last)

    def main_days(self) -> list[forms.BoundField]:
        return [self[day] for day in MAIN_DAYS]

    def single_days(self) -> list[forms.BoundField]:
        return [self[day] for day in WEEKDAYS]

    def inputs(self, user: User) -> dict[str, Any]:
        """Raises SolveError."""
        data, key = self.cleaned_data, self.cleaned_data["rules"]
        days = [*(data[day] or data["weekdays"] for day in WEEKDAYS), data["sat"], data["sun"]]
        return {
            "duties": launching.duties_of(self.parent, data["period"], days),
            "rules": self._offer.by_key[key],
            "rule_set": self._offer.rule_set(key),
            "name": data["name"],
            "user": user,
        }


class LaunchForm(DutiesForm):
    EXPERT = ("seed", "iterations")

    def __init__(self, data: Any, *, settings: RosterSettings, **kwargs: Any) -> None:
        super().__init__(data, **kwargs)
        given: dict[str, Any] = {"initial": settings, "prefix": "settings"}
        self.main = SpecForm(RosterSettings, data, exclude=self.EXPERT, **given)
        self.expert = SpecForm(RosterSettings, data, only=self.EXPERT, **given)
        if groups := by_hours(launching.staff_of(kwargs["operator"])):
            mix = ", ".join(f"{len(drivers):,} at about {hours:g} h" for hours, drivers in groups.items())
            self.fields["for_staff"] = forms.BooleanField(
                label="Make it for our drivers' contracts",
                required=False,
                help_text=f"You have {mix}. These replace the mix of contracts in the roster rules.",
            )

    def clean(self) -> dict[str, Any]:
        if not all([self.main.is_valid(), self.expert.is_valid()]):
            raise forms.ValidationError("Nothing was launched. Please correct the marked settings.")
        return self.cleaned_data

    def save(self, user: User) -> Roster:
        expert = {name: getattr(self.expert.spec, name) for name in self.EXPERT}
        inputs = self.inputs(user)
        if self.cleaned_data.get("for_staff"):
            inputs["rules"] = launching.rules_for_staff(inputs["duties"], inputs["rules"])
        return launching.launch_roster(settings=self.main.spec.model_copy(update=expert), **inputs)


class ImportForm(DutiesForm):
    file = forms.FileField(
        label="Your roster",
        help_text="CSV or XLSX. Either a row for each duty worked, with group, week, day and duty_id, "
        "or a row for each week with a column for each day.",
    )
    ignore = ignore_input()

    def save(self, user: User) -> Roster:
        """Raises ReadError too."""
        file: UploadedFile[bytes] = self.cleaned_data["file"]
        return launching.import_roster(file=file, ignore=self.cleaned_data["ignore"], **self.inputs(user))


class LeaningForm(forms.Form):
    group = forms.CharField(strip=False)
    leaning = forms.ChoiceField(choices=LEANINGS, required=False)
    revision = forms.IntegerField(min_value=0, max_value=2**31 - 1)
