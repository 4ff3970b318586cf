"""One electric vehicle's charging, fitted between the bookings of all the others.

Points, and the watts of a site with a limit, are booked by the minute, on a day that repeats.
A chain is unrolled: its trips are at positions 1 to `length`, and the link at position k leads from the
k-th trip to the next.
"""

import math
from typing import NamedTuple

import numpy as np

from ..compiled.arrays import Array, Record
from ..compiled.jit import helper, inline, lean_kernel
from ..compiled.roads import road_km, road_seconds
from ..inputs.operation import LONGEST_PULL
from ..inputs.travel import UNKNOWN
from ..rules.spec import DAY_MINUTES
from .links import Itinerary, empty_km, goes_home
from .tables import NONE, Tables

MOST_SESSIONS = 64
NIGHT_SESSIONS = 8  # of those, kept for the night
LONGEST_QUEUE = 10  # minutes that a driver may have to wait for a point on the street
POWERS = 3  # tried at a site with a limit, each half the one before
EPSILON = 1e-6
KWH_PER_FAULT = 25.0
ANY_SHORTAGE = 0.3  # faults: the step from a nearly sufficient battery to a sufficient one

# Policies, from the least trouble to the most.
ON_THE_WAY, WITH_QUEUES, WITH_DETOURS, KEEP_FULL = range(4)

SESSION = np.dtype(
    [
        ("after", "i4"),  # the trip before it
        ("charger", "i4"),  # NONE ends a list of sessions
        ("place", "i4"),  # where the vehicle stands
        ("start", "i4"),  # minutes
        ("end", "i4"),
        ("site", "i4"),  # the row of `usage` that counts its watts, or NONE
        ("kwh_per_minute", "f8"),  # at most
        ("kwh", "f8"),
    ],
    align=True,
)


class Chance(NamedTuple):
    """A gap between two trips in which a vehicle might charge."""

    before: int
    after: int
    group: int
    level: float  # kWh above the reserve at the end of the trip before
    wanted: float  # and at the start of the trip after


class Window(NamedTuple):
    """The minutes within which a session must lie."""

    start: int
    latest_start: int
    end: int


class Need(NamedTuple):
    group: int
    level: float  # kWh above the reserve
    kwh: float


class Offer(NamedTuple):
    start: int
    end: int
    kwh_per_minute: float
    kwh: float


@lean_kernel
def book(usage: Array, sessions: Array, points: int) -> None:
    """Take a point and the power for each session, or with -1 give them back."""
    for session in sessions:
        if session["charger"] == NONE:
            return
        for minute in range(session["start"], session["end"]):
            usage[session["charger"], minute % DAY_MINUTES] += points
        if session["site"] != NONE:
            watts = points * _watts(session["kwh_per_minute"])
            for minute in range(session["start"], session["end"]):
                usage[session["site"], minute % DAY_MINUTES] += watts


@helper
def plan_charging(tables: Tables, usage: Array, day: Itinerary, sessions: Array) -> tuple[float, float]:
    """Fill `sessions` without booking them. Returns the km of detours, and faults for the energy missing."""
    chain, length, group = day
    sessions[0]["charger"] = NONE
    if length == 0 or tables.groups[group]["usable_kwh"] == 0:
        return 0.0, 0.0
    km = empty_km(tables, NONE, chain[1], group)
    for position in range(1, length + 1):
        km += tables.trips[chain[position]]["km"] + _run_km(
            tables, chain[position], chain[position + 1], group
        )
    best, least, detours = ON_THE_WAY, np.inf, 0.0
    # If no policy suffices, the last attempt repeats the best.
    for attempt in range(KEEP_FULL if tables.keeps_full else ON_THE_WAY, KEEP_FULL + 2):
        policy = attempt if attempt <= KEEP_FULL else best
        detours, missing = _follow(tables, usage, day, km, policy, sessions)
        if missing == 0:
            return detours, 0.0
        if missing < least - EPSILON:
            best, least = policy, missing
    return detours, ANY_SHORTAGE + least / KWH_PER_FAULT


@helper
def _follow(
    tables: Tables, usage: Array, day: Itinerary, km: float, policy: int, sessions: Array
) -> tuple[float, float]:
    """Charge at every chance until the rest of the day is covered. Levels are kWh above the reserve."""
    chain, length, group = day
    usable, rate = tables.groups[group]["usable_kwh"], tables.groups[group]["kwh_per_km"]
    level, ahead = usable, km * rate
    lowest = detours = 0.0
    count = 0
    for position in range(length + 1):
        a, b = chain[position], chain[position + 1]
        if a != NONE:
            level -= tables.trips[a]["km"] * rate
            ahead -= tables.trips[a]["km"] * rate
        usual = _run_km(tables, a, b, group)
        ahead -= usual * rate
        there, onward, gained = usual, 0.0, 0.0
        wanted = usable if policy == KEEP_FULL else ahead
        is_low = level - usual * rate < wanted - EPSILON
        if is_low and _has_gap(tables, a, b) and count < MOST_SESSIONS - NIGHT_SESSIONS:
            chance = Chance(a, b, group, level, wanted)
            there, onward, gained = _stop_to_charge(tables, usage, chance, policy, sessions[count])
            count += gained > 0
        lowest = min(lowest, level - there * rate, level + gained - (there + onward) * rate)
        level += gained - (there + onward) * rate
        detours += there + onward - usual
    unfilled = 0.0
    if tables.groups[group]["depot"] != NONE:
        count, unfilled = _refill(tables, usage, day, usable - level, sessions, count)
    sessions[count]["charger"] = NONE
    missing = unfilled - lowest
    return detours, missing if missing > EPSILON else 0.0


@helper
def _stop_to_charge(
    tables: Tables, usage: Array, chance: Chance, policy: int, session: Record
) -> tuple[float, float, float]:
    """The session between two trips that leaves the most charge: km to it, km on from it, and its kWh."""
    a, b, group, level, wanted = chance
    first, second, kind = tables.trips[a], tables.trips[b], tables.groups[group]
    here, there, rate = first["destination"], second["origin"], kind["kwh_per_km"]
    usual, is_home = empty_km(tables, a, b, group), goes_home(tables, a, b, group)
    best, most = (usual, 0.0, 0.0), EPSILON - usual * rate
    for number in range(len(tables.chargers)):
        charger = tables.chargers[number]
        place = charger["place"]
        if not _may_use(charger, kind):
            continue
        if is_home and road_seconds(tables.roads, kind["home"], place) == 0:
            place = kind["home"]
        elif road_seconds(tables.roads, here, place) == 0:
            place = here
        elif road_seconds(tables.roads, there, place) == 0:
            place = there
        arrives, leaves = (
            first["end"] + road_seconds(tables.roads, here, place),
            second["start"] - road_seconds(tables.roads, place, there),
        )
        if leaves - arrives < 60 * (charger["setup"] + 1):
            continue
        is_on_the_way = place == kind["home"] if is_home else place in (here, there)
        if policy < WITH_DETOURS and not is_on_the_way:
            continue
        if place not in (here, there) and leaves - arrives < first["ready"] - first["end"]:
            continue
        to, onward = road_km(tables.roads, here, place), road_km(tables.roads, place, there)
        room = min(kind["usable_kwh"], wanted + onward * rate) - (level - to * rate)
        if room - (to + onward) * rate <= most:
            continue
        # The yard connects a vehicle whenever a point is free. On the street its driver has to wait for it.
        start, end = -(-arrives // 60), leaves // 60
        latest = end if place == kind["home"] else start + (0 if policy == ON_THE_WAY else LONGEST_QUEUE)
        need = Need(group, level - to * rate, room)
        offer = _offer(tables, usage, number, need, Window(start, latest, end), True)
        if offer.kwh > EPSILON and offer.kwh - (to + onward) * rate > most:
            best, most = (to, onward, offer.kwh), offer.kwh - (to + onward) * rate
            _record(tables, session, a, number, place, offer)
    return best


@helper
def _refill(
    tables: Tables, usage: Array, day: Itinerary, needed: float, sessions: Array, count: int
) -> tuple[int, float]:
    """In one session if a point is free for long enough, and else in whatever time is left, in order."""
    first, last, group = day.chain[1], day.chain[day.length], day.group
    home = tables.groups[group]["home"]
    pull_in = road_seconds(tables.roads, tables.trips[last]["destination"], home)
    pull_out = road_seconds(tables.roads, home, tables.trips[first]["origin"])
    if max(pull_in, pull_out) > LONGEST_PULL:
        return count, needed
    now = -(-(tables.trips[last]["end"] + pull_in) // 60)
    morning = (tables.trips[first]["start"] - pull_out) // 60 + DAY_MINUTES
    for whole in (True, False):
        while needed > EPSILON and count < MOST_SESSIONS - 1:
            soonest = UNKNOWN
            for number in range(len(tables.chargers)):
                charger = tables.chargers[number]
                if road_seconds(tables.roads, home, charger["place"]) or not _may_use(
                    charger, tables.groups[group]
                ):
                    continue
                need = Need(group, tables.groups[group]["usable_kwh"] - needed, needed)
                night = Window(now, morning, morning - charger["margin"])
                offer = _offer(tables, usage, number, need, night, whole)
                when = offer.end if whole else offer.start
                if offer.kwh > (needed - EPSILON if whole else 0) and when < soonest:
                    soonest = when
                    _record(tables, sessions[count], last, number, home, offer)
            if soonest == UNKNOWN:
                break
            now, needed = sessions[count]["end"], needed - sessions[count]["kwh"]
            count += 1
    return count, needed


@inline
def _has_gap(tables: Tables, a: int, b: int) -> bool:
    return a != NONE and b != NONE and tables.trips[a]["end"] < tables.trips[b]["start"]


@inline
def _run_km(tables: Tables, a: int, b: int, group: int) -> float:
    """An uploaded link with no time between its trips has no empty run."""
    return empty_km(tables, a, b, group) if a == NONE or b == NONE or _has_gap(tables, a, b) else 0.0


@inline
def _may_use(charger: Record, group: Record) -> bool:
    return charger["depot"] == NONE or charger["depot"] == group["depot"]


@inline
def _offer(tables: Tables, usage: Array, number: int, need: Need, window: Window, longest: bool) -> Offer:
    """A charger's best session. Less power may fit under a site's limit where full power does not."""
    charger = tables.chargers[number]
    setup, rate = charger["setup"], charger["kwh_per_minute"]
    best = Offer(window.start, window.start, rate, 0.0)
    for _ in range(1 if charger["site"] == NONE else POWERS):
        enough = setup + _fill(tables, need, rate, window.end - window.start)[0]
        start, end = _free_time(tables, usage, number, window, enough, _watts(rate), longest)
        kwh = _fill(tables, need, rate, end - start - setup)[1]
        if kwh > best.kwh:
            best = Offer(start, end, rate, kwh)
        if kwh > need.kwh - EPSILON:
            break
        rate /= 2
    return best


@inline
def _fill(tables: Tables, need: Need, rate: float, most: int) -> tuple[int, float]:
    """The minutes and kWh of a charge that meets a need, or ends after `most` minutes."""
    curve, points = tables.curves[need.group], tables.groups[need.group]["curve_points"]
    if points == 0:
        return min(most, math.ceil(need.kwh / rate - 1e-9)), min(need.kwh, most * rate)
    minutes, kwh = 0, 0.0
    while minutes < most and kwh < need.kwh - 1e-9:  # no more than the battery takes at each minute's end
        level = need.level + kwh
        kwh += min(rate, _taken(curve, points, level + min(rate, _taken(curve, points, level))))
        minutes += 1
    return minutes, min(need.kwh, kwh)


@inline
def _taken(curve: Array, points: int, level: float) -> float:
    """The kWh a minute that a battery takes at this level."""
    for n in range(1, points):
        if level < curve[n, 0]:
            share = max(0.0, level - curve[n - 1, 0]) / (curve[n, 0] - curve[n - 1, 0])
            return curve[n - 1, 1] + share * (curve[n, 1] - curve[n - 1, 1])
    return curve[points - 1, 1]


@inline
def _watts(kwh_per_minute: float) -> int:
    return math.ceil(kwh_per_minute * 60_000 - 1e-6)


@inline
def _free_time(
    tables: Tables, usage: Array, number: int, window: Window, enough: int, watts: int, longest: bool
) -> tuple[int, int]:
    """The first free stretch of `enough` minutes, or else the longest; or the first that gives any energy."""
    charger = tables.chargers[number]
    site, points, spare = charger["site"], charger["points"], charger["site_watts"] - watts
    start, latest_start, end = window
    best_start = best_end = since = start
    slot = start % DAY_MINUTES
    for minute in range(start, end):
        if usage[number, slot] >= points or (site != NONE and usage[site, slot] > spare):
            if not longest and best_end - best_start > charger["setup"]:
                break
            since = minute + 1
            if since > latest_start:
                break
        elif minute + 1 - since > best_end - best_start:
            best_start, best_end = since, minute + 1
            if best_end - best_start >= enough:
                break
        slot = slot + 1 if slot + 1 < DAY_MINUTES else 0
    return best_start, best_end


@inline
def _record(tables: Tables, session: Record, after: int, charger: int, place: int, offer: Offer) -> None:
    session["after"], session["charger"], session["place"] = after, charger, place
    session["site"] = tables.chargers[charger]["site"]
    session["start"], session["end"], session["kwh_per_minute"], session["kwh"] = offer
