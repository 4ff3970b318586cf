"""Each test edits a copy of the engine, and asks a new process."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from scheduling.engine import compiled

STEPS = """
from typing import NamedTuple
from .jit import inline
class Pair(NamedTuple):
    a: int
    b: int
@inline
def doubled(n):
    return 2 * n
OFFSET = 100
"""
KERNEL = """
from .jit import kernel
from .steps import OFFSET, doubled
@kernel
def answer(pair):
    return doubled(pair.a) + OFFSET
"""
ASK = """
from engine.sample import answer
from engine.steps import Pair
print(answer(Pair(a=1, b=5)), "cached" if answer.stats.cache_hits else "compiled")
"""
SHARE = """
from engine import other, sample, second_core
from engine.steps import Pair
second_core._cores = lambda: 2
with second_core.compiling_beside(sample.job, ("engine.sample",)):
    for answer in (other.answer, sample.answer):
        print(answer(Pair(a=1, b=5)), "cached" if answer.stats.cache_hits else "compiled")
"""


@pytest.fixture
def copy(tmp_path):
    folder = tmp_path / "engine"
    folder.mkdir()
    for name in ("arrays.py", "jit.py", "kernel_cache.py", "second_core.py"):
        shutil.copy(Path(compiled.__file__).with_name(name), folder)
    (folder / "steps.py").write_text(STEPS)
    (folder / "sample.py").write_text(KERNEL)
    return folder


def ask(copy, code=ASK):
    env = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    env["XDG_CACHE_HOME"] = str(copy.parent / "user")
    command = [sys.executable, "-B", "-c", code]
    return subprocess.check_output(command, cwd=copy.parent, env=env, text=True).strip()


def edit(copy, old, new):
    path = copy / "steps.py"
    path.write_text(path.read_text().replace(old, new))


def test_a_change_in_another_file_compiles_the_kernel_again(copy):
    assert ask(copy) == "102 compiled"
    edit(copy, "OFFSET =", "# A comment changes nothing.\nOFFSET =")
    assert ask(copy) == "102 cached"
    edit(copy, "2 * n", "3 * n")
    assert ask(copy) == "103 compiled"
    edit(copy, "100", "200")
    assert ask(copy) == "203 compiled"
    edit(copy, "a: int\n    b: int", "b: int\n    a: int")
    assert ask(copy) == "203 compiled"


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_an_empty_file_in_the_cache_is_a_miss(copy, ending):
    assert ask(copy) == "102 compiled"
    [file] = copy.rglob(f"*.{ending}")
    file.write_bytes(b"")
    assert ask(copy) == "102 compiled"
    assert ask(copy) == "102 cached"


def test_an_install_that_cannot_be_written_to_caches_for_the_user(copy):
    (copy / "__pycache__").write_text("A file in the folder's place stops even root.")
    assert ask(copy) == "102 compiled"
    assert ask(copy) == "102 cached"
    assert list((copy.parent / "user").rglob("*.nbc"))
    edit(copy, "2 * n", "3 * n")
    assert ask(copy) == "103 compiled"


@pytest.mark.parametrize(("job", "second"), [("answer(Pair(1, 5))", "cached"), ("1 / 0", "compiled")])
def test_a_second_process_compiles_its_share_unless_it_fails(copy, job, second):
    (copy / "other.py").write_text(KERNEL)
    (copy / "sample.py").write_text(f"{KERNEL}from .steps import Pair\ndef job():\n    {job}\n")
    assert ask(copy, SHARE).splitlines() == ["102 compiled", f"102 {second}"]
