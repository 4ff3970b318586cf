"""The paper's post-processing stage: pieces are joined into duties by layers and Hungarian assignment."""

import numpy as np

from ...compiled.jit import Array, Record, as_int, kernel, step
from ...compiled.layers import layer_ends
from ...compiled.roads import Roads
from ..judge import STATE, begin, extend, finish, link
from ..objective import Objective, break_impact, value_of
from ..records import INT, REAL, record_type
from ..tables import Work, follows
from .assignment import assign

PIECE = record_type(
    first=INT,  # task
    last=INT,
    layer_end=INT,  # one past the last piece of a layer that begins with this one
    value=REAL,  # of the duty that ends with it
    duty_start=INT,  # when that duty signs on
)


def join_pieces(work: Work, objective: Objective, cut_after: Array) -> Array:
    """The successor array of the duties made from blocks that are cut after the marked tasks."""
    tasks = work.tasks
    joined = np.roll(follows(tasks), -1) & ~cut_after
    after = np.where(joined, np.arange(1, len(tasks) + 1), -1).astype(np.int32)
    last = np.flatnonzero(~joined)
    first = np.concatenate([[0], last[:-1] + 1])
    order = np.argsort(tasks["rank"][first])
    pieces = np.zeros(len(last), PIECE)
    pieces["first"], pieces["last"] = first[order], last[order]
    pieces["layer_end"] = layer_ends(tasks["start"][pieces["first"]], tasks["end"][pieces["last"]])
    _join(work, objective, pieces, np.zeros(len(tasks), STATE), after)
    return after


@step
def _append(
    objective: Objective,
    rules: Record,
    travel: Roads,
    tasks: Array,
    states: Array,
    before: int,
    piece: Record,
) -> float:
    """The value of the duty that works `piece` after task `before`, or alone; infinite if beyond mending."""
    for task in range(piece.first, piece.last + 1):
        if before < 0:
            going = begin(rules, states[task], tasks[task])
        else:
            states[task].parent = before
            gap = link(rules, travel, tasks[before], tasks[task])
            going = gap.allowed and extend(rules, states[before], states[task], gap, tasks[task])
        if not going:
            return np.inf
        before = task
    verdict = finish(rules, travel, states, states[before], tasks[before])
    return value_of(objective, rules, verdict, as_int(states[before].changes))


@kernel
def _join(work: Work, objective: Objective, pieces: Array, states: Array, after: Array) -> None:
    rules, travel, tasks = work.rules[0], work.travel, work.tasks
    open_duties = np.zeros(len(pieces), np.int64)  # each by its last piece
    open_count = layer = 0
    while layer < len(pieces):
        size, kept = pieces[layer].layer_end - layer, 0
        now = tasks[pieces[layer].first].start
        for position in range(open_count):
            duty = pieces[open_duties[position]]
            in_reach = rules.max_splits > 0 or now - tasks[duty.last].end <= rules.max_gap
            if in_reach and after[duty.last] < 0 and now - duty.duty_start <= rules.max_spread:
                open_duties[kept] = open_duties[position]
                kept += 1
        savings = np.zeros((size, kept))
        for row in range(size):
            piece = pieces[layer + row]
            alone = _append(objective, rules, travel, tasks, states, as_int(-1), piece)
            for column in range(kept):
                duty = pieces[open_duties[column]]
                if tasks[piece.last].end - duty.duty_start > rules.max_spread:
                    continue
                gap = link(rules, travel, tasks[duty.last], tasks[piece.first])
                if gap.allowed and alone < np.inf:
                    value = _append(objective, rules, travel, tasks, states, as_int(duty.last), piece)
                    value += objective.impact * break_impact(objective, gap.length) if gap.leaves else 0.0
                    savings[row, column] = max(0.0, duty.value + alone - value)
        chosen, open_count = assign(savings), kept
        for row in range(size):
            piece = pieces[layer + row]
            before = as_int(pieces[open_duties[chosen[row]]].last) if chosen[row] >= 0 else -1
            piece.value = _append(objective, rules, travel, tasks, states, before, piece)
            piece.duty_start = states[piece.first].start
            if before >= 0:
                after[before] = piece.first
            if piece.value < np.inf:
                open_duties[open_count] = layer + row
                open_count += 1
        layer += size
