"""Choosing a file, and then how to read it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any
from uuid import UUID

from django import forms
from django.http import QueryDict

from timetables.cities import LONGEST_NAME, NAME_RULE
from timetables.importing.uploads import Inspection
from timetables.models import Timetable
from timetables.readers import ALL_SHEETS, ENCODINGS, LAYOUTS, LIMITS, Column, Option, TablePreview
from timetables.readers.days import days_of
from timetables.readers.limits import MEGABYTE
from timetables.readers.tables.columns import IGNORE, ignoring
from timetables.readers.values import counted, day_kind_of

UNITS = {"km": "Kilometres", "m": "Metres", "mi": "Miles", "ft": "Feet"}
TIME_UNITS = {"min": "Minutes, or mm:ss", "s": "Seconds", "h": "Hours, or h:mm"}
COLUMN = "column_"
IGNORE_HELP = "Only if the upload asks about a column: its header. Part several with |."
#: The options that pick values of a column: that column, and the field's label.
PICKS = {
    "kinds": ("activity", "Rows that are passenger trips"),
    "days": ("day", "Day to read"),
    "agencies": ("agency", "Agencies"),
}
_PLAIN_OPTIONS = ("feed", "sheet", "encoding", "layout", "modes", "distance_unit", "time_unit", "city")


def unit_input() -> forms.ChoiceField:
    return forms.ChoiceField(
        label="Unit of the file's distances", choices=[("", "Work it out"), *UNITS.items()], required=False
    )


def ignore_input() -> forms.CharField:
    return forms.CharField(label="Columns to ignore", required=False, max_length=2000, help_text=IGNORE_HELP)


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
    for key, choices in (("layout", LAYOUTS), ("time_unit", TIME_UNITS), ("distance_unit", UNITS)):
        options[key] = data[key] if data.get(key) in choices else ""
    with suppress(forms.ValidationError):
        options["city"] = city_input().clean(data.get("city", ""))
    with suppress(ValueError):
        options["running_times"] = str(UUID(data.get("running_times", "")))
    for key, (column, _) in PICKS.items():
        # Values ticked for another column or sheet mean nothing now.
        if data.get(f"{key}_of") == _picked_from(options["sheet"], data.get(COLUMN + column, "")):
            options[key] = data.getlist(key) if isinstance(data, QueryDict) else data.get(key)
    mapping = {key.removeprefix(COLUMN): data[key] for key in data if key.startswith(COLUMN)}
    if isinstance(data, QueryDict):
        mapping |= ignoring(data.getlist(COLUMN + IGNORE))
    return options | {"mapping": mapping}


def _picked_from(sheet: str, header: str) -> str:
    return f"{sheet}|{header}"


def city_input() -> forms.CharField:
    return forms.CharField(
        label="City",
        required=False,
        max_length=LONGEST_NAME,
        validators=[NAME_RULE],
        widget=forms.TextInput({"list": "cities"}),
        help_text="Only if you run several. Each city has stops and lines of its own; empty is your first.",
    )


def _are_apart(days: Sequence[Option]) -> bool:
    """Whether no two of these days could run together."""
    parsed = list(filter(None, days_of([day.value for day in days]).values()))
    if len(parsed) < len(days):
        return False
    weekdays = [weekday for found in parsed for weekday in found.weekdays]
    return all(found.date for found in parsed) or len(weekdays) == len(set(weekdays))


class OneOf(forms.RadioSelect):
    """Radio buttons for a field that takes a list."""

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[str]:
        return [data[name]] if name in data else []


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
        is_travel: bool = False,
        has_city: bool = False,
    ) -> None:
        super().__init__(data, initial=initial)
        self.found = found
        if is_timetable or is_named:
            self.fields["name"] = forms.CharField(
                max_length=200, required=False, help_text="Empty: named after the file."
            )
        if is_timetable:
            self.fields["distance_unit"] = unit_input()
        if is_timetable or has_city:
            self.fields["city"] = city_input()
        if is_timetable and not found.is_feed:
            guess = (
                found.preview
                and not initial.get("layout")
                and LAYOUTS["grid" if found.preview.grids else "list"]
            )
            self._choice("layout", "Layout", {"": f"{guess}, detected" if guess else "Work it out"} | LAYOUTS)
            self.fields["running_times"] = forms.UUIDField(required=False, widget=forms.HiddenInput)
        if is_travel:
            self._unit("time_unit", "Unit of the times", TIME_UNITS)
            self._unit("distance_unit", "Unit of the distances", UNITS)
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
            self._pick("agencies", summary.agencies, _picked_from("", ""), "trip")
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
                choices=[(mode, mode.replace("_", " ").capitalize()) for mode in summary.modes],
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
            self._describe(preview, is_timetable=is_timetable)

    def _describe(self, preview: TablePreview, *, is_timetable: bool) -> None:
        if has_sheets := len(preview.sheets) > 1:
            together = {ALL_SHEETS: "All that hold trips"} if is_timetable else {}
            self._choice("sheet", "Sheet", together | {sheet: sheet for sheet in preview.sheets})
            self.initial["sheet"] = preview.sheet
        mapping = {} if preview.grids else preview.mapping
        for column in self._columns():
            blank = {"": "Choose a column" if column in preview.missing else "Not in this file"}
            self._choice(COLUMN + column.key, column.label, blank | {h: h for h in preview.headers})
            self.initial[COLUMN + column.key] = mapping.get(column.key, "")
        if preview.doubtful_columns:
            self.fields[COLUMN + IGNORE] = forms.MultipleChoiceField(
                label="Columns to ignore",
                choices=[(header, header) for header in preview.doubtful_columns],
                widget=forms.CheckboxSelectMultiple,
                required=False,
            )
            self.initial[COLUMN + IGNORE] = self.found.corrections.get(IGNORE, "").split("|")
        for name, (key, _) in PICKS.items():
            source = _picked_from(preview.sheet if has_sheets else "", mapping.get(key, ""))
            self._pick(name, getattr(preview, name), source, "trip" if preview.grids else "row")

    def _columns(self) -> Sequence[Column]:
        """A grid has no columns to choose."""
        preview = self.found.preview
        return preview.columns if preview and not preview.grids else ()

    def _pick(self, name: str, offered: Sequence[Option], source: str, noun: str) -> None:
        if len(offered) < 2:
            return
        # An empty value goes by its label.
        choices = [(o.value or o.label, f"{o.label} ({counted(o.rows, noun)})") for o in offered]
        self.fields[name] = forms.MultipleChoiceField(
            label=PICKS[name][1],
            choices=choices,
            widget=OneOf if name == "days" and _are_apart(offered) else forms.CheckboxSelectMultiple,
            error_messages={"required": "Tick at least one."},
            help_text="Those ticked will share vehicles and drivers." if name == "agencies" else "",
        )
        self.fields[f"{name}_of"] = forms.CharField(required=False, widget=forms.HiddenInput)
        self.initial[name] = [option.value or option.label for option in offered if option.chosen]
        self.initial[f"{name}_of"] = source

    def picks(self) -> list[tuple[forms.BoundField, forms.BoundField]]:
        """Each field that picks values, with the hidden one that says where they are from."""
        return [(self[name], self[f"{name}_of"]) for name in PICKS if name in self.fields]

    def _unit(self, name: str, label: str, units: Mapping[str, str]) -> None:
        read = (
            self.found.preview.units.get(name) if self.found.preview and not self.initial.get(name) else None
        )
        self._choice(name, label, {"": f"{units[read]}, detected" if read else "Work it out"} | dict(units))

    def _choice(self, name: str, label: str, choices: Mapping[str, str]) -> None:
        self.fields[name] = forms.ChoiceField(label=label, choices=list(choices.items()), required=False)

    def columns(self) -> tuple[list[forms.BoundField], list[forms.BoundField]]:
        """The fields of the required columns, and those of the rest."""
        columns = self._columns()
        return (
            [self[COLUMN + column.key] for column in columns if column.required],
            [self[COLUMN + column.key] for column in columns if not column.required],
        )

    def clean(self) -> dict[str, Any]:
        if self.found.problems:
            raise forms.ValidationError("Nothing was imported, as the file cannot be read yet.")
        if self.found.preview and self.found.preview.questions:
            raise forms.ValidationError("Nothing was imported yet. Answer the questions first.")
        for column in self.found.preview.missing if self.found.preview else ():
            self.add_error(COLUMN + column.key, "Choose the column that holds this.")
        return self.cleaned_data

    def options(self) -> dict[str, Any]:
        given = self.cleaned_data
        options = {key: given.get(key) for key in (*_PLAIN_OPTIONS, *PICKS)}
        options["running_times"] = str(given.get("running_times") or "")
        if self.found.is_feed:
            return options | {"day": given["date"] or given["day"]}
        return options | {
            "mapping": self.found.corrections,
            "marks": [mark.as_json() for mark in self.found.marks],
        }
