"""Continuous driving as completion bounds follow it: a few states for each task.

A spell is the driving since the last reset. Where that has no firm limit, it is the time since the last
break. Its length is rounded down to a mark: the length that it would have, had it begun with an earlier task
of the same vehicle. So nothing is lost while a driver stays on board.
"""

from typing import NamedTuple

import numpy as np

from ...compiled.jit import Array, Record, as_int, hot_step, lean_kernel, step
from ...rules.spec import MINUTE
from ..graph import Graph
from ..judge import PART_BITS, Link, link, parts_after, waits_at_the_wheel
from ..records import INT, NO_LIMIT, record_type
from ..tables import Work, follows

RESET = -1
MOVE = record_type(node=INT, state=INT)  # along an arc, from a node of its tail to a state of its head


class SpellRule(NamedTuple):
    cap: int  # NO_LIMIT if spells are not followed
    is_stretch: bool
    sure_reset: int  # a pause that ends any spell
    next_parts: Array  # minutes of pause x set of pattern parts taken -> the set after it, or RESET
    set_of: Array  # a label's parts -> their set


class Spells(NamedTuple):
    """A state is a set of parts and a mark. Each that a duty can reach at a task is a node, and has bounds.

    A task's own number is a node too, for the ways on that are open to all its states.
    """

    rule: SpellRule
    may_lose_parts: bool  # to a pattern that is complete only without the margins for lateness
    own: Array  # per task, what it adds to a spell
    marks: Array  # per task, ascending from 0
    nodes: Array  # per task and state: its node, or else that of the nearest shorter spell, or else -1
    firsts: Array  # per task, the first of those nodes
    moves: Array  # these two are scratch
    reached: Array


def spell_rule_of(rules: Record, most_sets: int) -> SpellRule:
    """With more than `most_sets`, the last part of any pattern is taken for a reset. With 0, anything is."""
    limit, set_of = rules["continuous"], np.zeros(1 << PART_BITS, np.int8)
    patterns = limit["patterns"][: limit["pattern_count"]]
    if not (most_sets and len(patterns)) or rules["ratio_suffices"]:
        cap = int(rules["max_stretch"]) if most_sets and rules["max_stretch"] < rules["max_spread"] else 0
        reset = int(rules["min_break"]) if cap else -NO_LIMIT
        return SpellRule(cap or NO_LIMIT, True, reset, np.array([[0], [RESET]], np.int8), set_of)

    pauses, sets, columns = np.union1d(0, patterns), [0], []
    for parts in sets:
        after = [int(parts_after(limit, parts, pause)) for pause in pauses]
        sets += [new for new in dict.fromkeys(after) if new >= 0 and new not in sets]
        columns.append([sets.index(new) if new >= 0 else RESET for new in after])
        if len(sets) > most_sets:
            last = min(pattern[pattern > 0][-1] for pattern in patterns)
            sets, columns = [0], [[RESET if pause >= last else 0 for pause in pauses]]
            break
    set_of[sets] = range(len(sets))
    by_minute = np.searchsorted(pauses, MINUTE * np.arange(pauses[-1] // MINUTE + 1), side="right") - 1
    table = np.array(columns, np.int8).T
    sure_reset = pauses[(table == RESET).all(axis=1)].min(initial=NO_LIMIT)
    return SpellRule(int(limit["cap"]), False, int(sure_reset), table[by_minute], set_of)


def spells_of(work: Work, rule: SpellRule, most_marks: int) -> Spells:
    tasks, rules, size = work.tasks, work.rules[0], len(work.tasks)
    own = tasks["end"] - tasks["start"] if rule.is_stretch else tasks["driving"] + tasks["overrun"]
    marks = np.zeros((size, 1), np.int64)
    if rule.cap < NO_LIMIT:
        waits = follows(tasks) * (tasks["start"] - np.roll(tasks["end"], 1))
        waits *= (waits < rules["min_break"]) & (rule.is_stretch or rules["layover_is_driving"])
        ends = np.cumsum(own + waits, dtype=np.int64)
        starts = (ends - own)[np.unique((ends - own) // (rule.cap // (most_marks - 2) + 1), True)[1]]
        earlier = np.searchsorted(starts, ends)[:, None] - np.arange(1, most_marks)
        lengths = np.where(earlier >= 0, ends[:, None] - starts[np.maximum(0, earlier)], NO_LIMIT)
        marks = np.hstack([marks, np.where(lengths <= rule.cap, lengths, NO_LIMIT)])
    states, numbers = marks.shape[1] * rule.next_parts.shape[1], np.arange(size, dtype=np.int32)
    return Spells(
        rule=rule,
        may_lose_parts=bool(rule.next_parts.shape[1] > 1 and tasks["margin"].any()),
        own=own.astype(np.int32),
        marks=marks.astype(np.int32),
        nodes=np.repeat(numbers[:, None], states, axis=1),
        firsts=numbers,
        moves=np.zeros(2 * states, MOVE),
        reached=np.zeros(marks.shape[1], np.int64),
    )


def most_nodes(spells: Spells) -> int:
    reachable = (spells.marks < NO_LIMIT).sum() * spells.rule.next_parts.shape[1]
    return len(spells.own) + int(reachable) * (spells.rule.cap < NO_LIMIT)


@lean_kernel
def number_nodes(work: Work, graph: Graph, order: Array, spells: Spells) -> int:
    """Give a node to each state that the graph's arcs can reach. Returns their count."""
    if spells.rule.cap == NO_LIMIT:
        return len(order)
    count, marks = len(order), spells.marks.shape[1]
    for position in range(len(order)):
        j = as_int(order[position])
        nodes = spells.nodes[j]
        for state in range(len(nodes)):
            nodes[state] = 0
        nodes[mark_of(spells, j, as_int(spells.own[j]))] = 1
        for number in range(graph.offsets[j], graph.offsets[j + 1]):
            if not surely_resets(work, spells, graph.arcs[number]):
                for move in range(list_moves(work, spells, as_int(graph.arcs[number].tail), j)):
                    nodes[spells.moves[move].state] = 1
        spells.firsts[j] = count
        for shortest in range(0, len(nodes), marks):
            node = -1
            for state in range(shortest, shortest + marks):
                if nodes[state]:
                    node, count = count, count + 1
                nodes[state] = node
    return count


@hot_step
def surely_resets(work: Work, spells: Spells, arc: Record) -> bool:
    return bool(max(arc.rest, arc.split) - work.tasks[arc.tail].margin >= spells.rule.sure_reset)


@hot_step
def mark_of(spells: Spells, j: int, length: int) -> int:
    mark = 0
    for number in range(1, spells.marks.shape[1]):
        mark += spells.marks[j, number] <= length
    return mark


@step
def list_moves(work: Work, spells: Spells, tail: int, j: int) -> int:
    """Write the moves along an arc, and return their count. Of those that end alike, the longest spell's."""
    rules, rule, marks, count = work.rules[0], spells.rule, spells.marks.shape[1], 0
    gap = link(rules, work.travel, work.tasks[tail], work.tasks[j])
    pause = gap.length if rules.continuous.travel_is_pause else gap.pause
    minutes = min(max(0, pause - gap.margin) // MINUTE, len(rule.next_parts) - 1)
    if rule.is_stretch:
        minutes = as_int(gap.safe_rest > 0 or gap.is_split)
    added = spells.own[j] + gap.length * (rule.is_stretch or waits_at_the_wheel(rules, gap))
    may_lose = spells.may_lose_parts and pause >= rules.continuous.shortest
    fresh, reached = mark_of(spells, j, as_int(spells.own[j])), spells.reached
    for mark in range(marks):
        length = spells.marks[tail, mark] + added
        reached[mark] = mark_of(spells, j, length) if length <= rule.cap else -1
    for parts in range(rule.next_parts.shape[1]):
        after, nodes, last = as_int(rule.next_parts[minutes, parts]), spells.nodes[tail, parts * marks :], -1
        for mark in range(marks - 1, -1, -1):
            new = fresh if after == RESET else reached[mark]
            if nodes[mark] < 0 or (mark and nodes[mark - 1] == nodes[mark]) or new == last:
                continue
            last = new
            for lost in range(1 + (may_lose and after > 0)):
                spells.moves[count].node = nodes[mark]
                spells.moves[count].state = max(0, after) * (1 - lost) * marks + new
                count += 1
    return count


@hot_step
def node_after(
    rules: Record, spells: Spells, j: int, old: Record, gap: Link, task: Record, parts: int
) -> int:
    """Of a label's extension, which leaves it `parts` of the patterns. -1 if the spell grows too long."""
    length = as_int(spells.own[j])
    if spells.rule.is_stretch:
        length = length if gap.safe_rest or gap.is_split else as_int(task.end - old.stretch_start)
    elif parts >= 0:
        length += old.continuous + gap.length * waits_at_the_wheel(rules, gap)
    if length > spells.rule.cap:
        return -1
    taken = spells.rule.set_of[max(0, parts) >> PART_BITS]
    return as_int(spells.nodes[j, taken * spells.marks.shape[1] + mark_of(spells, j, length)])


@hot_step
def first_node(spells: Spells, j: int) -> int:
    """Of a spell that begins with task `j`."""
    return as_int(spells.nodes[j, mark_of(spells, j, as_int(spells.own[j]))])
