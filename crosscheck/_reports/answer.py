"""A verified solution of any of the six problems, as clusters of rows with a center each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crosscheck._reports.legend import Legend
from crosscheck._reports.words import listed
from crosscheck._tables.names import shortened_apart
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
        clusters: the cluster of each row, from 0; -1 for an outlier or a blank row.
        blank_rows: those with no known entry in the kept columns. They fit anywhere, so they count nowhere.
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
        self.blank_rows = ~((problem.data >= 0) & ~self.dropped_columns).any(axis=1) & ~self.dropped_rows
        self.blank_rows &= not self.dropped_columns.all()
        self.clusters, self.members, self.sizes = _by_size(labels, ~(self.dropped_rows | self.blank_rows))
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
    def answered(self) -> Array:
        """By cluster and column, how many entries are known."""
        return self._by_cluster(self.problem.data >= 0)

    @cached_property
    def agreeing(self) -> Array:
        """By cluster and column, how many entries equal their reconstruction."""
        return self.answered - self._by_cluster(self.mismatches)

    def is_thin(self, cluster: int, column: int) -> bool:
        """Whether fewer than half of a cluster stand behind this value of its center."""
        return bool(2 * self.answered[cluster, column] < self.sizes[cluster])

    @cached_property
    def single_costs(self) -> Array:
        """What each column would cost if the clusters were one: its cost at k = 1, for the same rows."""
        columns = (column[(column >= 0) & (self.clusters >= 0)] for column in self.problem.data.T)
        return np.array([len(c) - np.unique(c, return_counts=True)[1].max(initial=0) for c in columns])

    @cached_property
    def telling_columns(self) -> list[int]:
        """The kept columns, first those whose cost the clusters lower most."""
        order = np.argsort(self.column_costs - self.single_costs, kind="stable")
        return [j for j in order.tolist() if not self.dropped_columns[j]]

    @cached_property
    def shown_columns(self) -> list[int]:
        """Those worth listing: in a rank problem, a column in no factor is 0 in every center."""
        used = {j for factor in self.factors for j in factor.entries}
        return [j for j in self.telling_columns if j in used or not self.factors]

    @property
    def blank_words(self) -> str:
        where = " in the kept columns" * bool(self.dropped_columns.any())
        return f"In no cluster: {self.legend.size(self.blank_rows.sum())} with no answer{where}"

    @cached_property
    def notes(self) -> list[str]:
        """Feature selection keeps what is cheap, and a nearly constant column is cheap in any clustering."""
        if not self.dropped_columns.any():
            return []
        single, costs = self.single_costs, self.column_costs
        cheap = (5 * single <= self.sizes.sum()) & (2 * costs >= single) & ~self.dropped_columns
        short = shortened_apart(self.legend.columns, 36)
        names = [short[j] for j in np.flatnonzero(cheap)]
        is_are, it = ("is", "it") if len(names) == 1 else ("are", "them")
        return [
            f"{listed(names, 2)} {is_are} nearly constant, and kept for being cheap, not for telling the "
            f"clusters apart; consider leaving {it} out"
        ] * bool(names)

    @cached_property
    def factors(self) -> list[Factor]:
        if self.solution.bases is None:
            return self._factors("factor", self.solution.basis or (), self.clusters >= 0)
        return [
            factor
            for cluster, row in enumerate(self.members)
            for factor in self._factors(
                f"cluster {cluster + 1} factor",
                self.solution.bases[self._labels[row]],
                self.clusters == cluster,
            )
        ]

    def entry_names(self, factor: Factor, width: int) -> list[str]:
        columns = shortened_apart(self.legend.columns, width)
        return [
            columns[j] if entry == 1 else f"{entry} × {columns[j]}" for j, entry in factor.entries.items()
        ]

    def added_columns(self) -> dict[str, Sequence[int | None]]:
        """What `--output` adds. A row with weights goes by a copy that was kept, and counts those dropped."""
        copies = np.ones(len(self.clusters), np.int64) if self.legend.copies is None else self.legend.copies
        rows = np.arange(len(copies)).repeat(copies)
        chosen = np.full(len(copies), -1)
        chosen[rows[self.clusters >= 0]] = np.flatnonzero(self.clusters >= 0)
        dropped = np.bincount(rows[self.dropped_rows], minlength=len(copies))

        def column(values: Array, empty: NDArray[np.bool_]) -> list[int | None]:
            cells: list[int | None] = np.ma.array(np.append(values, 0)[chosen], mask=empty).tolist()
            return cells

        added: dict[str, Sequence[int | None]] = {
            "cluster": column(self.clusters + 1, chosen < 0),
            "outlier": dropped.tolist(),
        }
        for factor in self.factors:
            added[factor.name.replace(" ", "_")] = column(factor.coefficients, (chosen < 0) & (dropped == 0))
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
                "answered": self.answered[cluster].tolist(),
                "agreeing": self.agreeing[cluster].tolist(),
            }
            for cluster, row in enumerate(self.members)
        ]
        return {
            "outliers": self.legend.outlier_names(self.problem, self.solution.outliers),
            "clusters": clusters,
            "cost_by_column": dict(zip(self.legend.columns, self.column_costs.tolist(), strict=True)),
            "cost_by_column_at_k_1": dict(zip(self.legend.columns, self.single_costs.tolist(), strict=True)),
            "rows_without_answer": int(self.blank_rows.sum()),
            "notes": [*self.legend.notes, *self.notes],
        }

    def _by_cluster(self, marks: NDArray[np.bool_]) -> Array:
        starts = np.cumsum(self.sizes) - self.sizes + np.count_nonzero(self.clusters < 0)
        counts: Array = np.add.reduceat(marks[np.argsort(self.clusters)], starts, dtype=np.int64)
        return counts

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
