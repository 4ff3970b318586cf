"""The best schedule from a small pool of duties, by integer programming on HiGHS."""

from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from ...control import Control
from ..instance import Instance
from ..paths import Paths
from .pool import Pool

ITERATIONS = 5000  # of the simplex method, above which a programme counts as hard
NODES = 50  # a limit on effort that, unlike time, repeats exactly


class Choice(NamedTuple):
    duties: Paths | None
    least: float | None  # the least value of any choice from the pool, if that was proven
    was_hard: bool


def recombine(instance: Instance, pool: Pool, to_beat: float, control: Control) -> Choice:
    """A choice of columns whose value is below `to_beat`, if one is found."""
    paths, quotas = pool.paths(), instance.quotas
    rows = len(quotas.limits)
    cover = sparse.csc_array(
        (np.ones(len(paths.tasks)), paths.tasks, paths.offsets), (instance.size, pool.size)
    )
    matrix = sparse.block_array(
        [
            [cover, sparse.csc_array((instance.size, rows))],
            [sparse.csc_array(quotas.weights[:, pool.duty_type]), -sparse.eye_array(rows)],
        ],
        format="csc",
    )
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_ = np.concatenate([pool.cost, quotas.prices]) / instance.scale
    model.col_lower_, model.col_upper_ = np.zeros(pool.size + rows), np.repeat([1, np.inf], [pool.size, rows])
    model.row_lower_ = np.repeat([1, -np.inf], [instance.size, rows])
    model.row_upper_ = np.concatenate([np.ones(instance.size), quotas.limits])
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = (
        matrix.indptr,
        matrix.indices,
        matrix.data,
    )
    kinds = highspy.HighsVarType
    model.integrality_ = [kinds.kInteger] * pool.size + [kinds.kContinuous] * rows

    highs = highspy.Highs()
    for option, value in {
        "output_flag": False,
        "threads": 1,
        "mip_allow_restart": False,
        "mip_pscost_minreliable": 0,
        "mip_heuristic_run_feasibility_jump": False,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": 0.0,
        "mip_max_nodes": NODES,
        "objective_bound": to_beat / instance.scale,
        "time_limit": min(control.remaining, 3600.0),
    }.items():
        highs.setOptionValue(option, value)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(control.should_stop()))
    highs.passModel(model)
    highs.run()
    solution = highs.getSolution()
    info, chosen = highs.getInfo(), None
    if solution.value_valid:
        chosen = paths.only((np.array(solution.col_value[: pool.size]) > 0.5) & pool.is_duty)
    is_optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    least = info.mip_dual_bound * instance.scale if is_optimal else None
    return Choice(chosen, least, was_hard=info.simplex_iteration_count >= ITERATIONS)
