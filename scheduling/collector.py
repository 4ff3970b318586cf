"""Python's garbage collector, for a program that makes many objects and few cycles.

At its usual rate it takes a fifth of a start or of a large import, and a full run stalls a solve or a page.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count

YOUNG_OBJECTS = 50_000  # between two runs; a large page makes about as many, and frees them itself
LOADS_A_THAW = 10

_loads = count(1)


def collect_seldom() -> None:
    """From now on, unless the collector is off or runs more seldom still."""
    young = gc.get_threshold()[0]
    gc.set_threshold(young and max(young, YOUNG_OBJECTS))


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """For a while, in a process that may not be ours."""
    usual = gc.get_threshold()
    collect_seldom()
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@contextmanager
def loading_to_keep() -> Iterator[None]:
    """No collection walks what is loaded here, then or later. Without cycles, it is still freed when let go.

    Whatever else is spared with it is looked at again after a few loads.
    """
    if next(_loads) % LOADS_A_THAW == 0:
        gc.unfreeze()
    gc.collect()
    gc.disable()
    try:
        yield
        gc.freeze()
    finally:
        gc.enable()


def collect_no_more() -> None:
    """For a process that is ending, whose last collections would free what the system is about to."""
    gc.freeze()
