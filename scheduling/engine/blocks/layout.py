"""Blocks whose trips, depot and type a planner has chosen, given their empty runs and charging."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ..problem import Problem, SolveError
from ..rules.spec import DAY_MINUTES, MINUTE
from ..schedule import Block, Kind
from ..settings.blocks import BlockSettings
from .events import block_of
from .fleet import new_fleet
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
    unpriced = settings.model_copy(update={"price_line_changes": False})  # the links are already chosen
    model = build_model(problem, unpriced, only=trips)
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
            first, row = event.start // MINUTE % DAY_MINUTES, usage[chargers[event.charger]]
            last = first + -(-event.end // MINUTE) - event.start // MINUTE
            row[first:last] += 1
            row[: min(first, max(0, last - DAY_MINUTES))] += 1  # past midnight
    chains = [[numbers[trip] for trip in outline.trip_ids] for outline in outlines.values()]
    fleet = new_fleet(model.tables, chains, chosen, usage=usage)
    return [block_of(model, fleet, vehicle, name) for vehicle, name in enumerate(outlines)]
