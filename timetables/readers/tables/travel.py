"""Tables of travel times: their units, their time bands, and the values that mean "no entry"."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from statistics import median
from typing import NamedTuple

from ..activities import says, vocabulary
from ..checks import FASTEST_ROAD_KMH, SAME_PLACE_KM
from ..clocks import parse_digits
from ..geometry import ABSURD_DETOUR, DISTANCE_UNITS, km_between
from ..records import Rows, StopRecord, TravelRecord
from ..report import ChoiceNeeded, Report, refusal
from ..values import (
    DAY_SECONDS,
    HOUR,
    MINUTE,
    attempt,
    counted,
    parse_amount,
    parse_clock,
    plain_name,
    quoted,
)
from .columns import is_band
from .layout import HEAD_ROWS
from .measures import TIME_UNITS, km_parser, stated_time_unit, stated_unit
from .table import NO_VALUE, Entry, Table

UNIT_NAMES = {"s": "seconds", "min": "minutes", "h": "hours"}
LONGEST_RUN, QUICK_RUN = 10 * HOUR, HOUR / 4
#: As the crow flies. The units differ sixty times, so at most one of them fits.
USUAL_KMH = (4, 110)
SUSPECT_KMH = 42  # at which a number of minutes is close to the number of kilometres by road
#: Without a map: usual values above these are in seconds, in metres, and mm:ss in place of h:mm.
MOST_MINUTES, MOST_KM, MOST_HOURS = 150, 250, 3
DETOURS = (0.95, 3)  # of a road, to the straight line
SAMPLE_VALUES = 500
_TIME = vocabulary("time* duration* czas* *zeit* dauer *tijd* temps duree tiempo* duracion")
_DISTANCE = vocabulary("km kms kilomet* metres meters miles distanc* odleglosc* entfernung* afstand*")
_NO_ROUTE = re.compile(r"9{3,}([.,][09]+)?|-1|x|inf\w*|∞|nan|none|n/?a|null")
_SUFFIX = re.compile(r"(?i)\s*(min\w*|s|sec\w*|h|')\.?$")

#: Stops and depots by id and by `plain_name`.
Places = Mapping[str, StopRecord]


class _Value(NamedTuple):
    """One cell of travel time."""

    entry: Entry
    origin: str
    destination: str
    amount: float  # in its unknown unit
    text: str
    band: tuple[int, int] | None  # from and until, where the file gives hours


def places_of(stops: Iterable[StopRecord]) -> dict[str, StopRecord]:
    placed = [stop for stop in stops if stop.lat is not None]
    return {plain_name(stop.name): stop for stop in placed} | {stop.id: stop for stop in placed}


def _direct_km(places: Places, origin: str, destination: str) -> float | None:
    a, b = (places.get(text) or places.get(plain_name(text)) for text in (origin, destination))
    return km_between(a, b) if a and b else None


def travel_times_of(
    table: Table, places: Places | None = None, time_unit: str | None = None, distance_unit: str | None = None
) -> Rows[TravelRecord]:
    """One record for each pair of places. Units that are not given are told from the header and the map."""
    places, values = places or {}, list(_values(table))
    sample = values[:: len(values) // SAMPLE_VALUES + 1]
    direct = [_direct_km(places, value.origin, value.destination) for value in sample]
    distance_unit = distance_unit or stated_unit(table) or _distance_unit(table, sample, direct)
    parse_km = km_parser(distance_unit)
    kms = [km or attempt(parse_km, v.entry.text("km")) for v, km in zip(sample, direct, strict=True)]
    time_unit = time_unit or _time_unit(table, sample, kms)
    runs: dict[tuple[str, str], list[TravelRecord]] = defaultdict(list)
    for seconds, (entry, origin, destination, *_) in _in_seconds(values, time_unit):
        is_unknown = _NO_ROUTE.fullmatch(entry.text("km")) and distance_unit != "m"
        km = None if is_unknown else entry.value("km", parse_km)
        runs[origin, destination].append(TravelRecord(origin, destination, seconds, km or None, entry.row))
    table.report.raise_problems()
    records = [max(found, key=lambda run: run.seconds) for found in runs.values()]
    if banded := [found for found in runs.values() if len({run.seconds for run in found}) > 1]:
        low, high = (pick(run.seconds for run in banded[0]) / MINUTE for pick in (min, max))
        cause = (
            f"Several times are given for {counted(len(banded), 'journey')}, such as {low:g} to {high:g} min "
            f"from {_journey(banded[0][0])}. The longest is used all day, so that no empty run is late."
        )
        table.note(cause, "time_bands", banded[0][0].row)
    records = possible_runs(records, places, table.file, table.report)
    unknown = [r for r in records if not r.seconds and r.origin != r.destination and r.km is None]
    if unknown := [r for r in unknown if _direct_km(places, r.origin, r.destination) is None]:
        cause = (
            f"No time at all is given for {counted(len(unknown), 'journey')}, such as from "
            f"{_journey(unknown[0])}. Such places count as one. Leave the cell of an unknown time empty."
        )
        table.note(cause, "zero_travel", unknown[0].row)
    units = {"time_unit": time_unit} | ({"distance_unit": distance_unit} if table.header("km") else {})
    return Rows(tuple(records), table.report.warnings, units)


def possible_runs(
    records: Sequence[TravelRecord], places: Places, file: str, report: Report
) -> list[TravelRecord]:
    """Without the runs that no bus could make. A 0 often means "unknown", and would save a vehicle."""
    kept = []
    for run in records:
        # Most rows are too slow to need a look at the map.
        is_quick = run.seconds < QUICK_RUN
        km = max(run.km or 0, _direct_km(places, run.origin, run.destination) or 0) if is_quick else 0
        if km <= SAME_PLACE_KM + FASTEST_ROAD_KMH * run.seconds / HOUR:
            kept.append(run)
        else:
            cause = (
                f"No bus covers the {km:.1f} km from {_journey(run)} in {run.seconds / MINUTE:g} min, "
                "so this time is not used. The journey is estimated like any that the table lacks."
            )
            report.warn(file, run.row, cause, "impossible_travel")
    return kept


def running_times(table: Table) -> Callable[[str, str, str, int], int | None]:
    """How long a trip takes by its line, its stops and its start. The table need not give lines or bands."""
    values = list(_values(table))
    times = defaultdict(list)
    unit = _time_unit(table, values, [None] * len(values))
    for seconds, (entry, origin, destination, *_, band) in _in_seconds(values, unit):
        times[entry.text("line"), plain_name(origin), plain_name(destination)].append((seconds, band))
    table.report.raise_problems()

    def look_up(line: str, origin: str, destination: str, start: int) -> int | None:
        ends = plain_name(origin), plain_name(destination)
        found = times.get((line, *ends)) or times.get(("", *ends), [])
        # Bands may meet at 09:00, or end at 08:59: either way the later one wins.
        timed = [
            (b[0], s)
            for s, b in found
            if b and (start - b[0]) % DAY_SECONDS <= (b[1] - b[0] - 1) % DAY_SECONDS + MINUTE
        ]
        return max(timed)[1] if timed else max((seconds for seconds, _ in found), default=None)

    return look_up


def _journey(run: TravelRecord) -> str:
    return f"{quoted(run.origin)} to {quoted(run.destination)}"


def _values(table: Table) -> Iterator[_Value]:
    entries, headers = table.entries(), table.layout.headers
    taken = {header for key, header in table.layout.mapping.items() if key != "minutes"}
    columns = {
        place: _hours(header)
        for place, header in enumerate(headers)
        if header == table.header("minutes")
        or (header not in taken and is_band(header) and _holds_times(table, place))
    }
    for entry in entries:
        origin, destination = entry.text("from", required=True), entry.text("to", required=True)
        start, end = entry.value("start_time", _band_edge), entry.value("end_time", _band_edge)
        if len(columns) == 1:
            entry.text("minutes", required=True)
        for place, hours in columns.items():
            if (text := entry.cells[place].lower()) in ("", "-", "\N{EN DASH}"):
                continue
            try:
                amount = _amount(text) if text[0].isdigit() or not _NO_ROUTE.fullmatch(text) else -1
            except ValueError as error:
                entry.problem(f"{headers[place]}: {error}.", "bad_value")
            else:
                band = hours if start is None else (start, DAY_SECONDS if end is None else end)
                yield _Value(entry, origin, destination, amount, text, band)


def _holds_times(table: Table, place: int) -> bool:
    texts = [cells[place] for _, cells in table.rows[:HEAD_ROWS] if cells[place] not in ("", *NO_VALUE)]
    is_distance = says(_DISTANCE, table.layout.headers[place])
    return bool(texts) and all(text[0].isdigit() for text in texts) and not is_distance


def _band_edge(text: str) -> int | None:
    """A band may also be named, or dated: the longest time is used then."""
    return attempt(parse_digits, f"{text}:00" if len(text) < 3 else text)


def _hours(header: str) -> tuple[int, int] | None:
    match = re.search(r"(\d[\d:.]*)\s*[-\u2013]\s*(\d[\d:.]*)", header)
    start, end = map(_band_edge, match.groups()) if match else (None, None)
    return None if start is None or end is None else (start, end)


def _amount(text: str) -> float:
    if ":" in text:
        return parse_clock(text) / HOUR
    return parse_amount(_SUFFIX.sub("", text))


def _in_seconds(values: Sequence[_Value], unit: str) -> Iterator[tuple[int, _Value]]:
    is_mixed = len({":" in value.text for value in values if value.amount > 0}) > 1
    missing = []
    for value in values:
        entry, _, _, amount, text, _ = value
        if _NO_ROUTE.fullmatch(text) and not (unit == "s" and text == "999"):
            missing.append((entry, text))
            continue
        # Among plain numbers, 0:12 and 0:12:30 can only be hours.
        seconds = round(amount * (HOUR if is_mixed and ":" in text else TIME_UNITS[unit]))
        if seconds > LONGEST_RUN:
            entry.problem(f"{quoted(text)} is over 10 hours, read in {UNIT_NAMES[unit]}.", "bad_value")
        yield seconds, value
    if missing:
        entry, text = missing[0]
        entry.warn(f"{quoted(text)} was read as no entry, in {counted(len(missing), 'cell')}.", "no_route")


def _distance_unit(table: Table, values: Sequence[_Value], direct: Sequence[float | None]) -> str:
    lengths = [attempt(parse_amount, value.entry.text("km")) for value in values]
    ratios = [own / km for own, km in zip(lengths, direct, strict=True) if own and km and km > SAME_PLACE_KM]
    if ratios:  # miles show only where they would be shorter than the straight line as kilometres
        fits = (u for u, km in DISTANCE_UNITS.items() if DETOURS[0] <= median(ratios) * km <= DETOURS[1])
        unit = next(fits, "m" if median(ratios) > ABSURD_DETOUR else "km")
    else:
        unit = "m" if median(list(filter(None, lengths)) or [0]) > MOST_KM else "km"
    if unit != "km":
        why = "fits the positions of the stops" if ratios else "fits the size of the values"
        table.note(f"{quoted(table.header('km'))} was read in {unit}, which {why}.", "distance_unit")
    return unit


def _time_unit(table: Table, values: Sequence[_Value], kms: Sequence[float | None]) -> str:
    header, stated = table.header("minutes"), stated_time_unit(table.header("minutes"))
    if says(_DISTANCE, header) and not stated and not says(_TIME, header):
        unit = stated_unit(table, "minutes") or "by its name"
        cause = f"{quoted(header)} holds distances ({unit}), not times. Give a table of travel times."
        raise refusal(table.file, cause, "not_times", table.layout.header_row)
    usable = [
        (v, km) for v, km in zip(values, kms, strict=True) if v.amount > 0 and not _NO_ROUTE.fullmatch(v.text)
    ]
    usable = [(value, km) for value, km in usable if ":" not in value.text] or usable
    if not usable:
        return stated or "min"
    is_clock, size = ":" in usable[0][0].text, median(value.amount for value, _ in usable)
    if is_clock:  # the header cannot tell a cell of 0:07:30 from 7:30 typed into a spreadsheet
        is_typed = "ss" in header.lower() and usable[0][0].text.count(":") == 1
        stated = "min" if stated == "min" and is_typed else ""
    usual = "h" if is_clock else "min"
    if speeds := [km * HOUR / value.amount for value, km in usable if km and km > SAME_PLACE_KM]:
        speed = {unit: median(speeds) / seconds for unit, seconds in TIME_UNITS.items()}
        unit = next((unit for unit, kmh in speed.items() if USUAL_KMH[0] <= kmh <= USUAL_KMH[1]), "")
        why = f"which means {speed.get(unit, 0):.0f} km/h"
        meaning = f"As {UNIT_NAMES[stated or usual]}, these values mean {speed[stated or usual]:,.1f} km/h"
        if stated and unit != stated:
            table.note(f"{meaning}. Check the unit that the header names.", "time_unit")
        elif not unit and len(speeds) > 2:
            cause = f"{meaning}, and they fit no unit of time. If they are not distances, choose their unit."
            raise ChoiceNeeded(table.file, cause, "time_unit", list(TIME_UNITS))
        elif not (stated or is_clock or table.header("km")) and unit == "min" and speed[unit] > SUSPECT_KMH:
            table.note(f"{meaning} in a straight line. Are they kilometres?", "time_unit")
    else:
        why = "which fits the size of the values"
        unit = ("min" if size > MOST_HOURS else "h") if is_clock else "s" if size > MOST_MINUTES else "min"
    if stated or not unit:
        return stated or usual
    if unit != usual:
        table.note(f"Times were read in {UNIT_NAMES[unit]}{' and seconds' * is_clock}, {why}.", "time_unit")
    return unit
