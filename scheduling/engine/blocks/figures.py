from collections.abc import Sequence
from itertools import accumulate

from ..problem import Problem
from ..schedule import Block, Kind


def block_figures(problem: Problem, blocks: Sequence[Block]) -> dict[str, float]:
    steps = sorted([(b.events[0].start, 1) for b in blocks] + [(b.events[-1].end, -1) for b in blocks])
    return {
        "blocks": len(blocks),
        "vehicles": max(accumulate(step for _, step in steps), default=0),
        "empty_km": sum(e.km for b in blocks for e in b.events if e.kind != Kind.TRIP),
        "energy_kwh": 0,
        "peak_kw": 0,
    }
