"""A duty drawn as one thin row of boxes, small enough for a list. Positions are percentages of its width."""

from collections.abc import Iterable
from typing import NamedTuple

from operators_site.habits import time_of_day
from scheduling.engine.rules.spec import HOUR


class Box(NamedTuple):
    x: float
    width: float
    look: str  # kept, gained or lost


class Scale(NamedTuple):
    start: int
    end: int

    @classmethod
    def around(cls, times: Iterable[int]) -> "Scale":
        hours = [time // HOUR for time in times]
        return cls(min(hours, default=0) * HOUR, (max(hours, default=0) + 1) * HOUR)

    def box(self, start: int, end: int, look: str) -> Box:
        return Box(self._place(start), max(0.2, round(self._place(end) - self._place(start), 2)), look)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        step = HOUR * (1 + (self.end - self.start) // (8 * HOUR))
        return [
            (self._place(time), time_of_day(time)) for time in range(self.start, self.end - step // 2, step)
        ]

    def _place(self, time: int) -> float:
        return round(100 * (time - self.start) / (self.end - self.start), 2)
