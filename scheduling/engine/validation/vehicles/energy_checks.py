"""The validator's rules for batteries and chargers."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import inf

from ...inputs.network import VehicleType
from ...inputs.operation import Operation, connecting_time, is_yard_charge, time_out
from ...problem import Problem
from ...rules.spec import DAY_SECONDS
from ...schedule import Block, Event, Kind, Violation, clock
from ..faults import Fault, Faults
from .cold import most_kwh
from .figures import charge_levels, charger_occupancy
from .flows import Charging, chargings, energy, powered_from
from .sites import SLACK_KW, site_violations

SLACK_KWH = 1e-3


def battery_faults(problem: Problem, operation: Operation, block: Block) -> Faults:
    charges = [event for event in block.events if event.kind == Kind.CHARGE]
    for charge in charges:
        yield from _charge_faults(problem, operation, block, charge)
    for charging in chargings(operation, block) if charges else ():
        yield from _power_faults(operation.types.get(block.vehicle_type), charging)
    yield from _unattended_charges(problem, operation, block)
    levels = charge_levels(problem, block)
    if not levels:
        if charges:
            yield Fault("charge", f"charges at {clock(charges[0].start)}, but has no battery")
        return

    kind, full = operation.types[block.vehicle_type], levels[0].kwh
    if low := [level for level in levels if level.kwh < kind.reserve_kwh - SLACK_KWH]:
        lowest = min(level.kwh for level in low)
        found = f"is under its reserve, {kind.reserve_kwh:g} kWh, by {clock(low[0].time)}"
        yield Fault(
            "battery",
            f"{found} and falls to {lowest:.1f} kWh",
            "charge",
            round(lowest, 2),
            kind.reserve_kwh,
            "kWh",
        )
    if high := [level for level in levels if level.kwh > full + SLACK_KWH]:
        yield Fault(
            "charge",
            f"holds {high[0].kwh:.1f} kWh at {clock(high[0].time)}; its battery takes {full:g} kWh",
            "charge",
            round(high[0].kwh, 2),
            full,
            "kWh",
        )
    if block.depot:
        leaves = time_out(block)[0] + DAY_SECONDS
        again = f"it leaves again at {clock(leaves - DAY_SECONDS)}"
        if levels[-1].kwh < full - SLACK_KWH:
            found = f"has {levels[-1].kwh:.1f} of {full:g} kWh after the night"
            yield Fault("night_charge", f"{found}; {again}", "charge", round(levels[-1].kwh, 2), full, "kWh")
        elif charges and charges[-1].end > leaves:
            found = f"charges until {clock(charges[-1].end - DAY_SECONDS)} the next day"
            yield Fault.of_time("night_charge", f"{found}; {again}", "overrun", charges[-1].end - leaves, 0)


def _unattended_charges(problem: Problem, operation: Operation, block: Block) -> Faults:
    """On the street, only the driver who brings a vehicle is there to connect it."""
    has_driver = False
    for before, event in pairwise(block.events):
        has_driver = before.kind == Kind.TRIP or (has_driver and before.kind == Kind.DEADHEAD)
        charger = operation.chargers.get(event.charger)
        if event.kind != Kind.CHARGE or charger is None or is_yard_charge(event):
            continue
        given, needed = event.connecting if has_driver else 0, connecting_time(charger, event)
        if given < needed:
            found = f"charges at {problem.name_of(event.origin)} at {clock(event.start)}"
            yield Fault.of_time(
                "charge_unattended",
                f"{found}, and no driver has time set aside to connect it",
                "connecting",
                given,
                needed,
            )


def _charge_faults(problem: Problem, operation: Operation, block: Block, charge: Event) -> Faults:
    charger, when = operation.chargers.get(charge.charger), clock(charge.start)
    if charger is None:
        yield Fault("charge", f"charges at {when} on charger {charge.charger}, which is not in the network")
        return
    name = charger.name or charger.id
    if charge.origin != charge.destination or problem.travel.seconds(charge.origin, charger.place):
        yield Fault(
            "charge", f"charges at {problem.name_of(charge.origin)} at {when}, away from charger {name}"
        )
    for depot in operation.depots.values():
        if charger.place == depot.place and depot.id != block.depot:
            yield Fault(
                "charge", f"charges at {when} in depot {depot.name or depot.id}, which is not its own"
            )


def _power_faults(kind: VehicleType | None, charging: Charging) -> Faults:
    charge, charger, level, flows = charging
    name, when = charger.name or charger.id, clock(charge.start)
    most = energy(flows) if charge.power else most_kwh(charger, charge, kind, level)
    if not 0 <= charge.kwh <= most + SLACK_KWH:
        yield Fault(
            "charge",
            f"gains {charge.kwh:.1f} kWh at {when}; charger {name} gives {most:.1f} kWh in that time",
            "energy gained",
            charge.kwh,
            most,
            "kWh",
        )
    if not charge.power:
        return
    if charge.kwh < most - SLACK_KWH:
        found = f"gains {charge.kwh:.1f} kWh at {when}, but its plan of power gives {most:.1f} kWh"
        yield Fault("charge_power", found, "energy gained", charge.kwh, most, "kWh")
    for flow in flows:
        level += flow.kwh
        takes = min(charger.power_kw, kind.most_kw(level) if kind else inf)
        if not powered_from(charger, charge) <= flow.start <= flow.end <= charge.end:
            yield Fault("charge_power", f"draws power until {clock(flow.end)}, outside its charge at {when}")
            return
        if not 0 <= flow.kw <= takes + SLACK_KW:
            found = (
                f"draws {flow.kw:.1f} kW at {clock(flow.start)}; it takes {takes:.1f} kW from charger {name}"
            )
            yield Fault("charge_power", found, "power", round(flow.kw, 3), round(takes, 3), "kW")
            return


def charger_violations(problem: Problem, blocks: Sequence[Block]) -> Iterator[Violation]:
    occupancy = charger_occupancy(problem, blocks)
    for charger in problem.network.chargers:
        worst = max(occupancy[charger.id], key=lambda load: load.points)
        if worst.points > charger.points:
            has = f"Charger {charger.name or charger.id} has {charger.points} point(s)"
            yield Violation(
                "charger_points",
                f"{has}; {worst.points} vehicles use it at {clock(worst.time)}.",
                measure="points",
                value=worst.points,
                limit=charger.points,
            )
    yield from site_violations(problem, blocks)
