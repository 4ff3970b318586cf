"""A second process that compiles some of the kernels into the cache, while this one compiles the others."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from .kernel_cache import KernelCache


class _Partner:
    def __init__(self, job: Callable[[], None], modules: tuple[str, ...]) -> None:
        self._code = f"from {job.__module__} import {job.__name__} as job; job()"
        self._modules, self._is_tried = modules, False
        self._process: subprocess.Popen[bytes] | None = None

    def on_miss(self, kernel: Callable[..., Any]) -> bool:
        if not kernel.__module__.startswith(self._modules):
            self._start()
            return False
        return self._process is not None and self._process.wait() == 0

    def _start(self) -> None:
        """Should it fail, this process compiles everything, and meets any error itself."""
        if not self._is_tried and _cores() > 1:
            self._is_tried, silent = True, subprocess.DEVNULL
            env = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
            with suppress(OSError):
                command = [sys.executable, "-c", self._code]
                self._process = subprocess.Popen(command, env=env, stdin=silent, stdout=silent, stderr=silent)

    def end(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()


@contextmanager
def compiling_beside(job: Callable[[], None], modules: tuple[str, ...]) -> Iterator[None]:
    """`job` runs the kernels of `modules`. It is started once another kernel turns out not to be cached."""
    partner = _Partner(job, modules)
    KernelCache.on_miss = partner.on_miss
    try:
        yield
    finally:
        KernelCache.on_miss = None
        partner.end()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
