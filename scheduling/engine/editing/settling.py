"""Duties that a changed timetable has broken, mended so that each driver's day stays near where it was.

Every old duty has a slot, which prices the distance from its old sign-on and sign-off. Simulated annealing
then makes CROSS-exchanges: two slots swap their work between two times of day.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ..compiled.control import Control
from ..compiled.jit import Array, Record, as_int, lean_kernel, step
from ..compiled.random import below, random_state, tolerance
from ..duties.cuts import atoms, best_cut, completed
from ..duties.instance import Instance
from ..duties.judge import STATE, finish, walk
from ..duties.objective import cost_objective
from ..duties.paths import Paths, figures_of
from ..duties.quota_table import Quotas, penalty_of
from ..duties.records import FLAG, INT, REAL, record_type
from ..duties.rule_table import NO_DUTY
from ..duties.tables import Work
from ..inputs.trips import Trip
from ..problem import Problem
from ..punctuality.pricing import minute_price, task_risk
from ..results.duty_names import new_names
from ..rules.spec import HOUR
from ..schedule import Block, Duty, Event, Kind, Schedule, TaskId
from ..settings import Settings
from ..validation.tasks import tasks_of
from .anchors import Anchor

FAR = HOUR  # a sign-on that moves further is another day's work to its driver
# Prices, in typical duties.
SIGN_ON, SIGN_OFF = 0.3, 0.1  # of a move by an hour; they grow faster than the move
MOVED_FAR = 6.0
CRAMPED = 1.5  # of going beyond its leeway at all; and as much again for each hour
DISTURBED = 0.04  # of changing a duty that still worked
STRANGE_TASK = 0.004  # of each task that its driver did not have
ADDED = 1.5  # of a duty that no roster has a driver for, on top of its cost
DROPPED = 8.0  # of giving up a duty whose trips all still run; less where fewer do
ILLEGAL_TASK, LOCKED = 40.0, 1e6

HOT, COLD = 0.22, 0.003
ROUNDS, STAGES = 14, 20  # each round cools once, from the best so far
SHORT_ROUNDS = 4  # the first ones, each twice as long as the last, so that a search without time has a result
PATIENCE = 4  # full rounds that find nothing better
EFFORT = 500  # moves for each task in a stage
SPARE_SLOTS = 8

SLOT = record_type(
    is_old=FLAG,
    is_intact=FLAG,  # it has all its trips, and is still legal
    start=INT,
    end=INT,
    earliest=INT,  # these three are its leeway
    latest=INT,
    longest=INT,  # without split time
    own=INT,  # its tasks that still exist
    least_cost=REAL,  # an intact duty gains nothing by getting cheaper, so it changes only to help another
    disturbance=REAL,  # the price of changing it
    vacancy=REAL,  # its price when it is empty
)
HOLDING = record_type(count=INT, tally=INT, value=REAL, is_untouched=FLAG, is_legal=FLAG)


class Slots(NamedTuple):
    rows: Array
    owner: Array  # by task: the slot that had it, or -1
    unit: float  # a typical duty's cost


class Holdings(NamedTuple):
    """What each slot has now. The last two rows are the trial of a move."""

    rows: Array
    paths: Array
    slot_of: Array  # by task

    def copy(self) -> "Holdings":
        return Holdings(*(part.copy() for part in self))


def settle(
    problem: Problem, start: Schedule, anchors: Mapping[str, Anchor], settings: Settings, control: Control
) -> tuple[Duty, ...]:
    """Legal duties on the blocks of `start`. Work that fits in none is left out."""
    tasks = list(tasks_of(problem, start.blocks).values())
    numbers = {task.id: number for number, task in enumerate(tasks)}
    old = [duty for duty in start.duties if duty.tasks]
    instance = Instance.of(problem, tasks, np.zeros(0, int))
    ranks = instance.work.tasks["rank"]
    given = Paths.of(sorted((numbers[task] for task in duty.tasks), key=ranks.item) for duty in old)
    if price := minute_price(problem.rules, settings):
        # Margins on breaks are a wish, which must not condemn a duty that keeps the rules.
        risk, figures = task_risk(problem, tasks, price), figures_of(instance.work, given)
        tight = (
            figures["legal"] > figures_of(Instance.of(problem, tasks, ranks[:0], risk).work, given)["legal"]
        )
        risk = risk.without_margins(~given.only(tight).missing(len(tasks)))
        instance = Instance.of(problem, tasks, ranks[:0], risk)

    slots, best = _first_holdings(instance, given, [anchors[duty.id] for duty in old])
    best = _improved(instance, slots, best, settings, control)
    fresh = new_names({duty.id for duty in start.duties})
    return tuple(
        Duty(
            old[slot].id if slot < len(old) else next(fresh), tuple(tasks[n].id for n in path[: row["count"]])
        )
        for slot, (row, path) in enumerate(zip(best.rows[:-2], best.paths, strict=False))
        if row["count"] and row["is_legal"]
    )


def _first_holdings(instance: Instance, given: Paths, anchors: Sequence[Anchor]) -> tuple[Slots, Holdings]:
    """A duty that is no longer legal is cut, and keeps the part that begins nearest to its old sign-on."""
    work, objective = instance.work, cost_objective(instance.rules)
    figures, held, spare = figures_of(work, given), [], []
    for path, anchor, is_legal in zip(given.listed(), anchors, figures["legal"], strict=True):
        parts = [path] if is_legal else best_cut(work, Paths.of([path]), objective).listed()
        parts.sort(key=lambda part: abs(work.tasks["start"][part[0]] - anchor.start))
        held.append(parts[0] if parts else path[:0])
        spare += parts[1:]
    placed = Paths.of(path for path in (*held, *spare) if len(path))
    whole = completed(work, placed, objective)
    missing = whole.missing(instance.size)
    spare += whole.listed()[placed.size :]
    spare += [own for atom in atoms(work).listed() if len(own := atom[missing[atom]])]

    size, old = len(held) + len(spare) + SPARE_SLOTS, slice(len(held))
    rows, owner = np.zeros(size, SLOT), np.full(instance.size, -1, np.int32)
    figures_by_anchor = np.array([(*anchor[:-1], *anchor.leeway) for anchor in anchors]).reshape(-1, 8)
    starts, ends, lengths, shares, locked, earlier, later, longer = figures_by_anchor.T
    rows["is_old"][old], rows["own"][old] = True, given.lengths
    rows["start"][old], rows["earliest"][old] = starts, starts - earlier
    rows["end"][old], rows["latest"][old], rows["longest"][old] = ends, ends + later, lengths + longer
    rows["is_intact"][old] = figures["legal"] & (shares == 1)
    rows["least_cost"][old] = figures["cost"] * rows["is_intact"][old]
    rows["disturbance"][old] = rows["is_intact"][old] * np.where(locked, LOCKED, DISTURBED)
    rows["vacancy"][old] = instance.scale * (DROPPED * shares**3 + rows["disturbance"][old])
    owner[given.tasks] = given.owners()

    longest = 2 * max(map(len, (*held, *spare))) + 8
    holdings = Holdings(np.zeros(size + 2, HOLDING), np.zeros((size + 2, longest), np.int32), owner.copy())
    for slot, path in enumerate((*held, *spare)):
        holdings.rows["count"][slot], holdings.paths[slot, : len(path)] = len(path), path
        holdings.slot_of[path] = slot
    return Slots(rows, owner, instance.scale), holdings


def _improved(
    instance: Instance, slots: Slots, best: Holdings, settings: Settings, control: Control
) -> Holdings:
    states, totals = np.zeros(best.paths.shape[1], STATE), np.zeros((2, len(instance.quotas.limits)))

    chance = random_state(settings.seed)

    def anneal(holdings: Holdings, moves: int, heat: float) -> float:
        _anneal(
            instance.work, instance.quotas, slots, holdings, states, totals, moves, heat * slots.unit, chance
        )
        rows = holdings.rows[:-2]
        return float(rows["value"].sum()) + instance.quotas.penalty(rows["tally"])

    least, moves = anneal(best, 0, 0.0), EFFORT * instance.size
    if (best.rows["is_untouched"] | (best.rows["count"] == 0)).all():
        return best
    found = SHORT_ROUNDS
    for turn in range(settings.iterations or ROUNDS):
        now = best.copy()
        for heat in np.geomspace(HOT if turn else COLD, COLD, STAGES):
            value = anneal(now, moves >> max(0, SHORT_ROUNDS - turn), float(heat))
            if value < least - COLD * slots.unit:
                least, best, found = value, now.copy(), max(found, turn)
            if control.should_stop():
                return best
        if turn - found >= PATIENCE:
            break
    return best


@step
def _moved(seconds: int) -> float:
    hours = abs(seconds) / HOUR
    return hours * (1 + hours) / 2


@step
def _appraise(work: Work, slots: Slots, slot: int, path: Array, states: Array, held: Record) -> None:
    """Fill in `held`, whose count is set, for this path in this slot."""
    rules, tasks, row, count = work.rules[0], work.tasks, slots.rows[slot], as_int(held.count)
    held.tally, held.is_untouched, held.is_legal = NO_DUTY, False, False
    held.value = slots.unit * ILLEGAL_TASK * count + row.vacancy
    if count == 0 or not walk(rules, work.travel, tasks, states, path, as_int(0), count):
        return
    verdict = finish(rules, work.travel, states, states[count - 1], tasks[path[count - 1]])
    if not verdict.legal:
        return
    if row.is_old:
        start, strange = states[count - 1].start, 0
        for position in range(count):
            strange += slots.owner[path[position]] != slot
        is_as_before = row.is_intact and strange == 0 and count == row.own
        length = verdict.spread - states[count - 1].split_time
        beyond = max(0, row.earliest - start, start + verdict.spread - row.latest, length - row.longest)
        held.is_untouched = is_as_before and not beyond
        price = SIGN_ON * _moved(as_int(start - row.start)) + MOVED_FAR * (abs(start - row.start) > FAR)
        price += MOVED_FAR * (strange == count)  # a driver follows a duty by its work
        price += SIGN_OFF * _moved(as_int(start + verdict.spread - row.end)) + STRANGE_TASK * strange
        price += row.disturbance * (not is_as_before) + CRAMPED * ((beyond > 0) + beyond / HOUR)
    else:  # steepest when it is nearly empty, which draws the search to empty it
        price = ADDED * (1 + math.sqrt(verdict.spread / min(rules.max_spread, rules.max_work))) / 2
    held.value = max(verdict.cost, row.least_cost) + slots.unit * price
    held.tally, held.is_legal = verdict.tally, True


@step
def _partner(tasks: Array, slots: Slots, now: Holdings, first: int, last: int, chance: Array) -> int:
    """A slot that might take the tasks from `first` to `last`: one on their vehicle, their own, or any."""
    choice = below(chance, as_int(8))
    if choice == 0 and first > 0 and tasks[first - 1].block == tasks[first].block:
        return as_int(now.slot_of[first - 1])
    if choice == 1 and last + 1 < len(tasks) and tasks[last + 1].block == tasks[last].block:
        return as_int(now.slot_of[last + 1])
    if choice == 2 and slots.owner[first] >= 0:
        return as_int(slots.owner[first])
    return below(chance, len(slots.rows))


@step
def _splice(
    now: Holdings, trial: int, slot: int, cut: tuple[int, int], donor: int, gift: tuple[int, int]
) -> bool:
    """Write into row `trial` the slot's path, with the donor's `gift` in place of its own `cut`."""
    paths, count = now.paths, now.rows[slot].count - (cut[1] - cut[0]) + (gift[1] - gift[0])
    if count > paths.shape[1]:
        return False
    for position in range(count):
        after = position - cut[0] - (gift[1] - gift[0])
        if position < cut[0]:
            paths[trial, position] = paths[slot, position]
        elif after < 0:
            paths[trial, position] = paths[donor, gift[1] + after]
        else:
            paths[trial, position] = paths[slot, cut[1] + after]
    now.rows[trial].count = count
    return True


@step
def _accept(now: Holdings, slot: int, trial: int) -> None:
    now.rows[slot] = now.rows[trial]
    for position in range(now.rows[slot].count):
        task = now.paths[slot, position] = now.paths[trial, position]
        now.slot_of[task] = slot


@lean_kernel
def _anneal(
    work: Work,
    quotas: Quotas,
    slots: Slots,
    now: Holdings,
    states: Array,
    totals: Array,  # of each quota's row: now, and if the move is made
    moves: int,
    temperature: float,
    chance: Array,
) -> None:
    tasks, rows, paths, weights, size = work.tasks, now.rows, now.paths, quotas.weights, len(slots.rows)
    for slot in range(size):
        _appraise(work, slots, slot, paths[slot], states, rows[slot])
    for quota in range(len(weights)):
        totals[0, quota] = 0
        for slot in range(size):
            totals[0, quota] += weights[quota, rows[slot].tally]

    for _ in range(moves):
        a = below(chance, size)
        count = as_int(rows[a].count)
        if count == 0 or (rows[a].is_untouched and below(chance, as_int(4))):
            continue
        shape = below(chance, as_int(8))
        to_end, from_start = shape < 3, shape in (2, 3)
        p = 0 if from_start else below(chance, count)
        q = count if to_end else p + 1 + below(chance, count - p)
        first, last = as_int(paths[a, p]), as_int(paths[a, q - 1])
        b = _partner(tasks, slots, now, first, last, chance)
        if a == b or (rows[a].is_untouched and (rows[b].is_untouched or rows[b].count == 0)):
            continue

        # In return it gives what it has at that time, often with a little more or with all to one end.
        other, r = as_int(rows[b].count), 0
        while r < other and tasks[paths[b, r]].end <= tasks[first].start:
            r += 1
        s = r
        while s < other and tasks[paths[b, s]].start < tasks[last].end:
            s += 1
        more = below(chance, as_int(64))
        r = 0 if from_start and more % 8 < 4 else max(0, r - max(0, more % 8 - 5))
        s = other if to_end and more // 8 < 4 else min(other, s + max(0, more // 8 - 5))
        if not (_splice(now, size, b, (r, s), a, (p, q)) and _splice(now, size + 1, a, (p, q), b, (r, s))):
            continue

        # The Metropolis rule, as the most that the two may then be worth.
        room = rows[a].value + rows[b].value + tolerance(chance, temperature)
        room += penalty_of(quotas, totals[0])
        _appraise(work, slots, b, paths[size], states, rows[size])
        if rows[size].value > room:
            continue
        _appraise(work, slots, a, paths[size + 1], states, rows[size + 1])
        for quota in range(len(weights)):
            weight = weights[quota]
            added = weight[rows[size].tally] + weight[rows[size + 1].tally]
            totals[1, quota] = totals[0, quota] + added - weight[rows[a].tally] - weight[rows[b].tally]
        if rows[size].value + rows[size + 1].value + penalty_of(quotas, totals[1]) <= room:
            for quota in range(len(weights)):
                totals[0, quota] = totals[1, quota]
            _accept(now, b, size)
            _accept(now, a, size + 1)


@cache
def warm_up() -> None:
    """Compile the search, or load it from the cache, so that no time limit pays for it."""
    problem = Problem((Trip("1", "1", "bus", 0, HOUR, "a", "a"),))
    block = Block("1", (Event(Kind.TRIP, 0, HOUR, "a", "a", "1"),))
    start = Schedule((block,), (Duty("1", (TaskId("1"),)),))
    settle(problem, start, {"1": Anchor(0, HOUR, HOUR, 1.0)}, Settings(iterations=1), Control(HOUR))
