"""Between a roster, which names its duties, and the layouts of its pools, which number them."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from itertools import count

import numpy as np

from ...problem import SolveError
from ..roster import OFF, Cell, Group, Roster
from ..week import Pool, RosterProblem
from .layout import EMPTY, Cycle, Layout, Workload


def layouts_of(
    problem: RosterProblem, workloads: Mapping[Pool, Workload], start: Roster, locked: Collection[Cell]
) -> dict[Pool, Layout]:
    """A group goes to the pool of most of its duties. Others' duties, unknown ones and repeats drop out."""
    locks = {Cell(*cell) for cell in locked}
    homes, pinned = _locked_duties(problem, start, locks)
    largest = max(workloads, key=lambda pool: len(workloads[pool].duties))
    members: dict[Pool, list[Group]] = {pool: [] for pool in workloads}
    for group in start.groups:
        keys = (key for week in group.weeks for key in enumerate(week) if key in problem.duties)
        pools = Counter(problem.pool_of(problem.duties[key]) for key in keys)
        members[homes.get(group.id) or max(pools, key=pools.__getitem__, default=largest)].append(group)

    contracts, layouts = problem.rules.contracts, {}
    for pool, groups in members.items():
        unplaced = {(duty.day, duty.id): row for row, duty in enumerate(workloads[pool].duties, 1)}
        cells = [
            (Cell(group.id, number, day), (day, duty_id))
            for group in groups
            for number, week in enumerate(group.weeks)
            for day, duty_id in enumerate(week)
        ]
        days = [unplaced.pop(key, 0) if pinned.get(key, cell) == cell else 0 for cell, key in cells]
        cycles = tuple(
            Cycle(
                contracts.index(problem.rules.contract(group.contract)),
                len(group.weeks),
                group.id,
                group.leaning,
            )
            for group in groups
        )
        fixed = np.array([cell in locks for cell, _ in cells]).reshape(-1, 7)
        layouts[pool] = Layout(cycles, np.array(days, np.int32).reshape(-1, 7), fixed) if groups else EMPTY
    return layouts


def _locked_duties(
    problem: RosterProblem, start: Roster, locks: set[Cell]
) -> tuple[dict[str, Pool], dict[tuple[int, str], Cell]]:
    """The pool of each group that has a locked duty, and the cell of each such duty."""
    weeks = {group.id: group.weeks for group in start.groups}
    homes: dict[str, Pool] = {}
    pinned: dict[tuple[int, str], Cell] = {}
    for cell in sorted(locks):
        if not (0 <= cell.week < len(weeks.get(cell.group, ())) and 0 <= cell.day < 7):
            raise SolveError(f"A lock names a day of group {cell.group} that the roster does not have.")
        key = cell.day, weeks[cell.group][cell.week][cell.day]
        if key[1] == OFF:
            continue
        name = f"Duty {key[1]} on {problem.week.day_names[cell.day]}"
        if key not in problem.duties:
            raise SolveError(f"{name} is locked, but that day has no such duty.")
        if pinned.setdefault(key, cell) != cell:
            raise SolveError(f"{name} is locked in two places. Unlock one.")
        pool = problem.pool_of(problem.duties[key])
        if homes.setdefault(cell.group, pool) != pool:
            raise SolveError(f"Group {cell.group} has locked duties of two depots or modes. Unlock one.")
    return homes, pinned


def roster_of(parts: Iterable[tuple[Workload, Layout]], start: Roster) -> Roster:
    """The groups that survive keep their ids and their order. New ones follow, pool by pool, early first."""
    order = {group.id: place for place, group in enumerate(start.groups)}
    names = (name for name in map(str, count(1)) if name not in order)
    groups = []
    for workload, layout in parts:
        ids = np.array([OFF, *(duty.id for duty in workload.duties)], object)
        blocks = np.split(layout.days, np.cumsum([cycle.weeks for cycle in layout.cycles])[:-1])
        starts = [workload.table["start"][days].sum() / max(1, np.count_nonzero(days)) for days in blocks]
        ranks = [(cycle.contract, -cycle.weeks, at) for cycle, at in zip(layout.cycles, starts, strict=True)]
        for n in sorted(range(len(blocks)), key=ranks.__getitem__):
            cycle, days = layout.cycles[n], blocks[n]
            if not cycle.id and days.any():  # a list of duties worked could not show a last week without any
                days = np.roll(days, np.argmax(days.sum(1)[::-1] > 0), 0)
            contract = workload.rules.contracts[cycle.contract].name
            weeks = tuple(map(tuple, ids[days].tolist()))
            groups.append(Group(cycle.id or next(names), weeks, contract, cycle.leaning))
    return Roster(tuple(sorted(groups, key=lambda group: order.get(group.id, len(order)))))
