"""Simulated annealing on duties: two drivers swap the rest of their days at relief points."""

import math
from typing import NamedTuple

import numpy as np

from ...control import Control
from ...jit import Array, Record, kernel, step
from ..graph import Graph, scrambled
from ..judge import STATE, link
from ..objective import Objective, appraise
from ..quota_table import Quotas, penalty_of
from ..rule_table import NO_DUTY
from ..tables import Work

HOT = 0.03  # of a duty
EMPTYING = 0.3
STAGE_MOVES = 500_000


class Chains(NamedTuple):
    """Duties as linked lists. A duty's value and type stand at its first task."""

    after: Array
    before: Array
    first: Array
    last: Array
    value: Array
    duty_type: Array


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
        span = (0.0, 0.0) if hurry else (heat[stage], heat[stage + 1])
        steered = objective._replace(emptying=emptying)
        after = anneal(work, graph, quotas, steered, after, moves // stages, span, seed * stages + stage)
        if hurry:
            break
    return after


def anneal(
    work: Work,
    graph: Graph,
    quotas: Quotas,
    objective: Objective,
    after: Array,
    moves: int,
    heat: tuple[float, float],
    seed: int,
) -> Array:
    """Return a new successor array. The temperature falls from one `heat` to the other, in duties."""
    count = len(after)
    before = np.full(count, -1, np.int32)
    before[after[after >= 0]] = np.flatnonzero(after >= 0)
    first, last, duty_type = np.zeros((3, count), np.int32)
    duties = Chains(after.copy(), before, first, last, np.zeros(count), duty_type)
    totals = np.zeros((2, len(quotas.limits)))
    scratch = np.zeros(count, STATE), np.zeros(count, np.int32)
    hot, cold = (objective.unit * share for share in heat)
    _anneal(work, graph, quotas, objective, duties, totals, *scratch, moves, hot, cold, seed)
    return duties.after


@step
def _gather(duties: Chains, head: int, tail: int, path: Array) -> int:
    """The duty that runs up to task `head` and goes on from task `tail`; either may be -1."""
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
def _store(duties: Chains, path: Array, count: int, value: float, duty_type: int) -> None:
    for position in range(count):
        task = path[position]
        duties.before[task] = path[position - 1] if position else -1
        duties.after[task] = path[position + 1] if position + 1 < count else -1
        duties.first[task], duties.last[task] = path[0], path[count - 1]
    if count:
        duties.value[path[0]], duties.duty_type[path[0]] = value, duty_type


@step
def _fits(rules: Record, tasks: Array, duties: Chains, head: int, tail: int) -> bool:
    return bool(tasks[duties.last[tail]].end - tasks[duties.first[head]].start <= rules.max_spread)


@kernel
def _anneal(
    work: Work,
    graph: Graph,
    quotas: Quotas,
    objective: Objective,
    duties: Chains,
    totals: Array,
    states: Array,
    path: Array,
    moves: int,
    hot: float,
    cold: float,
    seed: int,
) -> None:
    rules, travel, tasks = work.rules[0], work.travel, work.tasks
    size, weights, none = len(tasks), quotas.weights, len(tasks) - len(tasks) - 1
    for task in range(size):
        if duties.before[task] < 0:
            count = _gather(duties, none, task, path)
            value, duty_type = appraise(objective, rules, travel, tasks, states, path, count)
            _store(duties, path, count, value, duty_type)
            for row in range(len(weights)):
                totals[0, row] += weights[row, duty_type]

    heads, tails, kinds, values = (
        np.zeros(3, np.int64),
        np.zeros(3, np.int64),
        np.zeros(3, np.int64),
        np.zeros(3),
    )
    for move in range(moves):
        seed = scrambled(seed)
        j = ((seed >> 33) & 0x3FFFFFFF) * size >> 30
        seed = scrambled(seed)
        draw, choice = (seed >> 34) & 0xFFFFFF, (seed >> 58) & 63
        degree, old_head = graph.offsets[j + 1] - graph.offsets[j], duties.before[j] + 0
        if not tasks[j].relief_before:
            continue
        if choice < 2 or degree == 0:
            i = none  # start a new duty at j
        elif choice < 12 and j > 0 and tasks[j - 1].block == tasks[j].block:
            i = j - 1  # stay on the vehicle
        else:
            i = graph.arcs[graph.offsets[j] + (draw * degree >> 24)].tail + 0
        if i == old_head:
            continue
        if i >= 0 and (duties.first[i] == duties.first[j] or not _fits(rules, tasks, duties, i, j)):
            continue
        old_tail = duties.after[i] + 0 if i >= 0 else none
        heads[0], tails[0], heads[1], tails[1], heads[2], tails[2] = i, j, old_head, old_tail, none, none
        if old_head >= 0 and old_tail >= 0:
            joins = link(rules, travel, tasks[old_head], tasks[old_tail]).allowed
            if not (joins and _fits(rules, tasks, duties, old_head, old_tail)):
                if choice & 7:  # a third duty seldom pays
                    continue
                tails[1], tails[2] = none, old_tail

        a, b = duties.first[i] if i >= 0 else none, duties.first[j]
        seed = scrambled(seed)
        temperature = hot + (cold - hot) * move / moves
        room = duties.value[b] + (duties.value[a] if a >= 0 else 0.0)
        room -= temperature * math.log((((seed >> 34) & 0xFFFFFF) + 1) / 0x1000000)
        room += penalty_of(quotas, totals[0])
        for part in range(3):
            count = _gather(duties, heads[part], tails[part], path)
            values[part], kinds[part] = appraise(objective, rules, travel, tasks, states, path, count)
            room -= values[part]
            if room < 0:
                break
        if room < 0:
            continue
        for row in range(len(weights)):
            removed = (
                weights[row, duties.duty_type[b]] + weights[row, duties.duty_type[a] if a >= 0 else NO_DUTY]
            )
            added = weights[row, kinds[0]] + weights[row, kinds[1]] + weights[row, kinds[2]]
            totals[1, row] = totals[0, row] + added - removed
        if room < penalty_of(quotas, totals[1]):
            continue
        for row in range(len(weights)):
            totals[0, row] = totals[1, row]
        for part in range(3):
            count = _gather(duties, heads[part], tails[part], path)
            _store(duties, path, count, values[part], kinds[part])
