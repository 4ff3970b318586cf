from typing import Any

from django import forms

from operators_site.accounts.models import Operator
from scheduling.importing.inputs import read_named
from scheduling.rulesets.models import RuleSet, StoredRules
from scheduling.rulesets.titles import AnyRules, title_of
from scheduling.specs.forms import SpecForm
from timetables.isolation import read_apart
from timetables.readers import ReadError

LARGEST_FILE = 1_000_000  # bytes; a rule set takes a few thousand


def free_name(operator: Operator, name: str, model: type[StoredRules] = RuleSet) -> str:
    """`name`, or "name (2)" and so on where that is taken."""
    taken = set(model.objects.for_operator(operator).values_list("name", flat=True))
    numbered = (f"{name[:190]} ({number})" for number in range(2, len(taken) + 3))
    return next(option for option in (name, *numbered) if option not in taken)


class RuleSetForm(SpecForm[Any]):
    #: When the rule set was last saved, as the editor found it.
    seen = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(self, data: Any, rule_set: StoredRules, rules: AnyRules) -> None:
        super().__init__(rule_set.spec, data, initial=rules)
        self.rule_set = rule_set
        self.initial["seen"] = rule_set.updated_at.isoformat() if rule_set.updated_at else ""
        plain = {
            field.name: field for field in self.root.fields if field.name not in ("source", "not_covered")
        }
        for section in self.root.sections:
            if section.path == "duty_types":
                section.fields.append(plain.pop("type_required"))  # drawn with the rows that it is about
        self.heading = list(plain.values())

    def clean_name(self) -> str:
        name = self.cleaned_data["name"]
        if (
            type(self.rule_set)
            .objects.for_operator(self.rule_set.operator)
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

    def save(self) -> StoredRules:
        self.rule_set.name, self.rule_set.rules = self.spec.name, self.spec
        self.rule_set.save()
        return self.rule_set


class RuleFileForm(forms.Form):
    file = forms.FileField(
        help_text="A JSON file exported from a rule set. A rule left out has its standard value."
    )
    rules: AnyRules  # once the form is valid

    def __init__(self, *args: Any, model: type[StoredRules] = RuleSet, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.spec = model.spec

    def clean_file(self) -> None:
        file = self.cleaned_data["file"]
        if file.size > LARGEST_FILE:
            raise forms.ValidationError(f"{file.name} is over 1 MB, far too large to be a rule set.")
        try:
            self.rules = read_apart(read_named, file.read(), file.name, self.spec)
        except ReadError as error:
            raise forms.ValidationError([str(problem) for problem in error.problems]) from None


class RulesOnOffer:
    """A new scenario's or roster's choice among the original's rules, the operator's own and the presets."""

    AS_BEFORE = "parent"

    def __init__(self, model: type[StoredRules], operator: Operator, parent: Any = None) -> None:
        self._parent = parent
        self._rule_sets = {str(row.pk): row for row in model.objects.for_operator(operator)}
        self._groups = {
            "As in the original": {self.AS_BEFORE: parent.rules} if parent else {},
            "Your rule sets": {key: row.rules for key, row in self._rule_sets.items()},
            "Presets": {f"preset:{name}": rules for name, rules in model.presets.items()},
        }
        self.by_key = {key: rules for group in self._groups.values() for key, rules in group.items()}

    def _usual(self, last: Any) -> str:
        """The rules of the operator's last plan, unless it has saved a rule set since."""
        first = next(iter(self.by_key))
        if self._parent:
            return first
        newest = max(self._rule_sets.values(), key=lambda row: row.updated_at, default=None)
        if newest and (not last or newest.updated_at > last.created_at):
            return str(newest.pk)
        if last and str(last.rule_set_id) in self._rule_sets:
            return str(last.rule_set_id)
        # By name too: a plan's copy differs by its own prices or cap, or by being an earlier edition.
        named = [key for key, rules in self.by_key.items() if last and rules.name == last.rules.name]
        return min(named, key=lambda key: self.by_key[key] != last.rules, default=first)

    def field(self, label: str, last: Any = None) -> forms.ChoiceField:
        """Rules that are on offer already are listed once, and different rules never under one title."""
        listed: dict[str, AnyRules] = {}
        shown: dict[str, list[tuple[str, str]]] = {}
        for (heading, group), mark in zip(self._groups.items(), ("", "as it is now", "preset"), strict=True):
            for key, rules in group.items():
                title = title_of(rules)
                title += f" ({mark})" if listed.get(title, rules) != rules else ""
                if title not in listed:
                    listed[title] = rules
                    shown.setdefault(heading, []).append((key, title))
        field = forms.ChoiceField(
            label=label, choices=[(key, key) for key in self.by_key], initial=self._usual(last)
        )
        field.widget.choices = list(shown.items())
        return field

    def rule_set(self, key: str) -> Any:
        return self._parent.rule_set if self._parent and key == self.AS_BEFORE else self._rule_sets.get(key)
