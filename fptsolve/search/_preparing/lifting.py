"""Between a fit of the merged task and a solution of the problem."""

import numpy as np

from fptsolve._problems import Problem, ProjectiveClustering
from fptsolve._results import Solution
from fptsolve.search._arrays import Codes, Ints
from fptsolve.search._preparing.fit import Fit, score
from fptsolve.search._preparing.task import Merging, Task


def to_solution(problem: Problem, task: Task, merging: Merging, fit: Fit) -> Solution:
    dropped_rows = _dropped(merging.row_of, merging.weights, task.row_weights, fit.kept_rows)
    labels = fit.labels[merging.row_of]
    labels[dropped_rows] = -1
    vectors = fit.vectors[:, :, merging.column_of].astype(np.int64)
    if merging.symbols is None:  # Rows combine factors.
        coefficients = fit.coefficients[merging.row_of]
        coefficients[dropped_rows] = 0
        if isinstance(problem, ProjectiveClustering):
            return Solution(outliers=dropped_rows, labels=labels, bases=vectors, coefficients=coefficients)
        return Solution(outliers=dropped_rows, basis=vectors[0], coefficients=coefficients)
    centers = merging.symbols[merging.starts + vectors[:, 0]]
    if not task.column_outliers:
        return Solution(outliers=dropped_rows, labels=labels, centers=centers)
    dropped = _dropped(
        merging.column_of, np.ones_like(merging.column_of), task.column_weights, fit.kept_columns
    )
    if task.has_fees:  # The centers agree in a dropped column, and in one that gains nothing.
        agreed = (fit.column_costs == task.row_weights.sum())[merging.column_of]
        agreed[dropped] = True
        centers[:, agreed] = merging.symbols[merging.starts[agreed]]
        return Solution(labels=labels, centers=centers)
    blanked = centers.astype(object)
    blanked[:, dropped] = None
    return Solution(outliers=dropped, labels=labels, centers=blanked)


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
    rows = len(merging.row_of)
    try:
        vectors = _encoded_vectors(task, merging, solution)
        labels = np.array(solution.labels or [0] * rows, np.int64).reshape(rows)
        factors = np.array(solution.coefficients or [[0]] * rows, np.int64).reshape(rows, -1)[:, : task.rank]
    except (ValueError, OverflowError):
        return None
    for j, relation in enumerate(task.relation_of if task.relations else ()):
        if not (task.relations[relation] == vectors[:, 0, j]).all(axis=1).any():
            return None
    speakers = _speakers(merging.row_of, () if task.column_outliers else solution.outliers)
    coefficients = np.zeros((len(task.data), task.rank), np.int64)
    coefficients[:, : factors.shape[1]] = factors[speakers] % task.field
    return score(task, labels[speakers].clip(0, task.k - 1), coefficients, vectors)


def _encoded_vectors(task: Task, merging: Merging, solution: Solution) -> Codes:
    given = solution.bases or ([solution.basis] if solution.basis else [[c] for c in solution.centers or ()])
    values = np.array([[[value or 0 for value in vector] for vector in group] for group in given], np.int64)
    values = values.reshape(len(given), -1, len(merging.column_of))[: task.k, : task.rank]
    dropped = solution.outliers if task.column_outliers else ()
    if task.has_fees:
        dropped = tuple(np.flatnonzero((values == values[0]).all(axis=(0, 1))).tolist())
    columns = _speakers(merging.column_of, dropped)
    if merging.symbols is None:
        values %= task.field
    elif task.relations:
        values = np.where(np.isin(values, merging.symbols), np.searchsorted(merging.symbols, values), 0)
    else:
        sizes = np.diff(merging.starts, append=len(merging.symbols))
        owners = np.repeat(np.arange(len(sizes)), sizes)
        for center in values[:, 0]:  # A symbol that the column does not hold becomes its commonest.
            places = np.flatnonzero(merging.symbols == center[owners])
            center[:] = 0
            center[owners[places]] = places - merging.starts[owners[places]]
    vectors = np.zeros((task.k, task.rank, len(columns)), np.int32)
    vectors[: values.shape[0], : values.shape[1]] = values[:, :, columns]
    return vectors


def _speakers(class_of: Ints, outliers: tuple[int, ...]) -> Ints:
    """One line of each class, and one that was kept if there is any."""
    order = np.argsort(~np.isin(np.arange(len(class_of)), outliers), kind="stable")
    speakers = np.empty(class_of.max() + 1, np.int64)
    speakers[class_of[order]] = order
    return speakers
