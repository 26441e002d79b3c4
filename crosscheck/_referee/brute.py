"""Plain enumeration: no bounds, no symmetry breaking, no merging of equal rows.

A solution is one choice for each row (its cluster and its coefficients) and one for each column (what the
centers or basis vectors hold there). Entry (i, j) is reconstructed from the choices of row i and column j
alone. So try every set of outliers and every combination of choices on one side, whichever has fewer, and
let each line of the other side take its cheapest choice.

Sparse clustering is feature selection in which a dropped column is not free: all centers hold one symbol
there, the cheapest.
"""

import math
import time
from collections.abc import Iterator
from itertools import combinations, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fptsolve import (
    BooleanRank,
    Clustering,
    ConstrainedClustering,
    FeatureSelection,
    LowRank,
    Problem,
    Result,
    Solution,
    SparseClustering,
    Status,
)
from fptsolve._stops import Stop
from fptsolve._validate import UNKNOWN, integer

MAX_STEPS = 30_000_000
"""A step is one number computed; a millisecond is about 200,000. This bound keeps memory under 300 MB."""

_CALL = 2_000  # What one NumPy call costs, in steps.
_FREE_CENTERS = (FeatureSelection, Clustering, SparseClustering)
_CENTERED = (*_FREE_CENTERS, ConstrainedClustering)

Choices = dict[int, int]
"""The choice of each line that is no outlier."""

Chosen = tuple[Choices, Choices]
"""Those of the rows, and those of the columns."""

Prices = NDArray[np.int32]
"""What each line costs if it is dropped."""


def solve(problem: Problem, time_limit: float | None = None, *, max_steps: int = MAX_STEPS) -> Result:
    """The optimum by enumeration, or `unsupported` if that takes more than `max_steps` (or `MAX_STEPS`)."""
    start = time.perf_counter()
    max_steps = min(integer("max_steps", max_steps, least=0), MAX_STEPS)

    def result(status: Status, **claims: Any) -> Result:
        return Result(status, solver="brute", seconds=time.perf_counter() - start, **claims)

    by_rows, by_columns = _steps(problem) if problem.data.size <= max_steps // 10 else (math.inf, math.inf)
    if min(by_rows, by_columns) > max_steps:
        return result(Status.UNSUPPORTED, reason=f"enumeration would take more than {max_steps:,} steps")
    cost, choices, stopped = problem.data.size + 1, None, None
    try:
        for found, rows, columns in _candidates(problem, by_rows <= by_columns):
            if time_limit is not None and time.perf_counter() - start > time_limit:
                stopped = Stop.TIME
                break
            if found < cost:
                cost, choices = found, (rows, columns)
    except KeyboardInterrupt:
        stopped = Stop.INTERRUPTED
    if choices is not None and (problem.budget is None or cost <= problem.budget):
        if not (cost or stopped):
            choices = _with_fewest_outliers(problem, choices, max_steps - min(by_rows, by_columns))
        status = Status.FEASIBLE if stopped else Status.OPTIMAL
        return result(status, cost=cost, solution=_solution(problem, *choices), reason=stopped)
    return result(Status.UNKNOWN, reason=stopped) if stopped else result(Status.INFEASIBLE, lower_bound=cost)


def _with_fewest_outliers(problem: Problem, choices: Chosen, steps: float) -> Chosen:
    """A solution of cost 0 that drops as few lines as `steps` can find, and none that it could fit.

    At any higher optimum, every outlier saves something: otherwise a line that costs could go in its place.
    """
    for outliers in reversed(range(min(problem.outliers, sum(_drops(problem))))):
        by_rows, by_columns = _steps(fewer := problem.replace(outliers=outliers))
        if (steps := steps - min(by_rows, by_columns)) < 0:
            break
        exact = (found[1:] for found in _candidates(fewer, by_rows <= by_columns) if not found[0])
        if (better := next(exact, None)) is None:
            return choices
        choices = better
    if not problem.outliers:
        return choices
    wrong, (lines, others) = _wrong(problem), choices
    if isinstance(problem, FeatureSelection):
        wrong, lines, others = wrong.transpose(2, 3, 0, 1), others, lines
    misses = wrong[:, :, list(others), list(others.values())].sum(axis=2)
    lines.update({line: int(miss.argmin()) for line, miss in enumerate(misses) if not miss.all()})
    return choices


def _dimensions(problem: Problem) -> tuple[int, int, Any]:
    """The clusters, the vectors of each (a center is one vector), and the symbols that a vector may hold.

    A cluster for each row, or a vector for each row or column, already fits the data exactly; and a free
    center gains nothing from a symbol that the data lacks.
    """
    rows, columns = problem.data.shape
    k, rank = getattr(problem, "k", 1), min(getattr(problem, "rank", 1), rows, columns)
    if isinstance(problem, _FREE_CENTERS):
        return min(k, rows), 1, np.unique(problem.data.clip(0)).tolist()
    return k if isinstance(problem, ConstrainedClustering) else min(k, rows), rank, range(problem.alphabet)


def _drops(problem: Problem) -> tuple[int, int]:
    """How many rows and how many columns to drop: all that are allowed, as keeping one never saves.

    Sparse clustering keeps all the columns that it may, as the centers are free to agree in one.
    """
    rows, columns = problem.data.shape
    if isinstance(problem, SparseClustering):
        return 0, max(0, columns - problem.features)
    if isinstance(problem, FeatureSelection):
        return 0, min(problem.outliers, columns)
    return min(problem.outliers, rows), 0


def _steps(problem: Problem) -> tuple[int, int]:
    """The work of enumerating the rows' choices, and the columns'. Exponents stop at 64: that is too many."""
    k, rank, symbols = _dimensions(problem)
    per_row = k if isinstance(problem, _CENTERED) else k * len(symbols) ** min(rank, 64)
    per_column = len(symbols) ** min(k * rank, 64)
    if isinstance(problem, ConstrainedClustering):
        per_column = max(map(len, problem.relations))
    rows, columns = problem.data.shape
    table = ((rows + 10 * rank) * columns + 20 * k * rank) * per_row * per_column + (
        per_row + columns
    ) * _CALL

    def side(lines: int, drop: int, choices: int, others: int, other_choices: int) -> int:
        subsets = math.comb(lines, min(drop, lines - drop, 64))
        combined: int = choices ** min(lines - drop, 64)
        return int(table) + subsets * (
            combined * (others * other_choices + 10) + (lines + others // 10 + 10) * _CALL
        )

    drop_rows, drop_columns = _drops(problem)
    return (
        side(rows, drop_rows, per_row, columns, per_column),
        side(columns, drop_columns, per_column, rows, per_row),
    )


def _choices(problem: Problem) -> tuple[list[tuple[int, tuple[int, ...]]], NDArray[np.int64]]:
    """Every (cluster, coefficients) of a row, and every k × rank array of values of each column."""
    k, rank, symbols = _dimensions(problem)
    coefficients = [(1,)] if isinstance(problem, _CENTERED) else list(product(symbols, repeat=rank))
    if isinstance(problem, ConstrainedClustering):  # Short relations repeat a tuple, to fill the array.
        longest = max(map(len, problem.relations))
        values = np.array([tuples + tuples[:1] * (longest - len(tuples)) for tuples in problem.relations])
    else:
        values = np.array([list(product(symbols, repeat=k * rank))])
    values = values.reshape(len(values), -1, k, rank)
    return list(product(range(k), coefficients)), np.broadcast_to(
        values, (problem.data.shape[1], *values.shape[1:])
    )


def _wrong(problem: Problem) -> NDArray[np.bool_]:
    """Whether an entry costs, by [row, its choice, column, its choice]."""
    row_choices, values = _choices(problem)
    sums = np.array([values[:, :, cluster] @ coefficients for cluster, coefficients in row_choices])
    reconstructed = sums.clip(0, 1) if isinstance(problem, BooleanRank) else sums % problem.alphabet
    data = problem.data[:, None, :, None]
    wrong: NDArray[np.bool_] = (data != reconstructed) & (data != UNKNOWN)
    return wrong


def _candidates(problem: Problem, by_rows: bool) -> Iterator[tuple[int, Choices, Choices]]:
    wrong, (drop_rows, drop_columns) = _wrong(problem), _drops(problem)
    row_prices, column_prices = np.zeros(len(wrong), np.int32), _dropped_columns(problem)[1]
    if by_rows:
        return _enumerate(wrong, drop_rows, row_prices, drop_columns, column_prices)
    swapped = _enumerate(wrong.transpose(2, 3, 0, 1), drop_columns, column_prices, drop_rows, row_prices)
    return ((cost, rows, columns) for cost, columns, rows in swapped)


def _dropped_columns(problem: Problem) -> tuple[list[int | None], Prices]:
    """What the centers hold in each column if it is dropped, and what it then costs."""
    columns = problem.data.shape[1]
    if not isinstance(problem, SparseClustering):
        return [None] * columns, np.zeros(columns, np.int32)
    symbols, known = _dimensions(problem)[2], problem.data != UNKNOWN
    costs = np.array([(known & (problem.data != symbol)).sum(axis=0) for symbol in symbols], np.int32)
    return [symbols[at] for at in costs.argmin(axis=0)], costs.min(axis=0)


def _enumerate(
    wrong: NDArray[np.bool_], drop: int, prices: Prices, drop_others: int, other_prices: Prices
) -> Iterator[tuple[int, Choices, Choices]]:
    """For each set of lines to keep: the least cost, those lines' choices, and the other side's."""
    all_dropped = int(prices.sum() + other_prices.sum())
    lines, choices, others, other_choices = wrong.shape
    for kept in combinations(range(lines), lines - drop):
        costs = np.zeros((others, other_choices, 1), np.int32)  # The last axis: every combination so far.
        for line in kept:
            added = wrong[line].transpose(1, 2, 0)[..., None] + costs[:, :, None]
            costs = added.reshape(others, other_choices, -1)
        cheapest = costs.min(axis=1)
        cheapest -= other_prices[:, None]  # What keeping each adds to the cost.
        totals = (np.sort(cheapest, axis=0)[:-drop_others] if drop_others else cheapest).sum(axis=0)
        best = int(totals.argmin())
        yield (
            all_dropped + int(totals[best] - prices[list(kept)].sum()),
            {line: best // choices**place % choices for place, line in enumerate(kept)},
            {
                other: int(costs[other, :, best].argmin())
                for other in cheapest[:, best].argsort()[: others - drop_others].tolist()
            },
        )


def _solution(problem: Problem, rows: Choices, columns: Choices) -> Solution:
    row_choices, values = _choices(problem)
    height, (width, _, k, rank) = len(problem.data), values.shape
    chosen = [row_choices[rows[i]] if i in rows else (-1, (0,) * rank) for i in range(height)]
    labels, coefficients = zip(*chosen, strict=True)
    shared = _dropped_columns(problem)[0]
    vectors = tuple(
        tuple(
            tuple(int(values[j, columns[j], c, t]) if j in columns else shared[j] for j in range(width))
            for t in range(rank)
        )
        for c in range(k)
    )
    parts: dict[str, Any] = {"labels": labels, "bases": vectors, "coefficients": coefficients}
    if isinstance(problem, _CENTERED):
        parts = {"labels": labels, "centers": [center for (center,) in vectors]}
    elif isinstance(problem, LowRank | BooleanRank):
        parts = {"basis": vectors[0], "coefficients": coefficients}
    outliers = [i for i in range(height) if i not in rows] + [
        j for j in range(width) if vectors[0][0][j] is None
    ]
    return Solution(outliers=tuple(outliers), **parts).padded(problem)
