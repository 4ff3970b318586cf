"""The array types of all tables. Apart from `jit`, so that naming them does not load numba."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Record = Any  # one row of a structured array; kernels read its fields as attributes
