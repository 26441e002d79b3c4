"""The data with its symbols numbered and its equal rows merged."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fptsolve.dual._kernels import counting
from fptsolve.dual._kernels.arrays import Doubles, Longs, Symbols
from fptsolve.dual._knobs import KNOBS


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
        """The table of these columns, which are sorted, and the row that each row becomes there."""
        rows = self.rows if len(columns) == len(self.sizes) else self.rows.take(columns, 1)
        firsts, merged = distinct(rows)
        weights = np.bincount(merged, self.weights).astype(np.int64)  # Exact below 2^53.
        rows = rows if len(firsts) == len(rows) else rows.take(firsts, 0)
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

    def column_optima(self, k: int) -> Longs:
        """What each column costs alone, with no outliers: all but its k commonest symbols."""
        costs: Longs = np.einsum("i,ij->j", self.weights, self.rows >= k)
        return costs


def distinct(lines: Symbols) -> tuple[Longs, Longs]:
    """Where each different line first appears, and for each line which of those it is."""
    numbers, firsts = np.empty((2, len(lines)), np.int64)
    slots = np.zeros(2 << len(lines).bit_length(), np.int32)
    return firsts[: counting.number(np.ascontiguousarray(lines), numbers, slots, firsts)], numbers


def encode(data: Longs, weights: Longs) -> tuple[Symbols, Longs, Longs]:
    """The data with each column's symbols numbered by falling weight; how many; and all of them, in order.

    A column with no known entry has the one symbol 0.
    """
    rows, spans = data.astype(np.int32, order="C"), np.maximum(data.max(0) + 1, 1)
    large = {}  # The symbols of the columns where they are too great to index a tally.
    for j in np.flatnonzero(spans > min(len(data) + 64, KNOBS.tally_symbols)):
        firsts, numbers = distinct(data[:, j].copy().view(np.int32).reshape(-1, 2))
        rows[:, j], spans[j], large[j] = np.where(data[:, j] < 0, -1, numbers), len(firsts), data[firsts, j]
    starts = (spans + 1).cumsum() - spans
    tally, columns = np.zeros(starts[-1] + spans[-1], np.int64), np.repeat(np.arange(len(spans)), spans + 1)
    counting.count_symbols(rows, weights, starts, tally)
    symbols = np.arange(len(tally)) - starts[columns]
    for j, own in large.items():
        symbols[starts[j] : starts[j] + spans[j]] = np.maximum(own, 0)
    tally[starts - 1] = 0
    tally[starts[np.add.reduceat(tally, starts) == 0]] = 1
    slots = np.flatnonzero(tally)
    slots = slots[np.lexsort((-tally[slots], columns[slots]))]
    sizes, names = np.bincount(columns[slots]), np.full(len(tally), -1)
    names[slots] = np.arange(len(slots)) - (sizes.cumsum() - sizes)[columns[slots]]
    counting.rename_symbols(rows, starts, names)
    return rows, sizes, symbols[slots]
