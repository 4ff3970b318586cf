"""A form for any `Spec`, built from its fields, so that a new rule or setting needs no work here.

A field's name is its dotted path: `limits.max_spread`, `duty_types.0.name`. An optional section has a
checkbox under its own path. A list of rows posts the keys of its rows under its path.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from django import forms
from pydantic import ValidationError

from scheduling.engine.rules.spec import Spec
from scheduling.specs.fields import Setting, causes, settings_of
from scheduling.specs.inputs import input_for

Edited = TypeVar("Edited", bound=Spec)

NEW_ROW = "__row__"
MOST_ROWS = 100


@dataclass
class Section:
    """A part of the form, as the template draws it: a section, a list of rows, or one row."""

    path: str
    setting: Setting | None = None
    key: str = ""  # of a row
    input_name: str = ""  # under which a list posts the keys of its rows
    toggle: forms.BoundField | None = None
    fields: list[forms.BoundField] = field(default_factory=list)
    sections: list["Section"] = field(default_factory=list)
    rows: list["Section"] = field(default_factory=list)
    new_row: "Section | None" = None
    errors: list[str] = field(default_factory=list)

    @property
    def has_errors(self) -> bool:
        parts = (*self.sections, *self.rows)
        return bool(self.errors) or any(f.errors for f in self.fields) or any(p.has_errors for p in parts)


class SpecForm(forms.Form, Generic[Edited]):
    """`only` and `exclude` take dotted paths. Whatever the form leaves out keeps its value in `initial`."""

    use_required_attribute = False  # a browser would refuse to submit over a section that is switched off
    spec: Edited  # once the form is valid

    def __init__(
        self,
        spec_class: type[Edited],
        data: Any = None,
        *,
        initial: Edited | None = None,
        prefix: str | None = None,
        only: Collection[str] | None = None,
        exclude: Collection[str] = (),
    ) -> None:
        super().__init__(None if data is None else data.copy(), prefix=prefix)
        self._class, self._only, self._exclude = spec_class, only, exclude
        self._start = initial or spec_class()
        self.root = self._section(Section(""), settings_of(spec_class), self._start)

    def _wanted(self, path: str) -> bool:
        def within(inner: str, outer: str) -> bool:
            return f"{inner}.".startswith(f"{outer}.")

        if any(within(path, left_out) for left_out in self._exclude):
            return False
        return self._only is None or any(within(path, p) or within(p, path) for p in self._only)

    def _section(self, section: Section, settings: Sequence[Setting], values: Spec | None) -> Section:
        for setting in settings:
            path = f"{section.path}.{setting.name}".lstrip(".")
            if not self._wanted(path):
                continue
            value = setting.default if values is None else getattr(values, setting.name)
            if setting.kind == "rows":
                section.sections.append(self._rows(path, setting, value))
            elif setting.kind == "section":
                inner = Section(path, setting)
                if setting.optional:
                    switch = forms.BooleanField(
                        label=f"Apply: {setting.label.lower()}", required=False, initial=value is not None
                    )
                    inner.toggle = self._add(path, switch)
                section.sections.append(self._section(inner, setting.children, value))
            else:
                section.fields.append(self._add(path, input_for(setting, value)))
        return section

    def _rows(self, path: str, setting: Setting, values: Sequence[Spec]) -> Section:
        def row(key: str) -> Section:
            return self._section(Section(f"{path}.{key}", key=key), setting.children, known.get(key))

        name = self.add_prefix(path)
        known = {str(number): value for number, value in enumerate(values)}
        keys = list(known)
        if self.is_bound and name in self.data:  # the template always posts one empty key
            posted = forms.MultipleHiddenInput().value_from_datadict(self.data, self.files, name) or []
            keys = list(dict.fromkeys(key for key in posted if key.isascii() and key.isdigit()))[:MOST_ROWS]
        return Section(path, setting, input_name=name, rows=[row(key) for key in keys], new_row=row(NEW_ROW))

    def _add(self, path: str, input_field: forms.Field) -> forms.BoundField:
        if NEW_ROW in path:  # the pattern that the page copies: drawn, but never validated
            pattern = forms.Form(prefix=self.prefix, use_required_attribute=False)
            pattern.fields[path] = input_field
            return pattern[path]
        self.fields[path] = input_field
        name = self.add_prefix(path)
        if self.is_bound and input_field.widget.value_omitted_from_data(self.data, self.files, name):
            start = input_field.prepare_value(input_field.initial)
            self.data[name] = "" if start is None else str(start)  # type: ignore[index]
        return self[path]

    def clean(self) -> dict[str, Any]:
        values = self._values(self.root, self._start.model_dump())
        if not self.errors:
            try:
                self.spec = self._class.model_validate(values)
            except ValidationError as error:
                for place, cause in causes(error):
                    self._report(self.root, place, cause)
        return self.cleaned_data

    def _values(self, section: Section, start: dict[str, Any]) -> dict[str, Any]:
        values = dict(start)
        for bound in section.fields:
            value = self.cleaned_data.get(bound.name)
            values[_last(bound.name)] = value.replace("\r\n", "\n") if isinstance(value, str) else value
        for inner in section.sections:
            name = _last(inner.path)
            if inner.new_row:
                values[name] = [self._values(row, {}) for row in inner.rows]
            elif inner.toggle is not None and not self.cleaned_data.get(inner.path):
                values[name] = None
                for path in [path for path in self.errors if path.startswith(f"{inner.path}.")]:
                    del self.errors[path]
            else:
                values[name] = self._values(inner, start.get(name) or {})
        return values

    def _report(self, section: Section, place: Sequence[str | int], cause: str) -> None:
        """Show a cause at the field or section that is nearest to where pydantic found it."""
        step = place[0] if place else None
        if isinstance(step, int) and step < len(section.rows):
            return self._report(section.rows[step], place[1:], cause)
        for inner in section.sections:
            if _last(inner.path) == step:
                return self._report(inner, place[1:], cause)
        for bound in section.fields:
            if _last(bound.name) == step:
                return self.add_error(bound.name, cause)
        if section is not self.root:
            section.errors.append(cause)
        return self.add_error(None, cause)


def _last(path: str) -> str:
    return path.rpartition(".")[2]
