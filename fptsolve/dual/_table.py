"""The data with its symbols numbered and its equal rows merged."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fptsolve.dual._kernels import counting
from fptsolve.dual._kernels.arrays import Doubles, Longs, Symbols


@dataclass(frozen=True)
class Table:
    """`sizes` has each column's number of symbols, at least 1. `_kernels` describes the other arrays."""

    rows: Symbols
    weights: Longs
    sizes: Longs
    k: int
    outliers: int
    """Copies that may be left out: none in feature selection."""

    @cached_property
    def columns(self) -> Symbols:
        return np.ascontiguousarray(self.rows.T)

    @cached_property
    def starts(self) -> Longs:
        return np.concatenate(([1], self.sizes + 1)).cumsum()

    @cached_property
    def real_weights(self) -> Doubles:
        return self.weights.astype(np.float64)

    @cached_property
    def copies(self) -> int:
        return int(self.weights.sum())

    def restricted(self, columns: Longs) -> tuple["Table", Longs]:
        """The table of these columns, and the row that each row becomes there."""
        rows = self.rows[:, columns]
        firsts, merged = distinct(rows)
        weights = np.bincount(merged, self.weights).astype(np.int64)  # Exact below 2^53.
        rows = np.ascontiguousarray(rows[firsts])
        return Table(rows, weights, self.sizes[columns], min(self.k, len(rows)), self.outliers), merged

    def left_out(self, values: NDArray[Any]) -> Longs:
        """How many copies of each row are outliers, if those with the greatest values are."""
        counts = np.zeros(len(values), np.int64)
        if self.outliers:
            order = np.argsort(-values, kind="stable")
            weights = self.weights[order]
            counts[order] = np.minimum(np.maximum(self.outliers - weights.cumsum() + weights, 0), weights)
        return counts

    def total(self, values: NDArray[Any]) -> int:
        """The sum of a whole number for each copy, less the `outliers` greatest."""
        return int((self.weights - self.left_out(values)) @ values)

    def modes(self, labels: Longs) -> tuple[Symbols, Longs]:
        """The best centers for these labels, and what each column costs with them, outliers included."""
        k, m = int(labels.max()) + 1, len(self.sizes)
        centers, costs = np.zeros((k, m), np.int32), np.zeros(m, np.int64)
        order = np.argsort(labels.astype(np.int16) if k < 2**15 else labels, kind="stable")  # A radix sort.
        tally, most = np.zeros(len(labels), np.int64), np.zeros(k, np.int64)
        counting.modes(self.columns, self.weights, labels, order, tally, most, centers, costs)
        return centers, costs

    def column_optima(self) -> Longs:
        """What each column costs alone, with no outliers: all but its k commonest symbols."""
        costs = np.zeros(len(self.sizes), np.int64)
        for j in np.flatnonzero(self.sizes > self.k):
            costs[j] = self.weights[self.columns[j] >= self.k].sum()
        return costs


def distinct(lines: NDArray[Any]) -> tuple[Longs, Longs]:
    """Where each different line first appears, and for each line which of those it is."""
    flat = np.ascontiguousarray(lines, np.int64).reshape(1, -1)
    numbers, sizes, firsts = _number(flat, len(lines))
    return firsts[: sizes[0]], numbers[0]


def encode(data: Longs, weights: Longs) -> tuple[Symbols, Longs, Longs]:
    """The data with each column's symbols numbered by falling weight; how many; and all of them, in order.

    A column with no known entry has the one symbol 0.
    """
    n, m = data.shape
    lines = np.array(data.T, order="C")
    numbers, sizes, _ = _number(lines, n)
    offsets = sizes.cumsum() - sizes
    numbers += offsets[:, None]
    symbols, counts = np.empty(sizes.sum(), np.int64), np.zeros(sizes.sum(), np.int64)
    symbols[numbers] = lines
    for first in range(0, m, width := 1 + 2**20 // n):
        block = numbers[first : first + width]
        sums = np.bincount(block.ravel() - offsets[first], np.tile(weights, len(block)))
        counts[offsets[first] : offsets[first] + len(sums)] = sums
    column = np.repeat(np.arange(m), sizes)
    order = np.lexsort((np.where(symbols < 0, 1, -counts), column))  # The unknown entry comes last.
    ranks = np.empty(len(order), np.int32)
    ranks[order] = np.arange(len(order)) - offsets[column]
    ranks[symbols < 0] = -1
    real = (symbols[order] >= 0) | (sizes[column] == 1)
    return ranks[numbers].T, np.bincount(column[real]), np.maximum(symbols[order][real], 0)


def _number(lines: Longs, items: int) -> tuple[Longs, Longs, Longs]:
    numbers, sizes = np.empty((len(lines), items), np.int64), np.empty(len(lines), np.int64)
    slots, firsts = np.empty(2 << items.bit_length(), np.int64), np.empty(items, np.int64)
    counting.number(lines, numbers, sizes, slots, firsts)
    return numbers, sizes, firsts
