"""The three rank problems: a row is reconstructed as its coefficients times a basis."""

from collections.abc import Sequence

import numpy as np

from exact.cpsat._definition import Part, Parts
from exact.cpsat._fits import Factors
from exact.cpsat._formula import FALSE, TRUE, Assignment, Choice, Clause, Formula
from exact.cpsat._limits import check_size
from exact.cpsat._merging import Merged
from exact.cpsat._symmetry import echelon_form, ordered_labels, park, sort_vectors
from fptsolve import BooleanRank, LowRank, ProjectiveClustering


class BooleanFactors:
    """An entry is 1 if the row uses a basis vector that has a 1 there."""

    parts = 1

    def __init__(self, formula: Formula, merged: Merged, gone: list[int], problem: BooleanRank) -> None:
        self._formula = formula
        self._rank = min(problem.rank, *merged.data.shape)  # One vector a row, or a column, fits exactly.
        check_size(merged.data.size * self._rank)
        self.rows: Sequence[Sequence[Choice]] = [
            [formula.choice(2) for _ in range(self._rank)] for _ in merged.data
        ]
        for is_gone, row in zip(gone, self.rows, strict=True):
            park(formula, is_gone, row)
        # OR is commutative, so the basis vectors can be sorted by the rows that use them.
        sort_vectors(formula, [[row[t][1] for row in self.rows] for t in range(self._rank)])

    def shape(self, column: int) -> list[int]:
        return [2] * self._rank

    def matching(self, row: int, column: int, symbol: int, index: int, part: Part) -> list[Clause]:
        terms = [(a[1], b[1]) for a, b in zip(self.rows[row], part, strict=True)]
        if symbol == 0:
            return [(~a, ~b) for a, b in terms]
        covers = [self._formula.implying_both(a, b) for a, b in terms[1:]]
        return [(factor, *covers) for factor in terms[0]]

    def read(self, assignment: Assignment, parts: Parts) -> Factors:
        return _read(assignment, [(TRUE,)] * len(self.rows), self.rows, parts)


class LinearFactors:
    """A row lies in one of k subspaces over GF(p). Low rank has one subspace, and no cluster to choose."""

    def __init__(
        self, formula: Formula, merged: Merged, gone: list[int], problem: LowRank | ProjectiveClustering
    ) -> None:
        rows = len(merged.data)
        self._formula, self._field = formula, problem.alphabet
        self._rank = min(problem.rank, *merged.data.shape)  # No matrix has a greater rank.
        self.parts = min(problem.k, rows) if isinstance(problem, ProjectiveClustering) else 1
        check_size(merged.data.size * self.parts * self._rank * self._field ** min(self._rank, 2))
        # In echelon form, row i uses only the vectors 0 .. i.
        self._coefficients = [
            [formula.choice(self._field) for _ in range(min(i + 1, self._rank))] for i in range(rows)
        ]
        for is_gone, row in zip(gone, self._coefficients, strict=True):
            park(formula, is_gone, row)
        # The zero vector is in every subspace, so a row without coefficients is idle.
        idle = (
            [formula.implied_by_all([c[0] for c in row]) for row in self._coefficients]
            if self.parts > 1
            else gone
        )
        self._labels = ordered_labels(formula, idle, self.parts)
        for c in range(self.parts):
            echelon_form(formula, self._coefficients[c:], [label[c] for label in self._labels[c:]])
        self.rows: Sequence[Sequence[Choice]] = [
            [label, *row] for label, row in zip(self._labels, self._coefficients, strict=True)
        ]
        self._products: dict[tuple[int, Part, int], list[Clause]] = {}

    def shape(self, column: int) -> list[int]:
        return [self._field] * self._rank

    def matching(self, row: int, column: int, symbol: int, index: int, part: Part) -> list[Clause]:
        label, key = self._labels[row], (row, part, symbol)
        if index >= len(label):
            return []
        if key not in self._products:
            self._products[key] = _inner_product(self._formula, self._coefficients[row], part, symbol)
        return [(~label[index], *clause) for clause in self._products[key]]

    def read(self, assignment: Assignment, parts: Parts) -> Factors:
        return _read(assignment, self._labels, self._coefficients, parts)


def _inner_product(formula: Formula, left: Sequence[Choice], right: Part, total: int) -> list[Clause]:
    """Clauses that say that the sum of left[t] · right[t] is `total` in GF(p).

    `owed[v]` is forced to hold when the terms still to come must add up to v.
    """
    field = len(left[0])
    *terms, (a, b) = zip(left, right, strict=False)
    owed = {total: TRUE}
    for x, y in terms:
        after = {value: formula.variable() for value in range(field)}
        factors = [w for w in range(1, field) if y[w] != FALSE]
        for value, owing in owed.items():
            formula.clause(~owing, ~x[0], after[value])
            formula.clause(~owing, ~y[0], after[value])
            for u in range(1, field):
                for w in factors:
                    formula.clause(~owing, ~x[u], ~y[w], after[(value - u * w) % field])
        owed = after
    # The last term must be what is owed: a · b = v needs a ≠ 0 unless v = 0, and then b = v / a.
    clauses: list[Clause] = [(~owing, ~a[0]) for value, owing in owed.items() if value]
    for u in range(1, field):
        inverse = pow(u, -1, field)
        clauses += [(~owing, ~a[u], b[value * inverse % field]) for value, owing in owed.items()]
    return clauses


def _read(
    assignment: Assignment, labels: Sequence[Choice], coefficients: Sequence[Sequence[Choice]], parts: Parts
) -> Factors:
    bases = np.array([[list(map(assignment.value, part)) for part in column] for column in parts])
    rank = bases.shape[2]
    return Factors(
        np.array(list(map(assignment.value, labels))),
        bases.transpose(1, 2, 0),
        np.array([[*map(assignment.value, row), *[0] * (rank - len(row))] for row in coefficients]),
    )
