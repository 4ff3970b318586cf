"""The three ways to begin a change."""

import datetime as dt
from typing import Any

from django import forms
from django.contrib.auth.models import User

from scheduling.changes import making
from scheduling.changes.models import Change
from scheduling.models import Scenario
from scheduling.periods.models import DayKind, ServicePeriod
from scheduling.plans.forms import date_field
from scheduling.plans.models import Conflict
from scheduling.scenarios.approval import approved_of
from scheduling.scenarios.workbench.forms import likely_successor
from timetables.forms.trips import RetimingForm
from timetables.forms.uploads import FileForm
from timetables.importing import uploads
from timetables.models import Timetable, Upload
from timetables.readers import ReadError

MOST_OFFERED = 20


class ChangeForm(forms.Form):
    first_day = date_field("First day", help_text="Earlier dates stay as they are.")

    def __init__(self, *args: Any, period: ServicePeriod, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.period = period
        self.fields["first_day"].widget.attrs |= {"min": str(period.first_day), "max": str(period.last_day)}

    def start(self, user: User) -> Change:
        """Raises Conflict."""
        raise NotImplementedError

    @property
    def when(self) -> tuple[ServicePeriod, dt.date]:
        return self.period, self.cleaned_data["first_day"]


def _approved(period: ServicePeriod) -> dict[DayKind, Scenario]:
    kinds = period.kinds.select_related("timetable")
    return {kind: scenario for kind in kinds if (scenario := approved_of(kind.timetable))}


class LineForm(ChangeForm, RetimingForm):
    def __init__(self, *args: Any, period: ServicePeriod, **kwargs: Any) -> None:
        timetables = [scenario.timetable for scenario in _approved(period).values()]
        super().__init__(*args, period=period, timetables=timetables, **kwargs)
        self.fields["kinds"] = forms.ModelMultipleChoiceField(
            period.kinds.all(),
            label="Kinds of day",
            required=False,
            widget=forms.CheckboxSelectMultiple,
            help_text="None ticked: every day on which such trips run.",
        )

    def start(self, user: User) -> Change:
        return making.from_retiming(*self.when, self.retiming(), self.cleaned_data["kinds"], user=user)


class FeedForm(ChangeForm, FileForm):
    def start(self, user: User) -> Change:
        making.schedules_from(*self.when)  # before the file is stored
        try:
            upload = uploads.receive(self.period.operator, self.cleaned_data["file"], Upload.Kind.TRIPS)
        except ReadError as error:
            raise Conflict(" ".join(map(str, error.problems[:3]))) from None
        return making.from_feed(*self.when, upload, user=user)


class DaysForm(ChangeForm):
    """A choice for each kind of day. `chosen` is a draft to begin with."""

    def __init__(self, *args: Any, chosen: str = "", **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._kinds: dict[str, DayKind] = {}
        self._offered: dict[str, Timetable | Scenario] = {}
        for kind, before in _approved(self.period).items():
            own = Scenario.objects.for_operator(kind.operator).defer(*Scenario.BULKY)
            own = own.filter(lineage=before.lineage) | own.filter(replaces__lineage=before.lineage)
            drafts = [
                one for one in own.filter(approved_at=None, revision__gt=0) if not making.unfit(one, before)
            ]
            successor = likely_successor(before.timetable)
            timetables = [successor] if successor and not making.unfit(successor, before) else []
            groups: dict[str, list[Any]] = {
                "Repair for a timetable": timetables,
                "Take a draft": drafts[:MOST_OFFERED],
            }
            self._offered |= {str(row.pk): row for rows in groups.values() for row in rows}
            choices = [
                (title, [(row.pk, str(row)) for row in rows]) for title, rows in groups.items() if rows
            ]
            name = f"day_{kind.pk}"
            self._kinds[name] = kind
            self.fields[name] = forms.ChoiceField(
                label=kind.name, choices=[("", "No change"), *choices], required=False, initial=chosen
            )

    def days(self) -> list[forms.BoundField]:
        return [self[name] for name in self._kinds]

    def start(self, user: User) -> Change:
        given = {
            kind: self._offered[pk] for name, kind in self._kinds.items() if (pk := self.cleaned_data[name])
        }
        return making.from_days(*self.when, given, user=user)
