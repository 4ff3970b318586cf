"""Cells that are marked as no whole time: minutes past an hour or from another stop, and lists of times."""

import re
from collections.abc import Sequence
from contextlib import suppress

from ..clocks import FIRST_DEPARTURE, is_twelve_hour, unwind
from ..marks import OFFSETS, SHORTHANDS, WAYS, Mark
from ..tables.cells import WHOLE_SHEET, Box, Cell
from ..values import HOUR, MINUTE, parse_minutes
from .sheet import FOOTNOTE, Clock, Sheet, digits

_LISTED = re.compile(r"(?i)[^\s,;/]+(?: [ap]\.?m\b\.?)?")
_MINUTES = re.compile(rf"[:.]?([0-5]?\d)['′分]?({FOOTNOTE})")


def shorthand_of(sheet: Sheet, marks: Sequence[Mark]) -> dict[Cell, list[Clock]]:
    """The times in each such cell: none, where its figures cannot be read."""
    hours = sorted((own for m in marks if m.role == "hours" for own in _hours(sheet, m)), reverse=True)
    sheet = sheet.without(mark.box for mark in marks if mark.role == "hours" and not mark.value)
    found: dict[Cell, list[Clock]] = {}
    for mark in [mark for mark in marks if mark.role in WAYS + SHORTHANDS]:
        figures = re.compile(r"^:\d" if mark.role in WAYS else r"\d")
        texts = {cell: text for cell, text in sheet.texts_in(mark.box).items() if figures.search(text)}
        whole = {c: own.seconds for c, text in texts.items() if text[0] != "+" and (own := sheet.clock(text))}
        if mark.role in OFFSETS and len(whole) == len(texts):  # written as 0:10
            whole = {cell: seconds for cell, seconds in whole.items() if seconds >= FIRST_DEPARTURE}
        for cell, text in [own for own in texts.items() if own[0] not in whole or mark.role == "starts"]:
            found[cell] = []
            with suppress(ValueError):
                if mark.role in OFFSETS:
                    found[cell] = [Clock(parse_minutes(text.strip("+'′")), role=mark.role)]
                else:
                    found[cell] = _listed(sheet, text, next((h for box, h in hours if box.holds(cell)), []))
    return found


def _hours(sheet: Sheet, mark: Mark) -> list[tuple[Box, list[int]]]:
    """Each "6" or "9-15", with where it holds: in the marked range, or below and to its right."""
    texts = {Box(*cell, *WHOLE_SHEET[2:]): text for cell, text in sheet.texts_in(mark.box).items()}
    spans = {}
    for box, text in ({mark.box: mark.value} if mark.value else texts).items():
        if numbers := [int(number) for number in re.findall(r"(?<![\d:.])\d\d?(?!\d)", text)]:
            spans[box] = HOUR * numbers[0], (numbers[-1] - numbers[0]) % 24 + 1
    firsts = [first for first, _ in spans.values()]
    firsts = unwind(firsts, twelve_hour=is_twelve_hour([firsts]))
    return [
        (box, [first + HOUR * later for later in range(count)])
        for (box, (_, count)), first in zip(spans.items(), firsts, strict=True)
    ]


def _listed(sheet: Sheet, text: str, hours: list[int]) -> list[Clock]:
    """Minutes are those of each of the `hours`, or else of every hour. Raises ValueError."""
    parts = _LISTED.findall(text)
    if len(whole := [own for part in parts if (own := sheet.clock(part) or digits(part))]) == len(parts):
        return whole
    if len(past := list(filter(None, map(_MINUTES.fullmatch, parts)))) < len(parts):
        raise ValueError(text)
    role = "minutes" if hours else "hourly"
    return [Clock(hour + int(own[1]) * MINUTE, own[2], role=role) for hour in hours or [0] for own in past]
