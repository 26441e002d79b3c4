"""A solution on the merged table: its cost, its outliers, and its form on the original data."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exact.maxsat._clock import Clock
from exact.maxsat._table import Array, Table
from fptsolve import BooleanRank, ProjectiveClustering, Solution


@dataclass(frozen=True)
class Fit:
    """Row i is `coefficients[i]` times `bases[labels[i]]`. The outliers follow: the costliest lines.

    A center is stored as a basis of one vector, whose coefficient is 1.
    """

    labels: Array
    bases: Array
    coefficients: Array

    @classmethod
    def of_centers(cls, labels: Array, centers: Array) -> "Fit":
        return cls(labels, centers[:, None], np.ones((len(labels), 1), np.int64))


def reconstruct(table: Table, fit: Fit, clock: Clock) -> Array:
    if table.has_centers:
        return fit.bases[:, 0].take(fit.labels, axis=0)
    field, is_boolean = table.problem.alphabet, isinstance(table.problem, BooleanRank)
    total = np.zeros((len(fit.labels), fit.bases.shape[2]), np.int64)
    for t, column in enumerate(fit.coefficients.T):
        clock.check()
        users = column.nonzero()[0]
        sums = total[users] + column[users, None] * fit.bases[fit.labels[users], t]
        total[users] = sums > 0 if is_boolean else sums % field
    return total


def price(table: Table, fit: Fit, clock: Clock) -> tuple[int, Array]:
    """The cost of `fit` and the original lines that it drops: those on which that saves most."""
    wrong = (reconstruct(table, fit, clock) != table.cells) & (table.cells >= 0)
    by_group = table.rows.copies @ wrong if table.drops_columns else wrong @ table.columns.copies
    costs = by_group[table.droppable.group]
    if table.features is None:
        left, count = np.zeros_like(costs), min(table.problem.outliers, np.count_nonzero(costs))
    else:
        left = table.modes[1][table.columns.group]
        count = max(len(costs) - table.features, np.count_nonzero(left < costs))
    worst = (left - costs).argsort(kind="stable")[:count]
    costs[worst] = left[worst]
    return int(costs.sum()), np.sort(worst)


def expand(table: Table, fit: Fit, outliers: Array) -> Solution:
    problem = table.problem
    labels, coefficients = fit.labels[table.rows.group], fit.coefficients[table.rows.group]
    bases: NDArray[Any] = fit.bases[:, :, table.columns.group]
    if not table.drops_columns:
        labels[outliers], coefficients[outliers] = -1, 0
    elif table.features is not None:
        bases[:, :, outliers], outliers = table.modes[0][table.columns.group[outliers]], outliers[:0]
    elif outliers.size:
        bases = bases.astype(object)
        bases[:, :, outliers] = None
    if table.has_centers:
        parts = {"labels": labels, "centers": bases[:, 0]}
    elif isinstance(problem, ProjectiveClustering):
        parts = {"labels": labels, "bases": bases, "coefficients": coefficients}
    else:
        parts = {"basis": bases[0], "coefficients": coefficients}
    return Solution.from_dict({"outliers": outliers, **parts}).padded(problem)
