"""Simulated annealing on blocks and duties together.

A move exchanges stretches of two duties, and usually lets the vehicles follow their drivers. Two vehicles of
one depot and type then swap the rest of their days, so the fleet never grows and the blocks stay legal.
"""

from typing import NamedTuple

import numpy as np

from .crew_cost import CrewRules, duty_cost
from .links import below, can_follow, empty_km, goes_home, inline, kernel, line_km, splice, tolerance
from .tables import NONE, Array, Tables

FIXED = -2  # the group of a task whose vehicle must keep its trips
MOST_TRIPS = 126  # in a duty
MOST_SWAPS = 4
MOST_TOUCHED = 2 + 4 * MOST_SWAPS

DUTY = np.dtype([("length", "i8"), ("value", "f8")], align=True)


class Crew(NamedTuple):
    tasks: Array  # by trip
    duties: Array  # `value` is what the search minimises
    trips: Array  # by duty, unrolled
    spare: Array  # a stack of unused duties; spare[0] is their number
    trial: Array  # scratch: the two duties that a move makes
    swaps: Array  # scratch: the links that it replaces
    touched: Array  # scratch: the duties that it affects
    values: Array  # scratch: their new values


class Weights(NamedTuple):
    temperature: float
    breach: float  # per second
    any_breach: float
    taper: float  # taken off a duty of no length, and less off longer ones, so that short duties dissolve
    km: float


@inline
def link(tables: Tables, rules: CrewRules, tasks: Array, a: int, b: int) -> None:
    """Put `b` after `a` on their vehicle, and give both tasks the empty runs between them."""
    if a == NONE and b == NONE:
        return
    group = tasks[b if a == NONE else a]["group"]
    home = tables.groups[group]["home"]
    via_depot = a == NONE or b == NONE or goes_home(tables, a, b, group)
    has_depot = tables.groups[group]["depot"] != NONE
    if b != NONE:
        trip, task = tables.trips[b], tasks[b]
        task["before"] = a
        task["origin"] = home if via_depot and has_depot else trip["origin"]
        task["pull_out"] = tables.seconds[task["origin"], trip["origin"]]
        task["start"] = trip["start"] - task["pull_out"]
    if a != NONE:
        trip, task = tables.trips[a], tasks[a]
        task["after"] = b
        task["destination"] = tasks[b]["origin"] if b != NONE else home if has_depot else trip["destination"]
        task["end"] = trip["end"] + tables.seconds[trip["destination"], task["destination"]]
        if b != NONE:
            task["end"] = min(task["end"], tasks[b]["start"])
        task["driving"] = task["end"] - trip["start"]
        if b != NONE and not rules.places[task["destination"]]["unattended"]:
            task["end"] = tasks[b]["start"]


@kernel
def link_all(tables: Tables, rules: CrewRules, tasks: Array) -> None:
    for trip in range(len(tasks)):
        if tasks[trip]["group"] != FIXED:
            link(tables, rules, tasks, np.int64(tasks[trip]["before"]), trip)
            link(tables, rules, tasks, trip, np.int64(tasks[trip]["after"]))


@kernel
def cut_blocks(tables: Tables, rules: CrewRules, crew: Crew) -> None:
    """The first duties: each block in pieces as long as the rules allow."""
    duty = crew.trial[0]
    for first in range(len(crew.tasks)):
        trip = first if crew.tasks[first]["before"] == NONE else NONE
        while trip != NONE:
            length, legal = 0, 1
            while trip != NONE and length < MOST_TRIPS:
                length += 1
                duty[length], trip = trip, crew.tasks[trip]["after"]
                if duty_cost(rules, tables.seconds, crew.tasks, duty, length)[1] == 0:
                    legal = length
            trip, duty[legal + 1] = crew.tasks[duty[legal]]["after"], NONE
            crew.spare[0] -= 1
            _store(crew, crew.spare[crew.spare[0] + 1], duty, legal)


@kernel
def revalue(tables: Tables, rules: CrewRules, crew: Crew, weights: Weights) -> None:
    for duty in range(len(crew.duties)):
        length = crew.duties[duty]["length"]
        crew.duties[duty]["value"] = _value(tables, rules, crew.tasks, weights, crew.trips[duty], length)


@inline
def _value(
    tables: Tables, rules: CrewRules, tasks: Array, weights: Weights, duty: Array, length: int
) -> float:
    cost, breach, spread = duty_cost(rules, tables.seconds, tasks, duty, length)
    if length:
        cost -= weights.taper * max(0.0, 1 - spread / rules.max_spread) ** 2
    return cost + (weights.any_breach + weights.breach * breach if breach else 0.0)


@inline
def _store(crew: Crew, duty: int, trips: Array, length: int) -> None:
    crew.duties[duty]["length"] = length
    for position in range(1, length + 1):
        trip = crew.trips[duty, position] = trips[position]
        crew.tasks[trip]["duty"], crew.tasks[trip]["position"] = duty, position
    crew.trips[duty, length + 1] = NONE


@kernel
def anneal(
    tables: Tables, rules: CrewRules, crew: Crew, nearest: Array, random: Array, weights: Weights, moves: int
) -> None:
    tasks, a = crew.tasks, 0
    for move in range(moves):
        if move % 8 == 0:  # several moves on one trip find its data in the processor's cache
            a = below(random, len(tasks))
        kind = below(random, 64)
        b = (
            np.int64(tasks[a]["after"])
            if kind < 6
            else nearest[a, below(random, 1 + below(random, nearest.shape[1]))]
        )
        one, cut = np.int64(tasks[a]["duty"]), np.int64(tasks[a]["position"])
        length = crew.duties[one]["length"]
        if kind == 0:  # a new duty takes over
            if cut == length:
                continue
            other, start = crew.spare[crew.spare[0]], 0
        elif b == NONE:
            continue
        else:
            other, start = np.int64(tasks[b]["duty"]), tasks[b]["position"] - 1
        size = crew.duties[other]["length"]
        if one == other or kind >= 60:
            if b != tasks[a]["after"] and (
                one == other or cut == length or tasks[a]["after"] != crew.trips[one, cut + 1]
            ):
                _try_vehicles(tables, rules, crew, random, weights, a, b)
            continue

        # The exchange runs from here to the end, or to a second crossing before or after this one.
        ours, theirs = crew.trips[one], crew.trips[other]
        back, end, shape = length, size, below(random, 3)
        if shape == 1 and size:
            end = start + 1 + below(random, size - start)
            back = cut
            while back < length and tables.trips[ours[back + 1]]["start"] < tables.trips[theirs[end]]["end"]:
                back += 1
        elif shape == 2:
            back, end, cut = cut, start, below(random, cut)
            while start > 0 and tables.trips[theirs[start]]["end"] > tables.trips[ours[cut + 1]]["start"]:
                start -= 1
        if max(length - (back - cut) + end - start, size - (end - start) + back - cut) > MOST_TRIPS:
            continue
        if _fits(tables, rules, ours, cut, back, length, theirs, start, end) and _fits(
            tables, rules, theirs, start, end, size, ours, cut, back
        ):
            _try_duties(tables, rules, crew, random, weights, one, cut, back, other, start, end)


@inline
def _fits(
    tables: Tables,
    rules: CrewRules,
    own: Array,
    cut: int,
    back: int,
    length: int,
    other: Array,
    start: int,
    end: int,
) -> bool:
    """A quick look at the seams and the length of the duty that `splice` would make."""
    if start == end:
        return _seam(tables, rules, own[cut], own[back + 1])
    first = tables.trips[own[1] if cut else other[start + 1]]
    last = tables.trips[own[length] if back < length else other[end]]
    return (
        last["end"] - first["start"] <= rules.max_spread + 600
        and _seam(tables, rules, own[cut], other[start + 1])
        and _seam(tables, rules, other[end], own[back + 1])
    )


@inline
def _seam(tables: Tables, rules: CrewRules, a: int, b: int) -> bool:
    if a == NONE or b == NONE:
        return True
    first, second = tables.trips[a], tables.trips[b]
    idle = second["start"] - first["end"] - tables.seconds[first["destination"], second["origin"]]
    return first["uploaded_next"] == b or (a < b and idle >= 0)


@kernel
def _try_vehicles(
    tables: Tables, rules: CrewRules, crew: Crew, random: Array, weights: Weights, a: int, b: int
) -> None:
    swaps, km = _follow(tables, rules, crew, a, b, 0)
    if swaps:
        _settle(
            tables, rules, crew, weights, 0, swaps, tolerance(random, weights.temperature) - weights.km * km
        )


@kernel
def _try_duties(
    tables: Tables,
    rules: CrewRules,
    crew: Crew,
    random: Array,
    weights: Weights,
    one: int,
    cut: int,
    back: int,
    other: int,
    start: int,
    end: int,
) -> None:
    length, size = crew.duties[one]["length"], crew.duties[other]["length"]
    ours, theirs = crew.trial[0], crew.trial[1]
    new_length = splice(crew.trips[one], cut, back, length, crew.trips[other], start, end, ours)
    new_size = splice(crew.trips[other], start, end, size, crew.trips[one], cut, back, theirs)
    slack = tolerance(random, weights.temperature) + crew.duties[one]["value"] + crew.duties[other]["value"]
    swaps = 0
    for seam in range(MOST_SWAPS):
        duty = theirs if seam & 1 else ours
        position = (cut, start, cut + end - start, start + back - cut)[seam]
        if below(random, 8):
            swaps, km = _follow(
                tables, rules, crew, np.int64(duty[position]), np.int64(duty[position + 1]), swaps
            )
            slack -= weights.km * km
    crew.touched[0], crew.touched[1] = one, other
    crew.values[0] = _value(tables, rules, crew.tasks, weights, ours, new_length)
    crew.values[1] = _value(tables, rules, crew.tasks, weights, theirs, new_size)
    if _settle(tables, rules, crew, weights, 2, swaps, slack - crew.values[0] - crew.values[1]):
        _store(crew, one, ours, new_length)
        _store(crew, other, theirs, new_size)
        crew.spare[0] -= size == 0
        if new_length == 0 or new_size == 0:
            crew.spare[0] += 1
            crew.spare[crew.spare[0]] = other if new_length else one


@kernel
def _follow(tables: Tables, rules: CrewRules, crew: Crew, a: int, b: int, swaps: int) -> tuple[int, float]:
    """Have the vehicle of `a` run `b` next, if that of `b` can take over. Returns the swaps, and added km."""
    tasks = crew.tasks
    if a == NONE or b == NONE or tasks[a]["after"] == b:
        return swaps, 0.0
    group, c, d = np.int64(tasks[a]["group"]), np.int64(tasks[b]["before"]), np.int64(tasks[a]["after"])
    if (
        group == FIXED
        or group != tasks[b]["group"]
        or not (can_follow(tables, c, d) and can_follow(tables, a, b))
    ):
        return swaps, 0.0
    row = crew.swaps[swaps]
    row[0], row[1], row[2], row[3] = a, d, c, b
    link(tables, rules, tasks, a, b)
    link(tables, rules, tasks, c, d)
    km = (
        _km(tables, a, b, group)
        + _km(tables, c, d, group)
        - _km(tables, a, d, group)
        - _km(tables, c, b, group)
    )
    return swaps + 1, km


@inline
def _km(tables: Tables, a: int, b: int, group: int) -> float:
    return empty_km(tables, a, b, group) + line_km(tables, a, b)


@kernel
def _settle(
    tables: Tables, rules: CrewRules, crew: Crew, weights: Weights, count: int, swaps: int, slack: float
) -> bool:
    """Value the other duties that the swaps affect, after the first `count`, and keep or undo the swaps."""
    for swap in range(swaps):
        for trip in crew.swaps[swap]:
            if trip == NONE or slack < -2 * rules.change_price - weights.any_breach:
                continue
            duty, is_new = crew.tasks[trip]["duty"], True
            for seen in range(count):
                is_new &= crew.touched[seen] != duty
            if is_new:
                value = _value(
                    tables, rules, crew.tasks, weights, crew.trips[duty], crew.duties[duty]["length"]
                )
                crew.touched[count], crew.values[count] = duty, value
                slack += crew.duties[duty]["value"] - value
                count += 1
    if slack >= 0:
        for seen in range(count):
            crew.duties[crew.touched[seen]]["value"] = crew.values[seen]
        return True
    for swap in range(swaps - 1, -1, -1):
        row = crew.swaps[swap]
        link(tables, rules, crew.tasks, row[0], row[1])
        link(tables, rules, crew.tasks, row[2], row[3])
    return False
