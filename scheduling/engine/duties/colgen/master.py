"""The linear master problem, improved a little at a time by primal-dual hybrid gradient steps.

A piece is a range of tasks, so with running sums it costs a step two look-ups however long it is.
"""

from typing import NamedTuple

import numpy as np

from ...compiled.jit import Array, kernel
from ..quota_table import Quotas
from .pool import Pool
from .pricing import Duals

# A quota's row touches every column, so its safe step is tiny. Scale it up, and discount the unused columns.
QUOTA_EMPHASIS, IDLE = 4.0, 0.1
LEAST_SUM = 60  # a task that is left with few columns would otherwise send its dual flying


class Variables(NamedTuple):
    """The columns' shares, or the duals of one kind of row."""

    value: Array  # the result of the last step
    step: Array
    target: Array  # a column's cost, or a row's right-hand side
    iterate: Array  # from which the next step is taken
    anchor: Array  # the starting point

    @classmethod
    def of(cls, value: Array, step: Array, target: Array) -> "Variables":
        return cls(value, step, target, value.copy(), value.copy())


class Matrix(NamedTuple):
    column: Array  # of each piece; unsigned, which spares the compiled loops a test for negative indices
    begins: Array  # its first task
    ends: Array  # one past its last
    tally: Array  # of each column
    weights: Array  # quota x tally


def advance(pool: Pool, quotas: Quotas, duals: Duals, weight: float, steps: int) -> Duals:
    """Update the pool's shares in place, and return better duals. `weight` says how far those may move."""
    weights, size = quotas.weights, len(duals.tasks)
    begins, ends = pool.first.view(np.uint32), pool.last.view(np.uint32) + np.uint32(1)

    # Steps of one over a row's or column's absolute sum are safe without knowing the matrix's norm.
    opened, closed = (np.bincount(edges, minlength=size + 1) for edges in (begins, ends))
    task_sums = np.cumsum(opened - closed)[:-1]
    emphasis = np.abs(weights) * QUOTA_EMPHASIS
    in_play = np.bincount(pool.tally, np.where(pool.share > 0, 1, IDLE), weights.shape[1])
    quota_steps = weight * QUOTA_EMPHASIS / np.maximum(np.abs(weights) @ in_play, 1)
    column_sums = np.bincount(pool.column, ends - begins) + emphasis.sum(axis=0)[pool.tally]
    columns = Variables.of(
        pool.share, (1 / (weight * column_sums)).astype(np.float32), pool.cost.astype(np.float32)
    )
    task_rows = Variables.of(duals.tasks.copy(), weight / np.maximum(task_sums, LEAST_SUM), np.ones(size))
    quota_rows = Variables.of(duals.quotas.copy(), quota_steps, quotas.limits)
    matrix = Matrix(pool.column.view(np.uint32), begins, ends, pool.tally, weights)
    _iterate(matrix, columns, task_rows, quota_rows, quotas.prices, steps)
    return Duals(task_rows.value, quota_rows.value)


@kernel
def _iterate(
    matrix: Matrix, columns: Variables, rows: Variables, quotas: Variables, prices: Array, steps: int
) -> None:
    """Reflected steps, each drawn back towards the starting point (Halpern's iteration)."""
    column, begins, ends, tally, weights = matrix
    x, y, z = columns.iterate, rows.iterate, quotas.iterate
    x0, y0, z0 = columns.anchor, rows.anchor, quotas.anchor
    reduced, flow, running = np.zeros(len(x), np.float32), np.zeros(len(y) + 1), np.zeros(len(y) + 1)
    type_price, type_count = np.zeros(weights.shape[1]), np.zeros(weights.shape[1])
    zero, two = np.float32(0), np.float32(2)
    for number in range(steps):
        pull = np.float32(1 / (number + 2))
        for j in range(len(x)):
            reduced[j] = columns.target[j]
        if len(z):
            for kind in range(len(type_price)):
                type_price[kind] = type_count[kind] = 0
                for row in range(len(z)):
                    type_price[kind] += z[row] * weights[row, kind]
            for j in range(len(x)):
                reduced[j] += type_price[tally[j]]
        total = 0.0
        for i in range(len(y)):
            total += y[i]
            running[i + 1] = total
        for piece in range(len(column)):
            reduced[column[piece]] -= np.float32(running[ends[piece]] - running[begins[piece]])
        for j in range(len(x)):
            share = max(zero, x[j] - columns.step[j] * reduced[j])
            reflected = two * share - x[j]
            columns.value[j], reduced[j], x[j] = share, reflected, reflected + pull * (x0[j] - reflected)
        for piece in range(len(column)):
            amount = reduced[column[piece]]
            flow[begins[piece]] += amount
            flow[ends[piece]] -= amount
        cover = 0.0
        for i in range(len(y)):
            cover += flow[i]
            dual = y[i] + rows.step[i] * (rows.target[i] - cover)
            reflected = two * dual - y[i]
            rows.value[i], flow[i], y[i] = dual, zero, reflected + pull * (y0[i] - reflected)
        if len(z):
            for j in range(len(x)):
                if reduced[j]:
                    type_count[tally[j]] += reduced[j]
            for row in range(len(z)):
                excess = -quotas.target[row]
                for kind in range(len(type_count)):
                    excess += weights[row, kind] * type_count[kind]
                quotas.value[row] = min(prices[row], max(0.0, z[row] + quotas.step[row] * excess))
                z[row] = 2 * quotas.value[row] - z[row]
                z[row] += pull * (z0[row] - z[row])
