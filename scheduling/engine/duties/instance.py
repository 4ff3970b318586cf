"""A duty problem in compiled form, and the schedules that the searches exchange."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

from ..compiled.jit import Array, Record
from ..problem import Problem
from ..punctuality.pricing import TaskRisk
from ..validation.tasks import Task
from .graph import Graph, graph_of
from .paths import Paths, figures_of
from .quota_table import Quotas, quota_table
from .rule_table import highest_cost, typical_cost
from .tables import Work, work_of

UNCOVERED = 50.0  # the price of a task left without a driver, in dearest duties


class Solution(NamedTuple):
    """Legal duties, which may leave tasks uncovered or break a hard quota."""

    paths: Paths
    figures: Array
    cost: float
    value: float  # the cost, with penalties
    is_legal: bool

    @property
    def legal_cost(self) -> float | None:
        return self.cost if self.is_legal else None


@dataclass(frozen=True)
class Instance:
    work: Work
    quotas: Quotas
    make_graph: Callable[
        [], Graph
    ]  # deferred: a first schedule needs no graph, and a large one takes seconds

    @classmethod
    def of(
        cls, problem: Problem, tasks: Sequence[Task], other_tallies: Array, risk: TaskRisk | None = None
    ) -> "Instance":
        work = work_of(problem, tasks, risk)
        quotas = quota_table(problem.rules, highest_cost(work.rules[0]))
        return cls(work, quotas.after(other_tallies), cache(partial(graph_of, work)))

    @property
    def graph(self) -> Graph:
        return self.make_graph()

    @property
    def size(self) -> int:
        return len(self.work.tasks)

    @property
    def rules(self) -> Record:
        return self.work.rules[0]

    @property
    def scale(self) -> float:
        return typical_cost(self.rules)

    @property
    def uncovered_price(self) -> float:
        return UNCOVERED * float(highest_cost(self.rules) + self.quotas.prices[~self.quotas.hard].sum())

    def only(self, tasks: Array, other_tallies: Array) -> "Instance":
        """The part that is left when duties of these tallies have taken all other tasks."""
        graph = self.graph.only(tasks)
        return Instance(self.work.only(tasks), self.quotas.after(other_tallies), lambda: graph)

    def solution(self, paths: Paths) -> Solution:
        quotas = self.quotas
        figures = figures_of(self.work, paths)
        if not figures["legal"].all():
            paths, figures = paths.only(figures["legal"]), figures[figures["legal"]]
        uncovered, excess = self.size - len(paths.tasks), quotas.excess(figures["tally"])
        duties_cost = float(figures["cost"].sum())
        return Solution(
            paths,
            figures,
            cost=duties_cost + float((quotas.prices * excess)[~quotas.hard].sum()),
            value=duties_cost + quotas.penalty(figures["tally"]) + self.uncovered_price * uncovered,
            is_legal=not uncovered and not excess[quotas.hard].any(),
        )
