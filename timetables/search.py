"""Finding stops, lines and trips, in the same way for pages and the API."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar

from django.db.models import Count, Max, Min, Model, Q, QuerySet, Sum

from .models import Line, Stop, Timetable, Trip
from .network import STOP_HAS_SETTINGS

Row = TypeVar("Row", bound=Model)

STOP_FILTERS = {
    "terminals": ("Terminals", Q(is_terminal=True)),
    "all": ("All stops", Q()),
    "changed": ("With settings of their own", STOP_HAS_SETTINGS),
    "no_relief": ("No reliefs", Q(relief=False)),
    "no_facilities": ("No break facilities", Q(break_facilities=False)),
    "mid_trip": ("Mid-trip reliefs", Q(mid_trip_relief=True)),
}


def _either_case(word: str) -> str:
    """SQLite, and PostgreSQL in some locales, fold the case of ASCII letters only."""
    return "".join(f"(?:{re.escape(letter.lower())}|{re.escape(letter.upper())})" for letter in word)


def matching(rows: QuerySet[Row], text: str, *fields: str) -> QuerySet[Row]:
    """Rows in which each word of `text` is found in one of `fields`, in any letter case."""
    for word in text[:200].split()[:8]:
        lookup, value = ("icontains", word) if word.isascii() else ("regex", _either_case(word))
        rows = rows.filter(Q.create([(f"{field}__{lookup}", value) for field in fields], Q.OR))
    return rows


def find_stops(stops: QuerySet[Stop], text: str, show: str) -> QuerySet[Stop]:
    return matching(stops, text, "name", "code").filter(STOP_FILTERS.get(show, STOP_FILTERS["all"])[1])


def find_lines(lines: QuerySet[Line], text: str) -> QuerySet[Line]:
    return matching(lines, text, "name", "code", "long_name", "mode")


def find_trips(timetable: Timetable, query: Mapping[str, Any]) -> QuerySet[Trip]:
    trips = timetable.trips.filter(
        **{name: value for name in ("line", "block") if (value := query.get(name, ""))}
    )
    if query.get("without_block") in ("1", "true"):
        trips = trips.filter(block="")
    return matching(
        trips, query.get("q", ""), "code", "block", "start_stop_name", "end_stop_name", "headsign"
    )


def blocks_of(timetable: Timetable, text: str = "") -> Any:
    """The planners' blocks with their totals, earliest first."""
    return (
        matching(timetable.trips.exclude(block=""), text, "block")
        .values("block")
        .annotate(
            trips=Count("pk"),
            first_departure=Min("start"),
            last_arrival=Max("end"),
            driving_seconds=Sum("end") - Sum("start"),
            length_km=Sum("km"),
        )
        .order_by("first_departure", "block")
    )
