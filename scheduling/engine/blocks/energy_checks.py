"""The validator's rules for batteries and chargers."""

from collections.abc import Iterator, Sequence

from ..problem import Problem
from ..schedule import Block, Event, Kind, Violation, clock
from ..spec import DAY_SECONDS, MINUTE
from .figures import charge_levels, charger_occupancy
from .operation import Faults, Operation, time_out

SLACK_KWH = 1e-3


def battery_faults(problem: Problem, operation: Operation, block: Block) -> Faults:
    charges = [event for event in block.events if event.kind == Kind.CHARGE]
    for charge in charges:
        yield from _charge_faults(problem, operation, block, charge)
    levels = charge_levels(problem, block)
    if not levels:
        if charges:
            yield "charge", f"charges at {clock(charges[0].start)}, but has no battery"
        return

    kind, full = operation.types[block.vehicle_type], levels[0].kwh
    if low := [level for level in levels if level.kwh < kind.reserve_kwh - SLACK_KWH]:
        lowest = f"{min(level.kwh for level in low):.1f} kWh"
        yield (
            "battery",
            f"is under its reserve, {kind.reserve_kwh:g} kWh, by {clock(low[0].time)} and falls to {lowest}",
        )
    if high := [level for level in levels if level.kwh > full + SLACK_KWH]:
        yield (
            "charge",
            f"holds {high[0].kwh:.1f} kWh at {clock(high[0].time)}; its battery takes {full:g} kWh",
        )
    if block.depot:
        leaves = time_out(block)[0] + DAY_SECONDS
        if levels[-1].kwh < full - SLACK_KWH:
            found = f"has {levels[-1].kwh:.1f} of {full:g} kWh after the night"
            yield "night_charge", f"{found}; it leaves again at {clock(leaves - DAY_SECONDS)}"
        elif charges and charges[-1].end > leaves:
            found = f"charges until {clock(charges[-1].end - DAY_SECONDS)} the next day"
            yield "night_charge", f"{found}; it leaves again at {clock(leaves - DAY_SECONDS)}"


def _charge_faults(problem: Problem, operation: Operation, block: Block, charge: Event) -> Faults:
    charger, when = operation.chargers.get(charge.charger), clock(charge.start)
    if charger is None:
        yield "charge", f"charges at {when} on charger {charge.charger}, which is not in the network"
        return
    name = charger.name or charger.id
    if charge.origin != charge.destination or problem.travel.seconds(charge.origin, charger.place):
        yield "charge", f"charges at {problem.name_of(charge.origin)} at {when}, away from charger {name}"
    for depot in operation.depots.values():
        if charger.place == depot.place and depot.id != block.depot:
            yield "charge", f"charges at {when} in depot {depot.name or depot.id}, which is not its own"
    most = max(0, charge.end - charge.start - charger.setup * MINUTE) * charger.power_kw / 3600
    if not 0 <= charge.kwh <= most + SLACK_KWH:
        yield (
            "charge",
            f"gains {charge.kwh:.1f} kWh at {when}; charger {name} gives {most:.1f} kWh in that time",
        )


def charger_violations(problem: Problem, blocks: Sequence[Block]) -> Iterator[Violation]:
    occupancy = charger_occupancy(problem, blocks)
    for charger in problem.network.chargers:
        worst = max(occupancy[charger.id], key=lambda load: load.points)
        if worst.points > charger.points:
            has = f"Charger {charger.name or charger.id} has {charger.points} point(s)"
            yield Violation(
                "charger_points", f"{has}; {worst.points} vehicles use it at {clock(worst.time)}."
            )
