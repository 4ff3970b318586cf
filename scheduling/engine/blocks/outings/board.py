"""The state of the search, and how a leg's task follows from its place in an outing."""

from typing import NamedTuple

import numpy as np

from ...compiled.jit import Array, Record, as_int, inline, step
from ...compiled.roads import road_km, road_seconds
from ...duties.quota_table import Quotas
from ...duties.records import FLAG, INT, REAL, record_type
from ...duties.tables import Work
from ...problem import NO_RELIEF
from ...rules.spec import MINUTE
from ..links import link_km
from ..tables import NONE, Tables

LEG = record_type(
    km=REAL,  # the price of the empty runs around it, in km
    value=REAL,  # of the duty, at its first leg
    trip=INT,
    start=INT,
    end=INT,
    origin=INT,
    destination=INT,
    group=INT,  # NONE where its block must stay as it is
    before=INT,  # in the outing
    after=INT,
    previous=INT,  # in the duty
    next=INT,
    first=INT,  # of the duty
    duty_ends=INT,  # at its first leg: when its last leg ends
    tally=INT,  # of the duty, at its first leg; NO_DUTY if it is illegal
    leaves_at=INT,  # the minute of its pull-out, or NONE
    free_at=INT,  # the minute from which its vehicle can leave the depot again, or NONE
    later=INT,  # the first leg that starts once it has ended
    out_of_reach=INT,  # and the first that no duty could have with it
    begins_trip=FLAG,
    ends_trip=FLAG,
    is_touched=FLAG,  # by the move on trial
)
PLACE = record_type(longest_wait=INT, unattended=FLAG)
WHOLE_DAY = 60  # with no depot, each outing needs its own vehicle: all are counted in these first minutes
MOST_TOUCHED = 48  # legs in a move: each of four seams relinks four, and may send as many home


class Board(NamedTuple):
    legs: Array  # in running order
    work: Work  # a task for each leg, as the duty solver's rules want it
    ends: Array  # by place: a task that begins and ends there, to copy the ways to and from it
    places: Array
    quotas: Quotas
    totals: Array  # by row of the quotas
    vehicles_out: Array  # by group and minute
    first_minute: int
    relief_on_arrival: bool
    standing_is_driving: bool


class Scratch(NamedTuple):
    touched: Array  # the legs that a move has changed; touched[0] is their number
    legs: Array  # as they were
    tasks: Array
    firsts: Array  # of the duties that it makes
    values: Array
    tallies: Array
    totals: Array
    gates: Array  # rows of a group, a minute, and the vehicles that go out then
    states: Array


def copy_of(board: Board) -> Board:
    """With its own of all that a search changes."""
    return board._replace(
        legs=board.legs.copy(),
        work=board.work._replace(tasks=board.work.tasks.copy()),
        totals=board.totals.copy(),
        vehicles_out=board.vehicles_out.copy(),
    )


def new_scratch(board: Board, state: np.dtype) -> Scratch:
    return Scratch(
        touched=np.zeros(MOST_TOUCHED + 1, np.int64),
        legs=np.zeros(MOST_TOUCHED + 1, LEG),
        tasks=np.zeros(MOST_TOUCHED + 1, board.work.tasks.dtype),
        firsts=np.zeros(MOST_TOUCHED, np.int64),
        values=np.zeros(MOST_TOUCHED),
        tallies=np.zeros(MOST_TOUCHED, np.int64),
        totals=np.zeros_like(board.totals),
        gates=np.zeros((4 * MOST_TOUCHED, 3), np.int64),
        states=np.zeros(len(board.legs), state),
    )


@inline
def is_relief_point(board: Board, leg: int) -> bool:
    """Whether a driver could take a vehicle over before this leg, if it had only just come."""
    own = board.legs[leg]
    return bool(board.places[own.origin].longest_wait != NO_RELIEF or not own.begins_trip)


@inline
def may_hand_over(tables: Tables, board: Board, leg: int) -> bool:
    """Whether its driver may leave the vehicle for another, who runs the outing's next leg."""
    own, following = board.legs[leg], board.legs[board.legs[leg].after]
    wait = max(0, following.start - own.end - road_seconds(tables.roads, own.destination, following.origin))
    return bool(wait <= board.places[following.origin].longest_wait or not following.begins_trip)


@step
def lay_task(tables: Tables, board: Board, number: int) -> None:
    """Give the leg's task the empty runs that its outing has around it, as `tasks_of` would."""
    leg, task = board.legs[number], board.work.tasks[number]
    if leg.group == NONE:
        return
    home, has_depot = tables.groups[leg.group]["home"], tables.groups[leg.group]["depot"] != NONE
    origin, destination, pull_out = leg.origin, leg.destination, 0
    leg.km, leg.leaves_at, leg.free_at = 0.0, NONE, NONE
    task.relief_before = leg.before == NONE or may_hand_over(tables, board, as_int(leg.before))
    if leg.before == NONE and not has_depot:
        leg.leaves_at = 0
    elif leg.before == NONE:
        origin, pull_out = home, road_seconds(tables.roads, home, leg.origin)
        leg.km += road_km(tables.roads, home, leg.origin)
        leg.leaves_at = (leg.start - pull_out) // MINUTE - board.first_minute
    task.start = leg.start - pull_out

    if leg.after == NONE and not has_depot:
        task.end = arrival = leg.end
        task.relief_after, leg.free_at = True, WHOLE_DAY
    elif leg.after == NONE:
        destination, pull_in = home, road_seconds(tables.roads, leg.destination, home)
        task.end = arrival = leg.end + pull_in
        task.relief_after = True
        leg.km += road_km(tables.roads, leg.destination, home)
        leg.free_at = -(-(tables.trips[leg.trip]["ready"] + pull_in) // MINUTE) - board.first_minute
    else:
        following = board.legs[leg.after]
        run = road_seconds(tables.roads, leg.destination, following.origin)
        task.end = arrival = min(leg.end + run, following.start)
        task.relief_after, destination = may_hand_over(tables, board, number), following.origin
        if not board.places[destination].unattended and arrival < following.start:
            task.end = following.start
        elif board.relief_on_arrival and not run:
            destination = leg.destination
        if leg.ends_trip:
            leg.km += link_km(tables, as_int(leg.trip), as_int(following.trip), as_int(leg.group))
    task.driving = (task.end if board.standing_is_driving else arrival) - task.start
    _begin_at(task, board.ends[origin])
    _end_at(task, board.ends[destination])


@inline
def _begin_at(task: Record, end: Record) -> None:
    task.origin, task.sign_on, task.way_in = end.origin, end.sign_on, end.way_in
    task.home, task.home_sign_off, task.rests_before = end.home, end.home_sign_off, end.rests_before


@inline
def _end_at(task: Record, end: Record) -> None:
    task.destination, task.sign_off = end.destination, end.sign_off
    task.way_out, task.rests_after = end.way_out, end.rests_after
