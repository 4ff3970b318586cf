"""Observed trips, renamed in a timetable's own lines and terminals. No database."""

import datetime as dt
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from scheduling.engine import Observation, Problem, RunningTimes, SolveError, learn
from scheduling.engine.inputs.running import Traffic
from timetables.readers import TimetableData, TripRecord
from timetables.readers.observed import ObservedTrip, is_plausible
from timetables.readers.values import (
    DAY_SECONDS,
    HOUR,
    MINUTE,
    DayKind,
    counted,
    day_kind_of,
    plain_name,
    quoted,
)

Route = tuple[str, str, str]  # line, origin, destination

#: Feeds reuse their trip ids, so an id is believed only if the times agree this well.
SAME_TRIP = 30 * MINUTE
SAME_DEPARTURE = MINUTE
SMALL_HOURS_END = 3 * HOUR
ZONE_STEP = 15 * MINUTE
LISTED_LINES = 8


@dataclass(frozen=True)
class Matched:
    observations: tuple[Observation, ...]  # those on the timetable's lines
    total: int
    day_kind: DayKind  # the timetable's
    notes: tuple[str, ...]

    def running_times(self, problem: Problem, traffic: Traffic = "usual") -> RunningTimes:
        """`traffic` stands in where nothing was observed. Raises SolveError if no trip matched."""
        if not self.observations:
            raise SolveError(" ".join(["None of the observed trips belongs to this timetable.", *self.notes]))
        return learn(problem.trips, self.observations, self.day_kind, traffic)


def match(
    trips: Sequence[ObservedTrip], timetable: TimetableData, day_kind: DayKind, zone: str = ""
) -> Matched:
    """Lines and stops may go by id or by name, or be known only from a trip id.

    Times in UTC go to the operator's `zone`, or else the feed's. Only without both is the offset guessed.
    """
    index, in_utc = _Index(timetable), [trip for trip in trips if trip.is_utc]
    zone = zone or timetable.time_zone
    clock = ZoneInfo(zone) if in_utc and zone in available_timezones() else None
    shifts, notes = ({}, [f"Times in UTC were moved to {zone}."]) if clock else _zone_shifts(in_utc, index)
    observations = []
    unknown: Counter[str] = Counter()
    implausible = partial = 0
    for seen in trips:
        shift = 0 if not seen.is_utc else _offset(seen, clock) if clock else shifts.get(seen.date, 0)
        seen = index.on_service_day(seen, shift)
        trip = index.trip_of(seen)
        start = trip.start if trip and (seen.start is None or seen.scheduled is None) else seen.start
        scheduled = trip.end - trip.start if trip and seen.scheduled is None else seen.scheduled
        route = _route(trip) if trip else index.route_of(seen)
        if route is None or start is None or scheduled is None:
            unknown[seen.line if route is None else ""] += 1
        elif trip and scheduled > trip.end - trip.start - SAME_DEPARTURE and index.is_part(seen, trip):
            partial += 1  # only a schedule of its own could tell whether it was late
        elif not is_plausible(scheduled, seen.actual):
            implausible += 1
        else:
            kind = _kind(seen.date) if seen.date else day_kind
            observations.append(Observation(*route, kind, seen.date, start, scheduled, seen.actual))
    if unnamed := unknown.pop("", 0):
        notes.append(f"Left out: {counted(unnamed, 'observed trip')} with no like in this timetable.")
    if unknown:
        names = ", ".join(quoted(line) for line, _ in unknown.most_common(LISTED_LINES))
        more = f" and {len(unknown) - LISTED_LINES:,} more" * (len(unknown) > LISTED_LINES)
        count = counted(unknown.total(), "observed trip")
        notes.append(f"Left out: {count} of lines that were not found in this timetable: {names}{more}.")
    if partial:
        notes.append(f"Left out: {counted(partial, 'row')} with only a part of the trip named.")
    if implausible:
        notes.append(
            f"Left out: {counted(implausible, 'running time')} that cannot be right for the trip named."
        )
    if observations and all(observation.day_kind != day_kind for observation in observations):
        name = day_kind if day_kind == "weekday" else day_kind.title()
        notes.append(f"The timetable is for a {name}, and none was observed. Other days count for little.")
    return Matched(tuple(observations), len(trips), day_kind, tuple(notes))


def _offset(seen: ObservedTrip, clock: ZoneInfo) -> int:
    midnight = dt.datetime.fromisoformat(seen.date).replace(tzinfo=dt.UTC)
    offset = (midnight + dt.timedelta(seconds=seen.start or 0)).astimezone(clock).utcoffset()
    return int(offset.total_seconds()) if offset else 0


@cache
def _kind(date: str) -> DayKind:
    return day_kind_of(dt.date.fromisoformat(date))


def _route(trip: TripRecord) -> Route:
    return trip.line, trip.start_stop, trip.end_stop


def _loose(name: str) -> str:
    """A spreadsheet drops leading zeros, and a column of numbers with gaps is often written as 12.0."""
    return plain_name(name).removesuffix(".0").lstrip("0") or "0"


def _by_name(things: Iterable[tuple[str, ...]]) -> dict[str, set[str]]:
    """The ids that each spelling may stand for. Each of `things` is an id and its names."""
    named = defaultdict(set)
    for names in things:
        for name in filter(None, names):
            named[_loose(name)].add(names[0])
    return dict(named)


class _Index:
    def __init__(self, timetable: TimetableData) -> None:
        self.timetable = timetable
        self.trips = {trip.id: trip for trip in timetable.trips}
        self.starts: dict[Route, list[int]] = defaultdict(list)
        for trip in sorted(timetable.trips, key=lambda trip: trip.start):
            self.starts[_route(trip)].append(trip.start)
        self._by_line: dict[str, list[Route]] = defaultdict(list)
        for route in self.starts:
            self._by_line[route[0]].append(route)
        self.day_begins = min(SMALL_HOURS_END, *(trip.start for trip in timetable.trips))
        self._lines = _by_name((line.id, line.name, line.long_name) for line in timetable.lines.values())
        self._stops = _by_name((stop.id, stop.name) for stop in timetable.stops.values())
        self.lines, self.routes = cache(self._lines_named), cache(self._routes_named)

    def _lines_named(self, name: str) -> set[str]:
        """An id does not settle it: in many feeds one line's id is another's number."""
        return self._lines.get(_loose(name), set()) if name else set()

    def _stops_named(self, name: str) -> set[str]:
        if name in self.timetable.stops:
            return {name}
        return self._stops.get(_loose(name), set()) if name else set()

    def _routes_named(self, line: str, origin: str, destination: str) -> list[Route]:
        """Those that no known name rules out. An unknown name may be of another numbering."""
        allowed = self.lines(line), self._stops_named(origin), self._stops_named(destination)
        if not allowed[0] and not (allowed[1] and allowed[2]):
            return []
        candidates = (
            [route for own in allowed[0] for route in self._by_line[own]] if allowed[0] else self.starts
        )
        return [
            route
            for route in candidates
            if all(part in ids or not ids for part, ids in zip(route, allowed, strict=True))
        ]

    def on_service_day(self, seen: ObservedTrip, shift: int) -> ObservedTrip:
        """In local time, with a trip after midnight at the end of the day before."""
        if seen.start is None:
            return seen
        days = (seen.start + shift - self.day_begins) // DAY_SECONDS
        if seen.is_service_date:
            days = min(days, 0)
        if not days and not shift:
            return seen
        date = seen.date
        if date and not seen.is_service_date:
            date = (dt.date.fromisoformat(date) + dt.timedelta(days)).isoformat()
        return seen._replace(date=date, start=seen.start + shift - days * DAY_SECONDS)

    def trip_of(self, seen: ObservedTrip) -> TripRecord | None:
        trip = self.trips.get(seen.trip_id) or self.trips.get(seen.trip_id.removesuffix(".0"))
        if trip is None or trip.line not in (self.lines(seen.line) or {trip.line}):
            return None
        # Without a scheduled time, the start is the actual one and may be far later.
        tolerance = SAME_TRIP if seen.scheduled is not None else 4 * SAME_TRIP
        return trip if seen.start is None or abs(seen.start - trip.start) <= tolerance else None

    def is_part(self, seen: ObservedTrip, trip: TripRecord) -> bool:
        """Whether a row names one of its trip's terminals, and at the other end another place."""
        ends = (seen.origin, trip.start_stop), (seen.destination, trip.end_stop)
        stops = self.timetable.stops
        agree = [
            any(stops[stop].name == stops[own].name for stop in self._stops_named(name)) for name, own in ends
        ]
        return bool(seen.origin and seen.destination) and sum(agree) == 1

    def route_of(self, seen: ObservedTrip) -> Route | None:
        """Where names leave a choice, the timetable's departures decide. Unknown terminals stay empty."""
        lines, routes = self.lines(seen.line), self.routes(seen.line, seen.origin, seen.destination)
        if seen.start is None:
            return None
        origins, destinations = self._stops_named(seen.origin), self._stops_named(seen.destination)
        by_names = origins and destinations and (lines or not seen.line)
        if routes:
            ranked = sorted(
                (self._distance(route, seen.start), route[0] != seen.line, route) for route in routes
            )
            (distance, _, best), rivals = ranked[0], ranked[1:2]
            if by_names or (distance <= SAME_DEPARTURE and not (rivals and rivals[0][0] == distance)):
                return best
            lines = lines and {route[0] for route in routes}
        if len(lines) == 1:
            return next(iter(lines)), "", ""
        return (seen.line, "", "") if seen.line in lines else None

    def _distance(self, route: Route, start: int) -> int:
        starts = self.starts[route]
        place = bisect_left(starts, start)
        return min(abs(other - start) for other in starts[max(0, place - 1) : place + 1])


def _zone_shifts(trips: Sequence[ObservedTrip], index: _Index) -> tuple[dict[str, int], list[str]]:
    """For each date, what to add to UTC: the offset at which most departures are the timetable's."""
    votes: dict[str, Counter[int]] = defaultdict(Counter)
    counts = Counter(seen.date for seen in trips)
    asked: Counter[str] = Counter()
    for seen in trips:
        # A few hundred departures spread over a day settle it.
        asked[seen.date] += 1
        if seen.start is None or asked[seen.date] % (counts[seen.date] // 300 + 1):
            continue
        trip, routes = index.trips.get(seen.trip_id), index.routes(seen.line, seen.origin, seen.destination)
        starts = [trip.start] if trip else [start for route in routes for start in index.starts[route]]
        # A named trip may have been logged by its actual departure only.
        steps = {
            round((start - seen.start) / ZONE_STEP)
            for start in starts
            if trip or not (start - seen.start) % ZONE_STEP
        }
        votes[seen.date].update({(step * ZONE_STEP + 10 * HOUR) % DAY_SECONDS - 10 * HOUR for step in steps})

    def winner(tally: Counter[int]) -> int:
        return max(tally, key=lambda shift: (tally[shift], -abs(shift)), default=0)

    overall = sum(votes.values(), Counter[int]())
    if trips and not overall:
        return {}, ["Times are in UTC, and no departure tells the local time. They were used as they are."]
    usual = winner(overall)
    shifts = {}
    for date, count in counts.items():
        # Only a day that agrees with the timetable nearly throughout may show that the clocks changed.
        own, voters = winner(votes[date]), count // (count // 300 + 1)
        shifts[date] = own if abs(own - usual) == HOUR and votes[date][own] >= 0.9 * voters else usual
    if not any(shifts.values()):
        return shifts, []
    return shifts, [
        f"Times in UTC were moved by {usual / HOUR:+g} h, which fits the timetable's departures. "
        "Set the operator's time zone to be sure."
    ]
