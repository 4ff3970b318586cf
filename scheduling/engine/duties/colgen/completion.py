"""Completion bounds: the least that finishing a duty can still cost, by which pricing discards most labels.

A backward pass fills a table for each node of `spells`, by home, splits to come, break still owed and bucket
of ending. It keeps only the rules of the relaxed state space, and rounds in the duty's favour. A limit on
driving comes in through a Lagrangian multiplier, on a second copy of each table.
"""

from typing import NamedTuple

import numpy as np

from ...compiled.control import Control
from ...compiled.jit import Array, as_int, hot_step, lean_kernel, step
from ...rules.spec import MINUTE
from ..graph import Graph
from ..rule_table import typical_cost
from ..tables import Work
from .homes import Homes, homes_of
from .spells import Spells, first_node, list_moves, most_nodes, number_nodes, spells_of, surely_resets
from .state_space import Resolution, StateSpace, state_space_of
from .surcharges import PHASES
from .vectors import HIGHEST, LOWEST, ROW, fill_row, greater_row, least_sum, lower_row, lower_to_sum

# Cells have 16 bits. The most that any path gains is this many units, so a sum that stopped at the highest
# cell stays far above zero, whatever comes before it.
UNITS = 10_000
CHUNK = 2000  # tasks between looks at the clock


class Bounds(NamedTuple):
    space: StateSpace
    spells: Spells
    homes: Homes
    copy_size: int  # cells of one node without the multiplier
    node_size: int
    cells: Array  # a spare row, the nodes, and a spare row
    unit: float  # the cost of 1 in a cell
    first_split: int  # its price in those units, where the cells cannot hold it as a duty may have more
    curves: Array  # the surcharges in those units
    masks: Array  # a row of the lowest cell, between two of the highest
    scratch: Array  # two rows


class Consumed(NamedTuple):
    """The resources of a label that its completion bound depends on."""

    node: int
    home_group: int
    start: int
    splits: int
    split_time: int
    breaks: int
    longest: int
    may_be_unpaid: int
    driving: int


def empty_bounds(work: Work, resolution: Resolution) -> Bounds:
    homes = homes_of(work, resolution.homes if work.rules[0]["return_to_start"] else 1)
    space = state_space_of(work.rules, resolution._replace(homes=homes.sign_off.shape[1]))
    copy_size = space.homes * space.tables * space.levels * space.deadlines
    return Bounds(
        space=space,
        spells=spells_of(work, space.spell_rule, resolution.marks),
        homes=homes,
        copy_size=copy_size,
        node_size=copy_size * (2 if space.multiplier else 1),
        cells=np.empty(0, np.int16),
        unit=1.0,
        first_split=0,
        curves=np.empty(0, np.int16),
        masks=np.repeat(np.array([HIGHEST, LOWEST, HIGHEST], np.int16), space.deadlines),
        scratch=np.empty(2 * ROW, np.int16),
    )


def most_cells(bounds: Bounds) -> int:
    return most_nodes(bounds.spells) * bounds.node_size


def filled(
    bounds: Bounds, work: Work, graph: Graph, order: Array, duals: Array, split_price: float, control: Control
) -> Bounds:
    """`split_price` is for a first split. Left unfinished, and so of no use, once `control` says stop."""
    space, cells = bounds.space, bounds.cells
    first_split, split_price = (split_price, 0.0) if space.has_many_splits else (0.0, split_price)
    opened = number_nodes(work, graph, order, bounds.spells) * bounds.node_size + space.deadlines
    size = opened + space.deadlines
    if len(cells) < size:
        cells = _aligned(size + size // 8)
    cells[opened:size] = HIGHEST
    _clear(cells, 0, len(order) * bounds.node_size + space.deadlines)
    gain = _most_gain(graph, order, duals, split_price, space.refund, np.zeros(len(order)))
    unit = max(gain - space.least_price, 2 * typical_cost(work.rules[0])) / UNITS
    curves = np.minimum(np.floor(space.surcharges.ravel() / unit), HIGHEST).astype(np.int16)
    bounds = bounds._replace(cells=cells, unit=unit, first_split=int(first_split / unit), curves=curves)
    backwards = order[::-1].copy()
    for first in range(0, len(order), CHUNK):
        if not control.should_stop():
            heads = backwards[first : first + CHUNK]
            opened = _fill(work, graph, heads, bounds, duals, split_price, opened)
    return bounds


def _aligned(size: int) -> Array:
    """Rows that straddle cache lines take twice as long."""
    cells = np.empty(size + ROW, np.int16)
    return cells[-cells.ctypes.data % (2 * ROW) // 2 :][:size]


@lean_kernel
def _most_gain(
    graph: Graph, order: Array, duals: Array, split_price: float, refund: float, gains: Array
) -> float:
    """On any path at all."""
    most = 0.0
    for position in range(len(order)):
        j, best = order[position], 0.0
        for number in range(graph.offsets[j], graph.offsets[j + 1]):
            arc = graph.arcs[number]
            best = max(best, gains[arc.tail] - arc.cost + (-split_price if arc.split else refund * arc.rest))
        gains[j] = best + duals[j]
        most = max(most, gains[j])
    return most


@lean_kernel
def _clear(cells: Array, first: int, end: int) -> None:
    for at in range(first, end, ROW):
        fill_row(cells, at, HIGHEST)


@lean_kernel
def _fill(
    work: Work, graph: Graph, heads: Array, bounds: Bounds, duals: Array, split_price: float, opened: int
) -> int:
    """For each node: the least reduced cost of all that follows it, by the bucket in which the duty ends.

    A split to come is taken off that time, up to `most_delay`. Cells before `opened` are cleared only when
    they are needed, and so are still in the cache. Returns how far that has got.
    """
    space, spells, per_bucket = bounds.space, bounds.spells, 1 / bounds.space.bucket
    for position in range(len(heads)):
        j = as_int(heads[position])
        task, fresh = work.tasks[j], first_node(spells, j)
        opened = _open(bounds, as_int(spells.firsts[j]), opened)
        _add_endings(work, bounds, j)
        _pass_down(bounds, j)
        first_bucket, dualised = task.start // space.bucket, space.multiplier * task.driving
        for number in range(graph.offsets[j], graph.offsets[j + 1]):
            arc = graph.arcs[number]
            shift = first_bucket - bucket_of(work.tasks[arc.tail].start, per_bucket)
            cost = arc.cost - duals[j] + (split_price if arc.split else -space.refund * arc.rest)
            if arc.split:
                shift -= bucket_of(min(arc.split, space.most_delay) + space.bucket - 1, per_bucket)
            if shift >= space.deadlines:
                continue
            added = _units(cost, 1 / bounds.unit), _units(cost + dualised, 1 / bounds.unit)
            resets = surely_resets(work, spells, arc)
            kind = as_int(arc.split > 0), min(space.steps.shape[1] - 1, (arc.rest + MINUTE - 1) // MINUTE)
            steps = space.steps[kind][: space.step_counts[kind][as_int(not resets)]]
            for move in range(1 if resets else list_moves(work, spells, as_int(arc.tail), j)):
                tail, head = as_int(arc.tail), fresh
                if not resets:
                    tail, head = spells.moves[move].node, spells.nodes[j, spells.moves[move].state]
                    opened = _open(bounds, tail, opened)
                _follow(bounds, _first_cell(bounds, tail), _first_cell(bounds, head), steps, shift, added)
    return opened


@hot_step
def _open(bounds: Bounds, node: int, opened: int) -> int:
    """The row before a node's is read too, under a mask."""
    first = node * bounds.node_size
    if first < opened and node >= len(bounds.spells.own):
        _clear(bounds.cells, max(first, _first_cell(bounds, len(bounds.spells.own))), opened)
        return first
    return opened


@hot_step
def _follow(bounds: Bounds, tail: int, head: int, steps: Array, shift: int, added: tuple[int, int]) -> None:
    cells, deadlines = bounds.cells, bounds.space.deadlines
    for copy in range(1 + (bounds.node_size > bounds.copy_size)):
        at, start, cost = tail + copy * bounds.copy_size, head + copy * bounds.copy_size, added[copy]
        for part in range(max(0, shift) // ROW * ROW, deadlines, ROW):
            for pair in range(len(steps)):
                target, source = at + part + steps[pair, 0], start + part - shift + steps[pair, 1]
                lower_to_sum(cells, target, cells, source, bounds.masks, deadlines + part - shift, cost)
        # Rounding a split up can put an end before the tail's first bucket.
        for pair in range(len(steps) if shift < 0 else 0):
            target = at + steps[pair, 0]
            cells[target] = min(cells[target], cells[start + steps[pair, 1]] + cost)


@step
def _add_endings(work: Work, bounds: Bounds, j: int) -> None:
    rules, task, space = work.rules[0], work.tasks[j], bounds.space
    rate, first_bucket = rules.spread_price + rules.paid_price, task.start // space.bucket
    groups, home_size = space.homes, space.tables * space.levels * space.deadlines
    for table in range(bounds.node_size // home_size if task.relief_after else 0):
        sign_off = bounds.homes.sign_off[j, table % groups]
        row = _first_cell(bounds, j) + table * home_size
        cell = (task.end + sign_off) // space.bucket - first_bucket
        last = (task.end + sign_off + bounds.homes.most_detour) // space.bucket - first_bucket
        # The way back to another home of the group may take longer, and so earn more of the guarantee.
        for later in range(cell, min(last + 1, space.deadlines)):
            time = max(sign_off, (first_bucket + later) * space.bucket - task.end)
            cost = _units(rate * time + rules.travel_price * task.way_out, 1 / bounds.unit)
            bounds.cells[row + later] = min(bounds.cells[row + later], cost)


@step
def _pass_down(bounds: Bounds, j: int) -> None:
    """What is open to a longer spell, or to a duty that owes more break, is open to the others too."""
    space, spells, cells = bounds.space, bounds.spells, bounds.cells
    for first in range(_first_cell(bounds, j), _first_cell(bounds, j + 1), bounds.copy_size):
        for part in range(first, first + space.deadlines, ROW):
            for pair in range(len(space.harder)):
                lower_row(cells, part + space.harder[pair, 0], cells, part + space.harder[pair, 1])
    marks = spells.marks.shape[1]
    for shortest in range(0, spells.nodes.shape[1], marks):
        longer = j
        for state in range(shortest + marks - 1, shortest - 1, -1):
            node = as_int(spells.nodes[j, state])
            if 0 <= node != longer:
                at, start, longer = _first_cell(bounds, node), _first_cell(bounds, longer), node
                for part in range(0, bounds.node_size, ROW):
                    lower_row(cells, at + part, cells, start + part)


@hot_step
def _first_cell(bounds: Bounds, node: int) -> int:
    return bounds.space.deadlines + node * bounds.node_size


@hot_step
def _units(cost: float, per_unit: float) -> int:
    return int(max(LOWEST, min(HIGHEST, np.floor(cost * per_unit))))


@hot_step
def bucket_of(seconds: int, per_bucket: float) -> int:
    """Floor division without a division, which would be the slowest step of its loop."""
    return int(np.floor((seconds + 0.5) * per_bucket))


@step
def least_by_deadline(bounds: Bounds, j: int, target: Array) -> None:
    """Write the least bound of any label at task `j` that must end by each bucket, before tiers' prices."""
    space, spells, row, least = bounds.space, bounds.spells, bounds.scratch, HIGHEST
    marks = spells.marks.shape[1]
    for part in range(0, space.deadlines, ROW):
        fill_row(row, 0, HIGHEST)
        for shortest in range(0, spells.nodes.shape[1], marks):
            state = shortest
            while state < shortest + marks - 1 and spells.nodes[j, state] < 0:
                state += 1
            first = _first_cell(bounds, as_int(spells.nodes[j, state])) + part
            for table in range(space.homes * space.tables if spells.nodes[j, state] >= 0 else 0):
                lower_row(row, 0, bounds.cells, first + table * space.levels * space.deadlines)
        for lane in range(ROW):
            least = min(least, row[lane])
            target[part + lane] = least * bounds.unit
    target[space.deadlines] = least * bounds.unit


@hot_step
def completion_bound(bounds: Bounds, first_bucket: int, consumed: Consumed, rough: int) -> float:
    """For a duty whose last task starts in `first_bucket`. A `rough` bound leaves out the guarantee."""
    space, cells, row, least = bounds.space, bounds.cells, bounds.scratch, HIGHEST
    spread, per_bucket = first_bucket * space.bucket - consumed.start, 1 / space.bucket
    if spread > space.max_spread:
        return np.inf
    length, table_size = spread - consumed.split_time, space.levels * space.deadlines
    by_spread, by_length = _curve_start(space, spread), _curve_start(space, length)
    curve_size = PHASES * space.surcharges.shape[3]
    first = _first_cell(bounds, consumed.node) + consumed.home_group * space.tables * table_size
    lacks_long = consumed.longest < space.long_break
    lanes = min(space.deadlines, bucket_of(space.tiers[0].longest - length, per_bucket) + 1)
    for table in range(max(1, space.tables - consumed.splits)):
        may_split = table > 0 or (space.tables == 1 and space.has_many_splits)
        curves = (2 * rough + may_split) * (1 + len(space.tiers)) * curve_size
        split_price = bounds.first_split if table and not consumed.splits else 0
        for part in range(0, lanes, ROW):
            fill_row(row, 0, HIGHEST)
            for number in range(len(space.tiers)):
                tier = space.tiers[number]
                if consumed.driving > tier.driving:
                    continue
                owed = max(0, tier.breaks - consumed.breaks, tier.unpaid - consumed.may_be_unpaid)
                level = space.row_of[as_int(tier.needs_long & lacks_long), owed // MINUTE]
                at = first + table * table_size + level + part
                curve = curves + (1 + number) * curve_size + by_length + part
                if space.multiplier:
                    allowance = space.multiplier * (tier.driving - consumed.driving)
                    added = _units(-allowance, 1 / bounds.unit)
                    greater_row(row, ROW, cells, at, cells, at + bounds.copy_size, added)
                    lower_to_sum(row, 0, row, ROW, bounds.curves, curve, LOWEST)
                else:
                    lower_to_sum(row, 0, cells, at, bounds.curves, curve, LOWEST)
            least = min(least, least_sum(row, 0, bounds.curves, curves + by_spread + part) + split_price)
    return least * bounds.unit


@hot_step
def _curve_start(space: StateSpace, length: int) -> int:
    phases = bucket_of(length + space.bucket, PHASES / space.bucket)
    return phases % PHASES * space.surcharges.shape[3] + phases // PHASES
