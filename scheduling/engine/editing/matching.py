"""Which trip of a changed timetable is which trip of the old one. Exports often renumber them all."""

from collections import defaultdict
from collections.abc import Callable, Hashable

from ..inputs.trips import Trip
from ..problem import Problem
from ..rules.spec import MINUTE

MOST_SHIFT = 10 * MINUTE  # for a trip to be recognised by its line and stops alone
MOST_SHIFT_WITH_ID = 60 * MINUTE

Key = Callable[[Problem, Trip], Hashable]


def _route(problem: Problem, trip: Trip) -> Hashable:
    return trip.mode, problem.name_of(trip.origin), problem.name_of(trip.destination)


# From the surest evidence to the weakest. Times come before ids, since an id may pass to another trip.
PASSES: tuple[tuple[Key, int], ...] = (
    (lambda problem, trip: (trip.id, trip.line, trip.end, trip.origin, trip.destination), 0),
    (lambda problem, trip: (trip.block_id, trip.line, trip.end, _route(problem, trip)), 0),
    (lambda problem, trip: (trip.line, trip.end, trip.origin, trip.destination), 0),
    (lambda problem, trip: (trip.line, trip.end, _route(problem, trip)), 0),
    (lambda problem, trip: (trip.end, _route(problem, trip)), 0),
    (lambda problem, trip: (trip.id, trip.line, _route(problem, trip)), MOST_SHIFT),
    (lambda problem, trip: (trip.line, _route(problem, trip)), MOST_SHIFT),
    (lambda problem, trip: (trip.id, trip.line), MOST_SHIFT_WITH_ID),
)


def match_trips(old: Problem, new: Problem) -> dict[str, Trip]:
    """The new trip for each old trip's id, where there is one."""
    matched: dict[str, Trip] = {}
    for key, most_shift in PASSES:
        taken = {trip.id for trip in matched.values()}
        free = defaultdict(list)
        for trip in new.trips:
            if trip.id not in taken:
                free[key(new, trip)].append(trip)
        pairs = [
            (abs(later.start - trip.start), trip.id, later.id)
            for trip in old.trips
            if trip.id not in matched
            for later in free.get(key(old, trip), ())
            if abs(later.start - trip.start) <= most_shift
        ]
        for _, old_id, new_id in sorted(pairs):
            if old_id not in matched and new_id not in taken:
                matched[old_id] = new.trip_by_id[new_id]
                taken.add(new_id)
    return matched
