"""One pool's groups and weeks, as the search holds them between runs of its kernel."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...compiled.jit import Array
from ..roster import Leaning
from ..week import DayDuty, RosterProblem
from .groups import group_table
from .tables import CELL, WEEK, Tables, contract_table, duty_table, limit_table


@dataclass(frozen=True)
class Cycle:
    """A group without its duties."""

    contract: int
    weeks: int
    id: str = ""  # blank until a new group is named
    leaning: Leaning = ""


@dataclass(frozen=True)
class Layout:
    cycles: tuple[Cycle, ...]
    days: Array  # a row for each week, cycle after cycle: rows of the duty table, 0 for a day off
    locked: Array  # of the same shape

    @property
    def drivers(self) -> int:
        return len(self.days)

    @property
    def contracts(self) -> Array:
        return np.repeat([c.contract for c in self.cycles], [c.weeks for c in self.cycles]).astype(int)

    def after(self, tables: Tables) -> "Layout":
        """What a run of the kernel has made of it."""
        following, order = (tables.cells["after"][6::7] // 7).tolist(), list(range(self.drivers))
        for group in tables.groups[tables.groups["may_reorder"] > 0]:
            for place in range(group["first_week"] + 1, group["first_week"] + group["weeks"]):
                order[place] = following[order[place - 1]]
        return replace(self, days=tables.cells["duty"].reshape(-1, 7)[order])


EMPTY = Layout((), np.zeros((0, 7), np.int32), np.zeros((0, 7), bool))


class Workload:
    """The duties of one pool, and the ways to lay them out."""

    def __init__(self, problem: RosterProblem, duties: Sequence[DayDuty], weeks_per_group: int) -> None:
        self.problem, self.rules, self.weeks_per_group = problem, problem.rules, weeks_per_group
        self.duties = sorted(duties, key=lambda duty: (duty.day, duty.start, duty.end, duty.id))
        self.work = sum(duty.work for duty in duties)
        self.table = duty_table(problem, self.duties)
        self.limits = limit_table(problem, self.duties)
        self.contracts = contract_table(self.rules)

    def quotas(self, drivers: int) -> list[tuple[int, int]]:
        return self.rules.quotas(drivers, self.problem.pool_of(self.duties[0]))

    def mix_of(self, layout: Layout) -> list[int]:
        """Drivers on each contract."""
        return np.bincount(layout.contracts, minlength=len(self.contracts)).tolist()

    def tables(self, layout: Layout) -> Tables:
        sizes = np.array([cycle.weeks for cycle in layout.cycles])
        ends = 7 * np.cumsum(sizes)
        cells = np.zeros(layout.days.size, CELL)
        cells["duty"], cells["locked"] = layout.days.ravel(), layout.locked.ravel()
        cells["before"], cells["after"] = np.arange(len(cells)) - 1, np.arange(len(cells)) + 1
        cells["before"][ends - 7 * sizes], cells["after"][ends - 1] = ends - 1, ends - 7 * sizes
        duties = self.table.copy()
        duties["cell"][cells["duty"]] = np.arange(len(cells))

        weeks = np.zeros(layout.drivers, WEEK)
        for name in ("work", "driving", "carried_work", "carried_driving"):
            weeks[name] = duties[name][layout.days].sum(1)
        weeks["duties"], weeks["contract"] = (layout.days > 0).sum(1), layout.contracts
        weeks["group"] = np.repeat(np.arange(len(sizes)), sizes)
        tables = Tables(duties, cells, weeks, np.zeros(0), self.contracts.copy(), self.limits)
        return tables._replace(groups=group_table(self.rules, tables, [c.leaning for c in layout.cycles]))

    def resized(self, layout: Layout, mix: Sequence[int], rng: np.random.Generator) -> Layout:
        """With these drivers on each contract, as far as locks allow, and every duty in some free cell."""
        cycles = list(layout.cycles)
        ends = np.cumsum([cycle.weeks for cycle in cycles], dtype=int).tolist()
        rows = [list(range(end - cycle.weeks, end)) for cycle, end in zip(cycles, ends, strict=True)]
        fixed, work = layout.locked.sum(1), self.table["work"][layout.days].sum(1)
        blank = layout.drivers  # the row that new weeks are copied from
        for contract, (has, wanted) in enumerate(zip(self.mix_of(layout), mix, strict=True)):
            own = [n for n, cycle in enumerate(cycles) if cycle.contract == contract]
            # Only a last week goes, so that the locked cells of a group keep their numbers.
            for n in sorted(own, key=lambda n: (len(rows[n]), work[rows[n][-1]])):
                while has > wanted and rows[n] and not fixed[rows[n][-1]]:
                    rows[n].pop()
                    has -= 1
            for n in own:
                more = max(0, min(wanted - has, self.weeks_per_group - len(rows[n])))
                rows[n], has = rows[n] + [blank] * more, has + more
            while has < wanted:
                rows.append([blank] * min(wanted - has, self.weeks_per_group))
                cycles.append(Cycle(contract, 0))
                has += len(rows[-1])

        order = [row for cycle in rows for row in cycle]
        days, locked = (np.vstack([t, np.zeros(7, t.dtype)])[order] for t in (layout.days, layout.locked))
        kept = tuple(replace(cycle, weeks=len(own)) for cycle, own in zip(cycles, rows, strict=True) if own)
        return self._filled(Layout(kept, days, locked), rng)

    def _filled(self, layout: Layout, rng: np.random.Generator) -> Layout:
        """Loose duties go to the weeks with most room, early ones first, which keeps starts fairly steady."""
        days, first = layout.days, self.limits[0]["first_duty"]
        loose = [np.setdiff1d(np.arange(first[day], first[day + 1]), days[:, day]) for day in range(7)]
        free = (days == 0) & ~layout.locked
        if (short := max(len(loose[day]) - free[:, day].sum() for day in range(7))) > 0:
            mix = self.mix_of(layout)  # locked days off leave too few cells
            return self.resized(layout, [mix[0] + short, *mix[1:]], rng)
        most = self.contracts["max_duties"][layout.contracts]
        for day in range(7):
            weeks = np.flatnonzero(free[:, day])
            room = (most - (days > 0).sum(1))[weeks] + rng.random(len(weeks))
            days[np.sort(weeks[np.argsort(-room)[: len(loose[day])]]), day] = loose[day]
        return layout
