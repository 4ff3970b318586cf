"""The one way to call HiGHS: on one thread, in silence, and with every status checked."""

from collections.abc import Callable, Sequence
from math import inf, isfinite
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .arrays import Array

Status = highspy.HighsModelStatus
FAILURES = (Status.kLoadError, Status.kModelError, Status.kPresolveError, Status.kSolveError)


class HighsError(RuntimeError):
    """HiGHS refused a call. That is a fault of ours or of its, and never of a planner's data."""


class Programme(NamedTuple):
    """Minimise `costs @ x`, where `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`."""

    costs: ArrayLike
    matrix: Any  # sparse
    row_lower: ArrayLike
    row_upper: ArrayLike
    lower: ArrayLike = 0.0
    upper: ArrayLike = inf
    is_integer: ArrayLike = False


class Answer(NamedTuple):
    values: Array | None  # None if nothing feasible was found
    objective: float
    bound: float | None  # of an integer programme, if one was proven
    is_optimal: bool
    iterations: int  # of the simplex method


def minimise(
    programme: Programme,
    *,
    start: Sequence[float] | None = None,
    interrupt: Callable[[float, float], bool] | None = None,
    **options: float | str,
) -> Answer:
    """`options` are HiGHS's own. `interrupt` gets the best value and bound so far; True ends it."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        _check(highs.setOptionValue(name, value), f"take the option {name}")
    _check(highs.passModel(_model(programme)), "take the model")
    if start is not None:
        solution = highspy.HighsSolution()
        solution.col_value = list(start)
        _check(highs.setSolution(solution), "take the first solution")
    if interrupt:
        highs.cbMipInterrupt.subscribe(
            lambda event: event.interrupt(
                interrupt(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)
            )
        )
    _run(highs)
    info = highs.getInfo()
    is_found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    return Answer(
        values=np.array(highs.getSolution().col_value) if is_found else None,
        objective=info.objective_function_value if is_found else inf,
        bound=info.mip_dual_bound if np.any(programme.is_integer) and isfinite(info.mip_dual_bound) else None,
        is_optimal=highs.getModelStatus() == Status.kOptimal,
        iterations=info.simplex_iteration_count,
    )


def _run(highs: Any) -> None:
    # HiGHS keeps a pool of workers for each calling thread, and refuses a run that wants another size.
    # The program around us may use it too, so we neither rely on its pool nor leave it ours.
    highs.resetGlobalScheduler(True)
    try:
        status = highs.run()
    finally:
        highs.resetGlobalScheduler(True)
    if status == highspy.HighsStatus.kError or highs.getModelStatus() in FAILURES:
        raise HighsError(f"HiGHS could not run: {highs.modelStatusToString(highs.getModelStatus())}.")


def _check(status: Any, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise HighsError(f"HiGHS could not {what}.")


def _model(programme: Programme) -> Any:
    matrix = sparse.csc_array(programme.matrix, dtype=float)
    model = highspy.HighsLp()
    rows, columns = model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_ = np.full(columns, programme.costs, float)
    model.col_lower_ = np.full(columns, programme.lower, float)
    model.col_upper_ = np.full(columns, programme.upper, float)
    model.row_lower_ = np.full(rows, programme.row_lower, float)
    model.row_upper_ = np.full(rows, programme.row_upper, float)
    model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
    model.a_matrix_.value_ = matrix.data
    if np.any(programme.is_integer):
        kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        model.integrality_ = [kinds[whole] for whole in np.full(columns, programme.is_integer, int)]
    return model
