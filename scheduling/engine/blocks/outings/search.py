"""Cooling the board, while the prices of broken quotas and of extra vehicles find their level."""

from functools import partial
from math import ceil, inf
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ...compiled.arrays import Array
from ...compiled.control import THREADS, Control
from ...compiled.random import random_state
from ...duties.judge import STATE
from ...duties.rule_table import NO_DUTY, typical_cost
from ...inputs.trips import Stop, Trip
from ...problem import Problem
from ...schedule import Schedule
from ...settings import Settings
from ..flow import minimum_fleet
from ..lateness import km_price, vehicle_price, with_lateness
from ..pacing import between, progress
from ..plan import kept_blocks
from ..tables import NONE, build_model
from .board import copy_of, new_scratch
from .layout import Layout, halve_dearest, lay_out, trips_by_group
from .moves import anneal
from .weighing import Weights, weigh_all

PHASE = "Planning blocks and duties together"
STEP = 50_000  # moves between two looks at the clock and the prices
MOVES_PER_LEG = 400_000
ROUNDS = 10  # after each, the threads go on from the better of their boards
HOTTEST, COLDEST = 0.02, 0.0025  # of a full duty's cost
SHORTEST = 0.05  # the share of the duties that are pressed to dissolve
TAPER, TAPER_ENDS = 0.6, 0.8  # its first power, and the share of the search by which that has fallen to 0
RISE, FALL = 1.03, 0.98  # of a price in a step, while its limit is broken and while it is kept
LINE_STEP = 1e-4  # of a full duty's cost: by how much a step moves the extra price of changing lines
LINE_RANGE = 0.25  # and by how much a whole search can, however few its steps
HIRED = 0.025  # the share of duties that a round tries to add
SETTLED = 6  # from this round on, none does, and a fleet that a whole round did not reach is let grow
LAST_SHARE = 0.98  # from here on the search only descends

# Legs in illegal duties, duties and vehicles too many, lines too many, and the whole cost. The least is best.
Rank = tuple[int, float, float, float]


class _Ranks(NamedTuple):
    strict: Rank
    priced: float  # early in a search the quotas and the peak come and go, so this only prices them


class Ceilings(NamedTuple):
    """What a schedule should stay within, whatever that costs."""

    vehicles: float = inf
    lines: float = inf  # in a duty, on average


NO_CEILINGS = Ceilings()


def plan_outings(
    problem: Problem,
    start: Schedule,
    settings: Settings,
    control: Control,
    ceilings: Ceilings = NO_CEILINGS,
    fleet: int | None = None,
) -> Schedule:
    """The best schedule found from `start`. If no legal one is, some of its duties are illegal.

    `fleet` is the vehicles that all trips need if drivers are no matter, where that is known already.
    """
    vehicles = settings.vehicles
    if problem.rules.prices.line_change:  # a driver who stays with the vehicle would pay twice
        vehicles = vehicles.model_copy(update={"line_change_km": 0.0})
    layout = lay_out(with_lateness(build_model(problem, vehicles), settings), start, settings)
    fleets, nearest = _least_fleets(layout, settings, control, fleet), layout.nearest
    runs = [_Run(layout, settings, nearest, fleets, ceilings, thread) for thread in range(THREADS)]
    steps = max(1, MOVES_PER_LEG * len(layout.tasks) // STEP // ROUNDS)
    steps = min(steps, settings.iterations or steps)
    for number in range(ROUNDS):
        control.report(PHASE)
        phase = control.within(control.remaining / (ROUNDS - number))
        # No single move pays for a new duty, so one thread tries more duties while the other tries fewer.
        tries = [thread > 0 and 0 < number < SETTLED for thread in range(THREADS)]
        ranks = control.together(
            partial(run.cool, number, steps, phase, hires) for run, hires in zip(runs, tries, strict=True)
        )
        leader = runs[ranks.index(min(ranks))]
        for run in runs:
            run.follow(leader)
    return layout.schedule(min(runs, key=lambda run: run.best_rank).best)


def _least_fleets(layout: Layout, settings: Settings, control: Control, of_all: int | None) -> Array:
    """By group: what its trips need, or pay for in punctuality, if drivers are no matter; 0 if unknown."""
    model, fleets = layout.model, np.zeros(len(layout.model.groups), np.int64)
    for group, trips in trips_by_group(layout):
        if of_all and len(trips) == len(model.trips):
            fleets[group] = of_all
            continue
        own = build_model(model.problem, settings.vehicles, only=(model.trips[trip] for trip in trips))
        chains, proven = minimum_fleet(with_lateness(own, settings), control.within(0.1 * control.remaining))
        fleets[group] = len(chains) if proven else 0
    return fleets


def warm_up() -> None:
    problem = Problem((Trip("1", "1", "bus", 0, 900, "a", "a", "1"),), (Stop("a"),))
    plan_outings(problem, Schedule(kept_blocks(problem).blocks, ()), Settings(iterations=1), Control(3600))


class _Run:
    """One thread's board and prices, and the best that the board has been."""

    def __init__(
        self,
        layout: Layout,
        settings: Settings,
        nearest: Array,
        fleets: Array,
        ceilings: Ceilings,
        thread: int,
    ) -> None:
        self._tables, self._settings, self._nearest = layout.model.tables, settings, nearest
        self._board = board = copy_of(layout.board)
        self._scratch = new_scratch(board, STATE)
        self._random = random_state(THREADS * settings.seed + thread)
        self._duty = typical_cost(board.work.rules[0])
        self._vehicle = vehicle_price(layout.model.problem.rules, settings)
        self._quota_prices = np.where(board.quotas.hard, 0.1 * self._duty, board.quotas.prices)
        self._fleets, self._over_fleet = np.zeros_like(fleets), 0.001 * self._vehicle
        self._ceilings, self._line_change, self._share = ceilings, 0.0, 0.0
        self.best, self.best_rank = layout.board.legs, self.ranks().strict
        self._grow_fleets(np.where(fleets > 0, np.minimum(fleets, self._peaks), self._peaks))

    @property
    def _peaks(self) -> Array:
        return np.asarray(self._board.vehicles_out.max(axis=1))

    @property
    def _lines_over(self) -> float:
        if self._ceilings.lines == inf:
            return 0.0
        legs, lines = self._board.legs, self._board.work.tasks["line"]
        driven = np.unique(legs["first"].astype(np.int64) * (int(lines.max()) + 1) + lines)
        return max(0.0, len(driven) / int((legs["previous"] == NONE).sum()) - self._ceilings.lines)

    def cool(self, number: int, steps: int, control: Control, hires: bool) -> Rank:
        """Through round `number`. While the board is hot, the rank returned has a mean of its last costs."""
        board, scratch, peaks, costs = self._board, self._scratch, [], []
        if hires:
            halve_dearest(self._tables, board, ceil(HIRED * (board.legs["previous"] == NONE).sum()))
            self._weigh()
        moves = min(STEP, 100 * len(board.legs))
        for done in progress(control, steps, repeatable=self._settings.iterations is not None):
            share = (number + done) / ROUNDS
            weights = self._weights(share, tapers=not hires)
            weigh_all(self._tables, board, scratch, weights)
            anneal(self._tables, board, scratch, self._nearest, self._random, weights, moves)
            rank, cost = self.ranks()
            costs.append(cost)
            if rank < self.best_rank:
                self.best, self.best_rank = board.legs.copy(), rank
            self._reprice(share)
            peaks.append(self._peaks)
        if peaks and number >= SETTLED:
            self._grow_fleets(np.min(peaks, axis=0))
        rank = self.ranks().strict
        if number >= SETTLED or not costs:
            return rank
        return rank[0], 0.0, 0.0, fmean(costs[-len(costs) // 3 :])

    def _grow_fleets(self, wanted: Array) -> None:
        """As far as the ceiling allows."""
        fleets = self._fleets.copy()
        while (fleets < wanted).any() and fleets.sum() < self._ceilings.vehicles:
            fleets[np.argmax(wanted - fleets)] += 1
        self._fleets = fleets

    def follow(self, leader: "_Run") -> None:
        self._board.legs[:], self._over_fleet = leader._board.legs, leader._over_fleet
        self._fleets, self._quota_prices = leader._fleets, leader._quota_prices
        self._line_change = leader._line_change

    def _weigh(self) -> Weights:
        """At the prices of the search's end."""
        weights = self._weights(1.0)._replace(line_change=0.0)
        weigh_all(self._tables, self._board, self._scratch, weights)
        return weights

    def ranks(self) -> _Ranks:
        board, weights = self._board, self._weigh()
        legs, quotas, vehicles = board.legs, board.quotas, self._peaks.sum()
        illegal = int((legs["tally"][legs["first"]] == NO_DUTY).sum())
        over = np.maximum(0, board.totals - quotas.limits - 1e-9)
        cost = legs["value"][legs["previous"] == NONE].sum() + weights.km * legs["km"].sum()
        cost += weights.quotas @ over
        too_many = over[quotas.hard].sum() + max(0, vehicles - self._ceilings.vehicles)
        beyond = np.maximum(0, board.vehicles_out - self._fleets[:, None]).sum()
        return _Ranks(
            strict=(illegal, float(too_many), self._lines_over, float(cost + self._vehicle * vehicles)),
            priced=float(cost + weights.over_fleet * beyond),
        )

    def _weights(self, share: float, *, tapers: bool = True) -> Weights:
        legs, taper = self._board.legs, tapers * TAPER * max(0.0, 1 - share / TAPER_ENDS)
        short = 0.0
        if taper:
            in_service = np.bincount(legs["first"], legs["end"] - legs["start"], len(legs))
            short = float(np.quantile(in_service[legs["previous"] == NONE], SHORTEST))
        return Weights(
            temperature=self._duty * between(HOTTEST, COLDEST, share) * (0.2 if share > LAST_SHARE else 1),
            km=km_price(self._settings),
            line_change=self._line_change,
            full_duty=self._duty,
            short=short,
            taper=taper,
            duty=self._duty if taper else 0.0,
            quotas=self._quota_prices,
            fleets=self._fleets,
            over_fleet=float(self._over_fleet),
        )

    def _reprice(self, share: float) -> None:
        quotas, duty, vehicle = self._board.quotas, self._duty, self._vehicle
        fall = FALL if share < 0.9 else 1.0
        prices = self._quota_prices * np.where(self._board.totals > quotas.limits + 1e-9, RISE, fall)
        self._quota_prices = np.where(quotas.hard, np.clip(prices, 0.01 * duty, 3 * duty), quotas.prices)
        line_step, self._share = max(LINE_STEP, LINE_RANGE * (share - self._share)), share
        more = line_step * duty * (1 if self._lines_over else -1 if share < 0.9 else 0)
        self._line_change = float(np.clip(self._line_change + more, 0, 0.1 * duty))
        price = self._over_fleet * (RISE if (self._peaks > self._fleets).any() else fall)
        self._over_fleet = float(np.clip(price, 1e-4 * vehicle, vehicle * between(0.002, 0.1, share)))
