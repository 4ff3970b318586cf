"""Pricing: the search for legal duties of negative reduced cost."""

from typing import NamedTuple

import numpy as np

from ..control import Control
from .compiled import Array, kernel
from .dominance import dominance_of
from .graph import Graph
from .instance import Instance
from .labels import CANDIDATE, GROUPS, Labels, Search, empty_labels, extend_labels
from .outlook import LANES, empty_table, fill_table, horizon_of
from .paths import Paths
from .tables import NO_DUTY, NO_LIMIT, Work, possible_types, typical_cost

SAMPLE = 20.0  # cold arcs tried per task and round
WARMTH = 6  # rounds for which an arc that a label took is tried again
BEAM = 12
GROUP_BEAM = 4
USES = 16  # new duties per task and round
THRESHOLD = 0.0
MOST_LABELS = 4_000_000
CHUNK = 200  # tasks between looks at the clock


class Duals(NamedTuple):
    tasks: Array
    quotas: Array  # not negative


class Pricer:
    def __init__(self, instance: Instance) -> None:
        self._instance, rules = instance, instance.rules
        self._order = np.argsort(instance.work.tasks["rank"]).astype(np.int32)
        self._horizon, self._dominance = horizon_of(rules), dominance_of(rules)
        self._table = empty_table(instance.size)
        self._minds_driving = bool(
            min(rules["driving_cap"], rules["max_driving"], rules["max_stretch"]) < NO_LIMIT
        )

    def new_duties(self, duals: Duals, keys: Array, known: Array, seed: int) -> tuple[Paths, Array]:
        """Good duties whose key is not `known`, and the best reduced cost found for each last task."""
        instance = self._instance
        graph, positions = instance.graph.sample(SAMPLE, seed)
        beam = BEAM * (2 if self._minds_driving else 1)
        work, search = self._prepare(graph, duals, beam, exhaustive=False)
        labels = empty_labels(instance.size, instance.size * beam)
        self._extend(work, graph, self._order, duals, search, labels, np.empty(LANES * GROUPS + 2, CANDIDATE))
        taken = positions[np.flatnonzero(graph.heat)]
        instance.graph.heat[taken] = np.maximum(instance.graph.heat[taken], WARMTH)

        found = np.flatnonzero(labels.endings.ravel() >= 0)
        best_first = labels.endings.ravel()[
            found[np.argsort(labels.ending_costs.ravel()[found], kind="stable")]
        ]
        sizes, tasks = np.zeros(len(found), np.int32), np.empty(instance.size * USES, np.int32)
        _select(
            labels.states,
            best_first,
            keys,
            np.sort(known),
            np.full(instance.size, USES, np.int32),
            sizes,
            tasks,
        )
        return Paths.sized(sizes[sizes > 0], tasks[: sizes.sum()]), labels.ending_costs[:, 0]

    def least_reduced_costs(self, duals: Duals, beam: int, control: Control) -> tuple[Array, Array] | None:
        """Per task: the best duty that ends there, and a lower bound on those through it that went unexplored."""
        graph = self._instance.graph
        graph = graph._replace(heat=np.zeros_like(graph.heat))
        work, search = self._prepare(graph, duals, beam, exhaustive=True)
        labels = empty_labels(len(self._order), min(len(self._order) * beam, MOST_LABELS))
        heap = np.empty(beam * int(np.diff(graph.offsets).max()) + 2, CANDIDATE)
        chunk = max(1, CHUNK * 32 // beam)
        for first in range(0, len(self._order), chunk):
            if control.should_stop():
                return None
            self._extend(work, graph, self._order[first : first + chunk], duals, search, labels, heap)
        return labels.ending_costs[:, 0], labels.cut_off

    def _prepare(self, graph: Graph, duals: Duals, beam: int, *, exhaustive: bool) -> tuple[Work, Search]:
        """A quota's dual is one more price on each type of duty."""
        rules = self._instance.work.rules.copy()
        rules["type_price"][0] += duals.quotas @ self._instance.quotas.weights[:, :NO_DUTY]
        work = self._instance.work._replace(rules=rules)
        fill_table(work, graph, self._order, self._horizon, duals.tasks, self._table)
        start_cost = rules[0]["duty_price"] + rules[0]["type_price"][possible_types(rules[0])].min()
        threshold = 0.0 if exhaustive else THRESHOLD * typical_cost(self._instance.rules)
        return work, Search(threshold, float(start_cost), beam, GROUP_BEAM, exhaustive, self._minds_driving)

    def _extend(
        self,
        work: Work,
        graph: Graph,
        order: Array,
        duals: Duals,
        search: Search,
        labels: Labels,
        heap: Array,
    ) -> None:
        extend_labels(
            work, graph, order, duals.tasks, self._horizon, self._table, self._dominance, search, labels, heap
        )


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
