"""A verified solution of any problem, as clusters of rows with a center each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crosscheck._reports.legend import Legend
from crosscheck._reports.words import short_names
from fptsolve import BooleanRank, FeatureSelection, Problem, Solution, SparseClustering
from fptsolve._nearest import assign, single_costs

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
        solution: the given one, with its tied rows placed by the rule of `assign`. It costs the same.
        clusters: the cluster of each row, from 0; -1 for an outlier or a blank row.
        blank_rows: those with no known entry in the kept columns. They fit anywhere, so they count nowhere.
        tied_rows: those that are equally near two or more centers.
        ranges: for each cluster, its size with none and with all of the tied rows that could join it.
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
        self._labels = np.array(solution.labels or [0] * rows, np.int64).clip(0)
        self.blank_rows = ~((problem.data >= 0) & ~self.dropped_columns).any(axis=1) & ~self.dropped_rows
        self.blank_rows &= not self.dropped_columns.all()
        placed = ~(self.dropped_rows | self.blank_rows)
        self.tied_rows = np.zeros(rows, bool)
        spare = self._settle_ties(np.flatnonzero(placed))
        labels = _equal_rows(self._coefficients) if solution.labels is None else self._labels
        self.clusters, self.members, self.sizes = _by_size(labels, placed)
        least = self._sums(~self.tied_rows)
        self.ranges = np.stack([least, least + spare[self._labels[self.members]]], axis=1)
        self.mismatches = np.zeros((rows, columns), bool)
        step = max(1, 2**18 // columns)
        for start in range(0, rows if placed.any() else 0, step):
            block = np.arange(start, min(rows, start + step))
            self.mismatches[block] = (problem.data[block] != self._rebuilt(block)) & (
                problem.data[block] >= 0
            )
        self.mismatches[self.dropped_rows] = self.mismatches[:, self.dropped_columns] = False
        self.row_costs, self.column_costs = self.mismatches.sum(axis=1), self.mismatches.sum(axis=0)
        self.costs = self._sums(self.row_costs)

    def _settle_ties(self, rows: Array) -> Array:
        """Place and mark the tied among these rows, and count for each label those that could take it."""
        spare = np.zeros(self._labels.max() + 1, np.int64)
        if self.solution.centers is None or not len(rows):
            return spare
        kept, used = np.flatnonzero(~self.dropped_columns), np.unique(self._labels[rows])
        data, vectors = self.problem.data[np.ix_(rows, kept)], self._vectors[:, kept]
        names = [
            [self.legend.value(j, symbol) or "" for j, symbol in zip(kept.tolist(), center, strict=True)]
            for center in vectors[used].tolist()
        ]
        found = assign(data, np.ones(len(rows), np.int64), vectors[used], names)
        before, after = (
            (data == vectors[each]).sum(axis=1) for each in (self._labels[rows], used[found.labels])
        )
        if (before < after).any():  # An unproven solution may have such rows. To move them changes its cost.
            return self._settle_ties(rows[before == after])
        self._labels[rows], self.tied_rows[rows] = used[found.labels], found.tied
        self.solution = replace(self.solution, labels=np.where(self.dropped_rows, -1, self._labels))
        spare[used] = found.most - found.least
        return spare

    @property
    def has_centers(self) -> bool:
        return self.solution.bases is None

    @property
    def has_ones(self) -> bool:
        """Whether a mismatch is either a 1 that is added or a 1 that is lost."""
        return self.solution.centers is None and self.problem.alphabet == 2

    @cached_property
    def added(self) -> NDArray[np.bool_]:
        """The mismatches at which the table has 0."""
        added: NDArray[np.bool_] = self.mismatches & (self.problem.data == 0)
        return added

    @cached_property
    def added_and_lost(self) -> Array:
        """For each cluster, how many 1s it adds and how many it loses."""
        added = self._sums(self.added.sum(axis=1))
        return np.stack([added, self.costs - added], axis=1)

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
        return single_costs(self.problem.data, (self.clusters >= 0).astype(np.int64))

    @property
    def single_cost(self) -> int:
        return int(self.single_costs[~self.dropped_columns].sum())

    @cached_property
    def gains(self) -> Array:
        gains: Array = self.single_costs - self.column_costs
        return gains

    @cached_property
    def idle_columns(self) -> NDArray[np.bool_]:
        """Those that have no say in the clusters: dropped, or in sparse clustering not chosen."""
        if not isinstance(self.problem, SparseClustering):
            return self.dropped_columns
        centers = self._vectors[self._labels[self.members]]
        return np.asarray((centers == centers[:1]).all(axis=0))

    @cached_property
    def telling_columns(self) -> list[int]:
        """The others, first those on which the clusters gain most."""
        return [j for j in np.argsort(-self.gains, kind="stable").tolist() if not self.idle_columns[j]]

    @cached_property
    def shown_columns(self) -> list[int]:
        """Those worth listing: in a rank problem, a column in no factor is 0 in every center."""
        used = {j for factor in self.factors for j in factor.entries}
        return [j for j in self.telling_columns if j in used or not self.factors]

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
        columns = short_names(self.legend.columns, width)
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
        if self.tied_rows.any():
            added["tied"] = column(self.tied_rows, chosen < 0)
        return added

    def details(self) -> dict[str, Any]:
        """What `--json` adds to the result."""
        clusters: list[dict[str, Any]] = [
            {
                "cluster": cluster + 1,
                "label": None if self.solution.labels is None else self.solution.labels[row],
                "size": int(self.sizes[cluster]),
                "size_range": self.ranges[cluster].tolist(),
                "cost": int(self.costs[cluster]),
                "center": self.center(cluster) if self.has_centers else None,
                "answered": self.answered[cluster].tolist(),
                "agreeing": self.agreeing[cluster].tolist(),
            }
            for cluster, row in enumerate(self.members)
        ]
        details = {
            "outliers": self.legend.outlier_names(self.problem, self.solution.outliers),
            "clusters": clusters,
            "cost_by_column": dict(zip(self.legend.columns, self.column_costs.tolist(), strict=True)),
            "cost_by_column_at_k_1": dict(zip(self.legend.columns, self.single_costs.tolist(), strict=True)),
            "rows_without_answer": int(self.blank_rows.sum()),
            "tied_rows": None if self.solution.centers is None else int(self.tied_rows.sum()),
        }
        if isinstance(self.problem, FeatureSelection | SparseClustering):
            details["gain_by_feature"] = self.gain_by_feature()
        if self.has_ones:
            for entry, counts in zip(
                [*clusters, details], [*self.added_and_lost, self.added_and_lost.sum(axis=0)], strict=True
            ):
                entry["ones_added"], entry["ones_lost"] = counts.tolist()
        if self.solution.basis is not None:
            for entry, row in zip(clusters, self.members, strict=True):
                entry["factors"] = [n for n, factor in enumerate(self.factors, 1) if factor.coefficients[row]]
        for profile in self.legend.profiles:
            for entry, counts in zip(clusters, profile.counts(self.clusters, len(clusters)), strict=True):
                by_value = dict(zip(profile.values, counts.tolist(), strict=True))
                entry.setdefault("profile", {})[profile.name] = by_value
        return details

    def gain_by_feature(self) -> dict[str, int]:
        return {self.legend.columns[j]: int(self.gains[j]) for j in self.telling_columns}

    def _sums(self, by_row: NDArray[Any]) -> Array:
        return np.bincount(self.clusters + 1, by_row, len(self.sizes) + 1)[1:].astype(np.int64)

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
    def _vectors(self) -> Array:
        """The centers; or the bases, of which the rank problems have one."""
        solution = self.solution
        if solution.centers is not None:
            return np.array([[symbol or 0 for symbol in center] for center in solution.centers], np.int64)
        return np.array([solution.basis] if solution.bases is None else solution.bases, np.int64)

    def _rebuilt(self, rows: Array) -> Array:
        rebuilt = np.zeros((len(rows), self.problem.data.shape[1]), np.int64)
        labels, coefficients = self._labels[rows], self._coefficients[rows]
        if self.solution.centers is not None:
            return self._vectors.take(labels, axis=0)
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
