"""What a planner can do to blocks. Each function returns an edit, and changes nothing."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count, pairwise
from typing import NamedTuple

from ..blocks.given import with_given_runs
from ..inputs.network import Depot, Network
from ..inputs.operation import SPLIT_MARK
from ..inputs.trips import Stop, Trip, running_order
from ..problem import Problem, SolveError
from ..schedule import Block, clock
from ..settings.blocks import BlockSettings
from ..validation.vehicles.checks import link_violations
from .draft import BlockChanges, Changes, Draft
from .edits import EditError
from .following import duties_after


class Stretch(NamedTuple):
    """Consecutive trips of a block. It may be empty, as what a move takes in exchange."""

    block: str
    trip_ids: tuple[str, ...]


class BlockEdit(NamedTuple):
    text: str
    blocks: BlockChanges
    duties: Changes  # of those that cannot stay as they are


def stretch_of(draft: Draft, block: str, first: str = "", last: str = "") -> Stretch:
    """From trip `first` to trip `last`; without them, from the block's start or to its end."""
    trips = _block(draft, block).trip_ids
    for trip in {first, last} - {"", *trips}:
        raise EditError(f"Block {block} does not run trip {trip}.")
    chosen = trips[trips.index(first) if first else 0 : trips.index(last) + 1 if last else None]
    if not chosen:
        raise EditError("The last trip that is picked runs before the first.")
    return Stretch(block, tuple(chosen))


def exchange(draft: Draft, settings: BlockSettings, given: Stretch, back: Stretch) -> BlockEdit:
    """Move trips to the block of `back`, and take its trips in exchange. A join moves all of a block."""
    if given.block == back.block:
        raise EditError("Choose another block.")
    ours, theirs = _block(draft, given.block), _block(draft, back.block)
    if back.trip_ids:
        text = f"Swapped {_described(draft, given)} for {_described(draft, back)}."
    elif len(given.trip_ids) == len(ours.trip_ids):
        text = f"Joined block {ours.id} to block {theirs.id}."
    else:
        text = f"Moved {_described(draft, given)} to block {theirs.id}."
    outlines = {
        ours.id: (_traded(ours, given, back), ours),
        theirs.id: (_traded(theirs, back, given), theirs),
    }
    return _edit(draft, settings, text, outlines)


def split(draft: Draft, settings: BlockSettings, given: Stretch) -> BlockEdit:
    """The trips become a block of their own, with the same depot and type."""
    block = _block(draft, given.block)
    if len(given.trip_ids) == len(block.trip_ids):
        raise EditError("That is all of the block. Pick only the trips for the new one.")
    name = next(name for name in _names_after(draft, block.id) if name not in draft.block_by_id)
    rest = _traded(block, given, Stretch(name, ()))
    text = f"Made {_described(draft, given)} the new block {name}."
    return _edit(draft, settings, text, {block.id: (rest, block), name: (given.trip_ids, block)})


def assign(draft: Draft, settings: BlockSettings, name: str, depot: str, vehicle_type: str) -> BlockEdit:
    block = _block(draft, name)
    changes = [
        *([f"depot {depot}"] if depot != block.depot else []),
        *([f"vehicle type {vehicle_type}"] if vehicle_type != block.vehicle_type else []),
    ]
    if not changes:
        raise EditError(f"Block {name} has that depot and type already.")
    text, like = f"Gave block {name} {' and '.join(changes)}.", Block(name, (), depot, vehicle_type)
    return _edit(draft, settings, text, {name: (block.trip_ids, like)})


def warm_up() -> None:
    """Load the kernels that an edit needs."""
    from ..blocks.layout import Outline, lay_out

    trips = tuple(Trip(str(n), "1", "bus", 1800 * n, 1800 * n + 900, "a", "a") for n in range(2))
    problem = Problem(
        trips, (Stop("a", lat=50, lon=20),), network=Network(depots=(Depot(id="d", lat=50, lon=20),))
    )
    lay_out(problem, BlockSettings(), {"1": Outline(("0", "1"), "d", "")}, ())


def _edit(
    draft: Draft, settings: BlockSettings, text: str, trips: Mapping[str, tuple[Sequence[str], Block]]
) -> BlockEdit:
    """`trips` has each block's new trips, and a block with the depot and type that it is to have.

    What no vehicle could drive is refused. A flat battery or a full depot is a violation, to be mended next.
    """
    from ..blocks.layout import (
        Outline,  # compiled, so the web process loads it only for this
        lay_out,  # compiled, so the web process loads it only for this
    )

    for name in draft.locked_blocks.intersection(trips):
        raise EditError(f"Block {name} is locked.")
    problem, outlines = draft.problem, {}
    for name, (own, like) in trips.items():
        ordered = sorted(own, key=lambda trip: running_order(problem.trip_by_id[trip]))
        for a, b in pairwise([*ordered, ""]):
            if (linked := draft.operation.linked_next.get(a, b)) != b:
                raise EditError(f"The vehicle of trip {a} must go on as trip {linked}.")
        if ordered:
            outlines[name] = Outline(tuple(ordered), like.depot, like.vehicle_type)
    try:
        blocks = lay_out(problem, settings, outlines, (b for b in draft.blocks if b.id not in trips))
    except SolveError as error:
        raise EditError(str(error)) from error
    blocks = list(with_given_runs(problem, blocks, [b for b in draft.blocks if b.id in trips]))
    known = {fault.trip_ids for fault in draft.block_faults}
    for fault in (fault for block in blocks for fault in link_violations(problem, draft.operation, block)):
        if fault.trip_ids not in known:
            raise EditError(f"That cannot be driven. {fault.message}")
    changes = dict.fromkeys(trips) | {block.id: block for block in blocks}
    duties, dropped = duties_after(draft, changes)
    if dropped:
        text += f" {dropped} trip(s) lost their driver."
    return BlockEdit(text, changes, duties)


def _block(draft: Draft, name: str) -> Block:
    if name not in draft.block_by_id:
        raise EditError(f"There is no block {name}.")
    return draft.block_by_id[name]


def _traded(block: Block, given: Stretch, taken: Stretch) -> list[str]:
    return [*(trip for trip in block.trip_ids if trip not in given.trip_ids), *taken.trip_ids]


def _names_after(draft: Draft, name: str) -> Iterator[str]:
    stem = name.rpartition(SPLIT_MARK)[0]
    return (f"{stem if stem in draft.block_by_id else name}{SPLIT_MARK}{part}" for part in count(2))


def _described(draft: Draft, stretch: Stretch) -> str:
    first, last = (draft.problem.trip_by_id[stretch.trip_ids[end]] for end in (0, -1))
    return f"{clock(first.start)}–{clock(last.end)} of block {stretch.block}"
