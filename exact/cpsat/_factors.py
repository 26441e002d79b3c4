"""The three rank problems: a row is reconstructed as its coefficients times a basis."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from exact.cpsat._definition import Part, Parts
from exact.cpsat._fits import Factors
from exact.cpsat._formula import FALSE, TRUE, Assignment, Choice, Clause, Formula
from exact.cpsat._merging import Merged
from exact.cpsat._symmetry import echelon_form, ordered_labels, park, sort_vectors
from fptsolve import BooleanRank, LowRank, ProjectiveClustering


class BooleanFactors:
    """An entry is 1 if the row uses a basis vector that has a 1 there."""

    parts = 1

    def __init__(self, formula: Formula, merged: Merged, gone: list[int], problem: BooleanRank) -> None:
        self._formula = formula
        self._rank = min(problem.rank, *merged.data.shape)  # One vector a row, or a column, fits exactly.
        formula.allow(merged.data.size * self._rank)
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
        covers = [self._formula.implying_all(term) for term in terms[1:]]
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
        formula.allow(merged.data.size * self.parts * self._rank * self._field ** min(self._rank, 2))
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
        self._sums: dict[tuple[int, Part], dict[int, int]] = {}

    def shape(self, column: int) -> list[int]:
        return [self._field] * self._rank

    def matching(self, row: int, column: int, symbol: int, index: int, part: Part) -> list[Clause]:
        label, last = self._labels[row], len(self._coefficients[row]) - 1
        if index >= len(label):
            return []
        a, b, field = self._coefficients[row][last], part[last], self._field
        sums = self._sum(row, part[:last])
        # The last term makes up the rest: a · b = v needs b ≠ 0 unless v = 0, and then a = v / b.
        clauses: list[Clause] = [(~label[index], ~s, ~b[0]) for value, s in sums.items() if value != symbol]
        for w in _nonzero(b):
            inverse = pow(w, -1, field)
            clauses += [
                (~label[index], ~s, ~b[w], a[(symbol - value) * inverse % field]) for value, s in sums.items()
            ]
        return clauses

    def _sum(self, row: int, prefix: Part) -> dict[int, int]:
        """For each value, a literal that must hold if the first terms of the inner product add up to it."""
        if not prefix:
            return {0: TRUE}
        if (row, prefix) not in self._sums:
            formula, a, b = self._formula, self._coefficients[row][len(prefix) - 1], prefix[-1]
            after = {value: formula.variable() for value in range(self._field)}
            for value, before in self._sum(row, prefix[:-1]).items():
                formula.clause(~before, ~a[0], after[value])
                formula.clause(~before, ~b[0], after[value])
                for u, w in product(_nonzero(a), _nonzero(b)):
                    formula.clause(~before, ~a[u], ~b[w], after[(value + u * w) % self._field])
            self._sums[row, prefix] = after
        return self._sums[row, prefix]

    def read(self, assignment: Assignment, parts: Parts) -> Factors:
        return _read(assignment, self._labels, self._coefficients, parts)


def _nonzero(choice: Choice) -> list[int]:
    """The values other than 0 that a choice can take."""
    return [value for value in range(1, len(choice)) if choice[value] != FALSE]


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
