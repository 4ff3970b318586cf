from typing import Any

from django import forms
from django.contrib.auth.models import User

from operators_site.accounts.forms import ScopedForm
from operators_site.accounts.models import Operator
from scheduling.models import Scenario
from scheduling.rulesets.forms import RulesOnOffer
from scheduling.rulesets.models import RuleSet
from scheduling.scenarios.workbench.jobs import follows_upload, start_rejudging
from timetables.models import Timetable
from timetables.revising import is_another_day, runs_alike

MOST_TRIED = 20


def likely_successor(timetable: Timetable) -> Timetable | None:
    """Its newest revision; or else the newest upload that serves most of its terminals on its kind of day."""
    if (newest := timetable.newest()) != timetable:
        return newest

    def terminals(of: Timetable) -> set[str]:
        return set(of.trips.order_by().values_list("start_stop_name", flat=True).distinct())

    own = terminals(timetable)
    others = Timetable.objects.for_operator(timetable.operator).exclude(lineage=timetable.lineage)
    others = others.exclude(day_kinds__period__kinds__timetable__lineage=timetable.lineage)
    later = others.filter(created_at__gt=timetable.created_at)[:MOST_TRIED]
    alike = (
        other
        for other in later
        if runs_alike(other, timetable) and 2 * len(own & terminals(other)) >= len(own)
    )
    # One that came with a period of its own is the last resort, as it cannot take this one's place.
    return min(alike, key=lambda other: is_another_day(other, timetable), default=None)


class RejudgeForm(forms.Form):
    def __init__(self, data: Any, *, operator: Operator) -> None:
        super().__init__(data)
        self._offer = RulesOnOffer(RuleSet, operator)
        self.fields["rules"] = self._offer.field("Labour rules")

    def start(self, source: Scenario, user: User) -> Scenario:
        key = self.cleaned_data["rules"]
        return start_rejudging(source, self._offer.by_key[key], self._offer.rule_set(key), user)


class RepairForm(ScopedForm):
    timetable = forms.ModelChoiceField(Timetable.objects.all(), label="Changed timetable", empty_label=None)
    blocks = forms.ChoiceField(
        label="Vehicle blocks",
        widget=forms.RadioSelect,
        choices=[
            ("carry", "Keep this scenario's blocks wherever they still work"),
            ("upload", "Use the blocks that the changed timetable brings"),
        ],
    )
    apart = forms.BooleanField(
        label="It runs beside this scenario's timetable, not in its place",
        required=False,
        help_text="Otherwise, for the same kind of day, approving the repair supersedes the schedule in "
        "force and makes the changed timetable the next revision.",
    )
    name = forms.CharField(
        max_length=200, required=False, help_text="Empty: this scenario's, with “repaired”."
    )
    seconds = forms.IntegerField(label="Time limit (s)", min_value=1, max_value=3600, initial=30)

    def __init__(self, *args: Any, source: Scenario, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.newest = likely_successor(source.timetable)
        as_uploaded = self.newest is not None and follows_upload(source) and self.newest.has_blocks
        self.initial = {
            "timetable": self.newest or source.timetable,
            "blocks": "upload" if as_uploaded else "carry",
        }

    def clean(self) -> None:
        timetable = self.cleaned_data.get("timetable")
        if timetable and not timetable.has_blocks and self.cleaned_data.get("blocks") == "upload":
            self.add_error("blocks", f"{timetable.name} has no blocks of its own.")
