"""What a scenario's row says of its running times, so that no page loads the problem to label a figure."""

import hashlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from ..inputs.running import RunningTimes, Traffic


@dataclass(frozen=True)
class Running:
    """The defaults are those of a scenario that is older than the replay."""

    assumed: bool = True
    traffic: Traffic = "usual"
    observations: int = 0
    days: int = 0
    trips_covered: int = 0
    coverage: dict[str, int] = field(default_factory=dict)
    description: str = RunningTimes().description
    digest: str = ""  # of what was learnt
    sets: dict[str, str] = field(default_factory=dict)  # the observed sets' names by id
    notes: Sequence[str] = ()  # on matching them to the timetable
    is_pending: bool = False  # its job has yet to learn from the sets

    @property
    def title(self) -> str:
        if self.assumed:
            return f"Assumed, {self.traffic} traffic"
        return f"Observed: {', '.join(self.sets.values())}" if self.sets else "Observed"

    @property
    def identity(self) -> tuple[str, str]:
        """The same for scenarios whose forecasts can be compared."""
        return self.traffic, self.digest


def summary_of(
    running: RunningTimes, sets: dict[str, str] | None = None, notes: Sequence[str] = ()
) -> dict[str, Any]:
    """For `Scenario.running_data`."""
    learnt = repr(sorted(running.overruns.items())).encode()
    summary = Running(
        assumed=running.is_assumed,
        traffic=running.traffic,
        observations=running.observations,
        days=running.days,
        trips_covered=running.covered,
        coverage={str(level): count for level, count in running.coverage.items()},
        description=running.description,
        digest="" if running.is_assumed else hashlib.sha256(learnt).hexdigest(),
        sets=sets or {},
        notes=list(notes),
    )
    return asdict(summary)
