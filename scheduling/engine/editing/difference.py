"""Which duties, or blocks, of two schedules are the same, and what became of the others."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping
from enum import StrEnum
from typing import NamedTuple


class Fate(StrEnum):
    CHANGED = "changed"
    ADDED = "added"
    REMOVED = "removed"
    SAME = "same"


class Outline(NamedTuple):
    """A duty or a block, reduced to what must be equal for it to count as the same."""

    work: tuple[Hashable, ...]  # its trips, in whatever terms the two schedules share
    frame: Hashable = None  # anything else, such as its times of signing on and off


class Pair(NamedTuple):
    fate: Fate
    before: str | None
    after: str | None


def difference(before: Mapping[str, Outline], after: Mapping[str, Outline]) -> list[Pair]:
    """Every name of either side once: in the order of `after`, and then those that were removed."""
    old, new = dict(before), dict(after)
    found: dict[str, Pair] = {}

    def pair(fate: Fate, earlier: str, later: str) -> None:
        found[later] = Pair(fate, earlier, later)
        del old[earlier], new[later]

    for name in [name for name, outline in new.items() if old.get(name) == outline]:
        pair(Fate.SAME, name, name)
    twins = defaultdict(list)
    for name, outline in old.items():
        twins[outline].append(name)
    for name, outline in list(new.items()):
        if twins.get(outline):
            pair(Fate.SAME, twins[outline].pop(0), name)
    # Two solves use the same names for unrelated duties, so a name counts only with some shared work.
    for name in [name for name in new if name in old and set(old[name].work) & set(new[name].work)]:
        pair(Fate.CHANGED, name, name)
    for earlier, later in list(closest_pairs(*({n: o.work for n, o in side.items()} for side in (old, new)))):
        pair(Fate.CHANGED, earlier, later)
    for name in [name for name in new if name in old]:
        pair(Fate.CHANGED, name, name)
    return [
        *(found.get(name) or Pair(Fate.ADDED, None, name) for name in after),
        *(Pair(Fate.REMOVED, name, None) for name in old),
    ]


def closest_pairs(
    before: Mapping[str, Collection[Hashable]], after: Mapping[str, Collection[Hashable]]
) -> Iterator[tuple[str, str]]:
    """Names that share work, those that share most first, and none twice."""
    owners = defaultdict(list)
    for name, work in before.items():
        for item in work:
            owners[item].append(name)
    shared = Counter((old, new) for new, work in after.items() for item in work for old in owners[item])
    paired_old, paired_new = set(), set()
    for (old, new), _ in shared.most_common():
        if old not in paired_old and new not in paired_new:
            paired_old.add(old)
            paired_new.add(new)
            yield old, new
