"""What each duty, or each link between two trips, shows of a figure."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from ..inputs.network import DEPOT_PREFIX
from ..inputs.travel import UNKNOWN
from ..problem import Problem
from ..rules.spec import MINUTE
from ..validation.duty_report import DutyReport
from ..validation.measures import longest_stretch
from ..validation.tasks import pieces_of
from .evidence import Sample
from .runs import Link


class Seen(NamedTuple):
    problem: Problem
    duties: Sequence[DutyReport] = ()
    links: Sequence[Link] = ()


Measure = Callable[[Seen], Iterable[Sample]]


def each(figure: Callable[[DutyReport], float | None], unit: int = MINUTE) -> Measure:
    def samples(seen: Seen) -> Iterable[Sample]:
        values = ((duty.id, figure(duty)) for duty in seen.duties)
        return (Sample(name, round(value / unit, 2)) for name, value in values if value is not None)

    return samples


def stretches(seen: Seen) -> Iterable[Sample]:
    return each(lambda duty: longest_stretch(seen.problem.rules, duty.gaps, duty.measures))(seen)


def longest_without_break(seen: Seen) -> int:
    """The minutes of spread above which every duty has a break."""
    spreads = (duty.measures.spread / MINUTE for duty in seen.duties if not duty.measures.breaks)
    return math.ceil(max([*spreads, *(sample.value for sample in stretches(seen))], default=0))


def each_with_breaks(figure: Callable[[DutyReport], float]) -> Measure:
    """Of the duties that are so long that all have a break."""

    def samples(seen: Seen) -> Iterable[Sample]:
        above = longest_without_break(seen) * MINUTE
        return each(lambda duty: figure(duty) if duty.measures.spread > above else None)(seen)

    return samples


def shortest_piece(duty: DutyReport) -> float:
    return min(piece[-1].end - piece[0].start for piece in pieces_of(duty.tasks))


def unattended(seen: Seen) -> Iterable[Sample]:
    """Of the duties that leave a vehicle on the street for another driver."""
    tasks = {(task.block.id, task.position): task for duty in seen.duties for task in duty.tasks}

    def longest_wait(duty: DutyReport) -> float | None:
        ends = (piece[-1] for piece in pieces_of(duty.tasks))
        left = (last for last in ends if not last.destination.startswith(DEPOT_PREFIX))
        pairs = ((last, tasks.get((last.block.id, last.position + 1))) for last in left)
        return max((max(0, taken.start - last.end) for last, taken in pairs if taken), default=None)

    return each(longest_wait)(seen)


def between_pieces(duty: DutyReport) -> float | None:
    """An overlap is a mistake in the file, and no evidence."""
    return min((gap.length for gap in duty.gaps if gap.leaves_vehicle and gap.length >= 0), default=None)


def to_take_over(duty: DutyReport) -> float | None:
    spare = (gap.length - gap.travel for gap in duty.gaps if gap.is_change and gap.length >= gap.travel)
    return min(spare, default=None)


def transfer(duty: DutyReport) -> float | None:
    return max(
        (gap.travel for gap in duty.gaps if gap.leaves_vehicle and gap.travel != UNKNOWN), default=None
    )


def recovering(seen: Seen) -> Sequence[Link]:
    """A vehicle that goes straight on is usually on a through route, unless most do."""
    waiting = [link for link in seen.links if link.recovery]
    return waiting if 2 * len(waiting) > len(seen.links) else seen.links
