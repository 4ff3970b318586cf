"""Where drivers change, where they take breaks, and where duties begin and end."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..inputs.network import DEPOT_PREFIX, Network, StopRules
from ..problem import Problem, SolveError
from ..rules.agreement import Rules
from ..rules.spec import MINUTE
from ..schedule import Kind
from ..validation.duty_report import DutyReport
from ..validation.tasks import pieces_of
from ..validation.validate import Assessment
from .evidence import FIRM_FROM, MANY


class Place(NamedTuple):
    """Whether reliefs, or breaks, are allowed at a stop where trips begin or end."""

    id: str
    name: str
    seen: int  # there, or at a stop so near that it counts as the same place
    proposed: bool
    allowed: bool  # as proposed, unless the planner changed it
    before: bool

    @property
    def is_guess(self) -> bool:
        return self.proposed and self.seen < FIRM_FROM


class DutyEnd(NamedTuple):
    id: str
    name: str
    begin: int  # duties
    end: int


def relief_places(
    problem: Problem, assessment: Assessment, chosen: Collection[str] | None
) -> tuple[Place, ...]:
    places = []
    for stop, seen in _at_terminals(problem, _handovers(assessment), chosen):
        proposed = seen > 0 or problem.at(stop).mid_trip_relief
        allowed = proposed if chosen is None else stop in chosen
        places.append(Place(stop, problem.name_of(stop), seen, proposed, allowed, problem.at(stop).relief))
    return tuple(places)


def break_places(
    problem: Problem, assessment: Assessment, chosen: Collection[str] | None
) -> tuple[Place, ...]:
    """Where too few pauses are seen to tell, nothing changes. A stop known to lack facilities stays so."""
    shortest = _shortest_pause(problem.rules) * MINUTE
    gaps = (gap for duty in assessment.duties for gap in duty.gaps if gap.idle >= shortest)
    pauses = Counter((gap.before.destination, gap.after.origin) for gap in gaps)
    places = []
    for stop, seen in _at_terminals(problem, pauses, chosen):
        before = problem.at(stop).break_facilities
        proposed = before and (seen > 0 or pauses.total() < MANY)
        allowed = proposed if chosen is None else stop in chosen
        places.append(Place(stop, problem.name_of(stop), seen, proposed, allowed, before))
    return tuple(places)


def _shortest_pause(rules: Rules) -> int:
    """The minutes from which any rule counts a pause."""
    limits = (rules.continuous_driving, rules.long_routes and rules.long_routes.continuous_driving)
    parts = [part for limit in limits if limit for pattern in limit.patterns for part in pattern]
    return min(
        [rules.breaks.min_break, *parts, *([rules.pause_ratio.min_pause] if rules.pause_ratio else [])]
    )


def _at_terminals(
    problem: Problem, events: Counter[tuple[str, str]], chosen: Collection[str] | None
) -> list[tuple[str, int]]:
    """How many of the events, which have two ends, each terminal sees. The busiest comes first."""
    terminals = {stop for trip in problem.trips for stop in (trip.origin, trip.destination)}
    if unknown := sorted(set(chosen or ()) - terminals):
        raise SolveError(f"No trip begins or ends at the place {unknown[0]}.")
    touching = defaultdict(set)
    for ends in events:
        for end in ends:
            touching[end].add(ends)
    counts = {}
    for stop in sorted(terminals, key=lambda stop: (problem.name_of(stop), stop)):
        near = {ends for end, own in touching.items() if _is_near(problem, stop, end) for ends in own}
        counts[stop] = sum(events[ends] for ends in near)
    return Counter(counts).most_common()


def _handovers(assessment: Assessment) -> Counter[tuple[str, str]]:
    """By where one driver arrives and the next leaves.

    With none, and no depot, each piece may be a block of its own, so the ends of pieces stand in.
    """
    driver = {task.id: duty.id for duty in assessment.duties for task in duty.tasks}
    seen = Counter(
        (before.events[-1].destination, after.origin)
        for before, after in pairwise(assessment.tasks.values())
        if before.is_followed_by(after)
        and before.events[-1].kind != Kind.PULL_IN
        and before.id in driver
        and driver.get(after.id) not in (None, driver[before.id])
    )
    pieces = (
        piece for duty in assessment.duties for piece in pieces_of(duty.tasks) if not piece[0].block.depot
    )
    return seen or Counter((end, end) for piece in pieces for end in (piece[0].origin, piece[-1].destination))


def _is_near(problem: Problem, place: str, other: str) -> bool:
    travel = problem.travel
    placed = place in travel.coordinates and other in travel.coordinates
    return place == other or (placed and 1000 * travel.straight_km(place, other) <= travel.rules.free_metres)


def with_places(problem: Problem, reliefs: Sequence[Place], breaks: Sequence[Place]) -> Network:
    stops = {stop.id: stop for stop in problem.network.stops}
    for field, places in (("relief", reliefs), ("break_facilities", breaks)):
        for place in (place for place in places if place.allowed != place.before):
            own = stops.get(place.id, StopRules(id=place.id)).model_copy(update={field: place.allowed})
            stops[place.id] = own.model_copy(update={"mid_trip_relief": own.mid_trip_relief and own.relief})
    return problem.network.model_copy(update={"stops": tuple(stops.values())})


def duty_ends(problem: Problem, duties: Sequence[DutyReport]) -> tuple[DutyEnd, ...]:
    """Where drivers take their first vehicle and leave their last, depots first."""
    begin = Counter(duty.tasks[0].origin for duty in duties)
    end = Counter(duty.tasks[-1].destination for duty in duties)
    ends = (DutyEnd(place, problem.name_of(place), begin[place], end[place]) for place in begin + end)
    return tuple(sorted(ends, key=lambda e: (not e.id.startswith(DEPOT_PREFIX), -e.begin - e.end, e.name)))


def returning(problem: Problem, duties: Sequence[DutyReport]) -> int:
    """How many duties end where they began, leaving aside any travel to sign on or off."""
    return sum(_is_near(problem, duty.tasks[0].origin, duty.tasks[-1].destination) for duty in duties)
