"""How a search spends its effort."""

from collections.abc import Iterator

from ..compiled.control import Control


def progress(control: Control, steps: int, *, repeatable: bool) -> Iterator[float]:
    """From 0 to 1 in `steps` steps, or in fewer if time is short.

    A repeatable search does not hurry, since its result would then depend on the clock; it only stops.
    """
    seconds = control.remaining
    for step in range(1, steps + 1):
        if control.should_stop():
            return
        yield step / steps if repeatable else max(step / steps, 1 - control.remaining / seconds)


def between(first: float, last: float, share: float) -> float:
    """Geometric, as temperatures and penalties are."""
    return float(first * (last / first) ** share)
