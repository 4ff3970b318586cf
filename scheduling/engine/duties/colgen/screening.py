"""A quick test of a label's extension, which spares most of them the full completion bound.

After a pause that ends any spell, labels that are roughly alike share one bound, found when first needed.
"""

from typing import NamedTuple

import numpy as np

from ...compiled.jit import Array, Record, as_int, hot_step
from ...rules.spec import MINUTE
from ..records import FLAG, INT, NO_LIMIT, SINGLE, SMALL, record_type
from .completion import Bounds, Consumed, bucket_of

# What the quick tests need of a label. Kept apart from the states, so that it stays in the cache.
SUMMARY = record_type(
    estimate=SINGLE,  # as in its state, less the most that unpaid breaks can have saved
    deadline=INT,  # the bucket of the day in which the duty must end
    begun=INT,  # its start, delayed by its splits
    rest=INT,  # the breaks that may go unpaid, if that pays; or else all
    home_group=SMALL,
    has_split=FLAG,
    has_long_break=FLAG,
)
SHARED = record_type(task=INT, bound=SINGLE)
REST_STEP = 8 * MINUTE


class Likeness(NamedTuple):
    """Each field is rounded in the duty's favour."""

    age: int  # buckets from its delayed start to the task's
    rest: int  # in steps
    home_group: int
    has_split: bool
    has_long_break: bool


def empty_shared(bounds: Bounds) -> Array:
    space = bounds.space
    size = 4 * space.homes * (space.row_of.shape[1] * MINUTE // REST_STEP + 2) * (space.deadlines + 1)
    return np.full(size, -1, SHARED)


@hot_step
def summarise(bounds: Bounds, state: Record, summary: Record) -> None:
    space = bounds.space
    summary.estimate = state.estimate - space.refund * state.may_be_unpaid
    reach = min(space.tiers[0].longest + (state.split_time if space.most_delay else 0), space.max_spread)
    summary.deadline, summary.begun = (state.start + reach) // space.bucket, state.start + state.split_time
    summary.rest = state.may_be_unpaid if space.least_price < 0 else state.breaks
    summary.home_group = bounds.homes.group_of[state.home]
    summary.has_split, summary.has_long_break = state.split_time > 0, state.longest >= space.long_break


@hot_step
def likeness_of(bounds: Bounds, summary: Record, arc: Record, first_bucket: int) -> Likeness:
    space = bounds.space
    age = first_bucket - bucket_of(summary.begun + arc.split, 1 / space.bucket)
    rest = min(summary.rest + arc.rest, space.row_of.shape[1] * MINUTE)
    return Likeness(
        max(0, min(age, space.deadlines)),
        (rest + REST_STEP - 1) // REST_STEP,
        as_int(summary.home_group),
        summary.has_split | (arc.split > 0),
        summary.has_long_break | (arc.rest >= space.long_break),
    )


@hot_step
def place_of(bounds: Bounds, likeness: Likeness) -> int:
    space = bounds.space
    kind = (likeness.rest * space.homes + likeness.home_group) * 4 + 2 * likeness.has_split
    return (kind + likeness.has_long_break) * (space.deadlines + 1) + likeness.age


@hot_step
def best_of(bounds: Bounds, likeness: Likeness, node: int, first_bucket: int) -> Consumed:
    """What no label of that likeness can improve on, but for the guarantee."""
    space, rest, split = bounds.space, likeness.rest * REST_STEP, as_int(likeness.has_split)
    start = (first_bucket - likeness.age + 1) * space.bucket - 1 - split
    breaks = as_int(NO_LIMIT) if space.least_price < 0 else rest
    longest = space.long_break * likeness.has_long_break
    return Consumed(node, likeness.home_group, start, split, split, breaks, longest, rest, as_int(0))
