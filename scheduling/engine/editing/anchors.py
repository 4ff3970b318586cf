"""What a repair is to stay near to."""

from typing import NamedTuple

from ..rules.spec import DAY_SECONDS


class Leeway(NamedTuple):
    """The seconds by which a duty may change before a driver of it lacks rest or works too much."""

    earlier: int = DAY_SECONDS
    later: int = DAY_SECONDS
    longer: int = DAY_SECONDS


class Anchor(NamedTuple):
    """An old duty, as its driver knew it."""

    start: int
    end: int
    length: int  # without split time
    share: float  # of its work that still exists
    is_locked: bool = False
    leeway: Leeway = Leeway()
