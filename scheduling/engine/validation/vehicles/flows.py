"""The power that each charge draws, step by step."""

from collections.abc import Iterable, Iterator
from math import inf
from typing import NamedTuple

from ...inputs.network import Charger, VehicleType
from ...inputs.operation import Operation
from ...rules.spec import HOUR, MINUTE
from ...schedule import Block, Event, Kind, Power

CRUMB = 1e-9  # kWh


class Flow(NamedTuple):
    start: int
    end: int
    kw: float

    @property
    def kwh(self) -> float:
        return self.kw * (self.end - self.start) / HOUR


class Charging(NamedTuple):
    event: Event
    charger: Charger
    level: float  # kWh in the battery before it
    flows: list[Flow]


def energy(flows: Iterable[Flow]) -> float:
    return sum(flow.kwh for flow in flows)


def powered_from(charger: Charger, charge: Event) -> int:
    """Set-up takes a point, but draws no power."""
    return min(charge.start + charger.setup * MINUTE, charge.end)


def as_flows(start: int, power: Power) -> list[Flow]:
    flows = []
    for seconds, kw in power:
        flows.append(Flow(start, start + seconds, kw))
        start += seconds
    return flows


def as_power(start: int, flows: Iterable[Flow]) -> Power:
    """From `start` on, with pauses filled in and equal steps joined. Never empty, which would be no plan."""
    steps: list[tuple[int, float]] = []
    for flow in (flow for flow in flows if flow.kw):
        for seconds, kw in ((flow.start - start, 0.0), (flow.end - flow.start, flow.kw)):
            if steps and steps[-1][1] == kw:
                seconds += steps.pop()[0]
            if seconds:
                steps.append((seconds, kw))
        start = flow.end
    return tuple(steps) or ((0, 0.0),)


def at_once(kind: VehicleType | None, offer: Flow, level: float, wanted: float = inf) -> list[Flow]:
    """As much of `offer` as the battery takes, minute by minute, until it has gained `wanted` kWh."""
    flows, (now, end, most) = [], offer
    while now < end and wanted > CRUMB:
        kw, seconds = most, min(MINUTE, end - now)
        if kind and kind.charging_curve:  # no more than it still takes at the minute's end
            kw = min(most, kind.most_kw(level + min(most, kind.most_kw(level)) / 60))
        else:
            seconds = max(seconds, int(min(end - now, wanted / kw * HOUR)) // MINUTE * MINUTE)
        flows.append(flow := Flow(now, now + seconds, min(kw, wanted * HOUR / seconds)))
        now, level, wanted = flow.end, level + flow.kwh, wanted - flow.kwh
    return flows


def on_offer(charger: Charger, charge: Event) -> Flow:
    return Flow(powered_from(charger, charge), charge.end, charger.power_kw)


def cold_flows(
    kind: VehicleType | None, charger: Charger, charge: Event, level: float, room: float
) -> list[Flow]:
    """On a cold day a charge keeps to its plan of power, or without one has full power for all its time."""
    if not charge.power:
        return at_once(kind, on_offer(charger, charge), level, room)
    flows: list[Flow] = []
    for flow in as_flows(powered_from(charger, charge), charge.cold_power or charge.power):
        flows += at_once(None, flow, 0, room - energy(flows)) if flow.kw else []
    return flows


def chargings(operation: Operation, block: Block, cold: float | None = None) -> Iterator[Charging]:
    """On an ordinary day, or on one with the share `cold` more use. Unknown chargers are passed over."""
    kind = operation.types.get(block.vehicle_type)
    full = level = (kind.battery_kwh or 0.0) if kind else 0.0
    for event in block.events:
        if event.kind != Kind.CHARGE:
            level -= event.km * kind.kwh_per_km * (1 + (cold or 0)) if kind else 0
        elif charger := operation.chargers.get(event.charger):
            if cold is not None:
                flows = cold_flows(kind, charger, event, level, full - level)
            elif event.power:
                flows = as_flows(powered_from(charger, event), event.power)
            else:
                flows = at_once(kind, on_offer(charger, event), level, event.kwh)
            yield Charging(event, charger, level, flows)
            level += event.kwh if cold is None else energy(flows)
