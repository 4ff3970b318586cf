"""What a table that lacks a needed column seems to be instead."""

from ..clocks import WRITTEN_TIME
from ..values import fold, quoted
from .columns import COLUMNS, guess_mapping, missing_columns
from .layout import Layout

_NOUNS = {"travel": "travel times", "observed": "observed times", "week": "a week's duties"}
FIRST_HOURS, LAST_HOUR = range(3, 12), 29  # of a service day
_POINT = "To read it as a grid, choose that layout and mark its times (--marks FILE)."
_FEED_FILES = {"serviceid", "routetype", "shapeptlat", "agencyurl"}
_HEADWAYS = {"headway", "headwaysecs", "frequency", "interval", "every", "takt"}


def lacking(kind: str, layout: Layout) -> list[str]:
    """A sentence for the file, if it can be told what it is; or else one for each missing column."""
    missing = missing_columns(kind, layout.mapping)
    if missing and (cause := seems_to_be(kind, layout)):
        return [f"{cause} It lacks {', '.join(quoted(column.label) for column in missing)}."]
    headers = ", ".join(map(quoted, layout.headers[:20]))
    return [
        f"No column was found for '{c.label}'. Head one '{c.key}', or choose it from: {headers}."
        for c in missing
    ]


def seems_to_be(kind: str, layout: Layout) -> str:
    known, headers = set(layout.mapping), set(map(fold, layout.headers))
    timed = {place for row in layout.sample for place, cell in enumerate(row) if WRITTEN_TIME.search(cell)}
    if not layout.written and not known:
        return "There is no header row. Add one, or choose among 'Column 1', 'Column 2' and so on."
    if other := other_kind(kind, layout):
        return f"This seems to be a table of {_NOUNS.get(other, other)}, not of {_NOUNS.get(kind, kind)}."
    if kind != "trips":
        return ""
    if timed and headers & _HEADWAYS:
        return "This seems to be a table of frequencies. Export each trip, or the whole GTFS feed."
    if len(timed) == 1 and not {"end_time", "running_time"} & known:
        return "These seem to be departures only: add arrivals, or running times in a column or a table."
    if timed or "start_time" in known:
        return ""
    hours = [int(row[0]) for row in layout.sample if row[0].isdecimal() and len(row[0]) < 3]
    if any(hours[:3] == [hour, hour + 1, hour + 2] for hour in FIRST_HOURS) and max(hours) <= LAST_HOUR:
        return f"These seem to be one stop's departures, in minutes past each hour. {_POINT}"
    if headers & _FEED_FILES:
        return "This seems to be one file of a GTFS feed. Upload the whole feed as a zip."
    return f"No times of day were found in it, so it seems to be no timetable. {_POINT}"


def other_kind(kind: str, layout: Layout) -> str:
    """The kind of table whose columns it has, if that fits better."""
    fits = {
        other: len(mapping)
        for other, columns in COLUMNS.items()
        if not missing_columns(other, mapping := guess_mapping(other, layout.headers, layout.sample[1:]))
        and any(column.required for column in columns)
    }
    best = max(fits, key=fits.__getitem__, default=kind)
    return best if best != kind and fits[best] > max(len(layout.mapping), 2) else ""
