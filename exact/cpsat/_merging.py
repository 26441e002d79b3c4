"""Equal rows and equal columns, each kept once with its number of copies.

Given the centers or the basis, rows are fitted independently, so equal rows lose nothing by being fitted
alike. Given the labels and coefficients, the same holds for equal columns (under equal relations). Copies
may still part ways as outliers: see `_outliers`.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from exact._knobs import CPSAT
from exact.cpsat._limits import check_clock, check_size
from fptsolve import ConstrainedClustering, FeatureSelection, Problem, SparseClustering

Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Groups:
    """The rows, or the columns, in groups of equal ones. Larger groups come first."""

    group: Integers
    """The group of each row or column."""
    first: Integers
    """The first member of each group."""
    sizes: list[int]

    def members(self, counts: list[int]) -> Integers:
        """The first `counts[g]` members of each group g, sorted."""
        by_group = np.argsort(self.group, kind="stable")
        ends = np.cumsum(self.sizes) - self.sizes + counts
        return np.sort(by_group[np.arange(len(by_group)) < np.repeat(ends, self.sizes)])


@dataclass(frozen=True)
class Shared:
    """Sparse clustering is feature selection in which a dropped column still costs.

    All centers hold one symbol there, and the commonest is the cheapest. To keep a column never costs more,
    as the centers are free to agree in it, so a solution may as well keep all that it can.
    """

    symbols: Integers
    prices: Integers
    """What one copy of each column costs with that symbol."""


@dataclass(frozen=True)
class Merged:
    data: Integers
    """One row for each group of rows and one column for each group of columns; -1 is unknown."""
    rows: Groups
    columns: Groups
    drops_columns: bool
    drops: int
    """The most rows or columns that are dropped; with `shared`, their exact number."""
    shared: Shared | None = None

    @property
    def droppable(self) -> Groups:
        """The side that outliers come from."""
        return self.columns if self.drops_columns else self.rows


def merge(problem: Problem, deadline: float) -> Merged:
    rows = _groups(problem.data, deadline)
    distinct = problem.data[rows.first]
    keys = distinct
    if isinstance(problem, ConstrainedClustering):
        numbers: dict[object, int] = {}
        kinds = [numbers.setdefault(frozenset(relation), len(numbers)) for relation in problem.relations]
        keys = np.vstack([distinct, kinds])
    columns = _groups(keys.T, deadline)
    data = distinct[:, columns.first]
    if isinstance(problem, SparseClustering):
        check_size(data.size)
        drops = max(0, len(columns.group) - problem.features)
        return Merged(data, rows, columns, True, drops, _shared(data, np.array(rows.sizes), deadline))
    return Merged(data, rows, columns, isinstance(problem, FeatureSelection), problem.outliers)


def _shared(data: Integers, copies: Integers, deadline: float) -> Shared:
    symbols, prices = [], []
    for column in data.T:
        check_clock(deadline)
        values, places = np.unique(column.clip(0), return_inverse=True)
        counts = np.bincount(places, copies * (column >= 0)).astype(np.int64)
        symbols.append(values[counts.argmax()])
        prices.append(counts.sum() - counts.max())
    return Shared(np.array(symbols), np.array(prices))


def _groups(lines: Integers, deadline: float) -> Groups:
    """Group by hashing a block at a time: unlike a sort, that can stop at the deadline."""
    numbers: dict[bytes, int] = {}
    group = np.empty(len(lines), np.int64)
    step = 1 + CPSAT.merge_block // lines.shape[1]
    for start in range(0, len(lines), step):
        block = np.ascontiguousarray(lines[start : start + step])
        keys = block.view(f"V{block[0].nbytes}").ravel().tolist()
        group[start : start + step] = [numbers.setdefault(key, len(numbers)) for key in keys]
        check_clock(deadline)
        check_size(len(numbers))
    sizes = np.bincount(group)
    order = np.argsort(-sizes, kind="stable")
    # Groups are numbered as they appear, so the running maximum first reaches g at the first member of g.
    first = np.searchsorted(np.maximum.accumulate(group), order)
    return Groups(np.argsort(order)[group], first, sizes[order].tolist())
