"""What a plan of blocks assumed, for the planner."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from ..inputs.operation import listed
from ..problem import Problem
from ..schedule import Block
from ..settings.blocks import BlockSettings
from ..validation.vehicles.cold import cold_day_notes
from ..validation.vehicles.margins import margin_notes
from .tables import Chain, Model

ADDED_VEHICLES = "Vehicles are added"


def plan_notes(model: Model, blocks: Sequence[Block], settings: BlockSettings) -> Iterator[str]:
    problem, operation = model.problem, model.operation
    electric = [block for block in blocks if operation.is_electric(block)]
    trips = [problem.trip_by_id[trip] for block in electric for trip in block.trip_ids]
    if guessed := sum(not trip.has_length for trip in trips):
        yield (
            f"Batteries rest on estimates: {guessed:,} of {len(trips):,} electric trip(s) have no length in "
            "the timetable, so it was estimated from their stops and running times. Add lengths to be sure."
        )
    yield from charging_notes(problem, blocks, settings)
    if modes := sorted({group.mode for group in model.groups if group.depot is None}):
        which = f" for mode {listed(modes)}" if problem.network.depots else ""
        yield f"There is no depot{which}, so a block begins at its first stop and ends at its last."
    if any(not block.depot for block in electric):
        yield "Without a depot, charging at night is not planned: each battery is taken to start full."


def charging_notes(problem: Problem, blocks: Sequence[Block], settings: BlockSettings) -> Iterator[str]:
    yield from margin_notes(problem.operation, blocks, settings)
    yield from cold_day_notes(problem, blocks, settings)


def outing_notes(vehicles: int, before: int, bound: int | None, earlier: Sequence[str]) -> Iterator[str]:
    """`before` and the `earlier` notes are from before drivers had a say. Batteries may have added some."""
    others = [note for note in earlier if not note.startswith(ADDED_VEHICLES)]
    yield from others
    if bound is not None and vehicles > bound and (vehicles > before or len(others) < len(earlier)):
        yield f"{ADDED_VEHICLES} where drivers or punctuality need them. No schedule has fewer than {bound}."


def kept_notes(model: Model, given: Mapping[str, str], chains: Mapping[str, Chain]) -> Iterator[str]:
    """How the kept blocks differ from those `given`, by trip id, and where they cannot be run."""
    problem, operation = model.problem, model.operation

    def impossible(blocks: Mapping[str, Chain]) -> str:
        pairs = (
            (name, model.trips[a], model.trips[b]) for name, own in blocks.items() for a, b in pairwise(own)
        )
        return listed(
            f"trip {b.id} {'overlaps' if b.start < a.end else 'is out of reach from'} {a.id} in block {name}"
            for name, a, b in pairs
            if not operation.is_drivable(a, b)
        )

    as_given: dict[str, Chain] = {}
    for number, trip in enumerate(model.trips):
        if given.get(trip.id):
            as_given.setdefault(given[trip.id], []).append(number)
    if parts := sorted(chains.keys() - as_given.keys()):
        why = f": {cause}" if (cause := impossible(as_given)) else ""
        yield f"Blocks that one vehicle cannot run were split, which adds {listed(parts)}{why}."
    if cause := impossible(chains):
        yield f"No vehicle can run some blocks as uploaded: {cause}. A setting splits such blocks."
    joined = operation.with_linked_trips(given)
    if moved := [trip.id for trip in problem.trips if given.get(trip.id, "") not in ("", joined[trip.id])]:
        yield f"Trips that the timetable links to one in another block were moved to it: {listed(moved)}."
