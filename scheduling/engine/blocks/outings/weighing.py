"""What a move costs: its duties by the duty solver's own rules, its empty runs, quotas and vehicles."""

from typing import NamedTuple

from ...compiled.jit import Array, as_int, inline, lean_kernel, step
from ...duties.judge import begin, extend, finish, link
from ...duties.rule_table import NO_DUTY
from ..tables import NONE, Tables
from .board import Board, Scratch, lay_task

LEFT_OUT = 4.0  # the price of an illegal duty for each of its legs, in full duties


class Weights(NamedTuple):
    temperature: float
    km: float
    line_change: float  # beyond the rules' own price
    full_duty: float
    short: float  # a duty with fewer seconds in service than this pays a part of its cost, so it can dissolve
    taper: float  # that part is its share of those seconds, to this power
    duty: float  # added to every duty meanwhile, or short ones would be begun for their discount
    quotas: Array  # by row: the price of a duty over its limit
    fleets: Array  # by group: the vehicles that it should do with
    over_fleet: float  # the price of a vehicle beyond them for a minute


@step
def judge(board: Board, states: Array, weights: Weights, first: int) -> tuple[float, int]:
    """The value and the tally of the duty that begins with a leg."""
    legs, tasks, rules, roads = board.legs, board.work.tasks, board.work.rules[0], board.work.travel
    a, count, in_service = first, 1, legs[first].end - legs[first].start
    is_legal = begin(rules, states[0], tasks[a])
    while legs[a].next != NONE:
        b = as_int(legs[a].next)
        if is_legal:
            stays = legs[a].after == b  # which the rules read from these two fields
            tasks[b].block, tasks[b].serial = tasks[a].block + (not stays), count
            tasks[a].serial, states[count].parent = count - 1, count - 1
            gap = link(rules, roads, tasks[a], tasks[b])
            is_legal = gap.allowed and extend(rules, states[count - 1], states[count], gap, tasks[b])
        a, count, in_service = b, count + 1, in_service + legs[b].end - legs[b].start
    if is_legal:
        verdict = finish(rules, roads, states, states[count - 1], tasks[a])
        if verdict.legal:
            share = 1.0 if in_service >= weights.short else (in_service / weights.short) ** weights.taper
            extra = weights.duty + weights.line_change * states[count - 1].line_changes
            return share * verdict.cost + extra, as_int(verdict.tally)
    return LEFT_OUT * weights.full_duty * count + weights.duty, NO_DUTY


@lean_kernel
def weigh_all(tables: Tables, board: Board, scratch: Scratch, weights: Weights) -> None:
    """Everything that follows from the two chains, from scratch."""
    legs = board.legs
    for number in range(len(legs)):
        lay_task(tables, board, number)
        board.work.tasks[number].block = 0
    board.totals[:] = 0
    board.vehicles_out[:] = 0
    for number in range(len(legs)):
        if legs[number].previous == NONE:
            value, tally = judge(board, scratch.states, weights, number)
            _adopt(legs, number, value, tally)
            _count(board, board.totals, tally, 1.0)
        for minute, going in ((legs[number].leaves_at, 1), (legs[number].free_at, -1)):
            if minute != NONE:
                board.vehicles_out[legs[number].group, minute] += going
    for out in board.vehicles_out:
        for minute in range(1, len(out)):
            out[minute] += out[minute - 1]


@step
def settle(tables: Tables, board: Board, scratch: Scratch, weights: Weights, allowed: float) -> None:
    """Keep the move on trial if it loses no more than `allowed`, and otherwise take it back."""
    legs, touched = board.legs, scratch.touched
    for row in range(len(board.totals)):
        scratch.totals[row] = board.totals[row]
    for n in range(1, touched[0] + 1):
        lay_task(tables, board, touched[n])
        allowed -= weights.km * (legs[touched[n]].km - scratch.legs[n].km)
        first, is_new = legs[touched[n]].first, True
        for earlier in range(1, n):
            is_new &= legs[touched[earlier]].first != first
        if is_new:
            allowed += legs[first].value
            _count(board, scratch.totals, as_int(legs[first].tally), -1.0)

    duties = 0
    for n in range(1, touched[0] + 1):
        first, is_new = touched[n], True
        while legs[first].previous != NONE:
            first = as_int(legs[first].previous)
        for earlier in range(duties):
            is_new &= scratch.firsts[earlier] != first
        if is_new:
            value, tally = judge(board, scratch.states, weights, first)
            allowed -= value
            if tally == NO_DUTY and allowed < 0:
                return take_back(board, scratch)
            scratch.firsts[duties], scratch.values[duties], scratch.tallies[duties] = first, value, tally
            _count(board, scratch.totals, tally, 1.0)
            duties += 1

    for row in range(len(board.totals)):
        limit = board.quotas.limits[row]
        allowed -= weights.quotas[row] * (max(limit, scratch.totals[row]) - max(limit, board.totals[row]))
    gates = _gates(board, scratch)
    if allowed < weights.over_fleet * _sweep(board, scratch, weights, gates, False):
        return take_back(board, scratch)

    _sweep(board, scratch, weights, gates, True)
    for row in range(len(board.totals)):
        board.totals[row] = scratch.totals[row]
    for duty in range(duties):
        _adopt(legs, scratch.firsts[duty], scratch.values[duty], scratch.tallies[duty])
    for n in range(1, touched[0] + 1):
        legs[touched[n]].is_touched = False
    touched[0] = 0


@inline
def take_back(board: Board, scratch: Scratch) -> None:
    for n in range(1, scratch.touched[0] + 1):
        leg = scratch.touched[n]
        board.legs[leg], board.work.tasks[leg] = scratch.legs[n], scratch.tasks[n]
    scratch.touched[0] = 0


@inline
def _adopt(legs: Array, first: int, value: float, tally: int) -> None:
    leg, legs[first].value, legs[first].tally = first, value, tally
    while leg != NONE:
        legs[leg].first, legs[first].duty_ends = first, legs[leg].end
        leg = as_int(legs[leg].next)


@inline
def _count(board: Board, totals: Array, tally: int, sign: float) -> None:
    for row in range(len(totals)):
        totals[row] += sign * board.quotas.weights[row, tally]


@inline
def _gates(board: Board, scratch: Scratch) -> int:
    """List the pull-outs and pull-ins that the move adds and removes, by group and minute."""
    count = 0
    for n in range(1, scratch.touched[0] + 1):
        old, new = scratch.legs[n], board.legs[scratch.touched[n]]
        for was, now, going in ((old.leaves_at, new.leaves_at, 1), (old.free_at, new.free_at, -1)):
            if was != now:  # a leg's gate has one possible time, so one of the two is NONE
                minute, slot, gates = max(was, now), count, scratch.gates
                while slot and (gates[slot - 1, 0], gates[slot - 1, 1]) > (new.group, minute):
                    for column in range(3):
                        gates[slot, column] = gates[slot - 1, column]
                    slot -= 1
                gates[slot, 0], gates[slot, 1] = new.group, minute
                gates[slot, 2] = going if was == NONE else -going
                count += 1
    return count


@step
def _sweep(board: Board, scratch: Scratch, weights: Weights, gates: int, apply: bool) -> int:
    """The vehicle minutes beyond the fleets that those gates add. A group's gates add up to nothing."""
    added = more = 0
    for gate in range(gates - 1):
        group, more = scratch.gates[gate, 0], more + scratch.gates[gate, 2]
        if more:
            out, fleet = board.vehicles_out[group], weights.fleets[group]
            for minute in range(scratch.gates[gate, 1], scratch.gates[gate + 1, 1]):
                added += max(fleet, out[minute] + more) - max(fleet, out[minute])
                out[minute] += more * apply
    return added
