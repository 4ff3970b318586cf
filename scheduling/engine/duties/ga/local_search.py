"""Simulated annealing on duties by 2-opt* moves: two drivers swap the rest of their days at relief points."""

import math
from typing import NamedTuple

import numpy as np

from ...compiled.control import Control
from ...compiled.jit import Array, Record, as_int, lean_kernel, step
from ...compiled.random import scrambled
from ..graph import Graph
from ..judge import STATE, link
from ..objective import Objective, appraise
from ..quota_table import Quotas, penalty_of
from ..records import INT, REAL, record_type
from ..rule_table import NO_DUTY
from ..tables import Work

HOT = 0.03  # of a duty
EMPTYING = 0.3  # of a duty: the discount on an empty one
STAGE_MOVES = 500_000
NONE = -1  # no task
# A move gives a random task a new predecessor. Of every 64, so many take none, and so many the vehicle's own.
NEW_DUTY, SAME_VEHICLE = 2, 10
THIRD_DUTY = 8  # where the loose ends cannot be joined, one move in so many is tried with them apart

# One of the up to three duties that a move makes.
SPLICE = record_type(
    head=INT,  # it is an old duty up to this task
    tail=INT,  # and another from this one on
    value=REAL,
    tally=INT,
)


class Cooling(NamedTuple):
    moves: int
    hot: float  # the temperature at the first move
    cold: float  # and at the last
    seed: int


class Scratch(NamedTuple):
    states: Array
    path: Array
    splices: Array
    totals: Array  # of each quota's row
    new_totals: Array  # if the move is made


class Chains(NamedTuple):
    """Duties as linked lists. A duty's value and tally stand at its first task."""

    after: Array  # per task, the next of its duty
    before: Array
    first: Array  # of its duty
    last: Array
    value: Array
    tally: Array


def improve(
    work: Work,
    graph: Graph,
    quotas: Quotas,
    objective: Objective,
    after: Array,
    effort: int,
    seed: int,
    control: Control,
) -> Array:
    """Cool through `effort` moves per task, in stages short enough to heed the stop button."""
    moves = effort * len(after)
    stages = max(5, moves // STAGE_MOVES)
    heat = np.linspace(HOT, 0, stages + 1)
    for stage in range(stages):
        hurry = control.should_stop()
        emptying = EMPTYING * objective.unit * (stage < 0.8 * stages and not hurry)
        hot, cold = (0.0, 0.0) if hurry else objective.unit * heat[stage : stage + 2]
        cooling = Cooling(moves // stages, float(hot), float(cold), seed * stages + stage)
        after = anneal(work, graph, quotas, objective._replace(emptying=emptying), after, cooling)
        if hurry:
            break
    return after


def anneal(
    work: Work, graph: Graph, quotas: Quotas, objective: Objective, after: Array, cooling: Cooling
) -> Array:
    """Return a new successor array."""
    count = len(after)
    before = np.full(count, NONE, np.int32)
    before[after[after >= 0]] = np.flatnonzero(after >= 0)
    first, last, tally = np.zeros((3, count), np.int32)
    duties = Chains(after.copy(), before, first, last, np.zeros(count), tally)
    totals = np.zeros((2, len(quotas.limits)))
    scratch = Scratch(np.zeros(count, STATE), np.zeros(count, np.int32), np.zeros(3, SPLICE), *totals)
    _anneal(work, graph, quotas, objective, duties, scratch, cooling)
    return duties.after


@step
def _gather(duties: Chains, head: int, tail: int, path: Array) -> int:
    """The duty that runs up to task `head` and goes on from task `tail`; either may be NONE."""
    count = 0
    if head >= 0:
        task = duties.first[head]
        while task != head:
            path[count], task = task, duties.after[task]
            count += 1
        path[count] = head
        count += 1
    while tail >= 0:
        path[count], tail = tail, duties.after[tail]
        count += 1
    return count


@step
def _store(duties: Chains, path: Array, count: int, value: float, tally: int) -> None:
    for position in range(count):
        task = path[position]
        duties.before[task] = path[position - 1] if position else NONE
        duties.after[task] = path[position + 1] if position + 1 < count else NONE
        duties.first[task], duties.last[task] = path[0], path[count - 1]
    if count:
        duties.value[path[0]], duties.tally[path[0]] = value, tally


@step
def _fits(rules: Record, tasks: Array, duties: Chains, head: int, tail: int) -> bool:
    return bool(tasks[duties.last[tail]].end - tasks[duties.first[head]].start <= rules.max_spread)


@lean_kernel
def _anneal(
    work: Work,
    graph: Graph,
    quotas: Quotas,
    objective: Objective,
    duties: Chains,
    scratch: Scratch,
    cooling: Cooling,
) -> None:
    rules, travel, tasks = work.rules[0], work.travel, work.tasks
    states, path, splices, totals, new_totals = scratch
    moves, hot, cold, seed = cooling
    size, weights, none = len(tasks), quotas.weights, as_int(NONE)
    for task in range(size):
        if duties.before[task] < 0:
            count = _gather(duties, none, task, path)
            value, tally = appraise(objective, rules, travel, tasks, states, path, count)
            _store(duties, path, count, value, tally)
            for row in range(len(weights)):
                totals[row] += weights[row, tally]

    joined, rest, third = splices[0], splices[1], splices[2]
    for move in range(moves):
        seed = scrambled(seed)
        j = ((seed >> 33) & 0x3FFFFFFF) * size >> 30
        seed = scrambled(seed)
        draw, choice = (seed >> 34) & 0xFFFFFF, (seed >> 58) & 63
        degree, old_head = graph.offsets[j + 1] - graph.offsets[j], as_int(duties.before[j])
        if not tasks[j].relief_before:
            continue
        if choice < NEW_DUTY or degree == 0:
            i = none
        elif choice < NEW_DUTY + SAME_VEHICLE and j > 0 and tasks[j - 1].block == tasks[j].block:
            i = j - 1
        else:
            i = as_int(graph.arcs[graph.offsets[j] + (draw * degree >> 24)].tail)
        if i == old_head:
            continue
        if i >= 0 and (duties.first[i] == duties.first[j] or not _fits(rules, tasks, duties, i, j)):
            continue
        old_tail = as_int(duties.after[i]) if i >= 0 else none
        joined.head, joined.tail, rest.head, rest.tail = i, j, old_head, old_tail
        third.head = third.tail = none
        if old_head >= 0 and old_tail >= 0:
            joins = link(rules, travel, tasks[old_head], tasks[old_tail]).allowed
            if not (joins and _fits(rules, tasks, duties, old_head, old_tail)):
                if choice % THIRD_DUTY:
                    continue
                rest.tail, third.tail = none, old_tail

        # The Metropolis rule, as the most that the new duties may be worth.
        a, b = duties.first[i] if i >= 0 else none, duties.first[j]
        seed = scrambled(seed)
        temperature = hot + (cold - hot) * move / moves
        room = duties.value[b] + (duties.value[a] if a >= 0 else 0.0)
        room -= temperature * math.log((((seed >> 34) & 0xFFFFFF) + 1) / 0x1000000)
        room += penalty_of(quotas, totals)
        for part in range(len(splices)):
            new = splices[part]
            count = _gather(duties, as_int(new.head), as_int(new.tail), path)
            new.value, new.tally = appraise(objective, rules, travel, tasks, states, path, count)
            room -= new.value
            if room < 0:
                break
        if room < 0:
            continue
        for row in range(len(weights)):
            weight = weights[row]
            removed = weight[duties.tally[b]] + weight[duties.tally[a] if a >= 0 else NO_DUTY]
            added = weight[joined.tally] + weight[rest.tally] + weight[third.tally]
            new_totals[row] = totals[row] + added - removed
        if room < penalty_of(quotas, new_totals):
            continue
        for row in range(len(weights)):
            totals[row] = new_totals[row]
        for part in range(len(splices)):
            new = splices[part]
            count = _gather(duties, as_int(new.head), as_int(new.tail), path)
            _store(duties, path, count, new.value, as_int(new.tally))
