import base64
import json
import zlib
from typing import Any

from django.db import models
from pydantic_core import from_json


class PackedListField(models.JSONField):
    """A long, repetitive list, stored compressed in a JSON string. One stored plain is read as it is."""

    def get_prep_value(self, value: Any) -> Any:
        if isinstance(value, list | tuple):
            value = base64.b64encode(zlib.compress(json.dumps(value, separators=(",", ":")).encode(), 3))
            value = value.decode()
        return super().get_prep_value(value)

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        value = super().from_db_value(value, expression, connection)
        return from_json(zlib.decompress(base64.b64decode(value))) if isinstance(value, str) else value
