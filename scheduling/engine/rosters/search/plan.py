"""From a week's duties to a roster: the drivers of every pool first, then pay and preferences."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial
from math import ceil
from typing import cast

import numpy as np

from ...compiled.control import Control
from ...problem import SolveError
from ..roster import Cell, Leaning, Roster
from ..settings import RosterSettings
from ..week import DayDuty, RosterProblem, Week
from .convert import layouts_of, roster_of
from .layout import Layout, Workload
from .runs import Outcome, Polish, paid_hours
from .staffing import Staffing

EFFORT = 400_000  # moves for each driver in a phase, unless the clock or the settings end it sooner
SUNDAY_CYCLE = 4  # weeks


def plan_roster(
    problem: RosterProblem,
    settings: RosterSettings,
    control: Control,
    start: Roster | None,
    locked: Collection[Cell],
) -> tuple[Roster, list[str]]:
    """The roster, and notes for the planner."""
    size, notes = _group_size(problem, settings)
    start, effort = start or Roster(()), settings.iterations or EFFORT
    workloads = {pool: Workload(problem, duties, size) for pool, duties in problem.pools.items()}
    layouts, rng = layouts_of(problem, workloads, start, locked), np.random.default_rng(settings.seed)
    control.report("Finding the fewest drivers")
    pools = [Staffing(workloads[pool], layouts[pool], effort, rng) for pool in workloads]
    bound = sum(pool.bound for pool in pools)
    if settings.drivers and not bound <= settings.drivers <= len(problem.duties):
        raise SolveError(
            f"These duties need from {bound:,} to {len(problem.duties):,} drivers, not {settings.drivers:,}."
        )
    _staff(pools, settings, control)

    paid = {pool: paid_hours(pool.workload, pool.best.layout) for pool in pools}
    drivers = sum(pool.drivers for pool in pools)

    def report(pool: Staffing, layout: Layout) -> None:
        paid[pool] = paid_hours(pool.workload, layout)
        control.report("Improving pay and weeks", sum(paid.values()), bound, drivers)

    for pool, turn in _in_turn(pools, control, 0.98):
        layout = pool.best.layout if start.groups else _with_leanings(pool, settings)
        polish = Polish(pool.workload, layout, settings.preferences, rng)
        report(pool, polish.layout)
        # Very few drivers have few rosters to try.
        moves = (settings.iterations or EFFORT * min(pool.drivers, 10)) * pool.drivers
        polish.run(moves, turn, partial(report, pool), by_clock=settings.iterations is None)
        pool.best = Outcome(polish.layout, pool.best.penalty)
    if settings.drivers and drivers != settings.drivers:
        notes.append(f"The locks leave {drivers:,} drivers, and not the {settings.drivers:,} asked for.")
    return roster_of(((pool.workload, pool.best.layout) for pool in pools), start), notes


def _with_leanings(pool: Staffing, settings: RosterSettings) -> Layout:
    """The whole groups that happen to be earliest and latest become so on purpose."""
    layout = pool.best.layout
    cycles, lateness = list(layout.cycles), pool.workload.tables(layout).groups["lateness"]
    for leaning, count, side in (("early", settings.early_groups, 1), ("late", settings.late_groups, -1)):
        free = [n for n, cycle in enumerate(cycles) if not cycle.leaning]
        free.sort(key=lambda n: (cycles[n].contract, -cycles[n].weeks, side * lateness[n]))
        for n in free[:count]:
            cycles[n] = replace(cycles[n], leaning=cast(Leaning, leaning))
    return replace(layout, cycles=tuple(cycles))


def _staff(pools: Sequence[Staffing], settings: RosterSettings, control: Control) -> None:
    if not settings.drivers or len(pools) > 1:
        for pool in pools:
            pool.grow(None)  # so that even a solve that is stopped at once has a roster to show
        for pool, turn in _in_turn([pool for pool in pools if pool.best.penalty], control, 0.6):
            pool.persist(turn.within(turn.remaining / 2))
            pool.grow(turn)
        for pool, turn in _in_turn([pool for pool in pools if pool.drivers > pool.bound], control, 0.5):
            pool.shrink(turn)
    if settings.drivers:
        counts = _share_out(pools, settings.drivers)
        for pool, turn in _in_turn(pools, control, 0.95):
            pool.employ(counts[pool], turn)
    for pool, turn in _in_turn(pools, control, 0.3):
        if settings.aim == "pay" and not settings.drivers:
            pool.hire(settings.preferences, turn)
        pool.cheapen(turn)


def _in_turn(pools: Sequence[Staffing], control: Control, share: float) -> Iterator[tuple[Staffing, Control]]:
    """Divide a share of the remaining time by size. What a small pool leaves goes to the larger ones."""
    phase, left = control.within(share * control.remaining), sum(len(p.workload.duties) for p in pools)
    for pool in sorted(pools, key=lambda pool: len(pool.workload.duties)):
        yield pool, phase.within(phase.remaining * len(pool.workload.duties) / left)
        left -= len(pool.workload.duties)


def _share_out(pools: Sequence[Staffing], drivers: int) -> dict[Staffing, int]:
    """Drivers go where each has most work, and are taken from where each has least."""
    counts = {pool: pool.drivers for pool in pools}
    for _ in range(drivers - sum(counts.values())):
        roomy = (pool for pool in pools if counts[pool] < len(pool.workload.duties))
        counts[max(roomy, key=lambda pool: pool.workload.work / counts[pool])] += 1
    for _ in range(sum(counts.values()) - drivers):
        spare = (pool for pool in pools if counts[pool] > pool.bound)
        counts[min(spare, key=lambda pool: pool.workload.work / counts[pool])] -= 1
    return counts


def _group_size(problem: RosterProblem, settings: RosterSettings) -> tuple[int, list[str]]:
    rule = problem.rules.sundays
    rotates = (rule.max_in_a_row or rule.min_share_off) and any(
        problem.days_to_sunday(duty) is not None for duty in problem.duties.values()
    )
    if settings.weeks_per_group > 1 or not rotates:
        return settings.weeks_per_group, []
    size = max(SUNDAY_CYCLE, ceil(1 / (1 - rule.min_share_off) - 1e-9))
    return size, [f"Groups have {size} weeks: a fixed week with a Sunday duty would never have a Sunday off."]


def warm_up() -> None:
    problem = RosterProblem(Week((DayDuty(0, "1", 0, 3600, 3600),)))
    plan_roster(problem, RosterSettings(iterations=1), Control(1), None, ())
