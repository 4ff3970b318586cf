"""How the duty kernels are compiled and cached."""

import hashlib
import inspect
import sys
from collections.abc import Callable
from pathlib import PurePath
from typing import Any, TypeVar, cast

import numba
from numpy.typing import NDArray

Array = NDArray[Any]
Record = Any  # one row of a structured array; kernels read its fields as attributes
Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, so that two can run at once."""
    # numba notices a change only in a kernel's own file, and would go on running an old copy of a rule
    # that lives in another. So the cache folder is named after the sources that the kernel can reach.
    configured = numba.config.CACHE_DIR
    base = PurePath(configured) if configured else PurePath(__file__).parent / "__pycache__"
    numba.config.CACHE_DIR = str(base / f"duties-{_fingerprint(function.__module__)}")
    try:
        compiler = numba.njit(cache=True, error_model="numpy", no_cfunc_wrapper=True, nogil=True)
        return cast(Function, compiler(function))
    finally:
        numba.config.CACHE_DIR = configured


def step(function: Function, **more: bool) -> Function:
    """Compile a function that only kernels call. It may not allocate, which spares reference counting."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False, **more}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


def hot_step(function: Function) -> Function:
    """A step of an innermost loop, copied into its callers: a call would cost more than its body."""
    return step(function, forceinline=True)


def _fingerprint(module: str) -> str:
    reached, queue = {module, f"{__package__}.tables"}, [module]
    while queue:
        for value in vars(sys.modules[queue.pop()]).values():
            home = getattr(value, "__module__", None)
            if isinstance(home, str) and home.startswith(f"{__package__}.") and home not in reached:
                reached.add(home)
                queue.append(home)
    sources = "".join(inspect.getsource(sys.modules[name]) for name in sorted(reached) if name in sys.modules)
    return hashlib.sha256(sources.encode()).hexdigest()[:12]
