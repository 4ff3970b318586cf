"""Where drivers change, and where duties begin and end."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..inputs.network import DEPOT_PREFIX, Network
from ..problem import Problem, SolveError
from ..schedule import Kind
from ..validation.duty_report import DutyReport
from ..validation.tasks import pieces_of
from ..validation.validate import Assessment
from .evidence import FIRM_FROM


class ReliefPlace(NamedTuple):
    """A stop at which trips begin or end."""

    id: str
    name: str
    reliefs: int  # seen there, or at a stop so near that it counts as the same place
    proposed: bool
    allowed: bool  # as proposed, unless the planner changed it
    before: bool

    @property
    def is_guess(self) -> bool:
        return 0 < self.reliefs < FIRM_FROM


class DutyEnd(NamedTuple):
    id: str
    name: str
    begin: int  # duties
    end: int


def relief_places(
    problem: Problem, assessment: Assessment, chosen: Collection[str] | None
) -> tuple[ReliefPlace, ...]:
    seen = _handovers(assessment)
    terminals = {stop for trip in problem.trips for stop in (trip.origin, trip.destination)}
    if unknown := sorted(set(chosen or ()) - terminals):
        raise SolveError(f"No trip begins or ends at the relief place {unknown[0]}.")
    places = []
    for stop in sorted(terminals):
        reliefs = sum(count for ends, count in seen.items() if any(_is_near(problem, stop, e) for e in ends))
        proposed = reliefs > 0 or problem.at(stop).mid_trip_relief
        allowed = proposed if chosen is None else stop in chosen
        places.append(
            ReliefPlace(stop, problem.name_of(stop), reliefs, proposed, allowed, problem.at(stop).relief)
        )
    return tuple(sorted(places, key=lambda place: (-place.reliefs, place.name)))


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


def with_reliefs(problem: Problem, places: Sequence[ReliefPlace]) -> Network:
    stops = {stop.id: stop for stop in problem.network.stops}
    for place in (place for place in places if place.allowed != place.before):
        own = problem.at(place.id)
        mid_trip = own.mid_trip_relief and place.allowed
        stops[place.id] = own.model_copy(
            update={"id": place.id, "relief": place.allowed, "mid_trip_relief": mid_trip}
        )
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
