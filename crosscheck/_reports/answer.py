"""A verified solution of any of the six problems, as clusters of rows with a center each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crosscheck._reports.legend import Legend
from fptsolve import BooleanRank, FeatureSelection, Problem, Solution

Array = NDArray[np.int64]


@dataclass(frozen=True)
class Factor:
    """A basis vector that some row uses.

    Attributes:
        entries: the nonzero entries, by column.
        coefficients: one for each row.
    """

    name: str
    entries: dict[int, int]
    coefficients: Array


class Answer:
    """Clusters are numbered from the largest, and empty ones are left out.

    In the two rank problems, rows with equal coefficients form a cluster, whose center is what those make.
    In projective clustering each subspace is a cluster, and has factors in place of a center.

    Attributes:
        clusters: the cluster of each row, from 0; -1 for an outlier.
        members: one row of each cluster.
        mismatches: which entries differ from their reconstruction.
    """

    def __init__(self, problem: Problem, solution: Solution, legend: Legend) -> None:
        self.problem, self.solution, self.legend = problem, solution, legend
        rows, columns = problem.data.shape
        self.dropped_rows, self.dropped_columns = np.zeros(rows, bool), np.zeros(columns, bool)
        dropped = self.dropped_columns if isinstance(problem, FeatureSelection) else self.dropped_rows
        dropped[list(solution.outliers)] = True
        self._coefficients = np.array(solution.coefficients or np.empty((rows, 0)), np.int64)
        labels = _equal_rows(self._coefficients) if solution.labels is None else np.array(solution.labels)
        self.clusters, self.members, self.sizes = _by_size(labels, ~self.dropped_rows)
        self.mismatches = np.zeros((rows, columns), bool)
        step = max(1, 2**18 // columns)
        for start in range(0, rows, step):
            block = np.arange(start, min(rows, start + step))
            self.mismatches[block] = (problem.data[block] != self._rebuilt(block)) & (
                problem.data[block] >= 0
            )
        self.mismatches[self.dropped_rows] = self.mismatches[:, self.dropped_columns] = False
        self.row_costs, self.column_costs = self.mismatches.sum(axis=1), self.mismatches.sum(axis=0)
        self.costs = np.bincount(self.clusters + 1, self.row_costs, len(self.sizes) + 1)[1:].astype(np.int64)

    @property
    def has_centers(self) -> bool:
        return self.solution.bases is None

    def center(self, cluster: int) -> list[str | None]:
        """In the original values; None in dropped columns, and `?` for a value that the column lacks."""
        symbols = self._rebuilt(self.members[[cluster]])[0].tolist()
        return [
            None
            if dropped
            else self.legend.value(j, symbol) or ("?" if self.solution.centers else str(symbol))
            for j, (symbol, dropped) in enumerate(zip(symbols, self.dropped_columns, strict=True))
        ]

    @cached_property
    def factors(self) -> list[Factor]:
        if self.solution.bases is None:
            return self._factors("factor", self.solution.basis or (), ~self.dropped_rows)
        return [
            factor
            for cluster, row in enumerate(self.members)
            for factor in self._factors(
                f"cluster {cluster + 1} factor",
                self.solution.bases[self._labels[row]],
                self.clusters == cluster,
            )
        ]

    def entry_names(self, factor: Factor) -> list[str]:
        columns = self.legend.columns
        return [
            columns[j] if entry == 1 else f"{entry} × {columns[j]}" for j, entry in factor.entries.items()
        ]

    def added_columns(self) -> dict[str, Sequence[int | None]]:
        """What `--output` adds to the table."""
        added: dict[str, Sequence[int | None]] = {
            "cluster": [cluster or None for cluster in (self.clusters + 1).tolist()],
            "outlier": self.dropped_rows.astype(np.int8).tolist(),
        }
        for factor in self.factors:
            added[factor.name.replace(" ", "_")] = factor.coefficients.tolist()
        return added

    def details(self) -> dict[str, Any]:
        """What `--json` adds to the result."""
        clusters = [
            {
                "cluster": cluster + 1,
                "label": None if self.solution.labels is None else self.solution.labels[row],
                "size": int(self.sizes[cluster]),
                "cost": int(self.costs[cluster]),
                "center": self.center(cluster) if self.has_centers else None,
            }
            for cluster, row in enumerate(self.members)
        ]
        return {
            "outliers": self.legend.outlier_names(self.problem, self.solution.outliers),
            "clusters": clusters,
            "cost_by_column": dict(zip(self.legend.columns, self.column_costs.tolist(), strict=True)),
        }

    def _factors(
        self, name: str, basis: tuple[tuple[int, ...], ...], rows: NDArray[np.bool_]
    ) -> list[Factor]:
        used = [i for i in np.flatnonzero(self._coefficients[rows].any(axis=0)) if any(basis[i])]
        return [
            Factor(
                f"{name} {n}", {j: v for j, v in enumerate(basis[i]) if v}, self._coefficients[:, i] * rows
            )
            for n, i in enumerate(used, 1)
        ]

    @cached_property
    def _labels(self) -> Array:
        return np.array(self.solution.labels or [0] * len(self.problem.data), np.int64).clip(0)

    @cached_property
    def _vectors(self) -> Array:
        """The centers; or the bases, of which the rank problems have one."""
        solution = self.solution
        if solution.centers is not None:
            return np.array([[symbol or 0 for symbol in center] for center in solution.centers], np.int64)
        return np.array([solution.basis] if solution.bases is None else solution.bases, np.int64)

    def _rebuilt(self, rows: Array) -> Array:
        rebuilt = np.zeros((len(rows), self.problem.data.shape[1]), np.int64)
        if not len(self.sizes):
            return rebuilt
        labels, coefficients = self._labels[rows], self._coefficients[rows]
        if self.solution.centers is not None:
            return self._vectors[labels]
        for i in np.flatnonzero(coefficients.any(axis=0)):
            term = coefficients[:, [i]] * self._vectors[labels, i]
            rebuilt = (
                rebuilt | term
                if isinstance(self.problem, BooleanRank)
                else (rebuilt + term) % self.problem.alphabet
            )
        return rebuilt


def _equal_rows(matrix: Array) -> Array:
    """A label for each row, shared just by equal rows."""
    labels = np.zeros(len(matrix), np.int64)
    for column in matrix.T[matrix.any(axis=0)]:
        labels = np.unique(labels * (column.max() + 1) + column, return_inverse=True)[1]
    return labels


def _by_size(labels: Array, kept: NDArray[np.bool_]) -> tuple[Array, Array, Array]:
    """Labels numbered from the commonest, -1 where not kept; and the first row and the count of each."""
    _, first, inverse, sizes = np.unique(
        labels[kept], return_index=True, return_inverse=True, return_counts=True
    )
    order = np.lexsort((first, -sizes))
    clusters = np.full(len(labels), -1)
    clusters[kept] = np.argsort(order)[inverse]
    return clusters, np.flatnonzero(kept)[first[order]], sizes[order]
