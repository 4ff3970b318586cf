"""Times from a clock that starts again, at midnight or at noon too, put in the order of their rows."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from ..values import DAY_SECONDS, HOUR

HALF_DAY = DAY_SECONDS // 2
#: The next row may be this much later across a restart, and a short working this much earlier than the last.
LONGEST_STEP, LONGEST_STEP_BACK = 3 * HOUR, 2 * HOUR
FIRST_DEPARTURE, LAST_DEPARTURE = 4 * HOUR, 28 * HOUR


def is_twelve_hour(chains: Iterable[Sequence[int]]) -> bool:
    """Whether all times lie from 1:00 to 12:59, and 1:00 somewhere follows on 12:30."""
    listed = [chain for chain in chains if chain]
    if not all(min(chain) >= HOUR and max(chain) < HALF_DAY + HOUR for chain in listed):
        return False
    return any(
        0 <= after + HALF_DAY - before <= LONGEST_STEP
        for chain in listed
        for before, after in pairwise(chain)
    )


def unwind(times: Sequence[int], *, twelve_hour: bool) -> list[int]:
    """Times of rows that follow one another, counted from the start of the service day."""
    unwound: list[int] = []
    for time in times:
        if twelve_hour:
            earliest = unwound[-1] - LONGEST_STEP_BACK if unwound else FIRST_DEPARTURE
            time = earliest + (time - earliest) % HALF_DAY
            if time > LAST_DEPARTURE:  # another list begins
                time = FIRST_DEPARTURE + (time - FIRST_DEPARTURE) % HALF_DAY
        elif unwound and -LONGEST_STEP_BACK <= time + DAY_SECONDS - unwound[-1] <= LONGEST_STEP:
            time += DAY_SECONDS
        unwound.append(time)
    return unwound
