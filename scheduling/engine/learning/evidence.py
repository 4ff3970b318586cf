"""A learnt figure, and what the duties show of it."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

Unit = Literal["min", "count", "price", "share", "km/h"]
Sense = Literal["most", "least", "typical"]

FIRM_FROM = 3  # samples at the edge; a lone extreme shows no limit
MANY = 20  # samples from which the lack of something says anything
MOST_UNUSUAL = 0.02  # of the samples
EDGE_MINUTES, EDGE_SHARE = 5, 0.025  # the edge is as wide as the larger
EDGES = {"count": 0.0, "price": 0.0, "share": 0.03, "km/h": 3.0}
MOST_BARS = 24
BAR_WIDTHS = (1, 2, 5, 10, 15, 30, 60, 120, 240)


class Sample(NamedTuple):
    name: str  # of a duty, a trip or a way
    value: float


class Bar(NamedTuple):
    start: float
    end: float
    samples: int


@dataclass(frozen=True)
class Finding:
    key: str
    title: str
    about: str
    unit: Unit
    sense: Sense
    noun: str  # what the samples are of, in the plural
    samples: tuple[Sample, ...]
    proposed: float | None  # None: no limit
    value: float | None  # as proposed, unless the planner changed it
    before: float | None  # in the rules that learning began from
    statute: float | None = None
    counted_above: float | None = None  # for a quota: it counts the samples above this

    @property
    def is_limit(self) -> bool:
        """On each sample, and not on their number."""
        return self.sense != "typical" and self.counted_above is None

    @property
    def edge(self) -> float:
        """How near to the figure a sample must lie to bear it out."""
        return EDGES.get(self.unit, max(EDGE_MINUTES, EDGE_SHARE * (self.value or 0)))

    @cached_property
    def at_edge(self) -> int:
        if self.value is None or not self.is_limit:
            return 0
        return sum(-1e-9 <= -self._excess(sample.value, self.value) <= self.edge for sample in self.samples)

    @property
    def is_guess(self) -> bool:
        if self.value is None or self.value == self.statute:
            return False
        return (self.at_edge if self.is_limit else len(self.samples)) < FIRM_FROM

    @cached_property
    def beyond(self) -> tuple[Sample, ...]:
        """Those that the figure does not allow, the furthest first."""
        if self.value is None or not self.is_limit:
            return ()
        return tuple(s for s in self._from_edge if self._excess(s.value, self.value) > 1e-9)

    @cached_property
    def unusual(self) -> tuple[Sample, ...]:
        """The few that are allowed, but stand apart from the rest. The real rule may be tighter."""
        if not self.at_edge:
            return ()
        allowed = self._from_edge[len(self.beyond) :]
        most = min(max(1, int(MOST_UNUSUAL * len(allowed))), len(allowed) - 2 * FIRM_FROM)
        for count in range(most, 0, -1):
            if abs(allowed[count - 1].value - allowed[count].value) > self.edge:
                return tuple(allowed[:count])
        return ()

    @property
    def without_unusual(self) -> float | None:
        """The figure that all the others keep."""
        return self._from_edge[len(self.beyond) + len(self.unusual)].value if self.unusual else None

    @property
    def loosens_statute(self) -> bool:
        return self.statute is not None and self._is_looser_than(self.statute)

    @property
    def loosens(self) -> bool:
        return self.before is not None and self.is_limit and self._is_looser_than(self.before)

    @cached_property
    def histogram(self) -> tuple[Bar, ...]:
        """Each bar holds its start. For a least figure, the last also holds the long tail."""
        scale = 100 if self.unit == "share" else 1
        values = sorted(round(sample.value * scale, 6) for sample in self.samples)
        if not values:
            return ()
        top = values[int(0.9 * (len(values) - 1))] if self.sense == "least" else values[-1]
        width = next((w for w in BAR_WIDTHS if (top - values[0]) / w < MOST_BARS), math.ceil(top / MOST_BARS))
        counts = Counter(int(min(value, top) // width) for value in values)
        bars = range(min(counts), max(counts) + 1)
        return tuple(Bar(n * width / scale, (n + 1) * width / scale, counts[n]) for n in bars)

    @cached_property
    def _from_edge(self) -> list[Sample]:
        return sorted(self.samples, key=lambda sample: (-self._excess(sample.value, 0), sample.name))

    def _excess(self, value: float, limit: float) -> float:
        return limit - value if self.sense == "least" else value - limit

    def _is_looser_than(self, limit: float) -> bool:
        return self.value is None or self._excess(self.value, limit) > 0
