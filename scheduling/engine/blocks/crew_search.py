"""Simulated annealing on blocks and duties together.

A move exchanges segments of two duties, as 2-opt* (their tails) or CROSS-exchange (any two), and usually lets
the vehicles follow their drivers. Two vehicles of one depot and type then swap the rest of their days, so the
fleet never grows and the blocks stay legal. Electric vehicles swap only if both can still charge enough
without a detour.
"""

from typing import NamedTuple

import numpy as np

from ..compiled.arrays import Array
from ..compiled.jit import as_int, helper, inline, lean_kernel
from ..compiled.random import below, tolerance
from ..compiled.roads import road_seconds
from .crew import FIXED, MOST_SWAPS, MOST_TRIPS, Crew, link, store
from .crew_cost import CrewRules, duty_cost
from .fleet import OURS, THEIRS, recharge
from .links import Segment, can_follow, goes_home, link_km, splice
from .tables import NONE, Tables

MOST_OVERRUN = 600  # seconds by which a duty may be too long on the way to a better one
MOVES_PER_TRIP = 8  # in a row, while the trip's data is in the processor's cache
STAYS_PUT = 8  # at one seam in so many, the vehicle does not follow its driver

# What a move puts after a trip `a`. Each kind fills its share of the draw.
NEW_DUTY = 0  # a new driver takes the vehicle over after `a`
OWN_VEHICLE = 1  # the driver of `a` goes on with its vehicle's next trip
NEIGHBOUR = 2  # the driver goes on with a trip that leaves soon after and nearby
VEHICLES_ONLY = 3  # the vehicle does, and the drivers keep their trips
MOVE_DRAW = np.repeat([NEW_DUTY, OWN_VEHICLE, NEIGHBOUR, VEHICLES_ONLY], [1, 5, 54, 4])
AFTER_CROSSING, BEFORE_CROSSING = 1, 2  # ways to exchange; 0 swaps the tails


class Weights(NamedTuple):
    temperature: float
    breach: float  # per second
    any_breach: float
    taper: float  # taken off a duty of no length, and less off longer ones, so that short duties dissolve
    km: float


class Trial(NamedTuple):
    """A move that has been made on the vehicles, and whose two new duties, if any, are in scratch."""

    length: int
    other_length: int
    touched: int  # duties valued so far
    swaps: int
    gain: float  # from those duties and the vehicles


@lean_kernel
def anneal(
    tables: Tables, rules: CrewRules, crew: Crew, nearest: Array, random: Array, weights: Weights, moves: int
) -> None:
    tasks, a = crew.tasks, 0
    for duty in range(len(crew.duties)):  # the weights have changed
        crew.duties[duty]["value"] = _value(
            tables, rules, tasks, weights, crew.trips[duty], crew.duties[duty]["length"]
        )
    for number in range(moves):
        if number % MOVES_PER_TRIP == 0:
            a = below(random, len(tasks))
        move, b = MOVE_DRAW[below(random, len(MOVE_DRAW))], as_int(tasks[a]["after"])
        if move in (NEIGHBOUR, VEHICLES_ONLY):
            b = nearest[a, below(random, 1 + below(random, nearest.shape[1]))]
        if b == NONE:
            continue
        one, cut = as_int(tasks[a]["duty"]), as_int(tasks[a]["position"])
        other, other_cut = as_int(tasks[b]["duty"]), tasks[b]["position"] - 1
        if move == NEW_DUTY and one == other:
            other, other_cut = crew.spare[crew.spare[0]], 0

        if one != other and move != VEHICLES_ONLY:
            ours, theirs = _segments(tables, random, _tail(crew, one, cut), _tail(crew, other, other_cut))
            if not (_fits(tables, rules, ours, theirs) and _fits(tables, rules, theirs, ours)):
                continue
            crew.touched[OURS], crew.touched[THEIRS] = one, other
            trial = _exchange(tables, rules, crew, random, weights, ours, theirs)
        elif one == other or not _drives_on(tables, rules, crew, a):
            swaps, km = _follow(tables, rules, crew, a, b, 0)
            if not swaps:
                continue
            trial = Trial(0, 0, 0, swaps, -weights.km * km)
        else:
            continue

        touched = _weigh(tables, rules, crew, weights, trial, tolerance(random, weights.temperature))
        if touched and _can_charge(tables, crew, trial.swaps):
            _accept(crew, touched, trial)
        else:
            _undo(tables, rules, crew, trial.swaps)


@lean_kernel
def leave_vehicles(tables: Tables, rules: CrewRules, crew: Crew) -> None:
    """Make splits of the long waits on board, by sending the vehicles on to other trips."""
    for a in range(len(crew.tasks)):
        b = _next_in_duty(crew, a)
        if b == NONE or crew.tasks[a]["after"] != b or _drives_on(tables, rules, crew, a):
            continue
        other = _other_trip(tables, rules, crew, a)
        if other != NONE:
            swaps = _follow(tables, rules, crew, a, other, 0)[0]
            if not _can_charge(tables, crew, swaps):
                _undo(tables, rules, crew, swaps)


@helper
def _other_trip(tables: Tables, rules: CrewRules, crew: Crew, a: int) -> int:
    """The nearest trip that the vehicle of `a` could run next, taking no driver's vehicle away."""
    tasks, best, least = crew.tasks, as_int(NONE), np.inf
    after_a, group = as_int(tasks[a]["after"]), as_int(tasks[a]["group"])
    for b in range(a + 1, len(tasks)):
        before_b = as_int(tasks[b]["before"])
        if b == after_a or tasks[b]["group"] != group:
            continue
        if not (can_follow(tables, before_b, after_a) and can_follow(tables, a, b)):
            continue
        km = _added_km(tables, a, after_a, before_b, b, group)
        if km < least and (before_b == NONE or not _drives_on(tables, rules, crew, before_b)):
            best, least = b, km
    return best


@helper
def _value(
    tables: Tables, rules: CrewRules, tasks: Array, weights: Weights, duty: Array, length: int
) -> float:
    cost, breach, spread = duty_cost(rules, tables.roads, tasks, duty, length)
    if length:
        cost -= weights.taper * max(0.0, 1 - spread / rules.max_spread) ** 2
    return cost + (weights.any_breach + weights.breach * breach if breach else 0.0)


@inline
def _next_in_duty(crew: Crew, trip: int) -> int:
    return as_int(crew.trips[crew.tasks[trip]["duty"], crew.tasks[trip]["position"] + 1])


@helper
def _drives_on(tables: Tables, rules: CrewRules, crew: Crew, a: int) -> bool:
    """Whether the driver of a trip keeps its vehicle for the next, and has no reason to leave it."""
    b = _next_in_duty(crew, a)
    return (
        b != NONE and crew.tasks[a]["after"] == b and not _splits_off_board(tables, rules, crew.tasks, a, b)
    )


@helper
def _splits_off_board(tables: Tables, rules: CrewRules, tasks: Array, a: int, b: int) -> bool:
    """Whether the wait between two trips is a split only for a driver who changes vehicles."""
    wait, group = tables.trips[b]["start"] - tables.trips[a]["end"], as_int(tasks[a]["group"])
    if group == FIXED or not rules.min_split <= wait < rules.min_split_on_board:
        return False
    return not (goes_home(tables, a, b, group) and rules.places[tables.groups[group]["home"]]["ends_piece"])


@inline
def _tail(crew: Crew, duty: int, after: int) -> Segment:
    length = crew.duties[duty]["length"]
    return Segment(crew.trips[duty], length, after, length)


@inline
def _segments(tables: Tables, random: Array, ours: Segment, theirs: Segment) -> tuple[Segment, Segment]:
    """Two tails meet at a crossing. Keep them, or take what lies between it and a second crossing."""
    trips, shape = tables.trips, below(random, 3)
    after, last, other_after, other_last = ours.after, ours.last, theirs.after, theirs.last
    if shape == AFTER_CROSSING and theirs.length:
        last, other_last = after, other_after + 1 + below(random, theirs.length - other_after)
        ends = trips[theirs.chain[other_last]]["end"]
        while last < ours.length and trips[ours.chain[last + 1]]["start"] < ends:
            last += 1
    elif shape == BEFORE_CROSSING:
        last, other_last, after = after, other_after, below(random, after)
        begins = trips[ours.chain[after + 1]]["start"]
        while other_after > 0 and trips[theirs.chain[other_after]]["end"] > begins:
            other_after -= 1
    return (
        Segment(ours.chain, ours.length, after, last),
        Segment(theirs.chain, theirs.length, other_after, other_last),
    )


@inline
def _fits(tables: Tables, rules: CrewRules, own: Segment, other: Segment) -> bool:
    """A quick look at the seams and the length of the duty that `splice` would make."""
    before, after = own.chain[own.after], own.chain[own.last + 1]
    if other.after == other.last:
        return _seam(tables, before, after)
    head, tail = other.chain[other.after + 1], other.chain[other.last]
    first = tables.trips[own.chain[1] if own.after else head]
    last = tables.trips[own.chain[own.length] if own.last < own.length else tail]
    return (
        last["end"] - first["start"] <= rules.max_spread + MOST_OVERRUN
        and own.length - (own.last - own.after) + other.last - other.after <= MOST_TRIPS
        and _seam(tables, before, head)
        and _seam(tables, tail, after)
    )


@inline
def _seam(tables: Tables, a: int, b: int) -> bool:
    if a == NONE or b == NONE:
        return True
    first, second = tables.trips[a], tables.trips[b]
    idle = second["start"] - first["end"] - road_seconds(tables.roads, first["destination"], second["origin"])
    return first["uploaded_next"] == b or (a < b and idle >= 0)


@inline
def _exchange(
    tables: Tables,
    rules: CrewRules,
    crew: Crew,
    random: Array,
    weights: Weights,
    ours: Segment,
    theirs: Segment,
) -> Trial:
    """Put the two new duties in scratch, and let the vehicles follow their drivers across the four seams."""
    length, other_length = splice(ours, theirs, crew.trial[OURS]), splice(theirs, ours, crew.trial[THEIRS])
    swaps, gain = 0, crew.duties[crew.touched[OURS]]["value"] + crew.duties[crew.touched[THEIRS]]["value"]
    given, taken = ours.last - ours.after, theirs.last - theirs.after
    for seam in range(MOST_SWAPS):
        duty = crew.trial[seam & 1]
        position = (ours.after, theirs.after, ours.after + taken, theirs.after + given)[seam]
        a, b = as_int(duty[position]), as_int(duty[position + 1])
        is_change = a != NONE and b != NONE and crew.tasks[a]["after"] != b
        if is_change and below(random, STAYS_PUT) and not _splits_off_board(tables, rules, crew.tasks, a, b):
            swaps, km = _follow(tables, rules, crew, a, b, swaps)
            gain -= weights.km * km
    crew.values[OURS] = _value(tables, rules, crew.tasks, weights, crew.trial[OURS], length)
    crew.values[THEIRS] = _value(tables, rules, crew.tasks, weights, crew.trial[THEIRS], other_length)
    return Trial(length, other_length, 2, swaps, gain - crew.values[OURS] - crew.values[THEIRS])


@helper
def _follow(tables: Tables, rules: CrewRules, crew: Crew, a: int, b: int, swaps: int) -> tuple[int, float]:
    """Have the vehicle of `a` run `b` next, if that of `b` can take over. Returns the swaps, and added km."""
    tasks, group = crew.tasks, as_int(crew.tasks[a]["group"])
    after_a, before_b = as_int(tasks[a]["after"]), as_int(tasks[b]["before"])
    if after_a == b or group == FIXED or group != tasks[b]["group"]:
        return swaps, 0.0
    if not (can_follow(tables, before_b, after_a) and can_follow(tables, a, b)):
        return swaps, 0.0
    swap = crew.swaps[swaps]
    swap["a"], swap["after_a"], swap["before_b"], swap["b"] = a, after_a, before_b, b
    link(tables, rules, tasks, a, b)
    link(tables, rules, tasks, before_b, after_a)
    return swaps + 1, _added_km(tables, a, after_a, before_b, b, group)


@inline
def _added_km(tables: Tables, a: int, after_a: int, before_b: int, b: int, group: int) -> float:
    added = _km(tables, a, b, group) + _km(tables, before_b, after_a, group)
    return added - _km(tables, a, after_a, group) - _km(tables, before_b, b, group)


@helper
def _km(tables: Tables, a: int, b: int, group: int) -> float:
    if a == NONE and b == NONE:
        return 0.0
    return link_km(tables, a, b, group) + (tables.vehicle_km if a == NONE else 0.0)


@inline
def _relinked(crew: Crew, number: int) -> tuple[int, int, int, int]:
    swap = crew.swaps[number]
    return swap["a"], swap["after_a"], swap["before_b"], swap["b"]


@inline
def _weigh(tables: Tables, rules: CrewRules, crew: Crew, weights: Weights, trial: Trial, loss: float) -> int:
    """Value the other duties that the swaps affect.

    Returns how many are touched in all, or 0 if the move loses more than `loss`.
    """
    count, slack = trial.touched, trial.gain + loss
    for swap in range(trial.swaps):
        for trip in _relinked(crew, swap):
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
def _accept(crew: Crew, touched: int, trial: Trial) -> None:
    for seen in range(touched):
        crew.duties[crew.touched[seen]]["value"] = crew.values[seen]
    if trial.length + trial.other_length:
        one, other = crew.touched[OURS], crew.touched[THEIRS]
        crew.spare[0] -= crew.duties[other]["length"] == 0
        store(crew, one, crew.trial[OURS], trial.length)
        store(crew, other, crew.trial[THEIRS], trial.other_length)
        if trial.length == 0 or trial.other_length == 0:
            crew.spare[0] += 1
            crew.spare[crew.spare[0]] = other if trial.length else one


@inline
def _undo(tables: Tables, rules: CrewRules, crew: Crew, swaps: int) -> None:
    for number in range(swaps - 1, -1, -1):
        swap = crew.swaps[number]
        link(tables, rules, crew.tasks, swap["a"], swap["after_a"])
        link(tables, rules, crew.tasks, swap["before_b"], swap["b"])


@helper
def _can_charge(tables: Tables, crew: Crew, swaps: int) -> bool:
    """Book charging anew for the electric vehicles that the swaps change: none, or two of one group."""
    fleet, tasks = crew.fleet, crew.tasks
    one = other = first = other_first = as_int(NONE)
    for swap in range(swaps):
        if tables.groups[tasks[crew.swaps[swap]["a"]]["group"]]["usable_kwh"] == 0:
            continue
        for trip in _relinked(crew, swap):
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
                return False
    if one == NONE:
        return True
    if NONE in (other, other_first) or fleet.vehicles[one]["group"] != fleet.vehicles[other]["group"]:
        return False
    length = _unroll(tasks, first, fleet.trial_chains[OURS])
    return recharge(
        tables, fleet, one, other, length, _unroll(tasks, other_first, fleet.trial_chains[THEIRS])
    )


@inline
def _unroll(tasks: Array, trip: int, into: Array) -> int:
    length = 0
    while trip != NONE:
        length += 1
        into[length], trip = trip, tasks[trip]["after"]
    into[0] = into[length + 1] = NONE
    return length
