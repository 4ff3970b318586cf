"""Blocks whose trips, depot and type a planner has chosen, given their empty runs and charging."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..problem import Problem, SolveError
from ..schedule import Block, Kind
from ..spec import DAY_MINUTES, MINUTE
from .events import block_of
from .fleet import new_fleet
from .settings import BlockSettings
from .tables import build_model


class Outline(NamedTuple):
    trip_ids: tuple[str, ...]  # in running order
    depot: str
    vehicle_type: str


def lay_out(
    problem: Problem, settings: BlockSettings, outlines: Mapping[str, Outline], others: Iterable[Block]
) -> list[Block]:
    """Charging is fitted around that of the `others`. Raises SolveError."""
    trips = tuple(problem.trip_by_id[trip] for outline in outlines.values() for trip in outline.trip_ids)
    part = replace(problem, trips=trips)
    vars(part).update(places=problem.places, travel=problem.travel)  # they do not depend on the trips
    model = build_model(part, settings)
    numbers = {trip.id: number for number, trip in enumerate(model.trips)}
    groups = {
        (mode, depot.id if depot else "", kind.id if kind else ""): number
        for number, (mode, depot, kind) in enumerate(model.groups)
    }
    chosen = []
    for name, (trip_ids, depot, kind) in outlines.items():
        mode = problem.trip_by_id[trip_ids[0]].mode
        if (mode, depot, kind) not in groups:
            raise SolveError(f"Block {name} needs a depot and a vehicle type that are meant for a {mode}.")
        chosen.append(groups[mode, depot, kind])

    chargers = {charger.id: number for number, charger in enumerate(problem.network.chargers)}
    usage = np.zeros((len(chargers), DAY_MINUTES), np.int64)
    if model.tables.groups["usable_kwh"][chosen].any():
        for event in (event for block in others for event in block.events if event.kind == Kind.CHARGE):
            minutes = np.arange(event.start // MINUTE, -(-event.end // MINUTE)) % DAY_MINUTES
            usage[chargers[event.charger], minutes] += 1
    chains = [[numbers[trip] for trip in outline.trip_ids] for outline in outlines.values()]
    fleet = new_fleet(model.tables, chains, chosen, usage=usage)
    return [block_of(model, fleet, vehicle, name) for vehicle, name in enumerate(outlines)]
