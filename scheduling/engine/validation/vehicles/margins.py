"""The margin between a charge in a depot that is a site and the pull-out after it.

It is a wish and no rule: a battery that needs the time takes it, and the planner is told.
"""

from collections.abc import Iterable, Iterator

from ...inputs.operation import Operation, is_yard_charge, listed, time_out
from ...rules.spec import DAY_SECONDS, MINUTE
from ...schedule import MOVES, Block
from ...settings.blocks import BlockSettings


def next_morning(block: Block, settings: BlockSettings) -> int:
    """When its vehicle must be ready again: for the same day, or for one that starts earlier."""
    leaves = time_out(block)[0]
    pull_out = next((event for event in block.events if event.kind in MOVES), None)
    if pull_out and settings.ready_by is not None:
        leaves = min(leaves, settings.ready_by * MINUTE - (pull_out.end - pull_out.start))
    return leaves + DAY_SECONDS


def short_of_margin(operation: Operation, blocks: Iterable[Block], settings: BlockSettings) -> dict[str, str]:
    """By block, the site at which it charges into the margin."""
    short = {}
    for block in blocks if operation.sites else ():
        leaves = next_morning(block, settings)
        for event in reversed(block.events):
            if event.kind in MOVES:
                leaves = event.start
            is_at_site = is_yard_charge(event) and event.origin in operation.sites
            if is_at_site and event.end > leaves - settings.charge_margin * MINUTE:
                short[block.id] = event.origin
    return short


def margin_notes(operation: Operation, blocks: Iterable[Block], settings: BlockSettings) -> Iterator[str]:
    if short := short_of_margin(operation, blocks, settings):
        yield (
            f"{len(short)} block(s) have too little time to charge and still keep the margin of "
            f"{settings.charge_margin} min before the next pull-out: {listed(short)}."
        )
