"""Paid time in its parts, for a scenario's and a duty's page."""

from scheduling.engine import Kind
from scheduling.engine.validation.pay import paid_time
from scheduling.models import Duty, Scenario

PARTS = {
    "work": "Work",
    "paid_split": "Paid splits",
    "guarantee": "Up to the guarantee",
    "overtime_premium": "Overtime premium",
    "spread_premium": "Spread premium",
}


def pay_parts(scenario: Scenario) -> list[tuple[str, float, float]]:
    """Each part's name, hours and percentage."""
    hours = {name: scenario.kpis[f"{key}_hours"] for key, name in PARTS.items()}
    return [(name, own, 100 * own / (sum(hours.values()) or 1)) for name, own in hours.items()]


def extra_pay(duty: Duty, scenario: Scenario) -> list[tuple[str, float]]:
    """The seconds that a duty is paid beyond its work."""
    splits = sum(step.event.end - step.event.start for step in duty.steps if step.event.kind == Kind.SPLIT)
    parts = paid_time(scenario.rules, duty.spread, duty.work, splits)._asdict() if duty.trips else {}
    return [(PARTS[key], seconds) for key, seconds in parts.items() if seconds and key != "work"]
