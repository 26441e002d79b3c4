"""Taking back the outliers that save nothing. Once the cost is 0, a model is free to drop anything.

Both solvers pass their finished solution through here. It changes no cost, and bears on no bound.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fptsolve import BooleanRank, ConstrainedClustering, FeatureSelection, Problem, Solution

Array = NDArray[np.int64]

_MOST_WORK = 5_000_000
"""Entries compared in all. Beyond it, the outliers that are left stay out, so that a time limit holds."""

_CALL = 2_000  # What a round of NumPy calls costs, in entries.


def restored(problem: Problem, solution: Solution) -> Solution:
    """`solution`, without the outliers that it can fit exactly."""
    if not solution.outliers:
        return solution
    return (_columns if isinstance(problem, FeatureSelection) else _rows)(problem, solution)


def _columns(problem: Problem, solution: Solution) -> Solution:
    """A column is fitted exactly if each cluster has one symbol in it, or there are centers to split them."""
    labels, centers = np.array(solution.labels), np.array(solution.centers, object)
    left = set(solution.outliers)
    for j in solution.outliers[: _MOST_WORK // (4 * len(labels) + _CALL)]:
        column, highest = problem.data[:, j], np.zeros(len(centers), np.int64)
        np.maximum.at(highest, labels, column)
        symbols, codes = np.unique(np.where(column < 0, highest[labels], column), return_inverse=True)
        pairs, split = np.unique(labels * len(symbols) + codes, return_inverse=True)
        if len(pairs) <= len(centers):
            parents, codes = np.divmod(np.resize(pairs, len(centers)), len(symbols))
            labels, centers = split, centers[parents]
            centers[:, j] = symbols[codes]
            left.remove(j)
    if len(left) == len(solution.outliers):
        return solution
    return Solution(outliers=sorted(left), labels=labels, centers=centers.tolist())


def _rows(problem: Problem, solution: Solution) -> Solution:
    """A row is fitted exactly by what the solution has, or becomes a center or vector that no row uses."""
    rows, columns = problem.data.shape
    clusters = len(solution.centers or solution.bases or [0])
    bases = np.array(solution.centers or solution.bases or solution.basis).reshape(clusters, -1, columns)
    labels = np.array(solution.labels or np.zeros(rows, np.int64))
    coefficients = np.array(solution.coefficients or (labels >= 0)[:, None], np.int64)
    uses = np.zeros(bases.shape[:2], np.int64)
    np.add.at(uses, labels, coefficients)
    unused = [] if isinstance(problem, ConstrainedClustering) else np.argwhere(uses == 0).tolist()[::-1]
    left, work = np.array(solution.outliers), 0
    waiting = [c for c in range(clusters) if uses[c].any() or not (unused and solution.centers)][::-1]
    # An unused vector is cleared, so that no row comes to depend on it before it is replaced.
    for c, t in unused:
        bases[c, t] *= bool(solution.centers)
    while left.size and (waiting or unused) and work < _MOST_WORK:
        if waiting:
            c = waiting.pop()
        else:
            c, t = unused.pop()
            bases[c, t] = problem.data[left[0]].clip(0)
        tried = left[: 1 + _MOST_WORK // (bases[c].size * len(bases[c]))]
        fits, found = _combinations(problem, bases[c], problem.data[tried])
        labels[tried[fits]], coefficients[tried[fits]] = c, found[fits]
        left, work = np.delete(left, np.flatnonzero(fits)), work + _CALL + len(tried) * bases[c].size
    if len(left) == len(solution.outliers):
        return solution
    parts: dict[str, Any] = {"labels": labels, "centers": bases[:, 0], "basis": bases[0], "bases": bases}
    parts["coefficients"] = coefficients
    return Solution(outliers=left.tolist(), **{k: v for k, v in parts.items() if getattr(solution, k)})


def _combinations(problem: Problem, basis: Array, rows: Array) -> tuple[NDArray[np.bool_], Array]:
    """Whether `basis` gives each row on its known entries, and with which coefficients."""
    known, rank = rows >= 0, len(basis)
    if not hasattr(problem, "rank"):
        return ((rows == basis) | ~known).all(axis=1), np.ones((len(rows), 1), np.int64)
    if isinstance(problem, BooleanRank):  # Every vector that has no 1 over a known 0.
        found = (((rows == 0) @ basis.T == 0) & basis.any(axis=1)).astype(np.int64)
        return ((found @ basis > 0) | (rows < 1)).all(axis=1), found
    # Gaussian elimination for all rows at once. After its entries, a vector has the combination that it is.
    field, each, width = problem.alphabet, np.arange(len(rows)), rows.shape[1]
    work = np.zeros((len(rows), rank + 1, width + rank), np.int64)
    work[:, :rank, :width], work[:, rank, :width] = basis * known[:, None], rows * known
    work[:, :rank, width:] = np.eye(rank, dtype=np.int64)
    for t in range(rank):
        pivots = (work[:, t, :width] != 0).argmax(axis=1)
        values, places = np.unique(work[each, t, pivots], return_inverse=True)
        inverses = np.array([pow(value, -1, field) if value else 0 for value in values.tolist()])
        unit = work[:, t] * inverses[places, None] % field
        work = (work - work[each, :, pivots][:, :, None] * unit[:, None]) % field
    return work[:, rank, :width].max(axis=1) == 0, -work[:, rank, width:] % field
