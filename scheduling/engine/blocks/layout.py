"""Blocks whose trips, depot and type a planner has chosen, given their empty runs and charging."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..compiled.arrays import Array
from ..problem import Problem, SolveError
from ..rules.spec import DAY_MINUTES, MINUTE
from ..schedule import Block, Kind
from ..settings.blocks import BlockSettings
from ..validation.vehicles.sites import most_by_minute, site_flows
from .fleet import new_fleet, no_usage
from .power.plan import first_within_limits
from .sites import Named, bookings, unlimited
from .tables import NONE, Model, build_model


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

    chains = [[numbers[trip] for trip in outline.trip_ids] for outline in outlines.values()]
    rest = list(others) if model.tables.groups["usable_kwh"][chosen].any() else []

    def booked(own: Model) -> Named:
        fleet = new_fleet(own.tables, chains, chosen, usage=_usage(own, rest))
        return fleet, {name: vehicle for vehicle, name in enumerate(outlines)}

    choices = bookings(model, booked(unlimited(model)), lambda: booked(model))
    return list(first_within_limits(problem, choices, settings, rest).blocks)


def _usage(model: Model, blocks: Sequence[Block]) -> Array:
    """The points that these blocks take, and at sites with a limit the most watts in each minute."""
    usage, chargers = no_usage(model.tables), model.problem.network.chargers
    numbers = {charger.id: number for number, charger in enumerate(chargers)}
    for event in (event for block in blocks for event in block.events if event.kind == Kind.CHARGE):
        first, row = event.start // MINUTE % DAY_MINUTES, usage[numbers[event.charger]]
        last = first + -(-event.end // MINUTE) - event.start // MINUTE
        row[first:last] += 1
        row[: min(first, max(0, last - DAY_MINUTES))] += 1  # past midnight
    sites = {
        c.place: row for c, row in zip(chargers, model.tables.chargers["site"], strict=True) if row != NONE
    }
    for is_cold in (False, True) if sites else ():
        flows = site_flows(model.operation, blocks, cold=is_cold)
        for place, site in sites.items():
            usage[site] = np.maximum(usage[site], np.ceil(1000 * most_by_minute(flows[place])))
    return usage
