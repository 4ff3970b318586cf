"""The published method's layers, by which both trips are joined into blocks and pieces into duties."""

import numpy as np
from numpy.typing import NDArray


def layer_ends(starts: NDArray[np.integer], ends: NDArray[np.integer]) -> NDArray[np.integer]:
    """For spans in order of start: one past the last of the layer that begins with each.

    A layer is the spans that start before the earliest end among those left, and at least one.
    """
    earliest_end = np.minimum.accumulate(ends[::-1])[::-1]
    return np.maximum(np.searchsorted(starts, earliest_end), np.arange(1, len(starts) + 1))
