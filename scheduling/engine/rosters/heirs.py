"""Which of the duties that run on a date each of a roster's duties has become. Names alone never decide."""

from collections import defaultdict
from collections.abc import Hashable, Mapping

from .rules import HOUR
from .week import DayDuty

Duties = Mapping[str, DayDuty]
NEAR = HOUR  # a duty that shares no trip with another may still take its place, if it moves no further


def find_heirs(before: Duties, after: Duties, by_trips: Mapping[str, str], *, exact: bool) -> dict[str, str]:
    """New names by old. `by_trips` pairs those that share trips. With `exact`, no time may differ."""
    old, new, heirs = dict(before), dict(after), {}

    def pair(earlier: str, later: str) -> None:
        if earlier in old and later in new:
            heirs[earlier] = later
            del old[earlier], new[later]

    fits = _is_same if exact else _is_much_the_same
    for earlier, later in by_trips.items():
        if earlier in old and later in new and fits(old[earlier], new[later]):
            pair(earlier, later)
    for name in [name for name in old if name in new and _is_same(old[name], new[name])]:
        pair(name, name)
    twins = defaultdict(list)
    for name, duty in new.items():
        twins[_work(duty)].append(name)
    for name, duty in list(old.items()):
        if twins.get(_work(duty)):
            pair(name, twins[_work(duty)].pop(0))
    if not exact:
        near = [
            (abs(a.start - b.start) + abs(a.end - b.end), earlier, later)
            for earlier, a in old.items()
            for later, b in new.items()
            if abs(a.start - b.start) <= NEAR and abs(a.end - b.end) <= NEAR and _kind(a) == _kind(b)
        ]
        for _, earlier, later in sorted(near):
            pair(earlier, later)
    return heirs


def _kind(duty: DayDuty) -> Hashable:
    return duty.depot, duty.mode, duty.is_standby


def _work(duty: DayDuty) -> Hashable:
    return duty.start, duty.end, duty.work, duty.periods, _kind(duty)


def _is_same(one: DayDuty, other: DayDuty) -> bool:
    return _work(one) == _work(other)


def _is_much_the_same(one: DayDuty, other: DayDuty) -> bool:
    """A trip or two in common do not make an early duty the heir of a late one."""
    shared = min(one.end, other.end) - max(one.start, other.start)
    return 2 * shared >= min(one.end - one.start, other.end - other.start)
