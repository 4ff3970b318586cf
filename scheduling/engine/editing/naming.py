"""Names for duties that an edit or a solve has made."""

import re
from collections.abc import Collection, Iterator, Mapping
from itertools import count

from ..schedule import TaskId
from .difference import closest_pairs

Duties = Mapping[str, tuple[TaskId, ...]]


def new_names(taken: Collection[str]) -> Iterator[str]:
    """Past the highest in use, so that a gap left by a merged duty is not filled by an unrelated one."""
    numbers = (int(found[1]) for name in taken if (found := re.fullmatch(r"D([0-9]{1,9})", name)))
    return (name for n in count(max(numbers, default=0) + 1) if (name := f"D{n:04d}") not in taken)


def renamed_after(earlier: Duties, duties: Duties) -> dict[str, tuple[TaskId, ...]]:
    """A duty that a solve has made takes the name of the vanished one with which it shares most work."""
    gone = {name: own for name, own in earlier.items() if name not in duties}
    made = {name: own for name, own in duties.items() if name not in earlier}
    heirs = {new: old for old, new in closest_pairs(gone, made)}
    fresh = new_names(earlier)
    names = {name: heirs[name] if name in heirs else next(fresh) for name in made}
    return {names.get(name, name): own for name, own in duties.items()}
