"""Where drivers change, and where duties begin and end."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..inputs.network import DEPOT_PREFIX, Network
from ..problem import Problem, SolveError
from ..schedule import Kind
from ..validation.duty_report import DutyReport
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
        reliefs = sum(count for ends, count in seen.items() if any(is_near(problem, stop, e) for e in ends))
        proposed = reliefs > 0 or problem.at(stop).mid_trip_relief
        allowed = proposed if chosen is None else stop in chosen
        places.append(
            ReliefPlace(stop, problem.name_of(stop), reliefs, proposed, allowed, problem.at(stop).relief)
        )
    return tuple(sorted(places, key=lambda place: (-place.reliefs, place.name)))


def _handovers(assessment: Assessment) -> Counter[tuple[str, str]]:
    """By where one driver arrives and the next leaves. So begins and ends a block that has no depot."""
    driver = {task.id: duty.id for duty in assessment.duties for task in duty.tasks}
    seen: Counter[tuple[str, str]] = Counter()
    for before, after in pairwise([None, *assessment.tasks.values(), None]):
        if before and after and before.is_followed_by(after):
            drivers = driver.get(before.id), driver.get(after.id)
            if all(drivers) and len(set(drivers)) > 1 and before.events[-1].kind != Kind.PULL_IN:
                seen[before.events[-1].destination, after.origin] += 1
        else:
            seen.update((t.destination,) * 2 for t in [before] if t and t.id in driver and not t.block.depot)
            seen.update((t.origin,) * 2 for t in [after] if t and t.id in driver and not t.block.depot)
    return seen


def is_near(problem: Problem, place: str, other: str) -> bool:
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
    return sum(is_near(problem, duty.tasks[0].origin, duty.tasks[-1].destination) for duty in duties)
