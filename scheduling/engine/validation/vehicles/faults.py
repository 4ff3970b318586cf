"""What a check finds wrong with one block."""

from collections.abc import Iterator
from typing import NamedTuple, Self

from ...rules.spec import MINUTE
from ...schedule import Block, Violation


class Fault(NamedTuple):
    """The fields are those of a `Violation`."""

    rule: str
    text: str  # the end of a sentence about the block
    measure: str = ""
    value: float | None = None
    limit: float | None = None
    unit: str = ""

    @classmethod
    def of_time(cls, rule: str, text: str, measure: str, seconds: int, limit: int) -> Self:
        return cls(rule, text, measure, round(seconds / MINUTE, 2), round(limit / MINUTE, 2), "min")

    def in_block(self, block: Block, *trip_ids: str) -> Violation:
        figures = self.measure, self.value, self.limit, self.unit
        return Violation(self.rule, f"Block {block.id} {self.text}.", "", block.id, trip_ids, *figures)


Faults = Iterator[Fault]
