"""Accepting or changing what was learnt."""

from typing import Any

from django import forms

from operators_site.fields import in_readers_unit
from scheduling.engine.learning import Choices, Finding, Learnt
from scheduling.engine.learning.terms import TERMS
from scheduling.scenarios.learning.saving import CHOSEN, DEFAULT_NAME
from scheduling.specs.inputs import DurationField, ShareField


def _input(finding: Finding) -> forms.Field:
    term = TERMS[finding.key]
    options: dict[str, Any] = {
        "label": finding.title + " (km/h)" * (finding.unit == "km/h"),
        "help_text": finding.about,
        "initial": finding.proposed,
        "required": not term.optional,
    }
    blank = {"placeholder": "No limit"} if term.optional else {}
    if finding.unit == "share":
        return ShareField(**options)
    if finding.unit == "min" and finding.counted_above is None:
        least, most = int(term.least), int(term.most)
        return DurationField(least=least, most=most, widget=forms.TextInput(blank), **options)
    number = forms.FloatField if finding.unit in ("km/h", "price") else forms.IntegerField
    options |= {"min_value": int(term.least), "max_value": int(term.most)}
    return in_readers_unit(number(widget=forms.NumberInput(blank), **options))


class LearningForm(forms.Form):
    """Begins with what is proposed, so saving it untouched accepts all."""

    name = forms.CharField(label="Name of the rule set", max_length=190, initial=DEFAULT_NAME)
    relief_places = forms.MultipleChoiceField(required=False)
    break_places = forms.MultipleChoiceField(required=False)
    return_to_start = forms.BooleanField(
        label="A duty ends where it began", required=False, help_text="Any way back is then work."
    )
    quotas_as_shares = forms.BooleanField(
        label="Limit split duties and long days by share, and not by number",
        required=False,
        help_text="Tick it if these rules will also serve timetables of another size.",
    )
    beyond_statute = forms.BooleanField(
        label="I mean to go beyond the statute", required=False, help_text="The rule set will say so."
    )

    def __init__(self, data: Any, proposal: Learnt) -> None:
        super().__init__(data)
        self._keys = [finding.key for finding in proposal.findings]
        self.fields.update({finding.key: _input(finding) for finding in proposal.findings})
        for name in ("relief_places", "break_places"):
            field: Any = self.fields[name]
            field.choices = [(place.id, place.name) for place in getattr(proposal, name)]
            field.initial = [place.id for place in getattr(proposal, name) if place.proposed]
        self.initial["return_to_start"] = proposal.rules.limits.return_to_start

    @property
    def choices(self) -> Choices:
        given = self.cleaned_data
        values = {key: given[key] for key in self._keys}
        return Choices(values, **{name: given[name] for name in CHOSEN})
