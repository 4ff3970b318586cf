"""What the fields of a `Spec` say about themselves: the ground of its form, summary and API schema."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, get_args

from pydantic import ValidationError

from scheduling.engine.rules.spec import Spec

Kind = Literal["integer", "number", "boolean", "string", "choice", "list", "section", "rows"]


@dataclass(frozen=True)
class Setting:
    name: str
    kind: Kind
    label: str
    help: str
    optional: bool  # None is a value
    required: bool  # there is no default
    default: Any
    schema: dict[str, Any]  # JSON Schema: limits, choices, and our own "unit" and "labels"
    spec: type[Spec] | None  # of a section, or of each row

    @property
    def unit(self) -> str:
        return self.schema.get("unit", "")

    @property
    def choices(self) -> dict[str, str]:
        labels = self.schema.get("labels", {})
        return {value: labels.get(value, _in_words(value)) for value in self.schema["enum"]}

    @property
    def children(self) -> tuple["Setting", ...]:
        return settings_of(self.spec) if self.spec else ()


@cache
def settings_of(spec: type[Spec]) -> tuple[Setting, ...]:
    properties = spec.model_json_schema()["properties"]
    settings = []
    for name, field in spec.model_fields.items():
        schema = dict(properties[name])
        options = schema.pop("anyOf", [])
        given = [option for option in options if option.get("type") != "null"]
        schema |= given[0] if given else {}
        inner = _spec_in(field.annotation)
        kind: Any = "choice" if "enum" in schema else schema.get("type", "section")
        if kind == "array":
            kind = "rows" if inner else "list"
        settings.append(
            Setting(
                name=name,
                kind=kind,
                label=field.title or _in_words(name),
                help=field.description or "",
                optional=len(given) < len(options),
                required=field.is_required(),
                default=None if field.is_required() else field.get_default(call_default_factory=True),
                schema=schema,
                spec=inner,
            )
        )
    return tuple(settings)


def causes(error: ValidationError) -> list[tuple[Sequence[str | int], str]]:
    """Each fault's place and a sentence, without the echoes that a faulty row causes in its list."""
    found = error.errors()
    return [
        (fault["loc"], _sentence(fault["type"], fault["msg"]))
        for fault in found
        if fault["type"] != "too_short"
        or not any(other["loc"][:-1][: len(fault["loc"])] == fault["loc"] for other in found)
    ]


def explain(error: ValidationError) -> list[str]:
    return [f"{'.'.join(map(str, place))}: {cause}" if place else cause for place, cause in causes(error)]


def _sentence(kind: str, message: str) -> str:
    if kind == "extra_forbidden":
        return "There is no such setting."
    text = message.removeprefix("Value error, ").replace("Tuple", "The list").replace(" after validation", "")
    return f"{text[:1].upper()}{text[1:].rstrip('.')}."


def _in_words(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _spec_in(annotation: Any) -> type[Spec] | None:
    if isinstance(annotation, type) and issubclass(annotation, Spec):
        return annotation
    return next(filter(None, map(_spec_in, get_args(annotation))), None)
