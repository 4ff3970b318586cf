"""What a table that lacks a needed column seems to be instead."""

from collections.abc import Sequence

from ..clocks import WRITTEN_TIME
from ..delimited import Row
from ..values import fold, quoted
from .columns import COLUMNS, guess_mapping, missing_columns
from .layout import HEAD_ROWS, Layout

_NOUNS = {
    "travel": "travel times",
    "observed": "observed times",
    "week": "a week's duties",
    "roster": "a roster",
}
_FEED_FILES = {"serviceid", "routetype", "shapeptlat", "agencyurl", "headwaysecs"}


def lacking(kind: str, layout: Layout, rows: Sequence[Row]) -> list[str]:
    """A sentence for the file, if it can be told what it is; or else one for each missing column."""
    missing = missing_columns(kind, layout.mapping)
    if missing and (cause := seems_to_be(kind, layout, rows)):
        return [f"{cause} It lacks {', '.join(quoted(column.label) for column in missing)}."]
    headers = ", ".join(map(quoted, layout.headers[:20]))
    return [
        f"No column was found for '{c.label}'. Name one {c.key}, or choose it from: {headers}."
        for c in missing
    ]


def seems_to_be(kind: str, layout: Layout, rows: Sequence[Row]) -> str:
    sample, known = [cells for _, cells in rows[:HEAD_ROWS]], set(layout.mapping)
    if not layout.written and not known:
        return "There is no header row. Add one, or choose among 'Column 1', 'Column 2' and so on."
    if kind == "trips" and _is_by_hour([*(cells for _, cells in layout.titles), layout.headers, *sample]):
        return "These seem to be one stop's departures, in minutes past each hour. Export whole trips."
    timed = {place for cells in sample for place, cell in enumerate(cells) if WRITTEN_TIME.search(cell)}
    if kind == "trips" and len(timed) == 1 and not {"end_time", "running_time"} & known:
        return "These seem to be departures only: add arrivals, or running times in a column or a table."
    fits = {other: guess_mapping(other, layout.headers, sample) for other in COLUMNS if other != kind}
    other = max(fits, key=lambda other: (not missing_columns(other, fits[other])) * len(fits[other]))
    if not missing_columns(other, fits[other]) and len(fits[other]) > max(len(known), 1):
        return f"This seems to be a table of {_NOUNS.get(other, other)}, not of {_NOUNS.get(kind, kind)}."
    if kind != "trips" or timed:
        return ""
    if _FEED_FILES.intersection(map(fold, layout.headers)):
        return "This seems to be one file of a GTFS feed. Upload the whole feed as a zip."
    return (
        "" if "start_time" in known else "No times of day were found in it, so it seems to be no timetable."
    )


def _is_by_hour(rows: Sequence[Sequence[str]]) -> bool:
    """Whether rows begin with hours that count up, and go on with minutes."""
    numbers = [[int(n) for n in " ".join(row).split() if n.isdecimal() and len(n) < 3] for row in rows]
    hourly = [found for found, row in zip(numbers, rows, strict=True) if found and row[0].isdecimal()]
    hours = [found[0] for found in hourly]
    is_counting = len(hours) > 2 and hours[0] > 2 and hours[:3] == list(range(hours[0], hours[0] + 3))
    return is_counting and max(hours) < 30 and all(found[1:] == sorted(found[1:]) for found in hourly[:3])
