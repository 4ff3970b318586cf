"""Which trips share a vehicle, in feeds and in lists alike."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from .records import TripRecord
from .values import counted, format_clock

Link = tuple[str, str]  # the ids of a trip and of the one that its vehicle runs next


def linked(
    trips: Sequence[TripRecord], links: Iterable[Link], drop: Callable[[Link, str], None]
) -> tuple[TripRecord, ...]:
    """`trips`, which are in order, with the links that one vehicle can keep. `drop` is told of the others."""
    order = {trip.id: number for number, trip in enumerate(trips)}
    pairs = [(order[first], order[second]) for first, second in links]
    following: dict[str, str] = {}
    taken: dict[str, str] = {}
    # Where coupled vehicles part or join, the shortest wait is the one kept.
    for a, b in sorted(pairs, key=lambda pair: (trips[pair[1]].start - trips[pair[0]].end, pair)):
        before, after = trips[a], trips[b]
        if b <= a or after.start < before.end:
            times = f"starts at {format_clock(after.start)}, and the first ends at {format_clock(before.end)}"
            cause = f"the second {times}, so the link is taken to be to the next service day"
        elif before.mode != after.mode:
            cause = f"one is a {before.mode} trip and the other a {after.mode} trip"
        elif before.id in following:
            cause = f"the vehicle of the first goes on as trip {following[before.id]}"
        elif after.id in taken:
            cause = f"the second is run by the vehicle of trip {taken[after.id]}"
        else:
            following[before.id], taken[after.id] = after.id, before.id
            continue
        drop((before.id, after.id), cause)
    return tuple(replace(t, continues_as=following[t.id]) if t.id in following else t for t in trips)


def not_linked(link: Link, cause: str) -> str:
    return f"The link from trip {link[0]} to trip {link[1]} is not kept: {cause}."


def sharing(count: int, listed: str) -> str:
    advice = "Choose among them if they are separate companies."
    return f"{count} agencies will share vehicles and drivers: {listed}. {advice}"


def own_blocks(blocks: Iterable[str], agencies: Iterable[str]) -> tuple[list[str], str]:
    """Each trip's block, after its agency where several use that id; and the warning, if any does."""
    uses = list(zip(blocks, agencies, strict=True))
    users = Counter(block for block, agency in set(uses) if block and agency)
    own = [f"{agency}:{block}" if users[block] > 1 else block for block, agency in uses]
    shared = counted(count := sum(count > 1 for count in users.values()), "block id")
    return own, f"Several agencies use {shared}. Each keeps blocks of its own, as AGENCY:ID." if count else ""
