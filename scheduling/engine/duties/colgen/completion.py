"""A lower bound on what finishing a duty can still cost, which lets pricing discard most labels.

A backward pass fills a sheet by task, break still owed and deadline. It keeps only the rules of the horizon,
and rounds in the duty's favour. A limit on driving is brought in by a toll on it, as a Lagrangian relaxation.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ...control import Control
from ...jit import Array, hot_step, kernel, step
from ...spec import MINUTE
from ..graph import Graph
from ..tables import Work
from .horizon import LANES, LEVELS, Horizon

NEVER = np.float32(1e30)
WIDTH = 2 * LANES + 1  # of a row with room to shift: impossible deadlines before it, its last value after


@intrinsic
def _lower(_: Any, target: Any, at: Any, source: Any, start: Any, cost: Any) -> Any:
    """target[at:at + LANES] = minimum(itself, source[start:start + LANES] + cost), as vector instructions.

    Left to itself the compiler does not vectorise so short a loop, and this is most of the pass.
    """

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = ir.VectorType(ir.FloatType(), LANES)

        def address(number: int) -> Any:
            data = context.make_array(signature.args[number])(context, builder, values[number]).data
            return builder.bitcast(builder.gep(data, [values[number + 1]]), vector.as_pointer())

        single = builder.insert_element(ir.Constant(vector, None), values[4], ir.IntType(32)(0))
        everywhere = builder.shuffle_vector(
            single, single, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
        )
        old = builder.load(address(0), align=4)
        new = builder.fadd(builder.load(address(2), align=4), everywhere)
        builder.store(builder.select(builder.fcmp_ordered("<", new, old), new, old), address(0), align=4)

    return types.void(target, types.int64, source, types.int64, types.float32), build


def empty_outlook(horizon: Horizon, task_count: int) -> Array:
    return np.empty((horizon.sheets * (2 if horizon.toll else 1), task_count * LEVELS * LANES), np.float32)


def fill_outlook(
    work: Work, graph: Graph, order: Array, horizon: Horizon, duals: Array, outlook: Array, control: Control
) -> None:
    """Left unfinished, and so of no use, once `control` says stop."""
    for number, sheet in enumerate(outlook):
        if control.should_stop():
            return
        tolled, may_split = divmod(number, horizon.sheets)
        after_split = sheet if horizon.sheets == 1 else outlook[number - 1] if may_split else sheet[:0]
        gains = duals - tolled * horizon.toll * work.tasks["driving"]
        _fill(work, graph, order, horizon, gains, sheet, after_split)


@step
def _pad(sheet: Array, j: int, padded: Array, offset: int) -> None:
    for level in range(LEVELS):
        source, target = (
            sheet[(j * LEVELS + level) * LANES :][:LANES],
            padded[offset + level * WIDTH + LANES :],
        )
        for cell in range(len(source)):
            target[cell] = source[cell]
        target[LANES] = source[LANES - 1]


@kernel
def _fill(
    work: Work, graph: Graph, order: Array, horizon: Horizon, gains: Array, sheet: Array, after_split: Array
) -> None:
    """For each task: the least reduced cost of all that follows it, in a duty that ends by each deadline."""
    rules, tasks, lane = work.rules[0], work.tasks, horizon.lane
    rate, most = rules.spread_price + rules.paid_price, len(horizon.level_of) - 1
    first_lane = np.zeros(len(tasks), np.int64)
    for j in range(len(tasks)):
        task, row = tasks[j], sheet[j * LEVELS * LANES : (j + 1) * LEVELS * LANES]
        first_lane[j] = task.start // lane
        for cell in range(len(row)):
            row[cell] = NEVER
        if task.relief_after and not (horizon.sheets == 2 and len(after_split)):
            sign_off = 0 if rules.return_to_start else task.sign_off
            for cell in range((task.end + sign_off) // lane - first_lane[j], LANES):
                row[cell] = rate * sign_off

    padded = np.zeros(2 * LEVELS * WIDTH, np.float32)
    for cell in range(len(padded)):
        padded[cell] = NEVER
    for position in range(len(order) - 1, -1, -1):
        j = order[position]
        for level in range(LEVELS - 2, -1, -1):
            _lower(
                sheet, (j * LEVELS + level) * LANES, sheet, (j * LEVELS + level + 1) * LANES, np.float32(0)
            )
        for half in range(2 if rules.max_splits and len(after_split) else 1):
            _pad(after_split if half else sheet, j, padded, half * LEVELS * WIDTH)
        for number in range(graph.offsets[j], graph.offsets[j + 1]):
            arc = graph.arcs[number]
            shift, source = first_lane[j] - first_lane[arc.tail], LANES
            cost = arc.cost - gains[j]
            if arc.split:
                if not len(after_split):
                    continue
                shift -= (min(arc.split, horizon.most_delay) + lane - 1) // lane
                source += LEVELS * WIDTH
            else:
                cost -= horizon.refund * arc.rest
            if shift < LANES:
                minutes = min(most, (arc.rest + MINUTE - 1) // MINUTE)
                for level in range(LEVELS):
                    after = horizon.next_level[minutes, level]
                    if after >= 0:
                        at = (arc.tail * LEVELS + level) * LANES
                        _lower(sheet, at, padded, source + after * WIDTH - shift, np.float32(cost))


@hot_step
def least_to_come(
    horizon: Horizon,
    outlook: Array,
    j: int,
    first_lane: int,
    start: int,
    split_time: int,
    breaks: int,
    driving: int,
) -> float:
    """For a duty at task `j` that began at `start` and has had so much of splits, breaks and driving."""
    least, per_lane, origin = np.inf, 1 / horizon.lane, start - first_lane * horizon.lane + 0.5
    delay = split_time if horizon.most_delay else 0
    # The sheet with a split to come delays deadlines as for the longest tier; a shorter one has more room.
    spare = max(0, horizon.longest_split - horizon.most_delay) if horizon.most_delay else 0
    for sheet in range(horizon.sheets if split_time == 0 else 1):
        for number in range(len(horizon.tiers)):
            tier = horizon.tiers[number]
            reach = min(tier.longest + spare, horizon.tiers[0].longest) if sheet else tier.longest + delay
            lane = int((origin + min(reach, horizon.max_spread)) * per_lane + 1) - 1
            if lane < 0:
                break
            if driving <= tier.driving:
                level = horizon.level_of[max(0, tier.breaks - breaks) // MINUTE]
                cell = (j * LEVELS + level) * LANES + min(lane, LANES - 1)
                to_come = outlook[sheet, cell] + 0.0
                if horizon.toll:
                    allowance = horizon.toll * (tier.driving - driving)
                    to_come = max(to_come, outlook[sheet + horizon.sheets, cell] - allowance)
                least = min(least, to_come + tier.price)
    return least
