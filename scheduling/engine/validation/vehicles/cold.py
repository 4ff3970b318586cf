"""Batteries on a cold day, when heating makes every kilometre dearer."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from ...inputs.network import Charger
from ...inputs.operation import Operation, listed
from ...problem import Problem
from ...rules.spec import MINUTE
from ...schedule import Block, Event, Kind
from ...settings.blocks import BlockSettings
from .figures import charge_levels

SLACK_KWH = 0.05  # stored levels are rounded


def most_kwh(charger: Charger, charge: Event) -> float:
    """What a charger can give in the time of a charge."""
    return max(0, charge.end - charge.start - charger.setup * MINUTE) * charger.power_kw / 3600


def lowest_when_cold(
    events: Iterable[Event], levels: Sequence[float], chargers: Mapping[str, Charger], extra: float
) -> float:
    """The least kWh in the battery if use rises by the share `extra`; below 0, the vehicle is stranded.

    `levels` are an ordinary day's, before and after each event. Charges keep their times, at full power.
    """
    full = kwh = lowest = levels[0]
    for event, before, after in zip(events, levels[::2], levels[1::2], strict=True):
        if event.kind != Kind.CHARGE:
            kwh -= (before - after) * (1 + extra)
        elif event.charger in chargers:
            kwh = min(full, kwh + most_kwh(chargers[event.charger], event))
        lowest = min(lowest, kwh)
    return lowest


def for_ordinary_day(operation: Operation, block: Block) -> Block:
    """Charges that were planned for a cold day keep their times, and stop once the battery is full."""
    kind, events, used = operation.types[block.vehicle_type], [], 0.0
    for event in block.events:
        if event.kind == Kind.CHARGE:
            event = event._replace(kwh=min(used, most_kwh(operation.chargers[event.charger], event)))
        used += event.km * kind.kwh_per_km - event.kwh
        events.append(event)
    return replace(block, events=tuple(events))


def cold_day_notes(problem: Problem, blocks: Sequence[Block], settings: BlockSettings) -> Iterator[str]:
    operation = problem.operation
    electric = [block for block in blocks if operation.is_electric(block)]
    failing = []
    for block in electric:
        levels = [level.kwh for level in charge_levels(problem, block)]
        lowest = lowest_when_cold(block.events, levels, operation.chargers, settings.cold_day_extra)
        if lowest < operation.types[block.vehicle_type].reserve_kwh - SLACK_KWH:
            failing.append(block.id)
    if failing:
        yield (
            f"On a cold day, with {settings.cold_day_extra:.0%} more use, {len(failing)} of {len(electric)} "
            f"electric block(s) would fall below their reserve: {listed(failing)}."
        ) + ("" if settings.plan_for_cold_day else " A setting plans for such a day.")
