"""The best schedule from a small pool of duties, by integer programming on HiGHS."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...compiled.control import Control
from ...compiled.highs import Programme, minimise
from ..instance import Instance
from ..paths import Paths
from .pool import Pool


class Effort(NamedTuple):
    """Counted in ways that, unlike time, repeat exactly."""

    iterations: int  # of the simplex method, above which a programme counts as hard
    options: dict[str, Any]  # of HiGHS


BRIEF = Effort(5000, {"mip_max_nodes": 50})
# With few cuts, nodes are several times as quick.
THOROUGH = Effort(15_000, {"mip_max_nodes": 500, "mip_pool_soft_limit": 1, "mip_lp_age_limit": 2})


class Choice(NamedTuple):
    duties: Paths | None
    least: float | None  # the least value of any choice from the pool, if that was proven
    was_hard: bool


def recombine(
    instance: Instance, pool: Pool, to_beat: float, control: Control, effort: Effort = BRIEF
) -> Choice:
    """A choice of columns whose value is below `to_beat`, if one is found."""
    paths, quotas = pool.paths(), instance.quotas
    rows = len(quotas.limits)
    cover = sparse.csc_array(
        (np.ones(len(paths.tasks)), paths.tasks, paths.offsets), (instance.size, pool.size)
    )
    matrix = sparse.block_array(
        [
            [cover, sparse.csc_array((instance.size, rows))],
            [sparse.csc_array(quotas.weights[:, pool.tally]), -sparse.eye_array(rows)],
        ],
        format="csc",
    )
    programme = Programme(
        costs=np.concatenate([pool.cost, quotas.prices]) / instance.scale,
        matrix=matrix,
        row_lower=np.repeat([1, -np.inf], [instance.size, rows]),
        row_upper=np.concatenate([np.ones(instance.size), quotas.limits]),
        upper=np.repeat([1, np.inf], [pool.size, rows]),
        # A share that is missed by part of a duty breaks a hard quota all the same.
        is_integer=np.concatenate([np.ones(pool.size, bool), quotas.hard]),
    )
    answer = minimise(
        programme,
        interrupt=lambda *_: control.should_stop(),
        mip_allow_restart=False,
        mip_pscost_minreliable=0,
        mip_heuristic_run_feasibility_jump=False,
        mip_rel_gap=0.0,
        mip_abs_gap=0.0,
        objective_bound=to_beat / instance.scale,
        time_limit=min(control.remaining, 3600.0),
        **effort.options,
    )
    chosen = None
    if answer.values is not None:
        chosen = paths.only((answer.values[: pool.size] > 0.5) & pool.is_duty)
    least = answer.bound * instance.scale if answer.is_optimal and answer.bound is not None else None
    return Choice(chosen, least, was_hard=answer.iterations >= effort.iterations)
