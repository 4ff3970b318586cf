from typing import IO, Any

from rest_framework import parsers
from rest_framework.exceptions import ParseError

DEEPEST = 32
TOO_DEEP = f"The JSON is nested more than {DEEPEST} deep."


class JSONParser(parsers.JSONParser):
    """Refuses nesting that would exhaust the stack, here or in whatever walks the data later."""

    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> Any:
        try:
            data = super().parse(stream, media_type, parser_context)
        except RecursionError:
            raise ParseError(TOO_DEEP) from None
        level = [data]
        for _ in range(DEEPEST):
            level = [
                inner
                for outer in level
                if isinstance(outer, dict | list)
                for inner in (outer.values() if isinstance(outer, dict) else outer)
            ]
        if level:
            raise ParseError(TOO_DEEP)
        return data
