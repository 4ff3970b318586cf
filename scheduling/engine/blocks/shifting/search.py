"""Shifts that save vehicles: found path by path, pruned to those that are needed, and put in groups."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...compiled.arrays import Array
from ...compiled.control import Control
from ...results.shifts import Shift, ShiftGroup
from ...rules.spec import MINUTE
from ...settings import Settings
from ..tables import FORBIDDEN, NONE, Chain, Model
from .limits import Limits, Moves
from .paths import STEP, Departures, cheapest_path, drop_broken_links

PHASE = "Looking for trips to shift"
PATHS_PER_ATTEMPT = 4  # a shift can break other links, which further paths must mend
PATIENCE = 60  # attempts without a saving
SETBACK = 1.0  # added to the price of moving a trip whose move came to nothing


class Plan(NamedTuple):
    """Shifts by trip, and a largest matching under them."""

    shifts: Array
    following: Array
    preceding: Array

    @property
    def vehicles(self) -> int:
        return int(np.count_nonzero(self.following == NONE))

    def copy(self) -> "Plan":
        return Plan._make(column.copy() for column in self)


class ShiftSearch:
    def __init__(self, model: Model, chains: Sequence[Chain], settings: Settings) -> None:
        """`chains` is a minimum fleet for the timetable as it is."""
        self.model, self.settings, self.limits = model, settings, Limits(model, settings.shift)
        count, trips = len(model.trips), model.tables.trips
        self.start = Plan(np.zeros(count, np.int64), np.full(count, NONE), np.full(count, NONE))
        for a, b in (pair for chain in chains for pair in pairwise(chain)):
            self.start.following[a], self.start.preceding[b] = b, a
        self.tables = model.tables._replace(trips=trips.copy())
        lines = trips["line"] * (model.tables.line_changes == FORBIDDEN).any()
        keys = np.column_stack((trips["origin"], trips["need"], lines, trips["linked_before"]))
        self.timeline = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        self.bounds = np.concatenate(([0], np.cumsum(np.bincount(self.timeline))))
        self.steps = np.zeros(count, STEP)

    def run(self, control: Control) -> tuple[tuple[ShiftGroup, ...], int]:
        """The groups, and the fewest vehicles with all of them."""
        plan, reach = self.start, 2 * self.settings.shift.minutes
        most = int(self.settings.shift.most_trips * len(plan.shifts) + 1e-9)
        prices = np.array([self.limits.movers(plan.shifts, trip, reach) for trip in range(len(plan.shifts))])
        setbacks, batches, stale = np.zeros_like(prices), [], 0
        patience = min(PATIENCE, self.settings.iterations or PATIENCE)
        while stale < patience and not control.should_stop():
            control.report(PHASE)
            trial, pushed = self._attempt(plan, prices + setbacks)
            if not pushed:
                break
            if trial.vehicles < plan.vehicles:
                trial = self._pruned(trial, np.flatnonzero(trial.shifts != plan.shifts), control)
            if trial.vehicles < plan.vehicles and np.count_nonzero(trial.shifts) <= most:
                batches.append(np.flatnonzero(trial.shifts != plan.shifts).tolist())
                plan, stale = trial, 0
                self._reprice(prices, plan, batches[-1])
            else:
                stale += 1
                for trip, change in pushed:
                    setbacks[trip, reach + change] += SETBACK
        plan = self._pruned(plan, np.flatnonzero(plan.shifts), control)
        return self._groups(plan, batches), plan.vehicles

    def _attempt(self, plan: Plan, prices: Array) -> tuple[Plan, list[tuple[int, int]]]:
        """A plan that may need fewer vehicles, and the changes that its paths asked for."""
        trial, pushed, reach = plan.copy(), [], prices.shape[1] // 2
        for _ in range(PATHS_PER_ATTEMPT):
            changes = self._augment(trial, prices)
            if changes is None:
                break
            pushed += changes
            for trip, change in changes:
                moves = self.limits.push(trial.shifts, trip, trial.shifts[trip] + change)
                if moves is None:
                    return plan, pushed
                self._move(trial, moves)
                prices[list(moves), :reach] = prices[list(moves), reach + 1 :] = np.inf  # no going back
            self._rematch(trial)
            if trial.vehicles < plan.vehicles:
                break
        return trial, pushed

    def _augment(self, plan: Plan, prices: Array) -> list[tuple[int, int]] | None:
        """Relink along the cheapest path, if there is one, and return the changes that its links need."""
        self._retime(plan)
        order = np.lexsort((self.tables.trips["start"], self.timeline))
        departures = Departures(order, self.bounds)
        b = cheapest_path(self.tables, departures, plan.following, plan.preceding, prices, self.steps)
        if b == NONE:
            return None
        changes = []
        while b != NONE:
            a, earlier, later = (int(self.steps[b][name]) for name in ("before", "earlier", "later"))
            changes += [(a, -earlier), (b, later)]
            plan.preceding[b], plan.following[a], b = a, b, int(plan.following[a])
        return [(trip, change) for trip, change in changes if change]

    def _retime(self, plan: Plan) -> None:
        for name in ("start", "end", "ready"):
            self.tables.trips[name] = self.model.tables.trips[name] + MINUTE * plan.shifts

    @staticmethod
    def _move(plan: Plan, moves: Moves) -> None:
        plan.shifts[list(moves)] = list(moves.values())

    def _rematch(self, plan: Plan) -> None:
        """The fewest vehicles under the plan's shifts."""
        self._retime(plan)
        drop_broken_links(self.tables, plan.following, plan.preceding)
        no_moves = np.zeros((len(plan.shifts), 1))
        while self._augment(plan, no_moves) is not None:
            pass

    def _pruned(self, plan: Plan, trips: Iterable[int], control: Control) -> Plan:
        """Move each of these trips back, wholly or by a minute, where that costs no vehicle."""
        for trip in trips:
            for to in dict.fromkeys((0, plan.shifts[trip] - np.sign(plan.shifts[trip]))):
                moves = self.limits.push(plan.shifts, trip, to) if plan.shifts[trip] else None
                if (
                    control.should_stop()
                    or not moves
                    or any(abs(moves[t]) > abs(plan.shifts[t]) for t in moves)
                ):
                    continue
                trial = plan.copy()
                self._move(trial, moves)
                self._rematch(trial)
                plan = trial if trial.vehicles <= plan.vehicles else plan
        return plan

    def _reprice(self, prices: Array, plan: Plan, moved: Sequence[int]) -> None:
        for trip in set(moved).union(*map(self.limits.neighbours, moved)):
            prices[trip] = self.limits.movers(plan.shifts, trip, prices.shape[1] // 2)

    def _groups(self, plan: Plan, batches: Sequence[Sequence[int]]) -> tuple[ShiftGroup, ...]:
        """Batches that need each other's room are one group, and so are those that save nothing alone."""
        linked: list[set[int]] = []
        for batch in batches:
            own = {trip for trip in batch if plan.shifts[trip]}
            near = own.union(*(self.limits.tied_to(plan.shifts, trip) for trip in own))
            linked = [g for g in linked if not g & near] + [own.union(*(g for g in linked if g & near))]
        groups: list[tuple[set[int], int]] = []
        helpers: set[int] = set()
        for trips in filter(None, linked):
            if saved := self._saved_by(plan, trips):
                groups.append((trips, saved))
            else:
                helpers |= trips
        while helpers and not self._saved_by(plan, helpers):
            helpers |= groups.pop()[0]
        groups += [(helpers, self._saved_by(plan, helpers))] if helpers else []
        return tuple(
            ShiftGroup(
                tuple(Shift(self.model.trips[t].id, int(plan.shifts[t])) for t in sorted(trips)), saved
            )
            for trips, saved in sorted(groups, key=lambda group: (len(group[0]) / group[1], min(group[0])))
        )

    def _saved_by(self, plan: Plan, trips: Iterable[int]) -> int:
        alone = self.start.copy()
        self._move(alone, {trip: plan.shifts[trip] for trip in trips})
        self._rematch(alone)
        return max(0, self.start.vehicles - alone.vehicles)
