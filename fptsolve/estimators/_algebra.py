"""Products with a fixed basis, and the coefficients that bring a product closest to a row."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fptsolve._nearest import nearest
from fptsolve._validate import UNKNOWN
from fptsolve.estimators._inputs import Ints
from fptsolve.estimators._rows import distinct_rows

MAX_COMBINATIONS = 2**14
_BLOCK_ENTRIES = 2**20


@dataclass(frozen=True)
class Span:
    """All combinations of the rows of `basis`: ORs if `boolean`, and otherwise sums over GF(`field`)."""

    basis: Ints
    field: int
    boolean: bool

    @property
    def is_small(self) -> bool:
        """Whether every combination can be tried. To find the closest is NP-hard in general."""
        return bool(self.field ** int(self.basis.any(axis=1).sum()) <= MAX_COMBINATIONS)

    def combine(self, coefficients: Ints) -> Ints:
        rows = np.zeros((len(coefficients), self.basis.shape[1]), np.int64)
        # One term at a time, since a sum of products in a large field would overflow.
        for t in np.flatnonzero(self.basis.any(axis=1)):
            term = np.outer(coefficients[:, t], self.basis[t])
            rows = rows | term if self.boolean else (rows + term) % self.field
        return rows

    def coefficients(self, rows: Ints) -> Ints:
        """Those of the closest combination, if the span is small or the row lies in it."""
        used = np.flatnonzero(self.basis.any(axis=1))
        result = np.zeros((len(rows), len(self.basis)), np.int64)
        if self.is_small:
            distinct, places = distinct_rows(rows)
            numbers, combinations = self._combinations(used)
            best = (_nearest_bits if self.field == 2 else nearest)(distinct, combinations)
            digits = self.field ** np.arange(len(used))[::-1]
            result[:, used] = (numbers[best, None] // digits % self.field)[places]
            return result
        if self.boolean:
            result[:, used] = _cover(rows, self.basis[used])
            return result
        patterns, places = distinct_rows((rows != UNKNOWN).astype(np.int64))
        for place, known in enumerate(patterns.astype(bool)):
            alike = np.flatnonzero(places == place)
            solved = _eliminate(rows[alike][:, known], self.basis[used][:, known], self.field)
            result[np.ix_(alike, used)] = solved
        return result

    def _combinations(self, used: NDArray[np.intp]) -> tuple[Ints, Ints]:
        """The distinct ones, each with the least number whose digits are coefficients that make it."""
        rows = np.zeros((1, self.basis.shape[1]), np.min_scalar_type(2 * self.field))
        for vector in self.basis[used[::-1]]:
            terms = (np.outer(np.arange(self.field), vector) % self.field).astype(rows.dtype)[:, None]
            rows = (rows | terms if self.boolean else (rows + terms) % self.field).reshape(-1, len(vector))
        numbers = np.sort(np.unique(distinct_rows(rows)[1], return_index=True)[1])
        return numbers, rows[numbers]


def _nearest_bits(rows: Ints, combinations: Ints) -> Ints:
    """`nearest` for 0s and 1s, as a product of matrices: a 1 gains at the row's 1s and loses at its 0s."""
    kind: type[np.floating] = np.float32 if rows.shape[1] < 2**24 else np.float64
    gains, ones = np.where(rows == UNKNOWN, 0, 2 * rows - 1).astype(kind), combinations.T.astype(kind)
    step = 1 + _BLOCK_ENTRIES // len(combinations)
    return np.concatenate([(gains[at : at + step] @ ones).argmax(axis=1) for at in range(0, len(rows), step)])


def _cover(rows: Ints, basis: Ints) -> Ints:
    """Take each vector that covers no 0 of the row, then each that covers more new 1s than new 0s."""
    taken: NDArray[np.bool_] = (rows == 0).astype(float) @ basis.T == 0
    covered = taken.astype(float) @ basis > 0
    gains = np.where(rows == UNKNOWN, 0, 2 * rows - 1)
    for t, vector in enumerate(basis):
        taken[:, t] |= (gains * ~covered) @ vector > 0
        covered |= np.outer(taken[:, t], vector) > 0
    return taken.astype(np.int64)


def _eliminate(rows: Ints, basis: Ints, field: int) -> Ints:
    """Gaussian elimination: coefficients that match each row in the pivot columns of the basis."""
    rank, width = basis.shape
    # Each line is a vector followed by what has been added to it, in terms of the basis.
    lines = np.block([[basis, np.eye(rank, dtype=np.int64)], [rows, np.zeros((len(rows), rank), np.int64)]])
    for t in range(rank):
        for pivot in np.flatnonzero(lines[t, :width])[:1]:
            line = lines[t] * pow(int(lines[t, pivot]), -1, field) % field
            lines[t + 1 :] = (lines[t + 1 :] - np.outer(lines[t + 1 :, pivot], line)) % field
    coefficients: Ints = -lines[rank:, width:] % field
    return coefficients
