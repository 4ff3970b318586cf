"""A `Spec` in a planner's words: each setting's label beside its value."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from operators_site.habits import time_of_day, unit_named, worded
from scheduling.engine.rules.spec import MINUTE, Spec
from scheduling.specs.fields import Setting, settings_of

NOT_SET = "Not set"


class Entry(NamedTuple):
    path: str
    section: str
    label: str
    text: str


def duration(minutes: int) -> str:
    hours, rest = divmod(minutes, 60)
    return f"{rest} min" if not hours else f"{hours} h {rest} min" if rest else f"{hours} h"


def hours_and_minutes(minutes: int) -> str:
    """As a planner writes a duration: 13:00, or 45 min."""
    return f"{minutes // 60}:{minutes % 60:02d}" if minutes >= 60 else f"{minutes} min"


def percentage(share: float) -> str:
    """With every digit, so that a form gives back the share that it showed."""
    return f"{(Decimal(repr(float(share))) * 100).normalize():f}%"


def list_text(values: Sequence[Any]) -> str:
    """`((45,), (15, 30))` is "45; 15 then 30"."""
    return "; ".join(" then ".join(map(str, v)) if isinstance(v, list | tuple) else str(v) for v in values)


def label_text(setting: Setting) -> str:
    return worded(unit_named(setting.label)[0])


def value_text(setting: Setting, value: Any) -> str:
    if value is None or value in ("", ()):
        return NOT_SET
    if setting.kind == "boolean":
        return "Yes" if value else "No"
    if setting.kind == "choice":
        return setting.choices[value]
    if setting.kind == "list":
        return list_text(value)
    if setting.unit == "clock":
        return time_of_day(value * MINUTE)
    if setting.unit == "min":
        return hours_and_minutes(value)
    if setting.unit == "share":
        return percentage(value)
    if (factor := unit_named(setting.label)[1]) != 1:
        return f"{value * factor:,.6g}"
    return f"{value:,.10g}" if setting.kind in ("integer", "number") else str(value)


def describe(spec: Spec) -> list[Entry]:
    """Every setting, in the order of the form. A section that is off, or has no rows, is one entry."""
    return list(_entries(spec, "", ""))


def all_text(spec: Spec) -> str:
    return " ".join(entry.text for entry in describe(spec))


def differences(specs: Sequence[Spec]) -> list[tuple[str, str, list[str]]]:
    """Section, label and each spec's value, for the settings in which they are not all alike."""
    described = [{entry.path: entry for entry in describe(spec)} for spec in specs]
    every = {path: entry for entries in described for path, entry in entries.items()}
    sections = list(dict.fromkeys(entry.section for entry in every.values()))
    rows = []
    for path, entry in every.items():
        texts = [entries[path].text if path in entries else NOT_SET for entries in described]
        if len(set(texts)) > 1:
            rows.append((entry.section, entry.label, texts))
    return sorted(rows, key=lambda row: sections.index(row[0]))


def _entries(spec: Spec, prefix: str, section: str) -> Iterator[Entry]:
    for setting in settings_of(type(spec)):
        path, value = prefix + setting.name, getattr(spec, setting.name)
        inner = f"{section}: {setting.label}" if section else setting.label
        if setting.kind == "section" and value is not None:
            yield from _entries(value, f"{path}.", inner)
        elif setting.kind == "rows" and value:
            for number, row in enumerate(value):
                yield from _entries(row, f"{path}.{number}.", f"{inner} {number + 1}")
        else:
            yield Entry(path, section, label_text(setting), value_text(setting, value))
