"""A relaxation for columns with too many symbols to branch on, such as IDs: bound each of them alone.

The centers hold at most k symbols of a column, so the rows with any other symbol pay there, unless they are
outliers. That *floor* of each column set aside, plus the optimum of the other columns, is a lower bound. For
a column of distinct values it is exact, since every cluster can match one of its rows.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from fptsolve._kernels.threads import ThreadPool
from fptsolve.search._arrays import Ints
from fptsolve.search._finding.first import first_bound, first_fit
from fptsolve.search._knobs import KNOBS
from fptsolve.search._preparing.fit import Fit, score
from fptsolve.search._preparing.task import Family, Task
from fptsolve.search._record import Record

Flags = NDArray[np.bool_]


def unwieldy(task: Task) -> Flags:
    """The columns whose options cannot be spelled, or are many and each match only a few rows."""
    rows, width = task.data.shape
    if task.family is not Family.CENTERS or width > KNOBS.most_aside_columns:
        return np.zeros(width, bool)
    symbols = task.data.max(axis=0) + 1
    most = np.where(KNOBS.aside_rows * symbols >= rows, KNOBS.aside_options, KNOBS.spelled_options)
    flags: Flags = (symbols > task.k) & (symbols > most ** (1 / task.k))
    if KNOBS.aside_every:  # The bound holds for any columns.
        flags[1 :: KNOBS.aside_every] = True
    return flags


def bound_apart(
    task: Task,
    aside: Flags,
    record: Record,
    pool: ThreadPool,
    close_gap: Callable[[Task, Record, ThreadPool], None],
) -> None:
    """Solve the rest with `close_gap`, and pass each solution and bound on to `record` as it comes."""
    floor, dropped = floor_of(task, aside, pool)
    record.prove(floor)
    if aside.all() or record.settled:
        return
    rest, row_of = task.with_columns(~aside, task.column_outliers - dropped)
    lifted: Fit | None = None

    def pass_on(*_: int) -> None:
        nonlocal lifted
        if own.fit is not lifted:
            lifted = own.fit
            record.offer(_lift(task, aside, own.fit, row_of))
        record.prove(floor + own.lower_bound)
        own.budget = record.ceiling - 1 - floor

    first = first_fit(rest)
    own = Record(first, first_bound(rest, first), None, pass_on, record.withhold)
    pass_on()
    try:
        if not own.settled:
            close_gap(rest, own, pool)
    finally:
        record.nodes += own.nodes


def floor_of(task: Task, aside: Flags, pool: ThreadPool) -> tuple[int, int]:
    """What to add to the optimum of the rest, and how many column outliers the rest goes without.

    The columns set aside take all the column outliers that they can. A solution may instead keep one of them
    and drop one more of the rest. It then pays that floor, and saves at most what the dearest column of the
    rest costs with its commonest symbol in every center. Any such profit is taken off the bound.
    """
    floors, dearest = [], 0
    for j in range(len(aside)) if task.column_outliers else np.flatnonzero(aside).tolist():
        pool.check()
        counts = np.sort(_counts(task.data[:, j], task.row_weights))
        if aside[j]:
            floor = max(0, int(counts[: -task.k].sum()) - task.row_outliers) + int(task.fees[j])
            floors += [floor] * task.column_weights[j]
        else:
            dearest = max(dearest, int(counts[:-1].sum() + task.fees[j]))
    floors.sort(reverse=True)
    dropped = min(task.column_outliers, len(floors))
    return sum(floors[dropped:]) - sum(max(0, dearest - floor) for floor in floors[:dropped]), dropped


def _counts(column: NDArray[np.int32], weights: Ints) -> Ints:
    """The weight of each symbol."""
    return np.bincount(column + 1, weights, minlength=2)[1:].astype(np.int64)


def _lift(task: Task, aside: Flags, fit: Fit, row_of: Ints) -> Fit:
    """Each cluster takes, in each column set aside, the commonest symbol of the rows that it keeps."""
    labels, weights = fit.labels[row_of], task.row_weights * (fit.kept_rows > 0)[row_of]
    vectors = np.zeros((task.k, 1, len(aside)), np.int32)
    vectors[: len(fit.vectors), :, ~aside] = fit.vectors
    for j in np.flatnonzero(aside).tolist():
        column = task.data[:, j]
        size = int(column.max()) + 2
        pairs, pair_of = np.unique(labels * size + column + 1, return_inverse=True)
        clusters, symbols = np.divmod(pairs, size)
        order = np.lexsort((-np.bincount(pair_of, weights * (column >= 0)), clusters))
        best = order[np.unique(clusters[order], return_index=True)[1]]
        vectors[clusters[best], 0, j] = np.maximum(symbols[best] - 1, 0)
    return score(task, labels, labels[:, None], vectors)
