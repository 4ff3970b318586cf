"""The paper's binary programme (Eqs. 1 to 10) on HiGHS, for small instances.

Duty s is the one that begins with task s. That removes the symmetry between duties, and fixes the spread
of each arc to the sink, so the limits on a duty's length (Eq. 7) only decide which arcs exist.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..compiled.control import Control
from ..compiled.highs import Programme, minimise
from ..problem import Problem, SolveError
from ..rules.agreement import Rules
from ..rules.spec import MINUTE
from ..schedule import TaskId
from ..validation.duty_report import review_duty
from ..validation.duty_rules import gap_faults, reaches_night
from ..validation.measures import Gap, driving_of, gap_between, is_on_long_route, ways_of
from ..validation.tasks import Task

MAX_TASKS = 80
SINK = -1
PHASE = "Solving the exact model"

Terms = list[tuple[int, float]]  # columns and their coefficients


class _Ending(NamedTuple):
    spread: int
    travel: int  # from sign-on and to sign-off
    at_night: bool


def refuse_unmodelled(problem: Problem, tasks: Sequence[Task]) -> None:
    if len(tasks) > MAX_TASKS:
        raise SolveError(
            f"The exact method takes at most {MAX_TASKS} trips (or parts of trips), and there are "
            f"{len(tasks):,}. Use the method auto, which also proves how close to the best it is."
        )
    if names := list(_unmodelled(problem.rules, any(is_on_long_route(problem, task) for task in tasks))):
        raise SolveError(
            f"The exact method cannot model these rules: {'; '.join(names)}. "
            "Use the method auto, or a rule set without them."
        )


def _unmodelled(rules: Rules, has_long_trip: bool) -> Iterator[str]:
    breaks, types = rules.breaks, rules.duty_types
    for name, is_set in (
        ("most paid time", rules.limits.max_paid is not None),
        ("shortest piece", rules.changes.min_piece),
        ("breaks owed on work", any(owed.measure == "work" for owed in breaks.owed)),
        ("breaks owed on driving", any(owed.measure == "driving" for owed in breaks.owed)),
        ("when a break must start", breaks.earliest_start or breaks.latest_start is not None),
        ("longest time on duty without a break", breaks.max_stretch is not None),
        ("unpaid breaks", breaks.unpaid),
        ("continuous driving", rules.continuous_driving),
        ("one-sixth rule", rules.pause_ratio),
        ("long routes", has_long_trip),
        ("price of a paid minute", rules.prices.paid_minute),
        ("weight of wages", rules.prices.wages),
        ("extra price of a duty type", any(duty_type.price for duty_type in types)),
        ("every duty must fit a type", rules.type_required),
        ("quotas", rules.quotas),
    ):
        if is_set:
            yield name


def solve_exact(
    problem: Problem,
    tasks: Sequence[Task],
    control: Control,
    max_duties: int | None,
    start: Iterable[Sequence[int]] = (),
) -> tuple[list[list[int]], float | None]:
    """The cheapest duties, as positions in `tasks` (which are in working order), and a bound on their cost.

    Where no legal schedule exists, as few tasks as possible are left out, and there is no bound.
    `start` holds legal duties to begin from; a search that is cut short returns nothing worse.
    """
    refuse_unmodelled(problem, tasks)
    if not tasks:
        return [], 0.0
    max_duties = None if max_duties is None else max(0, max_duties)
    model = _Model(problem, tasks, max_duties)
    first = [list(duty) for duty in start]
    taken = {position for duty in first for position in duty}
    first += [
        [position]
        for position, task in enumerate(tasks)
        if position not in taken and not review_duty(problem, "", [task]).violations
    ]
    values, bound = model.run(model.encode(first[:max_duties]), control)
    duties = model.decode(values)
    return duties, bound if sum(map(len, duties)) == len(tasks) else None


class _Model:
    def __init__(self, problem: Problem, tasks: Sequence[Task], max_duties: int | None) -> None:
        self.problem, self.rules, self.tasks = problem, problem.rules, tasks
        self.costs: list[float] = []
        self.rows: list[tuple[float, Terms, float]] = []
        self.used: dict[int, int] = {}  # Y_s
        self.arcs: dict[tuple[int, int, int], int] = {}  # X_ijs, by (s, i, j)
        self.short: dict[int, int] = {}
        self.lines: dict[tuple[int, str], int] = {}  # whether duty s drives the line

        self.gaps: dict[int, dict[int, Gap]] = defaultdict(dict)
        for i, before in enumerate(tasks):  # Eq. 5: an arc outside the limits does not exist
            for j in range(i + 1, len(tasks)):
                gap = gap_between(problem, before, tasks[j])
                if not any(gap_faults(problem, gap)):
                    self.gaps[i][j] = gap
        for s, task in enumerate(tasks):
            if task.relief_before:
                self._add_duty(s)

        penalty = 1 + len(tasks) * (4 * max(self.costs, default=0))  # dearer than any whole schedule
        self.uncovered = [self._column(penalty) for _ in tasks]
        cover: list[Terms] = [[(column, 1)] for column in self.uncovered]
        for (_, i, _), column in self.arcs.items():
            cover[i].append((column, 1))
        self.rows += [(1, terms, 1) for terms in cover]  # Eq. 2
        if max_duties is not None:
            self.rows.append((0, [(column, 1) for column in self.used.values()], max_duties))

    def _column(self, cost: float) -> int:
        self.costs.append(cost)
        return len(self.costs) - 1

    def _add_duty(self, s: int) -> None:
        prices = self.rules.prices
        reached = {s}
        for i in range(s, len(self.tasks)):
            if i in reached:
                reached.update(self.gaps[i])
        endings = {i: ending for i in sorted(reached) if (ending := self._ending(s, i))}
        on_a_path = set(endings)
        for i in sorted(reached, reverse=True):
            if not on_a_path.isdisjoint(self.gaps[i]):
                on_a_path.add(i)
        if not on_a_path:
            return

        # Eq. 1, with the rules' prices.
        self.used[s] = self._column(prices.duty)
        links, spreads, at_night = {}, {}, set()
        for i in sorted(on_a_path):
            for j, gap in self.gaps[i].items():
                if j in on_a_path:
                    cost = prices.change * gap.is_change + prices.split * gap.is_split
                    cost += prices.line_change * (gap.before.line != gap.after.line)
                    self.arcs[s, i, j] = self._column(cost + prices.travel_minute * gap.travel / MINUTE)
                    links[self.arcs[s, i, j]] = gap
        for i, (spread, travel, is_at_night) in endings.items():
            cost = (prices.minute * spread + prices.travel_minute * travel) / MINUTE
            is_long = spread > self.rules.lengths.long_spread * MINUTE
            self.arcs[s, i, SINK] = self._column(cost + prices.long * is_long)
            spreads[self.arcs[s, i, SINK]] = spread
            if is_at_night:
                at_night.add(self.arcs[s, i, SINK])

        # Eqs. 3 and 4: one unit flows from the source to the sink of a used duty, and none otherwise.
        flow: dict[int, Terms] = {i: [] for i in sorted(on_a_path)}
        flow[s].append((self.used[s], 1))
        for i in flow:
            for j in (*self.gaps[i], SINK):
                if (column := self.arcs.get((s, i, j))) is not None:
                    flow[i].append((column, -1))
                    if j != SINK:
                        flow[j].append((column, 1))
        self.rows += [(0, terms, 0) for terms in flow.values()]
        self._add_limits(s, links, spreads)
        self._add_night_work(links, spreads, at_night)
        self._add_lines(s, links)
        self._add_breaks(links, spreads)
        self._add_short(s, links, spreads)

    def _ending(self, s: int, i: int) -> _Ending | None:
        """Of duty s if it ends with task i; None if it may not."""
        first, last, limits, night = self.tasks[s], self.tasks[i], self.rules.limits, self.rules.night_work
        way_in, way_out = ways_of(self.problem, first, last)  # an unknown way is longer than any duty
        start = first.start - way_in.travel - self.problem.sign_on(way_in.place)
        end = last.end + way_out.travel + self.problem.sign_off(way_out.place)
        if not (last.relief_after and limits.min_spread <= (end - start) / MINUTE <= limits.max_spread):
            return None
        at_night = night is not None and reaches_night(night, start, end)
        return _Ending(end - start, way_in.travel + way_out.travel, at_night)

    def _add_limits(self, s: int, links: dict[int, Gap], spreads: dict[int, int]) -> None:
        limits, splits, gaps = self.rules.limits, self.rules.splits, links.items()
        driving = [
            (column, (gap.driving + driving_of(self.rules, gap.after)) / MINUTE) for column, gap in gaps
        ]
        work = [(column, spread / MINUTE) for column, spread in spreads.items()]
        work += [(column, -gap.idle / MINUTE) for column, gap in gaps if gap.is_split]
        totals: list[tuple[int | None, float, Terms]] = [
            (self.rules.changes.max_changes, 0, [(column, gap.is_change) for column, gap in gaps]),  # Eq. 8
            (splits.max_splits if splits else None, 0, [(column, gap.is_split) for column, gap in gaps]),
            (limits.max_driving, driving_of(self.rules, self.tasks[s]) / MINUTE, driving),
            (limits.max_work, 0, work),
        ]
        for limit, at_first, terms in totals:
            if limit is not None:
                self.rows.append((-inf, [*terms, (self.used[s], at_first - limit)], 0))

    def _add_night_work(self, links: dict[int, Gap], spreads: dict[int, int], at_night: set[int]) -> None:
        """The splits of a duty that lies partly at night make up for what its spread has over the limit."""
        if night := self.rules.night_work:
            over: Terms = [(column, spreads[column] / MINUTE - night.max_work) for column in sorted(at_night)]
            splits = [(column, -gap.idle / MINUTE) for column, gap in links.items() if gap.is_split]
            self.rows.append((-inf, [*over, *splits], 0))

    def _add_lines(self, s: int, links: dict[int, Gap]) -> None:
        if (most := self.rules.changes.max_lines) is None:
            return
        own = self.tasks[s].line
        entering: dict[tuple[str, TaskId], Terms] = defaultdict(list)
        for column, gap in links.items():
            if gap.after.line != own:
                entering[gap.after.line, gap.after.id].append((column, 1))
        others = {line: self._column(0) for line in dict.fromkeys(line for line, _ in entering)}
        self.lines |= {(s, line): column for line, column in others.items()}
        self.rows += [(-inf, [*terms, (others[line], -1)], 0) for (line, _), terms in entering.items()]
        self.rows.append((-inf, [(column, 1) for column in others.values()], most - 1))

    def _add_breaks(self, links: dict[int, Gap], spreads: dict[int, int]) -> None:
        breaks = {column: gap.pause / MINUTE for column, gap in links.items() if gap.is_break}
        total: Terms = []
        needs_one_of: dict[int, Terms] = defaultdict(list)
        for column, spread in spreads.items():
            if due := [o for o in self.rules.breaks.owed if spread + o.inclusive > o.threshold * MINUTE]:
                total.append((column, -max(owed.total for owed in due)))
                if longest := max(owed.longest for owed in due):
                    needs_one_of[longest].append((column, -1))
        if most := -min((owed for _, owed in total), default=0):
            # Counting no break for more than is owed changes no solution, and tightens the relaxation.
            self.rows.append((0, [*total, *((c, min(length, most)) for c, length in breaks.items())], inf))
        for longest, terms in needs_one_of.items():
            self.rows.append(
                (0, [*terms, *((c, 1) for c, length in breaks.items() if length >= longest)], inf)
            )

    def _add_short(self, s: int, links: dict[int, Gap], spreads: dict[int, int]) -> None:
        """Eq. 6: a duty that ends early has enough trips, unless its indicator says that it is short."""
        lengths = self.rules.lengths
        if lengths.allow_short and not self.rules.prices.short:
            return
        terms: Terms = [(self.used[s], 1)]
        terms += [(column, gap.leaves_vehicle or gap.after.id.part == 0) for column, gap in links.items()]
        terms += [
            (column, -lengths.short_trips)
            for column, spread in spreads.items()
            if spread < lengths.short_spread * MINUTE
        ]
        if lengths.allow_short:
            self.short[s] = self._column(self.rules.prices.short)
            terms.append((self.short[s], lengths.short_trips))
        self.rows.append((0, terms, inf))

    def encode(self, duties: list[list[int]]) -> list[float]:
        values = np.zeros(len(self.costs))
        values[self.uncovered] = 1
        for duty in duties:
            s = duty[0]
            values[[self.used[s], *(self.arcs[s, i, j] for i, j in pairwise([*duty, SINK]))]] = 1
            values[[self.uncovered[i] for i in duty]] = 0
            values[[self.lines[key] for i in duty if (key := (s, self.tasks[i].line)) in self.lines]] = 1
            if s in self.short:
                report = review_duty(self.problem, "", [self.tasks[i] for i in duty])
                values[self.short[s]] = report.measures.is_short
        return values.tolist()

    def decode(self, values: Sequence[float]) -> list[list[int]]:
        duties: dict[int, list[int]] = defaultdict(list)
        for (s, i, _), column in self.arcs.items():
            if values[column] > 0.5:
                duties[s].append(i)
        return [sorted(duty) for duty in duties.values()]

    def run(self, start: list[float], control: Control) -> tuple[Sequence[float], float | None]:
        if control.should_stop():
            return start, None
        penalty = self.costs[self.uncovered[0]]

        def poll(cost: float, bound: float) -> bool:
            control.report(PHASE, cost if cost < penalty else None, bound if 0 < bound < penalty else None)
            return control.should_stop()

        answer = minimise(
            self._programme(), start=start, interrupt=poll, mip_rel_gap=0.0, time_limit=control.remaining
        )
        if answer.values is None:
            return start, None
        bound = None if answer.bound is None else max(0.0, min(answer.bound, answer.objective))
        return answer.values.tolist(), bound

    def _programme(self) -> Programme:
        lower, terms, upper = zip(*self.rows, strict=True)
        entries = [(row, column, value) for row, own in enumerate(terms) for column, value in own if value]
        rows, columns, values = zip(*entries, strict=True)
        matrix = sparse.coo_array((values, (rows, columns)), (len(self.rows), len(self.costs)))
        return Programme(self.costs, matrix, lower, upper, upper=1.0, is_integer=True)  # Eqs. 9 and 10
