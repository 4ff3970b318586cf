"""The vector instructions of pricing, against NumPy, at the ends of their range and off their alignment."""

import numba
import numpy as np
import pytest

from scheduling.engine.duties.colgen import vectors
from scheduling.engine.duties.colgen.dominance import RESOURCES
from scheduling.engine.duties.colgen.vectors import HIGHEST, LOWEST, ROW


@numba.njit
def on_cells(targets, at, first, a, second, b, number):
    vectors.fill_row(targets[0], at, number)
    vectors.lower_row(targets[1], at, first, a)
    vectors.lower_to_sum(targets[2], at, first, a, second, b, number)
    vectors.greater_row(targets[3], at, first, a, second, b, number)
    return vectors.least_sum(first, a, second, b)


@numba.njit
def on_floats(first, a, second, b, limit, records):
    vectors.copy_record(records[2], records[0])
    return vectors.any_sum_below(first, a, second, b, limit), vectors.none_above(records[0], records[1])


def saturated(values):
    return np.clip(values, LOWEST, HIGHEST)


@pytest.mark.parametrize("seed", range(20))
def test_rows_of_cells_saturate_and_leave_their_neighbours_alone(seed):
    random = np.random.default_rng(seed)
    reach = random.choice([100, 2 * HIGHEST])  # the wider puts half the cells at an end of the range
    *rows, first, second = saturated(random.integers(-reach, reach, (6, 3 * ROW)))
    at, a, b = random.integers(2 * ROW, size=3)
    number, own = random.choice([LOWEST, -7, 0, 9, HIGHEST]), slice(at, at + ROW)
    one, other, expected = first[a : a + ROW], second[b : b + ROW], np.array(rows)
    targets = expected.astype(np.int16)
    expected[0, own] = number
    expected[1, own] = np.minimum(expected[1, own], one)
    expected[2, own] = np.minimum(expected[2, own], saturated(one + np.maximum(other, number)))
    expected[3, own] = np.maximum(one, saturated(other + number))

    least = on_cells(targets, at, first.astype(np.int16), a, second.astype(np.int16), b, number)
    assert least == saturated(one + other).min()
    assert (targets == expected).all()


def floats(limit=0.0, *, lane=None, field=None):
    first, records = np.zeros(ROW + 3, np.float32), np.zeros(4, RESOURCES)
    if lane is not None:
        first[lane] = -1
    if field:
        records[field][0] = np.inf
    return *on_floats(first, 2, np.ones(ROW + 1, np.float32), 1, np.float32(limit), records), records


def test_a_sum_below_the_limit_is_seen_in_every_lane_and_no_other():
    assert [lane for lane in range(ROW + 3) if floats(0.5, lane=lane)[0]] == list(range(2, ROW + 2))
    assert not floats(1.0)[0] and floats(1.001)[0]


def test_every_field_of_a_record_is_compared_and_copied():
    assert floats()[1]
    for field in RESOURCES.names:
        _, none_above, records = floats(field=field)
        assert not none_above
        assert records[2] == records[0] != records[3] == records[1]
