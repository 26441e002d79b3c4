"""The solution of a rank problem, which two reductions lift to."""

import numpy as np

from fptsolve._results import Solution
from fptsolve.fpt._initial_clusters import indices
from fptsolve.fpt._run import Array


def factorization(basis: Array, coefficients: Array, dropped: Array, rank: int) -> Solution:
    """Unused basis vectors are added here, on arrays: `Solution.padded` takes seconds on a million rows."""
    rank = max(len(basis), min(rank, basis.shape[1]))
    vectors, factors = np.zeros((rank, basis.shape[1]), np.int64), np.zeros((len(dropped), rank), np.int64)
    vectors[: len(basis)], factors[~dropped, : len(basis)] = basis, coefficients[~dropped]
    return Solution(outliers=indices(dropped), basis=vectors, coefficients=factors)
