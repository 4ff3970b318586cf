"""Why a request for blocks cannot be met, in a planner's words."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..compiled.roads import times_between
from ..inputs.operation import LONGEST_PULL, listed, most_at_once
from ..inputs.travel import UNKNOWN
from ..inputs.trips import Trip
from ..problem import Problem, SolveError
from ..schedule import Block, clock
from ..validation.vehicles.checks import block_violations
from .tables import NONE, Model


def check_types(problem: Problem) -> None:
    operation = problem.operation
    for trip in problem.trips:
        if not operation.types_for(trip):
            raise SolveError(
                f"{_named(trip)} is a {trip.mode} trip, and allows no vehicle type of that mode."
            )


def check_linked_types(model: Model) -> None:
    for run in model.operation.linked_runs():
        allowed = [set(model.operation.types_for(model.problem.trip_by_id[trip])) for trip in run]
        if not set.intersection(*allowed):
            raise SolveError(f"Trips {listed(run)} must share a vehicle, and no type is allowed on them all.")


def check_depots(model: Model) -> None:
    """Before any search: each mode with depots needs one within reach of some trip."""
    tables, homes = model.tables, model.tables.groups["home"]
    for mode in sorted({group.mode for group in model.groups}):
        own = np.flatnonzero([trip.mode == mode for trip in model.trips])
        homes_of_mode = homes[[group.mode == mode for group in model.groups]]
        if (
            times_between(tables.roads, homes_of_mode[:, None], tables.trips["origin"][own]).min()
            > LONGEST_PULL
        ):
            check_routes(model, [own[:1].tolist()])


def check_routes(model: Model, chains: Iterable[Sequence[int]]) -> None:
    """Each chain needs some depot with a way to its first stop and back from its last."""
    tables, homes = model.tables, model.tables.groups["home"]
    for chain in chains:
        first, last = model.trips[chain[0]], model.trips[chain[-1]]
        own_mode = np.array([group.mode == first.mode for group in model.groups])
        out = times_between(tables.roads, homes[own_mode], tables.trips["origin"][chain[0]])
        back = times_between(tables.roads, tables.trips["destination"][chain[-1]], homes[own_mode])
        if (least := np.maximum(out, back).min()) > LONGEST_PULL:
            depots = listed(depot.name or depot.id for depot in model.operation.depots_for(first.mode))
            stop = model.problem.name_of(last.destination if out.min() <= LONGEST_PULL else first.origin)
            if least < UNKNOWN:
                raise SolveError(
                    f"The run between depot {depots} and {stop} would take {least / 3600:,.0f} h."
                )
            raise SolveError(
                f"No travel time is known between depot {depots} and {stop}. "
                "Give both coordinates, or add the pair to the travel table."
            )


def check_room(model: Model, chains: Sequence[Sequence[int]] = ()) -> None:
    """Compare each set of vehicles that some trips are limited to with what those trips need.

    `chains` is a proven minimum fleet, if there is one. Without it only trips that run at once are counted.
    """
    tables, allowed = model.tables, model.allowed
    modes = np.array([group.mode for group in model.groups])
    of_modes = [modes == mode for mode in sorted(set(modes))]
    for groups in (np.ones(len(modes), bool), *of_modes, *allowed):
        rows = tables.groups[groups]
        if (rows["depot"] == NONE).any():
            continue
        room = sum(
            min(rows["depot_capacity"][mine][0], rows["capacity"][mine].sum())
            for mine in (rows["depot"] == depot for depot in set(rows["depot"]))
        )
        limited = np.take(~(allowed & ~groups).any(axis=1), tables.trips["need"])
        spans = tables.trips[limited][["start", "end"]].tolist()
        needed, when = most_at_once((start, end) for start, end in spans if start < end)
        whole_modes = all(groups[mode].all() or not groups[mode].any() for mode in of_modes)
        if chains and whole_modes:
            needed = sum(bool(limited[chain[0]]) for chain in chains)
        if needed > room:
            chosen = [group for group, is_in in zip(model.groups, groups, strict=True) if is_in]
            depots = list(dict.fromkeys(g.depot.name or g.depot.id for g in chosen if g.depot))
            holds = (
                f"Depot {depots[0]} holds {room}"
                if len(depots) == 1
                else f"Depots {listed(depots)} hold {room}"
            )
            if not whole_modes:
                holds += f" of type {listed(dict.fromkeys(g.kind.id for g in chosen if g.kind))}"
            raise SolveError(f"{holds}; {needed} are needed at {clock(when)}.")


def check_batteries(model: Model) -> None:
    """Trips that only electric vehicles may run need one that lasts the trip and can refill at night."""
    tables, groups = model.tables, model.tables.groups
    refills = np.array(
        [
            row["depot"] == NONE
            or any(
                times_between(tables.roads, row["home"], charger["place"]) == 0
                and charger["depot"] in (NONE, row["depot"])
                for charger in tables.chargers
            )
            for row in groups
        ]
    )
    allowed = model.allowed[tables.trips["need"]]
    kwh = np.outer(tables.trips["km"], groups["kwh_per_km"])
    lasts = allowed & (kwh <= groups["usable_kwh"] + 1e-6)
    for number in np.flatnonzero(~(lasts & (refills | (kwh == 0))).any(axis=1))[:1]:
        trip = _named(model.trips[number])
        if lasts[number].any():
            raise SolveError(
                f"{trip} needs an electric vehicle, and no depot for one has a charger for the night."
            )
        best = np.where(allowed[number], groups["usable_kwh"] - kwh[number], -np.inf).argmax()
        raise SolveError(
            f"{trip} uses {kwh[number, best]:.0f} kWh{on_which_day(model)}; the best battery allowed has "
            f"{groups['usable_kwh'][best]:.0f} kWh above its reserve."
        )


def on_which_day(model: Model) -> str:
    return " on a cold day" if model.is_cold else ""


def no_legal_blocks(model: Model, blocks: Sequence[Block]) -> SolveError:
    """For a search that failed although no simple count forbids success."""
    violations = sorted(block_violations(model.problem, blocks), key=lambda v: v.rule != "depot_capacity")
    if model.is_cold and not violations:
        return SolveError(
            "Blocks were found for an ordinary day, but none whose batteries last a cold one. "
            "More chargers, more room for other vehicle types or a longer time limit may help."
        )
    by_id = {block.id: block for block in blocks}
    sentences = [
        f"{found.message} It begins with trip {by_id[found.block_id].trip_ids[0]}."
        if found.block_id
        else found.message
        for found in violations[:3]
    ]
    return SolveError(
        f"No legal blocks were found. The nearest plan has {len(violations)} fault(s). {' '.join(sentences)} "
        "More room in the depots, more chargers or a longer time limit may help."
    )


def _named(trip: Trip) -> str:
    return f"Trip {trip.id} (line {trip.line}, {clock(trip.start)})"
