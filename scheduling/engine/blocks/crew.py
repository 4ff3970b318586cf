"""Blocks and duties together, as the search for shaped blocks holds them."""

from typing import NamedTuple

import numpy as np

from ..compiled.arrays import Array
from ..compiled.jit import as_int, helper, inline, lean_kernel
from ..compiled.roads import road_seconds
from .crew_cost import CrewRules, duty_cost
from .fleet import Fleet
from .links import goes_home
from .tables import NONE, Tables

FIXED = -2  # the group of a task whose vehicle must keep its trips
MOST_TRIPS = 126  # in a duty
MOST_SWAPS = 4  # in a move: one at each end of the two segments that it exchanges
MOST_TOUCHED = 2 + 4 * MOST_SWAPS

DUTY = np.dtype([("length", "i8"), ("value", "f8")], align=True)
# A 2-opt* move on two vehicles: `a` was followed by `after_a`, and `b` preceded by `before_b`.
SWAP = np.dtype([("a", "i8"), ("after_a", "i8"), ("before_b", "i8"), ("b", "i8")])


class Crew(NamedTuple):
    fleet: Fleet  # kept up to date for electric vehicles only
    tasks: Array  # by trip
    duties: Array  # `value` is what the search minimises
    trips: Array  # by duty, unrolled
    spare: Array  # a stack of unused duties; spare[0] is their number
    trial: Array  # scratch: the two duties that a move makes
    swaps: Array  # scratch: the vehicles' links that it replaces
    touched: Array  # scratch: the duties that it affects
    values: Array  # scratch: their new values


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
        task["before"], task["relief_before"] = a, True
        task["origin"] = home if via_depot and has_depot else trip["origin"]
        task["pull_out"] = road_seconds(tables.roads, task["origin"], trip["origin"])
        task["start"] = trip["start"] - task["pull_out"]
    if a != NONE:
        trip, task = tables.trips[a], tasks[a]
        task["after"], task["relief_after"] = b, True
        task["destination"] = tasks[b]["origin"] if b != NONE else home if has_depot else trip["destination"]
        task["end"] = trip["end"] + road_seconds(tables.roads, trip["destination"], task["destination"])
        if b != NONE:
            task["end"] = min(task["end"], tasks[b]["start"])
        task["driving"] = task["end"] - trip["start"]
        if b != NONE:
            place, wait = rules.places[task["destination"]], tasks[b]["start"] - task["end"]
            task["relief_after"] = tasks[b]["relief_before"] = wait <= place["longest_wait"]
            if not place["unattended"]:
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
                if duty_cost(rules, tables.roads, crew.tasks, duty, length)[1] == 0:
                    legal = length
            trip, duty[legal + 1] = crew.tasks[duty[legal]]["after"], NONE
            crew.spare[0] -= 1
            store(crew, crew.spare[crew.spare[0] + 1], duty, legal)


@inline
def store(crew: Crew, duty: int, trips: Array, length: int) -> None:
    crew.duties[duty]["length"] = length
    for position in range(1, length + 1):
        trip = crew.trips[duty, position] = trips[position]
        crew.tasks[trip]["duty"], crew.tasks[trip]["position"] = duty, position
    crew.trips[duty, length + 1] = NONE
