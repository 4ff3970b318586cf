"""The engine's codes and figures in a planner's words."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

from scheduling.engine import Event, Kind

if TYPE_CHECKING:  # `solve` words its bound here, and loads no models
    from scheduling.models import Scenario

EVENTS = {
    Kind.TRIP: "Trip",
    Kind.DEADHEAD: "Empty run",
    Kind.PULL_OUT: "Pull-out",
    Kind.PULL_IN: "Pull-in",
    Kind.CHARGE: "Charging",
    Kind.SIGN_ON: "Sign-on",
    Kind.SIGN_OFF: "Sign-off",
    Kind.STAND: "Minding the vehicle",
    Kind.WAIT: "Waiting",
    Kind.BREAK: "Break",
    Kind.SPLIT: "Split",
    Kind.TRAVEL: "Travel",
    Kind.CHANGEOVER: "Taking over",
}
STOP_REASONS = {
    "finished": "The search ran to its end",
    "gap": "The search reached its target gap",
    "time_limit": "The search used its time limit",
    "stopped": "The search was stopped by hand",
}


def event_name(event: Event) -> str:
    return "Connecting to the charger" if event.kind == Kind.STAND and event.charger else EVENTS[event.kind]


def gap_percent(gap: float) -> str:
    """Rounded up, so that the claim stays true."""
    return f"{math.ceil(gap * 10_000 - 1e-6) / 100:g}%"


def bound_sentence(gap: float | None, *, with_lateness: bool = False) -> str:
    """Where lateness is priced, the proof is of the sum that was minimised and not of the crew's cost."""
    if gap is None:
        return ""
    if with_lateness:
        better = "better" if gap < 1e-9 else f"more than {gap_percent(gap)} better"
        return (
            "Counting crew cost and the price of lateness together, no schedule on these blocks, "
            f"under these rules and with these margins on its breaks, is {better}."
        )
    if gap < 1e-9:
        return "No schedule on these blocks under these rules is cheaper."
    return f"No schedule on these blocks under these rules is more than {gap_percent(gap)} cheaper."


def claim_of(scenario: Scenario) -> str:
    return bound_sentence(scenario.gap, with_lateness=scenario.lower_bound is None)


def vehicle_sentence(scenario: Scenario) -> str:
    bound = scenario.vehicle_bound
    if bound is None or not scenario.has_schedule:
        return ""
    vehicles = int(scenario.kpis["vehicles"])
    if vehicles <= bound:
        return f"These rules allow no plan with fewer than its {vehicles:,} vehicles."
    if scenario.settings.blocks == "keep" and scenario.timetable.has_blocks:
        return ""  # the bound only counts trips under way, and would suggest a saving that no plan makes
    return f"It uses {vehicles:,} vehicles; any plan under these rules needs at least {bound:,}."


class CostPart(NamedTuple):
    name: str
    quantity: float | None
    price: float | None
    amount: float


def cost_parts(scenario: Scenario) -> list[CostPart]:
    """What the cost is made of: each figure times its price in the rules."""
    figures, prices = scenario.kpis, scenario.rules.prices
    terms = (
        ("Duties", figures["duties"], prices.duty),
        ("Minutes from sign-on to sign-off", 60 * figures["total_hours"], prices.minute),
        ("Paid minutes", 60 * figures["paid_hours"], prices.paid_minute),
        ("Wages", figures["wages"], prices.wages),
        ("Vehicle changes", figures["changes"], prices.change),
        ("Short duties", figures["short_duties"], prices.short),
        ("Long duties", figures["long_duties"], prices.long),
    )
    parts = [CostPart(name, count, price, count * price) for name, count, price in terms if count * price]
    if abs(rest := figures["cost"] - sum(part.amount for part in parts)) >= 0.5:
        parts.append(CostPart("Other prices, such as of splits, travel and duty types", None, None, rest))
    return parts
