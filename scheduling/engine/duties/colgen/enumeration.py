"""Every legal duty, where there are few enough to list. Choosing among them is then exact."""

import numpy as np

from ..instance import Instance
from ..paths import Paths, figures_of

MOST_TASKS, MOST_PATHS = 60, 3000


def every_duty(instance: Instance) -> Paths | None:
    if instance.size > MOST_TASKS:
        return None
    graph = instance.graph
    heads = np.repeat(np.arange(instance.size), np.diff(graph.offsets))
    successors = [heads[graph.arcs["tail"] == task].tolist() for task in range(instance.size)]
    duties, paths, seen = Paths.of([]), Paths.of([task] for task in range(instance.size)), 0
    while paths.size:
        figures = figures_of(instance.work, paths)
        duties, paths = duties.plus(paths.only(figures["legal"])), paths.only(figures["mendable"])
        if (seen := seen + paths.size) > MOST_PATHS:
            return None
        paths = Paths.of([*path, task] for path in paths.listed() for task in successors[path[-1]])
    return duties
