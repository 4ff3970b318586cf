"""A lower bound on what finishing a duty can still cost, which lets pricing discard most labels.

One backward pass fills a table by task, break still owed and deadline. It keeps the limits on length and the
breaks owed in total, rounds both in the duty's favour, and ignores every other rule.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ..spec import MINUTE
from .compiled import Array, Record, kernel, step
from .graph import Graph
from .tables import NO_LIMIT, Work

LANES = 40  # deadlines; a multiple of the processor's vector width
LEVELS = 5  # amounts of break still owed
NEVER = np.float32(1e30)


class Horizon(NamedTuple):
    lane: int  # seconds per lane
    net_of_splits: bool  # whether a split pushes the deadline back
    tiers: Array  # rows of (longest duty, break owed), longest first
    tier_prices: Array
    level_of: Array  # minutes owed -> level
    next_level: Array  # minutes of break x level -> level after it, or -1 where the next level up stands in
    refund: float  # per second of break, where all of it is unpaid
    credit: float  # or else the most that unpaid breaks can save


def horizon_of(rules: Record) -> Horizon:
    most_unpaid = int(max(rules["unpaid_cap"], rules["centred_cap"]))
    longest = int(min(rules["max_spread"], min(rules["max_work"], rules["max_paid"]) + most_unpaid))
    has_splits = rules["max_splits"] > 0
    net = bool(has_splits and longest < rules["max_spread"])
    owed = [  # (least length from which it is certain, total)
        (least + (min(most_unpaid, total) if measure else 0), total)
        for measure, least, total, _ in rules["owed"][: rules["owed_count"]].tolist()
        if measure == 0 or (measure == 1 and (net or not has_splits))
    ]
    limits = {longest, *(least - 1 for least, _ in owed)} | (
        {int(rules["long_spread"])} if rules["long_price"] else set()
    )
    tiers = [
        (limit, max((total for least, total in owed if least <= limit), default=0))
        for limit in sorted(limits, reverse=True)
        if 0 <= limit <= longest
    ]
    most = tiers[0][1] // MINUTE
    amounts = np.sort([0, min(1, most), most // 2, 2 * most // 3, most])
    minutes = np.arange(most + 1)
    level_of = np.searchsorted(amounts, minutes, side="right") - 1
    level_of[0] = 0
    next_level = level_of[np.maximum(0, amounts - minutes[:, None])]
    next_level[:, :-1][next_level[:, :-1] == next_level[:, 1:]] = -1
    uncapped = most_unpaid >= NO_LIMIT
    return Horizon(
        lane=longest // (LANES - 2) + 1,
        net_of_splits=net,
        tiers=np.array(tiers, np.int64),
        tier_prices=np.array(
            [rules["long_price"] * (limit > rules["long_spread"]) for limit, _ in tiers], float
        ),
        level_of=level_of.astype(np.int64),
        next_level=next_level.astype(np.int64),
        refund=float(rules["paid_price"]) if uncapped else 0.0,
        credit=0.0 if uncapped else float(rules["paid_price"]) * most_unpaid,
    )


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


def empty_table(task_count: int) -> Array:
    return np.empty(task_count * LEVELS * LANES, np.float32)


@kernel
def fill_table(work: Work, graph: Graph, order: Array, horizon: Horizon, duals: Array, table: Array) -> None:
    """For each task: the least reduced cost of all that follows it, in a duty that ends by each deadline."""
    rules, tasks, lane = work.rules[0], work.tasks, horizon.lane
    rate, most = rules.spread_price + rules.paid_price, len(horizon.level_of) - 1
    first_lane = np.zeros(len(tasks), np.int64)
    for j in range(len(tasks)):
        task, row = tasks[j], table[j * LEVELS * LANES : (j + 1) * LEVELS * LANES]
        first_lane[j] = task.start // lane
        for cell in range(len(row)):
            row[cell] = NEVER
        if task.relief_after:
            sign_off = 0 if rules.return_to_start else task.sign_off
            for cell in range((task.end + sign_off) // lane - first_lane[j], LANES):
                row[cell] = rate * sign_off

    width = 2 * LANES + 1  # a row with room to shift: impossible deadlines before it, its last value after
    padded = np.zeros(LEVELS * width, np.float32)
    for cell in range(len(padded)):
        padded[cell] = NEVER
    for position in range(len(order) - 1, -1, -1):
        j = order[position]
        for level in range(LEVELS - 1, -1, -1):
            at = (j * LEVELS + level) * LANES
            if level < LEVELS - 1:
                _lower(table, at, table, at + LANES, np.float32(0))
            source, target = table[at : at + LANES], padded[level * width + LANES : (level + 1) * width]
            for cell in range(len(source)):
                target[cell] = source[cell]
            target[LANES] = source[LANES - 1]
        for number in range(graph.offsets[j], graph.offsets[j + 1]):
            arc = graph.arcs[number]
            shift = first_lane[j] - first_lane[arc.tail]
            if arc.split and horizon.net_of_splits:
                shift -= (arc.split + lane - 1) // lane
            if shift < LANES:
                cost = np.float32(arc.cost - duals[j] - (0.0 if arc.split else horizon.refund * arc.rest))
                minutes = min(most, (arc.rest + MINUTE - 1) // MINUTE)
                for level in range(LEVELS):
                    after = horizon.next_level[minutes, level]
                    if after >= 0:
                        _lower(
                            table,
                            (arc.tail * LEVELS + level) * LANES,
                            padded,
                            after * width + LANES - shift,
                            cost,
                        )


@step
def least_to_come(horizon: Horizon, table: Array, j: int, first_lane: int, start: int, breaks: int) -> float:
    """For a duty at task `j` that began at `start` (later by its splits, if they count) and has had `breaks`."""
    least = np.inf
    for tier in range(len(horizon.tiers)):
        lane = int(np.floor((start + horizon.tiers[tier, 0]) / horizon.lane)) - first_lane
        if lane < 0:
            break
        level = horizon.level_of[max(0, horizon.tiers[tier, 1] - breaks) // MINUTE]
        least = min(
            least, table[(j * LEVELS + level) * LANES + min(lane, LANES - 1)] + horizon.tier_prices[tier]
        )
    return least
