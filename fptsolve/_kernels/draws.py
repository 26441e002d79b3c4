"""Seeded random numbers (SplitMix64) whose whole state is one array entry, so threads share nothing."""

import numpy as np
from numpy.typing import NDArray

from fptsolve._kernels.jit import inline


@inline
def mix(value: int) -> int:
    """A hash of `value`, in 0 .. 2^63 - 1."""
    bits = np.uint64(value) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(1)))


@inline
def uniform(seed: NDArray[np.int64]) -> float:
    seed[0] += 1
    return (mix(seed[0]) >> 10) * 2.0**-53


@inline
def below(seed: NDArray[np.int64], limit: int) -> int:
    return int(uniform(seed) * limit)
