"""A kernel that the warm-up missed would be compiled on a solve's clock."""

import subprocess
import sys
from pathlib import Path

SOLVE_AFTER_WARM_UP = """
from scheduling.demo.generator import generate_city
from scheduling.engine import Settings, solve, warm_up
from scheduling.engine.compiled.kernel_cache import KernelCache

warm_up(build=False)
KernelCache.load_overload = lambda cache, *_: print(cache.function.__name__)
for method in ("auto", "ga"):
    assert solve(generate_city(80), Settings(method=method, iterations=3, gap=0)).assessment.is_legal
"""


def test_a_solve_of_kept_blocks_needs_no_kernel_that_the_warm_up_left_out():
    command = [sys.executable, "-c", SOLVE_AFTER_WARM_UP]
    assert subprocess.check_output(command, cwd=Path(__file__).parents[3], text=True).split() == []
