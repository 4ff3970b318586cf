"""How every kernel is compiled. `kernel_cache` keeps the results between runs."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from .arrays import Array as Array
from .arrays import Record as Record
from .kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# numba compiles a step again for each width of integer that it is given, and for each literal value.
# Passing a number through this makes it a plain int64, so that one compiled copy serves every caller.
as_int = cast(Callable[[Any], int], np.int64)

_COMMON = {"error_model": "numpy", "no_cfunc_wrapper": True}
_LEAN = {**_COMMON, "_nrt": False}  # no allocation, and so no reference counting


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, so that two can run at once."""
    return _cached(function, _COMMON)


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so need not count references to the tables it passes on."""
    return _cached(function, _LEAN)


def step(function: Function, **more: bool) -> Function:
    """Compile a function that only kernels call. It may not allocate."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_LEAN, **more)(function))


def hot_step(function: Function) -> Function:
    """A step of an innermost loop, copied into its callers: a call would cost more than its body."""
    return step(function, forceinline=True)


def helper(function: Function) -> Function:
    """A step that Python may call too, uncompiled."""
    return cast(Function, register_jitable(**_LEAN)(function))


def inline(function: Function) -> Function:
    """A helper of an innermost loop."""
    return cast(Function, register_jitable(forceinline=True, **_LEAN)(function))


def _cached(function: Function, options: dict[str, Any]) -> Function:
    dispatcher = numba.njit(nogil=True, **options)(function)
    dispatcher._cache = KernelCache(function, options)
    return cast(Function, dispatcher)
