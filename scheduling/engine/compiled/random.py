"""The random numbers of every kernel, from one 64-bit linear congruential generator (Knuth's MMIX).

Its low bits repeat soon, so only the high ones are used. A state is an array of one number, which each draw
moves on.
"""

import numpy as np

from .jit import Array, as_int, inline


def random_state(seed: int) -> Array:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


@inline
def scrambled(value: int) -> int:
    """The number that follows `value`, for a kernel that keeps its state in a plain variable."""
    return as_int(np.uint64(value) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407))


@inline
def _scaled(state: Array, limit: int, bits: int) -> int:
    """The top `bits` of the next number, read as a fraction of `limit`."""
    state[0] = np.uint64(scrambled(as_int(state[0])))
    return as_int((state[0] >> np.uint64(64 - bits)) * np.uint64(limit) >> np.uint64(bits))


@inline
def below(state: Array, limit: int) -> int:
    """A whole number from 0, under `limit`."""
    return _scaled(state, limit, as_int(32))


@inline
def draw(state: Array, limit: int) -> int:
    """`below` with one bit less, so that a seed still gives the roster that it gave in 0.2.0."""
    return _scaled(state, limit, as_int(31))


@inline
def tolerance(state: Array, temperature: float) -> float:
    """How much worse a move may be, by the Metropolis rule."""
    return -temperature * np.log((below(state, 1 << 30) + 1) / (1 << 30))
