"""Several cities of one operator, whose files use the same codes for other stops and lines.

A timetable always keeps its file's own codes. If it was imported as a city, its stops and lines have that
city's name before their codes in the operator's network, and it sees no other stops and lines there.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

from django.core.validators import RegexValidator

from operators_site.accounts.models import Operator

from .models import DEPOT_PREFIX, Line, Stop, Timetable
from .readers import LineRecord, Notice, StopRecord
from .readers.geometry import km_between
from .readers.values import counted, quoted, words_of

LONGEST_NAME = 40
NAME_RULE = RegexValidator(r"^(?!depot:)[^/]*$", "A city's name cannot hold a slash or begin with “depot:”.")
MOVED_KM, OTHER_CITY_KM = 2, 30


def prefix_of(city: str | None) -> str:
    return f"{city}/" if city else ""


def cities_of(operator: Operator) -> list[str]:
    named = Timetable.objects.for_operator(operator).filter(options__has_key="city")
    return sorted({options["city"] for options in named.values_list("options", flat=True)})


def network_for(network: dict[str, Any], city: str | None) -> dict[str, Any]:
    """The part of `network_of` that a city's timetables see, under their own codes."""
    if not (prefix := prefix_of(city)):
        return network

    def own(rows: Iterable[dict[str, Any]], *fields: str) -> list[dict[str, Any]]:
        return [
            row | {field: row[field].removeprefix(prefix) for field in fields}
            for row in rows
            if all(row[field].startswith((prefix, DEPOT_PREFIX)) for field in fields)
        ]

    return network | {
        "stops": own(network["stops"], "id"),
        "lines": own(network["lines"], "id"),
        "chargers": own(network["chargers"], "place"),
        "sites": own(network.get("sites", ()), "place"),
        "line_changes": own(network["line_changes"], "from_line", "to_line"),
        "travel_times": own(network["travel_times"], "origin", "destination"),
    }


@dataclass(frozen=True)
class Clash:
    """A code that the network has already, for something else."""

    kind: str  # "stop" or "line"
    code: str
    known: str
    new: str
    km: float | None = None


def clashes(
    operator: Operator,
    city: str | None,
    stops: Sequence[StopRecord],
    lines: Sequence[LineRecord],
    known_places: Sequence[StopRecord],
) -> list[Clash]:
    """`known_places` are the stops of the operator's timetables, under their codes in the network."""
    prefix, found = prefix_of(city), []
    names = dict(Stop.objects.for_operator(operator).values_list("code", "name"))
    placed = {stop.id: stop for stop in known_places}
    for stop in stops:
        if (code := prefix + stop.id) in names:
            km = km_between(stop, placed[code]) if code in placed else None
            is_named = stop.name != stop.id and names[code] not in ("", code, stop.id)
            if km > MOVED_KM if km is not None else is_named and _differ(stop.name, names[code]):
                found.append(Clash("stop", stop.id, names[code], stop.name, km))
    others = tuple(prefix_of(name) for name in cities_of(operator) if name != city)
    here = [stop for stop in known_places if stop.id.startswith(prefix) and not stop.id.startswith(others)]
    is_elsewhere = (km_between(_middle(stops), _middle(here)) or 0) > OTHER_CITY_KM
    known = {line.code: line for line in Line.objects.for_operator(operator)}
    for line in lines:
        old = known.get(prefix + line.id)
        if old and (
            is_elsewhere or (old.long_name and line.long_name and _differ(old.long_name, line.long_name))
        ):
            before, now = (f"{each.name} {each.long_name}".strip() for each in (old, line))
            found.append(Clash("line", line.id, before, now))
    return found


def likely_city(operator: Operator, stops: Sequence[StopRecord]) -> str:
    """The city that has most of these stops already, if any."""
    cities = cities_of(operator)
    known = set(Stop.objects.for_operator(operator).values_list("code", "name")) if cities else set()
    counts = {city: sum((prefix_of(city) + s.id, s.name) in known for s in stops) for city in ["", *cities]}
    return max(counts, key=counts.__getitem__)


def clash_notices(found: Sequence[Clash]) -> list[Notice]:
    if not found:
        return []
    counts = [counted(n, kind) for kind in ("stop", "line") if (n := sum(c.kind == kind for c in found))]
    first = found[0]
    cause = (
        f"Your network had the codes of {' and '.join(counts)} for something else: {first.kind} "
        f"{first.code} was "
        f"{quoted(first.known)}, and is now {quoted(first.new)}. They share their settings. If this "
        "is another "
        "city, import it again under that city's name."
    )
    return [Notice("", None, cause, "code_clash")]


def _differ(name: str, other: str) -> bool:
    return not set(words_of(name)) & set(words_of(other))


def _middle(stops: Sequence[StopRecord]) -> StopRecord:
    points = [(stop.lat, stop.lon) for stop in stops if stop.lat is not None and stop.lon is not None]
    return StopRecord("", "", *map(median, zip(*points, strict=True))) if points else StopRecord("", "")
