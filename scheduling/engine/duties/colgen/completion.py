"""Completion bounds: the least that finishing a duty can still cost, by which pricing discards most labels.

A backward pass fills a table by task, break still owed and deadline. It keeps only the rules of the relaxed
state space, and rounds in the duty's favour. A limit on driving comes in through a Lagrangian multiplier.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ...control import Control
from ...jit import Array, hot_step, kernel, step
from ...spec import MINUTE
from ..graph import Graph
from ..tables import Work
from .state_space import DEADLINES, LEVELS, StateSpace

NEVER = np.float32(1e30)
WIDTH = 2 * DEADLINES + 1  # of a row with room to shift: impossible deadlines before it, its last value after


class Consumed(NamedTuple):
    """The resources of a label that its completion bound depends on."""

    start: int
    split_time: int
    breaks: int
    driving: int


@intrinsic
def _lower(_: Any, target: Any, at: Any, source: Any, start: Any, cost: Any) -> Any:
    """Lower the row of `target` at `at` to the row of `source` at `start` plus `cost`, as one vector.

    Left to itself the compiler does not vectorise so short a loop, and this is most of the pass.
    """

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = ir.VectorType(ir.FloatType(), DEADLINES)

        def address(number: int) -> Any:
            data = context.make_array(signature.args[number])(context, builder, values[number]).data
            return builder.bitcast(builder.gep(data, [values[number + 1]]), vector.as_pointer())

        single = builder.insert_element(ir.Constant(vector, None), values[4], ir.IntType(32)(0))
        everywhere = builder.shuffle_vector(
            single, single, ir.Constant(ir.VectorType(ir.IntType(32), DEADLINES), None)
        )
        old = builder.load(address(0), align=4)
        new = builder.fadd(builder.load(address(2), align=4), everywhere)
        builder.store(builder.select(builder.fcmp_ordered("<", new, old), new, old), address(0), align=4)

    return types.void(target, types.int64, source, types.int64, types.float32), build


def empty_bounds(space: StateSpace, task_count: int) -> Array:
    return np.empty(
        (space.tables * (2 if space.multiplier else 1), task_count * LEVELS * DEADLINES), np.float32
    )


def fill_bounds(
    work: Work, graph: Graph, order: Array, space: StateSpace, duals: Array, bounds: Array, control: Control
) -> None:
    """Left unfinished, and so of no use, once `control` says stop."""
    for number, table in enumerate(bounds):
        if control.should_stop():
            return
        dualised, may_split = divmod(number, space.tables)
        after_split = table if space.tables == 1 else bounds[number - 1] if may_split else table[:0]
        gains = duals - dualised * space.multiplier * work.tasks["driving"]
        _fill(work, graph, order, space, gains, table, after_split)


@step
def _pad(table: Array, j: int, padded: Array, offset: int) -> None:
    """Copy the rows of task `j` to where they can be read at a shift."""
    for level in range(LEVELS):
        source, target = (
            table[(j * LEVELS + level) * DEADLINES :][:DEADLINES],
            padded[offset + level * WIDTH + DEADLINES :],
        )
        for cell in range(len(source)):
            target[cell] = source[cell]
        target[DEADLINES] = source[DEADLINES - 1]


@kernel
def _fill(
    work: Work, graph: Graph, order: Array, space: StateSpace, gains: Array, table: Array, after_split: Array
) -> None:
    """For each task: the least reduced cost of all that follows it, in a duty that ends by each deadline."""
    rules, tasks, bucket = work.rules[0], work.tasks, space.bucket
    rate, most = rules.spread_price + rules.paid_price, len(space.level_of) - 1
    first_bucket = np.zeros(len(tasks), np.int64)
    for j in range(len(tasks)):
        task, row = tasks[j], table[j * LEVELS * DEADLINES : (j + 1) * LEVELS * DEADLINES]
        first_bucket[j] = task.start // bucket
        for cell in range(len(row)):
            row[cell] = NEVER
        if task.relief_after and not (space.tables == 2 and len(after_split)):
            for cell in range((task.end + task.sign_off) // bucket - first_bucket[j], DEADLINES):
                row[cell] = rate * task.sign_off + rules.travel_price * task.way_out

    padded = np.zeros(2 * LEVELS * WIDTH, np.float32)
    for cell in range(len(padded)):
        padded[cell] = NEVER
    for position in range(len(order) - 1, -1, -1):
        j = order[position]
        for level in range(LEVELS - 2, -1, -1):
            _lower(
                table,
                (j * LEVELS + level) * DEADLINES,
                table,
                (j * LEVELS + level + 1) * DEADLINES,
                np.float32(0),
            )
        for half in range(2 if rules.max_splits and len(after_split) else 1):
            _pad(after_split if half else table, j, padded, half * LEVELS * WIDTH)
        for number in range(graph.offsets[j], graph.offsets[j + 1]):
            arc = graph.arcs[number]
            shift, source = first_bucket[j] - first_bucket[arc.tail], DEADLINES
            cost = arc.cost - gains[j]
            if arc.split:
                if not len(after_split):
                    continue
                shift -= (min(arc.split, space.most_delay) + bucket - 1) // bucket
                source += LEVELS * WIDTH
            else:
                cost -= space.refund * arc.rest
            if shift < DEADLINES:
                minutes = min(most, (arc.rest + MINUTE - 1) // MINUTE)
                for level in range(LEVELS):
                    after = space.next_level[minutes, level]
                    if after >= 0:
                        at = (arc.tail * LEVELS + level) * DEADLINES
                        _lower(table, at, padded, source + after * WIDTH - shift, np.float32(cost))


@hot_step
def completion_bound(
    space: StateSpace, bounds: Array, j: int, first_bucket: int, consumed: Consumed
) -> float:
    """For a duty at task `j`, which starts in `first_bucket`."""
    start, split_time, breaks, driving = consumed
    least, per_bucket, origin = np.inf, 1 / space.bucket, start - first_bucket * space.bucket + 0.5
    delay = split_time if space.most_delay else 0
    # The table with a split to come delays deadlines as for the longest tier; a shorter one has more room.
    spare = max(0, space.longest_split - space.most_delay) if space.most_delay else 0
    for table in range(space.tables if split_time == 0 else 1):
        for number in range(len(space.tiers)):
            tier = space.tiers[number]
            reach = min(tier.longest + spare, space.tiers[0].longest) if table else tier.longest + delay
            bucket = int((origin + min(reach, space.max_spread)) * per_bucket + 1) - 1
            if bucket < 0:
                break
            if driving <= tier.driving:
                level = space.level_of[max(0, tier.breaks - breaks) // MINUTE]
                cell = (j * LEVELS + level) * DEADLINES + min(bucket, DEADLINES - 1)
                to_come = np.float64(bounds[table, cell])
                if space.multiplier:
                    allowance = space.multiplier * (tier.driving - driving)
                    to_come = max(to_come, bounds[table + space.tables, cell] - allowance)
                least = min(least, to_come + tier.price)
    return least
