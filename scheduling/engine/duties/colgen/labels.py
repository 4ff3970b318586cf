"""Pricing as a resource-constrained shortest path: partial duties (labels) are extended task by task.

The ways to reach a task are ranked by reduced cost plus completion bound, and the best become labels.
"""

from typing import NamedTuple

import numpy as np

from ...compiled.jit import Array, Record, as_int, hot_step, lean_kernel, step
from ...compiled.roads import Roads
from ..graph import Graph
from ..judge import STATE, begin, extend, finish, has_room, link, pattern_progress
from ..records import INT, SINGLE, record_type
from ..tables import Work
from .completion import Bounds, Consumed, bucket_of, completion_bound, least_by_deadline
from .dominance import RESOURCES, Dominance, describe, dominates, doubt_unpaid
from .screening import SHARED, SUMMARY, best_of, empty_shared, likeness_of, place_of, summarise
from .spells import NO_NODE, first_node, node_after, surely_resets
from .state_space import StateSpace
from .vectors import ROW, any_sum_below

# A label not yet made: most are discarded before they are worth the full rules.
CANDIDATE = record_type(
    rank=SINGLE,  # the least reduced cost of any duty that it can become
    parent=INT,  # the label that it extends; -1 to begin a duty
    arc=INT,
    group=INT,
)
SPAN = record_type(first=INT, end=INT)
GROUPS = 16  # by break taken and continuous driving, so that cheap but tired labels do not crowd out the rest
NEVER = np.float32(1e30)
ENDINGS = 2  # duties offered per last task


class Search(NamedTuple):
    start_cost: float  # the least that any duty costs before its first task
    split_price: float  # what its first split adds to that
    beam: int  # labels kept per task
    group_beam: int  # and per group of them
    exhaustive: bool  # discard only by dominance, and lower a dual until what the beam drops is harmless
    change_penalty: float  # on a candidate's rank, as the completion bound would squander the changes allowed
    activating: int  # the best so many labels of a task keep their arcs active
    free: int  # candidates per task that are taken as they come, before they must win a cell


class Subproblem(NamedTuple):
    work: Work
    graph: Graph
    duals: Array
    bounds: Bounds
    dominance: Dominance
    search: Search


class Labels(NamedTuple):
    states: Array
    summaries: Array
    spans: Array  # per task, its labels
    used: Array  # one number
    endings: Array  # per task, the labels of its best finished duties
    ending_costs: Array  # their reduced costs
    best_estimates: Array  # per task and deadline, of its labels' summaries
    lowered: Array  # per task, by how much an exhaustive pass has lowered its dual


class Scratch(NamedTuple):
    """For one task at a time."""

    heap: Array  # of candidates
    slots: Array  # per cell of deadline and group, one more than its candidate's place in the heap
    group_sizes: Array
    best_bounds: Array  # per deadline, the task's least completion bound; after as many impossible ones
    shared: Array  # bounds, by likeness
    hopeful: Array  # the labels of one tail that pass the quick tests
    ranks: Array  # of the labels kept
    offers: Array  # their resources
    demand: Array  # of the newest


def empty_labels(task_count: int, capacity: int, space: StateSpace) -> Labels:
    return Labels(
        np.empty(capacity + 1, STATE),
        np.empty(capacity + 1, SUMMARY),
        np.zeros(task_count, SPAN),
        np.zeros(1, np.int64),
        np.full((task_count, ENDINGS), -1, np.int32),
        np.full((task_count, ENDINGS), np.inf),
        np.full(task_count * space.deadlines, NEVER),
        np.zeros(task_count),
    )


def empty_scratch(search: Search, bounds: Bounds) -> Scratch:
    space = bounds.space
    return Scratch(
        np.empty(space.deadlines * GROUPS + search.free + 2, CANDIDATE),
        np.zeros(space.deadlines * GROUPS, np.int64),
        np.zeros(GROUPS, np.int64),
        np.full(2 * space.deadlines + 1, NEVER),
        empty_shared(bounds) if search.exhaustive else np.zeros(0, SHARED),
        np.zeros(search.beam, np.int32),
        np.zeros(search.beam, np.float32),
        np.zeros(search.beam, RESOURCES),
        np.zeros(1, RESOURCES),
    )


@lean_kernel
def extend_labels(subproblem: Subproblem, order: Array, labels: Labels, scratch: Scratch) -> None:
    """Label the tasks of `order`, whose predecessors are done, and activate the arcs of the best labels."""
    for position in range(len(order)):
        j = as_int(order[position])
        size = _gather_candidates(subproblem, j, labels, scratch)
        _close(subproblem, j, labels, scratch, _keep_best(subproblem, j, labels, scratch, size))


@step
def _gather_candidates(subproblem: Subproblem, j: int, labels: Labels, scratch: Scratch) -> int:
    """Write the ways to reach task `j` that may still end at a negative reduced cost. Returns their count."""
    work, graph, duals, bounds, dominance, search = subproblem
    rules, tasks, task, space = work.rules[0], work.tasks, work.tasks[j], bounds.space
    heap, slots, best_bounds = scratch.heap, scratch.slots, scratch.best_bounds
    deadlines, per_bucket, size = space.deadlines, 1 / space.bucket, 0
    first_bucket = task.start // space.bucket
    least_by_deadline(bounds, j, best_bounds[deadlines:])

    none, start = as_int(0), task.start - task.sign_on
    node, home = first_node(bounds.spells, j), as_int(bounds.homes.group_of[task.home])
    fresh = Consumed(node, home, start, none, none, none, none, none, as_int(task.driving))
    rank = _opening(rules, search, task, duals[j]) + _bound(bounds, first_bucket, fresh)
    if rank < 0 and task.relief_before:
        heap[0].rank, heap[0].parent, heap[0].arc, heap[0].group = rank, -1, -1, GROUPS - 1
        size = 1

    for number in range(graph.offsets[j], graph.offsets[j + 1]):
        arc = graph.arcs[number]
        cost, shift = arc.cost - duals[j], first_bucket
        if arc.split:
            shift -= bucket_of(min(arc.split, space.most_delay) + space.bucket - 1, per_bucket)
            cost += 0.0 if space.has_many_splits else search.split_price
        else:
            cost -= space.refund * arc.rest
        # The quick test below, for all the tail's labels at once.
        start = deadlines - (shift - bucket_of(tasks[arc.tail].start, per_bucket))
        limit, is_hopeful = np.float32(-space.least_price - cost), False
        for part in range(0, deadlines if start > 0 else 0, ROW):
            at = arc.tail * deadlines + part
            is_hopeful |= any_sum_below(labels.best_estimates, at, best_bounds, start + part, limit)
        if not is_hopeful:
            continue
        is_screened, count = search.exhaustive and surely_resets(work, bounds.spells, arc), 0
        for parent in range(labels.spans[arc.tail].first, labels.spans[arc.tail].end):
            summary = labels.summaries[parent]
            deadline, estimate = min(summary.deadline - shift, deadlines - 1), summary.estimate + cost
            if deadline < 0 or estimate + best_bounds[deadlines + deadline] >= -space.least_price:
                continue
            if arc.split and summary.has_split and not space.has_many_splits:
                continue  # spares the look at its state, which is seldom in the cache
            if is_screened:
                likeness = likeness_of(bounds, summary, arc, first_bucket)
                shared = scratch.shared[place_of(bounds, likeness)]
                if shared.task != j:
                    best = best_of(bounds, likeness, fresh.node, first_bucket)
                    shared.task, shared.bound = j, completion_bound(bounds, first_bucket, best, as_int(1))
                if estimate + shared.bound >= 0:
                    continue
            scratch.hopeful[count], count = parent, count + 1
        if not count:
            continue
        gap = link(rules, work.travel, tasks[arc.tail], task)
        for parent in scratch.hopeful[:count]:
            summary, old = labels.summaries[parent], labels.states[parent]
            if not has_room(rules, old, gap, task):
                continue
            parts = pattern_progress(rules.continuous, as_int(old.pattern_parts), gap)
            node = node_after(rules, bounds.spells, j, old, gap, task, parts)
            if node == NO_NODE:
                continue
            consumed = Consumed(
                node,
                as_int(summary.home_group),
                as_int(old.start),
                old.splits + as_int(gap.is_split),
                old.split_time + arc.split,
                old.breaks + arc.rest,
                as_int(max(old.longest, arc.rest)),
                old.may_be_unpaid + (0 if arc.split else arc.rest),
                old.driving + task.driving,
            )
            rank = summary.estimate + cost + _bound(bounds, first_bucket, consumed)
            if arc.split and space.has_many_splits and not summary.has_split:
                rank += search.split_price
            if rank >= 0:
                continue
            slot, group = size, 0
            if not search.exhaustive:  # keep one candidate per cell of deadline and group
                rank += search.change_penalty * (old.changes + gap.is_change)
                continuous = task.driving + (0 if parts < 0 else old.continuous)
                group = _group(rules, dominance, consumed.breaks, continuous)
                cell = min(summary.deadline - shift, deadlines - 1) * GROUPS + group
                if slots[cell] and size >= search.free:
                    slot = slots[cell] - 1
                    if heap[slot].rank <= rank:
                        continue
                slots[cell] = slot + 1
            candidate = heap[slot]
            candidate.rank, candidate.parent, candidate.arc, candidate.group = rank, parent, number, group
            size += slot == size

    for cell in range(len(slots) if size and not search.exhaustive else 0):
        slots[cell] = 0
    return size


@step
def _keep_best(subproblem: Subproblem, j: int, labels: Labels, scratch: Scratch, size: int) -> float:
    """Make labels of the candidates, best first, unless a rule forbids one or another dominates it.

    Returns the least reduced cost that any duty could have which ends here or which the beam has dropped.
    """
    work, graph, duals, bounds, dominance, search = subproblem
    space = bounds.space
    rules, tasks, task, states = work.rules[0], work.tasks, work.tasks[j], labels.states
    heap, group_sizes, offers, demand = scratch.heap, scratch.group_sizes, scratch.offers, scratch.demand[0]
    for group in range(GROUPS):
        group_sizes[group] = 0
    for position in range(size // 2 - 1, -1, -1):
        _sift(heap, position, size)
    first = used = labels.used[0]
    most, dropped = min(first + search.beam, len(states) - 1), 0.0
    while size:
        rank, parent, number, group = heap[0].rank, heap[0].parent, heap[0].arc, heap[0].group
        if used == most:
            dropped = rank
            break
        size -= 1
        heap[0] = heap[size]
        _sift(heap, as_int(0), size)
        if group_sizes[group] == search.group_beam and not search.exhaustive:
            continue
        new = states[used]
        if parent < 0:
            alive = begin(rules, new, task)
            new.dual_sum, new.estimate = duals[j], _opening(rules, search, task, duals[j])
        else:
            old = states[parent]
            alive = extend(rules, old, new, link(rules, work.travel, tasks[old.task], task), task)
            new.parent, new.dual_sum = parent, old.dual_sum + duals[j]
            new.estimate = old.estimate + graph.arcs[number].cost - duals[j]
            new.estimate += search.split_price * (new.splits > old.splits == 0)
        if not alive:
            continue
        offer, other = offers[used - first], first
        describe(rules, dominance, new, as_int(task.end), demand, offer)
        while other < used and not dominates(rules, offers[other - first], demand, states[other], new):
            other += 1
        if other < used:
            continue
        new.task, summary = j, labels.summaries[used]
        summarise(bounds, new, summary)
        scratch.ranks[used - first] = rank
        if search.exhaustive and (new.may_be_unpaid or new.may_be_central):
            doubt_unpaid(rules, states, new, _earliest_end(space, scratch.best_bounds, task, summary), offer)
        if summary.estimate < -space.least_price:
            _offer(rules, work.travel, task, labels, used)
        if number >= 0 and used - first < search.activating:
            graph.active[number] = max(graph.active[number], 1)
        group_sizes[group] += 1
        used += 1
    labels.spans[j].first, labels.spans[j].end, labels.used[0] = first, used, used
    return float(min(dropped, labels.ending_costs[j, 0]))


@step
def _close(subproblem: Subproblem, j: int, labels: Labels, scratch: Scratch, least: float) -> None:
    """An exhaustive pass lowers the task's dual until `least` is 0, which rules out some labels too."""
    space, span = subproblem.bounds.space, labels.spans[j]
    lowered = -least if subproblem.search.exhaustive else 0.0
    labels.lowered[j], first_bucket = lowered, subproblem.work.tasks[j].start // space.bucket
    while lowered and span.end > span.first and scratch.ranks[span.end - 1 - span.first] + lowered >= 0:
        span.end -= 1
    for label in range(span.first, span.end):
        state, summary = labels.states[label], labels.summaries[label]
        state.dual_sum, state.estimate = state.dual_sum - lowered, state.estimate + lowered
        summary.estimate += lowered
        cell = j * space.deadlines + min(max(0, summary.deadline - first_bucket), space.deadlines - 1)
        labels.best_estimates[cell] = min(labels.best_estimates[cell], summary.estimate)


@hot_step
def _bound(bounds: Bounds, first_bucket: int, consumed: Consumed) -> float:
    return completion_bound(bounds, first_bucket, consumed, as_int(0))


@hot_step
def _earliest_end(space: StateSpace, best_bounds: Array, task: Record, summary: Record) -> int:
    """Of any duty of negative reduced cost that a label, or one that it dominates, can become."""
    deadline, limit = 0, -space.least_price - summary.estimate
    while deadline < space.deadlines and best_bounds[space.deadlines + deadline] >= limit:
        deadline += 1
    return int(max(task.end, (task.start // space.bucket + deadline) * space.bucket))


@hot_step
def _opening(rules: Record, search: Search, task: Record, dual: float) -> float:
    """The estimate of a duty that begins with `task`."""
    rate = rules.spread_price + rules.paid_price
    cost = rate * (task.sign_on + task.end - task.start) + rules.travel_price * task.way_in
    return float(search.start_cost + cost - dual)


@hot_step
def _group(rules: Record, dominance: Dominance, breaks: int, continuous: int) -> int:
    enough = max(dominance.enough_breaks, 3 * rules.min_break)
    taken = (breaks > 0) + (3 * breaks >= 2 * enough) + (breaks >= enough)
    return int(
        4 * taken + (3 * continuous > rules.continuous.cap) + (3 * continuous > 2 * rules.continuous.cap)
    )


@step
def _sift(heap: Array, position: int, size: int) -> None:
    """Restore a binary heap below `position`. The slot at `size` is scratch."""
    heap[size] = heap[position]
    while 2 * position + 1 < size:
        child = 2 * position + 1
        if child + 1 < size and heap[child + 1].rank < heap[child].rank:
            child += 1
        if heap[child].rank >= heap[size].rank:
            break
        heap[position], position = heap[child], child
    heap[position] = heap[size]


@step
def _offer(rules: Record, travel: Roads, task: Record, labels: Labels, label: int) -> None:
    """Keep the label if it finishes as one of the best duties that end at its task."""
    state = labels.states[label]
    verdict = finish(rules, travel, labels.states, state, task)
    costs, endings = labels.ending_costs[state.task], labels.endings[state.task]
    reduced = verdict.cost - state.dual_sum
    if verdict.legal and reduced < min(0.0, costs[ENDINGS - 1]):
        place = ENDINGS - 1
        while place and reduced < costs[place - 1]:
            costs[place], endings[place] = costs[place - 1], endings[place - 1]
            place -= 1
        costs[place], endings[place] = reduced, label
