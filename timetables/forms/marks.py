"""The marks of a preview, as the planner's last click has changed them."""

from collections.abc import Mapping
from typing import Any

from timetables.importing.pictures import MEANINGS
from timetables.readers import parse_marks

#: The buttons, in groups: the role that each gives to the chosen cells, with any value, and its label.
TOOLS = {
    "Times of trips": {
        "across": "→ Each row is a trip",
        "down": "↓ Each column is a trip",
        "leftwards": "← Leftwards",
        "up": "↑ Upwards",
        "down pairs": "Two columns a trip",
        "across pairs": "Two rows a trip",
    },
    "What the cells say": MEANINGS | {"ignore": "Ignore"},
    "Times written as": {
        "minutes": "Minutes past the hour",
        "hours": "Hours",
        "offsets": "Minutes from the first stop",
        "steps": "Minutes from the stop before",
        "starts": "Departures",
        "pm": "Afternoon",
        "night": "After midnight",
    },
}
LABELS = {role: label for tools in TOOLS.values() for role, label in tools.items()} | {"accept": "Accepted"}
#: The names of the buttons that change the marks.
CHANGES = ("mark", "unmark", "answer")


def posted_marks(data: Mapping[str, Any]) -> list[dict[str, str]]:
    """Raises ReadError."""
    marks = list(parse_marks(data.get("marks") or "[]", "The marks"))
    if "mark" in data:
        role, _, value = data["mark"].partition(" ")
        parts = {
            "role": role,
            "cells": data.get("cells", ""),
            "value": value or data.get("value", "").strip(),
        }
        marks += parse_marks([parts | {"sheet": data.get("shown", "").rpartition("!")[0]}], "The new mark")
    marks += parse_marks(data.get("answer", "[]"), "The answer")
    kept = [mark for count, mark in enumerate(marks) if str(count) != data.get("unmark")]
    return [mark.as_json() for mark in dict.fromkeys(kept)]
