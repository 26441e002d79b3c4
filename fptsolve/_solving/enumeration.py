"""Tiny problems, by trying everything in plain NumPy, so that they need no compiled kernel.

Each row makes a choice (its cluster and coefficients), and so does each column (what the centers or basis
vectors hold there). The two choices give their entry its value. Some choices are *paid* for out of an
allowance: leaving a line out, or in sparse clustering letting the centers differ. So try every set of choices
on one side, and let each line of the other take its best, with the allowance going where it saves most.
"""

import math
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fptsolve._problems import (
    BooleanRank,
    ConstrainedClustering,
    FeatureSelection,
    Problem,
    ProjectiveClustering,
    SparseClustering,
)
from fptsolve._results import Solution

Ints = NDArray[np.int64]

_MOST_LINES = 32
"""No side with more lines than this is enumerated."""


def enumerated(problem: Problem, weights: list[int] | None, most_work: float) -> tuple[int, Solution] | None:
    """The optimum, whatever the budget, and a solution; or None if that takes more additions than this."""
    if min(problem.data.shape) > _MOST_LINES or 1000 * problem.data.size > most_work:
        return None
    table = _Table(problem, np.array(weights or [1] * len(problem.data), np.int64))
    ways = (table.by_columns, table.by_rows, table.by_partitions)
    work, way = min(zip(table.work(), ways, strict=True), key=lambda pair: pair[0])
    return table.completed(*way()) if work <= most_work else None


class _Table:
    """Each way gives the best vectors (clusters × rank × columns), and which columns are left out."""

    def __init__(self, problem: Problem, weights: Ints) -> None:
        self.problem, self.data, self.weights = problem, problem.data, weights
        rows, columns = self.data.shape
        self.has_factors = hasattr(problem, "rank")
        self.relations = problem.relations if isinstance(problem, ConstrainedClustering) else None
        # More centers than rows, or more factors than either side has lines, are of no use.
        k: int = getattr(problem, "k", 1)
        self.k = k if self.relations else min(k, int(rows))
        self.rank: int = min(getattr(problem, "rank", 1), rows, columns)
        self.is_sparse = isinstance(problem, SparseClustering)
        self.drops = min(problem.outliers, columns) if isinstance(problem, FeatureSelection) else 0
        self.column_allowance = min(getattr(problem, "features", self.drops), columns)
        self.row_allowance = 0 if self.drops else min(problem.outliers, int(weights.sum()))
        # A symbol that no row has in a column serves a free center no better than one that some row has.
        self.symbols = [sorted({*column} - {-1} or {0}) for column in self.data.T.tolist()]
        if self.row_allowance:  # Only some copies of a row may be left out, so each is a line of its own.
            self.lines = self.data.repeat(np.minimum(weights, _MOST_LINES + 1), axis=0)
            self.copies = np.ones(len(self.lines), np.int64)
        else:  # Equal rows have the same best choice.
            self.lines, line_of = np.unique(self.data, axis=0, return_inverse=True)
            self.copies = np.zeros(len(self.lines), np.int64)
            np.add.at(self.copies, line_of.ravel(), weights)

    def work(self) -> tuple[float, float, float]:
        """Roughly the additions of each way. These are counted in integers, since they can be enormous."""
        (rows, columns), lines, alphabet = self.data.shape, len(self.lines), self.problem.alphabet
        types = [len(symbols) ** self.k + bool(self.drops) for symbols in self.symbols]
        if self.has_factors or self.relations:
            types = [*map(len, self.relations or ())] or [alphabet ** min(self.k * self.rank, 64)] * columns
        choices = self.k * (alphabet**self.rank if self.has_factors else 1) + bool(self.row_allowance)
        table = 10 * rows * columns * choices * max(types) + 500 * max(types) * columns
        by_columns = (
            table + 8 * math.prod(types) * rows * (choices + 2) if columns <= _MOST_LINES else math.inf
        )
        if lines > _MOST_LINES:
            return by_columns, math.inf, math.inf
        by_rows = table + 8 * choices**lines * columns * (max(types) + 2)
        if self.has_factors or self.relations:
            return by_columns, by_rows, math.inf
        ways = [1] + [0] * self.k  # Of splitting the lines so far into so many clusters.
        for _ in range(lines):
            ways = [0] + [ways[n - 1] + n * ways[n] for n in range(1, self.k + 1)]
        sets = sum(ways) * sum(math.comb(lines, n) for n in range(self.row_allowance + 1))
        subsets = 2**lines * lines * sum(map(len, self.symbols))
        return (
            by_columns,
            by_rows,
            subsets + sets * (columns + 2) * (self.k + 8 * bool(self.column_allowance)),
        )

    def by_columns(self) -> tuple[Ints, Ints]:
        types, paid_types, misses, paid_choices = self._misses(self.data)
        sets, totals = _all_sets(misses.transpose(2, 3, 0, 1), paid_types, self.column_allowance)
        best = _cheapest(*_best_replies(totals, paid_choices, self.weights, self.row_allowance))
        return self._vectors(types, sets[best])

    def by_rows(self) -> tuple[Ints, Ints]:
        types, paid_types, misses, paid_choices = self._misses(self.lines)
        _, totals = _all_sets(misses * self.copies[:, None, None, None], paid_choices, self.row_allowance)
        ones = np.ones(len(types), np.int64)
        costs, paid = _best_replies(totals, paid_types, ones, self.column_allowance)
        best = _cheapest(costs, paid)
        barred = paid_types & (paid[best, :, None] == 0)
        return self._vectors(types, np.where(barred, 2**62, totals[best]).argmin(axis=1))

    def by_partitions(self) -> tuple[Ints, Ints]:
        """For free centers. Each set of lines, a bit for each, has the commonest symbols as its center."""
        lines, columns = self.lines.shape
        members = (np.arange(2**lines)[:, None] >> np.arange(lines) & 1) * self.copies
        costs, modes = np.empty((2, 2**lines, columns), np.int64)
        for j, symbols in enumerate(self.symbols):
            counts = members @ (self.lines[:, j, None] == symbols)
            costs[:, j], modes[:, j] = (
                counts.sum(axis=1) - counts.max(axis=1),
                np.take(symbols, counts.argmax(1)),
            )
        clusters, used, left_out = np.zeros((1, self.k + 1), np.int32), np.zeros(1, int), np.zeros(1, int)
        for line in range(lines):
            # Clusters can be renamed, so a line opens none but the next. The last place is for outliers.
            allowed = np.arange(self.k + 1) <= used[:, None]
            allowed[:, -1] = left_out < self.row_allowance
            old, place = np.nonzero(allowed)
            clusters, left_out = clusters[old], left_out[old] + (place == self.k)
            clusters[np.arange(len(old)), place] |= 1 << line
            used = np.maximum(used[old], np.where(place < self.k, place + 1, 0))
        apart = sum(costs.take(cluster, axis=0) for cluster in clusters.T[:-1])
        unpaid, paid = (np.broadcast_to(costs[-1], np.shape(apart)), apart) if self.is_sparse else (apart, 0)
        totals, taken = _spend(unpaid, paid, np.ones(columns, np.int64), self.column_allowance)
        best = _cheapest(totals, left_out[:, None] if self.row_allowance else taken)
        centers = modes[clusters[best, :-1]]
        if self.is_sparse:
            centers = np.where(taken[best], centers, modes[-1])
        return centers[:, None], np.flatnonzero(taken[best] * self.drops)

    def completed(self, vectors: Ints, dropped: Ints) -> tuple[int, Solution]:
        """Each row takes its best choice, and the dearest copies are left out."""
        labels, coefficients = self._choices()
        kept = (self.data >= 0) & ~np.isin(np.arange(self.data.shape[1]), dropped)
        misses = ((self.data[:, None] != self._values(vectors)) & kept[:, None]).sum(axis=2)
        best = misses.argmin(axis=1)
        (cost,), (lost,) = _spend(misses.min(axis=1)[None], 0, self.weights, self.row_allowance)
        out = lost == self.weights
        parts: dict[str, Any] = {"labels": np.where(out, -1, labels[best])}
        if not self.has_factors:
            parts["centers"] = vectors[:, 0].astype(object)
            parts["centers"][:, dropped] = None
        elif isinstance(self.problem, ProjectiveClustering):
            parts |= {"bases": vectors, "coefficients": coefficients[best] * ~out[:, None]}
        else:
            parts = {"basis": vectors[0], "coefficients": coefficients[best] * ~out[:, None]}
        solution = Solution(outliers=dropped if self.drops else np.flatnonzero(out), **parts)
        return int(cost), solution.padded(self.problem)

    def _choices(self) -> tuple[Ints, Ints]:
        """The cluster and the coefficients of each choice of a row."""
        factors = range(self.problem.alphabet) if self.has_factors else (1,)
        choices = np.array([*product(range(self.k), *[factors] * self.rank)])
        return choices[:, 0], choices[:, 1:]

    def _values(self, vectors: Ints) -> Ints:
        """What each choice of a row makes of these vectors."""
        labels, coefficients = self._choices()
        sums: Ints = np.einsum("cr,crj->cj", coefficients, vectors[labels])
        if isinstance(self.problem, BooleanRank):
            return np.minimum(sums, 1)
        return sums % self.problem.alphabet if self.has_factors else sums

    def _misses(self, lines: Ints) -> tuple[Ints, Any, Ints, Any]:
        """The choices of the columns and which are paid; whether line i with choice c misses in column j with
        choice t, as [i, c, j, t]; and which choices of the lines are paid. To be left out is the last choice.
        """
        ranges = [range(self.problem.alphabet)] * len(self.symbols) if self.has_factors else self.symbols
        lists = self.relations or [[*product(each, repeat=self.k * self.rank)] for each in ranges]
        count = max(map(len, lists)) + bool(self.drops)
        types = np.array([[*each, *[each[0]] * (count - len(each))] for each in lists])
        values = self._values(types.reshape(-1, self.k, self.rank).transpose(1, 2, 0))
        entries = lines[:, None, :, None]
        misses = ((entries != values.reshape(-1, len(lists), count)) & (entries >= 0)).astype(np.int64)
        paid_types = (types != types[:, :, :1]).any(axis=2) & self.is_sparse
        paid_choices = np.zeros((len(lines), misses.shape[1] + bool(self.row_allowance)), bool)
        if self.drops:
            paid_types[:, -1], misses[..., -1] = True, 0
        if self.row_allowance:
            paid_choices[:, -1], misses = True, np.concatenate([misses, 0 * misses[:, :1]], axis=1)
        return types, paid_types, misses, paid_choices

    def _vectors(self, types: Ints, picks: Ints) -> tuple[Ints, Ints]:
        vectors = types[np.arange(len(types)), picks].T.reshape(self.k, self.rank, -1)
        return vectors, np.flatnonzero((picks == types.shape[1] - 1) * self.drops)


def _all_sets(misses: Ints, paid: Any, allowance: int) -> tuple[Ints, Ints]:
    """Every set of choices of one side, with its misses summed. Those that pay least come first."""
    sets, spent, totals = np.zeros((1, 0), np.int64), np.zeros(1, int), 0 * misses[0, :1]
    for line, prices in zip(misses, paid, strict=True):
        # A column with fewer choices than others repeats its first, and equal choices need only one try.
        flat = np.column_stack([prices, line.reshape(len(line), -1)])
        choices = np.sort([*{row.tobytes(): c for c, row in reversed([*enumerate(flat)])}.values()])
        old, new = np.nonzero(spent[:, None] + prices[choices] <= allowance)
        sets, spent = np.column_stack([sets[old], choices[new]]), spent[old] + prices[choices[new]]
        totals = totals[old] + line[choices[new]]
    order = spent.argsort(kind="stable")
    return sets[order], totals[order]


def _cheapest(costs: Ints, paying: Ints) -> int:
    """Of the sets that cost least, the first in which the fewest pay."""
    least = np.flatnonzero(costs == costs.min())
    return int(least[paying[least].sum(axis=1).argmin()])


def _best_replies(totals: Ints, paid: Any, weights: Ints, allowance: int) -> tuple[Ints, Ints]:
    unpaid = np.where(paid, 2**62, totals).min(axis=2)
    return _spend(unpaid, totals.min(axis=2) if allowance else 0, weights, allowance)


def _spend(unpaid: Any, paid: Any, weights: Ints, allowance: int) -> tuple[Ints, Ints]:
    """The least cost of each set, and how many copies of each line pay. None pays in vain."""
    if not allowance:
        return unpaid @ weights, np.broadcast_to(0, unpaid.shape)
    savings = unpaid - paid
    order = np.argsort(-savings, axis=1, kind="stable")
    copies, taken = weights[order], np.empty_like(savings)
    np.put_along_axis(taken, order, (allowance - copies.cumsum(axis=1) + copies).clip(0, copies), axis=1)
    taken *= savings > 0
    return unpaid @ weights - (taken * savings).sum(axis=1), taken
