"""Completion bounds: the least that finishing a duty can still cost, by which pricing discards most labels.

A backward pass fills a table by task, break still owed and bucket of ending. It keeps only the rules of the
relaxed state space, and rounds in the duty's favour. A limit on driving comes in through a Lagrangian
multiplier.
"""

from typing import NamedTuple

import numpy as np

from ...control import Control
from ...jit import Array, Record, as_int, hot_step, lean_kernel, step
from ...spec import MINUTE
from ..graph import Graph
from ..tables import Work
from .state_space import StateSpace
from .surcharges import NEVER
from .vectors import ROW, least_sum, lower_row


class Consumed(NamedTuple):
    """The resources of a label that its completion bound depends on."""

    start: int
    split_time: int
    breaks: int
    may_be_unpaid: int
    driving: int


class Pass(NamedTuple):
    """The filling of one table."""

    gains: Array  # per task
    split_price: float  # beyond an arc's own cost
    table: Array
    after_split: Array  # the table that a split leads into; empty if none is allowed
    padded: Array  # one task's rows of both, with impossible buckets before and after each


def table_count(space: StateSpace) -> int:
    return space.tables * (2 if space.multiplier else 1)


def empty_bounds(space: StateSpace, task_count: int) -> Array:
    return np.empty((table_count(space), task_count * space.levels * space.deadlines), np.float32)


def fill_bounds(
    work: Work,
    graph: Graph,
    order: Array,
    space: StateSpace,
    duals: Array,
    split_price: float,
    bounds: Array,
    control: Control,
) -> None:
    """Left unfinished, and so of no use, once `control` says stop."""
    padded = np.full(2 * space.levels * (2 * space.deadlines + 1), NEVER)
    for number, table in enumerate(bounds):
        if control.should_stop():
            return
        dualised, may_split = divmod(number, space.tables)
        after_split = table if space.tables == 1 else bounds[number - 1] if may_split else table[:0]
        gains = duals - dualised * space.multiplier * work.tasks["driving"]
        _fill(work, graph, order, space, Pass(gains, split_price, table, after_split, padded))


@lean_kernel
def _fill(work: Work, graph: Graph, order: Array, space: StateSpace, filling: Pass) -> None:
    """For each task: the least reduced cost of all that follows it, by the bucket in which the duty ends.

    A split to come is taken off that time, up to `most_delay`.
    """
    gains, split_price, table, after_split, padded = filling
    rules, tasks, bucket = work.rules[0], work.tasks, space.bucket
    levels, deadlines, width = space.levels, space.deadlines, 2 * space.deadlines + 1
    rate, most = rules.spread_price + rules.paid_price, len(space.level_of) - 1
    for j in range(len(tasks)):
        task, row = tasks[j], table[j * levels * deadlines : (j + 1) * levels * deadlines]
        for cell in range(len(row)):
            row[cell] = NEVER
        cell = (task.end + task.sign_off) // bucket - task.start // bucket
        if task.relief_after and cell < deadlines and not (space.tables == 2 and len(after_split)):
            row[cell] = rate * task.sign_off + rules.travel_price * task.way_out
            # The way back to an unknown home may take longer, and so earn more of the guarantee.
            for later in range(cell + 1, deadlines if rules.return_to_start else 0):
                row[later] = rate * max(task.sign_off, (task.start // bucket + later) * bucket - task.end)

    per_bucket = 1 / bucket
    for position in range(len(order) - 1, -1, -1):
        j = order[position]
        first_bucket = tasks[j].start // bucket
        for level in range(levels - 2, -1, -1):
            at = (j * levels + level) * deadlines
            for part in range(at, at + deadlines, ROW):
                lower_row(table, part, table, part + deadlines, np.float32(0))
        for half in range(2 if rules.max_splits and len(after_split) else 1):
            rows = (after_split if half else table)[j * levels * deadlines :]
            _pad(rows, levels, deadlines, padded[half * levels * width :])
        for number in range(graph.offsets[j], graph.offsets[j + 1]):
            arc = graph.arcs[number]
            shift = first_bucket - bucket_of(tasks[arc.tail].start, per_bucket)
            source, cost = deadlines, arc.cost - gains[j]
            if arc.split:
                if not len(after_split):
                    continue
                shift -= bucket_of(min(arc.split, space.most_delay) + bucket - 1, per_bucket)
                source, cost = source + levels * width, cost + split_price
            else:
                cost -= space.refund * arc.rest
            minutes = min(most, (arc.rest + MINUTE - 1) // MINUTE)
            for level in range(levels if shift < deadlines else 0):
                after = space.next_level[minutes, level]
                if after >= 0:
                    at, start = (arc.tail * levels + level) * deadlines, source + after * width - shift
                    for part in range(0, deadlines, ROW):
                        lower_row(table, at + part, padded, start + part, np.float32(cost))
                    if shift < 0:  # rounding a split up can put an end before the tail's first bucket
                        table[at] = min(table[at], padded[start + shift] + cost)


@hot_step
def bucket_of(seconds: int, per_bucket: float) -> int:
    """Floor division without a division, which would be the slowest step of its loop."""
    return int(np.floor((seconds + 0.5) * per_bucket))


@step
def _pad(rows: Array, levels: int, deadlines: int, padded: Array) -> None:
    """Copy one task's rows to where they can be read at a shift."""
    for level in range(levels):
        source = rows[level * deadlines : (level + 1) * deadlines]
        target = padded[level * (2 * deadlines + 1) + deadlines :]
        for cell in range(len(source)):
            target[cell] = source[cell]


@step
def accumulate(space: StateSpace, bounds: Array, j: int, by_deadline: Array) -> None:
    """Copy the rows of task `j`, each cell becoming the least of those up to it."""
    size = space.levels * space.deadlines
    for table in range(len(bounds)):
        source, target = bounds[table, j * size : (j + 1) * size], by_deadline[table]
        for first in range(0, size, space.deadlines):
            least = NEVER
            for cell in range(first, first + space.deadlines):
                least = source[cell] if source[cell] < least else least
                target[cell] = least


class TaskBounds(NamedTuple):
    by_end: Array  # the tables of all tasks
    by_deadline: Array  # this task's rows, accumulated
    first_cell: int  # of this task in `by_end`
    first_bucket: int


@hot_step
def completion_bound(space: StateSpace, bounds: TaskBounds, consumed: Consumed, enough: float) -> float:
    """For a duty at the task, or `enough` if that is less."""
    start, split_time, breaks, may_be_unpaid, driving = consumed
    least, per_bucket = enough, 1 / space.bucket
    delay = split_time if space.most_delay else 0
    # The table with a split to come delays deadlines as for the longest tier; a shorter one has more room.
    spare = max(0, space.longest_split - space.most_delay) if space.most_delay else 0
    for table in range(space.tables if split_time == 0 else 1):
        for number in range(len(space.tiers)):
            tier = space.tiers[number]
            reach = min(tier.longest + spare, space.tiers[0].longest) if table else tier.longest + delay
            deadline = bucket_of(start + min(reach, space.max_spread), per_bucket) - bounds.first_bucket
            if deadline < 0:
                break
            if driving > tier.driving:
                continue
            deadline = min(deadline, space.deadlines - 1)
            owed = max(0, tier.breaks - breaks, tier.unpaid - may_be_unpaid)
            row = space.level_of[owed // MINUTE] * space.deadlines
            allowance = space.multiplier * (tier.driving - driving)
            to_come: float = np.float64(bounds.by_deadline[table, row + deadline])
            if space.multiplier:
                to_come = max(to_come, bounds.by_deadline[table + space.tables, row + deadline] - allowance)
            if len(space.surcharges.curves) and to_come + tier.price < least:
                curves = _curves(space, bounds.first_bucket, consumed, tier, table, deadline)
                cell = bounds.first_cell + row
                to_come = max(to_come, _surcharged(space, bounds.by_end[table], cell, curves, deadline))
                if space.multiplier and to_come + tier.price < least:
                    dualised = _surcharged(space, bounds.by_end[table + space.tables], cell, curves, deadline)
                    to_come = max(to_come, dualised - allowance)
            least = min(least, to_come + tier.price)
    return least


@hot_step
def _curves(
    space: StateSpace, first_bucket: int, consumed: Consumed, tier: Record, table: int, deadline: int
) -> tuple[int, int, int]:
    """Where to read the curves, so that they lie beside the task's row."""
    at, per_bucket = space.surcharges, 1 / space.bucket
    work = first_bucket - bucket_of(consumed.start + consumed.split_time + tier.most_unpaid, per_bucket)
    spread = first_bucket - bucket_of(consumed.start, per_bucket)
    if table or space.has_many_splits:
        return at.before_split + work, at.none, at.too_late - deadline
    return at.by_work + work, at.by_spread + spread, at.too_late - deadline


@hot_step
def _surcharged(space: StateSpace, table: Array, cell: int, curves: tuple[int, int, int], last: int) -> float:
    least = NEVER
    for part in range(0, last + 1, ROW):
        starts = as_int(curves[0] + part), as_int(curves[1] + part), as_int(curves[2] + part)
        least = min(least, least_sum(table, cell + part, space.surcharges.curves, starts))
    return float(least)
