"""Pricing: the search for legal duties of negative reduced cost."""

from typing import NamedTuple

import numpy as np

from ...control import Control
from ...jit import Array, kernel
from ..graph import Graph
from ..instance import Instance
from ..paths import Paths
from ..records import NO_LIMIT
from ..rule_table import NO_DUTY, possible_types
from .completion import empty_bounds, fill_bounds
from .dominance import dominance_of
from .labels import Labels, Search, Subproblem, empty_labels, empty_scratch, extend_labels
from .state_space import state_space_of

# The arcs of a task's best two labels are tried for two more rounds. More would crowd out the random ones.
ACTIVATING, ACTIVE_ROUNDS = 2, 2
CHANGE_PENALTY = 0.04  # of a duty
USES = 16  # new duties per task and round
MOST_LABELS = 4_000_000
CHUNK = 6400  # tasks x beam between looks at the clock


class Width(NamedTuple):
    beam: int  # labels kept per task
    group_beam: int
    free: int
    sample: float  # inactive arcs tried per task


# Poor duals make many duties look good, and a narrow search finds them. The last few take a wide one.
WIDTHS = (
    Width(24, 12, 96, 8.0),
    Width(48, 32, 192, 16.0),
    Width(128, 96, 512, 40.0),
    Width(256, 256, 2048, 200.0),
)


class Duals(NamedTuple):
    tasks: Array
    quotas: Array  # not negative

    def value(self, instance: Instance) -> float:
        return float(self.tasks.sum() - self.quotas @ instance.quotas.limits)


class Pricer:
    def __init__(self, instance: Instance) -> None:
        self._instance, rules = instance, instance.rules
        self._order = np.argsort(instance.work.tasks["rank"]).astype(np.int32)
        self._space, self._dominance = state_space_of(rules), dominance_of(rules)
        limited = rules["max_changes"] < NO_LIMIT
        self._change_penalty = float(
            limited * max(0, CHANGE_PENALTY * instance.scale - rules["change_price"])
        )
        self._types = possible_types(rules)
        self._bounds = empty_bounds(self._space, instance.size)

    def new_duties(
        self, duals: Duals, width: Width, keys: Array, known: Array, seed: int, control: Control
    ) -> tuple[Paths, Array]:
        """Good duties whose key is not `known`, and the best reduced cost found for each last task."""
        instance = self._instance
        graph, positions = instance.graph.sample(width.sample, seed)
        labels, _ = self._label(graph, duals, width, control, exhaustive=False)
        taken = positions[np.flatnonzero(graph.active)]
        instance.graph.active[taken] = np.maximum(instance.graph.active[taken], ACTIVE_ROUNDS)

        found = np.flatnonzero(labels.endings.ravel() >= 0)
        best_first = labels.endings.ravel()[
            found[np.argsort(labels.ending_costs.ravel()[found], kind="stable")]
        ]
        sizes, tasks = np.zeros(len(found), np.int32), np.empty(instance.size * USES, np.int32)
        uses = np.full(instance.size, USES, np.int32)
        _select(labels.states, best_first, keys, np.sort(known), uses, sizes, tasks)
        return Paths.sized(sizes[sizes > 0], tasks[: sizes.sum()]), labels.ending_costs[:, 0]

    def least_reduced_costs(self, duals: Duals, beam: int, control: Control) -> tuple[Array, Array] | None:
        """Per task: the best duty that ends there, and a bound on those through it that went unexplored."""
        graph = self._instance.graph
        width = Width(beam, beam, beam * int(np.diff(graph.offsets).max()), np.inf)
        labels, ended = self._label(
            graph._replace(active=np.zeros_like(graph.active)), duals, width, control, exhaustive=True
        )
        return (labels.ending_costs[:, 0], labels.dropped) if ended else None

    def _label(
        self, graph: Graph, duals: Duals, width: Width, control: Control, *, exhaustive: bool
    ) -> tuple[Labels, bool]:
        """The labels, and whether there was time for every task."""
        rules = self._instance.work.rules.copy()  # a quota's dual is one more price on each type of duty
        rules["type_price"][0] += duals.quotas @ self._instance.quotas.weights[:, :NO_DUTY]
        work, size = self._instance.work._replace(rules=rules), self._instance.size
        fill_bounds(work, graph, self._order, self._space, duals.tasks, self._bounds, control)

        start_cost = float(rules[0]["duty_price"] + rules[0]["type_price"][self._types].min())
        search = Search(
            start_cost, width.beam, width.group_beam, exhaustive, self._change_penalty, ACTIVATING, width.free
        )
        labels = empty_labels(size, min(size * width.beam, MOST_LABELS))
        subproblem = Subproblem(work, graph, duals.tasks, self._space, self._bounds, self._dominance, search)
        scratch = empty_scratch(search)
        chunk = max(1, CHUNK * (1 if exhaustive else 8) // width.beam)
        for first in range(0, size, chunk):
            if control.should_stop():
                return labels, False
            extend_labels(subproblem, self._order[first : first + chunk], labels, scratch)
        return labels, True


@kernel
def _select(
    states: Array, endings: Array, keys: Array, known: Array, uses: Array, sizes: Array, tasks: Array
) -> None:
    """Write out the duties that are new, passing over those through a task that has had its share."""
    total = 0
    for number in range(len(endings)):
        label, key, size = endings[number], 0, 0
        while label >= 0 and uses[states[label].task]:
            key, size, label = key + keys[states[label].task], size + 1, states[label].parent
        if label >= 0:
            continue
        low, high = 0, len(known)
        while low < high:
            middle = (low + high) >> 1
            low, high = (middle + 1, high) if known[middle] < key else (low, middle)
        if low < len(known) and known[low] == key:
            continue
        label, sizes[number] = endings[number], size
        for position in range(total + size - 1, total - 1, -1):
            tasks[position], label = states[label].task, states[label].parent
            uses[tasks[position]] -= 1
        total += size
