"""A solution of a task: its cost, and its translation from and to a solution of the problem."""

from dataclasses import dataclass

import numpy as np

from fptsolve._problems import Problem, ProjectiveClustering
from fptsolve._results import Solution
from fptsolve.search._arrays import Codes, Ints
from fptsolve.search._task import Family, Merging, Task


@dataclass(frozen=True)
class Fit:
    labels: Ints
    coefficients: Ints
    """row × rank; unused where rows take centers."""
    vectors: Codes
    """k × rank × column."""
    row_costs: Ints
    """Of one copy of each row, in the kept columns."""
    column_costs: Ints
    kept_rows: Ints
    kept_columns: Ints
    cost: int


def combine(task: Task, coefficients: Ints, basis: Codes) -> Codes:
    """The rows that `coefficients` make of `basis`."""
    if task.field**2 * len(basis) < 2**24:  # Exact in single precision, which has a fast product.
        sums = (coefficients.astype(np.float32) @ basis.astype(np.float32)).astype(np.int32)
        if task.family is Family.BOOLEAN:
            return np.minimum(sums, 1)
        return sums & 1 if task.field == 2 else sums % task.field
    total = np.zeros((len(coefficients), basis.shape[1]), np.int64)
    for factor, vector in zip(coefficients.T, basis, strict=True):
        total = (total + np.outer(factor, vector)) % task.field
    return total.astype(np.int32)


def score(task: Task, labels: Ints, coefficients: Ints, vectors: Codes) -> Fit:
    """Count the mismatches, and leave out the dearest lines."""
    if not task.has_factors:
        predicted = vectors[:, 0][labels]
    elif len(vectors) == 1:
        predicted = combine(task, coefficients, vectors[0])
    else:
        predicted = np.empty_like(task.data)
        order = np.argsort(labels, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
            predicted[rows] = combine(task, coefficients[rows], vectors[labels[rows[0]]])
    wrong = (predicted != task.data) & (task.data >= 0)
    kept_columns = task.column_weights
    if task.column_outliers:
        kept_columns = _keep(
            np.einsum("i,ij->j", task.row_weights, wrong), kept_columns, task.column_outliers
        )
    row_costs = np.einsum("ij,j->i", wrong, kept_columns)
    kept_rows = _keep(row_costs, task.row_weights, task.row_outliers)
    column_costs = np.einsum("i,ij->j", kept_rows, wrong)
    cost = int(row_costs @ kept_rows)
    return Fit(labels, coefficients, vectors, row_costs, column_costs, kept_rows, kept_columns, cost)


def _keep(costs: Ints, weights: Ints, outliers: int) -> Ints:
    """The copies of each line left once the dearest are dropped. One that costs nothing is never dropped."""
    if not outliers:
        return weights
    order = np.argsort(-costs, kind="stable")
    kept = np.empty_like(weights)
    kept[order] = np.minimum(np.maximum(weights[order].cumsum() - outliers, 0), weights[order])
    return np.where(costs > 0, kept, weights)


def to_solution(problem: Problem, task: Task, merging: Merging, fit: Fit) -> Solution:
    dropped_rows = _dropped(merging.row_of, merging.weights, task.row_weights, fit.kept_rows)
    labels = fit.labels[merging.row_of]
    labels[dropped_rows] = -1
    vectors = fit.vectors[:, :, merging.column_of].astype(np.int64)
    if task.has_factors:
        coefficients = fit.coefficients[merging.row_of]
        coefficients[dropped_rows] = 0
        if isinstance(problem, ProjectiveClustering):
            return Solution(outliers=dropped_rows, labels=labels, bases=vectors, coefficients=coefficients)  # type: ignore[arg-type]
        return Solution(outliers=dropped_rows, basis=vectors[0], coefficients=coefficients)  # type: ignore[arg-type]
    assert merging.symbols is not None
    centers = merging.symbols[merging.starts + vectors[:, 0]]
    if not task.column_outliers:
        return Solution(outliers=dropped_rows, labels=labels, centers=centers)  # type: ignore[arg-type]
    dropped = _dropped(
        merging.column_of, np.ones_like(merging.column_of), task.column_weights, fit.kept_columns
    )
    blanked = centers.astype(object)
    blanked[:, dropped] = None
    return Solution(outliers=dropped, labels=labels, centers=blanked)  # type: ignore[arg-type]


def _dropped(class_of: Ints, weights: Ints, totals: Ints, kept: Ints) -> Ints:
    """The lines that are left out whole, when each class keeps its first copies."""
    lines = np.flatnonzero((kept < totals)[class_of])
    if len(lines):
        lines = lines[np.argsort(class_of[lines], kind="stable")]
        classes = class_of[lines]
        before = weights[lines].cumsum() - weights[lines]
        before -= before[np.searchsorted(classes, classes)]
        lines = np.sort(lines[before >= kept[classes]])
    return lines


def from_solution(task: Task, merging: Merging, solution: Solution) -> Fit | None:
    """A solution of the same data as a fit, or None if it does not suit the task. Its cost is recounted."""
    given = solution.bases or ([solution.basis] if solution.basis else [[c] for c in solution.centers or ()])
    rows = len(merging.row_of)
    try:
        values = np.array(
            [[[value or 0 for value in vector] for vector in group] for group in given], np.int64
        )
        values = values.reshape(len(given), -1, len(merging.column_of))[: task.k, : task.rank]
        labels = np.array(solution.labels or [0] * rows, np.int64).reshape(rows)
        factors = np.array(solution.coefficients or [[0]] * rows, np.int64).reshape(rows, -1)[:, : task.rank]
    except (ValueError, OverflowError):
        return None
    if merging.symbols is None:
        values %= task.field
    else:
        shared = task.family is Family.CONSTRAINED
        for j, own in enumerate(
            [merging.symbols] * values.shape[2] if shared else np.split(merging.symbols, merging.starts[1:])
        ):
            values[:, :, j] = (values[:, :, j, None] == own).argmax(axis=2)
    vectors = np.zeros((task.k, task.rank, task.data.shape[1]), np.int32)
    columns = np.arange(values.shape[2])
    if task.column_outliers:  # The last of several equal columns wins, so let that be one that was kept.
        columns = np.argsort(~np.isin(columns, solution.outliers), kind="stable")
    vectors[: values.shape[0], : values.shape[1], merging.column_of[columns]] = values[:, :, columns]
    for j, relation in enumerate(task.relation_of if task.relations else ()):
        if not (task.relations[relation] == vectors[:, 0, j]).all(axis=1).any():
            return None
    speaker = np.empty(len(task.data), np.int64)
    order = np.argsort(
        labels >= 0 if task.column_outliers else ~np.isin(np.arange(rows), solution.outliers), kind="stable"
    )
    speaker[merging.row_of[order]] = order
    coefficients = np.zeros((len(task.data), task.rank), np.int64)
    coefficients[:, : factors.shape[1]] = factors[speaker] % task.field
    return score(task, labels[speaker].clip(0, task.k - 1), coefficients, vectors)
