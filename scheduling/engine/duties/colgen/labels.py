"""The forward pass of pricing: partial duties (labels) are extended task by task, most promising first."""

from typing import NamedTuple

import numpy as np

from ...jit import Array, Record, hot_step, kernel, step
from ..graph import Graph
from ..judge import STATE, Link, begin, extend, finish, link, pattern_progress
from ..records import INT, SINGLE, record_type
from ..tables import Work
from .completion import least_to_come
from .dominance import Dominance, dominates
from .horizon import LANES, LEVELS, Horizon

CANDIDATE = record_type(rank=SINGLE, parent=INT, arc=INT, group=INT)
SUMMARY = record_type(estimate=SINGLE, last_lane=INT)  # of a label, for the quick first test
GROUPS = 16  # by break taken and continuous driving, so that cheap but tired labels do not crowd out the rest
ENDINGS = 2  # duties offered per last task


class Search(NamedTuple):
    start_cost: float
    beam: int  # labels kept per task, and per group of them
    group_beam: int
    exhaustive: bool  # discard only by dominance, and record what the beam cuts off
    change_toll: float  # on a label's rank, where the outlook would squander the changes allowed
    warming: int  # the best so many labels of a task warm their arcs
    free: int  # candidates per task that are taken as they come, before they must win a cell


class Labels(NamedTuple):
    states: Array
    summaries: Array
    spans: Array  # each task's first label, and one past its last
    used: Array  # one number
    endings: Array  # per task, the labels of its best finished duties
    ending_costs: Array  # their reduced costs
    cut_off: Array  # per task, a lower bound on any duty through a label that the beam dropped


def empty_labels(task_count: int, capacity: int) -> Labels:
    return Labels(
        np.empty(capacity + 1, STATE),
        np.empty(capacity + 1, SUMMARY),
        np.zeros((task_count, 2), np.int32),
        np.zeros(1, np.int64),
        np.full((task_count, ENDINGS), -1, np.int32),
        np.full((task_count, ENDINGS), np.inf),
        np.full(task_count, np.inf),
    )


@step
def _sift(heap: Array, position: int, size: int) -> None:
    """The slot at `size` is scratch."""
    heap[size] = heap[position]
    while 2 * position + 1 < size:
        child = 2 * position + 1
        if child + 1 < size and heap[child + 1].rank < heap[child].rank:
            child += 1
        if heap[child].rank >= heap[size].rank:
            break
        heap[position], position = heap[child], child
    heap[position] = heap[size]


@hot_step
def _driven(rules: Record, old: Record, gap: Link, task: Record) -> int:
    """Continuous driving after `task`, or -1 if a pause is plainly overdue: a preview of `extend`."""
    if not (gap.is_break or gap.is_split) and task.end - old.stretch_start > rules.max_stretch:
        return -1
    driven = task.driving + (0 if pattern_progress(rules, old.pattern_parts, gap) < 0 else old.continuous)
    return -1 if driven > rules.driving_cap and not rules.ratio_suffices else int(driven)


@hot_step
def _group(rules: Record, what: Dominance, breaks: int, driven: int) -> int:
    enough = max(what.enough_breaks, 3 * rules.min_break)
    taken = (breaks > 0) + (3 * breaks >= 2 * enough) + (breaks >= enough)
    return int(4 * taken + (3 * driven > rules.driving_cap) + (3 * driven > 2 * rules.driving_cap))


@kernel
def extend_labels(
    work: Work,
    graph: Graph,
    order: Array,
    duals: Array,
    horizon: Horizon,
    outlook: Array,
    what: Dominance,
    search: Search,
    labels: Labels,
    heap: Array,
) -> None:
    """Label the tasks of `order`, whose predecessors are done, and warm the arcs that kept labels took."""
    rules, travel, tasks, arcs = work.rules[0], work.travel, work.tasks, graph.arcs
    states, summaries, spans, used = labels.states, labels.summaries, labels.spans, labels.used[0]
    rate, longest = rules.spread_price + rules.paid_price, horizon.tiers[0].longest
    slot_of, group_sizes = np.zeros(LANES * GROUPS, np.int64), np.zeros(GROUPS, np.int64)
    row = np.zeros(LANES, np.float32)  # the task's most hopeful outlook, by deadline
    hopeless = -horizon.least_price  # only duties of negative reduced cost are wanted
    for j in order:
        task, size = tasks[j], 0
        first_lane = task.start // horizon.lane
        for lane in range(LANES):
            cell = j * LEVELS * LANES + lane
            row[lane] = min(outlook[0, cell], outlook[horizon.sheets - 1, cell])
        opening = search.start_cost + rate * (task.sign_on + task.end - task.start) - duals[j]
        start, none = task.start - task.sign_on, size + 0
        rank = opening + least_to_come(
            horizon, outlook, j + 0, first_lane, start, none, none, task.driving + 0
        )
        if rank < 0 and task.relief_before:
            heap[0].rank, heap[0].parent, heap[0].arc, heap[0].group = rank, -1, -1, GROUPS - 1
            size = 1

        for number in range(graph.offsets[j], graph.offsets[j + 1]):
            arc = arcs[number]
            gap = link(rules, travel, tasks[arc.tail], task)
            cost, shift = arc.cost - duals[j], first_lane
            if arc.split:
                shift -= (min(arc.split, horizon.most_delay) + horizon.lane - 1) // horizon.lane
            else:
                cost -= horizon.refund * arc.rest
            for parent in range(spans[arc.tail, 0], spans[arc.tail, 1]):
                lane, estimate = summaries[parent].last_lane - shift, summaries[parent].estimate + cost
                if lane < 0 or estimate + row[min(lane, LANES - 1)] >= hopeless:
                    continue
                old = states[parent]
                if arc.split and old.splits == rules.max_splits:
                    continue
                driven = _driven(rules, old, gap, task)
                if driven < 0:
                    continue
                split_time, breaks, driving = (
                    old.split_time + arc.split,
                    old.breaks + arc.rest,
                    old.driving + task.driving,
                )
                rank = estimate + least_to_come(
                    horizon, outlook, j + 0, first_lane, old.start + 0, split_time, breaks, driving
                )
                if rank >= 0:
                    continue
                slot, group = size, 0
                if not search.exhaustive:  # keep one candidate per cell of deadline and group
                    rank += search.change_toll * (old.changes + gap.is_change)
                    group = _group(rules, what, breaks, driven)
                    cell = min(lane, LANES - 1) * GROUPS + group
                    if slot_of[cell] and size >= search.free:
                        slot = slot_of[cell] - 1
                        if heap[slot].rank <= rank:
                            continue
                    slot_of[cell] = slot + 1
                heap[slot].rank, heap[slot].parent, heap[slot].arc, heap[slot].group = (
                    rank,
                    parent,
                    number,
                    group,
                )
                size += slot == size

        for cell in range(len(slot_of) if size else 0):
            slot_of[cell] = 0
        for group in range(GROUPS):
            group_sizes[group] = 0
        for position in range(size // 2 - 1, -1, -1):
            _sift(heap, position, size)
        spans[j, 0] = used
        most = min(used + search.beam, len(states) - 1)
        while size:
            rank, parent, number, group = heap[0].rank, heap[0].parent, heap[0].arc, heap[0].group
            if used == most:
                labels.cut_off[j] = rank
                break
            size -= 1
            heap[0] = heap[size]
            _sift(heap, size - size, size)
            if group_sizes[group] == search.group_beam and not search.exhaustive:
                continue
            new = states[used]
            if parent < 0:
                alive = begin(rules, new, task)
                new.dual_sum, new.estimate = duals[j], opening
            else:
                old = states[parent]
                alive = extend(rules, old, new, link(rules, travel, tasks[old.task], task), task)
                new.parent, new.dual_sum, new.estimate = (
                    parent,
                    old.dual_sum + duals[j],
                    old.estimate + arcs[number].cost - duals[j],
                )
            other = spans[j, 0]
            while alive and other < used:
                alive = not dominates(rules, what, states[other], new)
                other += 1
            if not alive:
                continue
            new.task = j
            summaries[used].estimate = new.estimate - horizon.refund * new.plain_breaks
            reach = min(longest + (new.split_time if horizon.most_delay else 0), horizon.max_spread)
            summaries[used].last_lane = (new.start + reach) // horizon.lane
            if summaries[used].estimate < hopeless:
                _offer(rules, travel, task, labels, used)
            if number >= 0 and used - spans[j, 0] < search.warming:
                graph.active[number] = max(graph.active[number], 1)
            group_sizes[group] += 1
            used += 1
        spans[j, 1] = used
    labels.used[0] = used


@step
def _offer(rules: Record, travel: Array, task: Record, labels: Labels, label: int) -> None:
    """Keep the label if it finishes as one of the best duties that end at its task."""
    state = labels.states[label]
    verdict = finish(rules, travel, labels.states, state, task)
    reduced, costs, endings = (
        verdict.cost - state.dual_sum,
        labels.ending_costs[state.task],
        labels.endings[state.task],
    )
    if verdict.legal and reduced < min(0.0, costs[ENDINGS - 1]):
        place = ENDINGS - 1
        while place and reduced < costs[place - 1]:
            costs[place], endings[place] = costs[place - 1], endings[place - 1]
            place -= 1
        costs[place], endings[place] = reduced, label
