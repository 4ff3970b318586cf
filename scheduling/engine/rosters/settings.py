"""How to build a roster. What is legal, and what it costs, belongs to the rules."""

from typing import Any, Literal

from pydantic import Field

from ..rules.spec import Spec

MOST_DRIVERS = 100_000


def _weight(title: str) -> Any:
    return Field(1.0, ge=0, le=10, title=title, description="0 ignores it; 2 counts it double.")


def _groups(title: str) -> Any:
    return Field(0, ge=0, le=MOST_DRIVERS, title=title, description="In each depot and mode.")


class Preferences(Spec):
    even_hours: float = _weight("Even weekly hours")
    steady_starts: float = _weight("Steady start times")
    days_off_together: float = _weight("Days off in pairs")
    weekends_off: float = _weight("Weekends off")
    fair_shares: float = _weight("Rotating groups share weekends and hard duties")
    same_duty: float = _weight("A fixed week repeats one duty")


class RosterSettings(Spec):
    weeks_per_group: int = Field(
        1,
        ge=1,
        le=MOST_DRIVERS,
        title="Weeks in a group",
        description="1 gives fixed weeks. Otherwise drivers rotate, and the last group may be shorter.",
    )
    early_groups: int = _groups("Groups that are early on purpose")
    late_groups: int = _groups("Groups that are late on purpose")
    aim: Literal["drivers", "pay"] = Field(
        "drivers",
        title="First aim",
        json_schema_extra={
            "labels": {"drivers": "Fewest drivers", "pay": "Fewest paid hours, with more drivers if need be"}
        },
    )
    drivers: int | None = Field(
        None,
        ge=1,
        le=MOST_DRIVERS,
        title="Use exactly this many drivers",
        description="Empty: as the aim says.",
    )
    preferences: Preferences = Field(Preferences(), title="What drivers care about")
    time_limit: float = Field(20, gt=0, le=3600, title="Time limit (s)")
    seed: int = Field(0, ge=0, lt=2**31, title="Random seed")
    iterations: int | None = Field(
        None,
        ge=1,
        title="Iteration limit",
        description="Swaps tried for each driver, in each phase. A run that ends by it repeats exactly.",
    )
