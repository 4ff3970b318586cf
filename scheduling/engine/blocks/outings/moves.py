"""Simulated annealing on duties and outings.

A move joins some legs anew in their duties; each new pair is a *seam*. At a seam the vehicle may follow its
driver. Whatever is then left without a driver where nobody may be relieved goes to the depot.
"""

from ...compiled.jit import Array, as_int, inline, lean_kernel, step
from ...compiled.random import below, tolerance
from ...compiled.roads import road_seconds
from ...rules.spec import MINUTE
from ..links import can_follow, goes_home
from ..tables import NONE, Tables
from .board import Board, Scratch, is_relief_point, may_hand_over
from .weighing import Weights, settle, take_back

MOVES_PER_LEG = 8  # in a row, while its data is in the processor's cache
SHORT_WAIT = 45 * MINUTE  # after a longer one, a driver seldom keeps the vehicle


@lean_kernel
def anneal(
    tables: Tables,
    board: Board,
    scratch: Scratch,
    nearest: Array,
    random: Array,
    weights: Weights,
    moves: int,
) -> None:
    legs, drawn = board.legs, 0
    for number in range(moves):
        if number % MOVES_PER_LEG == 0:
            drawn = below(random, len(legs))
        a, kind = drawn, below(random, 64)
        if kind < 36:  # a leg that leaves soon after, and nearby
            b = nearest[a, below(random, 1 + below(random, nearest.shape[1]))]
        elif kind < 42:  # the relief moves
            b = as_int(legs[a].after)
        elif kind < 44:
            b = as_int(legs[a].next)
        else:
            a, b = _two_pieces(legs, random, a)
        if b == NONE:
            continue
        if legs[a].first != legs[b].first and kind % 12:
            is_made = _exchange(tables, board, scratch, random, a, b)
        elif legs[a].next == b and kind % 4 == 1:
            is_made = _pair(tables, board, scratch, random, a, NONE, NONE, b)  # a new driver
        elif legs[a].after == b:
            is_made = _send_home(tables, board, scratch, a)
        else:
            has_driver = legs[a].next == b or is_relief_point(board, b)
            is_made = has_driver and _join(tables, board, scratch, a, b)
        if is_made and _nobody_stranded(tables, board, scratch):
            settle(tables, board, scratch, weights, tolerance(random, weights.temperature))
        else:
            take_back(board, scratch)


@inline
def _two_pieces(legs: Array, random: Array, a: int) -> tuple[int, int]:
    """Mostly the end of this leg's piece, and the beginning of any piece that a duty could have next."""
    if below(random, 4):
        while legs[a].next != NONE and legs[a].next == legs[a].after:
            a = as_int(legs[a].next)
    if legs[a].later >= legs[a].out_of_reach:
        return a, NONE
    b = legs[a].later + below(random, 1 + below(random, legs[a].out_of_reach - legs[a].later))
    if below(random, 4):
        while legs[b].previous >= legs[a].later and legs[b].previous == legs[b].before:
            b = as_int(legs[b].previous)
    return a, b


@inline
def _exchange(tables: Tables, board: Board, scratch: Scratch, random: Array, a: int, b: int) -> bool:
    """Put `b` after `a`: swap the two duties' tails, or only what lies before or after that crossing."""
    legs, shape, longest = board.legs, below(random, 3), board.work.rules[0].max_spread
    after_a, before_b = as_int(legs[a].next), as_int(legs[b].previous)
    w = x = y = z = as_int(NONE)  # the second crossing gets the seams (w, x) and (y, z)
    if shape == 1:  # the driver of `a` takes `b` to `w`, and gives up what is in the way
        w, x = b, after_a
        while legs[w].next != NONE and below(random, 3):
            w = as_int(legs[w].next)
        z = as_int(legs[w].next)
        while x != NONE and (legs[x].start < legs[w].end or not below(random, 4)):
            y, x = x, as_int(legs[x].next)
        if y == NONE:
            after_a, z = z, NONE
    elif shape == 2:  # the driver of `b` takes `x` to `a`, likewise
        x, w = a, before_b
        while legs[x].previous != NONE and below(random, 3):
            x = as_int(legs[x].previous)
        y = as_int(legs[x].previous)
        while w != NONE and (legs[w].end > legs[x].start or not below(random, 4)):
            z, w = w, as_int(legs[w].previous)
        if z == NONE:
            before_b, y = y, NONE
    ours, theirs = legs[legs[a].first], legs[legs[b].first]
    ends = theirs.duty_ends if shape == 0 else legs[w].end if shape == 1 else ours.start
    if ends - ours.start > longest or (shape == 2 and theirs.duty_ends - legs[x].start > longest):
        return False
    if shape == 0 and min(before_b, after_a) != NONE and ours.duty_ends - theirs.start > longest:
        return False
    for one, other in ((before_b, after_a), (y, z), (w, x), (a, b)):
        if not _is_in_time(tables, legs, one, other):
            return False
    for one, other in ((y, z), (w, x)):
        _hand_on(board, scratch, one, other)
    return _pair(tables, board, scratch, random, a, b, before_b, after_a) and (
        _drive_on(tables, board, scratch, random, w, x) and _drive_on(tables, board, scratch, random, y, z)
    )


@step
def _pair(
    tables: Tables, board: Board, scratch: Scratch, random: Array, a: int, b: int, c: int, d: int
) -> bool:
    """Make the seams (a, b) and (c, d)."""
    _hand_on(board, scratch, a, b)
    _hand_on(board, scratch, c, d)
    return _drive_on(tables, board, scratch, random, a, b) and _drive_on(tables, board, scratch, random, c, d)


@inline
def _is_in_time(tables: Tables, legs: Array, a: int, b: int) -> bool:
    if a == NONE or b == NONE or legs[a].after == b:
        return True
    arrival = legs[a].end + road_seconds(tables.roads, legs[a].destination, legs[b].origin)
    return a < b and (arrival <= legs[b].start or tables.trips[legs[a].trip]["uploaded_next"] == legs[b].trip)


@inline
def _touch(board: Board, scratch: Scratch, leg: int) -> None:
    if not board.legs[leg].is_touched:
        n = scratch.touched[0] = scratch.touched[0] + 1
        scratch.touched[n], scratch.legs[n], scratch.tasks[n] = leg, board.legs[leg], board.work.tasks[leg]
        board.legs[leg].is_touched = True


@inline
def _hand_on(board: Board, scratch: Scratch, a: int, b: int) -> None:
    """The driver of `a` works `b` next."""
    if a != NONE:
        _touch(board, scratch, a)
        board.legs[a].next = b
    if b != NONE:
        _touch(board, scratch, b)
        board.legs[b].previous = a


@inline
def _link(board: Board, scratch: Scratch, a: int, b: int) -> None:
    """The vehicle of `a` runs `b` next."""
    if a != NONE:
        _touch(board, scratch, a)
        board.legs[a].after = b
    if b != NONE:
        _touch(board, scratch, b)
        board.legs[b].before = a


@step
def _drive_on(tables: Tables, board: Board, scratch: Scratch, random: Array, a: int, b: int) -> bool:
    """Choose whether the vehicle follows its driver across a seam. False if it must, and cannot."""
    legs, rules = board.legs, board.work.rules[0]
    if a == NONE or b == NONE or legs[a].after == b:
        return True
    wait = legs[b].start - legs[a].end
    if wait < max(rules.min_gap, rules.changeover):
        return _join(tables, board, scratch, a, b)
    if below(random, 8) < (7 if wait < SHORT_WAIT else 2 if wait < 2 * SHORT_WAIT else 1):
        _join(tables, board, scratch, a, b)
    return True


@inline
def _may_link(tables: Tables, legs: Array, a: int, b: int) -> bool:
    """On the street; NONE is the depot."""
    if a != NONE and (legs[a].group == NONE or not legs[a].ends_trip):
        return False
    if b != NONE and (legs[b].group == NONE or not legs[b].begins_trip):
        return False
    one = NONE if a == NONE else as_int(legs[a].trip)
    other = NONE if b == NONE else as_int(legs[b].trip)
    if a != NONE and b != NONE:
        group = as_int(legs[a].group)
        if group != legs[b].group or goes_home(tables, one, other, group):
            return False
    return can_follow(tables, one, other)


@step
def _join(tables: Tables, board: Board, scratch: Scratch, a: int, b: int) -> bool:
    """The vehicle of `a` runs `b`. That of `b` takes over the rest of its outing, or else goes home."""
    legs = board.legs
    if not _may_link(tables, legs, a, b):
        return False
    after_a, before_b = as_int(legs[a].after), as_int(legs[b].before)
    _link(board, scratch, a, b)
    if _may_link(tables, legs, before_b, after_a):
        _link(board, scratch, before_b, after_a)
    else:
        _link(board, scratch, before_b, as_int(NONE))
        _link(board, scratch, as_int(NONE), after_a)
    return True


@step
def _send_home(tables: Tables, board: Board, scratch: Scratch, a: int) -> bool:
    """The vehicle of `a` pulls in, and another pulls out for the rest of its outing."""
    b = as_int(board.legs[a].after)
    if not _may_link(tables, board.legs, a, as_int(NONE)):
        return False
    _link(board, scratch, a, as_int(NONE))
    _link(board, scratch, as_int(NONE), b)
    return True


@inline
def _is_stranded(tables: Tables, board: Board, a: int) -> bool:
    """Whether the driver of `a` leaves its vehicle where nobody may take it over."""
    leg = board.legs[a]
    if leg.group == NONE or as_int(leg.after) in (NONE, as_int(leg.next)):
        return False
    return not may_hand_over(tables, board, a)


@lean_kernel
def send_stranded_home(tables: Tables, board: Board) -> None:
    """Those that have a depot to go to. The board must then be weighed again."""
    legs = board.legs
    for a in range(len(legs)):
        may_go = tables.groups[legs[a].group]["depot"] != NONE and _may_link(tables, legs, a, as_int(NONE))
        if may_go and _is_stranded(tables, board, a):
            legs[legs[a].after].before, legs[a].after = NONE, NONE


@inline
def _nobody_stranded(tables: Tables, board: Board, scratch: Scratch) -> bool:
    """Send home each vehicle that the move strands."""
    for n in range(1, scratch.touched[0] + 1):
        leg = scratch.touched[n]
        for a in (as_int(board.legs[leg].before), leg):
            if a != NONE and _is_stranded(tables, board, a) and not _send_home(tables, board, scratch, a):
                return False
    return True
