"""The form field for each kind of setting."""

import re
from typing import Any

from django import forms

from scheduling.engine.schedule import clock
from scheduling.engine.spec import MINUTE

from .fields import Setting
from .text import list_text

LONG_TEXT = 500


class ClockField(forms.Field):
    """Minutes from the start of the service day, typed as 05:30 or 25:10."""

    def prepare_value(self, value: Any) -> Any:
        return clock(value * MINUTE) if isinstance(value, int) else value

    def to_python(self, value: Any) -> int | None:
        if value in self.empty_values:
            return None
        if not (match := re.fullmatch(r"\s*([0-9]{1,2})[:.]([0-5][0-9])\s*", value)):
            raise forms.ValidationError("Enter a time such as 05:30, or 25:10 for after midnight.")
        return int(match[1]) * 60 + int(match[2])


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
        "label": f"{setting.label} (min)" if setting.unit == "min" else setting.label,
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
    if isinstance(initial, float) and initial.is_integer():
        options["initial"] = int(initial)
    number = forms.IntegerField if setting.kind == "integer" else forms.FloatField
    field = number(min_value=schema.get("minimum"), max_value=schema.get("maximum"), **options)
    if setting.optional:
        field.widget.attrs["placeholder"] = "Not set"
    return field
