"""Names that carry over from the duties that a solve has replaced."""

from collections.abc import Mapping

from ..results.duty_names import new_names
from ..schedule import TaskId
from .difference import closest_pairs

Duties = Mapping[str, tuple[TaskId, ...]]


def renamed_after(earlier: Duties, duties: Duties) -> dict[str, tuple[TaskId, ...]]:
    """A duty that a solve has made takes the name of the vanished one with which it shares most work."""
    gone = {name: own for name, own in earlier.items() if name not in duties}
    made = {name: own for name, own in duties.items() if name not in earlier}
    heirs = {new: old for old, new in closest_pairs(gone, made)}
    fresh = new_names(earlier)
    names = {name: heirs[name] if name in heirs else next(fresh) for name in made}
    return {names.get(name, name): own for name, own in duties.items()}
