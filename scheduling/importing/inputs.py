"""From the readers' records and from JSON files to what the engine takes. No database."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any, TypeVar

from pydantic import ValidationError

from scheduling.engine import Call, Network, PriceList, Problem, Rules, Settings, Stop, Trip
from scheduling.engine.inputs.network import TravelTime
from scheduling.engine.rules.spec import LONGEST_DAY, MINUTE, Spec
from scheduling.specs.fields import causes
from timetables.readers import Rows, TimetableData, TravelRecord, TripRecord
from timetables.readers.checks import in_running_order
from timetables.readers.encodings import marked_encoding
from timetables.readers.journeys import journeys
from timetables.readers.report import Notice, Report, refusal
from timetables.readers.tables.travel import places_of, possible_runs
from timetables.readers.values import plain_name, quoted

FILE_VERSION = 1
AnySpec = TypeVar("AnySpec", bound=Spec)


def build_problem(
    data: TimetableData, rules: Rules, network: Network | None = None, *, all_calls: bool = False
) -> Problem:
    """Of the calls along a trip, only those at mid-trip relief stops are kept. A relief is on arrival.

    Shifting trips needs `all_calls`, to keep the headways at every stop.
    """
    network = network or Network()
    reliefs = {stop.id for stop in network.stops if stop.mid_trip_relief}
    patterns = [[call for call in pattern if all_calls or call.stop in reliefs] for pattern in data.patterns]
    trips = tuple(
        Trip(
            id=trip.id,
            line=trip.line,
            mode=trip.mode,
            start=trip.start,
            end=trip.end,
            origin=trip.start_stop,
            destination=trip.end_stop,
            block_id=trip.block,
            km=trip.km,
            calls=()
            if trip.pattern is None
            else tuple(Call(call.stop, trip.start + call.arrival) for call in patterns[trip.pattern]),
            vehicle_types=trip.vehicle_types,
            continues_as=trip.continues_as,
        )
        for trip in data.trips
    )
    places = data.terminals | reliefs | {charger.place for charger in network.chargers}
    stops = tuple(Stop(s.id, s.name, s.lat, s.lon) for s in data.stops.values() if s.id in places)
    return Problem(trips, stops, rules, network)


def shifted_trips(trips: Iterable[TripRecord], minutes: Mapping[str, int]) -> tuple[TripRecord, ...]:
    """Calls are kept as offsets from a trip's start, so they move with it."""
    return in_running_order(
        replace(trip, start=trip.start + 60 * by, end=trip.end + 60 * by)
        if (by := minutes.get(trip.id))
        else trip
        for trip in trips
    )


def read_rules(data: bytes, name: str) -> Rules:
    return read_named(data, name, Rules)


def read_named(data: bytes, name: str, spec: type[Any]) -> Any:
    """A rule left out has its `standard` value, and a set without a name takes the file's."""
    return _validated(spec, {"name": PurePath(name).stem[:200] or "rules"} | _document(data, name), name)


def read_network(data: bytes, name: str) -> Network:
    return _validated(Network, _document(data, name), name)


def read_settings(data: bytes, name: str) -> Settings:
    return _validated(Settings, _document(data, name), name)


def read_prices(data: bytes, name: str) -> PriceList:
    return _validated(PriceList, _document(data, name), name)


def write_spec(spec: Spec) -> str:
    """Every value is spelt out, so that a later change of a default does not change the file's meaning."""
    document = {"version": FILE_VERSION} | spec.model_dump(mode="json")
    return json.dumps(document, indent=2, ensure_ascii=False) + "\n"


def _document(data: bytes, name: str) -> dict[str, Any]:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        for key, count in Counter(key for key, _ in pairs).most_common(1):
            if count > 1:
                raise refusal(name, f"{quoted(key)} is given {count} times in one object.", "repeated_key")
        return dict(pairs)

    try:
        text = data.decode(marked_encoding(data[:400]) or "utf-8").lstrip("\ufeff")
        document = json.loads(text, object_pairs_hook=without_repeats)
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        raise refusal(name, "This is not Unicode text. Save the file as UTF-8.", "encoding", row) from None
    except json.JSONDecodeError as error:
        cause = f"This is not valid JSON: {error.msg.removesuffix(' at')} at column {error.colno}."
        raise refusal(name, cause, "bad_json", error.lineno) from None
    except (ValueError, RecursionError):
        raise refusal(name, "This JSON is nested too deeply, or holds a huge number.", "bad_json") from None
    if not isinstance(document, dict):
        raise refusal(name, "The file must hold one JSON object, in { }.", "bad_json")
    version = document.pop("version", FILE_VERSION)
    if version not in (FILE_VERSION, str(FILE_VERSION)):
        cause = f"version: This Dutyline reads version {FILE_VERSION}, not {quoted(str(version))}."
        raise refusal(name, cause, "version")
    return document


def _validated(kind: type[AnySpec], document: dict[str, Any], name: str) -> AnySpec:
    report = Report()
    try:
        spec = kind.model_validate(document)
        faults = list(_misreadings(document, spec.model_dump(), ()))
    except ValidationError as error:
        faults = list(causes(error))
    for place, cause in faults:
        path = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in place).lstrip(".")
        report.problem(name, None, f"{path}: {cause}" if path else cause, "bad_value")
    report.raise_problems()
    return spec


def _misreadings(given: Any, read: Any, place: tuple[Any, ...]) -> Iterator[tuple[Any, str]]:
    """What pydantic lets through: `false` read as a limit of 0, and text that no database stores."""
    if isinstance(given, str) and re.search(r"[\0\ud800-\udfff]", given):
        yield place, "This text holds a NUL or a broken character."
    elif isinstance(given, bool) and not isinstance(read, bool):
        yield place, "This takes a number. Where a limit can be switched off, null does so."
    elif isinstance(given, dict | list):
        for key, value in given.items() if isinstance(given, dict) else enumerate(given):
            yield from _misreadings(value, read[key], (*place, key))


def resolve_travel_times(
    records: Sequence[TravelRecord], name: str, data: TimetableData, network: Network
) -> Rows[TravelTime]:
    """A travel table's rows between places of this timetable. A name stands for every stop that has it."""
    named = defaultdict(list)
    for stop in data.stops.values():
        named[plain_name(stop.name)].append(stop.id)
    for depot in network.depots:
        for spelling in {plain_name(depot.id), plain_name(depot.name or depot.id)}:
            named[spelling].append(depot.place)
    ids = {*data.stops, *(depot.place for depot in network.depots)}
    report = Report()
    records = possible_runs(records, places_of(data.stops.values()), name, report)

    def places(text: str, row: int | None) -> list[str]:
        if not (found := [text] if text in ids else named.get(plain_name(text), [])):
            cause = f"{quoted(text)} is no stop of this timetable and no depot, so its rows are not used."
            report.warn(name, row, cause, "unknown_place")
        return found

    rows = {
        (origin, to): TravelTime(
            origin=origin, destination=to, minutes=min(record.seconds / MINUTE, LONGEST_DAY), km=record.km
        )
        for (origin, to), record in journeys(records, ids, places)
    }
    if records and not rows:
        raise refusal(name, "No row joins two stops or depots of this timetable.", "unknown_place")
    return Rows(tuple(rows.values()), report.warnings)


def unused_network_rows(network: Network, name: str, data: TimetableData) -> tuple[Notice, ...]:
    """Warnings only, as one network serves many timetables; but a misspelt id must not pass unseen."""
    report = Report()
    places = {*data.stops, *(depot.place for depot in network.depots)}
    for section, known, listed in (
        ("stops", places, [stop.id for stop in network.stops]),
        ("chargers", places, [charger.place for charger in network.chargers]),
        ("sites", places, [site.place for site in network.sites]),
        ("travel_times", places, [end for t in network.travel_times for end in (t.origin, t.destination)]),
        ("lines", data.lines, [line.id for line in network.lines]),
        ("line_changes", data.lines, [end for c in network.line_changes for end in (c.from_line, c.to_line)]),
    ):
        for key in dict.fromkeys(listed):
            if key not in known:
                report.warn(name, None, f"{section}: {quoted(key)} is not in this timetable.", section)
    for place in sorted(
        ({site.place for site in network.sites} & places) - {c.place for c in network.chargers}
    ):
        report.warn(
            name, None, f"sites: No charger is at {quoted(place)}, so its site has no effect.", "sites"
        )
    return report.warnings
