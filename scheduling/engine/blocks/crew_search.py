"""Simulated annealing on blocks and duties together.

A move exchanges stretches of two duties, and usually lets the vehicles follow their drivers. Two vehicles of
one depot and type then swap the rest of their days, so the fleet never grows and the blocks stay legal.
Electric vehicles swap only if both can still charge enough without a detour.
"""

from typing import NamedTuple

import numpy as np

from ..jit import as_int, helper, inline, lean_kernel
from .crew_cost import CrewRules, duty_cost
from .fleet import OURS, THEIRS, Fleet, recharge
from .links import Segment, below, can_follow, empty_km, goes_home, line_km, splice, tolerance
from .tables import NONE, Array, Tables

FIXED = -2  # the group of a task whose vehicle must keep its trips
MOST_TRIPS = 126  # in a duty
MOST_OVERRUN = 600  # seconds by which a duty may be too long on the way to a better one
MOST_SWAPS = 4
MOST_TOUCHED = 2 + 4 * MOST_SWAPS

DUTY = np.dtype([("length", "i8"), ("value", "f8")], align=True)


class Crew(NamedTuple):
    fleet: Fleet  # kept up to date for electric vehicles only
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


@helper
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


@lean_kernel
def cut_blocks(tables: Tables, rules: CrewRules, crew: Crew) -> None:
    """The first duties: each block in pieces as long as the rules allow."""
    for trip in range(len(crew.tasks)):
        if crew.tasks[trip]["group"] != FIXED:
            link(tables, rules, crew.tasks, as_int(crew.tasks[trip]["before"]), trip)
            link(tables, rules, crew.tasks, trip, as_int(crew.tasks[trip]["after"]))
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


@helper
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


@lean_kernel
def anneal(
    tables: Tables, rules: CrewRules, crew: Crew, nearest: Array, random: Array, weights: Weights, moves: int
) -> None:
    tasks, a = crew.tasks, 0
    for duty in range(len(crew.duties)):  # the weights have changed
        crew.duties[duty]["value"] = _value(
            tables, rules, tasks, weights, crew.trips[duty], crew.duties[duty]["length"]
        )
    for move in range(moves):
        if move % 8 == 0:  # several moves on one trip find its data in the processor's cache
            a = below(random, len(tasks))
        kind = below(random, 64)
        b = tasks[a]["after"] if kind < 6 else nearest[a, below(random, 1 + below(random, nearest.shape[1]))]
        if b == NONE:
            continue
        one, cut = as_int(tasks[a]["duty"]), as_int(tasks[a]["position"])
        other, start = as_int(tasks[b]["duty"]), tasks[b]["position"] - 1
        if kind == 0 and one == other:  # a new duty takes over
            other, start = crew.spare[crew.spare[0]], 0

        length = size = count = 0
        if one != other and kind < 60:
            cut, back, start, end = _stretches(tables, crew, random, one, cut, other, start)
            if not (
                _fits(tables, rules, crew, one, cut, back, other, start, end)
                and _fits(tables, rules, crew, other, start, end, one, cut, back)
            ):
                continue
            length, size, swaps, gain = _exchange(
                tables, rules, crew, random, weights, one, cut, back, other, start, end
            )
            count = 2
        elif one == other or tasks[a]["after"] != crew.trips[one, cut + 1] or tasks[a]["after"] == NONE:
            swaps, km = _follow(tables, rules, crew, a, b, 0)  # only the vehicles change
            if not swaps:
                continue
            gain = -weights.km * km
        else:
            continue

        count = _weigh(
            tables, rules, crew, weights, count, swaps, gain + tolerance(random, weights.temperature)
        )
        vehicle, other_vehicle, trips, other_trips = _electric_pair(tables, crew, swaps if count else 0)
        if vehicle != NONE and not (
            other_vehicle != NONE and recharge(tables, crew.fleet, vehicle, other_vehicle, trips, other_trips)
        ):
            count = 0
        if count:
            _accept(crew, count, length, size)
        else:
            _undo(tables, rules, crew, swaps)


@inline
def _stretches(
    tables: Tables, crew: Crew, random: Array, one: int, cut: int, other: int, start: int
) -> tuple[int, int, int, int]:
    """From a crossing of two duties to their ends, or to a second crossing before or after it."""
    ours, theirs, trips = crew.trips[one], crew.trips[other], tables.trips
    length, size = crew.duties[one]["length"], crew.duties[other]["length"]
    back, end, shape = length, size, below(random, 3)
    if shape == 1 and size:
        back, end = cut, start + 1 + below(random, size - start)
        while back < length and trips[ours[back + 1]]["start"] < trips[theirs[end]]["end"]:
            back += 1
    elif shape == 2:
        back, end, cut = cut, start, below(random, cut)
        while start > 0 and trips[theirs[start]]["end"] > trips[ours[cut + 1]]["start"]:
            start -= 1
    return cut, back, start, end


@inline
def _fits(
    tables: Tables,
    rules: CrewRules,
    crew: Crew,
    one: int,
    cut: int,
    back: int,
    other: int,
    start: int,
    end: int,
) -> bool:
    """A quick look at the seams and the length of the duty that `splice` would make."""
    ours, theirs, length = crew.trips[one], crew.trips[other], crew.duties[one]["length"]
    if start == end:
        return _seam(tables, ours[cut], ours[back + 1])
    first = tables.trips[ours[1] if cut else theirs[start + 1]]
    last = tables.trips[ours[length] if back < length else theirs[end]]
    return (
        last["end"] - first["start"] <= rules.max_spread + MOST_OVERRUN
        and length - (back - cut) + end - start <= MOST_TRIPS
        and _seam(tables, ours[cut], theirs[start + 1])
        and _seam(tables, theirs[end], ours[back + 1])
    )


@inline
def _seam(tables: Tables, a: int, b: int) -> bool:
    if a == NONE or b == NONE:
        return True
    first, second = tables.trips[a], tables.trips[b]
    idle = second["start"] - first["end"] - tables.seconds[first["destination"], second["origin"]]
    return first["uploaded_next"] == b or (a < b and idle >= 0)


@inline
def _exchange(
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
) -> tuple[int, int, int, float]:
    """Put two new duties in scratch and relink the vehicles: their lengths, the swaps and the gain."""
    old, old_other, ours, theirs = crew.duties[one], crew.duties[other], crew.trial[0], crew.trial[1]
    given = Segment(crew.trips[one], old["length"], cut, back)
    taken = Segment(crew.trips[other], old_other["length"], start, end)
    length, size = splice(given, taken, ours), splice(taken, given, theirs)
    swaps, gain = 0, old["value"] + old_other["value"]
    for seam in range(MOST_SWAPS):
        duty = theirs if seam & 1 else ours
        position = (cut, start, cut + end - start, start + back - cut)[seam]
        a, b = as_int(duty[position]), as_int(duty[position + 1])
        if a != NONE and b != NONE and crew.tasks[a]["after"] != b and below(random, 8):
            swaps, km = _follow(tables, rules, crew, a, b, swaps)
            gain -= weights.km * km
    crew.touched[0], crew.touched[1] = one, other
    crew.values[0] = _value(tables, rules, crew.tasks, weights, ours, length)
    crew.values[1] = _value(tables, rules, crew.tasks, weights, theirs, size)
    return length, size, swaps, gain - crew.values[0] - crew.values[1]


@helper
def _follow(tables: Tables, rules: CrewRules, crew: Crew, a: int, b: int, swaps: int) -> tuple[int, float]:
    """Have the vehicle of `a` run `b` next, if that of `b` can take over. Returns the swaps, and added km."""
    tasks = crew.tasks
    if tasks[a]["after"] == b:
        return swaps, 0.0
    group, c, d = as_int(tasks[a]["group"]), as_int(tasks[b]["before"]), as_int(tasks[a]["after"])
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


@helper
def _km(tables: Tables, a: int, b: int, group: int) -> float:
    return empty_km(tables, a, b, group) + line_km(tables, a, b)


@inline
def _weigh(
    tables: Tables, rules: CrewRules, crew: Crew, weights: Weights, count: int, swaps: int, slack: float
) -> int:
    """Value the other duties that the swaps affect. Returns how many are touched in all, or 0 to refuse."""
    for swap in range(swaps):
        for trip in crew.swaps[swap]:
            if slack < -2 * rules.change_price - weights.any_breach:
                return 0  # the others will hardly make up for that
            if trip == NONE:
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
    return count if slack >= 0 else 0


@helper
def _accept(crew: Crew, count: int, length: int, size: int) -> None:
    for seen in range(count):
        crew.duties[crew.touched[seen]]["value"] = crew.values[seen]
    if length + size:
        one, other = crew.touched[0], crew.touched[1]
        crew.spare[0] -= crew.duties[other]["length"] == 0
        _store(crew, one, crew.trial[0], length)
        _store(crew, other, crew.trial[1], size)
        if length == 0 or size == 0:
            crew.spare[0] += 1
            crew.spare[crew.spare[0]] = other if length else one


@inline
def _undo(tables: Tables, rules: CrewRules, crew: Crew, swaps: int) -> None:
    for swap in range(swaps - 1, -1, -1):
        link(tables, rules, crew.tasks, crew.swaps[swap, 0], crew.swaps[swap, 1])
        link(tables, rules, crew.tasks, crew.swaps[swap, 2], crew.swaps[swap, 3])


@inline
def _electric_pair(tables: Tables, crew: Crew, swaps: int) -> tuple[int, int, int, int]:
    """The electric vehicles that the swaps change, and the lengths of their new chains, put in scratch.

    The first is NONE if there are none, and the second unless they are exactly two of one group.
    """
    fleet, tasks = crew.fleet, crew.tasks
    one = other = first = other_first = as_int(NONE)
    for swap in range(swaps):
        if tables.groups[tasks[crew.swaps[swap, 0]]["group"]]["usable_kwh"] == 0:
            continue
        for trip in crew.swaps[swap]:
            if trip == NONE:
                continue
            vehicle = fleet.vehicle_of[trip]
            while tasks[trip]["before"] != NONE:
                trip = tasks[trip]["before"]
            if one == NONE:
                one, first = vehicle, trip
            other = vehicle if other == NONE and vehicle != one else other
            other_first = trip if other_first == NONE and trip != first else other_first
            if vehicle not in (one, other) or trip not in (first, other_first):
                return one, NONE, 0, 0
    if NONE in (other, other_first) or fleet.vehicles[one]["group"] != fleet.vehicles[other]["group"]:
        return one, NONE, 0, 0
    ours, theirs = fleet.trial_chains[OURS], fleet.trial_chains[THEIRS]
    return one, other, _unroll(tasks, first, ours), _unroll(tasks, other_first, theirs)


@inline
def _unroll(tasks: Array, trip: int, into: Array) -> int:
    length = 0
    while trip != NONE:
        length += 1
        into[length], trip = trip, tasks[trip]["after"]
    into[0] = into[length + 1] = NONE
    return length
