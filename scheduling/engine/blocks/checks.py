from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ..problem import Problem
from ..schedule import Block, Violation


def block_violations(problem: Problem, blocks: Sequence[Block]) -> Iterator[Violation]:
    counts = Counter(trip_id for block in blocks for trip_id in block.trip_ids)
    for trip in problem.trips:
        if counts[trip.id] != 1:
            yield Violation(
                "block_cover", f"Trip {trip.id} is in {counts[trip.id]} blocks.", trip_ids=(trip.id,)
            )


def block_warnings(problem: Problem, blocks: Sequence[Block]) -> Iterator[Violation]:
    for block in blocks:
        for a, b in pairwise(block.events):
            if b.start < a.end:
                yield Violation("block_overlap", f"Trips overlap in block {block.id}.", block_id=block.id)
