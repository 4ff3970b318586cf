"""Inputs that show and take distances in the reader's unit, and give them back in km."""

from typing import Any

from django import forms

from operators_site.habits import unit_named


class ConvertedField(forms.FloatField):
    def __init__(self, plain: forms.FloatField) -> None:
        label, self.factor = unit_named(str(plain.label))
        self.limits = plain.min_value, plain.max_value
        self.stored = plain.initial
        kept = {name: getattr(plain, name) for name in ("required", "help_text", "initial")}
        super().__init__(label=label, **kept)
        self.widget.attrs |= {key: text for key, text in plain.widget.attrs.items() if key == "placeholder"}

    def get_bound_field(self, form: forms.BaseForm, field_name: str) -> forms.BoundField:
        self.stored = form.get_initial_for_field(self, field_name)
        return super().get_bound_field(form, field_name)

    def prepare_value(self, value: Any) -> Any:
        return f"{value * self.factor:.6g}" if isinstance(value, int | float) else value

    def to_python(self, value: Any) -> Any:
        for exact in (self.stored, *self.limits):  # shown rounded, and to be given back as they are
            if isinstance(exact, int | float) and value == self.prepare_value(exact):
                return float(exact)
        number = super().to_python(value)
        return number and number / self.factor

    def validate(self, value: Any) -> None:
        super().validate(value)
        least, most = self.limits
        if value is not None and isinstance(least, int | float) and value < least:
            raise forms.ValidationError(f"Enter at least {self.prepare_value(least)}.")
        if value is not None and isinstance(most, int | float) and value > most:
            raise forms.ValidationError(f"Enter at most {self.prepare_value(most)}.")


def in_readers_unit(field: forms.Field) -> forms.Field:
    """The field itself, unless its label names a unit that the reader does not use."""
    is_foreign = isinstance(field, forms.FloatField) and unit_named(str(field.label))[1] != 1
    return ConvertedField(field) if is_foreign else field  # type: ignore[arg-type]
