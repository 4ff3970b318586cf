"""Empty runs at our own travel times."""

from ..inputs.trips import Trip
from ..problem import Problem
from ..schedule import Event, Kind


def leaving(problem: Problem, kind: Kind, origin: str, destination: str, start: int) -> Event:
    seconds = problem.travel.seconds(origin, destination)
    km = problem.travel.km(origin, destination) if seconds else 0.0
    return Event(kind, start, start + seconds, origin, destination, km=km)


def arriving(problem: Problem, kind: Kind, origin: str, destination: str, end: int) -> Event:
    return leaving(problem, kind, origin, destination, end - problem.travel.seconds(origin, destination))


def depot_visit(problem: Problem, before: Trip, after: Trip, depot: str) -> tuple[Event, Event]:
    """The pull-in and the pull-out between two trips. `depot` is its place."""
    return (
        leaving(problem, Kind.PULL_IN, before.destination, depot, before.end),
        arriving(problem, Kind.PULL_OUT, depot, after.origin, after.start),
    )
