"""Greedy assignment: given the centers, each row takes the nearest and the farthest copies are outliers.

At most one initial cluster is split between inliers and outliers, as in the paper's lemma, and nothing
has to be guessed to find it.
"""

import numpy as np

from fptsolve.fpt._run import Array, Run


def distances_to(centers: Array, rows: Array, run: Run) -> Array:
    """The Hamming distances, centers × rows."""
    run.spend(5, len(centers) * len(rows))
    distances = np.empty((len(centers), len(rows)), np.int32)
    for chunk in run.chunks(len(rows), centers.size):
        np.add.reduce(centers[:, None] != rows[chunk], axis=2, dtype=np.int32, out=distances[:, chunk])
    return distances


def kept_copies(distances: Array, weights: Array, outliers: int) -> Array:
    """How many copies of each row stay. Copies at distance 0 always do."""
    if not outliers:
        return weights
    order = (-distances).argsort(kind="stable")
    kept = np.empty_like(weights)
    kept[order] = np.maximum(weights[order].cumsum() - outliers, 0)
    return np.where(distances == 0, weights, np.minimum(kept, weights))
