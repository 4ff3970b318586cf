"""Continuous driving as completion bounds follow it: a few states for each task.

spell     The driving since pauses last reset the limit on continuous driving. Where that limit is absent or
          can be excused, it is the stretch instead: the time on duty since the last break.
progress  How many pauses of each pattern a spell has had. Each combination has a number, from 0 for none.
mark      A length that a spell is rounded down to. A task's marks are 0, and the lengths that a spell has at
          its end if it began with certain earlier tasks of the same vehicle. So rounding loses nothing more
          while a driver stays on board.
state     A progress and a mark, numbered `progress * marks + mark`.
node      A state that some duty can reach at a task. Each has a table of completion bounds. A task's own
          number is a node too, for the ways on that are open to all its states.
move      What an arc does: it leads from a node of its tail to a state of its head.

The bound is valid because no spell is ever taken for longer, or for further from a reset, than it is.
"""

from typing import NamedTuple

import numpy as np

from ...compiled.jit import Array, Record, as_int, hot_step, lean_kernel, step
from ...rules.spec import MINUTE
from ..graph import Graph
from ..judge import PART_BITS, Link, link, parts_after, waits_at_the_wheel
from ..records import INT, NO_LIMIT, record_type
from ..tables import Work, follows

RESET = -1  # in place of a progress: a new spell begins
NO_NODE = TOO_LONG = -1
MOVE = record_type(node=INT, state=INT)


class SpellRule(NamedTuple):
    cap: int  # on a spell; NO_LIMIT if spells are not followed
    is_stretch: bool
    sure_reset: int  # a pause that ends any spell
    next_progress: Array  # by minutes of pause and progress. A stretch has two rows: no break, and a break
    progress_of: Array  # by the `pattern_parts` of a label


class Spells(NamedTuple):
    rule: SpellRule
    may_lose_progress: bool  # to a pattern that is complete only without the margins for lateness
    own: Array  # per task, what it adds to a spell
    marks: Array  # per task, ascending from 0; NO_LIMIT fills a short row
    nodes: Array  # per task and state: its node, or else that of the nearest shorter spell, or else NO_NODE
    firsts: Array  # per task, the first of those nodes
    moves: Array  # scratch: those of one arc
    reached: Array  # scratch: for each mark of that arc's tail, the mark of its head


def spell_rule_of(rules: Record, most_progresses: int) -> SpellRule:
    """With no room for any progress, spells are not followed."""
    limit = rules["continuous"]
    if most_progresses and limit["pattern_count"] and not rules["ratio_suffices"]:
        return _driving_rule(limit, most_progresses)
    cap, sure_reset = NO_LIMIT, -NO_LIMIT
    if most_progresses and rules["max_stretch"] < rules["max_spread"]:
        cap, sure_reset = int(rules["max_stretch"]), int(rules["min_break"])
    return SpellRule(cap, True, sure_reset, np.array([[0], [RESET]], np.int8), _numbered([0]))


def _driving_rule(limit: Record, most_progresses: int) -> SpellRule:
    patterns = limit["patterns"][: limit["pattern_count"]]
    pauses = np.union1d(0, patterns)  # the lengths at which a pause begins to do more
    parts, by_pause = _progress_table(limit, pauses)
    if len(parts) > most_progresses:  # too many to follow, so any pause that could end a pattern does
        shortest_ending = min(pattern[pattern > 0][-1] for pattern in patterns)
        parts, by_pause = [0], np.where(pauses >= shortest_ending, RESET, 0)[:, None]
    always_resets = (by_pause == RESET).all(axis=1)
    every_minute = np.arange(0, pauses[-1] + 1, MINUTE)
    by_minute = by_pause[np.searchsorted(pauses, every_minute, side="right") - 1]
    return SpellRule(
        cap=int(limit["cap"]),
        is_stretch=False,
        sure_reset=int(pauses[always_resets].min(initial=NO_LIMIT)),
        next_progress=np.ascontiguousarray(by_minute, np.int8),
        progress_of=_numbered(parts),
    )


def _progress_table(limit: Record, pauses: Array) -> tuple[list[int], Array]:
    """Every progress that pauses can lead to, as a label's parts, and the next one by pause and progress."""
    found, numbers, columns = [0], {0: 0}, []
    for parts in found:  # which grows meanwhile
        after = [int(parts_after(limit, parts, pause)) for pause in pauses]
        for new in after:
            if new != RESET and new not in numbers:
                numbers[new] = len(found)
                found.append(new)
        columns.append([numbers.get(new, RESET) for new in after])
    return found, np.array(columns).T


def _numbered(parts: list[int]) -> Array:
    progress_of = np.zeros(1 << PART_BITS, np.int8)
    progress_of[parts] = range(len(parts))
    return progress_of


def spells_of(work: Work, rule: SpellRule, most_marks: int) -> Spells:
    tasks, progresses = work.tasks, rule.next_progress.shape[1]
    own = tasks["end"] - tasks["start"] if rule.is_stretch else tasks["driving"] + tasks["overrun"]
    marks = np.zeros((len(tasks), 1), np.int64)
    if rule.cap < NO_LIMIT:
        marks = np.hstack([marks, _marks_above_zero(work, rule, own, most_marks - 1)])
    states, own_nodes = progresses * marks.shape[1], np.arange(len(tasks), dtype=np.int32)
    return Spells(
        rule=rule,
        may_lose_progress=bool(progresses > 1 and tasks["margin"].any()),
        own=own.astype(np.int32),
        marks=marks.astype(np.int32),
        nodes=np.repeat(own_nodes[:, None], states, axis=1),
        firsts=own_nodes,
        moves=np.zeros(2 * states, MOVE),
        reached=np.zeros(marks.shape[1], np.int64),
    )


def _marks_above_zero(work: Work, rule: SpellRule, own: Array, count: int) -> Array:
    """Any marks would be valid. These lose least, and are spaced so that `count` of them span the cap."""
    tasks, rules = work.tasks, work.rules[0]
    layovers = np.where(follows(tasks), tasks["start"] - np.roll(tasks["end"], 1), 0)
    lengthens = (layovers < rules["min_break"]) & (rule.is_stretch or rules["layover_is_driving"])

    # One clock runs through all tasks in their order, for as long as a spell would.
    ends = np.cumsum(own + np.where(lengthens, layovers, 0), dtype=np.int64)
    starts, spacing = ends - own, rule.cap // (count - 1) + 1
    _, first_in_interval = np.unique(starts // spacing, return_index=True)
    beginnings = starts[first_in_interval]

    latest_first = np.searchsorted(beginnings, ends)[:, None] - np.arange(1, count + 1)
    lengths = ends[:, None] - beginnings[np.maximum(0, latest_first)]
    return np.where((latest_first >= 0) & (lengths <= rule.cap), lengths, NO_LIMIT)


def most_nodes(spells: Spells) -> int:
    tasks = len(spells.own)
    if spells.rule.cap == NO_LIMIT:
        return tasks
    return tasks + int((spells.marks < NO_LIMIT).sum()) * spells.rule.next_progress.shape[1]


@lean_kernel
def number_nodes(work: Work, graph: Graph, order: Array, spells: Spells) -> int:
    """Give a node to each state that the graph's arcs can reach. Returns the count of all nodes."""
    count, marks = len(order), spells.marks.shape[1]
    if spells.rule.cap == NO_LIMIT:
        return count
    for position in range(len(order)):
        j = as_int(order[position])
        _flag_reachable(work, graph, spells, j)
        nodes, spells.firsts[j] = spells.nodes[j], count
        for shortest in range(0, len(nodes), marks):  # the first state of each progress
            node = NO_NODE
            for state in range(shortest, shortest + marks):
                if nodes[state]:
                    node, count = count, count + 1
                nodes[state] = node
    return count


@hot_step
def _flag_reachable(work: Work, graph: Graph, spells: Spells, j: int) -> None:
    """In the task's row of `nodes`: 1 for a state that a duty can be in there, and 0 for the others."""
    flags = spells.nodes[j]
    for state in range(len(flags)):
        flags[state] = 0
    flags[_fresh_mark(spells, j)] = 1
    for number in range(graph.offsets[j], graph.offsets[j + 1]):
        if not surely_resets(work, spells, graph.arcs[number]):
            for move in range(list_moves(work, spells, as_int(graph.arcs[number].tail), j)):
                flags[spells.moves[move].state] = 1


@hot_step
def surely_resets(work: Work, spells: Spells, arc: Record) -> bool:
    return bool(max(arc.rest, arc.split) - work.tasks[arc.tail].margin >= spells.rule.sure_reset)


@hot_step
def _mark_of(spells: Spells, j: int, length: int) -> int:
    """The last mark of task `j` that is not above `length`. Counting them needs no branch."""
    mark = 0
    for number in range(1, spells.marks.shape[1]):
        mark += spells.marks[j, number] <= length
    return mark


@hot_step
def _fresh_mark(spells: Spells, j: int) -> int:
    """Of a spell that begins with task `j`. With no progress, it is that spell's state too."""
    return _mark_of(spells, j, as_int(spells.own[j]))


@step
def list_moves(work: Work, spells: Spells, tail: int, j: int) -> int:
    """Write the moves along the arc from `tail` to `j`, and return their count.

    Of nodes that lead to the same state only the longest spell's gets a move, as `completion` passes what is
    open to that down to the shorter ones.
    """
    rules, rule, marks, count = work.rules[0], spells.rule, spells.marks.shape[1], 0
    gap = link(rules, work.travel, work.tasks[tail], work.tasks[j])
    pause = gap.length if rules.continuous.travel_is_pause else gap.pause
    if rule.is_stretch:
        row, added = as_int(gap.safe_rest > 0 or gap.is_split), spells.own[j] + gap.length
    else:
        row = min(max(0, pause - gap.margin) // MINUTE, len(rule.next_progress) - 1)
        added = spells.own[j] + (gap.length if waits_at_the_wheel(rules, gap) else 0)
    for mark in range(marks):
        length = spells.marks[tail, mark] + added
        spells.reached[mark] = _mark_of(spells, j, length) if length <= rule.cap else TOO_LONG

    fresh = _fresh_mark(spells, j)
    may_lose = spells.may_lose_progress and pause >= rules.continuous.shortest
    for progress in range(rule.next_progress.shape[1]):
        after, nodes = as_int(rule.next_progress[row, progress]), spells.nodes[tail, progress * marks :]
        listed = TOO_LONG  # the mark that the last move led to; one too long is never listed
        for mark in range(marks - 1, -1, -1):
            new = fresh if after == RESET else spells.reached[mark]
            has_own_node = nodes[mark] != NO_NODE and (mark == 0 or nodes[mark - 1] != nodes[mark])
            if not has_own_node or new == listed:
                continue
            listed = new
            count = _add_move(spells, count, as_int(nodes[mark]), max(0, after) * marks + new)
            if may_lose and after > 0:
                count = _add_move(spells, count, as_int(nodes[mark]), new)
    return count


@hot_step
def _add_move(spells: Spells, count: int, node: int, state: int) -> int:
    spells.moves[count].node, spells.moves[count].state = node, state
    return count + 1


@hot_step
def node_after(
    rules: Record, spells: Spells, j: int, old: Record, gap: Link, task: Record, parts: int
) -> int:
    """Of label `old` extended to task `j`; NO_NODE if the spell grows too long.

    `parts` is what `pattern_progress` makes of the gap.
    """
    length = as_int(spells.own[j])
    if spells.rule.is_stretch:
        if not (gap.safe_rest or gap.is_split):
            length = as_int(task.end - old.stretch_start)
    elif parts != RESET:
        length += old.continuous + (gap.length if waits_at_the_wheel(rules, gap) else 0)
    if length > spells.rule.cap:
        return NO_NODE
    safe_parts = max(0, parts) >> PART_BITS  # those left after the margins for lateness
    state = spells.rule.progress_of[safe_parts] * spells.marks.shape[1] + _mark_of(spells, j, length)
    return as_int(spells.nodes[j, state])


@hot_step
def first_node(spells: Spells, j: int) -> int:
    """Of a spell that begins with task `j`."""
    return as_int(spells.nodes[j, _fresh_mark(spells, j)])
