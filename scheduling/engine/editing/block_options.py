"""The legal moves and swaps for some trips of a block, each with its effect."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from operator import attrgetter
from typing import NamedTuple

from ..inputs.operation import vehicles_for
from ..inputs.trips import Trip
from ..punctuality.delays import delays_of
from ..rules.spec import MINUTE
from ..schedule import Block, Kind
from ..settings.blocks import BlockSettings
from ..validation.tasks import tasks_of
from ..validation.vehicles.checks import block_capacity_violations, violations_of_block
from ..validation.vehicles.figures import charge_levels
from .block_edits import BlockEdit, Stretch, exchange
from .draft import Draft
from .edits import EditError
from .following import cost_change

TRIED_PER_OPTION = 3  # candidates that are laid out and judged, for each option that is asked for
VEHICLE_KM = 1000.0  # puts the options that empty a block first


class Effect(NamedTuple):
    """Differences from the schedule as it is, but for the battery."""

    vehicles: int
    empty_km: float
    lowest_kwh: float | None  # in the changed blocks, if any is electric
    knock_on_minutes: float  # that their vehicles pass on, on an average day
    trips_without_driver: int
    cost: float  # of the duties; it says little while trips are without a driver


class BlockOption(NamedTuple):
    back: Stretch
    edit: BlockEdit
    effect: Effect


def options_for(
    draft: Draft, settings: BlockSettings, given: Stretch, most: int = 5, target: str = ""
) -> list[BlockOption]:
    """The best first. With a `target`, only those with that block."""
    if given.block in draft.locked_blocks:
        return []
    others = [
        block
        for block in draft.blocks
        if block.id != given.block and block.id not in draft.locked_blocks and target in ("", block.id)
    ]
    ranked = sorted(_candidates(draft, settings, given, others), key=lambda candidate: candidate[0])
    options = []
    for _, back in ranked[: TRIED_PER_OPTION * most]:
        with suppress(EditError):
            edit = exchange(draft, settings, given, back)
            if _is_legal(draft, edit):
                options.append(BlockOption(back, edit, effect_of(draft, edit)))
        if len(options) == most:
            break
    return sorted(
        options, key=lambda o: (o.effect.vehicles, o.effect.trips_without_driver, o.effect.empty_km)
    )


def effect_of(draft: Draft, edit: BlockEdit) -> Effect:
    old = [draft.block_by_id[name] for name in edit.blocks if name in draft.block_by_id]
    new = [block for block in edit.blocks.values() if block]
    rest = [claim for name, claim in draft.claims.items() if name not in edit.blocks]
    levels = [level.kwh for block in new for level in charge_levels(draft.problem, block)]
    was_driven = {task.trip_id for name in edit.duties for task in draft.duties[name]}
    return Effect(
        vehicles=vehicles_for([*rest, *map(draft.operation.claim_of, new)], draft.problem.travel)
        - draft.vehicles,
        empty_km=round(_empty_km(new) - _empty_km(old), 1),
        lowest_kwh=round(min(levels), 1) if levels else None,
        knock_on_minutes=round(_added_knock_on(draft, old, new), 1),
        trips_without_driver=len(was_driven - {task.trip_id for own in edit.duties.values() for task in own}),
        cost=round(cost_change(draft, edit.blocks, edit.duties), 2),
    )


def _is_legal(draft: Draft, edit: BlockEdit) -> bool:
    """Charging was planned around the other blocks, so only their room in the depots is in question."""
    new = [block for block in edit.blocks.values() if block]
    if any(fault for block in new for fault in violations_of_block(draft.problem, draft.operation, block)):
        return False
    blocks = [*(block for block in draft.blocks if block.id not in edit.blocks), *new]
    return set(block_capacity_violations(draft.operation, blocks)) <= set(draft.block_faults)


def _empty_km(blocks: Iterable[Block]) -> float:
    return sum(event.km for block in blocks for event in block.events if event.kind != Kind.TRIP)


def _added_knock_on(draft: Draft, old: Sequence[Block], new: Sequence[Block]) -> float:
    """One replay serves both, since buses alone pass no lateness between blocks."""
    before, after = (list(tasks_of(draft.problem, blocks).values()) for blocks in (old, new))
    late = delays_of(draft.problem, [*before, *after]).start.mean(axis=1)
    return float(late[len(before) :].sum() - late[: len(before)].sum()) / MINUTE


def _candidates(
    draft: Draft, settings: BlockSettings, given: Stretch, others: Iterable[Block]
) -> Iterator[tuple[float, Stretch]]:
    """For each block, the fewest trips that must make room, and for a tail the whole rest of its day.

    Each comes with a rough price in km, from the links alone.
    """
    problem, operation = draft.problem, draft.operation

    def fits(a: Trip | None, b: Trip | None) -> bool:
        if a is None or b is None or operation.uploaded_next.get(a.id) == b.id:
            return True
        if b.start < a.end:
            return False
        spare = b.start - a.end - operation.layover(a)
        return spare >= 0 and spare >= problem.travel.seconds(a.destination, b.origin)

    def km(*trips: Trip | None) -> float:
        """Of the links between the first two, and between the last two."""
        return sum(
            problem.travel.km(a.destination, b.origin) + settings.line_change_km * (a.line != b.line)
            for a, b in zip(trips[::2], trips[1::2], strict=True)
            if a and b
        )

    ours: list[Trip | None] = [None, *draft.trips_of(given.block), None]
    head, tail = (problem.trip_by_id[given.trip_ids[end]] for end in (0, -1))
    before, after = ours[ours.index(head) - 1], ours[ours.index(tail) + 1]
    for block in others:
        trips = draft.trips_of(block.id)
        if not trips or trips[0].mode != head.mode:
            continue
        start = bisect_right(trips, head.start, key=attrgetter("end"))
        while start and not fits(trips[start - 1], head):
            start -= 1
        end = bisect_left(trips, tail.end, start, key=attrgetter("start"))
        while end < len(trips) and not fits(tail, trips[end]):
            end += 1
        for stop in dict.fromkeys((end, len(trips) if after is None else end)):
            back = trips[start:stop]
            ahead, behind = trips[start - 1] if start else None, trips[stop] if stop < len(trips) else None
            filled = (before, back[0], back[-1], after) if back else (before, after)
            emptied = (ahead, back[0], back[-1], behind) if back else (ahead, behind)
            if not (before or after or ahead or behind) or not (fits(*filled[:2]) and fits(*filled[-2:])):
                continue
            price = km(ahead, head, tail, behind, *filled) - km(before, head, tail, after, *emptied)
            saves = VEHICLE_KM * (not (before or after or back))
            yield price - saves, Stretch(block.id, tuple(trip.id for trip in back))
