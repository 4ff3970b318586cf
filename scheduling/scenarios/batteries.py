"""How a scenario's electric blocks would fare on a cold day, from its stored rows."""

from typing import NamedTuple

from scheduling.engine import Charger, VehicleType
from scheduling.engine.validation.vehicles.cold import SLACK_KWH, lowest_when_cold
from scheduling.models import Block, Scenario


class ColdDay(NamedTuple):
    block: Block
    reserve_kwh: float
    lowest_kwh: float  # below 0, the vehicle is stranded

    @property
    def margin(self) -> float:
        return self.lowest_kwh - self.reserve_kwh

    @property
    def fails(self) -> bool:
        return self.margin < -SLACK_KWH


def on_a_cold_day(scenario: Scenario, extra: float) -> list[ColdDay]:
    """Every electric block with its use raised by the share `extra`, the worst off first."""
    chargers = {
        stored["id"]: Charger(**{name: stored[name] for name in Charger.model_fields if name in stored})
        for stored in scenario.details.get("chargers", ())
    }
    batteries = scenario.details.get("batteries", {})
    kinds = {name: VehicleType(**battery["type"]) for name, battery in batteries.items() if "type" in battery}
    days = []
    for block in scenario.blocks.exclude(lowest_kwh=None).defer("tags"):
        events, levels = (step.event for step in block.steps), [kwh for _, kwh in block.charge]
        lowest = lowest_when_cold(events, levels, chargers, extra, kinds.get(block.vehicle_type))
        days.append(ColdDay(block, batteries[block.vehicle_type]["reserve"], round(lowest, 2)))
    return sorted(days, key=lambda day: day.margin)
