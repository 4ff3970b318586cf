"""The form field for each kind of setting."""

import re
from contextlib import suppress
from decimal import Decimal
from typing import Any

from django import forms

from operators_site.fields import in_readers_unit
from operators_site.habits import time_of_day, worded
from scheduling.engine.rules.spec import MINUTE
from scheduling.specs.fields import Setting
from scheduling.specs.text import hours_and_minutes, list_text, percentage
from timetables.readers.values import parse_clock

LONG_TEXT = 500


class ClockField(forms.Field):
    """Minutes from the start of the service day, typed as 05:30, 25:10 or 1:10am+1."""

    def prepare_value(self, value: Any) -> Any:
        return time_of_day(value * MINUTE) if isinstance(value, int) else value

    def to_python(self, value: Any) -> int | None:
        if value in self.empty_values:
            return None
        with suppress(ValueError):
            minutes, seconds = divmod(parse_clock(value), MINUTE)
            if not seconds:
                return minutes
        raise forms.ValidationError(worded("Enter a time such as 05:30, or 25:10 for after midnight."))


class DurationField(forms.Field):
    """Minutes, typed as 13:00, 13 h, 7 h 30, 45 min or plainly as 45."""

    FORM = re.compile(
        r"([0-9]{1,4})\s*(?::|h)\s*([0-5][0-9])(?:\s*min)?|([0-9]{1,4}(?:[.,][0-9]{1,2})?)\s*h|([0-9]{1,6})(?:\s*min)?"
    )

    def __init__(self, *, least: int | None, most: int | None, **options: Any) -> None:
        super().__init__(**options)
        self.least, self.most = least, most

    def prepare_value(self, value: Any) -> Any:
        return hours_and_minutes(value) if isinstance(value, int) else value

    def to_python(self, value: Any) -> int | None:
        if not (text := str(value or "").strip().lower()):
            return None
        if not (match := self.FORM.fullmatch(text)):
            raise forms.ValidationError("Enter hours and minutes as 13:00, or minutes as 45.")
        is_long = self.initial >= 120 if self.initial is not None else not self.required
        if is_long and text.isdigit() and 0 < int(text) <= 24:
            raise forms.ValidationError(f"Is that hours or minutes? Enter {text}:00 or {text} min.")
        hours, rest, decimal, plain = (part or "0" for part in match.groups())
        minutes = 60 * int(hours) + int(rest) + round(60 * float(decimal.replace(",", "."))) + int(plain)
        if self.least is not None and minutes < self.least:
            raise forms.ValidationError(f"Enter at least {hours_and_minutes(self.least)}.")
        if self.most is not None and minutes > self.most:
            raise forms.ValidationError(f"Enter at most {hours_and_minutes(self.most)}.")
        return minutes


class ShareField(forms.Field):
    """From 0 to 1, typed as 20%. Without the sign, 20 and 0.2 both mean that."""

    def prepare_value(self, value: Any) -> Any:
        return percentage(value) if isinstance(value, int | float) else value

    def to_python(self, value: Any) -> float | None:
        if not (text := str(value or "").strip().replace(",", ".")):
            return None
        match = re.fullmatch(r"([0-9]{1,3}(?:\.[0-9]{0,30})?|\.[0-9]{1,30})\s*(%?)", text)
        if not match or (number := Decimal(match[1])) > 100:
            raise forms.ValidationError("Enter a share from 0% to 100%.")
        return float(number / 100 if match[2] or number > 1 else number)


class ListField(forms.Field):
    """Values between semicolons. With `nested`, each is a run of numbers: "15 then 30", or "3 x 15"."""

    def __init__(self, *, nested: bool, **options: Any) -> None:
        super().__init__(**options)
        self.nested = nested

    def prepare_value(self, value: Any) -> Any:
        return list_text(value) if isinstance(value, list | tuple) else value

    def to_python(self, value: Any) -> list[Any]:
        parts = [part.strip() for part in (value or "").split(";") if part.strip()]
        return [self._numbers(part) for part in parts] if self.nested else parts

    @staticmethod
    def _numbers(text: str) -> list[int]:
        numbers = []
        # Not commas: "30, 45" could as well mean two patterns.
        for term in re.split(r"then|\+", text.lower()):
            if not (match := re.fullmatch(r"\s*(?:([1-9])\s*[x×]\s*)?([0-9]{1,6})\s*", term)):
                raise forms.ValidationError(f"“{text}” is not like “45”, “15 then 30” or “3 x 15”.")
            numbers += [int(match[2])] * int(match[1] or 1)
        return numbers


def input_for(setting: Setting, initial: Any) -> forms.Field:
    schema = setting.schema
    options: dict[str, Any] = {
        "label": worded(setting.label),
        "help_text": setting.help,
        "initial": initial,
        "required": not setting.optional,
    }
    if setting.kind == "boolean":
        options["required"] = False
        return forms.BooleanField(**options)
    if setting.kind == "choice":
        blank = [("", "Not set")] if setting.optional else []
        return forms.TypedChoiceField(choices=[*blank, *setting.choices.items()], empty_value=None, **options)
    if setting.kind == "string":
        widget = forms.Textarea({"rows": 3}) if schema.get("maxLength", 0) > LONG_TEXT else None
        options["required"] = setting.required or bool(schema.get("minLength"))
        return forms.CharField(max_length=schema.get("maxLength"), widget=widget, **options)
    if setting.kind == "list":
        nested = schema["items"].get("type") == "array"
        example = (
            "In minutes, such as “30; 15 then 30; 3 x 15”." if nested else "Separate them with semicolons."
        )
        options |= {
            "help_text": f"{setting.help} {example}".strip(),
            "required": bool(schema.get("minItems")),
        }
        return ListField(nested=nested, **options)
    if setting.unit == "clock":
        return ClockField(widget=forms.TextInput({"placeholder": "Any time"}), **options)
    blank_text = forms.TextInput({"placeholder": "Not set"} if setting.optional else {})
    if setting.unit == "min":
        return DurationField(
            least=schema.get("minimum"), most=schema.get("maximum"), widget=blank_text, **options
        )
    if setting.unit == "share":
        return ShareField(widget=blank_text, **options)
    if isinstance(initial, float) and initial.is_integer():
        options["initial"] = int(initial)
    number = forms.IntegerField if setting.kind == "integer" else forms.FloatField
    field = number(min_value=schema.get("minimum"), max_value=schema.get("maximum"), **options)
    if setting.optional:
        field.widget.attrs["placeholder"] = "Not set"
    return in_readers_unit(field)
