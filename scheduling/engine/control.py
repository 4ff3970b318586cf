"""The clock, the stop button and progress reports of one solve."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from time import monotonic

REPORT_EVERY = 0.25  # seconds


@dataclass(frozen=True, slots=True)
class Progress:
    seconds: float
    phase: str  # in a planner's words
    cost: float | None = None  # of the best complete schedule so far
    lower_bound: float | None = None
    duties: int | None = None
    fitness: float | None = None


class Control:
    def __init__(
        self,
        time_limit: float,
        stop: Callable[[], bool] | None = None,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self._began = monotonic()
        self._deadline = self._began + time_limit
        self._stop, self._on_progress = stop, on_progress
        self.history: list[Progress] = []

    @property
    def elapsed(self) -> float:
        return monotonic() - self._began

    @property
    def remaining(self) -> float:
        return max(0.0, self._deadline - monotonic())

    def stop_requested(self) -> bool:
        return self._stop is not None and self._stop()

    def should_stop(self) -> bool:
        return self.remaining == 0 or self.stop_requested()

    def within(self, seconds: float) -> "Control":
        """The same solve, with an earlier deadline for one of its phases."""
        phase = copy(self)
        phase._deadline = min(self._deadline, monotonic() + seconds)
        return phase

    def report(
        self,
        phase: str,
        cost: float | None = None,
        lower_bound: float | None = None,
        duties: int | None = None,
        fitness: float | None = None,
        *,
        force: bool = False,
    ) -> None:
        """Throttled more as time passes, which keeps the history of a long solve short."""
        now, last = self.elapsed, self.history[-1] if self.history else None
        if force or not last or last.phase != phase or now - last.seconds >= max(REPORT_EVERY, now / 200):
            self.history.append(Progress(now, phase, cost, lower_bound, duties, fitness))
            if self._on_progress:
                self._on_progress(self.history[-1])
