"""Structured array types, whose rows the kernels read by field name."""

import numpy as np

REAL, SINGLE, INT, SMALL, FLAG = "f8", "f4", "i4", "i2", "b1"
NO_LIMIT = 50_000_000  # stands for an absent limit; sums of a few still fit an INT

Field = str | np.dtype | tuple[str | np.dtype, int | tuple[int, ...]]


def record_type(**fields: Field) -> np.dtype:
    """A field is an element type, or that and a shape. The widest come first, so that rows pack tightly."""
    typed = [(name, np.dtype(field)) for name, field in fields.items()]
    return np.dtype(sorted(typed, key=lambda field: -field[1].alignment), align=True)
