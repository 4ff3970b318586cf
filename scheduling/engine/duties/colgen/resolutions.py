"""How finely the completion bounds follow the rules: as finely as their memory and time allow."""

from ..instance import Instance
from .completion import Bounds, empty_bounds, most_cells
from .state_space import COARSE, Resolution
from .vectors import ROW

# Finest first.
SEARCHING = (Resolution(1, 15, sets=1, homes=16), Resolution(1, 0, sets=1, marks=6, homes=4))
PROVING = (
    Resolution(3, 5, sets=8, marks=12, homes=64),
    Resolution(2, 5, sets=8, marks=10, homes=64),
    Resolution(2, 10, sets=8, homes=48),
    Resolution(2, 10, sets=2, marks=6, homes=48),
    Resolution(1, 15, sets=2, homes=48),
    *SEARCHING,
)
CELLS_PER_TASK = 12_000  # in a search, which fills them in every round
MOST_CELLS = 300_000_000  # at two bytes each
MOST_ROW_STEPS = 1_500_000_000  # in filling them: a few seconds


def bounds_for_search(instance: Instance) -> Bounds:
    return _finest(instance, SEARCHING, min(CELLS_PER_TASK * instance.size, MOST_CELLS // 2), arcs=0)


def bounds_for_proof(instance: Instance) -> Bounds:
    return _finest(instance, PROVING, MOST_CELLS, len(instance.graph.arcs))


def _finest(instance: Instance, resolutions: tuple[Resolution, ...], cells: int, arcs: int) -> Bounds:
    for resolution in resolutions:
        bounds = empty_bounds(instance.work, resolution)
        if most_cells(bounds) <= cells and arcs * bounds.node_size <= MOST_ROW_STEPS * ROW:
            return bounds
    return empty_bounds(instance.work, COARSE)
