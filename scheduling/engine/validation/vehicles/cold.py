"""Batteries on a cold day, when heating makes every kilometre dearer."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from ...inputs.network import Charger, VehicleType
from ...inputs.operation import listed
from ...problem import Problem
from ...schedule import Block, Event, Kind
from ...settings.blocks import BlockSettings
from .figures import charge_levels
from .flows import at_once, cold_flows, energy, on_offer

SLACK_KWH = 0.05  # stored levels are rounded


def most_kwh(charger: Charger, charge: Event, kind: VehicleType | None = None, level: float = 0) -> float:
    """What a charger can give in the time of a charge, to a battery that holds `level` kWh."""
    return energy(at_once(kind, on_offer(charger, charge), level))


def lowest_when_cold(
    events: Iterable[Event],
    levels: Sequence[float],
    chargers: Mapping[str, Charger],
    extra: float,
    kind: VehicleType | None = None,
) -> float:
    """The least kWh in the battery if use rises by the share `extra`; below 0, the vehicle is stranded.

    `levels` are an ordinary day's, before and after each event. Charges keep their times.
    """
    full = kwh = lowest = levels[0]
    for event, before, after in zip(events, levels[::2], levels[1::2], strict=True):
        if event.kind != Kind.CHARGE:
            kwh -= (before - after) * (1 + extra)
        elif event.charger in chargers:
            kwh += energy(cold_flows(kind, chargers[event.charger], event, kwh, full - kwh))
        lowest = min(lowest, kwh)
    return lowest


def cold_day_notes(problem: Problem, blocks: Sequence[Block], settings: BlockSettings) -> Iterator[str]:
    operation = problem.operation
    electric = [block for block in blocks if operation.is_electric(block)]
    failing = []
    for block in electric:
        levels = [level.kwh for level in charge_levels(problem, block)]
        kind = operation.types[block.vehicle_type]
        lowest = lowest_when_cold(block.events, levels, operation.chargers, settings.cold_day_extra, kind)
        if lowest < kind.reserve_kwh - SLACK_KWH:
            failing.append(block.id)
    if failing:
        yield (
            f"On a cold day, with {settings.cold_day_extra:.0%} more use, {len(failing)} of {len(electric)} "
            f"electric block(s) would fall below their reserve: {listed(failing)}."
        ) + ("" if settings.plan_for_cold_day else " A setting plans for such a day.")
