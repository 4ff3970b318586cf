import highspy
import numpy as np
import pytest
from scipy import sparse

from scheduling.engine.compiled.highs import HighsError, Programme, minimise

# The cheapest way to cover 3 with pieces of 2 at 3, and of 1 at 2.
COVER = Programme([3, 2], sparse.csr_array([[2, 1]]), row_lower=3, row_upper=np.inf)


def run_of_another_program(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addVar(0, 1)
    return highs.run()


def test_a_relaxation_and_whole_numbers():
    relaxed, whole = minimise(COVER), minimise(COVER._replace(is_integer=True))
    assert (relaxed.objective, relaxed.bound, relaxed.is_optimal) == (4.5, None, True)
    assert (whole.values.round().tolist(), whole.bound) == ([1, 1], 5)


def test_it_runs_between_runs_with_other_numbers_of_threads():
    highspy.Highs.resetGlobalScheduler(True)
    assert run_of_another_program(threads=3) == highspy.HighsStatus.kOk
    assert minimise(COVER).is_optimal
    assert run_of_another_program(threads=2) == highspy.HighsStatus.kOk


def test_an_impossible_programme_has_no_values():
    answer = minimise(COVER._replace(upper=0.5))
    assert answer.values is None
    assert not answer.is_optimal


def test_a_refusal_is_an_error():
    with pytest.raises(HighsError, match="no_such_option"):
        minimise(COVER, no_such_option=1)
