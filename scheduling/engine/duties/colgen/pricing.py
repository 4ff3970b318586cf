"""Pricing: the search for legal duties of negative reduced cost."""

from typing import NamedTuple

import numpy as np

from ...compiled.control import Control
from ...compiled.jit import Array, kernel
from ..graph import Graph
from ..instance import Instance
from ..paths import Paths
from ..records import NO_LIMIT
from .completion import Bounds, filled
from .dominance import dominance_of
from .labels import Labels, Scratch, Search, Subproblem, empty_labels, empty_scratch, extend_labels
from .resolutions import bounds_for_search
from .state_space import repriced
from .type_prices import least_prices, with_quota_prices

# The arcs of a task's best two labels are tried for two more rounds. More would crowd out the random ones.
ACTIVATING, ACTIVE_ROUNDS = 2, 2
CHANGE_PENALTY = 0.04  # of a duty
USES = 16  # new duties per task and round
MOST_LABELS = 4_000_000
CHUNK = 50_000  # tasks x beam between looks at the clock
LEAST_BEAM = 4


class Width(NamedTuple):
    beam: int  # labels kept per task
    group_beam: int
    free: int
    sample: float  # inactive arcs tried per task


# Poor duals make many duties look good, and a narrow search finds them. The last few take a wide one.
WIDTHS = (
    Width(12, 6, 32, 8.0),
    Width(32, 24, 128, 16.0),
    Width(96, 64, 384, 40.0),
    Width(256, 256, 2048, 200.0),
)


class Duals(NamedTuple):
    tasks: Array
    quotas: Array  # not negative

    def value(self, instance: Instance) -> float:
        return float(self.tasks.sum() - self.quotas @ instance.quotas.limits)


class Exhausted(NamedTuple):
    duals: Duals  # lowered, so that no legal duty has a negative reduced cost
    duties: Paths  # that had one
    lost_to_beam: Array  # of each task's dual, for labels that were dropped
    labels: int  # that were kept


class Pricer:
    def __init__(self, instance: Instance, bounds: Bounds | None = None) -> None:
        self._instance, rules = instance, instance.rules
        self._order = np.argsort(instance.work.tasks["rank"]).astype(np.int32)
        limited = rules["max_changes"] < NO_LIMIT
        self._change_penalty = float(
            limited * max(0, CHANGE_PENALTY * instance.scale - rules["change_price"])
        )
        self._bounds = bounds or bounds_for_search(instance)

    def reused_for(self, instance: Instance) -> "Pricer":
        """For other tasks or rules, in the same memory: the two must not price at once."""
        return Pricer(instance, bounds_for_search(instance)._replace(cells=self._bounds.cells))

    def new_duties(
        self, duals: Duals, width: Width, keys: Array, known: Array, seed: int, control: Control
    ) -> tuple[Paths, Array]:
        """Good duties whose key is not `known`, and the best reduced cost found for each last task."""
        instance = self._instance
        graph, positions = instance.graph.sample(width.sample, seed)
        subproblem, labels, scratch = self._prepare(graph, duals, width, control, exhaustive=False)
        chunk = max(1, CHUNK // width.beam)
        for first in range(0, instance.size, chunk):
            if control.should_stop():
                break
            extend_labels(subproblem, self._order[first : first + chunk], labels, scratch)
        taken = positions[np.flatnonzero(graph.active)]
        instance.graph.active[taken] = np.maximum(instance.graph.active[taken], ACTIVE_ROUNDS)
        return _best_duties(labels, keys, known), labels.ending_costs[:, 0]

    def feasible_duals(self, duals: Duals, beam: int, control: Control) -> Exhausted | None:
        """The beam narrows whenever time or memory would not last at its pace. None if time runs out."""
        graph, size = self._instance.graph, self._instance.size
        arcs = np.diff(graph.offsets)
        width, graph = (
            Width(beam, beam, beam * int(arcs.max()), np.inf),
            graph._replace(active=0 * graph.active),
        )
        subproblem, labels, scratch = self._prepare(graph, duals, width, control, exhaustive=True)
        done, now = 0, beam
        while done < size:
            if control.should_stop():
                return None
            order = self._order[done : done + max(1, min(size // 200, CHUNK // (4 * now)))]
            began, used = control.elapsed, labels.used[0]
            search = subproblem.search._replace(beam=now)
            extend_labels(subproblem._replace(search=search), order, labels, scratch)
            done += len(order)
            chunks_left = (size - done) / len(order)
            excess = max(
                (control.elapsed - began) * chunks_left / max(0.9 * control.remaining, 1e-9),
                (labels.used[0] - used) * chunks_left / max(1, MOST_LABELS - labels.used[0]),
            )
            # The ends of the day are quiet, so a busy hour may take more than an even share.
            if excess > 1 + (size - done) / size:
                now = min(now, int((labels.spans["end"] - labels.spans["first"])[order].max())) * 3 // 4
            else:
                now = now * 5 // 4 + 1
            now = min(beam, max(LEAST_BEAM, now))
        lost = labels.lowered + np.minimum(labels.ending_costs[:, 0], 0)
        duties = _best_duties(labels, np.zeros(size, np.int64), np.zeros(0, np.int64))
        lower = duals._replace(tasks=duals.tasks - labels.lowered)
        return Exhausted(lower, duties, lost, int(labels.used[0]))

    def _prepare(
        self, graph: Graph, duals: Duals, width: Width, control: Control, *, exhaustive: bool
    ) -> tuple[Subproblem, Labels, Scratch]:
        rules = with_quota_prices(self._instance.work.rules, duals.quotas @ self._instance.quotas.weights)
        work, size, space = self._instance.work._replace(rules=rules), self._instance.size, self._bounds.space
        least_price, split_price = least_prices(rules[0])
        bounds = self._bounds._replace(space=repriced(space, rules[0]))
        self._bounds = filled(bounds, work, graph, self._order, duals.tasks, split_price, control)
        search = Search(
            start_cost=float(rules[0]["duty_price"] + least_price),
            split_price=split_price,
            beam=width.beam,
            group_beam=width.group_beam,
            exhaustive=exhaustive,
            change_penalty=self._change_penalty,
            activating=ACTIVATING,
            free=width.free,
        )
        return (
            Subproblem(work, graph, duals.tasks, self._bounds, dominance_of(work), search),
            empty_labels(size, min(size * width.beam, MOST_LABELS), space),
            empty_scratch(search, self._bounds),
        )


def _best_duties(labels: Labels, keys: Array, known: Array) -> Paths:
    found = np.flatnonzero(labels.endings.ravel() >= 0)
    best_first = labels.endings.ravel()[found[np.argsort(labels.ending_costs.ravel()[found], kind="stable")]]
    sizes, tasks = np.zeros(len(found), np.int32), np.empty(len(keys) * USES, np.int32)
    uses = np.full(len(keys), USES, np.int32)
    _select(labels.states, best_first, keys, np.sort(known), uses, sizes, tasks)
    return Paths.sized(sizes[sizes > 0], tasks[: sizes.sum()])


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
