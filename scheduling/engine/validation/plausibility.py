"""Places and travel times that are probably mistyped. Each doubt is a sentence that names its culprit."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from statistics import median

from ..inputs.network import TravelTime
from ..inputs.travel import Point, is_too_fast, straight_km
from ..problem import Problem
from ..rules.spec import MINUTE

FAR_KM = 100  # from the nearest terminal
FAR_TERMINAL_KM = 1000  # from the middle of the timetable; a nearer one is doubted only for its trips
FASTEST_TRIP_KMH, TRIP_SLACK_KM = 300, 20
SLOWEST_KMH, SLOW_SLACK_MINUTES = 5, 90
MOST_NAMED = 5  # of each kind


def doubts(problem: Problem) -> list[str]:
    """Places first, since a wrong position makes right travel times look wrong."""
    at = problem.travel.coordinates
    ends = {stop for trip in problem.trips for stop in (trip.origin, trip.destination)}
    terminals = {stop: at[stop] for stop in sorted(ends) if stop in at}
    stops = dict(_misplaced_terminals(problem, terminals))
    sound = [point for stop, point in terminals.items() if stop not in stops]
    depots = {
        depot.place: doubt
        for depot in problem.network.depots
        if depot.place in at
        and (doubt := place_doubt(f"Depot {depot.name or depot.id}", at[depot.place], sound))
    }
    names = {place: problem.name_of(place) for place in at}
    placed = {place: point for place, point in at.items() if place not in stops and place not in depots}
    times = travel_doubts(problem.network.travel_times, placed, names)
    return [*first_few(depots.values()), *first_few(stops.values()), *first_few(times)]


def first_few(sentences: Iterable[str]) -> list[str]:
    found = list(sentences)
    if len(found) > MOST_NAMED:
        found[MOST_NAMED - 1 :] = [
            f"{found[MOST_NAMED - 1]} There are {len(found) - MOST_NAMED:,} more such."
        ]
    return found


def place_doubt(name: str, position: Point, terminals: Collection[Point]) -> str:
    """Empty if the place is near some terminal, or none has a position."""
    if not terminals or _is_near(position, terminals):
        return ""
    km = min(straight_km(position, terminal) for terminal in terminals)
    return f"{name} is {km:,.0f} km from the nearest terminal. {_advice(position, terminals)}"


def travel_doubts(
    rows: Iterable[TravelTime], positions: Mapping[str, Point], names: Mapping[str, str]
) -> Iterator[str]:
    for row in rows:
        if row.origin in positions and row.destination in positions:
            km = straight_km(positions[row.origin], positions[row.destination])
            if is_too_fast(km, row.minutes * MINUTE):
                verdict = "No vehicle is that fast, so the estimate is used instead."
            elif row.minutes > SLOW_SLACK_MINUTES + 60 * km / SLOWEST_KMH:
                verdict = "That is slower than walking: check that it is in minutes."
            else:
                continue
            way = f"from {names[row.origin]} to {names[row.destination]}"
            yield f"The travel time {way} is {row.minutes:g} min, for {km:.1f} km. {verdict}"


def _misplaced_terminals(problem: Problem, terminals: Mapping[str, Point]) -> Iterator[tuple[str, str]]:
    """Those far from all the rest, and those that most of their trips could not reach in time."""
    if not terminals:
        return
    lats, lons = zip(*terminals.values(), strict=True)
    middle = median(lats), median(lons)
    out = {stop: straight_km(point, middle) for stop, point in terminals.items()}
    trips: Counter[str] = Counter()
    hopeless: Counter[str] = Counter()
    for trip in problem.trips:
        a, b = trip.origin, trip.destination
        if a != b and a in terminals and b in terminals:
            trips.update((a, b))
            reach = TRIP_SLACK_KM + FASTEST_TRIP_KMH * (trip.end - trip.start) / 3600
            if straight_km(terminals[a], terminals[b]) > reach:
                hopeless[max(a, b, key=out.__getitem__)] += 1
    for stop, km in out.items():
        if km > FAR_TERMINAL_KM or 2 * hopeless[stop] > trips[stop]:
            found = f"Stop {problem.name_of(stop)} is {km:,.0f} km from the middle of the timetable."
            yield stop, f"{found} {_advice(terminals[stop], [middle])}"


def _is_near(position: Point, others: Collection[Point]) -> bool:
    return any(straight_km(position, other) <= FAR_KM for other in others)


def _advice(position: Point, others: Collection[Point]) -> str:
    """Try the usual slips of the hand."""
    lat, lon = position
    for corrected, advice in (
        ((lat, -lon), f"Should its longitude be {-lon:g}, and not {lon:g}?"),
        ((-lat, lon), f"Should its latitude be {-lat:g}, and not {lat:g}?"),
        ((-lat, -lon), f"Should its position be {-lat:g}, {-lon:g}?"),
        ((lon, lat), "Are its latitude and longitude swapped?"),
    ):
        if abs(corrected[0]) <= 90 and _is_near(corrected, others):
            return advice
    return f"Check its position, {lat:g}, {lon:g}."
