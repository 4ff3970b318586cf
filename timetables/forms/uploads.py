"""Choosing a file, and then how to read it."""

from collections.abc import Mapping
from typing import Any

from django import forms

from timetables.importing.uploads import Inspection
from timetables.models import Timetable
from timetables.readers import ENCODINGS, LIMITS
from timetables.readers.limits import MEGABYTE
from timetables.readers.values import day_kind_of

UNITS = {"km": "Kilometres", "m": "Metres", "mi": "Miles", "ft": "Feet"}
COLUMN = "column_"


def unit_input() -> forms.ChoiceField:
    return forms.ChoiceField(
        label="Unit of the file's distances", choices=[("", "Work it out"), *UNITS.items()], required=False
    )


class FileForm(forms.Form):
    file = forms.FileField(
        widget=forms.FileInput(
            {
                "data-most-bytes": LIMITS.upload_bytes,
                "data-too-large": f"This file is over the limit of {LIMITS.upload_bytes // MEGABYTE} MB.",
            }
        )
    )


class RenameForm(forms.ModelForm[Timetable]):
    class Meta:
        model = Timetable
        fields = ["name", "day_kind"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        usual = Timetable.Traffic(day_kind_of(self.instance.day)).label
        blank = f"By its date: {usual}" if self.instance.day else f"Not set: {usual}"
        self.fields["day_kind"].widget.choices = [("", blank), *Timetable.Traffic.choices]
        self.fields["day_kind"].help_text = "Whose observed running times apply to it."


class DistanceUnitForm(forms.Form):
    distance_unit = unit_input()


def posted_options(data: Mapping[str, Any]) -> dict[str, Any]:
    """What it takes to inspect the file, and so to know which form the rest of `data` answers."""
    options = {key: data.get(key, "") for key in ("feed", "sheet", "encoding", "signature")}
    return options | {
        "mapping": {key.removeprefix(COLUMN): data[key] for key in data if key.startswith(COLUMN)}
    }


class OptionsForm(forms.Form):
    """Its fields follow what was found in the file."""

    use_required_attribute = False

    def __init__(
        self,
        data: Any,
        found: Inspection,
        initial: dict[str, Any],
        *,
        is_timetable: bool,
        feeds: tuple[str, ...],
        is_named: bool = False,
    ) -> None:
        super().__init__(data, initial=initial)
        self.found = found
        if is_timetable or is_named:
            self.fields["name"] = forms.CharField(
                max_length=200, required=False, help_text="Empty: named after the file."
            )
        if is_timetable:
            self.fields["distance_unit"] = unit_input()
        if feeds:
            self._choice("feed", "Feed in this zip", {"": "Choose a feed"} | {feed: feed for feed in feeds})
        if found.preview is None or found.preview.encoding:
            guessed = found.preview and not initial.get("encoding") and ENCODINGS.get(found.preview.encoding)
            self._choice(
                "encoding",
                "Code page",
                {"": f"{guessed}, detected" if guessed else "Work it out"} | ENCODINGS,
            )
        if found.question and found.question.option == "sheet":
            self._choice("sheet", "Sheet", {"": "Choose a sheet"} | {s: s for s in found.question.choices})
        if summary := found.summary:
            self.fields["day"] = forms.DateField(
                widget=forms.HiddenInput, label="Service day", required=False
            )
            self.fields["date"] = forms.DateField(
                label="A particular date",
                required=False,
                widget=forms.DateInput({"type": "date"}),
                help_text="Takes the place of the day chosen above.",
            )
            self.fields["modes"] = forms.MultipleChoiceField(
                choices=[(mode, mode.capitalize()) for mode in summary.modes],
                widget=forms.CheckboxSelectMultiple,
                error_messages={"required": "Tick at least one mode."},
            )
            self.initial["modes"] = (
                [m for m in initial.get("modes", ()) if m in summary.modes]
                or summary.default_modes
                or summary.modes
            )
            if initial.get("day") not in [day.date.isoformat() for day in summary.days]:
                self.initial["day"] = summary.default_day.isoformat()
        if preview := found.preview:
            if len(preview.sheets) > 1:
                self._choice("sheet", "Sheet", {sheet: sheet for sheet in preview.sheets})
                self.initial["sheet"] = preview.sheet
            for column in preview.columns:
                blank = {"": "Choose a column" if column.required else "Not in this file"}
                self._choice(COLUMN + column.key, column.label, blank | {h: h for h in preview.headers})
                self.initial[COLUMN + column.key] = preview.mapping.get(column.key, "")

    def _choice(self, name: str, label: str, choices: Mapping[str, str]) -> None:
        self.fields[name] = forms.ChoiceField(label=label, choices=list(choices.items()), required=False)

    def columns(self) -> tuple[list[forms.BoundField], list[forms.BoundField]]:
        """The fields of the required columns, and those of the rest."""
        columns = self.found.preview.columns if self.found.preview else ()
        return (
            [self[COLUMN + column.key] for column in columns if column.required],
            [self[COLUMN + column.key] for column in columns if not column.required],
        )

    def clean(self) -> dict[str, Any]:
        if self.found.problems:
            raise forms.ValidationError("Nothing was imported, as the file cannot be read yet.")
        for column in self.found.preview.missing if self.found.preview else ():
            self.add_error(COLUMN + column.key, "Choose the column that holds this.")
        return self.cleaned_data

    def options(self) -> dict[str, Any]:
        given = self.cleaned_data
        options = {key: given.get(key) for key in ("feed", "sheet", "encoding", "modes", "distance_unit")}
        if self.found.is_feed:
            return options | {"day": given["date"] or given["day"]}
        return options | {"mapping": self.found.corrections}
