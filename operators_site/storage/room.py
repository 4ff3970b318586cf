"""The check of room that no route can miss: it sees every row that a request adds."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

from django.apps import apps
from django.http import HttpRequest

from operators_site.storage.usage import require_room

FREE_APPS = ("accounts", "auth", "axes", "sessions")  # to make room, people must get in
INSERT = re.compile(r'INSERT (?:OR \w+ )?INTO "?(\w+)')


@cache
def _tables_that_need_room() -> set[str]:
    """A model sets `NEEDS_ROOM = False` if its rows only note a step, such as stopping or approving."""
    return {
        model._meta.db_table
        for model in apps.get_models(include_auto_created=True)
        if model._meta.app_label not in FREE_APPS and getattr(model, "NEEDS_ROOM", True)
    }


def _size(value: Any) -> int:
    """Of a statement's parameters, roughly."""
    if isinstance(value, list | tuple):
        return sum(map(_size, value))
    if isinstance(value, str | bytes | memoryview):
        return len(value)
    if hasattr(value, "obj"):  # psycopg's wrapper of bytes or JSON
        return len(value.obj if isinstance(value.obj, bytes | memoryview) else str(value.obj))
    return 8


class RoomCheck:
    """An execute wrapper that raises `Refused` before a row is added to a full disk or past the limit.

    Changing and deleting rows always go through.
    """

    def __init__(self, request: HttpRequest) -> None:
        self.request = request
        self.room = -1  # bytes that are known to fit

    def __call__(self, execute: Callable[..., Any], sql: str, parameters: Any, *arguments: Any) -> Any:
        insert, operator = INSERT.match(sql), getattr(self.request, "operator", None)
        if insert and operator and insert[1] in _tables_that_need_room():
            size = _size(parameters)
            self.room = self.room - size if size <= self.room else require_room(operator, size)
        return execute(sql, parameters, *arguments)
