"""A solution of a task, with its cost."""

from dataclasses import dataclass

import numpy as np

from fptsolve.search._arrays import Codes, Ints
from fptsolve.search._knobs import KNOBS
from fptsolve.search._preparing.task import Family, Task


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
    """Of one copy of each column, in the kept rows and with its fee."""
    kept_rows: Ints
    kept_columns: Ints
    cost: int


def combine(task: Task, coefficients: Ints, basis: Codes) -> Codes:
    """The rows that `coefficients` make of `basis`."""
    if task.field**2 * len(basis) < 2**KNOBS.float_bits:  # Single precision has a fast product.
        sums = (coefficients.astype(np.float32) @ basis.astype(np.float32)).astype(np.int32)
        if task.family is Family.BOOLEAN:
            return np.minimum(sums, 1)
        return sums & 1 if task.field == 2 else sums % task.field
    total = np.zeros((len(coefficients), basis.shape[1]), np.int64)
    for factor, vector in zip(coefficients.T, basis, strict=True):
        total += np.outer(factor, vector)
        total = np.minimum(total, 1) if task.family is Family.BOOLEAN else total % task.field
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
        costs = np.einsum("i,ij->j", task.row_weights, wrong) + task.fees
        kept_columns = keep(costs, kept_columns, task.column_outliers)
    row_costs = np.einsum("ij,j->i", wrong, kept_columns)
    kept_rows = keep(row_costs, task.row_weights, task.row_outliers)
    column_costs = np.einsum("i,ij->j", kept_rows, wrong) + task.fees
    cost = int(column_costs @ kept_columns)
    return Fit(labels, coefficients, vectors, row_costs, column_costs, kept_rows, kept_columns, cost)


def keep(costs: Ints, weights: Ints, outliers: int) -> Ints:
    """The copies of each line left once the dearest are dropped. One that costs nothing is never dropped."""
    if not outliers:
        return weights
    order = np.argsort(-costs, kind="stable")
    kept = np.empty_like(weights)
    kept[order] = np.minimum(np.maximum(weights[order].cumsum() - outliers, 0), weights[order])
    return np.where(costs > 0, kept, weights)
