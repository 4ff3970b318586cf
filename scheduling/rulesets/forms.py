from typing import Any

from django import forms

from operators_site.accounts.models import Operator
from scheduling.engine.rules import Rules
from scheduling.importing.inputs import read_rules
from scheduling.specs.forms import SpecForm
from timetables.isolation import read_apart
from timetables.readers import ReadError

from .models import RuleSet

LARGEST_FILE = 1_000_000  # bytes; a rule set takes a few thousand


def free_name(operator: Operator, name: str) -> str:
    """`name`, or "name (2)" and so on where that is taken."""
    taken = set(RuleSet.objects.for_operator(operator).values_list("name", flat=True))
    numbered = (f"{name[:190]} ({number})" for number in range(2, len(taken) + 3))
    return next(option for option in (name, *numbered) if option not in taken)


class RuleSetForm(SpecForm[Rules]):
    #: When the rule set was last saved, as the editor found it.
    seen = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(self, data: Any, rule_set: RuleSet, rules: Rules) -> None:
        super().__init__(Rules, data, initial=rules)
        self.rule_set = rule_set
        self.initial["seen"] = rule_set.updated_at.isoformat() if rule_set.updated_at else ""
        plain = {
            field.name: field for field in self.root.fields if field.name not in ("source", "not_covered")
        }
        types = next(section for section in self.root.sections if section.path == "duty_types")
        types.fields.append(plain.pop("type_required"))  # drawn with the rows that it is about
        self.heading = list(plain.values())

    def clean_name(self) -> str:
        name = self.cleaned_data["name"]
        if (
            RuleSet.objects.for_operator(self.rule_set.operator)
            .filter(name=name)
            .exclude(pk=self.rule_set.pk)
        ):
            raise forms.ValidationError("A rule set has this name already.")
        return name

    def clean(self) -> dict[str, Any]:
        cleaned = super().clean()
        if cleaned.get("seen") not in ("", self.initial["seen"]):
            self.data["seen"] = self.initial["seen"]  # type: ignore[index]
            raise forms.ValidationError(
                "Someone else saved this rule set after you opened it. Saving again replaces their changes."
            )
        return cleaned

    def save(self) -> RuleSet:
        self.rule_set.name, self.rule_set.rules = self.spec.name, self.spec
        self.rule_set.save()
        return self.rule_set


class RuleFileForm(forms.Form):
    file = forms.FileField(
        help_text="A JSON file exported from a rule set. A rule left out has its standard value."
    )
    rules: Rules  # once the form is valid

    def clean_file(self) -> None:
        file = self.cleaned_data["file"]
        if file.size > LARGEST_FILE:
            raise forms.ValidationError(f"{file.name} is over 1 MB, far too large to be a rule set.")
        try:
            self.rules = read_apart(read_rules, file.read(), file.name)
        except ReadError as error:
            raise forms.ValidationError([str(problem) for problem in error.problems]) from None
