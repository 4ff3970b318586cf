"""Vehicle figures of a schedule: KPIs, the charge along a block and the use of each charger."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...problem import Problem
from ...rules.spec import DAY_SECONDS
from ...schedule import MOVES, Block, Kind
from .flows import chargings, on_offer

Use = tuple[int, int, int, float]  # start, end, points, kW


class Level(NamedTuple):
    time: int
    kwh: float


class Load(NamedTuple):
    """Holds from `time` until the next one."""

    time: int
    points: int
    kw: float


def block_figures(problem: Problem, blocks: Sequence[Block]) -> dict[str, float]:
    operation = problem.operation
    energy = sum(
        event.km * operation.types[block.vehicle_type].kwh_per_km
        for block in blocks
        if operation.is_electric(block)
        for event in block.events
    )
    return {
        "blocks": len(blocks),
        "vehicles": operation.vehicles(blocks),
        "empty_km": round(sum(e.km for block in blocks for e in block.events if e.kind != Kind.TRIP), 3),
        "energy_kwh": round(energy, 3),
        "peak_kw": max(load.kw for load in total_load(problem, blocks)),
    }


def charge_levels(problem: Problem, block: Block) -> list[Level]:
    """The battery at the start and end of each event, from full; empty for a vehicle without one."""
    kind = next((kind for kind in problem.network.vehicle_types if kind.id == block.vehicle_type), None)
    if kind is None or kind.battery_kwh is None:
        return []
    levels, kwh = [], kind.battery_kwh
    for event in block.events:
        levels.append(Level(event.start, kwh))
        kwh += -event.km * kind.kwh_per_km if event.kind in MOVES else event.kwh
        levels.append(Level(event.end, kwh))
    return levels


def charger_occupancy(problem: Problem, blocks: Sequence[Block]) -> dict[str, list[Load]]:
    """Each charger's load from 00:00 to 24:00. The day repeats, so 25:00 is counted at 01:00."""
    uses = charger_uses(problem, blocks)
    return {charger.id: _loads(uses[charger.id]) for charger in problem.network.chargers}


def total_load(problem: Problem, blocks: Sequence[Block]) -> list[Load]:
    """All chargers together."""
    return _loads(use for uses in charger_uses(problem, blocks).values() for use in uses)


def charger_uses(problem: Problem, blocks: Sequence[Block]) -> dict[str, list[Use]]:
    """By charger. Set-up takes a point, but draws no power."""
    operation = problem.operation
    uses: dict[str, list[Use]] = defaultdict(list)
    for block in blocks if operation.chargers else ():
        kind = operation.types.get(block.vehicle_type)
        for charge, charger, _, flows in chargings(operation, block):
            if not charge.power and not (kind and kind.charging_curve):  # full power, in its last minute too
                flows = [on_offer(charger, charge)]
            uses[charger.id].append((charge.start, charge.end, 1, 0.0))
            uses[charger.id] += [(start, end, 0, kw) for start, end, kw in flows]
    return uses


def _loads(uses: Iterable[Use]) -> list[Load]:
    steps: dict[int, list[tuple[int, float]]] = defaultdict(list, {0: []})
    for start, end, points, kw in uses:
        for midnight in range(start // DAY_SECONDS * DAY_SECONDS, end, DAY_SECONDS):
            steps[max(start - midnight, 0)].append((points, kw))
            steps[min(end - midnight, DAY_SECONDS)].append((-points, -kw))
    loads, points, kw = [], 0, 0.0
    for time in sorted(steps.keys() - {DAY_SECONDS}):
        points += sum(step[0] for step in steps[time])
        kw += sum(step[1] for step in steps[time])
        loads.append(Load(time, points, max(0.0, round(kw, 4))))
    return [*loads, loads[-1]._replace(time=DAY_SECONDS)]
