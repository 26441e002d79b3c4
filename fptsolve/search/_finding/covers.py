"""Boolean factorisations of high rank: laying out the state for `flips`, and reading the result back."""

from functools import partial

import numpy as np

from fptsolve._kernels.threads import ThreadPool
from fptsolve.search._arrays import Ints
from fptsolve.search._finding.flips import COST, SPARE_PLACES, TOTALS, USED, WORK, Lines, shake
from fptsolve.search._finding.local import Find
from fptsolve.search._jobs import Job, Slice
from fptsolve.search._knobs import KNOBS
from fptsolve.search._preparing.fit import Fit, score
from fptsolve.search._preparing.task import Task


def cover_chain(task: Task, fit: Fit, effort: int, seed: int, pool: ThreadPool) -> Job[Find]:
    """One search, from `fit` if `seed` is a multiple of 4 and else from nothing. Its outliers stay out."""
    signs = np.where(task.data < 0, 0, 2 * task.data - 1).astype(np.int8)
    tables = [(signs, fit.kept_rows), (np.ascontiguousarray(signs.T), task.column_weights)]
    bits, places = 1 << np.arange(task.rank), task.rank + SPARE_PLACES
    factors = [fit.coefficients @ bits, bits @ fit.vectors[0]]
    way = 1 if len(signs) >= signs.shape[1] else -1  # The longer side comes first.
    lengths = signs.shape[::way]
    sizes = [
        TOTALS,
        *lengths,
        *(places * (each // 64 + 1) for each in lengths),
        *(places * np.array(lengths)),
    ]
    state = np.zeros(sum(sizes), np.int64)
    parts = np.split(state, np.cumsum(sizes)[:-1])
    long, short = (
        Lines(*table, parts[1 + i], parts[3 + i].reshape(places, -1), parts[5 + i].reshape(places, -1))
        for i, table in enumerate(tables[::way])
    )
    state[COST], state[USED] = np.einsum("i,ij,j", fit.kept_rows, signs > 0, task.column_weights), bits.sum()
    best = np.concatenate([state[:TOTALS], *(each * (seed % 4 == 0) for each in factors[::way])])
    heat = KNOBS.flip_heat_percent / 100 * (1 + seed % 3) / 3
    draws, saved = np.array([seed % 2**23 << 40]), state.copy()

    def read(found: Ints) -> Fit:
        used = np.flatnonzero(found[USED] >> np.arange(places) & 1)
        rows, columns = np.split(found[TOTALS:, None] >> used & 1, [lengths[0]])[::way]
        return score(task, fit.labels, rows, np.array(columns.T[None], np.int32, order="C"))

    def go_on(work: int) -> Slice[Find]:
        before = int(state[WORK])
        ended = shake(long, short, state, saved, best, effort, before + work, heat, draws, pool.stop)
        cost, get = int(best[COST]), partial(read, best.copy())
        if ended and task.row_outliers:  # Other outliers may suit it better.
            cost = get().cost
        return Slice(int(state[WORK]) - before, ended, (cost, get))

    return go_on
