"""Making a whole solution of the part that a user's solver gave, at the least cost that the part allows.

Nothing here is trusted: the verifier recounts the outcome like any other solution.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fptsolve import (
    BooleanRank,
    ConstrainedClustering,
    FeatureSelection,
    InputError,
    LowRank,
    Problem,
    ProjectiveClustering,
    Solution,
    SparseClustering,
)
from fptsolve._validate import UNKNOWN

Array = NDArray[np.int64]


def has_factors(problem: Problem) -> bool:
    return isinstance(problem, LowRank | BooleanRank)


def has_centers(problem: Problem) -> bool:
    return not has_factors(problem) and not isinstance(problem, ProjectiveClustering)


def completed(problem: Problem, part: Solution) -> Solution:
    """`part` with the centers for its labels, or the labels for its centers. Any other stays as it is.

    >>> from fptsolve import Clustering
    >>> completed(Clustering([[0, 2], [1, 1], [0, 2]], k=2), Solution(labels=[7, 3, 7])).to_dict()
    {'outliers': [], 'labels': [1, 0, 1], 'centers': [[1, 1], [0, 2]]}
    """
    if not has_centers(problem) or (part.labels is None) == (part.centers is None):
        return part
    try:
        return _from_centers(problem, part) if part.labels is None else _from_labels(problem, part)
    except OverflowError:
        raise InputError("solution: a number is too large to be a label or a symbol") from None


def from_factors(problem: Problem, factors: Solution) -> Solution:
    """Factors cannot name outliers, so the rows that they fit worst become those."""
    assert factors.coefficients is not None and factors.basis is not None
    (rows, columns), rank = problem.data.shape, len(factors.basis)
    if (_shape(factors.coefficients, rank), _shape(factors.basis, columns)) != (
        (rows, rank),
        (rank, columns),
    ):
        shapes = [" × ".join(map(str, _shape(factor, 0))) for factor in (factors.coefficients, factors.basis)]
        raise InputError(
            f"factors: expected {rows} × rank and rank × {columns}, got {shapes[0]} and {shapes[1]}; "
            "swap or transpose them if need be"
        )
    symbols = {symbol for row in (*factors.coefficients, *factors.basis) for symbol in row}
    if not problem.outliers or not all(0 <= symbol < problem.alphabet for symbol in symbols):
        return factors
    left = np.array(factors.coefficients, np.int64).reshape(rows, rank)
    product = np.zeros_like(problem.data)
    for weights, vector in zip(left.T, factors.basis, strict=True):
        term = np.outer(weights, vector)
        product = product | term if isinstance(problem, BooleanRank) else (product + term) % problem.alphabet
    outliers = _dearest(_misses(problem, product).sum(axis=1), problem.outliers)
    left[outliers] = 0
    return Solution(outliers=outliers, basis=factors.basis, coefficients=left.tolist())


def _from_labels(problem: Problem, part: Solution) -> Solution:
    data, labels = problem.data, np.array(part.labels, np.int64)
    if len(labels) != len(data):
        raise InputError(f"labels: expected one for each of the {len(data)} rows, got {len(labels)}")
    is_kept = labels != -1
    centers: Any
    if isinstance(problem, ConstrainedClustering):  # Here a label is a place in the tuples, not just a name.
        centers = _best_tuples(problem, labels)
    else:
        names, labels[is_kept] = np.unique(labels[is_kept], return_inverse=True)
        modes = [_modes(data[labels == cluster]) for cluster in range(len(names))]
        centers = np.array(modes, np.int64).reshape(len(names), data.shape[1])
    if isinstance(problem, SparseClustering) and len(centers):
        shared = _modes(data)
        gains = _misses(problem, shared).sum(axis=0) - _misses(problem, centers[labels]).sum(axis=0)
        is_chosen = np.isin(np.arange(len(gains)), _dearest(gains, problem.features))
        centers = np.where(is_chosen, centers, shared)
    if isinstance(problem, FeatureSelection) and len(centers):
        return _less_columns(problem, labels, centers, list(part.outliers))
    outliers = part.outliers or np.flatnonzero(~is_kept).tolist()
    return Solution(outliers=outliers, labels=labels, centers=centers)


def _from_centers(problem: Problem, part: Solution) -> Solution:
    assert part.centers is not None
    columns = problem.data.shape[1]
    if not part.centers or _shape(part.centers, columns)[1] != columns:
        lengths = sorted({*map(len, part.centers)})
        raise InputError(f"centers: expected lists of {columns} symbols, got the lengths {lengths}")
    centers = np.array([[UNKNOWN if v is None else v for v in center] for center in part.centers], np.int64)
    is_counted = np.array([value is not None for value in part.centers[0]])
    if isinstance(problem, FeatureSelection):
        is_counted &= ~np.isin(np.arange(columns), part.outliers)
    distances = np.array([(_misses(problem, center) & is_counted).sum(axis=1) for center in centers])
    labels = distances.argmin(axis=0)
    if isinstance(problem, FeatureSelection):
        return _less_columns(
            problem, labels, centers, [*part.outliers] or np.flatnonzero(~is_counted).tolist()
        )
    outliers = list(part.outliers) or _dearest(distances.min(axis=0), problem.outliers)
    labels[np.isin(np.arange(len(labels)), outliers)] = -1
    return Solution(outliers=outliers, labels=labels, centers=part.centers)


def _less_columns(problem: Problem, labels: Array, centers: Array, named: list[int]) -> Solution:
    """Without the columns that the solver has `named`, or else the dearest."""
    dropped = named or _dearest(_misses(problem, centers[labels]).sum(axis=0), problem.outliers)
    is_dropped = np.isin(np.arange(centers.shape[1]), dropped)
    return Solution(outliers=dropped, labels=labels, centers=np.where(is_dropped, None, centers).tolist())  # type: ignore[call-overload]


def _best_tuples(problem: ConstrainedClustering, labels: Array) -> list[tuple[int, ...]]:
    is_member = (labels >= 0) & (labels < problem.k)
    best = []
    for column, relation in zip(problem.data[is_member].T, problem.relations, strict=True):
        matches = [np.count_nonzero(np.array(values)[labels[is_member]] == column) for values in relation]
        best.append(relation[int(np.argmax(matches))])
    return list(zip(*best, strict=True))


def _modes(rows: Array) -> Array:
    """The commonest known symbol of each column, or 0."""
    modes = np.zeros(rows.shape[1], np.int64)
    for j, column in enumerate(rows.T):
        symbols, counts = np.unique(column[column != UNKNOWN], return_counts=True)
        modes[j] = symbols[counts.argmax()] if len(symbols) else 0
    return modes


def _misses(problem: Problem, reconstruction: Array) -> NDArray[np.bool_]:
    misses: NDArray[np.bool_] = (problem.data != reconstruction) & (problem.data != UNKNOWN)
    return misses


def _dearest(costs: Array, most: int) -> list[int]:
    """The places of at most so many of the largest costs above 0, in order."""
    return sorted(int(place) for place in np.argsort(-costs, kind="stable")[:most] if costs[place] > 0)


def _shape(matrix: tuple[tuple[object, ...], ...], width_if_empty: int) -> tuple[int, int | str]:
    widths = {*map(len, matrix)} or {width_if_empty}
    return len(matrix), widths.pop() if len(widths) == 1 else "several lengths"
