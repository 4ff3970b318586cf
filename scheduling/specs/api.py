"""A `Spec` as a field of an API serializer, with its OpenAPI schema."""

import json
from collections.abc import Sequence
from typing import Any, ClassVar

from django.core.validators import ProhibitNullCharactersValidator
from drf_spectacular.extensions import OpenApiSerializerFieldExtension
from drf_spectacular.plumbing import ResolvedComponent
from pydantic import ValidationError
from rest_framework import serializers

from scheduling.engine.rules.spec import Spec
from scheduling.specs.fields import Setting, explain, settings_of
from scheduling.specs.text import all_text

_KEYWORDS = ("type", "enum", "minimum", "maximum", "minLength", "maxLength", "minItems", "maxItems", "items")
_UNITS = {"min": "Minutes.", "clock": "Minutes from the start of the service day.", "share": "0.2 is 20%."}


class SpecField(serializers.Field):
    """Subclass it and set `spec`. It takes JSON to a spec; a key left out takes its default."""

    spec: ClassVar[type[Spec]]

    def to_internal_value(self, data: Any) -> Spec:
        if not isinstance(data, dict):
            raise serializers.ValidationError("Expected an object.")
        try:
            # Strictly, or `false` would be read as a limit of 0.
            spec = self.spec.model_validate_json(json.dumps(data), strict=True)
        except ValidationError as error:
            raise serializers.ValidationError(explain(error)) from None
        ProhibitNullCharactersValidator()(all_text(spec))
        return spec

    def to_representation(self, value: Spec | dict[str, Any]) -> dict[str, Any]:
        return value.model_dump(mode="json") if isinstance(value, Spec) else value


class SpecFieldSchema(OpenApiSerializerFieldExtension):
    target_class = SpecField
    match_subclasses = True

    def map_serializer_field(self, auto_schema: Any, direction: Any) -> dict[str, Any]:
        spec = self.target.spec
        component = ResolvedComponent(
            spec.__name__, ResolvedComponent.SCHEMA, _object(settings_of(spec)), spec
        )
        auto_schema.registry.register_on_missing(component)
        return component.ref


def _object(settings: Sequence[Setting]) -> dict[str, Any]:
    """In OpenAPI 3.0's dialect, which pydantic's own schemas are not."""
    required = [setting.name for setting in settings if setting.required]
    properties = {setting.name: _property(setting) for setting in settings}
    schema = {"type": "object", "additionalProperties": False, "properties": properties}
    return schema | ({"required": required} if required else {})


def _property(setting: Setting) -> dict[str, Any]:
    schema = {key: setting.schema[key] for key in _KEYWORDS if key in setting.schema}
    if setting.kind == "section":
        schema = _object(setting.children)
    elif setting.kind == "rows":
        schema["items"] = _object(setting.children)
    elif setting.default is not None:
        schema["default"] = setting.schema.get("default")
    for bound in ("Minimum", "Maximum"):
        if f"exclusive{bound}" in setting.schema:
            schema |= {bound.lower(): setting.schema[f"exclusive{bound}"], f"exclusive{bound}": True}
    if description := f"{setting.help} {_UNITS.get(setting.unit, '')}".strip():
        schema["description"] = description
    return schema | {"title": setting.label} | ({"nullable": True} if setting.optional else {})
