"""What a check finds wrong with one duty, block or run of days."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from ..rules.spec import MINUTE
from ..schedule import Block, Violation


@dataclass(frozen=True, slots=True)
class Fault:
    """The parts of a violation that a check knows."""

    rule: str
    text: str  # the end of a sentence that begins with what is at fault
    measure: str = ""
    value: float | None = None
    limit: float | None = None
    unit: str = ""

    def __iter__(self) -> Iterator[str]:
        """Callers may unpack it as its rule and text."""
        return iter((self.rule, self.text))

    @classmethod
    def of_time(cls, rule: str, text: str, measure: str, seconds: int, limit: int) -> Self:
        return cls(rule, text, measure, round(seconds / MINUTE, 2), round(limit / MINUTE, 2), "min")

    def in_block(self, block: Block, *trip_ids: str) -> Violation:
        figures = self.measure, self.value, self.limit, self.unit
        return Violation(self.rule, f"Block {block.id} {self.text}.", "", block.id, trip_ids, *figures)


Faults = Iterator[Fault]
