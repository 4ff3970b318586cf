"""How long trips really take, as part of a problem."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, Self

Traffic = Literal["light", "usual", "heavy"]
#: What a trip's running times mostly rest on, from the narrowest group of observations to the widest.
Level = Literal["route", "line", "network", "assumed"]
LEVELS: dict[Level, str] = {
    "route": "the same line between the same terminals",
    "line": "other trips of the line",
    "network": "trips of other lines, of like length and time of day",
    "assumed": "the assumed profile",
}


@dataclass(frozen=True)
class RunningTimes:
    """A trip's overrun is the time that it takes, less its scheduled time."""

    traffic: Traffic = "usual"  # the typical profile, for each trip that `overruns` lacks
    #: By trip id: equally likely seconds, in rising order.
    overruns: Mapping[str, tuple[int, ...]] = field(default_factory=dict, hash=False, repr=False)
    coverage: Mapping[Level, int] = field(default_factory=dict, hash=False)  # trips
    observations: int = 0
    days: int = 0

    @classmethod
    def assumed(cls, traffic: Traffic = "usual") -> Self:
        return cls(traffic)

    @property
    def is_assumed(self) -> bool:
        return not self.overruns

    @property
    def covered(self) -> int:
        """The trips whose own line was observed at about their time."""
        return self.coverage.get("route", 0) + self.coverage.get("line", 0)

    @property
    def description(self) -> str:
        if self.is_assumed:
            return f"Assumed running times, for {self.traffic} traffic."
        parts = [f"{count:,} by {LEVELS[level]}" for level, count in self.coverage.items() if count]
        return (
            f"Running times learnt from {self.observations:,} observed trip(s) on {self.days:,} day(s) "
            f"cover {self.covered:,} of {sum(self.coverage.values()):,} trips: {'; '.join(parts)}."
        )
