"""Fits of cost 0 for a k, rank or number of outliers beyond the size of the data.

These instances are easy, but their models would be the largest of all.
"""

import numpy as np

from exact.cpsat._fits import Centers, Factors, Fit
from exact.cpsat._merging import Merged
from fptsolve import Clustering, ConstrainedClustering, FeatureSelection, Problem


def perfect_fit(problem: Problem, merged: Merged) -> tuple[Fit, list[int]] | None:
    """A fit and the outliers of each group, if every row or column can have a place of its own."""
    data = np.maximum(merged.data, 0)
    rows, columns = data.shape
    sizes = merged.droppable.sizes
    if isinstance(problem, ConstrainedClustering):
        centers = np.array([problem.relations[j][0] for j in merged.columns.first]).T
        return (Centers(np.zeros(rows, np.int64), centers), sizes) if problem.outliers >= sum(sizes) else None
    k, rank = getattr(problem, "k", 1), getattr(problem, "rank", 0)
    if rank >= columns and rows >= columns:
        return Factors(np.zeros(rows, np.int64), np.eye(columns, dtype=np.int64)[None], data), [0] * rows
    placed = min(rows, k * max(rank, 1))
    if merged.shared:  # Only columns of one symbol can go at no cost.
        free = (sizes * (merged.shared.prices == 0)).tolist()
        return (
            (Centers(np.arange(rows), data), free) if placed == rows and sum(free) >= merged.drops else None
        )
    # The rows without a place, which are those with the fewest copies, must go, or else all the columns.
    staying = len(sizes) if placed == rows else 0 if merged.drops_columns else placed
    if sum(sizes[staying:]) > problem.outliers:
        return None
    dropped = [0] * staying + sizes[staying:]
    places = np.arange(rows) % placed
    if isinstance(problem, Clustering | FeatureSelection):
        return Centers(places, data[:placed]), dropped
    rank = min(rank, placed)
    bases = np.resize(data[:placed], (-(-placed // rank), rank, columns))
    return Factors(places // rank, bases, np.eye(rank, dtype=np.int64)[places % rank]), dropped
