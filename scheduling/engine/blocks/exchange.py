"""Simulated annealing on the vehicles' days.

A move exchanges a segment of one vehicle's day for a segment of another's: both tails (2-opt*), or two
middles (CROSS-exchange). It may also move either vehicle to another depot or type. Links stay legal
throughout; a wrong type, a flat battery or a full depot is a fault, which has a price.
"""

from typing import NamedTuple

import numpy as np

from ..compiled.arrays import Array
from ..compiled.jit import helper, inline, lean_kernel
from ..compiled.random import below, tolerance
from .charging import book, plan_charging
from .fleet import OURS, THEIRS, Fleet, adopt, overflow, survey
from .links import Itinerary, Segment, can_follow, last_before, splice, unroll
from .tables import NONE, Tables

FULL_DEPOT = 2.0  # faults per vehicle too many
FAULT_DRAWS = 12  # further trips drawn in search of a vehicle with a fault

# With whom a vehicle exchanges, and what. Each kind of move fills its share of the draw.
DAY_TO_SPARE, SEGMENT_TO_SPARE, SWAP_DAYS, WITH_ANY, WITH_NEIGHBOUR = range(5)
MOVE_DRAW = np.repeat([DAY_TO_SPARE, SEGMENT_TO_SPARE, SWAP_DAYS, WITH_ANY, WITH_NEIGHBOUR], [1, 1, 1, 9, 20])

# What becomes of the two vehicles' depots and types.
REDRAW_GROUP, SWAP_GROUPS, KEEP_GROUPS = range(3)
GROUP_DRAW = np.repeat([REDRAW_GROUP, SWAP_GROUPS, KEEP_GROUPS], [1, 2, 5])


class Prices(NamedTuple):
    """In km."""

    vehicle: float
    fault: float
    temperature: float


class Trial(NamedTuple):
    """Two vehicles whose new chains are in the fleet's scratch."""

    one: int
    other: int
    length: int
    other_length: int


@lean_kernel
def anneal(
    tables: Tables, fleet: Fleet, nearest: Array, random: Array, prices: Prices, moves: int, most: int
) -> None:
    """Try `moves` moves with at most `most` vehicles in use."""
    count, own_chain, other_chain = len(tables.trips), fleet.unrolled[OURS], fleet.unrolled[THEIRS]
    for _ in range(moves):
        a = below(random, count)
        for _ in range(below(random, 2) * FAULT_DRAWS):  # half of the moves seek out a fault
            if fleet.vehicles[fleet.vehicle_of[a]]["faults"] == 0:
                a = below(random, count)
        one, move, b = fleet.vehicle_of[a], MOVE_DRAW[below(random, len(MOVE_DRAW))], NONE
        if move == WITH_NEIGHBOUR:
            b = nearest[a, below(random, 1 + below(random, nearest.shape[1]))]
        if move in (DAY_TO_SPARE, SEGMENT_TO_SPARE):
            other = _spare(fleet)
        else:
            other = fleet.vehicle_of[below(random, count) if b == NONE else b]
        if other in (one, NONE):
            continue

        length = unroll(fleet.following, fleet.vehicles[one]["first"], own_chain)
        other_length = unroll(fleet.following, fleet.vehicles[other]["first"], other_chain)
        ours = Segment(own_chain, length, 0, length)
        theirs = Segment(other_chain, other_length, 0, other_length)
        if move not in (DAY_TO_SPARE, SWAP_DAYS):
            ours, theirs = _tails(random, ours, theirs, a, b)
            if below(random, 2):
                ours, theirs = _middles(random, ours, theirs)
        is_empty = ours.last == ours.after and theirs.last == theirs.after
        if not is_empty and _fits(tables, ours, theirs) and _fits(tables, theirs, ours):
            length = splice(ours, theirs, fleet.trial_chains[OURS])
            other_length = splice(theirs, ours, fleet.trial_chains[THEIRS])
            _try(tables, fleet, random, prices, most, Trial(one, other, length, other_length))


@inline
def _tails(random: Array, ours: Segment, theirs: Segment, a: int, b: int) -> tuple[Segment, Segment]:
    """2-opt*: the rest of both days, cut so that `b` comes after `a`, or without a `b` about then."""
    cut = last_before(ours.chain, ours.length, a)
    if b != NONE:
        other_cut = last_before(theirs.chain, theirs.length, b) - 1
    else:
        cut -= below(random, 2)
        other_cut = last_before(theirs.chain, theirs.length, a)
    return (
        Segment(ours.chain, ours.length, cut, ours.length),
        Segment(theirs.chain, theirs.length, other_cut, theirs.length),
    )


@inline
def _middles(random: Array, ours: Segment, theirs: Segment) -> tuple[Segment, Segment]:
    """CROSS-exchange: two tails, ended early at about the same time of day. Short ones are likelier."""
    last = ours.after + below(random, 1 + below(random, ours.length - ours.after + 1))
    other_last = max(theirs.after, last_before(theirs.chain, theirs.length, ours.chain[last]))
    if (
        other_last < theirs.length
        and (last == ours.after or below(random, 2))
        and theirs.chain[other_last + 1] < ours.chain[last + 1]
    ):
        other_last += 1
    return (
        Segment(ours.chain, ours.length, ours.after, last),
        Segment(theirs.chain, theirs.length, theirs.after, other_last),
    )


@inline
def _fits(tables: Tables, own: Segment, other: Segment) -> bool:
    """Whether one vehicle can run the chain of `own` with `other` in its place."""
    before, then = own.chain[own.after], own.chain[own.last + 1]
    if other.after == other.last:
        return can_follow(tables, before, then)
    return can_follow(tables, before, other.chain[other.after + 1]) and can_follow(
        tables, other.chain[other.last], then
    )


@inline
def _spare(fleet: Fleet) -> int:
    for vehicle in range(len(fleet.vehicles) - 1, -1, -1):
        if fleet.vehicles[vehicle]["first"] == NONE:
            return vehicle
    return NONE


@helper
def _try(tables: Tables, fleet: Fleet, random: Array, prices: Prices, most: int, trial: Trial) -> None:
    """Give two vehicles their new chains, if the Metropolis rule accepts it."""
    old, old_other = fleet.vehicles[trial.one], fleet.vehicles[trial.other]
    group, other_group = old["group"], old_other["group"]
    was_used = old_other["first"] != NONE
    added = (trial.length > 0) + (trial.other_length > 0) - 1 - was_used
    if added > 0 and fleet.based.sum() >= most:
        return
    regrouping = GROUP_DRAW[below(random, len(GROUP_DRAW))]
    if regrouping == REDRAW_GROUP or not was_used:
        other_group = below(random, len(tables.groups))
    if regrouping == SWAP_GROUPS:
        group, other_group = other_group, group
    ours = Itinerary(fleet.trial_chains[OURS], trial.length, group)
    theirs = Itinerary(fleet.trial_chains[THEIRS], trial.other_length, other_group)

    # The slack is what the move may still cost. The cheapest questions come first, and charging last.
    km, faults = survey(tables, ours)
    other_km, other_faults = survey(tables, theirs)
    slack = (
        tolerance(random, prices.temperature)
        - prices.vehicle * added
        + old["km"]
        + old_other["km"]
        - km
        - other_km
    )
    slack += prices.fault * (old["faults"] + old_other["faults"] - faults - other_faults)
    regrouped = added != 0 or regrouping == REDRAW_GROUP or not was_used
    if slack < 0 and not regrouped:
        return
    if regrouped:
        slack += prices.fault * FULL_DEPOT * overflow(tables, fleet.based)
    _rebase(fleet, trial, ours, theirs, 1)
    if regrouped:
        slack -= prices.fault * FULL_DEPOT * overflow(tables, fleet.based)

    if slack >= 0:
        sessions, other_sessions = fleet.trial_sessions[OURS], fleet.trial_sessions[THEIRS]
        book(fleet.usage, fleet.sessions[trial.one], -1)
        book(fleet.usage, fleet.sessions[trial.other], -1)
        detours, shortage = plan_charging(tables, fleet.usage, ours, sessions)
        slack -= detours + prices.fault * shortage
        if slack >= 0:
            book(fleet.usage, sessions, 1)
            other_detours, other_shortage = plan_charging(tables, fleet.usage, theirs, other_sessions)
            if slack >= other_detours + prices.fault * other_shortage:
                book(fleet.usage, other_sessions, 1)
                adopt(fleet, trial.one, ours, km + detours, faults + shortage, sessions)
                other_km, other_faults = other_km + other_detours, other_faults + other_shortage
                adopt(fleet, trial.other, theirs, other_km, other_faults, other_sessions)
                return
            book(fleet.usage, sessions, -1)
        book(fleet.usage, fleet.sessions[trial.one], 1)
        book(fleet.usage, fleet.sessions[trial.other], 1)
    _rebase(fleet, trial, ours, theirs, -1)


@inline
def _rebase(fleet: Fleet, trial: Trial, ours: Itinerary, theirs: Itinerary, sign: int) -> None:
    """Count the two vehicles in their new groups instead of their old ones, or with -1 take that back."""
    old, old_other = fleet.vehicles[trial.one], fleet.vehicles[trial.other]
    fleet.based[old["group"]] -= sign
    fleet.based[old_other["group"]] -= sign * (old_other["first"] != NONE)
    fleet.based[ours.group] += sign * (ours.length > 0)
    fleet.based[theirs.group] += sign * (theirs.length > 0)
