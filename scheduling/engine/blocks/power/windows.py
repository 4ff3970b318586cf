"""When each vehicle may be connected at a site: its bookings, widened as far as the points allow.

Times are minutes of the service day. Points and vehicles are counted on a day that repeats.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ...compiled.arrays import Array
from ...inputs.network import Charger, VehicleType
from ...inputs.operation import Claim, Operation, is_yard_charge, vehicles_for
from ...rules.spec import DAY_MINUTES, MINUTE
from ...schedule import MOVES, Block, Event, Kind
from ...settings.blocks import BlockSettings
from ...validation.vehicles.margins import next_morning

GROWTH = (5, 5, 10, 10, 20, 20, 40, 80, 160, 320, 2 * DAY_MINUTES)  # by turns, so that all get a share


@dataclass(eq=False)
class Window:
    """A charge, or a stay in the depot that could have one."""

    charge: Event | None  # as it was booked
    charger: Charger
    after: int  # the block's last move before it, among its events
    km: float  # driven before it
    start: int
    end: int
    earliest: int
    latest: int
    is_free: bool  # its charger is at a site, so its time and energy may change

    @property
    def powered_from(self) -> int:
        return min(self.start + self.charger.setup, self.end)


@dataclass(eq=False)
class Day:
    """Of one electric vehicle."""

    block: Block
    kind: VehicleType
    full: float
    km: float
    windows: list[Window] = field(default_factory=list)
    spare: Array | None = None  # by minute: the idle vehicles of the fleet whose vehicles it shares
    held_until: int = 0  # the minute at which it gives its vehicle back

    def is_night(self, window: Window) -> bool:
        return not any(event.kind in MOVES for event in self.block.events[window.after + 1 :])

    def bounds(self, window: Window) -> tuple[int, int]:
        """Between its neighbours."""
        n = self.windows.index(window)
        return (
            max([window.earliest, *(other.end for other in self.windows[:n] if other.end > other.start)]),
            min([window.latest, *(o.start for o in self.windows[n + 1 :] if o.end > o.start)]),
        )


class Yard:
    """The days of the vehicles that can charge at a site, and the points and vehicles that are left."""

    def __init__(
        self, operation: Operation, blocks: Sequence[Block], others: Sequence[Block], settings: BlockSettings
    ):
        self.operation = operation
        self.points = {c.id: np.full(DAY_MINUTES, c.points) for c in operation.chargers.values()}
        for event in (event for block in (*blocks, *others) for event in block.events):
            if event.kind == Kind.CHARGE and event.charger in self.points:
                _take(self.points[event.charger], *_minutes(event.start, event.end))
        days = (_day(operation, block, settings) for block in blocks if operation.is_electric(block))
        self.days = [day for day in days if any(window.is_free for window in day.windows)]
        self._count_vehicles([*blocks, *others])

    def free(self) -> list[tuple[Day, Window]]:
        return [(day, window) for day in self.days for window in day.windows if window.is_free]

    def widen(self) -> bool:
        """Returns whether some vehicle had to leave a part of its stay to others."""
        booked = [(day, window) for day, window in self.free() if window.charge]
        lengths = [window.end - window.start for _, window in booked]
        self._grow(booked)
        for (_, window), length in zip(booked, lengths, strict=True):  # out of the margin, where it can be
            self._put(window, window.start, min(window.end, max(window.latest, window.start + length)))
        unbooked = [(day, window) for day, window in self.free() if not window.charge]
        for _, window in unbooked:
            free = np.flatnonzero(_span(self.points[window.charger.id], window.earliest, window.latest) > 0)
            window.start = window.end = window.earliest + int(free[0]) if len(free) else window.latest
        self._grow(unbooked)
        return any(w.start > w.earliest or w.end < w.latest for _, w in booked if _is_in_yard(w))

    def move_to_cheap_hours(self) -> None:
        """Each charge in a depot to the cheapest time that is free; the latest such, to leave others room."""
        sites = self.operation.sites.values()
        prices = {site.place: np.array(site.prices() or [0.0] * DAY_MINUTES) for site in sites}
        for day, window in sorted(self.free(), key=lambda pair: -pair[1].end):
            if not _is_in_yard(window):
                continue
            start, length = window.start, window.end - window.start
            first, last = day.bounds(window)
            last = self._within_fleet(day, window, last)
            self._put(window, start, start)
            if 0 < length <= last - first:
                taken = _span(self.points[window.charger.id], first, last) <= 0
                price = _span(prices[window.charger.place], first, last)
                costs = np.where(_sums(taken, length), np.inf, _sums(price, length).round(6))
                if np.isfinite(costs.min()):
                    start = first + int(np.flatnonzero(costs == costs.min())[-1])
            self._put(window, start, start + length)
            self._hold(day, window.end)

    def _grow(self, windows: Sequence[tuple[Day, Window]]) -> None:
        for step in GROWTH:
            for day, window in windows:
                (first, last), points = day.bounds(window), self.points[window.charger.id]
                if first < window.start or window.end < last:
                    before = _span(points, max(first, window.start - step), window.start)
                    last = self._within_fleet(day, window, min(last, window.end + step))
                    after = _span(points, window.end, last)
                    self._put(window, window.start - _run(before[::-1]), window.end + _run(after))
                    self._hold(day, window.end)

    def _put(self, window: Window, start: int, end: int) -> None:
        _take(self.points[window.charger.id], window.start, window.end, -1)
        _take(self.points[window.charger.id], start, end)
        window.start, window.end = start, end

    def _within_fleet(self, day: Day, window: Window, end: int) -> int:
        """A vehicle that another block needs next cannot wait for cheap power."""
        if day.spare is None or end <= day.held_until:
            return end
        return max(window.end, day.held_until + _run(_span(day.spare, day.held_until, end)))

    def _hold(self, day: Day, end: int) -> None:
        if day.spare is not None and end > day.held_until:
            _take(day.spare, day.held_until, end)
            day.held_until = end

    def _count_vehicles(self, blocks: Sequence[Block]) -> None:
        fleets: dict[tuple[str, str], list[Claim]] = defaultdict(list)
        for claim in filter(None, map(self.operation.claim_of, filter(self.operation.is_electric, blocks))):
            fleets[claim.depot, claim.vehicle_type].append(claim)
        spares = {}
        for fleet, claims in fleets.items():
            if (vehicles := vehicles_for(claims)) < len(claims):
                spares[fleet] = np.full(DAY_MINUTES, vehicles)
                for claim in claims:
                    _take(spares[fleet], *_minutes(claim.start, claim.end))
        for day in self.days:
            if own := self.operation.claim_of(day.block):
                day.spare = spares.get((own.depot, own.vehicle_type))
                day.held_until = _minutes(own.start, own.end)[1]


def _day(operation: Operation, block: Block, settings: BlockSettings) -> Day:
    kind, events = operation.types[block.vehicle_type], block.events
    day = Day(block, kind, kind.battery_kwh or 0.0, 0.0)
    moves = [n for n, event in enumerate(events) if event.kind in MOVES]
    morning, margin = next_morning(block, settings), settings.charge_margin
    for after, then in pairwise([*moves, len(events)]):
        move, is_last = events[after], then == len(events)
        day.km += move.km
        arrives = -(-move.end // MINUTE)
        leaves = (morning if is_last else events[then].start) // MINUTE
        charges = [event for event in events[after + 1 : then] if event.charger in operation.chargers]
        for charge in charges:
            charger, (start, end) = operation.chargers[charge.charger], _minutes(charge.start, charge.end)
            # On the street the start is a driver's work, and so stays.
            stay = (arrives, leaves - margin) if is_yard_charge(charge) else (start, leaves)
            is_free = charger.place in operation.sites
            day.windows.append(Window(charge, charger, after, day.km, start, end, *stay, is_free))
        if move.kind == Kind.PULL_IN and not charges and not is_last and arrives < leaves - margin:
            here = [c for c in operation.chargers.values() if c.place == move.destination]
            if here and move.destination in operation.sites:
                charger = max(here, key=lambda c: (c.points, c.power_kw))
                stay = arrives, leaves - margin
                day.windows.append(Window(None, charger, after, day.km, arrives, arrives, *stay, True))
    return day


def _is_in_yard(window: Window) -> bool:
    return window.charge is not None and is_yard_charge(window.charge)


def _minutes(start: int, end: int) -> tuple[int, int]:
    return start // MINUTE, -(-end // MINUTE)


def _span(by_minute: Array, start: int, end: int) -> Array:
    return by_minute[np.arange(start, end) % DAY_MINUTES]


def _take(left: Array, start: int, end: int, count: int = 1) -> None:
    np.subtract.at(left, np.arange(start, end) % DAY_MINUTES, count)


def _run(left: Array) -> int:
    """For how many minutes from the first some are left."""
    return int(np.append(left <= 0, True).argmax())


def _sums(values: Array, length: int) -> Array:
    """Of every stretch of that length."""
    totals = np.append(0, np.cumsum(values))
    return totals[length:] - totals[:-length]
